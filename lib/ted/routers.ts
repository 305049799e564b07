import { canonicalAddress, hostOf, isIpv6 } from "../base/address.ts";
import { domainOf, isPseudonode, type Scope, speakerKey } from "./identity.ts";
import type { NodeDescriptor, PrefixSid, TedNode, TedPrefix } from "./objects.ts";

/** A router as one routing protocol knows it. */
export interface Speaker extends Scope {
  node: NodeDescriptor;
}

/** One device, joined across areas, levels and protocols, or one LAN's pseudonode. */
export interface Router {
  /** Its IGP router ID, qualified by its domain only where two routers share one. */
  id: string;
  name: string;
  /** In the order advertised. Some routers list their interface addresses here too. */
  routerIds: string[];
  /** Its router IDs and the addresses of its node SIDs, the one that best stands for the router first. */
  addresses: string[];
  pseudonode: boolean;
  /** One for each area or level in which it has a node object. */
  nodes: TedNode[];
}

interface HostPrefix {
  host: string;
  prefix: TedPrefix;
}

interface Member extends Speaker {
  key: string;
  nodes: TedNode[];
  routerIds: string[];
  /** The members of the same device, this one included. */
  device: Member[];
}

/** Whether the prefix is its advertiser's own, and not one that it passes on for another area or protocol. */
export function isOwnPrefix(prefix: TedPrefix): boolean {
  const passedOn = prefix.flags?.readvertised || prefix.flags?.external || prefix.down || prefix.locator?.down;
  // A mapping server names prefixes that it does not reach.
  const onlyMapped = prefix.metric === undefined && prefix.sids?.some((sid) => sid.mapped);
  return !passedOn && !onlyMapped && (prefix.ospfRouteType ?? 1) === 1 && !prefix.sids?.some((sid) => sid.readvertised);
}

/**
 * Whether an SID on one of the router's own host prefixes is marked as naming the router. OSPF's N flag is in TLV 1170,
 * which some reflectors drop: an SID on a router ID then counts.
 */
export function hasNodeFlag(prefix: TedPrefix, sid: PrefixSid, router: Router): boolean {
  if (sid.node || prefix.flags?.node) return true;
  const flagsLost = prefix.protocol.startsWith("ospf") && prefix.flags === undefined;
  return flagsLost && router.routerIds.includes(hostOf(prefix.prefix) ?? "");
}

/** The address that stands for the router in a policy's endpoint, in END-POINTS and in an NAI. */
export function routerAddress(router: Router, ipv6: boolean): string | undefined {
  return router.addresses.find((address) => isIpv6(address) === ipv6);
}

/** Finds routers by descriptor, ID, name or address. */
export class Routers {
  /** Ordered by speaker key, whatever order the objects came in. */
  readonly all: Router[] = [];
  readonly #bySpeaker = new Map<string, Router>();
  readonly #speakers = new Map<string, string[]>();
  readonly #byId = new Map<string, Router>();
  readonly #byName = new Map<string, Router[]>();
  readonly #byRouterId = new Map<string, Router[]>();
  readonly #byHostPrefix = new Map<string, Router[]>();

  constructor(speakers: ReadonlyMap<string, Speaker>, nodes: Iterable<TedNode>, prefixes: Iterable<TedPrefix>) {
    const members = listMembers(speakers, nodes);
    joinByRouterId(members);
    for (const member of members) if (!this.#bySpeaker.has(member.key)) this.#add(member);
    const hostPrefixes = new Map<Router, HostPrefix[]>();
    for (const prefix of prefixes) {
      const host = hostOf(prefix.prefix);
      const router = host !== undefined && isOwnPrefix(prefix) && this.of(prefix, prefix.node);
      if (!router) continue;
      addTo(this.#byHostPrefix, host, router);
      if (prefix.sids !== undefined || router.routerIds.includes(host)) addTo(hostPrefixes, router, { host, prefix });
    }
    for (const router of this.all) {
      const unicast = hostPrefixes
        .get(router)
        ?.filter(({ host, prefix }) => !prefix.flags?.anycast && this.#byHostPrefix.get(host)?.length === 1);
      if (unicast) router.addresses = rankAddresses(router, unicast);
      router.name = router.nodes.find((node) => node.name !== undefined)?.name ?? nameByAddress(router);
      if (!router.pseudonode) addTo(this.#byName, router.name.toLowerCase(), router);
    }
  }

  of(scope: Scope, node: NodeDescriptor): Router | undefined {
    return this.#bySpeaker.get(speakerKey(scope, node));
  }

  /** The speaker keys that were joined into a router. */
  speakersOf(router: Router): readonly string[] {
    return this.#speakers.get(router.id) ?? [];
  }

  byId(id: string): Router | undefined {
    return this.#byId.get(id);
  }

  /** The routers with this router ID, host prefix, ID or name, in any letter case. An anycast address gives several. */
  find(text: string): readonly Router[] {
    // Most callers give a router ID in its one spelling, and parsing IPv6 is slow.
    const key = this.#byRouterId.has(text) ? text : (canonicalAddress(text) ?? text.toLowerCase());
    const byId = this.#byId.get(text) ?? this.#byId.get(key);
    return this.#byRouterId.get(key) ?? this.#byHostPrefix.get(key) ?? (byId && [byId]) ?? this.#byName.get(key) ?? [];
  }

  #add(first: Member): void {
    const members = first.device.toSorted(inOrder);
    const nodes = members.flatMap((member) => member.nodes);
    const routerIds = [...new Set(members.flatMap((member) => member.routerIds))];
    const id = this.#byId.has(first.node.id) ? first.key : first.node.id;
    const router: Router = {
      id,
      name: id,
      routerIds,
      addresses: routerIds,
      pseudonode: isPseudonode(first.node),
      nodes,
    };
    this.all.push(router);
    this.#byId.set(id, router);
    this.#speakers.set(
      id,
      members.map(({ key }) => key),
    );
    for (const member of members) this.#bySpeaker.set(member.key, router);
    for (const routerId of routerIds) addTo(this.#byRouterId, routerId, router);
  }
}

/** Node SIDs of algorithm 0, those of other algorithms, router IDs that are host prefixes, and the other router IDs. */
function rankAddresses(router: Router, own: HostPrefix[]): string[] {
  const { routerIds } = router;
  const withNodeSid = (wanted: (sid: PrefixSid) => boolean): string[] => {
    const hosts = own
      .filter(({ prefix }) =>
        prefix.sids?.some((sid) => wanted(sid) && !sid.mapped && hasNodeFlag(prefix, sid, router)),
      )
      .map(({ host }) => host);
    return [...routerIds.filter((id) => hosts.includes(id)), ...hosts.sort()];
  };
  const loopbacks = routerIds.filter((id) => own.some(({ host }) => host === id));
  return [
    ...new Set([...withNodeSid((sid) => sid.algorithm === 0), ...withNodeSid(() => true), ...loopbacks, ...routerIds]),
  ];
}

/** A router without a name goes by a router ID, IPv4 if that is what it lists first. */
function nameByAddress({ id, routerIds, addresses }: Router): string {
  const [first] = routerIds;
  if (first === undefined) return id;
  return addresses.find((address) => isIpv6(address) === isIpv6(first) && routerIds.includes(address)) ?? first;
}

/** IGP speakers come first, so that a router keeps its ID when a BGP peering comes or goes. */
function inOrder(a: Member, b: Member): number {
  return Number(a.protocol === "bgp") - Number(b.protocol === "bgp") || (a.key < b.key ? -1 : 1);
}

function listMembers(speakers: ReadonlyMap<string, Speaker>, nodes: Iterable<TedNode>): Member[] {
  const members = new Map<string, Member>();
  for (const [key, { protocol, instance, node }] of speakers) {
    const member: Member = { protocol, instance, node, key, nodes: [], routerIds: [], device: [] };
    member.device.push(member);
    members.set(key, member);
  }
  for (const node of nodes) members.get(speakerKey(node, node.node))?.nodes.push(node);
  const place = (node: TedNode): string => `${node.protocol}/${node.node.area ?? ""}`;
  for (const member of members.values()) {
    if (isPseudonode(member.node)) continue;
    member.nodes.sort((a, b) => (place(a) < place(b) ? -1 : 1));
    // An OSPF or BGP speaker may have no router ID TLV: its descriptor is the router ID.
    const described = [canonicalAddress(member.node.id), member.node.bgpRouterId].filter((id) => id !== undefined);
    member.routerIds = [...member.nodes.flatMap((node) => node.routerIds ?? []), ...described];
  }
  return [...members.values()].sort(inOrder);
}

/** Speakers of different domains that share a router ID are one device. Within a domain, or across AS numbers, they are two. */
function joinByRouterId(members: Member[]): void {
  const owners = new Map<string, Member[]>();
  const distinct = (a: Member, b: Member): boolean =>
    domainOf(a, a.node) === domainOf(b, b.node) || (a.node.asn ?? b.node.asn) !== (b.node.asn ?? a.node.asn);
  for (const member of members) {
    for (const routerId of member.routerIds) {
      const twin = owners
        .get(routerId)
        ?.find((owner) => !owner.device.some((a) => member.device.some((b) => distinct(a, b))));
      if (twin !== undefined) {
        const device = [...twin.device, ...member.device];
        for (const joined of device) joined.device = device;
      }
      addTo(owners, routerId, member);
    }
  }
}

function addTo<K, T>(map: Map<K, T[]>, key: K, value: T): void {
  const values = map.get(key);
  if (values === undefined) map.set(key, [value]);
  else if (!values.includes(value)) values.push(value);
}
