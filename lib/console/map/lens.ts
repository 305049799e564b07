// How each edge looks, by the chosen algorithm and by what the links are set to show.
import { computed } from "@preact/signals";
import type { LinkView } from "../answers.ts";
import { type Edge, edgesOf } from "../graph.ts";
import { linksOf } from "../highlight.ts";
import { algorithms, bookings, graph, routes, waitingLinks, windows } from "../live.ts";
import { place } from "../place.ts";
import { delay, loadTone, number, percent } from "../words.ts";

export interface EdgeStyle {
  color: string;
  /** In multiples of a plain link's. */
  width: number;
  dashed?: boolean;
  label?: string | undefined;
}

export const LENSES = { lsps: "LSPs carried", load: "Booked load", igp: "IGP metric", te: "TE metric", delay: "Delay" };

const chosenAlgorithm = computed(() => place.value.algo);
export const lens = computed(() => Object.keys(LENSES).find((name) => name === place.value.show) ?? "lsps");

export const plane = computed(() => {
  const view = algorithms.value?.items.find(({ algorithm }) => String(algorithm) === chosenAlgorithm.value);
  if (view === undefined) return undefined;
  const usable = view.areas.filter(({ unusable }) => unusable === undefined);
  return {
    view,
    members: new Set(usable.flatMap(({ participants }) => participants)),
    pruned: new Map(view.areas.flatMap(({ pruned }) => pruned.map(({ link, rule }) => [link, rule]))),
  };
});

/** How many LSPs cross each edge, on any branch. */
export const carried = computed(() => {
  const counts = new Map<Edge, number>();
  for (const { path } of routes.value ?? []) {
    for (const edge of edgesOf(graph.value, linksOf(path))) counts.set(edge, (counts.get(edge) ?? 0) + 1);
  }
  return counts;
});

/** One value, or both where the directions differ. */
export function bothWays(
  { links }: Edge,
  read: (link: LinkView) => number | undefined,
  format: (value: number) => string,
): string | undefined {
  return [...new Set(links.flatMap((link) => read(link) ?? []).map(format))].join(" / ") || undefined;
}

function lensLook(edge: Edge, busiest: number): EdgeStyle {
  const plain = { color: "link", width: 1 };
  if (lens.value === "igp") return { ...plain, label: bothWays(edge, (link) => link.igpMetric, number) };
  if (lens.value === "te") return { ...plain, label: bothWays(edge, (link) => link.teMetric, number) };
  if (lens.value === "delay")
    return { ...plain, label: bothWays(edge, (link) => link.delayUs ?? link.minDelayUs, delay) };
  if (lens.value === "load") {
    const share = Math.max(0, ...edge.links.map(({ id }) => bookings.value.get(id)?.share ?? 0));
    return share === 0 ? plain : { color: loadTone(share), width: 2.6, label: percent(share) };
  }
  const count = carried.value.get(edge);
  return count === undefined ? plain : { color: "link-used", width: 1 + Math.ceil((count / busiest) * 4) * 0.4 };
}

/** As text, so that a status which leaves them as they were does not redraw the map. */
const waitingIds = computed(() => [...waitingLinks.value.keys()].join());

/** What the maintenance windows that have yet to start will drain. */
export const planned = computed(() => {
  const coming = windows.value?.items.filter(({ state }) => state === "scheduled") ?? [];
  const links = coming.flatMap(({ linkIds }) => linkIds);
  return {
    edges: new Set(edgesOf(graph.value, links)),
    routers: new Set(coming.flatMap(({ routerIds }) => routerIds)),
  };
});

export const looks = computed(() => {
  const busiest = [...carried.value.values()].reduce((p, q) => Math.max(p, q), 4);
  const chosen = plane.value;
  function lookOf(edge: Edge): EdgeStyle {
    if (edge.links.length === 0) return { color: "bad", width: 1.4, dashed: true };
    const look = lensLook(edge, busiest);
    if (chosen) {
      const outside = [edge.a, edge.b].some(({ id, pseudonode }) => !pseudonode && !chosen.members.has(id));
      if (outside) return { color: "link-out", width: 1 };
      if (edge.links.some(({ id }) => chosen.pruned.has(id))) return { color: "pruned", width: 1, dashed: true };
    }
    if (edge.links.some(({ id, drained }) => drained || waitingIds.value.includes(id)))
      return { ...look, color: "warn", dashed: true };
    if (planned.value.edges.has(edge)) return { ...look, color: "info", dashed: true };
    return chosen && look.color.startsWith("link") ? { ...look, color: "plane", width: 1.4 } : look;
  }
  return new Map(graph.value.edges.map((edge) => [edge, lookOf(edge)]));
});
