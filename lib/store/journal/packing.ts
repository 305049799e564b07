// Encodes a list of writes as bytes, and stores bytes that are too many for one item in several "parts".
import { setImmediate as yieldToEventLoop } from "node:timers/promises";
import { gunzipSync, gzipSync } from "node:zlib";
import { joinChunks, splitIntoChunks } from "../chunks.ts";
import type { Resources } from "../resources.ts";
import { deleteUpTo, getItem, type Item, inParallel, type Key, writeItems } from "../table.ts";

/** A key's new value, which has no line break in it, or its removal. */
export type Write = [key: string, value: string | undefined];

/** Small enough to be unpacked and applied in a few milliseconds. */
const FRAME_CHARACTERS = 256 * 1024;
const PLAIN_NOTE_CHARACTERS = 600;
const LENGTH_BYTES = 4;
const PART_PARTITIONS = 4;

/** Each frame is a length, then gzipped lines: a key in JSON, a tab, and the value. */
export async function pack(writes: Iterable<Write>): Promise<Buffer> {
  const frames: Buffer[] = [];
  let text = "";
  const endFrame = (): void => {
    const frame = gzipSync(text, { level: 3 });
    const length = Buffer.alloc(LENGTH_BYTES);
    length.writeUInt32BE(frame.length);
    frames.push(length, frame);
    text = "";
  };
  for (const [key, value] of writes) {
    text += `${JSON.stringify(key)}\t${value ?? ""}\n`;
    if (text.length < FRAME_CHARACTERS) continue;
    endFrame();
    await yieldToEventLoop();
  }
  if (text !== "") endFrame();
  return Buffer.concat(frames);
}

export async function* unpack(packed: Uint8Array): AsyncGenerator<Write[]> {
  const bytes = Buffer.from(packed.buffer, packed.byteOffset, packed.length);
  for (let at = 0; at < bytes.length; ) {
    const end = at + LENGTH_BYTES + bytes.readUInt32BE(at);
    const lines = gunzipSync(bytes.subarray(at + LENGTH_BYTES, end))
      .toString()
      .split("\n");
    yield lines.slice(0, -1).map((line): Write => {
      const tab = line.indexOf("\t");
      return [JSON.parse(line.slice(0, tab)), line.slice(tab + 1) || undefined];
    });
    at = end;
    if (at < bytes.length) await yieldToEventLoop();
  }
}

/** Compresses a long note: even a heartbeat's entry stores one, and DynamoDB bills a write by the kilobyte. */
export function packNote(note: string): string | Buffer {
  return note.length > PLAIN_NOTE_CHARACTERS ? gzipSync(note, { level: 3 }) : note;
}

export function unpackNote(stored: string | Uint8Array): string {
  return typeof stored === "string" ? stored : gunzipSync(stored).toString();
}

/** A version as a sort key, padded so that keys sort in numeric order. */
export function versionKey(version: number): string {
  return String(version).padStart(16, "0");
}

/** Identifies stored parts. `attempt` is random, so that two writers of one version do not overwrite each other's. */
export interface Parts {
  version: number;
  attempt: string;
  count: number;
}

function partKeys(keyPrefix: string, { version, attempt, count }: Parts): Key[] {
  return Array.from({ length: count }, (_, index) => ({
    pk: `${keyPrefix}#${(version + index) % PART_PARTITIONS}`,
    sk: `${versionKey(version)}#${attempt}#${index}`,
  }));
}

export async function writeParts(
  resources: Resources,
  keyPrefix: string,
  { version, attempt }: Omit<Parts, "count">,
  bytes: Buffer,
): Promise<Parts> {
  const chunks = splitIntoChunks(bytes);
  const parts = { version, attempt, count: chunks.length };
  await inParallel([...partKeys(keyPrefix, parts).entries()], ([index, key]) =>
    writeItems(resources, [{ ...key, data: chunks[index] }]),
  );
  return parts;
}

/** The bytes that the parts hold, or undefined if any part has been deleted. */
export async function readParts(resources: Resources, keyPrefix: string, parts: Parts): Promise<Buffer | undefined> {
  const found = new Array<Item | undefined>(parts.count).fill(undefined);
  await inParallel([...partKeys(keyPrefix, parts).entries()], async ([index, key]) => {
    found[index] = await getItem(resources, key);
  });
  return joinChunks(found);
}

/** Deletes the parts of all earlier versions, including those of a writer that crashed or lost the race to append. */
export async function deletePartsBefore(resources: Resources, keyPrefix: string, version: number): Promise<void> {
  for (let partition = 0; partition < PART_PARTITIONS; partition++) {
    await deleteUpTo(resources, `${keyPrefix}#${partition}`, versionKey(version));
  }
}
