// Coasts and borders, from Natural Earth by way of the world-atlas package.
import { feature, mesh } from "topojson-client";
import type { GeometryCollection, Topology } from "topojson-specification";
import { nearestCopy, project } from "./geography.ts";
import type { Palette } from "./palette.ts";
import type { View } from "./view.ts";

interface Line {
  /** x, y, x, y and so on. */
  points: Float32Array;
  west: number;
  east: number;
  north: number;
  south: number;
}

export interface Land {
  coasts: Line[];
  borders: Line[];
}

/** Points nearer to each other than this are drawn as one. */
const DETAIL_PX = 2;

function lineOf(coordinates: number[][]): Line {
  const points = new Float32Array(coordinates.length * 2);
  const line = { points, west: Infinity, east: -Infinity, north: Infinity, south: -Infinity };
  let last: number | undefined;
  for (const [index, [longitude = 0, latitude = 0]] of coordinates.entries()) {
    const { x, y } = project(longitude, latitude);
    last = nearestCopy(x, last ?? x);
    points.set([last, y], index * 2);
    line.west = Math.min(line.west, last);
    line.east = Math.max(line.east, last);
    line.north = Math.min(line.north, y);
    line.south = Math.max(line.south, y);
  }
  return line;
}

export async function loadLand(): Promise<Land> {
  const world: Topology<{ land: GeometryCollection; countries: GeometryCollection }> = await (
    await fetch("world.json")
  ).json();
  const rings = feature(world, world.objects.land).features.flatMap(({ geometry }) =>
    geometry.type === "MultiPolygon" ? geometry.coordinates.flat() : [],
  );
  // Antarctica's coast goes round the pole, and so closes no shape on this projection.
  const antarctic = project(0, -60).y;
  return {
    coasts: rings.map(lineOf).filter(({ north }) => north < antarctic),
    borders: mesh(world, world.objects.countries, (a, b) => a !== b).coordinates.map(lineOf),
  };
}

function trace(context: CanvasRenderingContext2D, lines: Line[], { k, x, y, width, height }: View): void {
  context.beginPath();
  for (const { points, west, east, north, south } of lines) {
    if (south * k + y < 0 || north * k + y > height || (east - west + south - north) * k < 2 * DETAIL_PX) continue;
    for (let copy = Math.ceil(-x / k - east); copy <= (width - x) / k - west; copy++) {
      let [lastX, lastY] = [Infinity, Infinity];
      for (let index = 0; index < points.length; index += 2) {
        const px = ((points[index] ?? 0) + copy) * k + x;
        const py = (points[index + 1] ?? 0) * k + y;
        // Points far outside the canvas are drawn with less detail.
        const detail = Math.max(DETAIL_PX, Math.max(-px, px - width, -py, py - height) / 2);
        if (Math.abs(px - lastX) + Math.abs(py - lastY) < detail && index < points.length - 2) continue;
        if (index === 0) context.moveTo(px, py);
        else context.lineTo(px, py);
        lastX = px;
        lastY = py;
      }
    }
  }
}

export function drawLand(context: CanvasRenderingContext2D, land: Land, view: View, color: Palette): void {
  trace(context, land.coasts, view);
  context.fillStyle = color("land");
  context.fill("evenodd");
  trace(context, land.borders, view);
  context.strokeStyle = color("frontier");
  context.lineWidth = 1 / devicePixelRatio;
  context.stroke();
}
