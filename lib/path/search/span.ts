import { MAX_SIDS, type Problem } from "../constraints/problem.ts";
import type { Tree } from "../graph/tree.ts";
import type { Work } from "../work.ts";
import { type Route, walkBranches } from "./branches.ts";

/** What a segment's branches add up to, each value at its worst. */
export interface Span {
  /** Infinity if a branch covers something that it may not. */
  cost: number;
  /** By `Problem.bounds`. */
  bounded: readonly number[];
  hops: number;
  /** The least SRGB on the way. */
  capacity: number;
  /** How deep a list its first links allow, if it is the first segment. */
  depth: number;
  /** It covers a link that lacks room for all of the bandwidth. */
  tight: boolean;
}

export function addCosts(problem: Problem, costs: readonly number[], link: number): readonly number[] {
  const { bounds } = problem;
  if (bounds.length === 0) return costs;
  const sums = costs.slice();
  for (let at = 0; at < sums.length; at++) sums[at]! += bounds[at]!.costs[link]!;
  return sums;
}

export function worseOf(a: Span, b: Span): Span {
  return {
    cost: Math.max(a.cost, b.cost),
    bounded: a.bounded.length === 0 ? a.bounded : a.bounded.map((cost, at) => Math.max(cost, b.bounded[at]!)),
    hops: Math.max(a.hops, b.hops),
    capacity: Math.min(a.capacity, b.capacity),
    depth: Math.min(a.depth, b.depth),
    tight: a.tight || b.tight,
  };
}

/** Makes spans for one problem, and keeps those of segments with several branches. */
export class Spans {
  readonly #problem: Problem;
  readonly #work: Work;
  readonly #nothing: readonly number[];
  readonly #known = new Map<Tree, Map<number, Span>>();

  constructor(problem: Problem, work: Work) {
    this.#problem = problem;
    this.#work = work;
    this.#nothing = problem.bounds.map(() => 0);
  }

  empty(node: number): Span {
    const capacity = this.#problem.sids.capacity[node]!;
    return { cost: 0, bounded: this.#nothing, hops: 0, capacity, depth: MAX_SIDS, tight: false };
  }

  extend(span: Span, link: number): Span {
    const problem = this.#problem;
    const { graph } = problem.network;
    const from = graph.from[link]!;
    const isFirst = span.hops === 0;
    return {
      cost: !isFirst && problem.links.drained[from] ? Infinity : span.cost + problem.links.cost[link]!,
      bounded: addCosts(problem, span.bounded, link),
      hops: span.hops + 1 - graph.pseudonode[from]!,
      capacity: Math.min(span.capacity, problem.sids.capacity[graph.to[link]!]!),
      depth: isFirst && from === problem.question.head ? problem.depthOver(link) : span.depth,
      tight: span.tight || (problem.bookedBytesPerSecond > 0 && problem.overflows(link, 1)),
    };
  }

  /** Over all the shortest paths to a node. */
  along(route: Route, end: number): Span {
    const { tree } = route;
    const { plane } = this.#problem.question;
    const known = this.#known.get(tree) ?? new Map([[tree.root, this.empty(tree.root)]]);
    this.#known.set(tree, known);
    walkBranches(plane, route, end, this.#work, known, (node, links) => {
      this.#work.spend(links.length);
      known.set(node, links.map((link) => this.extend(known.get(plane.graph.from[link]!)!, link)).reduce(worseOf));
    });
    return known.get(end)!;
  }
}
