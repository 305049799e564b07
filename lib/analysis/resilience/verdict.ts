import type { PathResult } from "../../model/result.ts";
import { pathOf } from "../../model/segment-list.ts";
import { relaxationsOf } from "../../path/constraints/relaxations.ts";
import { type LspSpec, requestOf } from "../../placement/lsp-spec.ts";

/** Whether an answer leaves an LSP with a valid list. */
export type Verdict =
  { valid: true } | { valid: false; known: false } | { valid: false; known: true; overBound: boolean; reason: string };

const VALID: Verdict = { valid: true };
/** How a followed list is said to break a bound. */
const OVER_BOUND = /, over the bound$/;

export function verdictOf(spec: LspSpec, result: PathResult | undefined): Verdict {
  if (result?.status === "no-path")
    return { valid: false, known: true, overBound: result.cause === "bound", reason: result.reason };
  const path = pathOf(result);
  if (path === undefined) return { valid: false, known: false };
  if (spec.movable || path.relaxed === undefined) return VALID;
  // A list that is not ours is followed wherever it leads, and `relaxed` then also says what it breaks.
  const allowed = relaxationsOf(requestOf(spec)).flatMap(({ relaxed }) => relaxed);
  const faults = path.relaxed.filter((text) => !allowed.includes(text));
  if (faults.length === 0) return VALID;
  return { valid: false, known: true, overBound: faults.every((it) => OVER_BOUND.test(it)), reason: faults.join("; ") };
}
