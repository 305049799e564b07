import type { Legend } from "../../analysis/legend.ts";
import type { Path, Segment } from "../../model/result.ts";
import { describeMetric } from "../../model/wording.ts";
import { isPseudonode } from "../../ted/identity.ts";
import { type Cell, printTable } from "../table.ts";

const MOST_BRANCHES = 8;

interface Branch {
  route: string;
  share: number;
}

/** The first routes that a segment's traffic takes, split evenly over the links at each hop. */
function branchesOf(segment: Segment, { routers, links }: Legend): Branch[] {
  const leaving = new Map<string, string[]>();
  for (const { from, to } of segment.links.flatMap((id) => links[id] ?? []))
    leaving.set(from, [...(leaving.get(from) ?? []), to]);
  const branches: Branch[] = [];
  const walk = (at: string, route: string, share: number, seen: string[]): void => {
    const next = at === segment.to ? [] : (leaving.get(at) ?? []).filter((to) => !seen.includes(to));
    if (next.length === 0)
      branches.push({ route: at === segment.to ? route : `${route} > (a link that is gone)`, share });
    for (const to of [...new Set(next)].sort((a, b) => (routers[a] ?? a).localeCompare(routers[b] ?? b))) {
      const parallel = next.filter((other) => other === to).length;
      const step = `${route} >${parallel > 1 ? `(x${parallel})` : ""} ${routers[to] ?? to}`;
      if (branches.length <= MOST_BRANCHES) walk(to, step, (share * parallel) / next.length, [...seen, to]);
    }
  };
  walk(segment.from, routers[segment.from] ?? segment.from, 1, [segment.from]);
  return branches;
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
    const branches = branchesOf(segment, legend);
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
