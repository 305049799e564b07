// Every LSP that the scheduler leaves alone after a change must have the result that computing it would give.
import { describe, expect, it } from "vitest";
import { WORK_CLASSES } from "../../../lib/control/scheduler/strategy.ts";
import { TopologyTracker } from "../../../lib/control/scheduler/topology-update.ts";
import { WorkQueue } from "../../../lib/control/scheduler/work-queue.ts";
import { PathSettings } from "../../../lib/model/request.ts";
import { answerBatch, answerScreen } from "../../../lib/path/answer-batch.ts";
import { PathEngine } from "../../../lib/path/engine.ts";
import { Screen } from "../../../lib/path/jobs/screen.ts";
import { jobOf, specOfRequest } from "../../../lib/placement/lsp-spec.ts";
import { entryId } from "../../../lib/ted/identity.ts";
import { sketchObjects } from "../../../lib/ted/sketch.ts";
import { Topology } from "../../../lib/ted/topology.ts";
import { generateAreas } from "../../bench/areas.ts";
import { generateNetwork, routerAddress } from "../../bench/graphs.ts";
import { budget } from "../../simulation/units.ts";
import { Random } from "../../support/oracle/random.ts";
import { randomNetwork } from "../../support/oracle/random-network.ts";
import { randomCase } from "../../support/oracle/trials.ts";

/** FLEXPCE_ORACLE_SCALE=20 runs twenty times the seeds. */
const scale = Number(process.env.FLEXPCE_ORACLE_SCALE ?? 1);

/** A task's work queue and copy of the TED, and a compute function whose copy may be ahead. */
class Harness {
  readonly topology = new Topology();
  readonly queue = new WorkQueue(() => {});
  readonly items = [];
  computed = 0;
  readonly #journal = [];
  readonly #read = { topology: new Topology(), version: 0 };
  readonly #tracker = new TopologyTracker(this.#read.topology);
  readonly engine: PathEngine;

  constructor(entries, requests, settings = PathSettings.parse({})) {
    this.engine = new PathEngine(this.topology, settings);
    this.write(entries.map((value) => ({ id: entryId(value), value })));
    this.readTed();
    for (const [at, request] of requests.entries())
      this.add({ ...specOfRequest(request), smallGainPercent: at % 3 === 1 ? 20 : undefined });
    this.settle();
  }

  add(spec) {
    const item = {
      ready: true,
      spec: () => spec,
      answered(result) {
        item.result = result ?? item.result;
        if (spec.movable && item.result.status !== "unfinished") spec.current = item.result.sids;
      },
    };
    this.items.push(item);
    this.queue.ask(item, { text: "new", at: 0 });
  }

  write(writes) {
    this.engine.update(this.topology.apply(writes));
    this.#journal.push(writes);
  }

  readTed() {
    const changes = this.#read.topology.apply(this.#journal.slice(this.#read.version).flat());
    this.#read.version = this.#journal.length;
    const update = this.#tracker.update(changes, this.#read.version, 0);
    if (update) this.queue.topologyChanged(update);
  }

  /** `meanwhile` runs before each invocation reads the TED, and again before its answer arrives. */
  settle(meanwhile = () => {}) {
    const invoke = (answer) => {
      meanwhile();
      const response = { version: this.#journal.length, ...answer() };
      meanwhile();
      this.readTed();
      return response;
    };
    this.readTed();
    while (!this.queue.empty) {
      const computations = WORK_CLASSES.flatMap((workClass) => this.queue.take(workClass, 10_000, 0));
      const batch = this.queue.takeScreen();
      if (batch) {
        const screen = Screen.parse(JSON.parse(JSON.stringify(batch.screen)));
        this.queue.finishScreen(
          batch,
          invoke(() => ({ screen: answerScreen(this.engine, { screen }, budget) })),
        );
      }
      if (computations.length === 0) continue;
      const jobs = computations.map(({ job }) => job);
      const { answers, version } = invoke(() => ({
        answers: answerBatch(this.topology, this.engine, { jobs }, budget),
      }));
      for (const [at, computation] of computations.entries()) this.queue.settle(computation, answers[at], version, 0);
      this.computed += jobs.length;
    }
  }

  /** Gives the number of LSPs that the change did not have computed. */
  change(writes, meanwhile?) {
    const before = this.computed;
    this.write(writes);
    this.settle(meanwhile);
    return Math.max(0, this.items.length - (this.computed - before));
  }

  expectExact(where: string) {
    const jobs = this.items.map((item) => jobOf(item.spec()));
    // Of several true reasons for "no path", another may come to be named.
    const essence = (result) => JSON.stringify(result.status === "no-path" ? [result.cause, result.nearest] : result);
    for (const [at, { result }] of answerBatch(this.topology, this.engine, { jobs }, budget).entries()) {
      const kept = this.items[at].result;
      if (essence(kept) !== essence(result)) expect(kept, `${where}: ${JSON.stringify(jobs[at])}`).toEqual(result);
    }
  }
}

/** Writes to one link, mostly in both directions. `links` has every link that the network may have, by ID. */
function randomChange(random: Random, topology: Topology, links: Map<string, object>) {
  const link = random.pick([...links.values()]);
  const joins = (other) => other.local.id === link.remote.id && other.remote.id === link.local.id;
  const ids = [entryId(link), ...[...links].filter(([, it]) => joins(it) && random.chance(0.8)).map(([id]) => id)];
  if (!topology.links.has(ids[0])) return ids.map((id) => ({ id, value: links.get(id) }));
  const scaled = (...keys) => {
    const factor = random.pick([0.2, 0.5, 0.9, 1.1, 2]);
    const scale = (values) => ({
      ...values,
      ...Object.fromEntries(keys.filter((key) => key in values).map((key) => [key, Math.ceil(values[key] * factor)])),
    });
    return (now) => ({ ...scale(now), aslas: now.aslas?.map(scale) });
  };
  const other = random.pick([...links.values()]);
  const taken = (key) => (now) => ({ ...now, [key]: other[key] });
  const alter = random.pick([
    ...Array(4).fill(() => undefined),
    ...Array(3).fill(scaled("delayUs", "minDelayUs")),
    scaled("teMetric"),
    scaled("igpMetric"),
    (now) => ({ ...now, lossPercent: now.lossPercent && now.lossPercent / 2 }),
    taken(random.pick(["colors", "srlgs", "mtu", "msd", "aslas", "maxBytesPerSecond", "delayUs"])),
  ]);
  return ids
    .filter((id) => topology.links.has(id))
    .map((id) => ({ id, value: JSON.parse(JSON.stringify(alter(topology.links.get(id)) ?? null)) ?? undefined }));
}

/** A host prefix with no SID comes or goes. */
function randomHost(random: Random, topology: Topology, hosts: string[]) {
  const { protocol, node } = random.pick([...topology.prefixes.values()]);
  const value = { type: "prefix", protocol, node, prefix: `${random.pick(hosts)}/32`, metric: 0 };
  return [{ id: entryId(value), value: topology.get(entryId(value)) ? undefined : value }];
}

/** Gives the share of computations that were spared. */
function churn(harness: Harness, random: Random, { steps, where, hosts, pool = harness.topology.links }) {
  const links = new Map(pool);
  const next = () =>
    random.chance(0.1) ? randomHost(random, harness.topology, hosts) : randomChange(random, harness.topology, links);
  let spared = 0;
  for (let step = 0; step < steps; step++) {
    for (let more = random.pick([0, 0, 0, 1, 5]); more > 0; more--) harness.write(next());
    let races = random.pick([0, 0, 3]);
    spared += harness.change(next(), () => races > 0 && random.chance(0.5) && races-- && harness.write(next()));
    harness.expectExact(`${where}, step ${step}`);
  }
  return spared / steps / Math.max(1, harness.items.length);
}

/** 30 routers with much ECMP, and Flex-Algo 128 on minimum delay. */
function wan(seed: number) {
  const fads = [{ algorithm: 128, metricType: 1, calculationType: 0, priority: 1, excludeAny: [0] }];
  return generateNetwork({ nodes: 30, linksPerNode: 4, seed, msd: 4 }).map((object) => {
    if (object.type === "node") return { ...object, algorithms: [0, 128], fads };
    if (object.type === "prefix")
      return { ...object, sids: [...object.sids, { algorithm: 128, index: 100 + object.sids[0].index, node: true }] };
    const delayUs = 1000 * Math.ceil(object.delayUs / 2000);
    const mtu = object.colors?.includes(1) ? 1500 : 9000;
    const aslas = [{ applications: [3], minDelayUs: delayUs, colors: object.colors }];
    return { ...object, igpMetric: 10 * Math.ceil(object.igpMetric / 40), delayUs, aslas, mtu };
  });
}

const KINDS = [
  { objective: "delay" },
  { objective: "delay", sessionMsd: 2 },
  { objective: "igp", excludeAny: [0] },
  { objective: "te", bounds: [{ metric: "delay", max: 16_000 }] },
  { algorithm: 128, loose: true, includeAny: [1, 2, 3] },
  { objective: "delay", exclude: [{ router: "r0", soft: true }], sessionMsd: 2 },
  { objective: "delay", maximizeMtu: true },
];

function wanHarness(seed: number, inAreas = false, kinds = KINDS) {
  const random = new Random("screening", seed);
  const requests = kinds.flatMap((kind) =>
    Array.from({ length: Math.floor(240 / kinds.length) }, () => {
      const [head, tail] = [random.int(20, 29), random.int(1, 19)];
      return { head: routerAddress(head), tail: routerAddress(tail), report: ["delay"], ...kind };
    }),
  );
  const objects = inAreas ? generateAreas(30, { routersPerArea: 10, bordersPerArea: 2, seed }) : wan(seed);
  return { random, harness: new Harness(objects, requests) };
}

describe("screening", { timeout: 120_000 * scale }, () => {
  it("leaves no wrong result on small networks with every feature", () => {
    const spared = Array.from({ length: 30 * scale }, (_, seed) => {
      const { random, layout, entries, settings, requests, engine } = randomCase(seed);
      const all = requests.flatMap((request) => [
        request,
        ...random.some(layout.routers, 0.4).map((head) => ({ ...request, head: `r${head}` })),
      ]);
      // Most have no path, and those are seldom spared.
      const asked = all.filter((request) => engine.tryCompute(request).status === "found" || random.chance(0.05));
      const harness = new Harness(entries, asked, settings);
      for (const item of harness.items.filter(({ result }) => result.sids).slice(0, 4))
        harness.add({ ...item.spec(), movable: false });
      harness.settle();
      const pool = new Map([...Topology.of(randomNetwork(seed, 1).entries).links, ...harness.topology.links]);
      const hosts = ["10.9.9.9", "10.0.0.2", "10.0.1.1", "10.1.1.1", "10.7.7.7"];
      return churn(harness, random, { steps: 8, where: `seed ${seed}`, hosts, pool });
    });
    expect(spared.filter((share) => share > 0.1).length).toBeGreaterThan(spared.length / 4);
  });

  it.each([
    ["one level", false],
    ["three areas", true],
  ])("leaves no wrong result on a network of %s, and spares many LSPs", (_, inAreas) => {
    for (let seed = 0; seed < 2 * scale; seed++) {
      const { random, harness } = wanHarness(seed, inAreas);
      const hosts = [routerAddress(3), "10.7.7.7"];
      expect(churn(harness, random, { steps: 25, where: `seed ${seed}`, hosts })).toBeGreaterThan(0.1);
    }
  });

  it("does not let two failures hide each other when the second comes while the first is screened", () => {
    // The SID of t leads by way of x, y and z. With both links gone, neither alone would be on a shortest path.
    const link = (a, b, igp, delay) => ({ a, b, igp, delay });
    const links = [link("s", "m", 30, "1ms"), link("m", "t", 30, "1ms"), link("s", "x", 10, "9ms")];
    const more = [link("x", "y", 10, "9ms"), link("y", "z", 10, "9ms"), link("z", "t", 10, "9ms")];
    const harness = new Harness(sketchObjects({ links: [...links, ...more] }), [
      { head: "s", tail: "t", objective: "delay" },
    ]);
    const { topology, items } = harness;
    const failure = (...ends) =>
      [...topology.links]
        .filter(([, it]) => [it.local, it.remote].every((end) => ends.includes(topology.routers.of(it, end).name)))
        .map(([id]) => ({ id }));
    const later = [failure("y", "z")];
    expect(items[0].result.sids).toHaveLength(2);
    harness.change(failure("x", "y"), () => later.length > 0 && harness.write(later.pop()));
    expect(items[0].result.sids).toHaveLength(1);
  });

  describe("where the cost says nothing", () => {
    /** From s, t is one link away, or two by way of m. x hangs off m. */
    function triangle(directDelay: string) {
      const objects = sketchObjects({
        links: [
          { a: "s", b: "t", delay: directDelay, mtu: 1500 },
          { a: "s", b: "m", delay: "2ms", mtu: 9000 },
          { a: "m", b: "t", delay: "2ms", mtu: 9000 },
          { a: "m", b: "x", delay: "2ms", mtu: 9000 },
        ],
      });
      const { routers, links } = Topology.of(objects);
      const named = (link) => [link.local, link.remote].map((end) => routers.of(link, end).name).join("-");
      const link = (name: string) => [...links.values()].find((it) => named(it) === name);
      return { objects, link };
    }
    const delayOf = ({ items }) => items[0].result.metrics.delay;

    it("finds a dearer list with a larger MTU", () => {
      const { objects, link } = triangle("1ms");
      const harness = new Harness(objects, [{ head: "s", tail: "t", objective: "delay", maximizeMtu: true }]);
      const setMtu = (mtu) => harness.change([{ id: entryId(link("m-t")), value: { ...link("m-t"), mtu } }]);
      setMtu(1400);
      expect(delayOf(harness)).toBe(1000);
      setMtu(9000);
      expect(delayOf(harness)).toBe(4000);
    });

    it("follows a tail's address to a nearer router", () => {
      const { objects, link } = triangle("9ms");
      const host = ({ protocol, local }) => ({ type: "prefix", protocol, node: local, prefix: "10.7.7.7/32" });
      const harness = new Harness(
        [...objects, host(link("t-s"))],
        [{ head: "s", tail: "10.7.7.7", objective: "delay" }],
      );
      expect(delayOf(harness)).toBe(4000);
      harness.change([{ id: entryId(host(link("m-s"))), value: host(link("m-s")) }]);
      expect(delayOf(harness)).toBe(2000);
    });

    it("stops avoiding a router when the interface that named it goes", () => {
      const { objects, link } = triangle("9ms");
      const exclude = [{ router: link("m-x").localIpv4 }];
      const harness = new Harness(objects, [{ head: "s", tail: "t", objective: "delay", exclude }]);
      expect(delayOf(harness)).toBe(9000);
      harness.change([{ id: entryId(link("m-x")) }, { id: entryId(link("x-m")) }]);
      expect(delayOf(harness)).toBe(4000);
    });
  });

  it("has every LSP computed if it fails, rather than failing the invocation", () => {
    const { random, harness } = wanHarness(1, false, KINDS.slice(0, 1));
    const { queue, engine, topology } = harness;
    harness.write(randomHost(random, topology, ["10.7.7.7"]));
    harness.readTed();
    const batch = queue.takeScreen();
    const faults = [];
    const broken = { ...batch.screen, groups: [undefined] };
    const screen = answerScreen(engine, { screen: broken }, { ...budget, fault: (_, error) => faults.push(error) });
    queue.finishScreen(batch, { version: batch.version, screen });
    expect(faults).toHaveLength(1);
    const due = WORK_CLASSES.flatMap((workClass) => queue.take(workClass, 10_000, 0));
    expect(due).toHaveLength(240);
  });

  it("computes nothing for a new host prefix, and only those on a link for its higher delay", () => {
    const { random, harness } = wanHarness(1, false, KINDS.slice(0, 2));
    const pathless = harness.items.filter(({ result }) => result.status === "no-path");
    expect(harness.change(randomHost(random, harness.topology, ["10.7.7.7"]))).toBe(240 - pathless.length);
    const [id] = harness.items[0].result.segments[0].links;
    const covering = harness.items.filter(({ result }) => result.segments?.some(({ links }) => links.includes(id)));
    const link = harness.topology.links.get(id);
    expect(harness.change([{ id, value: { ...link, delayUs: link.delayUs + 1 } }])).toBe(240 - covering.length);
  });
});
