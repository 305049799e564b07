// Writes on the map where there is room. What is asked for first gets the best place.
import { visible } from "../words.ts";
import type { Point } from "./geography.ts";
import type { Palette } from "./palette.ts";
import type { View } from "./view.ts";

const CELL_PX = 4;
const HEIGHT_PX = 12;
const MAX_CHARACTERS = 26;
const FAMILY = '"Inter", system-ui, sans-serif';
/** Right, left, above, below, and then the corners. */
const SIDES = [
  [1, 0],
  [-1, 0],
  [0, -1],
  [0, 1],
  [1, -1],
  [1, 1],
  [-1, -1],
  [-1, 1],
] as const;

const measured = new Map<string, { text: string; width: number }>();

export class Labels {
  readonly #context: CanvasRenderingContext2D;
  readonly #color: Palette;
  readonly #columns: number;
  readonly #rows: number;
  readonly #taken: Uint8Array;
  readonly #avoided: Uint8Array;
  #font = "";

  constructor(context: CanvasRenderingContext2D, { width, height }: View, color: Palette) {
    this.#context = context;
    this.#color = color;
    this.#columns = Math.ceil(width / CELL_PX);
    this.#rows = Math.ceil(height / CELL_PX);
    this.#taken = new Uint8Array(this.#columns * this.#rows);
    this.#avoided = this.#taken.slice();
    context.textAlign = "center";
    context.textBaseline = "middle";
  }

  /** Keeps labels off a box, given by its middle and half its size: always, or only where a name has a choice. */
  reserve(x: number, y: number, across: number, down: number, ifPossible = false): void {
    const left = Math.max(0, Math.round((x - across) / CELL_PX));
    const right = Math.min(this.#columns, Math.round((x + across) / CELL_PX));
    const bottom = Math.min(this.#rows, Math.round((y + down) / CELL_PX));
    for (let row = Math.max(0, Math.round((y - down) / CELL_PX)); row < bottom && left < right; row++) {
      this.#avoided.fill(1, row * this.#columns + left, row * this.#columns + right);
      if (!ifPossible) this.#taken.fill(1, row * this.#columns + left, row * this.#columns + right);
    }
  }

  #isFree(x: number, y: number, across: number, down: number, cells = this.#taken): boolean {
    const [left, right] = [Math.round((x - across) / CELL_PX), Math.round((x + across) / CELL_PX)];
    const [top, bottom] = [Math.round((y - down) / CELL_PX), Math.round((y + down) / CELL_PX)];
    if (left < 0 || top < 0 || right > this.#columns || bottom > this.#rows) return false;
    for (let row = top; row < bottom; row++) {
      for (let column = left; column < right; column++) if (cells[row * this.#columns + column]) return false;
    }
    return true;
  }

  #prepare(raw: string, font: string): { text: string; width: number } {
    if (font !== this.#font) this.#context.font = `${font} ${FAMILY}`;
    this.#font = font;
    let known = measured.get(font + raw);
    if (known === undefined) {
      const whole = [...visible(raw)];
      const text = whole.length > MAX_CHARACTERS ? `${whole.slice(0, MAX_CHARACTERS - 1).join("")}…` : whole.join("");
      known = { text, width: this.#context.measureText(text).width };
      if (measured.size > 50_000) measured.clear();
      measured.set(font + raw, known);
    }
    return known;
  }

  /** Writes a name beside a dot, and keeps `spacing` pixels around it clear. Returns whether there was room. */
  name(raw: string, at: Point, radius: number, { color, strong = false, spacing = 0 }: NameStyle): boolean {
    const { text, width } = this.#prepare(raw, strong ? "650 12px" : "500 11px");
    const [across, down] = [width / 2, HEIGHT_PX / 2];
    const spots = SIDES.slice(0, spacing > 10 ? 2 : undefined).map(([right, below]) => {
      const gap = (radius + 4) * (right && below ? 0.7 : 1);
      return { x: at.x + right * (gap + across), y: at.y + below * (gap + down) };
    });
    const spot =
      spots.find(({ x, y }) => this.#isFree(x, y, across, down, this.#avoided)) ??
      spots.find(({ x, y }) => this.#isFree(x, y, across, down)) ??
      (strong ? spots[0] : undefined);
    if (spot === undefined) return false;
    this.reserve(spot.x, spot.y, across + 2 + spacing, down + spacing);
    const context = this.#context;
    if (spacing === 0) {
      context.strokeStyle = this.#color("halo");
      context.lineWidth = 3;
      context.strokeText(text, spot.x, spot.y + 0.5);
    } else {
      // On a crowded map a plain backing reads better than an outline, and costs far less.
      context.fillStyle = this.#color("halo");
      context.fillRect(spot.x - across - 1, spot.y - down, width + 2, HEIGHT_PX);
    }
    context.fillStyle = this.#color(color);
    context.fillText(text, spot.x, spot.y + 0.5);
    return true;
  }

  /** Writes on a rounded tag, at the first of the spots that has room. Returns whether one had. */
  tag(raw: string, spots: Point[], fill: string, ink: string): boolean {
    const { text, width } = this.#prepare(raw, "600 10.5px");
    const [across, down] = [width / 2 + 5, 8];
    const spot = spots.find(({ x, y }) => this.#isFree(x, y, across, down));
    if (spot === undefined) return false;
    this.reserve(spot.x, spot.y, across + 1, down + 1);
    const context = this.#context;
    context.beginPath();
    context.roundRect(spot.x - across, spot.y - down, across * 2, down * 2, 5);
    context.fillStyle = this.#color(fill);
    context.fill();
    context.fillStyle = this.#color(ink);
    context.fillText(text, spot.x, spot.y + 0.5);
    return true;
  }
}

interface NameStyle {
  color: string;
  /** It is written even where there is no room. */
  strong?: boolean;
  spacing?: number;
}
