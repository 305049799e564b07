// Random arrivals, departures and failures on two tasks, judged by what the routers have and by the oracle's reading of it.
import { expect, it } from "vitest";
import { Oracle } from "../support/oracle/oracle.ts";
import { GBPS, Simulation } from "./simulation.ts";

const SEEDS = Number(process.env.SIMULATION_SEEDS ?? 20);
const FIRST = Number(process.env.SIMULATION_FIRST_SEED ?? 1);
const NAMES = ["r0", "r1", "r2", "r3", "r4", "r5"];

function randomSimulation(seed: number) {
  const { random } = new Simulation({ links: [{ a: "x", b: "y" }] }, { seed: -seed });
  const ring = NAMES.map((name, at) => [name, NAMES[(at + 1) % NAMES.length]]);
  const chords = random.some(
    [
      ["r0", "r2"],
      ["r0", "r3"],
      ["r1", "r4"],
      ["r2", "r5"],
      ["r3", "r5"],
    ],
    0.5,
  );
  const links = [...ring, ...chords].map(([a, b]) => ({
    a,
    b,
    igp: random.int(1, 3),
    bandwidth: random.pick(["10G", "10G", "20G"]),
  }));
  const sim = new Simulation({ links }, { seed, tasks: ["a", "b"] });
  for (const name of NAMES.slice(0, 3)) sim.router(name, random.shuffled(["a", "b"]));
  return sim;
}

/** What the routers' lists put on each link. */
class Meter {
  readonly #oracle: Oracle;
  readonly #families = new Map();

  constructor(readonly sim: Simulation) {
    this.#oracle = new Oracle(sim.topology);
  }

  #lists({ router, options }) {
    const key = `${router.name} ${options.to}`;
    if (!this.#families.has(key))
      this.#families.set(key, this.#oracle.families({ head: router.name, tail: options.to })[0]);
    return this.#families.get(key);
  }

  /** Each router splits what reaches it evenly among its next links. */
  static spread(list, { options }) {
    const load = new Map();
    for (const { links, from } of list?.segments ?? []) {
      const flow = (router, amount) => {
        const onward = links.filter((link) => link.from === router);
        for (const link of onward) {
          load.set(link, (load.get(link) ?? 0) + amount / onward.length);
          flow(link.to, amount / onward.length);
        }
      };
      flow(from, options.bandwidthBytesPerSecond);
    }
    return load;
  }

  loadOf(lsp) {
    return Meter.spread(this.#lists(lsp).read(lsp.sids), lsp);
  }

  total(lsps) {
    const total = new Map();
    for (const lsp of lsps) for (const [link, load] of this.loadOf(lsp)) total.set(link, (total.get(link) ?? 0) + load);
    return total;
  }

  /** The overbooked links on which a delegated LSP has load. */
  overbooked(culprits = this.sim.lsps.filter(({ delegate }) => delegate)) {
    const total = this.total(this.sim.lsps);
    const over = [...this.total(culprits).keys()].filter(
      (link) => total.get(link) > link.ted.maxBytesPerSecond * 1.000001,
    );
    return over.map(({ from, to }) => `${from.name}-${to.name}`);
  }

  /** Whether a list of up to two SIDs would fit beside all that the LSP cannot pre-empt. */
  hasRoom(lsp) {
    const firm = this.sim.lsps.filter(
      ({ delegate, options }) => !delegate || options.holdingPriority <= lsp.options.setupPriority,
    );
    const taken = this.total(firm);
    const fits = ([link, load]) => (taken.get(link) ?? 0) + load <= link.ted.maxBytesPerSecond;
    const lists = this.#oracle.validLists({ head: lsp.router.name, tail: lsp.options.to, sessionMsd: 2 });
    return lists.some(({ list }) => [...Meter.spread(list, lsp)].every(fits));
  }
}

function actsOf(sim: Simulation) {
  const { random } = sim;
  let count = 0;
  let tasks = 0;
  const arrive = (more = {}) => {
    const router = random.pick([...sim.routers.values()]);
    const setupPriority = random.pick([1, 4, 7, 7]);
    const to = random.pick(NAMES.slice(3));
    const disjoint = random.maybe(0.25, { group: random.int(1, 2) * 2, type: "link", strict: true });
    if (disjoint && random.chance(0.5)) Object.assign(disjoint, { group: disjoint.group + 1, strict: false });
    const options = {
      to,
      bandwidthBytesPerSecond: random.int(1, 9) * GBPS,
      setupPriority,
      holdingPriority: random.pick([1, setupPriority]),
      disjoint,
    };
    router.add(`lsp${count++}`, { ...options, ...(typeof more === "function" ? more(to) : more) });
  };
  const any = (act) => () => sim.lsps.length > 0 && act(random.pick(sim.lsps));
  const shortest = (to) => [16001 + NAMES.indexOf(to)];
  return {
    alone: () => arrive({ disjoint: undefined }),
    arrive: () => arrive(),
    installed: () => arrive((to) => ({ sids: shortest(to), delegate: random.chance(0.6) })),
    depart: any((lsp) => lsp.router.remove(lsp)),
    resize: any((lsp) => lsp.router.change(lsp, { bandwidthBytesPerSecond: random.int(1, 9) * GBPS })),
    fail: () => sim.fail(...random.some(sim.sketch.links, 0.15).map(({ a, b }) => `${a}-${b}`)),
    switchTask() {
      const router = random.pick([...sim.routers.values()]);
      const { primary } = router;
      router.disconnect(primary);
      router.connect(primary);
    },
    kill() {
      const successor = `t${tasks++}`;
      sim.kill(random.pick(sim.living).name);
      sim.start(successor);
      for (const router of sim.routers.values()) router.connect(successor);
    },
  };
}

async function checkAtRest(sim: Simulation, seen) {
  await sim.run(20_000, 500);
  const meter = new Meter(sim);
  expect(meter.overbooked()).toEqual([]);

  const loads = [...meter.total(sim.lsps)].map(([{ from, to }, load]) => [
    `${from.name}-${to.name}`,
    expect.closeTo(load / GBPS, 5),
  ]);
  expect(sim.reserved()).toEqual(Object.fromEntries(loads));
  expect(sim.table.records.size).toBe(sim.lsps.length);

  for (const lsp of sim.lsps.filter(({ delegate }) => delegate)) {
    const { disjoint } = lsp.options;
    expect(sim.view(lsp).state, lsp.name).toBe(lsp.sids.length > 0 ? "placed" : "no-path");
    if (lsp.sids.length === 0 && !disjoint) expect(meter.hasRoom(lsp), `${lsp.name} waits beside room`).toBe(false);
    if (lsp.sids.length === 0) seen.waiting++;
    if (sim.view(lsp).history.some(({ cause }) => cause.startsWith("pre-empted"))) seen.preEmpted++;
    const wires = (one) => [...meter.loadOf(one).keys()].map(({ from, to }) => [from.name, to.name].sort().join());
    const partners = sim.lsps.filter(
      (other) => other !== lsp && disjoint?.strict && other.options.disjoint?.group === disjoint.group,
    );
    expect(
      partners.flatMap(wires).filter((wire) => wires(lsp).includes(wire)),
      `${lsp.name} is not disjoint`,
    ).toEqual([]);
  }

  const appends = sim.recordAppends;
  await sim.run(60_000, 5000);
  expect(sim.recordAppends).toBe(appends);
}

async function forEachSeed(play) {
  const seen = { waiting: 0, preEmpted: 0 };
  for (let seed = FIRST; seed < FIRST + SEEDS; seed++) {
    const sim = randomSimulation(seed);
    await play(sim, actsOf(sim), () => checkAtRest(sim, seen)).catch((error) => {
      error.message = `seed ${seed}: ${error.message}`;
      throw error;
    });
  }
  expect(Math.min(seen.waiting, seen.preEmpted)).toBeGreaterThan(0);
}

const timeout = SEEDS * 10_000;

it("overbooks no link for a moment, however arrivals and departures on two tasks interleave", { timeout }, () =>
  forEachSeed(async (sim, { alone, depart }, check) => {
    const meter = new Meter(sim);
    sim.installed = (lsp) => expect(meter.overbooked([lsp]), lsp.name).toEqual([]);
    for (let step = 1; step <= 40; step++) {
      sim.random.pick([alone, alone, depart])();
      await sim.turn(sim.random.int(0, 12));
      if (step % 20 === 0) await check();
    }
  }),
);

it(
  "comes to rest with no link overbooked and nothing leaked, through failures, outages and killed tasks",
  { timeout },
  () =>
    forEachSeed(async (sim, { arrive, installed, depart, resize, fail, switchTask, kill }, check) => {
      sim.faultRate = 0.03;
      for (let step = 1; step <= 45; step++) {
        sim.random.pick([arrive, arrive, arrive, installed, depart, depart, resize, fail, fail, switchTask, kill])();
        sim.now += sim.random.pick([1, 1, 300]);
        await sim.turn(sim.random.int(0, 25));
        if (step % 15 === 0) await check();
      }
    }),
);
