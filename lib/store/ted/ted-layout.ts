// The keys of a TED's items, and the note that each of its journal entries carries.
import { emptyFeedState, type FeedState } from "../../ted/sources.ts";
import { statusOf, type TedStatus } from "../../ted/status.ts";
import type { Write } from "../journal/packing.ts";
import type { Resources } from "../resources.ts";
import { type Item, type Key, queryPages, writeItems } from "../table.ts";

/** Milliseconds since 1970, each by the clock of its own stage. */
export interface Timing {
  /** When the collector saw the change. */
  seenAt: number;
  /** When its record arrived in the stream. */
  arrivedAt: number;
  /** When ingest began to write the entry. */
  committedAt: number;
}

export interface TedNote {
  state: FeedState;
  /** The timing of the entry's oldest record that changed an object. */
  timing?: Timing | undefined;
  /** More items are out of date than one invocation writes. Tasks then send ticks, so that ingest runs again. */
  backlog?: boolean | undefined;
}

/** The items are spread over this many partition keys, since DynamoDB allows 1,000 writes a second to each. */
const ITEM_PARTITIONS = 16;

export function tedJournalName(network: string): string {
  return `ted#${network}`;
}

export function parseNote(note: string): TedNote {
  return note === "" ? { state: emptyFeedState() } : JSON.parse(note);
}

export function statusOfNote({ state, backlog }: TedNote): TedStatus {
  const status = statusOf(state);
  return backlog ? { ...status, nextDeadline: state.now - state.clockOffset } : status;
}

function itemPartition(network: string, partition: number): string {
  return `${tedJournalName(network)}#items#${partition}`;
}

export async function* readTedItems(resources: Resources, network: string): AsyncGenerator<Write[]> {
  for (let partition = 0; partition < ITEM_PARTITIONS; partition++) {
    for await (const page of queryPages(resources, itemPartition(network, partition))) {
      yield page.map((item): Write => [item.sk, item.value]);
    }
  }
}

export async function writeTedItems(resources: Resources, network: string, writes: Write[]): Promise<void> {
  const puts: Item[] = [];
  const deletes: Key[] = [];
  for (const [id, value] of writes) {
    const key = { pk: itemPartition(network, (id.charCodeAt(1) + 7 * id.charCodeAt(2)) % ITEM_PARTITIONS), sk: id };
    if (value === undefined) deletes.push(key);
    else puts.push({ ...key, value });
  }
  await writeItems(resources, puts, deletes);
}
