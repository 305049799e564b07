// The routers and links whose loss splits an area: articulation points and bridges, by Hopcroft and Tarjan's search.

import { addTo } from "../../base/multimap.ts";
import type { Router } from "../../ted/routers.ts";
import type { Area } from "./areas.ts";
import type { WeightedGraph } from "./tree.ts";

export interface Cut {
  area: Area;
  /** The router, or the two ends of the link. */
  routers: Router[];
  /** Both directions of the link. Empty for a router. */
  links: string[];
  /** How many routers it parts from the largest piece that is left. */
  cutOff: number;
}

/** By node, then by neighbour: the links to it. */
type Neighbors = Map<number, Map<number, number[]>>;

interface Visit {
  node: number;
  parent: Visit | undefined;
  order: number;
  /** The earliest `order` that its subtree has a link to, other than the one by which it was entered. */
  low: number;
  /** The routers in its subtree. */
  size: number;
  /** The sizes of the subtrees that reach the rest only through it. */
  pieces: number[];
  next: Iterator<number>;
}

/** A router with the overload bit is no way round another, so it is left out. */
function neighborsByArea({ graph, weight, transitArea }: WeightedGraph): Map<Area, Neighbors> {
  const areas = new Map<Area, Neighbors>();
  for (const link of graph.links.keys()) {
    const area = weight[link] === Infinity ? undefined : graph.areas.all[transitArea[link]!];
    if (area === undefined) continue;
    const neighbors: Neighbors = areas.get(area) ?? new Map();
    const own = neighbors.get(graph.from[link]!) ?? new Map<number, number[]>();
    addTo(own, graph.to[link]!, link);
    areas.set(area, neighbors.set(graph.from[link]!, own));
  }
  return areas;
}

function* cutsIn({ graph }: WeightedGraph, area: Area, neighbors: Neighbors): Generator<Cut> {
  const linksBetween = (a: number, b: number): number[] => neighbors.get(a)?.get(b) ?? [];
  const ways = (a: number, b: number): number => Math.min(linksBetween(a, b).length, linksBetween(b, a).length);
  const visits = new Map<number, Visit>();
  for (const root of neighbors.keys()) {
    if (visits.has(root)) continue;
    const component: Visit[] = [];
    const enter = (node: number, parent: Visit | undefined): Visit => {
      const [order, size, next] = [visits.size, 1 - graph.pseudonode[node]!, neighbors.get(node)!.keys()];
      const visit = { node, parent, order, low: order, size, pieces: [], next };
      visits.set(node, visit);
      component.push(visit);
      return visit;
    };
    for (let top: Visit | undefined = enter(root, undefined); top !== undefined; ) {
      const { done, value: far } = top.next.next();
      const parent: Visit | undefined = top.parent;
      if (done) {
        if (parent) [parent.size, parent.low] = [parent.size + top.size, Math.min(parent.low, top.low)];
        if (parent && top.low >= parent.order) parent.pieces.push(top.size);
        top = parent;
      } else if (ways(top.node, far) > Number(far === parent?.node)) {
        const seen = visits.get(far);
        if (seen) top.low = Math.min(top.low, seen.order);
        else top = enter(far, top);
      }
    }
    const total = component[0]!.size;
    for (const { node, parent, low, size, pieces } of component) {
      const rest = pieces.reduce((left, piece) => left - piece, total - 1);
      const cutOff = total - 1 - pieces.reduce((most, piece) => Math.max(most, piece), rest);
      if (cutOff > 0 && !graph.pseudonode[node]) yield { area, routers: [graph.router(node)], links: [], cutOff };
      if (parent === undefined || low <= parent.order || size === 0 || size === total) continue;
      const links = [...linksBetween(node, parent.node), ...linksBetween(parent.node, node)];
      yield {
        area,
        routers: [graph.router(node), graph.router(parent.node)],
        links: links.map((link) => graph.linkIds[link]!),
        cutOff: Math.min(size, total - size),
      };
    }
  }
}

/** Only links that the plane has in both directions count. */
export function cutsOf(plane: WeightedGraph): Cut[] {
  return [...neighborsByArea(plane)].flatMap(([area, neighbors]) => [...cutsIn(plane, area, neighbors)]);
}
