// Where routers send the traffic of a prefix SID or a locator. Each takes its own route to the prefix, so the way may
// leave an area at a border router, and need not be the shortest to the SID's router.
import { usesPrefixMetric } from "../flex-algo/flex-algo.ts";
import type { Plane } from "../flex-algo/plane.ts";
import { type Area, NO_AREA } from "../graph/areas.ts";
import type { Advertisement, Destination } from "../sids/destination.ts";
import type { Work } from "../work.ts";
import { coveredLinks, type TreePaths } from "./branches.ts";

/** Why traffic does not arrive, or cannot be shown to, and the router at which that happens. */
export interface Undelivered {
  at: number;
  fault: "no-route" | "no-sid" | "other-owner" | "unseen-route" | "loop" | "other-definition";
}

/** An advertisement that a router takes, and its shortest paths to the advertiser. */
interface ChosenRoute extends TreePaths {
  advertisement: Advertisement;
}

/** The links from a router to a destination's owner, each after all those that lead to it. */
export function routeTo(plane: Plane, start: number, destination: Destination, work: Work): number[] | Undelivered {
  const { graph } = plane;
  const { owner, onlyArea, advertisements } = destination;
  if (onlyArea !== NO_AREA) {
    const [route] = chooseRoutes(plane, start, destination, work);
    return route ? coveredLinks(route, owner, work) : { at: start, fault: "no-route" };
  }
  const nextLinks = new Map<number, number[]>([[owner, []]]);
  // A router inside an area agrees with the one before it, so only these others need routes of their own.
  const choosers = new Set([start]);
  const chooses = (node: number): boolean =>
    graph.areas.of[node]!.length > 1 || advertisements.some((it) => it.node === node);
  let region: Plane["regionOf"][number];
  for (const chooser of choosers) {
    const routes = chooseRoutes(plane, chooser, destination, work);
    const fault = faultOf(chooser, routes, destination);
    if (fault !== undefined) return { at: chooser, fault };
    const leaving = new Map<number, number[]>();
    for (const route of routes) {
      region ??= plane.regionOf[route.tree.area];
      if (plane.regionOf[route.tree.area] !== region) return { at: chooser, fault: "other-definition" };
      for (const link of coveredLinks(route, route.advertisement.node, work)) {
        const links = leaving.get(graph.from[link]!);
        if (links === undefined) leaving.set(graph.from[link]!, [link]);
        else if (!links.includes(link)) links.push(link);
      }
    }
    work.spend(leaving.size + advertisements.length);
    const reached = new Set([chooser]);
    for (const node of reached) {
      const links = leaving.get(node)!;
      nextLinks.set(node, links.length > 1 ? links.sort(graph.byId) : links);
      for (const link of links) {
        const to = graph.to[link]!;
        if (!nextLinks.has(to)) (chooses(to) ? choosers : reached).add(to);
      }
    }
  }
  return inForwardingOrder(plane, start, nextLinks);
}

/** The best by the IGP's preference, and then by cost. Several share the traffic. */
function chooseRoutes(plane: Plane, node: number, { advertisements }: Destination, work: Work): ChosenRoute[] {
  const { graph } = plane;
  const areas = graph.areas.of[node]!;
  let chosen: ChosenRoute[] = [];
  let leastCost = Infinity;
  for (const advertisement of advertisements) {
    const { area, type, preference } = advertisement;
    if (chosen.length > 0 && preference > chosen[0]!.advertisement.preference) break;
    if (advertisement.node === node || !areas.includes(area)) continue;
    // RFC 2328 §16.2: a border router reads only the backbone's summaries.
    if (type === "inter-area" && !area.isBackbone && graph.isAreaBorder(node, area.domain)) continue;
    if (redistributesInto(node, area, advertisements)) continue;
    const metric = metricOf(plane, advertisement);
    if (metric === undefined) continue;
    const tree = plane.tree(node, area);
    const distance = tree.distanceTo(advertisement.node, work);
    if (distance === Infinity || distance + metric > leastCost) continue;
    if (distance + metric < leastCost) [chosen, leastCost] = [[], distance + metric];
    chosen.push({ advertisement, tree, distance });
  }
  return chosen;
}

/** A router redistributes the route that it uses, so it does not use another router's copy in the same area. */
function redistributesInto(node: number, area: Area, advertisements: readonly Advertisement[]): boolean {
  return (
    !advertisements.some((it) => it.own && it.area.domain === area.domain) &&
    advertisements.some((it) => it.node === node && it.area === area)
  );
}

/** RFC 9350 §13.1: under the M flag, a prefix from elsewhere has the algorithm's own metric, or is not routed. */
function metricOf(plane: Plane, { own, area, metric, algorithmMetric }: Advertisement): number | undefined {
  return !own && usesPrefixMetric(plane.fads[area.index]) ? algorithmMetric : metric;
}

function faultOf(node: number, routes: ChosenRoute[], destination: Destination): Undelivered["fault"] | undefined {
  const offered = destination.advertisements.filter((it) => it.node === node);
  if (offered.some((it) => it.own)) return "other-owner";
  // It has a route that the topology does not show, through an area that no feed describes or another protocol.
  if (offered.some((it) => routes.length === 0 || !routes.every((route) => mayPassOn(route.advertisement, it))))
    return "unseen-route";
  if (routes.length === 0) return "no-route";
  return routes.every((route) => route.advertisement.carriesSid) ? undefined : "no-sid";
}

/** Whether a router that learned one advertisement can have made the other from it (RFC 5302 §3.3, RFC 2328 §12.4.3). */
function mayPassOn(learned: Advertisement, offered: Advertisement): boolean {
  // Any route can be redistributed into another IGP.
  if (learned.area.domain !== offered.area.domain) return true;
  if (learned.area === offered.area || learned.type === "leaked-down") return false;
  return offered.area.protocol !== "isis-l1" || offered.type === "leaked-down";
}

/** A topological sort, which fails where the routers' choices make a loop. */
function inForwardingOrder(
  { graph }: Plane,
  start: number,
  nextLinks: ReadonlyMap<number, number[]>,
): number[] | Undelivered {
  const waiting = new Map<number, number>();
  for (const links of nextLinks.values())
    for (const link of links) waiting.set(graph.to[link]!, (waiting.get(graph.to[link]!) ?? 0) + 1);
  const ordered: number[] = [];
  const ready = waiting.has(start) ? [] : [start];
  for (const node of ready) {
    for (const link of nextLinks.get(node)!) {
      const to = graph.to[link]!;
      ordered.push(link);
      waiting.set(to, waiting.get(to)! - 1);
      if (waiting.get(to) === 0) ready.push(to);
    }
  }
  return ready.length === nextLinks.size ? ordered : { at: start, fault: "loop" };
}
