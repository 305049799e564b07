/** Finds items by the IDs of links and routers. The caller keeps each item's keys. */
export class KeyIndex<Item> {
  readonly #items = new Map<string, Set<Item>>();

  under(key: string): Iterable<Item> {
    return this.#items.get(key) ?? [];
  }

  /** Gives the keys to keep. */
  refile(item: Item, before: readonly string[], after: readonly string[]): readonly string[] {
    // A new label or a new delay leaves a path where it was.
    if (after.length === before.length && after.every((key, at) => key === before[at])) return before;
    for (const key of before) {
      const items = this.#items.get(key);
      if (items?.delete(item) && items.size === 0) this.#items.delete(key);
    }
    for (const key of after) {
      const items = this.#items.get(key);
      if (items) items.add(item);
      else this.#items.set(key, new Set([item]));
    }
    return after;
  }
}
