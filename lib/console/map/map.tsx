// The map, and what the mouse and the keyboard do on it.
import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { cutOrRepair } from "../changes.ts";
import { type Edge, edgeName, findRouter, type Router, selectorOf } from "../graph.ts";
import { pointed } from "../highlight.ts";
import { graph, status } from "../live.ts";
import { make } from "../parts/action.tsx";
import { IconButton } from "../parts/icon.tsx";
import { go, hrefOf, pick, picking, place } from "../place.ts";
import { bandwidth, delay, number, PRUNING_RULES, plural } from "../words.ts";
import type { Point } from "./geography.ts";
import { geographic, layout } from "./layout.ts";
import { bothWays, carried, plane } from "./lens.ts";
import { Surface } from "./surface.ts";
import { cutting, MapKey, Toolbar } from "./toolbar.tsx";
import { routerToward, thingAt } from "./view.ts";

const ARROWS: Partial<Record<string, Point>> = {
  ArrowLeft: { x: -1, y: 0 },
  ArrowRight: { x: 1, y: 0 },
  ArrowUp: { x: 0, y: -1 },
  ArrowDown: { x: 0, y: 1 },
};
const ZOOM_STEP = 1.6;
const PAN_PX = 120;

function chooseRouter({ ref, id, pseudonode }: Router): void {
  const now = place.value;
  const first = findRouter(graph.value, now.router);
  if (pseudonode) pick({ router: ref });
  else if (now.from === "") go({ ...now, from: ref });
  else if (now.from && !now.to && findRouter(graph.value, now.from)?.id !== id) go({ ...now, to: ref });
  else if (first?.id === id) pick({});
  else pick(first && !first.pseudonode ? { from: first.ref, to: ref } : { router: ref });
}

function choose(thing: Router | Edge | undefined): void {
  const cuts = cutting.value && status.value?.demo !== undefined;
  if (thing === undefined) {
    // A click that just misses a router or a link must not close a form, or the LSP that is being watched.
    if (!cuts && place.value.from === undefined) pick({});
  } else if (!("parallelOffset" in thing)) chooseRouter(thing);
  else if (cuts) void make(cutOrRepair(selectorOf(thing), thing.links.length > 0));
  else pick(selectorOf(thing));
}

function edgeSummary(edge: Edge): string {
  if (edge.links.length === 0) return "Down";
  const igp = bothWays(edge, (link) => link.igpMetric, number);
  const count = carried.value.get(edge);
  const [rule] = edge.links.flatMap(({ id }) => plane.value?.pruned.get(id) ?? []);
  return [
    igp && `IGP ${igp}`,
    bothWays(edge, (link) => link.delayUs ?? link.minDelayUs, delay),
    bothWays(edge, (link) => link.maxBytesPerSecond, bandwidth),
    count && plural(count, "LSP"),
    rule && `pruned: ${PRUNING_RULES[rule]}`,
  ]
    .filter(Boolean)
    .join(" · ");
}

function Tooltip({ surface }: { surface: Surface }): VNode | null {
  const pointer = surface.pointer.value;
  if (pointer === undefined) return null;
  const { thing, x, y } = pointer;
  const { width } = surface.camera.view;
  const [title, summary] =
    "parallelOffset" in thing
      ? [edgeName(thing), edgeSummary(thing)]
      : [thing.name, [thing.routerIds[0], plural(thing.edges.length, "link")].filter(Boolean).join(" · ")];
  return (
    <div class="pointer" style={{ left: `${x}px`, top: `${y}px` }}>
      <div role="tooltip" class={y < 110 ? "below" : undefined} style={{ "--across": `${(-100 * x) / width}%` }}>
        <strong>{title}</strong>
        <span>{summary}</span>
      </div>
    </div>
  );
}

function onKey(surface: Surface, event: KeyboardEvent): void {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const { camera, sight } = surface;
  const arrow = ARROWS[event.key];
  const at = surface.whereIs(pointed.value) ?? surface.whereIs(findRouter(graph.value, place.value.router));
  if (arrow && event.shiftKey) camera.nudge(1, { x: arrow.x * PAN_PX, y: arrow.y * PAN_PX });
  else if (arrow) {
    const next = routerToward(sight, at ?? { x: camera.view.width / 2, y: camera.view.height / 2 }, arrow);
    if (next) pointed.value = next;
    if (!next || !surface.whereIs(next)) camera.nudge(1, { x: arrow.x * PAN_PX, y: arrow.y * PAN_PX });
  } else if (event.key === "+" || event.key === "=") camera.nudge(ZOOM_STEP);
  else if (event.key === "-") camera.nudge(1 / ZOOM_STEP);
  else if (event.key === "0") surface.showAll();
  else if ((event.key === "Enter" || event.key === " ") && pointed.value) chooseOn(surface, pointed.value);
  else return;
  event.preventDefault();
}

/** Where the last choice on the map led. The view holds still for as long as that stays picked. */
let chosenHere = "";

function chooseOn(surface: Surface, thing: Router | Edge | undefined): void {
  const before = hrefOf(place.value);
  choose(thing);
  if (hrefOf(place.value) === before) return;
  chosenHere = hrefOf(place.value);
  surface.holdStill(chosenHere !== hrefOf(picking({})));
}

export function NetworkMap(): VNode {
  const ground = useRef<HTMLCanvasElement>(null);
  const canvas = useRef<HTMLCanvasElement>(null);
  const [surface, setSurface] = useState<Surface>();
  useEffect(() => {
    if (ground.current === null || canvas.current === null) return undefined;
    const made = new Surface(ground.current, canvas.current);
    const unsubscribe = place.subscribe((now) => hrefOf(now) === chosenHere || made.holdStill(false));
    setSurface(made);
    return () => {
      unsubscribe();
      made.stop();
    };
  }, []);
  const under = ({ offsetX: x, offsetY: y }: MouseEvent): Router | Edge | undefined =>
    surface && thingAt(surface.sight, { x, y });
  const point = (event?: PointerEvent): void => {
    pointed.value = event?.buttons === 0 ? under(event) : undefined;
    canvas.current?.classList.toggle("over", pointed.value !== undefined);
  };
  return (
    <section class="map" aria-label="Map" data-layout={geographic.value ? "map" : "graph"}>
      <canvas ref={ground} />
      <canvas
        ref={canvas}
        tabIndex={0}
        aria-label="The network. Arrow keys go from router to router, Enter picks one, and + and - zoom."
        onClick={(event) => surface && chooseOn(surface, under(event))}
        onPointerMove={point}
        onPointerLeave={() => point()}
        onBlur={() => point()}
        onKeyDown={(event) => surface && onKey(surface, event)}
      />
      {layout.value === undefined && (
        <p class="busy centered">Laying out {plural(graph.value.routers.length, "router")}…</p>
      )}
      <Toolbar />
      <div class="zoom">
        <IconButton icon="plus" label="Zoom in" onClick={() => surface?.camera.nudge(ZOOM_STEP)} />
        <IconButton icon="minus" label="Zoom out" onClick={() => surface?.camera.nudge(1 / ZOOM_STEP)} />
        <IconButton icon="fit" label="Show the whole network" onClick={() => surface?.showAll()} />
      </div>
      {geographic.value && (
        <a class="credit" href="licences.txt">
          Natural Earth
        </a>
      )}
      <MapKey />
      <div aria-live="polite">{surface && <Tooltip surface={surface} />}</div>
    </section>
  );
}
