// Which LSPs still use a window's links and routers, going by the lists that their routers report.
import { linksLeaving, linksMatching } from "../../analysis/lookup.ts";
import {
  type MaintenanceWindow,
  type Remaining,
  type RemainingLsp,
  WINDOW_LIMITS,
} from "../../model/maintenance/window.ts";
import { sameSids } from "../../model/segment-list.ts";
import type { LspView } from "../../model/views.ts";
import type { Topology } from "../../ted/topology.ts";
import { presentTargets } from "./targets.ts";

/** An LSP, and the links that its reported list crosses. They are undefined if the list cannot be followed. */
export interface ReportedRoute {
  lsp: LspView;
  links: readonly string[] | undefined;
}

function whyItStays({ delegated, movable, state, problem, noPath }: LspView): string {
  if (!delegated) return "it is not delegated, so its router chooses its list";
  if (state === "failed") return `its update failed: ${problem}`;
  if (movable === false) return "its list is explicit";
  if (state === "held") return `its update is held: ${problem}`;
  if (noPath !== undefined) return `it has no other path: ${noPath.reason}`;
  return "its router has yet to report another list";
}

/**
 * `synchronized` are the sessions whose routers have reported all of their LSPs. No LSP counts as gone for want of
 * news: one that was there stays until its router reports another list, or reports all of its LSPs without it.
 */
export function findRemaining(
  topology: Topology,
  { drains, remaining: earlier }: MaintenanceWindow,
  routes: readonly ReportedRoute[],
  synchronized: ReadonlySet<string>,
): Remaining {
  const targets = presentTargets(topology, drains);
  const routers = targets.routers.flatMap((text) => topology.routers.find(text));
  const drained = new Set([
    ...targets.links.flatMap((link) => linksMatching(topology, link)).map(({ id }) => id),
    ...routers.flatMap((router) => linksLeaving(topology, router)).map(({ id }) => id),
  ]);
  const names = new Set(routers.flatMap(({ name, addresses }) => [name, ...addresses]));
  const before = new Map(earlier?.lsps.map((lsp) => [lsp.id, lsp]));
  const silent = new Map(Object.entries(earlier?.crossing ?? {}).filter(([peer]) => !synchronized.has(peer)));

  const found: RemainingLsp[] = [];
  let unknown = 0;
  for (const { lsp, links } of routes) {
    const { id, name, head, tail, peer, sids } = lsp;
    if (silent.has(peer)) continue;
    const add = (reason: string, terminates = false): void =>
      void found.push({ id, name, head, peer, sids, reason, terminates });
    const was = before.get(id);
    // A view can be a moment behind the topology.
    const broken = !links?.every((link) => topology.links.has(link));
    if (sids.length === 0) unknown += Number(lsp.operational === "up" || lsp.operational === "active");
    else if (names.has(head)) add(`it starts at ${head}`, true);
    else if (names.has(tail)) add(`it ends at ${tail}`, true);
    else if (links?.some((link) => drained.has(link))) add(whyItStays(lsp));
    else if (broken && was !== undefined && sameSids(was.sids, sids))
      add(`its list is now broken, and ${whyItStays(lsp)}`, was.terminates);
  }

  const crossing = new Map(silent);
  for (const { peer, terminates } of found) if (!terminates) crossing.set(peer, (crossing.get(peer) ?? 0) + 1);
  const terminating = found.filter(({ terminates }) => terminates).length;
  for (const lsp of before.values())
    if (silent.has(lsp.peer) && !lsp.terminates)
      found.push({ ...lsp, reason: "its router has no session to report on" });
  found.sort((a, b) => Number(a.terminates) - Number(b.terminates) || (a.id < b.id ? -1 : 1));
  return {
    crossing: Object.fromEntries([...crossing].sort()),
    terminating,
    lsps: found.slice(0, WINDOW_LIMITS.listed),
    gaps: [],
    unknown,
  };
}
