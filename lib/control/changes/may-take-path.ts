import { equalAsJson } from "../../base/equal-as-json.ts";
import { candidatePathOf, type PolicyEntry } from "../../model/policy.ts";
import type { ValueChange } from "../../model/revision.ts";
import type { Overlay } from "../../ted/overlay.ts";

const LOWEST_PRIORITY = 7;

/** By joining a disjoint group, or by taking bandwidth that another LSP has. */
function mayDisplace({ disjoint, constraints, segments, setupPriority, holdingPriority }: PolicyEntry): boolean {
  const outranks = Math.min(setupPriority ?? LOWEST_PRIORITY, holdingPriority ?? LOWEST_PRIORITY) < LOWEST_PRIORITY;
  return (
    disjoint !== undefined || (Boolean(constraints.bandwidthBytesPerSecond) && (outranks || segments !== undefined))
  );
}

function bearingOnPaths(overlay: Overlay | undefined): object {
  const { mtu, delayUs, srlgs } = overlay && "link" in overlay ? overlay : {};
  return { drain: overlay?.drain === true, mtu, delayUs, srlgs };
}

/** False where it is plain, without a plan, that no LSP can lose its path. A policy's deletion is not such a loss. */
export function mayTakePath(change: ValueChange): boolean {
  if (change.kind === "overlay") return !equalAsJson(bearingOnPaths(change.before), bearingOnPaths(change.after));
  const { before, after } = change;
  if (after === undefined) return false;
  return before === undefined ? mayDisplace(after) : !equalAsJson(candidatePathOf(before), candidatePathOf(after));
}
