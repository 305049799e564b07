// A link that flaps waits to be restored, and LSPs stop following it.
import { describe, expect, it } from "vitest";
import { GBPS, Simulation } from "./simulation.ts";

/** From s to t, the way by m is best by both metrics, then that by x, then that by y. */
const link = (a, b, igp) => ({ a, b, igp, delay: `${igp}ms`, bandwidth: "10G" });
const sketch = {
  links: [
    ...[link("s", "m", 10), link("m", "t", 10), link("s", "x", 15), link("x", "t", 15)],
    ...[link("s", "y", 20), link("y", "t", 20), link("s", "p", 1), link("p", "q", 1)],
  ],
};
const group = { disjoint: { group: 1, type: "link" } };

async function flap(sim, times: number, ...alsoDown: string[]) {
  for (let count = 0; count < times; count++) {
    sim.fail("m-t", ...alsoDown);
    await sim.run(500, 500);
    sim.fail(...alsoDown);
    await sim.run(500, 500);
  }
}

describe.each([
  ["an independent LSP", {}],
  ["a lowest-delay LSP", { objective: "delay" }],
  ["an LSP with bandwidth", { bandwidthBytesPerSecond: GBPS }],
  ["a member of a group", group],
])("%s", (_, constraints) => {
  async function placed(options = {}) {
    const sim = new Simulation(sketch, options);
    const lsp = sim.router("s").add("one", { to: "t", ...constraints });
    if (constraints === group) sim.router("s").add("other", { to: "q", ...group });
    await sim.run();
    expect(sim.route(lsp)).toBe("s m t");
    lsp.updates.length = 0;
    return { sim, lsp };
  }

  it("leaves a link at its fourth flap, stays away however long it flaps, and returns after the wait", async () => {
    const { sim, lsp } = await placed({ tasks: ["a", "b"] });
    await flap(sim, 3);
    expect(sim.route(lsp)).toBe("s m t");
    await flap(sim, 1);
    // The routers forward over it again, so the tail's SID alone will not do.
    expect([sim.route(lsp), lsp.sids.length, lsp.updates.length]).toEqual(["s x t", 2, 1]);
    await flap(sim, 8);
    await sim.run(119_000, 17_000);
    expect([sim.route(lsp), lsp.updates.length]).toEqual(["s x t", 1]);
    await sim.run(1000, 1000);
    expect([sim.route(lsp), lsp.updates.length]).toEqual(["s m t", 2]);
    expect(sim.view(lsp).history.at(-1).cause).toBe("link m-t no longer waiting");
  });

  it("is back on the link after every flap with damping off", async () => {
    const { sim, lsp } = await placed({ damping: "off" });
    await flap(sim, 6);
    expect([sim.route(lsp), lsp.sids.length]).toEqual(["s m t", 1]);
  });

  it("takes the waiting link when it has no other path, and leaves it when it has", async () => {
    const { sim, lsp } = await placed();
    await flap(sim, 4);
    sim.fail("x-t", "y-t");
    await sim.run(0);
    expect(sim.route(lsp)).toBe("s m t");
    expect(sim.view(lsp).path.relaxed).toEqual(["avoiding the links that wait to be restored"]);
    sim.fail("x-t");
    await sim.run(0);
    expect(sim.route(lsp)).toBe("s y t");
  });

  it("is repaired at once while it stays away from a link that is down again", async () => {
    const { sim, lsp } = await placed();
    await flap(sim, 4);
    sim.fail("m-t");
    await sim.run(30_000, 5000);
    expect([sim.route(lsp), lsp.updates.length]).toEqual(["s x t", 1]);
    sim.fail("m-t", "x-t");
    await sim.run(0);
    expect(sim.route(lsp)).toBe("s y t");
  });

  it("ends on the best list when the link stays down", async () => {
    const { sim, lsp } = await placed();
    await flap(sim, 4);
    sim.fail("m-t");
    await sim.run(65_000, 5000);
    // A group is never moved for fewer SIDs alone.
    const sids = constraints === group ? 2 : 1;
    expect([sim.route(lsp), lsp.sids.length, sim.view(lsp).damped]).toEqual(["s x t", sids, undefined]);
  });

  it("is kept off the link by a task that starts meanwhile", async () => {
    const { sim, lsp } = await placed();
    await flap(sim, 7);
    sim.kill("a");
    sim.start("b");
    sim.router("s").connect("b");
    await sim.run(30_000, 5000);
    expect([sim.route(lsp), sim.view(lsp).state]).toEqual(["s x t", "placed"]);
  });

  it("returns to a link that failed once only after damping.waitToRestoreSeconds", async () => {
    const { sim, lsp } = await placed({ damping: { waitToRestoreSeconds: 30 } });
    await flap(sim, 1);
    await sim.run(29_000, 29_000);
    expect(sim.route(lsp)).toBe("s x t");
    await sim.run(500, 500);
    expect(sim.route(lsp)).toBe("s m t");
  });

  it.each([
    [0, 2],
    [100, 1],
  ])("with damping.gatherMs of %i, is sent %i lists for two failures 50 ms apart", async (gatherMs, updates) => {
    // Only adjacency SIDs lead the quickest way, so each failure breaks the list.
    const direct = { ...link("s", "t", 100), igp: 1 };
    const sim = new Simulation({ links: [...sketch.links, direct] }, { damping: { gatherMs } });
    const lsp = sim.router("s").add("one", { to: "t", ...constraints, objective: "delay" });
    await sim.run();
    lsp.updates.length = 0;
    sim.fail("m-t");
    await sim.run(50, 50);
    sim.fail("m-t", "x-t");
    await sim.run(50, 50);
    expect([sim.route(lsp), lsp.updates.length]).toEqual(["s y t", updates]);
  });
});

it("does not go back to a cheaper list that only the link's absence allows", async () => {
  // While m-t is up, the way round it by u and v takes three SIDs, which is one too many.
  const round = [link("m", "u", 25), link("u", "v", 25), link("v", "t", 25)];
  const sim = new Simulation({
    links: [link("s", "m", 1), link("m", "t", 1), ...round, link("s", "y", 50), link("y", "t", 50)],
  });
  const lsp = sim.router("s").add("one", { to: "t", bounds: [{ metric: "sids", max: 2 }] });
  await sim.run();
  await flap(sim, 4);
  sim.fail("m-t");
  await sim.run(2000);
  expect(sim.view(lsp).path.better.gainPercent).toBe(24);
  await flap(sim, 4);
  expect([sim.route(lsp), lsp.updates.length]).toEqual(["s y t", 2]);
});
