import { domainOf, type Scope } from "../../ted/identity.ts";
import type { NodeDescriptor, Protocol, TedLink, TedNode } from "../../ted/objects.ts";
import type { Routers } from "../../ted/routers.ts";
import { Level1Areas } from "./level1-areas.ts";

/** The area of a BGP peering link. */
export const NO_AREA = -1;
/** IS-IS's IPv6 unicast topology (RFC 5120 §7.5). */
export const IPV6_TOPOLOGY = 2;
const OSPF_BACKBONE = "0.0.0.0";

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
  protocol: Protocol;
  /** OSPF's area 0. */
  isBackbone: boolean;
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
  readonly level1: Level1Areas;

  constructor(routers: Routers, links: readonly TedLink[]) {
    this.of = routers.all.map(() => []);
    this.level1 = new Level1Areas(routers, links);
    for (const [node, router] of routers.all.entries()) {
      if (router.pseudonode) continue;
      for (const object of router.nodes) {
        if (object.protocol === "bgp") continue;
        const area = this.#named(object, object.node);
        area.members.set(node, object);
        this.#join(node, area);
      }
    }
  }

  /** The link's area, which both of its ends join. */
  place(link: TedLink, from: number, to: number): number {
    if (link.protocol === "bgp") return NO_AREA;
    const area =
      this.#ownArea(link, link.local, from) ?? this.#ownArea(link, link.remote, to) ?? this.#named(link, link.local);
    this.#join(from, area);
    this.#join(to, area);
    return area.index;
  }

  /** The area in which a node advertises a prefix or an SID, if the topology has anything else in that area. */
  find(scope: Scope, descriptor: NodeDescriptor, node: number): Area | undefined {
    return this.#ownArea(scope, descriptor, node) ?? this.#byName.get(this.#nameOf(scope, descriptor));
  }

  #ownArea(scope: Scope, end: NodeDescriptor, node: number): Area | undefined {
    for (const area of this.of[node]!) {
      const member = area.members.get(node);
      const same = member?.protocol === scope.protocol && (member.instance ?? "0") === (scope.instance ?? "0");
      if (same && member.node.area === end.area && member.node.asn === end.asn) return area;
    }
    return undefined;
  }

  #nameOf(scope: Scope, node: NodeDescriptor): string {
    const id = this.level1.addressOf(scope, node) ?? node.area;
    const instance = (scope.instance ?? "0") === "0" ? "" : ` instance ${scope.instance}`;
    return `${scope.protocol}${id ? ` area ${id}` : ""}${instance}${node.asn === undefined ? "" : ` AS${node.asn}`}`;
  }

  #named(scope: Scope, node: NodeDescriptor): Area {
    const name = this.#nameOf(scope, node);
    let area = this.#byName.get(name);
    if (area === undefined) {
      const [domain, preference] = [domainOf(scope, node), PREFERENCE[scope.protocol]];
      const [{ protocol }, isBackbone] = [scope, (node.area ?? OSPF_BACKBONE) === OSPF_BACKBONE];
      area = {
        index: this.all.length,
        name,
        domain,
        protocol,
        isBackbone,
        preference,
        members: new Map(),
        ipv6Links: 0,
      };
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
