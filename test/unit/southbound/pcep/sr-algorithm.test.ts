// RFC 9933's rules for computing a path, as a router sees them. The square is drawn in harness.ts.
import { describe, expect, it } from "vitest";
import { sidsOf } from "../../../../lib/southbound/pcep/ero.ts";
import { errorsIn, frr, lspa, metric, metricsIn, modern, PccHarness, square } from "../../../support/pcc-harness.ts";

const strict = (algorithm, fields = {}) => lspa({ srAlgorithm: { algorithm, strict: true }, ...fields });
const BY_LON = [16004, 16003];

/** Asks for a path from ams1 to mad1. */
function ask(attributes, { sketch = square, alter = undefined, ...options } = {}) {
  const harness = new PccHarness(options);
  harness.advertise(sketch, alter);
  harness.request(attributes);
  const sent = harness.run();
  const [reply] = sent[0].replies ?? [];
  const [path] = reply?.paths ?? [];
  const found = path && { labels: sidsOf(path.ero), metrics: metricsIn(path.attributes) };
  return { errors: errorsIn(sent), noPath: reply?.noPath !== undefined, ero: path?.ero, ...found };
}

const withFad = (fields) => ({ ...square, flexAlgos: [{ algorithm: 128, metric: "delay", ...fields }] });
const eachLink = (change) => (object) => (object.type === "link" ? { ...object, ...change(object) } : object);
const eachFad = (fields) => (object) =>
  object.fads ? { ...object, fads: object.fads.map((fad) => ({ ...fad, ...fields })) } : object;
/** The links through par1 cost 50 each in a generic metric, and those through lon1 cost 7. */
const generic = (type) =>
  eachLink(({ igpMetric, aslas }) => {
    const genericMetrics = [{ type, value: igpMetric === 10 ? 50 : 7 }];
    return { genericMetrics, aslas: aslas?.map((asla) => ({ ...asla, genericMetrics })) };
  });

describe("an algorithm below 128", () => {
  it("filters the SIDs, and leaves the objective to the router", () => {
    const sketch = { ...square, defaults: { algorithms: [1, 128] } };
    const { ero, metrics } = ask([strict(1), metric(12)], { sketch });
    expect(ero.map(({ nai, algorithm }) => [nai.address, algorithm])).toEqual([
      ["10.0.0.4", 1],
      ["10.0.0.3", 1],
    ]);
    expect(metrics).toEqual(["12=11000"]);
  });

  it.each([2, 127])("earns 19/34 if it is %i, strict or loose", (algorithm) => {
    const errors = [true, false].map((strict) => ask([lspa({ srAlgorithm: { algorithm, strict } })]).errors);
    expect(errors).toEqual([["19/34"], ["19/34"]]);
  });

  it("does not replace the objective function", () => {
    const sketch = { links: square.links.map((link) => ({ ...link, lossPercent: link.igp === 10 ? 3 : 0.3 })) };
    expect(ask([{ kind: "objective-function", code: 9 }, strict(0)], { sketch }).labels).toEqual(BY_LON);
  });
});

describe("a Flex-Algo", () => {
  it("is optimised for its FAD's metric, whatever objective the router names", () => {
    for (const objective of [metric(1), metric(99, 0, { mustProcess: true })]) {
      expect(ask([strict(128), objective])).toMatchObject({ labels: [17003], metrics: ["22=11000"] });
    }
  });

  it("has the A flag on its prefix SIDs", () => {
    expect(ask([strict(128)]).ero).toMatchObject([{ label: 17003, algorithm: 128 }]);
  });

  it("follows the FAD with the highest priority", () => {
    const flexAlgos = [
      { algorithm: 128, metric: "delay", priority: 1, advertisedBy: ["ams1"] },
      { algorithm: 128, metric: "igp", priority: 2, advertisedBy: ["mad1"] },
    ];
    expect(ask([strict(128)], { sketch: { ...square, flexAlgos } }).metrics).toEqual(["1=20"]);
  });

  it("obeys the FAD's constraints and the router's together", () => {
    const sketch = withFad({ metric: "igp", excludeAny: ["red"] });
    expect(ask([strict(128)], { sketch }).metrics).toEqual(["1=40"]);
    expect(ask([strict(128), metric(1, 39, { bound: true })], { sketch }).noPath).toBe(true);
  });

  it.each([
    ["a greatest delay", { maxDelayUs: 8500 }],
    ["a reverse colour", { excludeAnyReverse: [0] }],
  ])("prunes links by %s in its FAD", (_, rule) => {
    expect(ask([strict(128)], { alter: eachFad({ metricType: 0, ...rule }) }).metrics).toEqual(["1=40"]);
  });

  it("reads the link attributes that are advertised for Flex-Algo", () => {
    const links = square.links.map((link) => (link.igp === 10 ? { ...link, asla: { delay: "1ms" } } : link));
    expect(ask([strict(128)], { sketch: { ...square, links } }).metrics).toEqual(["22=2000"]);
  });

  it("uses no SID of a router that takes no part, and no prefix SID of another algorithm", () => {
    const sketch = { ...square, routers: { ams1: {}, par1: {}, mad1: {}, lon1: { algorithms: [] } } };
    expect(ask([strict(128)], { sketch }).metrics).toEqual(["22=14000"]);
    expect(ask([strict(128, { excludeAny: 1 })], { sketch }).noPath).toBe(true);
  });

  it("prefers an unprotected adjacency SID, and takes none that is tied to another algorithm", () => {
    const direct = { a: "ams1", b: "mad1", igp: 99, delay: "99ms" };
    const sketch = { ...square, links: [...square.links, direct] };
    const overDirect = (...adjacencySids) => {
      const alter = eachLink(({ igpMetric }) => igpMetric === 99 && { adjacencySids });
      return ask([strict(128), metric(3, 1, { bound: true })], { sketch, alter }).labels;
    };
    expect(overDirect({ label: 30001, protected: true }, { label: 30002 })).toEqual([30002]);
    expect(overDirect({ label: 30001, algorithm: 129 }, { label: 30002, algorithm: 128 })).toEqual([30002]);
    expect(overDirect({ label: 30001, algorithm: 129 })).toBeUndefined();
  });

  it.each([
    ["a sub-TLV", { unsupported: [1099] }],
    ["a metric type", { metricType: 77 }],
    ["a calculation type", { calculationType: 9 }],
  ])("gives no path if its FAD has %s that we do not know", (_, fields) => {
    expect(ask([strict(128)], { alter: eachFad(fields) }).noPath).toBe(true);
  });

  it("gives no path when strict, and the best of any algorithm when loose", () => {
    expect(ask([strict(200)]).noPath).toBe(true);
    expect(ask([lspa({ srAlgorithm: { algorithm: 200, strict: false } }), metric(12)]).labels).toEqual(BY_LON);
  });

  it("does not name the router's objective in an update without a path", () => {
    const harness = new PccHarness();
    harness.report({ intended: [strict(200), metric(2), metric(3, 9, { bound: true })] });
    const [{ ero, attributes }] = harness.updates(600);
    expect([ero, metricsIn(attributes)]).toEqual([[], ["3<=9"]]);
  });

  it("does not send its metric type to a peer that speaks the first draft", () => {
    const { labels, metrics } = ask([strict(128), metric(12)], { peer: { draftAlgorithm: true } });
    expect([labels, metrics]).toEqual([[17003], ["12=11000"]]);
  });
});

describe("the new metric types", () => {
  it("sum the links' minimum delays in type 22", () => {
    const links = square.links.map((link) => (link.igp === 10 ? { ...link, minDelay: "1ms" } : link));
    expect(ask([metric(22)], { sketch: { ...square, links } }).metrics).toEqual(["22=2000"]);
  });

  it("sum the advertised bandwidth metric in type 24", () => {
    expect(ask([metric(24)], { alter: generic(3) })).toMatchObject({ labels: BY_LON, metrics: ["24=14"] });
  });

  it("derive type 24 from a FAD's reference bandwidth", () => {
    const sketch = { ...withFad({ metric: "bandwidth", referenceBandwidth: "1000G" }), defaults: { bandwidth: "10G" } };
    expect(ask([strict(128)], { sketch }).metrics).toEqual(["24=200"]);
  });

  it.each([128, 255])("sum the user-defined metric %i, as an objective and in a FAD", (type) => {
    const alter = generic(type);
    expect(ask([metric(type)], { alter })).toMatchObject({ labels: BY_LON, metrics: [`${type}=14`] });
    expect(ask([strict(128)], { sketch: withFad({ metric: type }), alter }).metrics).toEqual([`${type}=14`]);
  });

  it("serve as bounds and as computed values, with or without the S flag", () => {
    for (const capabilities of [modern, frr]) {
      const asked = [metric(1), metric(22, 12_000, { bound: true, computed: true })];
      expect(ask(asked, { capabilities })).toMatchObject({
        labels: BY_LON,
        metrics: ["22<=12000", "1=40", "22=11000"],
      });
    }
  });
});

it("gives an SRv6 head-end with an H.Encaps MSD of 0 one segment", () => {
  const capabilities = { ...modern, setupTypes: [3], sr: undefined, srv6: { msds: [{ type: 44, value: 0 }] } };
  const harness = new PccHarness({ capabilities, sketch: { ...square, defaults: { srv6: true } } });
  harness.request([], { rp: { setupType: 3 } });
  expect(harness.run()[0].replies[0].paths[0].ero).toHaveLength(1);
});
