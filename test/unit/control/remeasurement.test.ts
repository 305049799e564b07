// Which changes to a link are only measurements, and when those can make a list invalid.
import { describe, expect, it } from "vitest";
import { Margin } from "../../../lib/control/scheduler/remeasurement.ts";
import { TopologyTracker } from "../../../lib/control/scheduler/topology-update.ts";
import { entryId } from "../../../lib/ted/identity.ts";
import { igpNetwork, link, router } from "../../support/igp-network.ts";

const [measured] = link("L2", "r1-r2", 10, { delayUs: 1000, aslas: [{ applications: [3], minDelayUs: 900 }] });
const id = entryId(measured);
const minDelay = (minDelayUs) => ({ aslas: [{ applications: [3], minDelayUs }] });

function updateFor(change, { fad = {}, between = [] } = {}) {
  const fads = [{ algorithm: 128, metricType: 1, calculationType: 0, priority: 1, ...fad }];
  const { topology } = igpNetwork([measured], router("L2", "r1", { fads }), router("L2", "r2"));
  const passed = { undone: new Map(), between: new Map([[id, between.map((it) => ({ ...measured, ...it }))]]) };
  return new TopologyTracker(topology).update(
    topology.apply([{ id, value: { ...measured, ...change } }]),
    2,
    0,
    passed,
  );
}

describe("a change to a link", () => {
  it("is a remeasurement if only the value of a measured metric differs", () => {
    const { touched, remeasured, onlyRemeasured } = updateFor({ delayUs: 1020 });
    expect([touched.size, onlyRemeasured]).toEqual([0, true]);
    const cause = { text: "link r1-r2 delay changed", at: 0 };
    expect(remeasured.get(id)).toEqual({ cause, increase: { delay: 20 }, steers: [], fell: [] });
  });

  it("steers only the Flex-Algos that forward by that metric", () => {
    expect(updateFor(minDelay(910)).remeasured.get(id).steers).toEqual([128]);
    expect(updateFor(minDelay(910), { fad: { metricType: 0 } }).remeasured.get(id).steers).toEqual([]);
  });

  it("counts its rise from the lowest value that compute may have seen", () => {
    const { remeasured } = updateFor({ delayUs: 1020 }, { between: [{ delayUs: 500 }] });
    expect(remeasured.get(id).increase).toEqual({ delay: 520 });
  });

  it.each([
    ["its IGP metric changes", { igpMetric: 11 }, {}],
    ["its SID changes", { adjacencySids: [{ label: 24_999 }] }, {}],
    ["it stops advertising a metric", { delayUs: undefined }, {}],
    ["it passes a definition's limit on delay", minDelay(910), { fad: { metricType: 0, maxDelayUs: 905 } }],
    ["it had another SID in between", { delayUs: 1020 }, { between: [{ adjacencySids: [{ label: 24_999 }] }] }],
  ])("touches every list through it if %s", (_, change, options) => {
    const { touched, remeasured } = updateFor(change, options);
    expect([[...touched.keys()], remeasured.size]).toEqual([[id], 0]);
  });
});

describe("a list's margin", () => {
  const request = { head: "a", tail: "z", bounds: [{ metric: "delay", max: 1100 }] };
  const path = (...segments) => ({ metrics: { delay: 1000 }, segments: segments.map((links) => ({ links })) });
  const rise = (delay) => ({ cause: {}, increase: { delay }, steers: [] });

  it("adds up the net rises of its links, and sets no link's fall against another's rise", () => {
    const margin = Margin.of(request, path(["x", "y", "z"]), false);
    const steps = [
      ["x", 60],
      ["x", -60],
      ["x", 60],
      ["z", -500],
      ["y", 40],
      ["y", 1],
    ];
    const doubts = steps.map(([link, delay]) => margin.take(link, rise(delay))?.kind);
    expect(doubts).toEqual([undefined, undefined, undefined, undefined, undefined, "bound"]);
  });

  it("counts a link as often as the list crosses it", () => {
    expect(Margin.of(request, path(["x"], ["x"]), false).take("x", rise(51)).kind).toBe("bound");
  });

  it("is not needed by a Flex-Algo list that may go wherever its algorithm takes it", () => {
    const flexible = { metrics: {}, segments: [{ algorithm: 128, links: ["x"] }] };
    expect(Margin.of({ algorithm: 128 }, flexible, false)).toBeUndefined();
  });
});
