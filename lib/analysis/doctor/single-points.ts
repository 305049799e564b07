// Single points of failure. Nothing is wrong yet, so they are notes, and each kind is one finding for an algorithm.

import { PathSettings } from "../../model/request.ts";
import { PhysicalLinks } from "../../path/disjoint/physical-links.ts";
import { PathEngine } from "../../path/engine.ts";
import { algorithmsIn } from "../../path/flex-algo/algorithms.ts";
import { candidates, FIRST_FLEX_ALGO, takesPart, whyIgnored } from "../../path/flex-algo/flex-algo.ts";
import type { Area } from "../../path/graph/areas.ts";
import type { FlexAlgoSettings } from "../../path/graph/attributes.ts";
import { type Cut, cutsOf } from "../../path/graph/cuts.ts";
import type { Graph } from "../../path/graph/graph.ts";
import type { Network } from "../../path/network.ts";
import type { Topology } from "../../ted/topology.ts";
import { MAX_LISTED } from "./finding.ts";
import { counted, type Fault, firstOf, someOf } from "./wording.ts";

/** With fewer, no path is left to protect once one has failed. */
const LEAST_ROUTERS = 3;

export function* singlePointsOfFailure(topology: Topology, settings: FlexAlgoSettings): Generator<Fault> {
  const { flexAlgoReadsTopLevel } = settings;
  const { network } = new PathEngine(topology, PathSettings.parse({ flexAlgoReadsTopLevel }));
  const { graph } = network;
  if (graph.routers.all.filter(({ pseudonode }) => !pseudonode).length < LEAST_ROUTERS) return;
  const algorithms = new Set(graph.areas.all.flatMap((area) => [...algorithmsIn(area)]));
  const everywhere = cutsIn(network, 0);
  yield* cutFaults(0, everywhere);
  yield* onlyBorderRouters(graph, 0);
  yield* sharedRisks(network);
  const known = new Set(everywhere.map(keyOf));
  for (const algorithm of [...algorithms].filter((each) => each >= FIRST_FLEX_ALGO)) {
    yield* onlyAdvertisers(graph, algorithm);
    yield* onlyBorderRouters(graph, algorithm);
    yield* cutFaults(
      algorithm,
      cutsIn(network, algorithm).filter((cut) => !known.has(keyOf(cut))),
    );
  }
}

/** An area is judged by its IPv6 topology only if it has no other. */
function cutsIn(network: Network, algorithm: number): Cut[] {
  const { graph } = network;
  const hasDefault = new Set(graph.links.flatMap((link, at) => (link?.topology ? [] : [graph.area[at]])));
  const onlyIpv6 = (area: Area): boolean => area.ipv6Links > 0 && !hasDefault.has(area.index);
  const ipv6 = graph.areas.all.some(onlyIpv6) ? cutsOf(network.plane(algorithm, "srv6")) : [];
  const cuts = [...cutsOf(network.plane(algorithm, "mpls")), ...ipv6.filter(({ area }) => onlyIpv6(area))];
  return cuts.filter(({ area }) => area.members.size >= LEAST_ROUTERS);
}

function keyOf({ routers }: Cut): string {
  return JSON.stringify(routers.map(({ id }) => id).sort());
}

function nameOf({ routers }: Cut): string {
  return routers
    .map(({ name }) => name)
    .sort()
    .join("-");
}

function* cutFaults(algorithm: number, all: readonly Cut[]): Generator<Fault> {
  const worstFirst = all.toSorted((a, b) => b.cutOff - a.cutOff || (nameOf(a) < nameOf(b) ? -1 : 1));
  const seen = new Set<string>();
  const cuts = worstFirst.filter((cut) => !seen.has(keyOf(cut)) && seen.add(keyOf(cut)));
  const what = algorithm === 0 ? "an area or level" : `algorithm ${algorithm}, though not the IGP`;
  for (const noun of ["router", "link"] as const) {
    const own = cuts.filter(({ links }) => links.length > 0 === (noun === "link"));
    if (own.length === 0) continue;
    const listed = own.slice(0, noun === "link" ? MAX_LISTED / 2 : MAX_LISTED);
    const named = firstOf(own.map((cut) => `${nameOf(cut)} (cuts off ${counted(cut.cutOff, "router")})`));
    yield {
      kind: `cut-${noun}`,
      severity: "info",
      algorithm,
      count: own.length,
      routers: listed.flatMap(({ routers }) => routers),
      links: listed.flatMap(({ links }) => links),
      message: `The loss of ${own.length === 1 ? `one ${noun}` : `any of ${own.length} ${noun}s`} would split ${what}: ${named}.`,
      remedy: `${algorithm === 0 ? "Add a link" : "Let another router or link into the algorithm,"} to give a way round. \`flexpce resilience\` says which LSPs would be lost.`,
    };
  }
}

function participantsOf(area: Area, algorithm: number): number[] {
  return [...area.members].flatMap(([node, member]) => (takesPart(member, algorithm) ? [node] : []));
}

/** One router in each of some areas. */
function aboutAreas(graph: Graph, found: [Area, number][]): Pick<Fault, "severity" | "count" | "routers" | "message"> {
  return {
    severity: "info",
    count: found.length,
    routers: found.map(([, node]) => graph.router(node)),
    message: someOf(found.map(([area, node]) => `${graph.name(node)} in ${area.name}`)),
  };
}

function* onlyAdvertisers(graph: Graph, algorithm: number): Generator<Fault> {
  const found = graph.areas.all.flatMap((area): [Area, number][] => {
    const [only, other] = candidates(area, algorithm).filter(({ fad }) => whyIgnored(fad) === undefined);
    if (only === undefined || other !== undefined) return [];
    const others = participantsOf(area, algorithm).filter((node) => node !== only.node);
    return others.length >= LEAST_ROUTERS - 1 ? [[area, only.node]] : [];
  });
  if (found.length === 0) return;
  const about = aboutAreas(graph, found);
  yield {
    ...about,
    kind: "single-definition",
    algorithm,
    message: `Algorithm ${algorithm} has only one advertiser of its definition: ${about.message}. If that fails, every path in the algorithm there goes with it.`,
    remedy: "Advertise the same definition from a second router in each area or level.",
  };
}

/** The backbone needs no way out. A Flex-Algo is named only where the area has other border routers. */
function* onlyBorderRouters(graph: Graph, algorithm: number): Generator<Fault> {
  const found = graph.areas.all.flatMap((area): [Area, number][] => {
    if (area.protocol.startsWith("ospf") ? area.isBackbone : area.protocol !== "isis-l1") return [];
    const isBorder = (node: number): boolean => graph.isAreaBorder(node, area.domain);
    const participants = participantsOf(area, algorithm);
    const [only, other] = participants.filter(isBorder);
    if (only === undefined || other !== undefined || participants.length < 2) return [];
    return algorithm === 0 || participantsOf(area, 0).filter(isBorder).length > 1 ? [[area, only]] : [];
  });
  if (found.length === 0) return;
  const about = aboutAreas(graph, found);
  const areas = counted(found.length, "area has", "areas have");
  yield {
    ...about,
    kind: "single-border-router",
    algorithm,
    message: `${areas} only one border router${algorithm === 0 ? "" : ` in algorithm ${algorithm}`}: ${about.message}. If that fails, no path leaves the area.`,
    remedy: algorithm === 0 ? "Add a second border router." : "Have a second border router take part in the algorithm.",
  };
}

/** Routers that look multihomed, and are not. */
function* sharedRisks(network: Network): Generator<Fault> {
  const { graph } = network;
  const physical = new PhysicalLinks(network);
  const found = graph.routers.all.flatMap((router, node) => {
    const links = router.pseudonode ? [] : graph.linksFrom(node).filter((link) => graph.isTwoWay(link));
    let shared: number[] | undefined;
    for (const link of links) {
      const own = new Set(physical.srlgs(link));
      shared = (shared ?? [...own]).filter((srlg) => own.has(srlg));
      if (shared.length === 0) return [];
    }
    const isMultihomed = new Set(links.map((link) => physical.bothDirections(link)[0])).size > 1;
    return shared && isMultihomed ? [{ router, links, srlg: Math.min(...shared) }] : [];
  });
  if (found.length === 0) return;
  const named = someOf(found.map(({ router, srlg }) => `${router.name} (SRLG ${srlg})`));
  yield {
    kind: "single-srlg",
    severity: "info",
    count: found.length,
    routers: found.map(({ router }) => router),
    links: found.flatMap(({ links }) => links.flatMap((link) => graph.linkIds[link] ?? [])),
    message: `${counted(found.length, "router has", "routers have")} several links, all in one SRLG: ${named}.`,
    remedy: "Give each a link that does not share that risk.",
  };
}
