import { type BatchAnswers, ComputeTimeout } from "../../path/jobs/batch.ts";
import type { Batch, Pace, PlacementStrategy, StrategyDependencies, WorkClass } from "./strategy.ts";
import { type Computation, WorkQueue } from "./work-queue.ts";

const MIN_BATCH = 50;
const MAX_BATCH = 1000;
/** A search of a quick batch is given up after this long. Most take under a millisecond. */
export const QUICK_SEARCH_MS = 100;

/** Places LSPs whose paths depend on the topology alone. It never touches the ledger, and its batches may overlap. */
export class IndependentPlacement implements PlacementStrategy {
  readonly queue: WorkQueue;
  readonly #dependencies: StrategyDependencies;
  /** About as many jobs as an invocation gets through, so that few travel for nothing. */
  readonly #batchSize: Record<Pace, number> = { quick: MAX_BATCH, slow: MAX_BATCH };

  constructor(dependencies: StrategyDependencies) {
    this.#dependencies = dependencies;
    this.queue = new WorkQueue(dependencies.wake, dependencies.invalidated);
  }

  get idle(): boolean {
    return this.queue.empty;
  }

  take(workClass: WorkClass, pace: Pace): Batch | undefined {
    const { canCompute, clock } = this.#dependencies;
    if (!canCompute()) return undefined;
    const computations = this.queue.take(workClass, this.#batchSize[pace], clock.now(), pace);
    if (computations.length > 0) return () => this.#run(computations, workClass, pace);
    return workClass === "reoptimize-rest" && pace === "quick" ? this.#takeScreen() : undefined;
  }

  #takeScreen(): Batch | undefined {
    const { compute, canCompute } = this.#dependencies;
    const batch = this.queue.takeScreen();
    if (batch === undefined) return undefined;
    return async () => {
      let response: BatchAnswers | undefined;
      try {
        response = await compute({ jobs: [], screen: batch.screen }, batch.version, "reoptimize-rest");
        return true;
      } finally {
        this.queue.finishScreen(batch, canCompute() ? response : undefined);
      }
    };
  }

  async #run(computations: Computation[], workClass: WorkClass, pace: Pace): Promise<boolean> {
    const { compute, canCompute } = this.#dependencies;
    const jobs = computations.map(({ job }) => job);
    const searchLimitMs = pace === "quick" ? QUICK_SEARCH_MS : undefined;
    let response: BatchAnswers | undefined;
    try {
      response = await compute({ jobs, searchLimitMs }, this.queue.version, workClass);
      this.#resize(pace, jobs.length, response.answers.length);
      return true;
    } catch (error) {
      if (error instanceof ComputeTimeout) this.#batchSize[pace] = Math.ceil(jobs.length / 2);
      // If the first job is to blame, it does not lead the next batch too.
      if (error instanceof ComputeTimeout && computations[0]) this.queue.served(computations[0], pace);
      throw error;
    } finally {
      this.#finish(computations, pace, canCompute() ? response : undefined);
    }
  }

  /** Those without an answer are due again. */
  #finish(computations: Computation[], pace: Pace, response: BatchAnswers | undefined): void {
    const { clock, fault } = this.#dependencies;
    const now = clock.now();
    const deferred = new Set(response?.deferred);
    const stillSlow =
      pace === "slow" && response && response.computeMs > (response.answers.length * QUICK_SEARCH_MS) / 2;
    for (const [index, computation] of computations.entries()) {
      const answer = response?.answers[index];
      try {
        if (answer !== undefined) this.queue.served(computation, stillSlow || deferred.has(index) ? "slow" : "quick");
        if (response === undefined || answer === undefined || deferred.has(index)) this.queue.putBack(computation);
        else this.queue.settle(computation, answer, response.version, now);
      } catch (error) {
        fault(error);
      }
    }
  }

  #resize(pace: Pace, asked: number, answered: number): void {
    const size = this.#batchSize[pace];
    if (answered < asked) this.#batchSize[pace] = Math.max(answered, Math.min(size, MIN_BATCH));
    else if (asked === size) this.#batchSize[pace] = Math.min(Math.ceil(asked * 1.5), MAX_BATCH);
  }
}
