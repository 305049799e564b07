// Which part of the map is visible: gestures, and "flights", the animated moves to what was picked.
import { select } from "d3-selection";
import { type D3ZoomEvent, zoom, zoomIdentity } from "d3-zoom";
import type { Edge, Router } from "../graph.ts";
import { nearestCopy, type Point } from "./geography.ts";
import type { Geometry, View } from "./view.ts";

/** The point of the layout in the middle of the canvas, and the pixels to a unit. */
interface CameraTarget extends Point {
  k: number;
}

const FLIGHT_MS = 550;
/** The toolbar and the key take some of the top and the bottom. */
const PADDING = { across: 56, down: 62 };
/** A flight zooms in no further than makes a short edge this long. */
const NEAREST_PX = 90;

export const stillness = matchMedia("(prefers-reduced-motion: reduce)");

export class Camera {
  /** The user has panned or zoomed since the last flight, so the view is not fitted again automatically. */
  moved = false;
  #aim: CameraTarget = { x: 0, y: 0, k: 1000 };
  #size = { width: 1, height: 1 };
  #flight: { from: CameraTarget; to: CameraTarget; began: number } | undefined;
  #telling = false;
  readonly #zoom = zoom<HTMLElement, unknown>().clickDistance(4);
  readonly #element: HTMLElement;
  readonly #onChange: () => void;

  constructor(element: HTMLElement, onChange: () => void) {
    this.#element = element;
    this.#onChange = onChange;
    this.#zoom.on("zoom", ({ transform: { k, x, y } }: D3ZoomEvent<HTMLElement, unknown>) => {
      if (this.#telling) return;
      this.moved = true;
      this.#flight = undefined;
      this.#aim = { k, x: (this.#size.width / 2 - x) / k, y: (this.#size.height / 2 - y) / k };
      onChange();
    });
    select(element).call(this.#zoom).on("dblclick.zoom", null);
  }

  /** Gives d3-zoom the present view, so that the next gesture starts from it. */
  #tellGestures(): void {
    const { k, x, y } = this.view;
    this.#telling = true;
    this.#zoom.transform(select(this.#element), zoomIdentity.translate(x, y).scale(k));
    this.#telling = false;
  }

  get view(): View {
    const { k, x, y } = this.#aim;
    const { width, height } = this.#size;
    return { k, x: width / 2 - x * k, y: height / 2 - y * k, width, height };
  }

  get flying(): boolean {
    return this.#flight !== undefined;
  }

  resize(width: number, height: number): void {
    this.#size = { width, height };
    this.#tellGestures();
  }

  /** Moves a flight on. */
  advance(now: number): void {
    if (this.#flight === undefined) return;
    const { from, to, began } = this.#flight;
    const part = Math.min(1, Math.max(0, (now - began) / FLIGHT_MS));
    const eased = 1 - (1 - part) ** 3;
    const between = (p: number, q: number): number => p + (q - p) * eased;
    this.#aim = { x: between(from.x, to.x), y: between(from.y, to.y), k: 1 / between(1 / from.k, 1 / to.k) };
    if (part === 1) this.#flight = undefined;
    this.#tellGestures();
  }

  #fly(to: CameraTarget, atOnce: boolean): void {
    const [least, most] = this.#zoom.scaleExtent();
    const began = atOnce || stillness.matches ? -Infinity : performance.now();
    this.#flight = { from: this.#aim, to: { ...to, k: Math.max(least, Math.min(most, to.k)) }, began };
    this.advance(performance.now());
    this.#onChange();
  }

  /** Zooms by a factor, and pans by pixels. */
  nudge(factor: number, { x, y }: Point = { x: 0, y: 0 }): void {
    const from = this.#flight?.to ?? this.#aim;
    this.moved = true;
    this.#fly({ k: from.k * factor, x: from.x + x / from.k, y: from.y + y / from.k }, false);
  }

  /** Brings routers and edges into sight or, given none, the whole network. */
  frame(geometry: Geometry, routers: Router[], edges: Edge[], atOnce: boolean): void {
    const whole = geometry.boxOf(geometry.graph.routers, []);
    const box = geometry.boxOf(routers, edges) ?? whole;
    if (whole === undefined || box === undefined) return;
    const { width, height } = this.#size;
    const scaleFor = (wanted: typeof box): number =>
      Math.min(
        Math.max(width * 0.84, width - 2 * PADDING.across) / wanted.width,
        Math.max(height * 0.5, height - 2 * PADDING.down) / wanted.height,
      );
    const nearest = NEAREST_PX / geometry.shortEdge;
    const overview = Math.min(scaleFor(whole), 2.5 * nearest);
    const { geographic } = geometry.layout;
    this.#zoom.scaleExtent([geographic ? Math.min(overview * 0.8, width) : overview / 3, nearest * 60]);
    const k = box === whole ? overview : Math.min(scaleFor(box), Math.max(nearest, overview));
    this.moved = false;
    this.#fly({ x: geographic ? nearestCopy(box.x, this.#aim.x) : box.x, y: box.y, k }, atOnce);
  }
}
