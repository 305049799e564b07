import type { Log } from "../../base/log.ts";
import { messageOf } from "../../base/user-error.ts";
import type { BatchAnswers, Job } from "../../path/batch.ts";
import { type Agenda, type Question, URGENCIES, type Urgency } from "./work-queue.ts";

export interface ReconcilerOptions {
  agenda: Agenda;
  concurrency: number;
  /** False while the TED is not fit to compute from. */
  canCompute(): boolean;
  /** Resolves only once this task knows the TED version that answered, and with it any hold that began there. */
  invoke(jobs: Job[], urgency: Urgency): Promise<BatchAnswers>;
  log: Log;
}

const MIN_BATCH = 50;
const MAX_BATCH = 1000;
const MAX_RETRY_MS = 5000;

/** Takes what is due from the agenda to the compute function, and the answers back. */
export class Reconciler {
  readonly #options: ReconcilerOptions;
  readonly #running: Record<Urgency, number> = { broken: 0, waiting: 0, nearby: 0, sweep: 0 };
  /** About as many jobs as an invocation gets through, so that few travel for nothing. */
  #batchSize = MAX_BATCH;
  #failures = 0;
  #scheduled = false;
  #retry: NodeJS.Timeout | undefined;
  #stopped = false;

  constructor(options: ReconcilerOptions) {
    this.#options = options;
  }

  /** Whether every answer is in, and no more are wanted. */
  get idle(): boolean {
    return this.#options.agenda.empty && this.#invocations === 0;
  }

  get #invocations(): number {
    return URGENCIES.reduce((sum, urgency) => sum + this.#running[urgency], 0);
  }

  /** Waits for the end of this turn of the event loop, so that what came together is computed together. */
  wake(): void {
    if (this.#scheduled) return;
    this.#scheduled = true;
    setImmediate(() => {
      this.#scheduled = false;
      while (this.#startBatch());
    });
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#retry);
  }

  #startBatch(): boolean {
    const { agenda, concurrency, canCompute } = this.#options;
    const busy = this.#invocations;
    const free = (this.#failures > 0 ? 1 : concurrency) - busy;
    if (free <= 0 || this.#stopped || this.#retry !== undefined || !canCompute()) return false;
    // A sweep leaves one invocation free. It follows the urgent ones, rather than racing them for a processor.
    const maySweep = busy === 0 || (free > 1 && this.#running.broken + this.#running.nearby === 0);
    for (const urgency of URGENCIES) {
      if (urgency === "sweep" && !maySweep) continue;
      const questions = agenda.take(urgency, this.#batchSize, Date.now());
      if (questions.length === 0) continue;
      void this.#run(questions, urgency);
      return true;
    }
    return false;
  }

  async #run(questions: Question[], urgency: Urgency): Promise<void> {
    const { agenda, canCompute, invoke, log } = this.#options;
    const jobs = questions.map(({ job }) => job);
    this.#running[urgency]++;
    const response = await invoke(jobs, urgency).catch((error: unknown) => this.#failed(error));
    this.#running[urgency]--;
    if (this.#stopped) return;
    if (response) this.#succeeded(jobs.length, response.answers.length);
    const now = Date.now();
    const usable = canCompute() ? response : undefined;
    for (const [index, question] of questions.entries()) {
      const answer = usable?.answers[index];
      try {
        if (usable === undefined || answer === undefined) agenda.putBack(question);
        else agenda.settle(question, answer, usable.version, now);
      } catch (error) {
        log.error(`could not act on a path from ${question.job.request.head}: ${messageOf(error)}`);
      }
    }
    this.wake();
  }

  #succeeded(asked: number, answered: number): void {
    if (this.#failures > 0) this.#options.log.info("path computation works again");
    this.#failures = 0;
    if (answered < asked) this.#batchSize = Math.max(answered, MIN_BATCH);
    else if (asked === this.#batchSize) this.#batchSize = Math.min(Math.ceil(asked * 1.5), MAX_BATCH);
  }

  #failed(error: unknown): undefined {
    if (this.#stopped) return;
    if (this.#failures++ === 0) this.#options.log.error(`path computation failed, trying again: ${messageOf(error)}`);
    clearTimeout(this.#retry);
    this.#retry = setTimeout(
      () => {
        this.#retry = undefined;
        this.wake();
      },
      Math.min(25 * 2 ** this.#failures, MAX_RETRY_MS),
    );
  }
}
