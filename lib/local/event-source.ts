// Lambda's event source mapping, for the one shard of the embedded stream.

import { rm } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { type _Record, GetRecordsCommand, GetShardIteratorCommand } from "@aws-sdk/client-kinesis";
import type { KinesisStreamEvent, KinesisStreamRecord } from "aws-lambda";
import { type BackOff, backOffMs } from "../base/back-off.ts";
import type { Log } from "../base/log.ts";
import { messageOf } from "../base/user-error.ts";
import { INGEST_MAPPING } from "../store/definition.ts";
import { MAX_PAYLOAD_BYTES } from "../store/lambda.ts";
import type { Resources } from "../store/resources.ts";
import { readIfPresent, replaceFile } from "./data-folder.ts";
import { replaceStream } from "./databases.ts";
import { LOCAL } from "./loopback.ts";

const SHARD = "shardId-000000000000";
const IDLE_POLL_MS = 1000;
const RETRY: BackOff = { firstMs: 20, maxMs: 2000 };
const SAVE_MS = 1000;
const CLOCK_SLACK_MS = 2000;
const RECORD_OVERHEAD_BYTES = 1024;

export interface EventSourceOptions {
  resources: Resources;
  /** Throws if the function fails. */
  invoke(event: KinesisStreamEvent): Promise<void>;
  /** The file that keeps the last delivered sequence number. It may lag, since ingest ignores repeated records. */
  positionFile?: string;
  log: Log;
}

function asLambdaRecord(record: _Record): KinesisStreamRecord {
  const sequenceNumber = record.SequenceNumber ?? "";
  return {
    awsRegion: LOCAL.region,
    eventID: `${SHARD}:${sequenceNumber}`,
    eventName: "aws:kinesis:record",
    eventSource: "aws:kinesis",
    eventSourceARN: `arn:aws:kinesis:${LOCAL.region}:000000000000:stream/${LOCAL.stream}`,
    eventVersion: "1.0",
    invokeIdentityArn: "arn:aws:iam::000000000000:role/ingest",
    kinesis: {
      kinesisSchemaVersion: "1.0",
      partitionKey: record.PartitionKey ?? "",
      sequenceNumber,
      data: Buffer.from(record.Data ?? []).toString("base64"),
      approximateArrivalTimestamp: (record.ApproximateArrivalTimestamp?.getTime() ?? Date.now()) / 1000,
    },
  };
}

function* batchesOf(records: _Record[]): Generator<KinesisStreamRecord[]> {
  let batch: KinesisStreamRecord[] = [];
  let bytes = 0;
  for (const record of records.map(asLambdaRecord)) {
    const size = record.kinesis.data.length + RECORD_OVERHEAD_BYTES;
    if (bytes + size > MAX_PAYLOAD_BYTES) {
      yield batch;
      [batch, bytes] = [[], 0];
    }
    batch.push(record);
    bytes += size;
  }
  if (batch.length > 0) yield batch;
}

export class EventSource {
  #position: string | undefined;
  #saved = { position: "", at: -Infinity };
  #iterator: string | undefined;
  /** When the last delivered record arrived in the stream. */
  #newestAt = 0;
  #woken = false;
  #endWait: (() => void) | undefined;
  readonly #stopped = new AbortController();
  readonly #running: Promise<void>;
  readonly #options: EventSourceOptions;

  constructor(options: EventSourceOptions) {
    this.#options = options;
    this.#running = this.#run();
  }

  /** The stream has a new record. This does for latency what an enhanced fan-out consumer does on AWS. */
  wake(): void {
    this.#woken = true;
    this.#endWait?.();
  }

  async stop(): Promise<void> {
    this.#stopped.abort();
    this.wake();
    await this.#running;
  }

  async #run(): Promise<void> {
    const { positionFile, log } = this.#options;
    const { signal } = this.#stopped;
    if (positionFile) this.#position = (await readIfPresent(positionFile).catch(() => undefined))?.trim() || undefined;
    for (let failures = 0; !signal.aborted; ) {
      try {
        this.#woken = false;
        const full = await this.#deliver();
        if (failures >= 3) log.info("ingest works again");
        failures = 0;
        if (performance.now() - this.#saved.at > SAVE_MS) await this.#save();
        if (!full && !this.#woken) await this.#wait();
      } catch (error) {
        this.#iterator = undefined;
        if (++failures === 3 && !signal.aborted) log.error(`ingest fails, and will keep trying: ${messageOf(error)}`);
        await sleep(backOffMs(RETRY, failures), undefined, { signal }).catch(() => undefined);
      }
    }
    await this.#save();
  }

  #wait(): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, IDLE_POLL_MS);
      this.#endWait = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  /** Passes one read of the stream to the function. Returns true if the read was full, so that more may be waiting. */
  async #deliver(): Promise<boolean> {
    const { resources, invoke } = this.#options;
    this.#iterator ??= await this.#openIterator();
    const get = new GetRecordsCommand({ ShardIterator: this.#iterator, Limit: INGEST_MAPPING.batchSize });
    const { Records = [], NextShardIterator } = await resources.kinesis.send(get, {
      abortSignal: this.#stopped.signal,
    });
    for (const batch of batchesOf(Records)) {
      await invoke({ Records: batch });
      this.#position = batch.at(-1)?.kinesis.sequenceNumber;
    }
    this.#newestAt = Records.at(-1)?.ApproximateArrivalTimestamp?.getTime() ?? this.#newestAt;
    const more = Records.length === INGEST_MAPPING.batchSize;
    if (!more && this.#newestAt > Date.now() + CLOCK_SLACK_MS) await this.#startOver();
    // Until a record has been read, open a new iterator each time: kinesalite's iterator over an empty stream can skip
    // a first record that is being written.
    this.#iterator = this.#position === undefined ? undefined : NextShardIterator;
    return more;
  }

  /**
   * Replaces the stream after the clock has stepped back. kinesalite orders records by time, so new ones would sort
   * before our position and never be read. A feed that loses a record this way sees a gap in its sequence numbers, and
   * sends its table again.
   */
  async #startOver(): Promise<void> {
    const { resources, positionFile, log } = this.#options;
    log.warn("the clock has gone back, so the embedded stream starts afresh");
    if (positionFile) await rm(positionFile, { force: true });
    this.#position = undefined;
    await replaceStream(resources);
    this.#newestAt = 0;
  }

  async #openIterator(): Promise<string | undefined> {
    const { kinesis, stream } = this.#options.resources;
    const command = new GetShardIteratorCommand({
      StreamName: stream,
      ShardId: SHARD,
      // AT, not AFTER: reading the last record again gives its arrival time, which shows whether the clock stepped
      // back.
      ShardIteratorType: this.#position ? "AT_SEQUENCE_NUMBER" : INGEST_MAPPING.startingPosition,
      StartingSequenceNumber: this.#position,
    });
    try {
      return (await kinesis.send(command, { abortSignal: this.#stopped.signal })).ShardIterator;
    } catch (error) {
      // The position is damaged, or is that of another stream.
      if (error instanceof Error && /^(InvalidArgument|Validation)Exception$/.test(error.name)) {
        this.#position = undefined;
      }
      throw error;
    }
  }

  async #save(): Promise<void> {
    const { positionFile } = this.#options;
    const position = this.#position;
    if (positionFile === undefined || position === undefined || position === this.#saved.position) return;
    this.#saved = { position, at: performance.now() };
    await replaceFile(positionFile, `${position}\n`).catch(() => undefined);
  }
}
