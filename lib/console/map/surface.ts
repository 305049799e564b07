// The map's two canvases. The land is redrawn only when the view changes, and nothing is drawn while all is still.
import { effect, signal, untracked } from "@preact/signals";
import type { Edge, Router } from "../graph.ts";
import { pointed, pointedLinks } from "../highlight.ts";
import { graph } from "../live.ts";
import { somethingPicked } from "../place.ts";
import { dark } from "../theme.ts";
import { Camera, stillness } from "./camera.ts";
import { drawNetwork } from "./draw.ts";
import type { Point } from "./geography.ts";
import { drawLand, type Land, loadLand } from "./land.ts";
import { layout } from "./layout.ts";
import { looks, plane, planned } from "./lens.ts";
import { shown } from "./moves.ts";
import { readPalette } from "./palette.ts";
import { buildScene, edgesOfLine, type Line, type Scene } from "./scene.ts";
import { Geometry, pointOn, type View, type VisibleShapes } from "./view.ts";

const DRAW_IN_MS = 900;

function cleared(canvas: HTMLCanvasElement, { width, height }: View): CanvasRenderingContext2D | null {
  const [across, down] = [Math.round(width * devicePixelRatio), Math.round(height * devicePixelRatio)];
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const context = canvas.getContext("2d");
  context?.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context?.clearRect(0, 0, width, height);
  return context;
}

export class Surface {
  readonly camera: Camera;
  /** As last drawn. */
  sight: VisibleShapes = { dots: [], curves: [], radius: 0 };
  /** Where what is pointed at stands on the canvas. */
  readonly pointer = signal<Point & { thing: Router | Edge }>();
  readonly #ground: HTMLCanvasElement;
  readonly #canvas: HTMLCanvasElement;
  readonly #stops: (() => void)[];
  #color = readPalette();
  #geometry: Geometry | undefined;
  #scene: Scene | undefined;
  #land: Land | "loading" | undefined;
  #groundShows = "";
  #firstSeen = new Map<string, number>();
  #subject: string | undefined;
  /** What is picked on the map itself is in sight already. */
  #pickedHere = false;
  #request: number | undefined;

  constructor(ground: HTMLCanvasElement, canvas: HTMLCanvasElement) {
    this.#ground = ground;
    this.#canvas = canvas;
    this.camera = new Camera(canvas, () => this.#redraw());
    const resize = (): void => {
      this.camera.resize(canvas.clientWidth, canvas.clientHeight);
      if (!this.camera.moved) this.#aim(true);
      // Draw at once: after a resize the canvas would look stretched until its next frame.
      this.#draw();
    };
    this.camera.resize(canvas.clientWidth, canvas.clientHeight);
    const observer = new ResizeObserver(resize);
    observer.observe(canvas);
    this.#stops = [
      () => observer.disconnect(),
      effect(() => this.#takeScene()),
      dark.subscribe(() => {
        this.#color = readPalette();
        this.#redraw();
      }),
      pointed.subscribe(() => this.#redraw()),
      pointedLinks.subscribe(() => this.#redraw()),
    ];
  }

  stop(): void {
    for (const stop of this.#stops) stop();
    if (this.#request !== undefined) cancelAnimationFrame(this.#request);
  }

  /** Keeps the view as it is, until something is picked elsewhere. */
  holdStill(hold: boolean): void {
    this.#pickedHere = hold;
  }

  showAll(): void {
    if (this.#geometry) this.camera.frame(this.#geometry, [], [], false);
    this.camera.moved = this.#subject !== undefined;
  }

  whereIs(thing: Router | Edge | undefined): Point | undefined {
    const { width, height } = this.camera.view;
    const inSight = ({ x, y }: Point): boolean => x >= 0 && y >= 0 && x <= width && y <= height;
    const curves = this.sight.curves.filter(({ edge }) => edge === thing);
    const spots = [0.5, 0.25, 0.75, 0.1, 0.9].flatMap((t) => curves.map((curve) => pointOn(curve, t)));
    return [...this.sight.dots.filter(({ router }) => router === thing), ...spots].find(inSight);
  }

  #takeScene(): void {
    const [before, positions, highlight] = [this.#geometry, layout.value, shown.value];
    if (before?.layout !== positions) this.#geometry = positions && new Geometry(graph.value, positions);
    const scene = buildScene(graph.value, highlight, {
      looks: looks.value,
      members: plane.value?.members,
      planned: planned.value.routers,
    });
    const grew = scene.lines.some(({ key }) => !this.#firstSeen.has(key));
    this.#scene = scene;
    this.#firstSeen = new Map(scene.lines.map(({ key }) => [key, this.#firstSeen.get(key) ?? performance.now()]));
    // While a panel waits for its answer, the view stays where it is.
    const subject = highlight.subject ?? (somethingPicked.value ? this.#subject : undefined);
    const newSubject = subject !== this.#subject;
    this.#subject = subject;
    untracked(() => {
      const { moved } = this.camera;
      if (before?.layout.geographic !== positions?.geographic) this.#aim(true);
      else if (this.#pickedHere && !(grew && this.#pathLeavesSight(scene)))
        this.camera.moved ||= newSubject && this.#subject !== undefined;
      else if (this.#pickedHere) this.#aim(false);
      else if (newSubject && (this.#subject !== undefined || !moved)) this.#aim(false);
      else if (!moved && (this.#subject === undefined ? before !== this.#geometry : grew)) this.#aim(false);
      if (positions?.geographic && this.#land === undefined) void this.#loadLand();
      this.#redraw();
    });
  }

  #pathLeavesSight({ lines, involved }: Scene): boolean {
    return lines.some(({ style }) => style === "segments") && [...involved].some((router) => !this.whereIs(router));
  }

  async #loadLand(): Promise<void> {
    this.#land = "loading";
    // The map works without the coastlines, and the next scene tries to load them again.
    this.#land = await loadLand().catch(() => undefined);
    this.#redraw();
  }

  #aim(atOnce: boolean): void {
    if (this.#geometry === undefined || this.#scene === undefined) return;
    const { involved, lines, marked } = this.#scene;
    if (this.#subject === undefined) this.camera.frame(this.#geometry, [], [], atOnce);
    else this.camera.frame(this.#geometry, [...involved], [...marked.keys(), ...lines.flatMap(edgesOfLine)], atOnce);
  }

  #redraw(): void {
    this.#request ??= requestAnimationFrame(() => {
      this.#request = undefined;
      this.#draw();
    });
  }

  #draw(): void {
    const now = performance.now();
    this.camera.advance(now);
    const { view } = this.camera;
    const [scene, color] = [this.#scene, this.#color];
    const land = this.#geometry?.layout.geographic && typeof this.#land === "object" ? this.#land : undefined;
    const groundShows = JSON.stringify([view, land && color("land"), devicePixelRatio]);
    if (groundShows !== this.#groundShows) {
      const context = cleared(this.#ground, view);
      if (context && land) drawLand(context, land, view, color);
      this.#groundShows = groundShows;
    }
    const context = cleared(this.#canvas, view);
    const sight = this.#geometry?.sight(view) ?? { dots: [], curves: [], radius: 0 };
    this.sight = sight;
    if (context === null || scene === undefined) return;
    const progress = ({ key }: Line): number =>
      stillness.matches ? 1 : Math.min(1, (now - (this.#firstSeen.get(key) ?? 0)) / DRAW_IN_MS);
    const thing = pointed.peek();
    drawNetwork({
      context,
      view,
      sight,
      scene,
      color,
      progress,
      pointed: thing,
      pointedLinks: pointedLinks.peek(),
    });
    const at = thing && this.whereIs(thing);
    this.pointer.value = thing && at && { x: at.x, y: at.y, thing };
    if (this.camera.flying || scene.lines.some((line) => progress(line) < 1)) this.#redraw();
  }
}
