// A best-first search over segment lists. docs/paths.md explains why it is exact.

import type { Problem } from "../constraints/problem.ts";
import type { Plane } from "../flex-algo/plane.ts";
import { type Area, NO_AREA } from "../graph/areas.ts";
import type { Graph } from "../graph/graph.ts";
import { MinHeap } from "../graph/heap.ts";
import { Arrival, type Tree } from "../graph/tree.ts";
import { type Csid, encodingsOf } from "../sids/containers.ts";
import type { Destination } from "../sids/destination.ts";
import type { AdjacencySid, NodeSid } from "../sids/sid.ts";
import type { Work } from "../work.ts";
import { coveredLinks, loadOf, ownerOf, type Step, stepOf } from "./branches.ts";
import { beats, compareLists, hasRoomLike, type Label, nextDepth, SEGMENT } from "./label.ts";
import { concatenated, isNoWorse, type Span, Spans, type Way } from "./span.ts";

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

/** Where a prefix segment begins, or where it passes from one area into another. */
interface Anchor {
  label: Label;
  /** Of the segment's algorithm. */
  spans: Spans;
  area: Area;
  tree: Tree;
  /** The way from the label to the border router at the tree's root, if the segment began in another area. */
  before: Span | undefined;
  /** The anchors of the same label and algorithm at border routers. They all share this list. */
  crossings: Anchor[];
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

/** Leaves room in `Label.choice` for all the SIDs of one node or link, below those of the next algorithm. */
const CHOICES = 2 ** 12;

// A search never runs inside another, so they can share one queue.
const queue = new MinHeap();

export class Search {
  readonly #problem: Problem;
  readonly #graph: Graph;
  readonly #plane: Plane;
  readonly #work: Work;
  /** By `Problem.sources`. */
  readonly #spans: Spans[];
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
    this.#spans = problem.sources.map((source) => new Spans(problem, source, work));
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
    for (let label = last; label.parent && label.sid; label = label.parent)
      steps.push(this.#step(label.parent.node, label.sid, label.way, label.compressed));
    return steps.reverse();
  }

  #step(from: number, sid: NodeSid | AdjacencySid, way: Way | undefined, compressed: boolean): Step {
    const route = way?.route ?? [];
    const links = "tree" in route ? coveredLinks(route, ownerOf(this.#graph, sid), this.#work) : route;
    return stepOf(from, sid, links, compressed);
  }

  #root(): Label {
    const problem = this.#problem;
    const { head } = problem.question;
    const { bounded } = this.#spans[0]!.empty(head);
    const stage = problem.stageAt(head, 0);
    const maxDepth = Math.min(problem.maxSids, this.#goal.maxDepth);
    const root: Label = {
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
    const { links } = this.#problem;
    const { node, cost } = label;
    const rest = this.#goal.cost[label.stage]!;
    const depth = nextDepth(label);
    if (this.#isHopeless(cost + rest[node]!, depth)) return;
    const { start, link: outLinks, node: outNodes } = this.#graph.out;
    const { area } = this.#graph;
    const { transitArea } = this.#plane;
    for (const spans of this.#spans) {
      const { sids, plane } = spans;
      const empty = spans.empty(node);
      const opens = sids.allowsRoutedSegments && empty.capacity > 0;
      const anchors: Anchor[] = [];
      this.#work.spend(start[node + 1]! - start[node]!);
      for (let at = start[node]!; at < start[node + 1]!; at++) {
        const link = outLinks[at]!;
        const to = outNodes[at]!;
        const estimate = cost + links.cost[link]! + rest[to]!;
        if (this.#isHopeless(estimate, depth) || (label.parent && transitArea[link] !== area[link])) continue;
        const span = spans.extend(empty, link);
        if (this.#breaksBound(label, span, to)) continue;
        const distance = plane.weight[link]!;
        if (opens && distance !== Infinity)
          this.#open({ anchor: this.#anchor(anchors, label, spans, area[link]!), node: to, distance, span, link });
        const candidates = sids.localSids(link);
        for (let choice = 0; choice < candidates.length; choice++)
          this.#endAcross(label, spans, candidates[choice]!, choice, span, undefined);
      }
    }
  }

  #anchor(anchors: Anchor[], label: Label, spans: Spans, areaIndex: number): Anchor {
    for (const anchor of anchors) if (anchor.area.index === areaIndex) return anchor;
    const area = this.#graph.areas.all[areaIndex]!;
    const [tree, crossings] = [spans.plane.tree(label.node, area), anchors[0]?.crossings ?? []];
    const anchor = { label, spans, area, tree, before: undefined, crossings, merged: undefined };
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
    return this.#mayEndWithReplaceCsid(segment) || !this.#isDominated(segment);
  }

  /** A REPLACE-CSID sequence decides what may follow, so even a list that is longer for it can be the only one to go on. */
  #mayEndWithReplaceCsid({ anchor: { label, spans }, node }: OpenSegment): boolean {
    if (spans.sids.all.dataPlane === "mpls") return false;
    const isReplace = ({ csid }: { csid: Csid | undefined }): boolean => csid?.flavor === "replace";
    return (label.container !== undefined && isReplace(label.container)) || spans.sids.nodeSids(node).some(isReplace);
  }

  /** Routers forward by destination, so a label at the segment's node can open the rest of the segment for itself. */
  #isDominated({ anchor: { label }, node, span }: OpenSegment): boolean {
    // That label would put all of the bandwidth on links that this segment gives only a share.
    if (this.#problem.bookedBytesPerSecond > 0) return false;
    const maxDepth = label.parent ? label.maxDepth : Math.min(label.maxDepth, span.depth);
    const cost = label.cost + span.cost;
    for (let rival = this.#labels.get(this.#place(node, label.stage)); rival; rival = rival.next) {
      if (rival.cost > cost || !hasRoomLike(rival, label, maxDepth)) continue;
      if (rival.cost === cost && rival.length > label.length) continue;
      let at = 0;
      while (at < span.bounded.length && rival.bounded[at]! <= label.bounded[at]! + span.bounded[at]!) at++;
      if (at === span.bounded.length) return true;
    }
    return false;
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
      const inArea = anchor.spans.along({ tree: anchor.tree, distance }, node);
      this.#open({
        anchor,
        node,
        distance,
        span: anchor.before ? concatenated(anchor.before, inArea) : inArea,
        link: -1,
      });
      return;
    }
    const endsOnly = this.#mayEndWithReplaceCsid(segment) && this.#isDominated(segment);
    this.#endHere(segment);
    if (endsOnly || this.#problem.links.drained[node]) return;
    if (anchor.spans.sids.all.locators) this.#endBeyond(segment);
    this.#goOn(anchor, node, distance, span);
    if (this.#graph.areas.of[node]!.length > 1) this.#crossBorder(segment);
  }

  /** Follows each link that may lie on a shortest path from the anchor. */
  #goOn(anchor: Anchor, node: number, distance: number, span: Span): void {
    const { start, link: outLinks, node: outNodes } = this.#graph.out;
    const { transitArea, weight } = anchor.spans.plane;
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
      this.#open({ anchor, node: to, distance: further, span: anchor.spans.extend(span, next), link: next });
    }
  }

  /**
   * A border router may send the traffic on through any of its other areas, depending on the prefix. So the segment goes
   * on in each, with a span that is only a lower bound, and `#wayOf` finds out where a given SID really leads.
   */
  #crossBorder({ anchor, node, span }: OpenSegment): void {
    const { label, spans, crossings } = anchor;
    const { plane } = spans;
    const { of } = this.#graph.areas;
    if (node === label.node || plane.isOverloaded(node, anchor.area.index)) return;
    for (const area of of[node]!) {
      const sameDomain = area.domain === anchor.area.domain;
      if (area === anchor.area || (!sameDomain && spans.sids.all.dataPlane === "mpls")) continue;
      // An IS-IS router changes level only for a route that it prefers. One that reaches it in that level has the same.
      const { root } = anchor.tree;
      if (sameDomain && area.protocol !== anchor.area.protocol && of[root]!.includes(area))
        if (plane.tree(root, area).distanceTo(node, this.#work) !== Infinity) continue;
      const tree = plane.tree(node, area);
      this.#work.spend(crossings.length);
      if (crossings.some((known) => known.tree === tree && isNoWorse(known.before!, span))) continue;
      const crossing = { label, spans, area, tree, before: span, crossings, merged: undefined };
      crossings.push(crossing);
      this.#goOn(crossing, node, 0, span);
    }
  }

  /** How traffic goes from the segment's label to a destination at the router that the segment has reached. */
  #wayOf({ anchor, node, distance, span }: OpenSegment, destination: Destination): Way | undefined {
    const { label, spans, area, tree } = anchor;
    const { onlyArea } = destination;
    if (onlyArea !== NO_AREA && (onlyArea !== area.index || anchor.before)) return undefined;
    if (onlyArea !== NO_AREA && !span.partial) {
      const endsOverloaded = spans.plane.isOverloaded(node, area.index);
      return { span, route: { tree, distance }, distance, startsOverloaded: false, endsOverloaded };
    }
    const way = node === label.node ? undefined : spans.way(label.node, destination);
    return way?.startsOverloaded && label.parent ? undefined : way;
  }

  /** Ends an open segment with a node SID of its router. */
  #endHere(segment: OpenSegment): void {
    const { label, spans } = segment.anchor;
    const candidates = spans.sids.nodeSids(segment.node);
    for (let choice = 0; choice < candidates.length; choice++) {
      const sid = candidates[choice]!;
      const way = this.#wayOf(segment, sid.destination);
      if (way && sid.index < way.span.capacity) this.#close(label, spans, sid, choice, way.span, way);
    }
  }

  /** Ends an open segment one link further on, with an End.X SID in its router's locator. */
  #endBeyond(segment: OpenSegment): void {
    const { anchor, node, span } = segment;
    const { label, spans } = anchor;
    const { area, out } = this.#graph;
    const costs = this.#problem.links.cost;
    const rest = this.#goal.cost[label.stage]!;
    for (let at = out.start[node]!; at < out.start[node + 1]!; at++) {
      const link = out.link[at]!;
      if (this.#isHopeless(label.cost + span.cost + costs[link]! + rest[out.node[at]!]!, nextDepth(label))) continue;
      if (this.#plane.transitArea[link] !== area[link]) continue;
      for (const [choice, sid] of spans.sids.routedSids(link).entries()) {
        const way = this.#wayOf(segment, sid.destination!);
        if (way && way.span.capacity > 0 && !way.endsOverloaded)
          this.#endAcross(label, spans, sid, choice, spans.extend(way.span, link), way);
      }
    }
  }

  /** `span` reaches the far end of the SID's link, which on a LAN is the pseudonode. */
  #endAcross(label: Label, spans: Spans, sid: AdjacencySid, choice: number, span: Span, way: Way | undefined): void {
    this.#close(label, spans, sid, choice, sid.onward === undefined ? span : spans.extend(span, sid.onward), way);
  }

  #fits(steps: readonly Step[]): boolean {
    const load = loadOf(this.#graph, steps);
    this.#work.spend(load.size);
    for (const [link, share] of load) if (this.#problem.overflows(link, share)) return false;
    return true;
  }

  /** Adds one segment to a label, in each way that its SID can be written. */
  #close(
    parent: Label,
    spans: Spans,
    sid: NodeSid | AdjacencySid,
    choice: number,
    span: Span,
    way: Way | undefined,
  ): void {
    const problem = this.#problem;
    const { waypoints } = problem.question;
    const isAdjacency = "link" in sid;
    const node = isAdjacency ? sid.to : sid.node;
    const cost = parent.cost + span.cost;
    const stage = waypoints.length === 0 ? 0 : problem.stageAt(node, parent.stage);
    const estimate = cost + this.#goal.cost[stage]![node]!;
    if (this.#isHopeless(estimate, nextDepth(parent)) || this.#breaksBound(parent, span, node)) return;
    if (waypoints[parent.stage]?.strict && (stage === parent.stage || span.hops > 1)) return;
    if (span.tight && !(way && this.#fits([this.#step(parent.node, sid, way, false)]))) return;
    const segmentsLeft = problem.maxSegmentsLeft(ownerOf(this.#graph, sid));
    const overloaded = isAdjacency ? this.#plane.isOverloaded(node, this.#graph.area[sid.link]!) : way?.endsOverloaded;
    for (const { addedEntries, container, compressed } of encodingsOf(parent.container, sid.csid)) {
      const depth = parent.depth + addedEntries;
      const maxDepth = Math.min(parent.maxDepth, parent.parent ? Infinity : span.depth, depth + segmentsLeft);
      if (depth > maxDepth || this.#isHopeless(estimate, depth)) continue;
      const label: Label = {
        node,
        stage,
        cost,
        bounded: span.bounded.length === 0 ? span.bounded : span.bounded.map((more, at) => parent.bounded[at]! + more),
        depth,
        maxDepth,
        container,
        length: parent.length + SEGMENT + Number(isAdjacency) + Number(spans !== this.#spans[0]),
        parent,
        sid,
        compressed,
        choice: spans === this.#spans[0] ? choice : CHOICES + choice,
        way,
        next: undefined,
        beaten: false,
      };
      if (stage === waypoints.length && this.#tails.has(node)) {
        this.#arrive(label);
        if (!this.#goal.eachTail) continue;
      }
      if (nextDepth(label) > maxDepth || problem.links.drained[node] || overloaded) continue;
      if (this.#keep(label)) this.#push(label, estimate, label.length + SEGMENT);
    }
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
