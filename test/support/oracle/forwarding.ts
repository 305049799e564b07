// Replays SIDs hop by hop along every ECMP branch. Each router knows only its own tables and the packet.
import type { Sid } from "../../../lib/model/request.ts";
import { domainOf } from "../../../lib/ted/identity.ts";
import { isOwnPrefix, type Router } from "../../../lib/ted/routers.ts";
import type { Link } from "./network.ts";
import type { Oracle } from "./oracle.ts";
import { type Plane, routingPlane } from "./planes.ts";
import { fromBits, isNextCsid, labelAt, srgbOf, toBits } from "./sids.ts";

/** One way through the network. */
export interface Trace {
  /** The links crossed under each segment. */
  legs: Link[][];
  share: number;
  at: Router;
  /** Why the packet was lost at `at`. */
  dropped?: string;
}

interface Packet extends Trace {
  stack: Sid[];
}

const HOP_LIMIT = 255;

const drop = (packet: Packet, why: string): Packet[] => [{ ...packet, dropped: `${packet.at.name}: ${why}` }];
const endLeg = (packet: Packet, stack: Sid[]): Packet => ({
  ...packet,
  stack,
  legs: [...packet.legs, []],
});

function cross(packet: Packet, link: Link, ways = 1): Packet {
  const legs = [...packet.legs.slice(0, -1), [...packet.legs.at(-1)!, link]];
  return { ...packet, legs, at: link.to, share: packet.share / ways };
}

function crossAdjacencies(oracle: Oracle, packet: Packet, owned: { link: Link; neighbor?: string }[], stack: Sid[]) {
  return owned.flatMap(({ link, neighbor }) => {
    const crossed = cross(packet, link, owned.length);
    if (!link.to.pseudonode) return [endLeg(crossed, stack)];
    const out = oracle.network.links.find(
      ({ from, ted }) => from === link.to && ted.remote.id === neighbor && ted.topology === link.ted.topology,
    );
    return out ? [endLeg(cross(crossed, out), stack)] : drop(packet, `${neighbor} is not on the LAN`);
  });
}

/** Sends the packet to each next router on the way to `to`. */
function route(planes: Plane[], packet: Packet, to: Router): Packet[] {
  const plane = routingPlane(planes, packet.at, to);
  const links = plane?.nextHops(packet.at, to) ?? [];
  if (links.length === 0 || !plane?.advertises(packet.at)) return drop(packet, `no route to ${to.name}`);
  return links
    .map((link) => cross(packet, link, links.length))
    .flatMap((next) => (next.at.pseudonode ? route(planes, next, to) : [next]));
}

function switchLabel(oracle: Oracle, packet: Packet): Packet[] {
  const { topology, links } = oracle.network;
  const [label, ...rest] = packet.stack as number[];
  const owned = links
    .filter(({ from }) => from === packet.at)
    .flatMap((link) =>
      (link.ted.adjacencySids ?? [])
        .filter((sid) => (sid.label ?? labelAt(link.from, sid.index!)) === label)
        .map(({ neighbor }) => ({ link, neighbor })),
    );
  if (owned.length > 0) return crossAdjacencies(oracle, packet, owned, rest);

  const ranges = srgbOf(packet.at);
  const range = ranges.findIndex(({ start, size }) => label >= start && label < start + size);
  if (range < 0) return drop(packet, `label ${label} is unknown`);
  const index = ranges.slice(0, range).reduce((total, { size }) => total + size, label - ranges[range].start);
  const domains = packet.at.nodes.map((node) => domainOf(node, node.node));
  const meanings = [...topology.prefixes.values()]
    .filter((prefix) => isOwnPrefix(prefix) && domains.includes(domainOf(prefix, prefix.node)))
    .flatMap((prefix) =>
      (prefix.sids ?? [])
        .filter((sid) => sid.index === index)
        .map(({ algorithm }) => ({ algorithm, to: topology.routers.of(prefix, prefix.node)! })),
    );
  const count = new Set(meanings.map(({ algorithm, to }) => `${algorithm} ${to.id}`)).size;
  if (count !== 1) return drop(packet, `index ${index} has ${count} meanings`);
  const [{ algorithm, to }] = meanings;
  if (to === packet.at) return [endLeg(packet, rest)];
  return route(oracle.planes(algorithm, "mpls"), packet, to).flatMap((next) => {
    if (next.dropped) return [next];
    const swapped = labelAt(next.at, index);
    return swapped === undefined
      ? drop(next, `index ${index} is outside the SRGB`)
      : [{ ...next, stack: [swapped, ...rest] }];
  });
}

function forwardIpv6(oracle: Oracle, packet: Packet): Packet[] {
  const { topology, links } = oracle.network;
  const [destination, ...rest] = packet.stack as string[];
  const bits = toBits(destination);
  const lengthOf = ({ structure: s }) => (s ? s.block + s.node + s.function : 128);
  const matches = [
    ...[...topology.srv6Sids.values()].map((sid) => ({ ...sid, owner: topology.routers.of(sid, sid.node)! })),
    ...links.flatMap((link) => (link.ted.endXSids ?? []).map((sid) => ({ ...sid, owner: link.from, link }))),
  ].filter((sid) => bits.startsWith(toBits(sid.sid).slice(0, lengthOf(sid))));
  if (matches.length === 0) return drop(packet, `${destination} matches no SID`);
  // Only its owner knows an End.X SID, and there the longest match wins. Others see just the locator.
  const [sid] = matches.sort((a, b) => lengthOf(b) - lengthOf(a));
  if (sid.owner !== packet.at) return route(oracle.planes(sid.algorithm ?? 0, "srv6"), packet, sid.owner);

  const argument = bits.slice(lengthOf(sid));
  const shifts = isNextCsid(sid.behavior) && argument.includes("1");
  const stack = shifts ? [fromBits(bits.slice(0, sid.structure.block) + argument), ...rest] : rest;
  if (!sid.link) return [endLeg(packet, stack)];
  return crossAdjacencies(
    oracle,
    packet,
    matches.filter((other) => other.sid === sid.sid),
    stack,
  );
}

/** Where the traffic goes when `head` imposes `sids`. */
export function replay(oracle: Oracle, head: Router, sids: Sid[]): Trace[] {
  const follow = (packet: Packet, hops: number): Trace[] => {
    if (packet.dropped) return [packet];
    if (packet.stack.length === 0) return [{ ...packet, legs: packet.legs.slice(0, -1) }];
    if (hops === HOP_LIMIT) return drop(packet, "hop limit");
    const step = typeof packet.stack[0] === "number" ? switchLabel : forwardIpv6;
    return step(oracle, packet).flatMap((next) => follow(next, hops + 1));
  };
  return follow({ at: head, stack: sids, legs: [[]], share: 1 }, 0);
}
