// Reads a given list as the routers would, and checks it against a problem.
import { adjacencyStep, linksOf, loadOf, prefixStep, routesBetween, type Step, worstCost } from "./branches.ts";
import { blockName, field, toAddress, toBits } from "./containers.ts";
import { formatMetric, metricName, metricValue } from "./metrics.ts";
import type { Network } from "./network.ts";
import type { Problem } from "./problem.ts";
import type { Metric, Sid } from "./request.ts";
import type { NoPath } from "./result.ts";
import { type AdjacencySid, indexAt, meetsProtection, type NodeSid, type Sids } from "./sids.ts";
import type { List } from "./solve.ts";
import type { Work } from "./work.ts";

/** Where a given list leads. */
export interface Trace {
  sids: readonly Sid[];
  steps: Step[];
  /** By step: how many of `sids` follow the one that it came from. */
  left: number[];
}

type Meaning = NodeSid | AdjacencySid;

interface Reader {
  network: Network;
  table: Sids;
  /** By link. */
  rank: Float64Array;
}

export function noPath(cause: NoPath["cause"], reason: string, more?: Pick<NoPath, "metric" | "nearest">): NoPath {
  return { status: "no-path", cause, reason, ...more };
}

export function trace(problem: Problem, sids: readonly Sid[], work: Work): Trace | NoPath {
  const { network } = problem;
  const { graph } = network;
  const table = problem.sids.all;
  const reader = { network, table, rank: problem.links.cost };
  const traced: Trace = { sids, steps: [], left: [] };
  let at = problem.question.head;
  for (let index = 0; index < sids.length; index++) {
    const given = sids[index]!;
    const meanings = typeof given === "number" ? readLabel(reader, at, given) : readAddress(reader, at, given);
    if (meanings === undefined)
      return noPath("no-sid", `${given} is no node SID or adjacency SID that ${graph.name(at)} knows`);
    for (const sid of meanings) {
      if ("link" in sid) traced.steps.push(adjacencyStep(at, sid));
      // A router's own node SID leads nowhere: it reads the next one at once.
      else if (sid.node === at) continue;
      else {
        const plane = network.plane(sid.algorithm, table.dataPlane);
        const routes = routesBetween(plane, at, sid.node, work);
        if (routes.length === 0 || graph.areas.all[routes[0]!.tree.area]!.domain !== sid.domain) {
          const where = sid.algorithm === 0 ? "within an area" : `in algorithm ${sid.algorithm}`;
          return noPath("unreachable", `${graph.name(at)} has no route to ${graph.name(sid.node)} ${where}`);
        }
        traced.steps.push(prefixStep(plane, at, sid, routes, work));
      }
      traced.left.push(sids.length - 1 - index);
      at = "link" in sid ? sid.to : sid.node;
    }
  }
  return traced;
}

/** Every level and topology may advertise the same adjacency again. The one that `rank` puts lowest is taken. */
function localSid({ network, table, rank }: Reader, node: number, value: Sid): AdjacencySid | undefined {
  const { graph } = network;
  const { start, link } = graph.out;
  let found: AdjacencySid | undefined;
  for (let at = start[node]!; at < start[node + 1]!; at++) {
    for (const sid of table.onLink(link[at]!)) {
      if (sid.sid !== value) continue;
      if (found === undefined || (rank[sid.link]! - rank[found.link]! || graph.byId(sid.link, found.link)) < 0)
        found = sid;
    }
  }
  return found;
}

function readLabel(reader: Reader, node: number, label: number): Meaning[] | undefined {
  const { network, table } = reader;
  const index = indexAt(table.srgbs[node]!, label);
  const areas = network.graph.areas.of[node]!;
  const named = index === undefined ? undefined : table.withValue(index);
  for (const { domain } of areas) {
    const sid = named?.find((candidate) => candidate.domain === domain);
    if (sid !== undefined) return [sid];
  }
  const sid = localSid(reader, node, label);
  return sid && [sid];
}

function endSid({ network, table }: Reader, node: number, address: string): NodeSid | undefined {
  const sids = table.withValue(address);
  const areas = network.graph.areas.of[node]!;
  return sids.find((sid) => areas.some(({ domain }) => domain === sid.domain)) ?? sids[0];
}

function readAddress(reader: Reader, node: number, address: string): Meaning[] | undefined {
  const whole = localSid(reader, node, address) ?? endSid(reader, node, address);
  return whole ? [whole] : unpack(reader, node, toBits(address));
}

/** Takes a container apart. At each router the longest match wins, as it does in that router's table. */
function unpack(reader: Reader, first: number, container: bigint): Meaning[] | undefined {
  const { network, table } = reader;
  const meanings: Meaning[] = [];
  let [node, used] = [first, 0];
  for (;;) {
    const local = network.graph.linksFrom(node).flatMap((link) => table.onLink(link));
    const shapes = [...local.flatMap(({ csid }) => csid ?? []), ...table.endShapes].sort((a, b) => b.bits - a.bits);
    let found: Meaning | undefined;
    for (const { block, blockBits, bits } of shapes) {
      if (blockBits + used + bits > 128 || blockName(container, blockBits) !== block) continue;
      const sid = (field(container, 0, blockBits) << BigInt(bits)) | field(container, blockBits + used, bits);
      const address = toAddress(sid << BigInt(128 - blockBits - bits));
      found = localSid(reader, node, address) ?? endSid(reader, node, address);
      if (found?.csid?.bits === bits) break;
      found = undefined;
    }
    if (found?.csid === undefined) return undefined;
    meanings.push(found);
    node = "link" in found ? found.to : found.node;
    used += found.csid.bits;
    if (BigInt.asUintN(128 - found.csid.blockBits - used, container) === 0n) return meanings;
  }
}

/** The list, if it is a valid answer to the problem. With `anyAlgorithm`, its SIDs need not be the problem's. */
export function check(problem: Problem, traced: Trace, anyAlgorithm = false): List | NoPath {
  const { graph } = problem.network;
  const { head, tails, waypoints } = problem.question;
  const { steps, sids } = traced;
  let stage = problem.stageAt(head, 0);
  for (let index = 0; index < steps.length; index++) {
    const step = steps[index]!;
    const fault =
      sidFault(problem, step, anyAlgorithm) ?? linkFault(problem, step, index === 0, index === steps.length - 1);
    if (fault !== undefined) return fault;
    const reader = "link" in step.sid ? step.from : step.to;
    if (traced.left[index]! > problem.maxSegmentsLeft(reader))
      return noPath("msd", `${graph.name(reader)} cannot read a header with ${traced.left[index]} segments left`);
    const reached = problem.stageAt(step.to, stage);
    if (waypoints[stage]?.strict && (reached === stage || worstCost(graph, [step], problem.links.costsOf("hops")) > 1))
      break;
    stage = reached;
  }
  const missed = waypoints[stage]?.nodes[0];
  if (missed !== undefined) return noPath("waypoint", `the list misses the waypoint ${graph.name(missed)}`);
  const end = steps.at(-1)?.to ?? head;
  if (!tails.includes(end))
    return noPath("unreachable", `the list ends at ${graph.name(end)}, not at ${graph.name(tails[0]!)}`);
  const list = { steps, sids, cost: worstCost(graph, steps, problem.links.cost), depth: sids.length };
  return totalFault(problem, list) ?? list;
}

function sidFault(
  { network, sids }: Problem,
  { from, to, sid, branches }: Step,
  anyAlgorithm: boolean,
): NoPath | undefined {
  const { graph } = network;
  const named = (): string => `the SID from ${graph.name(from)} to ${graph.name(to)}`;
  if (!anyAlgorithm && (sid.algorithm ?? sids.algorithm) !== sids.algorithm)
    return noPath("algorithm", `${named()} is of algorithm ${sid.algorithm}, not ${sids.algorithm}`);
  const isProtected = "link" in sid ? sid.protected : true;
  if (!meetsProtection(isProtected, sids.protection))
    return noPath("protection", `${named()} is ${isProtected ? "protected" : "not protected"}`);
  if ("link" in sid) return undefined;
  const { capacity } = sid.algorithm === sids.algorithm ? sids : sids.all.choose(sid.algorithm, undefined);
  for (const links of branches) {
    for (const link of links) {
      const node = sid.index >= capacity[graph.from[link]!]! ? graph.from[link]! : graph.to[link]!;
      if (sid.index >= capacity[node]!) return noPath("no-sid", `${graph.name(node)} cannot forward ${named()}`);
    }
  }
  return undefined;
}

function linkFault(problem: Problem, step: Step, isFirst: boolean, isLast: boolean): NoPath | undefined {
  const { graph } = problem.network;
  const { plane } = problem.question;
  const { cost, drained } = problem.links;
  for (const link of linksOf(step)) {
    if (cost[link] === Infinity) {
      const { cause, text, metric } = problem.links.obstacle(link);
      return noPath(cause, `link ${graph.linkName(link)} ${text}`, metric && { metric });
    }
    const [from, to, area] = [graph.from[link]!, graph.to[link]!, graph.area[link]!];
    const carries = !isFirst || from !== step.from;
    if (carries && drained[from]) return noPath("exclusion", `${graph.name(from)} is drained`);
    const leaves = carries && plane.isOverloaded(from, area);
    if (leaves || (!isLast && to === step.to && plane.isOverloaded(to, area)))
      return noPath("unreachable", `${graph.name(leaves ? from : to)} is overloaded`);
  }
  return undefined;
}

function totalFault(problem: Problem, { steps, cost, depth }: List): NoPath | undefined {
  const { graph } = problem.network;
  let maxDepth = Infinity;
  for (const link of linksOf(steps[0]!))
    if (graph.from[link] === problem.question.head) maxDepth = Math.min(maxDepth, problem.depthOver(link));
  if (depth > maxDepth) return noPath("msd", `the list has ${depth} SIDs, the head-end takes ${maxDepth}`);
  if (depth > problem.maxSids) return overBound("sids", depth);
  if (cost > problem.maxCost) return overBound(problem.metric, cost);
  for (const { metric, costs, limit } of problem.bounds) {
    const total = worstCost(graph, steps, costs);
    if (total > limit) return overBound(metric, total);
  }
  if (problem.bookedBytesPerSecond === 0) return undefined;
  const [full] = [...loadOf(graph, steps)].find(([link, share]) => problem.overflows(link, share)) ?? [];
  return full === undefined
    ? undefined
    : noPath("bandwidth", `link ${graph.linkName(full)} has too little bandwidth left`);
}

function overBound(metric: Metric, cost: number): NoPath {
  const nearest = metricValue(metric, cost);
  const reason = `the list's ${metricName(metric)} is ${formatMetric(metric, nearest)}, over the bound`;
  return noPath("bound", reason, { metric, nearest });
}
