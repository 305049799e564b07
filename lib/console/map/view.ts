// From the layout's units to the screen's pixels.
import type { Edge, Graph, Router } from "../graph.ts";
import { bendClear, MAX_DECLUTTERED, spreadOut } from "./declutter.ts";
import { type Layout, narrowestRange, type Point, type Position } from "./geography.ts";

/** A point `p` of the layout is at `p * k + (x, y)` on a canvas of this size. */
export interface View {
  k: number;
  x: number;
  y: number;
  width: number;
  height: number;
}

export interface Dot extends Point {
  router: Router;
  guessed: boolean;
}

/** An edge from `a` to `b`, as a quadratic curve. */
export interface Curve {
  edge: Edge;
  ax: number;
  ay: number;
  cx: number;
  cy: number;
  bx: number;
  by: number;
}

/** What is in sight. Where the world repeats, a router or an edge can be there twice. */
export interface VisibleShapes {
  dots: Dot[];
  curves: Curve[];
  /** Of a router's dot. */
  radius: number;
}

const PARALLEL_GAP_PX = 12;
const MARGIN_PX = 20;

/** A router's position, and where that is on the screen at the last scale, before the view's shift. */
interface ScreenPosition extends Point {
  router: Router;
  at: Position;
}

/** A layout with what every frame needs of it looked up once. */
export class Geometry {
  readonly graph: Graph;
  readonly layout: Layout;
  /** The length under which a quarter of the edges are. */
  readonly shortEdge: number;
  readonly #stands: ScreenPosition[];
  /** `turns` is how many worlds east of `b` its copy nearest to `a` is. `bow` moves the curve's control point. */
  readonly #edges: { edge: Edge; a: ScreenPosition; b: ScreenPosition; turns: number; bow: Point }[];
  #scale = 0;

  constructor(graph: Graph, layout: Layout) {
    this.graph = graph;
    this.layout = layout;
    const { geographic, positions } = layout;
    const standOf = (router: Router): ScreenPosition => ({
      router,
      at: positions.get(router.id) ?? { x: 0, y: 0 },
      x: 0,
      y: 0,
    });
    const stands = new Map(graph.routers.map((router) => [router, standOf(router)]));
    const obstacles = stands.size <= MAX_DECLUTTERED ? [...positions.values()] : [];
    const lengths: number[] = [];
    this.#stands = [...stands.values()];
    this.#edges = graph.edges.map((edge) => {
      const [a, b] = [stands.get(edge.a) ?? standOf(edge.a), stands.get(edge.b) ?? standOf(edge.b)];
      const turns = geographic ? Math.round(a.at.x - b.at.x) : 0;
      const far = { x: b.at.x + turns, y: b.at.y };
      const across = geographic ? Math.abs(far.x - a.at.x) : 0;
      // A long link bows towards the pole, as a great circle does.
      const lift = across < 0.02 ? 0 : across * Math.max(-0.16, Math.min(0.16, (a.at.y + far.y) * 0.7));
      lengths.push(Math.hypot(far.x - a.at.x, far.y - a.at.y));
      return { edge, a, b, turns, bow: bendClear(a.at, far, { x: 0, y: lift }, obstacles, geographic) };
    });
    const apart = lengths.filter((length) => length > 1e-6).sort((p, q) => p - q);
    this.shortEdge = apart[Math.floor(apart.length / 4)] ?? (geographic ? 0.01 : 0.3);
  }

  #standAt(k: number, radius: number): void {
    if (k === this.#scale) return;
    this.#scale = k;
    for (const stand of this.#stands) {
      const { x, y, dx = 0, dy = 0 } = stand.at;
      stand.x = x * k + dx * radius * 3.6;
      stand.y = y * k + dy * radius * 3.6;
    }
    if (this.#stands.length <= MAX_DECLUTTERED) spreadOut(this.#stands, Math.min(32, this.shortEdge * k * 0.9));
  }

  sight({ k, x, y, width, height }: View): VisibleShapes {
    const radius = Math.max(this.#stands.length > 100 ? 1.5 : 3, Math.min(6, Math.sqrt(this.shortEdge * k) * 0.75));
    this.#standAt(k, radius);
    const shifts = this.layout.geographic ? [] : [x];
    for (let copy = Math.ceil(-x / k - 1); this.layout.geographic && copy <= (width - x) / k + 1; copy++) {
      shifts.push(x + copy * k);
    }
    const [right, bottom] = [width + MARGIN_PX, height + MARGIN_PX];
    const sight: VisibleShapes = { dots: [], curves: [], radius };
    for (const stand of this.#stands) {
      if (stand.y + y < -MARGIN_PX || stand.y + y > bottom) continue;
      for (const shift of shifts) {
        if (stand.x + shift < -MARGIN_PX || stand.x + shift > right) continue;
        sight.dots.push({ router: stand.router, x: stand.x + shift, y: stand.y + y, guessed: !!stand.at.guessed });
      }
    }
    for (const { edge, a, b, turns, bow } of this.#edges) {
      const ax = a.x;
      const bx = b.x + turns * k;
      const ay = a.y + y;
      const by = b.y + y;
      const aside =
        edge.parallelOffset &&
        (edge.parallelOffset * PARALLEL_GAP_PX * 2 * (radius / 6)) / (Math.hypot(bx - ax, by - ay) || 1);
      const cx = (ax + bx) / 2 - (by - ay) * aside + bow.x * k;
      const cy = (ay + by) / 2 + (bx - ax) * aside + bow.y * k;
      if (Math.max(ay, by, cy) < 0 || Math.min(ay, by, cy) > height) continue;
      for (const shift of shifts) {
        if (Math.max(ax, bx, cx) + shift < 0 || Math.min(ax, bx, cx) + shift > width) continue;
        sight.curves.push({ edge, ax: ax + shift, ay, cx: cx + shift, cy, bx: bx + shift, by });
      }
    }
    return sight;
  }

  /** The middle and the size of the box around some routers and edges. */
  boxOf(routers: Router[], edges: Edge[]): (Point & { width: number; height: number }) | undefined {
    const wanted = new Set(edges);
    const points: Point[] = routers.flatMap(({ id }) => this.layout.positions.get(id) ?? []);
    for (const { edge, a, b, turns, bow } of this.#edges) {
      if (!wanted.has(edge)) continue;
      const [ax, ay, bx, by] = [a.at.x, a.at.y, b.at.x + turns, b.at.y];
      const curve = { edge, ax, ay, bx, by, cx: (ax + bx) / 2 + bow.x, cy: (ay + by) / 2 + bow.y };
      points.push(...[0, 0.25, 0.5, 0.75, 1].map((t) => pointOn(curve, t)));
    }
    if (points.length === 0) return undefined;
    const range = (values: number[]): [number, number] => [
      values.reduce((p, q) => Math.min(p, q)),
      values.reduce((p, q) => Math.max(p, q)),
    ];
    const [west, east] = (this.layout.geographic ? narrowestRange : range)(points.map(({ x }) => x));
    const [north, south] = range(points.map(({ y }) => y));
    return { x: (west + east) / 2, y: (north + south) / 2, width: east - west, height: south - north };
  }
}

export function pointOn({ ax, ay, cx, cy, bx, by }: Curve, t: number): Point {
  const s = 1 - t;
  return { x: s * s * ax + 2 * s * t * cx + t * t * bx, y: s * s * ay + 2 * s * t * cy + t * t * by };
}

function distanceTo(curve: Curve, { x, y }: Point): number {
  const STEPS = 8;
  let least = Infinity;
  for (let step = 0; step < STEPS; step++) {
    const [p, q] = [pointOn(curve, step / STEPS), pointOn(curve, (step + 1) / STEPS)];
    const [dx, dy] = [q.x - p.x, q.y - p.y];
    const t = Math.max(0, Math.min(1, ((x - p.x) * dx + (y - p.y) * dy) / (dx * dx + dy * dy || 1)));
    least = Math.min(least, Math.hypot(p.x + t * dx - x, p.y + t * dy - y));
  }
  return least;
}

/** The router or edge under a point. A router wins where the point is on its dot. */
export function thingAt({ dots, curves, radius }: VisibleShapes, point: Point): Router | Edge | undefined {
  const REACH_PX = 8;
  let best: { thing?: Router | Edge; distance: number } = { distance: radius + REACH_PX };
  for (const { router, x, y } of dots) {
    const distance = Math.hypot(x - point.x, y - point.y);
    if (distance < best.distance) best = { thing: router, distance };
  }
  if (best.distance <= radius + 2) return best.thing;
  best.distance = REACH_PX;
  for (const curve of curves) {
    const { ax, bx, cx } = curve;
    if (point.x < Math.min(ax, bx, cx) - REACH_PX || point.x > Math.max(ax, bx, cx) + REACH_PX) continue;
    const distance = distanceTo(curve, point);
    if (distance < best.distance) best = { thing: curve.edge, distance };
  }
  return best.thing;
}

/** The router that an arrow key leads to: the nearest, with distance to the side counting more. */
export function routerToward({ dots }: VisibleShapes, from: Point, direction: Point): Router | undefined {
  let best: { router?: Router; cost: number } = { cost: Infinity };
  for (const { router, x, y } of dots) {
    const ahead = (x - from.x) * direction.x + (y - from.y) * direction.y;
    const aside = Math.abs((x - from.x) * direction.y - (y - from.y) * direction.x);
    if (ahead > 0.01 && ahead + 2 * aside < best.cost) best = { router, cost: ahead + 2 * aside };
  }
  return best.router;
}
