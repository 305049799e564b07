import type { Problem } from "../constraints/problem.ts";
import type { Graph } from "../graph/graph.ts";
import type { Work } from "../work.ts";
import { beats, hasRoomLike, type PartialList } from "./partial-list.ts";
import type { SegmentMetrics } from "./segment-metrics.ts";

// By stage and node, chained by `next`. A search never runs inside another, so they can share one table.
const table: (PartialList | undefined)[] = [];
const filled: number[] = [];

/** The partial lists of one search that no other at the same router and stage beats. */
export class UndominatedLists {
  /** At the head-end, with no segment yet. */
  readonly empty: PartialList;
  readonly #problem: Problem;
  readonly #graph: Graph;
  readonly #work: Work;

  constructor(problem: Problem, goalDepth: number, work: Work) {
    this.#problem = problem;
    this.#graph = problem.network.graph;
    this.#work = work;
    const { head, waypoints } = problem.spec;
    this.clear();
    for (const places = (waypoints.length + 1) * this.#graph.nodeCount; table.length < places; ) table.push(undefined);
    const bounded = problem.bounds.map(() => 0);
    const stage = problem.stageAt(head, 0);
    const maxDepth = Math.min(problem.maxSids, goalDepth);
    this.empty = emptyList(head, stage, bounded, maxDepth);
    // A list that returns to the head-end is needless, unless its first link allowed more SIDs than another does.
    let least = maxDepth;
    const { start, link } = this.#graph.out;
    for (let at = start[head]!; at < start[head + 1]!; at++) least = Math.min(least, problem.depthOver(link[at]!));
    this.add(emptyList(head, stage, bounded, least));
  }

  clear(): void {
    while (filled.length > 0) table[filled.pop()!] = undefined;
  }

  /** Keeps a partial list unless another beats it, and takes out those that it beats. */
  add(list: PartialList): boolean {
    const place = this.#place(list.node, list.stage);
    const first = table[place];
    let count = 0;
    for (let rival = first; rival; rival = rival.next, count++) if (beats(this.#graph, rival, list)) return false;
    this.#work.spend(count);
    let last = list;
    for (let rival = first; rival; rival = rival.next) {
      if (beats(this.#graph, list, rival)) rival.beaten = true;
      else last = last.next = rival;
    }
    last.next = undefined;
    if (first === undefined) filled.push(place);
    table[place] = list;
    return true;
  }

  /** Routers forward by destination, so a partial list at the segment's node can open the rest of the segment for itself. */
  dominate(list: PartialList, metrics: SegmentMetrics, node: number): boolean {
    // That partial list would put all of the bandwidth on links that this segment gives only a share.
    if (this.#problem.reservedBytesPerSecond > 0) return false;
    const maxDepth = list.parent ? list.maxDepth : Math.min(list.maxDepth, metrics.depth);
    const cost = list.cost + metrics.cost;
    for (let rival = table[this.#place(node, list.stage)]; rival; rival = rival.next) {
      if (rival.cost > cost || !hasRoomLike(rival, list, maxDepth)) continue;
      if ((rival.cost < cost || rival.length <= list.length) && isWithin(rival, list, metrics)) return true;
    }
    return false;
  }

  /** True only if `add` would refuse the list with one more MPLS segment, of this `length`. It spares making that list. */
  beat(list: PartialList, metrics: SegmentMetrics, node: number, length: number): boolean {
    const cost = list.cost + metrics.cost;
    for (let rival = table[this.#place(node, list.stage)]; rival; rival = rival.next) {
      if (rival.cost > cost || rival.depth > list.depth + 1 || rival.maxDepth < list.maxDepth) continue;
      if ((rival.cost < cost || rival.length < length) && isWithin(rival, list, metrics)) return true;
    }
    return false;
  }

  #place(node: number, stage: number): number {
    return stage * this.#graph.nodeCount + node;
  }
}

/** Whether the rival is no worse in any bounded metric than the list and the segment after it. */
function isWithin({ bounded }: PartialList, list: PartialList, metrics: SegmentMetrics): boolean {
  for (let at = 0; at < bounded.length; at++) if (bounded[at]! > list.bounded[at]! + metrics.bounded[at]!) return false;
  return true;
}

function emptyList(node: number, stage: number, bounded: readonly number[], maxDepth: number): PartialList {
  return {
    node,
    stage,
    cost: 0,
    bounded,
    depth: 0,
    maxDepth,
    container: undefined,
    length: 0,
    parent: undefined,
    sid: undefined,
    compressed: false,
    choice: 0,
    way: undefined,
    next: undefined,
    beaten: false,
    estimate: 0,
    step: undefined,
  };
}
