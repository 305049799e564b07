// Algorithms whose routers cannot all reach one another within an area.

import type { AlgorithmArea, AlgorithmView } from "../../model/algorithm-view.ts";
import { FIRST_FLEX_ALGO } from "../../path/flex-algo/flex-algo.ts";
import { Graph } from "../../path/graph/graph.ts";
import type { Router } from "../../ted/routers.ts";
import type { Topology } from "../../ted/topology.ts";
import { counted, type Fault, groupBy, namesOf, someOf } from "./wording.ts";

interface Edge {
  id: string;
  area: string | undefined;
  from: string;
  to: string;
}

interface Split {
  area: string;
  islands: number;
  cutOff: Router[];
  forWantOfMetric: boolean;
}

export function* findIslands(topology: Topology, views: readonly AlgorithmView[]): Generator<Fault> {
  const edgesByArea = groupBy(twoWayEdges(new Graph(topology)), (edge) => edge.area);
  const whole = new Map<string, number>();
  for (const { algorithm, areas } of views) {
    if (algorithm !== 0 && algorithm < FIRST_FLEX_ALGO) continue;
    // A router with no node object takes part in algorithm 0 all the same.
    const isImplied = (id: string): boolean => algorithm === 0 || topology.routers.byId(id)?.pseudonode === true;
    const splits: Split[] = [];
    for (const area of areas.filter(({ unusable }) => unusable === undefined)) {
      const edges = edgesByArea.get(area.area) ?? [];
      const islands = islandsOf(area, edges, isImplied);
      if (algorithm === 0) whole.set(area.area, islands.length);
      // An area that is itself in pieces is reported once, under algorithm 0.
      const expected = algorithm === 0 ? 1 : (whole.get(area.area) ?? 1);
      if (islands.length <= expected) continue;
      const pruned = area.pruned.filter(({ rule }) => rule !== "missing-metric");
      splits.push({
        area: area.area,
        islands: islands.length,
        cutOff: islands.slice(1).flatMap((island) => island.flatMap((id) => topology.routers.byId(id) ?? [])),
        forWantOfMetric: islandsOf({ ...area, pruned }, edges, isImplied).length <= expected,
      });
    }
    if (splits.length > 0) yield partition(algorithm, splits);
  }
}

function partition(algorithm: number, splits: readonly Split[]): Fault {
  const routers = [...new Set(splits.flatMap(({ cutOff }) => cutOff))];
  const where = someOf(splits.map(({ area, islands }) => `${counted(islands, "island")} in ${area}`));
  const remedy = splits.every(({ forWantOfMetric }) => forWantOfMetric)
    ? "Give a metric to the links that it prunes for want of one. That joins the islands."
    : "Check the colours and metrics of the links between the islands, and that the routers between them take part.";
  return {
    kind: "partitioned-algorithm",
    severity: "warning",
    algorithm,
    count: routers.length,
    routers,
    message: `Algorithm ${algorithm} falls into ${where}. Cut off from the largest: ${namesOf(routers)}.`,
    remedy: algorithm === 0 ? "Look for links that are down, or missing from the feed." : remedy,
  };
}

function twoWayEdges(graph: Graph): Edge[] {
  return graph.linkIds.flatMap((id, link) => {
    const [from, to, area] = [graph.from[link], graph.to[link], graph.area[link]];
    if (from === undefined || to === undefined || area === undefined || !graph.isTwoWay(link)) return [];
    return [{ id, area: graph.areas.all[area]?.name, from: graph.router(from).id, to: graph.router(to).id }];
  });
}

/** The groups of participants that reach one another in both directions, the largest first. */
function islandsOf(
  { participants, pruned }: AlgorithmArea,
  edges: readonly Edge[],
  isImplied: (id: string) => boolean,
): string[][] {
  const members = new Set(participants);
  const gone = new Set(pruned.map(({ link }) => link));
  const carries = (id: string): boolean => members.has(id) || isImplied(id);
  const left = edges.filter(({ id, from, to }) => !gone.has(id) && carries(from) && carries(to));
  const [out, into] = [groupBy(left, (edge) => edge.from), groupBy(left, (edge) => edge.to)];

  // Kosaraju's algorithm.
  const visited = new Set<string>();
  const finished = participants.flatMap((root) => postOrder(root, visited, (id) => out.get(id)?.map(({ to }) => to)));
  visited.clear();
  return finished
    .reverse()
    .map((root) => postOrder(root, visited, (id) => into.get(id)?.map(({ from }) => from)))
    .map((island) => island.filter((id) => members.has(id)).sort())
    .filter((island) => island.length > 0)
    .sort((a, b) => b.length - a.length || ((a[0] ?? "") < (b[0] ?? "") ? -1 : 1));
}

function postOrder(root: string, visited: Set<string>, neighbors: (id: string) => string[] | undefined): string[] {
  const order: string[] = [];
  const stack: { id: string; waiting: string[] }[] = [];
  const enter = (id: string): void => {
    if (visited.has(id)) return;
    visited.add(id);
    stack.push({ id, waiting: neighbors(id) ?? [] });
  };
  enter(root);
  for (let top = stack.at(-1); top !== undefined; top = stack.at(-1)) {
    const next = top.waiting.pop();
    if (next !== undefined) enter(next);
    else {
      order.push(top.id);
      stack.pop();
    }
  }
  return order;
}
