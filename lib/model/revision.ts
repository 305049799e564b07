// What is recorded of each change of policies and overlays.
import { z } from "zod";
import { Overlay } from "../ted/overlay.ts";
import { PolicyEntry } from "./policy.ts";

/** Without `before` it was created, and without `after` deleted. */
export const ValueChange = z.discriminatedUnion("kind", [
  z.object({
    kind: z.literal("policy"),
    name: z.string(),
    before: PolicyEntry.optional(),
    after: PolicyEntry.optional(),
  }),
  z.object({ kind: z.literal("overlay"), id: z.string(), before: Overlay.optional(), after: Overlay.optional() }),
]);
export type ValueChange = z.infer<typeof ValueChange>;
export type PolicyChange = Extract<ValueChange, { kind: "policy" }>;
export type OverlayChange = Extract<ValueChange, { kind: "overlay" }>;

export const RevisionSummary = z.object({
  /** 1 for a network's first, then one more for each. Only a restore from a backup leaves a gap. */
  revision: z.int(),
  at: z.number(),
  author: z.string(),
  note: z.string().optional(),
  /** The revision that this one undoes. */
  reverts: z.int().optional(),
  /** How many of each it changed. */
  policies: z.int(),
  overlays: z.int(),
  /** Its first few changes in words: "created policy gold, drained link ams1-fra1". */
  summary: z.string(),
});
export type RevisionSummary = z.infer<typeof RevisionSummary>;

export const Revision = RevisionSummary.extend({ changes: z.array(ValueChange) });
export type Revision = z.infer<typeof Revision>;
