// One task of the simulation: the real controller, handed a simulated clock, TED, ledger and compute function.
import { Mutex } from "../../lib/base/mutex.ts";
import { Controller } from "../../lib/control/controller.ts";
import { LspDatabase } from "../../lib/control/lspdb/lsp-database.ts";
import { PolicyController } from "../../lib/control/policies/policy-controller.ts";
import { answerBatch, answerDependent, answerScreen } from "../../lib/path/answer-batch.ts";
import { decodeAnswers, decodeBatch, encodeAnswers, encodeBatch } from "../../lib/services/compute/payload.ts";
import { NONE_WAITING, Topology } from "../../lib/ted/topology.ts";
import { budget } from "./units.ts";

const OUTAGE = new Error("a service failed");
const overTheWire = (value) => JSON.parse(JSON.stringify(value));

/** A task's copy of `sim.ledger`. */
class LedgerReplica {
  version = 0;
  readonly #values = new Map();
  readonly #mutex = new Mutex();

  constructor(readonly task: Task) {}

  get(key) {
    return this.#values.get(key);
  }

  entries(prefix = "") {
    return [...this.#values].filter(([key]) => key.startsWith(prefix));
  }

  catchUp() {
    return this.#mutex.runExclusive(async () => {
      const writes = this.task.sim.ledger.slice(this.version).flat();
      this.version = this.task.sim.ledger.length;
      for (const { key, value } of writes) {
        if (value === undefined) this.#values.delete(key);
        else this.#values.set(key, value);
      }
      return [...new Set(writes.map(({ key }) => key))];
    });
  }

  /** It can fail before the write, or after it. */
  append(writes, expectedVersion) {
    const { ledger } = this.task.sim;
    return this.#mutex.runExclusive(async () => {
      await this.task.call("ledger");
      const won = ledger.length === expectedVersion;
      if (won) ledger.push(overTheWire(writes));
      await this.task.call("ledger");
      return won;
    });
  }
}

/** A task's copy of `sim.topology`. */
class TedReplica {
  version = 0;
  overlayRevision = 0;
  readonly topology = new Topology();
  status = { loaded: false, alarms: [], counts: {} };

  constructor(readonly sim) {}

  async catchUp() {
    const changes = this.topology.apply(this.sim.journal.slice(this.version).flat());
    this.version = this.sim.journal.length;
    this.overlayRevision = this.sim.overlayRevision;
    this.status = { ...this.status, loaded: true, hold: this.sim.hold, waitingLinks: this.sim.waitingLinks };
    return changes;
  }
}

export class Task {
  dead = false;
  readonly controller: Controller;
  readonly lsps: LspDatabase;
  readonly policies: PolicyController;
  readonly #ted: TedReplica;
  readonly #ledger = new LedgerReplica(this);
  readonly #timers = new Set<{ at: number; action: () => void }>();
  #polling = false;

  constructor(
    readonly sim,
    readonly name: string,
  ) {
    const after = (ms, action) => {
      const timer = { at: sim.now + ms, action };
      this.#timers.add(timer);
      return () => this.#timers.delete(timer);
    };
    const clock = { now: () => sim.now, defer: (action) => after(0, action), after };
    const fault = (_where, error) => sim.errors.push(error);
    const ignore = () => {};
    const error = (line) => line.endsWith(OUTAGE.message) || sim.errors.push(new Error(line));
    const shared = { network: "default", clock, log: { info: ignore, warn: ignore, error }, fault };
    this.#ted = new TedReplica(sim);
    this.controller = new Controller({
      ...shared,
      task: name,
      settings: { placement: sim.placement, damping: sim.damping, computeConcurrency: 2 },
      ted: this.#ted,
      ledger: this.#ledger,
      compute: (workload, version) => this.#compute(workload, version),
    });
    this.lsps = new LspDatabase({
      ...shared,
      controller: this.controller,
      limits: { lspsPerSession: 100_000, requestsPerSession: 100 },
      belowLspLimit: () => true,
      moved: ignore,
    });
    this.policies = new PolicyController(this.controller, this.lsps.headEnds, clock);
    this.#check(this.controller.cluster.catchUp().then(() => this.controller.readTed()));
  }

  get hasDueTimers() {
    return [...this.#timers].some(({ at }) => at <= this.sim.now);
  }

  /** Runs the timers that are due, and queues a read of whatever this task is behind on. */
  work() {
    const { sim, name, controller } = this;
    if (this.#ledger.version < sim.ledger.length) this.#pollLedger();
    if (this.#ted.version < sim.journal.length && !sim.channels.has(`${name} reads the TED`))
      sim.later(`${name} reads the TED`, () => this.#check(controller.readTed()));
    for (const timer of [...this.#timers]) if (timer.at <= sim.now && this.#timers.delete(timer)) timer.action();
  }

  tick() {
    this.controller.tick();
    this.#pollLedger();
    if (this.sim.initiates) this.#check(this.policies.sync());
  }

  /** One way of a call to a service. */
  async call(service: "ledger" | "compute") {
    const { sim } = this;
    await new Promise<void>((resolve) => sim.later(`${this.name} calls ${service}`, resolve));
    if (sim.random.chance(sim.faultRate) || (service === "compute" && sim.computeIsDown)) throw OUTAGE;
  }

  #check(promise) {
    promise.catch((error) => this.sim.errors.push(error));
  }

  /** A deployment polls five times a second, so a poll that fails by chance is repeated before the clock's next step. */
  #pollLedger() {
    if (this.#polling) return;
    this.#polling = true;
    this.sim.later(`${this.name} reads the ledger`, async () => {
      const failure = await this.controller.readLedger().catch((error) => error);
      this.#polling = false;
      if (failure && failure !== OUTAGE) this.sim.errors.push(failure);
      else if (failure) this.#pollLedger();
    });
  }

  async #compute(workload, version) {
    const { topology, engine, journal, paths: settings } = this.sim;
    const payload = overTheWire(encodeBatch({ format: 1, network: "default", version, settings, ...workload }));
    await this.call("compute");
    const batch = decodeBatch(payload);
    topology.waiting = (batch.avoidWaitingLinks && this.sim.waitingLinks) || NONE_WAITING;
    const answers = answerBatch(topology, engine, batch, budget);
    const dependent = answerDependent(topology, engine, batch, budget);
    this.sim.computed.push(
      ...[...batch.jobs, ...(batch.dependent?.units.flatMap(({ members }) => members) ?? [])].map(
        ({ request }) => request,
      ),
    );
    const screen = answerScreen(engine, batch, budget);
    const response = overTheWire(encodeAnswers({ version: journal.length, answers, dependent, screen }));
    await this.call("compute");
    return decodeAnswers(response);
  }
}
