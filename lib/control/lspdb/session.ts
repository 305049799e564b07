// What the control layer needs of a southbound, for one head-end. The southbound answers through `HeadEndLsps`.
import type { DataPlane, Sid } from "../../model/request.ts";
import type { SegmentLists } from "../../model/segment-list.ts";
import type { CandidatePath } from "../../model/sr-policy.ts";
import type { PccTraits } from "../../placement/lsp-spec.ts";
import type { GroupRefusal } from "../work-item.ts";
import type { Lsp } from "./lsp.ts";

/** The addresses of an LSP's two ends. */
export interface LspEnds {
  source: string;
  destination: string;
}

/** Fixed for the life of a session. */
export interface SessionFacts {
  /** For the log: "PCEP". */
  protocol: string;
  /** Names the session among those of its network, and is the same on every task. */
  key: string;
  /** False for a router that only asks for paths, and keeps its LSPs to itself. */
  reportsLsps: boolean;
  /** Whether we may create and delete LSPs on it, and in which data planes. */
  initiates: Record<DataPlane, boolean> | undefined;
  /** Whether an update tells the router how disjoint an LSP is from its group. */
  carriesGroupStatus: boolean;
  maxUpdatesPerSecond: number | undefined;
}

export interface HeadEndSession {
  readonly facts: SessionFacts;
  /** Names and addresses that may tell which router this is, the most trusted first. */
  readonly routerNames: readonly string[];
  /** What stands for the router while the topology has none of those. */
  readonly address: string;
  /** True while the router has not read what it was sent. */
  readonly congested: boolean;

  traitsOf(lsp: Lsp): PccTraits;
  /** Why this router cannot be given the candidate path, if it cannot. */
  refusalOf(candidatePath: CandidatePath, destination: string, dataPlane: DataPlane | undefined): string | undefined;
  canAdopt(ends: LspEnds | undefined): boolean;

  /**
   * Installs the lists, and creates the LSP if the router has not reported it. No lists take it down. Returns an ID for
   * the report or refusal to quote, or else why the protocol cannot carry the update.
   */
  install(lsp: Lsp, lists: SegmentLists): { id: number } | { problem: string };
  /** Asks for the delegation of an LSP that another task, or an earlier session, created. */
  adopt(lsp: Lsp, ends: LspEnds | undefined): void;
  delete(lsp: Lsp): void;
  returnDelegation(lsp: Lsp): void;
  /** The next `install` is to take back this binding SID, which we once asked for. */
  withdrawBindingSid(lsp: Lsp, sid: Sid): void;
  /** Tells the router that its LSP cannot join its disjoint group, or cannot be made disjoint from it. */
  refuseMembership(lsp: Lsp, why: GroupRefusal | "not-disjoint"): void;
  /** The LSP has left the database. */
  forget(lsp: Lsp): void;

  /** For the southbound's own work, such as PCEP's path requests. */
  tick(now: number): void;
  gateChanged(now: number): void;
  closed(): void;
}
