// What the tasks of a network record about an LSP that is in a group or has bandwidth.
import { z } from "zod";
import { Disjointness, type Intent } from "../model/intent.ts";
import { PathRequest } from "../model/request.ts";
import { PathResult } from "../model/result.ts";
import { heldLoad } from "../path/bandwidth/load.ts";
import { GroupStatus, Hysteresis, Load, Member, PRIORITIES, Priority, Reservation } from "../path/dependent/job.ts";

/** What an LSP or a request asks, as far as it bears on others. */
export const RequestedAttributes = z.object({
  /** The session's key. */
  peer: z.string(),
  /** Without `installed`. */
  request: PathRequest,
  setup: Priority,
  holding: Priority,
  groups: z.array(Disjointness),
  /** Its list is for the task to choose. */
  movable: z.boolean(),
  /** Its router does not take updates. */
  stuck: z.boolean().optional(),
  route: Member.shape.route,
  /** It is a router's request, or the answer to one, and no LSP yet. */
  tentative: z.boolean().optional(),
  /** The LSP that a request is for. */
  replaces: z.string().optional(),
});
export type RequestedAttributes = z.infer<typeof RequestedAttributes>;

export const Plan = Reservation.extend({
  /** Why its list was taken from it. It is due a new one. */
  evicted: z.string().optional(),
  /** The list is sent once the load on these links is within this capacity, or at `until`. */
  wait: z.object({ until: z.number(), capacity: Load }).optional(),
  /** From the task that made the plan to the one that holds the delegation. */
  handed: z.object({ result: PathResult, cause: z.object({ text: z.string(), at: z.number() }) }).optional(),
});
export type Plan = z.infer<typeof Plan>;

export const LspRecord = z.object({
  format: z.literal(1),
  /** The task that keeps this record up. */
  task: z.string(),
  /** When that task got the delegation. */
  since: z.number().optional(),
  /** Set once no session stands behind it. Then it ends. */
  until: z.number().optional(),
  wish: RequestedAttributes,
  /** The TED version that the loads and the plan are from. */
  version: z.int(),
  installed: Reservation,
  plan: Plan.optional(),
  superseded: Load.optional(),
  /** In the first of its groups. */
  status: GroupStatus.optional(),
  truce: Hysteresis.optional(),
});
export type LspRecord = z.infer<typeof LspRecord>;

/** The last release refuses a request with a field that it does not know, and ignores one beside the request. */
const StoredLspRecord = LspRecord.extend({ algorithmFiltersSids: z.boolean().optional() });

export function toLedger(record: LspRecord): z.infer<typeof StoredLspRecord> {
  const { algorithmFiltersSids, ...request } = record.wish.request;
  return { ...record, wish: { ...record.wish, request }, algorithmFiltersSids };
}

export function fromLedger(stored: unknown): LspRecord {
  const { algorithmFiltersSids, ...record } = StoredLspRecord.parse(stored);
  if (algorithmFiltersSids) record.wish.request.algorithmFiltersSids = true;
  return record;
}

/** By ID. Undefined deletes. */
export type Changes = Map<string, LspRecord | undefined>;

/** An LSP holds at least as firmly as it sets up, or two could pre-empt each other for ever (RFC 3209 §4.7.1). */
export function prioritiesOf(
  intent: Pick<Intent, "setupPriority" | "holdingPriority">,
): Pick<RequestedAttributes, "setup" | "holding"> {
  const setup = intent.setupPriority ?? PRIORITIES - 1;
  return { setup, holding: Math.min(intent.holdingPriority ?? setup, setup) };
}

export function canYield({ wish }: LspRecord): boolean {
  return wish.movable && !wish.stuck;
}

/** What cannot be moved cannot be pre-empted, whatever priority it names. */
export function levelOf(claim: LspRecord): number {
  return canYield(claim) ? claim.wish.holding : 0;
}

/** The load that it will have once its router has done as it was told. */
export function firmLoad(claim: LspRecord): Load {
  return canYield(claim) ? (claim.plan ?? claim.installed).load : heldLoad(claim);
}

/** Whether two values would be stored alike. */
export function alike(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== "object" || typeof b !== "object" || a === null || b === null) return false;
  for (const key in a) if (!alike(Reflect.get(a, key), Reflect.get(b, key))) return false;
  for (const key in b) if (!(key in a) && Reflect.get(b, key) !== undefined) return false;
  return true;
}
