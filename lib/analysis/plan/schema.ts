import { z } from "zod";
import { PathResult } from "../../model/result.ts";
import { Legend } from "../legend.ts";
import { Effect, Impact, Outcome } from "../what-if/schema.ts";

/** Gravest first. A policy is `created` even if it gets no path. One that a router must create anew is judged as a move. */
export const PlannedEffectKind = z.enum([...Effect.options, "deleted", "created"]);
export type PlannedEffectKind = z.infer<typeof PlannedEffectKind>;

/** What a change does to one LSP, or to a policy that has none yet. */
export const PlannedEffect = Impact.extend({
  effect: PlannedEffectKind,
  /** The name of the policy that it carries out. */
  policy: z.string().optional(),
  /** The change does not name it. */
  bystander: z.boolean(),
  /** What brings it about: "link ams1-fra1 drained", "pre-empted by gold on link ams1-fra1". */
  reason: z.string(),
  /** Absent if it is created. */
  before: Outcome.optional(),
  /** Absent if it is deleted. */
  after: Outcome.optional(),
  /** For one that is lost: no other candidate path of its SR Policy has a path either. */
  outage: z.boolean().optional(),
  /** For one that is lost without an outage: the candidate path that carries the traffic. */
  carriedBy: z.string().optional(),
});
export type PlannedEffect = z.infer<typeof PlannedEffect>;

export const PlannedPolicy = z.object({
  name: z.string(),
  action: z.enum(["created", "replaced", "unchanged", "deleted"]),
  /** The path that it would get, even if it must wait for it. */
  result: PathResult.optional(),
  /** Why it could not reach its router now. */
  waiting: z.string().optional(),
});
export type PlannedPolicy = z.infer<typeof PlannedPolicy>;

export const ChangePlan = z.object({
  /** Of the TED. */
  version: z.int(),
  counts: z.record(PlannedEffectKind, z.int()),
  /** Gravest first, and cut at the limit. `counts` and `lost` are never cut. */
  effects: z.array(PlannedEffect),
  /** The names of the LSPs that have a working path and would lose it. A policy that the change deletes is not one. */
  lost: z.array(z.string()),
  /** Those of `lost` whose traffic no other candidate path would carry. */
  outages: z.array(z.string()),
  /** The policies that the change names. */
  policies: z.array(PlannedPolicy),
  /** What is allowed, and probably not meant. */
  warnings: z.array(z.string()),
  /** What is held, and what the plan leaves out. */
  notes: z.array(z.string()),
  /** The links that the change fails, drains or changes. */
  links: z.array(z.string()),
  legend: Legend,
});
export type ChangePlan = z.infer<typeof ChangePlan>;

export function emptyPlan(version: number): ChangePlan {
  return {
    version,
    counts: { lost: 0, unknown: 0, stays: 0, worse: 0, moved: 0, better: 0, restored: 0, deleted: 0, created: 0 },
    effects: [],
    lost: [],
    outages: [],
    policies: [],
    warnings: [],
    notes: [],
    links: [],
    legend: { routers: {}, links: {} },
  };
}
