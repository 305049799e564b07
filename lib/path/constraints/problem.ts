import type { Constraints, Metric } from "../../model/request.ts";
import type { Plane, Region } from "../flex-algo/plane.ts";
import { costLimit } from "../graph/costs.ts";
import type { Network } from "../network.ts";
import type { CandidateSids } from "../sids/candidate-sids.ts";
import { type Restrictions, UsableLinks } from "./usable-links.ts";

/** The longest list that a request or an answer can hold. */
export const MAX_SIDS = 255;

/** One form of a request that the search can take: one algorithm, in one region, with soft exclusions either kept or dropped. */
export interface ProblemSpec {
  head: number;
  /** Several for an anycast tail. */
  tails: readonly number[];
  waypoints: readonly ResolvedWaypoint[];
  sessionMsd: number | undefined;
  /** The tail was named by an IPv6 address. */
  ipv6: boolean;
  /** The links that a list may cover. */
  plane: Plane;
  region: Region;
  objective: Metric;
  /** Its objective, waypoints and looseness are not read. */
  constraints: Constraints;
  /** A second algorithm, whose SIDs may be mixed with those of `constraints.algorithm`. */
  mixedAlgorithm: number | undefined;
  restrictions: Restrictions | undefined;
  /** For finding out what is in the way. */
  ignoreMsd: boolean;
  ignoreSegmentsLeft: boolean;
  ignoreDrains: boolean;
  /** Links that wait to be restored, and are avoided. */
  waiting?: readonly number[] | undefined;
}

export interface ResolvedWaypoint {
  nodes: readonly number[];
  strict: boolean;
}

/** An algorithm's SIDs, and the plane in which routers forward them. */
export interface SidSource {
  plane: Plane;
  sids: CandidateSids;
}

/** A bound on another metric than the one that the search minimises. */
export interface Bound {
  metric: Metric;
  limit: number;
  /** By link. */
  costs: Float64Array;
}

/** A spec, with its constraints turned into the arrays and limits that the search reads. */
export class Problem {
  readonly network: Network;
  readonly spec: ProblemSpec;
  /** One, unless algorithms are mixed. On a tie, the earlier one's SID wins. */
  readonly sources: readonly SidSource[];
  /** Those of the algorithm that the answer is said to be in. */
  readonly sids: CandidateSids;
  readonly links: UsableLinks;
  /** What the search minimises. Among the lists with the fewest SIDs, that is the IGP metric. */
  readonly metric: Metric;
  readonly maxCost: number;
  readonly bounds: Bound[];
  /** The request's own limit on the SID count. */
  readonly maxSids: number;
  /** What the head-end can impose, unless the first link says otherwise. */
  readonly nodeDepth: number;
  /** The bandwidth that must fit on links that others have reserved, or 0. */
  readonly reservedBytesPerSecond: number;

  /** `alike` differs only in its tails, and spares looking up all the rest. */
  constructor(network: Network, spec: ProblemSpec, alike?: Problem) {
    const { plane, region, objective, constraints, restrictions, ignoreDrains, waiting } = spec;
    this.network = network;
    this.spec = spec;
    this.sources = alike?.sources ?? sourcesOf(network, spec);
    this.sids = this.sources[this.sources.length - 1]!.sids;
    this.metric = objective === "sids" ? region.metric : objective;
    const links =
      alike?.links ?? UsableLinks.of(network, { plane, region, cost: this.metric, constraints, ignoreDrains, waiting });
    this.links = restrictions && !alike ? links.restricted(restrictions) : links;
    this.reservedBytesPerSecond = restrictions?.availableBytesPerSecond
      ? (constraints.bandwidthBytesPerSecond ?? 0)
      : 0;
    this.nodeDepth = this.#usableDepth(this.sids.all.msd[spec.head] ?? Infinity);
    this.bounds = alike?.bounds ?? [];
    this.maxCost = alike?.maxCost ?? Infinity;
    this.maxSids = alike?.maxSids ?? MAX_SIDS;
    if (alike !== undefined || constraints.bounds === undefined) return;
    for (const { metric, max } of constraints.bounds) {
      const limit = costLimit(metric, max);
      const known = this.bounds.find((bound) => bound.metric === metric);
      if (metric === "sids") this.maxSids = Math.min(this.maxSids, limit);
      else if (metric === this.metric) this.maxCost = Math.min(this.maxCost, limit);
      else if (known) known.limit = Math.min(known.limit, limit);
      else if (limit < Infinity) this.bounds.push({ metric, limit, costs: links.costsOf(metric) });
    }
  }

  /** How many SIDs the head-end can impose on traffic that leaves by this link (RFC 8491 §3). */
  depthOver(link: number): number {
    const msd = this.sids.all.depthOf(this.network.graph.links[link]?.msd);
    return msd === undefined ? this.nodeDepth : this.#usableDepth(msd);
  }

  /** How many SIDs may follow the one that a router reads. */
  maxSegmentsLeft(node: number): number {
    return this.spec.ignoreSegmentsLeft ? Infinity : this.sids.all.maxSegmentsLeft[node]!;
  }

  /** Whether the link lacks room for this share of the request's bandwidth. */
  overflows(link: number, share: number): boolean {
    const available = this.spec.restrictions?.availableBytesPerSecond;
    return available !== undefined && this.reservedBytesPerSecond * share > available[link]!;
  }

  /** How many waypoints are met once a segment ends at `node`, if `met` were before. */
  stageAt(node: number, met: number): number {
    const { waypoints } = this.spec;
    let stage = met;
    while (stage < waypoints.length && waypoints[stage]!.nodes.includes(node)) stage++;
    return stage;
  }

  toTails(tails: readonly number[]): Problem {
    return new Problem(this.network, { ...this.spec, tails }, this);
  }

  with(changes: Partial<ProblemSpec>, constraints: Constraints = {}): Problem {
    const { spec } = this;
    return new Problem(this.network, {
      ...spec,
      ...changes,
      constraints: { ...spec.constraints, ...constraints },
    });
  }

  /** The lower of the IGP's MSD and the session's, less the labels kept for services. */
  #usableDepth(igpMsd: number): number {
    if (this.spec.ignoreMsd) return MAX_SIDS;
    const reserved = this.sids.all.dataPlane === "mpls" ? this.network.settings.serviceLabels : 0;
    const msd = Math.min(igpMsd, this.spec.sessionMsd ?? Infinity);
    return Math.max(0, Math.min(MAX_SIDS, msd - reserved));
  }
}

function sourcesOf(network: Network, spec: ProblemSpec): SidSource[] {
  const source = sourceOf(network, spec, spec.constraints.algorithm ?? 0);
  return spec.mixedAlgorithm === undefined ? [source] : [sourceOf(network, spec, spec.mixedAlgorithm), source];
}

function sourceOf(network: Network, { plane, constraints, ipv6 }: ProblemSpec, algorithm: number): SidSource {
  const { dataPlane = "mpls", protection: asked } = constraints;
  // RFC 9933 §5.2: the backup path of a protected adjacency SID may leave the Flex-Algo's topology.
  const protection = plane.isFlexible && asked === "prefer-protected" ? "prefer-unprotected" : asked;
  return {
    plane: network.plane(algorithm, dataPlane),
    sids: network.candidateSids(dataPlane, { algorithm, protection, ipv6 }),
  };
}
