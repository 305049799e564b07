// What the ingest function does with a batch of the stream.
import { gunzipSync } from "node:zlib";
import { messageOf } from "../../base/user-error.ts";
import { STORAGE_FORMAT } from "../../store/definition.ts";
import type { Resources } from "../../store/resources.ts";
import { writeItems } from "../../store/table.ts";
import { type Arrival, TedWriter } from "../../store/ted/ted-writer.ts";
import { MAX_RECORD_BYTES, type RecordReading, readRecord } from "../../ted/events.ts";
import { NetworkName } from "../../ted/fields.ts";
import { DEFAULT_LIMITS, type TedLimits } from "../../ted/merge.ts";
import type { TedAlarm } from "../../ted/status.ts";

/** The `kinesis` member of a record in Lambda's event. */
export interface StreamRecord {
  partitionKey: string;
  sequenceNumber: string;
  /** Base64. */
  data: string;
  /** Seconds since 1970. */
  approximateArrivalTimestamp: number;
}

export interface IngestReport {
  repeats: number;
  objectsWritten: number;
  setAside: { id: string; reason: string }[];
  /** The alarms of the batch's networks, after the batch. */
  alarms: TedAlarm[];
}

export const SET_ASIDE_PARTITION = "aside";
const SET_ASIDE_BYTES = 64 * 1024;
const SET_ASIDE_SECONDS = 14 * 86_400;
/** A batch can inflate to a great deal, so it is committed in pieces of about this many events. */
const EVENTS_PER_COMMIT = 10_000;

function read({ data, partitionKey }: StreamRecord): RecordReading {
  let json: unknown;
  try {
    const bytes = Buffer.from(data, "base64");
    const gzipped = bytes[0] === 0x1f && bytes[1] === 0x8b;
    const plain = gzipped ? gunzipSync(bytes, { maxOutputLength: MAX_RECORD_BYTES }) : bytes;
    json = JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(plain));
  } catch (error) {
    if (error instanceof RangeError) return { fault: `the record inflates to more than ${MAX_RECORD_BYTES} bytes` };
    return { fault: `the record is neither JSON nor gzipped JSON: ${messageOf(error).slice(0, 200)}` };
  }
  const reading = readRecord(json);
  if (reading.record === undefined || reading.record.network === partitionKey) return reading;
  return { fault: `the partition key must be the network's name, ${reading.record.network}` };
}

/** Lives as long as the function stays warm, and keeps each TED in memory. */
export class Ingest {
  readonly #resources: Resources;
  readonly #limits: TedLimits;
  readonly #writers = new Map<string, TedWriter>();

  constructor(resources: Resources, limits: TedLimits = DEFAULT_LIMITS) {
    this.#resources = resources;
    this.#limits = limits;
  }

  /** Throws on a transient fault, so that Lambda retries the whole batch. */
  async handle(records: StreamRecord[]): Promise<IngestReport> {
    const report: IngestReport = { repeats: 0, objectsWritten: 0, setAside: [], alarms: [] };
    const byKey = new Map<string, StreamRecord[]>();
    for (const record of records) {
      const group = byKey.get(record.partitionKey) ?? [];
      byKey.set(record.partitionKey, group);
      group.push(record);
    }
    const writers: TedWriter[] = [];
    for (const [key, group] of byKey) {
      const writer = this.#writerFor(key);
      await this.#commit(writer, group, report);
      if (writer) writers.push(writer);
    }
    for (const writer of writers) {
      await writer.settle();
      report.alarms.push(...writer.status.alarms);
    }
    return report;
  }

  #writerFor(network: string): TedWriter | undefined {
    if (!this.#writers.has(network) && NetworkName.safeParse(network).success) {
      this.#writers.set(network, new TedWriter(this.#resources, network, this.#limits));
    }
    return this.#writers.get(network);
  }

  async #commit(writer: TedWriter | undefined, records: StreamRecord[], report: IngestReport): Promise<void> {
    let arrivals: Arrival[] = [];
    let events = 0;
    for (const record of records) {
      const arrivedAt = Math.round(record.approximateArrivalTimestamp * 1000);
      const arrival = { ...read(record), id: record.sequenceNumber, arrivedAt };
      if (arrival.fault !== undefined) {
        await this.#setAside(record, arrival.fault);
        report.setAside.push({ id: arrival.id, reason: arrival.fault });
      }
      arrivals.push(arrival);
      events += arrival.record?.events.length ?? 0;
      if (writer === undefined || (events < EVENTS_PER_COMMIT && record !== records.at(-1))) continue;
      const commit = await writer.commit(arrivals);
      report.repeats += commit.repeats;
      report.objectsWritten += commit.objectsWritten;
      arrivals = [];
      events = 0;
    }
  }

  async #setAside(record: StreamRecord, reason: string): Promise<void> {
    const bytes = Buffer.from(record.data, "base64");
    const item = {
      pk: SET_ASIDE_PARTITION,
      sk: record.sequenceNumber,
      format: STORAGE_FORMAT,
      partitionKey: record.partitionKey,
      reason,
      size: bytes.length,
      data: bytes.length > 0 ? bytes.subarray(0, SET_ASIDE_BYTES) : undefined,
      expires: Math.round(Date.now() / 1000) + SET_ASIDE_SECONDS,
    };
    await writeItems(this.#resources, [item]);
  }
}
