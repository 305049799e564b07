// Lower bounds on cost, from plain shortest paths over the usable links: as if every link had its own SID, at no charge.

import type { Problem } from "../constraints/problem.ts";
import type { Distances } from "../graph/distances.ts";
import type { Rows } from "../graph/graph.ts";

/** From this many nodes on, a search around the head-end costs less than it spares the search from the tail. */
const GUIDED_FROM_NODES = 2000;

/** Dijkstra or A*, run only as far as it is asked to. */
class Sweep {
  readonly #distances: Distances;
  readonly #rows: Rows;
  readonly #usable: Float64Array;
  readonly #costs: Float64Array;
  readonly #drained: Uint8Array;
  readonly #guide: Float64Array;

  /** `guide` is a consistent lower bound on the rest of the way. */
  constructor(problem: Problem, distances: Distances, rows: Rows, costs: Float64Array, guide: Float64Array) {
    distances.reset();
    this.#distances = distances;
    this.#rows = rows;
    this.#usable = problem.links.cost;
    this.#drained = problem.links.drained;
    this.#costs = costs;
    this.#guide = guide;
  }

  get of(): Float64Array {
    return this.#distances.of;
  }

  begin(node: number, distance: number): void {
    if (distance >= this.of[node]!) return;
    this.#distances.lower(node, distance, distance + this.#guide[node]!);
    if (this.#drained[node]) this.#relax(node, distance);
  }

  /** Settles every node whose key is at most `limit`, or only until `goal` is settled. */
  advance(limit: number, goal = -1): void {
    const { heap, of } = this.#distances;
    const guide = this.#guide;
    const drained = this.#drained;
    while (heap.size > 0) {
      const key = heap.minKey;
      if (key > limit || (goal >= 0 && key >= of[goal]!)) break;
      const node = heap.pop();
      if (key <= of[node]! + guide[node]! && drained[node] === 0) this.#relax(node, of[node]!);
    }
  }

  /** Settles about `count` nodes of a plain Dijkstra, and gives the least distance that any other can have. */
  settleNearest(count: number): number {
    const { heap, of } = this.#distances;
    for (let left = count; left > 0 && heap.size > 0; left--) {
      const distance = heap.minKey;
      const node = heap.pop();
      if (distance === of[node] && this.#drained[node] === 0) this.#relax(node, distance);
    }
    return heap.minKey;
  }

  #relax(node: number, distance: number): void {
    const { start, link: links, node: nodes } = this.#rows;
    const distances = this.#distances;
    const { of } = distances;
    const usable = this.#usable;
    const costs = this.#costs;
    const guide = this.#guide;
    for (let at = start[node]!, end = start[node + 1]!; at < end; at++) {
      const link = links[at]!;
      const far = nodes[at]!;
      const next = distance + costs[link]!;
      if (next < of[far]! && usable[link] !== Infinity && guide[far] !== Infinity)
        distances.lower(far, next, next + guide[far]!);
    }
  }
}

/** By node: the least cost from the head-end. Requests with the same head-end and usable links share it. */
export function costsFromHead(problem: Problem, costs: Float64Array = problem.links.cost, name = ""): Float64Array {
  const { network, links, spec } = problem;
  return network.fromHead.obtain(`${links.id} ${spec.head} ${name}`, () => {
    const sweep = new Sweep(problem, network.distances(0), network.graph.out, costs, network.zeros);
    sweep.begin(spec.head, 0);
    sweep.advance(Infinity);
    return sweep.of.slice();
  });
}

/**
 * By node: the least cost from the head-end, or a lower bound where that is far. On a large network with short paths,
 * the search from the tail then settles hundreds of nodes and not half of all.
 */
function costsNearHead(problem: Problem, costs: Float64Array): Float64Array {
  const { graph, zeros } = problem.network;
  if (graph.nodeCount < GUIDED_FROM_NODES) return zeros;
  const sweep = new Sweep(problem, problem.network.distances(0), graph.out, costs, zeros);
  sweep.begin(problem.spec.head, 0);
  const radius = sweep.settleNearest(2 * Math.sqrt(graph.nodeCount));
  const near = sweep.of.slice();
  for (let node = 0; node < near.length; node++) if (near[node]! > radius) near[node] = radius;
  return near;
}

/**
 * The least cost from each node to the tail in one metric, by the number of waypoints met. After `cover(limit)`, a
 * value is exact wherever a path within the limit can pass, and too high only elsewhere.
 */
export class CostsToTail {
  /** By stage, then by node. */
  readonly byStage: Float64Array[] = [];
  readonly #head: number;
  readonly #first: Sweep;

  /**
   * `dimension` is 0 for the objective, and from 1 for the bounds. `shared` says that many tails have this head-end.
   * `handicapOf` adds to the cost of ending at a tail. `ownCosts`, by link, are for a dimension past the bounds.
   */
  constructor(
    problem: Problem,
    dimension: number,
    shared: boolean,
    handicapOf?: (tail: number) => number,
    ownCosts?: Float64Array,
  ) {
    const { network, spec } = problem;
    const { head, tails, waypoints } = spec;
    const bound = dimension === 0 ? undefined : problem.bounds[dimension - 1];
    const costs = ownCosts ?? bound?.costs ?? problem.links.cost;
    const ownGuide = (): Float64Array => (ownCosts ? network.zeros : costsNearHead(problem, costs));
    const guide = shared ? costsFromHead(problem, costs, bound?.metric) : ownGuide();
    const firstStage = problem.stageAt(head, 0);
    const slot = 1 + dimension * (waypoints.length + 1);
    let onward: Sweep | undefined;
    for (let stage = waypoints.length; stage >= firstStage; stage--) {
      const distances = network.distances(slot + stage);
      const sweep = new Sweep(
        problem,
        distances,
        network.graph.in,
        costs,
        stage === firstStage ? guide : network.zeros,
      );
      onward?.advance(Infinity);
      if (onward === undefined) for (const tail of tails) sweep.begin(tail, handicapOf?.(tail) ?? 0);
      else for (const node of waypoints[stage]!.nodes) sweep.begin(node, onward.of[node]!);
      this.byStage[stage] = sweep.of;
      onward = sweep;
    }
    this.#head = head;
    this.#first = onward!;
  }

  /** The least cost of the whole path. */
  least(): number {
    this.#first.advance(Infinity, this.#head);
    return this.#first.of[this.#head]!;
  }

  cover(limit: number): void {
    this.#first.advance(limit);
  }
}
