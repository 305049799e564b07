// Border routers of which the feed shows only one side, as when it exports level 2 alone.

import { Graph } from "../../path/graph/graph.ts";
import { isOwnPrefix } from "../../ted/routers.ts";
import type { Topology } from "../../ted/topology.ts";
import { counted, type Fault, groupBy, someOf } from "./wording.ts";

/** A router in one area cannot have learned there what it re-advertises there. It matters where the owner's SID is known. */
export function* unseenRoutes(topology: Topology): Generator<Fault> {
  const prefixes = [...topology.prefixes.values()];
  const owned = groupBy(
    prefixes.filter((prefix) => (prefix.sids ?? prefix.locator) !== undefined && isOwnPrefix(prefix)),
    ({ prefix }) => prefix,
  );
  // A mapping server's advertisement has no metric, and is no route.
  const copies = prefixes.filter(
    (it) => owned.has(it.prefix) && !isOwnPrefix(it) && (it.locator ?? it).metric !== undefined,
  );
  if (copies.length === 0) return;
  const graph = new Graph(topology);
  const unseen = copies.flatMap((copy) => {
    const node = graph.nodeOf(copy);
    const [area, otherArea] = graph.areas.of[node] ?? [];
    const owners = owned.get(copy.prefix)?.map((own) => graph.nodeOf(own)) ?? [];
    if (area === undefined || otherArea !== undefined || owners.includes(node)) return [];
    if (!owners.some((owner) => graph.areas.of[owner]?.includes(area))) return [];
    return [{ router: graph.router(node), prefix: copy.prefix }];
  });
  if (unseen.length === 0) return;
  const routers = [...new Set(unseen.map(({ router }) => router))];
  const examples = someOf(unseen.map(({ router, prefix }) => `${prefix} at ${router.name}`));
  yield {
    kind: "unseen-route",
    severity: "warning",
    count: routers.length,
    routers,
    message: `No segment can follow a prefix through ${counted(routers.length, "router")} whose route to it is in an area or level that the feed lacks: ${examples}.`,
    remedy: "Export every level and area. Until then, lists need adjacency SIDs to pass there.",
  };
}
