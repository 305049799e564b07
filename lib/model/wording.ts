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

interface WaitingDirection {
  fromName: string;
  toName: string;
  up: boolean;
  flaps?: number | undefined;
  until: number;
}

/** One line for each pair of routers, with the latest end of a wait between them. */
export function describeWaitingLinks(links: readonly WaitingDirection[], formatTime: (at: number) => string): string[] {
  const lines = new Map<string, string>();
  for (const { fromName, toName, up, flaps, until } of links.toSorted((a, b) => a.until - b.until)) {
    const name = [fromName, toName].sort().join("-");
    const why = flaps === undefined ? "has come up" : `has flapped ${flaps} times`;
    const wait = up ? `waits to be restored until ${formatTime(until)}` : "will wait to be restored when it returns";
    lines.set(name, `link ${name} ${why}, and ${wait}`);
  }
  return [...lines.values()];
}
