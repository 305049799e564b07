import { z } from "zod";
import { Achieved } from "../../model/disjointness.ts";
import { Constraints, Metric, Sid } from "../../model/request.ts";
import { Srlgs, Text, U8, U32 } from "../../ted/fields.ts";
import { Fad } from "../../ted/objects.ts";
import { LinkSelector } from "../../ted/overlay.ts";
import { Legend } from "../legend.ts";

const MAX_IMPACTS_LISTED = 10_000;

const Targets = z.strictObject({
  links: z.array(LinkSelector).max(1000).optional(),
  routers: z.array(Text).max(1000).optional(),
  srlgs: Srlgs.optional(),
});
export type Targets = z.infer<typeof Targets>;

export const MetricChange = z.strictObject({
  link: LinkSelector,
  /** Only from `a` to `b`. */
  oneWay: z.boolean().optional(),
  igp: U32.optional(),
  te: U32.optional(),
  /** The average and the minimum delay. */
  delayUs: U32.optional(),
});
export type MetricChange = z.infer<typeof MetricChange>;

export const FadChange = Fad.omit({ unsupported: true })
  .partial()
  .extend({ algorithm: U8.min(128) });
export type FadChange = z.infer<typeof FadChange>;

export const Scenario = z.strictObject({
  fail: Targets.extend({
    /** Single directions, by their IDs in /v1/topology: for one of several parallel links that have no addresses. */
    linkIds: z.array(Text).max(1000).optional(),
  }).optional(),
  drain: Targets.optional(),
  metrics: z.array(MetricChange).max(1000).optional(),
  /** The given fields replace those of every advertised definition of the algorithm. */
  fads: z.array(FadChange).max(128).optional(),
});
export type Scenario = z.infer<typeof Scenario>;

export const WhatIfRequest = Scenario.extend({
  /** Judge a path with these constraints between every pair of routers, in place of the LSPs. */
  pairs: Constraints.optional(),
  /** The most impacts to list. All are counted. */
  limit: z.int().min(0).max(MAX_IMPACTS_LISTED).default(1000),
});
export type WhatIfRequest = z.infer<typeof WhatIfRequest>;

/**
 * Gravest first. `unknown` is a search that hit its work limit, `stays` a fixed or held list that is left on what was drained,
 * and `moved` other links or SIDs at the same cost.
 */
export const Effect = z.enum(["lost", "unknown", "stays", "worse", "moved", "better", "restored"]);
export type Effect = z.infer<typeof Effect>;

export const Outcome = z.union([
  z.object({
    sids: z.array(Sid),
    /** The routers at which the segments end. */
    stops: z.array(z.string()),
    links: z.array(z.string()),
    objective: Metric,
    metrics: z.record(z.string(), z.number()),
    mtu: z.int().optional(),
    /** For a member of a disjoint group. */
    disjointness: Achieved.optional(),
    /** Why no list meets the constraints, where this is the last list and its policy keeps it. */
    unmet: z.string().optional(),
  }),
  z.object({ reason: z.string() }),
]);
export type Outcome = z.infer<typeof Outcome>;

export const Impact = z.object({
  id: z.string(),
  name: z.string(),
  head: z.string(),
  tail: z.string(),
  /** Its list is not ours to change: it is not delegated, or is explicit. It is judged on the list that it has. */
  fixed: z.boolean(),
  effect: Effect,
  /** Whether the head-end needs another list. Without one, the IGP alone moves the traffic. */
  update: z.boolean(),
  /** On the list that its router has. */
  before: Outcome,
  /** While its update is held, the graver of `meanwhile` and `released`. */
  after: Outcome,
  /** Why its update would be held, where the list that its router has would lead, and what it gets once released. */
  held: z.object({ reason: z.string(), meanwhile: Outcome, released: Outcome }).optional(),
  /** Why its router would not be sent the list at once. */
  waiting: z.string().optional(),
});
export type Impact = z.infer<typeof Impact>;

/** One direction of a link that would be offered more than may be reserved on it. */
export const Overflow = z.object({
  link: z.string(),
  capacityBytesPerSecond: z.number(),
  beforeBytesPerSecond: z.number(),
  /** If no LSP were turned away: each on its own list while that is usable, and else on its best one. */
  offeredBytesPerSecond: z.number(),
  /** Once the delegated LSPs have been moved or left without a path. */
  afterBytesPerSecond: z.number(),
});
export type Overflow = z.infer<typeof Overflow>;

export const WhatIfReport = z.object({
  version: z.int(),
  examined: z.int(),
  counts: z.record(Effect, z.int()),
  /** Gravest first. */
  impacts: z.array(Impact),
  /** Fullest first. */
  overflows: z.array(Overflow),
  /** The links that the scenario fails, drains or changes. */
  links: z.array(z.string()),
  /** What the report leaves out. */
  notes: z.array(z.string()),
  legend: Legend,
});
export type WhatIfReport = z.infer<typeof WhatIfReport>;
