// Says in a few words what a change to the TED was, and whether any path can depend on it.
import { isDeepStrictEqual } from "node:util";
import { hostOf, isIpv6 } from "../../base/address.ts";
import type { TedEntry } from "../../ted/identity.ts";
import type { TedLink } from "../../ted/objects.ts";
import { isOwnPrefix, type Routers } from "../../ted/routers.ts";
import type { TedChange } from "../../ted/topology.ts";

/** Load figures change all day, and no path depends on them. */
function withoutLoad(link: TedLink): TedLink {
  const load = {
    unreservedBytesPerSecond: undefined,
    residualBytesPerSecond: undefined,
    availableBytesPerSecond: undefined,
    utilizedBytesPerSecond: undefined,
  };
  return { ...link, ...load };
}

export function canMovePaths({ before, after }: TedChange): boolean {
  if (before?.type === "link" && after?.type === "link") {
    return !isDeepStrictEqual(withoutLoad(before), withoutLoad(after));
  }
  return !(isInert(before) && isInert(after));
}

/** A subnet bears on no path. A border router may re-advertise an SRv6 locator as a plain IPv6 prefix, which does. */
function isInert(entry: TedEntry | undefined): boolean {
  if (entry?.type !== "prefix") return entry === undefined;
  return !entry.sids && !entry.locator && !hostOf(entry.prefix) && (isOwnPrefix(entry) || !isIpv6(entry.prefix));
}

const LINK_FACETS: [string, (keyof TedLink)[]][] = [
  ["metric", ["igpMetric", "teMetric"]],
  ["delay", ["delayUs", "minDelayUs"]],
  ["colours", ["colors"]],
  ["SIDs", ["adjacencySids", "endXSids"]],
];

function linkVerb(before: TedEntry | undefined, after: TedEntry | undefined): string {
  if (before?.type !== "link") return "up";
  if (after?.type !== "link") return "down";
  const facet = LINK_FACETS.find(([, keys]) => keys.some((key) => !isDeepStrictEqual(before[key], after[key])));
  return facet ? `${facet[0]} changed` : "changed";
}

/** Both directions of a link give the same words. `routers` should be from before a removal, and after an addition. */
export function describeChange({ before, after }: TedChange, routers: readonly Routers[]): string {
  const entry = after ?? before;
  if (entry === undefined) return "no change";
  if (entry.type === "overlay") {
    const target = "router" in entry ? entry.router : `link ${entry.link.a}-${entry.link.b}`;
    if (after === undefined) return entry.drain ? `${target} undrained` : `overlay on ${target} removed`;
    return entry.drain ? `${target} drained` : `overlay on ${target} set`;
  }
  const name = (node: TedLink["local"]): string => {
    const known = routers.map((index) => index.of(entry, node));
    return (known.find((router) => router?.nodes.length) ?? known[0])?.name ?? node.id;
  };
  if (entry.type === "link") {
    return `link ${[name(entry.local), name(entry.remote)].sort().join("-")} ${linkVerb(before, after)}`;
  }
  const verb = before && after ? "changed" : after ? "added" : "withdrawn";
  if (entry.type === "node") return `router ${name(entry.node)} ${verb}`;
  return `${entry.type === "prefix" ? `prefix ${entry.prefix}` : `SID ${entry.sid}`} of ${name(entry.node)} ${verb}`;
}

export const DESCRIBED_CHANGES = 200;

/** "link ams1-fra1 down", or "link ams1-fra1 down and 3 other changes". Links are named first. */
export function describeChanges(changes: readonly TedChange[], routers: readonly Routers[]): string {
  const texts = [...new Set(changes.map((change) => describeChange(change, routers)))];
  const first = texts.find((text) => text.startsWith("link")) ?? texts[0] ?? "no change";
  const others = texts.length - 1;
  return others > 0 ? `${first} and ${others} other change${others > 1 ? "s" : ""}` : first;
}
