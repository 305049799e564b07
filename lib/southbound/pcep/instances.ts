// Make-before-break (RFC 8231 §7.3): one PLSP-ID has several instances for a while, told apart by their LSP IDs.
// The newest gives the LSP its path. An older one's reports are kept aside, in case the newest is aborted.
import type { Sid } from "../../model/request.ts";
import { sameSids } from "../../model/segment-list.ts";
import { OperationalState } from "../../protocol/pcep/iana.ts";
import type { Hop, LspIdentifiers, Report } from "../../protocol/pcep/message.ts";
import { sidsOf } from "./ero.ts";

/** What differs between the instances of an LSP. Its name, delegation and constraints are common to all. */
export interface InstanceState {
  /** Undefined if the ERO has hops without SIDs. */
  sids: Sid[] | undefined;
  /** The addresses of those hops. */
  route: string[] | undefined;
  operational: number;
}

interface Instance {
  lspId: number;
  state: InstanceState;
  /** When a newer instance came up, or when this one was removed. */
  endedAt?: number;
}

export type Removal =
  /** The LSP has gone. */
  | { kind: "last" }
  /** The newest instance has gone, and the LSP is back on an older one. */
  | { kind: "aborted"; state: InstanceState }
  | { kind: "older" }
  | { kind: "unknown" };

const MAX_INSTANCES = 8;
/** For so long after an instance's removal, a report that repeats it is late, and not a new use of its LSP ID. */
const LATE_REPORT_MS = 60_000;
/** A router that has not removed a replaced instance by then is one that never does. */
const REPLACED_INSTANCE_MS = 300_000;

function addressesOf(hops: readonly Hop[]): string[] {
  return hops
    .flatMap((hop) => (hop.kind === "prefix" ? hop.address : hop.kind === "unnumbered" ? hop.routerId : []))
    .slice(0, 255);
}

export function instanceStateOf({ lsp, ero, rro }: Report): InstanceState {
  const sids = sidsOf(ero.length === 0 && !lsp.delegate && rro ? rro : ero);
  return { sids, route: sids ? undefined : addressesOf(rro?.length ? rro : ero), operational: lsp.operational ?? 0 };
}

export function isUnspecified(address: string): boolean {
  return address === "0.0.0.0" || address === "::";
}

export class Instances {
  /** Oldest first. */
  #live: Instance[] = [];
  #removed: Instance[] = [];

  /**
   * Takes in a report without the R flag. True if it is about the newest instance.
   * `confirmsUpdate`: it has the SRP-ID and the list of the update in flight, so it cannot be late.
   */
  report(report: Report, confirmsUpdate: boolean, now: number): boolean {
    const state = instanceStateOf(report);
    const newest = this.#live.at(-1);
    const { identifiers } = report.lsp;
    const lspId = identifiers && !namesAll(identifiers) ? identifiers.lspId : newest?.lspId;
    if (lspId === undefined) return true;
    const known = this.#live.find((instance) => instance.lspId === lspId);
    if (known && known !== newest && !confirmsUpdate) {
      known.state = state;
      return false;
    }
    if (!known && !confirmsUpdate && this.#isLate(lspId, state, now)) return false;

    const older = this.#live.filter((instance) => instance !== known).slice(1 - MAX_INSTANCES);
    const isUp = state.operational === OperationalState.up || state.operational === OperationalState.active;
    if (isUp) for (const instance of older) instance.endedAt ??= now;
    this.#live = [...older, { lspId, state }];
    return true;
  }

  /** Takes in a report with the R flag. */
  remove({ srp, lsp: { identifiers } }: Report, now: number): Removal {
    // The SRP's R flag answers a deletion, which is of the whole LSP (RFC 8281 §5.4).
    if (srp?.remove || identifiers === undefined || namesAll(identifiers)) return { kind: "last" };
    const gone = this.#live.find(({ lspId }) => lspId === identifiers.lspId);
    if (gone === undefined) return { kind: identifiers.lspId === 0 || this.#live.length === 0 ? "last" : "unknown" };

    const wasNewest = gone === this.#live.at(-1);
    this.#live = this.#live.filter((instance) => instance !== gone && !(wasNewest && isAbandoned(instance, now)));
    this.#removed = [...this.#removed.slice(1 - MAX_INSTANCES), { ...gone, endedAt: now }];
    const newest = this.#live.at(-1);
    if (newest === undefined) return { kind: "last" };
    newest.endedAt = undefined;
    return wasNewest ? { kind: "aborted", state: newest.state } : { kind: "older" };
  }

  #isLate(lspId: number, { sids }: InstanceState, now: number): boolean {
    const removed = this.#removed.findLast((instance) => instance.lspId === lspId);
    if (removed === undefined || now - (removed.endedAt ?? 0) >= LATE_REPORT_MS) return false;
    return !sids?.length || sameSids(sids, removed.state.sids);
  }
}

/** RFC 8231 §7.3.1: identifiers of all zeros stand for every instance. */
function namesAll({ lspId, sender, endpoint }: LspIdentifiers): boolean {
  return lspId === 0 && isUnspecified(sender) && isUnspecified(endpoint);
}

/** Whether no removal is to be expected for it. LSP ID 0 without a path stands for an LSP that has no instance yet. */
function isAbandoned({ lspId, state, endedAt }: Instance, now: number): boolean {
  return (lspId === 0 && state.sids?.length === 0) || (endedAt !== undefined && now - endedAt >= REPLACED_INSTANCE_MS);
}
