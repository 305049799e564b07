import { z } from "zod";
import type { PathResult } from "../model/result.ts";
import { pathOf } from "../model/segment-list.ts";
import type { Topology } from "../ted/topology.ts";
import { placeLink } from "./lookup.ts";

/** Enough about the routers and links that an answer names by ID to show it without the topology. */
export const Legend = z.object({
  routers: z.record(z.string(), z.string()),
  links: z.record(
    z.string(),
    z.object({
      from: z.string(),
      to: z.string(),
      localAddress: z.string().optional(),
      remoteAddress: z.string().optional(),
    }),
  ),
});
export type Legend = z.infer<typeof Legend>;

export function legendOf(topology: Topology, linkIds: Iterable<string>, routerIds: Iterable<string> = []): Legend {
  const routers = new Map(Array.from(routerIds, (id) => [id, topology.routers.byId(id)?.name ?? id]));
  const links: Legend["links"] = {};
  for (const id of linkIds) {
    const placed = placeLink(topology, id);
    if (placed === undefined) continue;
    const { link, from, to } = placed;
    routers.set(from.id, from.name).set(to.id, to.name);
    links[id] = {
      from: from.id,
      to: to.id,
      localAddress: link.localIpv4 ?? link.localIpv6,
      remoteAddress: link.remoteIpv4 ?? link.remoteIpv6,
    };
  }
  return { routers: Object.fromEntries(routers), links };
}

export function legendOfPaths(topology: Topology, results: (PathResult | undefined)[]): Legend {
  const segments = results.flatMap((result) => pathOf(result)?.segments ?? []);
  return legendOf(
    topology,
    segments.flatMap(({ links }) => links),
    segments.flatMap(({ from, to }) => [from, to]),
  );
}

/** For what-if's and a plan's outcomes, and some more links. */
export function legendOfOutcomes(
  topology: Topology,
  links: readonly string[],
  outcomes: readonly ({ links: string[]; stops: string[] } | { reason: string } | undefined)[],
): Legend {
  const paths = outcomes.filter((outcome) => outcome !== undefined).filter((outcome) => "links" in outcome);
  const stops = paths.flatMap((path) => path.stops);
  return legendOf(topology, new Set([...links, ...paths.flatMap((path) => path.links)]), stops);
}
