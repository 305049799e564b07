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
// its list leads. Operators' queries move no LSP, and are passed to the compute function as they come.
//
// Invariants:
// 1. A result is never handed out if the item was asked about again after its computation began, or if a newer TED
//    version has touched its path. The item is computed again instead. An independent LSP's path is its links and the
//    routers at which its segments end; a dependent one's is its links, and a router's change waits for the sweep.
// 2. From the moment that an item is asked about, or a change touches its path, until its next result, `isSettled` is
//    false, and the item sends nothing.
// 3. Every change that can move a path leads to every LSP being computed on that version or a later one. A change does
//    not restart the sweep that does so, which is why constant churn starves none.
// 4. A failed batch leaves its work due. No LSP loses its path for want of a result.
// 5. A dependent LSP gets a result only after its plan is in the ledger (reservations/reservations.ts).
// 6. The sweep leaves an invocation free for repair, if there is more than one. Each strategy has its own invocations
//    and its own back-off, so an outage of the ledger delays no independent LSP.
// 7. While the TED is not fit to compute from, nothing is computed, and results that come are dropped.

import { type BackOff, backOffMs } from "../../base/back-off.ts";
import type { Log } from "../../base/log.ts";
import { messageOf } from "../../base/user-error.ts";
import type { Cause } from "../../model/cause.ts";
import type { BatchAnswers, Workload } from "../../path/jobs/batch.ts";
import { isDependent } from "../../placement/lsp-spec.ts";
import type { Scheduling, WorkItem } from "../work-item.ts";
import { type DependentDependencies, DependentPlacement } from "./dependent.ts";
import { IndependentPlacement } from "./independent.ts";
import { type Batch, type PlacementStrategy, WORK_CLASSES, type WorkClass } from "./strategy.ts";
import type { TopologyUpdate } from "./topology-update.ts";

const RETRY: BackOff = { firstMs: 50, maxMs: 5000 };

export interface SchedulerDependencies extends Omit<DependentDependencies, "wake"> {
  /** How many batches of independent LSPs may be computed at once. */
  concurrency: number;
  log: Log;
}

/** A strategy, with its running batches and its back-off. */
interface Runner {
  readonly strategy: PlacementStrategy;
  readonly concurrency: number;
  /** For the log: when its batches begin to fail, and when they work again. */
  readonly messages: { failed: string; recovered: string };
  /** The class of each running batch. */
  readonly running: WorkClass[];
  /** In a row. While there are any, one batch runs at a time. */
  failures: number;
  /** Set while it backs off. */
  cancelRetry?: (() => void) | undefined;
}

function mayStart({ concurrency, running, failures, cancelRetry }: Runner, workClass: WorkClass): boolean {
  const free = (failures > 0 ? 1 : concurrency) - running.length;
  if (free <= 0 || cancelRetry !== undefined) return false;
  if (workClass !== "reoptimize-rest" || running.length === 0) return true;
  // The sweep also follows a change's urgent batches, rather than racing them for a processor.
  return free > 1 && !running.includes("repair") && !running.includes("reoptimize-nearby");
}

export class Scheduler implements Scheduling {
  readonly #dependencies: SchedulerDependencies;
  readonly #independent: IndependentPlacement;
  readonly #dependent: DependentPlacement;
  readonly #runners: Runner[];
  #woken = false;
  #stopped = false;

  constructor(dependencies: SchedulerDependencies) {
    this.#dependencies = dependencies;
    const shared = {
      ...dependencies,
      canCompute: () => !this.#stopped && dependencies.canCompute(),
      wake: () => this.wake(),
    };
    this.#independent = new IndependentPlacement(shared);
    this.#dependent = new DependentPlacement(shared);
    this.#runners = [
      {
        strategy: this.#independent,
        concurrency: dependencies.concurrency,
        messages: { failed: "path computation failed", recovered: "path computation works again" },
        running: [],
        failures: 0,
      },
      {
        strategy: this.#dependent,
        concurrency: 1,
        messages: { failed: "cannot place groups and bandwidth", recovered: "groups and bandwidth are placed again" },
        running: [],
        failures: 0,
      },
    ];
  }

  /** Whether every result is in, and no more are wanted. */
  get idle(): boolean {
    return this.#runners.every(({ strategy, running }) => strategy.idle && running.length === 0);
  }

  ask(item: WorkItem, cause: Cause): void {
    const spec = item.spec();
    const dependent = isDependent(spec);
    if (dependent) this.#dependent.ask(item, spec.movable, cause);
    else this.#dependent.drop(item, false);
    if (dependent && spec.movable) this.#independent.queue.drop(item);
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

  /** Call many times a second. */
  tick(): void {
    try {
      this.#dependent.tick();
    } catch (error) {
      this.#dependencies.fault(error);
    }
  }

  /** Computes for an operator, on TED `version` or a later one. */
  query(workload: Workload, version: number): Promise<BatchAnswers> {
    return this.#dependencies.compute(workload, version, "query");
  }

  /** Starts what can be started, a moment later, so that what came together is computed together. */
  wake(): void {
    if (this.#woken) return;
    this.#woken = true;
    this.#dependencies.clock.defer(() => {
      this.#woken = false;
      while (!this.#stopped && this.#startBatch());
    });
  }

  stop(): void {
    this.#stopped = true;
    for (const runner of this.#runners) runner.cancelRetry?.();
  }

  /** False if there is nothing to start. */
  #startBatch(): boolean {
    for (const workClass of WORK_CLASSES) {
      for (const runner of this.#runners) {
        const batch = mayStart(runner, workClass) ? runner.strategy.take(workClass) : undefined;
        if (batch === undefined) continue;
        void this.#run(runner, batch, workClass);
        return true;
      }
    }
    return false;
  }

  async #run(runner: Runner, batch: Batch, workClass: WorkClass): Promise<void> {
    runner.running.push(workClass);
    try {
      if ((await batch()) && runner.failures > 0) {
        this.#dependencies.log.info(runner.messages.recovered);
        runner.failures = 0;
      }
    } catch (error) {
      if (!this.#stopped) this.#backOff(runner, error);
    }
    runner.running.splice(runner.running.indexOf(workClass), 1);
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
