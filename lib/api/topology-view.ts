import type { ComputedNetwork } from "../analysis/computed-network.ts";
import { findRouter, linksLeaving, linksMatching, type PlacedLink } from "../analysis/lookup.ts";
import { placeOverlays } from "../analysis/overlays.ts";
import { addTo } from "../base/multimap.ts";
import type { ColorNames } from "../model/color-names.ts";
import { type FlexAlgoSettings, flexAlgoReader, forPolicy, type LinkReader } from "../path/graph/attributes.ts";
import { LinkAttributes, Msd, type TedLink, type TedNode, type TedPrefix, type TedSrv6Sid } from "../ted/objects.ts";
import type { LinkOverlay, Overlay, RouterOverlay } from "../ted/overlay.ts";
import { isOwnPrefix, type Router } from "../ted/routers.ts";
import type { Topology } from "../ted/topology.ts";
import type { NetworkQueries } from "./backend.ts";
import { cursorOf, paginate } from "./paging.ts";
import type { LinkView, NodeView, OverlayView, TopologyView } from "./schemas/topology.ts";
import { visitInSlices } from "./slices.ts";

/** A page ends early with the router that takes it past this, so that no answer takes long to write. */
const LINKS_PER_PAGE = 10_000;

export function viewOverlay({ topology, maintenance }: NetworkQueries, id: string, overlay: Overlay): OverlayView {
  const matched = "link" in overlay ? linksMatching(topology, overlay.link) : topology.routers.find(overlay.router);
  return { id, overlay, matches: matched.length, ...(overlay.drain && maintenance.drainOf(id)) };
}

/** The configuration's names over those that came with an imported network. */
export function colorNames(topology: Topology, configured: ColorNames): ColorNames {
  const imported = [...topology.nodes.values()].flatMap((node) => Object.entries(node.colorNames ?? {}));
  return { ...Object.fromEntries(imported), ...configured };
}

function labelIn(srgb: NonNullable<TedNode["srgb"]>, index: number | undefined): number | undefined {
  let rest = index ?? Infinity;
  for (const { start, size } of srgb) {
    if (rest < size) return start + rest;
    rest -= size;
  }
  return undefined;
}

function distinct<T>(values: T[]): T[] {
  return [...new Map(values.map((value) => [JSON.stringify(value), value])).values()];
}

/** A router in several areas is held to the lowest depth of each type that it advertises. */
function leastMsd(nodes: TedNode[]): Msd | undefined {
  const stated = nodes.flatMap((node) => node.msd ?? []);
  if (stated.length <= 1) return stated[0];
  const least: Msd = {};
  for (const type of Msd.keyof().options) {
    const depths = stated.flatMap((msd) => msd[type] ?? []);
    if (depths.length > 0) least[type] = Math.min(...depths);
  }
  return least;
}

function viewNode(
  router: Router,
  prefixes: TedPrefix[],
  sids: TedSrv6Sid[],
  overlays: [string, RouterOverlay][],
): NodeView {
  const { id, name, routerIds, addresses, pseudonode, nodes } = router;
  const srgb = nodes.find((node) => node.srgb !== undefined)?.srgb ?? [];
  const prefixSids = prefixes.flatMap(({ prefix, sids = [] }) =>
    sids.map(({ algorithm, index, label }) => ({ prefix, algorithm, index, label: label ?? labelIn(srgb, index) })),
  );
  return {
    id,
    name,
    routerIds: addresses.filter((address) => routerIds.includes(address)),
    pseudonode,
    areas: distinct(
      nodes.map(({ protocol, node }) => (node.area === undefined ? protocol : `${protocol} ${node.area}`)),
    ),
    location: [...overlays.map(([, overlay]) => overlay), ...nodes].find(({ location }) => location !== undefined)
      ?.location,
    algorithms: pseudonode
      ? []
      : [...new Set([0, ...nodes.flatMap((node) => node.algorithms ?? [])])].sort((a, b) => a - b),
    srgb,
    msd: leastMsd(nodes),
    prefixSids: distinct(prefixSids).sort((a, b) => a.algorithm - b.algorithm),
    srv6Sids: distinct(sids.map(({ sid, algorithm, behavior }) => ({ sid, algorithm, behavior }))),
    overload: nodes.some((node) => node.overload),
    drained: overlays.some(([, overlay]) => overlay.drain),
    overlays: overlays.map(([overlayId]) => overlayId),
  };
}

const ATTRIBUTES = LinkAttributes.keyof().options;

function attributesOf(link: TedLink, reader: LinkReader): LinkAttributes {
  const attributes: LinkAttributes = {};
  const copy = <K extends keyof LinkAttributes>(key: K): void => {
    const value = reader(link, (source) => source[key]);
    if (value !== undefined) attributes[key] = value;
  };
  for (const key of ATTRIBUTES) copy(key);
  return attributes;
}

function viewLink(
  { id, link, from, to }: PlacedLink,
  overlays: [string, LinkOverlay][],
  settings: FlexAlgoSettings,
  waitsUntil: number | undefined,
): LinkView {
  const view: LinkView = {
    id,
    from: from.id,
    to: to.id,
    fromName: from.name,
    toName: to.name,
    name: link.name,
    protocol: link.protocol,
    topology: link.topology ?? 0,
    localAddress: link.localIpv4 ?? link.localIpv6,
    remoteAddress: link.remoteIpv4 ?? link.remoteIpv6,
    igpMetric: link.igpMetric,
    ...attributesOf(link, forPolicy),
    maxBytesPerSecond: link.maxBytesPerSecond,
    mtu: link.mtu,
    flexAlgo: link.aslas || settings.flexAlgoReadsTopLevel ? attributesOf(link, flexAlgoReader(settings)) : undefined,
    adjacencySids: link.adjacencySids ?? [],
    endXSids: link.endXSids ?? [],
    drained: overlays.some(([, overlay]) => overlay.drain),
    waitsUntil,
    overlays: overlays.map(([overlayId]) => overlayId),
  };
  for (const [, { mtu, delayUs, srlgs }] of overlays) {
    if (mtu !== undefined) view.mtu = mtu;
    if (delayUs !== undefined) view.delayUs = view.minDelayUs = delayUs;
    if (srlgs !== undefined) view.srlgs = [...new Set([...(view.srlgs ?? []), ...srlgs])];
  }
  return view;
}

export interface TopologyFilter {
  router?: string | undefined;
  algorithm?: number | undefined;
  limit: number;
  after?: string | undefined;
}

export async function viewTopology(network: ComputedNetwork, filter: TopologyFilter): Promise<TopologyView> {
  const { name, topology } = network;
  const prefixes = new Map<string | undefined, TedPrefix[]>();
  await visitInSlices(topology.prefixes.values(), (prefix) => {
    if (prefix.sids && isOwnPrefix(prefix)) addTo(prefixes, topology.routers.of(prefix, prefix.node)?.id, prefix);
  });
  const sids = new Map<string | undefined, TedSrv6Sid[]>();
  await visitInSlices(topology.srv6Sids.values(), (sid) => addTo(sids, topology.routers.of(sid, sid.node)?.id, sid));

  const { algorithm = 0 } = filter;
  const chosen = (filter.router === undefined ? topology.routers.all : [findRouter(topology, filter.router)]).filter(
    (router) => algorithm === 0 || router.nodes.some((node) => node.algorithms?.includes(algorithm)),
  );
  const keyOf = (router: Router): string => `${router.name}\0${router.id}`;
  const page = paginate(chosen, keyOf, filter);
  const { onRouter, onLink } = placeOverlays(topology);
  const links =
    chosen.length === topology.routers.all.length
      ? topology.links.size
      : chosen.reduce((sum, router) => sum + topology.linksAt(router, "leaving").length, 0);
  const waitsUntil = new Map(topology.waiting.map(({ id, until }) => [id, until]));
  const total = { nodes: page.total, links };
  const view: TopologyView = { network: name, version: network.version, nodes: [], links: [], total, next: page.next };
  for (const router of page.items) {
    view.nodes.push(
      viewNode(router, prefixes.get(router.id) ?? [], sids.get(router.id) ?? [], onRouter.get(router) ?? []),
    );
    for (const link of linksLeaving(topology, router))
      view.links.push(viewLink(link, onLink.get(link.id) ?? [], network.pathSettings, waitsUntil.get(link.id)));
    if (view.links.length >= LINKS_PER_PAGE && router !== page.items.at(-1))
      return { ...view, next: cursorOf(keyOf(router)) };
  }
  return view;
}
