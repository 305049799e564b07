// What operators see of sessions and LSPs. Times are milliseconds since 1970.
import { z } from "zod";
import { GroupStatus } from "./disjointness.ts";
import { Intent } from "./intent.ts";
import { Sid } from "./request.ts";
import { NoPath, Path } from "./result.ts";

/** Paused holds updates and still answers requests. Watch-only sends no path at all. Both go on computing. */
export const Mode = z.enum(["active", "paused", "watch-only"]);
export type Mode = z.infer<typeof Mode>;

export const LspState = z.enum([
  /** Not ours to move: not delegated to us, or set up by RSVP-TE. */
  "reported",
  "computing",
  /** On a best list, or on a valid one while damping makes a better one wait. */
  "placed",
  /** An update is on its way, or waits for the router's report. */
  "updating",
  /** The mode keeps a different list back, or a hold keeps it on a list that may be broken. */
  "held",
  /** No list meets its constraints, and its policy keeps it on its last one, which still delivers. */
  "kept",
  "no-path",
  /** The router refused the update, did not answer, or installed something else. */
  "failed",
]);
export type LspState = z.infer<typeof LspState>;

export type StateCounts = Partial<Record<LspState, number>>;

export function countStates(lsps: Iterable<{ state: LspState }>): StateCounts {
  const counts: StateCounts = {};
  for (const { state } of lsps) counts[state] = (counts[state] ?? 0) + 1;
  return counts;
}

export const LspChange = z.object({
  at: z.number(),
  from: z.array(Sid),
  to: z.array(Sid),
  /** For people: "link ams1-fra1 down". */
  cause: z.string(),
  /** From the cause to the update's being sent. */
  tookMs: z.number(),
  outcome: z.enum(["sent", "installed", "refused", "unanswered", "mismatch", "held"]),
});
export type LspChange = z.infer<typeof LspChange>;

/** How far an LSP is apart from the rest of its group, on the lists that they have or are being sent. */
export const DisjointnessView = GroupStatus.extend({
  /** The IDs of the other members. */
  partners: z.array(z.string()),
});
export type DisjointnessView = z.infer<typeof DisjointnessView>;

export const LspView = z.object({
  /** The session's `peer`, a colon and the LSP's name: the same on every task, and after a restart. */
  id: z.string(),
  network: z.string(),
  task: z.string(),
  peer: z.string(),
  plspId: z.int(),
  name: z.string(),
  /** Routers' names where the topology has them, else addresses. */
  head: z.string(),
  tail: z.string(),
  setupType: z.enum(["rsvp-te", "sr-mpls", "srv6", "other"]),
  delegated: z.boolean(),
  /** flexpce chooses its list: it is delegated, has no explicit list, and asks for nothing that is refused. */
  movable: z.boolean().optional(),
  /** The name of our policy that this LSP carries out. */
  policy: z.string().optional(),
  /** Its policy is gone, or needs another LSP, so it is being deleted. */
  retired: z.boolean().optional(),
  /** Its router says that a PCE created it. FRR says so of its own LSPs too. */
  createdByPce: z.boolean().optional(),
  color: z.int().optional(),
  preference: z.int().optional(),
  bindingSid: Sid.optional(),
  operational: z.enum(["down", "up", "active", "going-down", "going-up", "unknown"]),
  intent: Intent,
  /** What stands in for a `head` that matches no router: the peer's `router` setting, or else its address. */
  headFallback: z.string().optional(),
  /** The session's MSD. With `intent` and `sids` it makes the LSP's `PathRequest`. */
  sessionMsd: z.int().optional(),
  /** Its router speaks the first SR-Algorithm draft: see `PathRequest`. */
  algorithmFiltersSids: z.boolean().optional(),
  /** TLVs in the router's LSPA object that flexpce cannot read, and so does not honour: at most 8, cut to 32 bytes. */
  unknownLspaTlvs: z.array(z.object({ type: z.int(), hex: z.string() })).optional(),
  /** The list that the router last reported. */
  sids: z.array(Sid),
  state: LspState,
  /** Why it is held or failed, the router's error code, or that the search hit its work limit. */
  problem: z.string().optional(),
  /** For a delegated LSP the best list, which differs from `sids` until it is installed. For another, where `sids` leads. */
  path: Path.optional(),
  /** While damping keeps `path.better` waiting: since when, and the latest that it is taken if it stays better. */
  damped: z.object({ since: z.number(), until: z.number() }).optional(),
  noPath: NoPath.optional(),
  disjointness: DisjointnessView.optional(),
  /** Newest last, and at most 20. */
  history: z.array(LspChange),
});
export type LspView = z.infer<typeof LspView>;

export const CapabilitiesView = z.object({
  stateful: z.boolean(),
  update: z.boolean(),
  initiate: z.boolean(),
  srMpls: z.boolean(),
  srv6: z.boolean(),
  /** RFC 9933's S flag, for each setup type. */
  srAlgorithm: z.boolean(),
  srv6Algorithm: z.boolean(),
  msd: z.int().optional(),
  srv6Msd: z.int().optional(),
  associationTypes: z.array(z.int()),
  keepaliveSeconds: z.int(),
  deadSeconds: z.int(),
});
export type CapabilitiesView = z.infer<typeof CapabilitiesView>;

export const SessionView = z.object({
  /** The router's address, and after a slash its speaker entity ID if it gave one. */
  peer: z.string(),
  address: z.string(),
  network: z.string(),
  task: z.string(),
  /** The router's name, once an LSP or its address has told which router it is. */
  router: z.string().optional(),
  state: z.enum(["synchronizing", "up"]),
  since: z.number(),
  tls: z.boolean(),
  local: CapabilitiesView,
  remote: CapabilitiesView,
  dialect: z.object({ capability: z.string(), algorithm: z.string(), color: z.string() }),
  lsps: z.int(),
  delegated: z.int(),
  counters: z.object({
    reports: z.int(),
    requests: z.int(),
    updates: z.int(),
    initiates: z.int(),
    errorsSent: z.int(),
    errorsReceived: z.int(),
  }),
  lastError: z.string().optional(),
});
export type SessionView = z.infer<typeof SessionView>;
