import { type BackOff, backOffMs } from "../../base/back-off.ts";
import type { Sid } from "../../model/request.ts";
import { sameSids } from "../../model/segment-list.ts";
import type { LspChange } from "../../model/views.ts";
import { nameIn } from "../../protocol/pcep/error.ts";
import { LspErrorCode } from "../../protocol/pcep/iana.ts";
import { formatSids } from "./ero.ts";
import type { Channel, Host } from "./host.ts";
import type { Attempt, Lsp } from "./lsp.ts";
import { pathMessage } from "./update-messages.ts";

/** A mass withdrawal shows within this time, before any path is torn down for it. */
export const EMPTY_ERO_DELAY_MS = 500;
/** How long an unanswered update holds back a different one. FRR never answers an empty ERO. */
export const PATIENCE_MS = 1000;
export const REPORT_TIMEOUT_MS = 10_000;
/** For an update or a PCInitiate that failed. */
export const RETRY: BackOff = { firstMs: 1000, maxMs: 300_000 };
/** Unanswered updates on one session. */
const WINDOW = 4096;
const MAX_MISMATCHES = 3;
const LAST_SRP_ID = 0xffff_fffe;

export function lspError(code: number): string {
  return `LSP error: ${nameIn(LspErrorCode, code)}`;
}

/** Brings one router's LSPs to the lists that they should have: one update each at a time, and none without need. */
export class Updater {
  readonly #host: Host;
  readonly #channel: Channel;
  readonly #perSecond: number | undefined;
  readonly #inFlight = new Map<number, Lsp>();
  /** Those that wait for a time to pass. */
  readonly #timed = new Set<Lsp>();
  /** Those that wait for the gate to open. */
  readonly #held = new Set<Lsp>();
  /** Those that wait for their turn under the cap, the window or a full socket. */
  readonly #ready = new Set<Lsp>();
  #srpId = 0;
  #nextSlotAt = 0;

  constructor(host: Host, channel: Channel, perSecond: number | undefined) {
    this.#host = host;
    this.#channel = channel;
    this.#perSecond = perSecond;
  }

  nextSrpId(): number {
    this.#srpId = (this.#srpId % LAST_SRP_ID) + 1;
    return this.#srpId;
  }

  awaiting(srpId: number | undefined): Lsp | undefined {
    return srpId === undefined ? undefined : this.#inFlight.get(srpId);
  }

  /** Sends the LSP what it needs, if its time has come. */
  review(lsp: Lsp, now: number): void {
    this.#timed.delete(lsp);
    const sids = this.#dueList(lsp, now);
    const { updates: shut } = this.#host.gate;
    if (sids === undefined || shut !== undefined) this.#ready.delete(lsp);
    if (sids === undefined) return;
    if (shut !== undefined) this.#hold(lsp, sids, now);
    else if (this.#hasTurn(now)) this.#send(lsp, sids, now);
    else this.#ready.add(lsp);
  }

  tick(now: number): void {
    for (const lsp of [...this.#timed]) this.review(lsp, now);
    this.pump(now);
  }

  pump(now: number): void {
    for (const lsp of this.#ready) {
      if (!this.#hasTurn(now)) return;
      this.review(lsp, now);
    }
  }

  /** What was held is computed again, since the TED may have moved on unwatched. */
  gateChanged(now: number): void {
    if (this.#host.gate.updates !== undefined) return;
    for (const lsp of this.#held) {
      lsp.cause = { text: lsp.cause.text, at: now };
      this.#host.scheduler.ask(lsp, lsp.cause);
    }
    this.#held.clear();
  }

  /** Takes in a report that `lsp` has already absorbed. */
  reported(lsp: Lsp, srpId: number | undefined, now: number): void {
    const { attempt } = lsp;
    if (attempt === undefined) return;
    const answers = srpId === attempt.srpId;
    const { outcome } = attempt.change;
    if (!answers && outcome === "sent") return;
    if (answers && lsp.errorCode !== undefined) {
      if (outcome !== "refused") this.refused(lsp, lspError(lsp.errorCode), now);
    } else if (sameSids(attempt.sids, lsp.sids) && (outcome !== "refused" || lsp.errorCode === undefined)) {
      this.#finish(lsp, attempt, "installed");
    } else if (answers || outcome === "mismatch") this.#mismatch(lsp, attempt, now);
  }

  /**
   * FRR answers the PCInitiate for an LSP that it still has with the list that it has, and takes ours in an update. It
   * also cuts a long list short, and then to send it again would only loop.
   */
  #mismatch(lsp: Lsp, attempt: Attempt, now: number): void {
    const { sids } = lsp;
    const problem = `sent ${formatSids(attempt.sids)}, but the router reports ${sids ? formatSids(sids) : "a route without SIDs"}`;
    if (problem === attempt.problem) return;
    const cutShort = sids !== undefined && sids.length > 0 && sameSids(sids, attempt.sids.slice(0, sids.length));
    const hopeless = sids === undefined || cutShort || attempt.failures + 1 >= MAX_MISMATCHES;
    this.#fail(lsp, attempt, "mismatch", problem, hopeless ? Infinity : now + backOffMs(RETRY, attempt.failures + 1));
  }

  refused(lsp: Lsp, reason: string, now: number): void {
    const { attempt } = lsp;
    if (attempt === undefined) return;
    this.#fail(
      lsp,
      attempt,
      "refused",
      `the router refused it: ${reason}`,
      now + backOffMs(RETRY, attempt.failures + 1),
    );
    this.#timed.add(lsp);
  }

  /** The router has given up the instance that has `lsp.sids`. If an update made it, that backs off like any failure. */
  aborted(lsp: Lsp, reason: string, now: number): void {
    const attempt = lsp.attempt ?? lsp.confirmed;
    if (!lsp.managed || attempt?.change.outcome === "refused" || !sameSids(attempt?.sids, lsp.sids)) return;
    lsp.attempt = attempt;
    lsp.confirmed = undefined;
    this.refused(lsp, reason, now);
  }

  /** The LSP has gone, or is no longer ours. */
  forget(lsp: Lsp): void {
    if (lsp.attempt) this.#inFlight.delete(lsp.attempt.srpId);
    lsp.attempt = undefined;
    lsp.owesUpdate = false;
    for (const set of [this.#timed, this.#held, this.#ready]) set.delete(lsp);
  }

  /** The list to send now, if any. Where only time stands in the way, the LSP is left in `#timed`. */
  #dueList(lsp: Lsp, now: number): Sid[] | undefined {
    const wait = (): undefined => void this.#timed.add(lsp);
    const { wanted } = lsp;
    if (lsp.attempt?.change.outcome === "sent" && !this.#expire(lsp, lsp.attempt, now)) return wait();
    if (wanted === undefined || !this.#host.scheduler.isSettled(lsp)) return undefined;
    const { attempt } = lsp;
    if (attempt && sameSids(attempt.sids, wanted) && !lsp.owesUpdate) {
      if (attempt.retryAt === Infinity) return undefined;
      return now < attempt.retryAt ? wait() : wanted;
    }
    // After an unanswered update the router may have either list.
    if (sameSids(wanted, lsp.sids) && !lsp.owesUpdate && attempt?.change.outcome !== "unanswered" && lsp.plspId !== 0) {
      lsp.attempt = undefined;
      return undefined;
    }
    if (lsp.pathless === undefined) return wanted;
    const dueAt = lsp.pathless.since + EMPTY_ERO_DELAY_MS;
    if (lsp.pathless.confirmedAt >= dueAt) return wanted;
    if (now < dueAt) return wait();
    this.#host.scheduler.ask(lsp, lsp.cause);
    return undefined;
  }

  /** Gives up on a report that is overdue. False while it is still awaited. */
  #expire(lsp: Lsp, attempt: Attempt, now: number): boolean {
    const waitedMs = now - attempt.change.at;
    // A second PCInitiate could make a twin, so a creation always gets its full time.
    const exists = lsp.plspId !== 0;
    if (exists && attempt.sids.length === 0 && waitedMs >= PATIENCE_MS) {
      lsp.sids = [];
      this.#finish(lsp, attempt, "unanswered");
      return true;
    }
    const superseded = exists && lsp.wanted !== undefined && !sameSids(attempt.sids, lsp.wanted);
    if (waitedMs < (superseded ? PATIENCE_MS : REPORT_TIMEOUT_MS)) return false;
    this.#fail(
      lsp,
      attempt,
      "unanswered",
      "the router has not answered the update",
      now + backOffMs(RETRY, attempt.failures + 1),
    );
    return true;
  }

  #hasTurn(now: number): boolean {
    return !this.#channel.congested && this.#inFlight.size < WINDOW && now >= this.#nextSlotAt;
  }

  #change(lsp: Lsp, to: Sid[], outcome: LspChange["outcome"], now: number): LspChange {
    const change = {
      at: now,
      from: lsp.sids ?? [],
      to,
      cause: lsp.cause.text,
      tookMs: Math.max(now - lsp.cause.at, 0),
      outcome,
    };
    lsp.record(change);
    this.#host.moved(lsp, change);
    this.#host.changed(lsp);
    return change;
  }

  #hold(lsp: Lsp, sids: Sid[], now: number): void {
    this.#held.add(lsp);
    const last = lsp.history.at(-1);
    if (last?.outcome !== "held" || !sameSids(last.to, sids)) this.#change(lsp, sids, "held", now);
  }

  #send(lsp: Lsp, sids: Sid[], now: number): void {
    const failures = lsp.attempt && sameSids(lsp.attempt.sids, sids) ? lsp.attempt.failures : 0;
    if (failures > 0) lsp.cause = { text: `attempt ${failures + 1}`, at: now };
    const srpId = this.nextSrpId();
    lsp.owesUpdate = false;
    this.#ready.delete(lsp);
    try {
      const { message, attributes } = pathMessage(lsp, sids, srpId);
      this.#channel.send(message);
      lsp.lastSent = attributes;
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      lsp.attempt = { srpId, sids, failures, retryAt: 0, change: this.#change(lsp, sids, "refused", now) };
      this.#fail(lsp, lsp.attempt, "refused", `the update does not fit a PCEP message: ${error.message}`, Infinity);
      return;
    }
    lsp.attempt = { srpId, sids, failures, retryAt: 0, change: this.#change(lsp, sids, "sent", now) };
    this.#inFlight.set(srpId, lsp);
    this.#timed.add(lsp);
    // The slots of the last tenth of a second can still be used, so that the clock's steps do not lower the rate.
    if (this.#perSecond) this.#nextSlotAt = Math.max(this.#nextSlotAt, now - 100) + 1000 / this.#perSecond;
  }

  #finish(lsp: Lsp, attempt: Attempt, outcome: LspChange["outcome"]): void {
    this.#inFlight.delete(attempt.srpId);
    attempt.change.outcome = outcome;
    lsp.attempt = undefined;
    lsp.confirmed = outcome === "installed" ? attempt : undefined;
    this.#host.changed(lsp);
  }

  #fail(lsp: Lsp, attempt: Attempt, outcome: LspChange["outcome"], problem: string, retryAt: number): void {
    this.#inFlight.delete(attempt.srpId);
    Object.assign(attempt, { problem, retryAt, failures: attempt.failures + 1 });
    attempt.change.outcome = outcome;
    this.#host.log.warn(`${lsp.name} at ${this.#host.nameOf(lsp.intent.head)}: ${problem}`);
    this.#host.changed(lsp);
  }
}
