// Finds the routers and links that an operator names, or says why not.

import { canonicalAddress } from "../base/address.ts";
import { didYouMean } from "../base/suggest.ts";
import { UnprocessableError } from "../base/user-error.ts";
import type { Constraints } from "../model/request.ts";
import type { TedLink } from "../ted/objects.ts";
import type { LinkSelector } from "../ted/overlay.ts";
import type { Router } from "../ted/routers.ts";
import type { Topology } from "../ted/topology.ts";

export interface PlacedLink {
  id: string;
  link: TedLink;
  from: Router;
  to: Router;
}

export function findRouter({ routers }: Topology, text: string): Router {
  const found = routers.find(text);
  const [router] = found;
  if (router !== undefined && found.length === 1) return router;
  if (router !== undefined) {
    const choices = found.slice(0, 8).map(({ name, id }) => `${name} (${id})`);
    throw new UnprocessableError(`"${text}" could be ${choices.join(" or ")}. Give the ID of one.`);
  }
  if (routers.all.length === 0) {
    throw new UnprocessableError(
      `There is no router "${text}": the topology is empty. Connect a BGP-LS feed, or use flexpce import.`,
    );
  }
  // The log writes a link as A-B, so people will too.
  for (const { index } of text.matchAll(/-/g)) {
    const ends = [text.slice(0, index), text.slice(index + 1)];
    if (ends.every((end) => routers.find(end).length > 0))
      throw new UnprocessableError(`There is no router "${text}". For the link, write ${ends.join(",")}.`);
  }
  const known = routers.all.flatMap((each) =>
    each.pseudonode ? [] : /^[\d.]+$|:/.test(text) ? each.routerIds : [each.name],
  );
  throw new UnprocessableError(`There is no router "${text}".${didYouMean(text, known)}`);
}

/** As `Routers.find`, or else by an interface address, which is all that an operator may know of an egress peer. */
export function findByAnyAddress({ routers, links }: Topology, text: string): readonly Router[] {
  const found = routers.find(text);
  const address = found.length > 0 ? undefined : canonicalAddress(text);
  if (address === undefined) return found;
  const owners = new Set<Router | undefined>();
  for (const link of links.values()) {
    if (link.localIpv4 === address || link.localIpv6 === address) owners.add(routers.of(link, link.local));
    if (link.remoteIpv4 === address || link.remoteIpv6 === address) owners.add(routers.of(link, link.remote));
  }
  return [...owners].filter((router) => router !== undefined).filter((router) => !router.pseudonode);
}

/** Where a path may end: at one router, or at any of those that share an anycast address. A shared name is refused. */
export function findTails(topology: Topology, text: string): readonly Router[] {
  const found = canonicalAddress(text) === undefined ? [] : findByAnyAddress(topology, text);
  return found.length > 0 ? found : [findRouter(topology, text)];
}

export function placeLink(topology: Topology, id: string): PlacedLink | undefined {
  const link = topology.links.get(id);
  const from = link && topology.routers.of(link, link.local);
  const to = link && topology.routers.of(link, link.remote);
  return link && from && to && { id, link, from, to };
}

export function linksLeaving(topology: Topology, router: Router): PlacedLink[] {
  return topology.linksAt(router, "leaving").flatMap((id) => placeLink(topology, id) ?? []);
}

/** The IDs of a router's links, in both directions. */
export function linksAround(topology: Topology, router: Router): string[] {
  return [...topology.linksAt(router, "leaving"), ...topology.linksAt(router, "entering")];
}

/** Both directions. */
export function linksMatching(topology: Topology, { a, b, address }: LinkSelector): PlacedLink[] {
  const ends = [a, b].map((text) => topology.routers.find(text));
  const between = ends.flatMap((near, i) => {
    const arriving = new Set(ends[1 - i]?.flatMap((router) => topology.linksAt(router, "entering")));
    return near.flatMap((router) => topology.linksAt(router, "leaving")).filter((id) => arriving.has(id));
  });
  const wanted = address === undefined ? undefined : (canonicalAddress(address) ?? address);
  return [...new Set(between)]
    .flatMap((id) => placeLink(topology, id) ?? [])
    .filter(({ link }) => wanted === undefined || addressesOf(link).includes(wanted));
}

/** As `linksMatching`, but a selector that names nothing is refused. */
export function findLinks(topology: Topology, selector: LinkSelector): PlacedLink[] {
  const [a, b] = [findRouter(topology, selector.a), findRouter(topology, selector.b)];
  const found = linksMatching(topology, selector);
  if (found.length > 0) return found;
  const others = linksMatching(topology, { a: selector.a, b: selector.b });
  const some = (texts: string[]): string => [...new Set(texts)].sort().slice(0, 12).join(", ") || "none";
  if (others.length === 0) {
    const neighbors = some(linksLeaving(topology, a).map(({ to }) => to.name));
    throw new UnprocessableError(
      `There is no link between ${a.name} and ${b.name}. The neighbours of ${a.name} are: ${neighbors}.`,
    );
  }
  const addresses = some(others.flatMap(({ link }) => addressesOf(link)));
  throw new UnprocessableError(
    `No link between ${a.name} and ${b.name} has the address ${selector.address}. They have: ${addresses}.`,
  );
}

export function addressesOf(link: TedLink): string[] {
  return [link.localIpv4, link.remoteIpv4, link.localIpv6, link.remoteIpv6].filter((address) => address !== undefined);
}

/** Refuses constraints that name what is not there: a mistyped exclusion would exclude nothing. */
export function checkNames(topology: Topology, { via = [], exclude = [] }: Constraints): void {
  for (const named of [...via, ...exclude]) {
    if ("router" in named && findByAnyAddress(topology, named.router).length === 0) findRouter(topology, named.router);
    if ("interface" in named) findRouter(topology, named.interface.router);
    if ("link" in named) findLinks(topology, named.link);
  }
}
