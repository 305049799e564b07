import type { PathResult } from "../../model/result.ts";
import { pathOf } from "../../model/segment-list.ts";
import { relaxationsOf, WAITING_GIVEN_UP } from "../../path/constraints/relaxations.ts";
import { type LspSpec, requestOf } from "../../placement/lsp-spec.ts";

/** Whether an answer leaves an LSP with a valid list. A `broken` one still delivers, but not within the constraints. */
export type Verdict = { list: "valid" | "unknown" } | { list: "none" | "broken"; overBound: boolean; reason: string };

/** How a followed list is said to break a bound. */
const OVER_BOUND = /, over the bound$/;

export function verdictOf(spec: LspSpec, result: PathResult | undefined): Verdict {
  if (result?.status === "no-path")
    return { list: result.kept ? "broken" : "none", overBound: result.cause === "bound", reason: result.reason };
  const path = pathOf(result);
  if (path === undefined) return { list: "unknown" };
  if (spec.movable || path.relaxed === undefined) return { list: "valid" };
  // A list that is not ours is followed wherever it leads, and `relaxed` then also says what it breaks.
  const allowed = [WAITING_GIVEN_UP, ...relaxationsOf(requestOf(spec)).flatMap(({ relaxed }) => relaxed)];
  const faults = path.relaxed.filter((text) => !allowed.includes(text));
  if (faults.length === 0) return { list: "valid" };
  return { list: "broken", overBound: faults.some((text) => OVER_BOUND.test(text)), reason: faults.join("; ") };
}

export function isValid(spec: LspSpec, result: PathResult | undefined): boolean {
  return verdictOf(spec, result).list === "valid";
}
