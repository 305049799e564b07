import type { BatchAnswers } from "../../path/jobs/batch.ts";
import type { Batch, PlacementStrategy, StrategyDependencies, WorkClass } from "./strategy.ts";
import { type Computation, WorkQueue } from "./work-queue.ts";

const MIN_BATCH = 50;
const MAX_BATCH = 1000;

/** Places LSPs whose paths depend on the topology alone. It never touches the ledger, and its batches may overlap. */
export class IndependentPlacement implements PlacementStrategy {
  readonly queue: WorkQueue;
  readonly #dependencies: StrategyDependencies;
  /** About as many jobs as an invocation gets through, so that few travel for nothing. */
  #batchSize = MAX_BATCH;

  constructor(dependencies: StrategyDependencies) {
    this.#dependencies = dependencies;
    this.queue = new WorkQueue(dependencies.wake);
  }

  get idle(): boolean {
    return this.queue.empty;
  }

  take(workClass: WorkClass): Batch | undefined {
    const { canCompute, clock } = this.#dependencies;
    const computations = canCompute() ? this.queue.take(workClass, this.#batchSize, clock.now()) : [];
    return computations.length === 0 ? undefined : () => this.#run(computations, workClass);
  }

  async #run(computations: Computation[], workClass: WorkClass): Promise<boolean> {
    const { compute, canCompute } = this.#dependencies;
    let response: BatchAnswers | undefined;
    try {
      response = await compute({ jobs: computations.map(({ job }) => job) }, this.queue.version, workClass);
      this.#resize(computations.length, response.answers.length);
      return true;
    } finally {
      this.#finish(computations, canCompute() ? response : undefined);
    }
  }

  /** Those without an answer are due again. */
  #finish(computations: Computation[], response: BatchAnswers | undefined): void {
    const { clock, fault } = this.#dependencies;
    const now = clock.now();
    for (const [index, computation] of computations.entries()) {
      const answer = response?.answers[index];
      try {
        if (response === undefined || answer === undefined) this.queue.putBack(computation);
        else this.queue.settle(computation, answer, response.version, now);
      } catch (error) {
        fault(error);
      }
    }
  }

  #resize(asked: number, answered: number): void {
    if (answered < asked) this.#batchSize = Math.max(answered, MIN_BATCH);
    else if (asked === this.#batchSize) this.#batchSize = Math.min(Math.ceil(asked * 1.5), MAX_BATCH);
  }
}
