import { createGunzip } from "node:zlib";
import { messageOf, UserError } from "../../../base/user-error.ts";
import type { TedEntry } from "../../../ted/identity.ts";
import { MAX_ENTRIES, MAX_FILE_BYTES, mebibytes } from "../limits.ts";
import { type ImportSink, InputError } from "../sink.ts";
import { decodeText, readLines } from "../text.ts";
import { EventReader } from "./format.ts";

const PIECE_BYTES = 64 * 1024;

async function* piecesOf(body: Buffer): AsyncGenerator<Buffer> {
  if (body.toString("hex", 0, 2) !== "1f8b") {
    for (let at = 0; at < body.length; at += PIECE_BYTES) yield body.subarray(at, at + PIECE_BYTES);
    return;
  }
  try {
    yield* createGunzip({ chunkSize: PIECE_BYTES }).end(body);
  } catch (error) {
    throw new UserError(`broken gzip: ${messageOf(error)}`);
  }
}

function parseLine(text: string): object {
  try {
    const value: unknown = JSON.parse(text);
    if (typeof value === "object" && value !== null) return value;
  } catch {
    throw new UserError("not JSON");
  }
  throw new UserError("expected a JSON object");
}

/** Gives the entries of an export, plain or in gzip, a few at a time. It throws unless the export is whole. */
export async function* readUpload(body: Buffer): AsyncGenerator<TedEntry[]> {
  const entries: TedEntry[] = [];
  let count = 0;
  let ended = false;
  const refuse = (): never => {
    throw new UserError("expected an export: its heading, announcements and overlays, and End-of-RIB");
  };
  const sink: ImportSink = {
    format: (name) => (name === "flexpce export" && !ended ? undefined : refuse()),
    announce(entry: TedEntry): void {
      if (++count > MAX_ENTRIES) throw new UserError(`over the limit of ${MAX_ENTRIES} objects`);
      entries.push(entry);
    },
    endOfRib(): void {
      ended = true;
    },
    withdraw: refuse,
    peerUp: refuse,
    peerDown: refuse,
    skip: refuse,
    note: refuse,
    fault(error: InputError): never {
      throw error;
    },
    colors: new Map(),
  };
  const events = new EventReader(sink);
  try {
    const lines = readLines({ line: (text) => events.read(parseLine(text)), end: () => events.end() }, sink.fault);
    const text = decodeText(Buffer.alloc(0), undefined, lines);
    let length = 0;
    for await (const piece of piecesOf(body)) {
      length += piece.length;
      if (length > MAX_FILE_BYTES) throw new UserError(`over the limit of ${mebibytes(MAX_FILE_BYTES)}`);
      text.write(piece);
      yield entries.splice(0);
    }
    text.end();
    if (!ended) refuse();
    yield entries;
  } catch (error) {
    throw error instanceof UserError
      ? new UserError(`The upload${error instanceof InputError ? `, ${error.place}` : ""}: ${error.message}`)
      : error;
  }
}
