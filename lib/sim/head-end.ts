import { addressBytes } from "../base/address.ts";
import { UserError } from "../base/user-error.ts";
import { describeError, errorMessage } from "../protocol/pcep/error.ts";
import { ErrorCode, LspErrorCode } from "../protocol/pcep/iana.ts";
import type { Code, Initiation, Message, Reply, Srp, Update } from "../protocol/pcep/message.ts";
import { readPolicy } from "../protocol/pcep/sr-policy.ts";
import type { Target } from "./dial.ts";
import { capabilitiesOf, type HeadEndOptions } from "./head-end-options.ts";
import { type LspHost, LspRecord, type SimulatedLsp } from "./lsp.ts";
import {
  type AddressOf,
  hopsOf,
  type LspOptions,
  type PathOptions,
  type ReceivedPath,
  receivedPath,
  requestedAttributesOf,
} from "./lsp-options.ts";
import { type ConnectionListener, PcepConnection } from "./pcep-connection.ts";
import { Waiting } from "./waiting.ts";

/** `never-reports` installs updates in silence. `refuses-updates` keeps its list and reports an LSP error. */
export type Behavior = "normal" | "never-reads" | "never-reports" | "refuses-updates";

const REDELEGATION_MS = 1000;
const KEPT_ERRORS = 100;

/**
 * A stateful PCC. It reports every LSP to each of its PCEs, delegates to the first of them that is up, and connects
 * and synchronises again by itself when a session drops.
 */
export class HeadEnd {
  readonly name: string;
  /** The last 100 errors that PCEs sent. */
  readonly errors: Code[] = [];
  /** Hears every message after the Open, before it is acted on, with the PCE's place in the list. */
  onMessage: ((message: Message, pce: number) => void) | undefined;
  readonly #redelegationMs: number;
  readonly #connections: PcepConnection[];
  readonly #host: LspHost;
  readonly #byPlspId = new Map<number, LspRecord>();
  readonly #byName = new Map<string, LspRecord>();
  /** By request ID, until the answer is taken. */
  readonly #answers = new Map<number, ReceivedPath | Error | undefined>();
  readonly #redelegations = new Map<PcepConnection, NodeJS.Timeout>();
  readonly #waiting = new Waiting();
  #holder: PcepConnection | undefined;
  #behavior: Behavior = "normal";
  #lastPlspId = 0;
  #lastRequestId = 0;

  /** @internal */
  constructor(name: string, pces: Target[], addressOf: AddressOf, options: HeadEndOptions) {
    this.name = name;
    this.#redelegationMs = options.redelegationMs ?? REDELEGATION_MS;
    const [, b = 0, c = 0, d = 0] = addressBytes(addressOf(name, false));
    const source = { address: options.sourceAddress, preferred: `127.${1 + (b % 254)}.${c}.${d}` };
    const { keepaliveSeconds } = options;
    // SPEAKER-ENTITY-ID (RFC 8232) tells apart routers that share an address.
    const session = { role: "pcc", capabilities: capabilitiesOf(options), speakerId: name, keepaliveSeconds } as const;
    const listener: ConnectionListener = {
      up: (connection) => this.#onUp(connection),
      down: (connection) => this.#onDown(connection),
      message: (connection, message) => this.#onMessage(connection, message),
    };
    this.#connections = pces.map((pce) => new PcepConnection(pce, source, session, listener));
    this.#host = {
      name,
      connections: this.#connections,
      holder: () => this.#holder,
      requestedAttributes: (path) => requestedAttributesOf(name, path, addressOf, options.pmtuMetricType),
      report: (lsp) => this.#report(lsp),
      remove: (lsp) => this.#remove(lsp),
    };
  }

  /** Whether any session is up. */
  get connected(): boolean {
    return this.#connections.some((connection) => connection.up);
  }

  get lsps(): SimulatedLsp[] {
    return [...this.#byPlspId.values()];
  }

  /** Resolves when each PCE has a session or has failed to give one. Rejects if all have failed. */
  async connect(): Promise<void> {
    const failures: unknown[] = [];
    for (const connection of this.#connections) await connection.connect().catch((error) => failures.push(error));
    if (failures.length < this.#connections.length) return;
    this.disconnect();
    throw failures[0];
  }

  /** Drops its sessions without a Close, and stays disconnected until `connect`. Its LSPs stay. */
  disconnect(): void {
    for (const connection of this.#connections) connection.disconnect();
  }

  behave(behavior: Behavior): void {
    this.#behavior = behavior;
    for (const connection of this.#connections) connection.setReading(behavior !== "never-reads");
  }

  /** Adds an LSP and delegates it. */
  delegate(options: LspOptions): SimulatedLsp {
    return this.#configure(options, true);
  }

  /** Adds an LSP, and reports it without delegating it. */
  report(options: LspOptions): SimulatedLsp {
    return this.#configure(options, false);
  }

  /** Sends a PCReq. NO-PATH gives an empty list, and a PCErr rejects. */
  async request(options: PathOptions, timeoutMs?: number): Promise<ReceivedPath> {
    const { setupType, source, destination, associations, attributes } = this.#host.requestedAttributes(options);
    const connection = this.#connections.find(({ up }) => up);
    if (connection === undefined) throw new Error(`${this.name} has no PCEP session`);
    const id = ++this.#lastRequestId;
    this.#answers.set(id, undefined);
    const request = { rp: { id, setupType }, endPoints: { source, destination }, associations, attributes };
    connection.send({ kind: "request", svecs: [], requests: [request] });
    const describe = (): string => `${this.name} has no answer to its request for a path to ${options.to}`;
    try {
      const answer = await this.#waiting.until(() => this.#answers.get(id), describe, timeoutMs);
      if (answer instanceof Error) throw answer;
      return answer;
    } finally {
      this.#answers.delete(id);
    }
  }

  /** The LSP of this name, once there is one: a PCE may be about to create it. */
  lsp(name: string, timeoutMs?: number): Promise<SimulatedLsp> {
    const describe = (): string => `${this.name} has no LSP "${name}"`;
    return this.#waiting.until(() => this.#byName.get(name), describe, timeoutMs);
  }

  /** Writes any bytes into the session with one PCE. */
  sendRaw(bytes: Uint8Array, pce = 0): void {
    this.#connections[pce]?.sendRaw(bytes);
  }

  #configure({ name = `lsp-${this.#lastPlspId + 1}`, sids = [], ...path }: LspOptions, offered: boolean): LspRecord {
    if (this.#byName.has(name)) throw new UserError(`${this.name} already has an LSP "${name}"`);
    const lsp = new LspRecord(this.#host, ++this.#lastPlspId, name, this.#host.requestedAttributes(path));
    lsp.ero = hopsOf(sids);
    lsp.offered = offered;
    this.#add(lsp);
    this.#report(lsp);
    return lsp;
  }

  #add(lsp: LspRecord): void {
    this.#byPlspId.set(lsp.plspId, lsp);
    this.#byName.set(lsp.name, lsp);
    this.#waiting.changed();
  }

  #remove(lsp: LspRecord, asker?: PcepConnection, srp?: Srp): void {
    if (lsp.removed) return;
    lsp.removed = true;
    this.#report(lsp, asker, srp);
    this.#byPlspId.delete(lsp.plspId);
    this.#byName.delete(lsp.name);
  }

  /** Tells every PCE. The SRP-ID goes back only to the one that asked. */
  #report(lsp: LspRecord, asker?: PcepConnection, srp?: Srp): void {
    if ((asker && this.#behavior === "never-reports") || !this.#byPlspId.has(lsp.plspId)) return;
    for (const connection of this.#connections) {
      const report = lsp.reportFor(connection, { answering: connection === asker ? srp : undefined });
      connection.send({ kind: "report", reports: [report] });
    }
  }

  #onUp(connection: PcepConnection): void {
    clearTimeout(this.#redelegations.get(connection));
    this.#redelegations.delete(connection);
    const rank = (pce: PcepConnection): number => this.#connections.indexOf(pce);
    if (this.#holder === undefined || rank(connection) < rank(this.#holder)) {
      const former = this.#holder;
      this.#holder = connection;
      if (former) this.#reportDelegations(former);
    }
    for (const lsp of this.#byPlspId.values()) {
      connection.send({ kind: "report", reports: [lsp.reportFor(connection, { sync: true })] });
    }
    const endOfSync = { lsp: { plspId: 0 }, associations: [], ero: [], actual: [], intended: [] };
    connection.send({ kind: "report", reports: [endOfSync] });
  }

  /** RFC 8231 §5.7.5. */
  #onDown(connection: PcepConnection): void {
    const redelegate = (): void => {
      this.#redelegations.delete(connection);
      for (const { initiated } of this.#byPlspId.values())
        if (initiated?.owner === connection) initiated.owner = undefined;
      if (this.#holder !== connection) return;
      this.#holder = this.#connections.find(({ up }) => up);
      if (this.#holder) this.#reportDelegations(this.#holder);
    };
    this.#redelegations.set(connection, setTimeout(redelegate, this.#redelegationMs).unref());
  }

  #reportDelegations(connection: PcepConnection): void {
    for (const lsp of this.#byPlspId.values()) {
      if (lsp.offered && !lsp.initiated) connection.send({ kind: "report", reports: [lsp.reportFor(connection, {})] });
    }
  }

  #onMessage(connection: PcepConnection, message: Message): void {
    this.onMessage?.(message, this.#connections.indexOf(connection));
    const refuse = (item: Update | Initiation, code: Code | undefined): void => {
      if (code) connection.send(errorMessage(code, item));
    };
    if (message.kind === "update") for (const item of message.updates) refuse(item, this.#onUpdate(connection, item));
    else if (message.kind === "initiate") {
      for (const item of message.initiations) refuse(item, this.#onInitiation(connection, item));
    } else if (message.kind === "reply") for (const reply of message.replies) this.#onReply(reply);
    else if (message.kind === "error") {
      for (const { rps, errors } of message.groups) {
        for (const { type, value } of errors) if (this.errors.push({ type, value }) > KEPT_ERRORS) this.errors.shift();
        for (const { id } of rps) this.#answer(id, new Error(`PCErr ${errors.map(describeError).join(", ")}`));
      }
    }
  }

  #onReply({ rp, paths: [path] }: Reply): void {
    this.#answer(rp.id, receivedPath(path?.ero ?? [], path?.attributes ?? []));
  }

  #answer(requestId: number, answer: ReceivedPath | Error): void {
    if (this.#answers.has(requestId)) this.#answers.set(requestId, answer);
    this.#waiting.changed();
  }

  /** Applies an update. Returns the error to answer it with, if any. */
  #onUpdate(connection: PcepConnection, update: Update): Code | undefined {
    const { srp, ero, attributes, associations } = update;
    const lsp = this.#byPlspId.get(update.lsp.plspId);
    if (lsp === undefined) return ErrorCode.unknownPlspId;
    if (lsp.holder !== connection) return ErrorCode.lspNotDelegated;
    if (!update.lsp.delegate) {
      // The PCE hands the delegation back (RFC 8231 §5.7.3).
      lsp.offered = false;
      if (lsp.initiated) lsp.initiated.owner = undefined;
      this.#report(lsp, connection, srp);
      return undefined;
    }
    if (this.#behavior === "refuses-updates") {
      const report = lsp.reportFor(connection, { answering: srp });
      report.lsp.errorCode = LspErrorCode.unacceptableParameters;
      connection.send({ kind: "report", reports: [report] });
    } else {
      lsp.ero = ero;
      if (lsp.initiated) {
        lsp.requested = { ...lsp.requested, attributes, ...(associations.length > 0 && { associations }) };
        const { color = lsp.initiated.tlvs.color, bindings = lsp.initiated.tlvs.bindings } = update.lsp;
        lsp.initiated.tlvs = { color, bindings };
        lsp.color = readPolicy(update).color ?? lsp.color;
      }
      this.#report(lsp, connection, srp);
    }
    lsp.received(receivedPath(ero, attributes));
    return undefined;
  }

  #onInitiation(connection: PcepConnection, initiation: Initiation): Code | undefined {
    const { srp } = initiation;
    if (initiation.lsp.plspId === 0 && !srp.remove) return this.#create(connection, initiation);
    if (initiation.lsp.plspId === 0) {
      // Removes all that this PCE created (RFC 8281 §5.4).
      for (const lsp of this.#byPlspId.values())
        if (lsp.initiated?.owner === connection) this.#remove(lsp, connection, srp);
      return undefined;
    }
    const lsp = this.#byPlspId.get(initiation.lsp.plspId);
    if (lsp === undefined) return ErrorCode.unknownPlspId;
    if (lsp.initiated === undefined) return ErrorCode.lspNotPceInitiated;
    if (srp.remove) {
      if (lsp.holder !== connection) return ErrorCode.lspNotDelegated;
      this.#remove(lsp, connection, srp);
      return undefined;
    }
    if (lsp.holder?.up && lsp.holder !== connection) return ErrorCode.nonzeroPlspIdInInitiate;
    lsp.initiated.owner = connection;
    this.#report(lsp, connection, srp);
    return undefined;
  }

  #create(connection: PcepConnection, initiation: Initiation): Code | undefined {
    const { srp, endPoints, ero, associations, attributes } = initiation;
    const { name, color, bindings } = initiation.lsp;
    if (name === undefined) return ErrorCode.symbolicNameMissing;
    if (this.#byName.has(name)) return ErrorCode.symbolicNameInUse;
    if (endPoints === undefined) return ErrorCode.endPointsMissing;
    if (ero === undefined) return ErrorCode.eroMissing;
    if (this.#behavior === "refuses-updates") return ErrorCode.unacceptableInstantiation;
    const requested = { setupType: srp.setupType, ...endPoints, associations, attributes };
    const lsp = new LspRecord(this.#host, ++this.#lastPlspId, name, requested);
    lsp.ero = ero;
    lsp.initiated = { owner: connection, tlvs: { color, bindings } };
    lsp.color = readPolicy(initiation).color;
    this.#add(lsp);
    this.#report(lsp, connection, srp);
    return undefined;
  }
}
