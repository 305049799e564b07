// Bytes that are too many for one DynamoDB item. The journal and the views log each give the chunks their own keys.
import type { Item } from "./table.ts";

/** Leaves room for the key and other attributes within DynamoDB's 400 kB. */
const CHUNK_BYTES = 350_000;

/** Each chunk is stored as the `data` of one item. */
export function splitIntoChunks(bytes: Buffer): Buffer[] {
  const count = Math.ceil(bytes.length / CHUNK_BYTES);
  return Array.from({ length: count }, (_, index) => bytes.subarray(index * CHUNK_BYTES, (index + 1) * CHUNK_BYTES));
}

/** The bytes that these items hold, in order. Undefined if any item is missing. */
export function joinChunks(items: readonly (Item | undefined)[]): Buffer | undefined {
  return items.every((item) => item !== undefined) ? Buffer.concat(items.map(({ data }) => data)) : undefined;
}
