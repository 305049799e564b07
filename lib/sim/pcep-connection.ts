import type { Socket } from "node:net";
import type { Message } from "../protocol/pcep/message.ts";
import { PcepSession, type SessionOutput, type SessionSettings } from "../protocol/pcep/session.ts";
import { dial, RETRY_MS, type Source, type Target } from "./dial.ts";
import { Waiting } from "./waiting.ts";

export interface ConnectionListener {
  up(connection: PcepConnection): void;
  down(connection: PcepConnection): void;
  message(connection: PcepConnection, message: Message): void;
}

interface Live {
  socket: Socket;
  session: PcepSession;
  timer?: NodeJS.Timeout;
  timerDeadline?: number | undefined;
}

/** A head-end's sessions with one PCE, one after another. */
export class PcepConnection {
  readonly #target: Target;
  readonly #source: Source;
  readonly #options: SessionSettings;
  readonly #listener: ConnectionListener;
  readonly #waiting = new Waiting();
  #wanted = false;
  #reading = true;
  #live: Live | undefined;
  #up = false;
  #retry: NodeJS.Timeout | undefined;
  #lastEnd: string | undefined;

  constructor(target: Target, source: Source, options: SessionSettings, listener: ConnectionListener) {
    this.#target = target;
    this.#source = source;
    this.#options = options;
    this.#listener = listener;
  }

  get up(): boolean {
    return this.#up;
  }

  /** Resolves when the session is up. If the first attempt fails it rejects, and goes on trying until `disconnect`. */
  async connect(): Promise<void> {
    const first = !this.#wanted;
    this.#wanted = true;
    if (first) await this.#dial();
    await this.#waiting.until(
      () => {
        if (first && this.#live === undefined) throw new Error(`no PCEP session: ${this.#lastEnd}`);
        return this.#up || undefined;
      },
      () => `no PCEP session: ${this.#lastEnd ?? "the PCE does not answer"}`,
    );
  }

  disconnect(): void {
    this.#wanted = false;
    clearTimeout(this.#retry);
    if (this.#live) this.#ended(this.#live, "disconnected");
  }

  setReading(reading: boolean): void {
    this.#reading = reading;
    if (reading) this.#live?.socket.resume();
    else if (this.#up) this.#live?.socket.pause();
  }

  send(message: Message): void {
    if (this.#up && this.#live) this.#apply(this.#live, this.#live.session.send(message, Date.now()));
  }

  sendRaw(bytes: Uint8Array): void {
    this.#live?.socket.write(bytes);
  }

  async #dial(): Promise<void> {
    let socket: Socket;
    try {
      socket = await dial(this.#target, this.#source);
    } catch (error) {
      this.#lastEnd = error instanceof Error ? error.message : String(error);
      return this.#retryLater();
    }
    if (!this.#wanted || this.#live) return void socket.destroy();
    const live: Live = { socket, session: new PcepSession(this.#options) };
    this.#live = live;
    socket.on("data", (chunk) => this.#apply(live, live.session.receive(chunk, Date.now())));
    socket.on("error", (error) => this.#ended(live, error.message));
    socket.on("close", () => this.#ended(live, "the PCE closed the connection"));
    this.#apply(live, live.session.start(Date.now()));
  }

  #apply(live: Live, { bytes, events }: SessionOutput): void {
    if (this.#live !== live) return;
    if (bytes.length > 0) this.#write(live.socket, bytes);
    for (const event of events) {
      if (this.#live !== live) return;
      if (event.kind === "message") this.#listener.message(this, event.message);
      else if (event.kind === "closed") this.#ended(live, event.reason);
      else if (event.kind === "up") {
        this.#up = true;
        this.setReading(this.#reading);
        this.#listener.up(this);
        this.#waiting.changed();
      }
    }
    this.#schedule(live);
  }

  /** What one turn of the event loop sends leaves in one system call. */
  #write(socket: Socket, bytes: Uint8Array): void {
    if (socket.writableCorked === 0) {
      socket.cork();
      process.nextTick(() => socket.uncork());
    }
    socket.write(bytes);
  }

  /**
   * Sets the timer only if the deadline is earlier than before. Most messages make it later, and an early tick is
   * harmless.
   */
  #schedule(live: Live): void {
    const { deadline } = live.session;
    if (this.#live !== live || deadline === undefined || deadline >= (live.timerDeadline ?? Infinity)) return;
    clearTimeout(live.timer);
    live.timerDeadline = deadline;
    live.timer = setTimeout(() => {
      live.timerDeadline = undefined;
      this.#apply(live, live.session.tick(Date.now()));
    }, deadline - Date.now());
  }

  #ended(live: Live, reason: string): void {
    if (this.#live !== live) return;
    clearTimeout(live.timer);
    live.socket.uncork();
    live.socket.destroy();
    const wasUp = this.#up;
    this.#live = undefined;
    this.#up = false;
    this.#lastEnd = reason;
    this.#retryLater();
    if (wasUp) this.#listener.down(this);
    this.#waiting.changed();
  }

  #retryLater(): void {
    if (this.#wanted) this.#retry = setTimeout(() => void this.#dial(), RETRY_MS * (1 + Math.random()));
  }
}
