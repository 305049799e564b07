// Where routers stand on a Mercator map, on which the world is one unit wide.
import { farEnd, type Graph, type Router } from "../graph.ts";

export interface Point {
  x: number;
  y: number;
}

/** `dx` and `dy` part routers that stand in one place. Their unit is the room that a router needs on the screen. */
export interface Position extends Point {
  dx?: number;
  dy?: number;
  /** It has no coordinates, and is put among its neighbours. */
  guessed?: boolean;
}

export interface Layout {
  geographic: boolean;
  /** By router ID. */
  positions: Map<string, Position>;
}

const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

export function project(longitude: number, latitude: number): Point {
  const radians = (Math.max(-85, Math.min(85, latitude)) * Math.PI) / 180;
  return { x: longitude / 360, y: -Math.asinh(Math.tan(radians)) / (2 * Math.PI) };
}

/** The copy of `x` that is nearest to `to`, on a world that repeats. */
export function nearestCopy(x: number, to: number): number {
  return x - Math.round(x - to);
}

/** The narrowest range that holds a copy of every x: the world, less its widest empty stretch. */
export function narrowestRange(xs: number[]): [west: number, east: number] {
  const sorted = xs.map((x) => nearestCopy(x, 0)).sort((p, q) => p - q);
  let [west, east] = [sorted[0] ?? 0, sorted.at(-1) ?? 0];
  for (const [index, x] of sorted.entries()) {
    const before = sorted[index - 1];
    if (before !== undefined && before + 1 - x < east - west) [west, east] = [x, before + 1];
  }
  return [west, east];
}

/** Gives each router that has no position one among its neighbours, and parts those that coincide. */
export function completeLayout(graph: Graph, known: Map<string, Point>, geographic: boolean): Layout {
  const positions = new Map<string, Position>();
  for (const { id } of graph.routers) {
    const point = known.get(id);
    if (point) positions.set(id, { x: point.x, y: point.y });
  }
  const around = (router: Router): Router[] => router.edges.map((edge) => farEnd(edge, router));
  const missing = graph.routers.filter(({ id }) => !positions.has(id));
  // Outward from the routers that have a position. A set's iteration takes in what is added on the way.
  const reached = new Set(missing.filter((router) => around(router).some(({ id }) => positions.has(id))));
  for (const router of reached) for (const next of around(router)) if (!positions.has(next.id)) reached.add(next);
  const corner = [...positions.values()].reduce<Point | undefined>(
    (low, p) => (low && low.y > p.y ? low : p),
    undefined,
  );
  for (let round = 0; round < 8; round++) {
    for (const router of reached) {
      const near = around(router).flatMap(({ id }) => positions.get(id) ?? []);
      const first = near[0]?.x ?? 0;
      const x = near.reduce((sum, p) => sum + (geographic ? nearestCopy(p.x, first) : p.x), 0) / near.length;
      positions.set(router.id, { x, y: near.reduce((sum, p) => sum + p.y, 0) / near.length, guessed: geographic });
    }
  }
  for (const router of missing) {
    if (!reached.has(router)) positions.set(router.id, { x: corner?.x ?? 0, y: corner?.y ?? 0, guessed: geographic });
  }

  const taken = new Map<string, number>();
  const inOrder = [...positions].sort(
    ([p, a], [q, b]) => Number(!!a.guessed) - Number(!!b.guessed) || (p < q ? -1 : 1),
  );
  for (const [, position] of inOrder) {
    const spot = `${position.x.toFixed(5)} ${position.y.toFixed(5)}`;
    const earlier = taken.get(spot) ?? 0;
    taken.set(spot, earlier + 1);
    position.dx = Math.sqrt(earlier) * Math.cos(earlier * GOLDEN_ANGLE);
    position.dy = Math.sqrt(earlier) * Math.sin(earlier * GOLDEN_ANGLE);
  }
  return { geographic, positions };
}

export function geographicLayout(graph: Graph): Layout {
  const located = graph.routers.flatMap(({ id, location }): [string, Point][] =>
    location ? [[id, project(location.longitude, location.latitude)]] : [],
  );
  return completeLayout(graph, new Map(located), true);
}
