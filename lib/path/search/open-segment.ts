// The search's second kind of state: a segment that has begun, and whose end is not yet chosen.
import { type Area, NO_AREA } from "../graph/areas.ts";
import { Arrival, type Tree } from "../graph/tree.ts";
import type { Csid } from "../sids/containers.ts";
import type { Destination } from "../sids/destination.ts";
import type { Work } from "../work.ts";
import type { PartialList } from "./partial-list.ts";
import {
  concatenated,
  isNoWorse,
  type SegmentEvaluator,
  type SegmentMetrics,
  type Way,
  worseOf,
} from "./segment-metrics.ts";

/** Where a prefix segment begins, or where it passes from one area into another. */
export interface Origin {
  list: PartialList;
  /** Of the segment's algorithm. */
  evaluator: SegmentEvaluator;
  area: Area;
  tree: Tree;
  /** The way from the partial list to the border router at the tree's root, if the segment began in another area. */
  before: SegmentMetrics | undefined;
  /** The origins of the same partial list and algorithm at border routers. They all share this list. */
  crossings: Origin[];
  /** The nodes that it reaches by several branches. */
  merges: Map<number, Merge> | undefined;
}

/** The shortest branches that have reached a node so far. */
interface Merge {
  distance: number;
  links: number[];
  metrics: SegmentMetrics;
}

/** A prefix segment that has got as far as `node`, and may end there or go on. */
export interface OpenSegment {
  origin: Origin;
  node: number;
  distance: number;
  metrics: SegmentMetrics;
  /** The link that it came by, until the tree has confirmed that link. Then -1. */
  link: number;
  /** A lower bound on the cost of a list that has it. */
  estimate: number;
  /** The same segment one link earlier, on one of its branches. */
  previous: OpenSegment | undefined;
}

const NO_LINKS: readonly number[] = [];

/**
 * Asks the tree whether a segment's last link is on a shortest path. Gives the metrics of all branches to its node, once
 * for each origin and node, and undefined otherwise.
 *
 * A segment is no better than any of its branches, so one that has lost a branch to a bound or a rival is needless too. In a
 * single area it is therefore enough to wait until every branch has come. Between areas, traffic may not take them all.
 */
export function confirmed(
  origin: Origin,
  node: number,
  distance: number,
  metrics: SegmentMetrics,
  link: number,
  previous: OpenSegment | undefined,
  work: Work,
): SegmentMetrics | undefined {
  const { tree, evaluator, before } = origin;
  const known = origin.merges?.get(node);
  if (known !== undefined && (known.distance < distance || evaluator.hasBorders)) return undefined;
  const merge = known?.distance === distance ? known : undefined;
  const path = evaluator.hasBorders ? undefined : previous;
  const arrival = tree.arrival(link, merge?.links ?? NO_LINKS, node, distance, work, path);
  if (arrival === Arrival.never) return undefined;
  if (arrival === Arrival.all) return merge ? worseOf(merge.metrics, metrics) : metrics;
  if (merge !== undefined) {
    merge.links.push(link);
    merge.metrics = worseOf(merge.metrics, metrics);
    return undefined;
  }
  origin.merges ??= new Map();
  origin.merges.set(node, { distance, links: [link], metrics });
  if (!evaluator.hasBorders) return undefined;
  const inArea = evaluator.along({ tree, distance }, node);
  return before ? concatenated(before, inArea) : inArea;
}

/** The origin of the segments that leave a partial list in one area. It is added to `origins` if it is new. */
export function originIn(origins: Origin[], list: PartialList, evaluator: SegmentEvaluator, areaIndex: number): Origin {
  for (const origin of origins) if (origin.area.index === areaIndex) return origin;
  const area = evaluator.plane.graph.areas.all[areaIndex]!;
  const tree = evaluator.plane.tree(list.node, area);
  const crossings = origins[0]?.crossings ?? [];
  const origin = { list, evaluator, area, tree, before: undefined, crossings, merges: undefined };
  origins.push(origin);
  return origin;
}

/**
 * A border router may send the traffic on through any of its other areas, depending on the prefix. So the segment goes
 * on in each, with metrics that are only a lower bound, and `wayOf` finds out where a given SID really leads.
 */
export function crossingsAt({ origin, node, metrics }: OpenSegment, work: Work): Origin[] {
  const { list, evaluator, crossings } = origin;
  const { plane } = evaluator;
  const { of } = plane.graph.areas;
  if (node === list.node || plane.isOverloaded(node, origin.area.index)) return [];
  const known = crossings.length;
  for (const area of of[node]!) {
    const sameDomain = area.domain === origin.area.domain;
    if (area === origin.area || (!sameDomain && evaluator.sids.all.dataPlane === "mpls")) continue;
    // An IS-IS router changes level only for a route that it prefers. One that reaches it in that level has the same.
    const { root } = origin.tree;
    if (sameDomain && area.protocol !== origin.area.protocol && of[root]!.includes(area))
      if (plane.tree(root, area).distanceTo(node, work) !== Infinity) continue;
    const tree = plane.tree(node, area);
    work.spend(crossings.length);
    if (crossings.some((other) => other.tree === tree && isNoWorse(other.before!, metrics))) continue;
    crossings.push({ list, evaluator, area, tree, before: metrics, crossings, merges: undefined });
  }
  return crossings.slice(known);
}

/** How traffic goes from the segment's partial list to a destination at the router that the segment has reached. */
export function wayOf({ origin, node, distance, metrics }: OpenSegment, destination: Destination): Way | undefined {
  const { list, evaluator, area, tree } = origin;
  const { onlyArea } = destination;
  if (onlyArea !== NO_AREA && (onlyArea !== area.index || origin.before)) return undefined;
  if (onlyArea !== NO_AREA && !metrics.isLowerBound) {
    const endsOverloaded = evaluator.plane.isOverloaded(node, area.index);
    return { metrics, route: { tree, distance }, distance, startsOverloaded: false, endsOverloaded };
  }
  const way = node === list.node ? undefined : evaluator.way(list.node, destination);
  return way?.startsOverloaded && list.parent ? undefined : way;
}

/** A REPLACE-CSID sequence decides what may follow, so even a list that is longer for it can be the only one to go on. */
export function mayEndWithReplaceCsid({ list, evaluator }: Origin, node: number): boolean {
  if (evaluator.sids.all.dataPlane === "mpls") return false;
  return (list.container !== undefined && isReplace(list.container)) || evaluator.sids.nodeSids(node).some(isReplace);
}

function isReplace({ csid }: { csid: Csid | undefined }): boolean {
  return csid?.flavor === "replace";
}
