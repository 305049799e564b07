// A change's plan against what the routers then get, on seeded random networks.
import { expect, it } from "vitest";
import { Random } from "../support/oracle/random.ts";
import { drain, Operator, policy } from "./operator.ts";
import { GBPS } from "./simulation.ts";

const NAMES = ["r0", "r1", "r2", "r3", "r4", "r5"];
const PAIRS = [...NAMES.map((a, at) => [a, NAMES[(at + 1) % 6]]), ["r0", "r3"], ["r1", "r4"], ["r2", "r5"]];
const HEAD_ENDS = ["r0", "r1"];
const POLICIES = ["p0", "p1", "p2", "p3", "p4", "p5", "p6", "p7"];
const STEPS = 8;
const GROUPS = [
  { group: "strict", type: "link", strict: true },
  { group: "loose", type: "node" },
];

/** A policy keeps its ends, as most edits do. Three links of 100G leave each router, so bandwidth is short. */
function randomPolicy(random, name) {
  const at = POLICIES.indexOf(name);
  const sometimes = (share, value) => (random.chance(share) ? value : undefined);
  return policy(name, HEAD_ENDS[at % 2], NAMES[3 + (at % 3)], {
    color: 1 + at,
    constraints: {
      bandwidthBytesPerSecond: sometimes(0.6, random.pick([30, 50, 80]) * GBPS),
      bounds: sometimes(0.25, [{ metric: "igp", max: random.int(10, 120) }]),
    },
    disjoint: sometimes(0.3, random.pick(GROUPS)),
    setupPriority: sometimes(0.5, random.pick([2, 5])),
    keepLastList: sometimes(0.25, true),
  });
}

function randomChange(random, { network }) {
  const stored = network.policies().map(({ name }) => name);
  const drained = [...network.topology.overlays.values()];
  const names = random.shuffled(POLICIES);
  const policies = names.slice(0, random.int(1, 3)).map((name) => randomPolicy(random, name));
  const deletePolicies = names.slice(3, 4).filter((name) => stored.includes(name) && random.chance(0.4));
  if (random.chance(0.5)) return { policies, deletePolicies };
  const undrains = drained.length > 1 || (drained.length > 0 && random.chance(0.5));
  const overlays = undrains ? { removeOverlays: [random.pick(drained)] } : { overlays: [drain(...random.pick(PAIRS))] };
  return random.chance(0.6) ? overlays : { ...overlays, policies, deletePolicies };
}

function listsAfter(before, { effects }) {
  const lists = { ...before };
  for (const { name, effect, after, held } of effects) {
    if (effect === "deleted") delete lists[name];
    else lists[name] = (held?.released ?? after).sids ?? [];
  }
  return lists;
}

/** For a longer run: PLAN_SEEDS=100. */
const SEEDS = Number(process.env.PLAN_SEEDS ?? 10);

it("installs the lists that were planned, and moves no LSP that the plan leaves out", {
  timeout: 10_000 * SEEDS,
}, async () => {
  const seen = new Set();
  let foreseen = 0;
  for (let seed = 1; seed <= SEEDS; seed++) {
    const random = new Random("plans", seed);
    const links = PAIRS.map(([a, b]) => ({ a, b, igp: random.int(10, 40), bandwidth: "100G" }));
    const operator = new Operator({ links }, HEAD_ENDS, { seed });
    const { sim } = operator;
    sim.router("r1").add("own", { to: "r4", bandwidthBytesPerSecond: 30 * GBPS });
    await sim.run();
    for (let step = 1; step <= STEPS; step++) {
      const [change, before, where] = [randomChange(random, operator), operator.lists(), `seed ${seed}, step ${step}`];
      const paused = random.chance(0.2);
      if (paused) await sim.setMode("paused");
      const plan = await operator.plan(change);
      await operator.make(change);
      if (paused) {
        expect(operator.lists(), where).toEqual(before);
        await sim.setMode("active");
        await sim.run();
      }
      await sim.run();
      if (plan.notes.some((note) => note.includes("timing may decide"))) continue;
      foreseen++;
      const after = operator.lists();
      expect.soft(after, where).toEqual(listsAfter(before, plan));
      const emptied = Object.keys(before).filter((name) => before[name].length > 0 && after[name]?.length === 0);
      expect.soft(plan.lost, where).toEqual(emptied.sort());
      for (const { effect, reason, held } of plan.effects)
        seen
          .add(effect)
          .add(reason.split(" ")[0])
          .add(held && "held");
    }
  }
  expect(foreseen / (SEEDS * STEPS)).toBeGreaterThan(0.7);
  expect([...seen]).toEqual(
    expect.arrayContaining(["created", "deleted", "lost", "worse", "better", "pre-empted", "held"]),
  );
});
