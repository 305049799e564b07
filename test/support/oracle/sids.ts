// Which SIDs exist: RFC 8660, 9352 and 9800.

import { addressBytes, formatIpv6 } from "../../../lib/base/address.ts";
import type { Router } from "../../../lib/ted/routers.ts";
import type { Link, Network } from "./network.ts";

export interface Sid {
  sid: number | string;
  /** Absent on an adjacency SID that is tied to none. */
  algorithm?: number;
  protected?: boolean;
  /** An End.X SID with no node bits, which only its own router can read. */
  local?: boolean;
  flavor?: "next" | "replace";
  /** The locator block and the CSID, as bits. Present when the SID can be packed. */
  csid?: { block: string; bits: string };
}

const within = (value: number, ...ranges: number[][]) => ranges.some(([low, high]) => value >= low && value <= high);
export const isNextCsid = (behavior: number) => within(behavior, [43, 50], [52, 59]);
export const isReplaceCsid = (behavior: number) => within(behavior, [101, 108], [128, 135]);
const isEnd = (behavior: number) => within(behavior, [1, 4], [28, 31], [43, 50], [101, 104], [128, 131]);
const isEndX = (behavior: number) => within(behavior, [5, 8], [32, 35], [52, 59], [105, 108], [132, 135]);

/** Converting addresses would otherwise take most of the oracle's time. */
function remembered(convert: (text: string) => string) {
  const known = new Map<string, string>();
  return (text: string) => {
    if (known.size > 100_000) known.clear();
    if (!known.has(text)) known.set(text, convert(text));
    return known.get(text)!;
  };
}

export const toBits = remembered((address) =>
  [...addressBytes(address)].map((byte) => byte.toString(2).padStart(8, "0")).join(""),
);
export const fromBits = remembered((bits) =>
  formatIpv6(Uint8Array.from(bits.padEnd(128, "0").match(/.{8}/g)!, (byte) => Number.parseInt(byte, 2))),
);

export function inPrefix(address: string, prefix: string): boolean {
  const [network, length] = prefix.split("/");
  const [a, b] = [toBits(address), toBits(network)];
  return a.length === b.length && a.startsWith(b.slice(0, Number(length)));
}

export const srgbOf = (router: Router) => router.nodes.find((node) => node.srgb?.length)?.srgb ?? [];

export function labelAt(router: Router, index: number): number | undefined {
  let rest = index;
  for (const { start, size } of srgbOf(router)) {
    if (rest < size) return start + rest;
    rest -= size;
  }
  return undefined;
}

const endSidObjects = ({ topology }: Network, router: Router) =>
  [...topology.srv6Sids.values()].filter((sid) => topology.routers.of(sid, sid.node) === router);

/** RFC 9800 §6.4: a locator uses 16-bit compression if it has a REPLACE-CSID SID of 16 node bits and no function. */
function isIn16BitLocator(network: Network, router: Router, bits: string) {
  return endSidObjects(network, router).some(
    ({ sid, behavior, structure: s }) =>
      isReplaceCsid(behavior!) &&
      s?.node === 16 &&
      s.function === 0 &&
      s.argument === 128 - s.block - 16 &&
      bits.startsWith(toBits(sid).slice(0, s.block + 16)),
  );
}

function srv6Sid(network: Network, router: Router, advertised): Sid {
  const { sid, behavior, structure: s, algorithm = 0 } = advertised;
  const flavor = isNextCsid(behavior) ? "next" : isReplaceCsid(behavior) ? "replace" : undefined;
  const whole: Sid = { sid, algorithm, protected: advertised.protected, flavor, local: s?.node === 0 };
  const length = s ? s.node + s.function : 0;
  if (!length || !s.block || s.block + length + s.argument !== 128) return whole;
  const all = toBits(sid);
  const csid = { block: all.slice(0, s.block), bits: all.slice(s.block, s.block + length) };
  if (!csid.bits.includes("1") || all.slice(s.block + length).includes("1")) return whole;
  if (flavor === "replace") {
    const holdsIndex = s.argument >= Math.log2(128 / length);
    if (!holdsIndex || !(length === 16 || (length === 32 && !isIn16BitLocator(network, router, all)))) return whole;
  }
  return { ...whole, csid };
}

export function endSids(network: Network, router: Router): Sid[] {
  const ends = endSidObjects(network, router).filter(({ behavior }) => isEnd(behavior!));
  // A router in several areas advertises the same SID in each.
  return [...new Map(ends.map((end) => [end.sid, end])).values()].map((end) => srv6Sid(network, router, end));
}

/** The SIDs that send traffic over this link alone; on a LAN, to the neighbour with this IGP router ID. */
export function adjacencySids(network: Network, link: Link, neighbor: string | undefined, dataPlane: string): Sid[] {
  const fits = (sid) => !sid.set && sid.neighbor === neighbor;
  if (dataPlane === "srv6") {
    const ends = (link.ted.endXSids ?? []).filter((sid) => fits(sid) && isEndX(sid.behavior));
    return ends.map((end) => srv6Sid(network, link.from, end));
  }
  const isShared = (label?: number) =>
    network.peerings.some(
      (other) =>
        other !== link && other.from === link.from && other.ted.adjacencySids?.some((sid) => sid.label === label),
    );
  return (link.ted.adjacencySids ?? [])
    .filter((sid) => fits(sid) && sid.peering !== "set" && !(sid.peering && isShared(sid.label)))
    .map(({ label, index, ...sid }) => ({
      sid: label ?? labelAt(link.from, index!)!,
      algorithm: sid.algorithm,
      protected: sid.protected,
    }))
    .filter(({ sid }) => sid !== undefined);
}
