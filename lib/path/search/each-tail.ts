// One search for many tails of one head-end. The problem has no waypoints.

import { MAX_SIDS, type Problem } from "../constraints/problem.ts";
import { type Work, withinLimit } from "../work.ts";
import { CostsToTail, costsFromHead } from "./lower-bounds.ts";
import { ParetoPaths } from "./pareto.ts";
import { type Estimate, type Goal, Search } from "./search.ts";
import { type List, listOf, noEstimate } from "./solve.ts";

/** How far above its lower bound each tail's list is looked for, in turn. */
const WIDENINGS = [1, 1.01, 1.03];
/** A search with no lower bounds to guide it costs about as much as single searches to this share of the nodes. */
const UNGUIDED_SHARE = 1 / 4;
/** Likewise for `ParetoPaths`. */
const PARETO_SHARE = 1 / 50;

type Estimates = Pick<Goal, "maxCost" | "cost" | "bounded" | "joint">;

/**
 * By tail: the most that its list may cost in one search. Such a search sees every list within the limit, so the best
 * that it finds there is the best of all. A tail starts with a handicap, which lets the highest limit stand for its own.
 */
type Limit = (tail: number) => number;

/** The cheapest list to each tail for which that is quickly found. The others need searches of their own. */
export function cheapestToEach(problem: Problem, work: Work): Map<number, List> {
  const search = new EachTail(problem, work);
  withinLimit(() => search.run());
  return search.found;
}

class EachTail {
  readonly found = new Map<number, List>();
  readonly #work: Work;
  /** Its tails are those that may have a list, and have none yet. */
  #open: Problem;

  constructor(problem: Problem, work: Work) {
    this.#open = problem;
    this.#work = work;
  }

  run(): void {
    const { network, spec, metric, bounds, maxCost } = this.#open;
    const { nodeCount } = network.graph;
    let least = costsFromHead(this.#open);
    this.#keepWithin(least, maxCost);
    for (const bound of bounds) this.#keepWithin(costsFromHead(this.#open, bound.costs, bound.metric), bound.limit);
    // The tails that one SID serves go first, or the search would keep their longer lists for nothing.
    if (metric === spec.region.metric && this.#count > 0) this.#search((tail) => least[tail]!, 1, undefined);
    const fromHead = bounds.length === 1 && this.#count > nodeCount * PARETO_SHARE ? this.#paretoFromHead() : undefined;
    least = fromHead?.cheapest ?? least;
    this.#keepWithin(least, maxCost);
    for (const widening of WIDENINGS)
      if (this.#count > 1)
        this.#search((tail) => Math.min(maxCost, Math.floor(least[tail]! * widening)), MAX_SIDS, fromHead);
    if (this.#count <= nodeCount * UNGUIDED_SHARE) return;
    const cost = noEstimate(this.#open);
    this.#collect({ maxCost, cost, bounded: bounds.map(() => cost), joint: undefined }, () => maxCost, MAX_SIDS);
  }

  get #count(): number {
    return this.#open.spec.tails.length;
  }

  #keep(isOpen: (tail: number) => boolean): void {
    this.#open = this.#open.toTails(this.#open.spec.tails.filter(isOpen));
  }

  #keepWithin(least: Float64Array, limit: number): void {
    this.#keep((tail) => least[tail] !== Infinity && least[tail]! <= limit);
  }

  #search(limitOf: Limit, maxDepth: number, fromHead: ParetoPaths | undefined): void {
    const maxCost = this.#open.spec.tails.reduce((most, tail) => Math.max(most, limitOf(tail)), 0);
    const estimates =
      (fromHead && this.#paretoEstimates(limitOf, maxCost, fromHead)) ?? this.#estimates(limitOf, maxCost);
    this.#collect(estimates, limitOf, maxDepth);
  }

  #collect({ maxCost, cost, bounded, joint }: Estimates, limitOf: Limit, maxDepth: number): void {
    const search = new Search(this.#open, this.#work);
    const goal = {
      maxCost,
      maxDepthAtMaxCost: MAX_SIDS,
      maxDepth,
      cost,
      bounded,
      joint,
      patience: Infinity,
      eachTail: true,
    };
    for (const [tail, last] of search.run(goal)!)
      if (last.cost <= limitOf(tail)) this.found.set(tail, listOf(search, last));
    this.#keep((tail) => !this.found.has(tail));
  }

  #estimates(limitOf: Limit, maxCost: number): Estimates {
    const toTails = new CostsToTail(this.#open, 0, true, (tail) => maxCost - limitOf(tail));
    toTails.cover(maxCost);
    return { maxCost, cost: toTails.byStage, bounded: this.#boundedToTails(), joint: undefined };
  }

  #boundedToTails(): Estimate[] {
    return this.#open.bounds.map(({ limit }, at) => {
      const within = new CostsToTail(this.#open, at + 1, true);
      within.cover(limit);
      return within.byStage;
    });
  }

  #paretoFromHead(): ParetoPaths | undefined {
    const { network, spec, bounds } = this.#open;
    const { limit } = bounds[0]!;
    const rest = this.#boundedToTails()[0]![0]!;
    const paths = new ParetoPaths(this.#open);
    paths.add(spec.head, 0);
    return paths.extend(network.graph.out, (node, _, used) => used + rest[node]! <= limit, this.#work)
      ? paths
      : undefined;
  }

  #paretoEstimates(limitOf: Limit, maxCost: number, fromHead: ParetoPaths): Estimates | undefined {
    const { network, spec, bounds } = this.#open;
    const { limit } = bounds[0]!;
    const toTails = new ParetoPaths(this.#open);
    for (const tail of spec.tails) toTails.add(tail, maxCost - limitOf(tail));
    const isOnTheWay = (node: number, cost: number, used: number): boolean =>
      cost + fromHead.within(node, limit - used) <= maxCost;
    if (!toTails.extend(network.graph.in, isOnTheWay, this.#work)) return undefined;
    return {
      maxCost,
      cost: [toTails.cheapest],
      bounded: [noEstimate(this.#open)],
      joint: { rest: (_, node, used, more) => toTails.within(node, limit - used[0]! - more[0]!) },
    };
  }
}
