import { canonicalAddress, hostOf } from "../base/address.ts";
import { Recent } from "../base/recent.ts";
import type { DataPlane, PathSettings } from "../model/request.ts";
import type { TedLink } from "../ted/objects.ts";
import { isOwnPrefix } from "../ted/routers.ts";
import type { TedChange, Topology } from "../ted/topology.ts";
import { FIRST_FLEX_ALGO } from "./flex-algo/flex-algo.ts";
import { Plane } from "./flex-algo/plane.ts";
import { Distances } from "./graph/distances.ts";
import { Graph } from "./graph/graph.ts";
import { LinkValues } from "./graph/link-values.ts";
import { bothWays, Overlays } from "./graph/overlays.ts";
import { TreeSpace } from "./graph/tree.ts";
import { CandidateSids, type SidPreferences } from "./sids/candidate-sids.ts";
import { Sids } from "./sids/sids.ts";

export const MEGABYTE = 2 ** 20;
export const TREE_BYTES = 256 * MEGABYTE;
const PLANE_BYTES = 128 * MEGABYTE;
const FROM_HEAD_BYTES = 32 * MEGABYTE;

/** How many entries a cache may have. */
export function fitting(budgetBytes: number, bytesEach: number): number {
  return Math.max(4, Math.min(1024, Math.floor(budgetBytes / bytesEach)));
}

/** A topology in the form that the search reads, with all that requests share. Each part is made when first needed. */
export class Network {
  readonly graph: Graph;
  readonly settings: PathSettings;
  readonly values: LinkValues;
  readonly trees: TreeSpace;
  /** Replaced at each change, so that what is cached by it in a WeakMap goes too. */
  revision = {};
  /** Lower bounds, which last until the next change. */
  readonly fromHead: Recent<string, Float64Array>;
  /** By node, all 0. */
  readonly zeros: Float64Array;
  readonly #topology: Topology;
  readonly #planes: Recent<number, Plane>;
  readonly #sids = new Map<DataPlane, Sids>();
  readonly #candidateSids = new WeakMap<Sids, Map<number | string, CandidateSids>>();
  readonly #distances: Distances[] = [];
  #waiting: { of: Topology["waiting"]; revision: object; links: readonly number[] } | undefined;
  #addressOwners: Map<string, number[]> | undefined;

  constructor(topology: Topology, settings: PathSettings, treeBytes: number) {
    const graph = new Graph(topology, settings);
    this.#topology = topology;
    this.graph = graph;
    this.settings = settings;
    this.values = new LinkValues(graph, new Overlays(graph, topology.overlays), settings);
    this.trees = new TreeSpace(graph.nodeCount, treeBytes);
    this.zeros = new Float64Array(graph.nodeCount);
    this.#planes = new Recent(fitting(PLANE_BYTES, graph.linkCapacity * 20));
    this.fromHead = new Recent(fitting(FROM_HEAD_BYTES, graph.nodeCount * 8));
  }

  plane(algorithm: number, dataPlane: DataPlane): Plane {
    const forwarded = algorithm < FIRST_FLEX_ALGO ? 0 : algorithm;
    const ipv6 = dataPlane === "srv6" && this.graph.areas.all.some((area) => area.ipv6Links > 0);
    return this.#planes.obtain(forwarded * 2 + Number(ipv6), () => new Plane(this.graph, forwarded, ipv6, this.trees));
  }

  sids(dataPlane: DataPlane): Sids {
    let sids = this.#sids.get(dataPlane);
    if (sids === undefined) {
      sids = new Sids(this.#topology, this.graph, dataPlane);
      this.#sids.set(dataPlane, sids);
    }
    return sids;
  }

  candidateSids(dataPlane: DataPlane, preferences: SidPreferences): CandidateSids {
    const { algorithm, protection = "", ipv6 = false } = preferences;
    const all = this.sids(dataPlane);
    const known = this.#candidateSids.get(all) ?? new Map<number | string, CandidateSids>();
    const key = protection === "" ? 2 * algorithm + Number(ipv6) : `${algorithm}${protection}${ipv6}`;
    if (!known.has(key)) this.#candidateSids.set(all, known.set(key, new CandidateSids(this.graph, all, preferences)));
    return known.get(key)!;
  }

  /** Working arrays, which the next to ask for the same slot takes over. */
  distances(slot: number): Distances {
    this.#distances[slot] ??= new Distances(this.graph.nodeCount);
    return this.#distances[slot];
  }

  /** The routers of each router ID, host prefix and interface address. */
  get addressOwners(): ReadonlyMap<string, number[]> {
    this.#addressOwners ??= this.#listAddresses();
    return this.#addressOwners;
  }

  /** The links that are up and wait to be restored, in both directions. */
  get waitingLinks(): readonly number[] {
    const { graph, revision } = this;
    const { waiting, links } = this.#topology;
    if (this.#waiting?.of !== waiting || this.#waiting.revision !== revision) {
      const up = waiting.flatMap(({ id }) => (links.has(id) ? (graph.linkNumber(id) ?? []) : []));
      this.#waiting = { of: waiting, revision, links: [...new Set(bothWays(graph, up))] };
    }
    return this.#waiting.links;
  }

  findByAnyAddress(text: string): number[] {
    const found = this.graph.find(text);
    const address = found.length > 0 ? undefined : canonicalAddress(text);
    return address === undefined ? found : (this.addressOwners.get(address) ?? []).toSorted((a, b) => a - b);
  }

  /** Catches up with the topology. False if that needs a new Network. */
  update(changes: Iterable<TedChange>): boolean {
    const links = new Map<string, TedLink | undefined>();
    let relevant = false;
    for (const { id, before, after } of changes) {
      const entry = after ?? before;
      if (entry?.type === "node") return false;
      if (entry?.type === "link") links.set(id, this.#topology.links.get(id));
      else if (entry?.type === "srv6-sid") this.#sids.delete("srv6");
      else if (entry?.type === "prefix") {
        const versions = [before, after].filter((it) => it?.type === "prefix");
        const hasSids = hostOf(entry.prefix) !== undefined || versions.some((it) => it.sids);
        const isLocator = versions.some((it) => it.locator) || this.#sids.get("srv6")?.locators?.has(entry.prefix);
        if (hasSids) this.#sids.delete("mpls");
        if (isLocator) this.#sids.delete("srv6");
        // A link's subnet comes and goes with the link, and bears on no path.
        if (!hasSids && !isLocator) continue;
      }
      relevant = true;
    }
    const { routers } = this.#topology;
    if (!relevant && routers === this.graph.routers) return true;
    const touched = this.graph.adopt(routers) ? this.graph.patch(links) : undefined;
    if (touched === undefined) return false;
    this.values.patch(touched, new Overlays(this.graph, this.#topology.overlays));
    for (const plane of this.#planes.values()) plane.patch(touched);
    for (const sids of this.#sids.values()) {
      const stale = sids.patch(touched);
      for (const candidates of this.#candidateSids.get(sids)?.values() ?? [])
        for (const link of stale) candidates.forget(link);
    }
    this.revision = {};
    this.fromHead.clear();
    this.#addressOwners = undefined;
    return true;
  }

  #listAddresses(): Map<string, number[]> {
    const { graph } = this;
    const owners = new Map<string, number[]>();
    const add = (address: string | undefined, node: number): void => {
      if (address === undefined || graph.pseudonode[node]) return;
      const nodes = owners.get(address);
      if (nodes === undefined) owners.set(address, [node]);
      else if (!nodes.includes(node)) nodes.push(node);
    };
    for (const [node, router] of graph.routers.all.entries())
      for (const address of router.routerIds) add(address, node);
    for (const prefix of this.#topology.prefixes.values()) {
      const host = isOwnPrefix(prefix) ? hostOf(prefix.prefix) : undefined;
      if (host !== undefined) add(host, graph.nodeNumber(graph.routers.of(prefix, prefix.node)!.id)!);
    }
    for (const [link, object] of graph.links.entries()) {
      for (const address of [object?.localIpv4, object?.localIpv6]) add(address, graph.from[link]!);
      for (const address of [object?.remoteIpv4, object?.remoteIpv6]) add(address, graph.to[link]!);
    }
    return owners;
  }
}
