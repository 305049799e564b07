import type { Problem } from "../constraints/problem.ts";
import type { Graph } from "../graph/graph.ts";
import type { Work } from "../work.ts";
import type { OpenSegment } from "./open-segment.ts";
import { beats, hasRoomLike, type PartialList } from "./partial-list.ts";

/** The partial lists of one search that no other at the same router and stage beats. */
export class UndominatedLists {
  /** At the head-end, with no segment yet. */
  readonly empty: PartialList;
  readonly #problem: Problem;
  readonly #graph: Graph;
  readonly #work: Work;
  /** By stage and node, chained by `next`. */
  readonly #lists = new Map<number, PartialList>();

  constructor(problem: Problem, goalDepth: number, work: Work) {
    this.#problem = problem;
    this.#graph = problem.network.graph;
    this.#work = work;
    const { head } = problem.spec;
    const bounded = problem.bounds.map(() => 0);
    const stage = problem.stageAt(head, 0);
    const maxDepth = Math.min(problem.maxSids, goalDepth);
    this.empty = {
      node: head,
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
    };
    // A list that returns to the head-end is needless, unless its first link allowed more SIDs than another does.
    let least = maxDepth;
    const { start, link } = this.#graph.out;
    for (let at = start[head]!; at < start[head + 1]!; at++) least = Math.min(least, problem.depthOver(link[at]!));
    this.#lists.set(this.#place(head, stage), { ...this.empty, maxDepth: least });
  }

  /** Keeps a partial list unless another beats it, and takes out those that it beats. */
  add(list: PartialList): boolean {
    const place = this.#place(list.node, list.stage);
    const first = this.#lists.get(place);
    let count = 0;
    for (let rival = first; rival; rival = rival.next, count++) if (beats(this.#graph, rival, list)) return false;
    this.#work.spend(count);
    let last = list;
    for (let rival = first; rival; rival = rival.next) {
      if (beats(this.#graph, list, rival)) rival.beaten = true;
      else last = last.next = rival;
    }
    last.next = undefined;
    this.#lists.set(place, list);
    return true;
  }

  /** Routers forward by destination, so a partial list at the segment's node can open the rest of the segment for itself. */
  dominate({ origin: { list }, node, metrics }: OpenSegment): boolean {
    // That partial list would put all of the bandwidth on links that this segment gives only a share.
    if (this.#problem.reservedBytesPerSecond > 0) return false;
    const maxDepth = list.parent ? list.maxDepth : Math.min(list.maxDepth, metrics.depth);
    const cost = list.cost + metrics.cost;
    for (let rival = this.#lists.get(this.#place(node, list.stage)); rival; rival = rival.next) {
      if (rival.cost > cost || !hasRoomLike(rival, list, maxDepth)) continue;
      if (rival.cost === cost && rival.length > list.length) continue;
      let at = 0;
      while (at < metrics.bounded.length && rival.bounded[at]! <= list.bounded[at]! + metrics.bounded[at]!) at++;
      if (at === metrics.bounded.length) return true;
    }
    return false;
  }

  #place(node: number, stage: number): number {
    return stage * this.#graph.nodeCount + node;
  }
}
