// Repair under churn, and what an operator sees until it is done.
import { describe, expect, it } from "vitest";
import { GBPS, Simulation } from "./simulation.ts";

/** From s to t, the way by m is quickest and that by x is next. */
function network({ down = false, jitterUs = 0 } = {}) {
  const link = (a, b, delayUs) => ({ a, b, delay: `${delayUs + jitterUs}us`, bandwidth: "10G" });
  return {
    links: [link("s", "m", 1000), { ...link("m", "t", 1000), down }, link("s", "x", 2000), link("x", "t", 2000)],
  };
}

describe.each([
  ["an independent LSP", {}],
  ["an LSP with a bound on delay", { bounds: [{ metric: "delay", max: 5000 }] }],
  ["an LSP with bandwidth", { bandwidthBytesPerSecond: GBPS }],
])("%s", (_, constraints) => {
  async function placed() {
    const sim = new Simulation(network());
    const lsp = sim.router("s").add("one", { to: "t", objective: "delay", ...constraints });
    await sim.run();
    expect([sim.route(lsp), sim.view(lsp).state]).toEqual(["s m t", "placed"]);
    return { sim, lsp, lsps: sim.tasks.get("a").lsps };
  }

  it("is repaired while every link reports a new delay at every step", async () => {
    const { sim, lsp } = await placed();
    const before = lsp.sids;
    for (let step = 1; step <= 80; step++) {
      sim.advertise(network({ down: true, jitterUs: step }));
      await sim.turn(1);
    }
    expect(lsp.sids).not.toEqual(before);
    expect(sim.view(lsp).history.at(-1).cause).toMatch(/^link m-t down/);
    expect(sim.route(lsp)).toBe("s x t");
  });

  it("is not shown as placed while compute is away, and counts as broken after 30 s", async () => {
    const { sim, lsp, lsps } = await placed();
    const { controller } = sim.tasks.get("a");
    const shown = [];
    controller.events.subscribe(({ type }) => type === "lsp" && shown.push(sim.view(lsp).state));
    sim.computeIsDown = true;
    sim.advertise(network({ down: true }));
    await sim.run(29_000, 1000);
    expect(sim.view(lsp)).toMatchObject({ state: "computing", problem: "a change may have broken its list" });
    expect([shown, lsps.countBroken()]).toEqual([["computing"], 0]);
    await sim.run(1000);
    expect(lsps.countBroken()).toBe(1);
    sim.computeIsDown = false;
    await sim.run(6000, 1000);
    expect([sim.route(lsp), shown.at(-1), lsps.countBroken()]).toEqual(["s x t", "placed", 0]);
  });

  it.each([
    ["its repair", network({ down: true }), 1],
    ["only a better list", { links: network().links.with(0, { ...network().links[0], delay: "3100us" }) }, 0],
  ])("counts as broken or not when its router refuses %s", async (_, changed, broken) => {
    const { sim, lsps } = await placed();
    sim.router("s").answers = "refuses";
    sim.advertise(changed);
    await sim.run(31_000, 1000);
    expect([lsps.countStates().failed, lsps.countBroken()]).toEqual([1, broken]);
  });
});
