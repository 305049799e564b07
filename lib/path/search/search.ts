// A best-first search over segment lists. docs/paths.md explains why it is exact.

import type { Problem } from "../constraints/problem.ts";
import type { Plane } from "../flex-algo/plane.ts";
import type { Graph } from "../graph/graph.ts";
import { MinHeap } from "../graph/heap.ts";
import { encodingsOf } from "../sids/containers.ts";
import type { AdjacencySid, NodeSid } from "../sids/sid.ts";
import type { Work } from "../work.ts";
import { coveredLinks, loadOf, ownerOf, type Step, stepOf } from "./branches.ts";
import { LastSegment } from "./last-segment.ts";
import {
  confirmed,
  crossingsAt,
  mayEndWithReplaceCsid,
  type OpenSegment,
  type Origin,
  originIn,
  wayOf,
} from "./open-segment.ts";
import { compareLists, nextDepth, type PartialList, SEGMENT } from "./partial-list.ts";
import { SegmentEvaluator, type SegmentMetrics, sumOf, type Way } from "./segment-metrics.ts";
import { UndominatedLists } from "./undominated-lists.ts";

/** Lower bounds on the rest of the way, by stage and then by node. */
export type Estimate = readonly Float64Array[];

/** A lower bound on the rest of the way that also knows how much of each of `Problem.bounds` has been used. */
export interface JointEstimate {
  /** What has been used is the sum of the two arrays. Infinity if the bounds cannot be kept. */
  rest(stage: number, node: number, used: readonly number[], more: readonly number[]): number;
}

export interface Goal {
  /** Lists of a higher cost are not wanted, nor those of this cost that are deeper than `maxDepthAtMaxCost`. */
  maxCost: number;
  maxDepthAtMaxCost: number;
  maxDepth: number;
  cost: Estimate;
  /** By `Problem.bounds`. */
  bounded: readonly Estimate[];
  joint: JointEstimate | undefined;
  /** The search gives up after this many steps, so that better estimates can be made. */
  patience: number;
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
  /** Only where there are several. */
  readonly #tails: ReadonlySet<number> | undefined;
  readonly #isMpls: boolean;
  readonly #lastSegment: LastSegment;
  #goal!: Goal;
  #queued: (PartialList | OpenSegment | undefined)[] = [];
  #lists!: UndominatedLists;
  #best!: Map<number, PartialList>;

  constructor(problem: Problem, work: Work) {
    this.#problem = problem;
    this.#graph = problem.network.graph;
    this.#plane = problem.spec.plane;
    this.#work = work;
    this.#evaluators = problem.sources.map((source) => new SegmentEvaluator(problem, source, work));
    this.#tails = problem.spec.tails.length > 1 ? new Set(problem.spec.tails) : undefined;
    this.#isMpls = problem.sids.all.dataPlane === "mpls";
    this.#lastSegment = new LastSegment(problem);
  }

  /** The best list by tail. Unless `eachTail` is set, there is at most one. Undefined if its patience ran out. */
  run(goal: Goal): Map<number, PartialList> | undefined {
    this.#goal = { ...goal };
    this.#queued = [];
    this.#lists = new UndominatedLists(this.#problem, goal.maxDepth, this.#work);
    this.#best = new Map();
    queue.size = 0;
    const leastLeft = this.#work.left - goal.patience;
    this.#expand(this.#lists.empty);
    // Costs are whole numbers, and the rest of a key is below 1.
    while (queue.size > 0 && Math.floor(queue.minKey) <= this.#goal.maxCost) {
      if (this.#work.left < leastLeft) return undefined;
      const at = queue.pop();
      const item = this.#queued[at]!;
      this.#queued[at] = undefined;
      if ("origin" in item) this.#takeUp(item);
      else if (!item.beaten && !this.#postpone(item)) this.#expand(item);
    }
    this.#lists.clear();
    return this.#best;
  }

  steps(last: PartialList): Step[] {
    const steps: Step[] = [];
    for (let list = last; list.parent && list.sid; list = list.parent) {
      list.step ??= this.#step(list.parent.node, list.sid, list.way, list.compressed);
      steps.push(list.step);
    }
    return steps.reverse();
  }

  #step(from: number, sid: NodeSid | AdjacencySid, way: Way | undefined, compressed: boolean): Step {
    const route = way?.route ?? [];
    const links = "tree" in route ? coveredLinks(route, ownerOf(this.#graph, sid), this.#work) : route;
    return stepOf(from, sid, links, compressed);
  }

  #push(item: PartialList | OpenSegment, length: number): void {
    queue.push(item.estimate + Math.min(length * LENGTH_IN_KEY, 0.999), this.#queued.push(item) - 1);
  }

  #isTail(node: number): boolean {
    return this.#tails ? this.#tails.has(node) : node === this.#problem.spec.tails[0];
  }

  #isHopeless(estimate: number, depth: number): boolean {
    const { maxCost, maxDepthAtMaxCost } = this.#goal;
    return estimate >= maxCost && (estimate > maxCost || depth > maxDepthAtMaxCost || estimate === Infinity);
  }

  /** A lower bound on the cost of a list that goes on from `list` to `node`. Infinity if it would break a bound. */
  #estimate(list: PartialList, metrics: SegmentMetrics, node: number, stage: number): number {
    const { bounds } = this.#problem;
    const { cost, bounded, joint } = this.#goal;
    for (let at = 0; at < bounds.length; at++)
      if (list.bounded[at]! + metrics.bounded[at]! + bounded[at]![stage]![node]! > bounds[at]!.limit) return Infinity;
    const rest = cost[stage]![node]!;
    const sharper = joint === undefined ? rest : Math.max(rest, joint.rest(stage, node, list.bounded, metrics.bounded));
    return list.cost + metrics.cost + sharper;
  }

  /** Puts a list back in the queue if it has room for only one more SID, and that one costs more than was thought. */
  #postpone(list: PartialList): boolean {
    if (list.depth + 1 < list.maxDepth || this.#goal.eachTail) return false;
    const estimate = list.cost + this.#lastSegment.from(list.node);
    if (estimate <= list.estimate) return false;
    list.estimate = estimate;
    if (!this.#isHopeless(estimate, list.maxDepth)) this.#push(list, list.length + SEGMENT);
    return true;
  }

  /** Begins every segment that can follow a partial list. */
  #expand(list: PartialList): void {
    const { links } = this.#problem;
    const { node, cost } = list;
    const rest = this.#goal.cost[list.stage]!;
    const depth = nextDepth(list);
    if (this.#isHopeless(list.estimate, depth)) return;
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
        // A rival that could open a segment from there is also better than an adjacency segment to there.
        if (this.#isMpls && this.#lists.dominate(list, metrics, to)) continue;
        const distance = plane.weight[link]!;
        const origin = opens && distance !== Infinity && originIn(origins, list, evaluator, area[link]!);
        if (!(origin && this.#open(origin, to, distance, metrics, link)))
          this.#endLocally(list, evaluator, link, metrics);
      }
    }
  }

  /** Queues an open segment, if it is worth following. */
  #open(
    origin: Origin,
    node: number,
    distance: number,
    metrics: SegmentMetrics,
    link: number,
    previous?: OpenSegment,
  ): boolean {
    const { list } = origin;
    if (metrics.capacity === 0 || (list.parent === undefined && Math.min(list.maxDepth, metrics.depth) === 0))
      return false;
    if (metrics.hops > 1 && this.#problem.spec.waypoints[list.stage]?.strict) return false;
    const estimate = this.#estimate(list, metrics, node, list.stage);
    if (this.#isHopeless(estimate, nextDepth(list)) || this.#isDominated(origin, metrics, node)) return false;
    this.#push({ origin, node, distance, metrics, link, estimate, previous }, list.length + SEGMENT);
    return true;
  }

  #isDominated(origin: Origin, metrics: SegmentMetrics, node: number): boolean {
    return this.#lists.dominate(origin.list, metrics, node) && !mayEndWithReplaceCsid(origin, node);
  }

  /** Asks the tree only now whether the last link is on a shortest path, since most open segments never leave the queue. */
  #takeUp(segment: OpenSegment): void {
    const { origin, node, distance, link, metrics, previous } = segment;
    const { list } = origin;
    if (list.beaten || this.#isHopeless(segment.estimate, nextDepth(list))) return;
    if (!this.#isDominated(origin, metrics, node)) {
      const whole = link < 0 ? metrics : confirmed(origin, node, distance, metrics, link, previous, this.#work);
      if (whole === metrics) this.#advance(segment);
      else if (whole !== undefined) this.#open(origin, node, distance, whole, -1, previous);
    }
    // A first link's adjacency SID has waited until now, because the node SID usually beats it.
    if (link >= 0 && previous === undefined) this.#endLocally(list, origin.evaluator, link, metrics);
  }

  /** Ends a confirmed segment in every way, and follows it further. */
  #advance(segment: OpenSegment): void {
    const { origin, node, distance, metrics } = segment;
    const endsOnly = mayEndWithReplaceCsid(origin, node) && this.#lists.dominate(origin.list, metrics, node);
    this.#endHere(segment);
    if (endsOnly || this.#problem.links.drained[node]) return;
    if (origin.evaluator.sids.all.locators) this.#endBeyond(segment);
    this.#goOn(origin, distance, segment);
    if (origin.evaluator.hasBorders && this.#graph.areas.of[node]!.length > 1)
      for (const crossing of crossingsAt(segment, this.#work)) this.#goOn(crossing, 0, segment);
  }

  /** Follows each link that may lie on a shortest path from the origin. */
  #goOn(origin: Origin, distance: number, previous: OpenSegment): void {
    const { node, metrics } = previous;
    const { start, link: outLinks, node: outNodes } = this.#graph.out;
    const { list, evaluator, tree } = origin;
    const { transitArea, weight } = evaluator.plane;
    const costs = this.#problem.links.cost;
    const rest = this.#goal.cost[list.stage]!;
    const cost = list.cost + metrics.cost;
    const depth = nextDepth(list);
    const end = start[node + 1]!;
    this.#work.spend(end - start[node]!);
    for (let at = start[node]!; at < end; at++) {
      const next = outLinks[at]!;
      const to = outNodes[at]!;
      if (this.#isHopeless(cost + costs[next]! + rest[to]!, depth)) continue;
      const further = distance + weight[next]!;
      if (transitArea[next] !== tree.area || further === Infinity) continue;
      const known = tree.known(to);
      if (known < further) continue;
      const branch = evaluator.extend(metrics, next);
      // Where the answer costs nothing, asking now keeps all but the last of several branches out of the queue.
      const isKnown = known === further && !evaluator.hasBorders;
      const whole = isKnown ? confirmed(origin, to, further, branch, next, previous, this.#work) : branch;
      if (whole !== undefined) this.#open(origin, to, further, whole, isKnown ? -1 : next, previous);
    }
  }

  /** True only if a list with this segment is not worth making. `length` is what the segment adds to the list's. */
  #isNeedless(list: PartialList, metrics: SegmentMetrics, node: number, length: number): boolean {
    if (!this.#isMpls) return false;
    const sidsLeft = list.maxDepth - list.depth - 1;
    if (sidsLeft <= 1 && !this.#isTail(node)) {
      if (sidsLeft <= 0) return true;
      if (this.#isHopeless(list.cost + metrics.cost + this.#lastSegment.known(node), list.maxDepth)) return true;
    }
    return this.#lists.beat(list, metrics, node, list.length + length);
  }

  /** Ends an open segment with a node SID of its router. */
  #endHere(segment: OpenSegment): void {
    const { list, evaluator } = segment.origin;
    if (this.#isNeedless(list, segment.metrics, segment.node, SEGMENT)) return;
    const candidates = evaluator.sids.nodeSids(segment.node);
    for (let choice = 0; choice < candidates.length; choice++) {
      const sid = candidates[choice]!;
      const way = wayOf(segment, sid.destination);
      if (way && sid.index < way.metrics.capacity) this.#close(list, evaluator, sid, choice, way.metrics, way);
    }
  }

  /** Adds an adjacency segment over a link of the list's own router. */
  #endLocally(list: PartialList, evaluator: SegmentEvaluator, link: number, metrics: SegmentMetrics): void {
    const to = this.#graph.to[link]!;
    if (!this.#graph.pseudonode[to] && this.#isNeedless(list, metrics, to, SEGMENT + 1)) return;
    if (this.#isHopeless(this.#estimate(list, metrics, to, list.stage), nextDepth(list))) return;
    const candidates = evaluator.sids.localSids(link);
    for (let choice = 0; choice < candidates.length; choice++)
      this.#endAcross(list, evaluator, candidates[choice]!, choice, metrics, undefined);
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
    const estimate = this.#estimate(parent, metrics, node, stage);
    if (this.#isHopeless(estimate, nextDepth(parent))) return;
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
        bounded: sumOf(parent.bounded, metrics.bounded),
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
        estimate,
        step: undefined,
      };
      if (stage === waypoints.length && this.#isTail(node)) {
        this.#arrive(list);
        if (!this.#goal.eachTail) continue;
      }
      if (nextDepth(list) > maxDepth || problem.links.drained[node] || overloaded) continue;
      if (this.#lists.add(list)) this.#push(list, list.length + SEGMENT);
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
    if (!goal.eachTail) {
      goal.maxCost = list.cost;
      goal.maxDepthAtMaxCost = list.depth;
    }
  }
}
