import type { Graph } from "../graph/graph.ts";
import type { AdjacencySid, NodeSid } from "../sids/sids.ts";
import type { Route } from "./branches.ts";

/** `Label.length` counts a segment as this much, and an adjacency segment as one more. */
export const SEGMENT = 2 ** 12;

/** The start of a list: whole segments from the head-end to `node`. */
export interface Label {
  node: number;
  /** How many waypoints it has met. */
  stage: number;
  cost: number;
  /** By `Problem.bounds`. */
  bounded: readonly number[];
  /** What counts toward the MSD: SIDs, or containers where they are compressed. */
  depth: number;
  /** The depth that the whole list may reach. */
  maxDepth: number;
  /** The last container's locator block, and its free bits. */
  block: string | undefined;
  room: number;
  /** Orders lists of equal cost and depth: fewer segments, then fewer adjacency segments. */
  length: number;
  parent: Label | undefined;
  sid: NodeSid | AdjacencySid | undefined;
  /** Of the last segment, if it is a prefix segment. */
  routes: readonly Route[] | undefined;
  /** The next label at the same node and stage. */
  next: Label | undefined;
  beaten: boolean;
}

/** The least depth of a list that goes on from this label. */
export function nextDepth(label: Label): number {
  return label.room > 0 ? label.depth : label.depth + 1;
}

/** Whether any SIDs that fit after `b` fit after `a`, in no more containers. */
export function hasRoomLike(a: Label, b: Label, maxDepth: number): boolean {
  if (a.maxDepth < maxDepth || a.depth > b.depth) return false;
  return a.depth < b.depth || b.room === 0 || (a.block === b.block && a.room >= b.room);
}

/** Whether every list that begins with `b` is matched by a better one, or the same, that begins with `a`. */
export function beats(graph: Graph, a: Label, b: Label): boolean {
  if (a.cost > b.cost || !hasRoomLike(a, b, b.maxDepth)) return false;
  for (let at = 0; at < a.bounded.length; at++) if (a.bounded[at]! > b.bounded[at]!) return false;
  return a.cost < b.cost || breakTie(graph, a, b) <= 0;
}

/** The order of whole lists. It is total, so the best list does not depend on the order in which lists are found. */
export function compareLists(graph: Graph, a: Label, b: Label): number {
  return a.cost - b.cost || a.depth - b.depth || breakTie(graph, a, b);
}

/**
 * Segments are compared from the last, and the prefix segment that starts later wins. That is the list which the
 * search keeps when it drops an open segment in favour of one that starts further on.
 */
function breakTie(graph: Graph, a: Label, b: Label): number {
  if (a.length !== b.length) return a.length - b.length;
  for (let at = 0; at < a.bounded.length; at++)
    if (a.bounded[at] !== b.bounded[at]) return a.bounded[at]! - b.bounded[at]!;
  for (let x = a, y = b; x !== y && x.parent && y.parent; x = x.parent, y = y.parent) {
    const [xDistance, yDistance] = [x.routes?.[0]?.distance ?? Infinity, y.routes?.[0]?.distance ?? Infinity];
    if (xDistance !== yDistance) return xDistance - yDistance;
    const order = x.node - y.node || x.parent.node - y.parent.node;
    if (order !== 0) return order;
    if (x.sid && y.sid && "link" in x.sid && "link" in y.sid && x.sid.link !== y.sid.link)
      return graph.byId(x.sid.link, y.sid.link);
  }
  return 0;
}
