// The ECMP branches of a segment: the links that it covers, what they cost and how they share its traffic.

import type { Graph } from "../graph/graph.ts";
import { NodeValues } from "../graph/node-values.ts";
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

/** A node on the way back from a segment's end, and how many of the links to it have been followed. */
interface Junction {
  node: number;
  distance: number;
  links: number[];
  followed: number;
}

function junctionAt(tree: Tree, node: number, distance: number, work: Work): Junction {
  const links = tree.linksTo(node, distance, work);
  // Link numbers depend on history, and an answer must not. There are too few for `sort` to be worth its set-up.
  const { byId } = tree.plane.graph;
  for (let sorted = 1; sorted < links.length; sorted++) {
    const link = links[sorted]!;
    let at = sorted;
    for (; at > 0 && byId(links[at - 1]!, link) > 0; at--) links[at] = links[at - 1]!;
    links[at] = link;
  }
  return { node, distance, links, followed: 0 };
}

/** Calls `visit` for each node on the shortest paths to `end` that is not `done`, after all the nodes that lead to it. */
export function walkBranches(
  { tree, distance }: TreePaths,
  end: number,
  work: Work,
  done: { has(node: number): boolean },
  visit: (node: number, lastLinks: number[]) => void,
): void {
  const { graph, weight } = tree.plane;
  const stack = done.has(end) ? [] : [junctionAt(tree, end, distance, work)];
  while (stack.length > 0) {
    const top = stack[stack.length - 1]!;
    if (top.followed === top.links.length) {
      visit(top.node, top.links);
      stack.pop();
      continue;
    }
    const link = top.links[top.followed++]!;
    if (!done.has(graph.from[link]!))
      stack.push(junctionAt(tree, graph.from[link]!, top.distance - weight[link]!, work));
  }
}

// Working values by node. None of their users calls another.
const [visited, totals, fanOuts] = [new NodeValues(), new NodeValues(), new NodeValues()];

export function coveredLinks(paths: TreePaths, end: number, work: Work): number[] {
  const { tree } = paths;
  const { from, nodeCount } = tree.plane.graph;
  const chain: number[] = [];
  let at = end;
  for (let link = tree.onlyLinkTo(at); link >= 0; link = tree.onlyLinkTo(at)) {
    chain.push(link);
    at = from[link]!;
  }
  if (at === tree.root) return chain.reverse();
  const covered: number[] = [];
  visited.reset(nodeCount);
  visited.set(tree.root, 1);
  walkBranches(paths, end, work, visited, (node, links) => {
    visited.set(node, 1);
    for (const link of links) covered.push(link);
  });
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
  totals.reset(graph.nodeCount);
  for (const link of route) {
    cost = Math.max(totals.get(graph.from[link]!) + costs[link]!, totals.get(graph.to[link]!));
    totals.set(graph.to[link]!, cost);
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
  fanOuts.reset(graph.nodeCount);
  for (const link of route) fanOuts.set(graph.from[link]!, fanOuts.get(graph.from[link]!) + 1);
  totals.reset(graph.nodeCount);
  totals.set(start, 1);
  return links.map((link, at) => {
    if (at >= route.length) return 1;
    const share = totals.get(graph.from[link]!) / fanOuts.get(graph.from[link]!);
    totals.set(graph.to[link]!, totals.get(graph.to[link]!) + share);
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
