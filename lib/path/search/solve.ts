// The best list for a problem: which searches to run, and within which limits.

import type { Sid } from "../../model/request.ts";
import { MAX_SIDS, type Problem } from "../constraints/problem.ts";
import { lossCost, valueOfCost } from "../graph/costs.ts";
import type { Work } from "../work.ts";
import type { Step } from "./branches.ts";
import { Lagrangian } from "./lagrangian.ts";
import { CostsToTail, costsFromHead } from "./lower-bounds.ts";
import type { PartialList } from "./partial-list.ts";
import { type Estimate, type Goal, Search } from "./search.ts";

/** A valid list. */
export interface List {
  steps: Step[];
  /** In `Problem.metric`. */
  cost: number;
  depth: number;
  /** As they were given, if the list was. */
  sids?: readonly Sid[];
}

export interface SolveOptions {
  /** A valid list that wins ties. */
  installed?: List | undefined;
  /** Other requests have the same head-end and usable links. */
  shared?: boolean;
}

/**
 * The search first looks only at lists that cost no more than the lower bound, where the best one usually is, and then
 * widens by these factors. A narrow search queues little, and needs estimates for few nodes.
 */
const WIDENINGS = [1, 1.04, 1.25, Infinity];

/** A search under bounds that takes this many steps for each link has cost about as much as a `Lagrangian` does. */
const PATIENCE_PER_LINK = 2;
const LEAST_PATIENCE = 2000;
const LAGRANGIAN_WIDENINGS = [1.01, 1.03, 1.1, 1.3, Infinity];

export function solve(problem: Problem, work: Work, options: SolveOptions = {}): List | undefined {
  if (problem.spec.constraints.maximizeMtu) return widest(problem, work, options);
  return problem.spec.objective === "sids" ? shortest(problem, work, options) : cheapest(problem, work, options);
}

/** What a list must be below to displace the installed one. */
function toBeat(problem: Problem, installed: List): { cost: number; depth: number } {
  const gain = problem.network.settings.minGainPercent / 100;
  if (gain === 0) return installed;
  if (problem.metric !== "loss") return { cost: installed.cost * (1 - gain), depth: 0 };
  return { cost: lossCost(valueOfCost("loss", installed.cost) * (1 - gain)), depth: 0 };
}

/** The installed list, unless the other displaces it. */
export function preferInstalled(
  problem: Problem,
  installed: List | undefined,
  other: List | undefined,
): List | undefined {
  if (installed === undefined || other === undefined) return installed ?? other;
  const bar = toBeat(problem, installed);
  return (other.cost - bar.cost || other.depth - bar.depth) < 0 ? other : installed;
}

export function listOf(search: Search, last: PartialList): List {
  return { steps: search.steps(last), cost: last.cost, depth: last.depth };
}

export function noEstimate(problem: Problem): Estimate {
  return new Array(problem.spec.waypoints.length + 1).fill(problem.network.zeros);
}

function cheapest(problem: Problem, work: Work, options: SolveOptions, maxDepth = MAX_SIDS): List | undefined {
  const { installed, shared = false } = options;
  const bar = installed && toBeat(problem, installed);
  const maxCost = Math.min(problem.maxCost, bar?.cost ?? Infinity);
  if (shared && bar && bar.depth <= 1 && problem.spec.tails.length === 1)
    if (costsFromHead(problem)[problem.spec.tails[0]!]! >= bar.cost) return installed;
  const toTail = new CostsToTail(problem, 0, shared);
  const least = toTail.least();
  if (least > maxCost || least === Infinity) return installed;
  const search = new Search(problem, work);
  const goal: Goal = {
    maxCost,
    maxDepthAtMaxCost: MAX_SIDS,
    maxDepth,
    cost: toTail.byStage,
    bounded: problem.bounds.map(() => noEstimate(problem)),
    joint: undefined,
    patience:
      problem.bounds.length === 0 ? Infinity : LEAST_PATIENCE + PATIENCE_PER_LINK * problem.network.graph.links.length,
    eachTail: false,
  };
  let floor = least;
  let widenings = WIDENINGS;
  for (let round = 0; round < widenings.length; round++) {
    const widening = widenings[round]!;
    goal.maxCost = widening === Infinity ? maxCost : Math.min(maxCost, Math.floor(floor * widening));
    goal.maxDepthAtMaxCost = goal.maxCost === bar?.cost ? bar.depth - 1 : MAX_SIDS;
    if (round === (goal.joint ? 0 : 1)) {
      const estimates = boundEstimates(problem, shared);
      if (estimates === undefined) break;
      goal.bounded = estimates;
    }
    toTail.cover(goal.maxCost);
    const found = search.run(goal);
    if (found === undefined) {
      const joint = new Lagrangian(problem, maxCost, work);
      if (joint.least > maxCost || joint.least === Infinity) break;
      [goal.joint, goal.patience] = [joint, Infinity];
      [floor, widenings, round] = [Math.max(least, joint.least), LAGRANGIAN_WIDENINGS, -1];
      continue;
    }
    for (const best of found.values()) return listOf(search, best);
    if (goal.maxCost === maxCost) break;
  }
  return installed;
}

/** Undefined if some bound cannot be met at all. */
function boundEstimates(problem: Problem, shared: boolean): Estimate[] | undefined {
  const estimates: Estimate[] = [];
  for (const [at, { limit }] of problem.bounds.entries()) {
    const toTail = new CostsToTail(problem, at + 1, shared);
    if (toTail.least() > limit) return undefined;
    toTail.cover(limit);
    estimates.push(toTail.byStage);
  }
  return estimates;
}

/** The cheapest list among those of `depth` SIDs or fewer. */
export function withinDepth(problem: Problem, work: Work, depth: number, shared = false): List | undefined {
  return cheapest(problem, work, { shared }, depth);
}

function shortest(problem: Problem, work: Work, { installed, shared }: SolveOptions): List | undefined {
  const known = installed ?? withinDepth(problem, work, MAX_SIDS, shared);
  if (known === undefined) return undefined;
  const below = known.depth * (installed ? 1 - problem.network.settings.minGainPercent / 100 : 1);
  for (let depth = 1; depth < below; depth++) {
    const list = withinDepth(problem, work, depth, shared);
    if (list !== undefined) return list;
  }
  return known;
}

/** The least of a value over the links that a list covers. */
export function narrowest(steps: readonly Step[], values: Float64Array): number {
  let least = Infinity;
  for (const { links } of steps) for (const link of links) least = Math.min(least, values[link]!);
  return least;
}

/** The list for the highest minimum of a link value that gives one. `attempt` finds the list for a minimum. */
export function highestMinimum(
  problem: Problem,
  values: Float64Array,
  known: List,
  attempt: (minimum: number) => List | undefined,
): List {
  const distinct = new Set<number>();
  const usable = problem.links.cost;
  for (let link = 0; link < usable.length; link++) if (usable[link] !== Infinity) distinct.add(values[link]!);
  let best = known;
  let open = [...distinct].filter(Number.isFinite).sort((a, b) => a - b);
  for (;;) {
    const reached = narrowest(best.steps, values);
    open = open.filter((value) => value > reached);
    if (open.length === 0) return best;
    const middle = open.length >> 1;
    const list = attempt(open[middle]!);
    if (list === undefined) open.length = middle;
    else best = list;
  }
}

function widest(problem: Problem, work: Work, { installed, shared }: SolveOptions): List | undefined {
  const mtus = problem.network.values.mtu();
  const attempt = (minMtu: number): List | undefined => {
    const stillValid = installed && narrowest(installed.steps, mtus) >= minMtu ? installed : undefined;
    return solve(problem.with({}, { maximizeMtu: false, minMtu }), work, { installed: stillValid, shared });
  };
  const first = attempt(installed ? narrowest(installed.steps, mtus) : (problem.spec.constraints.minMtu ?? 0));
  return first && highestMinimum(problem, mtus, first, attempt);
}
