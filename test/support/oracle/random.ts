import { hash } from "node:crypto";

/** A seeded source of choices. */
export class Random {
  #state: number;

  constructor(...seed: (number | string)[]) {
    this.#state = hash("sha256", seed.join(), "buffer").readUInt32BE() || 1;
  }

  /** Marsaglia's xorshift, scaled to [0, 1). */
  #next() {
    this.#state ^= this.#state << 13;
    this.#state ^= this.#state >>> 17;
    this.#state ^= this.#state << 5;
    return (this.#state >>> 0) / 2 ** 32;
  }

  chance(probability: number) {
    return this.#next() < probability;
  }

  /** Both ends included. */
  int(low: number, high: number) {
    return low + Math.floor(this.#next() * (high - low + 1));
  }

  pick<T>(items: readonly T[]): T {
    return items[this.int(0, items.length - 1)];
  }

  maybe<T>(probability: number, value: T): T | undefined {
    return this.chance(probability) ? value : undefined;
  }

  some<T>(items: readonly T[], probability: number): T[] {
    return items.filter(() => this.chance(probability));
  }

  shuffled<T>(items: readonly T[]): T[] {
    const keyed = items.map((item) => ({ item, key: this.#next() }));
    return keyed.sort((a, b) => a.key - b.key).map(({ item }) => item);
  }
}
