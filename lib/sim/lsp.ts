import type { Sid } from "../model/request.ts";
import { sameSids } from "../model/segment-list.ts";
import { OperationalState } from "../protocol/pcep/iana.ts";
import type { Hop, Lsp, Report, Srp } from "../protocol/pcep/message.ts";
import { type PathOptions, type ReceivedPath, type RequestedAttributes, sidsOf } from "./lsp-options.ts";
import type { PcepConnection } from "./pcep-connection.ts";
import { Waiting } from "./waiting.ts";

const KEPT_UPDATES = 100;

/** An LSP on a simulated head-end. */
export interface SimulatedLsp {
  readonly name: string;
  readonly plspId: number;
  /** The installed list. */
  readonly sids: Sid[];
  /** The place, among the head-end's PCEs, of the one that holds the delegation. */
  readonly delegatedTo: number | undefined;
  /** The colour that a PCE gave it. */
  readonly color: number | undefined;
  /** The last 100 PCUpd messages, whether or not they were installed. */
  readonly updates: readonly ReceivedPath[];
  /** The oldest PCUpd that this has not yet returned, so none is missed by asking late. */
  nextUpdate(timeoutMs?: number): Promise<ReceivedPath>;
  /** Resolves once this list is installed. */
  installed(sids: readonly Sid[], timeoutMs?: number): Promise<void>;
  /** Reports new constraints in place of the old ones. */
  change(options: PathOptions): void;
  delegate(): void;
  revoke(): void;
  remove(): void;
}

/** What an LSP needs of its head-end. */
export interface LspHost {
  readonly name: string;
  readonly connections: readonly PcepConnection[];
  /** The PCE to which the router's own LSPs are delegated. */
  holder(): PcepConnection | undefined;
  requestedAttributes(options: PathOptions): RequestedAttributes;
  report(lsp: LspRecord): void;
  remove(lsp: LspRecord): void;
}

export class LspRecord implements SimulatedLsp {
  readonly updates: ReceivedPath[] = [];
  requested: RequestedAttributes;
  ero: Hop[] = [];
  offered = true;
  removed = false;
  color: number | undefined;
  /** Present if a PCE created it. It is an orphan while it has no `owner` (RFC 8281 §6). */
  initiated: { owner: PcepConnection | undefined; tlvs: Pick<Lsp, "color" | "bindings"> } | undefined;
  readonly name: string;
  readonly plspId: number;
  readonly #host: LspHost;
  #unread = 0;
  #waiting: Waiting | undefined;

  constructor(host: LspHost, plspId: number, name: string, requested: RequestedAttributes) {
    this.#host = host;
    this.plspId = plspId;
    this.name = name;
    this.requested = requested;
  }

  get sids(): Sid[] {
    return sidsOf(this.ero);
  }

  get holder(): PcepConnection | undefined {
    if (this.initiated) return this.initiated.owner;
    return this.offered ? this.#host.holder() : undefined;
  }

  get delegatedTo(): number | undefined {
    return this.holder && this.#host.connections.indexOf(this.holder);
  }

  nextUpdate(timeoutMs?: number): Promise<ReceivedPath> {
    const next = (): ReceivedPath | undefined => (this.#unread > 0 ? this.updates.at(-this.#unread--) : undefined);
    return this.#until(next, "got no PCUpd", timeoutMs);
  }

  async installed(sids: readonly Sid[], timeoutMs?: number): Promise<void> {
    // Compared as text, so that a test may give a label as a string.
    const isOnList = (): true | undefined => sameSids(this.sids.map(String), sids.map(String)) || undefined;
    await this.#until(isOnList, `is not on [${sids.join(" ")}]`, timeoutMs);
  }

  change(options: PathOptions): void {
    this.requested = this.#host.requestedAttributes(options);
    this.#host.report(this);
  }

  delegate(): void {
    this.offered = true;
    this.#host.report(this);
  }

  revoke(): void {
    this.offered = false;
    if (this.initiated) this.initiated.owner = undefined;
    this.#host.report(this);
  }

  remove(): void {
    this.#host.remove(this);
  }

  received(update: ReceivedPath): void {
    if (this.updates.push(update) > KEPT_UPDATES) this.updates.shift();
    this.#unread = Math.min(this.#unread + 1, KEPT_UPDATES);
    this.#waiting?.changed();
  }

  /** `answering` is the SRP of the message that this report answers. */
  reportFor(connection: PcepConnection, { answering, sync }: { answering?: Srp; sync?: boolean }): Report {
    const { setupType, source, destination, associations, attributes } = this.requested;
    const tunnelId = this.plspId & 0xffff;
    const lsp: Lsp = {
      plspId: this.plspId,
      name: this.name,
      delegate: this.holder === connection,
      sync,
      remove: this.removed,
      administrative: true,
      create: this.initiated !== undefined,
      operational: this.ero.length > 0 && !this.removed ? OperationalState.active : OperationalState.down,
      identifiers: { sender: source, lspId: 1, tunnelId, extendedTunnelId: source, endpoint: destination },
      ...this.initiated?.tlvs,
    };
    const srp = { id: answering?.id ?? 0, setupType, remove: answering?.remove };
    return { srp, lsp, associations, ero: this.ero, actual: [], intended: attributes };
  }

  #until<T>(probe: () => T | undefined, complaint: string, timeoutMs: number | undefined): Promise<T> {
    this.#waiting ??= new Waiting();
    const describe = (): string => `${this.name} at ${this.#host.name}, on [${this.sids.join(" ")}], ${complaint}`;
    return this.#waiting.until(probe, describe, timeoutMs);
  }
}
