// What-if's placement against what the tasks then do, on seeded random networks.
import { expect, it } from "vitest";
import { answerBatch, answerDependent } from "../../lib/path/answer-batch.ts";
import { specOfView } from "../../lib/placement/lsp-spec.ts";
import { place } from "../../lib/placement/place.ts";
import { Random } from "../support/oracle/random.ts";
import { GBPS, Simulation } from "./simulation.ts";
import { budget } from "./units.ts";

const NAMES = ["r0", "r1", "r2", "r3", "r4", "r5"];

/** Metrics are distinct powers of two, so that no two paths tie. There is bandwidth for all, so order decides nothing. */
async function settledNetwork(seed) {
  const random = new Random("previews", seed);
  const pairs = [...NAMES.map((a, at) => [a, NAMES[(at + 1) % 6]]), ["r0", "r3"], ["r1", "r4"], ["r2", "r5"]];
  const links = random.shuffled(pairs).map(([a, b], at) => ({ a, b, igp: 2 ** at, bandwidth: "100G" }));
  const sim = new Simulation({ links }, { seed });
  const disjoint = { group: 1, type: random.pick(["link", "node"]), strict: random.chance(0.5) };
  const asks = [{}, { exclude: [{ router: "r2" }] }, { bandwidthBytesPerSecond: GBPS }, { disjoint }, { disjoint }];
  for (const [at, options] of asks.entries())
    sim.router(random.pick(["r0", "r1"])).add(`lsp${at}`, { to: random.pick(NAMES.slice(3)), ...options });
  await sim.run();
  return sim;
}

it("gives each LSP the list that it then gets when a link fails", async () => {
  let moved = 0;
  for (let seed = 1; seed <= 25; seed++) {
    const sim = await settledNetwork(seed);
    const { topology, engine, placement } = sim;
    const { a, b } = sim.random.pick(sim.sketch.links.slice(0, 5));
    const [one, other] = [a, b].map((name) => topology.routers.find(name)[0]);
    const between = (from, to) =>
      topology.linksAt(from, "leaving").filter((id) => topology.linksAt(to, "entering").includes(id));
    const whatIf = [...between(one, other), ...between(other, one)].map((id) => ({ id }));
    const compute = async (workload) => ({
      answers: answerBatch(topology, engine, workload, budget),
      dependent: answerDependent(topology, engine, workload, budget),
    });
    const views = sim.lsps.map((lsp) => sim.view(lsp));
    const lsps = new Map(views.map((view) => [view.id, specOfView(view, false)]));
    const { results } = await place({ placement, compute }, { lsps, records: sim.table.records }, whatIf);

    sim.fail(`${a}-${b}`);
    await sim.run();
    const previewed = views.map(({ id }) => results.get(id).sids ?? []);
    expect(previewed, `seed ${seed}`).toEqual(sim.lsps.map(({ sids }) => sids));
    moved += views.filter(({ sids }, at) => sids.join() !== previewed[at].join()).length;
  }
  expect(moved).toBeGreaterThan(10);
});
