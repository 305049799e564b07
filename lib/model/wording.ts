// Wording that the command, the API and the console share. Metrics and constraints have files of their own.
import type { Achieved } from "./disjointness.ts";
import type { LspView } from "./views.ts";

const DISJOINTNESS: Record<Achieved, string> = {
  link: "link-disjoint",
  node: "node-disjoint",
  srlg: "SRLG-disjoint",
  "node-srlg": "node- and SRLG-disjoint",
  none: "not disjoint",
};

export function describeDisjointness(achieved: Achieved = "none"): string {
  return DISJOINTNESS[achieved];
}

/** Undefined unless a better list waits. `formatTime` is given milliseconds since 1970. */
export function describeBetterList(
  { path, damped }: Pick<LspView, "path" | "damped">,
  formatTime: (at: number) => string,
): string | undefined {
  if (path?.better === undefined || damped === undefined) return undefined;
  const { sids, gainPercent } = path.better;
  const percent = gainPercent < 0.01 ? "under 0.01" : Number(gainPercent.toFixed(2));
  const gain = gainPercent === 0 ? "fewer SIDs" : `${percent}% better`;
  return `a better list (${sids.join(" ")}, ${gain}) waits until ${formatTime(damped.until)} at the latest`;
}
