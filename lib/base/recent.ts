/** Keeps the values that were asked for most recently. */
export class Recent<K, V> {
  readonly #entries = new Map<K, { value: V; usedAt: number }>();
  readonly #capacity: number;
  #clock = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  obtain(key: K, make: () => V): V {
    let entry = this.#entries.get(key);
    if (entry === undefined) {
      entry = { value: make(), usedAt: 0 };
      if (this.#entries.size >= this.#capacity) this.#evict();
      this.#entries.set(key, entry);
    }
    entry.usedAt = ++this.#clock;
    return entry.value;
  }

  *values(): Generator<V> {
    for (const { value } of this.#entries.values()) yield value;
  }

  clear(): void {
    this.#entries.clear();
  }

  #evict(): void {
    const oldestFirst = [...this.#entries].sort(([, a], [, b]) => a.usedAt - b.usedAt);
    for (const [key] of oldestFirst.slice(0, Math.ceil(this.#capacity / 4))) this.#entries.delete(key);
  }
}
