// Keeps a valid installed list where another is only a little better. control/damping/small-gain.ts says for how long.
import { isDeepStrictEqual } from "node:util";
import type { PathRequest } from "../model/request.ts";
import type { Path, PathResult } from "../model/result.ts";
import { sameSids } from "../model/segment-list.ts";
import type { PathEngine } from "./engine.ts";

export function gainPercentOf(installedCost: number, bestCost: number): number {
  return installedCost > bestCost ? (100 * (installedCost - bestCost)) / installedCost : 0;
}

export function withBetter(installed: Path, best: Path, gainPercent: number): Path {
  const links = [...new Set(best.segments.flatMap((segment) => segment.links))];
  return { ...installed, better: { sids: best.sids, gainPercent, links } };
}

/** The installed list, with `best` named as the better one, if it is valid and `best` gains less than `percent`. */
export function keptForSmallGain(
  engine: PathEngine,
  request: PathRequest,
  best: PathResult,
  percent: number | undefined,
): Path | undefined {
  if (!percent || best.status !== "found" || !request.installed || sameSids(best.sids, request.installed))
    return undefined;
  const installed = engine.evaluate({ ...request, algorithm: request.algorithm ?? 0 }, request.installed);
  if (installed.status !== "found") return undefined;
  // Meeting a constraint that was given up, or a larger MTU, is never a small gain.
  const rankOf = (path: Path): unknown => [path.objective, path.relaxed, request.maximizeMtu && path.mtu];
  const [installedCost, bestCost] = [installed.metrics[best.objective], best.metrics[best.objective]];
  if (installedCost === undefined || bestCost === undefined || !isDeepStrictEqual(rankOf(installed), rankOf(best)))
    return undefined;
  const gainPercent = gainPercentOf(installedCost, bestCost);
  return gainPercent < percent ? withBetter(installed, best, gainPercent) : undefined;
}
