// A lower bound on cost that counts what keeping the bounds will cost: Lagrangian relaxation.
//
// Put a price on each bounded metric, and let W be the least of cost + Σ price × metric over the paths from a node to the
// tail. The rest of a valid list has a branch that is such a path, and no branch is worse than the list in any metric. So
// the rest costs at least W − Σ price × (what is left of the bound). That holds for any prices; good ones make it tight.

import type { Problem } from "../constraints/problem.ts";
import type { Work } from "../work.ts";
import { CostsToTail } from "./lower-bounds.ts";
import type { Estimate, JointEstimate } from "./search.ts";

/** Each takes a Dijkstra run. */
const ROUNDS = 16;
/** A list that has used more of one bound than the best does is judged better by other prices, so several are kept. */
const KEPT = 6;
/** Above the relative rounding error of a sum over any path. */
const ROUNDING = 1e-9;

interface Pricing {
  /** By `Problem.bounds`. */
  prices: number[];
  /** W, by stage and node. */
  toTail: Estimate;
  /** Σ price × bound. */
  allowance: number;
  /** W at the head-end, less the allowance. */
  least: number;
}

export class Lagrangian implements JointEstimate {
  /** No valid list costs less. Infinity if there is none. */
  readonly least: number;
  readonly #problem: Problem;
  /** By link: its cost at the last prices. */
  readonly #priced: Float64Array;
  readonly #best: Pricing[] = [];
  /** With the objective left out, a bound above 0 shows that the bounds cannot all be kept. */
  readonly #feasibility: Pricing;

  /** It stops early once no list can cost `maxCost` or less. */
  constructor(problem: Problem, maxCost: number, work: Work) {
    const { bounds, spec } = problem;
    this.#problem = problem;
    this.#priced = new Float64Array(problem.links.cost.length);
    const nothing = bounds.map(() => 0);
    const plain = this.#price(nothing, 1).least;
    const scale = plain > 0 && plain < Infinity ? plain : 1;
    const prices = bounds.map(({ limit }) => scale / Math.max(1, limit) / bounds.length);
    const steps = bounds.map(() => Math.LN2);
    let signs = nothing;
    for (let round = 0; round < ROUNDS; round++) {
      work.check();
      const pricing = this.#price([...prices], 1);
      this.#best.push(pricing);
      this.#best.sort((a, b) => b.least - a.least).splice(KEPT);
      if (pricing.least > maxCost) break;
      // A price rises if the cheapest path breaks its bound, and falls if not, by less each time that it turns.
      const next = this.#usedBy(pricing).map((used, at) => Math.sign(used - bounds[at]!.limit));
      for (const [at, sign] of next.entries()) {
        steps[at]! *= sign === signs[at] ? 1.2 : 0.6;
        prices[at]! *= Math.exp(sign * steps[at]!);
      }
      signs = next;
    }
    this.#feasibility = this.#price(this.#best[0]!.prices, 0);
    this.least = this.rest(problem.stageAt(spec.head, 0), spec.head, nothing, nothing);
  }

  rest(stage: number, node: number, used: readonly number[], more: readonly number[]): number {
    if (restAt(this.#feasibility, stage, node, used, more) > 0) return Infinity;
    let most = 0;
    for (const pricing of this.#best) most = Math.max(most, restAt(pricing, stage, node, used, more));
    return Math.ceil(most);
  }

  #price(prices: number[], objectiveWeight: number): Pricing {
    const problem = this.#problem;
    const priced = this.#priced;
    const { cost } = problem.links;
    for (let link = 0; link < cost.length; link++)
      priced[link] = cost[link] === Infinity ? Infinity : objectiveWeight * cost[link]!;
    let allowance = 0;
    for (const [at, { costs, limit }] of problem.bounds.entries()) {
      const price = prices[at]!;
      allowance += price * limit;
      if (price > 0) for (let link = 0; link < cost.length; link++) priced[link]! += price * costs[link]!;
    }
    const sweep = new CostsToTail(problem, problem.bounds.length + 1, false, undefined, priced);
    sweep.cover(Infinity);
    return { prices, toTail: sweep.byStage.map((costs) => costs.slice()), allowance, least: sweep.least() - allowance };
  }

  /** By `Problem.bounds`: what the cheapest path at the last prices uses. It only steers the prices. */
  #usedBy({ toTail }: Pricing): number[] {
    const problem = this.#problem;
    const { bounds, spec } = problem;
    const { start, link: links, node: nodes } = problem.network.graph.out;
    const used = bounds.map(() => 0);
    const seen = new Set<number>();
    for (let node = spec.head, stage = problem.stageAt(node, 0); node >= 0; ) {
      const rest = toTail[stage]!;
      if (stage === spec.waypoints.length && spec.tails.includes(node)) break;
      seen.add(node);
      let at = start[node]!;
      while (
        at < start[node + 1]! &&
        (seen.has(nodes[at]!) || rest[nodes[at]!]! + this.#priced[links[at]!]! !== rest[node])
      )
        at++;
      if (at === start[node + 1]) break;
      for (const [index, { costs }] of bounds.entries()) used[index]! += costs[links[at]!]!;
      node = nodes[at]!;
      if (problem.stageAt(node, stage) > stage) seen.clear();
      stage = problem.stageAt(node, stage);
    }
    return used;
  }
}

function restAt(
  { prices, toTail, allowance }: Pricing,
  stage: number,
  node: number,
  used: readonly number[],
  more: readonly number[],
): number {
  let total = toTail[stage]![node]!;
  for (let at = 0; at < prices.length; at++) total += prices[at]! * (used[at]! + more[at]!);
  return total * (1 - ROUNDING) - allowance;
}
