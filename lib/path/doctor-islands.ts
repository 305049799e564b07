// Algorithms whose routers cannot all reach one another within an area.
import type { Topology } from "../ted/topology.ts";
import type { AlgorithmArea, AlgorithmView } from "./algorithm-view.ts";
import { counted, type Fault, groupBy, namesOf } from "./doctor-wording.ts";
import { FIRST_FLEX_ALGO } from "./flex-algo.ts";
import { Graph } from "./graph.ts";

interface Edge {
  id: string;
  area: string | undefined;
  from: string;
  to: string;
}

export function* findIslands(topology: Topology, views: readonly AlgorithmView[]): Generator<Fault> {
  const edgesByArea = groupBy(twoWayEdges(new Graph(topology)), (edge) => edge.area);
  const whole = new Map<string, number>();
  for (const { algorithm, areas } of views) {
    if (algorithm !== 0 && algorithm < FIRST_FLEX_ALGO) continue;
    for (const area of areas.filter(({ unusable }) => unusable === undefined)) {
      // A router with no node object takes part in algorithm 0 all the same.
      const isImplied = (id: string): boolean => algorithm === 0 || topology.routers.byId(id)?.pseudonode === true;
      const islands = islandsOf(area, edgesByArea.get(area.area) ?? [], isImplied);
      if (algorithm === 0) whole.set(area.area, islands.length);
      // An area that is itself in pieces is reported once, under algorithm 0.
      if (islands.length <= (algorithm === 0 ? 1 : (whole.get(area.area) ?? 1))) continue;
      const routers = islands.slice(1).flatMap((island) => island.flatMap((id) => topology.routers.byId(id) ?? []));
      yield {
        kind: "partitioned-algorithm",
        severity: "warning",
        algorithm,
        count: routers.length,
        routers,
        message: `In ${area.area}, algorithm ${algorithm} falls into ${counted(islands.length, "island")}. Cut off from the largest: ${namesOf(routers)}.`,
        remedy:
          algorithm === 0
            ? "Look for links that are down, or missing from the feed."
            : "Check the colours and metrics of the links between the islands, and that the routers between them take part.",
      };
    }
  }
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
