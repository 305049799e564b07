// PCReq and PCRep (RFC 5440 §4.2.3-4.2.4).

import type { HeadEndDependencies } from "../../control/lspdb/dependencies.ts";
import type { GroupRefusal, InstalledState, WorkItem } from "../../control/work-item.ts";
import type { Cause } from "../../model/cause.ts";
import type { Disjointness } from "../../model/disjointness.ts";
import type { NoPath, PathResult } from "../../model/result.ts";
import { formatSids } from "../../model/segment-list.ts";
import { describeUnknownTlvs } from "../../model/unknown-tlvs.ts";
import type { DisjointnessView } from "../../model/views.ts";
import { isDependent, type LspSpec } from "../../placement/lsp-spec.ts";
import { errorMessage } from "../../protocol/pcep/error.ts";
import {
  AssociationType,
  ErrorCode,
  MetricType,
  NotificationCode,
  ObjectiveFunction,
} from "../../protocol/pcep/iana.ts";
import type { Attribute, Code, NoPath as NoPathObject, Reply, Request, Rp, Svec } from "../../protocol/pcep/message.ts";
import { echoable, replyAttributes, unmetAttributes } from "./answer-attributes.ts";
import { GROUP_REFUSAL_CODES, groupsOf, withStatus } from "./disjoint-associations.ts";
import { eroOf, sidsOf } from "./ero.ts";
import { algorithmFiltersSids, type Channel, dataPlaneOf, type Peer, pccTraitsOf, sessionMsd } from "./peer.ts";
import { type Refusal, type RequestedIntent, readIntent, unknownLspaTlvs } from "./read-intent.ts";
import { Synchronizer } from "./svec.ts";

function refusalOf({ rp, attributes }: Request, peer: Peer): Refusal | undefined {
  const metrics = attributes.filter((attribute) => attribute.kind === "metric");
  if (dataPlaneOf(rp.setupType) === undefined)
    return { code: ErrorCode.unsupportedSetupType, reason: "only Segment Routing paths are computed" };
  if (rp.bidirectional)
    return { code: ErrorCode.capabilityNotSupported, reason: "bidirectional paths are not computed" };
  // RFC 8664 §4.5.
  const msd = sessionMsd(peer.capabilities, rp.setupType) ?? Infinity;
  const deeper = metrics.find(({ type, bound, value }) => type === MetricType.sidDepth && bound && value > msd);
  return (
    deeper && {
      code: ErrorCode.msdExceedsSessionDefault,
      reason: `an MSD of ${deeper.value} is above the session's ${msd}`,
    }
  );
}

const VECTORS: Partial<Record<NoPath["cause"], NoPathObject["vector"]>> = {
  "unknown-head": { unknownSource: true },
  "unknown-tail": { unknownDestination: true },
  disjointness: { noDisjointPath: true },
};

function replyTo({ request, groupStatus }: PendingRequest, result: PathResult, peer: Peer): Reply {
  const { rp, lsp, attributes } = request;
  const groups = request.associations.filter(
    ({ type }) => type === AssociationType.disjoint && peer.agreed.associationTypes.includes(type),
  );
  const reply = {
    rp: { id: rp.id, setupType: rp.setupType, priority: rp.priority },
    // A binding TLV in a reply would end the session (RFC 9604 §5).
    lsp: lsp && { ...lsp, bindings: undefined, otherTlvs: undefined },
    associations: withStatus(groups, groupStatus),
    attributes: [],
    paths: [],
  };
  switch (result.status) {
    case "found": {
      const code = result.objective === "loss" ? ObjectiveFunction.minimumLoss : ObjectiveFunction.minimumCost;
      const used: Attribute[] = rp.supplyObjectiveFunction ? [{ kind: "objective-function", code }] : [];
      return {
        ...reply,
        rp: { ...reply.rp, supplyObjectiveFunction: rp.supplyObjectiveFunction },
        paths: [
          { ero: eroOf(result.sids, result), attributes: [...used, ...replyAttributes(attributes, result, peer)] },
        ],
      };
    }
    case "no-path": {
      const unmet = unmetAttributes(attributes, result, peer);
      return {
        ...reply,
        noPath: { unmetConstraints: unmet.length > 0, vector: VECTORS[result.cause] },
        attributes: unmet,
      };
    }
    case "unfinished": {
      const algorithm = echoable(attributes).filter((attribute) => attribute.kind === "lspa" && attribute.srAlgorithm);
      return { ...reply, noPath: { vector: { pceUnavailable: true } }, attributes: algorithm };
    }
  }
}

/** A request that has not been answered yet. */
export class PendingRequest implements WorkItem {
  readonly id: string;
  readonly ready = true;
  /** It was given a path, which its router may be using. */
  mayCarryTraffic = false;
  groupStatus: DisjointnessView | undefined;
  /** Its disjoint groups: those of its associations, then those of its SVEC objects. */
  readonly #groups: Disjointness[];
  readonly request: Request;
  readonly requested: RequestedIntent;
  readonly receivedAt: number;
  readonly #requests: Requests;
  result: PathResult | undefined;
  readonly #replaces: string | undefined;

  constructor(requests: Requests, request: Request, requested: RequestedIntent, diverse: Disjointness[], now: number) {
    this.id = `request/${requests.peer.key}/${request.rp.id}`;
    this.#groups = [...groupsOf(request.associations), ...diverse];
    this.#requests = requests;
    this.request = request;
    this.requested = requested;
    this.receivedAt = now;
    this.#replaces = isDependent(this.spec()) ? requests.lspOf(request) : undefined;
  }

  spec(): LspSpec {
    const { endPoints, rp, rro } = this.request;
    const { peer } = this.#requests;
    const { constraints, setupPriority, holdingPriority, report } = this.requested;
    return {
      intent: { head: endPoints.source, tail: endPoints.destination, constraints, setupPriority, holdingPriority },
      groups: this.#groups,
      pcc: pccTraitsOf(peer, rp.setupType, algorithmFiltersSids(peer, constraints)),
      movable: true,
      current: rro?.length ? sidsOf(rro) : undefined,
      report,
    };
  }

  installed(): InstalledState {
    // The LSP that it replaces has reserved that route already.
    const sids = this.#replaces ? [] : (this.spec().current ?? []);
    return { peer: this.#requests.peer.key, sids, updating: false, tentative: true, replaces: this.#replaces };
  }

  groupStatusChanged(groupStatus: DisjointnessView | undefined): void {
    this.groupStatus = groupStatus;
  }

  refusedByGroup(why: GroupRefusal): void {
    this.#requests.reject(this.request, { code: GROUP_REFUSAL_CODES[why], reason: this.groupStatus?.note ?? why });
  }

  answered(result: PathResult | null, _cause: Cause, _askedAt: number, now: number): void {
    this.result = result ?? this.result;
    if (this.result) this.#requests.reply(this, this.result, result !== null, now);
  }
}

/** One router's requests. */
export class Requests {
  readonly peer: Peer;
  /** The ID of the LSP that a request is for. */
  readonly lspOf: (request: Request) => string | undefined;
  readonly #synchronizer: Synchronizer;
  readonly #network: HeadEndDependencies;
  readonly #channel: Channel;
  readonly #pending = new Map<number, PendingRequest>();
  #overloaded = false;

  constructor(peer: Peer, network: HeadEndDependencies, channel: Channel, lspOf: Requests["lspOf"]) {
    this.peer = peer;
    this.lspOf = lspOf;
    this.#network = network;
    this.#channel = channel;
    this.#synchronizer = new Synchronizer({
      key: peer.key,
      send: (message) => channel.send(message),
      admit: (request) => this.#admit(request),
      serve: (request, requested, diverse, now) => this.#serve(request, requested, diverse, now),
    });
  }

  receive({ svecs, requests }: { svecs: Svec[]; requests: Request[] }, now: number): void {
    this.#synchronizer.receive(svecs, requests, now);
  }

  tick(now: number): void {
    this.#synchronizer.tick(now);
  }

  reject(request: Request, { code, reason }: Refusal): void {
    this.#network.log.warn(`${this.#label(request)}: refused, ${reason}`);
    this.#channel.send(errorMessage(code, { rp: request.rp }));
    this.#forget(request.rp.id);
  }

  #admit(request: Request): RequestedIntent | undefined {
    const requested = readIntent(request.attributes, request.rp.setupType, this.peer);
    const refusal = refusalOf(request, this.peer) ?? requested.refusal;
    const unknown = describeUnknownTlvs(unknownLspaTlvs(request.attributes));
    if (refusal) this.reject(request, refusal);
    else if (unknown) this.#network.log.warn(`${this.#label(request)}: ${unknown}`);
    return refusal ? undefined : requested;
  }

  #serve(request: Request, requested: RequestedIntent, diverse: Disjointness[], now: number): void {
    const { rp } = request;
    this.#forget(rp.id);
    if (this.#pending.size >= this.#network.limits.requestsPerSession) {
      if (!this.#overloaded)
        this.#network.log.warn(
          `${this.peer.key} has ${this.#pending.size} requests waiting, the limit: turning more away`,
        );
      this.#overloaded = true;
      this.#notify(NotificationCode.overloaded, [{ id: rp.id, setupType: rp.setupType }]);
      return;
    }
    const pending = new PendingRequest(this, request, requested, diverse, now);
    this.#pending.set(rp.id, pending);
    this.#network.scheduler.ask(pending, { text: "requested", at: now });
  }

  cancel(id: number): void {
    this.#synchronizer.cancel(id);
    this.#forget(id);
  }

  #forget(id: number): void {
    const pending = this.#pending.get(id);
    if (pending === undefined) return;
    this.#pending.delete(id);
    this.#network.scheduler.drop(pending, { mayCarryTraffic: pending.mayCarryTraffic });
    // Two thresholds, so that the notices do not flap (RFC 5440 §7.14).
    if (this.#overloaded && this.#pending.size <= this.#network.limits.requestsPerSession / 2) {
      this.#overloaded = false;
      this.#notify(NotificationCode.noLongerOverloaded, []);
    }
  }

  reply(pending: PendingRequest, result: PathResult, isNews: boolean, now: number): void {
    const { request } = pending;
    const outcome = result.status === "found" ? formatSids(result.sids) : `no path, ${result.reason}`;
    const unsolvable = result.status !== "found" && this.peer.holdUnsolvable ? "until there is one" : undefined;
    const held = this.#network.gate.replies ?? unsolvable;
    if (held !== undefined) {
      if (isNews) this.#network.log.info(`${this.#label(request)}: ${outcome}; reply held, ${held}`);
      return;
    }
    this.#channel.send({ kind: "reply", replies: [replyTo(pending, result, this.peer)] });
    this.#network.log.info(`${this.#label(request)}: ${outcome}, ${now - pending.receivedAt} ms`);
    // Only a router that reports its LSPs will say what came of the path.
    if (result.status === "found" && this.peer.agreed.stateful) pending.mayCarryTraffic = true;
    this.#forget(request.rp.id);
  }

  gateChanged(now: number): void {
    if (this.#network.gate.replies !== undefined) return;
    for (const pending of this.#pending.values()) this.#network.scheduler.ask(pending, { text: "requested", at: now });
  }

  close(): void {
    for (const pending of this.#pending.values())
      this.#network.scheduler.drop(pending, { mayCarryTraffic: pending.mayCarryTraffic });
    this.#pending.clear();
  }

  #notify(code: Code, rps: Rp[]): void {
    this.#channel.send({ kind: "notification", groups: [{ rps, notifications: [code] }] });
  }

  #label({ rp, endPoints }: Request): string {
    return `request ${rp.id} at ${this.#network.nameOf(endPoints.source)} to ${this.#network.nameOf(endPoints.destination)}`;
  }
}
