// Why a problem has no list: the constraint without which it would have one.

import { formatBandwidth } from "../../base/format.ts";
import { CONSTRAINT_NAMES, CONSTRAINTS, phrasesOf } from "../../model/constraints.ts";
import { formatMetric, metricName } from "../../model/metrics.ts";
import { plainNotation } from "../../model/notation.ts";
import type { Constraints, Metric } from "../../model/request.ts";
import type { NoPath } from "../../model/result.ts";
import { noPath } from "../../model/result.ts";
import type { Problem } from "../constraints/problem.ts";
import { undefinedIn } from "../constraints/relaxations.ts";
import { valueOfCost } from "../graph/costs.ts";
import { Work, withinLimit } from "../work.ts";
import { cheapestToEach } from "./each-tail.ts";
import { undelivered } from "./follow.ts";
import { costsFromHead } from "./lower-bounds.ts";
import { routeTo } from "./routes.ts";
import { highestMinimum, type List, narrowest, solve, withinDepth } from "./solve.ts";

/** The share of the work limit that each search for a reason may take. */
const WORK_SHARE = 1 / 40;

interface PossibleCause {
  /** Whether it takes links away, rather than ruling out lists over them. */
  prunes: boolean;
  drop(problem: Problem): Problem;
  /** `witness` is a list for `dropped`. `alone` says that nothing else was dropped. */
  explain(dropped: Problem, witness: List | undefined, alone: boolean): NoPath;
}

/** For some constraints, a further search can improve on the table's reason with the nearest value that has a path. */
const NEAREST: Partial<Record<NoPath["cause"], typeof smallMtu>> = { bandwidth: tooNarrow, mtu: smallMtu };

export function diagnose(asked: Problem): NoPath {
  const problem = asked.spec.constraints.maximizeMtu ? asked.with({}, { maximizeMtu: false }) : asked;
  const plain = plainlyOverBound(problem);
  if (plain) return plain;
  const all = possibleCauses(problem);
  const connected = isConnected(problem);
  const considered = connected ? all : all.filter((cause) => cause.prunes);
  const bare = considered.reduce((left, cause) => cause.drop(left), problem);
  if (!connected && !isConnected(bare)) return disconnected(bare);
  if (connected && attempt(bare, (work) => someList(bare, work) ?? "none") === "none") return withoutSids(bare);

  const explained = (cause: PossibleCause, dropped: Problem, alone: boolean): NoPath | undefined => {
    if (!isConnected(dropped)) return undefined;
    const witness = attempt(dropped, (work) => someList(dropped, work));
    return witness || !connected ? cause.explain(dropped, witness, alone && witness !== undefined) : undefined;
  };
  for (const cause of considered) {
    const reason = explained(cause, cause.drop(problem), true);
    if (reason) return reason;
  }
  let left = problem;
  for (const cause of considered) {
    left = cause.drop(left);
    const reason = explained(cause, left, false);
    if (reason) return { ...reason, reason: `${reason.reason}; other constraints are in the way too` };
  }
  return noPath("unreachable", `no list ${journey(problem)} meets all of the constraints`);
}

/** Spares the searches for other causes where no path at all meets a bound, whatever its SIDs. */
function plainlyOverBound(problem: Problem): NoPath | undefined {
  const broken = problem.bounds.find(({ metric, costs, limit }) => {
    const floors = costsFromHead(problem, costs, metric);
    return problem.spec.tails.every((tail) => floors[tail]! > limit);
  });
  const reason = broken && overBound(problem, lifted(problem, broken.metric), broken.metric, true);
  return reason?.nearest === undefined ? undefined : reason;
}

/** What `diagnose` says of most of the tails to which no path meets a bound, from one search for each bound. */
export function overBoundToEach(problem: Problem, work: Work): Map<number, NoPath> {
  const reasons = new Map<number, NoPath>();
  let { tails } = problem.spec;
  for (const { metric, costs, limit } of problem.bounds) {
    const floors = costsFromHead(problem, costs, metric);
    const beyond = tails.filter((tail) => floors[tail]! > limit);
    tails = tails.filter((tail) => floors[tail]! <= limit);
    if (beyond.length < 2) continue;
    for (const [tail, list] of cheapestToEach(
      minimizing(problem, lifted(problem, metric), metric).toTails(beyond),
      work,
    ))
      reasons.set(tail, lowestIs(problem, metric, list));
  }
  return reasons;
}

function lifted(problem: Problem, metric: Metric): Problem {
  const bounds = problem.spec.constraints.bounds?.map((it) => (it.metric === metric ? { metric, max: Infinity } : it));
  return problem.with({}, { bounds });
}

function attempt<T>(problem: Problem, run: (work: Work) => T): T | undefined {
  return withinLimit(() => run(new Work(problem.network.settings.workLimit * WORK_SHARE)));
}

function someList(problem: Problem, work: Work): List | undefined {
  return withinDepth(problem, work, Infinity, true);
}

function isConnected(problem: Problem): boolean {
  const reach = costsFromHead(problem);
  return problem.spec.tails.some((tail) => reach[tail] !== Infinity);
}

function journey({ network: { graph }, spec: { head, tails } }: Problem): string {
  return `from ${graph.name(head)} to ${tails
    .map((tail) => graph.name(tail))
    .slice(0, 4)
    .join(" or ")}`;
}

function disconnected(bare: Problem): NoPath {
  const { network, spec, sids } = bare;
  const { plane, region, tails } = spec;
  const plain = network.plane(0, sids.all.dataPlane);
  if (!plane.isFlexible || !isConnected(bare.with({ plane: plain, region: plain.regions[0]! }, { algorithm: 0 })))
    return noPath("unreachable", `no links lead ${journey(bare)}`);
  const areas = network.graph.areas.of[tails[0]!]!;
  if (areas.every((area) => plane.regionOf[area.index] === undefined)) return undefinedIn(plane, areas[0]!);
  if (areas.every((area) => plane.regionOf[area.index] !== region))
    return noPath("algorithm", `the areas ${journey(bare)} define algorithm ${plane.algorithm} differently`);
  return noPath("algorithm", `algorithm ${plane.algorithm} leaves no links that lead ${journey(bare)}`);
}

/** Links lead to the tail, and yet no list does. */
function withoutSids(bare: Problem): NoPath {
  const { network, spec, sids } = bare;
  const { graph } = network;
  const overloaded = overloadedOnEveryPath(bare);
  if (overloaded !== undefined)
    return noPath(
      "unreachable",
      `every path ${journey(bare)} crosses an overloaded router, such as ${graph.name(overloaded)}`,
    );
  const kind = `${sids.all.dataPlane === "srv6" ? "End" : "node"} SID in algorithm ${sids.algorithm}`;
  if (!spec.tails.some((tail) => sids.nodeSids(tail).length > 0))
    return noPath("no-sid", `${graph.name(spec.tails[0]!)} has no usable ${kind}, and no adjacency SIDs lead to it`);
  const misrouted = whyMisrouted(bare);
  if (misrouted) return noPath("no-sid", `${misrouted}, and no other SIDs lead ${journey(bare)}`);
  const gap = sids.all.dataPlane === "srv6" ? "SIDs" : "SIDs, or an SRGB that holds them";
  return noPath(
    "no-sid",
    `no SIDs of algorithm ${sids.algorithm} lead ${journey(bare)}: routers on the way lack ${gap}`,
  );
}

/** Why the tail's own SID cannot be used, where the head-end has a route for it. */
function whyMisrouted(problem: Problem): string | undefined {
  const { network, spec, sids } = problem;
  const { graph } = network;
  const [sid] = spec.tails.flatMap((tail) => sids.nodeSids(tail));
  if (sid === undefined) return undefined;
  const plane = network.plane(sids.algorithm, sids.all.dataPlane);
  const route = attempt(problem, (work) => routeTo(plane, spec.head, sid.destination, work));
  if (route === undefined || !("fault" in route) || route.fault === "no-route") return undefined;
  return undelivered(route.fault, graph.name(route.at), graph.name(sid.node), sids.algorithm).reason;
}

function overloadedOnEveryPath({
  network: { graph },
  spec: { plane, head, tails },
  links,
}: Problem): number | undefined {
  const reached = new Set([head]);
  let overloaded: number | undefined;
  for (const node of reached) {
    if (tails.includes(node)) return undefined;
    for (const link of graph.linksFrom(node)) {
      if (links.cost[link] === Infinity) continue;
      if (node !== head && plane.isOverloaded(node, graph.area[link]!)) overloaded = Math.min(node, overloaded ?? node);
      else reached.add(graph.to[link]!);
    }
  }
  return overloaded;
}

/** What the problem has that could be in the way, the most likely first. */
function possibleCauses(problem: Problem): PossibleCause[] {
  const { network, spec } = problem;
  const { constraints, restrictions } = spec;
  const { overlays } = network.values;
  const way = journey(problem);
  const asked = causesAmongConstraints(problem);
  const found: PossibleCause[] = [
    {
      prunes: false,
      drop: (left) => left.with({ ignoreMsd: true, ignoreSegmentsLeft: true }),
      explain: (dropped, witness, alone) => tooDeep(problem, dropped, witness!, alone),
    },
    ...asked.filter(({ prunes }) => !prunes),
  ];
  if (restrictions?.links || restrictions?.nodes)
    found.push({
      prunes: true,
      drop: (left) =>
        left.with({ restrictions: { availableBytesPerSecond: left.spec.restrictions?.availableBytesPerSecond } }),
      explain: () => noPath("disjointness", `no list ${way} avoids the other paths of its group`),
    });
  found.push(...asked.filter(({ prunes }) => prunes));
  if (overlays.links.size > 0 || overlays.drained.includes(1))
    found.push({
      prunes: true,
      drop: (left) => left.with({ ignoreDrains: true }),
      explain: (_, witness) => noPath("exclusion", `no list ${way} avoids ${drainedOn(problem, witness)}`),
    });
  const needed = [problem.metric, ...(constraints.bounds ?? []).map(({ metric }) => metric)];
  if (needed.some((metric) => metric !== spec.region.metric && metric !== "hops" && metric !== "sids"))
    found.push({
      prunes: true,
      drop: (left) =>
        left.with(
          { objective: "hops" },
          { bounds: left.spec.constraints.bounds?.filter(({ metric }) => metric === "sids") },
        ),
      explain: (_, witness) => missingMetric(problem, needed, witness),
    });
  return found;
}

/** From the table of constraints. Each bound is a cause of its own, and the colour rules together are one. */
function causesAmongConstraints(problem: Problem): PossibleCause[] {
  const { constraints, waypoints } = problem.spec;
  const found = [...new Set(constraints.bounds?.map(({ metric }) => metric))].map(
    (metric): PossibleCause => ({
      prunes: false,
      drop: (left) => lifted(left, metric),
      explain: (dropped, _, alone) => overBound(problem, dropped, metric, alone),
    }),
  );
  const notation = plainNotation();
  // PCEP gives waypoints as addresses, and people know routers by name.
  const via = waypoints.map(({ nodes, strict }) => ({ router: problem.network.graph.name(nodes[0]!), strict }));
  const given = CONSTRAINT_NAMES.toReversed().filter(
    (name) => name !== "bounds" && phrasesOf(name, constraints[name], notation).length > 0,
  );
  for (const blame of new Set(given.flatMap((name) => CONSTRAINTS[name].blame ?? []))) {
    const names = given.filter((name) => CONSTRAINTS[name].blame === blame);
    const without = Object.fromEntries(names.map((name) => [name, undefined]));
    const plain = noPath(blame.cause, `no list ${journey(problem)} ${blame.unmet({ ...constraints, via }, notation)}`);
    found.push({
      prunes: names.some((name) => "linkKey" in CONSTRAINTS[name]),
      drop: (left) => left.with(names.includes("via") ? { waypoints: [] } : {}, without),
      explain: (dropped, witness, alone) =>
        (alone && witness && NEAREST[blame.cause]?.(dropped, witness, plain, constraints)) || plain,
    });
  }
  return found;
}

function tooDeep(problem: Problem, dropped: Problem, witness: List, alone: boolean): NoPath {
  const { graph, settings } = problem.network;
  const { head } = problem.spec;
  const depths = graph.linksFrom(head).map((link) => problem.depthOver(link));
  const [least, most] = [depths.reduce((a, b) => Math.min(a, b)), depths.reduce((a, b) => Math.max(a, b))];
  const limitedOnTheWay = problem.sids.all.dataPlane === "srv6";
  // A deeper stack at the head-end helps only with a list that the routers on the way can read.
  const readable = limitedOnTheWay ? dropped.with({ ignoreSegmentsLeft: false }) : dropped;
  const fewestIn = (one: Problem, work: Work, known: List, from: number): number => {
    for (let depth = from; depth < known.depth; depth++) if (withinDepth(one, work, depth, true)) return depth;
    return known.depth;
  };
  const found = attempt(readable, (work) => {
    const known = limitedOnTheWay ? someList(readable, work) : witness;
    if (known === undefined) return { fewest: fewestIn(dropped, work, witness, 1), isReadable: false };
    return { fewest: fewestIn(readable, work, known, alone ? least + 1 : 1), isReadable: true };
  });
  const fewest = found?.fewest;
  if (found && (!found.isReadable || found.fewest <= least))
    return noPath("msd", `needs ${fewest} SIDs, more than the routers on the way can read`);
  const reserved = limitedOnTheWay ? 0 : settings.serviceLabels;
  const takes = `the head-end takes ${least === most ? most : `${least} to ${most}, by link`}${reserved ? ` (${reserved} more are kept for services)` : ""}`;
  if (fewest === undefined) return noPath("msd", `needs up to ${witness.depth} SIDs, ${takes}`);
  return noPath(
    "msd",
    `needs ${fewest} SID${fewest === 1 ? "" : "s"}, ${takes}`,
    alone ? { nearest: fewest + reserved } : undefined,
  );
}

function overBound(problem: Problem, dropped: Problem, metric: Metric, alone: boolean): NoPath {
  const lowest = alone
    ? attempt(dropped, (work) => solve(minimizing(problem, dropped, metric), work, { shared: true }))
    : undefined;
  if (lowest !== undefined) return lowestIs(problem, metric, lowest);
  const reason = `no list ${journey(problem)} keeps the ${metricName(metric)} within ${boundOn(problem, metric)}`;
  return noPath("bound", reason, { metric });
}

function minimizing(problem: Problem, dropped: Problem, objective: Metric): Problem {
  // The links must still have the request's objective.
  const bounds = [...(dropped.spec.constraints.bounds ?? []), { metric: problem.metric, max: Infinity }];
  return dropped.with({ objective }, { bounds });
}

function boundOn({ spec }: Problem, metric: Metric): string {
  const maxima = spec.constraints.bounds?.filter((bound) => bound.metric === metric).map(({ max }) => max) ?? [];
  return formatMetric(metric, Math.min(...maxima));
}

function lowestIs(problem: Problem, metric: Metric, lowest: List): NoPath {
  const nearest = metric === "sids" ? lowest.depth : valueOfCost(metric, lowest.cost);
  return noPath(
    "bound",
    `the lowest ${metricName(metric)} is ${formatMetric(metric, nearest)}, the bound is ${boundOn(problem, metric)}`,
    { metric, nearest },
  );
}

/** The highest value of a minimum that gives a list. */
function highest(
  dropped: Problem,
  witness: List,
  values: Float64Array,
  demand: (minimum: number) => Constraints,
): number | undefined {
  return attempt(dropped, (work) => {
    const best = highestMinimum(dropped, values, witness, (minimum) =>
      someList(dropped.with({}, demand(minimum)), work),
    );
    return narrowest(best.steps, values);
  });
}

function tooNarrow(dropped: Problem, witness: List, { reason }: NoPath): NoPath | undefined {
  if (dropped.spec.restrictions?.availableBytesPerSecond) return undefined;
  const nearest = highest(dropped, witness, dropped.network.values.bytesPerSecond(), (minimum) => ({
    bandwidthBytesPerSecond: minimum,
  }));
  if (nearest === undefined) return undefined;
  if (nearest === 0) return noPath("bandwidth", `${reason}: links on the way advertise no bandwidth`);
  return noPath("bandwidth", `${reason}: the widest takes ${formatBandwidth(nearest)}`, { nearest });
}

function smallMtu(dropped: Problem, witness: List, _: NoPath, { minMtu }: Constraints): NoPath | undefined {
  const nearest = highest(dropped, witness, dropped.network.values.mtu(), (minimum) => ({ minMtu: minimum }));
  if (nearest === undefined) return undefined;
  if (nearest < 0) return noPath("mtu", `links ${journey(dropped)} advertise no MTU, and no default MTU is set`);
  return noPath("mtu", `the largest path MTU is ${nearest}, the request needs ${minMtu}`, { nearest });
}

function drainedOn({ network: { graph, values }, spec }: Problem, witness: List | undefined): string {
  for (const link of witness?.steps.flatMap((step) => step.links) ?? []) {
    const from = graph.from[link]!;
    if (from !== spec.head && values.overlays.drained[from])
      return `drained routers and links, such as ${graph.name(from)}`;
    if (values.overlays.links.get(link)?.drain) return `drained routers and links, such as ${graph.linkName(link)}`;
  }
  return "drained routers and links";
}

function missingMetric(problem: Problem, needed: readonly Metric[], witness: List | undefined): NoPath {
  for (const link of witness?.steps.flatMap((step) => step.links) ?? []) {
    const metric = needed.find((it) => problem.links.costsOf(it)[link] === Infinity);
    if (metric === undefined) continue;
    const example = problem.network.graph.linkName(link);
    return noPath(
      "missing-metric",
      `links ${journey(problem)}, such as ${example}, advertise no ${metricName(metric)}`,
      { metric },
    );
  }
  const names = [...new Set(needed)].map(metricName).join(" and ");
  return noPath("missing-metric", `no list ${journey(problem)} has the ${names} advertised on every link`);
}
