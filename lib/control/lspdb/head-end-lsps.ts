import { NO_LISTS, sameLists } from "../../model/segment-list.ts";
import type { Router, Routers } from "../../ted/routers.ts";
import type { HeadEndDependencies } from "./dependencies.ts";
import { type Assignment, Initiator } from "./initiator.ts";
import { type Lsp, type Reported, sameRequirements } from "./lsp.ts";
import { type EntryOwner, LspEntry } from "./lsp-entry.ts";
import type { HeadEndSession } from "./session.ts";
import { type Acknowledgement, Updater } from "./updater.ts";

const DAMPED_REVIEW_MS = 1000;

/**
 * One head-end's LSPs, for the life of one session. A southbound tells it what the router says, and it is the writer of
 * `reported`. It hands out only the read-only `Lsp`.
 */
export class HeadEndLsps {
  readonly session: HeadEndSession;
  readonly #network: HeadEndDependencies;
  /** By `Lsp.id`. */
  readonly #entries = new Map<string, LspEntry>();
  readonly #entryOwner: EntryOwner;
  readonly #updater: Updater<LspEntry>;
  readonly #initiator: Initiator<LspEntry>;
  /** Those for which a better list waits. */
  readonly #damped = new Set<LspEntry>();
  #dampedReviewedAt = 0;
  #synchronized: boolean;
  #closed = false;

  constructor(session: HeadEndSession, network: HeadEndDependencies) {
    this.session = session;
    this.#network = network;
    this.#synchronized = !session.facts.reportsLsps;
    this.#entryOwner = {
      session,
      scheduler: network.scheduler,
      damping: network.damping,
      isSynchronized: () => this.#synchronized,
      resultCame: (lsp, change, cause, now) => {
        if (lsp.computed.smallGain.waiting) this.#damped.add(lsp);
        this.#updater.resultCame(lsp, change === "lists", cause);
        if (change !== "none" || !lsp.atRest) this.#review(lsp, now);
      },
      groupStatusChanged: (lsp) => this.#changed(lsp),
    };
    this.#updater = new Updater<LspEntry>(
      {
        confirmResult: (lsp, cause) => network.scheduler.ask(lsp, cause),
        assumeDown: (lsp) => lsp.reported && this.#amend(lsp, { path: { ...lsp.reported.path, lists: NO_LISTS } }),
        changed: (lsp) => this.#changed(lsp),
      },
      session,
      network,
    );
    this.#initiator = new Initiator<LspEntry>(
      {
        named: (name) => this.#entries.get(this.#idOf(name)),
        add: (name, now) => this.#add(this.#idOf(name), name, now),
        remove: (lsp) => this.#remove(lsp),
        oweUpdate: (lsp) => this.#updater.oweUpdate(lsp),
        reconsider: (lsp, why, now) => this.#reconsider(lsp, why, now),
      },
      session,
      network,
    );
  }

  /** Whether the router has reported all of its LSPs. Nothing is computed for them before that. */
  get synchronized(): boolean {
    return this.#synchronized;
  }

  get closed(): boolean {
    return this.#closed;
  }

  get size(): number {
    return this.#entries.size;
  }

  values(): Iterable<Lsp> {
    return this.#entries.values();
  }

  named(name: string): Lsp | undefined {
    return this.#entries.get(this.#idOf(name));
  }

  /** The LSP that waits for the answer to this update. */
  awaiting(updateId: number | undefined): Lsp | undefined {
    return this.#updater.awaiting(updateId);
  }

  /** Which router of the topology this is. */
  routerIn(routers: Routers): Router | undefined {
    for (const name of this.session.routerNames) {
      const [router, second] = routers.find(name);
      if (router && !second) return router;
    }
    return undefined;
  }

  // From the southbound.

  /** Makes room for an LSP whose first report follows. Undefined if the limits allow no more. */
  admit(name: string, localId: number, now: number): Lsp | undefined {
    if (this.size >= this.#network.limits.lspsPerSession || !this.#network.belowLspLimit()) return undefined;
    // Names should be unique on a router, but one that repeats a name does not lose an LSP for it.
    return this.#add(this.#idOf(this.named(name) ? `${name}#${localId}` : name), name, now);
  }

  /** Takes in all that the router now says of the LSP. True if that changed the LSP's requirements. */
  report({ id }: Lsp, reported: Reported, acknowledgement: Acknowledgement, now: number): boolean {
    const lsp = this.#entries.get(id);
    if (lsp === undefined) return false;
    const { managed: wasManaged, installedLists: hadLists, expected, requirements } = lsp;
    const isNew = lsp.reported === undefined && lsp.intended.candidatePath === undefined;
    const saysTheSame = lsp.reported?.requirements === reported.requirements;
    lsp.setReported(reported);
    if (isNew) this.#initiator.recognize(lsp, now);
    else if (!saysTheSame) this.#initiator.reported(lsp);
    // The Initiator has already acted on the requirements of an LSP that it has recognised.
    const asksOther = isNew ? !lsp.intended.candidatePath : !sameRequirements(requirements, lsp.requirements);
    this.#updater.reported(lsp, acknowledgement, now);

    const { lists } = reported.path;
    const gained = lsp.managed && !wasManaged;
    // A router that delegates without a path is waiting to hear from us, even if only that there is none.
    if (gained && lists?.length === 0) this.#updater.oweUpdate(lsp);
    const moved = !sameLists(lists, hadLists) && !sameLists(lists, expected) && lsp.inFlight.state === "idle";
    if (gained) this.#reconsider(lsp, "delegated", now);
    else if (asksOther) this.#reconsider(lsp, "constraints changed", now);
    else if (lsp.managed !== wasManaged) this.#reconsider(lsp, "delegation revoked", now);
    else if (moved) this.#reconsider(lsp, "changed by the router", now);
    else this.#review(lsp, now);
    return asksOther;
  }

  /** The router has refused the LSP's update. */
  refused({ id }: Lsp, reason: string, now: number): void {
    const lsp = this.#entries.get(id);
    if (lsp) this.#updater.refused(lsp, reason, now);
  }

  /** The router has given up a make-before-break, and is back on an earlier path. */
  aborted({ id }: Lsp, earlier: Pick<Reported, "path" | "delegated">, reason: string, now: number): void {
    const lsp = this.#entries.get(id);
    if (lsp === undefined) return;
    this.#updater.aborted(lsp, reason, now);
    this.#amend(lsp, earlier);
    this.#reconsider(lsp, "make-before-break aborted", now);
  }

  /** The router no longer has the LSP. */
  removed({ id }: Lsp, now: number): void {
    const lsp = this.#entries.get(id);
    if (lsp === undefined) return;
    this.#remove(lsp);
    this.#initiator.removed(lsp, now);
  }

  endSynchronization(now: number): void {
    this.#synchronized = true;
    for (const lsp of this.#entries.values()) this.#network.scheduler.ask(lsp, { text: "delegated", at: now });
  }

  /** The router has read or answered what it was sent, so more may go. */
  sendQueued(now: number): void {
    this.#updater.sendQueued(now);
  }

  // From the rest of the control layer.

  /** Replaces all assignments. `leading` says that this task is the one that creates and adopts LSPs here. */
  assign(assignments: readonly Assignment[], leading: boolean, now: number): void {
    this.#initiator.assign(assignments, leading, now);
  }

  /** Whether the router has an LSP of ours by this name, or may be about to. */
  hasInitiated(name: string): boolean {
    const intended = this.named(name)?.intended;
    return intended !== undefined && (intended.candidatePath !== undefined || intended.retired);
  }

  /** Does nothing for another head-end's LSP. */
  returnDelegation(which: Lsp, now: number): void {
    const lsp = this.#entries.get(which.id);
    if (lsp !== which) return;
    this.session.returnDelegation(lsp);
    this.#amend(lsp, { delegated: false });
    this.#reconsider(lsp, "delegation returned", now);
  }

  tick(now: number): void {
    this.#updater.tick(now);
    this.#reviewDamped(now);
    this.#initiator.tick(now);
    this.session.tick(now);
  }

  gateChanged(now: number): void {
    this.#updater.gateChanged(now);
    this.session.gateChanged(now);
  }

  close(): void {
    this.#closed = true;
    this.#initiator.close();
    this.session.closed();
    for (const lsp of this.#entries.values()) this.#remove(lsp);
  }

  #reviewDamped(now: number): void {
    if (Math.abs(now - this.#dampedReviewedAt) < DAMPED_REVIEW_MS || this.#network.gate.computing) return;
    this.#dampedReviewedAt = now;
    for (const lsp of this.#damped) {
      lsp.reviewSmallGain(now);
      if (lsp.computed.smallGain.waiting) continue;
      this.#damped.delete(lsp);
      if (lsp.computed.smallGain.released) this.#changed(lsp);
    }
  }

  #idOf(name: string): string {
    return `${this.session.facts.key}:${name}`;
  }

  #add(id: string, name: string, now: number): LspEntry {
    const lsp = new LspEntry(this.#entryOwner, id, name, this.#updater.initial(now));
    this.#entries.set(id, lsp);
    return lsp;
  }

  #remove(lsp: LspEntry): void {
    this.#entries.delete(lsp.id);
    this.#damped.delete(lsp);
    this.session.forget(lsp);
    this.#updater.forget(lsp);
    this.#network.scheduler.drop(lsp, { mayCarryTraffic: this.#closed && lsp.reported !== undefined });
    this.#network.removed(lsp);
  }

  /** For what we know of the router without a full report. */
  #amend(lsp: LspEntry, changes: Partial<Reported>): void {
    if (lsp.reported) lsp.setReported({ ...lsp.reported, ...changes });
  }

  /** The LSP's requirements have changed, or whether it is ours to move. */
  #reconsider(lsp: LspEntry, why: string, now: number): void {
    if (!lsp.managed) this.#updater.forget(lsp);
    lsp.recompute({ text: why, at: now });
    this.#changed(lsp);
  }

  #review(lsp: LspEntry, now: number): void {
    this.#updater.review(lsp, now);
    this.#changed(lsp);
  }

  #changed(lsp: LspEntry): void {
    if (this.#entries.get(lsp.id) !== lsp) return;
    this.#network.scheduler.changed(lsp);
    this.#network.changed(lsp);
  }
}
