// The ECMP branches of a segment: the links that it covers, what they cost and how they share its traffic.

import type { Graph } from "../graph/graph.ts";
import type { Tree } from "../graph/tree.ts";
import type { AdjacencySid, NodeSid } from "../sids/sid.ts";
import type { Work } from "../work.ts";

/** The shortest paths to one node within one area. */
export interface TreePaths {
  tree: Tree;
  distance: number;
}

/** One segment of a list. */
export interface Step {
  from: number;
  to: number;
  sid: NodeSid | AdjacencySid;
  /** The links on the way to the SID's router. Each comes after all those that lead to it. */
  route: readonly number[];
  /** `route`, and then the links of an adjacency. */
  links: readonly number[];
  /** The SID is written as a CSID after the previous one. */
  compressed: boolean;
}

export function stepOf(from: number, sid: NodeSid | AdjacencySid, route: readonly number[], compressed = false): Step {
  if (!("link" in sid)) return { from, to: sid.node, sid, route, links: route, compressed };
  const links = sid.onward === undefined ? [...route, sid.link] : [...route, sid.link, sid.onward];
  return { from, to: sid.to, sid, route, links, compressed };
}

/** The router that the SID belongs to. */
export function ownerOf(graph: Graph, sid: NodeSid | AdjacencySid): number {
  return "link" in sid ? graph.from[sid.link]! : sid.node;
}

/** Calls `visit` for each node on the shortest paths to `end` that is not `done`, after all the nodes that lead to it. */
export function walkBranches(
  { tree, distance }: TreePaths,
  end: number,
  work: Work,
  done: { has(node: number): boolean },
  visit: (node: number, lastLinks: number[]) => void,
  order?: (a: number, b: number) => number,
): void {
  const { graph, weight } = tree.plane;
  const open = (node: number, at: number): { node: number; at: number; links: number[]; next: number } => {
    const links = tree.linksTo(node, at, work);
    return { node, at, links: order && links.length > 1 ? links.sort(order) : links, next: 0 };
  };
  const stack = done.has(end) ? [] : [open(end, distance)];
  for (let top = stack.at(-1); top !== undefined; top = stack.at(-1)) {
    if (top.next === top.links.length) {
      visit(top.node, top.links);
      stack.pop();
      continue;
    }
    const link = top.links[top.next++]!;
    if (!done.has(graph.from[link]!)) stack.push(open(graph.from[link]!, top.at - weight[link]!));
  }
}

export function coveredLinks(paths: TreePaths, end: number, work: Work): number[] {
  const { tree } = paths;
  const chain: number[] = [];
  let at = end;
  for (let link = tree.onlyLinkTo(at); link >= 0; link = tree.onlyLinkTo(at)) {
    chain.push(link);
    at = tree.plane.graph.from[link]!;
  }
  if (at === tree.root) return chain.reverse();
  const covered: number[] = [];
  const done = new Set<number>();
  const visit = (node: number, links: number[]): void => {
    done.add(node);
    for (const link of links) covered.push(link);
  };
  // Link numbers depend on history, and an answer must not.
  walkBranches(paths, end, work, done, visit, tree.plane.graph.byId);
  return covered;
}

export function isChain({ from, to }: Graph, links: readonly number[]): boolean {
  for (let at = 1; at < links.length; at++) if (from[links[at]!] !== to[links[at - 1]!]) return false;
  return true;
}

/** The cost of a route's worst branch. */
export function worstOfRoute(graph: Graph, route: readonly number[], costs: Float64Array): number {
  let cost = 0;
  if (isChain(graph, route)) {
    for (const link of route) cost += costs[link]!;
    return cost;
  }
  const upTo = new Map<number, number>();
  for (const link of route) {
    cost = Math.max((upTo.get(graph.from[link]!) ?? 0) + costs[link]!, upTo.get(graph.to[link]!) ?? 0);
    upTo.set(graph.to[link]!, cost);
  }
  // The last link ends at the route's end.
  return cost;
}

/** The summed cost of each step's worst branch. */
export function worstCost(graph: Graph, steps: readonly Step[], costs: Float64Array): number {
  let total = 0;
  for (const { route, links } of steps) {
    total += worstOfRoute(graph, route, costs);
    for (let at = route.length; at < links.length; at++) total += costs[links[at]!]!;
  }
  return total;
}

/** The share of the traffic on each of `step.links`, split evenly at each node. Undefined if there is one branch. */
export function sharesOf(graph: Graph, { from: start, route, links }: Step): number[] | undefined {
  if (isChain(graph, route)) return undefined;
  const ways = new Map<number, number>();
  for (const link of route) ways.set(graph.from[link]!, (ways.get(graph.from[link]!) ?? 0) + 1);
  const arriving = new Map([[start, 1]]);
  return links.map((link, at) => {
    if (at >= route.length) return 1;
    const [from, to] = [graph.from[link]!, graph.to[link]!];
    const share = arriving.get(from)! / ways.get(from)!;
    arriving.set(to, (arriving.get(to) ?? 0) + share);
    return share;
  });
}

/** The share of a list's traffic on each link that it covers. */
export function loadOf(graph: Graph, steps: readonly Step[]): Map<number, number> {
  const load = new Map<number, number>();
  for (const step of steps) {
    const shares = sharesOf(graph, step);
    for (const [at, link] of step.links.entries()) load.set(link, (load.get(link) ?? 0) + (shares?.[at] ?? 1));
  }
  return load;
}
