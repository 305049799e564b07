// Make-before-break (RFC 8231 §7.3): one PLSP-ID has several instances for a while, told apart by their LSP IDs.
// The newest gives the LSP its path. An older one's reports are kept aside, in case the newest is aborted.
import type { ReportedPath } from "../../control/lspdb/lsp.ts";
import { type SegmentLists, sameLists } from "../../model/segment-list.ts";
import type { Hop, LspIdentifiers, Report } from "../../protocol/pcep/message.ts";
import { listsOf } from "./ero.ts";

interface Instance {
  lspId: number;
  path: ReportedPath;
  /** The D flag of its last report. */
  delegated: boolean;
  /** When a newer instance came up, or when this one was removed. */
  endedAt?: number;
}

export type Removal =
  /** The LSP has gone. */
  | { kind: "last" }
  /** The newest instance has gone, and the LSP is back on an older one. `revoked`: both were last reported without D. */
  | { kind: "aborted"; path: ReportedPath; revoked: boolean }
  /** An instance that a newer one has replaced has gone. `path` is the newer one's. */
  | { kind: "replaced"; path: ReportedPath }
  | { kind: "unknown" };

/** By the value of the LSP object's O field. */
const OPERATIONAL = ["down", "up", "active", "going-down", "going-up"] as const;
const NO_INSTANCES: readonly Instance[] = [];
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

/** If the report has the lists that were `sent`, it is given those, so that the LSP holds one copy. */
export function reportedPathOf({ lsp, ero, rro }: Report, sent: SegmentLists | undefined): ReportedPath {
  const read = listsOf(ero.length === 0 && !lsp.delegate && rro ? rro : ero);
  const lists = sameLists(read, sent) ? sent : read;
  const operational = OPERATIONAL[lsp.operational ?? 0] ?? "unknown";
  return { lists, route: lists ? undefined : addressesOf(rro?.length ? rro : ero), operational };
}

export function isUnspecified(address: string): boolean {
  return address === "0.0.0.0" || address === "::";
}

export class Instances {
  /** Oldest first. */
  #live = NO_INSTANCES;
  #removed = NO_INSTANCES;
  /** The last report that was taken for a late one. If it is up and all others go, its LSP ID was in use again after all. */
  #doubted: (Instance & { at: number }) | undefined;

  /**
   * Takes in a report without the R flag. True if it is about the newest instance.
   * `confirmsUpdate`: it has the SRP-ID and the list of the update in flight, so it cannot be late.
   */
  report(report: Report, path: ReportedPath, confirmsUpdate: boolean, now: number): boolean {
    const newest = this.#live.at(-1);
    const { identifiers } = report.lsp;
    const lspId = identifiers && !namesAll(identifiers) ? identifiers.lspId : newest?.lspId;
    if (lspId === undefined) return true;
    const delegated = report.lsp.delegate === true;
    const known = this.#live.find((instance) => instance.lspId === lspId);
    if (known && known !== newest && !confirmsUpdate) {
      known.path = path;
      known.delegated = delegated;
      return false;
    }
    if (!known && !confirmsUpdate && this.#isLate(lspId, path, now)) {
      this.#doubted = { lspId, path, delegated, at: now };
      return false;
    }
    if (!known) this.#doubted = undefined;

    const older = this.#live.filter((instance) => instance !== known).slice(1 - MAX_INSTANCES);
    if (isUp(path)) for (const instance of older) instance.endedAt ??= now;
    this.#live = older.concat({ lspId, path, delegated });
    return true;
  }

  /** Takes in a report with the R flag. */
  remove({ srp, lsp: { identifiers, delegate } }: Report, now: number): Removal {
    // The SRP's R flag answers a deletion, which is of the whole LSP (RFC 8281 §5.4).
    if (srp?.remove || identifiers === undefined || namesAll(identifiers)) return { kind: "last" };
    if (this.#doubted?.lspId === identifiers.lspId) this.#doubted = undefined;
    const gone = this.#live.find(({ lspId }) => lspId === identifiers.lspId);
    if (gone === undefined) return { kind: identifiers.lspId === 0 || this.#live.length === 0 ? "last" : "unknown" };

    const wasNewest = gone === this.#live.at(-1);
    this.#live = this.#live.filter((instance) => instance !== gone && !(wasNewest && isAbandoned(instance, now)));
    this.#removed = [...this.#removed.slice(1 - MAX_INSTANCES), { ...gone, endedAt: now }];
    const newest = this.#live.at(-1);
    if (newest === undefined) return this.#afterLast(now);
    newest.endedAt = undefined;
    const { path } = newest;
    return wasNewest ? { kind: "aborted", path, revoked: !delegate && !newest.delegated } : { kind: "replaced", path };
  }

  #afterLast(now: number): Removal {
    const doubted = this.#doubted;
    if (doubted === undefined || !isUp(doubted.path) || now - doubted.at >= LATE_REPORT_MS) return { kind: "last" };
    this.#live = [doubted];
    this.#doubted = undefined;
    return { kind: "replaced", path: doubted.path };
  }

  #isLate(lspId: number, { lists }: ReportedPath, now: number): boolean {
    const removed = this.#removed.findLast((instance) => instance.lspId === lspId);
    if (removed === undefined || now - (removed.endedAt ?? 0) >= LATE_REPORT_MS) return false;
    return !lists?.length || sameLists(lists, removed.path.lists);
  }
}

function isUp({ operational }: ReportedPath): boolean {
  return operational === "up" || operational === "active";
}

/** RFC 8231 §7.3.1: identifiers of all zeros stand for every instance. */
function namesAll({ lspId, sender, endpoint }: LspIdentifiers): boolean {
  return lspId === 0 && isUnspecified(sender) && isUnspecified(endpoint);
}

/** Whether no removal is to be expected for it. LSP ID 0 without a path stands for an LSP that has no instance yet. */
function isAbandoned({ lspId, path, endedAt }: Instance, now: number): boolean {
  return (lspId === 0 && path.lists?.length === 0) || (endedAt !== undefined && now - endedAt >= REPLACED_INSTANCE_MS);
}
