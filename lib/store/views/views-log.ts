// One task's views of one network, as numbered items that other tasks read in order. Each item has a partition key
// of its own, so that no partition's throughput limits the log.
import { promisify } from "node:util";
import { deflateRaw, inflateRaw } from "node:zlib";
import { DeleteCommand, PutCommand } from "@aws-sdk/lib-dynamodb";
import type { LspView, SessionView } from "../../model/views.ts";
import type { Resources } from "../resources.ts";
import { getItem } from "../table.ts";

/** A view's whole new value, or its removal. */
export type ViewRecord =
  | { type: "lsp"; key: string; value?: LspView | undefined }
  | { type: "session"; key: string; value?: SessionView | undefined }
  | { type: "feeds"; value: readonly unknown[] };

export const ITEM_LIFE_MS = 24 * 3600_000;
/** Under DynamoDB's 400 kB. A larger page goes on in the next item. */
const ITEM_BYTES = 350_000;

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
    const bytes = await promisify(deflateRaw)(`[${records.join(",")}]`);
    let next = position;
    for (let offset = 0; offset < bytes.length; offset += ITEM_BYTES) {
      const { TableName, Key } = this.#at(next++);
      const data = bytes.subarray(offset, offset + ITEM_BYTES);
      const Item = { ...Key, data, more: offset + ITEM_BYTES < bytes.length, expires: expiry(now) };
      await this.#resources.dynamo.send(new PutCommand({ TableName, Item }));
    }
    return next;
  }

  /** The page at a position, or undefined if its writer has dropped it. */
  async read(position: number): Promise<{ records: ViewRecord[]; next: number } | undefined> {
    const parts: Uint8Array[] = [];
    for (let more = true; more; ) {
      const item = await getItem(this.#resources, this.#at(position + parts.length).Key);
      if (item === undefined) return undefined;
      parts.push(item.data);
      more = item.more;
    }
    const text = (await promisify(inflateRaw)(Buffer.concat(parts))).toString();
    return { records: JSON.parse(text), next: position + parts.length };
  }

  async drop(position: number): Promise<void> {
    await this.#resources.dynamo.send(new DeleteCommand(this.#at(position)));
  }
}
