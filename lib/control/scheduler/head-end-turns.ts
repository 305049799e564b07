/** More than any network has. Past it the record begins again, so that head-ends that have gone are forgotten. */
const MAX_HEAD_ENDS = 100_000;

/** Whose turn it is: the head-end that has gone longest without the compute function's time. */
export class HeadEndTurns {
  readonly #servedAt = new Map<string, number>();
  #turn = 0;

  served(headEnd: string): void {
    if (this.#servedAt.size >= MAX_HEAD_ENDS) this.#servedAt.clear();
    this.#servedAt.set(headEnd, ++this.#turn);
  }

  /** Negative if `a` goes first. */
  compare(a: string, b: string): number {
    return (this.#servedAt.get(a) ?? 0) - (this.#servedAt.get(b) ?? 0);
  }
}

/** Items that wait, by head-end. Each head-end's are in the order in which they came. */
export class HeadEndQueue<Item extends { readonly headEnd: string }> {
  readonly #waiting = new Map<string, Set<Item>>();

  get empty(): boolean {
    return this.#waiting.size === 0;
  }

  add(item: Item): void {
    const items = this.#waiting.get(item.headEnd);
    if (items) items.add(item);
    else this.#waiting.set(item.headEnd, new Set([item]));
  }

  delete(item: Item): void {
    const items = this.#waiting.get(item.headEnd);
    if (items?.delete(item) && items.size === 0) this.#waiting.delete(item.headEnd);
  }

  /** Up to `each` of one head-end's items, then the next one's, round and round. It removes those that it yields. */
  *take(turns: HeadEndTurns, each: number, mayTake: (item: Item) => boolean): Generator<Item> {
    let round = [...this.#waiting].sort(([a], [b]) => turns.compare(a, b)).map(([, items]) => items.values());
    while (round.length > 0) {
      const unfinished: typeof round = [];
      for (const items of round) {
        let taken = 0;
        for (let next = items.next(); !next.done; next = items.next()) {
          if (!mayTake(next.value)) continue;
          this.delete(next.value);
          yield next.value;
          if (++taken === each) break;
        }
        if (taken === each) unfinished.push(items);
      }
      round = unfinished;
    }
  }
}
