// Finds the routers and links that an operator names, or says why not.
import type { Constraints } from "../path/request.ts";
import type { TedLink } from "../ted/objects.ts";
import type { LinkSelector } from "../ted/overlay.ts";
import type { Router } from "../ted/routers.ts";
import type { Topology } from "../ted/topology.ts";
import { canonicalAddress } from "../wire/address.ts";
import { didYouMean } from "../wire/suggest.ts";
import { Problem } from "./problem.ts";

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
    throw new Problem(422, `"${text}" could be ${choices.join(" or ")}. Give the ID of one.`);
  }
  if (routers.all.length === 0) {
    throw new Problem(
      422,
      `There is no router "${text}": the topology is empty. Connect a BGP-LS feed, or use flexpce import.`,
    );
  }
  const known = routers.all.flatMap((each) =>
    each.pseudonode ? [] : /^[\d.]+$|:/.test(text) ? each.routerIds : [each.name],
  );
  throw new Problem(422, `There is no router "${text}".${didYouMean(text, known)}`);
}

export function placeLink(topology: Topology, id: string): PlacedLink | undefined {
  const link = topology.links.get(id);
  const from = link && topology.routers.of(link, link.local);
  const to = link && topology.routers.of(link, link.remote);
  return link && from && to && { id, link, from, to };
}

/** The links of a topology as it stood when the index was made, by the router that they leave. */
export class LinkIndex {
  readonly topology: Topology;
  readonly #leaving = new Map<Router, PlacedLink[]>();

  constructor(topology: Topology) {
    this.topology = topology;
    for (const id of topology.links.keys()) {
      const placed = placeLink(topology, id);
      if (placed === undefined) continue;
      const links = this.#leaving.get(placed.from);
      if (links === undefined) this.#leaving.set(placed.from, [placed]);
      else links.push(placed);
    }
  }

  *all(): Generator<PlacedLink> {
    for (const links of this.#leaving.values()) yield* links;
  }

  leaving(router: Router): readonly PlacedLink[] {
    return this.#leaving.get(router) ?? [];
  }

  /** Both directions. */
  matching({ a, b, address }: LinkSelector): PlacedLink[] {
    const ends = [this.topology.routers.find(a), this.topology.routers.find(b)];
    const between = ends.flatMap((near, i) =>
      near.flatMap((router) => this.leaving(router).filter(({ to }) => ends[1 - i]?.includes(to))),
    );
    const wanted = address === undefined ? undefined : (canonicalAddress(address) ?? address);
    return [...new Set(between)].filter(({ link }) => wanted === undefined || addressesOf(link).includes(wanted));
  }

  /** As `matching`, but a selector that names nothing is refused. */
  find(selector: LinkSelector): PlacedLink[] {
    const [a, b] = [findRouter(this.topology, selector.a), findRouter(this.topology, selector.b)];
    const found = this.matching(selector);
    if (found.length > 0) return found;
    const others = this.matching({ a: selector.a, b: selector.b });
    const some = (texts: string[]): string => [...new Set(texts)].sort().slice(0, 12).join(", ") || "none";
    if (others.length === 0) {
      const neighbors = some(this.leaving(a).map(({ to }) => to.name));
      throw new Problem(
        422,
        `There is no link between ${a.name} and ${b.name}. The neighbours of ${a.name} are: ${neighbors}.`,
      );
    }
    const addresses = some(others.flatMap(({ link }) => addressesOf(link)));
    throw new Problem(
      422,
      `No link between ${a.name} and ${b.name} has the address ${selector.address}. They have: ${addresses}.`,
    );
  }
}

export function addressesOf(link: TedLink): string[] {
  return [link.localIpv4, link.remoteIpv4, link.localIpv6, link.remoteIpv6].filter((address) => address !== undefined);
}

/** Refuses constraints that name what is not there: a mistyped exclusion would exclude nothing. */
export function checkNames(topology: Topology, { via = [], exclude = [] }: Constraints): void {
  let links: LinkIndex | undefined;
  for (const named of [...via, ...exclude]) {
    if ("router" in named && topology.routers.find(named.router).length === 0) findRouter(topology, named.router);
    if ("interface" in named) findRouter(topology, named.interface.router);
    if ("link" in named) {
      links ??= new LinkIndex(topology);
      links.find(named.link);
    }
  }
}
