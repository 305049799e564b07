import { z } from "zod";
import { ChangePlan } from "../../analysis/plan/schema.ts";
import { DrainExpiry } from "../../model/maintenance/window.ts";
import { PolicyEntry, PolicyName } from "../../model/policy.ts";
import { ValueChange } from "../../model/revision.ts";
import { LinkOverlay, RouterOverlay } from "../../ted/overlay.ts";
import { NetworkQuery, ProblemDetails, YesNo } from "./common.ts";

/** Percent-encoded UTF-8: the person on whose behalf the request is made. */
export const AUTHOR_HEADER = "flexpce-author";
export const MAX_CHANGE_BYTES = 32 * 1024 * 1024;
const MAX_POLICIES_IN_CHANGE = 100_000;
const MAX_OVERLAYS_IN_CHANGE = 10_000;

const type = z.literal("overlay").default("overlay");
export const OverlayBody = z.union([
  LinkOverlay.extend({ type, ...DrainExpiry.shape }),
  RouterOverlay.extend({ type, ...DrainExpiry.shape }),
]);

const Note = z.string().max(1000).describe("Why. It is kept with the revision.");
const ALLOW_OUTAGE = "Go ahead though an LSP would lose its path.";

/** What every route takes that writes policies or overlays. */
export const WriteQuery = NetworkQuery.extend({
  dryRun: YesNo.optional().describe("Check it and plan it, but store nothing."),
  allowOutage: YesNo.optional().describe(ALLOW_OUTAGE),
  note: Note.optional(),
});
export type WriteQuery = z.infer<typeof WriteQuery>;

export const ForcedWriteQuery = WriteQuery.extend({
  force: YesNo.optional().describe("Take it though it names routers or links that the topology lacks."),
});

export const ChangeQuery = ForcedWriteQuery.extend({
  guard: z
    .literal("setting")
    .optional()
    .describe("Refuse an outage only if `outageGuard` is `all`, as for one policy."),
});

export const RevertQuery = WriteQuery.extend({
  force: YesNo.optional().describe("Put back the earlier values even where they have changed again since."),
});

export const ChangeOptions = z.strictObject({
  note: Note.optional(),
  baseRevision: z.int().min(0).optional().describe("Refuse it unless this is still the newest revision."),
  allowOutage: z.boolean().optional().describe(ALLOW_OUTAGE),
});
export type ChangeOptions = z.infer<typeof ChangeOptions>;

export const ChangeRequest = ChangeOptions.extend({
  policies: z.array(PolicyEntry).max(MAX_POLICIES_IN_CHANGE).optional().describe("To create or replace."),
  deletePolicies: z.array(PolicyName).max(MAX_POLICIES_IN_CHANGE).optional(),
  deleteOverlays: z
    .array(z.string().max(32))
    .max(MAX_OVERLAYS_IN_CHANGE)
    .optional()
    .describe("By ID. They go before `overlays` are set."),
  overlays: z
    .array(OverlayBody)
    .max(MAX_OVERLAYS_IN_CHANGE)
    .optional()
    .describe("Each as PATCH /v1/overlays takes it."),
});
export type ChangeRequest = z.infer<typeof ChangeRequest>;

export const ChangeResult = ChangePlan.extend({
  /** The one that it made. On a dry run, or if nothing changes, the newest: pass that as `baseRevision`. */
  revision: z.int(),
  /** Every value that differs, before and after. */
  changes: z.array(ValueChange),
  /** In words, each drain whose end it sets or moves. That is stored too, though alone it makes no revision. */
  drainEnds: z.array(z.string()),
  /** An outage was allowed and compute is down, so it was committed without a plan. The empty lists then mean nothing. */
  unplanned: z.literal(true).optional(),
});
export type ChangeResult = z.infer<typeof ChangeResult>;

/** A 409. Which members it has tells why. */
export const ChangeRefusal = ProblemDetails.extend({
  /** The LSPs that would lose their path, and the plan that says so. */
  lost: z.array(z.string()).optional(),
  plan: ChangePlan.optional(),
  /** The newest revision, where `baseRevision` is another. */
  revision: z.int().optional(),
  /** For a revert: what has changed again since, as "policy gold". */
  conflicts: z.array(z.string()).optional(),
});
export type ChangeRefusal = z.infer<typeof ChangeRefusal>;

/** What the routes for one policy or one overlay add to their answers. */
export const WriteReport = z.object({
  /** As in `ChangeResult`. */
  revision: z.int(),
  /** The LSPs that lose their path by it. Absent if that could not be checked. */
  lost: z.array(z.string()).optional(),
  /** In words: who loses a path, what is probably not meant, or why nothing was checked. */
  warnings: z.array(z.string()),
  /** On a dry run, all that it would bring about. */
  plan: ChangePlan.optional(),
});
export type WriteReport = z.infer<typeof WriteReport>;

export const RevisionComparison = z.object({
  from: z.int(),
  to: z.int(),
  /** `before` is the value after revision `from`, and `after` the value after revision `to`. */
  changes: z.array(ValueChange),
});
export type RevisionComparison = z.infer<typeof RevisionComparison>;
