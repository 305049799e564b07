import type { Work } from "../work.ts";
import { Distances } from "./distances.ts";
import type { Graph } from "./graph.ts";
import { NodeValues } from "./node-values.ts";

/** What a tree reads of a plane. */
export interface WeightedGraph {
  readonly graph: Graph;
  /** By link: its weight in shortest paths, or Infinity. */
  readonly weight: Float64Array;
  /** By link: its area, or NO_AREA if it leaves an overloaded router and so can only begin a path. */
  readonly transitArea: Int32Array;
}

/** How some links arrive at a node: on no shortest path, as all the last links of those, or as only some of them. */
export const Arrival = { never: 0, all: 1, some: 2 } as const;
export type Arrival = (typeof Arrival)[keyof typeof Arrival];

/** A node at its shortest distance, and one before it on a shortest path. */
export interface OnPath {
  readonly node: number;
  readonly distance: number;
  readonly previous: OnPath | undefined;
}

const NONE = -1;
const NO_LINKS: readonly number[] = [];
const SLOT_BYTES = 16;
const FIRST_SIZE = 8;
const GROWTH = 3;
/** Links that probes may look at for each node of a tree, before growing the tree becomes the cheaper way. */
const PROBE_CREDIT = 16;
const NO_SLOTS = new ArrayBuffer(2 * SLOT_BYTES);
const NO_DISTANCES = new Float64Array(NO_SLOTS);
const NO_WORDS = new Int32Array(NO_SLOTS);

/** What all trees of a graph share: working arrays, and a budget of bytes. */
export class TreeSpace {
  readonly distances: Distances;
  readonly lastLink: Int32Array;
  readonly settled: Int32Array;
  readonly onPath = new NodeValues();
  /** Advances with each request, so that the trees unused for longest can be told. */
  clock = 0;
  readonly #maxBytes: number;
  readonly #sizes = new Map<Tree, number>();
  #bytes = 0;

  constructor(nodeCount: number, maxBytes: number) {
    this.distances = new Distances(nodeCount);
    this.lastLink = new Int32Array(nodeCount);
    this.settled = new Int32Array(nodeCount);
    this.#maxBytes = maxBytes;
  }

  get bytes(): number {
    return this.#bytes;
  }

  /** Notes a tree's new size, and empties the least recently used others if the budget is spent. */
  resize(tree: Tree, bytes: number): void {
    this.#bytes += bytes - (this.#sizes.get(tree) ?? 0);
    if (bytes === 0) this.#sizes.delete(tree);
    else this.#sizes.set(tree, bytes);
    if (bytes === 0 || this.#bytes <= this.#maxBytes) return;
    for (const other of [...this.#sizes.keys()].sort((a, b) => a.usedAt - b.usedAt)) {
      if (this.#bytes <= this.#maxBytes * 0.75) break;
      if (other !== tree) other.forget();
    }
  }
}

/**
 * Shortest paths from one router in one area. It holds exactly the nodes nearer than `#radius`. A question about a
 * node further out is answered by a probe, which searches backwards from that node until it meets them, and the tree
 * grows once probes have cost as much as growing would. No answer depends on how far it has grown.
 */
export class Tree {
  readonly plane: WeightedGraph;
  readonly root: number;
  readonly area: number;
  usedAt = 0;
  readonly #space: TreeSpace;
  #radius = 0;
  #size = 0;
  #nextSize = FIRST_SIZE;
  #credit = 0;
  // An open-addressed table. A slot is a distance, then the node plus one and the last link of its shortest path. Where
  // several links tie, the last is their count, negated.
  #distances: Float64Array = NO_DISTANCES;
  #words: Int32Array = NO_WORDS;
  #multiplier = 0;
  #shift = 0;
  #mask = 0;

  constructor(plane: WeightedGraph, root: number, area: number, space: TreeSpace) {
    this.plane = plane;
    this.root = root;
    this.area = area;
    this.#space = space;
  }

  /** The node's distance, or Infinity. */
  distanceTo(node: number, work: Work): number {
    return this.#within(node, Infinity, work);
  }

  /**
   * For links that each end a path of length `distance`, which is a shortest one up to that link. Given that `path`, it
   * is content to find any other that is no longer, and may then say `some` for `never`.
   */
  arrival(link: number, others: readonly number[], node: number, distance: number, work: Work, path?: OnPath): Arrival {
    for (;;) {
      const slot = this.#slot(node);
      if (slot >= 0) {
        if (this.#distances[2 * slot] !== distance) return Arrival.never;
        return -this.#words[4 * slot + 3]! > others.length + 1 ? Arrival.some : Arrival.all;
      }
      const other = this.#probe(node, distance, link, others, work, path);
      if (other === undefined) this.#grow(work);
      else return other < distance ? Arrival.never : other === distance ? Arrival.some : Arrival.all;
    }
  }

  /** The node's distance if the tree holds it, else Infinity. It never searches. */
  known(node: number): number {
    const slot = this.#slot(node);
    return slot < 0 ? Infinity : this.#distances[2 * slot]!;
  }

  /** The last link of the node's shortest path if the tree holds it and there is only one, else a negative number. */
  onlyLinkTo(node: number): number {
    const slot = this.#slot(node);
    return slot < 0 ? NONE : this.#words[4 * slot + 3]!;
  }

  /** The last links of the shortest paths to a node at `distance`. */
  linksTo(node: number, distance: number, work: Work): number[] {
    if (node === this.root) return [];
    const only = this.onlyLinkTo(node);
    if (only >= 0) return [only];
    const { graph, weight, transitArea } = this.plane;
    const { start, link: links, node: nodes } = graph.in;
    const found: number[] = [];
    for (let at = start[node]!; at < start[node + 1]!; at++) {
      const link = links[at]!;
      const from = nodes[at]!;
      const before = distance - weight[link]!;
      if (before < 0 || (from === this.root ? graph.area : transitArea)[link] !== this.area) continue;
      if (this.#within(from, before, work) === before) found.push(link);
    }
    work.spend(start[node + 1]! - start[node]!);
    return found;
  }

  /** A link's weight has changed, and `lower` is the lower of the old and the new. */
  reweigh(link: number, lower: number): void {
    const { graph } = this.plane;
    const from = graph.area[link] === this.area ? this.#slot(graph.from[link]!) : -1;
    if (from < 0) return;
    const through = this.#distances[2 * from]! + lower;
    const to = this.#slot(graph.to[link]!);
    if (through >= this.#radius || (to >= 0 && through > this.#distances[2 * to]!)) return;
    this.#radius = through;
    this.#nextSize = this.#size;
    this.#credit = Math.min(this.#credit, this.#size * 4);
  }

  forget(): void {
    this.#distances = NO_DISTANCES;
    this.#words = NO_WORDS;
    this.#radius = this.#size = this.#credit = this.#multiplier = this.#shift = this.#mask = 0;
    this.#nextSize = FIRST_SIZE;
    this.#space.resize(this, 0);
  }

  /** Negative if the tree does not hold the node. */
  #slot(node: number): number {
    const words = this.#words;
    for (let slot = Math.imul(node, this.#multiplier) >>> this.#shift; ; slot = (slot + 1) & this.#mask) {
      const held = words[4 * slot + 2];
      if (held === node + 1) return this.#distances[2 * slot]! < this.#radius ? slot : -1;
      if (held === 0) return -1;
    }
  }

  /** The node's distance if that is `limit` or less, else something greater. The limit is not above the distance, or is Infinity. */
  #within(node: number, limit: number, work: Work): number {
    for (;;) {
      const slot = this.#slot(node);
      if (slot >= 0) return this.#distances[2 * slot]!;
      if (limit < this.#radius || this.#radius === Infinity) return Infinity;
      const found = this.#probe(node, limit, NONE, NO_LINKS, work);
      if (found !== undefined) return found;
      this.#grow(work);
    }
  }

  /**
   * The length of a path to `target` that avoids some last links. Under a finite limit it is the first found below the limit,
   * else the limit if a path has that length, else Infinity; with no limit it is the shortest. Undefined if the credit ran out.
   * With a `path`, it is the first found within the limit. Most of those leave the path near its end, far from the tree.
   */
  #probe(
    target: number,
    limit: number,
    avoided: number,
    others: readonly number[],
    work: Work,
    path?: OnPath,
  ): number | undefined {
    if (this.#credit <= 0) return undefined;
    const { graph, weight, transitArea } = this.plane;
    const { start, link: links, node: nodes } = graph.in;
    const { root, area } = this;
    const radius = this.#radius;
    const back = this.#space.distances;
    const { heap, of } = back;
    back.reset();
    back.lower(target, 0, 0);
    const { onPath } = this.#space;
    onPath.reset(graph.nodeCount);
    for (let at = path; at !== undefined && at.distance >= radius; at = at.previous) onPath.set(at.node, at.distance);
    let best = Infinity;
    let reach = limit;
    let steps = 0;
    while (heap.size > 0 && heap.minKey + radius <= reach && steps <= this.#credit) {
      const distance = heap.minKey;
      const node = heap.pop();
      if (distance > of[node]!) continue;
      const end = start[node + 1]!;
      steps += end - start[node]!;
      for (let at = start[node]!; at < end; at++) {
        const link = links[at]!;
        const from = nodes[at]!;
        const next = distance + weight[link]!;
        if (next > reach || link === avoided || (from === root ? graph.area : transitArea)[link] !== area) continue;
        if (node === target && others.length > 0 && others.includes(link)) continue;
        const slot = this.#slot(from);
        if (slot >= 0) {
          const whole = next + this.#distances[2 * slot]!;
          if (whole <= reach) best = reach = whole;
        } else if (next + radius <= reach && next < of[from]!) {
          if (onPath.has(from) && next + onPath.get(from) <= reach) best = reach = next + onPath.get(from);
          else back.lower(from, next, next);
        }
      }
      if (path ? best <= limit : best < limit && limit !== Infinity) heap.size = 0;
    }
    this.#credit -= steps;
    work.spend(steps);
    return heap.size > 0 && heap.minKey + radius <= reach ? undefined : best;
  }

  #grow(work: Work): void {
    const { graph, weight, transitArea } = this.plane;
    const { start, link: links, node: nodes } = graph.out;
    const { distances, lastLink, settled } = this.#space;
    const { heap, of } = distances;
    const { root, area } = this;
    const size = this.#nextSize * 2 > graph.nodeCount ? graph.nodeCount : this.#nextSize;
    distances.reset();
    distances.lower(root, 0, 0);
    lastLink[root] = NONE;
    let count = 0;
    let steps = 0;
    // It stops only between two distances, so that every tie of a node that it holds has been seen.
    for (let last = 0; heap.size > 0 && (count < size || heap.minKey === last); ) {
      const distance = heap.minKey;
      const node = heap.pop();
      if (distance > of[node]!) continue;
      last = distance;
      settled[count++] = node;
      const areas = node === root ? graph.area : transitArea;
      const end = start[node + 1]!;
      steps += end - start[node]!;
      for (let at = start[node]!; at < end; at++) {
        const link = links[at]!;
        const to = nodes[at]!;
        const next = distance + weight[link]!;
        if (next > of[to]! || areas[link] !== area) continue;
        if (next < of[to]!) {
          distances.lower(to, next, next);
          lastLink[to] = link;
        } else lastLink[to] = Math.min(lastLink[to]!, -1) - 1;
      }
    }
    this.#store(count, count === graph.nodeCount ? Infinity : heap.minKey);
    work.spend(steps);
  }

  #store(count: number, radius: number): void {
    const { distances, lastLink, settled } = this.#space;
    const { nodeCount } = this.plane.graph;
    const bits = 33 - Math.clz32(count);
    const dense = 2 ** bits >= nodeCount;
    const buffer = new ArrayBuffer((dense ? nodeCount : 2 ** bits) * SLOT_BYTES);
    const [slotDistances, words] = [new Float64Array(buffer), new Int32Array(buffer)];
    const [multiplier, shift, mask] = dense ? [1, 0, 0] : [0x9e3779b1 | 0, 32 - bits, 2 ** bits - 1];
    for (let at = 0; at < count; at++) {
      const node = settled[at]!;
      let slot = Math.imul(node, multiplier) >>> shift;
      while (words[4 * slot + 2] !== 0) slot = (slot + 1) & mask;
      slotDistances[2 * slot] = distances.of[node]!;
      words[4 * slot + 2] = node + 1;
      words[4 * slot + 3] = lastLink[node]!;
    }
    this.#distances = slotDistances;
    this.#words = words;
    this.#multiplier = multiplier;
    this.#shift = shift;
    this.#mask = mask;
    this.#radius = radius;
    this.#size = count;
    this.#nextSize = count * GROWTH;
    this.#credit = count * PROBE_CREDIT;
    this.usedAt = this.#space.clock;
    this.#space.resize(this, buffer.byteLength);
  }
}
