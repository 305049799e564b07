// The cheapest disjoint paths where every link has its own SID at no charge, and any source may serve any sink
// (Suurballe's method). No set of lists costs less, and where this finds none there is none.
import type { Graph } from "../graph/graph.ts";
import { MinHeap } from "../graph/heap.ts";

export interface FlowProblem {
  graph: Graph;
  /** By link. Infinity where none may pass. */
  costs: Float64Array;
  /** One of each for each path. */
  sources: readonly number[];
  sinks: readonly number[];
  /** Whether several paths may use a link, or cross a node. */
  sharesLink(link: number): boolean;
  sharesNode(node: number): boolean;
}

export interface Flow {
  cost: number;
  /** The links of the path from each source. */
  paths: number[][];
}

/** A node is two states, its entry and its exit, with its own capacity between them. */
const entry = (node: number): number => node * 2;
const exit = (node: number): number => node * 2 + 1;
/** In place of a link, for how a state was reached. */
const FROM_SOURCE = -1;
const WITHIN_NODE = -2;

class FlowSearch {
  readonly onLink: Uint8Array;
  readonly #problem: FlowProblem;
  readonly #throughNode: Uint8Array;
  /** By node: some path arrives, and so can be pushed back. */
  readonly #entered: Uint8Array;
  readonly #potential: Float64Array;
  readonly #distance: Float64Array;
  readonly #by: Int32Array;
  readonly #heap = new MinHeap();

  constructor(problem: FlowProblem) {
    const { nodeCount, links } = problem.graph;
    this.#problem = problem;
    this.onLink = new Uint8Array(links.length);
    this.#throughNode = new Uint8Array(nodeCount);
    this.#entered = new Uint8Array(nodeCount);
    this.#potential = new Float64Array(nodeCount * 2);
    this.#distance = new Float64Array(nodeCount * 2);
    this.#by = new Int32Array(nodeCount * 2);
  }

  /** Adds a path from the source to the nearest of the sinks, rerouting earlier ones if need be. Returns that sink. */
  augment(source: number, sinks: readonly number[]): number | undefined {
    const [distance, potential, heap] = [this.#distance, this.#potential, this.#heap];
    distance.fill(Infinity);
    heap.size = 0;
    this.#reach(exit(source), 0, FROM_SOURCE);
    while (heap.size > 0) {
      const key = heap.minKey;
      const state = heap.pop();
      if (key > distance[state]!) continue;
      if (state % 2 === 1 || !sinks.includes(state >> 1)) {
        this.#leave(state, key + potential[state]!);
        continue;
      }
      for (let at = 0; at < potential.length; at++) potential[at]! += Math.min(distance[at]!, key);
      this.#carry(state);
      return state >> 1;
    }
    return undefined;
  }

  #reach(state: number, reduced: number, by: number): void {
    if (reduced >= this.#distance[state]!) return;
    this.#distance[state] = reduced;
    this.#by[state] = by;
    this.#heap.push(reduced, state);
  }

  #leave(state: number, cost: number): void {
    const { graph, costs, sharesLink, sharesNode } = this.#problem;
    const [potential, onLink] = [this.#potential, this.onLink];
    const node = state >> 1;
    const crossings = this.#throughNode[node]!;
    const isExit = state % 2 === 1;
    if (isExit ? crossings > 0 : crossings === 0 || sharesNode(node))
      this.#reach(state ^ 1, cost - potential[state ^ 1]!, WITHIN_NODE);
    if (!isExit && !this.#entered[node]) return;
    const { start, link: links, node: nodes } = isExit ? graph.out : graph.in;
    for (let at = start[node]!, end = start[node + 1]!; at < end; at++) {
      const link = links[at]!;
      if (isExit ? onLink[link]! > 0 && !sharesLink(link) : onLink[link] === 0) continue;
      const next = isExit ? entry(nodes[at]!) : exit(nodes[at]!);
      this.#reach(next, cost + (isExit ? costs[link]! : -costs[link]!) - potential[next]!, link);
    }
  }

  #carry(last: number): void {
    const { from, to } = this.#problem.graph;
    for (let state = last, by = this.#by[state]!; by !== FROM_SOURCE; by = this.#by[state]!) {
      const isExit = state % 2 === 1;
      if (by === WITHIN_NODE) {
        this.#throughNode[state >> 1]! += isExit ? 1 : -1;
        state ^= 1;
      } else {
        this.onLink[by]! += isExit ? -1 : 1;
        this.#entered[to[by]!] = 1;
        state = isExit ? entry(to[by]!) : exit(from[by]!);
      }
    }
  }
}

export function cheapestFlow(problem: FlowProblem): Flow | undefined {
  const { graph, costs, sources, sinks } = problem;
  const search = new FlowSearch(problem);
  const unserved = [...sinks];
  for (const source of sources) {
    const sink = search.augment(source, unserved);
    if (sink === undefined) return undefined;
    unserved.splice(unserved.indexOf(sink), 1);
  }
  const { onLink } = search;
  let cost = 0;
  for (let link = 0; link < onLink.length; link++) if (onLink[link]) cost += onLink[link]! * costs[link]!;
  const paths = sources.map((source, index) => {
    const path: number[] = [];
    for (let node = source; node !== sinks[index]; ) {
      const [link] = graph
        .linksFrom(node)
        .filter((out) => onLink[out])
        .sort(graph.byId);
      if (link === undefined) break;
      onLink[link]!--;
      path.push(link);
      node = graph.to[link]!;
    }
    return path;
  });
  return { cost, paths };
}
