// Everything that a frame shows, resolved from IDs to the graph's routers and edges.
import { depthsOf } from "../../model/branches.ts";
import { type Edge, edgesOf, type Graph, type Router } from "../graph.ts";
import type { Highlight, Trace } from "../highlight.ts";
import type { EdgeStyle } from "./lens.ts";
import { segmentColor } from "./palette.ts";

/** One link of a trace. */
export interface Stroke {
  link: string;
  edge: Edge;
  /** From the edge's `a` to its `b`. */
  forward: boolean;
  /** The trace also crosses the edge the other way. */
  twoWay: boolean;
  share: number;
  /** How many hops come before it on the whole trace. */
  depth: number;
}

export interface Line {
  /** The same for the same path, so that only a new one is animated. */
  key: string;
  style: Trace["style"];
  depth: number;
  legs: { color: string; label: string | undefined; strokes: Stroke[] }[];
}

export interface Scene {
  looks: Map<Edge, EdgeStyle>;
  /** By ID, the routers of the chosen algorithm. */
  members: Set<string> | undefined;
  /** By ID, the routers that a maintenance window will drain. */
  planned: Set<string>;
  lines: Line[];
  marked: Map<Edge, "picked" | "broken" | "overflowing">;
  ringed: Set<Router>;
  /** The routers on any line or marked edge. */
  involved: Set<Router>;
  /** Everything that is not highlighted is dimmed. */
  dimmed: boolean;
}

const COLORS = { before: "was", after: "accent", partner: "partner" };

function lineOf(graph: Graph, { style, legs }: Trace): Line {
  const line: Line = { key: `${style} ${legs.map(({ links }) => links).join(" ")}`, style, depth: 0, legs: [] };
  for (const [index, { links, shares, label }] of legs.entries()) {
    const hops = links.flatMap((id, position) => {
      const hop = graph.hops.get(id);
      return hop ? { ...hop, share: shares?.[position] ?? 1 } : [];
    });
    const depths = depthsOf(hops.map(({ link }) => link));
    const strokes = hops.map(({ link, edge, share }) => ({
      link: link.id,
      edge,
      share,
      twoWay: false,
      forward: link.from === edge.a.id,
      depth: line.depth + (depths.get(link.from) ?? 0),
    }));
    line.depth = strokes.reduce((deepest, { depth }) => Math.max(deepest, depth + 1), line.depth);
    line.legs.push({ color: style === "segments" ? segmentColor(index) : COLORS[style], label, strokes });
  }
  const strokes = line.legs.flatMap((leg) => leg.strokes);
  const [ahead, back] = [true, false].map(
    (way) => new Set(strokes.filter(({ forward }) => forward === way).map(({ edge }) => edge)),
  );
  for (const stroke of strokes) stroke.twoWay = !!(stroke.forward ? back : ahead)?.has(stroke.edge);
  return line;
}

export function buildScene(graph: Graph, shown: Highlight, base: Pick<Scene, "looks" | "members" | "planned">): Scene {
  const order = ["before", "partner", "after", "segments"];
  const lines = (shown.traces ?? [])
    .map((trace) => lineOf(graph, trace))
    .sort((p, q) => order.indexOf(p.style) - order.indexOf(q.style));
  const marked: Scene["marked"] = new Map();
  for (const edge of edgesOf(graph, shown.links ?? [])) marked.set(edge, "picked");
  for (const edge of edgesOf(graph, shown.overflowing ?? [])) marked.set(edge, "overflowing");
  for (const edge of edgesOf(graph, shown.broken ?? [])) marked.set(edge, "broken");
  const ringed = new Set(shown.routers?.flatMap((id) => graph.byId.get(id) ?? []));
  const edges = [...marked.keys(), ...lines.flatMap(edgesOfLine)];
  const involved = new Set([...ringed, ...edges.flatMap(({ a, b }) => [a, b])]);
  return { ...base, lines, marked, ringed, involved, dimmed: lines.length > 0 && shown.subject !== undefined };
}

export function edgesOfLine({ legs }: Line): Edge[] {
  return legs.flatMap(({ strokes }) => strokes.map(({ edge }) => edge));
}
