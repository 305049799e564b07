import { MetricType, metricOfType } from "../../model/metrics.ts";
import type { Metric } from "../../model/request.ts";
import type { Fad, TedNode } from "../../ted/objects.ts";
import { type Area, IPV6_TOPOLOGY, NO_AREA } from "../graph/areas.ts";
import type { Graph } from "../graph/graph.ts";
import { Tree, type TreeSpace, type WeightedGraph } from "../graph/tree.ts";
import { applyFad, FIRST_FLEX_ALGO, signature, takesPart, unsupportedPart, winningFad } from "./flex-algo.ts";

/** RFC 5305 §3: such a link is there for traffic engineering, and not for shortest paths. */
const ISIS_MAX_METRIC = 0xff_ffff;
/** Stands for a weight of 0 out of a router, which would let shortest paths run in circles. Its sums are exact. */
const LEAST_WEIGHT = 2 ** -10;
/** Past this many changed links, new trees cost less than checking the old ones. */
const MAX_TREE_CHECKS = 256;

/** The areas whose winning definitions agree. A list stays within one. */
export interface Region {
  /** Its place in `Plane.regions`. */
  index: number;
  signature: string;
  metric: Metric;
}

/** How the routers forward one algorithm's SIDs. Algorithm 1 has the plane of algorithm 0. */
export class Plane implements WeightedGraph {
  readonly graph: Graph;
  readonly algorithm: number;
  /** It has the IPv6 topology's links, in the areas that have any. */
  readonly ipv6: boolean;
  /** By link: the plane's metric, or Infinity where the link is not in the plane. */
  readonly metric: Float64Array;
  readonly weight: Float64Array;
  readonly transitArea: Int32Array;
  /** By area: the winning definition, whether or not we can follow it. */
  readonly fads: (Fad | undefined)[];
  /** By area. Undefined where the area gives no path. */
  readonly regionOf: (Region | undefined)[];
  readonly regions: Region[] = [];
  /** By node: overloaded in some area. */
  readonly #overloaded: Uint8Array;
  readonly #topologyOf: number[];
  readonly #space: TreeSpace;
  /** By root. */
  #trees: (Tree[] | undefined)[];

  constructor(graph: Graph, algorithm: number, ipv6: boolean, space: TreeSpace) {
    const areas = graph.areas.all;
    this.graph = graph;
    this.algorithm = algorithm;
    this.ipv6 = ipv6;
    this.#space = space;
    this.#trees = new Array(graph.nodeCount).fill(undefined);
    this.#topologyOf = areas.map((area) => (ipv6 && area.ipv6Links > 0 ? IPV6_TOPOLOGY : 0));
    this.fads = areas.map((area) => (this.isFlexible ? winningFad(area, algorithm) : undefined));
    // A network of peering links alone has no area, and still needs a region.
    if (!this.isFlexible) this.#regionFor(undefined);
    this.regionOf = this.fads.map((fad) => this.#regionFor(fad));
    this.#overloaded = new Uint8Array(graph.nodeCount);
    for (const area of areas)
      for (const [node, member] of area.members) if (this.#hasOverloadBit(member, area)) this.#overloaded[node] = 1;
    this.metric = new Float64Array(graph.linkCapacity).fill(Infinity);
    this.weight = new Float64Array(graph.linkCapacity).fill(Infinity);
    this.transitArea = new Int32Array(graph.linkCapacity);
    for (let link = 0; link < graph.links.length; link++) this.#weigh(link);
  }

  get isFlexible(): boolean {
    return this.algorithm >= FIRST_FLEX_ALGO;
  }

  isOverloaded(node: number, areaIndex: number): boolean {
    if (this.#overloaded[node] === 0 || areaIndex === NO_AREA) return false;
    const area = this.graph.areas.all[areaIndex]!;
    return this.#hasOverloadBit(area.members.get(node), area);
  }

  tree(root: number, area: Area): Tree {
    this.#trees[root] ??= [];
    const trees = this.#trees[root];
    for (const tree of trees) {
      if (tree.area !== area.index) continue;
      tree.usedAt = this.#space.clock;
      return tree;
    }
    const tree = new Tree(this, root, area.index, this.#space);
    trees.push(tree);
    return tree;
  }

  /** Weighs the links again, and takes from each tree only the part that a new weight may have changed. */
  patch(links: ReadonlySet<number>): void {
    const changes: { link: number; lower: number }[] = [];
    for (const link of links) {
      const before = this.weight[link]!;
      this.#weigh(link);
      if (this.weight[link] !== before) changes.push({ link, lower: Math.min(before, this.weight[link]!) });
    }
    if (changes.length === 0) return;
    for (const trees of this.#trees) {
      if (trees === undefined) continue;
      for (const tree of trees) {
        if (changes.length > MAX_TREE_CHECKS) tree.forget();
        else for (const { link, lower } of changes) tree.reweigh(link, lower);
      }
    }
  }

  #hasOverloadBit(member: TedNode | undefined, area: Area): boolean {
    const topology = this.#topologyOf[area.index];
    return (
      (topology === 0 ? member?.overload : member?.topologies?.find(({ id }) => id === topology)?.overload) ?? false
    );
  }

  #regionFor(fad: Fad | undefined): Region | undefined {
    if (this.isFlexible && (fad === undefined || unsupportedPart(fad) !== undefined)) return undefined;
    const key = fad ? signature(fad) : "";
    let region = this.regions.find((known) => known.signature === key);
    if (region === undefined) {
      region = { index: this.regions.length, signature: key, metric: metricOfType(fad?.metricType ?? MetricType.igp)! };
      this.regions.push(region);
    }
    return region;
  }

  #weigh(link: number): void {
    const { graph } = this;
    const [from, area, metric] = [graph.from[link]!, graph.area[link]!, this.#metricOf(link)];
    this.metric[link] = metric;
    this.transitArea[link] = this.isOverloaded(from, area) ? NO_AREA : area;
    const byIgpMetric = area !== NO_AREA && this.regionOf[area]?.metric === "igp";
    const atMaximum = byIgpMetric && metric === ISIS_MAX_METRIC && graph.links[link]?.protocol.startsWith("isis");
    if (area === NO_AREA || atMaximum) this.weight[link] = Infinity;
    else this.weight[link] = graph.pseudonode[from] ? metric : Math.max(metric, LEAST_WEIGHT);
  }

  #metricOf(link: number): number {
    const { graph } = this;
    const object = graph.links[link];
    const [from, to, area] = [graph.from[link]!, graph.to[link]!, graph.area[link]!];
    if (object === undefined || from === to || (graph.pseudonode[from] && graph.pseudonode[to])) return Infinity;
    if (area === NO_AREA) return this.isFlexible ? Infinity : 0;
    if ((object.topology ?? 0) !== this.#topologyOf[area] || this.regionOf[area] === undefined) return Infinity;
    if (!graph.isTwoWay(link) || !this.#includes(from, area) || !this.#includes(to, area)) return Infinity;
    if (graph.pseudonode[from]) return 0;
    const fad = this.fads[area];
    const metric = fad ? applyFad(graph, link, fad) : object.igpMetric;
    return typeof metric === "number" ? metric : Infinity;
  }

  #includes(node: number, area: number): boolean {
    if (!this.isFlexible || this.graph.pseudonode[node]) return true;
    return takesPart(this.graph.areas.all[area]!.members.get(node), this.algorithm);
  }
}
