// What one sender has yet to put in the stream.
import { RECORD_FORMAT, type RecordHeader } from "../../ted/events.ts";

/** Even if it does not compress, a record stays well under Kinesis's 1 MB. */
const RECORD_BYTES = 700_000;

export type Sender = Pick<
  RecordHeader,
  "network" | "source" | "kind" | "collector" | "leaseSeconds" | "waitToRestoreSeconds"
>;

/** The unsent events of one sender in one epoch. An epoch is one run of sequence numbers, as from one BGP session. */
export class Outbox {
  readonly sender: Sender;
  /** Set as the first record is made. */
  epoch: number | undefined;
  /** The sequence number of the last record made. */
  sequence = 0;
  /** Another task may have sent the same, and ingest makes no version for a repeat. */
  mayRepeat = false;
  sentAt = performance.now();
  /** Events in JSON. A newer one takes the place of an unsent one with the same key, which bounds the queue. */
  readonly #events = new Map<string, string>();
  #characters = 0;
  #seenAt = 0;

  constructor(sender: Sender) {
    this.sender = sender;
  }

  get empty(): boolean {
    return this.#events.size === 0;
  }

  get characters(): number {
    return this.#characters;
  }

  add(key: string, event: string): void {
    if (this.empty) this.#seenAt = Date.now();
    this.#characters += event.length - (this.#events.get(key)?.length ?? 0);
    this.#events.set(key, event);
  }

  clear(): void {
    this.#events.clear();
    this.#characters = 0;
  }

  /** The JSON of the next record. */
  take(epoch: number): string {
    const events: string[] = [];
    let bytes = 0;
    for (const [key, event] of this.#events) {
      bytes += Buffer.byteLength(event);
      if (bytes > RECORD_BYTES && events.length > 0) break;
      events.push(event);
      this.#events.delete(key);
      this.#characters -= event.length;
    }
    this.epoch = epoch;
    this.sentAt = performance.now();
    const sequence = ++this.sequence;
    const header: RecordHeader = { format: RECORD_FORMAT, ...this.sender, epoch, sequence, seenAt: this.#seenAt };
    return `${JSON.stringify(header).slice(0, -1)},"events":[${events.join()}]}`;
  }
}
