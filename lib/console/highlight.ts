// What the panels ask the map to show.
import { signal } from "@preact/signals";
import { useLayoutEffect } from "preact/hooks";
import type { Path } from "./answers.ts";
import type { Edge, Router } from "./graph.ts";

export interface Leg {
  links: string[];
  shares?: number[] | undefined;
  /** Shown beside it: a segment's SID. */
  label?: string;
}

/** A path on the map. `segments` gives each leg a colour of its own. */
export interface Trace {
  style: "segments" | "before" | "after" | "partner";
  legs: Leg[];
}

export interface Highlight {
  /** The map moves to what is highlighted when this changes. */
  subject?: string | undefined;
  traces?: Trace[];
  /** By ID. They are ringed and always named. */
  routers?: string[];
  /** By ID. `broken` links are failed in a scenario, and `overflowing` ones would be overbooked. */
  links?: string[];
  broken?: string[];
  overflowing?: string[];
  /** What each style of trace means here. */
  key?: Partial<Record<Trace["style"], string>>;
}

export const highlight = signal<Highlight>({});
/** The router or edge that the mouse or the keyboard is on, here or in a panel. */
export const pointed = signal<Router | Edge>();
/** The links of the segment or the branch that the mouse is on in a panel. */
export const pointedLinks = signal<Set<string>>();

export function useHighlight(wanted: Highlight): void {
  useLayoutEffect(() => {
    highlight.value = wanted;
  }, [JSON.stringify(wanted)]);
  useLayoutEffect(
    () => () => {
      // The next panel may have put up its own by now.
      if (highlight.peek().subject === wanted.subject) highlight.value = {};
      pointed.value = pointedLinks.value = undefined;
    },
    [wanted.subject],
  );
}

export function linksOf(path: Path | undefined): string[] {
  return path?.segments.flatMap(({ links }) => links) ?? [];
}

export function plainTrace(style: Trace["style"], links: string[]): Trace {
  return { style, legs: [{ links }] };
}

export function segmentTrace({ segments }: Path): Trace {
  return { style: "segments", legs: segments.map(({ links, shares, sid }) => ({ links, shares, label: String(sid) })) };
}

export function stopsOf(path: Path | undefined): string[] {
  return path?.segments.flatMap(({ from, to }) => [from, to]) ?? [];
}
