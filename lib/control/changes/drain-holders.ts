// Who wants an overlay drained. It has a single `drain` flag, and an operator and any number of maintenance windows may
// want that set. The ledger's key `drain/OVERLAY` says how long the operator does:
//
//   no key       for good, so nothing lifts it by itself
//   { until }    until then: a plain drain that expires
//   {}           not at all: a window set the flag
//
// maintenance/window-table.ts lifts a flag once the operator's time is up and no window holds it.
import { z } from "zod";
import { equalAsJson } from "../../base/equal-as-json.ts";
import { type DrainTarget, MaintenanceWindow } from "../../model/maintenance/window.ts";
import { describeDrain, isActive } from "../../model/maintenance/wording.ts";
import { entryId } from "../../ted/identity.ts";
import type { Overlay } from "../../ted/overlay.ts";
import type { LedgerReader } from "../cluster/shared-ledger.ts";
import type { Draft } from "./draft.ts";

export const WINDOW_PREFIX = "window/";
export const DRAIN_PREFIX = "drain/";

export const OperatorDrain = z.object({ until: z.number().optional() });
export type OperatorDrain = z.infer<typeof OperatorDrain>;

/** One that says nothing yet. */
export function overlayOn(target: DrainTarget): Overlay {
  return "router" in target ? { type: "overlay", router: target.router } : { type: "overlay", link: target.link };
}

export function overlayIdOf(target: DrainTarget): string {
  return entryId(overlayOn(target));
}

/** The names of the active windows that drain this overlay. */
export function holdersOf(windows: readonly MaintenanceWindow[], id: string): string[] {
  return windows
    .filter((window) => isActive(window) && window.drains.some((target) => overlayIdOf(target) === id))
    .map(({ name }) => name);
}

function windowsIn(ledger: LedgerReader): MaintenanceWindow[] {
  return [...ledger.entries(WINDOW_PREFIX)].flatMap(([, value]) => MaintenanceWindow.safeParse(value).data ?? []);
}

/**
 * For an operator's write that sets or clears `drain`, or replaces or removes the overlay. A drain becomes the operator's
 * own. An undrain gives up only that: while a window holds the flag it stays set, and ends with the window.
 */
export function setByOperator(draft: Draft, id: string, value: Overlay | undefined, until?: number): void {
  const [key, before] = [DRAIN_PREFIX + id, draft.overlay(id)];
  const stored = draft.ledger.get(key);
  const noteEnd = (overlay: Overlay | undefined, drain: OperatorDrain | undefined, end: string): void => {
    if (overlay?.drain && !equalAsJson(stored, drain))
      draft.drainEnds.set(id, `The drain of ${describeDrain(overlay)} ${end}.`);
    else draft.drainEnds.delete(id);
  };
  const holders = before?.drain && !value?.drain ? holdersOf(windowsIn(draft.ledger), id) : [];
  if (before !== undefined && holders.length > 0) {
    draft.warnings.push(`${describeDrain(before)} stays drained for window ${holders.join(" and ")}, and no longer.`);
    draft.setOverlay(id, { ...(value ?? overlayOn(before)), drain: true });
    draft.write({ key, value: {} });
    noteEnd(before, {}, "is left to the window");
    return;
  }
  draft.setOverlay(id, value);
  if (until !== undefined) {
    draft.write({ key, value: { until } });
    noteEnd(value, { until }, `ends at ${new Date(until).toISOString()}`);
    return;
  }
  if (stored !== undefined || draft.writes.some((write) => write.key === key)) draft.write({ key });
  noteEnd(value, undefined, "no longer ends by itself");
}
