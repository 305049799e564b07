// The one writer of a network's TED. It writes the journal entry, which is the commit, then each changed object's item,
// and last the mark, which says up to which version the items are complete.
import { type Advertised, decodeAdvertised, encodeAdvertised } from "../../ted/copies.ts";
import type { RecordReading } from "../../ted/events.ts";
import { Merge, type TedLimits } from "../../ted/merge.ts";
import type { TedStatus } from "../../ted/status.ts";
import { Journal } from "../journal/journal.ts";
import type { Write } from "../journal/packing.ts";
import type { Resources } from "../resources.ts";
import { registerNetwork } from "./networks.ts";
import { parseNote, readTedItems, statusOfNote, type TedNote, tedJournalName, writeTedItems } from "./ted-layout.ts";

/** A record as it came from the stream. `id` is its sequence number there. */
export interface Arrival extends RecordReading {
  id: string;
  arrivedAt: number;
}

export interface Commit {
  repeats: number;
  objectsWritten: number;
}

/**
 * A batch this large is taken as part of a feed's first table. Its items are written later, so as not to slow the load.
 */
const BULK_WRITES = 500;
const ITEMS_PER_ROUND = 100;
/** The longest that the next record waits behind a backlog of items. */
const ITEM_BUDGET_MS = 100;
/** Entries that change no item, such as heartbeats, move the mark only once in this many. */
const IDLE_ENTRIES_PER_MARK = 50;
/** A smaller TED gets no checkpoint: reading its items is quick enough. */
export const CHECKPOINT_OBJECTS = 2000;

/** A heartbeat's entry has as many bytes as this many objects have in a checkpoint. */
const OBJECTS_PER_ENTRY = 15;

export class TedWriter {
  #objects = new Map<string, Advertised>();
  /** Objects whose items are out of date, each with the first version that it lacks, oldest first. */
  #unmarked = new Map<string, number>();
  #writesSinceCheckpoint = 0;
  #lastWasBulk = false;
  #markIsOwed = false;
  readonly #resources: Resources;
  readonly #network: string;
  readonly #limits: TedLimits;
  readonly #journal: Journal;

  constructor(resources: Resources, network: string, limits: TedLimits) {
    this.#resources = resources;
    this.#network = network;
    this.#limits = limits;
    this.#journal = new Journal(resources, tedJournalName(network), {
      apply: (writes, { version }) => {
        for (const [id, text] of writes) {
          if (text === undefined) this.#objects.delete(id);
          else this.#objects.set(id, decodeAdvertised(text));
        }
        this.#noteWritten(writes, version);
      },
      replace: async (contents, unmarked) => {
        this.#objects = new Map();
        for (const [id, text] of contents) this.#objects.set(id, decodeAdvertised(text));
        this.#unmarked = unmarked;
      },
      items: () => readTedItems(resources, network),
      writesItems: true,
    });
  }

  get status(): TedStatus {
    return statusOfNote(parseNote(this.#journal.note));
  }

  /** Once this returns, readers can see the records. If it throws, the same records must come again. */
  async commit(arrivals: Arrival[]): Promise<Commit> {
    for (let attempt = 0; attempt < 3; attempt++) {
      if (!this.#journal.recentlyUpToDate) await this.#journal.catchUp();
      const merge = new Merge(this.#objects, parseNote(this.#journal.note).state, this.#limits);
      let commit: Commit | undefined;
      try {
        commit = await this.#append(merge, arrivals);
      } finally {
        if (commit === undefined) merge.table.undo();
      }
      if (commit) return commit;
    }
    throw new Error(`another writer keeps appending to the TED of ${this.#network}`);
  }

  /** Updates the items, the mark and the checkpoint, as far as is possible without delaying the next batch. */
  async settle(): Promise<void> {
    const journal = this.#journal;
    if (this.#lastWasBulk) return;
    this.#markIsOwed ||= this.#unmarked.size > 0;
    const until = performance.now() + ITEM_BUDGET_MS;
    while (this.#unmarked.size > 0 && performance.now() < until) await this.#writeSomeItems();

    const applied = (this.#unmarked.values().next().value ?? journal.version + 1) - 1;
    const lag = applied - (journal.head.mark?.version ?? 0);
    if (lag >= (this.#markIsOwed ? 1 : IDLE_ENTRIES_PER_MARK)) await journal.setMark(applied);
    this.#markIsOwed = false;
    if (this.#checkpointIsDue()) {
      await journal.checkpoint(this.#encode(this.#objects.keys()));
      this.#writesSinceCheckpoint = 0;
    }
    const { mark, checkpoint } = journal.head;
    const neededByCheckpoint = this.#objects.size >= CHECKPOINT_OBJECTS ? (checkpoint?.version ?? 0) : Infinity;
    await journal.trimBefore(Math.min(mark?.version ?? 0, neededByCheckpoint));
  }

  /** Undefined if another writer got there first. */
  async #append(merge: Merge, arrivals: Arrival[]): Promise<Commit | undefined> {
    const exists = this.#journal.version > 0 || arrivals.some((arrival) => arrival.record);
    let news = false;
    let repeats = 0;
    let oldest: Arrival | undefined;
    for (const arrival of exists ? arrivals : []) {
      const { id, record, fault, arrivedAt } = arrival;
      if (record && merge.apply(record, arrivedAt)) news = true;
      else if (record) repeats++;
      if (fault !== undefined && merge.setAside(id, fault, arrivedAt)) news = true;
      if (merge.table.changed.size > 0) oldest ??= arrival;
    }
    const writes = [...this.#encode(merge.table.changed.keys())];
    this.#lastWasBulk = writes.length >= BULK_WRITES;
    if (!news) return { repeats, objectsWritten: 0 };

    if (this.#journal.version === 0) await registerNetwork(this.#resources, this.#network);
    const note: TedNote = {
      state: merge.state,
      timing: oldest && {
        seenAt: oldest.record?.seenAt ?? oldest.arrivedAt,
        arrivedAt: oldest.arrivedAt,
        committedAt: Date.now(),
      },
      backlog: this.#unmarked.size + writes.length > ITEMS_PER_ROUND || undefined,
    };
    if (!(await this.#journal.append(writes, JSON.stringify(note)))) return undefined;
    this.#noteWritten(writes, this.#journal.version);
    return { repeats, objectsWritten: writes.length };
  }

  *#encode(ids: Iterable<string>): Generator<Write> {
    for (const id of ids) {
      const object = this.#objects.get(id);
      yield [id, object && encodeAdvertised(object)];
    }
  }

  #noteWritten(writes: Write[], version: number): void {
    for (const [id] of writes) if (!this.#unmarked.has(id)) this.#unmarked.set(id, version);
    this.#writesSinceCheckpoint += writes.length;
  }

  async #writeSomeItems(): Promise<void> {
    const ids: string[] = [];
    for (const id of this.#unmarked.keys()) if (ids.push(id) === ITEMS_PER_ROUND) break;
    await writeTedItems(this.#resources, this.#network, [...this.#encode(ids)]);
    for (const id of ids) this.#unmarked.delete(id);
  }

  /** Due when replaying the journal would cost a cold reader about as much as the checkpoint does. */
  #checkpointIsDue(): boolean {
    const { size } = this.#objects;
    const { version, head } = this.#journal;
    if (size < CHECKPOINT_OBJECTS) return false;
    // The first load writes each object once, so its journal is no larger than a checkpoint: allow more writes then.
    const spare = head.checkpoint || head.trimmed ? size / 2 : size * 1.5;
    const overtaken = (head.checkpoint?.version ?? 0) < (head.trimmed?.version ?? 0);
    const entries = version - (head.checkpoint?.version ?? 0);
    return overtaken || this.#writesSinceCheckpoint > spare || entries > Math.max(500, size / OBJECTS_PER_ENTRY);
  }
}
