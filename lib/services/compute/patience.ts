import { type BatchAnswers, ComputeTimeout, type Workload } from "../../path/jobs/batch.ts";
import { DEFAULT_TIMEOUT_MS } from "../../store/lambda.ts";

/** The least wait for a batch whose searches are cut short, and for one whose first search may run to its end. */
const LEAST_MS = { cut: 5000, uncut: 10_000 };
/** An invocation is given this many times as long as the slowest recent one took. */
const FACTOR = 3;
/** What is left of a slow invocation's weight after each later one. */
const DECAY = 0.8;
/** Nothing is known yet of how long a new instance takes to load this topology. */
const FIRST_MS = 10_000;

export type Invoke = (workload: Workload, version: number, timeoutMs: number) => Promise<BatchAnswers>;

/**
 * Gives an invocation up after seconds, since a lost connection gives no sign and would hold its slot until the
 * function's own time-out. A time-out triples the next wait, so that work which does take long still gets done.
 */
export class Patience {
  readonly #invoke: Invoke;
  readonly #now: () => number;
  /** Apart, so that a slow query does not lengthen the wait for a repair. */
  readonly #slowestMs = { cut: FIRST_MS, uncut: FIRST_MS };

  constructor(invoke: Invoke, now: () => number) {
    this.#invoke = invoke;
    this.#now = now;
  }

  /** The scheduler repeats its own batches. Nothing else would repeat a query, so that gets one more, full wait. */
  async compute(workload: Workload, version: number, isQuery: boolean): Promise<BatchAnswers> {
    const kind = workload.searchLimitMs === undefined ? "uncut" : "cut";
    const timeoutMs = Math.min(Math.max(LEAST_MS[kind], Math.ceil(FACTOR * this.#slowestMs[kind])), DEFAULT_TIMEOUT_MS);
    const startedAt = this.#now();
    try {
      const answers = await this.#invoke(workload, version, timeoutMs);
      this.#slowestMs[kind] = Math.max(this.#now() - startedAt, DECAY * this.#slowestMs[kind]);
      return answers;
    } catch (error) {
      if (!(error instanceof ComputeTimeout)) throw error;
      this.#slowestMs[kind] = Math.max(timeoutMs, this.#slowestMs[kind]);
      if (!isQuery || timeoutMs === DEFAULT_TIMEOUT_MS) throw error;
      return this.#invoke(workload, version, DEFAULT_TIMEOUT_MS);
    }
  }
}
