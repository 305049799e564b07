// A maintenance window, as it is asked for, stored and shown. Times are milliseconds since 1970.
import { z } from "zod";
import { Text, U32 } from "../../ted/fields.ts";
import { LinkSelector } from "../../ted/overlay.ts";
import { Sid } from "../request.ts";

const DAY_MS = 86_400_000;

export const WINDOW_LIMITS = {
  /** Of each of links, routers and SRLGs. */
  targets: 100,
  /** Routers and links together, once SRLGs are resolved. */
  drains: 500,
  /** A plain drain's expiry has the same limit. */
  lengthMs: 31 * DAY_MS,
  aheadMs: 366 * DAY_MS,
  /** A start that is this little in the past means now. */
  lateMs: 60_000,
  unfinished: 200,
  overlapping: 32,
  /** The oldest beyond these are forgotten. */
  finished: 100,
  /** LSPs that a window lists by name, as lost or as remaining. All are counted. */
  listed: 200,
};

export const WindowName = z
  .string()
  .regex(/^[A-Za-z0-9][\w.-]{0,62}$/, "use up to 63 letters, digits, '.', '_' or '-'");

export const TimeInput = z
  .union([z.int().min(0).max(1e14), z.string().min(1).max(100)])
  .describe('Milliseconds since 1970, "2027-01-09 02:00" with an offset or a zone or `timeZone`, "+30m" or "now".');
export const DurationInput = z.string().min(1).max(32).describe('Such as "90s", "30m", "1h30m" or "2d".');
export const ZoneInput = z.string().min(1).max(64).describe("An IANA name or an offset, for times that have none.");

const period = {
  end: TimeInput.optional(),
  duration: DurationInput.optional(),
  timeZone: ZoneInput.optional(),
  allowOutage: z.boolean().optional().describe("Go ahead though LSPs would lose their path."),
  note: Text.optional(),
};

export const WindowRequest = z.strictObject({
  name: WindowName.optional(),
  links: z.array(LinkSelector).max(WINDOW_LIMITS.targets).optional(),
  routers: z.array(Text).max(WINDOW_LIMITS.targets).optional(),
  srlgs: z.array(U32).max(WINDOW_LIMITS.targets).optional(),
  start: TimeInput,
  ...period,
});
export type WindowRequest = z.infer<typeof WindowRequest>;

export const WindowEdit = z.strictObject({
  start: TimeInput.optional(),
  ...period,
  extendBy: DurationInput.optional(),
});
export type WindowEdit = z.infer<typeof WindowEdit>;

/** What an operator may add to an overlay that drains. The drain then ends by itself. */
export const DrainExpiry = z.object({
  drainUntil: TimeInput.optional(),
  drainFor: DurationInput.optional(),
  timeZone: ZoneInput.optional(),
});
export type DrainExpiry = z.infer<typeof DrainExpiry>;

export const WindowState = z.enum([
  "scheduled",
  /** It failed the check at its start, and has drained nothing. */
  "refused",
  /** Its drains are in force, and LSPs may still cross them. */
  "draining",
  /** The routers report no LSP across them. */
  "drained",
  "ended",
  "cancelled",
  /** Its whole time passed without its starting. */
  "missed",
]);
export type WindowState = z.infer<typeof WindowState>;

/** What one overlay drains, in the spelling that it is stored under. */
export const DrainTarget = z.union([z.object({ router: Text }), z.object({ link: LinkSelector })]);
export type DrainTarget = z.infer<typeof DrainTarget>;

const NamedLsp = z.object({ id: z.string(), name: z.string(), head: z.string() });

export const WindowCheck = z.object({
  at: z.number(),
  examined: z.int(),
  /** How many head-ends had reported their LSPs. */
  headEnds: z.int(),
  lostCount: z.int(),
  /** `with` names the windows without which it would keep its path. */
  lost: z.array(NamedLsp.extend({ reason: z.string(), with: z.array(z.string()) })),
});
export type WindowCheck = z.infer<typeof WindowCheck>;

export const RemainingLsp = NamedLsp.extend({
  peer: z.string(),
  /** The list that its router reported. */
  sids: z.array(Sid),
  reason: z.string(),
  /** It starts or ends at a router of the window. It cannot leave, and is not waited for. */
  terminates: z.boolean(),
});
export type RemainingLsp = z.infer<typeof RemainingLsp>;

/** What still uses a window's links and routers. */
export const Remaining = z.object({
  /** How many LSPs are waited for, by the session of their head-end. */
  crossing: z.record(z.string(), z.int()),
  terminating: z.int(),
  lsps: z.array(RemainingLsp),
  /** Why it cannot be said that all have left. */
  gaps: z.array(z.string()),
  /** LSPs whose route is not known, such as those of RSVP-TE. */
  unknown: z.int(),
});
export type Remaining = z.infer<typeof Remaining>;

/** Unknown fields are kept, so that a task does not drop what a later release has stored. */
export const MaintenanceWindow = z.looseObject({
  name: z.string(),
  links: z.array(LinkSelector),
  routers: z.array(z.string()),
  srlgs: z.array(z.int()),
  start: z.number(),
  end: z.number(),
  /** The zone that its times are shown in. */
  timeZone: z.string(),
  allowOutage: z.boolean(),
  note: z.string().optional(),
  author: z.string(),
  createdAt: z.number(),
  state: WindowState,
  /** Its routers and links, and its SRLGs' links as of the last check. */
  drains: z.array(DrainTarget),
  check: WindowCheck,
  /** Why it is refused or missed, or is late in starting. */
  problem: z.string().optional(),
  startedAt: z.number().optional(),
  /** When the last LSP was seen to have left. */
  drainedAt: z.number().optional(),
  finishedAt: z.number().optional(),
  /** Who cancelled it, or ended it early. */
  finishedBy: z.string().optional(),
  remaining: Remaining.optional(),
  /** The task that keeps `remaining` up to date. */
  watchedBy: z.string().optional(),
});
export type MaintenanceWindow = z.infer<typeof MaintenanceWindow>;

export const WindowBrief = z.object({
  name: z.string(),
  state: WindowState,
  start: z.number(),
  end: z.number(),
  /** For people: `start` and `end` in the window's zone, what it covers, and how it stands. */
  startText: z.string(),
  endText: z.string(),
  targetsText: z.string(),
  summary: z.string(),
});
export type WindowBrief = z.infer<typeof WindowBrief>;

export const WindowView = z.object({
  ...MaintenanceWindow.shape,
  ...WindowBrief.shape,
  /** The IDs of its links and routers, as far as the topology has them. */
  linkIds: z.array(z.string()),
  routerIds: z.array(z.string()),
});
export type WindowView = z.infer<typeof WindowView>;
