// Lower bounds under one bound, as if every link had its own SID: at each node, the paths that no other beats in both
// cost and the bounded metric. A list is no better in either than any one of its branches, and a branch is such a path.

import type { Problem } from "../constraints/problem.ts";
import type { Rows } from "../graph/graph.ts";
import { MinHeap } from "../graph/heap.ts";
import type { Work } from "../work.ts";

/** Keeps memory in proportion to the graph. */
const MAX_PATHS_PER_NODE = 32;
const NONE = -1;

export class ParetoPaths {
  /** By node: the cost of the cheapest path. */
  readonly cheapest: Float64Array;
  readonly #problem: Problem;
  readonly #heap = new MinHeap();
  /** By node: the last path kept, which is the dearest and uses least of the bound. */
  readonly #last: Int32Array;
  readonly #leastUsed: Float64Array;
  // By path.
  readonly #node: number[] = [];
  readonly #cost: number[] = [];
  readonly #used: number[] = [];
  readonly #before: number[] = [];

  /** The problem has one bound, and no waypoints. */
  constructor(problem: Problem) {
    const { nodeCount } = problem.network.graph;
    this.#problem = problem;
    this.cheapest = new Float64Array(nodeCount).fill(Infinity);
    this.#last = new Int32Array(nodeCount).fill(NONE);
    this.#leastUsed = new Float64Array(nodeCount).fill(Infinity);
  }

  add(node: number, cost: number, used = 0): void {
    this.#heap.push(cost, this.#node.push(node) - 1);
    this.#cost.push(cost);
    this.#used.push(used);
    this.#before.push(NONE);
  }

  /** Extends the paths that were added, as long as they are `wanted`. False if there are too many. */
  extend(
    { start, link: links, node: nodes }: Rows,
    wanted: (node: number, cost: number, used: number) => boolean,
    work: Work,
  ): boolean {
    const { links: usable, bounds } = this.#problem;
    const { costs: bounded } = bounds[0]!;
    const leastUsed = this.#leastUsed;
    const starts = this.#node.length;
    while (this.#heap.size > 0) {
      const path = this.#heap.pop();
      const node = this.#node[path]!;
      const cost = this.#cost[path]!;
      const used = this.#used[path]!;
      if (used >= leastUsed[node]!) continue;
      leastUsed[node] = used;
      this.#before[path] = this.#last[node]!;
      this.#last[node] = path;
      this.cheapest[node] = Math.min(cost, this.cheapest[node]!);
      if (path >= starts && usable.drained[node]) {
        // No path goes on from this one, so it cannot stand in for one that starts here.
        leastUsed[node] = Infinity;
        continue;
      }
      if (this.#node.length > MAX_PATHS_PER_NODE * leastUsed.length) return false;
      work.spend(start[node + 1]! - start[node]!);
      for (let at = start[node]!; at < start[node + 1]!; at++) {
        const link = links[at]!;
        const far = nodes[at]!;
        const farUsed = used + bounded[link]!;
        const farCost = cost + usable.cost[link]!;
        if (farUsed < leastUsed[far]! && farCost !== Infinity && wanted(far, farCost, farUsed))
          this.add(far, farCost, farUsed);
      }
    }
    return true;
  }

  /** The cost of the cheapest path that uses no more of the bound than `room`. */
  within(node: number, room: number): number {
    let cost = Infinity;
    for (let path = this.#last[node]!; path !== NONE; path = this.#before[path]!)
      if (this.#used[path]! <= room) cost = this.#cost[path]!;
    return cost;
  }
}
