// A network's past revisions in the table: an item for each, and parts for the changes of a large one.
import { randomBytes } from "node:crypto";
import { promisify } from "node:util";
import { gunzip, gzip } from "node:zlib";
import type { RevisionArchive } from "../../control/changes/revision-history.ts";
import type { PackedRevision } from "../../control/cluster/revision-table.ts";
import { RevisionSummary } from "../../model/revision.ts";
import { STORAGE_FORMAT } from "../definition.ts";
import { deletePartsBefore, readParts, versionKey, writeParts } from "../journal/packing.ts";
import type { Resources } from "../resources.ts";
import { checkFormat, deleteUpTo, type Item, queryPages, writeItems } from "../table.ts";

/** A listing is billed for whole items, so they are kept small. */
const INLINE_BYTES = 4000;

const summaryOf = (item: Item): RevisionSummary => RevisionSummary.parse(JSON.parse(item.summary));

export class StoredRevisions implements RevisionArchive {
  readonly #resources: Resources;
  readonly #partition: string;
  readonly #partsPrefix: string;

  constructor(resources: Resources, network: string) {
    this.#resources = resources;
    this.#partition = `revisions#${network}`;
    this.#partsPrefix = `${this.#partition}#parts`;
  }

  async put(revisions: readonly PackedRevision[]): Promise<void> {
    const items: Item[] = [];
    for (const { summary, changes } of revisions) {
      const version = summary.revision;
      const item = {
        pk: this.#partition,
        sk: versionKey(version),
        format: STORAGE_FORMAT,
        summary: JSON.stringify(summary),
      };
      const data = await promisify(gzip)(changes, { level: 3 });
      if (data.length <= INLINE_BYTES) items.push({ ...item, data });
      else {
        const attempt = randomBytes(9).toString("base64url");
        items.push({
          ...item,
          parts: await writeParts(this.#resources, this.#partsPrefix, { version, attempt }, data),
        });
      }
    }
    await writeItems(this.#resources, items);
  }

  async summaries(from: number, to: number): Promise<RevisionSummary[]> {
    const summaries: RevisionSummary[] = [];
    for await (const item of this.#items(from, to, ["sk", "format", "summary"])) summaries.push(summaryOf(item));
    return summaries;
  }

  async *read(from: number, to: number): AsyncGenerator<PackedRevision> {
    for await (const item of this.#items(from, to)) {
      const data = item.parts ? await readParts(this.#resources, this.#partsPrefix, item.parts) : item.data;
      if (data) yield { summary: summaryOf(item), changes: (await promisify(gunzip)(data)).toString() };
    }
  }

  async deleteBefore(revision: number): Promise<void> {
    await deleteUpTo(this.#resources, this.#partition, versionKey(revision - 1));
    await deletePartsBefore(this.#resources, this.#partsPrefix, revision);
  }

  async *#items(from: number, to: number, attributes?: string[]): AsyncGenerator<Item> {
    const range = { after: versionKey(from - 1), upTo: versionKey(to), ...(attributes && { attributes }) };
    for await (const page of queryPages(this.#resources, this.#partition, range)) {
      for (const item of page) {
        checkFormat(item);
        yield item;
      }
    }
  }
}
