// Damping and screening together, under seeded noise, failures and flaps.
import { expect, it } from "vitest";
import { Random } from "../support/oracle/random.ts";
import { GBPS, Simulation } from "./simulation.ts";

const NAMES = ["r0", "r1", "r2", "r3", "r4", "r5", "r6"];

it("keeps every list valid and within 3% while no link waits, and ends on best lists", async () => {
  const seen = { damped: 0, waitingLinks: 0 };
  for (let seed = 1; seed <= 3; seed++) {
    const random = new Random("damping", seed);
    const pairs = NAMES.flatMap((a, at) => [1, 2].map((step) => [a, NAMES[(at + step) % NAMES.length]]));
    const delay = () => `${random.int(980, 1020)}us`;
    const links = pairs.map(([a, b]) => ({
      a,
      b,
      igp: random.int(1, 3),
      delay: delay(),
      bandwidth: "100G",
      down: false,
    }));
    const sim = new Simulation({ links }, { seed, tasks: ["a", "b"] });
    for (let at = 0; at < 6; at++) {
      const more = at % 3 === 0 ? { bandwidthBytesPerSecond: GBPS } : {};
      sim.router(NAMES[at % 2]).add(`lsp${at}`, { to: random.pick(NAMES.slice(3)), objective: "delay", ...more });
    }
    await sim.run(0);
    const costs = ({ router, options, sids }) => {
      const request = { head: router.name, tail: options.to, objective: "delay" };
      const best = sim.engine.compute({ ...request, installed: sids });
      return { best, has: sim.engine.evaluate(request, sids) };
    };
    // Two links cannot cut this network.
    const unsteady = random.shuffled(links).slice(0, 2);
    for (let step = 0; step < 50; step++) {
      const link = random.pick(unsteady);
      if (random.chance(0.4)) link.down = !link.down;
      else random.pick(links).delay = delay();
      sim.advertise({ links });
      await sim.run(1000, 1000);
      seen.waitingLinks += Number(sim.waitingLinks !== undefined);
      for (const lsp of sim.lsps) {
        const { best, has } = costs(lsp);
        const where = `seed ${seed}, step ${step}, ${lsp.name}`;
        expect([has.status, has.relaxed, sim.view(lsp).state], where).toEqual(["found", best.relaxed, "placed"]);
        if (sim.waitingLinks === undefined) expect(best.metrics.delay, where).toBeGreaterThan(0.97 * has.metrics.delay);
        expect(sim.view(lsp).damped !== undefined, where).toBe(`${best.sids}` !== `${lsp.sids}`);
        seen.damped += Number(sim.view(lsp).damped !== undefined);
      }
    }
    await sim.run(300_000, 30_000);
    for (const lsp of sim.lsps) expect(lsp.sids, `seed ${seed}`).toEqual(costs(lsp).best.sids);
  }
  expect(Math.min(seen.damped, seen.waitingLinks)).toBeGreaterThan(20);
});
