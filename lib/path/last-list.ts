// For a policy that keeps its last list where no list meets its constraints.
import type { PathRequest } from "../model/request.ts";
import type { PathResult } from "../model/result.ts";
import type { PathEngine } from "./engine.ts";

/** Adds the installed list to a "no path", if it still delivers to the tail. */
export function withLastList(engine: PathEngine, request: PathRequest, result: PathResult): PathResult {
  if (result.status !== "no-path" || request.installed === undefined) return result;
  const kept = engine.follow(request, request.installed);
  return kept.status === "found" ? { ...result, kept } : result;
}
