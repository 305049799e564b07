// Holds a list that delivers to the tail against a problem's constraints.

import { formatMetric, metricName } from "../../model/metrics.ts";
import type { Metric } from "../../model/request.ts";
import type { NoPath } from "../../model/result.ts";
import { noPath } from "../../model/result.ts";
import type { Problem } from "../constraints/problem.ts";
import { valueOfCost } from "../graph/costs.ts";
import { meetsProtection } from "../sids/sid.ts";
import { loadOf, ownerOf, type Step, worstCost } from "./branches.ts";
import type { Trace } from "./follow.ts";
import type { List } from "./solve.ts";

/** A list is a valid answer if it has no faults. */
export interface Checked {
  list: List;
  faults: NoPath[];
}

/** With `anyAlgorithm`, the list's SIDs need not be of the problem's algorithm. */
export function check(problem: Problem, { steps, sids, left }: Trace, anyAlgorithm = false): Checked {
  const { graph } = problem.network;
  const faults: NoPath[] = [];
  for (let index = 0; index < steps.length; index++) {
    const step = steps[index]!;
    checkSid(problem, step, anyAlgorithm, faults);
    checkLinks(problem, step, index === 0, index === steps.length - 1, faults);
    const reader = ownerOf(graph, step.sid);
    if (left[index]! > problem.maxSegmentsLeft(reader))
      faults.push(noPath("msd", `${graph.name(reader)} cannot read a header with ${left[index]} segments left`));
  }
  const missed = missedWaypoint(problem, steps);
  if (missed !== undefined) faults.push(noPath("waypoint", `the list misses the waypoint ${graph.name(missed)}`));
  const list = { steps, sids, cost: worstCost(graph, steps, problem.links.cost), depth: sids.length };
  checkTotals(problem, list, faults);
  return { list, faults };
}

function missedWaypoint(problem: Problem, steps: readonly Step[]): number | undefined {
  const { head, waypoints } = problem.spec;
  if (waypoints.length === 0) return undefined;
  const hops = problem.links.costsOf("hops");
  let stage = problem.stageAt(head, 0);
  for (const step of steps) {
    const reached = problem.stageAt(step.to, stage);
    if (waypoints[stage]?.strict && (reached === stage || worstCost(problem.network.graph, [step], hops) > 1)) break;
    stage = reached;
  }
  return waypoints[stage]?.nodes[0];
}

function checkSid({ network, sids, sources }: Problem, step: Step, anyAlgorithm: boolean, faults: NoPath[]): void {
  const { from, to, sid, route } = step;
  const foreign = !anyAlgorithm && sources.every((it) => (sid.algorithm ?? it.sids.algorithm) !== it.sids.algorithm);
  // A route counts as protected, so an End.X SID that is used from afar can be both.
  const parts = [...(route.length > 0 ? [true] : []), ...("link" in sid ? [sid.protected] : [])];
  const isProtected = parts.find((part) => !meetsProtection(part, sids.protection));
  const wronglyProtected = isProtected !== undefined;
  if (!foreign && !wronglyProtected) return;
  const named = `the SID from ${network.graph.name(from)} to ${network.graph.name(to)}`;
  if (foreign) faults.push(noPath("algorithm", `${named} is of algorithm ${sid.algorithm}, not ${sids.algorithm}`));
  if (wronglyProtected) faults.push(noPath("protection", `${named} is ${isProtected ? "protected" : "not protected"}`));
}

function checkLinks(problem: Problem, step: Step, isFirst: boolean, isLast: boolean, faults: NoPath[]): void {
  const { graph } = problem.network;
  const { plane } = problem.spec;
  const { cost, drained } = problem.links;
  for (const link of step.links) {
    if (cost[link] === Infinity) {
      const { cause, text, metric } = problem.links.obstacle(link);
      faults.push(noPath(cause, `link ${graph.linkName(link)} ${text}`, metric && { metric }));
    }
    const from = graph.from[link]!;
    const to = graph.to[link]!;
    const area = graph.area[link]!;
    const carries = !isFirst || from !== step.from;
    if (carries && drained[from]) faults.push(noPath("exclusion", `${graph.name(from)} is drained`));
    const leaves = carries && plane.isOverloaded(from, area);
    if (leaves || ((!isLast || to !== step.to) && plane.isOverloaded(to, area)))
      faults.push(noPath("unreachable", `${graph.name(leaves ? from : to)} is overloaded`));
  }
}

function checkTotals(problem: Problem, { steps, depth }: List, faults: NoPath[]): void {
  const { graph } = problem.network;
  let maxDepth = Infinity;
  for (const link of steps[0]!.route.length > 0 ? steps[0]!.route : steps[0]!.links)
    if (graph.from[link] === problem.spec.head) maxDepth = Math.min(maxDepth, problem.depthOver(link));
  if (depth > maxDepth) faults.push(noPath("msd", `the list has ${depth} SIDs, the head-end takes ${maxDepth}`));
  if (depth > problem.maxSids) faults.push(overBound("sids", depth));
  const own = { metric: problem.metric, costs: problem.links.costsOf(problem.metric), limit: problem.maxCost };
  for (const { metric, costs, limit } of problem.maxCost === Infinity ? problem.bounds : [own, ...problem.bounds]) {
    const total = worstCost(graph, steps, costs);
    // A link that lacks the metric has been named already.
    if (total > limit && total !== Infinity) faults.push(overBound(metric, total));
  }
  if (problem.reservedBytesPerSecond === 0) return;
  for (const [link, share] of loadOf(graph, steps))
    if (problem.overflows(link, share))
      faults.push(noPath("bandwidth", `link ${graph.linkName(link)} has too little bandwidth left`));
}

function overBound(metric: Metric, cost: number): NoPath {
  const nearest = valueOfCost(metric, cost);
  const reason = `the list's ${metricName(metric)} is ${formatMetric(metric, nearest)}, over the bound`;
  return noPath("bound", reason, { metric, nearest });
}
