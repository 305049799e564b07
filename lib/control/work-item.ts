// All that the scheduler and the reservations know of an LSP. Nothing here belongs to a protocol.
import type { Cause } from "../model/cause.ts";
import type { Sid } from "../model/request.ts";
import type { PathResult } from "../model/result.ts";
import type { DisjointnessView } from "../model/views.ts";
import type { GroupRefusal } from "../placement/group-admission.ts";
import type { RequestedAttributes } from "../placement/lsp-record.ts";
import type { LspSpec } from "../placement/lsp-spec.ts";

/** What the router has. It is read only for an item that is in a group or has bandwidth. */
export interface InstalledState
  extends Pick<RequestedAttributes, "peer" | "stuck" | "route" | "tentative" | "replaces"> {
  sids: Sid[];
  /** The router may yet install an update that it was sent. */
  updating: boolean;
}

export type { GroupRefusal };

/** An LSP, or a router's path request. */
export interface WorkItem {
  /** The same on every task, and after a restart. */
  readonly id: string;
  /**
   * False until its router has reported all of its LSPs. Nothing is computed or reserved for it before that, and its owner
   * then calls `ask` again.
   */
  readonly ready: boolean;
  /** What to ask. */
  spec(): LspSpec;
  installed(): InstalledState;

  /** The last result that `answered` gave it. The item may forget it, if it then calls `ask`. */
  readonly result: PathResult | undefined;
  /** `result` is null if the last one still holds. `askedAt` is when its computation began. */
  answered(result: PathResult | null, cause: Cause, askedAt: number, now: number): void;
  /** Comes before the result that it belongs to. */
  groupStatusChanged(status: DisjointnessView | undefined): void;
  refusedByGroup(why: GroupRefusal): void;
}

/** What the owner of work items asks of the scheduler. */
export interface Scheduling {
  /** The item is new, its spec has changed, or its result must be confirmed. It will be answered. */
  ask(item: WorkItem, cause: Cause): void;
  /** Its installed state may have changed. This is cheap, and may be called when nothing has. */
  changed(item: WorkItem): void;
  /**
   * It will be answered no more. If it `mayCarryTraffic` all the same, as an LSP does whose session has ended, its
   * reservation stays until the state time-out.
   */
  drop(item: WorkItem, options: { mayCarryTraffic: boolean }): void;
  /** False while its result cannot be trusted, and so must not be sent. */
  isSettled(item: WorkItem): boolean;
}
