import type { Legend } from "../../analysis/legend.ts";
import { branchesOf } from "../../model/branches.ts";
import { describeMetric } from "../../model/metrics.ts";
import type { Path, Segment } from "../../model/result.ts";
import { isPseudonode } from "../../ted/identity.ts";
import { type Cell, printTable } from "../table.ts";

const MOST_BRANCHES = 8;

/** The first routes that a segment's traffic takes, in the order of their routers' names. */
function routesOf(segment: Segment, { routers, links }: Legend): { route: string; share: number }[] {
  const name = (id: string): string => routers[id] ?? id;
  const hops = segment.links.flatMap((id) => links[id] ?? []);
  const byName = (a: string, b: string): number => name(a).localeCompare(name(b));
  return branchesOf(hops, segment.from, MOST_BRANCHES + 1, byName).listed.map(
    ({ routers: [, ...onward], parallel, share }) => {
      const steps = onward.map((to, at) => ` >${parallel[at] === 1 ? "" : `(x${parallel[at]})`} ${name(to)}`);
      const gone = onward.includes(segment.to) ? "" : " > (a link that is gone)";
      return { route: name(segment.from) + steps.join("") + gone, share };
    },
  );
}

/** An adjacency's own link is the segment's last, or on a LAN the one before, whose pseudonode has no address. */
function adjacencyAddress(segment: Segment, { links }: Legend): string | undefined {
  const [last, beforeLast] = segment.links.toReversed().map((id) => links[id]);
  return (last && isPseudonode({ id: last.from.replace(/@.*/, "") }) ? beforeLast : last)?.localAddress;
}

/** The objective first. */
export function describeCosts({ metrics, objective, mtu }: Pick<Path, "metrics" | "objective" | "mtu">): string {
  const ordered = Object.entries(metrics).sort(([a], [b]) => Number(b === objective) - Number(a === objective));
  return [
    ...ordered.map(([metric, value]) => describeMetric(metric, value)),
    ...(mtu === undefined ? [] : [`MTU ${mtu}`]),
  ].join(", ");
}

/** A row for each segment, and one more for each further ECMP branch. */
export function printSegments(path: Path, legend: Legend): void {
  const rows = path.segments.flatMap((segment, index): Cell[][] => {
    const branches = routesOf(segment, legend);
    const address = segment.type === "adjacency" ? adjacencyAddress(segment, legend) : undefined;
    const target = legend.routers[segment.to] ?? segment.to;
    return branches.map(({ route, share }, row) => {
      const head = row === 0 ? [index + 1, segment.sid, segment.type, target] : [" ", " ", " ", " "];
      if (row >= MOST_BRANCHES)
        return [...head, " ", `and more, over ${segment.links.length} links in all (see --json)`];
      return [
        ...head,
        `${Number((share * 100).toFixed(1))}%`,
        address === undefined ? route : `${route} (from ${address})`,
      ];
    });
  });
  if (rows.length > 0) printTable(["#", "SID", "TYPE", "TO", "SHARE", "ROUTE"], rows);
}
