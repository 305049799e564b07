import { MinHeap } from "./heap.ts";

/** The working state of one Dijkstra run. Starting the next costs only as much as this one reached. */
export class Distances {
  readonly heap = new MinHeap();
  /** By node. Infinity where it has not been reached. */
  readonly of: Float64Array;
  readonly #reached: Int32Array;
  #count = 0;

  constructor(nodeCount: number) {
    this.of = new Float64Array(nodeCount).fill(Infinity);
    this.#reached = new Int32Array(nodeCount);
  }

  reset(): void {
    const { of } = this;
    if (this.#count * 8 > of.length) of.fill(Infinity);
    else for (let at = 0; at < this.#count; at++) of[this.#reached[at]!] = Infinity;
    this.#count = 0;
    this.heap.size = 0;
  }

  lower(node: number, distance: number, key: number): void {
    if (this.of[node] === Infinity) this.#reached[this.#count++] = node;
    this.of[node] = distance;
    this.heap.push(key, node);
  }
}
