import type { Graph } from "../graph/graph.ts";
import { type OpenContainer, packsNoWorse } from "../sids/containers.ts";
import type { AdjacencySid, NodeSid } from "../sids/sid.ts";
import type { Step } from "./branches.ts";
import type { Way } from "./segment-metrics.ts";

/**
 * `PartialList.length` counts a segment as this much. An adjacency segment is one more, and so is an SID of algorithm 0 that is
 * mixed in among another algorithm's.
 */
export const SEGMENT = 2 ** 12;

/** The start of a list: whole segments from the head-end to `node`. */
export interface PartialList {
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
  container: OpenContainer | undefined;
  /** Orders lists of equal cost and depth: fewer segments, then fewer of the less preferred kinds. */
  length: number;
  parent: PartialList | undefined;
  sid: NodeSid | AdjacencySid | undefined;
  /** The last SID is written as a CSID. */
  compressed: boolean;
  /** Orders the SIDs that could stand in the last one's place: the lowest is preferred. */
  choice: number;
  /** From the parent to the last SID's router, unless the SID is the parent's own. */
  way: Way | undefined;
  /** The next partial list at the same node and stage. */
  next: PartialList | undefined;
  beaten: boolean;
  /** A lower bound on the cost of a list that begins with it. */
  estimate: number;
  /** Its last segment, once that has been listed. */
  step: Step | undefined;
}

/** The least depth of a list that goes on from this partial list. */
export function nextDepth(list: PartialList): number {
  return list.container?.freeBits ? list.depth : list.depth + 1;
}

/** Whether any SIDs that fit after `b` fit after `a`, in no more containers. */
export function hasRoomLike(a: PartialList, b: PartialList, maxDepth: number): boolean {
  if (a.maxDepth < maxDepth || a.depth > b.depth) return false;
  return packsNoWorse(a.container, b.container, b.depth - a.depth);
}

/** Whether every list that begins with `b` is matched by a better one, or the same, that begins with `a`. */
export function beats(graph: Graph, a: PartialList, b: PartialList): boolean {
  if (a.cost > b.cost || !hasRoomLike(a, b, b.maxDepth)) return false;
  for (let at = 0; at < a.bounded.length; at++) if (a.bounded[at]! > b.bounded[at]!) return false;
  return a.cost < b.cost || breakTie(graph, a, b) <= 0;
}

/** The order of whole lists. It is total, so the best list does not depend on the order in which lists are found. */
export function compareLists(graph: Graph, a: PartialList, b: PartialList): number {
  return a.cost - b.cost || a.depth - b.depth || breakTie(graph, a, b);
}

function linkOf({ sid }: PartialList): number {
  return sid !== undefined && "link" in sid ? sid.link : -1;
}

/**
 * Segments are compared from the last, and the prefix segment that starts later wins. That is the list which the
 * search keeps when it drops an open segment in favour of one that starts further on.
 */
function breakTie(graph: Graph, a: PartialList, b: PartialList): number {
  if (a.length !== b.length) return a.length - b.length;
  for (let at = 0; at < a.bounded.length; at++)
    if (a.bounded[at] !== b.bounded[at]) return a.bounded[at]! - b.bounded[at]!;
  for (let x = a, y = b; x !== y && x.parent && y.parent; x = x.parent, y = y.parent) {
    const [xLink, yLink] = [linkOf(x), linkOf(y)];
    const order =
      Number(xLink >= 0) - Number(yLink >= 0) ||
      (x.way?.distance ?? 0) - (y.way?.distance ?? 0) ||
      x.node - y.node ||
      x.parent.node - y.parent.node ||
      (xLink === yLink ? 0 : graph.byId(xLink, yLink)) ||
      x.choice - y.choice ||
      Number(y.compressed) - Number(x.compressed);
    if (order !== 0) return order;
  }
  return 0;
}
