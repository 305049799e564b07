// What `describeAlgorithms` gives. It is kept apart from the engine so that a page can import it.
import { z } from "zod";
import { Fad } from "../ted/objects.ts";

/** IANA's ten "IGP Flex-Algorithm Path Computation Rules", in their order. */
export const PruningRule = z.enum([
  "exclude-any",
  "exclude-srlg",
  "include-any",
  "include-all",
  "missing-metric",
  "min-bandwidth",
  "max-delay",
  "exclude-any-reverse",
  "include-any-reverse",
  "include-all-reverse",
]);
export type PruningRule = z.infer<typeof PruningRule>;

/** One algorithm in one area or level. Routers are given by `Router.id`, and links by `entryId`. */
export const AlgorithmArea = z.object({
  area: z.string(),
  /** In the order of the election: the winner is first. One with `ignored` took no part, for that reason. */
  definitions: z.array(z.object({ router: z.string(), name: z.string(), fad: Fad, ignored: z.string().optional() })),
  winner: z.object({ router: z.string(), name: z.string(), fad: Fad, why: z.string() }).optional(),
  /** Why the area gives no path in this algorithm, if so. */
  unusable: z.string().optional(),
  /** What shortest paths minimise, as a request names it. */
  metric: z.string().optional(),
  participants: z.array(z.string()),
  /** The area's other routers. Their links are not listed in `pruned`. */
  absent: z.array(z.string()),
  pruned: z.array(z.object({ link: z.string(), from: z.string(), to: z.string(), rule: PruningRule })),
});
export type AlgorithmArea = z.infer<typeof AlgorithmArea>;

export const AlgorithmView = z.object({
  algorithm: z.int(),
  areas: z.array(AlgorithmArea),
  /** False when the areas' winners differ in metric or rules, so that no path crosses between them. */
  consistent: z.boolean(),
});
export type AlgorithmView = z.infer<typeof AlgorithmView>;
