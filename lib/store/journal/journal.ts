// An append-only log of writes to a map, in DynamoDB. The TED and the ledger are each one. See docs/storage.md. An
// entry is one version: its writes, and a note, which is any text that its writer wants kept with it. A checkpoint is
// the whole map at one version. The TED also keeps one DynamoDB item for each key ("the items"), and the mark says up
// to which version those are complete. The head is the item that points to the mark and the checkpoint.
import { randomBytes } from "node:crypto";
import { setImmediate as yieldToEventLoop } from "node:timers/promises";
import { PutCommand, UpdateCommand } from "@aws-sdk/lib-dynamodb";
import { STORAGE_FORMAT } from "../definition.ts";
import type { Resources } from "../resources.ts";
import { checkFormat, deleteUpTo, getItem, type Item, isConditionFailure, type Key, queryPages } from "../table.ts";
import {
  deletePartsBefore,
  type Parts,
  pack,
  packNote,
  readParts,
  unpack,
  unpackNote,
  versionKey,
  type Write,
  writeParts,
} from "./packing.ts";

/**
 * An entry is kept at least this long. That is far above UP_TO_DATE_MS, so a writer that was recently up to date cannot
 * append a version number that has been used and trimmed.
 */
export const RETENTION_MS = 10 * 60_000;
const UP_TO_DATE_MS = 30_000;
/** An entry's writes up to this size are stored in its own item, which also holds the note. Larger ones go in parts. */
const INLINE_BYTES = 100_000;
const TRIM_ENTRIES = 500;

/** A version, and the note that its writer stored with it. */
export interface VersionAndNote {
  version: number;
  note: string;
}

export interface Head {
  /** The items hold every write up to this version, and perhaps some up to `newest`, whose note this is. */
  mark?: VersionAndNote & { newest: number };
  checkpoint?: VersionAndNote & Parts;
  /** Entries up to this version may be gone. */
  trimmed?: { version: number };
}

/** The owner of the map in memory, to which the journal delivers what it reads. */
export interface JournalConsumer {
  /** Some or all of an entry's writes. After a fault the same ones can come again. */
  apply(writes: Write[], entry: VersionAndNote): void;
  /** Replaces the whole map. `unmarked` has each key written since the mark, with the first version that wrote it. */
  replace(contents: Map<string, string>, unmarked: Map<string, number>): Promise<void>;
  /** Reads the whole map from its items. Only for a journal whose map is also kept as items. */
  items?: () => AsyncIterable<Write[]>;
  /** Set by the consumer that writes the items. Only it needs `unmarked`, which can take more reading. */
  writesItems?: boolean;
}

type Apply = JournalConsumer["apply"];

export class Journal {
  #at: VersionAndNote = { version: 0, note: "" };
  #head: Head = {};
  #loaded = false;
  #headReadAt = 0;
  #upToDateAt = 0;
  #nextTrimAt = 0;
  readonly #resources: Resources;
  readonly #name: string;
  readonly #consumer: JournalConsumer;

  constructor(resources: Resources, name: string, consumer: JournalConsumer) {
    this.#resources = resources;
    this.#name = name;
    this.#consumer = consumer;
  }

  get version(): number {
    return this.#at.version;
  }

  /** The newest entry's note, or "" before the first. */
  get note(): string {
    return this.#at.note;
  }

  /** The head, as this instance last read or wrote it. */
  get head(): Head {
    return this.#head;
  }

  /** `append` is safe only while this is true: see RETENTION_MS. */
  get recentlyUpToDate(): boolean {
    return this.#loaded && Math.abs(Date.now() - this.#upToDateAt) < UP_TO_DATE_MS;
  }

  /** When nothing is new, this costs one query that returns nothing. Calls must not overlap. */
  async catchUp(atLeast = 0): Promise<void> {
    const startedAt = Date.now();
    const apply: Apply = (writes, entry) => this.#consumer.apply(writes, entry);
    let whole = this.#loaded && (await this.#replay(this.#at, apply));
    if (whole && (this.version < atLeast || Math.abs(startedAt - this.#headReadAt) > UP_TO_DATE_MS)) {
      const minimum = minimumVersion(await this.#readHead());
      if (this.version < minimum) whole = (await this.#replay(this.#at, apply)) && this.version >= minimum;
    }
    if (!whole) await this.#reload();
    this.#upToDateAt = startedAt;
    if (this.version < atLeast) throw new Error(`${this.#name} has reached version ${this.version}, not ${atLeast}`);
  }

  /** Commits the next version, unless someone else has. The caller applies the writes to its own map. */
  async append(writes: Iterable<Write>, note: string): Promise<boolean> {
    const { dynamo, table } = this.#resources;
    const version = this.version + 1;
    const attempt = randomBytes(9).toString("base64url");
    const key = { pk: `${this.#name}#journal`, sk: versionKey(version) };
    const startedAt = Date.now();
    this.#upToDateAt = 0;
    const data = await pack(writes);
    const item: Item = { ...key, format: STORAGE_FORMAT, attempt, at: startedAt, note: packNote(note) };
    if (data.length > INLINE_BYTES) {
      item.parts = (await writeParts(this.#resources, `${this.#name}#parts`, { version, attempt }, data)).count;
    } else if (data.length > 0) item.data = data;
    try {
      await dynamo.send(
        new PutCommand({ TableName: table, Item: item, ConditionExpression: "attribute_not_exists(pk)" }),
      );
    } catch (error) {
      if (!isConditionFailure(error)) throw error;
      // The entry that exists may be our own: the SDK retries a write whose response was lost.
      if ((await getItem(this.#resources, key))?.attempt !== attempt) return false;
    }
    this.#at = { version, note };
    this.#upToDateAt = startedAt;
    return true;
  }

  async setMark(version: number): Promise<void> {
    await this.#raise("mark", { version, newest: this.version, note: this.note });
  }

  /** Stores the whole map as of the present version, and drops all earlier checkpoints but the last. */
  async checkpoint(contents: Iterable<Write>): Promise<void> {
    const keyPrefix = `${this.#name}#checkpoint`;
    const { version, note } = this.#at;
    const attempt = randomBytes(9).toString("base64url");
    const previous = this.#head.checkpoint;
    const parts = await writeParts(this.#resources, keyPrefix, { version, attempt }, await pack(contents));
    await this.#raise("checkpoint", { ...parts, note });
    if (previous) await deletePartsBefore(this.#resources, keyPrefix, previous.version);
  }

  /**
   * Deletes old entries before `version`. DynamoDB's TTL is not used: it would also take entries that no item or
   * checkpoint covers yet.
   */
  async trimBefore(version: number): Promise<void> {
    const now = Date.now();
    if (version <= 1 || (now < this.#nextTrimAt && this.#nextTrimAt - now < RETENTION_MS)) return;
    this.#nextTrimAt = now + RETENTION_MS / 10;
    const pk = `${this.#name}#journal`;
    const range = { upTo: versionKey(version - 1), pageSize: TRIM_ENTRIES, attributes: ["sk", "at"] };
    const page: Item[] = (await queryPages(this.#resources, pk, range).next()).value ?? [];
    const young = page.findIndex((entry) => now - entry.at < RETENTION_MS);
    const last = young < 0 ? page.at(-1) : page[young - 1];
    if (last === undefined) return;
    await this.#raise("trimmed", { version: Number(last.sk) });
    await deletePartsBefore(this.#resources, `${this.#name}#parts`, Number(last.sk) + 1);
    await deleteUpTo(this.#resources, pk, last.sk);
    if (young < 0) this.#nextTrimAt = now;
  }

  async #raise<Field extends keyof Head>(field: Field, value: NonNullable<Head[Field]>): Promise<void> {
    const { dynamo, table } = this.#resources;
    const update = new UpdateCommand({
      TableName: table,
      Key: headKey(this.#name),
      UpdateExpression: "SET #field = :value, #format = :format",
      ConditionExpression: "attribute_not_exists(#field) OR #field.#version <= :version",
      ExpressionAttributeNames: { "#field": field, "#format": "format", "#version": "version" },
      ExpressionAttributeValues: { ":value": value, ":version": value.version, ":format": STORAGE_FORMAT },
    });
    try {
      await dynamo.send(update);
      this.#head[field] = value;
    } catch (error) {
      if (!isConditionFailure(error)) throw error;
      await this.#readHead();
    }
  }

  async #readHead(): Promise<Head> {
    this.#head = await readHead(this.#resources, this.#name);
    this.#headReadAt = Date.now();
    return this.#head;
  }

  /** Applies the entries after `at`, and advances `at`. Returns false if an entry is missing, as after a trim. */
  async #replay(at: VersionAndNote, apply: Apply): Promise<boolean> {
    for await (const page of queryPages(this.#resources, `${this.#name}#journal`, { after: versionKey(at.version) })) {
      for (const item of page) {
        checkFormat(item);
        const entry = { version: Number(item.sk), note: unpackNote(item.note) };
        if (entry.version !== at.version + 1) return false;
        const parts = { version: entry.version, attempt: item.attempt, count: item.parts };
        const data = item.parts ? await readParts(this.#resources, `${this.#name}#parts`, parts) : item.data;
        if (item.parts && data === undefined) return false;
        if (data) for await (const writes of unpack(data)) apply(writes, entry);
        Object.assign(at, entry);
        if (data && page.length > 1) await yieldToEventLoop();
      }
    }
    return true;
  }

  async #reload(): Promise<void> {
    this.#loaded = false;
    // A trim or a new checkpoint can delete what a slow load is reading, so the load is tried again.
    for (let round = 0; round < 3; round++) {
      const head = await this.#readHead();
      if (await this.#loadFromCheckpoint(head)) return;
      const items = head.mark && this.#consumer.items?.();
      if (head.mark && items && (await this.#load(head, head.mark, items))) return;
    }
    throw new Error(`${this.#name} has lost journal entries that nothing else covers: restore the table from a backup`);
  }

  /**
   * Loads the checkpoint and the entries after it or, if nothing has been trimmed, all entries. False if some are gone.
   */
  async #loadFromCheckpoint(head: Head): Promise<boolean> {
    const { checkpoint, mark, trimmed } = head;
    if ((checkpoint?.version ?? 0) < (trimmed?.version ?? 0)) return false;
    const beginning = { version: 0, note: "" };
    if (checkpoint === undefined) return this.#load(head, beginning, []);
    const data = await readParts(this.#resources, `${this.#name}#checkpoint`, checkpoint);
    const behind = this.#consumer.writesItems && (mark?.version ?? 0) < checkpoint.version;
    return data !== undefined && this.#load(head, behind ? (mark ?? beginning) : checkpoint, unpack(data));
  }

  /**
   * Loads `base`, then replays the entries after `from`. Each write is a whole value, so replaying one that `base`
   * already holds does no harm.
   */
  async #load(head: Head, from: VersionAndNote, base: AsyncIterable<Write[]> | Write[][]): Promise<boolean> {
    const contents = new Map<string, string>();
    const unmarked = new Map<string, number>();
    const mark = this.#consumer.writesItems ? (head.mark?.version ?? 0) : Infinity;
    const apply: Apply = (writes, { version }) => {
      for (const [key, value] of writes) {
        if (value === undefined) contents.delete(key);
        else contents.set(key, value);
        if (version > mark && !unmarked.has(key)) unmarked.set(key, version);
      }
    };
    for await (const writes of base) apply(writes, { version: 0, note: "" });
    const at = { version: from.version, note: from.note };
    if (!(await this.#replay(at, apply)) || at.version < minimumVersion(head)) return false;
    await this.#consumer.replace(contents, unmarked);
    this.#at = at;
    this.#loaded = true;
    return true;
  }
}

function headKey(name: string): Key {
  return { pk: `${name}#head`, sk: "head" };
}

async function readHead(resources: Resources, name: string): Promise<Head> {
  const item = (await getItem(resources, headKey(name))) ?? {};
  checkFormat(item);
  return { mark: item.mark, checkpoint: item.checkpoint, trimmed: item.trimmed };
}

/** The version that the head shows the journal to have reached. A reader below it has missed entries. */
function minimumVersion({ mark, checkpoint }: Head): number {
  return Math.max(mark?.newest ?? 0, checkpoint?.version ?? 0);
}

/** The newest version and its note, without the map. Undefined if there is none after `known`. */
export async function readNewest(resources: Resources, name: string, known = 0): Promise<VersionAndNote | undefined> {
  const range = {
    after: versionKey(known),
    newestFirst: true,
    pageSize: 1,
    attributes: ["sk", "format", "note"],
  };
  const entry: Item | undefined = (await queryPages(resources, `${name}#journal`, range).next()).value?.[0];
  if (entry === undefined) return known === 0 ? (await readHead(resources, name)).mark : undefined;
  checkFormat(entry);
  return { version: Number(entry.sk), note: unpackNote(entry.note) };
}
