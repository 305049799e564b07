// One BGP connection's state machine (RFC 4271 §8), for the BGP-LS family. It takes bytes and the time.
import { decodeFrom } from "./decode.ts";
import { encodeBgp, encodeCapabilities } from "./encode.ts";
import { BgpError, describeNotification } from "./error.ts";
import { BgpFramer } from "./framer.ts";
import { type ErrorCode, Errors, HEADER_BYTES, LINK_STATE, RefreshSubtype } from "./iana.ts";
import { type BgpMessage, isLinkState, type Open, type RouteRefresh, type Update } from "./message.ts";

export const DEFAULT_HOLD_TIME_SECONDS = 90;
const OPEN_WAIT_MS = 60_000;
const RESTART_TIME_SECONDS = 120;

export interface SessionOptions {
  /**
   * A collector sends End-of-RIB by itself, having no routes. For a speaker, the caller writes UPDATEs once
   * established.
   */
  role: "collector" | "speaker";
  /** Without one, the session waits for the peer's OPEN and takes its AS number. */
  asn?: number | undefined;
  /** The only AS number that the peer may have. */
  peerAsn?: number | undefined;
  routerId: string;
  holdTimeSeconds?: number | undefined;
}

export type BgpEvent =
  | { type: "send"; bytes: Buffer }
  /** The peer's OPEN is acceptable, and is about to be confirmed: the moment to look for a collision. */
  | { type: "open"; peer: Open }
  | { type: "established"; peer: Open }
  | { type: "update"; update: Update }
  /** The peer asks for our table again. */
  | { type: "refresh" }
  /** The peer sends its table again between these two (RFC 7313). */
  | { type: "refresh-begin" }
  | { type: "refresh-end" }
  | { type: "closed"; reason: string };

export type SessionState = "awaitingOpen" | "openSent" | "openConfirm" | "established" | "closed";

/** What each state accepts, besides a NOTIFICATION, and its answer to anything else (RFC 6608). */
const STATES: Record<Exclude<SessionState, "closed">, { accepts: BgpMessage["type"][]; otherwise: ErrorCode }> = {
  awaitingOpen: { accepts: ["open"], otherwise: Errors.unexpectedInOpenSent },
  openSent: { accepts: ["open"], otherwise: Errors.unexpectedInOpenSent },
  openConfirm: { accepts: ["keepalive"], otherwise: Errors.unexpectedInOpenConfirm },
  established: { accepts: ["keepalive", "update", "route-refresh"], otherwise: Errors.unexpectedInEstablished },
};

const send = (message: BgpMessage): BgpEvent => ({ type: "send", bytes: encodeBgp(message) });
const sendRefresh = (subtype: number): BgpEvent => send({ type: "route-refresh", ...LINK_STATE, subtype });

/** Why a well-formed OPEN is not acceptable (RFC 4271 §6.2, RFC 6286 §2.2, RFC 7607). */
export function faultOfOpen(peer: Open, options: Partial<SessionOptions> = {}): BgpError | undefined {
  const { asn = peer.asn, peerAsn = peer.asn, routerId } = options;
  if (peer.asn === 0) return new BgpError(Errors.badPeerAs, "the peer's AS number is 0");
  if (peer.asn !== peerAsn) return new BgpError(Errors.badPeerAs, `the peer is in AS ${peer.asn}, not ${peerAsn}`);
  if (peer.holdTimeSeconds === 1 || peer.holdTimeSeconds === 2) {
    return new BgpError(Errors.unacceptableHoldTime, `a hold time of ${peer.holdTimeSeconds} s is too short`);
  }
  if (peer.routerId === "0.0.0.0" || (peer.routerId === routerId && peer.asn === asn)) {
    const fault = peer.routerId === routerId ? "is our own" : "is not valid";
    return new BgpError(Errors.badIdentifier, `the peer's BGP identifier ${peer.routerId} ${fault}`);
  }
  if (peer.capabilities.families.some(isLinkState)) return undefined;
  const missing = encodeCapabilities({ families: [LINK_STATE] });
  return new BgpError(Errors.unsupportedCapability, "the peer does not offer the link-state family", missing);
}

export class BgpSession {
  readonly #options: SessionOptions;
  readonly #framer = new BgpFramer();
  #state: SessionState = "awaitingOpen";
  #peer: Open | undefined;
  #sender: "internal" | "external" = "internal";
  /**
   * "first" until a peer with graceful restart sends End-of-RIB, "again" between the begin and end markers of a
   * refresh.
   */
  #table: "first" | "again" | "whole" = "whole";
  /** Zero turns both timers off. */
  #holdMs = OPEN_WAIT_MS;
  #heardMs = 0;
  #keepaliveMs = 0;

  constructor(options: SessionOptions) {
    this.#options = options;
  }

  get state(): SessionState {
    return this.#state;
  }

  /** The TCP connection is up. */
  start(nowMs: number): BgpEvent[] {
    this.#heardMs = nowMs;
    if (this.#options.asn === undefined) return [];
    this.#state = "openSent";
    return [this.#sendOpen(this.#options.asn)];
  }

  receive(chunk: Uint8Array, nowMs: number): BgpEvent[] {
    const events: BgpEvent[] = [];
    try {
      for (const bytes of this.#framer.push(chunk)) {
        if (this.#state === "closed") break;
        const message = decodeFrom(this.#sender, bytes);
        const { accepts, otherwise } = STATES[this.#state];
        if (message.type !== "notification" && !accepts.includes(message.type)) {
          const type = bytes.subarray(HEADER_BYTES - 1, HEADER_BYTES);
          throw new BgpError(otherwise, `the peer sent ${message.type.toUpperCase()} out of turn`, type);
        }
        this.#heardMs = nowMs;
        events.push(...this.#handle(message, nowMs));
      }
    } catch (error) {
      if (!(error instanceof BgpError)) throw error;
      events.push(...this.#fail(error));
    }
    return events;
  }

  /** Call at least once a second. While the caller is not `reading` the socket, the hold timer does not run. */
  tick(nowMs: number, reading = true): BgpEvent[] {
    if (!reading) this.#heardMs = nowMs;
    if (this.#state === "closed" || this.#holdMs === 0) return [];
    if (nowMs - this.#heardMs >= this.#holdMs) {
      return this.stop(Errors.holdTimerExpired, `the peer sent nothing for ${this.#holdMs / 1000} s`);
    }
    if (this.#peer === undefined || nowMs - this.#keepaliveMs < this.#holdMs / 3) return [];
    this.#keepaliveMs = nowMs;
    return [send({ type: "keepalive" })];
  }

  /** Asks for the peer's table again. Gives nothing if the peer cannot do that. */
  requestRefresh(): BgpEvent[] {
    const able = this.#state === "established" && this.#peer?.capabilities.routeRefresh;
    return able ? [sendRefresh(RefreshSubtype.request)] : [];
  }

  stop(error: ErrorCode = Errors.shutdown, reason = "shutting down"): BgpEvent[] {
    return this.#state === "closed" ? [] : this.#fail(new BgpError(error, reason));
  }

  #fail({ message, notification }: BgpError): BgpEvent[] {
    this.#state = "closed";
    return [send(notification), { type: "closed", reason: `${message}; sent ${describeNotification(notification)}` }];
  }

  #handle(message: BgpMessage, nowMs: number): BgpEvent[] {
    switch (message.type) {
      case "open":
        return this.#onOpen(message, nowMs);
      case "keepalive":
        return this.#onKeepalive();
      case "update":
        if (message.endOfRib && this.#table === "first") this.#table = "whole";
        return [{ type: "update", update: message }];
      case "route-refresh":
        return this.#onRefresh(message);
      case "notification":
        this.#state = "closed";
        return [{ type: "closed", reason: `the peer sent ${describeNotification(message)}` }];
    }
  }

  #sendOpen(asn: number): BgpEvent {
    const { routerId, holdTimeSeconds = DEFAULT_HOLD_TIME_SECONDS, role } = this.#options;
    const families = [LINK_STATE];
    const capabilities = {
      families,
      asn,
      routeRefresh: true,
      enhancedRouteRefresh: role === "collector",
      extendedMessages: true,
      // Some speakers send End-of-RIB only to a peer that offers graceful restart for the family.
      gracefulRestart: { restartTimeSeconds: RESTART_TIME_SECONDS, families },
    };
    return send({ type: "open", asn, holdTimeSeconds, routerId, capabilities });
  }

  #onOpen(peer: Open, nowMs: number): BgpEvent[] {
    const fault = faultOfOpen(peer, this.#options);
    if (fault) throw fault;
    const ours = this.#state === "awaitingOpen" ? [this.#sendOpen(peer.asn)] : [];
    this.#state = "openConfirm";
    this.#peer = peer;
    if (peer.asn !== (this.#options.asn ?? peer.asn)) this.#sender = "external";
    if (peer.capabilities.gracefulRestart?.families.some(isLinkState)) this.#table = "first";
    this.#holdMs = 1000 * Math.min(peer.holdTimeSeconds, this.#options.holdTimeSeconds ?? DEFAULT_HOLD_TIME_SECONDS);
    this.#keepaliveMs = nowMs;
    return [...ours, { type: "open", peer }, send({ type: "keepalive" })];
  }

  #onKeepalive(): BgpEvent[] {
    if (this.#state === "established" || this.#peer === undefined) return [];
    this.#state = "established";
    const established: BgpEvent = { type: "established", peer: this.#peer };
    // RFC 4724 §4.1: a peer that has restarted holds its table back until it has our End-of-RIB.
    const awaited = this.#options.role === "collector" && this.#peer.capabilities.gracefulRestart;
    return awaited ? [established, send({ type: "update", endOfRib: true })] : [established];
  }

  #onRefresh(refresh: RouteRefresh): BgpEvent[] {
    if (!isLinkState(refresh)) return [];
    if (this.#options.role === "speaker")
      return refresh.subtype === RefreshSubtype.request ? [{ type: "refresh" }] : [];
    if (!this.#peer?.capabilities.enhancedRouteRefresh) return [];
    switch (refresh.subtype) {
      case RefreshSubtype.request:
        return [sendRefresh(RefreshSubtype.begin), sendRefresh(RefreshSubtype.end)];
      // RFC 7313 §4: a begin or end marker out of order is ignored, or part of the table would be taken for the whole.
      case RefreshSubtype.begin:
        if (this.#table === "first") return [];
        this.#table = "again";
        return [{ type: "refresh-begin" }];
      case RefreshSubtype.end:
        if (this.#table !== "again") return [];
        this.#table = "whole";
        return [{ type: "refresh-end" }];
      default:
        return [];
    }
  }
}
