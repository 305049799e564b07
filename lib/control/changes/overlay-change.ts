// From what an operator says about a router or a link to the overlay that is stored.

import { findLinks, findRouter } from "../../analysis/lookup.ts";
import { canonicalAddress } from "../../base/address.ts";
import { entryId } from "../../ted/identity.ts";
import type { Overlay } from "../../ted/overlay.ts";
import type { Committed, Draft } from "./draft.ts";
import { setByOperator } from "./drain-holders.ts";

/** One spelling of a target, so that a router's name and its address give one overlay and not two. */
export function withKnownTarget(committed: Pick<Committed, "topology" | "overlay">, overlay: Overlay): Overlay {
  const { topology } = committed;
  // One that is stored can be changed while its link is down, which is when a drain is in use.
  if (committed.overlay(entryId(overlay))) return overlay;
  const spelling = (text: string): string => {
    const router = findRouter(topology, text);
    const [named, twin] = topology.routers.find(router.name);
    return named === router && twin === undefined ? router.name : router.id;
  };
  if ("router" in overlay) return { ...overlay, router: spelling(overlay.router) };
  const { address } = overlay.link;
  const [a, b] = [spelling(overlay.link.a), spelling(overlay.link.b)];
  const named = { ...overlay, link: { ...overlay.link, a, b } };
  if (committed.overlay(entryId(named))) return named;
  const [found] = findLinks(topology, overlay.link);
  const ends = address?.includes(":")
    ? [found?.link.localIpv6, found?.link.remoteIpv6]
    : [found?.link.localIpv4, found?.link.remoteIpv4];
  const lower = address === undefined ? {} : { address: ends.sort()[0] ?? canonicalAddress(address) };
  return { ...overlay, link: { a, b, ...lower } };
}

/** Such an overlay is removed, not stored. */
export function saysNothing(overlay: Overlay): boolean {
  const values = "router" in overlay ? [overlay.location] : [overlay.mtu, overlay.delayUs, overlay.srlgs?.[0]];
  // A note that was the reason for a drain goes with it.
  const note = overlay.drain === false ? undefined : overlay.note;
  return !overlay.drain && [...values, note].every((value) => value === undefined);
}

/** An operator's write. `overlay` names its target as it is to be stored: see `withKnownTarget`. */
export interface OverlayWrite {
  /** "patch" keeps the fields that `overlay` lacks. For "remove", only its target counts. "revert" is as "put". */
  method: "put" | "patch" | "remove" | "revert";
  overlay: Overlay;
  /** When its drain ends by itself. */
  until?: number | undefined;
}

/** Returns the overlay as it then reads, even if it says nothing and so is removed. */
export function writeOverlay(draft: Draft, { method, overlay: given, until }: OverlayWrite): Overlay {
  const id = entryId(given);
  const overlay = method === "patch" ? { ...draft.overlay(id), ...given } : given;
  const value = method === "remove" || saysNothing(overlay) ? undefined : overlay;
  // A drain that is only carried along stays whose it was.
  const sameDrain = Boolean(given.drain) === Boolean(draft.overlay(id)?.drain);
  if (method === "patch" ? given.drain === undefined : method === "revert" && sameDrain) draft.setOverlay(id, value);
  else setByOperator(draft, id, value, until);
  return draft.overlay(id) ?? overlay;
}
