import { BusyError } from "../../base/user-error.ts";
import type { Clock } from "../clock.ts";

export const MAX_WAITING_QUERIES = 500;
/** A query gives way to repair for this long, so that a link that never stops flapping cannot starve it. */
const GIVE_WAY_MS = 2000;

interface Waiting {
  since: number;
  run(): Promise<void>;
  refuse(error: Error): void;
}

/** Operators' queries, which wait in the order in which they came for an invocation of their own. */
export class QueryQueue {
  readonly #waiting: Waiting[] = [];
  readonly #concurrency: number;
  readonly #clock: Clock;
  readonly #wake: () => void;
  #running = 0;
  #stopped = false;

  constructor(concurrency: number, clock: Clock, wake: () => void) {
    this.#concurrency = concurrency;
    this.#clock = clock;
    this.#wake = wake;
  }

  add<T>(invoke: () => Promise<T>): Promise<T> {
    return new Promise((resolve, refuse) => {
      if (this.#waiting.length >= MAX_WAITING_QUERIES)
        throw new BusyError(`${MAX_WAITING_QUERIES} queries are waiting to be computed. Try again in a moment.`);
      const run = (): Promise<void> => invoke().then(resolve, refuse);
      this.#waiting.push({ since: this.#clock.now(), run, refuse });
      if (this.#stopped) this.stop();
      this.#wake();
    });
  }

  /** Starts those whose turn it is. */
  start(repairing: boolean): void {
    while (this.#running < this.#concurrency) {
      const [next] = this.#waiting;
      if (next === undefined || (repairing && this.#clock.now() - next.since < GIVE_WAY_MS)) return;
      this.#waiting.shift();
      this.#running++;
      void next.run().then(() => {
        this.#running--;
        this.#wake();
      });
    }
  }

  stop(): void {
    this.#stopped = true;
    for (const { refuse } of this.#waiting.splice(0)) refuse(new BusyError("This server is stopping. Try again."));
  }
}
