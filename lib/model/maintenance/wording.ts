// A window in words. The console imports this, so it has no library.
import { plural } from "../../base/format.ts";
import type { DrainTarget, MaintenanceWindow, Remaining, WindowCheck, WindowState } from "./window.ts";

export function isActive({ state }: { state: WindowState }): boolean {
  return state === "draining" || state === "drained";
}

export function isFinished({ state }: { state: WindowState }): boolean {
  return state === "ended" || state === "cancelled" || state === "missed";
}

export function describeDrain(target: DrainTarget): string {
  if ("router" in target) return target.router;
  const { a, b, address } = target.link;
  return [a, b, ...(address === undefined ? [] : [address])].join(",");
}

export function describeTargets(window: Pick<MaintenanceWindow, "links" | "routers" | "srlgs">): string {
  return [
    ...window.links.map((link) => `link ${describeDrain({ link })}`),
    ...window.routers.map((router) => `router ${router}`),
    ...window.srlgs.map((srlg) => `SRLG ${srlg}`),
  ].join(", ");
}

function some(names: string[], count: number): string {
  const shown = names.slice(0, 10);
  return shown.join(", ") + (count > shown.length ? ` and ${count - shown.length} more` : "");
}

/** "2 LSPs would lose their path: a, b (together with window c)". */
export function describeLoss({ lost, lostCount }: WindowCheck): string {
  const names = lost.map(({ name, with: others }) =>
    others.length === 0
      ? name
      : `${name} (together with ${others.length === 1 ? "window" : "windows"} ${others.join(" and ")})`,
  );
  return `${plural(lostCount, "LSP")} would lose ${lostCount === 1 ? "its" : "their"} path: ${some(names, lostCount)}`;
}

export function countCrossing(remaining: Remaining | undefined): number {
  return Object.values(remaining?.crossing ?? {}).reduce((sum, count) => sum + count, 0);
}

function describeRemaining(remaining: Remaining | undefined): string {
  if (remaining === undefined) return "Its LSPs are being moved.";
  const { lsps, terminating, gaps, unknown } = remaining;
  const count = countCrossing(remaining);
  const names = (terminates: boolean): string[] =>
    lsps.filter((lsp) => lsp.terminates === terminates).map(({ name }) => name);
  const gone = terminating === 0 ? "The last LSP has left." : "The last LSP that can leave has left.";
  return [
    count > 0 && `${plural(count, "LSP has", "LSPs have")} not left: ${some(names(false), count)}.`,
    count === 0 && gaps.length === 0 && gone,
    ...gaps,
    terminating > 0 &&
      `${plural(terminating, "LSP starts or ends", "LSPs start or end")} there: ${some(names(true), terminating)}.`,
    unknown > 0 && `${plural(unknown, "LSP has", "LSPs have")} no segment list to follow, and may cross it.`,
  ]
    .filter((sentence) => sentence !== false)
    .join(" ");
}

export function summarize(window: MaintenanceWindow): string {
  const { problem, check, finishedBy, startedAt } = window;
  switch (window.state) {
    case "scheduled":
      if (problem !== undefined) return `It cannot start yet. ${problem}`;
      return check.lostCount === 0
        ? "No LSP would lose its path."
        : `An outage is allowed, and ${describeLoss(check)}.`;
    case "refused":
    case "missed":
      return `Nothing was drained. ${problem}`;
    case "draining":
    case "drained":
      return describeRemaining(window.remaining);
    case "ended": {
      const left = countCrossing(window.remaining);
      const how = finishedBy === undefined ? "It has ended" : `It was ended early by ${finishedBy}`;
      return `${how}, and its drains are lifted.${left > 0 ? ` ${plural(left, "LSP")} never left.` : ""}`;
    }
    case "cancelled":
      return `It was cancelled by ${finishedBy}${startedAt === undefined ? "" : ", and its drains are lifted"}.`;
  }
}

/** The zone that this machine or browser is set to. */
export function localZone(): string | undefined {
  const { timeZone } = new Intl.DateTimeFormat().resolvedOptions();
  return timeZone === "Etc/Unknown" ? undefined : timeZone;
}
