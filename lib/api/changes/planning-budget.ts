import { messageOf } from "../../base/user-error.ts";

export const PLAN_WAIT_MS = 3000;
/** The budget holds this many full waits, and is refilled by this share of the time that passes. */
const WAITS_IN_BUDGET = 2;
const REFILL_SHARE = 0.1;
/** A plan that is given up goes on running. */
const MAX_RUNNING = 4;

/** Bounds the time that unguarded writes spend on their warnings, so that neither a script nor an outage is held up. */
export class PlanningBudget {
  readonly #waitMs: number;
  #leftMs: number;
  #refilledAt = performance.now();
  #running = 0;

  constructor(waitMs: number) {
    this.#waitMs = waitMs;
    this.#leftMs = WAITS_IN_BUDGET * waitMs;
  }

  /** Never rejects. `skipped` says why there is no result. */
  async attempt<T>(plan: () => Promise<T>): Promise<{ result: T } | { skipped: string }> {
    const startedAt = performance.now();
    const refilled = this.#leftMs + (startedAt - this.#refilledAt) * REFILL_SHARE;
    this.#leftMs = Math.min(refilled, WAITS_IN_BUDGET * this.#waitMs);
    this.#refilledAt = startedAt;
    if (this.#leftMs <= 0 || this.#running >= MAX_RUNNING)
      return { skipped: "too many writes have come in a short time" };
    this.#running++;
    const planned = plan()
      .then(
        (result) => ({ result }),
        (error: unknown) => ({ skipped: messageOf(error) }),
      )
      .finally(() => this.#running--);
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<{ skipped: string }>((resolve) => {
      timer = setTimeout(resolve, this.#waitMs, { skipped: `the plan takes over ${this.#waitMs / 1000} s` });
    });
    const answer = await Promise.race([planned, late]);
    clearTimeout(timer);
    this.#leftMs -= performance.now() - startedAt;
    return answer;
  }
}
