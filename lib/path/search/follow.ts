// Follows a given list as the routers would forward it.
import type { Sid } from "../../model/request.ts";
import { type NoPath, noPath } from "../../model/result.ts";
import type { Problem } from "../constraints/problem.ts";
import type { Network } from "../network.ts";
import type { AdjacencySid, NodeSid } from "../sids/sid.ts";
import type { Sids } from "../sids/sids.ts";
import type { Work } from "../work.ts";
import { ownerOf, type Step, stepOf } from "./branches.ts";
import { ListReader } from "./read-list.ts";
import { routeTo, type Undelivered } from "./routes.ts";

/** Where a given list leads. */
export interface Trace {
  sids: readonly Sid[];
  steps: Step[];
  /** By step: how many of `sids` follow the one that it came from. */
  left: number[];
}

/** A list that may well deliver, but by links that the topology does not have. */
export interface Unseen extends NoPath {
  unseen: true;
}

/** The way to the tail, or why the list does not deliver there. */
export function trace(problem: Problem, sids: readonly Sid[], work: Work): Trace | NoPath {
  const traced = traceOrUnseen(problem, sids, work);
  return isUnseen(traced) ? noPath(traced.cause, traced.reason) : traced;
}

export function isUnseen(traced: Trace | NoPath): traced is Unseen {
  return "unseen" in traced;
}

export function traceOrUnseen(problem: Problem, sids: readonly Sid[], work: Work): Trace | NoPath | Unseen {
  const { network } = problem;
  const { graph } = network;
  const { head, tails } = problem.spec;
  const delivers = (from: number, sid: NodeSid): boolean =>
    from === sid.node || !("status" in routeOf(network, problem.sids.all, from, sid, work));
  const reader = new ListReader(graph, problem.sids.all, head, problem.links.cost, delivers);
  const traced: Trace = { sids, steps: [], left: [] };
  let at = head;
  let unseen: Unseen | undefined;
  for (const [index, entry] of sids.entries()) {
    const meanings = reader.read(entry);
    if (meanings === undefined)
      return noPath("no-sid", `${entry} is no node SID or adjacency SID that ${graph.name(at)} knows`);
    for (const sid of meanings) {
      const isLocal = ownerOf(graph, sid) === at;
      // A router's own node SID leads nowhere: it reads the next one at once.
      if (isLocal && !("link" in sid)) continue;
      const route = isLocal ? [] : routeOf(network, problem.sids.all, at, sid, work);
      if ("status" in route) {
        if (!isUnseen(route)) return route;
        unseen ??= route;
      }
      const step = stepOf(at, sid, "status" in route ? [] : route);
      traced.steps.push(step);
      traced.left.push(sids.length - 1 - index);
      at = step.to;
    }
  }
  if (tails.includes(at)) return unseen ?? traced;
  return noPath("unreachable", `the list ends at ${graph.name(at)}, not at ${graph.name(tails[0]!)}`);
}

function routeOf(
  network: Network,
  table: Sids,
  from: number,
  sid: NodeSid | AdjacencySid,
  work: Work,
): number[] | NoPath | Unseen {
  const { graph } = network;
  const [algorithm, destination] = [sid.algorithm ?? 0, sid.destination!];
  const owner = graph.name(destination.owner);
  const route = routeTo(network.plane(algorithm, table.dataPlane), from, destination, work);
  if ("fault" in route) {
    const why = undelivered(route.fault, graph.name(route.at), owner, algorithm);
    return route.fault === "unseen-route" ? { ...why, unseen: true } : why;
  }
  const { capacity } = network.candidateSids(table.dataPlane, { algorithm });
  const index = "index" in sid ? sid.index : 0;
  const dropper =
    index >= capacity[from]! ? from : graph.to[route.find((link) => index >= capacity[graph.to[link]!]!) ?? -1];
  if (dropper === undefined) return route;
  return noPath("no-sid", `${graph.name(dropper)} cannot forward the SID from ${graph.name(from)} to ${owner}`);
}

export function undelivered(fault: Undelivered["fault"], router: string, owner: string, algorithm: number): NoPath {
  switch (fault) {
    case "no-route": {
      const where = algorithm === 0 ? "within an area" : `in algorithm ${algorithm}`;
      return noPath("unreachable", `${router} has no route to ${owner} ${where}`);
    }
    case "no-sid":
      return noPath("no-sid", `the route that ${router} prefers to ${owner} is advertised without the SID`);
    case "other-owner":
      return noPath("unreachable", `${router} has the address of ${owner} too, and would keep the traffic`);
    case "unseen-route":
      return noPath("unreachable", `${router} re-advertises ${owner} from a route that the topology does not show`);
    case "loop":
      return noPath("unreachable", `the routes from ${router} to ${owner} form a loop`);
    case "other-definition":
      return noPath(
        "algorithm",
        `${router} routes to ${owner} through an area that defines algorithm ${algorithm} differently`,
      );
  }
}
