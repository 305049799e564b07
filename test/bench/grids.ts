// Square grids with random metrics, on which lists are long and searches under two bounds are slow.
import type { TedObject } from "../../lib/ted/objects.ts";
import { type Edge, objectsOf, routerName, seededRandom } from "./graphs.ts";

export const MSD = 40;

/** Delays are from 0.2 to 6 ms, TE metrics from 1 to 100, and IGP metrics drawn from the given ones. */
export function grid(side: number, igpMetrics: number[], seed: number): TedObject[] {
  const random = seededRandom(seed);
  const upTo = (count: number) => Math.floor(random() * count);
  const edges: Edge[] = [];
  const teMetrics: number[] = [];
  for (let a = 0; a < side * side; a++) {
    for (const b of [(a + 1) % side > 0 ? a + 1 : Infinity, a + side].filter((b) => b < side * side)) {
      edges.push({ a, b, igpMetric: igpMetrics[upTo(igpMetrics.length)], delayUs: 200 + upTo(5801) });
      teMetrics.push(1 + upTo(100));
    }
  }
  let links = 0;
  return objectsOf(side * side, edges, MSD, random).map((object) =>
    object.type === "link" ? { ...object, teMetric: teMetrics[links++ >> 1] } : object,
  );
}

/** Lowest delay under two tight bounds: on 25 by 25, a TE metric of 1,700 and an IGP metric of 600. */
export function cornerToCorner(side: number) {
  const hops = 2 * (side - 1);
  return {
    head: routerName(0),
    tail: routerName(side * side - 1),
    objective: "delay" as const,
    bounds: [
      { metric: "te" as const, max: Math.round((1700 * hops) / 48) },
      { metric: "igp" as const, max: Math.round((600 * hops) / 48) },
    ],
  };
}
