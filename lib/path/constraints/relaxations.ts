// From a request to the problems that the search can answer.

import { isIpv6 } from "../../base/address.ts";
import { describeExclusion } from "../../model/constraints.ts";
import type { Constraints, DataPlane, PathRequest } from "../../model/request.ts";
import type { NoPath } from "../../model/result.ts";
import { noPath } from "../../model/result.ts";
import { FIRST_FLEX_ALGO, STRICT_SPF, takesPart, unsupportedPart } from "../flex-algo/flex-algo.ts";
import type { Plane, Region } from "../flex-algo/plane.ts";
import type { Area } from "../graph/areas.ts";
import type { Network } from "../network.ts";
import { Problem, type ProblemSpec, type ResolvedWaypoint } from "./problem.ts";
import type { Restrictions } from "./usable-links.ts";

export type Ends = Pick<ProblemSpec, "head" | "tails" | "waypoints" | "sessionMsd" | "ipv6">;

/** Constraints, and how their algorithm is meant. */
type AlgorithmUse = Constraints &
  Pick<PathRequest, "algorithmFiltersSids"> &
  Partial<Pick<ProblemSpec, "mixedAlgorithm" | "waiting">>;

/** The request's constraints, less what a relaxation gives up. */
export interface Relaxation {
  constraints: AlgorithmUse;
  relaxed: string[];
}

function routersOf(network: Network, text: string): number[] {
  const { pseudonode } = network.graph;
  const nodes = network.findByAnyAddress(text);
  return nodes.length === 1 && !pseudonode[nodes[0]!] ? nodes : nodes.filter((node) => !pseudonode[node]);
}

export function findEnds(network: Network, request: PathRequest): Ends | NoPath {
  let heads = routersOf(network, request.head);
  if (heads.length !== 1 && request.headFallback !== undefined) {
    const others = routersOf(network, request.headFallback);
    if (others.length === 1 && (heads.length === 0 || heads.includes(others[0]!))) heads = others;
  }
  const head = heads[0];
  if (head === undefined) return noPath("unknown-head", `the head-end ${request.head} is no router in the topology`);
  if (heads.length > 1) return noPath("unknown-head", `the head-end ${request.head} matches ${heads.length} routers`);
  const tails = routersOf(network, request.tail);
  if (tails.length === 0) return noPath("unknown-tail", `the tail ${request.tail} is no router in the topology`);
  if (tails.includes(head)) return noPath("unreachable", `the tail ${request.tail} is the head-end itself`);
  const waypoints: ResolvedWaypoint[] = [];
  for (const { router, strict = false } of request.via ?? []) {
    const nodes = routersOf(network, router);
    if (nodes.length === 0) return noPath("waypoint", `the waypoint ${router} is no router in the topology`);
    waypoints.push({ nodes, strict });
  }
  return { head, tails, waypoints, sessionMsd: request.sessionMsd, ipv6: isIpv6(request.tail) };
}

/** In the order in which they are tried: soft exclusions are given up before a loose algorithm is. */
export function relaxationsOf(request: PathRequest): Relaxation[] {
  // A link of unknown MTU cannot be part of the widest path.
  const asked = request.maximizeMtu ? { ...request, minMtu: request.minMtu ?? 0 } : request;
  const relaxations: Relaxation[] = [{ constraints: asked, relaxed: [] }];
  const soft = request.exclude?.filter((exclusion) => exclusion.soft);
  if (soft?.length) {
    const exclude = request.exclude?.filter((exclusion) => !exclusion.soft);
    relaxations.push({
      constraints: { ...asked, exclude },
      relaxed: soft.map((it) => `avoiding ${describeExclusion(it)}`),
    });
  }
  if (!request.loose || !request.algorithm) return relaxations;
  const mixedAlgorithm = request.algorithmFiltersSids && isAssigned(request.algorithm) ? request.algorithm : undefined;
  const loosened = relaxations.map(({ constraints, relaxed }) => ({
    constraints: { ...constraints, algorithm: 0, mixedAlgorithm },
    relaxed: [`algorithm ${request.algorithm}`, ...relaxed],
  }));
  return [...relaxations, ...loosened];
}

export const WAITING_GIVEN_UP = "avoiding the links that wait to be restored";

/** A waiting link is taken last of all: until then, an LSP is served as it was while the link was down. */
export function avoiding(waiting: readonly number[], relaxations: Relaxation[]): Relaxation[] {
  if (waiting.length === 0) return relaxations;
  return [
    ...relaxations.map(({ constraints, relaxed }) => ({ constraints: { ...constraints, waiting }, relaxed })),
    ...relaxations.map(({ constraints, relaxed }) => ({ constraints, relaxed: [...relaxed, WAITING_GIVEN_UP] })),
  ];
}

function isAssigned(algorithm: number): boolean {
  return algorithm <= STRICT_SPF || algorithm >= FIRST_FLEX_ALGO;
}

/** One problem for each region of the algorithm that the head-end is in: nearly always one. */
export function problemsOf(
  network: Network,
  ends: Ends,
  constraints: AlgorithmUse,
  restrictions?: Restrictions,
): Problem[] | NoPath {
  const { algorithm = 0, dataPlane = "mpls", algorithmFiltersSids, mixedAlgorithm } = constraints;
  if (!isAssigned(algorithm)) return noPath("algorithm", `algorithm ${algorithm} is not assigned`);
  const byDefinition = algorithm >= FIRST_FLEX_ALGO && !algorithmFiltersSids;
  const regions = byDefinition ? flexRegions(network, ends, algorithm, dataPlane) : undefined;
  if (regions !== undefined && "status" in regions) return regions;
  const plane = network.plane(byDefinition ? algorithm : 0, dataPlane);
  const { head, tails, waypoints, sessionMsd, ipv6 } = ends;
  return (regions ?? plane.regions).map((region) => {
    const objective = plane.isFlexible ? region.metric : (constraints.objective ?? "igp");
    return new Problem(network, {
      head,
      tails,
      waypoints,
      sessionMsd,
      ipv6,
      plane,
      region,
      objective,
      constraints,
      mixedAlgorithm,
      restrictions,
      ignoreMsd: false,
      ignoreSegmentsLeft: false,
      ignoreDrains: false,
      waiting: constraints.waiting,
    });
  });
}

function flexRegions(
  network: Network,
  { head, tails, waypoints }: Ends,
  algorithm: number,
  dataPlane: DataPlane,
): Region[] | NoPath {
  const { graph } = network;
  const areasOf = (node: number): Area[] =>
    graph.areas.of[node]!.filter((area) => takesPart(area.members.get(node), algorithm));
  for (const nodes of [[head], tails, ...waypoints.map((waypoint) => waypoint.nodes)])
    if (nodes.every((node) => areasOf(node).length === 0))
      return noPath("algorithm", `${graph.name(nodes[0]!)} is not in algorithm ${algorithm}`);
  const plane = network.plane(algorithm, dataPlane);
  const areas = areasOf(head);
  const regions = [...new Set(areas.flatMap((area) => plane.regionOf[area.index] ?? []))];
  return regions.length > 0 ? regions : undefinedIn(plane, areas[0]!);
}

/** Why an area is in no region. */
export function undefinedIn(plane: Plane, area: Area): NoPath {
  const fad = plane.fads[area.index];
  if (fad === undefined) return noPath("algorithm", `no router in ${area.name} defines algorithm ${plane.algorithm}`);
  return noPath(
    "algorithm",
    `the definition of algorithm ${plane.algorithm} has ${unsupportedPart(fad)}, which is not supported`,
  );
}
