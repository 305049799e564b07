// One session of one source, on its way into the stream.

import type { Log } from "../../base/log.ts";
import { MAX_OBJECT_BYTES } from "../../ted/events.ts";
import type { FeedSink } from "../../ted/feed-sink.ts";
import { entryId } from "../../ted/identity.ts";
import type { TedObject } from "../../ted/objects.ts";
import { cursorOf, type FeedState } from "../../ted/sources.ts";
import type { OrderedStreamWriter } from "./ordered-writer.ts";
import { Outbox, type Sender } from "./outbox.ts";

const HEARTBEAT_MS = 5000;
export const LEASE_SECONDS = 15;
const BACKPRESSURE_CHARACTERS = 4_000_000;
/**
 * Flap damping: an object that is withdrawn this many times, each within FLAP_WINDOW_MS of the last, stays withdrawn
 * until twice that time passes with no withdrawal.
 */
const DAMP_AFTER_FLAPS = 4;
const FLAP_WINDOW_MS = 250;

const END_OF_RIB = '{"type":"end-of-rib"}';
const SOURCE_DOWN = '{"type":"source-down"}';
export const TICK = '{"type":"tick"}';

export class SourceFeed implements FeedSink {
  outbox: Outbox;
  closed = false;
  /** The source's announcements by object. A BGP peer sends each only once, so lost records are resent from here. */
  readonly #table = new Map<string, string>();
  readonly #flaps = new Map<string, { count: number; at: number }>();
  #endOfRib = false;
  /** The TED has shown our current epoch for this source. */
  #followed = false;
  #warned = false;
  readonly #writer: OrderedStreamWriter;
  /** The TED's limit. One object more than this is sent, so that ingest refuses it and raises the alarm. */
  readonly #maxObjects: number;
  readonly #log: Log;

  constructor(writer: OrderedStreamWriter, sender: Sender, maxObjects: number, log: Log) {
    this.#maxObjects = maxObjects;
    this.#writer = writer;
    this.#log = log;
    this.outbox = new Outbox(sender);
    if (sender.kind !== "file") this.#send("tick", TICK);
  }

  /** Whether flap damping is holding an announcement back. */
  get damping(): boolean {
    for (const [id, flap] of this.#flaps) if (flap.count >= DAMP_AFTER_FLAPS && this.#table.has(id)) return true;
    return false;
  }

  announce(object: TedObject): void {
    if (this.closed) return;
    const id = entryId(object);
    const event = JSON.stringify({ type: "announce", object });
    if (event.length > 2 * MAX_OBJECT_BYTES) this.#refuse(`a ${object.type} of over ${MAX_OBJECT_BYTES} bytes`);
    else if (this.#table.size > this.#maxObjects && !this.#table.has(id)) {
      this.#refuse(`objects past the limit of ${this.#maxObjects}`);
    } else if (this.#table.get(id) !== event) {
      this.#table.set(id, event);
      if ((this.#flaps.get(id)?.count ?? 0) < DAMP_AFTER_FLAPS) this.#send(id, event);
    }
  }

  withdraw(object: TedObject): void {
    if (this.closed) return;
    const id = entryId(object);
    if (this.#table.delete(id) && this.outbox.sender.kind !== "file") {
      const at = performance.now();
      const earlier = this.#flaps.get(id);
      const ongoing = earlier && (earlier.count >= DAMP_AFTER_FLAPS || at - earlier.at < FLAP_WINDOW_MS);
      const count = ongoing ? earlier.count + 1 : 1;
      this.#flaps.set(id, { count, at });
      if (count > DAMP_AFTER_FLAPS) return;
    }
    this.#send(id, JSON.stringify({ type: "withdraw", object }));
  }

  endOfRib(): void {
    if (this.closed) return;
    this.#endOfRib = true;
    this.#send("end", END_OF_RIB);
  }

  close(): void {
    if (this.closed) return;
    this.#releaseDamped(Infinity);
    this.closed = true;
    if (this.outbox.sender.kind !== "file") this.#send("down", SOURCE_DOWN);
  }

  backpressure(): Promise<void> | undefined {
    return this.outbox.characters > BACKPRESSURE_CHARACTERS ? this.#drain() : undefined;
  }

  /** A newer session of the same source has begun, so nothing of this one may follow. */
  abandon(): void {
    this.closed = true;
    this.outbox.clear();
  }

  /** To be called several times a second. */
  tick(now: number): void {
    if (this.closed) return;
    this.#releaseDamped(now);
    const { sender, sentAt, empty } = this.outbox;
    if (sender.leaseSeconds !== undefined && empty && now - sentAt > HEARTBEAT_MS) this.#send("tick", TICK);
  }

  /** Sends the table again if ingest has lost any of it. */
  review(state: FeedState): void {
    const { sender, epoch } = this.outbox;
    const cursor = cursorOf(state, sender.source);
    if (epoch === undefined || cursor === undefined || cursor.epoch < epoch) return;
    const source = state.sources.find(({ name }) => name === sender.source);
    if (cursor.epoch === epoch) {
      this.#followed = true;
      if (source?.resend) this.#resend("records were lost");
    } else if (!this.#followed || (source?.session !== "up" && !this.closed)) {
      // The TED has a higher epoch for this source, so it ignores our records. That epoch may date from before the
      // clock stepped back: resend under a higher one. But if it replaced ours and is up, it is a newer session, and
      // stays.
      this.#resend("its epoch was behind");
    }
  }

  #resend(why: string): void {
    const { sender } = this.outbox;
    this.#log.warn(`network ${sender.network}: sending the table of ${sender.source} again, because ${why}`);
    this.outbox.clear();
    this.outbox = new Outbox(sender);
    this.#followed = false;
    this.#flaps.clear();
    this.#send("tick", TICK);
    for (const [id, event] of this.#table) this.outbox.add(id, event);
    if (this.#endOfRib) this.#send("end", END_OF_RIB);
    if (this.closed && sender.kind !== "file") this.#send("down", SOURCE_DOWN);
  }

  #releaseDamped(now: number): void {
    for (const [id, { count, at }] of this.#flaps) {
      if (now - at < (count >= DAMP_AFTER_FLAPS ? 2 * FLAP_WINDOW_MS : FLAP_WINDOW_MS)) continue;
      this.#flaps.delete(id);
      const event = this.#table.get(id);
      if (count >= DAMP_AFTER_FLAPS && event !== undefined) this.#send(id, event);
    }
  }

  async #drain(): Promise<void> {
    while (this.outbox.characters > BACKPRESSURE_CHARACTERS / 2 && !this.#writer.idle) await this.#writer.progress();
  }

  #refuse(what: string): void {
    const { network, source } = this.outbox.sender;
    if (!this.#warned) this.#log.warn(`network ${network}: ignoring ${what} from ${source}`);
    this.#warned = true;
  }

  #send(key: string, event: string): void {
    this.outbox.add(key, event);
    this.#writer.send(this.outbox);
  }
}
