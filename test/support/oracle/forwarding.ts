// Replays SIDs hop by hop along every ECMP branch. Each router knows only its own tables and the packet.
import type { Sid } from "../../../lib/model/request.ts";
import { domainOf, type TedEntry } from "../../../lib/ted/identity.ts";
import type { Router } from "../../../lib/ted/routers.ts";
import { Topology } from "../../../lib/ted/topology.ts";
import type { Destination } from "./destinations.ts";
import type { Link } from "./network.ts";
import { Oracle } from "./oracle.ts";
import { fromBits, isNextCsid, isReplaceCsid, labelAt, srgbOf, toBits } from "./sids.ts";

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
  /** The labels, or the destination address and then the SRH entries that Segments Left has yet to reach. */
  stack: Sid[];
  /** The SRH entry at Segments Left, where it is a packed REPLACE-CSID container. */
  container?: string;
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

/** Sends the packet to each next hop of the router's route. */
function route(oracle: Oracle, packet: Packet, to: Destination): Packet[] {
  const { fault, nextHops } = oracle.routing(to.algorithm, to.label ? "mpls" : "srv6").route(packet.at, to);
  if (fault) return drop(packet, fault);
  return nextHops.map(({ links, share }) => ({
    ...links.reduce((moved, link) => cross(moved, link), packet),
    share: packet.share * share,
  }));
}

function switchLabel(oracle: Oracle, packet: Packet): Packet[] {
  const { links } = oracle.network;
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
  const meanings = oracle.destinations.labels.filter(
    (one) => one.label!.index === index && domains.includes(one.label!.domain),
  );
  const count = new Set(meanings.map(({ algorithm, prefix }) => `${algorithm} ${prefix}`)).size;
  if (count !== 1) return drop(packet, `index ${index} has ${count} meanings`);
  if (meanings.some(({ owner }) => owner === packet.at)) return [endLeg(packet, rest)];
  // A router in two domains may know the label from both.
  const to = meanings.find((one) => !oracle.routing(one.algorithm).route(packet.at, one).fault) ?? meanings[0];
  return route(oracle, packet, to).flatMap((next) => {
    if (next.dropped) return [next];
    const swapped = labelAt(next.at, index);
    return swapped === undefined
      ? drop(next, `index ${index} is outside the SRGB`)
      : [{ ...next, stack: [swapped, ...rest] }];
  });
}

/** RFC 9800 §4.2.1. The comments give its line numbers. */
function replaceCsid(packet: Packet, { block, node, function: fn }): Pick<Packet, "stack" | "container"> {
  const [address, ...rest] = packet.stack as string[];
  const destination = toBits(address);
  const length = node + fn;
  const indexBits = Math.ceil(Math.log2(128 / length));
  const csidAt = (container: string, index: number) => toBits(container).slice(index * length, (index + 1) * length);
  const write = (container: string, index: number, entries: string[]) => {
    const argument = destination.slice(block + length, -indexBits) + index.toString(2).padStart(indexBits, "0");
    return {
      container,
      stack: [fromBits(destination.slice(0, block) + csidAt(container, index) + argument), ...entries],
    };
  };
  const index = Number.parseInt(destination.slice(-indexBits), 2);
  // S02, and R12 to R20.
  if (index === 0) return rest.length ? write(rest[0], Math.floor(128 / length) - 1, rest.slice(1)) : { stack: [] };
  const container = packet.container ?? address;
  // S02 and R06 to R09, else R05 and R20.
  return csidAt(container, index - 1).includes("1") ? write(container, index - 1, rest) : { stack: rest };
}

function forwardIpv6(oracle: Oracle, packet: Packet): Packet[] {
  const { network, destinations } = oracle;
  const { topology, links } = network;
  const [address, ...rest] = packet.stack as string[];
  const bits = toBits(address);
  const lengthOf = ({ structure: s }) => (s ? s.block + s.node + s.function : 128);
  const matches = [
    ...[...topology.srv6Sids.values()].map((sid) => ({ ...sid, owner: topology.routers.of(sid, sid.node)! })),
    ...links.flatMap((link) => (link.ted.endXSids ?? []).map((sid) => ({ ...sid, owner: link.from, link }))),
  ]
    .filter((sid) => bits.startsWith(toBits(sid.sid).slice(0, lengthOf(sid))))
    .sort((a, b) => lengthOf(b) - lengthOf(a));
  const own = matches.filter(({ owner }) => owner === packet.at);
  if (own.length === 0) {
    // Other routers see just the locator, so an End.X SID outside any means nothing to them.
    const [to] = matches.flatMap(({ link, owner, sid, algorithm = 0 }) =>
      link ? (destinations.locatorOf(owner, sid, algorithm) ?? []) : destinations.ofEndSid(owner, sid, algorithm),
    );
    return to ? route(oracle, packet, to) : drop(packet, `no route to ${address}`);
  }

  const [sid] = own;
  const argument = bits.slice(lengthOf(sid));
  let header: Pick<Packet, "stack" | "container"> = { stack: rest };
  if (isNextCsid(sid.behavior) && argument.includes("1")) {
    header = { stack: [fromBits(bits.slice(0, sid.structure.block) + argument), ...rest] };
  } else if (isReplaceCsid(sid.behavior) && rest.length + Number(!!packet.container) > 0) {
    if (!sid.structure) return drop(packet, `the CSID length of ${sid.sid} is not known`);
    header = replaceCsid(packet, sid.structure);
  }
  const updated = { ...packet, container: header.container };
  if (!sid.link) return [endLeg(updated, header.stack)];
  const members = own.filter((other) => other.sid === sid.sid);
  return crossAdjacencies(oracle, updated, members, header.stack);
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

/** `replay` on bare topology objects, summed over the branches. `head` is a name or an address. */
export function forward(entries: TedEntry[], head: string, sids: Sid[]) {
  const topology = Topology.of(entries);
  const [router] = topology.routers.find(head);
  if (!router) throw new Error(`no router is named ${head}`);
  const traces = replay(new Oracle(topology), router, sids);
  const shares = new Map<string, number>();
  for (const { legs, share } of traces) for (const { id } of legs.flat()) shares.set(id, (shares.get(id) ?? 0) + share);
  return {
    /** The `entryId` of every link that carries some of the traffic. */
    links: [...shares.keys()].sort(),
    shares,
    delivered: [...new Set(traces.filter(({ dropped }) => !dropped).map(({ at }) => at.name))],
    dropped: [...new Set(traces.flatMap(({ dropped }) => dropped ?? []))],
  };
}
