import { isDeepStrictEqual } from "node:util";
import type { NetworkBackend, NetworkEvent } from "../api/backend.ts";
import type { Log } from "../base/log.ts";
import { UserError } from "../base/user-error.ts";
import { Agreements } from "../control/cluster/cluster-state.ts";
import { gateOf, logStatusChange } from "../control/gate.ts";
import { Reconciler } from "../control/scheduler/independent.ts";
import { JointAgenda } from "../control/scheduler/scheduler.ts";
import { TopologyTracker } from "../control/scheduler/topology-update.ts";
import type { Agenda, Urgency } from "../control/scheduler/work-queue.ts";
import type { FeedStatus } from "../feeds/collector/status.ts";
import { formatSids } from "../lsp/ero.ts";
import type { HeadEnd } from "../lsp/head-end.ts";
import type { Gate, Host } from "../lsp/host.ts";
import type { Lsp } from "../lsp/lsp.ts";
import { stateOf, viewOfLsp } from "../lsp/make-view.ts";
import type { Peer } from "../lsp/peer.ts";
import type { Policy } from "../model/policy.ts";
import type { PathSettings } from "../model/request.ts";
import type { PathResult } from "../model/result.ts";
import {
  countStates,
  type LspChange,
  type LspView,
  type Mode,
  type SessionView,
  type StateCounts,
} from "../model/views.ts";
import type { BatchAnswers, ComputeBatch, Job } from "../path/batch.ts";
import type { DependentAnswer, DependentJob, PlacementSettings } from "../path/dependent/job.ts";
import type { ReservationTable } from "../placement/reservation-table.ts";
import { computeEvery, invokeCompute } from "../services/compute/compute-client.ts";
import { type Inspected, invokeInspection, type Topic } from "../services/compute/inspection.ts";
import type { Resources } from "../store/resources.ts";
import type { Producer } from "../store/stream/producer.ts";
import { TedReplica } from "../store/ted/ted-replica.ts";
import { SharedViews } from "../store/views/views.ts";
import type { Overlay } from "../ted/overlay.ts";
import type { TedStatus } from "../ted/status.ts";
import type { TedWrite, Topology } from "../ted/topology.ts";
import type { Config } from "./config.ts";
import { JointLoop, jointAnswerOf } from "./joint-loop.ts";
import type { Meters } from "./meters.ts";
import type { PcepSocket } from "./pcep-socket.ts";
import { routerOf } from "./policy-keeper.ts";
import { poll } from "./poller.ts";
import { type Opens, RouterSession } from "./router-session.ts";

/** What all of a task's networks share. */
export interface Surroundings {
  config: Config;
  task: string;
  resources: Resources;
  producer: Producer;
  meters: Meters;
  log: Log;
  /** On this task, in all networks. */
  lspCount(): number;
  feeds(): FeedStatus[];
}

const TICK_MS = 50;
const LEDGER_POLL_MS = 200;

/** One network on one task: its TED, its routers' sessions, and the loop that keeps their LSPs on best lists. */
export class Network implements NetworkBackend, Host {
  readonly name: string;
  readonly log: Log;
  readonly limits: Host["limits"];
  readonly agenda: Agenda;
  readonly views: SharedViews;
  gate: Gate;
  readonly #around: Surroundings;
  readonly #replica: TedReplica;
  readonly #tracker: TopologyTracker;
  readonly #agreements: Agreements;
  readonly #joint: JointLoop;
  readonly #reconciler: Reconciler;
  readonly #sessions = new Set<RouterSession>();
  readonly #lsps = new Map<string, Lsp>();
  readonly #listeners = new Set<(event: NetworkEvent) => void>();
  readonly #stopped = new AbortController();
  #status: TedStatus;
  #ticker: NodeJS.Timeout | undefined;

  constructor(name: string, around: Surroundings) {
    const { config, resources, task, log } = around;
    this.name = name;
    this.log = log;
    this.limits = config.limits;
    this.#around = around;
    this.#replica = new TedReplica(resources, name);
    this.#status = this.#replica.status;
    this.#tracker = new TopologyTracker(this.topology);
    this.#agreements = new Agreements({
      resources,
      network: name,
      task,
      topology: this.topology,
      headEnds: () => this.#headEnds(),
      changed: (policies) => {
        for (const policy of policies) this.#emit({ type: "policy", name: policy });
        this.#updateGate();
      },
      absorb: (keys, read) => this.#joint.absorb(keys, read),
      hasClaims: () => this.#joint.needsLease,
    });
    const canCompute = (): boolean => {
      this.#agreements.shareIfDue();
      return this.status.loaded && this.status.hold === undefined;
    };
    this.#joint = new JointLoop({
      task,
      log,
      settings: config.placement,
      agreements: this.#agreements,
      topology: this.topology,
      headEnds: () => this.#headEnds(),
      canCompute,
      compute: async (joint, version) =>
        jointAnswerOf(await this.#invoke({ ...this.#batch([]), joint, version }, "joint")),
      fault: (error) => this.bug("placing a group or bandwidth", error),
    });
    this.agenda = new JointAgenda(() => this.#reconciler.wake(), this.#joint.coordinator);
    this.#reconciler = new Reconciler({
      agenda: this.agenda,
      concurrency: config.computeConcurrency,
      canCompute,
      invoke: (jobs, urgency) => this.#invoke(this.#batch(jobs), urgency),
      log,
    });
    this.gate = gateOf(this.mode, this.status);
    this.views = new SharedViews({ resources, network: name, task, source: this, log });
  }

  /** Resolves once what is stored has been read. The ledger comes first, so that nothing is sent against a stored pause. */
  async start(): Promise<void> {
    const { config, meters, producer } = this.#around;
    await this.#agreements.read();
    await this.#readTed();
    const failed = (): void => meters.faults.inc({ network: this.name, kind: "store" });
    const keepUp = (): Promise<void> => this.#agreements.keepUp(this.gate.updates === undefined);
    const onHurry = (hurry: () => void): void => producer.onChange(this.name, hurry);
    const { signal } = this.#stopped;
    void poll(
      { what: "read the TED's journal", everyMs: config.pollMs, step: () => this.#readTed(), failed, onHurry },
      this.log,
      signal,
    );
    void poll({ what: "keep up the ledger", everyMs: LEDGER_POLL_MS, step: keepUp, failed }, this.log, signal);
    this.#ticker = setInterval(() => this.#tick(), TICK_MS);
  }

  async stop(): Promise<void> {
    this.#stopped.abort();
    clearInterval(this.#ticker);
    this.#reconciler.stop();
    this.#joint.stop();
    await Promise.allSettled([this.#agreements.resign(), this.views.close()]);
  }

  get topology(): Topology {
    return this.#replica.topology;
  }

  get version(): number {
    return this.#replica.version;
  }

  get status(): TedStatus {
    return this.#status;
  }

  get mode(): Mode {
    return this.#around.config.watchOnly ? "watch-only" : this.#agreements.mode;
  }

  get lspCount(): number {
    return this.#lsps.size;
  }

  attach(peer: Peer, opens: Opens, socket: PcepSocket): RouterSession {
    const changed = (): void => {
      this.#agreements.touch();
      this.#emit({ type: "session", peer: peer.key });
    };
    const session = new RouterSession(peer, opens, socket, this, changed);
    this.#sessions.add(session);
    this.log.info(`PCEP ${peer.key}: up${socket.secure ? ", over TLS" : ""}`);
    changed();
    return session;
  }

  detach(session: RouterSession, reason: string): void {
    const { headEnd } = session;
    this.#sessions.delete(session);
    headEnd.close();
    this.#agreements.touch();
    this.log.info(`PCEP ${headEnd.peer.key}: down, ${reason}`);
    this.#emit({ type: "session", peer: headEnd.peer.key });
  }

  /** A fault of ours, which must not take other routers' sessions with it. */
  bug(where: string, error: unknown): void {
    this.#around.meters.faults.inc({ network: this.name, kind: "internal" });
    this.log.error(`${where}: internal error: ${error instanceof Error ? error.stack : String(error)}`);
  }

  hasRoom(): boolean {
    return this.#around.lspCount() < this.#around.config.limits.lsps;
  }

  nameOf(address: string): string {
    const [router, second] = this.topology.routers.find(address);
    return router && !second ? router.name : address;
  }

  changed(lsp: Lsp, gone = false): void {
    if (gone) this.#lsps.delete(lsp.id);
    else this.#lsps.set(lsp.id, lsp);
    if (lsp.coupled) this.#joint.coordinator.changed(lsp);
    this.views.touch(lsp.id);
    this.#emit({ type: "lsp", id: lsp.id });
  }

  moved(lsp: Lsp, { from, to, cause, tookMs, outcome }: LspChange): void {
    const { meters } = this.#around;
    meters.updates.inc({ network: this.name, outcome });
    if (outcome === "sent") meters.reaction.observe({ network: this.name }, tookMs / 1000);
    const why = to.length === 0 && lsp.result?.status === "no-path" ? ` (${lsp.result.reason})` : "";
    const held = outcome === "held" ? `; not sent, ${this.gate.updates}` : "";
    const move = `${from.length === 0 ? "none" : formatSids(from)} -> ${formatSids(to)}${why}`;
    this.log.info(`${lsp.name} at ${this.nameOf(lsp.intent.head)}: ${move}, ${cause}, ${tookMs} ms${held}`);
  }

  sessions(): SessionView[] {
    const where = { network: this.name, task: this.#around.task };
    return [...this.#sessions].map((session) =>
      session.view({ ...where, router: routerOf(session.headEnd, this.topology.routers)?.name }),
    );
  }

  feeds(): FeedStatus[] {
    return this.#around.feeds().filter(({ network }) => network === this.name);
  }

  *lsps(): Generator<LspView> {
    for (const lsp of this.#lsps.values()) yield this.#view(lsp);
  }

  lspStates(): StateCounts {
    return countStates(Array.from(this.#lsps.values(), (lsp) => stateOf(lsp, this)));
  }

  lsp(id: string): LspView | undefined {
    const lsp = this.#lsps.get(id);
    return lsp && this.#view(lsp);
  }

  returnDelegation(id: string): boolean {
    const lsp = this.#lsps.get(id);
    if (!lsp?.delegated || lsp.plspId === 0) return false;
    if (this.mode === "watch-only") throw new UserError("Nothing is sent in watch-only mode.");
    if (lsp.policy)
      throw new UserError(`${lsp.name} carries out a policy, and would be adopted again. Delete the policy instead.`);
    for (const headEnd of this.#headEnds()) if (headEnd === lsp.owner) headEnd.returnDelegation(lsp, Date.now());
    return true;
  }

  compute(jobs: readonly Job[], whatIf?: TedWrite[]): Promise<PathResult[]> {
    return computeEvery(this.#around.resources, { ...this.#batch([...jobs]), version: this.version, whatIf });
  }

  get book(): ReservationTable {
    return this.#joint.coordinator.book;
  }

  get pathSettings(): PathSettings {
    return this.#around.config.paths;
  }

  get placement(): PlacementSettings {
    return this.#around.config.placement;
  }

  async place(joint: DependentJob, whatIf?: TedWrite[]): Promise<DependentAnswer> {
    const batch = { ...this.#batch([]), version: this.version, joint, whatIf };
    return jointAnswerOf(await invokeCompute(this.#around.resources, batch)).joint;
  }

  inspect<T extends Topic>(inspect: T): Promise<Inspected<T>> {
    const { resources, config } = this.#around;
    const request = { format: 1, network: this.name, version: this.version, settings: config.paths } as const;
    return invokeInspection(resources, { ...request, inspect });
  }

  async setMode(mode: Mode): Promise<void> {
    if (this.#around.config.watchOnly && mode !== "watch-only") {
      throw new UserError("This server was started watch-only. Start it without that setting to send paths.");
    }
    await this.#agreements.setMode(mode);
  }

  policies(): Policy[] {
    return this.#agreements.policies;
  }

  putPolicy(policy: Policy): Promise<boolean> {
    return this.#agreements.putPolicy(policy);
  }

  deletePolicy(name: string): Promise<boolean> {
    return this.#agreements.deletePolicy(name);
  }

  async setOverlay(overlay: Overlay): Promise<void> {
    await this.#readTed(await this.#around.producer.setOverlay(this.name, overlay));
  }

  async removeOverlay(overlay: Overlay): Promise<void> {
    await this.#readTed(await this.#around.producer.removeOverlay(this.name, overlay));
  }

  async releaseHold(): Promise<void> {
    await this.#readTed(await this.#around.producer.releaseHold(this.name));
  }

  subscribe(listener: (event: NetworkEvent) => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  #view(lsp: Lsp): LspView {
    return viewOfLsp(lsp, this, { network: this.name, task: this.#around.task });
  }

  #emit(event: NetworkEvent): void {
    for (const listener of this.#listeners) listener(event);
  }

  *#headEnds(): Generator<HeadEnd> {
    for (const { headEnd } of this.#sessions) yield headEnd;
  }

  #eachHeadEnd(act: (headEnd: HeadEnd, now: number) => void): void {
    const now = Date.now();
    for (const headEnd of this.#headEnds()) {
      try {
        act(headEnd, now);
      } catch (error) {
        this.bug(`PCEP ${headEnd.peer.key}`, error);
      }
    }
  }

  #tick(): void {
    this.#eachHeadEnd((headEnd, now) => headEnd.tick(now));
    this.#joint.tick();
    if (this.#reconciler.idle) this.#around.meters.reconciled.set({ network: this.name }, this.version);
  }

  #batch(jobs: Job[]): ComputeBatch {
    return { format: 1, network: this.name, version: this.agenda.version, settings: this.#around.config.paths, jobs };
  }

  async #invoke(batch: ComputeBatch, urgency: Urgency | "joint"): Promise<BatchAnswers> {
    const { resources, meters } = this.#around;
    const startedAt = performance.now();
    try {
      const response = await invokeCompute(resources, batch);
      const { catchUpMs, computeMs } = response;
      const tookMs = performance.now() - startedAt;
      const urgent = { "catch-up": catchUpMs, search: computeMs, transfer: tookMs - catchUpMs - computeMs };
      const stages = urgency === "broken" || urgency === "waiting" ? urgent : { [urgency]: tookMs };
      for (const [stage, ms] of Object.entries(stages)) meters.stage(this.name, stage, ms);
      if (response.version > this.version) await this.#readTed(response.version);
      return response;
    } catch (error) {
      meters.faults.inc({ network: this.name, kind: "compute" });
      throw error;
    }
  }

  async #readTed(atLeast?: number): Promise<void> {
    const changes = await this.#replica.catchUp(atLeast);
    const { version, timing, status, passedOver } = this.#replica;
    const now = Date.now();
    const revision = this.#tracker.revise(changes, version, Math.min(timing?.seenAt ?? now, now), passedOver);
    if (revision) this.agenda.revise(revision);
    if (changes.length > 0) {
      if (changes.some(({ before, after }) => (after ?? before)?.type !== "link")) this.#agreements.touch();
      if (timing && this.#ticker) {
        const { meters } = this.#around;
        meters.stage(this.name, "stream", timing.arrivedAt - timing.seenAt);
        meters.stage(this.name, "ingest", timing.committedAt - timing.arrivedAt);
        meters.stage(this.name, "journal", now - timing.committedAt);
      }
      this.#emit({ type: "topology", version, changes, cause: revision?.cause.text ?? "no path can depend on it" });
    }
    if (status === this.#status || isDeepStrictEqual(status, this.#status)) return;
    logStatusChange(this.name, this.#status, status, this.log);
    this.#status = status;
    this.#updateGate();
    this.#emit({ type: "status" });
  }

  #updateGate(): void {
    const gate = gateOf(this.mode, this.status);
    if (isDeepStrictEqual(gate, this.gate)) return;
    this.gate = gate;
    this.#eachHeadEnd((headEnd, now) => headEnd.gateChanged(now));
    this.#reconciler.wake();
    this.#emit({ type: "status" });
  }
}
