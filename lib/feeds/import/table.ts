import { UserError } from "../../base/user-error.ts";
import { entryId, type TedEntry } from "../../ted/identity.ts";
import { MAX_ENTRIES, MAX_PEERS } from "./limits.ts";
import type { ImportSink, InputError } from "./sink.ts";

export interface Counts {
  nodes: number;
  links: number;
  prefixes: number;
  srv6Sids: number;
  overlays: number;
}

export interface Imported {
  entries: TedEntry[];
  formats: string[];
  /** A link counts once in each direction, and a node once in each area or level. */
  loaded: Counts;
  skipped: { reason: string; count: number }[];
  notes: string[];
  /** The bit numbers of the colours that a typed network names. */
  colors: Record<string, number>;
}

const COUNTED_AS = {
  node: "nodes",
  link: "links",
  prefix: "prefixes",
  "srv6-sid": "srv6Sids",
  overlay: "overlays",
} as const;
/** Reasons can quote the input, so their number needs a bound. */
const MAX_REASONS = 200;

export function countEntries(
  entries: Iterable<TedEntry>,
  counts: Counts = { nodes: 0, links: 0, prefixes: 0, srv6Sids: 0, overlays: 0 },
): Counts {
  for (const entry of entries) counts[COUNTED_AS[entry.type]]++;
  return counts;
}

export interface PeerTable {
  entries: Map<string, TedEntry>;
  /** What the peer's last session left, and this one has not sent again. */
  stale: Map<string, TedEntry>;
  /** Whether this session has sent End-of-RIB. */
  complete: boolean;
  down: boolean;
}

/** Plays an input's changes, and so holds the topology as it stood at the input's end. */
export class ImportTable implements ImportSink {
  readonly colors = new Map<string, number>();
  readonly peers = new Map<string, PeerTable>();
  readonly #formats = new Set<string>();
  readonly #skipped = new Map<string, number>();
  readonly #notes = new Set<string>();
  #withdrawn = 0;

  get size(): number {
    let size = 0;
    for (const { entries, stale } of this.peers.values()) size += entries.size + stale.size;
    return size;
  }

  format(name: string, _followable: boolean): void {
    this.#formats.add(name);
  }

  announce(entry: TedEntry, peer: string): void {
    const table = this.#session(peer);
    const id = entryId(entry);
    table.stale.delete(id);
    table.entries.set(id, entry);
    if (this.size > MAX_ENTRIES) throw new UserError(`over the limit of ${MAX_ENTRIES} objects`);
  }

  withdraw(entry: TedEntry, peer: string): void {
    const table = this.#session(peer);
    const id = entryId(entry);
    if (table.entries.delete(id) || table.stale.delete(id)) this.#withdrawn++;
  }

  peerUp(peer: string): void {
    const table = this.peers.get(peer);
    if (table !== undefined) table.down = true;
  }

  /**
   * The peer's objects are kept: a recording usually ends with its session, which does not mean that the network is
   * gone.
   */
  peerDown(peer: string): void {
    const table = this.peers.get(peer);
    if (table !== undefined) table.down = true;
  }

  endOfRib(peer: string): void {
    const table = this.#session(peer);
    table.complete = true;
    table.stale.clear();
  }

  skip(reason: string, count = 1): void {
    const key = this.#skipped.has(reason) || this.#skipped.size < MAX_REASONS ? reason : "for other reasons";
    this.#skipped.set(key, (this.#skipped.get(key) ?? 0) + count);
  }

  note(text: string): void {
    if (this.#notes.size < MAX_REASONS) this.#notes.add(text);
  }

  fault(error: InputError): void {
    throw error;
  }

  result(): Imported {
    const merged = new Map<string, TedEntry>();
    const tables = [...this.peers.values()];
    for (const { stale } of tables) for (const [id, entry] of stale) merged.set(id, entry);
    // As in the TED, a session that is up beats one that has ended.
    for (const { entries } of tables.toSorted((a, b) => Number(b.down) - Number(a.down))) {
      for (const [id, entry] of entries) merged.set(id, entry);
    }
    const notes = [...this.#notes];
    if (this.#withdrawn > 0)
      notes.push(`The input withdraws ${this.#withdrawn} of its objects again: this is the network at its end.`);
    return {
      entries: [...merged.values()],
      formats: [...this.#formats],
      loaded: countEntries(merged.values()),
      skipped: Array.from(this.#skipped, ([reason, count]) => ({ reason, count })),
      notes,
      colors: Object.fromEntries(this.colors),
    };
  }

  #session(peer: string): PeerTable {
    const last = this.peers.get(peer);
    if (last !== undefined && !last.down) return last;
    if (last === undefined && this.peers.size === MAX_PEERS)
      throw new UserError(`over the limit of ${MAX_PEERS} BGP peers`);
    const stale = last?.stale ?? new Map<string, TedEntry>();
    for (const [id, entry] of last?.entries ?? []) stale.set(id, entry);
    const table = { entries: new Map<string, TedEntry>(), stale, complete: false, down: false };
    this.peers.set(peer, table);
    return table;
  }
}
