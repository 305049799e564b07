// Finds changed links in the graph. A withdrawn one may have no number there, so it is found by its ends.
import { IPV6_TOPOLOGY } from "../graph/areas.ts";
import type { Graph } from "../graph/graph.ts";
import type { LinkChange } from "../jobs/screen.ts";

export interface LocatedChange {
  change: LinkChange;
  from: number;
  to: number;
  area: number;
  /**
   * The advertised links that it bears on. For an altered link those are all between its two ends: the two-way check,
   * a definition's reverse colours and an exclusion's other direction each read one link for another.
   */
  links: number[];
}

/** Undefined if the change may have altered the routers or the areas themselves, or the link is not to be found. */
export function locate(graph: Graph, change: LinkChange, alteredIpv6Links: number): LocatedChange | undefined {
  const { altered } = change;
  if (altered === undefined) {
    const link = graph.linkNumber(change.id);
    if (link === undefined) return undefined;
    return { change, from: graph.from[link]!, to: graph.to[link]!, area: graph.area[link]!, links: [link] };
  }
  const [from, to] = [altered.local, altered.remote].map((end) =>
    graph.nodeNumber(graph.routers.of(altered, end)?.id ?? ""),
  );
  if (from === undefined || to === undefined || altered.protocol === "bgp") return undefined;
  const area = graph.pseudonode[from]
    ? graph.areas.find(altered, altered.remote, to)
    : graph.areas.find(altered, altered.local, from);
  if (area === undefined || ![from, to].every((node) => graph.pseudonode[node] || area.members.has(node)))
    return undefined;
  if (graph.areas.level1.dependOn(altered)) return undefined;
  // SRv6 moves to the IPv6 topology with an area's first link in it, and back with its last.
  if (altered.topology === IPV6_TOPOLOGY && area.ipv6Links <= alteredIpv6Links) return undefined;
  return { change, from, to, area: area.index, links: [...graph.between(from, to), ...graph.between(to, from)] };
}
