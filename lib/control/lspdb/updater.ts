import { type BackOff, backOffMs } from "../../base/back-off.ts";
import type { Cause } from "../../model/cause.ts";
import {
  formatLists,
  heaviestSids,
  NO_LISTS,
  type SegmentLists,
  sameLists,
  sameSids,
} from "../../model/segment-list.ts";
import type { LspChange } from "../../model/views.ts";
import { type HeadEndDependencies, labelOf } from "./dependencies.ts";
import { type InFlight, type Lsp, type Requirements, sameRequirements, type Update } from "./lsp.ts";
import type { HeadEndSession } from "./session.ts";
import { UPDATE_TRANSITIONS, type UpdateEvent } from "./update-state.ts";

/** "No path" waits this long, so that a mass withdrawal shows before any LSP is taken down for it. */
const NO_PATH_DELAY_MS = 500;
export const REPORT_TIMEOUT_MS = 10_000;
/** In place of that, for "no path" and for an update that holds back a newer one. */
const SHORT_REPORT_TIMEOUT_MS = 1000;
/** For an update, an adoption or a deletion that failed. */
export const RETRY: BackOff = { firstMs: 1000, maxMs: 300_000 };
/** On one session. */
const MAX_AWAITED_UPDATES = 4096;
const MAX_MISMATCHES = 3;
const HISTORY_KEPT = 20;
const NO_HISTORY: readonly LspChange[] = [];

/** An LSP as the Updater sees it: `inFlight` is the one value that it can write. */
export interface UpdatableLsp extends Lsp {
  setInFlight(inFlight: InFlight): void;
}

/** What the Updater asks of the writers of the other values. */
export interface UpdaterOwner<L> {
  /** Computes the LSP again, and keeps its result meanwhile. */
  confirmResult(lsp: L, cause: Cause): void;
  /** The router is taken to have no lists, though it has not said so. */
  assumeDown(lsp: L): void;
  changed(lsp: L): void;
}

/** What a report says about our updates. */
export interface Acknowledgement {
  /** The update that it answers, if any. */
  updateId: number | undefined;
  /** The router's own words for a failure. */
  error: string | undefined;
}

function nothingInFlight(now: number): InFlight {
  return {
    state: "idle",
    update: undefined,
    confirmed: undefined,
    owed: false,
    cause: { text: "new", at: now },
    toldAchieved: undefined,
    history: NO_HISTORY,
  };
}

function retryTime({ failures }: Update, now: number): number {
  return now + backOffMs(RETRY, failures + 1);
}

/** Whether the router has kept only the first SIDs of each list. */
function isCutShort(reported: SegmentLists, sent: SegmentLists): boolean {
  if (reported.length === 0) return false;
  return reported.every(({ sids }, index) => sameSids(sids, sent[index]?.sids.slice(0, sids.length)));
}

/**
 * Brings one head-end's LSPs to their wanted lists: it decides when to send, hold and retry, and compares what comes
 * back. It is the writer of `inFlight`, whose state changes only in `#advance`.
 */
export class Updater<L extends UpdatableLsp> {
  readonly #owner: UpdaterOwner<L>;
  readonly #session: HeadEndSession;
  readonly #network: HeadEndDependencies;
  /** Those in the state "sent", by the update's ID. */
  readonly #awaited = new Map<number, L>();
  /** Those that wait for a time to pass. */
  readonly #timed = new Set<L>();
  /** Those that wait for the gate to open. */
  readonly #held = new Set<L>();
  /** Those that wait for the rate cap, for room among the awaited updates, or for the router to read. */
  readonly #queued = new Set<L>();
  /** Those that were sent "no path" and have not come up since, with the lists that they had for those requirements. */
  readonly #takenDown = new Map<L, { at: number; lists: SegmentLists; requirements: Requirements }>();
  #nextSlotAt = 0;
  #initial: InFlight | undefined;

  constructor(owner: UpdaterOwner<L>, session: HeadEndSession, network: HeadEndDependencies) {
    this.#owner = owner;
    this.#session = session;
    this.#network = network;
  }

  /** For a new LSP. Those that come together share one value, which most never replace. */
  initial(now: number): InFlight {
    if (this.#initial?.cause.at !== now) this.#initial = nothingInFlight(now);
    return this.#initial;
  }

  awaiting(updateId: number | undefined): L | undefined {
    return updateId === undefined ? undefined : this.#awaited.get(updateId);
  }

  /** Sends the LSP what it needs, if its time has come. */
  review(lsp: L, now: number): void {
    this.#timed.delete(lsp);
    const lists = this.#dueLists(lsp, now);
    const gateShut = this.#network.gate.updates !== undefined && this.#listsToRestore(lsp) === undefined;
    if (lists === undefined || gateShut) this.#queued.delete(lsp);
    if (lists === undefined) return;
    if (gateShut) this.#hold(lsp, lists, now);
    else if (this.#maySend(now)) this.#send(lsp, lists, now);
    else this.#queued.add(lsp);
  }

  tick(now: number): void {
    for (const lsp of [...this.#timed]) this.review(lsp, now);
    this.sendQueued(now);
  }

  sendQueued(now: number): void {
    for (const lsp of this.#queued) {
      if (!this.#maySend(now)) return;
      this.review(lsp, now);
    }
  }

  /** What was held is computed again, since the TED may have changed while nothing was computed. */
  gateChanged(now: number): void {
    for (const lsp of this.#takenDown.keys()) {
      if (this.#listsToRestore(lsp) === undefined) continue;
      this.#held.add(lsp);
      this.#write(lsp, { cause: { text: "restored after a mass withdrawal", at: now } });
      this.review(lsp, now);
    }
    if (this.#network.gate.updates !== undefined) return;
    for (const lsp of this.#held) {
      this.#write(lsp, { cause: { text: lsp.inFlight.cause.text, at: now } });
      this.#owner.confirmResult(lsp, lsp.inFlight.cause);
    }
    this.#held.clear();
  }

  /** The router must get an update even if its lists stay the same. */
  oweUpdate(lsp: L): void {
    this.#write(lsp, { owed: true });
  }

  /** Notes why the next update is sent, if the new result calls for one. */
  resultCame(lsp: L, listsChanged: boolean, cause: Cause): void {
    if (this.#owesGroupStatus(lsp)) this.#write(lsp, { cause, owed: true });
    else if (listsChanged && !lsp.atRest) this.#write(lsp, { cause });
  }

  /** Compares a report, which `lsp.reported` already holds, with the update in flight. */
  reported(lsp: L, { updateId, error }: Acknowledgement, now: number): void {
    const { state, update } = lsp.inFlight;
    if (update === undefined) return;
    const answersUpdate = updateId !== undefined && updateId === update.id;
    // The report may have left the router before the update arrived.
    if (state === "sent" && !answersUpdate) return;
    const stillFailing = state === "refused" && error !== undefined;
    if (answersUpdate && error !== undefined) this.refused(lsp, error, now);
    else if (sameLists(update.lists, lsp.installedLists) && !stillFailing) this.#finish(lsp, "confirm", update);
    else if (answersUpdate || state === "mismatch") this.#mismatch(lsp, update, now);
  }

  refused(lsp: L, reason: string, now: number): void {
    const { update } = lsp.inFlight;
    if (update) this.#refuse(lsp, "refuse", update, reason, now);
  }

  /** The router gives up the lists that `lsp.reported` still holds. An update that sent them backs off like any failure. */
  aborted(lsp: L, reason: string, now: number): void {
    const update = lsp.inFlight.update ?? lsp.inFlight.confirmed;
    if (update === undefined || !lsp.managed || !sameLists(update.lists, lsp.installedLists)) return;
    if (this.#refuse(lsp, "abort", update, reason, now)) this.#write(lsp, { confirmed: undefined });
  }

  /** The LSP has gone, or is no longer ours. */
  forget(lsp: L): void {
    this.#advance(lsp, "cancel", { update: undefined });
    if (lsp.inFlight.owed) this.#write(lsp, { owed: false });
    for (const set of [this.#timed, this.#held, this.#queued, this.#takenDown]) set.delete(lsp);
  }

  /** The lists that a hold gives back to an LSP that its withdrawals took down. See `Gate.restoreSince`. */
  #listsToRestore(lsp: L): SegmentLists | undefined {
    const last = this.#takenDown.get(lsp);
    if (last === undefined || last.at < (this.#network.gate.restoreSince ?? Infinity)) return undefined;
    return lsp.movable && sameRequirements(last.requirements, lsp.requirements) ? last.lists : undefined;
  }

  /** A router is told when its LSP becomes more or less disjoint from its group, even if the LSP's lists stay. */
  #owesGroupStatus(lsp: L): boolean {
    const { groupStatus } = lsp.computed;
    if (groupStatus === undefined || lsp.intended.candidatePath || !lsp.wanted?.length) return false;
    const told = lsp.inFlight.toldAchieved ?? lsp.requirements.intent.disjoint?.type;
    return groupStatus.achieved !== told && this.#session.facts.carriesGroupStatus;
  }

  /** The lists to send now, if any. Where only time stands in the way, the LSP is left in `#timed`. */
  #dueLists(lsp: L, now: number): SegmentLists | undefined {
    const wait = (): undefined => void this.#timed.add(lsp);
    const restored = this.#listsToRestore(lsp);
    const wanted = restored ?? lsp.wanted;
    this.#expireIfOverdue(lsp, wanted, now);
    const { state, update, owed, cause } = lsp.inFlight;
    if (state === "sent") return wait();
    if (wanted === undefined || !(restored || lsp.settled)) return undefined;
    if (update && sameLists(update.lists, wanted) && !owed) {
      if (update.retryAt === Infinity) return undefined;
      return now < update.retryAt ? wait() : wanted;
    }
    if (sameLists(wanted, lsp.reported?.path.lists) && !owed && state !== "unanswered") {
      this.#advance(lsp, "cancel", { update: undefined });
      return undefined;
    }
    const { pathless } = lsp.computed;
    if (pathless === undefined || restored) return wanted;
    const dueAt = pathless.since + NO_PATH_DELAY_MS;
    if (pathless.confirmedAt >= dueAt) return wanted;
    if (now < dueAt) return wait();
    this.#owner.confirmResult(lsp, cause);
    return undefined;
  }

  #expireIfOverdue(lsp: L, wanted: SegmentLists | undefined, now: number): void {
    const { state, update } = lsp.inFlight;
    if (state !== "sent" || update === undefined) return;
    const waitedMs = now - update.change.at;
    if (waitedMs < SHORT_REPORT_TIMEOUT_MS) return;
    // To send a creation again could make a second LSP, so a creation always gets its full time.
    const exists = lsp.reported !== undefined;
    if (exists && update.lists.length === 0) {
      this.#owner.assumeDown(lsp);
      this.#finish(lsp, "assume-down", update);
      return;
    }
    const superseded = exists && wanted !== undefined && !sameLists(update.lists, wanted);
    if (superseded || waitedMs >= REPORT_TIMEOUT_MS)
      this.#fail(lsp, "time-out", update, "the router has not answered the update", retryTime(update, now));
  }

  #maySend(now: number): boolean {
    return !this.#session.congested && this.#awaited.size < MAX_AWAITED_UPDATES && now >= this.#nextSlotAt;
  }

  #hold(lsp: L, lists: SegmentLists, now: number): void {
    this.#held.add(lsp);
    const last = lsp.inFlight.history.at(-1);
    if (last?.outcome === "held" && sameSids(last.to, heaviestSids(lists))) return;
    this.#record(lsp, lists, "held", now);
    this.#owner.changed(lsp);
  }

  #send(lsp: L, lists: SegmentLists, now: number): void {
    const earlier = lsp.inFlight.update;
    const failures = earlier && sameLists(earlier.lists, lists) ? earlier.failures : 0;
    const cause = failures > 0 ? { text: `attempt ${failures + 1}`, at: now } : lsp.inFlight.cause;
    this.#write(lsp, { cause, owed: false });
    this.#queued.delete(lsp);
    const { installedLists, requirements } = lsp;
    if (lists.length === 0 && installedLists?.length)
      this.#takenDown.set(lsp, { at: now, lists: installedLists, requirements });
    const sent = this.#session.install(lsp, lists);
    const id = "id" in sent ? sent.id : undefined;
    const change = this.#record(lsp, lists, id === undefined ? "refused" : "sent", now);
    const update: Update = { id, lists, change, failures, retryAt: 0, problem: undefined };
    if ("problem" in sent) {
      this.#fail(lsp, "cannot-send", update, sent.problem, Infinity);
      return;
    }
    this.#advance(lsp, "send", { update, toldAchieved: lsp.computed.groupStatus?.achieved });
    this.#awaited.set(sent.id, lsp);
    this.#timed.add(lsp);
    // The slots of the last tenth of a second can still be used, so that the clock's steps do not lower the rate.
    const perSecond = this.#session.facts.maxUpdatesPerSecond;
    if (perSecond) this.#nextSlotAt = Math.max(this.#nextSlotAt, now - 100) + 1000 / perSecond;
    this.#owner.changed(lsp);
  }

  /**
   * A mismatch is retried, since FRR answers the creation of an LSP that it still has with its old list, and takes ours
   * the second time. It also cuts a long list short, and to send that one again would only loop.
   */
  #mismatch(lsp: L, update: Update, now: number): void {
    const lists = lsp.installedLists;
    const reported = lists ? formatLists(lists) : "a route without SIDs";
    const problem = `sent ${formatLists(update.lists)}, but the router reports ${reported}`;
    if (problem === update.problem) return;
    const hopeless = lists === undefined || isCutShort(lists, update.lists) || update.failures + 1 >= MAX_MISMATCHES;
    this.#fail(lsp, "mismatch", update, problem, hopeless ? Infinity : retryTime(update, now));
  }

  #refuse(lsp: L, event: "refuse" | "abort", update: Update, reason: string, now: number): boolean {
    const applies = this.#fail(lsp, event, update, `the router refused it: ${reason}`, retryTime(update, now));
    if (applies) this.#timed.add(lsp);
    return applies;
  }

  #finish(lsp: L, event: "confirm" | "assume-down", update: Update): void {
    if (update.lists.length > 0) this.#takenDown.delete(lsp);
    const change = this.#setOutcome(lsp, update, event === "confirm" ? "installed" : "unanswered");
    this.#advance(lsp, event, {
      update: undefined,
      confirmed: event === "confirm" ? { ...update, change } : undefined,
    });
    this.#owner.changed(lsp);
  }

  /** False if the table ignores the event in the LSP's state. */
  #fail(lsp: L, event: UpdateEvent, update: Update, problem: string, retryAt: number): boolean {
    const outcome = UPDATE_TRANSITIONS[event][lsp.inFlight.state];
    if (outcome === undefined || outcome === "idle") return false;
    const change = this.#setOutcome(lsp, update, outcome);
    this.#advance(lsp, event, { update: { ...update, change, problem, retryAt, failures: update.failures + 1 } });
    this.#network.log.warn(`${labelOf(lsp, this.#network)}: ${problem}`);
    this.#owner.changed(lsp);
    return true;
  }

  /** Adds an entry to the history. */
  #record(lsp: L, lists: SegmentLists, outcome: LspChange["outcome"], now: number): LspChange {
    const { cause, history } = lsp.inFlight;
    const from = heaviestSids(lsp.installedLists ?? NO_LISTS);
    const tookMs = Math.max(now - cause.at, 0);
    const change = { at: now, from, to: heaviestSids(lists), cause: cause.text, tookMs, outcome };
    this.#write(lsp, { history: history.slice(1 - HISTORY_KEPT).concat(change) });
    this.#network.moved(lsp, change);
    return change;
  }

  /** Replaces the update's entry in the history, and returns the new one. */
  #setOutcome(lsp: L, update: Update, outcome: LspChange["outcome"]): LspChange {
    const change = { ...update.change, outcome };
    this.#write(lsp, { history: lsp.inFlight.history.map((entry) => (entry === update.change ? change : entry)) });
    return change;
  }

  /** Takes a step in the table of update-state.ts, if it has one. */
  #advance(lsp: L, event: UpdateEvent, changes: Pick<InFlight, "update"> & Partial<Omit<InFlight, "state">>): void {
    const { inFlight } = lsp;
    const state = UPDATE_TRANSITIONS[event][inFlight.state];
    if (state === undefined) return;
    if (inFlight.state === "sent" && inFlight.update?.id !== undefined) this.#awaited.delete(inFlight.update.id);
    lsp.setInFlight({ ...inFlight, ...changes, state });
  }

  #write(lsp: L, changes: Partial<Omit<InFlight, "state" | "update">>): void {
    lsp.setInFlight({ ...lsp.inFlight, ...changes });
  }
}
