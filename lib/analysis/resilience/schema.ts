import { z } from "zod";
import { Constraints } from "../../model/request.ts";
import { Legend } from "../legend.ts";
import { Scenario } from "../what-if/schema.ts";

export const MAX_FAILURES = 100_000;
export const MAX_LISTED_EACH = 1000;
/** Of LSPs and links, over all items. The gravest failures get them. */
export const MAX_LISTED_IN_ALL = 50_000;

export const FailureKind = z.enum(["link", "router", "srlg"]);
export type FailureKind = z.infer<typeof FailureKind>;

export const ResilienceRequest = z.strictObject({
  /** What to fail, one at a time. */
  failures: z.array(FailureKind).min(1).max(16).default(FailureKind.options),
  /** Judge a path with these constraints between every pair of routers, in place of the LSPs. */
  pairs: Constraints.optional(),
  /** The most LSPs, and the most links, to list in each item. All are counted. */
  limit: z.int().min(0).max(MAX_LISTED_EACH).default(20),
});
export type ResilienceRequest = z.infer<typeof ResilienceRequest>;

/**
 * What an LSP's loss means for its SR Policy, gravest first. `outage`: no candidate path delivers. `at-router`: the failed
 * router is its own head or tail. `degraded`: it was the active one, and stays on a list that breaks its constraints.
 * `failover`: it was the active one, and another takes over. `backup`: it was not active.
 */
export const Consequence = z.enum(["outage", "at-router", "degraded", "failover", "backup"]);
export type Consequence = z.infer<typeof Consequence>;

export const LostLsp = z.object({
  id: z.string(),
  name: z.string(),
  head: z.string(),
  tail: z.string(),
  consequence: Consequence,
  /** The tail can still be reached, but not within the LSP's bounds. */
  overBound: z.boolean(),
  reason: z.string(),
});
export type LostLsp = z.infer<typeof LostLsp>;

export const OverfilledLink = z.object({
  link: z.string(),
  capacityBytesPerSecond: z.number(),
  offeredBytesPerSecond: z.number(),
});
export type OverfilledLink = z.infer<typeof OverfilledLink>;

export const FailureItem = z.object({
  kind: FailureKind,
  /** "ams1-fra1", with an address if there are several; a router's name; an SRLG's number. */
  name: z.string(),
  /** The body for /v1/what-if that shows this failure in full. */
  scenario: Scenario,
  lost: z.int().describe("LSPs that have a valid list now and none afterwards, bounds included."),
  outages: z.int().describe("SR Policies that have a valid candidate path now, and none that delivers afterwards."),
  outagesAtRouter: z.int().describe("Of `outages`, those whose own head or tail is the failed router."),
  lostAtRouter: z.int().describe("Of `lost`, those whose own head or tail is the failed router."),
  degraded: z.int().describe("Of `lost`, active candidate paths that keep a list which delivers but is not valid."),
  failovers: z.int().describe("Of `lost`, active candidate paths from which another takes over."),
  backupsLost: z.int().describe("Of `lost`, candidate paths that were not active, in SR Policies that stay up."),
  overBound: z.int().describe("Of `lost`, those that still reach the tail, but not within their bounds."),
  overfilled: z.int().describe("Link directions that would be offered more than today, and more than they take."),
  unknown: z.int().describe("LSPs whose search hit its work limit. They are not in `lost`."),
  /** The first of `lost`, gravest first. */
  lsps: z.array(LostLsp),
  /** The first of `overfilled`, fullest first. */
  overfilledLinks: z.array(OverfilledLink),
});
export type FailureItem = z.infer<typeof FailureItem>;

export const ResilienceReport = z.object({
  /** The TED version at the start. */
  version: z.int(),
  examined: z.int(),
  /** Of `examined`, those that have a valid list now. */
  valid: z.int(),
  /** Every failure, by `outages`, then `overBound`, `overfilled` and `lost`. */
  items: z.array(FailureItem),
  /** What the report leaves out. */
  notes: z.array(z.string()),
  legend: Legend,
});
export type ResilienceReport = z.infer<typeof ResilienceReport>;

/** `done` stays 0 while today's lists are computed. */
export const Progress = z.object({ done: z.int(), total: z.int() });
export type Progress = z.infer<typeof Progress>;

/** For a client that accepts text/event-stream. The last event is the report or an error. */
export const ResilienceEvent = z.discriminatedUnion("type", [
  Progress.extend({ type: z.literal("progress") }),
  z.object({ type: z.literal("report"), report: ResilienceReport }),
  z.object({ type: z.literal("error"), detail: z.string() }),
]);
export type ResilienceEvent = z.infer<typeof ResilienceEvent>;
