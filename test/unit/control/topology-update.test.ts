import { describe, expect, it } from "vitest";
import { TopologyTracker } from "../../../lib/control/scheduler/topology-update.ts";
import { entryId } from "../../../lib/ted/identity.ts";
import { igpNetwork, link, locator, loopback, readvertised } from "../../support/igp-network.ts";

describe("a change to a re-advertised prefix", () => {
  const beyond = link("L2", "r3-r4");

  /** What is touched when r2 begins to leak the prefix into level 1, and when it stops. */
  function touchedBy(leaked) {
    const links = [link("L1", "r1-r2"), link("L2", "r2-r3"), beyond];
    const { topology } = igpNetwork(links, loopback("L2", "r3"), locator("L2", "r3"));
    const tracker = new TopologyTracker(topology);
    const table = Array.from(topology.entries(), ([id, after]) => ({ id, after }));
    tracker.update(table, 1, 0);
    return [leaked, undefined].map((value) => [
      ...tracker.update(topology.apply([{ id: entryId(leaked), value }]), 2, 0).touched.keys(),
    ]);
  }

  it("is a repair for the segments that end at its owner", () => {
    const [added, withdrawn] = touchedBy(readvertised("L1", "r2", loopback("L2", "r3"), 10));
    expect([added, withdrawn]).toEqual([["0000.0000.0003"], ["0000.0000.0003", "0000.0000.0002"]]);
  });

  it("is one for the End.X SIDs in a locator too, even if that is leaked as a plain prefix", () => {
    for (const touched of touchedBy(readvertised("L1", "r2", locator("L2", "r3"), 10, { locator: undefined })))
      expect(touched).toEqual(expect.arrayContaining(["0000.0000.0003", entryId(beyond[0])]));
  });
});
