// A lower bound for a partial list that has room for only one more SID.

import type { Problem } from "../constraints/problem.ts";

/** Finding the costs takes up to one Dijkstra run. That pays once they are wanted at this share of the nodes. */
const WANTED_SHARE = 1 / 60;

/**
 * By node: the least cost of reaching the tail with one segment. That is a link or a LAN to the tail, or else every
 * shortest path to it, at the cost of the worst. One search backwards from the tail finds it for all nodes, where each
 * list would otherwise grow a tree of its own. It holds for MPLS in one area, where a node SID has no other way.
 */
export class LastSegment {
  readonly #problem: Problem;
  #costs: Float64Array | undefined;
  #patience: number;

  constructor(problem: Problem) {
    const { network, spec, sources, sids } = problem;
    const isSimple = sids.all.dataPlane === "mpls" && network.graph.areas.all.length === 1 && sources.length === 1;
    this.#problem = problem;
    this.#patience = isSimple && spec.tails.length === 1 ? 4 + network.graph.nodeCount * WANTED_SHARE : Infinity;
  }

  /** As `known`, but asking counts toward finding the costs. */
  from(node: number): number {
    if (this.#costs === undefined && --this.#patience < 0) this.#costs = costsOfOneSegment(this.#problem);
    return this.known(node);
  }

  /** 0 until the costs have been found. */
  known(node: number): number {
    return this.#costs === undefined ? 0 : this.#costs[node]!;
  }
}

function costsOfOneSegment({ network, spec, sources, links: usable }: Problem): Float64Array {
  const { graph } = network;
  const { start, link: links, node: nodes } = graph.in;
  const { weight, transitArea } = sources[0]!.plane;
  const tail = spec.tails[0]!;
  const worst = new Float64Array(graph.nodeCount).fill(Infinity);
  const distances = network.distances(0);
  const { heap, of } = distances;
  distances.reset();
  distances.lower(tail, 0, 0);
  worst[tail] = 0;
  // No node further than this has a branch that may be covered.
  for (let radius = 0; heap.minKey <= radius; ) {
    const distance = heap.minKey;
    const node = heap.pop();
    if (distance > of[node]!) continue;
    for (let at = start[node]!; at < start[node + 1]!; at++) {
      const link = links[at]!;
      const from = nodes[at]!;
      const next = distance + weight[link]!;
      // An overloaded router carries nothing, and so is no place for a partial list either.
      if (next > of[from]! || next === Infinity || transitArea[link] !== graph.area[link]) continue;
      const cost = worst[node]! + usable.cost[link]!;
      worst[from] = next < of[from]! ? cost : Math.max(cost, worst[from]!);
      if (next < of[from]!) distances.lower(from, next, next);
      if (cost !== Infinity) radius = Math.max(radius, next);
    }
  }
  for (const link of graph.linksTo(tail)) {
    const from = graph.from[link]!;
    worst[from] = Math.min(worst[from]!, usable.cost[link]!);
    for (const onto of graph.pseudonode[from] ? graph.linksTo(from) : [])
      worst[graph.from[onto]!] = Math.min(worst[graph.from[onto]!]!, usable.cost[onto]! + usable.cost[link]!);
  }
  return worst;
}
