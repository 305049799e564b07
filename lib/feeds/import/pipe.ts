// Follows a live input. It keeps each peer's table, so that it can send all of it again to a server that has lost it.

import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { type BackOff, backOffMs } from "../../base/back-off.ts";
import type { Log } from "../../base/log.ts";
import { messageOf } from "../../base/user-error.ts";
import type { TedEvent } from "../../ted/events.ts";
import { entryId, type TedEntry } from "../../ted/identity.ts";
import { announcement } from "./events/format.ts";
import type { InputError } from "./sink.ts";
import { ImportTable, type PeerTable } from "./table.ts";

export const MAX_BATCH_EVENTS = 1000;
const HEARTBEAT_MS = 2000;
const MAX_REPORTS = 200;
const RETRY: BackOff = { firstMs: 200, maxMs: 2000 };

export interface PipeBatch {
  session: string;
  /** 0 begins the session. */
  sequence: number;
  events: TedEvent[];
}

export interface PipeServer {
  send(peer: string, batch: PipeBatch): Promise<void>;
  /** Whether it is no use to try again after this error. */
  isFinal(error: unknown): boolean;
  log: Log;
}

/** Sends one peer's sessions, one batch at a time. */
class PeerSender {
  /** What the server lacks, by ID. An object that changes again meanwhile is sent once. */
  readonly #unsent = new Map<string, TedEvent>();
  readonly #peer: string;
  readonly #server: PipeServer;
  readonly #current: () => PeerTable | undefined;
  #wake: (() => void) | undefined;
  #failures = 0;
  #ending = false;

  constructor(peer: string, server: PipeServer, current: () => PeerTable | undefined) {
    this.#peer = peer;
    this.#server = server;
    this.#current = current;
  }

  change(id: string, event: TedEvent): void {
    if (this.#failures === 0) this.#unsent.set(id, event);
    this.wake();
  }

  wake(): void {
    this.#wake?.();
  }

  end(): void {
    this.#ending = true;
    this.wake();
  }

  async run(): Promise<void> {
    let finished: PeerTable | undefined;
    for (let table = this.#current(); table !== finished || !this.#ending; table = this.#current()) {
      if (table === undefined || table === finished) await this.#rest();
      else if (await this.#trySession(table)) finished = table;
    }
  }

  /** Whether nothing more of this table is to be sent. */
  async #trySession(table: PeerTable): Promise<boolean> {
    try {
      await this.#sendSession(table);
      return true;
    } catch (error) {
      if (this.#ending || this.#server.isFinal(error)) throw error;
      if (this.#failures++ === 0) this.#server.log.warn(`${messageOf(error)} The table will be sent again.`);
      await sleep(backOffMs(RETRY, this.#failures));
      // Do not resend the table of a session that has ended: the server would take it for a live one.
      return table.down && !this.#ending;
    }
  }

  async #sendSession(table: PeerTable): Promise<void> {
    const session = randomUUID();
    await this.#server.send(this.#peer, { session, sequence: 0, events: [] });
    if (this.#failures > 0)
      this.#server.log.info(`The server answers again. Sending it ${table.entries.size} objects.`);
    this.#failures = 0;
    this.#unsent.clear();
    for (const [id, entry] of table.entries) this.#unsent.set(id, announcement(entry));
    let completed = false;
    for (let sequence = 1; ; sequence++) {
      if (this.#unsent.size === 0 && table.complete === completed && !table.down) await this.#rest();
      // The peer has begun a new session, which sends its own whole table, so the unsent changes are dropped.
      if (this.#current() !== table) this.#unsent.clear();
      const events = this.#take();
      const drained = this.#unsent.size === 0;
      if (drained && table.complete && !completed && this.#current() === table) events.push({ type: "end-of-rib" });
      completed ||= drained && table.complete;
      const last = drained && table.down;
      if (last) events.push({ type: "source-down" });
      await this.#server.send(this.#peer, { session, sequence, events });
      if (last) return;
    }
  }

  /** Leaves room for End-of-RIB and the session's end. */
  #take(): TedEvent[] {
    const events: TedEvent[] = [];
    for (const [id, event] of this.#unsent) {
      if (events.length === MAX_BATCH_EVENTS - 2) break;
      events.push(event);
      this.#unsent.delete(id);
    }
    return events;
  }

  #rest(): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, HEARTBEAT_MS);
      this.#wake = (): void => {
        clearTimeout(timer);
        resolve();
      };
    });
  }
}

/** Gathers an input as a file's table does, until `follow` is called. From then on it sends each change. */
export class PipeTable extends ImportTable {
  readonly #senders = new Map<string, PeerSender>();
  readonly #runs: Promise<void>[] = [];
  readonly #reported = new Set<string>();
  readonly #server: PipeServer;
  readonly #onFailure: (error: unknown) => void;
  #following = false;
  #followable: boolean | undefined;

  constructor(server: PipeServer, onFailure: (error: unknown) => void) {
    super();
    this.#server = server;
    this.#onFailure = onFailure;
  }

  get following(): boolean {
    return this.#following;
  }

  /** Undefined until the input's format is known. */
  get followable(): boolean | undefined {
    return this.#followable;
  }

  follow(): void {
    this.#following = true;
    for (const peer of this.peers.keys()) this.#sender(peer);
    const { notes, skipped } = this.result();
    for (const note of notes) this.#report(note);
    for (const { reason } of skipped) this.#report(`Skipping: ${reason}`);
  }

  /** Sends what is left, and ends every session. */
  async end(): Promise<void> {
    for (const table of this.peers.values()) table.down = true;
    for (const sender of this.#senders.values()) sender.end();
    await Promise.all(this.#runs);
  }

  override format(name: string, followable: boolean): void {
    super.format(name, followable);
    this.#followable = followable && this.#followable !== false;
  }

  override announce(entry: TedEntry, peer: string): void {
    super.announce(entry, peer);
    this.#sender(peer)?.change(entryId(entry), announcement(entry));
  }

  override withdraw(entry: TedEntry, peer: string): void {
    super.withdraw(entry, peer);
    const event: TedEvent =
      entry.type === "overlay" ? { type: "remove-overlay", overlay: entry } : { type: "withdraw", object: entry };
    this.#sender(peer)?.change(entryId(entry), event);
  }

  override peerUp(peer: string): void {
    super.peerUp(peer);
    this.#senders.get(peer)?.wake();
  }

  override peerDown(peer: string): void {
    super.peerDown(peer);
    this.#senders.get(peer)?.wake();
  }

  override endOfRib(peer: string): void {
    super.endOfRib(peer);
    this.#sender(peer)?.wake();
  }

  override skip(reason: string, count?: number): void {
    super.skip(reason, count);
    if (this.#following) this.#report(`Skipping: ${reason}`);
  }

  override note(text: string): void {
    super.note(text);
    if (this.#following) this.#report(text);
  }

  override fault(error: InputError): void {
    if (!this.#following || this.#followable === false) throw error;
    super.skip("records that could not be read");
    this.#server.log.warn(`Skipping ${error.place}: ${error.message}`);
  }

  #report(text: string): void {
    if (this.#reported.has(text) || this.#reported.size === MAX_REPORTS) return;
    this.#reported.add(text);
    this.#server.log.warn(text);
  }

  #sender(peer: string): PeerSender | undefined {
    if (!this.#following || this.#senders.has(peer)) return this.#senders.get(peer);
    const sender = new PeerSender(peer, this.#server, () => this.peers.get(peer));
    this.#senders.set(peer, sender);
    const run = sender.run();
    run.catch(this.#onFailure);
    this.#runs.push(run);
    return sender;
  }
}
