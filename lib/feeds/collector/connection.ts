import type { Socket } from "node:net";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Log } from "../../base/log.ts";
import { messageOf } from "../../base/user-error.ts";

/** Time for a NOTIFICATION to reach a peer that does not close its side. */
const LINGER_MS = 1000;
const MAX_UNSENT_BYTES = 1 << 20;
const KEEPALIVE_PROBE_MS = 30_000;
const YIELD_BYTES = 16 * 1024;

/**
 * What BGP and BMP connections share: pausing the socket, closing it once, and ending only this one on an internal
 * error.
 */
export abstract class Connection {
  readonly closed: Promise<void>;
  readonly #socket: Socket;
  readonly #log: Log;
  #ended = false;
  #paused = false;

  constructor(socket: Socket, log: Log) {
    this.#socket = socket;
    this.#log = log;
    socket.setNoDelay(true).setKeepAlive(true, KEEPALIVE_PROBE_MS);
    socket.on("data", (chunk) => this.guard(() => this.#read(chunk)));
    socket.on("error", (error) => this.end(`the connection failed: ${error.message}`));
    socket.on("end", () => this.end("the peer closed the connection"));
    this.closed = new Promise((resolve) => socket.once("close", () => resolve(this.end("the connection closed"))));
  }

  get ended(): boolean {
    return this.#ended;
  }

  /** The store has pushed back, so the socket is not being read. */
  get paused(): boolean {
    return this.#paused;
  }

  /** False for a load balancer's health check. */
  get hasSpoken(): boolean {
    return this.#socket.bytesRead > 0;
  }

  abstract tick(nowMs: number): void;
  abstract shutDown(): void;
  /** Gives a promise if no more should be read until it settles. */
  protected abstract receive(chunk: Buffer): Promise<unknown> | undefined;
  protected abstract onEnd(reason: string): void;

  protected write(bytes: Uint8Array): void {
    if (this.#socket.writableLength > MAX_UNSENT_BYTES) this.end("the peer does not read what we send");
    else if (this.#socket.writable) this.#socket.write(bytes);
  }

  protected end(reason: string): void {
    if (this.#ended) return;
    this.#ended = true;
    // Unread bytes would turn the close into a reset, which can overtake what we sent last.
    this.#socket.resume().end();
    setTimeout(() => this.#socket.destroy(), LINGER_MS).unref();
    this.onEnd(reason);
  }

  protected guard(work: () => void): void {
    if (this.#ended) return;
    try {
      work();
    } catch (error) {
      this.#log.error(`a feed met a fault in flexpce: ${error instanceof Error ? error.stack : error}`);
      this.end(`a fault in flexpce: ${messageOf(error)}`);
    }
  }

  #read(chunk: Buffer): void {
    const store = this.receive(chunk);
    // Node reads up to 2 MB from a socket before it runs a timer, and keepalives must not wait for all that.
    if (this.#ended || (store === undefined && chunk.length < YIELD_BYTES)) return;
    this.#paused = store !== undefined;
    this.#socket.pause();
    Promise.all([store, nextTurn()]).then(
      () => {
        this.#paused = false;
        this.#socket.resume();
      },
      (error: unknown) => this.end(`the feed cannot be stored: ${messageOf(error)}`),
    );
  }
}
