export class WorkLimitReached extends Error {}

/** Unlike a work limit, this says nothing about the request, so it passes through every search to `withDeadline`'s caller. */
export class OutOfTime extends Error {}

/** About a millisecond of searching. */
const STEPS_BETWEEN_CHECKS = 10_000;

/** Searches are synchronous, so one deadline serves all of those that `withDeadline` runs, however deeply they nest. */
let deadline: (() => boolean) | undefined;

/** What `run` gives. Its searches ask `hasPassed` as they begin and as they go, and throw `OutOfTime` once it has. */
export function withDeadline<T>(hasPassed: () => boolean, run: () => T): T {
  const outer = deadline;
  deadline = hasPassed;
  try {
    return run();
  } finally {
    deadline = outer;
  }
}

/** The steps that a request may still take. A step is one link looked at, in a search or in a shortest-path tree. */
export class Work {
  left: number;
  /** When `left` falls below this, the limit and the deadline are checked. */
  #checkBelow = 0;

  constructor(limit: number) {
    this.left = limit;
    this.check();
  }

  spend(steps: number): void {
    this.left -= steps;
    if (this.left < this.#checkBelow) this.check();
  }

  /** For work that is not counted in steps, and may take long. */
  check(): void {
    if (this.left < 0) throw new WorkLimitReached();
    if (deadline?.()) throw new OutOfTime();
    this.#checkBelow = Math.max(0, this.left - STEPS_BETWEEN_CHECKS);
  }
}

/** What `run` gives, or undefined if it runs out of work. */
export function withinLimit<T>(run: () => T): T | undefined {
  try {
    return run();
  } catch (error) {
    if (error instanceof WorkLimitReached) return undefined;
    throw error;
  }
}
