// The scheduler decides what is computed next, and which results are still good when they come.
//
// It is told three things: that an LSP wants a result (`ask`), that the topology has changed, and that time has passed.
// It gives each result to its `WorkItem`, which sends it to the router. No search runs here: the compute function does
// that, in batches. Work has a class (strategy.ts), and one loop starts batches, the most urgent class first.
//
// Each LSP is placed by one of two strategies:
//
//   independent  Its path depends on the topology alone.  queue ─▶ compute ─▶ result
//   dependent    It is in a group, or has bandwidth.      sync ─▶ queue ─▶ compute ─▶ append the plan ─▶ result
//
// A dependent LSP whose list is not ours to choose is in both: one reserves its bandwidth, and the other says where
// its list leads. Operators' queries move no LSP, and wait in a queue of their own (queries.ts).
// Damping (../damping) is outside all this: a list that it keeps is a result like any other, and it ends a wait with
// `ask`. Only `gather`, which is off by default, makes work wait here.
//
// Invariants:
// 1. A result from an older TED version is handed out if it is still valid; whether it is the best is left to
//    re-optimisation. It is dropped, and the item computed again, if the item was asked about again meanwhile, if a
//    newer version has touched its path, or if remeasurements have used up its margin (remeasurement.ts). An independent
//    LSP's path is its links and the routers at which its segments end; a dependent one's is its links. Changes
//    elsewhere wait for re-optimisation. A Flex-Algo's new metric drops only one result in a row, since reports never
//    end: the next is handed out, and checked again as a repair.
// 2. From the moment that an item is asked about, or a change on its path may have made its result invalid, until its
//    next result, `isSettled` is false, and the item sends nothing. No other change unsettles it, or makes it a repair:
//    a new shortest path that draws a segment onto a link which it must avoid is found by re-optimisation.
// 3. After a change, every LSP is computed on that version or a later one, or is proved to keep its result. One that
//    covers a changed link is always computed. Other independent ones are screened (screening.ts), or swept where no
//    proof covers the change. A change restarts neither a sweep nor a pass of screening, so churn starves none.
// 4. A failed batch leaves its work due. No LSP loses its path for want of a result.
// 5. A dependent LSP gets a result only after its plan is in the ledger (reservations/reservations.ts).
// 6. One invocation beyond `concurrency` is kept for quick repairs. Slow searches and queries never have it. Each strategy
//    has its own invocations and its own back-off, so an outage of the ledger delays no independent LSP.
// 7. While the TED is not fit to compute from, nothing is computed, and results that come are dropped.
// 8. Head-ends take turns within a class. Below quick repair, no class or pace is starved by those above it. A
//    dependent LSP is the exception: it is re-optimised only when no dependent one waits for repair or placement.

import { type BackOff, backOffMs } from "../../base/back-off.ts";
import { Listeners } from "../../base/listeners.ts";
import type { Log } from "../../base/log.ts";
import { messageOf } from "../../base/user-error.ts";
import type { Cause } from "../../model/cause.ts";
import type { BatchAnswers, Workload } from "../../path/jobs/batch.ts";
import { isDependent } from "../../placement/lsp-spec.ts";
import type { Scheduling, WorkItem } from "../work-item.ts";
import { type DependentDependencies, DependentPlacement } from "./dependent.ts";
import { IndependentPlacement } from "./independent.ts";
import { QueryQueue } from "./queries.ts";
import {
  type Batch,
  isReoptimization,
  PACES,
  type Pace,
  type PlacementStrategy,
  WORK_CLASSES,
  type WorkClass,
} from "./strategy.ts";
import type { TopologyUpdate } from "./topology-update.ts";

const RETRY: BackOff = { firstMs: 50, maxMs: 5000 };
/** Of the batches that are no quick repair, one in this many goes to the lane that has waited longest. */
const LONGEST_WAITING_EVERY = 4;
/** Screening and the sweep wait for this many batches of quick repair in a row, and then run beside them. */
const REPAIRS_AWAITED = 8;

/** One kind of batch. */
interface Lane {
  readonly workClass: WorkClass;
  readonly pace: Pace;
}

/** Most urgent first. */
const LANES: readonly Lane[] = WORK_CLASSES.flatMap((workClass) => PACES.map((pace) => ({ workClass, pace })));

function isQuickRepair({ workClass, pace }: Lane): boolean {
  return workClass === "repair" && pace === "quick";
}

export interface SchedulerDependencies extends Omit<DependentDependencies, "wake" | "invalidated"> {
  /** How many batches of independent LSPs may be computed at once, beside the one that is kept for repair. */
  concurrency: number;
  log: Log;
}

/** A strategy, with its running batches and its back-off. */
interface Runner {
  readonly strategy: PlacementStrategy;
  readonly concurrency: number;
  /** For the log: when its batches begin to fail, and when they work again. */
  readonly messages: { failed: string; recovered: string };
  /** Whether its batches may overlap, so that a repair can start beside `concurrency` others. */
  readonly overlaps: boolean;
  /** The lane of each running batch. */
  readonly running: Lane[];
  /** The lane that started a batch longest ago first. */
  readonly byWait: Set<Lane>;
  /** How many batches it has started that were no quick repair. */
  started: number;
  /** How many quick repairs it has started since it last had none to run. */
  repairsInARow: number;
  /** In a row. While there are any, one batch runs at a time, beside a repair. */
  failures: number;
  /** Set while it backs off. */
  cancelRetry?: (() => void) | undefined;
}

function allButOne(concurrency: number): number {
  return Math.max(1, concurrency - 1);
}

function mayStart(runner: Runner, lane: Lane): boolean {
  const { concurrency, overlaps, running, repairsInARow, failures, cancelRetry } = runner;
  if (cancelRetry !== undefined) return false;
  const repairing = running.some(isQuickRepair);
  if (failures > 0 || !overlaps) return running.length === 0 || (overlaps && isQuickRepair(lane) && !repairing);
  if (isQuickRepair(lane)) return running.length < concurrency || !repairing;
  if (running.length >= concurrency) return false;
  const alike = running.filter(({ pace }) => pace === lane.pace);
  if (lane.pace === "slow") return alike.length < allButOne(concurrency);
  if (!isReoptimization(lane.workClass)) return true;
  // Under churn re-optimisation never ends, so it leaves room for new LSPs. Screening and the sweep also follow a
  // change's repairs, rather than racing them for a processor, unless repairs never end either.
  const awaitsRepairs = repairing && repairsInARow <= REPAIRS_AWAITED && lane.workClass === "reoptimize-rest";
  const reoptimizing = alike.filter(({ workClass }) => isReoptimization(workClass)).length;
  return reoptimizing < allButOne(concurrency) && !awaitsRepairs;
}

function lanesInOrder({ started, byWait }: Runner): readonly Lane[] {
  const isTurnOfLongestWaiting = (started + 1) % LONGEST_WAITING_EVERY === 0;
  return isTurnOfLongestWaiting ? [...LANES.filter(isQuickRepair), ...byWait] : LANES;
}

export class Scheduler implements Scheduling {
  /** The ID of each item whose result a topology change may have made invalid. */
  readonly invalidated = new Listeners<string>();
  readonly #dependencies: SchedulerDependencies;
  readonly #independent: IndependentPlacement;
  readonly #dependent: DependentPlacement;
  readonly #runners: Runner[];
  readonly #queries: QueryQueue;
  #woken = false;
  #stopped = false;
  /** Set while a burst of changes is gathered. */
  #cancelGathering: (() => void) | undefined;

  constructor(dependencies: SchedulerDependencies) {
    this.#dependencies = dependencies;
    const shared = {
      ...dependencies,
      canCompute: () => !this.#stopped && dependencies.canCompute(),
      wake: () => this.wake(),
      invalidated: (id: string) => this.invalidated.emit(id),
    };
    this.#independent = new IndependentPlacement(shared);
    this.#dependent = new DependentPlacement(shared);
    this.#queries = new QueryQueue(allButOne(dependencies.concurrency), dependencies.clock, shared.wake);
    this.#runners = [
      {
        strategy: this.#independent,
        concurrency: dependencies.concurrency,
        messages: { failed: "path computation failed", recovered: "path computation works again" },
        overlaps: true,
        byWait: new Set(LANES),
        started: 0,
        repairsInARow: 0,
        running: [],
        failures: 0,
      },
      {
        strategy: this.#dependent,
        concurrency: 1,
        messages: { failed: "cannot place groups and bandwidth", recovered: "groups and bandwidth are placed again" },
        overlaps: false,
        byWait: new Set(LANES),
        started: 0,
        repairsInARow: 0,
        running: [],
        failures: 0,
      },
    ];
  }

  /** Whether every result is in, and no more are wanted. */
  get idle(): boolean {
    return this.#runners.every(({ strategy, running }) => strategy.idle && running.length === 0);
  }

  /** Whether there is any LSP that a change could break. */
  get hasItems(): boolean {
    return this.#independent.queue.size > 0 || this.#dependencies.reservations.table.records.size > 0;
  }

  ask(item: WorkItem, cause: Cause): void {
    const spec = item.spec();
    const dependent = isDependent(spec);
    if (dependent) this.#dependent.ask(item, spec.movable, cause);
    else this.#dependent.drop(item, false);
    // One that is not ready is asked about again when it is.
    if ((dependent && spec.movable) || !item.ready) this.#independent.queue.drop(item);
    else this.#independent.queue.ask(item, cause);
  }

  changed(item: WorkItem): void {
    this.#dependent.changed(item);
  }

  drop(item: WorkItem, { mayCarryTraffic }: { mayCarryTraffic: boolean }): void {
    this.#dependent.drop(item, mayCarryTraffic);
    this.#independent.queue.drop(item);
  }

  isSettled(item: WorkItem): boolean {
    return this.#independent.queue.isSettled(item) && this.#dependent.isSettled(item);
  }

  /** Must be given every update, in order. */
  topologyChanged(update: TopologyUpdate): void {
    this.#independent.queue.topologyChanged(update);
    this.#dependent.topologyChanged(update);
  }

  /** Starts no batch for this long, so that a burst is computed once. A change meanwhile does not prolong it. */
  gather(ms: number): void {
    this.#cancelGathering ??= this.#dependencies.clock.after(ms, () => {
      this.#cancelGathering = undefined;
      this.#startBatches();
    });
  }

  /** Call many times a second. */
  tick(): void {
    try {
      this.#dependent.tick();
    } catch (error) {
      this.#dependencies.fault(error);
    }
  }

  /** Computes for an operator, on TED `version` or a later one. It rejects with `BusyError` if too many wait. */
  query(workload: Workload, version: number): Promise<BatchAnswers> {
    return this.#queries.add(() => this.#dependencies.compute(workload, version, "query"));
  }

  get queryConcurrency(): number {
    return allButOne(this.#dependencies.concurrency);
  }

  /** Starts what can be started, a moment later, so that what came together is computed together. */
  wake(): void {
    if (this.#woken) return;
    this.#woken = true;
    this.#dependencies.clock.defer(() => {
      this.#woken = false;
      if (this.#cancelGathering === undefined) this.#startBatches();
      this.#queries.start(this.#runners.some(({ running }) => running.some(isQuickRepair)));
    });
  }

  stop(): void {
    this.#stopped = true;
    this.#cancelGathering?.();
    this.#queries.stop();
    for (const runner of this.#runners) runner.cancelRetry?.();
  }

  #startBatches(): void {
    for (const runner of this.#runners) {
      while (!this.#stopped && this.#startBatch(runner));
      if (!runner.running.some(isQuickRepair)) runner.repairsInARow = 0;
    }
  }

  /** False if there is nothing to start. */
  #startBatch(runner: Runner): boolean {
    for (const lane of lanesInOrder(runner)) {
      const batch = mayStart(runner, lane) ? runner.strategy.take(lane.workClass, lane.pace) : undefined;
      if (batch === undefined) continue;
      if (isQuickRepair(lane)) runner.repairsInARow++;
      else runner.started++;
      runner.byWait.delete(lane);
      runner.byWait.add(lane);
      void this.#run(runner, batch, lane);
      return true;
    }
    return false;
  }

  async #run(runner: Runner, batch: Batch, lane: Lane): Promise<void> {
    runner.running.push(lane);
    try {
      if ((await batch()) && runner.failures > 0) {
        this.#dependencies.log.info(runner.messages.recovered);
        runner.failures = 0;
      }
    } catch (error) {
      if (!this.#stopped) this.#backOff(runner, error);
    }
    runner.running.splice(runner.running.indexOf(lane), 1);
    this.wake();
  }

  /** An outage gets one line in the log when it begins, and one when it ends. */
  #backOff(runner: Runner, error: unknown): void {
    const { clock, log } = this.#dependencies;
    if (runner.failures++ === 0) log.error(`${runner.messages.failed}, trying again: ${messageOf(error)}`);
    runner.cancelRetry?.();
    runner.cancelRetry = clock.after(backOffMs(RETRY, runner.failures), () => {
      runner.cancelRetry = undefined;
      this.wake();
    });
  }
}
