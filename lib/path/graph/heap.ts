/** A binary heap of integers by key. A lowered key is pushed again, and the reader skips the stale entry. */
export class MinHeap {
  size = 0;
  #keys = new Float64Array(256);
  #items = new Int32Array(256);

  get minKey(): number {
    return this.size === 0 ? Infinity : this.#keys[0]!;
  }

  push(key: number, item: number): void {
    if (this.size === this.#keys.length) this.#grow();
    const keys = this.#keys;
    const items = this.#items;
    let at = this.size++;
    while (at > 0) {
      const parent = (at - 1) >> 1;
      if (keys[parent]! <= key) break;
      keys[at] = keys[parent]!;
      items[at] = items[parent]!;
      at = parent;
    }
    keys[at] = key;
    items[at] = item;
  }

  pop(): number {
    const keys = this.#keys;
    const items = this.#items;
    const top = items[0]!;
    const size = --this.size;
    const key = keys[size]!;
    let at = 0;
    for (let child = 1; child < size; child = 2 * at + 1) {
      // The entry being moved still lies at `size`, so the right child can always be read.
      child += +(keys[child + 1]! < keys[child]!);
      if (keys[child]! >= key) break;
      keys[at] = keys[child]!;
      items[at] = items[child]!;
      at = child;
    }
    keys[at] = key;
    items[at] = items[size]!;
    return top;
  }

  #grow(): void {
    const keys = new Float64Array(this.size * 2);
    const items = new Int32Array(this.size * 2);
    keys.set(this.#keys);
    items.set(this.#items);
    this.#keys = keys;
    this.#items = items;
  }
}
