import { equalAsJson } from "../../base/equal-as-json.ts";
import { UserError } from "../../base/user-error.ts";
import type { Revision, RevisionSummary, ValueChange } from "../../model/revision.ts";
import type { ClusterState } from "../cluster/cluster-state.ts";
import { type PackedRevision, type RevisionTable, unpackRevision } from "../cluster/revision-table.ts";

export const REVISIONS_KEPT = 100_000;
export const MAX_REVISIONS_COMPARED = 10_000;
/** In one call of `archive`. */
const MAX_ARCHIVED = 2000;

/** Where revisions stay once they have left the ledger. Ranges include both ends, and leave out what is not there. */
export interface RevisionArchive {
  /** Storing one twice does no harm. */
  put(revisions: readonly PackedRevision[]): Promise<void>;
  summaries(from: number, to: number): Promise<RevisionSummary[]>;
  read(from: number, to: number): AsyncIterable<PackedRevision>;
  deleteBefore(revision: number): Promise<void>;
}

const range = (from: number, to: number): number[] => Array.from({ length: to - from + 1 }, (_, at) => from + at);

/** Later values over earlier ones, with the earliest `before`. */
function merged(earlier: ValueChange | undefined, later: ValueChange): ValueChange {
  if (earlier?.kind === "policy" && later.kind === "policy") return { ...later, before: earlier.before };
  if (earlier?.kind === "overlay" && later.kind === "overlay") return { ...later, before: earlier.before };
  return later;
}

function reversed(change: ValueChange): ValueChange {
  // Two arms, so that each keeps its own type of value.
  return change.kind === "policy"
    ? { ...change, before: change.after, after: change.before }
    : { ...change, before: change.after, after: change.before };
}

/**
 * Reads revisions, and moves them from the ledger, which every task has in memory, to the archive. Each is archived before
 * it leaves the ledger, so a read that looks in the ledger first misses none.
 */
export class RevisionHistory {
  readonly #cluster: ClusterState;
  readonly #table: RevisionTable;
  readonly #archive: RevisionArchive;

  constructor(cluster: ClusterState, table: RevisionTable, archive: RevisionArchive) {
    this.#cluster = cluster;
    this.#table = table;
    this.#archive = archive;
  }

  /** The numbers that are kept, with every task's newest. Before the first revision, `newest` is 0. */
  async span(): Promise<{ oldest: number; newest: number }> {
    await this.#cluster.catchUp();
    return { oldest: this.#oldest(), newest: this.#table.newest };
  }

  /** Newest first. */
  async summaries(from: number, to: number): Promise<RevisionSummary[]> {
    const found = new Map(range(from, to).map((revision) => [revision, this.#table.summary(revision)]));
    if ([...found.values()].includes(undefined))
      for (const summary of await this.#archive.summaries(from, to)) found.set(summary.revision, summary);
    return [...found.values()].flatMap((summary) => summary ?? []).reverse();
  }

  async revision(revision: number): Promise<Revision | undefined> {
    for await (const packed of this.#read(revision, revision)) return unpackRevision(packed);
    return undefined;
  }

  /** What differs between the state after `from` and the state after `to`. Either may be the later one. */
  async compare(from: number, to: number): Promise<ValueChange[]> {
    if (from > to) return (await this.compare(to, from)).map(reversed);
    if (to - from > MAX_REVISIONS_COMPARED)
      throw new UserError(`Compare revisions that are at most ${MAX_REVISIONS_COMPARED} apart.`);
    const net = new Map<string, ValueChange>();
    let count = 0;
    for await (const packed of this.#read(from + 1, to)) {
      count++;
      for (const change of unpackRevision(packed).changes) {
        const key = change.kind === "policy" ? `policy ${change.name}` : change.id;
        net.set(key, merged(net.get(key), change));
      }
    }
    if (count < to - from) throw new UserError(`Some revisions between ${from} and ${to} are no longer kept.`);
    return [...net.values()].filter(({ before, after }) => !equalAsJson(before, after));
  }

  /** Call every few seconds. Any task may, and it costs nothing while there is nothing to move. */
  async archive(): Promise<void> {
    const revisions = this.#table.finished().slice(0, MAX_ARCHIVED);
    if (revisions.length === 0) return;
    await this.#archive.put(revisions.flatMap((revision) => this.#table.packed(revision) ?? []));
    await this.#cluster.commit(() => this.#table.removal(revisions));
    if (this.#oldest() > 1) await this.#archive.deleteBefore(this.#oldest());
  }

  #oldest(): number {
    return Math.max(1, this.#table.newest - REVISIONS_KEPT + 1);
  }

  /** Oldest first. */
  async *#read(from: number, to: number): AsyncGenerator<PackedRevision> {
    const inLedger = range(from, to).flatMap((revision) => this.#table.packed(revision) ?? []);
    let next = from;
    for (const packed of inLedger) {
      const { revision } = packed.summary;
      if (next < revision) yield* this.#archive.read(next, revision - 1);
      yield packed;
      next = revision + 1;
    }
    if (next <= to) yield* this.#archive.read(next, to);
  }
}
