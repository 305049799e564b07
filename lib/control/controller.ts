import { isDeepStrictEqual } from "node:util";
import { Listeners } from "../base/listeners.ts";
import type { Log } from "../base/log.ts";
import { UserError } from "../base/user-error.ts";
import type { Mode } from "../model/views.ts";
import { linkNameIn } from "../path/bandwidth/load.ts";
import type { PlacementSettings } from "../path/jobs/dependent.ts";
import type { TedStatus } from "../ted/status.ts";
import { NONE_WAITING, type PassedOver, type TedChange, type Topology } from "../ted/topology.ts";
import type { Clock } from "./clock.ts";
import { ClusterState } from "./cluster/cluster-state.ts";
import { RevisionTable } from "./cluster/revision-table.ts";
import type { SharedLedger } from "./cluster/shared-ledger.ts";
import { Damping } from "./damping/damping.ts";
import type { DampingSettings } from "./damping/settings.ts";
import type { NetworkEvent } from "./events.ts";
import { type Gate, gateOf, logStatusChange } from "./gate.ts";
import { Reservations } from "./reservations/reservations.ts";
import { Scheduler } from "./scheduler/scheduler.ts";
import type { Compute } from "./scheduler/strategy.ts";
import { TopologyTracker, type TopologyUpdate } from "./scheduler/topology-update.ts";

/** A task's copy of the TED. */
export interface TedReader {
  readonly topology: Topology;
  readonly version: number;
  readonly status: TedStatus;
  /** The newest revision whose overlays it has, or 0. */
  readonly overlayRevision: number;
  /** When a collector saw the oldest change that the last `catchUp` returned. */
  readonly timing: { seenAt: number } | undefined;
  readonly passedOver: PassedOver | undefined;
  /** Returns the net changes since the last call. Given a version that it has, it reads nothing. */
  catchUp(atLeast?: number): Promise<TedChange[]>;
}

/** What holds routers' sessions, and so owns the scheduler's work items. */
export interface Southbound {
  /** The peers that have reported all of their LSPs. */
  synchronizedPeers(): Iterable<string>;
  gateChanged(now: number): void;
  tick(now: number): void;
}

/** All that takes I/O or time. A deployment and the simulation differ only in these. */
export interface ControllerDependencies {
  network: string;
  task: string;
  settings: {
    placement: PlacementSettings;
    damping: DampingSettings;
    computeConcurrency: number;
    watchOnly?: boolean | undefined;
  };
  clock: Clock;
  ted: TedReader;
  ledger: SharedLedger;
  compute: Compute;
  log: Log;
  /** A fault of ours, which must not take other routers' LSPs with it. */
  fault(where: string, error: unknown): void;
}

/**
 * The control layer of one network on one task. It starts nothing by itself: its owner calls `readTed`, `readLedger`
 * and `tick` over and over.
 */
export class Controller {
  readonly cluster: ClusterState;
  readonly revisions: RevisionTable;
  readonly reservations: Reservations;
  readonly scheduler: Scheduler;
  /** Undefined if damping is off. */
  readonly damping: Damping | undefined;
  readonly events = new Listeners<NetworkEvent>();
  /** For changes of intent that are put off, so that a burst costs one pass, but must come before any computation. */
  readonly beforeCompute = new Listeners<void>();
  readonly #dependencies: ControllerDependencies;
  readonly #tracker: TopologyTracker;
  readonly #southbounds: Southbound[] = [];
  #status: TedStatus;
  #gate: Gate;
  /** The TED's `overlayRevision` before the last read of the ledger that it prompted. */
  #ledgerReadAfter = 0;
  /** The scheduler was turned away for `#hasHalfARevision`, and is to be woken. */
  #turnedAway = false;

  constructor(dependencies: ControllerDependencies) {
    const { task, settings, clock, ted, ledger, log, fault } = dependencies;
    this.#dependencies = dependencies;
    this.#tracker = new TopologyTracker(ted.topology);
    this.#status = ted.status;
    this.damping = settings.damping.enabled ? new Damping(settings.damping, ted.topology, log) : undefined;
    this.cluster = new ClusterState(task, ledger, clock);
    this.#gate = gateOf(this.mode, this.#status);
    // The first subscriber, so that a pause holds back the results that come in the same read.
    this.cluster.changes.subscribe(() => this.#updateGate());
    this.revisions = new RevisionTable(ledger);
    this.cluster.changes.subscribe((keys) => this.revisions.ledgerChanged(keys));
    this.reservations = new Reservations({
      cluster: this.cluster,
      clock,
      settings: settings.placement,
      synchronizedPeers: () => new Set(this.#southbounds.flatMap((southbound) => [...southbound.synchronizedPeers()])),
    });
    this.scheduler = new Scheduler({
      task,
      clock,
      log,
      settings: settings.placement,
      concurrency: settings.computeConcurrency,
      reservations: this.reservations,
      compute: async (workload, version, purpose) => {
        const response = await dependencies.compute(
          { ...workload, avoidWaitingLinks: this.damping && true },
          version,
          purpose,
        );
        if (purpose !== "query" && response.version > ted.version) await this.readTed(response.version);
        return response;
      },
      canCompute: () => {
        this.beforeCompute.emit();
        this.#turnedAway ||= this.#hasHalfARevision();
        return this.#gate.computing === undefined && !this.#hasHalfARevision();
      },
      linkName: (id) => linkNameIn(ted.topology, id),
      fault: (error) => fault("acting on a computed path", error),
    });
  }

  get topology(): Topology {
    return this.#dependencies.ted.topology;
  }

  get status(): TedStatus {
    return this.#status;
  }

  get gate(): Gate {
    return this.#gate;
  }

  get mode(): Mode {
    return this.#dependencies.settings.watchOnly ? "watch-only" : this.cluster.mode;
  }

  /** For every task. */
  async setMode(mode: Mode, check?: (current: Mode) => void): Promise<void> {
    if (this.#dependencies.settings.watchOnly && mode !== "watch-only") {
      throw new UserError("This server was started watch-only. Start it without that setting to send paths.");
    }
    await this.cluster.setMode(mode, check && (() => check(this.mode)));
  }

  addSouthbound(southbound: Southbound): void {
    this.#southbounds.push(southbound);
  }

  /** Catches up with the TED, and with the ledger too if the TED has overlays of a revision that this task lacks. */
  async readTed(atLeast?: number): Promise<void> {
    await this.#readTed(atLeast);
    if (this.#ledgerIsBehind()) {
      const { overlayRevision } = this.revisions.ted;
      await this.cluster.catchUp();
      this.#ledgerReadAfter = overlayRevision;
    }
    if (this.#turnedAway && !this.#hasHalfARevision()) {
      this.#turnedAway = false;
      this.scheduler.wake();
    }
  }

  /** Tells the scheduler what has changed. */
  async #readTed(atLeast: number | undefined): Promise<void> {
    const { ted, clock, network, log } = this.#dependencies;
    const changes = await ted.catchUp(atLeast);
    const { version, timing, status, passedOver } = ted;
    const now = clock.now();
    const waits = this.damping?.setWaitingLinks(status.waitingLinks ?? NONE_WAITING, now);
    // No change to an object shows that a link began or ceased to wait, so any LSP may be affected.
    const unseen = waits ? { undone: new Map(), between: new Map(), ...passedOver, unknown: true } : passedOver;
    const update = this.#tracker.update(changes, version, Math.min(timing?.seenAt ?? now, now), unseen);
    if (update) this.#topologyChanged(waits?.cause ? { ...update, cause: waits.cause } : update, now);
    this.revisions.tedChanged({ version, overlayRevision: ted.overlayRevision });
    if (changes.length > 0)
      this.events.emit({ type: "topology", version, changes, cause: update?.cause.text ?? "no path can depend on it" });
    if (status === this.#status || isDeepStrictEqual(status, this.#status)) return;
    logStatusChange(network, this.#status, status, log);
    this.#status = status;
    this.#updateGate();
    this.events.emit({ type: "status" });
  }

  /** Catches up with the other tasks, and renews this one's lease. */
  async readLedger(): Promise<void> {
    await this.cluster.catchUp();
    await this.reservations.renewLease();
    if (this.revisions.tedIsBehind) await this.readTed(this.revisions.tedVersionNeeded);
  }

  tick(): void {
    for (const southbound of this.#southbounds) southbound.tick(this.#dependencies.clock.now());
    this.scheduler.tick();
  }

  stop(): Promise<void> {
    this.scheduler.stop();
    this.reservations.stop();
    return this.cluster.resign();
  }

  #topologyChanged(update: TopologyUpdate, now: number): void {
    const { damping, scheduler } = this;
    damping?.topologyChanged(now);
    if (damping?.settings.gatherMs && !update.onlyRemeasured) scheduler.gather(damping.settings.gatherMs);
    scheduler.topologyChanged(update);
  }

  #ledgerIsBehind(): boolean {
    return this.revisions.ted.overlayRevision > Math.max(this.revisions.newest, this.#ledgerReadAfter);
  }

  /** This task may have a revision's overlays and not its policies, or the reverse. One read ends that. */
  #hasHalfARevision(): boolean {
    return this.revisions.tedIsBehind || this.#ledgerIsBehind();
  }

  #updateGate(): void {
    const gate = gateOf(this.mode, this.#status);
    if (isDeepStrictEqual(gate, this.#gate)) return;
    this.#gate = gate;
    for (const southbound of this.#southbounds) southbound.gateChanged(this.#dependencies.clock.now());
    this.scheduler.wake();
    this.events.emit({ type: "status" });
  }
}
