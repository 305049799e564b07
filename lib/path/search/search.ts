// A best-first search over segment lists. docs/paths.md explains why it is exact.

import type { Problem } from "../constraints/problem.ts";
import type { Plane } from "../flex-algo/plane.ts";
import type { Graph } from "../graph/graph.ts";
import { MinHeap } from "../graph/heap.ts";
import { Arrival } from "../graph/tree.ts";
import { encodingsOf } from "../sids/containers.ts";
import type { AdjacencySid, NodeSid } from "../sids/sid.ts";
import type { Work } from "../work.ts";
import { coveredLinks, loadOf, ownerOf, type Step, stepOf } from "./branches.ts";
import { crossingsAt, mayEndWithReplaceCsid, type OpenSegment, type Origin, originIn, wayOf } from "./open-segment.ts";
import { compareLists, nextDepth, type PartialList, SEGMENT } from "./partial-list.ts";
import { concatenated, SegmentEvaluator, type SegmentMetrics, type Way } from "./segment-metrics.ts";
import { UndominatedLists } from "./undominated-lists.ts";

/** Lower bounds on the rest of the way, by stage and then by node. */
export type Estimate = readonly Float64Array[];

export interface Goal {
  /** Lists of a higher cost are not wanted, nor those of this cost that are deeper than `maxDepthAtMaxCost`. */
  maxCost: number;
  maxDepthAtMaxCost: number;
  maxDepth: number;
  cost: Estimate;
  /** By `Problem.bounds`. */
  bounded: readonly Estimate[];
  /** Find the best list to each of the tails, rather than to any. */
  eachTail: boolean;
}

/** Among equal costs, shorter lists leave the queue first, since they make the longer ones needless. */
const LENGTH_IN_KEY = 1 / (SEGMENT * 256);

/** Leaves room in `PartialList.choice` for all the SIDs of one node or link, below those of the next algorithm. */
const CHOICES = 2 ** 12;

// A search never runs inside another, so they can share one queue.
const queue = new MinHeap();

export class Search {
  readonly #problem: Problem;
  readonly #graph: Graph;
  readonly #plane: Plane;
  readonly #work: Work;
  /** By `Problem.sources`. */
  readonly #evaluators: SegmentEvaluator[];
  readonly #tails: ReadonlySet<number>;
  #goal!: Goal;
  #queued: (PartialList | OpenSegment | undefined)[] = [];
  #lists!: UndominatedLists;
  #best = new Map<number, PartialList>();

  constructor(problem: Problem, work: Work) {
    this.#problem = problem;
    this.#graph = problem.network.graph;
    this.#plane = problem.spec.plane;
    this.#work = work;
    this.#evaluators = problem.sources.map((source) => new SegmentEvaluator(problem, source, work));
    this.#tails = new Set(problem.spec.tails);
  }

  /** The best list by tail. Unless `eachTail` is set, there is at most one. */
  run(goal: Goal): Map<number, PartialList> {
    this.#goal = { ...goal };
    this.#queued = [];
    this.#lists = new UndominatedLists(this.#problem, goal.maxDepth, this.#work);
    this.#best = new Map();
    queue.size = 0;
    this.#expand(this.#lists.empty);
    // Costs are whole numbers, and the rest of a key is below 1.
    while (queue.size > 0 && Math.floor(queue.minKey) <= this.#goal.maxCost) {
      const at = queue.pop();
      const item = this.#queued[at]!;
      this.#queued[at] = undefined;
      if ("origin" in item) this.#advance(item);
      else if (!item.beaten) this.#expand(item);
    }
    return this.#best;
  }

  steps(last: PartialList): Step[] {
    const steps: Step[] = [];
    for (let list = last; list.parent && list.sid; list = list.parent)
      steps.push(this.#step(list.parent.node, list.sid, list.way, list.compressed));
    return steps.reverse();
  }

  #step(from: number, sid: NodeSid | AdjacencySid, way: Way | undefined, compressed: boolean): Step {
    const route = way?.route ?? [];
    const links = "tree" in route ? coveredLinks(route, ownerOf(this.#graph, sid), this.#work) : route;
    return stepOf(from, sid, links, compressed);
  }

  #push(item: PartialList | OpenSegment, estimate: number, length: number): void {
    queue.push(estimate + Math.min(length * LENGTH_IN_KEY, 0.999), this.#queued.push(item) - 1);
  }

  #isHopeless(estimate: number, depth: number): boolean {
    const { maxCost, maxDepthAtMaxCost } = this.#goal;
    return estimate >= maxCost && (estimate > maxCost || depth > maxDepthAtMaxCost || estimate === Infinity);
  }

  #breaksBound(list: PartialList, metrics: SegmentMetrics, node: number): boolean {
    const { bounds } = this.#problem;
    for (let at = 0; at < bounds.length; at++) {
      const rest = this.#goal.bounded[at]![list.stage]![node]!;
      if (list.bounded[at]! + metrics.bounded[at]! + rest > bounds[at]!.limit) return true;
    }
    return false;
  }

  /** Begins every segment that can follow a partial list. */
  #expand(list: PartialList): void {
    const { links } = this.#problem;
    const { node, cost } = list;
    const rest = this.#goal.cost[list.stage]!;
    const depth = nextDepth(list);
    if (this.#isHopeless(cost + rest[node]!, depth)) return;
    const { start, link: outLinks, node: outNodes } = this.#graph.out;
    const { area } = this.#graph;
    const { transitArea } = this.#plane;
    for (const evaluator of this.#evaluators) {
      const { sids, plane } = evaluator;
      const empty = evaluator.empty(node);
      const opens = sids.allowsRoutedSegments && empty.capacity > 0;
      const origins: Origin[] = [];
      this.#work.spend(start[node + 1]! - start[node]!);
      for (let at = start[node]!; at < start[node + 1]!; at++) {
        const link = outLinks[at]!;
        const to = outNodes[at]!;
        const estimate = cost + links.cost[link]! + rest[to]!;
        if (this.#isHopeless(estimate, depth) || (list.parent && transitArea[link] !== area[link])) continue;
        const metrics = evaluator.extend(empty, link);
        if (this.#breaksBound(list, metrics, to)) continue;
        const distance = plane.weight[link]!;
        if (opens && distance !== Infinity)
          this.#open({
            origin: originIn(origins, list, evaluator, area[link]!),
            node: to,
            distance,
            metrics,
            link,
          });
        const candidates = sids.localSids(link);
        for (let choice = 0; choice < candidates.length; choice++)
          this.#endAcross(list, evaluator, candidates[choice]!, choice, metrics, undefined);
      }
    }
  }

  #estimate({ origin: { list }, node, metrics }: OpenSegment): number {
    return list.cost + metrics.cost + this.#goal.cost[list.stage]![node]!;
  }

  #open(segment: OpenSegment): void {
    if (this.#isWorthFollowing(segment))
      this.#push(segment, this.#estimate(segment), segment.origin.list.length + SEGMENT);
  }

  #isWorthFollowing(segment: OpenSegment): boolean {
    const { origin, node, metrics } = segment;
    const { list } = origin;
    const problem = this.#problem;
    const maxDepth = list.parent ? list.maxDepth : Math.min(list.maxDepth, metrics.depth);
    if (list.beaten || metrics.capacity === 0 || maxDepth === 0) return false;
    if (this.#isHopeless(this.#estimate(segment), nextDepth(list)) || this.#breaksBound(list, metrics, node))
      return false;
    if (metrics.hops > 1 && problem.spec.waypoints[list.stage]?.strict) return false;
    return mayEndWithReplaceCsid(segment) || !this.#lists.dominate(segment);
  }

  /** Asks the tree only now whether the last link is on a shortest path, since most open segments never leave the queue. */
  #advance(segment: OpenSegment): void {
    if (!this.#isWorthFollowing(segment)) return;
    const { origin, node, distance, link, metrics } = segment;
    const arrival = link < 0 ? Arrival.alone : origin.tree.arrival(link, node, distance, this.#work);
    if (arrival === Arrival.never) return;
    if (arrival === Arrival.tied) {
      origin.merged ??= new Set();
      if (origin.merged.has(node)) return;
      origin.merged.add(node);
      const inArea = origin.evaluator.along({ tree: origin.tree, distance }, node);
      this.#open({
        origin,
        node,
        distance,
        metrics: origin.before ? concatenated(origin.before, inArea) : inArea,
        link: -1,
      });
      return;
    }
    const endsOnly = mayEndWithReplaceCsid(segment) && this.#lists.dominate(segment);
    this.#endHere(segment);
    if (endsOnly || this.#problem.links.drained[node]) return;
    if (origin.evaluator.sids.all.locators) this.#endBeyond(segment);
    this.#goOn(origin, node, distance, metrics);
    if (this.#graph.areas.of[node]!.length > 1)
      for (const crossing of crossingsAt(segment, this.#work)) this.#goOn(crossing, node, 0, metrics);
  }

  /** Follows each link that may lie on a shortest path from the origin. */
  #goOn(origin: Origin, node: number, distance: number, metrics: SegmentMetrics): void {
    const { start, link: outLinks, node: outNodes } = this.#graph.out;
    const { transitArea, weight } = origin.evaluator.plane;
    const costs = this.#problem.links.cost;
    const rest = this.#goal.cost[origin.list.stage]!;
    const [cost, depth] = [origin.list.cost + metrics.cost, nextDepth(origin.list)];
    this.#work.spend(start[node + 1]! - start[node]!);
    for (let at = start[node]!; at < start[node + 1]!; at++) {
      const next = outLinks[at]!;
      const to = outNodes[at]!;
      if (this.#isHopeless(cost + costs[next]! + rest[to]!, depth)) continue;
      const further = distance + weight[next]!;
      if (transitArea[next] !== origin.area.index || further === Infinity || origin.tree.isNearer(to, further))
        continue;
      this.#open({ origin, node: to, distance: further, metrics: origin.evaluator.extend(metrics, next), link: next });
    }
  }

  /** Ends an open segment with a node SID of its router. */
  #endHere(segment: OpenSegment): void {
    const { list, evaluator } = segment.origin;
    const candidates = evaluator.sids.nodeSids(segment.node);
    for (let choice = 0; choice < candidates.length; choice++) {
      const sid = candidates[choice]!;
      const way = wayOf(segment, sid.destination);
      if (way && sid.index < way.metrics.capacity) this.#close(list, evaluator, sid, choice, way.metrics, way);
    }
  }

  /** Ends an open segment one link further on, with an End.X SID in its router's locator. */
  #endBeyond(segment: OpenSegment): void {
    const { origin, node, metrics } = segment;
    const { list, evaluator } = origin;
    const { area, out } = this.#graph;
    const costs = this.#problem.links.cost;
    const rest = this.#goal.cost[list.stage]!;
    for (let at = out.start[node]!; at < out.start[node + 1]!; at++) {
      const link = out.link[at]!;
      if (this.#isHopeless(list.cost + metrics.cost + costs[link]! + rest[out.node[at]!]!, nextDepth(list))) continue;
      if (this.#plane.transitArea[link] !== area[link]) continue;
      for (const [choice, sid] of evaluator.sids.routedSids(link).entries()) {
        const way = wayOf(segment, sid.destination!);
        if (way && way.metrics.capacity > 0 && !way.endsOverloaded)
          this.#endAcross(list, evaluator, sid, choice, evaluator.extend(way.metrics, link), way);
      }
    }
  }

  /** `metrics` reach the far end of the SID's link, which on a LAN is the pseudonode. */
  #endAcross(
    list: PartialList,
    evaluator: SegmentEvaluator,
    sid: AdjacencySid,
    choice: number,
    metrics: SegmentMetrics,
    way: Way | undefined,
  ): void {
    this.#close(
      list,
      evaluator,
      sid,
      choice,
      sid.onward === undefined ? metrics : evaluator.extend(metrics, sid.onward),
      way,
    );
  }

  #fits(steps: readonly Step[]): boolean {
    const load = loadOf(this.#graph, steps);
    this.#work.spend(load.size);
    for (const [link, share] of load) if (this.#problem.overflows(link, share)) return false;
    return true;
  }

  /** Adds one segment to a partial list, in each way that its SID can be written. */
  #close(
    parent: PartialList,
    evaluator: SegmentEvaluator,
    sid: NodeSid | AdjacencySid,
    choice: number,
    metrics: SegmentMetrics,
    way: Way | undefined,
  ): void {
    const problem = this.#problem;
    const { waypoints } = problem.spec;
    const isAdjacency = "link" in sid;
    const node = isAdjacency ? sid.to : sid.node;
    const cost = parent.cost + metrics.cost;
    const stage = waypoints.length === 0 ? 0 : problem.stageAt(node, parent.stage);
    const estimate = cost + this.#goal.cost[stage]![node]!;
    if (this.#isHopeless(estimate, nextDepth(parent)) || this.#breaksBound(parent, metrics, node)) return;
    if (waypoints[parent.stage]?.strict && (stage === parent.stage || metrics.hops > 1)) return;
    if (metrics.tight && !(way && this.#fits([this.#step(parent.node, sid, way, false)]))) return;
    const segmentsLeft = problem.maxSegmentsLeft(ownerOf(this.#graph, sid));
    const overloaded = isAdjacency ? this.#plane.isOverloaded(node, this.#graph.area[sid.link]!) : way?.endsOverloaded;
    for (const { addedEntries, container, compressed } of encodingsOf(parent.container, sid.csid)) {
      const depth = parent.depth + addedEntries;
      const maxDepth = Math.min(parent.maxDepth, parent.parent ? Infinity : metrics.depth, depth + segmentsLeft);
      if (depth > maxDepth || this.#isHopeless(estimate, depth)) continue;
      const list: PartialList = {
        node,
        stage,
        cost,
        bounded:
          metrics.bounded.length === 0
            ? metrics.bounded
            : metrics.bounded.map((more, at) => parent.bounded[at]! + more),
        depth,
        maxDepth,
        container,
        length: parent.length + SEGMENT + Number(isAdjacency) + Number(evaluator !== this.#evaluators[0]),
        parent,
        sid,
        compressed,
        choice: evaluator === this.#evaluators[0] ? choice : CHOICES + choice,
        way,
        next: undefined,
        beaten: false,
      };
      if (stage === waypoints.length && this.#tails.has(node)) {
        this.#arrive(list);
        if (!this.#goal.eachTail) continue;
      }
      if (nextDepth(list) > maxDepth || problem.links.drained[node] || overloaded) continue;
      if (this.#lists.add(list)) this.#push(list, estimate, list.length + SEGMENT);
    }
  }

  #arrive(list: PartialList): void {
    const goal = this.#goal;
    const tail = goal.eachTail ? list.node : -1;
    const best = this.#best.get(tail);
    if (best !== undefined && compareLists(this.#graph, best, list) <= 0) return;
    // Two segments that each fit may not fit together, on a link that both cover.
    if (this.#problem.reservedBytesPerSecond > 0 && !this.#fits(this.steps(list))) return;
    this.#best.set(tail, list);
    if (!goal.eachTail) [goal.maxCost, goal.maxDepthAtMaxCost] = [list.cost, list.depth];
    else if (best === undefined && this.#best.size === this.#tails.size)
      goal.maxCost = [...this.#best.values()].reduce((most, { cost }) => Math.max(most, cost), 0);
  }
}
