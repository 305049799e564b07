// Makes a small network readable. Both functions compare every pair, and so are too slow for a large one.
import { nearestCopy, type Point } from "./geography.ts";

export const MAX_DECLUTTERED = 80;

const ROUNDS = 24;
/** The bends to try, in order of preference, as shares of a link's length. */
const BENDS = [0, 0.08, -0.08, 0.16, -0.16, 0.26, -0.26];
const CLEARANCE = 0.055;

/** Pushes points on the screen apart until there is room for a link between any two. */
export function spreadOut(points: Point[], least: number): void {
  for (let round = 0, pushed = true; round < ROUNDS && pushed; round++) {
    pushed = false;
    for (const [index, p] of points.entries()) {
      for (const q of points.slice(0, index)) {
        const [dx, dy] = [p.x - q.x, p.y - q.y];
        if (Math.abs(dx) >= least || Math.abs(dy) >= least) continue;
        const distance = Math.hypot(dx, dy) || 1;
        if (distance >= least) continue;
        const push = ((least - distance) / distance) * 0.25;
        p.x += dx * push;
        p.y += dy * push;
        q.x -= dx * push;
        q.y -= dy * push;
        pushed = true;
      }
    }
  }
}

/**
 * How to move a link's control point, from `bow`, so that the curve does not cross a router that is not one of its
 * ends.
 */
export function bendClear(a: Point, b: Point, bow: Point, routers: Point[], repeats: boolean): Point {
  const [dx, dy] = [b.x - a.x, b.y - a.y];
  const squared = dx * dx + dy * dy;
  if (squared === 0) return bow;
  const passed = routers.flatMap(({ x, y }) => {
    const [px, py] = [(repeats ? nearestCopy(x, a.x + dx / 2) : x) - a.x, y - a.y];
    const t = (px * dx + py * dy) / squared;
    return t > 0.12 && t < 0.88 ? { t, aside: (py * dx - px * dy) / squared } : [];
  });
  const bowed = (bow.y * dx - bow.x * dy) / squared;
  const clearance = (bend: number): number =>
    Math.min(CLEARANCE, ...passed.map(({ t, aside }) => Math.abs(aside - 2 * t * (1 - t) * (bowed + bend))));
  const best = BENDS.reduce((chosen, bend) => (clearance(bend) > clearance(chosen) ? bend : chosen));
  return { x: bow.x - dy * best, y: bow.y + dx * best };
}
