import { MAX_SIDS, type Problem, type SidSource } from "../constraints/problem.ts";
import type { Plane } from "../flex-algo/plane.ts";
import type { Tree } from "../graph/tree.ts";
import type { CandidateSids } from "../sids/candidate-sids.ts";
import type { Destination } from "../sids/destination.ts";
import type { Work } from "../work.ts";
import { isChain, type TreePaths, walkBranches, worstOfRoute } from "./branches.ts";
import { routeTo } from "./routes.ts";

/** What a segment's branches add up to, each value at its worst. */
export interface SegmentMetrics {
  /** Infinity if a branch covers something that it may not. */
  cost: number;
  /** By `Problem.bounds`. */
  bounded: readonly number[];
  hops: number;
  /** The least SRGB on the way. */
  capacity: number;
  /** How deep a list its first links allow, if it is the first segment. */
  depth: number;
  /** It covers a link that lacks room for all of the bandwidth. */
  tight: boolean;
  /** Every branch has passed a border router, which may have sent the traffic into another area instead. */
  pastBorder: boolean;
  /** Some branches are left out, so the real values may be worse. */
  isLowerBound: boolean;
}

/** The way from a router to the owner of an SID. */
export interface Way {
  metrics: SegmentMetrics;
  /** Its links, or the tree that can list them. */
  route: readonly number[] | TreePaths;
  /** Its length in the plane's metric, over the longest branch. */
  distance: number;
  /** Its first router is overloaded, so only a head-end can take it. */
  startsOverloaded: boolean;
  /** Its last router is overloaded, so the list must end there. */
  endsOverloaded: boolean;
}

function addCosts(problem: Problem, costs: readonly number[], link: number): readonly number[] {
  const { bounds } = problem;
  if (bounds.length === 0) return costs;
  const sums = costs.slice();
  for (let at = 0; at < sums.length; at++) sums[at]! += bounds[at]!.costs[link]!;
  return sums;
}

export function sumOf(a: readonly number[], b: readonly number[]): readonly number[] {
  if (a.length === 0) return a;
  const sums = a.slice();
  for (let at = 0; at < sums.length; at++) sums[at]! += b[at]!;
  return sums;
}

export function worseOf(a: SegmentMetrics, b: SegmentMetrics): SegmentMetrics {
  return {
    cost: Math.max(a.cost, b.cost),
    bounded: a.bounded.length === 0 ? a.bounded : a.bounded.map((cost, at) => Math.max(cost, b.bounded[at]!)),
    hops: Math.max(a.hops, b.hops),
    capacity: Math.min(a.capacity, b.capacity),
    depth: Math.min(a.depth, b.depth),
    tight: a.tight || b.tight,
    pastBorder: false,
    isLowerBound: a.isLowerBound || b.isLowerBound,
  };
}

/**
 * Where two branches of a tree meet. Traffic that comes here uses every branch that passes no border router. Of the
 * others we know only that it uses one, so the result is a lower bound.
 */
function merged(a: SegmentMetrics, b: SegmentMetrics): SegmentMetrics {
  if (!a.pastBorder && !b.pastBorder) return worseOf(a, b);
  if (!a.pastBorder || !b.pastBorder) return { ...(a.pastBorder ? b : a), isLowerBound: true };
  return {
    cost: Math.min(a.cost, b.cost),
    bounded: a.bounded.map((cost, at) => Math.min(cost, b.bounded[at]!)),
    hops: Math.min(a.hops, b.hops),
    capacity: Math.max(a.capacity, b.capacity),
    depth: Math.max(a.depth, b.depth),
    tight: a.tight && b.tight,
    pastBorder: true,
    isLowerBound: true,
  };
}

/** The part of a segment up to a border router, followed by the part in the next area. */
export function concatenated(a: SegmentMetrics, b: SegmentMetrics): SegmentMetrics {
  return {
    cost: a.cost + b.cost,
    bounded: sumOf(a.bounded, b.bounded),
    hops: a.hops + b.hops,
    capacity: Math.min(a.capacity, b.capacity),
    depth: a.depth,
    tight: a.tight || b.tight,
    pastBorder: true,
    isLowerBound: true,
  };
}

export function isNoWorse(a: SegmentMetrics, b: SegmentMetrics): boolean {
  if (a.cost > b.cost || a.hops > b.hops || a.capacity < b.capacity || a.depth < b.depth) return false;
  return a.bounded.every((cost, at) => cost <= b.bounded[at]!);
}

/** Makes the metrics of one algorithm's segments for one problem, and keeps those that took a walk to find. */
export class SegmentEvaluator {
  readonly plane: Plane;
  readonly sids: CandidateSids;
  readonly hasBorders: boolean;
  readonly #problem: Problem;
  readonly #work: Work;
  readonly #nothing: readonly number[];
  // Most searches need neither.
  #alongTrees: Map<Tree, Map<number, SegmentMetrics>> | undefined;
  #ways: Map<Destination, Map<number, Way | undefined>> | undefined;

  constructor(problem: Problem, { plane, sids }: SidSource, work: Work) {
    this.plane = plane;
    this.sids = sids;
    this.#problem = problem;
    this.#work = work;
    this.#nothing = problem.bounds.map(() => 0);
    this.hasBorders = plane.graph.areas.all.length > 1;
  }

  empty(node: number): SegmentMetrics {
    return {
      cost: 0,
      bounded: this.#nothing,
      hops: 0,
      capacity: this.sids.capacity[node]!,
      depth: MAX_SIDS,
      tight: false,
      pastBorder: false,
      isLowerBound: false,
    };
  }

  extend(metrics: SegmentMetrics, link: number): SegmentMetrics {
    const problem = this.#problem;
    const { graph } = problem.network;
    const from = graph.from[link]!;
    const isFirst = metrics.hops === 0;
    return {
      cost: !isFirst && problem.links.drained[from] ? Infinity : metrics.cost + problem.links.cost[link]!,
      bounded: addCosts(problem, metrics.bounded, link),
      hops: metrics.hops + 1 - graph.pseudonode[from]!,
      capacity: Math.min(metrics.capacity, this.sids.capacity[graph.to[link]!]!),
      depth: isFirst && from === problem.spec.head ? problem.depthOver(link) : metrics.depth,
      tight: metrics.tight || (problem.reservedBytesPerSecond > 0 && problem.overflows(link, 1)),
      pastBorder: this.hasBorders && (metrics.pastBorder || (!isFirst && graph.areas.of[from]!.length > 1)),
      isLowerBound: metrics.isLowerBound,
    };
  }

  /** Over the shortest paths to a node in one area. */
  along(paths: TreePaths, end: number): SegmentMetrics {
    const { tree } = paths;
    const { plane } = this;
    this.#alongTrees ??= new Map();
    const known = this.#alongTrees.get(tree) ?? new Map([[tree.root, this.empty(tree.root)]]);
    this.#alongTrees.set(tree, known);
    walkBranches(paths, end, this.#work, known, (node, links) => {
      this.#work.spend(links.length);
      let metrics: SegmentMetrics | undefined;
      for (const link of links) {
        const branch = this.extend(known.get(plane.graph.from[link]!)!, link);
        metrics = metrics ? merged(metrics, branch) : branch;
      }
      known.set(node, metrics!);
    });
    return known.get(end)!;
  }

  /** As the routers forward it, hop by hop. Undefined if the traffic does not arrive, or crosses an overloaded router. */
  way(start: number, destination: Destination): Way | undefined {
    this.#ways ??= new Map();
    const known = this.#ways.get(destination) ?? new Map<number, Way | undefined>();
    if (!known.has(start)) this.#ways.set(destination, known.set(start, this.#follow(start, destination)));
    return known.get(start);
  }

  #follow(start: number, destination: Destination): Way | undefined {
    const { plane } = this;
    const { graph } = plane;
    const route = routeTo(plane, start, destination, this.#work);
    if ("fault" in route) return undefined;
    const upTo = isChain(graph, route) ? undefined : new Map([[start, this.empty(start)]]);
    let metrics = this.empty(start);
    let [startsOverloaded, endsOverloaded] = [false, false];
    for (const link of route) {
      const [from, to, area] = [graph.from[link]!, graph.to[link]!, graph.area[link]!];
      const [leaves, enters] = [plane.isOverloaded(from, area), plane.isOverloaded(to, area)];
      if ((leaves && from !== start) || (enters && to !== destination.owner)) return undefined;
      startsOverloaded ||= leaves;
      endsOverloaded ||= enters;
      metrics = this.extend(upTo?.get(from) ?? metrics, link);
      const other = upTo?.get(to);
      if (other) metrics = worseOf(metrics, other);
      upTo?.set(to, metrics);
    }
    return { metrics, route, distance: worstOfRoute(graph, route, plane.weight), startsOverloaded, endsOverloaded };
  }
}
