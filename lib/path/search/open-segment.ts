// The search's second kind of state: a segment that has begun, and whose end is not yet chosen.
import { type Area, NO_AREA } from "../graph/areas.ts";
import type { Tree } from "../graph/tree.ts";
import type { Csid } from "../sids/containers.ts";
import type { Destination } from "../sids/destination.ts";
import type { Work } from "../work.ts";
import type { PartialList } from "./partial-list.ts";
import { isNoWorse, type SegmentEvaluator, type SegmentMetrics, type Way } from "./segment-metrics.ts";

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
  /** The nodes that it has reached by several branches, so that each is taken up once. */
  merged: Set<number> | undefined;
}

/** A prefix segment that has got as far as `node`, and may end there or go on. */
export interface OpenSegment {
  origin: Origin;
  node: number;
  distance: number;
  metrics: SegmentMetrics;
  /** The link that it came by, until the tree has confirmed that link. Then -1. */
  link: number;
}

/** The origin of the segments that leave a partial list in one area. It is added to `origins` if it is new. */
export function originIn(origins: Origin[], list: PartialList, evaluator: SegmentEvaluator, areaIndex: number): Origin {
  for (const origin of origins) if (origin.area.index === areaIndex) return origin;
  const area = evaluator.plane.graph.areas.all[areaIndex]!;
  const [tree, crossings] = [evaluator.plane.tree(list.node, area), origins[0]?.crossings ?? []];
  const origin = { list, evaluator, area, tree, before: undefined, crossings, merged: undefined };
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
    crossings.push({ list, evaluator, area, tree, before: metrics, crossings, merged: undefined });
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
export function mayEndWithReplaceCsid({ origin: { list, evaluator }, node }: OpenSegment): boolean {
  if (evaluator.sids.all.dataPlane === "mpls") return false;
  const isReplace = ({ csid }: { csid: Csid | undefined }): boolean => csid?.flavor === "replace";
  return (list.container !== undefined && isReplace(list.container)) || evaluator.sids.nodeSids(node).some(isReplace);
}
