import type { Sid } from "./request.ts";
import type { Path, PathResult } from "./result.ts";

/** An unknown list equals none, not even another unknown one. */
export function sameSids(a: readonly Sid[] | undefined, b: readonly Sid[] | undefined): boolean {
  return a !== undefined && b !== undefined && a.length === b.length && a.every((sid, index) => sid === b[index]);
}

/** The path that a result leaves an LSP on. A search that did not finish leaves it on its installed list, if valid. */
export function pathOf(result: PathResult | undefined): Path | undefined {
  const path = result?.status === "unfinished" ? result.installed : result;
  return path?.status === "found" ? path : undefined;
}
