import { once } from "node:events";
import type { Socket } from "node:net";
import { type BgpEvent, BgpSession } from "../protocol/bgp/session.ts";
import { encodeAnnouncement, encodeEndOfRib } from "../protocol/bgp-ls/encode.ts";
import type { TedObject } from "../ted/objects.ts";
import { dial, RETRY_MS, type Target } from "./dial.ts";
import { Waiting } from "./waiting.ts";

export interface ReflectorOptions extends Target {
  /** The default is an address of its own in 127.0.0.0/8, where the system has them. */
  sourceAddress?: string | undefined;
  /** The default is 65000. */
  asn?: number | undefined;
  /** False sends no End-of-RIB after the table. */
  endOfRib?: boolean | undefined;
}

const TICK_MS = 1000;
const UPDATES_PER_WRITE = 500;

/** A route reflector's BGP-LS session. It connects again by itself when the session drops. */
export class Reflector {
  readonly #options: ReflectorOptions;
  readonly #number: number;
  readonly #table: () => Iterable<TedObject>;
  readonly #waiting = new Waiting();
  #wanted = false;
  #socket: Socket | undefined;
  #established = false;
  #tableSent = false;
  #retry: NodeJS.Timeout | undefined;
  #lastEnd: string | undefined;

  /** @internal `number` tells it from the network's other reflectors. */
  constructor(options: ReflectorOptions, number: number, table: () => Iterable<TedObject>) {
    this.#options = options;
    this.#number = number;
    this.#table = table;
  }

  get connected(): boolean {
    return this.#established;
  }

  /** Resolves once the session is up and the whole table is written. */
  async connect(): Promise<void> {
    const first = !this.#wanted;
    this.#wanted = true;
    try {
      if (first) await this.#dial();
      await this.#waiting.until(
        () => {
          if (first && this.#socket === undefined) throw new Error(`the BGP session ended: ${this.#lastEnd}`);
          return this.#tableSent || undefined;
        },
        () => "the BGP session is not up",
      );
    } catch (error) {
      this.disconnect();
      throw error;
    }
  }

  /** Drops the session without a NOTIFICATION, and stays disconnected until `connect`. */
  disconnect(): void {
    this.#wanted = false;
    clearTimeout(this.#retry);
    if (this.#socket) this.#ended(this.#socket, "disconnected");
  }

  /** Writes any bytes into the session. Without a session they are dropped. */
  sendRaw(bytes: Uint8Array): void {
    if (this.#established) this.#socket?.write(bytes);
  }

  async #dial(): Promise<void> {
    const { sourceAddress, asn = 65000 } = this.#options;
    const suffix = `${this.#number >> 8}.${this.#number & 0xff}`;
    const socket = await dial(this.#options, { address: sourceAddress, preferred: `127.255.${suffix}` });
    if (!this.#wanted || this.#socket) return void socket.destroy();
    this.#socket = socket;
    const session = new BgpSession({ role: "speaker", asn, routerId: `198.18.${suffix}` });
    const handle = (events: BgpEvent[]): void => {
      for (const event of events) if (this.#socket === socket) this.#handle(socket, event);
    };
    const ticker = setInterval(() => handle(session.tick(Date.now())), TICK_MS);
    socket.on("data", (chunk) => handle(session.receive(chunk, Date.now())));
    socket.on("error", (error) => this.#ended(socket, error.message));
    socket.on("close", () => {
      clearInterval(ticker);
      this.#ended(socket, "the collector closed the connection");
    });
    handle(session.start(Date.now()));
  }

  #handle(socket: Socket, event: BgpEvent): void {
    if (event.type === "send") socket.write(event.bytes);
    else if (event.type === "closed") this.#ended(socket, event.reason);
    else if (event.type === "established" || event.type === "refresh") {
      this.#established = true;
      this.#sendTable(socket).catch((error) => this.#ended(socket, String(error)));
    }
  }

  /**
   * Each object is read just before it is sent, so that a change made meanwhile is not overwritten with an old value.
   */
  async #sendTable(socket: Socket): Promise<void> {
    let updates: Uint8Array[] = [];
    for (const object of this.#table()) {
      if (updates.push(encodeAnnouncement(object)) < UPDATES_PER_WRITE) continue;
      if (!socket.write(Buffer.concat(updates))) await once(socket, "drain");
      updates = [];
    }
    if (this.#socket !== socket) return;
    if (this.#options.endOfRib !== false) updates.push(encodeEndOfRib());
    socket.write(Buffer.concat(updates));
    this.#tableSent = true;
    this.#waiting.changed();
  }

  #ended(socket: Socket, reason: string): void {
    if (this.#socket !== socket) return;
    socket.destroy();
    this.#socket = undefined;
    this.#established = false;
    this.#tableSent = false;
    this.#lastEnd = reason;
    this.#retryLater();
    this.#waiting.changed();
  }

  #retryLater(): void {
    if (this.#wanted) this.#retry = setTimeout(() => this.#dial().catch(() => this.#retryLater()), RETRY_MS);
  }
}
