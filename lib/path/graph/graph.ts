import type { Scope } from "../../ted/identity.ts";
import type { NodeDescriptor, TedLink } from "../../ted/objects.ts";
import type { Router, Routers } from "../../ted/routers.ts";
import type { Topology } from "../../ted/topology.ts";
import { type Area, Areas, IPV6_TOPOLOGY, NO_AREA } from "./areas.ts";
import { type FlexAlgoSettings, flexAlgoReader, type LinkReader } from "./attributes.ts";

/** Compressed rows: a node's links are at `start[node]` up to `start[node + 1]`, ordered by the node at their other end. */
export interface Rows {
  start: Int32Array;
  link: Int32Array;
  node: Int32Array;
}

/**
 * A topology's routers and links, numbered. Node numbers follow `Routers.all`. Link numbers depend on history, so no
 * answer may depend on their order. A withdrawn link keeps its number, and takes it again when it returns.
 */
export class Graph {
  routers: Routers;
  readonly nodeCount: number;
  readonly pseudonode: Uint8Array;
  readonly areas: Areas;
  /** The length of every array by link. It leaves room for new links. */
  readonly linkCapacity: number;
  readonly linkIds: string[] = [];
  /** Undefined where the link is withdrawn. */
  readonly links: (TedLink | undefined)[] = [];
  readonly from: Int32Array;
  readonly to: Int32Array;
  readonly area: Int32Array;
  /** How the routers read a link for Flex-Algo. */
  readonly forFlexAlgo: LinkReader;
  out: Rows;
  in: Rows;
  readonly #nodeNumbers = new Map<string, number>();
  readonly #linkNumbers = new Map<string, number>();

  constructor(topology: Topology, settings: FlexAlgoSettings = { flexAlgoReadsTopLevel: false }) {
    this.forFlexAlgo = flexAlgoReader(settings);
    this.routers = topology.routers;
    const routers = this.routers.all;
    this.nodeCount = routers.length;
    this.pseudonode = Uint8Array.from(routers, (router) => Number(router.pseudonode));
    for (const [node, router] of routers.entries()) this.#nodeNumbers.set(router.id, node);
    const [ids, links] = [[...topology.links.keys()], [...topology.links.values()]];
    this.areas = new Areas(this.routers, links);
    this.linkCapacity = Math.ceil(topology.links.size * 1.05) + 64;
    this.from = new Int32Array(this.linkCapacity);
    this.to = new Int32Array(this.linkCapacity);
    this.area = new Int32Array(this.linkCapacity);

    // Numbering the links by their first node keeps a node's links together in every array.
    const starts = Int32Array.from(links, (link) => this.#end(link, link.local));
    for (const at of sortBy(starts, numbers(links.length), this.nodeCount).order)
      this.#append(ids[at]!, links[at]!, starts[at]!);
    this.out = this.#rows(this.from, this.to);
    this.in = this.#rows(this.to, this.from);
  }

  router(node: number): Router {
    return this.routers.all[node]!;
  }

  name(node: number): string {
    return this.router(node).name;
  }

  linkName(link: number): string {
    return `${this.name(this.from[link]!)}-${this.name(this.to[link]!)}`;
  }

  nodeNumber(routerId: string): number | undefined {
    return this.#nodeNumbers.get(routerId);
  }

  /** The node that advertises a prefix or an SID. */
  nodeOf(object: Scope & { node: NodeDescriptor }): number {
    return this.#nodeNumbers.get(this.routers.of(object, object.node)!.id)!;
  }

  /** Whether a node is in several areas of a domain now. `Areas.of` also keeps those whose links have gone. */
  isAreaBorder(node: number, domain: string): boolean {
    const isActive = (area: Area): boolean =>
      area.members.has(node) || this.linksFrom(node).some((link) => this.area[link] === area.index);
    return this.areas.of[node]!.filter((area) => area.domain === domain && isActive(area)).length > 1;
  }

  linkNumber(id: string): number | undefined {
    return this.#linkNumbers.get(id);
  }

  /** The nodes that `Routers.find` gives, in order. */
  find(text: string): number[] {
    const nodes = this.routers.find(text).map((router) => this.#nodeNumbers.get(router.id)!);
    return nodes.length > 1 ? nodes.sort((a, b) => a - b) : nodes;
  }

  /** The advertised links that leave a node. */
  linksFrom(node: number): number[] {
    return this.#advertised(this.out, node);
  }

  linksTo(node: number): number[] {
    return this.#advertised(this.in, node);
  }

  /** The advertised links from one node to another, in every area and topology. */
  between(from: number, to: number): number[] {
    const { start, link, node } = this.out;
    const end = start[from + 1]!;
    let low = start[from]!;
    for (let high = end; low < high; ) {
      const middle = (low + high) >> 1;
      if (node[middle]! < to) low = middle + 1;
      else high = middle;
    }
    const found: number[] = [];
    for (; low < end && node[low] === to; low++) if (this.links[link[low]!] !== undefined) found.push(link[low]!);
    return found;
  }

  /** The links between two nodes that share this link's area and topology. */
  alongside(link: number, from: number, to: number): number[] {
    const topology = this.links[link]?.topology ?? 0;
    return this.between(from, to).filter(
      (other) => this.area[other] === this.area[link] && (this.links[other]?.topology ?? 0) === topology,
    );
  }

  /** The IGP's two-way check, which is by neighbour and not by link. */
  isTwoWay(link: number): boolean {
    return this.alongside(link, this.to[link]!, this.from[link]!).length > 0;
  }

  /** The other direction of the same link: matched by address or identifier, or the only one that none rules out. */
  reverse(link: number): number | undefined {
    const forward = this.links[link];
    if (forward === undefined) return undefined;
    const candidates = this.alongside(link, this.to[link]!, this.from[link]!).sort(this.byId);
    const verdicts = candidates.map((candidate) => mirrors(forward, this.links[candidate]!));
    if (verdicts.includes(true)) return candidates[verdicts.indexOf(true)];
    const parallel = this.alongside(link, this.from[link]!, this.to[link]!);
    const isTaken = (candidate: number): boolean =>
      parallel.some((other) => mirrors(this.links[other]!, this.links[candidate]!));
    const open = candidates.filter((candidate, at) => verdicts[at] === undefined && !isTaken(candidate));
    return open.length === 1 ? open[0] : undefined;
  }

  readonly byId = (a: number, b: number): number => (this.linkIds[a]! < this.linkIds[b]! ? -1 : Number(a !== b));

  /** Takes a newer list of the same routers. False if they are not the same. */
  adopt(routers: Routers): boolean {
    if (routers === this.routers) return true;
    const same = (router: Router, node: number): boolean => router.id === this.router(node).id;
    if (routers.all.length !== this.nodeCount || !routers.all.every(same)) return false;
    this.routers = routers;
    return true;
  }

  /**
   * Writes links in place. Returns the links whose place in a plane may have changed, which are all those between the
   * same two nodes, or undefined if the graph must be built again.
   */
  patch(writes: ReadonlyMap<string, TedLink | undefined>): Set<number> | undefined {
    const [linkCount, areaCount] = [this.links.length, this.areas.all.length];
    const hadIpv6 = this.areas.all.map((area) => area.ipv6Links > 0);
    const written: number[] = [];
    for (const [id, value] of writes) {
      const link = this.#linkNumbers.get(id);
      const before = link === undefined ? undefined : this.links[link];
      const comesOrGoes = before && value ? undefined : (before ?? value);
      if (comesOrGoes && this.areas.level1.dependOn(comesOrGoes)) return undefined;
      if (link !== undefined) {
        this.#set(link, value);
        written.push(link);
      } else if (value !== undefined) {
        if (this.links.length === this.linkCapacity) return undefined;
        written.push(this.#append(id, value, this.#end(value, value.local)));
      }
    }
    if (this.areas.all.length > areaCount) return undefined;
    if (this.areas.all.some((area) => area.ipv6Links > 0 !== hadIpv6[area.index])) return undefined;
    if (this.links.length > linkCount) {
      this.out = this.#rows(this.from, this.to);
      this.in = this.#rows(this.to, this.from);
    }
    const touched = new Set(written);
    for (const link of written) {
      const [from, to] = [this.from[link]!, this.to[link]!];
      for (const other of [...this.between(from, to), ...this.between(to, from)]) touched.add(other);
    }
    return touched;
  }

  #advertised({ start, link }: Rows, node: number): number[] {
    const found: number[] = [];
    for (let at = start[node]!; at < start[node + 1]!; at++)
      if (this.links[link[at]!] !== undefined) found.push(link[at]!);
    return found;
  }

  #end(link: TedLink, end: NodeDescriptor): number {
    return this.#nodeNumbers.get(this.routers.of(link, end)!.id)!;
  }

  #append(id: string, value: TedLink, from: number): number {
    const link = this.links.length;
    const to = this.#end(value, value.remote);
    this.linkIds.push(id);
    this.links.push(undefined);
    this.#linkNumbers.set(id, link);
    this.from[link] = from;
    this.to[link] = to;
    this.area[link] = this.areas.place(value, from, to);
    this.#set(link, value);
    return link;
  }

  #set(link: number, value: TedLink | undefined): void {
    const step = Number(value?.topology === IPV6_TOPOLOGY) - Number(this.links[link]?.topology === IPV6_TOPOLOGY);
    if (this.area[link] !== NO_AREA) this.areas.all[this.area[link]!]!.ipv6Links += step;
    this.links[link] = value;
  }

  #rows(near: Int32Array, far: Int32Array): Rows {
    const byFar = sortBy(far, numbers(this.links.length), this.nodeCount).order;
    const { start, order } = sortBy(near, byFar, this.nodeCount);
    const node = new Int32Array(order.length);
    for (let at = 0; at < order.length; at++) node[at] = far[order[at]!]!;
    return { start, link: order, node };
  }
}

function numbers(count: number): Int32Array {
  const all = new Int32Array(count);
  for (let at = 0; at < count; at++) all[at] = at;
  return all;
}

/** A stable counting sort. */
function sortBy(keys: Int32Array, items: Int32Array, keyCount: number): { start: Int32Array; order: Int32Array } {
  const start = new Int32Array(keyCount + 1);
  for (let at = 0; at < items.length; at++) start[keys[items[at]!]! + 1]!++;
  for (let key = 0; key < keyCount; key++) start[key + 1]! += start[key]!;
  const next = start.slice();
  const order = new Int32Array(items.length);
  for (let at = 0; at < items.length; at++) order[next[keys[items[at]!]!]!++] = items[at]!;
  return { start, order };
}

/** Whether two links are each other's reverse. Undefined if they have nothing to compare. */
function mirrors(a: TedLink, b: TedLink): boolean | undefined {
  const pairs = [
    [a.localIpv4, b.remoteIpv4],
    [a.remoteIpv4, b.localIpv4],
    [a.localIpv6, b.remoteIpv6],
    [a.remoteIpv6, b.localIpv6],
    [a.localId ?? a.interfaceIds?.local, b.remoteId ?? b.interfaceIds?.remote],
    [a.remoteId ?? a.interfaceIds?.remote, b.localId ?? b.interfaceIds?.local],
    // An identifier of 0 is an unknown one (RFC 5307 §1.1).
  ].filter(([ours, theirs]) => ours && theirs);
  return pairs.length === 0 ? undefined : pairs.some(([ours, theirs]) => ours === theirs);
}
