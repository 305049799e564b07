// One task's views of one network, as numbered items that other tasks read in order. Each item has a partition key
// of its own, so that no partition's throughput limits the log.
import { promisify } from "node:util";
import { deflateRaw, inflateRaw } from "node:zlib";
import { DeleteCommand, PutCommand } from "@aws-sdk/lib-dynamodb";
import type { LspView, SessionView } from "../../model/views.ts";
import { joinChunks, splitIntoChunks } from "../chunks.ts";
import type { Resources } from "../resources.ts";
import { getItem, type Item } from "../table.ts";

/** A view's whole new value, or its removal. */
export type ViewRecord =
  | { type: "lsp"; key: string; value?: LspView | undefined }
  | { type: "session"; key: string; value?: SessionView | undefined }
  | { type: "feeds"; value: readonly unknown[] };

/** Release 0.1.0 cannot serve the state "kept". It is stored as "no-path", and told from that by its `path`. */
export function encodeRecord(record: ViewRecord): string {
  const kept = record.type === "lsp" && record.value?.state === "kept";
  return JSON.stringify(kept ? { ...record, value: { ...record.value, state: "no-path" } } : record);
}

export function decodeRecords(text: string): ViewRecord[] {
  const records: ViewRecord[] = JSON.parse(text);
  for (const record of records)
    if (record.type === "lsp" && record.value?.state === "no-path" && record.value.noPath && record.value.path)
      record.value.state = "kept";
  return records;
}

export const ITEM_LIFE_MS = 24 * 3600_000;

export const expiry = (now: number): number => Math.ceil((now + ITEM_LIFE_MS) / 1000);

export class ViewLog {
  readonly #resources: Resources;
  readonly #run: string;

  constructor(resources: Resources, run: string) {
    this.#resources = resources;
    this.#run = run;
  }

  #at(position: number): { TableName: string; Key: { pk: string; sk: string } } {
    return { TableName: this.#resources.table, Key: { pk: `views-log#${this.#run}#${position}`, sk: "page" } };
  }

  /** Writes records, each already JSON, at a position, and returns the position after them. */
  async write(position: number, records: readonly string[], now: number): Promise<number> {
    const chunks = splitIntoChunks(await promisify(deflateRaw)(`[${records.join(",")}]`));
    for (const [index, data] of chunks.entries()) {
      const { TableName, Key } = this.#at(position + index);
      const item = { ...Key, data, more: index < chunks.length - 1, expires: expiry(now) };
      await this.#resources.dynamo.send(new PutCommand({ TableName, Item: item }));
    }
    return position + chunks.length;
  }

  /** The page at a position, or undefined if its writer has dropped it. */
  async read(position: number): Promise<{ records: ViewRecord[]; next: number } | undefined> {
    const items: (Item | undefined)[] = [];
    do items.push(await getItem(this.#resources, this.#at(position + items.length).Key));
    while (items.at(-1)?.more);
    const bytes = joinChunks(items);
    if (bytes === undefined) return undefined;
    const text = (await promisify(inflateRaw)(bytes)).toString();
    return { records: decodeRecords(text), next: position + items.length };
  }

  async drop(position: number): Promise<void> {
    await this.#resources.dynamo.send(new DeleteCommand(this.#at(position)));
  }
}
