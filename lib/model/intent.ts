import { z } from "zod";
import { DisjointType, Priority } from "../path/dependent/job.ts";
import { Text } from "../ted/fields.ts";
import { Constraints } from "./request.ts";

/** Membership of a disjoint group (RFC 8800). */
export const Disjointness = z.strictObject({
  group: Text,
  type: DisjointType,
  /** No path at all rather than one that is less disjoint. */
  strict: z.boolean().optional(),
  /** This member takes its best path, whatever that leaves for the others. */
  shortestFirst: z.boolean().optional(),
});
export type Disjointness = z.infer<typeof Disjointness>;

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

/** Whether its path depends on other LSPs' paths. */
export function isDependent({ disjoint, constraints }: Intent): boolean {
  return disjoint !== undefined || Boolean(constraints.bandwidthBytesPerSecond);
}
