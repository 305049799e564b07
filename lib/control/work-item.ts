import type { Sid } from "../model/request.ts";
import type { DisjointnessView } from "../model/views.ts";
import type { RequestedAttributes } from "../placement/lsp-record.ts";
import type { Subject } from "./scheduler/work-queue.ts";

/** What this task knows of an LSP or a request. */
export interface Stake {
  wish: RequestedAttributes;
  /** The list that the router has. */
  sids: Sid[];
  /** The router may yet install an update that it was sent. */
  updating: boolean;
}

/** Why a group cannot take a member. */
export type Exclusion = "mismatch" | "full";

/**
 * How a party leaves. One that `lingers` may carry traffic all the same: an LSP whose session has ended, or a request
 * that was given a path.
 */
export type Parting = "gone" | "lingers";

/** A subject whose path may depend on others'. */
export interface Party extends Subject {
  /** The same on every task. */
  readonly id: string;
  /** It is in a group, or has bandwidth. */
  readonly coupled: boolean;
  /** Its list is for this task to choose. */
  readonly movable: boolean;
  readonly parting: Parting;
  /** Undefined until its session is synchronised. */
  stake(): Stake | undefined;
  /** Comes before the answer that it belongs to. */
  stands(standing: DisjointnessView | undefined): void;
  excluded(why: Exclusion): void;
}

export function isParty(subject: Subject): subject is Party {
  return "coupled" in subject;
}
