import { describe, expect, it, onTestFinished, vi } from "vitest";
import { examine } from "../../../lib/analysis/doctor/doctor.ts";
import { breakLinksNowAndThen, demoLocations } from "../../../lib/sim/demo.ts";
import { demoWan } from "../../../lib/sim/demo-wan.ts";
import { SimulatedNetwork } from "../../../lib/sim/index.ts";
import { sketchObjects } from "../../../lib/ted/sketch.ts";
import { Topology } from "../../../lib/ted/topology.ts";

describe("the demo's network", () => {
  it("gives the doctor nothing to find", () => {
    expect(examine(Topology.of([...sketchObjects(demoWan), ...demoLocations]))).toEqual([]);
  });

  it("takes about 35 ms from London to New York, 5,570 km apart", () => {
    const { delay } = demoWan.links.find(({ a, b }) => a === "lon1" && b === "nyc1");
    expect(Number.parseInt(delay, 10) / 1000).toBeCloseTo(35.5, 0);
  });
});

describe("the demo's failures", () => {
  function started() {
    vi.useFakeTimers();
    const demo = breakLinksNowAndThen(new SimulatedNetwork(demoWan), { info() {} });
    onTestFinished(() => {
      demo.stop();
      vi.useRealTimers();
    });
    return demo;
  }
  const first = { a: "ams1", b: "fra1" };

  it("begin within seconds, and are repaired", () => {
    const demo = started();
    vi.advanceTimersByTime(5000);
    expect(demo.failedLinks()).toEqual([first]);
    vi.advanceTimersByTime(10_000);
    expect(demo.failedLinks()).toEqual([]);
  });

  it("end, with the demo's own cut repaired, once a person has cut a link", () => {
    const demo = started();
    vi.advanceTimersByTime(5000);
    demo.failLink("lon1", "nyc1");
    for (let second = 0; second < 300; second++) {
      expect(demo.failedLinks()).toEqual([{ a: "lon1", b: "nyc1" }]);
      vi.advanceTimersByTime(1000);
    }
  });

  it.each([
    ["before", 0],
    ["after", 5000],
  ])("leave alone a link that a person failed %s the demo came to it", (_, afterMs) => {
    const demo = started();
    vi.advanceTimersByTime(afterMs);
    demo.failLink("FRA1", "ams1");
    for (let second = 0; second < 300; second++) {
      vi.advanceTimersByTime(1000);
      expect(demo.failedLinks()).toContainEqual(first);
    }
  });
});
