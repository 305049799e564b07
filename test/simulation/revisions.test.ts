// A revision's policies go by the ledger and its overlays by the TED, and each task reads the two in any order.
import { describe, expect, it } from "vitest";
import { ChangeController } from "../../lib/control/changes/change-controller.ts";
import { writeOverlay } from "../../lib/control/changes/overlay-change.ts";
import { MemoryArchive, tedWritesOf } from "../support/memory-changes.ts";
import { policy } from "./operator.ts";
import { GBPS, Simulation } from "./simulation.ts";

/** From a or e to d, by b is shortest and by c next. */
const sketch = {
  defaults: { bandwidth: "100G" },
  links: [
    { a: "a", b: "b" },
    { a: "e", b: "b" },
    { a: "b", b: "d" },
    { a: "a", b: "c" },
    { a: "e", b: "c" },
    { a: "c", b: "d", igp: 15 },
  ],
};

/** Two tasks with a head-end each, and a third that only takes API calls. */
class Cluster {
  readonly sim: Simulation;
  readonly archive = new MemoryArchive();
  /** The share of records that the stream loses. */
  lossRate = 0;
  readonly #changes = new WeakMap();
  #records = 0;

  constructor(seed) {
    this.sim = new Simulation(sketch, { seed, tasks: ["x", "y", "api"], damping: "off" });
    this.sim.initiates = true;
    this.sim.router("a", ["x"]);
    this.sim.router("e", ["y"]);
  }

  changesOf(name) {
    const { sim, archive } = this;
    const task = sim.tasks.get(name);
    // Each record has a channel of its own, so that one can overtake another.
    const send = (revision, events) => {
      if (!task.dead && !sim.random.chance(this.lossRate))
        sim.later(`stream ${this.#records++}`, () => this.#ingest(revision, events));
    };
    const { controller, policies } = task;
    const dependencies = { controller, policies, stream: { send }, archive, clock: { now: () => sim.now } };
    if (!this.#changes.has(task)) this.#changes.set(task, new ChangeController(dependencies));
    return this.#changes.get(task);
  }

  async commit(name, edit) {
    let outcome;
    const committed = this.changesOf(name).commit({ author: "test" }, edit);
    const ended = committed.finally(() => (outcome = committed));
    while (outcome === undefined) await this.sim.turn(1);
    return ended;
  }

  /** What each task's timers do, once. */
  tick() {
    for (const { name } of this.sim.living) {
      this.changesOf(name).tick();
      if (this.sim.random.chance(0.5)) void this.changesOf(name).history.archive();
    }
  }

  async run(seconds) {
    for (let second = 0; second < seconds; second++) {
      this.tick();
      await this.sim.run(1000, 1000);
    }
  }

  #ingest(revision, events) {
    const { sim } = this;
    if (revision <= sim.overlayRevision) return;
    const writes = [...new Map(tedWritesOf(events).map((write) => [write.id, write])).values()];
    sim.engine.update(sim.topology.apply(writes));
    sim.journal.push(writes);
    sim.overlayRevision = revision;
  }
}

/**
 * The policies avoid SRLG `n`, which b-d is not in. It is in those of the steps before and after, so one step's policies
 * with another's overlay go by c.
 */
const step = (n, fields) => (draft) => {
  const srlgs = Array.from({ length: 20 }, (_, srlg) => srlg).filter((srlg) => srlg !== n);
  writeOverlay(draft, { method: "patch", overlay: { type: "overlay", link: { a: "b", b: "d" }, srlgs } });
  for (const head of ["a", "e"]) {
    const constraints = { exclude: [{ srlg: n }], ...fields.constraints };
    draft.setPolicy(head, policy(head, head, "d", { ...fields, constraints }));
  }
};

describe.each([
  ["on their own", {}],
  ["with bandwidth", { constraints: { bandwidthBytesPerSecond: GBPS } }],
])("changes of an overlay and of policies %s", (_, fields) => {
  it.each([1, 2, 3, 4, 5, 6])("send no list from half of one, and all arrive: seed %i", async (seed) => {
    const cluster = new Cluster(seed);
    const { sim } = cluster;
    const routes = new Set();
    sim.installed = (lsp) => routes.add(sim.route(lsp));
    await cluster.commit("api", step(1, fields));
    await cluster.run(1);
    cluster.lossRate = 0.3;
    for (let n = 2; n <= 9; n++) {
      await cluster.commit(sim.random.pick(["x", "y", "api"]), step(n, fields));
      if (sim.random.chance(0.3)) {
        sim.kill("api");
        sim.start("api");
      }
      cluster.tick();
      await (sim.random.chance(0.5) ? cluster.run(1) : sim.turn(sim.random.pick([1, 5, 20])));
    }
    cluster.lossRate = 0;
    await cluster.run(12);

    expect([...routes].sort()).toEqual(["a b d", "e b d"]);
    expect([sim.overlayRevision, [...sim.topology.overlays.values()][0].srlgs.includes(9)]).toEqual([9, false]);
    for (const lsp of sim.lsps) expect(sim.view(lsp).intent.constraints.exclude).toEqual([{ srlg: 9 }]);
    expect([cluster.archive.revisions.size, sim.living[0].controller.revisions.finished()]).toEqual([9, []]);
  });
});

it("goes on repairing, under the earlier policies, while a revision's overlays cannot reach the TED", async () => {
  const cluster = new Cluster(1);
  const { sim } = cluster;
  await cluster.commit("api", step(1, {}));
  await cluster.run(1);
  cluster.lossRate = 1;
  await cluster.commit("api", step(2, {}));
  // A task that starts now has never seen the earlier policies.
  sim.kill("x");
  sim.start("x");
  sim.router("a").connect("x");
  await cluster.run(3);
  const routes = () => sim.lsps.map((lsp) => sim.route(lsp));
  expect(routes()).toEqual(["a b d", "e b d"]);
  const overlays = [...sim.topology.overlays].map(([id, value]) => ({ id, value }));
  sim.fail("e-b");
  // The simulation's feed replaces the whole TED.
  sim.engine.update(sim.topology.apply(overlays));
  sim.journal.push(overlays);
  await cluster.run(1);
  expect([routes()[1], sim.overlayRevision]).toEqual([expect.stringMatching(/^e c /), 1]);
  expect(sim.view(sim.lsps[0]).intent.constraints.exclude).toEqual([{ srlg: 1 }]);
});
