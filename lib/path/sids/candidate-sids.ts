// The SIDs that the search tries at each node and link, for one algorithm and one request's preferences.
import { isIpv6 } from "../../base/address.ts";
import type { Protection } from "../../model/request.ts";
import { STRICT_SPF, takesPart } from "../flex-algo/flex-algo.ts";
import { NO_AREA } from "../graph/areas.ts";
import type { Graph } from "../graph/graph.ts";
import type { Csid } from "./containers.ts";
import { type AdjacencySid, meetsProtection, type NodeSid } from "./sid.ts";
import type { Sids } from "./sids.ts";
import { srgbSize } from "./srgb.ts";

export interface SidPreferences {
  algorithm: number;
  protection?: Protection | undefined;
  /** The tail was named by an IPv6 address, so SR-MPLS SIDs for IPv6 win ties. */
  ipv6?: boolean;
}

export class CandidateSids {
  readonly all: Sids;
  readonly algorithm: number;
  readonly protection: Protection | undefined;
  /** By node: it forwards the node SIDs whose index is below this. */
  readonly capacity: Float64Array;
  readonly #ipv6: boolean;
  readonly #nodeSids: (NodeSid[] | undefined)[];
  readonly #localSids: (AdjacencySid[] | undefined)[];
  readonly #routedSids = new Map<number, AdjacencySid[]>();

  constructor(graph: Graph, all: Sids, { algorithm, protection, ipv6 = false }: SidPreferences) {
    this.all = all;
    this.algorithm = algorithm;
    this.protection = protection;
    this.#ipv6 = ipv6;
    this.capacity = Float64Array.from(graph.routers.all, (router, node) => {
      if (router.pseudonode) return Infinity;
      if (algorithm === STRICT_SPF && !router.nodes.some((object) => takesPart(object, algorithm))) return 0;
      return all.dataPlane === "mpls" ? srgbSize(all.srgbs[node]!) : Infinity;
    });
    this.#nodeSids = new Array(graph.nodeCount).fill(undefined);
    this.#localSids = new Array(graph.linkCapacity).fill(undefined);
  }

  /** A segment that follows a route counts as protected (RFC 9488 §5). */
  get allowsRoutedSegments(): boolean {
    return meetsProtection(true, this.protection);
  }

  /** The best first, without those that an earlier one makes needless. Nearly always there is one. */
  nodeSids(node: number): NodeSid[] {
    this.#nodeSids[node] ??= this.#chooseNodeSids(node);
    return this.#nodeSids[node];
  }

  /** The link's SIDs for a list that has reached its router. */
  localSids(link: number): AdjacencySid[] {
    this.#localSids[link] ??= this.#chooseAdjacencySids(this.all.onLink(link));
    return this.#localSids[link];
  }

  /** The link's End.X SIDs that other routers can send to. */
  routedSids(link: number): AdjacencySid[] {
    let sids = this.#routedSids.get(link);
    if (sids === undefined) {
      sids = this.#chooseAdjacencySids(this.all.onLink(link).filter((sid) => sid.destination));
      this.#routedSids.set(link, sids);
    }
    return sids;
  }

  forget(link: number): void {
    this.#localSids[link] = undefined;
    this.#routedSids.delete(link);
  }

  #chooseNodeSids(node: number): NodeSid[] {
    const sids = this.all.nodeSids[node]!.filter(
      ({ algorithm, destination }) =>
        algorithm === this.algorithm && destination.advertisements.some((it) => it.carriesSid),
    );
    if (sids.length <= 1) return sids;
    const isOtherFamily = ({ host }: NodeSid): number => Number(host !== undefined && isIpv6(host) !== this.#ipv6);
    sids.sort((a, b) => isOtherFamily(a) - isOtherFamily(b));
    return withoutNeedless(sids, (earlier, sid) => earlier.index <= sid.index && routedAlike(earlier, sid));
  }

  #chooseAdjacencySids(sids: AdjacencySid[]): AdjacencySid[] {
    const allowed = sids.filter(
      (sid) => (sid.algorithm ?? this.algorithm) === this.algorithm && meetsProtection(sid.protected, this.protection),
    );
    if (allowed.length <= 1) return allowed.length === sids.length ? sids : allowed;
    const wanted = this.protection === "prefer-protected";
    const served = new Set(allowed.filter((sid) => sid.protected === wanted).map((sid) => sid.to));
    const preferred = allowed
      .filter((sid) => sid.protected === wanted || !served.has(sid.to))
      .sort((a, b) => Number(a.ipv6 !== this.#ipv6) - Number(b.ipv6 !== this.#ipv6));
    return withoutNeedless(preferred, (earlier, sid) => earlier.to === sid.to && routedAlike(earlier, sid));
  }
}

function routedAlike(a: NodeSid | AdjacencySid, b: NodeSid | AdjacencySid): boolean {
  if (a.destination === b.destination) return true;
  const area = a.destination?.onlyArea ?? NO_AREA;
  return area !== NO_AREA && area === b.destination?.onlyArea;
}

/** Whether `a` can be written wherever `b` can, in no more space. */
function compressesAsWell(a: Csid | undefined, b: Csid | undefined): boolean {
  if (b === undefined) return a?.flavor !== "replace";
  if (a?.flavor !== b.flavor || a.block !== b.block) return false;
  return a.flavor === "next" ? a.bits <= b.bits : a.bits === b.bits;
}

/** Drops each SID for which an earlier one leads the same way and takes no more space. */
function withoutNeedless<T extends NodeSid | AdjacencySid>(sids: T[], sameWay: (earlier: T, sid: T) => boolean): T[] {
  const kept: T[] = [];
  for (const sid of sids)
    if (!kept.some((earlier) => sameWay(earlier, sid) && compressesAsWell(earlier.csid, sid.csid))) kept.push(sid);
  return kept;
}
