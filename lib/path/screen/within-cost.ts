// The part of a graph that any list of a given cost must stay within: the links u-v for which
// D(head, u) + cost(u-v) + D(v, tail) is no more than that cost, D being the plain lowest cost over usable links.
import type { Plane } from "../flex-algo/plane.ts";
import { Distances } from "../graph/distances.ts";
import type { Graph, Rows } from "../graph/graph.ts";
import { Work } from "../work.ts";
import type { Rerouting } from "./rerouting.ts";

/** Past this many steps for one LSP, computing it is about as quick. */
const MAX_PAIR_STEPS = 20_000;

/** Settles up to `most` more nodes, and gives their number. */
function settle(distances: Distances, { start, link, node }: Rows, costs: Float64Array, most: number): number {
  const { heap, of } = distances;
  let count = 0;
  while (heap.size > 0 && count < most) {
    const distance = heap.minKey;
    const near = heap.pop();
    if (distance > of[near]!) continue;
    count++;
    for (let at = start[near]!, end = start[near + 1]!; at < end; at++) {
      const next = distance + costs[link[at]!]!;
      if (next < of[node[at]!]!) distances.lower(node[at]!, next, next);
    }
  }
  return count;
}

/** Whether any of the nodes has a finite distance. */
export function hasAny(nodes: readonly number[], distances: Float64Array): boolean {
  for (let at = 0; at < nodes.length; at++) if (distances[nodes[at]!] !== Infinity) return true;
  return false;
}

export class WithinCost {
  /** The nodes of the part that `find` found last. */
  readonly nodes: number[] = [];
  readonly #graph: Graph;
  /** Grown from the head-end only as far as pays, and shared by its LSPs. */
  readonly #aroundHead: Distances;
  readonly #toTail: Distances;
  readonly #fromHead: Distances;
  readonly #spare: Distances;
  readonly #work = new Work(Infinity);
  #costs: Float64Array = new Float64Array();
  #head = 0;
  #cap = 0;
  /** The nodes settled from the tails, less those settled around the head-end. Neither side gets far ahead. */
  #imbalance = 0;

  constructor(graph: Graph) {
    this.#graph = graph;
    this.#aroundHead = new Distances(graph.nodeCount);
    this.#toTail = new Distances(graph.nodeCount);
    this.#fromHead = new Distances(graph.nodeCount);
    this.#spare = new Distances(graph.nodeCount);
  }

  /** By node: the lowest cost from any of `sources`, or with "in", to any. */
  plainCosts(costs: Float64Array, direction: "in" | "out", sources: Iterable<number>): Float64Array {
    const distances = this.#spare;
    distances.reset();
    for (const node of sources) distances.lower(node, 0, 0);
    settle(distances, this.#graph[direction], costs, Infinity);
    return distances.of.slice();
  }

  /** `tails` is about how many times `find` will be called. */
  beginAt(head: number, costs: Float64Array, tails: number): void {
    this.#head = head;
    this.#costs = costs;
    this.#aroundHead.reset();
    this.#aroundHead.lower(head, 0, 0);
    this.#imbalance = 2 * Math.sqrt(this.#graph.nodeCount * tails);
  }

  /** It stops early, and gives false, if `matters` is false of a set of nodes that includes those of the part. */
  find(tails: readonly number[], cap: number, matters: (nodes: readonly number[]) => boolean): boolean {
    const { nodes } = this;
    const graph = this.#graph;
    const around = this.#aroundHead;
    this.#cap = cap;
    this.#imbalance -= settle(around, graph.out, this.#costs, this.#imbalance);
    this.#toTail.reset();
    for (const tail of tails) this.#toTail.lower(tail, 0, 0);
    this.#spread(this.#toTail, graph.in, around.of, around.heap.minKey);
    this.#imbalance += nodes.length;
    if (!matters(nodes)) return false;
    this.#fromHead.reset();
    if (this.#toTail.of[this.#head]! <= cap) this.#fromHead.lower(this.#head, 0, 0);
    this.#spread(this.#fromHead, graph.out, this.#toTail.of, Infinity);
    return true;
  }

  has(link: number): boolean {
    const { from, to } = this.#graph;
    const cost = this.#fromHead.of[from[link]!]! + this.#costs[link]! + this.#toTail.of[to[link]!]!;
    return cost <= this.#cap && cost !== Infinity;
  }

  /**
   * Whether the shortest paths between two nodes of this part may have changed. They have not if a way between the two
   * is shorter than the one across the changed link. Ways within the part are tried first, since they are quick to find.
   * `direct` says that a segment always takes the shortest paths to its end.
   */
  mayBeRerouted(plane: Plane, { area, before, after, allLost }: Rerouting, direct: boolean): boolean {
    const { nodes } = this;
    const ends = nodes.filter((node) => after[node] !== Infinity);
    let steps = 0;
    for (const a of ends.length > 0 ? nodes : []) {
      if (before[a] === Infinity) continue;
      steps += nodes.length;
      if (steps > MAX_PAIR_STEPS) return true;
      const left = this.#cap - this.#fromHead.of[a]!;
      let within: Float64Array | undefined;
      for (const b of ends) {
        if (b === a || this.#toTail.of[b]! > left) continue;
        within ??= this.#planeDistances(plane, area, a);
        const across = before[a]! + after[b]!;
        if (within[b]! < across || (direct && within[b] === Infinity)) continue;
        const distance = plane.tree(a, this.#graph.areas.all[area]!).distanceTo(b, this.#work);
        // Where links were only lost, a segment that matters has a shortest path within the part.
        if (direct && allLost ? distance === within[b] : distance >= across) return true;
      }
    }
    return false;
  }

  #planeDistances({ weight, transitArea }: Plane, area: number, root: number): Float64Array {
    const graph = this.#graph;
    const { start, link: links, node: nodes } = graph.out;
    const distances = this.#spare;
    const { heap, of } = distances;
    distances.reset();
    distances.lower(root, 0, 0);
    while (heap.size > 0) {
      const distance = heap.minKey;
      const node = heap.pop();
      if (distance > of[node]!) continue;
      const areas = node === root ? graph.area : transitArea;
      for (let at = start[node]!, end = start[node + 1]!; at < end; at++) {
        const link = links[at]!;
        const next = distance + weight[link]!;
        if (this.has(link) && areas[link] === area && next < of[nodes[at]!]!) distances.lower(nodes[at]!, next, next);
      }
    }
    return of;
  }

  /** Dijkstra, through the nodes from which the rest of the way can fit the cap. That is at least `rest`, or `radius`. */
  #spread(distances: Distances, { start, link, node }: Rows, rest: Float64Array, radius: number): void {
    const { heap, of } = distances;
    const { nodes } = this;
    const costs = this.#costs;
    const cap = this.#cap;
    nodes.length = 0;
    while (heap.size > 0) {
      const distance = heap.minKey;
      const near = heap.pop();
      if (distance > of[near]!) continue;
      nodes.push(near);
      for (let at = start[near]!, end = start[near + 1]!; at < end; at++) {
        const far = node[at]!;
        const next = distance + costs[link[at]!]!;
        if (next + Math.min(rest[far]!, radius) <= cap && next < of[far]!) distances.lower(far, next, next);
      }
    }
  }
}
