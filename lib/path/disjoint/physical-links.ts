// Which advertised links are one physical link: each direction, level and topology advertises it again.
import { addTo } from "../../base/multimap.ts";
import type { TedLink } from "../../ted/objects.ts";
import type { Graph } from "../graph/graph.ts";
import type { Network } from "../network.ts";

/** Whether two links in the same direction leave by the same interface. Undefined if they have nothing to compare. */
function sameInterface(a: TedLink, b: TedLink): boolean | undefined {
  const pairs = [
    [a.localId ?? a.interfaceIds?.local, b.localId ?? b.interfaceIds?.local],
    [a.localIpv4, b.localIpv4],
    [a.localIpv6, b.localIpv6],
  ].filter(([ours, theirs]) => ours && theirs);
  return pairs.length === 0 ? undefined : pairs.some(([ours, theirs]) => ours === theirs);
}

function isUnnamed(link: TedLink): boolean {
  return sameInterface(link, link) === undefined;
}

/** Everything that `next` leads to from `start`, in the order of link IDs. */
function closure(graph: Graph, start: number, next: (link: number) => number[]): number[] {
  const found = new Set([start]);
  for (const link of found) for (const other of next(link)) found.add(other);
  return [...found].sort(graph.byId);
}

/** For one state of a network. */
export class PhysicalLinks {
  readonly graph: Graph;
  readonly #network: Network;
  readonly #mergeAmbiguous: boolean;
  readonly #inOneDirection = new Map<number, number[]>();
  readonly #inBothDirections = new Map<number, number[]>();
  #bySrlg: Map<number, number[]> | undefined;

  /** With `mergeAmbiguous`, parallel links that cannot be matched to their copies in another topology count as one. */
  constructor(network: Network, mergeAmbiguous = false) {
    this.graph = network.graph;
    this.#network = network;
    this.#mergeAmbiguous = mergeAmbiguous;
  }

  /** The copies of a link in its own direction, which share its bandwidth. The first stands for all. */
  sameDirection(link: number): number[] {
    return this.#family(this.#inOneDirection, link, (one) => this.#copies(one));
  }

  /** The copies in both directions, which fail together. */
  bothDirections(link: number): number[] {
    return this.#family(this.#inBothDirections, link, (one) => [...this.#copies(one), this.graph.reverse(one) ?? one]);
  }

  srlgs(link: number): number[] {
    return this.bothDirections(link).flatMap((one) => this.#network.values.srlgs(one));
  }

  inSrlg(srlg: number): number[] {
    this.#bySrlg ??= this.#indexSrlgs();
    return (this.#bySrlg.get(srlg) ?? []).flatMap((link) => this.bothDirections(link));
  }

  #family(known: Map<number, number[]>, link: number, next: (link: number) => number[]): number[] {
    let family = known.get(link);
    if (family === undefined) {
      family = closure(this.graph, link, next);
      for (const member of family) known.set(member, family);
    }
    return family;
  }

  #copies(link: number): number[] {
    const { graph } = this;
    const [from, to, object] = [graph.from[link]!, graph.to[link]!, graph.links[link]];
    const all = graph.between(from, to);
    if (all.length === 1 || object === undefined) return [];
    const parallel = graph.alongside(link, from, to);
    const unrivalled = (other: number): boolean => parallel.length + graph.alongside(other, from, to).length === 2;
    // Every level names an interface alike, but one topology may have only its IPv4 address and another its IPv6 one.
    const mayMatch = (other: TedLink): boolean =>
      (other.topology ?? 0) !== (object.topology ?? 0) || isUnnamed(object) || isUnnamed(other);
    return all.filter(
      (other) =>
        !parallel.includes(other) &&
        (sameInterface(object, graph.links[other]!) ??
          (mayMatch(graph.links[other]!) && (this.#mergeAmbiguous || unrivalled(other)))),
    );
  }

  #indexSrlgs(): Map<number, number[]> {
    const index = new Map<number, number[]>();
    for (let link = 0; link < this.graph.links.length; link++) {
      for (const srlg of this.#network.values.srlgs(link)) addTo(index, srlg, link);
    }
    return index;
  }
}
