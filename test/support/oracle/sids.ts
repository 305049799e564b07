// Which SIDs exist, and how a head-end writes them: RFC 8660, 9352 and 9800.

import { addressBytes, formatIpv6, hostOf } from "../../../lib/base/address.ts";
import { domainOf } from "../../../lib/ted/identity.ts";
import type { SidStructure, TedPrefix } from "../../../lib/ted/objects.ts";
import { isOwnPrefix, type Router } from "../../../lib/ted/routers.ts";
import type { Link, Network } from "./network.ts";

export interface Sid {
  sid: number | string;
  protected?: boolean;
  /** Present when the SID can share a NEXT-CSID container. */
  compressible?: SidStructure;
}

const within = (value: number, ...ranges: number[][]) => ranges.some(([low, high]) => value >= low && value <= high);
const isEnd = (behavior: number) => within(behavior, [1, 4], [28, 31], [43, 50]);
const isEndX = (behavior: number) => within(behavior, [5, 8], [32, 35], [52, 59]);
export const isNextCsid = (behavior: number) => within(behavior, [43, 50], [52, 59]);

export const toBits = (address: string) =>
  [...addressBytes(address)].map((byte) => byte.toString(2).padStart(8, "0")).join("");
export const fromBits = (bits: string) =>
  formatIpv6(Uint8Array.from(bits.padEnd(128, "0").match(/.{8}/g)!, (byte) => Number.parseInt(byte, 2)));

export const srgbOf = (router: Router) => router.nodes.find((node) => node.srgb?.length)?.srgb ?? [];

export function labelAt(router: Router, index: number): number | undefined {
  let rest = index;
  for (const { start, size } of srgbOf(router)) {
    if (rest < size) return start + rest;
    rest -= size;
  }
  return undefined;
}

/** The indexes that lead to this router and to no other. */
export function nodeIndexes({ topology }: Network, router: Router, domain: string, algorithm: number): number[] {
  const owner = (prefix: TedPrefix) => topology.routers.of(prefix, prefix.node);
  const prefixes = [...topology.prefixes.values()].filter((prefix) => domainOf(prefix, prefix.node) === domain);
  const isAnycast = (prefix: TedPrefix) =>
    prefix.flags?.anycast ||
    prefixes.some((other) => other.prefix === prefix.prefix && isOwnPrefix(other) && owner(other) !== router);
  const collides = (prefix: TedPrefix, index: number) =>
    prefixes.some((other) =>
      other.sids?.some((sid) => sid.index === index && (other.prefix !== prefix.prefix || sid.algorithm !== algorithm)),
    );
  const indexes = prefixes
    .filter((prefix) => owner(prefix) === router && isOwnPrefix(prefix) && hostOf(prefix.prefix) && !isAnycast(prefix))
    .filter((prefix) => !prefix.topology)
    .flatMap((prefix) =>
      (prefix.sids ?? [])
        .filter((sid) => sid.algorithm === algorithm && (sid.node || prefix.flags?.node) && !sid.mapped)
        .filter((sid) => sid.index !== undefined && !collides(prefix, sid.index))
        .map((sid) => sid.index!),
    );
  return [...new Set(indexes)];
}

function srv6Sid({ sid, behavior, structure: s, protected: isProtected }): Sid {
  const valid = s && s.block > 0 && s.node + s.function > 0 && s.block + s.node + s.function + s.argument === 128;
  return { sid, protected: isProtected, compressible: valid && isNextCsid(behavior) ? s : undefined };
}

export function endSids({ topology }: Network, router: Router, domain: string, algorithm: number): Sid[] {
  return [...topology.srv6Sids.values()]
    .filter((sid) => topology.routers.of(sid, sid.node) === router && domainOf(sid, sid.node) === domain)
    .filter((sid) => (sid.algorithm ?? 0) === algorithm && isEnd(sid.behavior!))
    .map(srv6Sid);
}

/** The SIDs that send traffic over this link alone; on a LAN, to the neighbour with this IGP router ID. */
export function adjacencySids(
  network: Network,
  link: Link,
  neighbor: string | undefined,
  algorithm: number,
  dataPlane: string,
): Sid[] {
  const fits = (sid) => !sid.set && (sid.algorithm ?? algorithm) === algorithm && sid.neighbor === neighbor;
  if (dataPlane === "srv6")
    return (link.ted.endXSids ?? []).filter((sid) => fits(sid) && isEndX(sid.behavior)).map(srv6Sid);
  const isShared = (label?: number) =>
    network.peerings.some(
      (other) =>
        other !== link && other.from === link.from && other.ted.adjacencySids?.some((sid) => sid.label === label),
    );
  return (link.ted.adjacencySids ?? [])
    .filter((sid) => fits(sid) && sid.peering !== "set" && !(sid.peering && isShared(sid.label)))
    .map((sid) => ({ sid: sid.label ?? labelAt(link.from, sid.index!)!, protected: sid.protected }))
    .filter(({ sid }) => sid !== undefined);
}

/** A list under construction. `open` is the last container, while it can take more. */
export interface Stack {
  sids: (number | string)[];
  open?: { block: string; bits: string };
}

/** RFC 9800 §6.2, steps S01 to S09. */
export function pushSid({ sids, open }: Stack, { sid, compressible: s }: Sid): Stack {
  if (!s) return { sids: [...sids, sid] };
  const own = toBits(sid as string).slice(0, s.block + s.node + s.function);
  const block = own.slice(0, s.block);
  const bits = open?.block === block ? open.bits + own.slice(s.block) : undefined;
  if (bits && bits.length <= 128) return { sids: [...sids.slice(0, -1), fromBits(bits)], open: { block, bits } };
  return { sids: [...sids, sid], open: { block, bits: own } };
}
