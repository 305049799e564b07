// Tasks, routers and a ledger in one process, with a clock that the test turns. Whatever would take time in a
// deployment waits in a channel, and a seeded choice decides which channel moves next.

import { Coordinator } from "../../lib/control/scheduler/dependent.ts";
import { JointAgenda } from "../../lib/control/scheduler/scheduler.ts";
import { TopologyTracker } from "../../lib/control/scheduler/topology-update.ts";
import { sidsOf } from "../../lib/lsp/ero.ts";
import { HeadEnd } from "../../lib/lsp/head-end.ts";
import { viewOfLsp } from "../../lib/lsp/make-view.ts";
import { PathSettings } from "../../lib/model/request.ts";
import { answerBatch } from "../../lib/path/answer-batch.ts";
import { linkNameIn } from "../../lib/path/bandwidth/load.ts";
import { DependentJob, PlacementSettings } from "../../lib/path/dependent/job.ts";
import { placeUnits } from "../../lib/path/dependent/place.ts";
import { PathEngine } from "../../lib/path/engine.ts";
import { LspRecord } from "../../lib/placement/lsp-record.ts";
import { decodeMessage } from "../../lib/protocol/pcep/decode.ts";
import { encodeMessage } from "../../lib/protocol/pcep/encode.ts";
import { agree, pceCapabilities } from "../../lib/protocol/pcep/objects/capabilities.ts";
import { policyForm } from "../../lib/protocol/pcep/sr-policy.ts";
import { Terms } from "../../lib/protocol/pcep/terms.ts";
import { hopsOf, requestedAttributesOf } from "../../lib/sim/lsp-options.ts";
import { entryId } from "../../lib/ted/identity.ts";
import { sketchObjects } from "../../lib/ted/sketch.ts";
import { Topology } from "../../lib/ted/topology.ts";
import { Random } from "../support/oracle/random.ts";
import { budget } from "./units.ts";

export const GBPS = 125_000_000;
const LEASE_MS = 15_000;
const capabilities = {
  stateful: { update: true },
  setupTypes: [1],
  sr: { msd: 8, algorithm: true },
  associationTypes: [2],
};
const overTheWire = (value) => JSON.parse(JSON.stringify(value));
const fail = (error) => {
  throw error;
};

class Task {
  diedAt: number | undefined;
  readonly headEnds = new Set<HeadEnd>();
  readonly coordinator: Coordinator;
  readonly host;
  #version = 0;
  #stepping = false;
  #woken = false;

  constructor(
    readonly sim: Simulation,
    readonly name: string,
  ) {
    this.coordinator = new Coordinator({
      task: name,
      settings: sim.placement,
      now: () => sim.now,
      isAlive: (other) => (sim.tasks.get(other).diedAt ?? Infinity) + LEASE_MS > sim.now,
      heardPeers: () => new Set([...this.headEnds].filter((one) => one.synchronized).map(({ peer }) => peer.key)),
      linkName: (id) => linkNameIn(sim.topology, id),
      canCompute: () => true,
      commit: (plan) => this.#commit(plan),
      compute: (job) => this.#compute(job),
      wake: () => {
        this.#woken = true;
      },
      fault: fail,
    });
    const nothing = () => {};
    this.host = {
      agenda: new JointAgenda(nothing, this.coordinator),
      gate: {},
      log: { info: nothing, warn: nothing, error: fail },
      limits: { lspsPerSession: 100_000, requestsPerSession: 100 },
      hasRoom: () => true,
      nameOf: (address) => address,
      changed: (lsp) => lsp.coupled && this.coordinator.changed(lsp),
      moved: nothing,
    };
    this.catchUp();
    const cause = { text: "loaded", at: sim.now };
    if (sim.version > 0) this.revise({ version: sim.version, cause, touched: new Map(), nearby: new Set() });
  }

  revise(revision) {
    this.host.agenda.revise(revision);
  }

  catchUp() {
    const entries = this.sim.ledger.slice(this.#version).flat();
    this.#version = this.sim.ledger.length;
    if (entries.length > 0)
      this.coordinator.absorb(new Map(entries.map(([id, claim]) => [id, claim ? LspRecord.parse(claim) : undefined])));
  }

  /** Does what takes no time, and starts what does. */
  work() {
    const { sim, host } = this;
    if (this.#version < sim.ledger.length && !sim.channels.has(`${this.name} polls`))
      sim.later(`${this.name} polls`, () => this.catchUp());
    for (const question of ["broken", "waiting", "nearby", "sweep"].flatMap((urgency) =>
      host.agenda.take(urgency, 1e6, sim.now),
    )) {
      const [answer] = answerBatch(sim.topology, sim.engine, { jobs: [question.job] }, budget);
      host.agenda.settle(question, answer, sim.version, sim.now);
    }
    if (!this.#woken || this.#stepping) return;
    [this.#woken, this.#stepping] = [false, true];
    this.coordinator
      .step()
      .catch((error) => error === OUTAGE || sim.errors.push(error))
      .then((busy) => {
        this.#stepping = false;
        this.#woken ||= Boolean(busy);
        this.work();
      });
  }

  #io() {
    return new Promise<void>((resolve) => this.sim.later(`${this.name} waits`, resolve));
  }

  #mayFail() {
    if (this.sim.random.chance(this.sim.faultRate)) throw OUTAGE;
  }

  async #commit(plan) {
    const { ledger } = this.sim;
    for (;;) {
      const [changes, version] = [plan(), this.#version];
      if (changes.size === 0) return;
      await this.#io();
      this.#mayFail();
      const won = ledger.length === version;
      if (won) ledger.push(overTheWire([...changes]));
      await this.#io();
      this.#mayFail();
      this.catchUp();
      if (won) return;
    }
  }

  async #compute(job) {
    const { sim } = this;
    await this.#io();
    this.#mayFail();
    const answer = {
      version: sim.version,
      joint: placeUnits(sim.engine, DependentJob.parse(overTheWire(job)), budget),
    };
    await this.#io();
    sim.drain(`${this.name} tails`);
    return overTheWire(answer);
  }
}

const OUTAGE = new Error("a service failed");

export class Router {
  readonly lsps = new Map();
  /** By task, the one with the delegations first. */
  readonly sessions = new Map<string, HeadEnd>();
  /** Every message from a task. */
  readonly received = [];
  answers: "installs" | "refuses" | "ignores" = "installs";
  readonly address: string;
  #plspId = 0;

  constructor(
    readonly sim: Simulation,
    readonly name: string,
  ) {
    this.address = sim.addressOf(name);
  }

  connect(taskName: string) {
    const { sim, address } = this;
    const task = sim.tasks.get(taskName);
    const terms = new Terms(pceCapabilities(), capabilities);
    const send = (message) => {
      const sent = decodeMessage(encodeMessage(terms.restrict(message))).message;
      sim.later(
        `${taskName} to ${this.name}`,
        () => this.sessions.get(taskName) === headEnd && this.#receive(taskName, sent),
      );
    };
    const agreed = agree(pceCapabilities(), capabilities);
    const peer = {
      key: address,
      address,
      aliases: [address],
      capabilities,
      agreed,
      policyForm: policyForm(capabilities),
    };
    const headEnd = new HeadEnd(peer, task.host, { send, congested: false, close: fail }, () => {});
    task.headEnds.add(headEnd);
    this.sessions.set(taskName, headEnd);
    for (const lsp of this.lsps.values()) this.#reportTo(taskName, lsp);
    this.send(
      { kind: "report", reports: [{ lsp: { plspId: 0 }, associations: [], ero: [], actual: [], intended: [] }] },
      taskName,
    );
    return this;
  }

  /** With `unnoticed`, the task goes on believing in the session. */
  disconnect(taskName: string, { unnoticed = false } = {}) {
    const headEnd = this.sessions.get(taskName);
    if (!this.sessions.delete(taskName)) return;
    const { headEnds } = this.sim.tasks.get(taskName);
    if (!unnoticed) this.sim.later(`${taskName} from ${this.name}`, () => headEnds.delete(headEnd) && headEnd.close());
    for (const lsp of this.lsps.values()) this.report(lsp);
  }

  get primary() {
    return [...this.sessions.keys()][0];
  }

  send(message, taskName = this.primary) {
    const headEnd = this.sessions.get(taskName);
    this.sim.later(`${taskName} from ${this.name}`, () => headEnd.receive(message, this.sim.now));
  }

  wish(options) {
    return requestedAttributesOf(this.name, options, (router) => this.sim.addressOf(router));
  }

  add(name: string, { sids = [], delegate = true, ero, ...options }) {
    const lsp = { name, router: this, plspId: ++this.#plspId, sids, ero, delegate, options, updates: [] };
    this.lsps.set(name, lsp);
    this.report(lsp);
    return lsp;
  }

  change(lsp, options) {
    lsp.options = { ...lsp.options, ...options };
    this.report(lsp);
  }

  remove(lsp) {
    this.lsps.delete(lsp.name);
    this.report(lsp);
  }

  request(id: number, options, more = {}) {
    const { source, destination, associations, attributes } = this.wish(options);
    return { rp: { id, setupType: 1 }, endPoints: { source, destination }, associations, attributes, ...more };
  }

  ask(requests, svecs = []) {
    this.send({ kind: "request", svecs, requests });
  }

  replyTo(id: number) {
    return this.received.flatMap((message) => message.replies ?? []).find(({ rp }) => rp.id === id);
  }

  report(lsp, answering?: { task: string; id: number }) {
    for (const task of this.sessions.keys()) this.#reportTo(task, lsp, answering?.task === task ? answering.id : 0);
  }

  #reportTo(task: string, { name, plspId, sids, ero, delegate, options }, id = 0) {
    const { source, destination, associations, attributes } = this.wish(options);
    const identifiers = { sender: source, lspId: 1, tunnelId: 1, extendedTunnelId: source, endpoint: destination };
    const lsp = {
      plspId,
      name,
      identifiers,
      delegate: delegate && task === this.primary,
      remove: !this.lsps.has(name),
    };
    const report = {
      srp: { id, setupType: ero ? 0 : 1 },
      lsp,
      associations,
      ero: ero ?? hopsOf(sids),
      actual: [],
      intended: attributes,
    };
    this.send({ kind: "report", reports: [report] }, task);
  }

  #receive(task: string, message) {
    this.received.push(message);
    for (const update of task === this.primary ? (message.updates ?? []) : []) {
      const lsp = this.lsps.get(update.lsp.name);
      lsp?.updates.push(update);
      if (!lsp?.delegate || this.answers === "ignores") continue;
      if (this.answers === "refuses") {
        this.send({ kind: "error", groups: [{ rps: [], srps: [update.srp], errors: [{ type: 24, value: 1 }] }] });
        continue;
      }
      lsp.sids = sidsOf(update.ero);
      this.sim.installed(lsp);
      this.report(lsp, { task, id: update.srp.id });
    }
  }
}

export class Simulation {
  now = 1_000_000;
  version = 0;
  /** The share of calls to the ledger and the compute function that fail. */
  faultRate = 0;
  installed = (_lsp) => {};
  readonly random: Random;
  readonly placement: PlacementSettings;
  readonly topology = new Topology();
  readonly engine: PathEngine;
  readonly ledger = [];
  readonly tasks = new Map<string, Task>();
  readonly routers = new Map<string, Router>();
  readonly channels = new Map<string, (() => unknown)[]>();
  readonly errors = [];
  readonly #tracker = new TopologyTracker(this.topology);

  constructor(
    readonly sketch,
    { seed = 1, tasks = ["a"], placement = {}, paths = {} } = {},
  ) {
    this.random = new Random("world", seed);
    this.placement = PlacementSettings.parse(placement);
    this.engine = new PathEngine(this.topology, PathSettings.parse(paths));
    this.advertise(sketch);
    for (const name of tasks) this.start(name);
  }

  get living() {
    return [...this.tasks.values()].filter(({ diedAt }) => diedAt === undefined);
  }

  get lsps() {
    return [...this.routers.values()].flatMap((router) => [...router.lsps.values()]);
  }

  get book() {
    return this.living[0].coordinator.book;
  }

  addressOf(name: string) {
    return this.topology.routers.find(name)[0].routerIds[0];
  }

  /** Connected to these tasks at first use, and delegating to the first. */
  router(name: string, tasks = this.living.map((task) => task.name)) {
    if (!this.routers.has(name)) {
      this.routers.set(name, new Router(this, name));
      for (const task of tasks) this.routers.get(name).connect(task);
    }
    return this.routers.get(name);
  }

  start(name: string) {
    this.tasks.set(name, new Task(this, name));
  }

  kill(name: string) {
    this.tasks.get(name).diedAt = this.now;
    for (const router of this.routers.values()) router.disconnect(name, { unnoticed: true });
    for (const key of this.channels.keys()) if (key.startsWith(`${name} `)) this.channels.delete(key);
  }

  setGate(gate) {
    for (const { host, headEnds } of this.living) {
      host.gate = gate;
      for (const headEnd of headEnds) headEnd.gateChanged(this.now);
    }
  }

  advertise(sketch) {
    const next = new Map(sketchObjects(sketch).map((object) => [entryId(object), object]));
    const ids = new Set([...next.keys(), ...Array.from(this.topology.entries(), ([id]) => id)]);
    const differs = (id) => JSON.stringify(next.get(id)) !== JSON.stringify(this.topology.get(id));
    const changes = this.topology.apply([...ids].filter(differs).map((id) => ({ id, value: next.get(id) })));
    this.engine.update(changes);
    const revision = this.#tracker.revise(changes, ++this.version, this.now);
    if (revision) for (const task of this.living) this.later(`${task.name} tails`, () => task.revise(revision));
  }

  /** The first sketch, with only these links down. */
  fail(...pairs: string[]) {
    this.advertise({
      ...this.sketch,
      links: this.sketch.links.map((link) => ({ ...link, down: pairs.includes(`${link.a}-${link.b}`) })),
    });
  }

  /** A channel's name begins with its task's. */
  later(channel: string, action: () => unknown) {
    if (this.tasks.get(channel.split(" ")[0])?.diedAt !== undefined) return;
    this.channels.set(channel, [...(this.channels.get(channel) ?? []), action]);
  }

  drain(channel: string) {
    const actions = this.channels.get(channel) ?? [];
    this.channels.delete(channel);
    for (const action of actions) action();
  }

  /** Lets this many things happen, or fewer if there are no more. */
  async turn(count: number) {
    for (let left = count; left > 0; left--) {
      for (const task of this.living) task.work();
      await new Promise(setImmediate);
      if (this.errors.length > 0) throw this.errors[0];
      if (this.channels.size === 0) return true;
      const channel = this.random.pick([...this.channels.keys()]);
      const action = this.channels.get(channel).shift();
      if (this.channels.get(channel).length === 0) this.channels.delete(channel);
      action();
    }
    return false;
  }

  /** Lets time pass, and all that there is to happen. */
  async run(ms = 2000, stepMs = 250) {
    for (const until = this.now + ms; ; this.now += stepMs) {
      for (const { headEnds, coordinator } of this.living) {
        for (const headEnd of headEnds) headEnd.tick(this.now);
        coordinator.tick();
      }
      if (!(await this.turn(20_000)))
        throw new Error(`the tasks do not come to rest: ${JSON.stringify(this.ledger.at(-1))}`);
      if (this.now >= until) return;
    }
  }

  view({ router, name }, task = router.primary) {
    return viewOfLsp(router.sessions.get(task).named(name), this.tasks.get(task).host, { network: "default", task });
  }

  /** The routers that a list crosses, in order: "a b d". */
  route({ router, options, sids }) {
    if (sids.length === 0) return "none";
    const path = this.engine.follow({ head: router.name, tail: options.to }, sids);
    if (path.status !== "found") return "broken";
    const names = path.segments.flatMap(({ links }) => links.flatMap((id) => linkNameIn(this.topology, id).split("-")));
    return [...new Set(names)].join(" ");
  }

  /** Gbit/s by link, as the tasks have it. */
  booked() {
    const loads = [...this.book.links.keys()].map((id) => [linkNameIn(this.topology, id), this.book.held(id) / GBPS]);
    return Object.fromEntries(loads.filter(([, load]) => load > 0));
  }
}
