// Paints one frame of the network.
import type { Edge, Router } from "../graph.ts";
import { percent } from "../words.ts";
import type { Point } from "./geography.ts";
import { Labels } from "./labels.ts";
import type { Palette } from "./palette.ts";
import type { Line, Scene, Stroke } from "./scene.ts";
import { type Curve, type Dot, pointOn, type View, type VisibleShapes } from "./view.ts";

export interface Frame {
  context: CanvasRenderingContext2D;
  view: View;
  sight: VisibleShapes;
  scene: Scene;
  color: Palette;
  pointed: Router | Edge | undefined;
  pointedLinks: Set<string> | undefined;
  /** How much of a line has been drawn in, from 0 to 1. */
  progress(line: Line): number;
}

/** With more routers visible than this, lines are hairlines and names are spaced further apart. */
const HAIRLINES_ABOVE = 150;
/** With more than this, small dots are squares, which cost less. */
const SQUARE_DOTS_ABOVE = 1000;
const MAX_LABELS = 150;
const DIM = 0.45;

function lengthOf({ ax, ay, bx, by }: Curve): number {
  return Math.hypot(bx - ax, by - ay);
}

function reversed(curve: Curve): Curve {
  return { ...curve, ax: curve.bx, ay: curve.by, bx: curve.ax, by: curve.ay };
}

function keptRight(curve: Curve): Curve {
  const { ax, ay, cx, cy, bx, by } = curve;
  const scale = 2.4 / (lengthOf(curve) || 1);
  const [x, y] = [(ay - by) * scale, (bx - ax) * scale];
  return { ...curve, ax: ax + x, ay: ay + y, cx: cx + x, cy: cy + y, bx: bx + x, by: by + y };
}

/** Strokes the curve's first part, up to `t`. One stroke of many curves is far slower than a stroke for each. */
function stroke(context: CanvasRenderingContext2D, curve: Curve, t = 1): void {
  const { ax, ay, cx, cy, bx, by } = curve;
  const end = t === 1 ? { x: bx, y: by } : pointOn(curve, t);
  context.beginPath();
  context.moveTo(ax, ay);
  if (Math.abs(ax + bx - 2 * cx) + Math.abs(ay + by - 2 * cy) < 1) context.lineTo(end.x, end.y);
  else context.quadraticCurveTo(ax + (cx - ax) * t, ay + (cy - ay) * t, end.x, end.y);
  context.stroke();
}

function pen({ context, color }: Frame, name: string, width: number, dash: number[] = []): void {
  context.strokeStyle = color(name);
  context.lineWidth = width;
  context.setLineDash(dash);
}

function cross(frame: Frame, { x, y }: Point): void {
  const { context } = frame;
  context.beginPath();
  context.arc(x, y, 6, 0, 2 * Math.PI);
  context.fillStyle = frame.color("bad");
  context.fill();
  pen(frame, "surface", 1.6);
  context.beginPath();
  for (const side of [-2.4, 2.4]) {
    context.moveTo(x - 2.4, y - side);
    context.lineTo(x + 2.4, y + side);
  }
  context.stroke();
}

function drawEdges(frame: Frame): void {
  const { context, sight, scene } = frame;
  const plain = sight.dots.length > HAIRLINES_ABOVE ? 1 / devicePixelRatio : 1.2;
  context.globalAlpha = scene.dimmed ? DIM : 1;
  context.lineCap = "butt";
  let last: { color?: string; width?: number; dashed?: boolean } = {};
  for (const curve of sight.curves) {
    const look = scene.looks.get(curve.edge);
    if (look === undefined) continue;
    if (look.color !== last.color || look.width !== last.width || look.dashed !== last.dashed) {
      pen(frame, look.color, look.width * plain, look.dashed ? [4, 4] : []);
    }
    last = look;
    stroke(context, curve);
  }
  context.lineCap = "round";
  for (const curve of sight.curves) {
    const mark = scene.marked.get(curve.edge);
    if (mark === undefined && curve.edge !== frame.pointed) continue;
    const name = mark === "broken" ? "bad" : mark === "overflowing" ? "warn" : "accent";
    context.globalAlpha = 0.25;
    pen(frame, name, 11);
    stroke(context, curve);
    context.globalAlpha = 1;
    if (curve.edge.links.length === 0) continue;
    pen(frame, name, 2.2);
    stroke(context, curve);
  }
  context.globalAlpha = 1;
}

function arrow({ context, color }: Frame, curve: Curve, name: string): void {
  const t = lengthOf(curve) > 120 ? 0.7 : 0.6;
  const [at, ahead] = [pointOn(curve, t), pointOn(curve, t + 0.01)];
  const angle = Math.atan2(ahead.y - at.y, ahead.x - at.x);
  context.beginPath();
  for (const turn of [0, 2.35, -2.35]) {
    context.lineTo(at.x + 6.5 * Math.cos(angle + turn), at.y + 6.5 * Math.sin(angle + turn));
  }
  context.fillStyle = color(name);
  context.fill();
}

type CurvesOf = (stroke: Stroke) => Curve[];

function drawLine(frame: Frame, line: Line, curvesOf: CurvesOf): void {
  const { context, pointedLinks, scene } = frame;
  const { style } = line;
  const reach = style === "before" ? Infinity : frame.progress(line) * line.depth;
  const alone = style === "segments" || (style === "after" && scene.lines.length <= 2);
  for (const { color, strokes } of line.legs) {
    for (const each of strokes) {
      const opacity = pointedLinks?.has(each.link) === false ? 0.2 : 1;
      const t = Math.min(1, reach - each.depth);
      const width = alone ? 1.6 + 1.9 * each.share : style === "before" ? 1.8 : 2.4;
      for (const curve of t > 0 ? curvesOf(each) : []) {
        if (alone) {
          context.globalAlpha = 0.16 * opacity;
          pen(frame, color, width + 7);
          stroke(context, curve, t);
        }
        context.globalAlpha = opacity;
        pen(frame, color, width, style === "before" ? [2, 5] : []);
        stroke(context, curve, t);
        if (style !== "before" && t === 1 && lengthOf(curve) > 40) arrow(frame, curve, color);
      }
    }
  }
  context.globalAlpha = 1;
  context.setLineDash([]);
}

function drawDot(frame: Frame, { router, x, y, guessed }: Dot, crowded: boolean): void {
  const { context, color, scene, sight } = frame;
  const ringed = scene.ringed.has(router);
  const outside = scene.members !== undefined && !router.pseudonode && !scene.members.has(router.id);
  const faint = outside || (scene.dimmed && !scene.involved.has(router));
  const plain = faint ? "router-faint" : crowded ? "router-crowd" : "router";
  const ink = router.drained || router.overload ? "warn" : scene.planned.has(router.id) ? "info" : plain;
  const radius = ringed ? Math.max(sight.radius, 4) + 1 : sight.radius;
  if (ringed || router === frame.pointed) {
    context.beginPath();
    context.arc(x, y, radius + 5, 0, 2 * Math.PI);
    context.fillStyle = color("ring");
    context.fill();
  }
  const hollow = guessed || outside || ringed;
  context.fillStyle = color(hollow ? "surface" : ink);
  if (crowded && !hollow && sight.dots.length > SQUARE_DOTS_ABOVE && radius < 3) {
    context.fillRect(x - radius * 0.8, y - radius * 0.8, radius * 1.6, radius * 1.6);
    return;
  }
  context.beginPath();
  if (router.pseudonode) context.rect(x - radius * 0.7, y - radius * 0.7, radius * 1.4, radius * 1.4);
  else context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fill();
  if (crowded && !hollow) return;
  pen(frame, hollow ? ink : "halo", ringed ? 2.5 : crowded ? 0.8 : 1.3);
  context.stroke();
}

function drawLabels(frame: Frame, curvesOf: CurvesOf, crosses: Point[]): void {
  const { sight, scene, view } = frame;
  const { dots, radius } = sight;
  const crowded = dots.length > HAIRLINES_ABOVE;
  const labels = new Labels(frame.context, view, frame.color);
  const involved = dots.filter(({ router }) => scene.involved.has(router));
  for (const { x, y } of crowded ? involved : dots) labels.reserve(x, y, radius + 1, radius + 1);
  for (const { x, y } of crosses) labels.reserve(x, y, 7, 7);
  const keepOffLines = (): void => {
    for (const curve of scene.lines
      .slice(-4)
      .flatMap(({ legs }) => legs.flatMap(({ strokes }) => strokes.flatMap(curvesOf)))) {
      const steps = Math.min(200, Math.ceil(lengthOf(curve) / 5));
      for (let step = 1; step < steps; step++) {
        const { x, y } = pointOn(curve, step / steps);
        labels.reserve(x, y, 2, 2, true);
      }
    }
  };
  if (!crowded) keepOffLines();
  const named = (dot: Dot): boolean => scene.ringed.has(dot.router) && scene.ringed.size <= 12;
  for (const dot of dots.filter(named)) {
    labels.name(dot.router.name, dot, Math.max(radius, 4) + 3, { color: "text", strong: true });
  }

  const along = (curve: Curve): Point[] => [0.45, 0.56, 0.3, 0.85, 0.15].map((t) => pointOn(curve, t));
  for (const line of scene.lines.filter((each) => frame.progress(each) === 1)) {
    for (const { color, label, strokes } of line.legs) {
      const curves = strokes.flatMap(curvesOf).sort((p, q) => lengthOf(q) - lengthOf(p));
      const spots = curves.slice(0, 6).flatMap(along);
      const beside = [-18, 18].flatMap((down) => spots.map(({ x, y }) => ({ x, y: y + down })));
      if (label !== undefined) labels.tag(label, [...spots, ...beside], color, "surface");
    }
    for (const { color, strokes } of line.legs) {
      for (const each of strokes.filter(({ share }) => share < 0.995)) {
        const roomy = curvesOf(each).filter((curve) => lengthOf(curve) > 56);
        for (const curve of roomy) labels.tag(percent(each.share), along(curve), "surface", color);
      }
    }
  }

  let left = MAX_LABELS;
  const others = dots.filter(({ router }) => !scene.involved.has(router));
  for (const dot of [...involved.filter((each) => !named(each)), ...others.slice(0, 4 * MAX_LABELS)]) {
    if (dot.router.pseudonode || left === 0) continue;
    const prominent = scene.involved.has(dot.router);
    const color = prominent ? "text" : scene.dimmed ? "label-faint" : "label";
    const spacing = !crowded ? 0 : prominent ? 10 : scene.dimmed ? 44 : 22;
    if (labels.name(dot.router.name, dot, radius, { color, spacing })) left--;
  }
  left = MAX_LABELS;
  for (const curve of sight.curves) {
    const label = scene.looks.get(curve.edge)?.label;
    if (label === undefined || left === 0 || lengthOf(curve) < 44) continue;
    if (labels.tag(label, [pointOn(curve, 0.5), pointOn(curve, 0.35)], "surface", "label")) left--;
  }
}

export function drawNetwork(frame: Frame): void {
  const { context, sight, scene } = frame;
  context.lineJoin = "round";
  drawEdges(frame);
  const traced = new Map<Edge, Curve[]>();
  for (const curve of sight.curves) {
    if (scene.involved.has(curve.edge.a)) traced.set(curve.edge, [...(traced.get(curve.edge) ?? []), curve]);
  }
  const curvesOf: CurvesOf = ({ edge, forward, twoWay }) =>
    (traced.get(edge) ?? [])
      .map((curve) => (forward ? curve : reversed(curve)))
      .map((curve) => (twoWay ? keptRight(curve) : curve));
  for (const line of scene.lines) drawLine(frame, line, curvesOf);
  context.setLineDash([]);
  const crowded = sight.dots.length > HAIRLINES_ABOVE;
  for (const dot of sight.dots) if (!scene.involved.has(dot.router)) drawDot(frame, dot, crowded);
  for (const dot of sight.dots)
    if (scene.involved.has(dot.router)) drawDot(frame, dot, crowded && !scene.ringed.has(dot.router));
  const crosses = sight.curves
    .filter((curve) => curve.edge.links.length === 0 || scene.marked.get(curve.edge) === "broken")
    .filter((curve) => lengthOf(curve) > 20)
    .map((curve) => pointOn(curve, 0.5));
  for (const point of crosses) cross(frame, point);
  drawLabels(frame, curvesOf, crosses);
}
