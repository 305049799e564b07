// The PCEP state machine (RFC 5440 Appendix A, RFC 8253 §3.2), for either role. It has no socket and no clock.

import { decodeMessage } from "./decode.ts";
import { encodeMessage, typeOf } from "./encode.ts";
import { describeError, errorMessage, type Fault, MalformedError, nameIn, sameCode } from "./error.ts";
import { Framer, VersionError } from "./framer.ts";
import { CloseReason, ErrorCode, LegacySrSubobjectType, MessageType } from "./iana.ts";
import type { Capabilities, Code, CodecOptions, Dialect, Message, Open } from "./message.ts";
import { NegotiatedCapabilities, type PmtuCodePoints } from "./negotiated.ts";
import { type Agreement, answerTo, msdFault, openFault, setupTypeFault } from "./objects/capabilities.ts";

export interface SessionSettings {
  role: "pce" | "pcc";
  capabilities: Capabilities;
  /** 30 by default. With 0, none are sent. */
  keepaliveSeconds?: number;
  /** Four keepalives by default. */
  deadSeconds?: number;
  sessionId?: number;
  speakerId?: string;
  /** A PCC with `optional` asks for TLS; trying again without it is up to the caller. */
  tls?: "off" | "optional" | "required";
  dialect?: Dialect;
  pmtu?: PmtuCodePoints;
  /** The caller's own check of the peer's Open, before it is acknowledged. A fault ends the session. */
  screen?: (peer: Open) => Fault | undefined;
}

export type SessionState = "idle" | "tls-wait" | "tls-handshake" | "open-wait" | "keep-wait" | "up" | "closed";

export type SessionEvent =
  | { kind: "up"; peer: Open; agreed: Agreement }
  /** A request, reply, report, update, initiation, notification or error, with only its valid items. */
  | { kind: "message"; message: Message }
  /** The peer's mistake. Its PCErr is among the bytes. */
  | { kind: "fault"; fault: Fault }
  /** Start the TLS handshake, whose first bytes are `pending`, and then call `secured`. */
  | { kind: "start-tls"; pending: Uint8Array }
  | { kind: "closed"; reason: string };

/** Write the bytes first, and then act on the events. */
export interface SessionOutput {
  bytes: Uint8Array;
  events: SessionEvent[];
}

/** OpenWait, KeepWait and StartTLSWait. */
const WAIT_MS = 60_000;
/** How long a PCE holds its Open back, to answer in the layout of the peer's. */
const OPEN_DELAY_MS = 500;
const DEFAULT_KEEPALIVE_SECONDS = 30;
const MAX_TIMER_SECONDS = 255;
/** MAX-UNKNOWN-MESSAGES and MAX-UNKNOWN-REQUESTS, each in a minute. */
const MAX_UNKNOWN = 5;
const UNKNOWN_WINDOW_MS = 60_000;
/** Room for 256 IPv6 exclusions and every other constraint. */
const MAX_ITEM_BYTES = 8192;

type Action = "secure" | "open-in-clear" | "open" | "renegotiate" | "establish" | "deliver" | "ignore" | "give-up";
/** An action, or the error that ends the session. */
type Reaction = Action | Code;
type Row = Partial<Record<Message["kind"], Reaction>> & { otherwise: Reaction; timeout?: Code };

const TABLE: Record<Exclude<SessionState, "idle" | "tls-handshake" | "closed">, Row> = {
  "tls-wait": {
    "start-tls": "secure",
    open: "open-in-clear",
    error: "give-up",
    otherwise: ErrorCode.messageBeforeStartTls,
    timeout: ErrorCode.startTlsWaitExpired,
  },
  "open-wait": {
    open: "open",
    "start-tls": "secure",
    error: "give-up",
    close: "give-up",
    otherwise: ErrorCode.invalidOpen,
    timeout: ErrorCode.openWaitExpired,
  },
  "keep-wait": {
    keepalive: "establish",
    error: "renegotiate",
    close: "give-up",
    "start-tls": ErrorCode.startTlsAfterExchange,
    otherwise: ErrorCode.invalidOpen,
    timeout: ErrorCode.keepWaitExpired,
  },
  up: {
    keepalive: "ignore",
    close: "give-up",
    "start-tls": ErrorCode.startTlsAfterExchange,
    otherwise: "deliver",
  },
};

const EXPECTED: Record<SessionSettings["role"], Message["kind"][]> = {
  pce: ["request", "report", "notification", "error"],
  pcc: ["reply", "update", "initiate", "notification", "error"],
};

export class PcepSession {
  readonly #settings: SessionSettings;
  readonly #framer: Framer = new Framer();
  /** The times of recent unknown messages and unknown requests, by the Close reason that too many of them get. */
  readonly #unknownAt: Map<number, number[]> = new Map();
  #state: SessionState = "idle";
  #own: Open;
  #peer: Open | undefined;
  #negotiated: NegotiatedCapabilities | undefined;
  #codec: CodecOptions;
  #openSent = false;
  #renegotiated = false;
  #secure = false;
  #now = 0;
  #enteredAt = 0;
  #sentAt = 0;
  #heardAt = 0;
  #chunks: Uint8Array[] = [];
  #events: SessionEvent[] = [];

  constructor(settings: SessionSettings) {
    const { capabilities, keepaliveSeconds = DEFAULT_KEEPALIVE_SECONDS, sessionId = 0, speakerId } = settings;
    const deadSeconds = settings.deadSeconds ?? Math.min(keepaliveSeconds * 4, MAX_TIMER_SECONDS);
    this.#settings = settings;
    this.#own = { keepaliveSeconds, deadSeconds, sessionId: sessionId & 0xff, speakerId, capabilities };
    this.#codec = { ...settings.dialect, maxItemBytes: settings.role === "pce" ? MAX_ITEM_BYTES : undefined };
  }

  get state(): SessionState {
    return this.#state;
  }

  /** Our Open, as it was sent. */
  get own(): Open {
    return this.#own;
  }

  get peer(): Open | undefined {
    return this.#peer;
  }

  get agreed(): Agreement | undefined {
    return this.#negotiated?.agreed;
  }

  /** When `tick` is next due. Calling it sooner does no harm. */
  get deadline(): number | undefined {
    const next = Math.min(this.#waitEndsAt(), this.#openDueAt(), this.#keepaliveDueAt(), this.#deadAt());
    return Number.isFinite(next) ? next : undefined;
  }

  /** The connection is open. */
  start(nowMs: number): SessionOutput {
    return this.#step(nowMs, () => this.#begin());
  }

  /** The TLS handshake has succeeded. */
  secured(nowMs: number): SessionOutput {
    return this.#step(nowMs, () => {
      if (this.#state !== "tls-handshake") throw new Error(`secured() was called in state ${this.#state}`);
      this.#secure = true;
      this.#awaitOpen();
    });
  }

  receive(bytes: Uint8Array, nowMs: number): SessionOutput {
    return this.#step(nowMs, () => {
      if (this.#state === "tls-handshake") throw new Error("the bytes of a TLS handshake are not for the session");
      this.#begin();
      this.#framer.push(bytes);
      try {
        for (let row = this.#row(); row; row = this.#row()) {
          const frame = this.#framer.next();
          if (!frame) break;
          this.#heardAt = nowMs;
          this.#handle(frame, row);
        }
      } catch (error) {
        if (!(error instanceof MalformedError)) throw error;
        this.#malformed(error);
      }
    });
  }

  tick(nowMs: number): SessionOutput {
    return this.#step(nowMs, () => {
      const timeout = this.#row()?.timeout;
      if (nowMs >= this.#waitEndsAt()) {
        const reason = `the peer kept us in ${this.#state} for ${WAIT_MS / 1000} s`;
        if (timeout) this.#fail({ code: timeout, reason });
        else this.#end(reason);
      } else if (nowMs >= this.#deadAt()) {
        this.#close(CloseReason.deadTimer, `dead timer: nothing heard for ${this.#peer?.deadSeconds} s`);
      } else if (nowMs >= this.#openDueAt()) this.#sendOpen();
      else if (nowMs >= this.#keepaliveDueAt()) this.#write({ kind: "keepalive" });
    });
  }

  /** Does nothing once the session has closed. */
  send(message: Message, nowMs: number): SessionOutput {
    return this.#step(nowMs, () => {
      if (this.#state !== "up" || !this.#negotiated) throw new Error(`cannot send in state ${this.#state}`);
      this.#write(this.#negotiated.restrict(message));
    });
  }

  close(nowMs: number, reason: number = CloseReason.noExplanation): SessionOutput {
    return this.#step(nowMs, () => this.#close(reason, "closed from this side"));
  }

  /** Ends the session with a PCErr, in any state. */
  refuse(code: Code, reason: string, nowMs: number): SessionOutput {
    return this.#step(nowMs, () => {
      if (this.#state === "tls-handshake") this.#end(reason);
      else this.#fail({ code, reason });
    });
  }

  #step(nowMs: number, act: () => void): SessionOutput {
    this.#now = nowMs;
    if (this.#state !== "closed") act();
    const output = { bytes: Buffer.concat(this.#chunks), events: this.#events };
    this.#chunks = [];
    this.#events = [];
    return output;
  }

  #row(): Row | undefined {
    const state = this.#state;
    return state === "idle" || state === "tls-handshake" || state === "closed" ? undefined : TABLE[state];
  }

  #waitEndsAt(): number {
    return this.#row()?.timeout || this.#state === "tls-handshake" ? this.#enteredAt + WAIT_MS : Infinity;
  }

  #openDueAt(): number {
    return this.#state === "open-wait" && !this.#openSent ? this.#enteredAt + OPEN_DELAY_MS : Infinity;
  }

  #keepaliveDueAt(): number {
    const seconds = this.#own.keepaliveSeconds;
    return this.#state === "up" && seconds > 0 ? this.#sentAt + seconds * 1000 : Infinity;
  }

  /** RFC 5440 §7.3: the DeadTimer of a peer that sends no keepalives is ignored. */
  #deadAt(): number {
    const seconds = this.#peer?.keepaliveSeconds ? this.#peer.deadSeconds : 0;
    return this.#state === "up" && seconds > 0 ? this.#heardAt + seconds * 1000 : Infinity;
  }

  #awaitsTls(): boolean {
    return !this.#secure && (this.#settings.tls ?? "off") !== "off";
  }

  #begin(): void {
    if (this.#state !== "idle") return;
    if (this.#awaitsTls()) {
      this.#enter("tls-wait");
      if (this.#settings.role === "pcc") this.#write({ kind: "start-tls" });
    } else this.#awaitOpen();
  }

  #awaitOpen(): void {
    this.#enter("open-wait");
    if (this.#settings.role === "pcc") this.#sendOpen();
  }

  #handle(frame: Uint8Array, row: Row): void {
    const { message, faults } = decodeMessage(frame, this.#codec);
    if (!message) {
      for (const fault of faults) this.#unreadable(frame, fault);
      return;
    }
    const reaction = row[message.kind] ?? row.otherwise;
    if (typeof reaction !== "string") {
      this.#fail({ code: reaction, reason: `${messageName(message)} came in state ${this.#state}` });
    } else if (reaction === "deliver") this.#deliver(message, faults);
    else if (reaction === "secure") this.#startTls();
    else if (reaction === "establish") this.#establish();
    else if (reaction === "renegotiate") this.#renegotiate(message);
    else if (reaction === "give-up") this.#end(farewell(message));
    else if (message.kind === "open") this.#accept(message.open, reaction === "open-in-clear");
  }

  #unreadable(frame: Uint8Array, fault: Fault): void {
    const [, type] = frame;
    if (type === MessageType.close) this.#end("the peer sent a Close");
    else if (this.#state !== "up") {
      const specific = [ErrorCode.unsupportedVersion, ErrorCode.malformedObject].some((c) => sameCode(c, fault.code));
      this.#fail(specific && type === MessageType.open ? fault : { ...fault, code: ErrorCode.invalidOpen });
    }
    // To answer an error with an error could go on for ever.
    else if (type === MessageType.error) this.#events.push({ kind: "fault", fault });
    else this.#complain(fault);
  }

  #malformed(error: MalformedError): void {
    const reason = `malformed message: ${error.message}`;
    if (this.#state === "up") this.#close(CloseReason.malformedMessage, reason);
    else if (this.#state === "tls-wait") this.#fail({ code: ErrorCode.messageBeforeStartTls, reason });
    else
      this.#fail({
        code: error instanceof VersionError ? ErrorCode.unsupportedVersion : ErrorCode.invalidOpen,
        reason,
      });
  }

  #startTls(): void {
    if (this.#state !== "tls-wait") {
      const code = this.#secure ? ErrorCode.startTlsAfterExchange : ErrorCode.tlsUnavailable;
      this.#fail({ code, reason: `the peer asked for TLS, which is ${this.#secure ? "on already" : "not set up"}` });
      return;
    }
    if (this.#settings.role === "pce") this.#write({ kind: "start-tls" });
    this.#enter("tls-handshake");
    this.#events.push({ kind: "start-tls", pending: this.#framer.takeRest() });
  }

  #accept(peer: Open, inClear: boolean): void {
    const { role, tls, capabilities } = this.#settings;
    if (inClear && (tls === "required" || role === "pcc")) {
      this.#fail({ code: ErrorCode.invalidOpen, reason: "the peer sent an Open without TLS" });
      return;
    }
    this.#peer = peer;
    this.#enter("keep-wait");
    if (!this.#openSent) this.#sendOpen();
    const offer = peer.capabilities;
    const fault =
      openFault(offer) ?? (role === "pce" ? msdFault(offer) : undefined) ?? setupTypeFault(capabilities, offer);
    const refusal = fault ?? this.#settings.screen?.(peer);
    if (refusal) this.#fail(refusal);
    else this.#write({ kind: "keepalive" });
  }

  /** The peer may propose other timers for us, once (RFC 5440 §6.2). */
  #renegotiate(message: Message): void {
    const errors = message.kind === "error" ? message.groups.flatMap((group) => group.errors) : [];
    const proposal = message.kind === "error" ? message.open : undefined;
    if (!errors.some((error) => sameCode(error, ErrorCode.negotiableSession))) this.#end(farewell(message));
    else if (!proposal || this.#renegotiated || !isWorkable(proposal)) {
      this.#fail({ code: ErrorCode.unacceptableProposal, reason: "no agreement on the keepalive and dead timers" });
    } else {
      this.#renegotiated = true;
      this.#own = { ...this.#own, keepaliveSeconds: proposal.keepaliveSeconds, deadSeconds: proposal.deadSeconds };
      this.#enter("keep-wait");
      this.#write({ kind: "open", open: this.#own });
    }
  }

  #establish(): void {
    const peer = this.#peer;
    if (!peer) throw new Error("keep-wait was entered without the peer's Open");
    this.#negotiated = new NegotiatedCapabilities(
      this.#own.capabilities,
      peer.capabilities,
      this.#settings.dialect,
      this.#settings.pmtu,
    );
    const { agreed } = this.#negotiated;
    this.#codec = { ...this.#codec, relax: agreed.relax, draftSr: peer.capabilities.sr?.layout === "draft" };
    this.#enter("up");
    this.#events.push({ kind: "up", peer, agreed });
  }

  #deliver(message: Message, faults: Fault[]): void {
    if (message.kind === "open") {
      this.#complain({ code: ErrorCode.secondSession, reason: "a second Open came on an established session" });
    } else if (!EXPECTED[this.#settings.role].includes(message.kind)) {
      this.#complain({ code: ErrorCode.capabilityNotSupported, reason: `${messageName(message)} is not supported` });
    } else {
      this.#learnSubobjectType(message);
      const admitted = this.#negotiated?.admit(message, faults);
      if (admitted && !faults.some((fault) => fault.fatal)) this.#events.push({ kind: "message", message: admitted });
      for (const fault of faults) if (this.#state === "up") this.#complain(fault);
    }
  }

  /** Older IOS XR has SR-ERO subobjects of type 5, and its Open does not say so. It is sent the type that it last used. */
  #learnSubobjectType(message: Message): void {
    if (this.#settings.dialect?.srSubobjectType !== undefined) return;
    const items = message.kind === "report" ? message.reports : message.kind === "request" ? message.requests : [];
    for (const item of items) {
      const route = "ero" in item && item.ero.length > 0 ? item.ero : item.rro;
      const hop = route?.find((one) => one.kind === "sr");
      if (hop) this.#codec.srSubobjectType = hop.subobjectType === undefined ? undefined : LegacySrSubobjectType.ero;
    }
  }

  #complain(fault: Fault): void {
    if (fault.fatal) {
      this.#fail(fault);
      return;
    }
    this.#write(errorMessage(fault.code, fault));
    this.#events.push({ kind: "fault", fault });
    if (sameCode(fault.code, ErrorCode.capabilityNotSupported)) this.#countUnknown(CloseReason.tooManyUnknownMessages);
    if (sameCode(fault.code, ErrorCode.unknownRequest)) this.#countUnknown(CloseReason.tooManyUnknownRequests);
  }

  #countUnknown(reason: number): void {
    const recent = (this.#unknownAt.get(reason) ?? []).filter((time) => time > this.#now - UNKNOWN_WINDOW_MS);
    this.#unknownAt.set(reason, [...recent, this.#now]);
    if (recent.length + 1 >= MAX_UNKNOWN) this.#close(reason, nameIn(CloseReason, reason));
  }

  #fail(fault: Fault): void {
    // A router takes a PCErr only after an Open. Errors about TLS stand alone, since no Open may precede StartTLS.
    const aboutTls = fault.code.type === ErrorCode.tlsUnavailable.type || this.#awaitsTls();
    if (!this.#openSent && !aboutTls) this.#sendOpen();
    this.#write(errorMessage(fault.code, fault));
    this.#events.push({ kind: "fault", fault: { ...fault, fatal: true } });
    this.#close(CloseReason.noExplanation, `${fault.reason}: sent error ${describeError(fault.code)}`);
  }

  #close(code: number, reason: string): void {
    if (this.#state === "up") this.#write({ kind: "close", reason: code });
    this.#end(reason);
  }

  #end(reason: string): void {
    this.#enter("closed");
    this.#events.push({ kind: "closed", reason });
  }

  #sendOpen(): void {
    const { role, capabilities } = this.#settings;
    if (role === "pce") this.#own = { ...this.#own, capabilities: answerTo(this.#peer?.capabilities, capabilities) };
    this.#openSent = true;
    this.#write({ kind: "open", open: this.#own });
  }

  #enter(state: SessionState): void {
    this.#state = state;
    this.#enteredAt = this.#now;
  }

  #write(message: Message): void {
    this.#chunks.push(encodeMessage(message, this.#codec));
    this.#sentAt = this.#now;
  }
}

function isWorkable({ keepaliveSeconds, deadSeconds }: Open): boolean {
  return keepaliveSeconds === 0 || deadSeconds === 0 || deadSeconds >= keepaliveSeconds;
}

function messageName(message: Message): string {
  return `a message of type ${typeOf(message)} (${message.kind})`;
}

/** Why the peer ended the session. */
function farewell(message: Message): string {
  if (message.kind === "close") return `the peer sent a Close: ${nameIn(CloseReason, message.reason)}`;
  const [error] = message.kind === "error" ? (message.groups[0]?.errors ?? []) : [];
  return `the peer refused the session${error ? ` with error ${describeError(error)}` : ""}`;
}
