import { z } from "zod";
import { Policy } from "../../model/policy.ts";
import { Path, PathResult } from "../../model/result.ts";
import { LspView } from "../../model/views.ts";
import { Legend } from "./topology.ts";

export const PathAnswer = z.object({
  version: z.int(),
  /** The names of the routers that the request meant. An anycast tail stays an address. */
  head: z.string(),
  tail: z.string(),
  result: PathResult,
  /** Sentences on how the answer came about. */
  why: z.array(z.string()),
  legend: Legend,
});
export type PathAnswer = z.infer<typeof PathAnswer>;

export const LspDetail = LspView.extend({
  /** Every task to which its router reports it. `task` is the one that holds the delegation, if any does. */
  tasks: z.array(z.string()),
  /** Where `sids` leads today, when that is not the list of `path`. */
  installed: Path.optional(),
  why: z.array(z.string()),
  legend: Legend,
});
export type LspDetail = z.infer<typeof LspDetail>;

export const PolicyView = z.object({
  policy: Policy,
  /** The LSP that carries it out, in brief. Absent until the head-end has reported one. */
  lsp: LspView.optional(),
  /** Why there is no LSP, where that is known. */
  waiting: z.string().optional(),
});
export type PolicyView = z.infer<typeof PolicyView>;

export const PolicyOutcome = z.object({
  policy: Policy,
  /** On a dry run, what would happen. */
  action: z.enum(["created", "replaced", "unchanged"]),
  /** On a dry run, the path that it would get on today's topology. */
  result: PathResult.optional(),
  /** On a dry run, why it could not reach its router now. */
  waiting: z.string().optional(),
});
export type PolicyOutcome = z.infer<typeof PolicyOutcome>;
