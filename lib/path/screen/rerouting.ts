// Between which routers a plane's shortest paths may have changed.
//
// Give each changed link the lowest weight that it has had. If no shortest path from a to b then crosses a changed link,
// every state of the plane has the same shortest paths from a to b, since none has a lower weight anywhere.
import type { Plane } from "../flex-algo/plane.ts";
import { NO_AREA } from "../graph/areas.ts";
import { Distances } from "../graph/distances.ts";
import { type PlaneMetrics, planeMetricsOf } from "../jobs/screen.ts";
import type { Sids } from "../sids/sids.ts";
import type { LocatedChange } from "./changed-links.ts";

/** Each takes two Dijkstra runs. Past this many, few LSPs would be left to skip. */
const MAX_ARCS = 32;

/** All links from one node to another in one area, at the lowest weight that any has had. */
interface Arc {
  from: number;
  to: number;
  area: number;
  weight: number;
}

/** A shortest path from a to b can cross the arc only if `before[a] + after[b]` is its length. */
export interface Rerouting {
  area: number;
  /** By node: the distance to the arc's far end, if a shortest path to there ends with the arc. Else Infinity. */
  before: Float64Array;
  /** By node: the distance from that end, if a shortest path from the near end begins with the arc. Else Infinity. */
  after: Float64Array;
  /** Every changed link is now out of the plane, so a shortest path of any state that crosses none is one still. */
  allLost: boolean;
}

/** Undefined if there are too many changes. */
export function reroutingsOf(
  plane: Plane,
  metric: keyof PlaneMetrics,
  changes: readonly LocatedChange[],
): Rerouting[] | undefined {
  const arcs = arcsOf(plane, metric, changes);
  if (arcs.length > MAX_ARCS) return undefined;
  const { graph, weight } = plane;
  const allLost = arcs.every(({ from, to }) => graph.between(from, to).every((link) => weight[link] === Infinity));
  const distances = new Distances(graph.nodeCount);
  return arcs.flatMap((arc) => {
    const before = across(plane, arcs, arc, "in", distances);
    const after = before && across(plane, arcs, arc, "out", distances);
    if (before === undefined || after === undefined) return [];
    for (let node = 0; node < after.length; node++) after[node]! -= arc.weight;
    return { area: arc.area, before, after, allLost };
  });
}

function arcsOf({ graph }: Plane, metric: keyof PlaneMetrics, changes: readonly LocatedChange[]): Arc[] {
  const arcs = new Map<string, Arc>();
  const add = (from: number, to: number, area: number, value: number | undefined): void => {
    const weight = graph.pseudonode[from] ? 0 : (value ?? Infinity);
    const key = `${from} ${to} ${area}`;
    if (area !== NO_AREA && weight < (arcs.get(key)?.weight ?? Infinity)) arcs.set(key, { from, to, area, weight });
  };
  for (const { change, from, to, area, links } of changes) {
    add(from, to, area, change.lowest?.[metric]);
    for (const link of links) {
      const object = graph.links[link];
      if (object && graph.area[link] === area)
        add(graph.from[link]!, graph.to[link]!, area, planeMetricsOf(object)[metric]);
    }
  }
  return [...arcs.values()];
}

/** Distances from one end of the arc, of the nodes that a shortest path reaches across it. Undefined if there are none. */
function across(
  plane: Plane,
  arcs: readonly Arc[],
  arc: Arc,
  direction: "in" | "out",
  distances: Distances,
): Float64Array | undefined {
  const { graph, weight } = plane;
  const { start, link: links, node: nodes } = graph[direction];
  const [near, far] = direction === "out" ? (["from", "to"] as const) : (["to", "from"] as const);
  const root = arc[near];
  const inArea = arcs.filter(({ area }) => area === arc.area);
  const hasArcs = new Uint8Array(graph.nodeCount);
  for (const other of inArea) hasArcs[other[near]] = 1;
  const { heap, of } = distances;
  const follow = (node: number, reach: (next: number, distance: number) => void): void => {
    if (node !== root && plane.isOverloaded(node, arc.area)) return;
    const distance = of[node]!;
    for (let at = start[node]!, end = start[node + 1]!; at < end; at++) {
      const link = links[at]!;
      const next = distance + weight[link]!;
      if (next <= of[nodes[at]!]! && next !== Infinity && graph.area[link] === arc.area) reach(nodes[at]!, next);
    }
    if (hasArcs[node]) for (const other of inArea) if (other[near] === node) reach(other[far], distance + other.weight);
  };
  const lower = (node: number, distance: number): void => {
    if (distance < of[node]!) distances.lower(node, distance, distance);
  };
  distances.reset();
  lower(root, 0);
  while (heap.size > 0 && of[arc[far]]! >= arc.weight) {
    const distance = heap.minKey;
    const node = heap.pop();
    if (distance === of[node]) follow(node, lower);
  }
  if (of[arc[far]]! < arc.weight) return undefined;
  const found = new Float64Array(graph.nodeCount).fill(Infinity);
  const queue: number[] = [];
  const keep = (node: number, distance: number): void => {
    if (distance !== of[node] || found[node] !== Infinity) return;
    found[node] = distance;
    queue.push(node);
  };
  keep(arc[far], arc.weight);
  for (const node of queue) follow(node, keep);
  return found;
}

const borders = new WeakMap<Sids, number[]>();

/**
 * The routers that advertise another router's prefix SID or locator. A new distance to one of them can reroute a
 * segment that neither passed it nor passes it now.
 */
export function readvertisers(sids: Sids): number[] {
  let found = borders.get(sids);
  if (found === undefined) {
    const nodes = new Set<number>();
    for (const { destination } of sids.locators?.all() ?? sids.nodeSids.flat())
      for (const { node } of destination.advertisements) if (node !== destination.owner) nodes.add(node);
    found = [...nodes];
    borders.set(sids, found);
  }
  return found;
}
