/** Runs jobs one after another, in the order asked. */
export class Mutex {
  #last: Promise<unknown> = Promise.resolve();

  runExclusive<T>(job: () => Promise<T>): Promise<T> {
    const result = this.#last.then(job);
    this.#last = result.catch(() => undefined);
    return result;
  }
}
