import { z } from "zod";
import { Text } from "../ted/fields.ts";
import { Disjointness } from "./disjointness.ts";
import { Constraints } from "./request.ts";

/** 0 is the highest, 7 the lowest and the default. */
export const Priority = z.int().min(0).max(7);

/** What is asked of an LSP, by its router or by a policy. */
export const Intent = z.strictObject({
  head: Text,
  tail: Text,
  constraints: Constraints,
  disjoint: Disjointness.optional(),
  setupPriority: Priority.optional(),
  holdingPriority: Priority.optional(),
});
export type Intent = z.infer<typeof Intent>;
