// Chooses between the geographic map and a laid-out graph.
import { computed, effect, signal } from "@preact/signals";
import { graph } from "../live.ts";
import { place } from "../place.ts";
import type { Outline } from "./force-layout.ts";
import { completeLayout, geographicLayout, type Layout, type Point } from "./geography.ts";

/** With a greater share of new routers than this, the graph is laid out afresh. Until then nothing moves. */
const MAX_NEW_SHARE = 0.1;

export const locatedShare = computed(() => {
  const routers = graph.value.routers.filter(({ pseudonode }) => !pseudonode);
  return routers.filter(({ location }) => location).length / Math.max(1, routers.length);
});

export const geographic = computed(() => {
  const { layout } = place.value;
  return layout === "map" ? locatedShare.value > 0 : layout !== "graph" && locatedShare.value >= 0.5;
});

const laidOut = signal({ points: new Map<string, Point>(), edges: 0 });
const working = signal(false);

const outdated = computed(() => {
  const { routers, edges } = graph.value;
  const fresh = routers.filter(({ id }) => !laidOut.value.points.has(id)).length;
  // A feed may send its routers well before their links.
  return fresh > routers.length * MAX_NEW_SHARE || edges.length > laidOut.value.edges * 1.5;
});

effect(() => {
  if (geographic.value || !outdated.value || working.value) return;
  const { routers, edges } = graph.peek();
  const ids = routers.map(({ id }) => id).sort();
  const indexes = new Map(ids.map((id, index) => [id, index]));
  const outline: Outline = {
    count: ids.length,
    edges: edges.map(({ a, b }) => [indexes.get(a.id) ?? 0, indexes.get(b.id) ?? 0]),
  };
  const worker = new Worker("layout-worker.js", { type: "module" });
  working.value = true;
  worker.onmessage = ({ data }: MessageEvent<Point[]>) => {
    worker.terminate();
    laidOut.value = { points: new Map(data.map((point, index) => [ids[index] ?? "", point])), edges: edges.length };
    working.value = false;
  };
  // Its script could not be fetched, so the server is away.
  worker.onerror = () =>
    setTimeout(() => {
      working.value = false;
    }, 3000);
  worker.postMessage(outline);
});

/** Absent while there is nothing to show. */
export const layout = computed((): Layout | undefined => {
  if (geographic.value) return geographicLayout(graph.value);
  const { points } = laidOut.value;
  return graph.value.routers.some(({ id }) => points.has(id)) ? completeLayout(graph.value, points, false) : undefined;
});
