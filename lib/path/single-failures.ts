// What can fail in a network, and how far beyond its own links a failure can reach.

import { addTo } from "../base/multimap.ts";
import type { Fad, TedLink } from "../ted/objects.ts";
import type { Router } from "../ted/routers.ts";
import { PhysicalLinks } from "./disjoint/physical-links.ts";
import { candidates, signature } from "./flex-algo/flex-algo.ts";
import { type Area, IPV6_TOPOLOGY } from "./graph/areas.ts";
import type { Graph } from "./graph/graph.ts";
import type { Network } from "./network.ts";

/** A link in both directions, in every level and topology. */
export interface PhysicalLink {
  ids: string[];
  /** One direction: from the router whose name sorts first, if that is advertised. */
  link: TedLink;
  from: Router;
  to: Router;
  /** Another link joins the same two routers. */
  parallel: boolean;
}

/** The lists that a failure can change. */
export interface Reach {
  /** Those that watch one of these links: see watched-links.ts. */
  links: string[];
  /** And these, where it changes a definition, what a definition makes of another link, or the areas. */
  also: "flex-algo" | "all" | undefined;
}

/** Whether a link's metric or membership depends on the links beside it (RFC 9843 §4.1.1.2, RFC 9917). */
function readsParallelLinks(fad: Fad): boolean {
  const reverse = fad.excludeAnyReverse ?? fad.includeAnyReverse ?? fad.includeAllReverse;
  return Boolean(fad.referenceBandwidth?.group || fad.bandwidthThresholds?.group || reverse);
}

function meaningOf(fad: Fad | undefined): string {
  return JSON.stringify(fad ? [signature(fad), fad.calculationType, fad.flags, fad.unsupported] : []);
}

/** For one state of a network. */
export class SingleFailures {
  readonly #graph: Graph;
  readonly #physical: PhysicalLinks;
  readonly #parallelLinksMatter: boolean;

  constructor(network: Network) {
    this.#graph = network.graph;
    this.#physical = new PhysicalLinks(network);
    const nodes = network.graph.routers.all.flatMap((router) => router.nodes);
    this.#parallelLinksMatter = nodes.some(({ fads }) => fads?.some(readsParallelLinks));
  }

  *links(): Generator<PhysicalLink> {
    const graph = this.#graph;
    const listed = new Set<number>();
    for (const [link, object] of graph.links.entries()) {
      if (object === undefined || listed.has(link)) continue;
      const copies = this.#physical.bothDirections(link);
      for (const copy of copies) listed.add(copy);
      const first = copies.find((it) => graph.name(graph.from[it]!) <= graph.name(graph.to[it]!)) ?? copies[0]!;
      yield {
        ids: copies.map((it) => graph.linkIds[it]!),
        link: graph.links[first]!,
        from: graph.router(graph.from[first]!),
        to: graph.router(graph.to[first]!),
        parallel: new Set(this.#beside(first)).size > copies.length,
      };
    }
  }

  /** Whichever application or overlay names them. */
  srlgs(): Set<number> {
    const srlgs = new Set<number>();
    for (const [link, object] of this.#graph.links.entries()) {
      const advertised = [object, ...(object?.aslas ?? [])].flatMap((attributes) => attributes?.srlgs ?? []);
      for (const srlg of [...advertised, ...this.#physical.srlgs(link)]) srlgs.add(srlg);
    }
    return srlgs;
  }

  /** Of the loss of these links and, if one is given, of a router's definitions. */
  reachOf(linkIds: readonly string[], router: Router | undefined): Reach {
    const graph = this.#graph;
    const failed = new Set(linkIds.flatMap((id) => graph.linkNumber(id) ?? []));
    // The two-way check, a link's reverse and its copies in other levels all depend on the links beside it.
    const beside = new Set([...failed].flatMap((link) => this.#beside(link)));
    const node = router && graph.nodeNumber(router.id);
    const redefines = node !== undefined && graph.areas.of[node]!.some((area) => decidesDefinition(node, area));
    const reweighs = this.#parallelLinksMatter && beside.size > failed.size;
    return {
      links: Array.from(beside, (link) => graph.linkIds[link]!),
      also: this.#changesAreas(failed) ? "all" : redefines || reweighs ? "flex-algo" : undefined,
    };
  }

  #beside(link: number): number[] {
    const graph = this.#graph;
    const [from, to] = [graph.from[link]!, graph.to[link]!];
    return [...graph.between(from, to), ...graph.between(to, from)];
  }

  #changesAreas(failed: ReadonlySet<number>): boolean {
    const graph = this.#graph;
    const ipv6Links = new Map<Area, number[]>();
    for (const link of failed) {
      const [object, area] = [graph.links[link]!, graph.areas.all[graph.area[link]!]];
      if (area === undefined) continue;
      // A router without a node object is in an area only through its links.
      const ends = [graph.from[link]!, graph.to[link]!];
      if (ends.some((end) => !graph.pseudonode[end] && !area.members.has(end))) return true;
      if (graph.areas.level1.dependOn(object)) return true;
      if (object.topology === IPV6_TOPOLOGY) addTo(ipv6Links, area, link);
    }
    // SRv6 falls back to topology 0 in an area that has no other.
    return [...ipv6Links].some(([area, links]) => links.length === area.ipv6Links);
  }
}

function decidesDefinition(node: number, area: Area): boolean {
  return (area.members.get(node)?.fads ?? []).some(({ algorithm }) => {
    const [winner, next] = candidates(area, algorithm);
    return winner?.node === node && meaningOf(winner.fad) !== meaningOf(next?.fad);
  });
}
