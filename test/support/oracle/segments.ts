// Every valid segment of a request.
import type { Router } from "../../../lib/ted/routers.ts";
import type { Demand } from "./demand.ts";
import { type Link, sum } from "./network.ts";
import { type Plane, routingPlane } from "./planes.ts";
import { adjacencySids, endSids, labelAt, nodeIndexes, type Sid } from "./sids.ts";

export interface Segment extends Sid {
  type: "prefix" | "adjacency";
  from: Router;
  to: Router;
  /** Absent on a peering link. */
  plane?: Plane;
  branches: Link[][];
  links: Link[];
  /** The worst branch's, for each of the demand's metrics and for hops. */
  costs: Record<string, number>;
  mtu: number;
  /** False where the link has another SID that suits the request's protection better. */
  preferred: boolean;
}

function measure(demand: Demand, branches: Link[][]) {
  const links = [...new Set(branches.flat())];
  const worst = (metric: string) =>
    Math.max(...branches.map((branch) => sum(branch.map((link) => demand.cost(link, metric)!))));
  return {
    from: branches[0][0].from,
    to: branches[0].at(-1)!.to,
    branches,
    links,
    costs: Object.fromEntries([...demand.metrics, "hops"].map((metric) => [metric, worst(metric)])),
    mtu: Math.min(...links.map((link) => demand.mtu(link) ?? 0)),
  };
}

function prefixSegments(demand: Demand, plane: Plane, from: Router, to: Router): Segment[] {
  const branches = plane.branches(from, to);
  const links = branches.flat();
  const routers = [from, ...links.map((link) => link.to)].filter((router) => !router.pseudonode);
  if (!links.every((link) => demand.allows(link)) || !routers.every((router) => plane.advertises(router))) return [];
  if (routers.some((router) => router !== from && router !== to && demand.isDrained(router))) return [];
  const sids =
    demand.dataPlane === "srv6"
      ? endSids(demand.network, to, plane.area.domain, demand.algorithm)
      : nodeIndexes(demand.network, to, plane.area.domain, demand.algorithm)
          .filter((index) => routers.every((router) => labelAt(router, index) !== undefined))
          .map((index) => ({ sid: labelAt(from, index)! }));
  return sids.map((sid) => ({ ...sid, ...measure(demand, branches), type: "prefix", plane, preferred: true }));
}

function adjacencySegments(demand: Demand, branch: Link[], plane?: Plane): Segment[] {
  if (!branch.every((link) => demand.allows(link))) return [];
  const [mode, wanted] = (demand.request.protection ?? "prefer-unprotected").split("-");
  const sids = adjacencySids(demand.network, branch[0], branch[1]?.ted.remote.id, demand.algorithm, demand.dataPlane);
  const suiting = sids.filter((sid) => !!sid.protected === (wanted === "protected"));
  return (mode === "require" ? suiting : sids).map((sid) => ({
    ...sid,
    ...measure(demand, [branch]),
    type: "adjacency",
    plane,
    preferred: suiting.length === 0 || suiting.includes(sid),
  }));
}

/** `planes` are those of every area, since a router's preference among them does not depend on the request. */
export function segmentsFrom(demand: Demand, planes: Plane[], from: Router): Segment[] {
  const segments: Segment[] = [];
  for (const to of demand.network.topology.routers.all) {
    if (to === from || to.pseudonode || demand.request.protection === "require-unprotected") continue;
    const plane = routingPlane(planes, from, to);
    if (!plane || !demand.planes.includes(plane)) continue;
    // A router on the way that prefers another level for `to` would take the traffic off these links.
    const stays = ({ links }: Segment) => links.every((link) => routingPlane(planes, link.from, to) === plane);
    segments.push(...prefixSegments(demand, plane, from, to).filter(stays));
  }
  for (const plane of demand.planes) {
    const leaving = (router: Router) => [...plane.weights.keys()].filter((link) => link.from === router);
    for (const link of leaving(from)) {
      const branches = link.to.pseudonode
        ? leaving(link.to)
            .filter(({ to }) => to !== from)
            .map((out) => [link, out])
        : [[link]];
      for (const branch of branches) segments.push(...adjacencySegments(demand, branch, plane));
    }
  }
  for (const link of demand.network.peerings) {
    if (link.from === from && demand.algorithm <= 1) segments.push(...adjacencySegments(demand, [link]));
  }
  return segments;
}
