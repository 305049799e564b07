import { domainOf, type Scope } from "../ted/identity.ts";
import type { NodeDescriptor, Protocol, TedLink, TedNode } from "../ted/objects.ts";
import type { Router } from "../ted/routers.ts";

/** The area of a BGP peering link. */
export const NO_AREA = -1;
/** IS-IS's IPv6 unicast topology (RFC 5120 §7.5). */
export const IPV6_TOPOLOGY = 2;

/** Which route a router takes when several reach a prefix: the lowest. Between protocols, the usual distances. */
const PREFERENCE: Record<Protocol, number> = {
  ospfv2: 0,
  ospfv3: 1,
  "isis-l1": 2,
  "isis-l2": 3,
  static: 4,
  direct: 5,
  bgp: 6,
};

/** An OSPF area or an IS-IS level: the reach of one shortest-path computation. */
export interface Area {
  index: number;
  /** Unique, and the same whatever order the objects came in. */
  name: string;
  domain: string;
  preference: number;
  /** The node objects of its routers, by node number. */
  members: Map<number, TedNode>;
  ipv6Links: number;
}

/** Sorts nodes and links into areas. */
export class Areas {
  readonly all: Area[] = [];
  /** The areas of each node. */
  readonly of: Area[][];
  readonly #byName = new Map<string, Area>();
  readonly #level1Addresses: Map<TedNode, string>;

  constructor(routers: readonly Router[]) {
    this.of = routers.map(() => []);
    this.#level1Addresses = level1Addresses(routers);
    for (const [node, router] of routers.entries()) {
      if (router.pseudonode) continue;
      for (const object of router.nodes) {
        if (object.protocol === "bgp") continue;
        const area = this.#named(object, object.node, this.#level1Addresses.get(object) ?? object.node.area);
        area.members.set(node, object);
        this.#join(node, area);
      }
    }
  }

  /** The link's area, which both of its ends join. */
  place(link: TedLink, from: number, to: number): number {
    if (link.protocol === "bgp") return NO_AREA;
    const area =
      this.#ownArea(link, link.local, from) ??
      this.#ownArea(link, link.remote, to) ??
      this.#named(link, link.local, link.local.area);
    this.#join(from, area);
    this.#join(to, area);
    return area.index;
  }

  #ownArea(link: TedLink, end: NodeDescriptor, node: number): Area | undefined {
    for (const area of this.of[node]!) {
      const member = area.members.get(node);
      const same = member?.protocol === link.protocol && (member.instance ?? "0") === (link.instance ?? "0");
      if (same && member.node.area === end.area && member.node.asn === end.asn) return area;
    }
    return undefined;
  }

  #named(scope: Scope, node: NodeDescriptor, id: string | undefined): Area {
    const instance = (scope.instance ?? "0") === "0" ? "" : ` instance ${scope.instance}`;
    const name = `${scope.protocol}${id ? ` area ${id}` : ""}${instance}${node.asn === undefined ? "" : ` AS${node.asn}`}`;
    let area = this.#byName.get(name);
    if (area === undefined) {
      const [domain, preference] = [domainOf(scope, node), PREFERENCE[scope.protocol]];
      area = { index: this.all.length, name, domain, preference, members: new Map(), ipv6Links: 0 };
      this.all.push(area);
      this.#byName.set(name, area);
    }
    return area;
  }

  #join(node: number, area: Area): void {
    const areas = this.of[node]!;
    if (areas.includes(area)) return;
    areas.push(area);
    areas.sort((a, b) => a.preference - b.preference || (a.name < b.name ? -1 : 1));
  }
}

/**
 * BGP-LS does not name a level 1 area. Routers that share an area address are in one, named after its lowest.
 * A domain in which some level 1 router gives no address is taken as a single area.
 */
function level1Addresses(routers: readonly Router[]): Map<TedNode, string> {
  const nodes = routers.flatMap((router) => (router.pseudonode ? [] : router.nodes));
  const level1 = nodes.filter((node) => node.protocol === "isis-l1");
  const unnamed = new Set(level1.filter((node) => !node.isisAreas?.length).map((node) => domainOf(node, node.node)));
  const named = level1.filter((node) => !unnamed.has(domainOf(node, node.node)));
  const lower = new Map<string, string>();
  const lowest = (address: string): string => {
    let at = address;
    for (let next = lower.get(at); next !== undefined; next = lower.get(at)) at = next;
    return at;
  };
  for (const node of named) {
    const [first = "", ...rest] = [...new Set(node.isisAreas?.map(lowest))].sort();
    for (const address of rest) lower.set(address, first);
  }
  return new Map(named.map((node) => [node, lowest(node.isisAreas?.[0] ?? "")]));
}
