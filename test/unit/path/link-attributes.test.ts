// Which advertised values the engine reads: ASLAs, top-level attributes and MSDs.
import { describe, expect, it } from "vitest";
import { examine } from "../../../lib/analysis/doctor/doctor.ts";
import { PathSettings } from "../../../lib/model/request.ts";
import { PathEngine } from "../../../lib/path/engine.ts";
import { describeAlgorithms } from "../../../lib/path/flex-algo/algorithms.ts";
import { answerInspection, Inspection } from "../../../lib/services/compute/inspection.ts";
import { sketchObjects } from "../../../lib/ted/sketch.ts";
import { Topology } from "../../../lib/ted/topology.ts";

const [RED, SR_POLICY, FLEX_ALGO] = [0, 1, 3];
const JUNOS = { flexAlgoReadsTopLevel: true };

/** From a to c, the direct link is shorter than the way through b. `direct` replaces its attributes. */
function triangle(direct, defaults = {}) {
  const objects = sketchObjects({
    defaults: { delay: "1ms", ...defaults },
    flexAlgos: [
      { algorithm: 128, excludeAny: [RED] },
      { algorithm: 129, metric: "delay" },
    ],
    links: [
      { a: "a", b: "b" },
      { a: "b", b: "c" },
      { a: "a", b: "c", name: "direct" },
    ],
  });
  const bare = { aslas: undefined, delayUs: undefined, minDelayUs: undefined };
  return Topology.of(objects.map((it) => (it.name === "direct" ? { ...it, ...bare, ...direct } : it)));
}

const compute = (topology, request, settings = {}) =>
  new PathEngine(topology, PathSettings.parse(settings)).compute({ head: "a", tail: "c", ...request });
const way = (topology, request, settings = {}) =>
  ["no path", "direct", "through b"][compute(topology, { ...request, report: ["hops"] }, settings).metrics?.hops ?? 0];

describe("an ASLA with empty masks", () => {
  const forAll = { colors: [RED], minDelayUs: 1 };

  it("serves Flex-Algo and requests where no ASLA names them", () => {
    const topology = triangle({ aslas: [{ applications: [0], teMetric: 5 }, forAll] });
    expect(way(topology, { algorithm: 128 })).toBe("through b");
    expect(way(topology, { algorithm: 129 })).toBe("direct");
    expect(way(topology, { excludeAny: [RED] })).toBe("through b");
  });

  it("is not read for Flex-Algo beside its own ASLA, even for what that lacks", () => {
    const topology = triangle({ aslas: [forAll, { applications: [FLEX_ALGO], teMetric: 5 }] });
    expect(way(topology, { algorithm: 128 })).toBe("direct");
    expect(way(topology, { algorithm: 129 })).toBe("through b");
    expect(way(topology, { excludeAny: [RED] })).toBe("through b");
  });

  it("is not read for a request beside an SR Policy ASLA", () => {
    const topology = triangle({ aslas: [forAll, { applications: [SR_POLICY], teMetric: 5 }] });
    expect(way(topology, { excludeAny: [RED] })).toBe("direct");
    expect(way(topology, { algorithm: 128 })).toBe("through b");
  });
});

it("reads for a request the top-level attributes that the SR Policy ASLA lacks, and no others", () => {
  const topology = triangle({ srlgs: [7], colors: [RED], aslas: [{ applications: [SR_POLICY], colors: [1] }] });
  expect(way(topology, { exclude: [{ srlg: 7 }] })).toBe("through b");
  expect(way(topology, { excludeAny: [RED] })).toBe("direct");
});

describe("top-level attributes in a Flex-Algo", () => {
  const topLevel = { colors: [RED], minDelayUs: 1 };
  const found = (topology, settings = {}) =>
    examine(topology, PathSettings.parse(settings))
      .filter(({ kind }) => kind === "top-level-attributes")
      .map(({ algorithm, severity, count }) => [algorithm, severity, count]);

  it("are read only with Junos's default", () => {
    const ways = (settings) => [128, 129].map((algorithm) => way(triangle(topLevel), { algorithm }, settings));
    expect(ways({})).toEqual(["direct", "through b"]);
    expect(ways(JUNOS)).toEqual(["through b", "direct"]);
  });

  it.each([{ applications: [FLEX_ALGO] }, {}])("are never read beside the ASLA %j", (masks) => {
    const topology = triangle({ ...topLevel, aslas: [{ ...masks, teMetric: 5 }] });
    expect(way(topology, { algorithm: 128 }, JUNOS)).toBe("direct");
    expect(found(topology)).toEqual([]);
  });

  it("prune in the algorithm's view as they do in the engine", () => {
    const rules = (settings) =>
      describeAlgorithms(triangle(topLevel), PathSettings.parse(settings)).map(({ areas }) => areas[0].pruned[0]?.rule);
    expect(rules({})).toEqual([undefined, undefined, "missing-metric"]);
    expect(rules(JUNOS)).toEqual([undefined, "exclude-any", undefined]);
  });

  it("are a finding for each algorithm whose plane they would change", () => {
    expect(found(triangle(topLevel))).toEqual([
      [128, "warning", 2],
      [129, "warning", 2],
    ]);
    expect(found(triangle({ colors: [RED] }), JUNOS)).toEqual([[128, "info", 2]]);
    expect(found(triangle({ colors: [1], teMetric: 5 }))).toEqual([]);
  });

  it("leave no link pruned in the doctor's eyes once they are read", () => {
    const kinds = (settings) => examine(triangle(topLevel), PathSettings.parse(settings)).map(({ kind }) => kind);
    expect(kinds({})).toContain("pruned-link");
    expect(kinds(JUNOS)).not.toContain("pruned-link");
  });

  it("are no finding for an older endpoint, which knows neither the kind nor the setting", () => {
    const kinds = (fields) => {
      const request = { format: 1, network: "default", version: 0, settings: {}, inspect: "doctor", ...fields };
      const { items } = answerInspection({ topology: triangle(topLevel), version: 0 }, Inspection.parse(request));
      return items.map(({ kind }) => kind);
    };
    expect(kinds({})).toEqual(["pruned-link"]);
    expect(kinds({ findingKinds: ["pruned-link", "top-level-attributes"] })).toContain("top-level-attributes");
  });
});

describe("a list of two labels", () => {
  const twoLabels = (topology, sessionMsd) => {
    const { sids, reason } = compute(topology, { via: [{ router: "b" }], sessionMsd });
    return sids ?? reason;
  };

  it.each([
    [10, 1, "needs 2 SIDs, the head-end takes 1"],
    [1, 10, "needs 2 SIDs, the head-end takes 1"],
    [2, 2, [16002, 16003]],
  ])("with an MSD of %i in the IGP and %i in the Open gives: %j", (msd, sessionMsd, expected) => {
    expect(twoLabels(triangle({}, { msd }), sessionMsd)).toEqual(expected);
  });

  it("is held to the Open's MSD on a link that advertises a higher one", () => {
    const entries = [...triangle({}, { msd: 1 }).entries()].map(([, entry]) => entry);
    const topology = Topology.of(entries.map((it) => (it.type === "link" ? { ...it, msd: { mpls: 10 } } : it)));
    expect(twoLabels(topology, undefined)).toEqual([16002, 16003]);
    expect(twoLabels(topology, 1)).toBe("needs 2 SIDs, the head-end takes 1");
  });
});
