// Which candidate paths belong to one SR Policy (RFC 9256 §2.1).

import { canonicalAddress } from "../../base/address.ts";
import { addTo } from "../../base/multimap.ts";
import type { PolicyEntry } from "../../model/policy.ts";
import type { LspView } from "../../model/views.ts";
import type { Routers } from "../../ted/routers.ts";

const MAX_NAMED = 5;

/** A router's name, or the address where it is none's or an anycast address. */
export function nameOfEnd(routers: Routers, text: string): string {
  const [router, second] = routers.find(text);
  return router && !second ? router.name : (canonicalAddress(text) ?? text);
}

/** The same for all candidate paths of one SR Policy, however they spell its ends. */
export function srPolicyKey(routers: Routers, head: string, color: number, tail: string): string {
  return `${nameOfEnd(routers, head)} ${color} ${nameOfEnd(routers, tail)}`;
}

/** Candidate paths of one SR Policy that have the same preference. The head-end then chooses by other rules (§2.9). */
export interface PreferenceTie {
  head: string;
  tail: string;
  color: number;
  preference: number;
  /** The policies, and the router's own LSPs, by name. */
  names: string[];
}

/** Only ties in which a policy takes part. */
export function preferenceTies(
  routers: Routers,
  policies: readonly PolicyEntry[],
  lsps: readonly LspView[],
): PreferenceTie[] {
  const byKey = new Map<string, PolicyEntry[]>();
  for (const policy of policies)
    addTo(byKey, `${srPolicyKey(routers, policy.head, policy.color, policy.tail)} ${policy.preference}`, policy);
  const own = new Map<string, string[]>();
  for (const { name, head, color, tail, preference, policy, retired } of policies.length > 0 ? lsps : []) {
    if (policy === undefined && !retired && color !== undefined && preference !== undefined)
      addTo(own, `${srPolicyKey(routers, head, color, tail)} ${preference}`, name);
  }
  return [...byKey].flatMap(([key, alike]) => {
    const names = [...new Set([...alike.map(({ name }) => name), ...(own.get(key) ?? [])])].sort();
    return alike.slice(0, names.length > 1 ? 1 : 0).map(({ head, tail, color, preference }) => {
      return { head: nameOfEnd(routers, head), tail: nameOfEnd(routers, tail), color, preference, names };
    });
  });
}

export function describeTie({ head, tail, color, preference, names }: PreferenceTie): string {
  const shown = names.length > MAX_NAMED ? [...names.slice(0, MAX_NAMED), `${names.length - MAX_NAMED} more`] : names;
  const listed = `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}`;
  return `${listed} are candidate paths from ${head} to ${tail} with the same colour (${color}) and preference (${preference}), so the router chooses which one carries the traffic.`;
}
