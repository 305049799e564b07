// The SIDs that a list may use, in one data plane and algorithm.

import { hostOf, isIpv6 } from "../../base/address.ts";
import type { DataPlane, Protection } from "../../model/request.ts";
import { domainOf } from "../../ted/identity.ts";
import type { LabelRange, Msd, SidStructure, TedLink, TedPrefix } from "../../ted/objects.ts";
import { isOwnPrefix } from "../../ted/routers.ts";
import type { Topology } from "../../ted/topology.ts";
import { STRICT_SPF, takesPart } from "../flex-algo/flex-algo.ts";
import type { Graph } from "../graph/graph.ts";
import { type Csid, csidOf } from "./containers.ts";

const MAX_LABEL = 0xf_ffff;
/** IANA's SRv6 Endpoint Behaviors, as ranges. Those with the NEXT-CSID flavour come first. */
const END = [
  [43, 50],
  [1, 4],
  [28, 31],
] as const;
const END_X = [
  [52, 59],
  [5, 8],
  [32, 35],
] as const;

interface Srv6Parts {
  address: string;
  behavior: number;
  structure: SidStructure | undefined;
}

export interface NodeSid {
  node: number;
  domain: string;
  algorithm: number;
  /** Its place in an SRGB. 0 under SRv6. */
  index: number;
  /** The address of the prefix that carries an MPLS SID. */
  host: string | undefined;
  srv6: Srv6Parts | undefined;
  csid: Csid | undefined;
}

export interface AdjacencySid {
  link: number;
  /** Across a LAN, the link from its pseudonode to the neighbour. */
  onward: number | undefined;
  to: number;
  sid: number | string;
  algorithm: number | undefined;
  protected: boolean;
  ipv6: boolean;
  srv6: Srv6Parts | undefined;
  csid: Csid | undefined;
}

function isAmong(behavior: number, ranges: typeof END | typeof END_X): boolean {
  return ranges.some(([first, last]) => behavior >= first && behavior <= last);
}

function compressed(
  { address, behavior, structure }: Srv6Parts,
  [[first, last]]: typeof END | typeof END_X,
): Csid | undefined {
  return behavior >= first && behavior <= last ? csidOf(address, structure) : undefined;
}

export function labelAt(srgb: readonly LabelRange[], index: number): number | undefined {
  let rest = index;
  for (const { start, size } of srgb) {
    if (rest < size) return start + rest <= MAX_LABEL ? start + rest : undefined;
    rest -= size;
  }
  return undefined;
}

export function indexAt(srgb: readonly LabelRange[], label: number): number | undefined {
  let before = 0;
  for (const { start, size } of srgb) {
    if (label >= start && label < start + size) return before + label - start;
    before += size;
  }
  return undefined;
}

function srgbSize(srgb: readonly LabelRange[]): number {
  let total = 0;
  for (const { start, size } of srgb) {
    total += Math.min(size, MAX_LABEL + 1 - start);
    if (start + size > MAX_LABEL + 1) break;
  }
  return total;
}

export function meetsProtection(isProtected: boolean, protection: Protection | undefined): boolean {
  return protection !== (isProtected ? "require-unprotected" : "require-protected");
}

/** One data plane's SIDs, in all algorithms. */
export class Sids {
  readonly dataPlane: DataPlane;
  /** By node. */
  readonly srgbs: LabelRange[][];
  /** By node: the deepest list that it can impose, if the IGP says. */
  readonly msd: (number | undefined)[];
  /** By node: how many SIDs may follow the one that it reads (RFC 9352 §4.1). */
  readonly maxSegmentsLeft: Float64Array;
  /** By node, the best first. */
  readonly nodeSids: NodeSid[][];
  /** One compressible End SID of each locator block and length. */
  readonly endShapes: Csid[];
  readonly #graph: Graph;
  /** By MPLS index or SRv6 address. An index may recur in another domain. */
  readonly #byValue = new Map<number | string, NodeSid[]>();
  /** By the node that advertises them. */
  readonly #peerNodeSids = new Map<number, { peer: number; parts: Srv6Parts; protected: boolean }[]>();
  readonly #adjacencySids: (AdjacencySid[] | undefined)[];
  readonly #algorithms = new Map<string, AlgorithmSids>();

  constructor(topology: Topology, graph: Graph, dataPlane: DataPlane) {
    const routers = graph.routers.all;
    const least = (node: number, read: (msd: Msd | undefined) => number | undefined): number =>
      Math.min(...graph.router(node).nodes.map((object) => read(object.msd) ?? Infinity));
    this.#graph = graph;
    this.dataPlane = dataPlane;
    this.srgbs = routers.map((router) => router.nodes.find((object) => object.srgb?.length)?.srgb ?? []);
    this.msd = routers.map((_, node) => least(node, this.depthOf)).map((msd) => (msd === Infinity ? undefined : msd));
    this.maxSegmentsLeft = Float64Array.from(routers, (_, node) =>
      dataPlane === "srv6" ? least(node, (msd) => msd?.srhMaxSegmentsLeft) : Infinity,
    );
    this.nodeSids = routers.map(() => []);
    this.#adjacencySids = new Array(graph.linkCapacity).fill(undefined);
    for (const sid of dataPlane === "mpls" ? this.#prefixSids(topology) : this.#endSids(topology)) {
      this.nodeSids[sid.node]!.push(sid);
      const value = sid.srv6?.address ?? sid.index;
      this.#byValue.set(value, [...(this.#byValue.get(value) ?? []), sid]);
    }
    for (const sids of this.nodeSids) sids.sort(byPreference);
    const csids = this.nodeSids.flat().flatMap(({ csid }) => csid ?? []);
    this.endShapes = [...new Map(csids.map((csid) => [`${csid.block} ${csid.bits}`, csid])).values()];
  }

  /** The depth that a node or a link can impose. A router that can push no SRH can still send to one SID (RFC 9352 §4.3). */
  readonly depthOf = (msd: Msd | undefined): number | undefined => {
    if (this.dataPlane === "mpls") return msd?.mpls;
    return msd?.srhMaxEncaps === undefined ? undefined : Math.max(1, msd.srhMaxEncaps);
  };

  withValue(value: number | string): readonly NodeSid[] {
    return this.#byValue.get(value) ?? [];
  }

  /** The link's adjacency SIDs in every algorithm, the best first. */
  onLink(link: number): AdjacencySid[] {
    this.#adjacencySids[link] ??= this.#readLink(link).sort(
      (a, b) => bitsOf(a) - bitsOf(b) || Number(a.ipv6) - Number(b.ipv6) || (a.sid < b.sid ? -1 : 1),
    );
    return this.#adjacencySids[link];
  }

  choose(algorithm: number, protection: Protection | undefined): AlgorithmSids {
    const key = `${algorithm}${protection ?? ""}`;
    const chosen = this.#algorithms.get(key) ?? new AlgorithmSids(this.#graph, this, algorithm, protection);
    this.#algorithms.set(key, chosen);
    return chosen;
  }

  /** A link's SIDs also depend on its neighbours: on a peering SID's other links, and on a LAN's onward ones. */
  patch(links: ReadonlySet<number>): void {
    const graph = this.#graph;
    const stale = new Set(links);
    for (const from of new Set(Array.from(links, (link) => graph.from[link]!)))
      for (const link of graph.pseudonode[from] ? graph.linksTo(from) : graph.linksFrom(from)) stale.add(link);
    for (const link of stale) {
      this.#adjacencySids[link] = undefined;
      for (const chosen of this.#algorithms.values()) chosen.forget(link);
    }
  }

  #nodeOf(object: Pick<TedPrefix, "protocol" | "instance" | "node">): number {
    return this.#graph.nodeNumber(this.#graph.routers.of(object, object.node)!.id)!;
  }

  #prefixSids(topology: Topology): NodeSid[] {
    const found: { sid: NodeSid; prefix: string; place: string }[] = [];
    const owners = new Map<string, number>();
    const meanings = new Map<string, string>();
    const [anycast, collided] = [new Set<string>(), new Set<string>()];
    for (const object of topology.prefixes.values()) {
      const host = hostOf(object.prefix);
      if (host === undefined && object.sids === undefined) continue;
      const [node, domain, own] = [this.#nodeOf(object), domainOf(object, object.node), isOwnPrefix(object)];
      const prefix = `${domain} ${object.prefix}`;
      if (own && (object.flags?.anycast || (owners.get(prefix) ?? node) !== node)) anycast.add(prefix);
      if (own) owners.set(prefix, node);
      for (const { index, algorithm, mapped, node: isNode } of object.sids ?? []) {
        if (index === undefined || mapped) continue;
        const [place, meaning] = [`${domain} ${index}`, `${object.prefix} ${algorithm}`];
        if ((meanings.get(place) ?? meaning) !== meaning) collided.add(place);
        meanings.set(place, meaning);
        if (!own || host === undefined || !(isNode || object.flags?.node)) continue;
        found.push({ sid: { node, domain, algorithm, index, host, srv6: undefined, csid: undefined }, prefix, place });
      }
    }
    return found.filter(({ prefix, place }) => !anycast.has(prefix) && !collided.has(place)).map(({ sid }) => sid);
  }

  #endSids(topology: Topology): NodeSid[] {
    const found: NodeSid[] = [];
    const owners = new Map<string, number>();
    const shared = new Set<string>();
    for (const object of topology.srv6Sids.values()) {
      const { sid: address, behavior = 0, algorithm = 0, structure, peers = [] } = object;
      const [node, srv6] = [this.#nodeOf(object), { address, behavior, structure }];
      if ((owners.get(address) ?? node) !== node) shared.add(address);
      owners.set(address, node);
      const [peer] = peers.length === 1 && !peers[0]?.set ? peers : [];
      for (const to of peer ? this.#graph.find(peer.bgpRouterId) : []) {
        const known = this.#peerNodeSids.get(node) ?? [];
        this.#peerNodeSids.set(node, [...known, { peer: to, parts: srv6, protected: peer?.protected ?? false }]);
      }
      if (!isAmong(behavior, END)) continue;
      const domain = domainOf(object, object.node);
      found.push({ node, domain, algorithm, index: 0, host: undefined, srv6, csid: compressed(srv6, END) });
    }
    return found.filter((sid) => !shared.has(sid.srv6?.address ?? ""));
  }

  #readLink(link: number): AdjacencySid[] {
    const graph = this.#graph;
    const object = graph.links[link];
    if (object === undefined) return [];
    const from = graph.from[link]!;
    const found: AdjacencySid[] = [];
    type Advertised = { neighbor?: string; algorithm?: number; protected?: boolean; ipv6?: boolean };
    const add = (advertised: Advertised, sid: number | string, srv6?: Srv6Parts): void => {
      const far = this.#farEnd(link, object, advertised.neighbor);
      if (far === undefined) return;
      const { algorithm, protected: isProtected = false, ipv6 = srv6 !== undefined } = advertised;
      const csid = srv6 && compressed(srv6, END_X);
      found.push({ link, onward: far.onward, to: far.to, sid, algorithm, protected: isProtected, ipv6, srv6, csid });
    };
    if (this.dataPlane === "mpls") {
      for (const sid of object.adjacencySids ?? []) {
        const label = sid.label ?? (sid.index === undefined ? undefined : labelAt(this.srgbs[from]!, sid.index));
        if (label === undefined || sid.set || sid.peering === "set") continue;
        const recurs = (other: number): boolean =>
          other !== link &&
          (graph.links[other]?.adjacencySids?.some((it) => it.label === sid.label && it.index === sid.index) ?? false);
        if (sid.peering !== "node" || !graph.linksFrom(from).some(recurs)) add(sid, label);
      }
      return found;
    }
    for (const sid of object.endXSids ?? []) {
      if (sid.set || !isAmong(sid.behavior, END_X)) continue;
      add(sid, sid.sid, { address: sid.sid, behavior: sid.behavior, structure: sid.structure });
    }
    // A PeerNode SID spreads traffic over every link to its peer, so it names a link only where there is one.
    if (object.protocol === "bgp" && graph.alongside(link, from, graph.to[link]!).length === 1) {
      for (const { peer, parts, protected: isProtected } of this.#peerNodeSids.get(from) ?? [])
        if (peer === graph.to[link]) add({ protected: isProtected }, parts.address, parts);
    }
    return found;
  }

  #farEnd(
    link: number,
    object: TedLink,
    neighbor: string | undefined,
  ): Pick<AdjacencySid, "to" | "onward"> | undefined {
    const graph = this.#graph;
    const to = graph.to[link]!;
    if (!graph.pseudonode[to]) return { to, onward: undefined };
    // OSPF gives the adjacency to the designated router, after which the pseudonode is named, a plain SID (RFC 8665 §7.4.2).
    const id = neighbor ?? (object.protocol.startsWith("ospf") ? object.remote.id.split("-")[0] : undefined);
    const router = id === undefined ? undefined : graph.routers.of(object, { ...object.local, id });
    const node = router && graph.nodeNumber(router.id);
    if (node === undefined || node === graph.from[link]) return undefined;
    const [onward] = graph.alongside(link, to, node).sort(graph.byId);
    return onward === undefined ? undefined : { to: node, onward };
  }
}

function bitsOf({ csid }: { csid: Csid | undefined }): number {
  return csid?.bits ?? 128;
}

function byPreference(a: NodeSid, b: NodeSid): number {
  const family = (sid: NodeSid): number => Number(isIpv6(sid.host ?? ""));
  const text = (sid: NodeSid): string => `${sid.srv6?.address ?? sid.host} ${sid.domain} ${sid.srv6?.behavior}`;
  return bitsOf(a) - bitsOf(b) || family(a) - family(b) || a.index - b.index || (text(a) < text(b) ? -1 : 1);
}

/** The one SID that the search tries for each node and each neighbour. */
export class AlgorithmSids {
  readonly all: Sids;
  readonly algorithm: number;
  readonly protection: Protection | undefined;
  /** By node: it forwards the node SIDs whose index is below this. */
  readonly capacity: Float64Array;
  readonly #nodeSids: NodeSid[][];
  readonly #adjacencySids: (AdjacencySid[] | undefined)[];

  constructor(graph: Graph, all: Sids, algorithm: number, protection: Protection | undefined) {
    this.all = all;
    this.algorithm = algorithm;
    this.protection = protection;
    this.capacity = Float64Array.from(graph.routers.all, (router, node) => {
      if (router.pseudonode) return Infinity;
      if (algorithm === STRICT_SPF && !router.nodes.some((object) => takesPart(object, algorithm))) return 0;
      return all.dataPlane === "mpls" ? srgbSize(all.srgbs[node]!) : Infinity;
    });
    this.#nodeSids = all.nodeSids.map((sids) => sids.filter((sid) => sid.algorithm === algorithm));
    this.#adjacencySids = new Array(graph.linkCapacity).fill(undefined);
  }

  /** Prefix segments count as protected (RFC 9488 §5). */
  get allowsPrefixSegments(): boolean {
    return meetsProtection(true, this.protection);
  }

  nodeSid(node: number, domain: string): NodeSid | undefined {
    for (const sid of this.#nodeSids[node]!) if (sid.domain === domain) return sid;
    return undefined;
  }

  hasNodeSid(node: number): boolean {
    return this.#nodeSids[node]!.length > 0;
  }

  adjacencySids(link: number): AdjacencySid[] {
    this.#adjacencySids[link] ??= this.#choose(link);
    return this.#adjacencySids[link];
  }

  forget(link: number): void {
    this.#adjacencySids[link] = undefined;
  }

  #choose(link: number): AdjacencySid[] {
    const wanted = this.protection === "prefer-protected";
    const all = this.all.onLink(link);
    const allowed = all.filter(
      (sid) => (sid.algorithm ?? this.algorithm) === this.algorithm && meetsProtection(sid.protected, this.protection),
    );
    if (allowed.length <= 1) return allowed.length === all.length ? all : allowed;
    const byNeighbor = new Map<number, AdjacencySid>();
    for (const sid of allowed) {
      const chosen = byNeighbor.get(sid.to);
      if (chosen === undefined || (chosen.protected !== wanted && sid.protected === wanted))
        byNeighbor.set(sid.to, sid);
    }
    return [...byNeighbor.values()];
  }
}
