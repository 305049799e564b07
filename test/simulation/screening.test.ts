// Which LSPs a change has computed again, and that those which it spares are on best lists.
import { describe, expect, it } from "vitest";
import { GBPS, Simulation } from "./simulation.ts";

/** A ring of n0 to n7. The changes are by a link's first router. */
function ring(changes = {}) {
  const link = (at) => ({ a: `n${at}`, b: `n${(at + 1) % 8}`, delay: "1ms", bandwidth: "100G", ...changes[at] });
  return { links: Array.from({ length: 8 }, (_, at) => link(at)) };
}

async function twoLsps(constraints) {
  const sim = new Simulation(ring(), { damping: "off" });
  const add = (from, to) => sim.router(from).add(from, { to, objective: "delay", ...constraints });
  const lsps = [add("n0", "n3"), add("n5", "n6")];
  await sim.run();
  /** The head-ends whose LSPs the change had computed. */
  const change = async (changes) => {
    sim.computed.length = 0;
    sim.advertise(ring(changes));
    await sim.run();
    return [...new Set(sim.computed.map(({ head }) => sim.topology.routers.find(head)[0].name))].sort();
  };
  return { sim, lsps, change };
}

describe("a change", () => {
  it.each([
    ["on its own", {}],
    ["with bandwidth", { bandwidthBytesPerSecond: GBPS }],
  ])("has an LSP %s computed for a higher delay only if it covers the link", async (_, constraints) => {
    const { sim, lsps, change } = await twoLsps(constraints);
    expect(await change({ 7: { delay: "1100us" } })).toEqual([]);
    expect(await change({ 7: { delay: "1100us" }, 1: { delay: "2900us" } })).toEqual(["n0"]);
    expect(sim.route(lsps[0])).toBe("n0 n1 n2 n3");
    await change({ 7: { delay: "500us" }, 1: { delay: "2900us" } });
    expect(sim.route(lsps[0])).toBe("n0 n7 n6 n5 n4 n3");
  });

  it("has an LSP computed for a lower delay, a failure or a return only if that can reach it", async () => {
    const { sim, lsps, change } = await twoLsps({});
    expect(await change({ 7: { delay: "900us" } })).toEqual([]);
    expect(await change({ 1: { down: true } })).toEqual(["n0"]);
    expect(await change({})).toEqual(["n0"]);
    expect(sim.route(lsps[0])).toBe("n0 n1 n2 n3");
  });

  it.each([1, 2, 3])("leaves every LSP on a best list after churn and outages, with seed %i", async (seed) => {
    const chords = [0, 1, 2, 3].map((at) => ({ a: `n${at}`, b: `n${at + 4}`, delay: "2ms", bandwidth: "100G" }));
    const links = [...ring().links, ...chords];
    const sim = new Simulation({ links }, { seed, tasks: ["a", "b"], damping: "off" });
    const { random } = sim;
    for (let at = 0; at < 16; at++) {
      const options = { to: `n${random.int(4, 7)}`, objective: "delay" };
      sim.router(`n${at % 4}`).add(`lsp${at}`, at < 12 ? options : { ...options, bandwidthBytesPerSecond: GBPS });
    }
    await sim.run();
    for (let burst = 0; burst < 5; burst++) {
      sim.faultRate = 0.1;
      for (let step = 0; step < 4; step++) {
        const at = random.int(0, links.length - 1);
        const change = random.chance(0.3) && at >= 8 ? { down: !links[at].down } : { delay: `${random.int(1, 4)}ms` };
        links[at] = { ...links[at], ...change };
        sim.advertise({ links });
        await sim.turn(random.int(0, 6));
      }
      sim.faultRate = 0;
      await sim.run(4000, 1000);
      for (const { router, options, sids } of sim.lsps) {
        const request = { head: router.name, tail: options.to, objective: "delay", installed: sids };
        expect(sids, `burst ${burst}`).toEqual(sim.engine.compute(request).sids);
      }
    }
  });
});
