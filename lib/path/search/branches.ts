// The ECMP branches of a segment.
import type { Graph } from "../graph/graph.ts";
import type { Plane } from "../graph/plane.ts";
import type { Tree } from "../graph/tree.ts";
import type { AdjacencySid, NodeSid } from "../sids/sids.ts";
import type { Work } from "../work.ts";

/** The shortest paths to one node within one area. */
export interface Route {
  tree: Tree;
  distance: number;
}

/** One segment of a list. */
export interface Step {
  from: number;
  to: number;
  sid: NodeSid | AdjacencySid;
  /** The covered links of each area that it uses. Every link comes after all those that lead to it. */
  branches: number[][];
}

/** The routes that a router installs to another: by the IGP's preference among their areas, then by distance. */
export function routesBetween(plane: Plane, from: number, to: number, work: Work): Route[] {
  const { of } = plane.graph.areas;
  let routes: Route[] = [];
  let preference = Infinity;
  for (const area of of[from]!) {
    if (area.preference > preference) break;
    if (!of[to]!.includes(area)) continue;
    const tree = plane.tree(from, area);
    const distance = tree.distanceTo(to, work);
    const best = routes[0]?.distance ?? Infinity;
    if (distance === Infinity || distance > best) continue;
    routes = distance < best ? [{ tree, distance }] : [...routes, { tree, distance }];
    preference = area.preference;
  }
  return routes;
}

/** Calls `visit` for each node on the shortest paths to `end` that is not `done`, after all the nodes that lead to it. */
export function walkBranches(
  plane: Plane,
  { tree, distance }: Route,
  end: number,
  work: Work,
  done: { has(node: number): boolean },
  visit: (node: number, lastLinks: number[]) => void,
): void {
  const { graph, weight } = plane;
  const open = (node: number, at: number): { node: number; at: number; links: number[]; next: number } => {
    const links = tree.linksTo(node, at, work);
    return { node, at, links: links.length > 1 ? links.sort(graph.byId) : links, next: 0 };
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

export function coveredLinks(plane: Plane, route: Route, end: number, work: Work): number[] {
  const { tree } = route;
  const chain: number[] = [];
  let at = end;
  for (let link = tree.onlyLinkTo(at); link >= 0; link = tree.onlyLinkTo(at)) {
    chain.push(link);
    at = plane.graph.from[link]!;
  }
  if (at === tree.root) return chain.reverse();
  const covered: number[] = [];
  const done = new Set<number>();
  walkBranches(plane, route, end, work, done, (node, links) => {
    done.add(node);
    for (const link of links) covered.push(link);
  });
  return covered;
}

export function prefixStep(plane: Plane, from: number, sid: NodeSid, routes: readonly Route[], work: Work): Step {
  return { from, to: sid.node, sid, branches: routes.map((route) => coveredLinks(plane, route, sid.node, work)) };
}

/** A border router on the way that prefers another area or level for the segment's end, and so takes traffic off it. */
export function diverter(plane: Plane, { from, to, branches }: Step, work: Work): number | undefined {
  const { graph } = plane;
  if (graph.areas.of[to]!.length < 2) return undefined;
  for (const links of branches) {
    for (const link of links) {
      const node = graph.from[link]!;
      if (node === from || graph.areas.of[node]!.length < 2) continue;
      if (routesBetween(plane, node, to, work).some(({ tree }) => tree.area !== graph.area[link])) return node;
    }
  }
  return undefined;
}

export function adjacencyStep(from: number, sid: AdjacencySid): Step {
  return { from, to: sid.to, sid, branches: [sid.onward === undefined ? [sid.link] : [sid.link, sid.onward]] };
}

function isChain({ from, to }: Graph, links: readonly number[]): boolean {
  for (let at = 1; at < links.length; at++) if (from[links[at]!] !== to[links[at - 1]!]) return false;
  return true;
}

/** The summed cost of each step's worst branch. */
export function worstCost(graph: Graph, steps: readonly Step[], costs: Float64Array): number {
  let total = 0;
  for (const step of steps) {
    let worst = 0;
    for (const links of step.branches) {
      let cost = 0;
      if (isChain(graph, links)) for (const link of links) cost += costs[link]!;
      else {
        const upTo = new Map<number, number>();
        for (const link of links) {
          const through = (upTo.get(graph.from[link]!) ?? 0) + costs[link]!;
          upTo.set(graph.to[link]!, Math.max(through, upTo.get(graph.to[link]!) ?? 0));
        }
        cost = upTo.get(step.to)!;
      }
      worst = Math.max(worst, cost);
    }
    total += worst;
  }
  return total;
}

export function linksOf({ branches }: Step): number[] {
  return branches.length === 1 ? branches[0]! : branches.flat();
}

/** The share of the traffic on each of `linksOf(step)`, split evenly at each node. Undefined if there is one branch. */
export function sharesOf(graph: Graph, step: Step): number[] | undefined {
  if (step.branches.length === 1 && isChain(graph, step.branches[0]!)) return undefined;
  const firstLinks = linksOf(step).filter((link) => graph.from[link] === step.from).length;
  return step.branches.flatMap((links) => {
    const ways = new Map<number, number>();
    for (const link of links) ways.set(graph.from[link]!, (ways.get(graph.from[link]!) ?? 0) + 1);
    ways.set(step.from, firstLinks);
    const arriving = new Map([[step.from, 1]]);
    return links.map((link) => {
      const [from, to] = [graph.from[link]!, graph.to[link]!];
      const share = arriving.get(from)! / ways.get(from)!;
      arriving.set(to, (arriving.get(to) ?? 0) + share);
      return share;
    });
  });
}

/** The share of a list's traffic on each link that it covers. */
export function loadOf(graph: Graph, steps: readonly Step[]): Map<number, number> {
  const load = new Map<number, number>();
  for (const step of steps) {
    const shares = sharesOf(graph, step);
    for (const [at, link] of linksOf(step).entries()) load.set(link, (load.get(link) ?? 0) + (shares?.[at] ?? 1));
  }
  return load;
}
