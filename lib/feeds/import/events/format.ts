// Our own format: the stream's records, or their events alone. An export is a heading, events, and End-of-RIB.
import { z } from "zod";
import { UserError } from "../../../base/user-error.ts";
import { RECORD_FORMAT, TedEvent, TedRecord } from "../../../ted/events.ts";
import type { TedEntry } from "../../../ted/identity.ts";
import { parseShape } from "../../../ted/shape-error.ts";
import type { ImportSink } from "../sink.ts";

const Heading = z.object({ format: z.literal(RECORD_FORMAT), export: z.string() });

export function announcement(entry: TedEntry): TedEvent {
  return entry.type === "overlay" ? { type: "set-overlay", overlay: entry } : { type: "announce", object: entry };
}

/** The lines of an export, each with its line end. */
export function* exportLines(network: string, entries: Iterable<TedEntry>): Generator<string> {
  const line = (value: TedEvent | z.infer<typeof Heading>): string => `${JSON.stringify(value)}\n`;
  yield line({ format: RECORD_FORMAT, export: network });
  for (const entry of entries) yield line(announcement(entry));
  yield line({ type: "end-of-rib" });
}

/** Joins lines into larger pieces, so that there are fewer writes. */
export function* inPieces(lines: Iterable<string>, length: number = 64 * 1024): Generator<string> {
  let piece = "";
  for (const line of lines) {
    piece += line;
    if (piece.length < length) continue;
    yield piece;
    piece = "";
  }
  if (piece !== "") yield piece;
}

export function isEvent(record: object): boolean {
  return "format" in record || "type" in record;
}

export class EventReader {
  readonly #sink: ImportSink;
  readonly #positions = new Map<string, { epoch: number; sequence: number }>();
  #network: string | undefined;
  #inExport = false;

  constructor(sink: ImportSink) {
    this.#sink = sink;
  }

  read(value: object): void {
    if ("format" in value && typeof value.format === "number" && value.format > RECORD_FORMAT) {
      throw new UserError(
        `this is format ${value.format}, from a newer flexpce; this one reads format ${RECORD_FORMAT}`,
      );
    }
    if ("export" in value) {
      parseShape(Heading, value);
      this.end();
      this.#inExport = true;
      this.#sink.format("flexpce export", false);
    } else if ("format" in value) {
      this.#sink.format("flexpce events", true);
      this.#readRecord(parseShape(TedRecord, value));
    } else {
      if (!this.#inExport) this.#sink.format("flexpce events", true);
      this.#readEvent(parseShape(TedEvent, value), "");
    }
  }

  end(): void {
    if (this.#inExport) throw new UserError('the export breaks off: its last line should be {"type":"end-of-rib"}');
  }

  #readRecord({ network, source, epoch, sequence, events }: TedRecord): void {
    this.#network ??= network;
    const last = this.#positions.get(source);
    if (network !== this.#network) this.#sink.skip(`records of networks other than ${this.#network}`);
    else if (last && (epoch < last.epoch || (epoch === last.epoch && sequence <= last.sequence)))
      this.#sink.skip("repeated or outdated records");
    else {
      if (epoch !== last?.epoch) this.#sink.peerUp(source);
      this.#positions.set(source, { epoch, sequence });
      for (const event of events) this.#readEvent(event, source);
    }
  }

  #readEvent(event: TedEvent, source: string): void {
    switch (event.type) {
      case "announce":
      case "withdraw":
        this.#sink[event.type](event.object, source);
        break;
      case "set-overlay":
      case "remove-overlay":
        this.#sink[event.type === "set-overlay" ? "announce" : "withdraw"](event.overlay, source);
        break;
      case "end-of-rib":
        this.#inExport = false;
        this.#sink.endOfRib(source);
        break;
      case "source-down":
        this.#sink.peerDown(source);
        break;
      default:
        this.#sink.skip(`${event.type} events, which only a running TED acts on`);
    }
  }
}
