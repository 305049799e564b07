import { z } from "zod";
import { Legend } from "../../analysis/legend.ts";
import { PolicyEntry } from "../../model/policy.ts";
import { PathResult } from "../../model/result.ts";
import { LspView } from "../../model/views.ts";
import { WriteReport } from "./changes.ts";

export const PolicyView = z.object({
  policy: PolicyEntry,
  /** The LSP that carries it out, in brief. Absent until the head-end has reported one. */
  lsp: LspView.optional(),
  /** Why there is no LSP, where that is known. */
  waiting: z.string().optional(),
  /** Where there is no LSP: the path that it would get. A list has it only with `preview`. */
  result: PathResult.optional(),
  legend: Legend.optional(),
  /** What is allowed, and probably not meant. */
  warnings: z.array(z.string()).optional(),
});
export type PolicyView = z.infer<typeof PolicyView>;

export const PolicyOutcome = WriteReport.extend({
  policy: PolicyEntry,
  /** On a dry run, what would happen. */
  action: z.enum(["created", "replaced", "unchanged"]),
  /** On a dry run, the path that it would get on today's topology. */
  result: PathResult.optional(),
  /** On a dry run, why it could not reach its router now. */
  waiting: z.string().optional(),
});
export type PolicyOutcome = z.infer<typeof PolicyOutcome>;
