// One search for many tails of one head-end.

import { MAX_SIDS, type Problem } from "../constraints/problem.ts";
import type { Work } from "../work.ts";
import { CostsToTail, costsFromHead } from "./lower-bounds.ts";
import { type Goal, Search } from "./search.ts";
import { type List, listOf, noEstimate } from "./solve.ts";

/** The tails that one SID serves go first, or the search would keep their longer lists for nothing. */
const DEPTHS = [1, MAX_SIDS];

/** Looks only at lists that cost their tail's lower bound. */
function tightGoal(problem: Problem, reach: Float64Array, maxDepth: number): Goal {
  // With a handicap for each nearer tail, one limit stands for all of theirs.
  const maxCost = problem.spec.tails.reduce((most, tail) => Math.max(most, reach[tail]!), 0);
  const toTails = new CostsToTail(problem, 0, true, (tail) => maxCost - reach[tail]!);
  toTails.cover(maxCost);
  const bounded = problem.bounds.map(({ limit }, at) => {
    const within = new CostsToTail(problem, at + 1, true);
    within.cover(limit);
    return within.byStage;
  });
  return { maxCost, maxDepthAtMaxCost: MAX_SIDS, maxDepth, cost: toTails.byStage, bounded, eachTail: true };
}

function openGoal(problem: Problem): Goal {
  const [cost, { maxCost, bounds }] = [noEstimate(problem), problem];
  return {
    maxCost,
    maxDepthAtMaxCost: MAX_SIDS,
    maxDepth: MAX_SIDS,
    cost,
    bounded: bounds.map(() => cost),
    eachTail: true,
  };
}

/**
 * The cheapest list to each tail that has one at its lower bound, and to the others if there are `many` of them. The
 * problem has no waypoints.
 */
export function cheapestToEach(all: Problem, many: number, work: Work): Map<number, List> {
  const reach = costsFromHead(all);
  const floors = all.bounds.map(({ metric, costs }) => costsFromHead(all, costs, metric));
  const found = new Map<number, List>();
  const isOpen = (tail: number): boolean =>
    !found.has(tail) &&
    reach[tail] !== Infinity &&
    reach[tail]! <= all.maxCost &&
    all.bounds.every(({ limit }, at) => floors[at]![tail]! <= limit);
  for (const maxDepth of [...DEPTHS, undefined]) {
    const tails = all.spec.tails.filter(isOpen);
    if (tails.length < (maxDepth ? 1 : many)) break;
    const problem = all.with({ tails });
    const search = new Search(problem, work);
    for (const [tail, last] of search.run(maxDepth ? tightGoal(problem, reach, maxDepth) : openGoal(problem)))
      if (!maxDepth || last.cost === reach[tail]) found.set(tail, listOf(search, last));
  }
  return found;
}
