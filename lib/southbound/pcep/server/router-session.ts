import type { HeadEndDependencies } from "../../../control/lspdb/dependencies.ts";
import type { CapabilitiesView, SessionView } from "../../../model/views.ts";
import { describeError, type Fault } from "../../../protocol/pcep/error.ts";
import { SetupType, Srv6MsdType } from "../../../protocol/pcep/iana.ts";
import type { Message, Open } from "../../../protocol/pcep/message.ts";
import { Pcc } from "../pcc.ts";
import { type Channel, type Peer, sessionMsd } from "../peer.ts";
import type { PcepSocket } from "./socket.ts";

export interface Opens {
  local: Omit<Open, "sessionId">;
  remote: Open;
  draftAlgorithmTlv: number | undefined;
}

const FAULT_LINES_PER_MINUTE = 20;

function viewOfOpen({ capabilities, keepaliveSeconds, deadSeconds }: Omit<Open, "sessionId">): CapabilitiesView {
  const { stateful, sr, srv6, associationTypes = [] } = capabilities;
  return {
    stateful: stateful !== undefined,
    update: stateful?.update === true,
    initiate: stateful?.instantiate === true,
    srMpls: sr !== undefined,
    srv6: srv6 !== undefined,
    srAlgorithm: sr?.algorithm === true,
    srv6Algorithm: srv6?.algorithm === true,
    msd: sessionMsd(capabilities, SetupType.sr),
    srv6Msd: srv6?.msds.find(({ type }) => type === Srv6MsdType.encapsulate)?.value,
    associationTypes,
    keepaliveSeconds,
    deadSeconds,
  };
}

/** A PCEP session that is up, with its counters. */
export class RouterSession implements Channel {
  readonly pcc: Pcc;
  readonly #socket: PcepSocket;
  readonly #opens: Opens;
  readonly #since = Date.now();
  readonly #counters = { reports: 0, requests: 0, updates: 0, initiates: 0, errorsSent: 0, errorsReceived: 0 };
  #logged = { since: 0, faults: 0 };

  constructor(peer: Peer, opens: Opens, socket: PcepSocket, network: HeadEndDependencies, identified: () => void) {
    this.#socket = socket;
    this.#opens = opens;
    this.pcc = new Pcc(peer, network, this, identified);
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
    this.pcc.receive(message, now);
  }

  /** Counts a router's mistake, which has had its PCErr. Returns a line for the log, up to a limit in each minute. */
  noteFault({ code, reason }: Fault, now: number): string | undefined {
    this.#counters.errorsSent++;
    this.pcc.lastError = `sent error ${describeError(code)}: ${reason}`;
    if (now - this.#logged.since >= 60_000) this.#logged = { since: now, faults: 0 };
    const left = FAULT_LINES_PER_MINUTE - ++this.#logged.faults;
    if (left < 0) return undefined;
    return this.pcc.lastError + (left === 0 ? "; this minute's other errors are only counted" : "");
  }

  view(where: Pick<SessionView, "network" | "task" | "router">): SessionView {
    const { peer, lsps, lastError } = this.pcc;
    const { local, remote, draftAlgorithmTlv } = this.#opens;
    const rfc9933 = peer.agreed.srAlgorithm || peer.agreed.srv6Algorithm;
    let delegated = 0;
    for (const lsp of lsps.values()) if (lsp.delegated) delegated++;
    return {
      peer: peer.key,
      address: peer.address,
      ...where,
      state: lsps.synchronized ? "up" : "synchronizing",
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
