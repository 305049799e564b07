// Disjoint groups (RFC 8800): what a member asks for, and what it gets.
import { z } from "zod";
import { Text } from "../ted/fields.ts";

/** Every type keeps links apart too. */
export const DisjointType = z.enum(["link", "node", "srlg", "node-srlg"]);
export type DisjointType = z.infer<typeof DisjointType>;

/** Membership of a group. */
export const Disjointness = z.strictObject({
  group: Text,
  type: DisjointType,
  /** No path at all rather than one that is less disjoint. */
  strict: z.boolean().optional(),
  /** This member takes its best path, whatever that leaves for the others. */
  shortestFirst: z.boolean().optional(),
});
export type Disjointness = z.infer<typeof Disjointness>;

export const Achieved = z.enum([...DisjointType.options, "none"]);
export type Achieved = z.infer<typeof Achieved>;

/** How far a member is apart from the rest of its group. */
export const GroupStatus = z.object({
  achieved: Achieved,
  /** Whether that is all that was asked. */
  met: z.boolean(),
  /** It asked to go first, and is on a best path of its own. */
  shortest: z.boolean().optional(),
  /** For people: a heuristic was used, the search hit its limit, or a partner has no path. */
  note: z.string().optional(),
});
export type GroupStatus = z.infer<typeof GroupStatus>;
