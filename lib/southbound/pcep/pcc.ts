import { type HeadEndDependencies, labelOf } from "../../control/lspdb/dependencies.ts";
import { HeadEndLsps } from "../../control/lspdb/head-end-lsps.ts";
import type { Lsp } from "../../control/lspdb/lsp.ts";
import type { HeadEndSession, LspEnds, SessionFacts } from "../../control/lspdb/session.ts";
import type { GroupRefusal } from "../../control/work-item.ts";
import type { DataPlane, Sid } from "../../model/request.ts";
import { heaviestSids, type SegmentLists, sameLists } from "../../model/segment-list.ts";
import type { CandidatePath } from "../../model/sr-policy.ts";
import type { PccTraits } from "../../placement/lsp-spec.ts";
import { describeError, errorMessage, nameIn, sameCode } from "../../protocol/pcep/error.ts";
import { ErrorCode, LspErrorCode, NotificationCode } from "../../protocol/pcep/iana.ts";
import type { ErrorGroup, Message, NotificationGroup, Report, Request } from "../../protocol/pcep/message.ts";
import { GROUP_REFUSAL_CODES } from "./disjoint-associations.ts";
import { listsOf } from "./ero.ts";
import { reportedPathOf } from "./instances.ts";
import { IntentCache } from "./intent-cache.ts";
import { PcepLsp } from "./pcep-lsp.ts";
import {
  algorithmFiltersSids,
  type Channel,
  candidatePathRefusal,
  factsOf,
  type Peer,
  pccTraitsOf,
  setupTypeOf,
  takesEndPoint,
} from "./peer.ts";
import { Requests } from "./requests.ts";
import { adoptionMessage, deletionMessage, pathMessage, returnMessage } from "./update-messages.ts";

const MAX_NAME_LENGTH = 255;
const LAST_SRP_ID = 0xffff_fffe;

function errorIn({ lsp: { errorCode } }: Report): string | undefined {
  return errorCode === undefined ? undefined : `LSP error: ${nameIn(LspErrorCode, errorCode)}`;
}

/**
 * A router for the life of one PCEP session. It translates and decides nothing: the control layer's "install these
 * lists" becomes a PCUpd or a PCInitiate, and a PCRpt or a PCErr becomes a call to `lsps`. An update's ID is its SRP-ID.
 */
export class Pcc implements HeadEndSession {
  readonly peer: Peer;
  readonly facts: SessionFacts;
  readonly lsps: HeadEndLsps;
  lastError: string | undefined;
  readonly #network: HeadEndDependencies;
  readonly #channel: Channel;
  readonly #intents: IntentCache;
  readonly #requests: Requests;
  readonly #identified: () => void;
  readonly #byPlspId = new Map<number, PcepLsp>();
  /** Those that have no PLSP-ID yet. */
  readonly #unreported = new Map<Lsp, PcepLsp>();
  /** The source address of its first LSP or request, which tells the router where the session's address does not. */
  #source: string | undefined;
  #srpId = 0;

  /** `identified` is called when the synchronisation ends, and when `routerNames` grows after that. */
  constructor(peer: Peer, network: HeadEndDependencies, channel: Channel, identified: () => void) {
    this.peer = peer;
    this.#intents = new IntentCache(peer);
    this.facts = factsOf(peer);
    this.#network = network;
    this.#channel = channel;
    this.#identified = identified;
    this.lsps = new HeadEndLsps(this, network);
    this.#requests = new Requests(peer, network, channel, (request) => this.#lspOf(request)?.id);
  }

  receive(message: Message, now: number): void {
    switch (message.kind) {
      case "report":
        for (const report of message.reports) this.#report(report, now);
        this.lsps.sendQueued(now);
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

  // To the router: the methods of `HeadEndSession`.

  get routerNames(): string[] {
    return [this.peer.configuredRouter, this.#source, ...this.peer.aliases].filter((name) => name !== undefined);
  }

  get address(): string {
    return this.#source ?? this.peer.address;
  }

  get congested(): boolean {
    return this.#channel.congested;
  }

  traitsOf({ intended, requirements, dataPlane }: Lsp): PccTraits {
    // A candidate path of ours means by its algorithm what RFC 9933 does, whichever draft its router speaks.
    const filters = intended.candidatePath
      ? undefined
      : algorithmFiltersSids(this.peer, requirements.intent.constraints);
    return pccTraitsOf(this.peer, setupTypeOf(dataPlane), filters);
  }

  refusalOf(candidatePath: CandidatePath, destination: string, dataPlane: DataPlane | undefined): string | undefined {
    return candidatePathRefusal(this.peer, candidatePath, destination, setupTypeOf(dataPlane));
  }

  canAdopt(ends: LspEnds | undefined): boolean {
    return ends === undefined || takesEndPoint(this.peer, ends.destination);
  }

  install(lsp: Lsp, lists: SegmentLists): { id: number } | { problem: string } {
    if (lists.length > 1) return { problem: `it has ${lists.length} segment lists, and a PCEP update carries one` };
    const pcepLsp = this.#pcepLspOf(lsp);
    const id = this.#nextSrpId();
    try {
      const { message, attributes } = pathMessage(pcepLsp, heaviestSids(lists), id, this.peer);
      this.#channel.send(message);
      pcepLsp.sent(attributes);
      return { id };
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      return { problem: `the update does not fit a PCEP message: ${error.message}` };
    }
  }

  adopt(lsp: Lsp, ends: LspEnds | undefined): void {
    this.#channel.send(adoptionMessage(this.#pcepLspOf(lsp), ends, this.#nextSrpId()));
  }

  delete(lsp: Lsp): void {
    this.#channel.send(deletionMessage(this.#pcepLspOf(lsp), this.#nextSrpId()));
  }

  returnDelegation(lsp: Lsp): void {
    this.#channel.send(returnMessage(this.#pcepLspOf(lsp), this.#nextSrpId()));
  }

  withdrawBindingSid(lsp: Lsp, sid: Sid): void {
    this.#pcepLspOf(lsp).withdrawBinding(sid);
  }

  refuseMembership({ reported }: Lsp, why: GroupRefusal | "not-disjoint"): void {
    const code = why === "not-disjoint" ? ErrorCode.cannotJoinGroup : GROUP_REFUSAL_CODES[why];
    this.lastError = `sent error ${describeError(code)}`;
    this.#channel.send(errorMessage(code, { lsp: { plspId: reported?.localId ?? 0 } }));
  }

  forget(lsp: Lsp): void {
    if (lsp.reported) this.#byPlspId.delete(lsp.reported.localId);
    else this.#unreported.delete(lsp);
  }

  tick(now: number): void {
    this.#requests.tick(now);
  }

  gateChanged(now: number): void {
    this.#requests.gateChanged(now);
  }

  closed(): void {
    this.#requests.close();
  }

  #nextSrpId(): number {
    this.#srpId = (this.#srpId % LAST_SRP_ID) + 1;
    return this.#srpId;
  }

  #pcepLspOf(lsp: Lsp): PcepLsp {
    const known = lsp.reported ? this.#byPlspId.get(lsp.reported.localId) : this.#unreported.get(lsp);
    if (known) return known;
    const pcepLsp = new PcepLsp(lsp);
    this.#unreported.set(lsp, pcepLsp);
    return pcepLsp;
  }

  // From the router.

  #report(report: Report, now: number): void {
    if (this.lsps.closed) return;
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
    const pcepLsp = known ?? this.#admit(report, now);
    if (pcepLsp === undefined) return;
    const { lsp } = pcepLsp;
    const error = errorIn(report);
    const answersUpdate = this.lsps.awaiting(report.srp?.id) === lsp;
    const confirmsUpdate = answersUpdate && sameLists(lsp.inFlight.update?.lists, listsOf(report.ero));
    const path = reportedPathOf(report, lsp.inFlight.update?.lists);
    if (!pcepLsp.instances.report(report, path, confirmsUpdate, now)) {
      // A report about an older instance says nothing of the LSP, unless it is that the update has failed.
      if (answersUpdate && error !== undefined) this.lsps.refused(lsp, error, now);
      return;
    }
    const wasDelegated = lsp.delegated;
    const reported = pcepLsp.absorb(report, path, this.peer, this.#intents);
    this.#learnSource(pcepLsp.endPoints?.source);
    const asksOther = this.lsps.report(lsp, reported, { updateId: report.srp?.id, error }, now);

    const offending = { srp: report.srp, lsp: report.lsp };
    if (lsp.intended.candidatePath) {
      // RFC 8281 §6.
      if (wasDelegated && !lsp.delegated)
        this.#channel.send(errorMessage(ErrorCode.delegationCannotBeRevoked, offending));
      return;
    }
    const newlyRefused = lsp.delegated && lsp.requirements.refusal !== undefined && (asksOther || !wasDelegated);
    const refusal = newlyRefused ? pcepLsp.refusal(this.peer) : undefined;
    if (refusal === undefined) return;
    this.#network.log.warn(`${labelOf(lsp, this.#network)}: left as it is, ${refusal.reason}`);
    this.#channel.send(errorMessage(refusal.code, offending));
  }

  /** For a new PLSP-ID: the LSP that we asked the router to create, or else one of its own. */
  #admit({ lsp: object, srp }: Report, now: number): PcepLsp | undefined {
    const name = object.name?.slice(0, MAX_NAME_LENGTH) || `lsp-${object.plspId}`;
    const asked = [this.lsps.awaiting(srp?.id), this.lsps.named(name)].find((lsp) => lsp && !lsp.reported);
    // A matching SRP-ID is not enough: FRR repeats old ones.
    const isAsked = asked && object.create && (object.name === undefined || asked.name === name);
    const lsp = isAsked ? asked : this.lsps.admit(name, object.plspId, now);
    if (lsp === undefined) {
      // RFC 8231 §5.6.
      const notifications = [NotificationCode.resourceLimitExceeded];
      this.#channel.send({ kind: "notification", groups: [{ rps: [], notifications }] });
      this.#channel.close(`its ${this.lsps.size} LSPs reach limits.lspsPerSession or limits.lsps`);
      return undefined;
    }
    const pcepLsp = this.#unreported.get(lsp) ?? new PcepLsp(lsp);
    this.#unreported.delete(lsp);
    this.#byPlspId.set(object.plspId, pcepLsp);
    return pcepLsp;
  }

  #removed({ lsp, instances }: PcepLsp, report: Report, now: number): void {
    const removal = instances.remove(report, now);
    const reason = errorIn(report) ?? "it removed the new instance";
    switch (removal.kind) {
      case "last":
        this.lsps.removed(lsp, now);
        return;
      case "aborted":
        this.lsps.aborted(lsp, { path: removal.path, delegated: lsp.delegated && !removal.revoked }, reason, now);
        return;
      case "unknown":
        // The instance for an update may fail before it was ever reported.
        if (this.lsps.awaiting(report.srp?.id) === lsp) this.lsps.refused(lsp, reason, now);
        return;
      case "replaced": {
        // Some routers give the update's SRP-ID only here, on the removal of the instance that it replaced.
        const { path } = removal;
        const updateId = sameLists(path.lists, lsp.inFlight.update?.lists) ? report.srp?.id : undefined;
        if (lsp.reported) this.lsps.report(lsp, { ...lsp.reported, path }, { updateId, error: undefined }, now);
        return;
      }
    }
  }

  /** The LSP for which a request seeks a new path: the one that it names, or that has the route which it gives. */
  #lspOf({ lsp: object, rro, endPoints }: Request): Lsp | undefined {
    const named = object && (this.#byPlspId.get(object.plspId)?.lsp ?? this.lsps.named(object.name ?? ""));
    const lists = rro?.length ? listsOf(rro) : undefined;
    if (named || lists === undefined) return named;
    return [...this.lsps.values()].find(
      (lsp) => lsp.requirements.intent.tail === endPoints.destination && sameLists(lsp.installedLists, lists),
    );
  }

  #learnSource(address: string | undefined): void {
    if (this.#source !== undefined || address === undefined) return;
    this.#source = address;
    if (this.lsps.synchronized) this.#identified();
  }

  #endSynchronization(now: number): void {
    if (this.lsps.synchronized) return;
    this.lsps.endSynchronization(now);
    this.#identified();
  }

  #error({ errors, srps, lsp: object }: ErrorGroup, now: number): void {
    const text = errors.map(describeError).join(", ");
    this.lastError = `received error ${text}`;
    const refused = srps.map(({ id }) => this.lsps.awaiting(id)).filter((lsp) => lsp !== undefined);
    // RFC 8231 §6.3 wants the SRP object here, but an LSP object says as much.
    const named = srps.length === 0 && object ? this.#byPlspId.get(object.plspId)?.lsp : undefined;
    if (named?.inFlight.state === "sent") refused.push(named);
    // A router that never reports the removal of replaced instances leaves us with an LSP that it no longer has.
    const unknown = errors.some((code) => sameCode(code, ErrorCode.unknownPlspId));
    for (const lsp of refused) {
      this.lsps.refused(lsp, `error ${text}`, now);
      if (unknown && lsp.reported) this.lsps.removed(lsp, now);
    }
    if (refused.length === 0) this.#network.log.warn(`PCEP ${this.peer.key}: ${this.lastError}`);
  }

  #notification({ notifications, rps }: NotificationGroup): void {
    if (!notifications.some((code) => sameCode(code, NotificationCode.cancelledByPcc))) return;
    for (const { id } of rps) this.#requests.cancel(id);
  }
}
