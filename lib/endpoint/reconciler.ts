import type { Agenda, Question, Urgency } from "../lsp/agenda.ts";
import type { BatchAnswers, Job } from "../path/batch.ts";
import type { Log } from "../wire/log.ts";
import { messageOf } from "../wire/user-error.ts";

export interface ReconcilerOptions {
  agenda: Agenda;
  concurrency: number;
  /** False while the TED is not fit to compute from. */
  canCompute(): boolean;
  /** Resolves only once this task knows the TED version that answered, and with it any hold that began there. */
  invoke(jobs: Job[], urgency: Urgency): Promise<BatchAnswers>;
  log: Log;
}

const BATCH_SIZE: Record<Urgency, number> = { broken: 1000, waiting: 1000, sweep: 2500 };
const MAX_RETRY_MS = 5000;

/** Takes what is due from the agenda to the compute function, and the answers back. */
export class Reconciler {
  readonly #options: ReconcilerOptions;
  readonly #running: Record<Urgency, number> = { broken: 0, waiting: 0, sweep: 0 };
  #failures = 0;
  #scheduled = false;
  #retry: NodeJS.Timeout | undefined;
  #stopped = false;

  constructor(options: ReconcilerOptions) {
    this.#options = options;
  }

  /** Whether every answer is in, and no more are wanted. */
  get idle(): boolean {
    return this.#options.agenda.empty && Object.values(this.#running).every((count) => count === 0);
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
    const { broken, waiting, sweep } = this.#running;
    const free = (this.#failures > 0 ? 1 : concurrency) - broken - waiting - sweep;
    if (free <= 0 || this.#stopped || this.#retry !== undefined || !canCompute()) return false;
    // One invocation stays free for broken LSPs. A sweep follows them, rather than racing them for a processor.
    const spare = free > 1 || broken + waiting + sweep === 0;
    const urgencies: Urgency[] = !spare
      ? ["broken"]
      : broken > 0
        ? ["broken", "waiting"]
        : ["broken", "waiting", "sweep"];
    for (const urgency of urgencies) {
      const questions = agenda.take(urgency, BATCH_SIZE[urgency], Date.now());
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
    if (response && this.#failures > 0) log.info("path computation works again");
    if (response) this.#failures = 0;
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
