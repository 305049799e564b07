// An LSP: one candidate path on one head-end, as this task knows it.
//
// Theory of operation
//
// Four values describe an LSP. Each is immutable, and one writer replaces it:
//
//   value     says                                     writer
//   intended  which candidate path of ours it is for   Initiator, from the stored policies
//   computed  which lists are best for it              LspEntry, from the scheduler's results
//   inFlight  what we have sent, and what came of it   Updater, by the table in update-state.ts
//   reported  what its router says of it               HeadEndLsps, from the southbound's reports
//
// Everything else is derived from those four. The loop is:
//
//   intended or reported ─▶ requirements ─▶ scheduler ─▶ computed ─▶ wanted ─▶ update ─▶ router ─▶ reported
//
// and it stops when `wanted` equals the reported lists. lsp-state.ts names what an operator sees along the way.
//
// The `Lsp` interface below can only be read, and it is all that a southbound or the API is given. The Initiator and
// the Updater each see that interface plus the setter of their own value, so a second writer does not compile.
//
// Invariants:
// 1. The router owns its LSPs. `reported` is never stored, and ends with the session.
// 2. Only a `managed` LSP is sent lists, and only while the scheduler calls its result settled. The exception is
//    a hold, which gives an LSP back the lists that its withdrawals took away (gate.ts).
// 3. An LSP has at most one update awaiting its report, and is sent none if it has the wanted lists and is owed nothing.
// 4. "No path" is sent only after a second computation, a short while later, has confirmed it.
// 5. Only an LSP that the ledger says we created is ever deleted.
import { isDeepStrictEqual } from "node:util";
import type { Cause } from "../../model/cause.ts";
import type { Achieved, Disjointness } from "../../model/disjointness.ts";
import type { Intent } from "../../model/intent.ts";
import type { DataPlane, Metric, Sid } from "../../model/request.ts";
import type { PathResult } from "../../model/result.ts";
import type { SegmentLists } from "../../model/segment-list.ts";
import type { CandidatePath } from "../../model/sr-policy.ts";
import type { DisjointnessView, LspChange, LspView } from "../../model/views.ts";
import type { PccTraits } from "../../placement/lsp-spec.ts";
import type { SmallGain } from "../damping/small-gain.ts";
import type { UpdateState } from "./update-state.ts";

/** What an LSP asks of its path. It comes from our candidate path if there is one, else from the router. */
export interface Requirements {
  readonly intent: Intent;
  /** Every disjoint group that it is in. `intent.disjoint` is the first. */
  readonly groups: Disjointness[];
  /** The metrics whose computed values the router wants. */
  readonly reportedMetrics: Metric[];
  /** Why it cannot be served. Such an LSP is left as it is. */
  readonly refusal: string | undefined;
}

/** For an LSP that its router configured, all of this is unset. */
export interface Intended {
  readonly candidatePath: CandidatePath | undefined;
  /** The candidate path's, between the addresses that the LSP has. */
  readonly requirements: Requirements | undefined;
  /** Its candidate path is gone, so it waits to be deleted and is not moved. */
  readonly retired: boolean;
}

export interface Computed {
  /** Undefined until the present requirements have been computed. */
  readonly result: PathResult | undefined;
  /** The result's lists. Undefined without a result, or if its search did not finish. */
  readonly lists: SegmentLists | undefined;
  /** When it lost its path, and when the computation that last confirmed that began. */
  readonly pathless: { readonly since: number; readonly confirmedAt: number } | undefined;
  readonly groupStatus: DisjointnessView | undefined;
  /** Whether a better list than the result's waits (damping/small-gain.ts). */
  readonly smallGain: SmallGain;
}

/** An update, from its sending until the router has installed its lists or we want others. */
export interface Update {
  /** What the southbound returned for it. Undefined if it could not be sent. */
  readonly id: number | undefined;
  readonly lists: SegmentLists;
  /** Its entry in the history. */
  readonly change: LspChange;
  /** Failures in a row, of these lists. */
  readonly failures: number;
  /** When it may be sent again, once it has failed. Infinity is never. */
  readonly retryAt: number;
  readonly problem: string | undefined;
}

export interface InFlight {
  readonly state: UpdateState;
  /** Set in every state but "idle". */
  readonly update: Update | undefined;
  /** The last update that the router installed. It fails after all if the router aborts its make-before-break. */
  readonly confirmed: Update | undefined;
  /** The router has to hear from us even if the lists stay the same. */
  readonly owed: boolean;
  /** Why the next update is sent. */
  readonly cause: Cause;
  /** How disjoint the last update said that the LSP is from its group. */
  readonly toldAchieved: Achieved | undefined;
  /** Oldest first. */
  readonly history: readonly LspChange[];
}

/** Where an LSP's traffic goes. During make-before-break this is the newest instance's. */
export interface ReportedPath {
  /** Undefined if the router gave hops without SIDs. */
  readonly lists: SegmentLists | undefined;
  /** The addresses of those hops. */
  readonly route: string[] | undefined;
  readonly operational: LspView["operational"];
}

export interface Reported {
  /** The router's own number for the LSP: PCEP's PLSP-ID. */
  readonly localId: number;
  readonly setupType: LspView["setupType"];
  readonly delegated: boolean;
  /** The router says that a controller created it. FRR says so of its own too, so this does not make an LSP ours. */
  readonly created: boolean;
  readonly path: ReportedPath;
  readonly requirements: Requirements;
  readonly color: number | undefined;
  readonly preference: number | undefined;
  readonly bindingSid: Sid | undefined;
  /** TLVs among its constraints that the southbound cannot read, and that the router may think are met. */
  readonly unknownTlvs: LspView["unknownLspaTlvs"];
}

export interface Lsp {
  /** The session's key, a colon and the name: the same on every task, and after a restart. */
  readonly id: string;
  readonly name: string;
  /** The session's key. */
  readonly peer: string;

  readonly intended: Intended;
  readonly computed: Computed;
  readonly inFlight: InFlight;
  /** Undefined for a candidate path that its router has yet to create. */
  readonly reported: Reported | undefined;

  readonly requirements: Requirements;
  /** Undefined if it is not set up by Segment Routing. */
  readonly dataPlane: DataPlane | undefined;
  readonly traits: PccTraits;
  readonly delegated: boolean;
  /** Whether its lists are ours to send. */
  readonly managed: boolean;
  /** Whether they are also ours to choose, which an explicit candidate path's are not. */
  readonly movable: boolean;
  /** The lists that the router has: none before it has created the LSP, undefined if they have hops without SIDs. */
  readonly installedLists: SegmentLists | undefined;
  /** The lists that the router should have. Undefined is "leave it as it is". */
  readonly wanted: SegmentLists | undefined;
  /** Whether the router has what it should, as far as we know. */
  readonly atRest: boolean;
  /** False while `computed` cannot be trusted. */
  readonly settled: boolean;
}

/** The groups beyond the first are left out: the scheduler reads those at every change of the LSP. */
export function sameRequirements(a: Requirements, b: Requirements): boolean {
  if (a === b) return true;
  return a.refusal === b.refusal && isDeepStrictEqual([a.intent, a.reportedMetrics], [b.intent, b.reportedMetrics]);
}
