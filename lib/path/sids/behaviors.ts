// The SRv6 endpoint behaviours that a list may use, from IANA's registry.

/** How the SID that follows this one may be compressed (RFC 9800). */
export type CsidFlavor = "none" | "next" | "replace";

export interface Behavior {
  kind: "End" | "End.X";
  flavor: CsidFlavor;
}

/** Each range holds the combinations of the PSP, USP and USD flavours, which change no path. */
const RANGES: readonly (Behavior & { first: number; last: number })[] = [
  { first: 1, last: 4, kind: "End", flavor: "none" },
  { first: 5, last: 8, kind: "End.X", flavor: "none" },
  { first: 28, last: 31, kind: "End", flavor: "none" },
  { first: 32, last: 35, kind: "End.X", flavor: "none" },
  { first: 43, last: 50, kind: "End", flavor: "next" },
  { first: 52, last: 59, kind: "End.X", flavor: "next" },
  { first: 101, last: 104, kind: "End", flavor: "replace" },
  { first: 105, last: 108, kind: "End.X", flavor: "replace" },
  { first: 128, last: 131, kind: "End", flavor: "replace" },
  { first: 132, last: 135, kind: "End.X", flavor: "replace" },
];

/** Undefined for a service SID, and for any other behaviour that only steers by its own rules. */
export function behaviorOf(codePoint: number | undefined = 0): Behavior | undefined {
  return RANGES.find(({ first, last }) => codePoint >= first && codePoint <= last);
}
