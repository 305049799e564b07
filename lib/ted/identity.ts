import { hash } from "node:crypto";
import type { NodeDescriptor, Protocol, TedObject } from "./objects.ts";
import type { Overlay } from "./overlay.ts";

export type TedEntry = TedObject | Overlay;

/** Where an object was advertised. */
export interface Scope {
  protocol: Protocol;
  instance?: string | undefined;
}

type Part = string | number | undefined;

function descriptorParts(node: NodeDescriptor): Part[] {
  return [node.id, node.asn, node.bgpLsId, node.area, node.bgpRouterId, node.memberAsn, node.otherDescriptors];
}

function identityParts(entry: TedEntry): Part[] {
  if (entry.type === "overlay") {
    if ("router" in entry) return [entry.router.toLowerCase()];
    return [...[entry.link.a.toLowerCase(), entry.link.b.toLowerCase()].sort(), entry.link.address];
  }
  const scope = [entry.protocol, entry.instance ?? "0", entry.otherDescriptors];
  switch (entry.type) {
    case "node":
      return [...scope, ...descriptorParts(entry.node)];
    case "link": {
      const { localId, remoteId, localIpv4, remoteIpv4, localIpv6, remoteIpv6 } = entry;
      const ends = [...descriptorParts(entry.local), ...descriptorParts(entry.remote)];
      return [...scope, ...ends, localId, remoteId, localIpv4, remoteIpv4, localIpv6, remoteIpv6, entry.topology ?? 0];
    }
    case "prefix":
      return [...scope, ...descriptorParts(entry.node), entry.prefix, entry.ospfRouteType, entry.topology ?? 0];
    case "srv6-sid":
      return [...scope, ...descriptorParts(entry.node), entry.sid, entry.topology ?? 0];
  }
}

/**
 * A short, stable name for an entry: its type's first letter and 66 bits of a hash of its identity.
 * Stored data is keyed by it, so the recipe is part of the storage format.
 */
export function entryId(entry: TedEntry): string {
  return entry.type.charAt(0) + hash("sha256", identityParts(entry).join("\0"), "base64url").slice(0, 11);
}

export function isPseudonode(node: NodeDescriptor): boolean {
  return /^(?:[\da-f]{4}\.){3}(?!00)[\da-f]{2}$|^[\d.]+-[\d.]+$/.test(node.id);
}

/** One run of one routing protocol, all of its areas or levels together. */
export function domainOf(scope: Scope, node: NodeDescriptor): string {
  const family = scope.protocol === "isis-l1" || scope.protocol === "isis-l2" ? "isis" : scope.protocol;
  return `${family}/${scope.instance ?? 0}/${node.asn ?? ""}`;
}

/** Names a router within its domain. A pseudonode belongs to one area or level. */
export function speakerKey(scope: Scope, node: NodeDescriptor): string {
  const key = `${node.id}@${domainOf(scope, node)}`;
  return isPseudonode(node) ? `${key}/${scope.protocol}/${node.area ?? ""}` : key;
}
