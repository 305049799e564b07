// What the compute function is asked about paths that depend on each other, and what it answers.

import { z } from "zod";
import { DisjointType, type GroupStatus } from "../../model/disjointness.ts";
import { Priority } from "../../model/intent.ts";
import { PathRequest, Sid } from "../../model/request.ts";
import type { PathResult } from "../../model/result.ts";
import { Address } from "../../ted/fields.ts";

export const PRIORITIES = 8;
export const MAX_UNITS = 1000;
export const MAX_OVERSUBSCRIPTION = 1000;
/** Of one group, and of groups that share members. */
export const MAX_MEMBERS = 32;

export const PlacementSettings = z.strictObject({
  /** How many times its reservable bandwidth a link may be reserved. */
  oversubscription: z.number().min(0.01).max(MAX_OVERSUBSCRIPTION).default(1),
  /** Single-path searches for one attempt at one group. */
  searchLimit: z.int().min(1).max(1_000_000).default(1000),
  /** How long an LSP's reservations and its place in its group outlast the last session that reported it. */
  orphanSeconds: z.number().min(0).max(86_400).default(30),
});
export type PlacementSettings = z.infer<typeof PlacementSettings>;

/** Whole bytes per second, by link ID. An LSP without bandwidth has 0 on each link that it covers. */
export const Load = z.record(z.string(), z.number());
export type Load = z.infer<typeof Load>;

/** A segment list, and the load that it puts on each link. */
export const Reservation = z.object({ sids: z.array(Sid), load: Load });
export type Reservation = z.infer<typeof Reservation>;

/**
 * Re-optimisation hysteresis. After a failure, a group was left at a `total` cost above the `optimum`, so that a member
 * whose list still worked did not have to move. It stays so until its cost changes or the optimum falls.
 */
export const Hysteresis = z.object({ total: z.number(), optimum: z.number() });
export type Hysteresis = z.infer<typeof Hysteresis>;

export const Member = z.strictObject({
  request: PathRequest,
  /** Its list is not ours to change. */
  fixed: z.boolean(),
  setup: Priority,
  /** The priority under which its load stands in `DependentJob.reserved`. */
  holding: Priority,
  /** The place in `Unit.rules` of the rule for which it wants a status. Absent is the first. */
  rule: z.int().min(0).optional(),
  shortestFirst: z.boolean().optional(),
  /** What its router has. */
  installed: Reservation,
  /** The addresses of an RSVP-TE route, in place of `installed.sids`. */
  route: z.array(Address).max(255).optional(),
  /** What it was last given. An empty list is no path. */
  plan: Reservation.optional(),
  /** Of earlier plans that its router may yet install. */
  superseded: Load.optional(),
  /** Reserved by an LSP that this one is to replace. */
  credit: Load.optional(),
  /** It was pre-empted. */
  evicted: z.boolean().optional(),
  /** Its router does not take its plan. */
  stuck: z.boolean().optional(),
  /** As in a `Job`, if the list has room for its bandwidth. */
  keepLastList: z.boolean().optional(),
});
export type Member = z.infer<typeof Member>;

/** One disjoint group within a unit. */
export const Rule = z.strictObject({
  /** Places in `Unit.members`. */
  members: z.array(z.int().min(0)).max(MAX_MEMBERS),
  type: DisjointType,
  strict: z.boolean(),
});
export type Rule = z.infer<typeof Rule>;

/** What is placed together: a group, or one LSP. */
export const Unit = z.strictObject({
  members: z.array(Member).min(1).max(MAX_MEMBERS),
  rules: z.array(Rule),
  hysteresis: Hysteresis.optional(),
  /** As in a `Job`. A group's gain is that of its total cost. */
  smallGainPercent: z.number().min(0).max(100).optional(),
});
export type Unit = z.infer<typeof Unit>;

export const DependentJob = z.strictObject({
  settings: PlacementSettings,
  /** By link ID, then by holding priority: the load of all LSPs, the members among them. */
  reserved: z.record(z.string(), z.array(z.number()).length(PRIORITIES)),
  /** In the order in which they are given bandwidth. */
  units: z.array(Unit).max(MAX_UNITS),
});
export type DependentJob = z.infer<typeof DependentJob>;

export interface MemberAnswer {
  /** Absent for a fixed member. */
  result?: PathResult;
  /** Of `result`. */
  load: Load;
  /** Where the router's list leads now. */
  installedLoad: Load;
  /** The router's list does not reach the tail. */
  down: boolean;
  /** More unreserved bandwidth could give it a better path. */
  hindered: boolean;
  status?: GroupStatus;
}

export interface UnitAnswer {
  members: MemberAnswer[];
  hysteresis?: Hysteresis | undefined;
}

export interface DependentAnswer {
  /** Fewer than were asked if time or space in the response ran out. */
  units: UnitAnswer[];
  /** What may be reserved on each link that the answers put load on, where it is known. */
  capacity: Load;
}
