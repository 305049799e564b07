// Lays out a graph that has no coordinates. The same graph always gets the same picture.
import { forceLink, forceManyBody, forceSimulation, forceX, forceY } from "d3-force";
import type { Point } from "./geography.ts";

export interface Outline {
  count: number;
  edges: [number, number][];
}

const EDGE_LENGTH = 30;
const TICKS = 200;

function hopsFrom(start: number, neighbours: number[][]): Map<number, number> {
  const hops = new Map([[start, 0]]);
  for (const [node, count] of hops) {
    for (const next of neighbours[node] ?? []) if (!hops.has(next)) hops.set(next, count + 1);
  }
  return hops;
}

/** Forces cannot undo a tangle, so nodes start on two axes that run between nodes far apart. */
function untangled({ count, edges }: Outline): Point[] {
  const neighbours = Array.from({ length: count }, (): number[] => []);
  for (const [a, b] of edges) {
    neighbours[a]?.push(b);
    neighbours[b]?.push(a);
  }
  const points = new Map<number, Point>();
  for (let first = 0, islands = 0; first < count; first++) {
    if (points.has(first)) continue;
    const island = hopsFrom(first, neighbours);
    const members = [...island.keys()];
    const poleBy = (score: (node: number) => number): ((node: number) => number) => {
      const hops = hopsFrom(
        members.reduce((best, node) => (score(node) > score(best) ? node : best)),
        neighbours,
      );
      return (node) => hops.get(node) ?? 0;
    };
    const west = poleBy((node) => island.get(node) ?? 0);
    const east = poleBy(west);
    const north = poleBy((node) => Math.min(west(node), east(node)));
    const south = poleBy((node) => Math.min(west(node), east(node)) + north(node));
    const away = Math.sqrt(points.size);
    islands++;
    for (const node of members) {
      const x = (west(node) - east(node)) / 2 + Math.cos(node) / 3 + away * Math.cos(islands * 2.4);
      const y = (north(node) - south(node)) / 2 + Math.sin(node) / 3 + away * Math.sin(islands * 2.4);
      points.set(node, { x: x * EDGE_LENGTH * 1.5, y: y * EDGE_LENGTH * 1.5 });
    }
  }
  return neighbours.map((_, node) => points.get(node) ?? { x: 0, y: 0 });
}

/** A point for each node, in a picture about one unit wide. */
export function forceLayout(outline: Outline): Point[] {
  const points = untangled(outline);
  forceSimulation(points)
    .force("link", forceLink(outline.edges.map(([source, target]) => ({ source, target }))).distance(EDGE_LENGTH))
    .force("charge", forceManyBody().strength(-60).theta(1.1))
    // Screens are wide.
    .force("x", forceX().strength(0.008))
    .force("y", forceY().strength(0.028))
    .alphaDecay(1 - 0.005 ** (1 / TICKS))
    .stop()
    .tick(TICKS);
  const size = 2 * points.reduce((most, { x }) => Math.max(most, Math.abs(x)), EDGE_LENGTH);
  return points.map(({ x, y }) => ({ x: x / size, y: y / size }));
}
