import type { NetworkBackend } from "../api/backend.ts";
import { snapshotOf } from "../api/snapshot.ts";
import type { Log } from "../base/log.ts";
import { ChangeController } from "../control/changes/change-controller.ts";
import { Controller } from "../control/controller.ts";
import { LspDatabase } from "../control/lspdb/lsp-database.ts";
import { Maintenance } from "../control/maintenance/maintenance.ts";
import { PolicyController } from "../control/policies/policy-controller.ts";
import type { FeedStatus } from "../feeds/collector/status.ts";
import { invokeCompute } from "../services/compute/compute-client.ts";
import { keepWarm } from "../services/compute/keep-warm.ts";
import { Patience } from "../services/compute/patience.ts";
import { PcepSessions } from "../southbound/pcep/server/sessions.ts";
import { Ledger } from "../store/ledger/ledger.ts";
import type { Resources } from "../store/resources.ts";
import { StoredRevisions } from "../store/revisions/stored-revisions.ts";
import type { Producer } from "../store/stream/producer.ts";
import { TedReplica } from "../store/ted/ted-replica.ts";
import { SharedViews } from "../store/views/views.ts";
import type { Config } from "./config.ts";
import type { Meters } from "./meters.ts";
import { NetworkMeters } from "./network-meters.ts";
import { poll } from "./poller.ts";
import { systemClock as clock } from "./system-clock.ts";

/** What all of a task's networks share. */
export interface TaskDependencies {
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
const ARCHIVE_MS = 2000;

/** One network on one task: hands its controller the store, the compute function and the clock, and runs its timers. */
export class NetworkWiring {
  readonly name: string;
  readonly ted: TedReplica;
  readonly controller: Controller;
  readonly lsps: LspDatabase;
  readonly policies: PolicyController;
  readonly changes: ChangeController;
  readonly pcep: PcepSessions;
  readonly views: SharedViews;
  readonly backend: NetworkBackend;
  readonly maintenance: Maintenance;
  readonly #task: TaskDependencies;
  readonly #meters: NetworkMeters;
  readonly #stopped = new AbortController();
  #ticker: NodeJS.Timeout | undefined;

  /** Maintenance windows see the network as the API does, through what `backendOf` makes of it. */
  constructor(
    network: string,
    dependencies: TaskDependencies,
    backendOf: (wiring: NetworkWiring, task: TaskDependencies) => NetworkBackend,
  ) {
    const { config, resources, task, log } = dependencies;
    const fault = (where: string, error: unknown): void => this.fault(where, error);
    this.name = network;
    this.#task = dependencies;
    this.#meters = new NetworkMeters(dependencies.meters, network);
    this.ted = new TedReplica(resources, network);
    const patience = new Patience(
      (workload, version, timeoutMs) =>
        invokeCompute(resources, { format: 1, network, version, settings: config.paths, ...workload }, timeoutMs),
      () => performance.now(),
    );
    const controller = new Controller({
      network,
      task,
      settings: config,
      clock,
      ted: this.ted,
      ledger: new Ledger(resources, network),
      compute: this.#meters.metered((workload, version, purpose) =>
        patience.compute(workload, version, purpose === "query"),
      ),
      log,
      fault,
    });
    this.controller = controller;
    this.lsps = new LspDatabase({
      network,
      controller,
      clock,
      log,
      limits: config.limits,
      belowLspLimit: () => dependencies.lspCount() < config.limits.lsps,
      moved: (change) => this.#meters.moved(change),
      fault,
    });
    this.policies = new PolicyController(controller, this.lsps.headEnds, clock);
    this.changes = new ChangeController({
      controller,
      policies: this.policies,
      stream: dependencies.producer.overlayStream(network),
      archive: new StoredRevisions(resources, network),
      clock,
    });
    this.pcep = new PcepSessions(network, controller, this.lsps);
    const source = {
      feeds: () => this.feeds(),
      sessions: () => this.pcep.views(),
      lsps: () => this.lsps.views(),
      lsp: (id: string) => this.lsps.view(id),
    };
    this.views = new SharedViews({ resources, network, task, source, log });
    this.backend = backendOf(this, dependencies);
    const deployment = {
      network: this.backend,
      snapshot: () => snapshotOf(this.backend),
      otherTasks: () => this.views.refresh().then(() => this.views.others.map(({ name }) => name)),
    };
    this.maintenance = new Maintenance({ controller, changes: this.changes, clock, log, deployment });
    controller.events.subscribe((event) => {
      if (event.type === "lsp") this.views.touch(event.id);
    });
  }

  /** Resolves once what is stored has been read. The ledger comes first, so that nothing is sent against a stored pause. */
  async start(): Promise<void> {
    const { config, producer, resources, log } = this.#task;
    const { controller, ted } = this;
    await controller.cluster.catchUp();
    await controller.readTed();
    // Only from here on, since what was stored may be days old.
    controller.events.subscribe(({ type }) => {
      if (type === "topology" && ted.timing) this.#meters.topologyRead(ted.timing, clock.now());
    });

    const { signal } = this.#stopped;
    const failed = (): void => this.#meters.fault("store");
    const onHurry = (hurry: () => void): void => producer.onChange(this.name, hurry);
    const readTed = (): Promise<void> => controller.readTed();
    const keepUpLedger = async (): Promise<void> => {
      await controller.readLedger();
      this.changes.tick();
      await this.policies.sync();
    };
    void poll({ what: "read the TED's journal", everyMs: config.pollMs, step: readTed, failed, onHurry }, log, signal);
    void poll({ what: "keep up the ledger", everyMs: LEDGER_POLL_MS, step: keepUpLedger, failed }, log, signal);
    const archive = (): Promise<void> => this.changes.history.archive();
    void poll({ what: "archive revisions", everyMs: ARCHIVE_MS, step: archive, failed }, log, signal);
    const [finishDue, startDue] = [() => this.maintenance.finishDue(), () => this.maintenance.startAndWatch()];
    void poll({ what: "end windows and drains", everyMs: LEDGER_POLL_MS, step: finishDue, failed }, log, signal);
    void poll({ what: "start and watch windows", everyMs: LEDGER_POLL_MS, step: startDue, failed }, log, signal);
    const warmKeeper = keepWarm(
      clock,
      () => controller.scheduler.hasItems,
      (batch) =>
        invokeCompute(resources, {
          format: 1,
          network: this.name,
          version: ted.version,
          settings: config.paths,
          ...batch,
        }),
    );
    signal.addEventListener("abort", warmKeeper.stop);
    controller.events.subscribe((event) => {
      if (event.type === "topology") warmKeeper.topologyChanged(event.changes);
    });
    this.#ticker = setInterval(() => {
      controller.tick();
      if (controller.scheduler.idle) this.#meters.reconciled(ted.version);
    }, TICK_MS);
  }

  async stop(): Promise<void> {
    this.#stopped.abort();
    clearInterval(this.#ticker);
    await Promise.allSettled([this.controller.stop(), this.views.close()]);
  }

  feeds(): FeedStatus[] {
    return this.#task.feeds().filter(({ network }) => network === this.name);
  }

  /** A fault of ours, which must not take other routers' sessions with it. */
  fault(where: string, error: unknown): void {
    this.#meters.fault("internal");
    this.#task.log.error(`${where}: internal error: ${error instanceof Error ? error.stack : String(error)}`);
  }
}
