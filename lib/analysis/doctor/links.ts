// Faults in what the feed and the operator say about routers and links, whatever the algorithm.

import { canonicalAddress } from "../../base/address.ts";
import { speakerKey } from "../../ted/identity.ts";
import type { NodeDescriptor, TedLink } from "../../ted/objects.ts";
import type { LinkSelector, Overlay } from "../../ted/overlay.ts";
import type { Router } from "../../ted/routers.ts";
import type { Topology } from "../../ted/topology.ts";
import { counted, type Fault, groupBy, namesOf, someOf } from "./wording.ts";

const MAX_TLV_TYPES = 20;

export interface JoinedLink {
  id: string;
  link: TedLink;
  from: Router;
  to: Router;
}

export function joinLinks({ links, routers }: Topology): Map<string, JoinedLink> {
  const joined = new Map<string, JoinedLink>();
  for (const [id, link] of links) {
    const from = routers.of(link, link.local);
    const to = routers.of(link, link.remote);
    if (from && to) joined.set(id, { id, link, from, to });
  }
  return joined;
}

/** The parts of a fault that concerns these links. */
export function aboutLinks(links: readonly JoinedLink[]): Pick<Fault, "count" | "routers" | "links"> {
  return {
    count: links.length,
    routers: links.flatMap(({ from, to }) => [from, to]),
    links: links.map(({ id }) => id),
  };
}

export function spellLinks(links: readonly JoinedLink[]): string {
  const byEnds = groupBy(links, ({ from, to }) => `${from.name} to ${to.name}`);
  return someOf(Array.from(byEnds, ([ends, { length }]) => (length > 1 ? `${ends} (${length})` : ends)));
}

/** A BGP peering link is one-way by nature, and is no fault. */
export function* oneWayLinks(links: readonly JoinedLink[]): Generator<Fault> {
  const key = (link: TedLink, a: NodeDescriptor, b: NodeDescriptor): string =>
    `${link.protocol} ${a.area} ${link.topology ?? 0} ${speakerKey(link, a)} ${b.id}`;
  const igp = links.filter(({ link }) => link.protocol !== "bgp");
  const advertised = new Set(igp.map(({ link }) => key(link, link.local, link.remote)));
  const oneWay = igp.filter(({ link }) => !advertised.has(key(link, link.remote, link.local)));
  if (oneWay.length === 0) return;
  yield {
    kind: "one-way-link",
    severity: "warning",
    ...aboutLinks(oneWay),
    message: `No path can use ${counted(oneWay.length, "link")} advertised in one direction only: ${spellLinks(oneWay)}.`,
    remedy:
      "Check the adjacency at the far end, and that the feed carries that router's links. A router that has just been cut off looks like this until its advertisements age out.",
  };
}

/** A link that leaves a pseudonode costs nothing, and a BGP peering is in no IGP. */
export function* linksWithoutMetric(links: readonly JoinedLink[]): Generator<Fault> {
  const bare = links.filter(
    ({ link, from }) => link.igpMetric === undefined && link.protocol !== "bgp" && !from.pseudonode,
  );
  if (bare.length === 0) return;
  yield {
    kind: "no-igp-metric",
    severity: "warning",
    ...aboutLinks(bare),
    message: `The routers may forward over ${counted(bare.length, "link")} that paths leave out for want of an IGP metric: ${spellLinks(bare)}.`,
    remedy:
      "A BGP speaker on the way has probably discarded a malformed BGP-LS Attribute. Look in its log, and at what the feed skipped.",
  };
}

export function* missingNodes(links: readonly JoinedLink[]): Generator<Fault> {
  const missing = new Set<Router>();
  for (const { link, from, to } of links) {
    if (link.protocol === "bgp") continue;
    for (const router of [from, to]) if (router.nodes.length === 0 && !router.pseudonode) missing.add(router);
  }
  if (missing.size === 0) return;
  yield {
    kind: "missing-node",
    severity: "warning",
    count: missing.size,
    routers: [...missing],
    message: `Links lead to ${counted(missing.size, "router")} with no node object, and so no SRGB or algorithms: ${namesOf([...missing])}.`,
    remedy: "Check that the feed or the file carries nodes as well as links.",
  };
}

export function* duplicateRouterIds({ routers }: Topology): Generator<Fault> {
  const claims = routers.all.flatMap((router) => router.routerIds.map((routerId) => ({ router, routerId })));
  const shared = [...groupBy(claims, ({ routerId }) => routerId)]
    .filter(([, group]) => group.length > 1)
    .map(([routerId, group]) => ({ routerId, owners: group.map(({ router }) => router) }));
  if (shared.length === 0) return;
  const examples = someOf(shared.map(({ routerId, owners }) => `${routerId} (${namesOf(owners)})`));
  yield {
    kind: "duplicate-router-id",
    severity: "warning",
    count: shared.length,
    routers: shared.flatMap(({ owners }) => owners),
    message: `Several routers have the same router ID, so an LSP's end cannot be told by it: ${examples}.`,
    remedy: "Give each router its own ID. If these are one router, make its feeds agree on its AS number.",
  };
}

export function* unknownTlvs(topology: Topology): Generator<Fault> {
  const sightings: { type: number; on: string; id: string; router: Router | undefined }[] = [];
  for (const [id, entry] of topology.entries()) {
    if (entry.type === "overlay") continue;
    for (const type of entry.unknownTlvs ?? []) {
      const router = topology.routers.of(entry, entry.type === "link" ? entry.local : entry.node);
      sightings.push({ type, on: entry.type, id, router });
    }
  }
  for (const [on, group] of groupBy(sightings, (sighting) => sighting.on)) {
    const types = [...groupBy(group, ({ type }) => type)].sort(([a, x], [b, y]) => y.length - x.length || a - b);
    const tally = types.slice(0, MAX_TLV_TYPES).map(([type, seen]) => `${type} (${counted(seen.length, "time")})`);
    if (types.length > MAX_TLV_TYPES) tally.push(counted(types.length - MAX_TLV_TYPES, "rarer type"));
    const routers = group.flatMap(({ router }) => router ?? []);
    yield {
      kind: "unknown-tlv",
      severity: "info",
      count: group.length,
      routers,
      links: on === "link" ? group.map(({ id }) => id) : [],
      message: `Unknown ${on} attribute TLVs from ${namesOf(routers)} were skipped: ${tally.join(", ")}.`,
      remedy:
        "Look the types up in IANA's BGP-LS registry. Paths are affected only if one carries a metric, an SID or a constraint.",
    };
  }
}

export function* unmatchedOverlays(topology: Topology, links: readonly JoinedLink[]): Generator<Fault> {
  if (topology.overlays.size === 0) return;
  const { routers } = topology;
  const between = groupBy(links, ({ from, to }) => `${from.id} ${to.id}`);
  const whyNoLink = ({ a, b, address }: LinkSelector): string | undefined => {
    const pairs = routers
      .find(a)
      .flatMap((x) => routers.find(b).flatMap((y) => [`${x.id} ${y.id}`, `${y.id} ${x.id}`]));
    const found = pairs.flatMap((pair) => between.get(pair) ?? []);
    if (found.length === 0) return `no link joins ${a} and ${b}`;
    if (address === undefined) return undefined;
    const addresses = found.flatMap(({ link }) => [link.localIpv4, link.remoteIpv4, link.localIpv6, link.remoteIpv6]);
    return addresses.includes(canonicalAddress(address) ?? address)
      ? undefined
      : `no link between ${a} and ${b} has the address ${address}`;
  };
  const unmatched = [...topology.overlays.values()].flatMap((overlay) => {
    const unknown = namedBy(overlay).find((name) => routers.find(name).length === 0);
    const why = unknown !== undefined ? `no router is called ${unknown}` : "link" in overlay && whyNoLink(overlay.link);
    return why ? [{ overlay, why }] : [];
  });
  if (unmatched.length === 0) return;
  yield {
    kind: "unmatched-overlay",
    severity: "warning",
    count: unmatched.length,
    routers: unmatched.flatMap(({ overlay }) => namedBy(overlay).flatMap((name) => routers.find(name))),
    message: `Nothing matches ${counted(unmatched.length, "overlay")}: ${someOf(unmatched.map(({ why }) => why))}.`,
    remedy:
      "Correct the name or remove the overlay. If the router or link is only down, the overlay applies again when it returns.",
  };
}

function namedBy(overlay: Overlay): string[] {
  return "router" in overlay ? [overlay.router] : [overlay.link.a, overlay.link.b];
}
