import type { X509Certificate } from "node:crypto";
import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";
import { messageOf } from "../../../base/user-error.ts";
import type { Message } from "../../../protocol/pcep/message.ts";
import type { PcepSession, SessionEvent, SessionOutput } from "../../../protocol/pcep/session.ts";

export interface PcepSocketOptions {
  session: PcepSession;
  /** Runs our side of TLS, and resolves only if the router is trusted. */
  handshake(socket: Socket): Promise<TLSSocket>;
  messagesPerSecond: number;
  /** `closed` comes exactly once, and last. */
  onEvent(event: Exclude<SessionEvent, { kind: "start-tls" }>): void;
  /** The router has read what it was sent. */
  onDrain(): void;
  /** The router has passed `messagesPerSecond` for the first time, and is not read for the rest of the second. */
  onTooFast(): void;
  /** A fault of ours. The session is closed after it. */
  onBug(error: unknown): void;
}

/** Past this much unread output we stop reading too, so a router that never reads cannot make us hold more. */
const CONGESTED_BYTES = 256 * 1024;
const LINGER_MS = 2000;

/** Joins a PCEP session to its socket. */
export class PcepSocket {
  readonly #options: PcepSocketOptions;
  readonly #session: PcepSession;
  #socket: Socket;
  #closed = false;
  #corked = false;
  /** Whether reading is paused for `messagesPerSecond`. Undefined until that first happens, which alone is logged. */
  #throttled: boolean | undefined;
  #rate = { since: 0, messages: 0 };
  /** Resolves when the socket has closed. */
  readonly ended: Promise<void>;

  constructor(socket: Socket, options: PcepSocketOptions) {
    this.#options = options;
    this.#session = options.session;
    this.#socket = socket.setNoDelay(true);
    this.ended = new Promise((resolve) => socket.once("close", () => resolve()));
    this.#watch(socket);
    socket.on("data", this.#read);
    this.#act(this.#session.start(Date.now()));
  }

  get secure(): boolean {
    return this.#socket instanceof TLSSocket;
  }

  get certificate(): X509Certificate | undefined {
    return this.#socket instanceof TLSSocket ? this.#socket.getPeerX509Certificate() : undefined;
  }

  get congested(): boolean {
    return this.#socket.writableLength > CONGESTED_BYTES;
  }

  send(message: Message): void {
    this.#act(this.#session.send(message, Date.now()));
  }

  tick(now: number): void {
    if (now >= (this.#session.deadline ?? Infinity)) this.#act(this.#session.tick(now));
  }

  close(reason: string): void {
    this.#write(this.#session.close(Date.now()).bytes);
    this.#end(reason);
  }

  #watch(socket: Socket): void {
    socket.on("error", (error) => this.#end(messageOf(error).trim()));
    socket.on("end", () => this.#end("the peer closed the connection"));
    socket.on("close", () => this.#end("the connection closed"));
    socket.on("drain", () => {
      this.#resume();
      if (!this.#closed) this.#options.onDrain();
    });
  }

  /** Reads one chunk in each turn of the event loop, so that a router which floods gets no more of the thread than the others. */
  readonly #read = (chunk: Buffer): void => {
    if (this.#closed) return;
    const now = Date.now();
    if (now - this.#rate.since >= 1000) this.#rate = { since: now, messages: 0 };
    this.#socket.pause();
    try {
      const output = this.#session.receive(chunk, now);
      this.#rate.messages += output.events.length;
      this.#act(output);
    } catch (error) {
      this.#options.onBug(error);
      this.close("an internal error");
    }
    if (this.#rate.messages < this.#options.messagesPerSecond) setImmediate(() => this.#resume());
    else this.#throttle(this.#rate.since + 1000 - now);
  };

  #throttle(forMs: number): void {
    if (this.#throttled === undefined) this.#options.onTooFast();
    this.#throttled = true;
    setTimeout(() => {
      this.#throttled = false;
      this.#resume();
    }, forMs).unref();
  }

  #resume(): void {
    if (!this.#throttled && !this.congested && this.#session.state !== "tls-handshake") this.#socket.resume();
  }

  #act({ bytes, events }: SessionOutput): void {
    const handshake = events.find((event) => event.kind === "start-tls");
    if (handshake) {
      this.#socket.off("data", this.#read);
      this.#socket.write(bytes);
      this.#startTls(handshake.pending);
      return;
    }
    this.#write(bytes);
    for (const event of events) {
      if (this.#closed) return;
      if (event.kind === "closed") this.#end(event.reason);
      else if (event.kind !== "start-tls") this.#options.onEvent(event);
    }
  }

  /** What is written in one turn of the event loop leaves in one system call. */
  #write(bytes: Uint8Array): void {
    const socket = this.#socket;
    if (bytes.length === 0 || !socket.writable) return;
    if (!this.#corked) {
      this.#corked = true;
      socket.cork();
      process.nextTick(() => {
        this.#corked = false;
        socket.uncork();
      });
    }
    socket.write(bytes);
  }

  #startTls(pending: Uint8Array): void {
    if (pending.length > 0) this.#socket.unshift(pending);
    this.#options.handshake(this.#socket).then(
      (secured) => {
        if (this.#closed) return void secured.destroy();
        this.#socket = secured;
        this.#watch(secured);
        secured.on("data", this.#read);
        this.#act(this.#session.secured(Date.now()));
      },
      (error: unknown) => this.#end(`TLS failed: ${messageOf(error).trim()}`),
    );
  }

  #end(reason: string): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#session.close(Date.now());
    // Reading on lets the last message arrive: closing with unread input would reset the connection.
    const socket = this.#socket.resume().end();
    const timer = setTimeout(() => socket.destroy(), LINGER_MS);
    void this.ended.then(() => clearTimeout(timer));
    this.#options.onEvent({ kind: "closed", reason });
  }
}
