// PCReq and PCRep (RFC 5440 §4.2.3-4.2.4).
import type { Answer, Job } from "../path/batch.ts";
import type { NoPath, PathResult } from "../path/result.ts";
import { errorMessage } from "../pcep/error.ts";
import { ErrorCode, MetricType, NotificationCode, ObjectiveFunction } from "../pcep/iana.ts";
import type { Attribute, Code, NoPath as NoPathObject, Reply, Request, Rp } from "../pcep/message.ts";
import type { Subject } from "./agenda.ts";
import { replyAttributes, unmetAttributes } from "./answer-attributes.ts";
import type { Cause } from "./causes.ts";
import { eroOf, formatSids, sidsOf } from "./ero.ts";
import type { Channel, Host } from "./host.ts";
import { dataPlaneOf, type Peer, sessionMsd } from "./peer.ts";
import { type Demands, type Refusal, readDemands } from "./read-intent.ts";

const POLICY_VIOLATION = ErrorCode.objectiveFunctionNotAllowed.type;

function refusalOf({ rp, attributes }: Request, peer: Peer): Refusal | undefined {
  const metrics = attributes.filter((attribute) => attribute.kind === "metric");
  if (dataPlaneOf(rp.setupType) === undefined) {
    const mtu = peer.pmtuErrorValue !== undefined && metrics.some(({ type }) => type === peer.pmtuMetricType);
    const code = mtu ? { type: POLICY_VIOLATION, value: peer.pmtuErrorValue ?? 0 } : ErrorCode.unsupportedSetupType;
    return { code, reason: "only Segment Routing paths are computed" };
  }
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

function replyTo({ rp, lsp, attributes }: Request, result: PathResult, peer: Peer): Reply {
  const reply = {
    rp: { id: rp.id, setupType: rp.setupType, priority: rp.priority },
    // A binding TLV in a reply would end the session (RFC 9604 §5).
    lsp: lsp && { ...lsp, bindings: undefined, otherTlvs: undefined },
    associations: [],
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
      const algorithm = attributes.filter((attribute) => attribute.kind === "lspa" && attribute.srAlgorithm);
      return { ...reply, noPath: { vector: { pceUnavailable: true } }, attributes: algorithm };
    }
  }
}

/** A request that has not been answered yet. */
export class Pending implements Subject {
  readonly request: Request;
  readonly demands: Demands;
  readonly receivedAt: number;
  readonly #requests: Requests;
  result: PathResult | undefined;
  #digest: string | undefined;

  constructor(requests: Requests, request: Request, demands: Demands, now: number) {
    this.#requests = requests;
    this.request = request;
    this.demands = demands;
    this.receivedAt = now;
  }

  job(): Job {
    const { endPoints, rp, rro } = this.request;
    const { peer } = this.#requests;
    const request = {
      ...this.demands.constraints,
      head: endPoints.source,
      tail: endPoints.destination,
      headFallback: peer.configuredRouter ?? peer.address,
      sessionMsd: sessionMsd(peer.capabilities, rp.setupType),
      installed: rro?.length ? sidsOf(rro) : undefined,
      report: this.demands.report,
    };
    return { request, known: this.#digest };
  }

  answered(answer: Answer | null, _cause: Cause, _askedAt: number, now: number): void {
    this.result = answer?.result ?? this.result;
    this.#digest = answer?.digest ?? this.#digest;
    if (this.result) this.#requests.reply(this, this.result, answer !== null, now);
  }
}

/** One router's requests. */
export class Requests {
  readonly peer: Peer;
  readonly #host: Host;
  readonly #channel: Channel;
  readonly #pending = new Map<number, Pending>();
  #overloaded = false;

  constructor(peer: Peer, host: Host, channel: Channel) {
    this.peer = peer;
    this.#host = host;
    this.#channel = channel;
  }

  receive(request: Request, now: number): void {
    const { rp } = request;
    const demands = readDemands(request.attributes, rp.setupType, this.peer);
    const refusal = refusalOf(request, this.peer) ?? demands.refusal;
    if (refusal) {
      this.#host.log.warn(`${this.#label(request)}: refused, ${refusal.reason}`);
      this.#channel.send(errorMessage(refusal.code, { rp }));
      return;
    }
    this.cancel(rp.id);
    if (this.#pending.size >= this.#host.limits.requestsPerSession) {
      if (!this.#overloaded)
        this.#host.log.warn(
          `${this.peer.key} has ${this.#pending.size} requests waiting, the limit: turning more away`,
        );
      this.#overloaded = true;
      this.#notify(NotificationCode.overloaded, [{ id: rp.id, setupType: rp.setupType }]);
      return;
    }
    const pending = new Pending(this, request, demands, now);
    this.#pending.set(rp.id, pending);
    this.#host.agenda.ask(pending, { text: "requested", at: now });
  }

  cancel(id: number): void {
    const pending = this.#pending.get(id);
    if (pending === undefined) return;
    this.#pending.delete(id);
    this.#host.agenda.drop(pending);
    // Two thresholds, so that the notices do not flap (RFC 5440 §7.14).
    if (this.#overloaded && this.#pending.size <= this.#host.limits.requestsPerSession / 2) {
      this.#overloaded = false;
      this.#notify(NotificationCode.noLongerOverloaded, []);
    }
  }

  reply(pending: Pending, result: PathResult, isNews: boolean, now: number): void {
    const { request } = pending;
    const outcome = result.status === "found" ? formatSids(result.sids) : `no path, ${result.reason}`;
    const unsolvable = result.status !== "found" && this.peer.holdUnsolvable ? "until there is one" : undefined;
    const held = this.#host.gate.replies ?? unsolvable;
    if (held !== undefined) {
      if (isNews) this.#host.log.info(`${this.#label(request)}: ${outcome}; reply held, ${held}`);
      return;
    }
    this.#channel.send({ kind: "reply", replies: [replyTo(request, result, this.peer)] });
    this.#host.log.info(`${this.#label(request)}: ${outcome}, ${now - pending.receivedAt} ms`);
    this.cancel(request.rp.id);
  }

  gateChanged(now: number): void {
    if (this.#host.gate.replies !== undefined) return;
    for (const pending of this.#pending.values()) this.#host.agenda.ask(pending, { text: "requested", at: now });
  }

  close(): void {
    for (const pending of this.#pending.values()) this.#host.agenda.drop(pending);
    this.#pending.clear();
  }

  #notify(code: Code, rps: Rp[]): void {
    this.#channel.send({ kind: "notification", groups: [{ rps, notifications: [code] }] });
  }

  #label({ rp, endPoints }: Request): string {
    return `request ${rp.id} at ${this.#host.nameOf(endPoints.source)} to ${this.#host.nameOf(endPoints.destination)}`;
  }
}
