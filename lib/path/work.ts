export class WorkLimitReached extends Error {}

/** The steps that a request may still take. A step is one link looked at, in a search or in a shortest-path tree. */
export class Work {
  left: number;

  constructor(limit: number) {
    this.left = limit;
  }

  spend(steps: number): void {
    this.left -= steps;
    if (this.left < 0) throw new WorkLimitReached();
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
