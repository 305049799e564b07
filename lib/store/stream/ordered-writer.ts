// Writes one network's records to the stream in order: one write is in flight, and it is retried until it succeeds.

import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { PutRecordCommand } from "@aws-sdk/client-kinesis";
import { type BackOff, backOffMs } from "../../base/back-off.ts";
import type { Log } from "../../base/log.ts";
import { messageOf } from "../../base/user-error.ts";
import { cursorOf } from "../../ted/sources.ts";
import { readNewest } from "../journal/journal.ts";
import type { Resources } from "../resources.ts";
import { parseNote, type TedNote, tedJournalName } from "../ted/ted-layout.ts";
import type { Outbox } from "./outbox.ts";

/** Long enough for both directions of a link to travel together. */
const LINGER_MS = 3;
const GZIP_FROM_CHARACTERS = 4096;
const RETRY: BackOff = { firstMs: 25, maxMs: 2000 };
/** Shard throttling is routine during a large load, so only a lasting failure is logged. */
const WARN_AFTER_MS = 2000;

export class OrderedStreamWriter {
  readonly network: string;
  /** The TED's version and note, as last read, and when (`performance.now`) that version was first seen. */
  seen: { version: number; note: TedNote; at: number } | undefined;
  sentAt = -Infinity;
  /**
   * When the oldest record was sent that the TED has not yet followed with a new version. It detects a stalled ingest.
   */
  unseenSince: number | undefined;
  /** Why the present write, or the read before it, keeps failing. */
  failure: string | undefined;
  /** Outboxes take turns, a record each, so that one source's table does not delay another's withdrawal. */
  readonly #waiting = new Set<Outbox>();
  readonly #epochs = new Map<string, number>();
  #running: Promise<void> | undefined;
  #onProgress: (() => void)[] = [];
  #sequenceInStream: string | undefined;
  readonly #resources: Resources;
  readonly #log: Log;
  readonly #stopped: AbortSignal;

  constructor(resources: Resources, network: string, log: Log, stopped: AbortSignal) {
    this.#resources = resources;
    this.network = network;
    this.#log = log;
    this.#stopped = stopped;
  }

  get idle(): boolean {
    return this.#running === undefined;
  }

  send(outbox: Outbox): void {
    if (this.#stopped.aborted) return;
    this.#waiting.add(outbox);
    this.#running ??= this.#run();
  }

  /** Resolves when the stream has taken all that waits, or the producer has stopped. */
  async flush(): Promise<void> {
    await this.#running;
  }

  /** Resolves when the stream has taken another record. */
  progress(): Promise<void> {
    return this.idle ? Promise.resolve() : new Promise((resolve) => this.#onProgress.push(resolve));
  }

  async pollTed(): Promise<void> {
    const newest = await readNewest(this.#resources, tedJournalName(this.network), this.seen?.version);
    const { version, note } = newest ?? { version: 0, note: "" };
    if (version <= (this.seen?.version ?? -1)) return;
    this.seen = { version, note: parseNote(note), at: performance.now() };
    // While our own writes fail, a new version comes from another task, and is no sign that ours get through.
    if (this.failure === undefined) this.unseenSince = undefined;
  }

  async #run(): Promise<void> {
    await sleep(LINGER_MS);
    if (this.seen === undefined) await this.#retryUntilDone("read the TED's sources", () => this.pollTed());
    for (const outbox of this.#waiting) {
      this.#waiting.delete(outbox);
      if (outbox.empty || this.#stopped.aborted) continue;
      const json = outbox.take(outbox.epoch ?? this.#nextEpoch(outbox.sender.source));
      if (!outbox.mayRepeat) this.unseenSince ??= performance.now();
      await this.#retryUntilDone("write to the stream", () => this.#put(json));
      if (!outbox.empty) this.#waiting.add(outbox);
      this.#announceProgress();
    }
    this.#running = undefined;
    this.#announceProgress();
  }

  #announceProgress(): void {
    for (const resolve of this.#onProgress.splice(0)) resolve();
  }

  /**
   * A new epoch for a source: the time, but above every epoch that it is known to have used, even if the clock stepped
   * back.
   */
  #nextEpoch(source: string): number {
    const stored = this.seen && cursorOf(this.seen.note.state, source);
    const epoch = Math.max(Date.now(), (stored?.epoch ?? 0) + 1, (this.#epochs.get(source) ?? 0) + 1);
    this.#epochs.set(source, epoch);
    return epoch;
  }

  async #put(json: string): Promise<void> {
    const { kinesis, stream } = this.#resources;
    const data = json.length < GZIP_FROM_CHARACTERS ? Buffer.from(json) : await promisify(gzip)(json, { level: 3 });
    const previous = this.#sequenceInStream;
    // Forget the sequence number until this write succeeds: if the stream was recreated, it would refuse that number
    // for ever.
    this.#sequenceInStream = undefined;
    const put = { StreamName: stream, PartitionKey: this.network, Data: data, SequenceNumberForOrdering: previous };
    const { SequenceNumber } = await kinesis.send(new PutRecordCommand(put), { abortSignal: this.#stopped });
    this.#sequenceInStream = SequenceNumber;
    this.sentAt = performance.now();
  }

  async #retryUntilDone(what: string, attempt: () => Promise<void>): Promise<void> {
    const startedAt = performance.now();
    let warned = false;
    for (let failures = 1; !this.#stopped.aborted; failures++) {
      try {
        await attempt();
        // A retried record may be a duplicate, for which ingest makes no version. So do not wait for one.
        if (this.failure !== undefined) this.unseenSince = undefined;
        this.failure = undefined;
        if (warned) this.#log.info(`network ${this.network}: can ${what} again`);
        return;
      } catch (error) {
        this.failure = `cannot ${what}: ${messageOf(error)}`;
        this.unseenSince ??= startedAt;
        if (!warned && !this.#stopped.aborted && performance.now() - startedAt > WARN_AFTER_MS) {
          this.#log.warn(`network ${this.network}: cannot ${what}, and will keep trying: ${messageOf(error)}`);
          warned = true;
        }
        await sleep(backOffMs(RETRY, failures), undefined, { signal: this.#stopped }).catch(() => undefined);
      }
    }
  }
}
