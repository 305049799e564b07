// All the SIDs of one data plane, by node, by link and by value.
import { isIpv6 } from "../../base/address.ts";
import type { DataPlane } from "../../model/request.ts";
import type { LabelRange, Msd, TedLink } from "../../ted/objects.ts";
import type { Topology } from "../../ted/topology.ts";
import type { Graph } from "../graph/graph.ts";
import { behaviorOf } from "./behaviors.ts";
import { type Csid, csidOf, LAST_ONLY, masked, toBits } from "./containers.ts";
import type { Destination } from "./destination.ts";
import { type PeerNodeSid, readEndSids, readPeerNodeSids } from "./end-sids.ts";
import { Locators } from "./locators.ts";
import { readPrefixSids } from "./prefix-sids.ts";
import { type AdjacencySid, type NodeSid, packedBits, type Srv6Parts } from "./sid.ts";
import { labelAt } from "./srgb.ts";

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
  /** The lengths, locator block included, that the End SIDs with the NEXT-CSID flavour have. */
  readonly nextCsidLengths: number[];
  /** Under SRv6. */
  readonly locators: Locators | undefined;
  readonly #graph: Graph;
  /** By MPLS index or SRv6 address. An index may recur in another domain. */
  readonly #byValue = new Map<number | string, NodeSid[]>();
  readonly #peerNodeSids: ReadonlyMap<number, PeerNodeSid[]>;
  readonly #adjacencySids: (AdjacencySid[] | undefined)[];

  constructor(topology: Topology, graph: Graph, dataPlane: DataPlane) {
    const routers = graph.routers.all;
    const least = (node: number, read: (msd: Msd | undefined) => number | undefined): number =>
      graph.router(node).nodes.reduce((least, object) => Math.min(least, read(object.msd) ?? Infinity), Infinity);
    this.#graph = graph;
    this.dataPlane = dataPlane;
    this.srgbs = routers.map((router) => router.nodes.find((object) => object.srgb?.length)?.srgb ?? []);
    this.msd = routers.map((_, node) => least(node, this.depthOf)).map((msd) => (msd === Infinity ? undefined : msd));
    this.maxSegmentsLeft = Float64Array.from(routers, (_, node) =>
      dataPlane === "srv6" ? least(node, (msd) => msd?.srhMaxSegmentsLeft) : Infinity,
    );
    this.nodeSids = routers.map(() => []);
    this.#adjacencySids = new Array(graph.linkCapacity).fill(undefined);
    this.locators = dataPlane === "srv6" ? new Locators(topology, graph) : undefined;
    this.#peerNodeSids = this.locators ? readPeerNodeSids(topology, graph) : new Map();
    const lengths = new Set<number>();
    for (const sid of this.locators ? readEndSids(topology, graph, this.locators) : readPrefixSids(topology, graph)) {
      this.nodeSids[sid.node]!.push(sid);
      const value = sid.srv6?.address ?? sid.index;
      this.#byValue.set(value, this.#byValue.get(value)?.concat(sid) ?? [sid]);
      if (sid.csid?.flavor === "next") lengths.add(sid.csid.blockBits + sid.csid.bits);
    }
    for (const sids of this.nodeSids) if (sids.length > 1) sids.sort(byPreference);
    this.nextCsidLengths = [...lengths];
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
      (a, b) => packedBits(a) - packedBits(b) || Number(a.ipv6) - Number(b.ipv6) || (a.sid < b.sid ? -1 : 1),
    );
    return this.#adjacencySids[link];
  }

  /**
   * Forgets the SIDs of changed links, and returns the links that it forgot. A link's SIDs also depend on its
   * neighbours: on a peering SID's other links, and on a LAN's onward ones.
   */
  patch(links: ReadonlySet<number>): Set<number> {
    const graph = this.#graph;
    const stale = new Set(links);
    for (const from of new Set(Array.from(links, (link) => graph.from[link]!)))
      for (const link of graph.pseudonode[from] ? graph.linksTo(from) : graph.linksFrom(from)) stale.add(link);
    for (const link of stale) this.#adjacencySids[link] = undefined;
    return stale;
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
      const csid = srv6 && this.#endXCsid(from, srv6);
      const destination = srv6 && this.#endXLocator(from, srv6, algorithm);
      const { to, onward } = far;
      found.push({ link, onward, to, sid, algorithm, protected: isProtected, ipv6, destination, srv6, csid });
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
      if (sid.set || behaviorOf(sid.behavior)?.kind !== "End.X") continue;
      add(sid, sid.sid, { address: sid.sid, behavior: sid.behavior, structure: sid.structure });
    }
    // A PeerNode SID spreads traffic over every link to its peer, so it names a link only where there is one.
    if (object.protocol === "bgp" && graph.alongside(link, from, graph.to[link]!).length === 1) {
      for (const { peer, srv6, protected: isProtected } of this.#peerNodeSids.get(from) ?? [])
        if (peer === graph.to[link]) add({ protected: isProtected }, srv6.address, srv6);
    }
    return found;
  }

  #endXCsid(node: number, { address, behavior, structure }: Srv6Parts): Csid | undefined {
    const known = behaviorOf(behavior);
    const csid = known?.kind === "End.X" ? csidOf(address, known.flavor, structure) : undefined;
    if (csid?.flavor !== "replace" || csid.bits === 16) return csid;
    // RFC 9800 §6.4: under a 16-bit locator, a longer SID still takes 16-bit CSIDs after it. We do not split SIDs.
    const hasShortLocator = this.nodeSids[node]!.some(
      ({ csid: end, srv6 }) =>
        end?.flavor === "replace" &&
        end.bits === 16 &&
        masked(toBits(address), end.blockBits + end.bits) === toBits(srv6!.address),
    );
    return hasShortLocator ? LAST_ONLY : csid;
  }

  #endXLocator(node: number, srv6: Srv6Parts, algorithm = 0): Destination | undefined {
    // An SID with no locator node is local: any other router would read it as one of its own.
    return srv6.structure?.node === 0 ? undefined : this.locators?.of(node, srv6.address, algorithm);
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

function byPreference(a: NodeSid, b: NodeSid): number {
  const family = (sid: NodeSid): number => Number(isIpv6(sid.host ?? ""));
  const text = (sid: NodeSid): string => `${sid.srv6?.address ?? sid.host} ${sid.domain} ${sid.srv6?.behavior}`;
  return packedBits(a) - packedBits(b) || family(a) - family(b) || a.index - b.index || (text(a) < text(b) ? -1 : 1);
}
