// Screening, damping and kept lists together, while changes meet holds, pauses and outages of the compute function.
import { expect, it } from "vitest";
import { NONE_WAITING } from "../../lib/ted/topology.ts";
import { Random } from "../support/oracle/random.ts";
import { Operator, policy } from "./operator.ts";
import { GBPS } from "./simulation.ts";

/** FLEXPCE_ORACLE_SCALE=20 runs twenty times the seeds. */
const scale = Number(process.env.FLEXPCE_ORACLE_SCALE ?? 1);
const NAMES = ["r0", "r1", "r2", "r3", "r4", "r5", "r6"];

function randomPolicy(random: Random, at: number) {
  const constraints = {
    objective: random.pick(["delay", "delay", "igp"]),
    ...(random.chance(0.5) && { bounds: [{ metric: "delay", max: random.pick([2000, 3000]) }] }),
    ...(random.chance(0.3) && { exclude: [{ router: "r2", soft: random.chance(0.5) }] }),
    ...(random.chance(0.3) && { bandwidthBytesPerSecond: GBPS }),
  };
  const fields = { color: at + 1, keepLastList: random.chance(0.5), constraints };
  return policy(`p${at}`, NAMES[at % 2], random.pick(NAMES.slice(3)), fields);
}

/** Gives its state, or "damped". */
function expectRightList(operator: Operator, { name, head, tail, constraints, keepLastList }, where: string) {
  const { sim } = operator;
  const [{ sids }, { state, damped }] = [operator.lsp(name), operator.view(name)];
  const request = { head, tail, ...constraints, sessionMsd: 8, installed: sids.length > 0 ? sids : undefined };
  sim.topology.waiting = sim.waitingLinks ?? NONE_WAITING;
  const best = sim.engine.compute(request);
  if (best.status === "found") {
    const has = sim.engine.evaluate(request, sids);
    expect([has.status, has.relaxed, state], where).toEqual(["found", best.relaxed, "placed"]);
    expect(damped !== undefined, where).toBe(`${best.sids}` !== `${sids}`);
  } else if (sids.length > 0) {
    expect([keepLastList, state], where).toEqual([true, "kept"]);
    expect(operator.route(name), where).not.toBe("broken");
  } else expect(state, where).toBe("no-path");
  return damped ? "damped" : state;
}

it(
  "leaves each policy on its best list, or on a valid one that it says it keeps",
  async () => {
    const seen = new Set();
    for (let seed = 1; seed <= 3 * scale; seed++) {
      const random = new Random("policy churn", seed);
      const delay = () => `${random.int(970, 1030)}us`;
      const links = NAMES.flatMap((a, at) =>
        (at % 2 ? [1] : [1, 2]).map((step) => {
          const b = NAMES[(at + step) % NAMES.length];
          return { a, b, igp: random.int(1, 3), delay: delay(), bandwidth: "100G", down: false };
        }),
      );
      const damping = { waitToRestoreSeconds: random.pick([0, 0, 5]), gatherMs: random.pick([0, 0, 300]) };
      const operator = new Operator({ links }, ["r0", "r1"], { seed, damping });
      const { sim } = operator;
      const policies = Array.from({ length: 8 }, (_, at) => randomPolicy(random, at));
      await operator.make({ policies });
      const states = (when) => policies.map((it) => expectRightList(operator, it, `seed ${seed}, ${when}, ${it.name}`));
      const unsteady = random.shuffled(links).slice(0, 3);
      for (let burst = 0; burst < 8; burst++) {
        for (let step = 0; step < 8; step++) {
          const [kind, link] = [random.int(0, 19), random.pick(unsteady)];
          if (kind < 7) link.down = !link.down;
          else if (kind < 17) random.pick(links).delay = delay();
          else if (kind === 17) sim.computeIsDown = !sim.computeIsDown;
          else if (kind === 18) sim.setHold(sim.hold ? undefined : sim.now - 1000);
          else await sim.setMode("paused");
          sim.advertise({ links });
          await sim.turn(random.int(0, 12));
          if (random.chance(0.3)) await sim.run(1000, 1000);
        }
        sim.computeIsDown = false;
        sim.setHold();
        await sim.setMode("active");
        await sim.run(8000, 1000);
        await sim.run(900, 300);
        for (const state of states(`burst ${burst}`)) seen.add(state);
      }
      await sim.run(900_000, 30_000);
      await sim.run(2000, 500);
      expect(states("at the end")).not.toContain("damped");
    }
    expect([...seen].sort()).toEqual(["damped", "kept", "no-path", "placed"]);
  },
  60_000 * scale,
);
