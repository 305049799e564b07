// What a change may do, and its author probably does not mean.

import type { PolicyEntry } from "../../model/policy.ts";
import type { Routers } from "../../ted/routers.ts";
import { describeTie, preferenceTies } from "../policies/sr-policies.ts";
import type { NetworkSnapshot } from "../snapshot.ts";
import type { PlannedEffect } from "./schema.ts";

const MAX_WARNINGS = 100;

/** The ties that these policies would be in, with the stored ones and with the routers' own candidate paths. */
export function tieWarnings(
  routers: Routers,
  { policies, lsps }: Pick<NetworkSnapshot, "policies" | "lsps">,
  put: ReadonlyMap<string, PolicyEntry>,
  deleted: ReadonlySet<string> = new Set(),
): string[] {
  const colors = new Set<number | undefined>(Array.from(put.values(), ({ color }) => color));
  const others = policies.filter(({ name, color }) => colors.has(color) && !put.has(name) && !deleted.has(name));
  const alike = lsps.filter(({ color }) => colors.has(color));
  return preferenceTies(routers, [...others, ...put.values()], alike)
    .filter(({ names }) => names.some((name) => put.has(name)))
    .map(describeTie);
}

export function warningsOf(
  routers: Routers,
  snapshot: NetworkSnapshot,
  put: ReadonlyMap<string, PolicyEntry>,
  deleted: ReadonlySet<string>,
  planned: readonly PlannedEffect[],
): string[] {
  const pathless = planned.flatMap(({ name, effect, after }) => {
    if (after === undefined) return [];
    if (!("sids" in after)) return effect === "created" ? `Policy ${name} would have no path: ${after.reason}.` : [];
    return after.unmet === undefined
      ? []
      : `Policy ${name} would keep its last list, for want of a path: ${after.unmet}.`;
  });
  const all = [...tieWarnings(routers, snapshot, put, deleted), ...pathless];
  const more = all.length - MAX_WARNINGS;
  return more > 0 ? [...all.slice(0, MAX_WARNINGS), `There are ${more} more warnings.`] : all;
}
