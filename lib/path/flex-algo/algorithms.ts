import type { AlgorithmArea, AlgorithmView } from "../../model/algorithm-view.ts";
import { metricOfType } from "../../model/metrics.ts";
import type { Topology } from "../../ted/topology.ts";
import type { Area } from "../graph/areas.ts";
import type { FlexAlgoSettings } from "../graph/attributes.ts";
import { Graph } from "../graph/graph.ts";
import {
  applyFad,
  type Candidate,
  candidates,
  FIRST_FLEX_ALGO,
  STRICT_SPF,
  signature,
  takesPart,
  unsupportedPart,
  whyIgnored,
} from "./flex-algo.ts";

/** Every algorithm that a router takes part in or defines, area by area. */
export function describeAlgorithms(topology: Topology, settings: FlexAlgoSettings): AlgorithmView[] {
  const graph = new Graph(topology, settings);
  const areas = graph.areas.all.toSorted((a, b) => (a.name < b.name ? -1 : 1));
  const byAlgorithm = new Map<number, AlgorithmArea[]>();
  for (const area of areas) {
    for (const algorithm of algorithmsIn(area)) {
      const described = byAlgorithm.get(algorithm) ?? [];
      described.push(describeArea(graph, area, algorithm));
      byAlgorithm.set(algorithm, described);
    }
  }
  return [...byAlgorithm]
    .sort(([a], [b]) => a - b)
    .map(([algorithm, described]) => {
      const signatures = new Set(described.flatMap(({ winner }) => (winner ? [signature(winner.fad)] : [])));
      return { algorithm, areas: described, consistent: signatures.size <= 1 };
    });
}

export function algorithmsIn(area: Area): Set<number> {
  const algorithms = new Set<number>();
  for (const member of area.members.values()) {
    algorithms.add(0);
    for (const algorithm of member.algorithms ?? []) algorithms.add(algorithm);
    for (const { algorithm } of member.fads ?? []) if (algorithm >= FIRST_FLEX_ALGO) algorithms.add(algorithm);
  }
  return algorithms;
}

function describeArea(graph: Graph, area: Area, algorithm: number): AlgorithmArea {
  const described: AlgorithmArea = { area: area.name, definitions: [], participants: [], absent: [], pruned: [] };
  for (const [node, member] of area.members)
    (takesPart(member, algorithm) ? described.participants : described.absent).push(graph.router(node).id);
  if (algorithm <= STRICT_SPF) return { ...described, metric: "igp" };
  if (algorithm < FIRST_FLEX_ALGO) return { ...described, unusable: `algorithm ${algorithm} is not assigned` };

  const all = candidates(area, algorithm);
  const advertised = ({ node, fad }: Candidate): AlgorithmArea["definitions"][number] => {
    const ignored = whyIgnored(fad);
    return { router: graph.router(node).id, name: graph.name(node), fad, ...(ignored && { ignored }) };
  };
  described.definitions = all.map(advertised);
  const [winner, second] = all.filter(({ fad }) => whyIgnored(fad) === undefined);
  if (winner === undefined) return { ...described, unusable: "no router advertises a valid definition" };
  described.winner = { ...advertised(winner), why: whyItWon(winner, second) };
  const unsupported = unsupportedPart(winner.fad);
  if (unsupported)
    return { ...described, unusable: `the winning definition has ${unsupported}, which is not supported` };
  return { ...described, metric: metricOfType(winner.fad.metricType), pruned: prunedLinks(graph, area, winner) };
}

function whyItWon(winner: Candidate, second: Candidate | undefined): string {
  const { priority } = winner.fad;
  if (second === undefined) return "the only definition";
  if (priority > second.fad.priority) return `the highest priority, ${priority}`;
  return `the highest ${winner.advertiser.protocol.startsWith("isis") ? "system" : "router"} ID at priority ${priority}`;
}

/** The links of an area whose ends take part in the algorithm. Its definition may still prune them. */
export function linksAmongParticipants(graph: Graph, area: Area, algorithm: number): number[] {
  return [...area.members].flatMap(([from, member]) => {
    if (!takesPart(member, algorithm)) return [];
    return graph
      .linksFrom(from)
      .sort(graph.byId)
      .filter((link) => {
        const to = graph.to[link]!;
        return graph.area[link] === area.index && (graph.pseudonode[to] || takesPart(area.members.get(to), algorithm));
      });
  });
}

function prunedLinks(graph: Graph, area: Area, { fad }: Candidate): AlgorithmArea["pruned"] {
  return linksAmongParticipants(graph, area, fad.algorithm).flatMap((link) => {
    const rule = applyFad(graph, link, fad);
    if (typeof rule !== "string") return [];
    const [from, to] = [graph.router(graph.from[link]!).id, graph.router(graph.to[link]!).id];
    return [{ link: graph.linkIds[link]!, from, to, rule }];
  });
}
