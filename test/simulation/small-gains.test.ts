// Noise moves an LSP once at most. After that a small gain must last.
import { describe, expect, it } from "vitest";
import { GBPS, Simulation } from "./simulation.ts";

/** From s to t, the way by x takes 20 ms, and that by m `offsetUs` more. Nothing uses the link to z. */
function network(offsetUs: number, { down = false, elsewhereUs = 500 } = {}) {
  const link = (a, b, delayUs) => ({ a, b, delay: `${delayUs}us`, bandwidth: "10G" });
  return {
    links: [
      link("s", "m", 10_000 + offsetUs),
      link("m", "t", 10_000),
      link("s", "x", 10_000),
      { ...link("x", "t", 10_000), down },
      link("s", "p", 2000),
      link("p", "q", 2000),
      link("t", "z", elsewhereUs),
    ],
  };
}

async function report(sim, offsetUs, more = {}, ms = 1000) {
  sim.advertise(network(offsetUs, more));
  await sim.run(ms, 1000);
}

const group = { disjoint: { group: 1, type: "link" } };

describe.each([
  ["an independent LSP", {}],
  ["an LSP with a tight bound", { bounds: [{ metric: "delay", max: 20_400 }] }],
  ["an LSP with bandwidth", { bandwidthBytesPerSecond: GBPS }],
  ["a member of a group", group],
])("%s", (_, constraints) => {
  async function placed(options = {}) {
    const sim = new Simulation(network(-1), options);
    const lsp = sim.router("s").add("one", { to: "t", objective: "delay", ...constraints });
    if (constraints === group) sim.router("s").add("other", { to: "q", objective: "delay", ...group });
    await sim.run();
    expect(sim.route(lsp)).toBe("s m t");
    lsp.updates.length = 0;
    return { sim, lsp };
  }

  /** It has had its one move, to x, and the way by m is now better by 100 µs. */
  async function waiting(options = {}) {
    const { sim, lsp } = await placed(options);
    await report(sim, 1);
    const since = sim.now;
    await report(sim, -100);
    expect(sim.route(lsp)).toBe("s x t");
    return { sim, lsp, since };
  }

  it("moves once for ten changes of 1 µs, and ends on the best list after damping.quietSeconds", async () => {
    const { sim, lsp } = await placed({ tasks: ["a", "b"] });
    for (let change = 0; change < 10; change++) await report(sim, change % 2 === 0 ? 1 : -1);
    await sim.run(18_000, 1000);
    expect([sim.route(lsp), lsp.updates.length]).toEqual(["s x t", 1]);
    await sim.run(1000, 1000);
    expect([sim.route(lsp), lsp.updates.length, sim.view(lsp).damped]).toEqual(["s m t", 2, undefined]);
    expect(sim.view(lsp).history.at(-1).cause).toBe("link m-s delay changed, and the gain lasted");
  });

  it("moves ten times without damping.enabled", async () => {
    const { sim, lsp } = await placed({ damping: "off" });
    for (let change = 0; change < 10; change++) await report(sim, change % 2 === 0 ? 1 : -1);
    expect(lsp.updates.length).toBe(10);
  });

  it("shows what waits, and takes it after damping.smallGainSeconds on a network that is never quiet", async () => {
    const { sim, lsp, since } = await waiting({ damping: { smallGainSeconds: 60 } });
    const { state, path, damped } = sim.view(lsp);
    expect([state, path.sids, damped]).toEqual(["placed", lsp.sids, { since, until: since + 60_000 }]);
    expect(path.better.gainPercent).toBeCloseTo(constraints === group ? 100 / 240 : 0.5);
    while (sim.now < since + 55_000) await report(sim, -100, { elsewhereUs: sim.now % 7919 }, 6000);
    expect(sim.route(lsp)).toBe("s x t");
    await sim.run(since + 60_000 - sim.now, 1000);
    expect(lsp.sids).toEqual(path.better.sids);
  });

  it("forgets a gain that goes away", async () => {
    const { sim, lsp } = await waiting();
    await report(sim, 100);
    expect([sim.view(lsp).damped, sim.view(lsp).path.better]).toEqual([undefined, undefined]);
    await sim.run(60_000, 5000);
    expect(lsp.updates.length).toBe(1);
  });

  it("is repaired at once while a gain waits", async () => {
    const { sim, lsp } = await waiting();
    await report(sim, -100, { down: true }, 0);
    expect([sim.route(lsp), sim.view(lsp).damped]).toEqual(["s m t", undefined]);
    expect(sim.view(lsp).history.at(-1).cause).toBe("link t-x down");
  });

  it("takes a gain of damping.smallGainPercent at once", async () => {
    const { sim, lsp } = await waiting({ damping: { smallGainPercent: 1 } });
    await report(sim, -250, {}, 0);
    expect(sim.route(lsp)).toBe("s m t");
  });

  it("never takes a gain within paths.minGainPercent", async () => {
    const { sim, lsp } = await placed({ paths: { minGainPercent: 1 } });
    await report(sim, 100, {}, 60_000);
    expect([lsp.updates.length, sim.view(lsp).damped]).toEqual([0, undefined]);
  });

  it("sends nothing for a new cost, and has no free move once that has changed four times", async () => {
    const { sim, lsp } = await placed();
    for (const offsetUs of [-2, -3, -4, 1]) await report(sim, offsetUs);
    expect([lsp.updates.length, sim.view(lsp).path.metrics.delay]).toEqual([0, 20_001]);
    expect(sim.view(lsp).damped).toBeDefined();
  });

  it("outlasts reports that come every 30 s", async () => {
    const { sim, lsp } = await placed();
    for (let change = 0; change < 10; change++) await report(sim, change % 2 === 0 ? 1 : -1, {}, 30_000);
    expect(lsp.updates.length).toBe(2);
  });

  it("keeps a released move held while paused", async () => {
    const { sim, lsp } = await waiting();
    await sim.setMode("paused");
    await sim.run(21_000, 1000);
    await report(sim, -101);
    expect([sim.route(lsp), sim.view(lsp).state]).toEqual(["s x t", "held"]);
    await sim.setMode("active");
    await sim.run();
    expect(sim.route(lsp)).toBe("s m t");
  });

  it("gets its best list from the task that takes over", async () => {
    const { sim, lsp } = await waiting({ tasks: ["a", "b"] });
    sim.kill("a");
    await sim.run(20_000, 1000);
    expect(sim.route(lsp)).toBe("s m t");
  });
});
