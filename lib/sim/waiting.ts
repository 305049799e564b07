export const DEFAULT_TIMEOUT_MS = 30_000;

/** Lets callers wait for a condition, which is checked again each time that its owner reports a change. */
export class Waiting {
  readonly #checks = new Set<() => void>();

  changed(): void {
    for (const check of this.#checks) check();
  }

  /** Resolves with the first value of `probe` that is not undefined. Rejects if it throws, or with `describe` at the timeout. */
  until<T>(probe: () => T | undefined, describe: () => string, timeoutMs = DEFAULT_TIMEOUT_MS): Promise<T> {
    return new Promise((resolve, reject) => {
      const finish = (): void => {
        clearTimeout(timer);
        this.#checks.delete(check);
      };
      const check = (): void => {
        try {
          const value = probe();
          if (value === undefined) return;
          resolve(value);
        } catch (error) {
          reject(error);
        }
        finish();
      };
      const timer = setTimeout(() => {
        finish();
        reject(new Error(`after ${timeoutMs} ms: ${describe()}`));
      }, timeoutMs);
      this.#checks.add(check);
      check();
    });
  }
}
