import type { SessionView } from "../../../model/views.ts";
import { describeError, type Fault } from "../../../protocol/pcep/error.ts";
import type { Message, Open } from "../../../protocol/pcep/message.ts";
import type { Channel, Host } from "../host.ts";
import { viewOfOpen } from "../make-view.ts";
import { Pcc } from "../pcc.ts";
import type { Peer } from "../peer.ts";
import type { PcepSocket } from "./socket.ts";

export interface Opens {
  local: Omit<Open, "sessionId">;
  remote: Open;
  draftAlgorithmTlv: number | undefined;
}

const FAULT_LINES_PER_MINUTE = 20;

/** A PCEP session that is up, with its counters. */
export class RouterSession implements Channel {
  readonly headEnd: Pcc;
  readonly #socket: PcepSocket;
  readonly #opens: Opens;
  readonly #since = Date.now();
  readonly #counters = { reports: 0, requests: 0, updates: 0, initiates: 0, errorsSent: 0, errorsReceived: 0 };
  #logged = { since: 0, faults: 0 };

  constructor(peer: Peer, opens: Opens, socket: PcepSocket, host: Host, identified: () => void) {
    this.#socket = socket;
    this.#opens = opens;
    this.headEnd = new Pcc(peer, host, this, identified);
  }

  get congested(): boolean {
    return this.#socket.congested;
  }

  send(message: Message): void {
    this.#socket.send(message);
    if (message.kind === "update") this.#counters.updates++;
    if (message.kind === "initiate") this.#counters.initiates++;
    if (message.kind === "error") this.#counters.errorsSent++;
  }

  close(reason: string): void {
    this.#socket.close(reason);
  }

  receive(message: Message, now: number): void {
    if (message.kind === "report") this.#counters.reports += message.reports.length;
    if (message.kind === "request") this.#counters.requests += message.requests.length;
    if (message.kind === "error") this.#counters.errorsReceived++;
    this.headEnd.receive(message, now);
  }

  /** The protocol has already answered it. Returns a line for the log, unless this router has had its share of them. */
  noteFault({ code, reason }: Fault, now: number): string | undefined {
    this.#counters.errorsSent++;
    this.headEnd.lastError = `sent error ${describeError(code)}: ${reason}`;
    if (now - this.#logged.since >= 60_000) this.#logged = { since: now, faults: 0 };
    const left = FAULT_LINES_PER_MINUTE - ++this.#logged.faults;
    if (left < 0) return undefined;
    return this.headEnd.lastError + (left === 0 ? "; this minute's other errors are only counted" : "");
  }

  view(where: Pick<SessionView, "network" | "task" | "router">): SessionView {
    const { peer, lsps, synchronized, lastError } = this.headEnd;
    const { local, remote, draftAlgorithmTlv } = this.#opens;
    const rfc9933 = peer.agreed.srAlgorithm || peer.agreed.srv6Algorithm;
    let delegated = 0;
    for (const lsp of lsps.values()) if (lsp.delegated) delegated++;
    return {
      peer: peer.key,
      address: peer.address,
      ...where,
      state: synchronized ? "up" : "synchronizing",
      since: this.#since,
      tls: this.#socket.secure,
      local: viewOfOpen(local),
      remote: viewOfOpen(remote),
      dialect: {
        capability: remote.capabilities.sr?.layout === "draft" ? "draft-08" : "rfc8664",
        algorithm: !rfc9933 ? "none" : draftAlgorithmTlv === undefined ? "rfc9933" : "first-draft",
        color: peer.policyForm,
      },
      lsps: lsps.size,
      delegated,
      counters: { ...this.#counters },
      lastError,
    };
  }
}
