import type { Sketch } from "../../lib/sim/index.ts";
import type { Random } from "./oracle/random.ts";

/** A ring of routers r0, r1... with chords between near neighbours, and at most one link for a pair. */
export function randomWan(random: Random, routers: number, linkCount: number) {
  const links = new Map();
  const join = (i: number, j: number) => {
    const [a, b] = [i, j % routers].sort((x, y) => x - y).map((n) => `r${n}`);
    const metrics = { igp: random.int(1, 4) * 10, te: random.int(1, 99), delay: `${random.int(1000, 30_000)}us` };
    links.set(`${a} ${b}`, { a, b, ...metrics });
  };
  for (let i = 0; i < routers; i++) join(i, i + 1);
  while (links.size < linkCount) {
    const i = random.int(0, routers - 1);
    join(i, i + random.int(2, Math.max(6, Math.floor(routers / 10))));
  }
  return { flexAlgos: [{ algorithm: 128, metric: "delay" }], links: [...links.values()] } satisfies Sketch;
}
