// What an exclusion names (RFC 5521). One that names nothing in the topology excludes nothing.
import { addressBytes, isIpv6 } from "../../base/address.ts";
import type { Exclusion } from "../../model/request.ts";
import type { Graph } from "../graph/graph.ts";
import { addressesOf, bothWays, selectLinks } from "../graph/overlays.ts";
import type { Network } from "../network.ts";

export interface Excluded {
  nodes: number[];
  links: number[];
  srlgs: number[];
}

export function resolveExclusions(network: Network, exclusions: readonly Exclusion[]): Excluded {
  const parts = exclusions.map((exclusion) => resolve(network, exclusion));
  return {
    nodes: parts.flatMap((part) => part.nodes ?? []),
    links: parts.flatMap((part) => part.links ?? []),
    srlgs: [...new Set(parts.flatMap((part) => part.srlgs ?? []))].sort((a, b) => a - b),
  };
}

function resolve(network: Network, exclusion: Exclusion): Partial<Excluded> {
  const { graph } = network;
  if ("router" in exclusion) return { nodes: network.findByAnyAddress(exclusion.router) };
  if ("link" in exclusion) return { links: selectLinks(graph, exclusion.link) };
  if ("srlg" in exclusion) return { srlgs: [exclusion.srlg] };
  if (exclusion.of === "router")
    return {
      nodes: "prefix" in exclusion ? routersIn(network, exclusion.prefix) : graph.find(exclusion.interface.router),
    };
  const named = "prefix" in exclusion ? linksIn(graph, exclusion.prefix) : linksAt(graph, exclusion.interface);
  const links = bothWays(graph, named);
  return exclusion.of === "link" ? { links } : { srlgs: links.flatMap((link) => network.values.srlgs(link)) };
}

/** A test for addresses that reads the prefix only once, since it is put to every link. */
function matcher(prefix: string): (address: string) => boolean {
  const [host = "", lengthText] = prefix.split("/");
  const [wanted, length, ipv6] = [addressBytes(host), Number(lengthText), isIpv6(host)];
  if (length === wanted.length * 8) return (address) => address === host;
  return (address) =>
    isIpv6(address) === ipv6 &&
    addressBytes(address).every(
      (byte, at) => (byte ^ wanted[at]!) >> Math.min(8, Math.max(0, 8 * at + 8 - length)) === 0,
    );
}

function linksIn(graph: Graph, prefix: string): number[] {
  const matches = matcher(prefix);
  return graph.links.flatMap((object, link) => (object && addressesOf(object).some(matches) ? [link] : []));
}

function linksAt(graph: Graph, { router, id }: { router: string; id: number }): number[] {
  const links = graph.find(router).flatMap((node) => graph.linksFrom(node));
  return links.filter((link) => (graph.links[link]?.localId ?? graph.links[link]?.interfaceIds?.local) === id);
}

function routersIn(network: Network, prefix: string): number[] {
  const matches = matcher(prefix);
  return [...network.addressOwners].flatMap(([address, nodes]) => (matches(address) ? nodes : []));
}
