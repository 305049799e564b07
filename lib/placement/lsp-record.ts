// What all tasks of a network know about an LSP that is in a disjoint group or has bandwidth.
import { z } from "zod";
import { Cause } from "../model/cause.ts";
import { Disjointness, GroupStatus } from "../model/disjointness.ts";
import { Priority } from "../model/intent.ts";
import { PathRequest } from "../model/request.ts";
import { PathResult } from "../model/result.ts";
import { heldLoad } from "../path/bandwidth/load.ts";
import { Hysteresis, Load, Member, PRIORITIES, Reservation } from "../path/jobs/dependent.ts";
import { type LspSpec, requestOf } from "./lsp-spec.ts";

/** What an LSP or a router's path request asks, as far as it bears on others. */
export const RequestedAttributes = z.object({
  /** The key of the session that reports it. */
  peer: z.string(),
  /** Without `installed`. */
  request: PathRequest,
  setup: Priority,
  holding: Priority,
  groups: z.array(Disjointness),
  /** Its list is for the record's task to choose. */
  movable: z.boolean(),
  /** Its router does not take updates. */
  stuck: z.boolean().optional(),
  route: Member.shape.route,
  keepLastList: Member.shape.keepLastList,
  /** It is a router's path request, or the reply to one, and no LSP yet. */
  tentative: z.boolean().optional(),
  /** The ID of the LSP for which such a request seeks a new path. */
  replaces: z.string().optional(),
});
export type RequestedAttributes = z.infer<typeof RequestedAttributes>;

/** The list that an LSP is to have. An empty one is "no path". */
export const Plan = Reservation.extend({
  /** Why it was pre-empted. It is then due to be placed again. */
  evicted: z.string().optional(),
  /** The list is sent once the load on these links is within this capacity, or at `until`. */
  wait: z.object({ until: z.number(), capacity: Load }).optional(),
  /** The full result, from the task that made the plan to the one that holds the delegation and must send it. */
  handed: z.object({ result: PathResult, cause: Cause }).optional(),
});
export type Plan = z.infer<typeof Plan>;

export const LspRecord = z.object({
  /** The task that keeps this record up to date. */
  task: z.string(),
  /** When that task got the delegation. */
  since: z.number().optional(),
  /** The state time-out: set once no session reports the LSP, and then the record is deleted at this time. */
  until: z.number().optional(),
  requested: RequestedAttributes,
  /** The TED version that the loads and the plan are from. */
  version: z.int(),
  installed: Reservation,
  plan: Plan.optional(),
  /** The load of earlier plans, which the router may have been sent and may yet install. */
  superseded: Load.optional(),
  /** In the first of its groups. */
  status: GroupStatus.optional(),
  hysteresis: Hysteresis.optional(),
});
export type LspRecord = z.infer<typeof LspRecord>;

/** By ID. Undefined deletes. */
export type RecordChanges = Map<string, LspRecord | undefined>;

export function requestedAttributesOf(spec: LspSpec, peer: string): RequestedAttributes {
  const setup = spec.intent.setupPriority ?? PRIORITIES - 1;
  // An LSP holds at least as firmly as it sets up, or two could pre-empt each other for ever (RFC 3209 §4.7.1).
  const holding = Math.min(spec.intent.holdingPriority ?? setup, setup);
  const request = requestOf({ ...spec, current: undefined });
  return { peer, request, setup, holding, groups: spec.groups, movable: spec.movable, keepLastList: spec.keepLastList };
}

export function hasBandwidth({ requested }: LspRecord): boolean {
  return Boolean(requested.request.bandwidthBytesPerSecond);
}

export function isPreemptible({ requested }: LspRecord): boolean {
  return requested.movable && !requested.stuck;
}

/** What cannot be moved cannot be pre-empted, so it holds at 0, whatever priority it names. */
export function holdingPriorityOf(record: LspRecord): number {
  return isPreemptible(record) ? record.requested.holding : 0;
}

/** The load that it will have once its router has done as it was told. */
export function eventualLoad(record: LspRecord): Load {
  return isPreemptible(record) ? (record.plan ?? record.installed).load : heldLoad(record);
}
