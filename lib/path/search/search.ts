// A best-first search over segment lists. docs/paths.md explains why it is exact.

import type { Problem } from "../constraints/problem.ts";
import type { Area } from "../graph/areas.ts";
import type { Graph } from "../graph/graph.ts";
import { MinHeap } from "../graph/heap.ts";
import type { Plane } from "../graph/plane.ts";
import { Arrival, type Tree } from "../graph/tree.ts";
import { roomAfter } from "../sids/containers.ts";
import type { AdjacencySid, NodeSid } from "../sids/sids.ts";
import type { Work } from "../work.ts";
import { adjacencyStep, diverter, loadOf, prefixStep, type Route, routesBetween, type Step } from "./branches.ts";
import { beats, compareLists, hasRoomLike, type Label, nextDepth, SEGMENT } from "./label.ts";
import { type Span, Spans, worseOf } from "./span.ts";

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

/** Where a prefix segment begins. */
interface Anchor {
  label: Label;
  area: Area;
  tree: Tree;
  /** The nodes that it has reached by several branches, so that each is taken up once. */
  merged: Set<number> | undefined;
}

/** A prefix segment that has got as far as `node`, and may end there or go on. */
interface OpenSegment {
  anchor: Anchor;
  node: number;
  distance: number;
  span: Span;
  /** The link that it came by, until the tree has confirmed that link. Then -1. */
  link: number;
}

/** Among equal costs, shorter lists leave the queue first, since they make the longer ones needless. */
const LENGTH_IN_KEY = 1 / (SEGMENT * 256);

// A search never runs inside another, so they can share one queue.
const queue = new MinHeap();

export class Search {
  readonly #problem: Problem;
  readonly #graph: Graph;
  readonly #plane: Plane;
  readonly #work: Work;
  readonly #spans: Spans;
  readonly #tails: ReadonlySet<number>;
  #goal!: Goal;
  #queued: (Label | OpenSegment | undefined)[] = [];
  /** The unbeaten labels of each stage and node, chained by `next`. */
  #labels = new Map<number, Label>();
  #best = new Map<number, Label>();

  constructor(problem: Problem, work: Work) {
    this.#problem = problem;
    this.#graph = problem.network.graph;
    this.#plane = problem.question.plane;
    this.#work = work;
    this.#spans = new Spans(problem, work);
    this.#tails = new Set(problem.question.tails);
  }

  /** The best list by tail. Unless `eachTail` is set, there is at most one. */
  run(goal: Goal): Map<number, Label> {
    this.#goal = { ...goal };
    this.#queued = [];
    this.#labels = new Map();
    this.#best = new Map();
    queue.size = 0;
    this.#expand(this.#root());
    // Costs are whole numbers, and the rest of a key is below 1.
    while (queue.size > 0 && Math.floor(queue.minKey) <= this.#goal.maxCost) {
      const at = queue.pop();
      const item = this.#queued[at]!;
      this.#queued[at] = undefined;
      if ("anchor" in item) this.#advance(item);
      else if (!item.beaten) this.#expand(item);
    }
    return this.#best;
  }

  steps(last: Label): Step[] {
    const steps: Step[] = [];
    for (let { parent, sid, routes } = last; parent && sid; { parent, sid, routes } = parent)
      steps.push(
        "link" in sid
          ? adjacencyStep(parent.node, sid)
          : prefixStep(this.#plane, parent.node, sid, routes!, this.#work),
      );
    return steps.reverse();
  }

  #root(): Label {
    const problem = this.#problem;
    const { head } = problem.question;
    const { bounded } = this.#spans.empty(head);
    const stage = problem.stageAt(head, 0);
    const maxDepth = Math.min(problem.maxSids, this.#goal.maxDepth);
    const root: Label = {
      node: head,
      stage,
      cost: 0,
      bounded,
      depth: 0,
      maxDepth,
      block: undefined,
      room: 0,
      length: 0,
      parent: undefined,
      sid: undefined,
      routes: undefined,
      next: undefined,
      beaten: false,
    };
    // A list that returns to the head-end is needless, unless its first link allowed more SIDs than another does.
    let least = maxDepth;
    const { start, link } = this.#graph.out;
    for (let at = start[head]!; at < start[head + 1]!; at++) least = Math.min(least, problem.depthOver(link[at]!));
    this.#labels.set(this.#place(head, stage), { ...root, maxDepth: least });
    return root;
  }

  #place(node: number, stage: number): number {
    return stage * this.#graph.nodeCount + node;
  }

  #push(item: Label | OpenSegment, estimate: number, length: number): void {
    queue.push(estimate + Math.min(length * LENGTH_IN_KEY, 0.999), this.#queued.push(item) - 1);
  }

  #isHopeless(estimate: number, depth: number): boolean {
    const { maxCost, maxDepthAtMaxCost } = this.#goal;
    return estimate >= maxCost && (estimate > maxCost || depth > maxDepthAtMaxCost || estimate === Infinity);
  }

  #breaksBound(label: Label, span: Span, node: number): boolean {
    const { bounds } = this.#problem;
    for (let at = 0; at < bounds.length; at++) {
      const rest = this.#goal.bounded[at]![label.stage]![node]!;
      if (label.bounded[at]! + span.bounded[at]! + rest > bounds[at]!.limit) return true;
    }
    return false;
  }

  /** Begins every segment that can follow a label. */
  #expand(label: Label): void {
    const { sids, links } = this.#problem;
    const { node, cost } = label;
    const rest = this.#goal.cost[label.stage]!;
    const depth = nextDepth(label);
    if (this.#isHopeless(cost + rest[node]!, depth)) return;
    const { start, link: outLinks, node: outNodes } = this.#graph.out;
    const { area } = this.#graph;
    const { transitArea, weight } = this.#plane;
    const empty = this.#spans.empty(node);
    const opens = sids.allowsPrefixSegments && empty.capacity > 0;
    const anchors: Anchor[] = [];
    this.#work.spend(start[node + 1]! - start[node]!);
    for (let at = start[node]!; at < start[node + 1]!; at++) {
      const link = outLinks[at]!;
      const to = outNodes[at]!;
      const estimate = cost + links.cost[link]! + rest[to]!;
      if (this.#isHopeless(estimate, depth) || (label.parent && transitArea[link] !== area[link])) continue;
      const span = this.#spans.extend(empty, link);
      if (this.#breaksBound(label, span, to)) continue;
      if (opens && weight[link] !== Infinity)
        this.#open({
          anchor: this.#anchor(anchors, label, area[link]!),
          node: to,
          distance: weight[link]!,
          span,
          link,
        });
      for (const sid of sids.adjacencySids(link)) {
        const whole = sid.onward === undefined ? span : this.#spans.extend(span, sid.onward);
        if (!whole.tight) this.#close(label, sid, sid.to, area[link]!, whole, undefined);
      }
    }
  }

  #anchor(anchors: Anchor[], label: Label, areaIndex: number): Anchor {
    for (const anchor of anchors) if (anchor.area.index === areaIndex) return anchor;
    const area = this.#graph.areas.all[areaIndex]!;
    const anchor = { label, area, tree: this.#plane.tree(label.node, area), merged: undefined };
    anchors.push(anchor);
    return anchor;
  }

  #estimate({ anchor: { label }, node, span }: OpenSegment): number {
    return label.cost + span.cost + this.#goal.cost[label.stage]![node]!;
  }

  #open(segment: OpenSegment): void {
    if (this.#isWorthFollowing(segment))
      this.#push(segment, this.#estimate(segment), segment.anchor.label.length + SEGMENT);
  }

  #isWorthFollowing(segment: OpenSegment): boolean {
    const { anchor, node, span } = segment;
    const { label } = anchor;
    const problem = this.#problem;
    const maxDepth = label.parent ? label.maxDepth : Math.min(label.maxDepth, span.depth);
    if (label.beaten || span.capacity === 0 || maxDepth === 0) return false;
    if (this.#isHopeless(this.#estimate(segment), nextDepth(label)) || this.#breaksBound(label, span, node))
      return false;
    if (span.hops > 1 && problem.question.waypoints[label.stage]?.strict) return false;
    // A label here can open the rest of this segment for itself, unless it would pick another area for it, or would
    // put all of the bandwidth on links that this segment gives only a share.
    if (this.#graph.areas.of[node]!.length > 1 || problem.bookedBytesPerSecond > 0) return true;
    const cost = label.cost + span.cost;
    for (let rival = this.#labels.get(this.#place(node, label.stage)); rival; rival = rival.next) {
      if (rival.cost > cost || !hasRoomLike(rival, label, maxDepth)) continue;
      if (rival.cost === cost && rival.length > label.length) continue;
      let at = 0;
      while (at < span.bounded.length && rival.bounded[at]! <= label.bounded[at]! + span.bounded[at]!) at++;
      if (at === span.bounded.length) return false;
    }
    return true;
  }

  /** Asks the tree only now whether the last link is on a shortest path, since most open segments never leave the queue. */
  #advance(segment: OpenSegment): void {
    if (!this.#isWorthFollowing(segment)) return;
    const { anchor, node, distance, link, span } = segment;
    const arrival = link < 0 ? Arrival.alone : anchor.tree.arrival(link, node, distance, this.#work);
    if (arrival === Arrival.never) return;
    if (arrival === Arrival.tied) {
      anchor.merged ??= new Set();
      if (anchor.merged.has(node)) return;
      anchor.merged.add(node);
      this.#open({ anchor, node, distance, span: this.#spans.along({ tree: anchor.tree, distance }, node), link: -1 });
      return;
    }
    this.#endHere(segment);
    if (this.#problem.links.drained[node]) return;
    const { start, link: outLinks, node: outNodes } = this.#graph.out;
    const { transitArea, weight } = this.#plane;
    const costs = this.#problem.links.cost;
    const rest = this.#goal.cost[anchor.label.stage]!;
    const [cost, depth] = [anchor.label.cost + span.cost, nextDepth(anchor.label)];
    this.#work.spend(start[node + 1]! - start[node]!);
    for (let at = start[node]!; at < start[node + 1]!; at++) {
      const next = outLinks[at]!;
      const to = outNodes[at]!;
      if (this.#isHopeless(cost + costs[next]! + rest[to]!, depth)) continue;
      const further = distance + weight[next]!;
      if (transitArea[next] !== anchor.area.index || further === Infinity || anchor.tree.isNearer(to, further))
        continue;
      this.#open({ anchor, node: to, distance: further, span: this.#spans.extend(span, next), link: next });
    }
  }

  #endHere({ anchor: { label, area, tree }, node, distance, span }: OpenSegment): void {
    const sid = this.#problem.sids.nodeSid(node, area.domain);
    if (sid === undefined) return;
    const { of } = this.#graph.areas;
    let [routes, whole] = [[{ tree, distance }], span];
    if (of[node]!.length > 1 && of[label.node]!.length > 1) {
      routes = routesBetween(this.#plane, label.node, node, this.#work);
      if (routes[0]?.tree !== tree) return;
      for (const route of routes.slice(1)) whole = worseOf(whole, this.#spans.along(route, node));
    }
    if (sid.index >= whole.capacity) return;
    if (whole.tight || of[node]!.length > 1) {
      const step = prefixStep(this.#plane, label.node, sid, routes, this.#work);
      if (diverter(this.#plane, step, this.#work) !== undefined || (whole.tight && !this.#fits([step]))) return;
    }
    this.#close(label, sid, node, area.index, whole, routes);
  }

  #fits(steps: readonly Step[]): boolean {
    const load = loadOf(this.#graph, steps);
    this.#work.spend(load.size);
    for (const [link, share] of load) if (this.#problem.overflows(link, share)) return false;
    return true;
  }

  /** Adds one segment to a label. */
  #close(
    parent: Label,
    sid: NodeSid | AdjacencySid,
    node: number,
    area: number,
    span: Span,
    routes: Route[] | undefined,
  ): void {
    const problem = this.#problem;
    const { waypoints } = problem.question;
    const { csid } = sid;
    const joins = csid !== undefined && csid.block === parent.block && csid.bits <= parent.room;
    const depth = joins ? parent.depth : parent.depth + 1;
    const cost = parent.cost + span.cost;
    const stage = waypoints.length === 0 ? 0 : problem.stageAt(node, parent.stage);
    const estimate = cost + this.#goal.cost[stage]![node]!;
    const segmentsLeft = problem.maxSegmentsLeft(routes ? node : parent.node);
    const maxDepth = Math.min(parent.maxDepth, parent.parent ? Infinity : span.depth, depth + segmentsLeft);
    if (depth > maxDepth || this.#isHopeless(estimate, depth) || this.#breaksBound(parent, span, node)) return;
    if (waypoints[parent.stage]?.strict && (stage === parent.stage || span.hops > 1)) return;
    const label: Label = {
      node,
      stage,
      cost,
      bounded: span.bounded.length === 0 ? span.bounded : span.bounded.map((more, at) => parent.bounded[at]! + more),
      depth,
      maxDepth,
      block: csid?.block,
      room: joins ? parent.room - csid.bits : roomAfter(csid),
      length: parent.length + (routes ? SEGMENT : SEGMENT + 1),
      parent,
      sid,
      routes,
      next: undefined,
      beaten: false,
    };
    if (stage === waypoints.length && this.#tails.has(node)) {
      this.#arrive(label);
      if (!this.#goal.eachTail) return;
    }
    if (nextDepth(label) > maxDepth || problem.links.drained[node] || this.#plane.isOverloaded(node, area)) return;
    if (this.#keep(label)) this.#push(label, estimate, label.length + SEGMENT);
  }

  #arrive(label: Label): void {
    const goal = this.#goal;
    const tail = goal.eachTail ? label.node : -1;
    const best = this.#best.get(tail);
    if (best !== undefined && compareLists(this.#graph, best, label) <= 0) return;
    // Two segments that each fit may not fit together, on a link that both cover.
    if (this.#problem.bookedBytesPerSecond > 0 && !this.#fits(this.steps(label))) return;
    this.#best.set(tail, label);
    if (!goal.eachTail) [goal.maxCost, goal.maxDepthAtMaxCost] = [label.cost, label.depth];
    else if (best === undefined && this.#best.size === this.#tails.size)
      goal.maxCost = [...this.#best.values()].reduce((most, { cost }) => Math.max(most, cost), 0);
  }

  /** Files a label unless another beats it, and takes out those that it beats. */
  #keep(label: Label): boolean {
    const place = this.#place(label.node, label.stage);
    const first = this.#labels.get(place);
    let count = 0;
    for (let rival = first; rival; rival = rival.next, count++) if (beats(this.#graph, rival, label)) return false;
    this.#work.spend(count);
    let last = label;
    for (let rival = first; rival; rival = rival.next) {
      if (beats(this.#graph, label, rival)) rival.beaten = true;
      else last = last.next = rival;
    }
    last.next = undefined;
    this.#labels.set(place, label);
    return true;
  }
}
