import { canonicalAddress } from "../../base/address.ts";
import type { TedLink } from "../../ted/objects.ts";
import type { LinkOverlay, LinkSelector, Overlay } from "../../ted/overlay.ts";
import type { Graph } from "./graph.ts";

export type LinkFacts = Pick<LinkOverlay, "drain" | "mtu" | "delayUs" | "srlgs">;

export function addressesOf(link: TedLink): string[] {
  return [link.localIpv4, link.remoteIpv4, link.localIpv6, link.remoteIpv6].filter((address) => address !== undefined);
}

/** The links, and the other direction of each. */
export function bothWays(graph: Graph, links: readonly number[]): number[] {
  return links.flatMap((link) => [link, graph.reverse(link) ?? link]);
}

export function selectLinks(graph: Graph, { a, b, address }: LinkSelector): number[] {
  const others = graph.find(b);
  const links = graph
    .find(a)
    .flatMap((one) => others.flatMap((other) => [...graph.between(one, other), ...graph.between(other, one)]));
  if (address === undefined) return links;
  const wanted = canonicalAddress(address) ?? address;
  return bothWays(
    graph,
    links.filter((link) => addressesOf(graph.links[link]!).includes(wanted)),
  );
}

/** The operator's overlays, by node and by link. */
export class Overlays {
  /** By node. */
  readonly drained: Uint8Array;
  readonly links = new Map<number, LinkFacts>();

  constructor(graph: Graph, overlays: ReadonlyMap<string, Overlay>) {
    this.drained = new Uint8Array(graph.nodeCount);
    // One that picks a link by its address has the last word over one for all links between two routers.
    const narrow = (overlay: Overlay): number => Number("link" in overlay && overlay.link.address !== undefined);
    for (const [, overlay] of [...overlays].sort(([a, x], [b, y]) => narrow(x) - narrow(y) || (a < b ? -1 : 1))) {
      if ("router" in overlay) {
        if (overlay.drain) for (const node of graph.find(overlay.router)) this.drained[node] = 1;
        continue;
      }
      for (const link of new Set(selectLinks(graph, overlay.link))) {
        const earlier = this.links.get(link);
        this.links.set(link, {
          drain: overlay.drain || earlier?.drain,
          mtu: overlay.mtu ?? earlier?.mtu,
          delayUs: overlay.delayUs ?? earlier?.delayUs,
          srlgs: [...(earlier?.srlgs ?? []), ...(overlay.srlgs ?? [])],
        });
      }
    }
  }
}
