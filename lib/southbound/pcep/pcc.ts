import { sameSids } from "../../model/segment-list.ts";
import { describeError, errorMessage, sameCode } from "../../protocol/pcep/error.ts";
import { ErrorCode, NotificationCode } from "../../protocol/pcep/iana.ts";
import type { Code, ErrorGroup, Message, NotificationGroup, Report, Request } from "../../protocol/pcep/message.ts";
import type { Router, Routers } from "../../ted/routers.ts";
import { absorbReport, refreshIntent } from "./absorb-report.ts";
import { sidsOf } from "./ero.ts";
import type { Channel, Host } from "./host.ts";
import { Initiator } from "./initiator.ts";
import { Lsp, type Owner } from "./lsp.ts";
import type { Peer } from "./peer.ts";
import { Requests } from "./requests.ts";
import { returnMessage } from "./update-messages.ts";
import { lspError, Updater } from "./updater.ts";

const MAX_NAME_LENGTH = 255;

/** A router for the life of one session: its LSPs, its requests and our policies on it. Nothing outlives the session. */
export class Pcc implements Owner {
  readonly peer: Peer;
  /** By `Lsp.id`. */
  readonly lsps = new Map<string, Lsp>();
  readonly initiator: Initiator;
  readonly updater: Updater;
  synchronized: boolean;
  /** The source address of its first LSP or request, which tells the router where the session's address does not. */
  source: string | undefined;
  lastError: string | undefined;
  readonly #byPlspId = new Map<number, Lsp>();
  readonly #host: Host;
  readonly #channel: Channel;
  readonly #requests: Requests;
  readonly #identified: () => void;
  #closed = false;

  /** `identified` is called when the synchronisation ends, and when `source` becomes known after that. */
  constructor(peer: Peer, host: Host, channel: Channel, identified: () => void) {
    this.peer = peer;
    this.#host = host;
    this.#channel = channel;
    this.#identified = identified;
    this.synchronized = !peer.agreed.stateful;
    this.updater = new Updater(host, channel, peer.maxUpdatesPerSecond);
    this.#requests = new Requests(peer, host, channel, (request) => this.#lspOf(request)?.id);
    this.initiator = new Initiator(this, host, channel);
  }

  receive(message: Message, now: number): void {
    switch (message.kind) {
      case "report":
        for (const report of message.reports) this.#report(report, now);
        this.updater.pump(now);
        return;
      case "request":
        for (const request of message.requests) this.#learnSource(request.endPoints.source);
        this.#requests.receive(message, now);
        return;
      case "error":
        for (const group of message.groups) this.#error(group, now);
        return;
      case "notification":
        for (const group of message.groups) this.#notification(group);
        return;
      default:
        this.#channel.send(errorMessage(ErrorCode.capabilityNotSupported));
    }
  }

  tick(now: number): void {
    this.updater.tick(now);
    this.initiator.tick(now);
    this.#requests.tick(now);
  }

  get closed(): boolean {
    return this.#closed;
  }

  reject({ plspId }: Lsp, code: Code): void {
    this.lastError = `sent error ${describeError(code)}`;
    this.#channel.send(errorMessage(code, { lsp: { plspId } }));
  }

  show(lsp: Lsp): void {
    if (this.lsps.get(lsp.id) === lsp) this.#host.changed(lsp);
  }

  review(lsp: Lsp, now: number): void {
    this.updater.review(lsp, now);
    this.#host.changed(lsp);
  }

  gateChanged(now: number): void {
    this.updater.gateChanged(now);
    this.#requests.gateChanged(now);
  }

  returnDelegation(lsp: Lsp, now: number): void {
    this.#channel.send(returnMessage(lsp, this.updater.nextSrpId()));
    lsp.delegated = false;
    this.reconsider(lsp, "delegation returned", now);
  }

  /** What the LSP asks has changed, or whether it is ours to move. */
  reconsider(lsp: Lsp, why: string, now: number): void {
    lsp.forgetAnswer();
    if (!lsp.managed) this.updater.forget(lsp);
    this.#host.scheduler.ask(lsp, { text: why, at: now });
    this.#host.changed(lsp);
  }

  named(name: string): Lsp | undefined {
    return this.lsps.get(`${this.peer.key}:${name}`);
  }

  add(name: string, plspId: number, now: number): Lsp {
    // Names are unique on a router (RFC 8231 §7.3.2). One that repeats a name does not lose an LSP for it.
    const id = `${this.peer.key}:${name}${this.named(name) ? `#${plspId}` : ""}`;
    const lsp = new Lsp(this, id, name, { text: "new", at: now });
    this.lsps.set(id, lsp);
    return lsp;
  }

  remove(lsp: Lsp): void {
    this.lsps.delete(lsp.id);
    this.#byPlspId.delete(lsp.plspId);
    this.updater.forget(lsp);
    this.#host.scheduler.drop(lsp, { mayCarryTraffic: this.#closed && lsp.plspId !== 0 });
    this.#host.changed(lsp, true);
  }

  close(): void {
    this.#closed = true;
    this.initiator.close();
    this.#requests.close();
    for (const lsp of this.lsps.values()) this.remove(lsp);
  }

  #report(report: Report, now: number): void {
    if (this.#closed) return;
    const { plspId, remove, sync } = report.lsp;
    if (plspId === 0) {
      if (!sync) this.#endSynchronization(now);
      return;
    }
    const known = this.#byPlspId.get(plspId);
    if (remove) {
      if (known) this.#removed(known, report, now);
      return;
    }
    const lsp = known ?? this.#admit(report, now);
    if (lsp === undefined) return;
    const awaited = this.updater.awaiting(report.srp?.id) === lsp;
    const confirmsUpdate = awaited && sameSids(lsp.attempt?.sids, sidsOf(report.ero));
    if (!lsp.instances.report(report, confirmsUpdate, now)) {
      // An older instance says nothing about the LSP, unless it is that the update has failed.
      if (awaited && report.lsp.errorCode !== undefined) this.updater.refused(lsp, lspError(report.lsp.errorCode), now);
      return;
    }
    const before = { managed: lsp.managed, delegated: lsp.delegated, sids: lsp.sids, expected: lsp.expected };
    const isNew = known === undefined && lsp.policy === undefined;
    absorbReport(lsp, report);
    this.#learnSource(lsp.endPoints?.source);
    if (isNew) this.initiator.recognize(lsp, now);
    const intentChanged = refreshIntent(lsp);
    this.updater.reported(lsp, report.srp?.id, now);
    this.#checkReport(lsp, report, { wasDelegated: before.delegated, intentChanged });

    const gained = lsp.managed && !before.managed;
    // A router that delegates without a path is waiting to hear from us, even if only that there is none.
    if (gained && lsp.sids?.length === 0) lsp.owesUpdate = true;
    const moved = !sameSids(lsp.sids, before.sids) && !sameSids(lsp.sids, before.expected) && lsp.attempt === undefined;
    if (gained) this.reconsider(lsp, "delegated", now);
    else if (intentChanged) this.reconsider(lsp, "constraints changed", now);
    else if (lsp.managed !== before.managed) this.reconsider(lsp, "delegation revoked", now);
    else if (moved) this.reconsider(lsp, "changed by the router", now);
    else this.review(lsp, now);
  }

  #admit({ lsp: object, srp }: Report, now: number): Lsp | undefined {
    const name = object.name?.slice(0, MAX_NAME_LENGTH) || `lsp-${object.plspId}`;
    const awaited = [this.updater.awaiting(srp?.id), this.named(name)].find((lsp) => lsp?.plspId === 0);
    // An SRP-ID alone does not do: FRR repeats old ones.
    let lsp = awaited && object.create && (object.name === undefined || awaited.name === name) ? awaited : undefined;
    if (lsp === undefined) {
      if (this.lsps.size >= this.#host.limits.lspsPerSession || !this.#host.hasRoom()) {
        // RFC 8231 §5.6.
        this.#channel.send({
          kind: "notification",
          groups: [{ rps: [], notifications: [NotificationCode.resourceLimitExceeded] }],
        });
        this.#channel.close(`its ${this.lsps.size} LSPs reach limits.lspsPerSession or limits.lsps`);
        return undefined;
      }
      lsp = this.add(name, object.plspId, now);
    }
    this.#byPlspId.set(object.plspId, lsp);
    return lsp;
  }

  #checkReport(
    lsp: Lsp,
    report: Report,
    { wasDelegated, intentChanged }: { wasDelegated: boolean; intentChanged: boolean },
  ): void {
    const subject = { srp: report.srp, lsp: report.lsp };
    if (lsp.delegated && lsp.refusal && !lsp.policy && (intentChanged || !wasDelegated)) {
      this.#host.log.warn(`${lsp.name} at ${this.#host.nameOf(lsp.intent.head)}: left as it is, ${lsp.refusal.reason}`);
      this.#channel.send(errorMessage(lsp.refusal.code, subject));
    }
    // RFC 8281 §6.
    if (lsp.policy && wasDelegated && !lsp.delegated)
      this.#channel.send(errorMessage(ErrorCode.delegationCannotBeRevoked, subject));
  }

  #removed(lsp: Lsp, report: Report, now: number): void {
    const removal = lsp.instances.remove(report, now);
    const { errorCode } = report.lsp;
    const reason = errorCode === undefined ? "it removed the new instance" : lspError(errorCode);
    switch (removal.kind) {
      case "last":
        this.#gone(lsp, now);
        return;
      case "aborted":
        this.updater.aborted(lsp, reason, now);
        Object.assign(lsp, removal.state);
        this.reconsider(lsp, "make-before-break aborted", now);
        return;
      case "unknown":
        // The instance for an update may fail before it was ever reported.
        if (this.updater.awaiting(report.srp?.id) === lsp) this.updater.refused(lsp, reason, now);
        return;
      case "older":
        return;
    }
  }

  #gone(lsp: Lsp, now: number): void {
    this.remove(lsp);
    this.initiator.removed(lsp, now);
  }

  /** The LSP for which a request seeks a new path: the one that it names, or that has the route which it gives. */
  #lspOf({ lsp: object, rro, endPoints }: Request): Lsp | undefined {
    const named = object && (this.#byPlspId.get(object.plspId) ?? this.named(object.name ?? ""));
    const sids = rro?.length ? sidsOf(rro) : undefined;
    if (named || sids === undefined) return named;
    return [...this.lsps.values()].find((lsp) => lsp.intent.tail === endPoints.destination && sameSids(lsp.sids, sids));
  }

  #learnSource(address: string | undefined): void {
    if (this.source !== undefined || address === undefined) return;
    this.source = address;
    if (this.synchronized) this.#identified();
  }

  #endSynchronization(now: number): void {
    if (this.synchronized) return;
    this.synchronized = true;
    this.#identified();
    for (const lsp of this.lsps.values()) this.#host.scheduler.ask(lsp, { text: "delegated", at: now });
  }

  #error({ errors, srps, lsp: object }: ErrorGroup, now: number): void {
    const text = errors.map(describeError).join(", ");
    this.lastError = `received error ${text}`;
    const refused = srps.map(({ id }) => this.updater.awaiting(id)).filter((lsp) => lsp !== undefined);
    // RFC 8231 §6.3 wants the SRP object here, but an LSP object says as much.
    const named = srps.length === 0 && object ? this.#byPlspId.get(object.plspId) : undefined;
    if (named?.attempt?.change.outcome === "sent") refused.push(named);
    // A router that never reports the removal of replaced instances leaves us with an LSP that it no longer has.
    const unknown = errors.some((code) => sameCode(code, ErrorCode.unknownPlspId));
    for (const lsp of refused) {
      this.updater.refused(lsp, `error ${text}`, now);
      if (unknown && lsp.plspId !== 0) this.#gone(lsp, now);
    }
    if (refused.length === 0) this.#host.log.warn(`PCEP ${this.peer.key}: ${this.lastError}`);
  }

  #notification({ notifications, rps }: NotificationGroup): void {
    if (!notifications.some((code) => sameCode(code, NotificationCode.cancelledByPcc))) return;
    for (const { id } of rps) this.#requests.cancel(id);
  }
}

export function routerOf(headEnd: Pcc, routers: Routers): Router | undefined {
  const { configuredRouter, aliases } = headEnd.peer;
  for (const text of [configuredRouter, headEnd.source, ...aliases]) {
    const [router, second] = text === undefined ? [] : routers.find(text);
    if (router && !second) return router;
  }
  return undefined;
}
