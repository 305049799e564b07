// Segment lists (RFC 9256 §2.2), and the one way to compare them.
import type { Sid } from "./request.ts";
import type { Path, PathResult } from "./result.ts";

export interface SegmentList {
  /** The list carries this share of the traffic, relative to the other lists of its candidate path (RFC 9256 §2.11). */
  readonly weight: number;
  readonly sids: Sid[];
}

/** A candidate path's lists, heaviest first. None is "no path", and no list is empty. */
export type SegmentLists = readonly SegmentList[];

export const NO_LISTS: SegmentLists = [];
const DEFAULT_WEIGHT = 1;

/** For the formats that hold one list, in which an empty one means "no path". */
export function singleList(sids: Sid[]): SegmentLists {
  return sids.length === 0 ? NO_LISTS : [{ weight: DEFAULT_WEIGHT, sids }];
}

/** The other way: what a format that holds one list shows of several. */
export function heaviestSids(lists: SegmentLists): Sid[] {
  return lists[0]?.sids ?? [];
}

/** An unknown list equals none, not even another unknown one. */
export function sameSids(a: readonly Sid[] | undefined, b: readonly Sid[] | undefined): boolean {
  return a !== undefined && b !== undefined && a.length === b.length && a.every((sid, index) => sid === b[index]);
}

/** Whether they have the same SIDs with the same weights, in the same order. Unknown lists equal none. */
export function sameLists(a: SegmentLists | undefined, b: SegmentLists | undefined): boolean {
  if (a === undefined || b === undefined || a.length !== b.length) return false;
  return a.every(({ weight, sids }, index) => weight === b[index]?.weight && sameSids(sids, b[index].sids));
}

export function formatSids(sids: readonly Sid[]): string {
  return sids.length === 0 ? "no path" : sids.join(" ");
}

export function formatLists(lists: SegmentLists): string {
  if (lists.length <= 1) return formatSids(heaviestSids(lists));
  return lists.map(({ weight, sids }) => `${formatSids(sids)} (weight ${weight})`).join(", ");
}

/** The path that a result leaves an LSP on. That is its installed list where the search did not finish, or that is kept. */
export function pathOf(result: PathResult | undefined): Path | undefined {
  if (result?.status === "no-path") return result.kept;
  return result?.status === "unfinished" ? result.installed : result;
}
