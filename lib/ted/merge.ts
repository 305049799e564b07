// Turns the records of all sources into one TED. docs/events.md gives the rules.
import { type Advertised, areaOf, type Copy } from "./copies.ts";
import { MAX_OBJECT_BYTES, type RecordHeader, type TedEvent, type TedRecord } from "./events.ts";
import { reviewWatchedLinks } from "./flaps.ts";
import { releaseHold, reviewHold } from "./hold.ts";
import { entryId, type TedEntry } from "./identity.ts";
import { ObjectTable } from "./object-table.ts";
import {
  type Cursor,
  cursorOf,
  type FeedState,
  isLive,
  leaseDeadline,
  loadDeadline,
  type Source,
  sweepDeadline,
} from "./sources.ts";

export interface TedLimits {
  staleMs: number;
  /** Nodes, links, prefixes, SIDs and overlays together. */
  maxObjects: number;
}

export const DEFAULT_LIMITS: TedLimits = { staleMs: 5 * 60_000, maxObjects: 2_000_000 };
export const MAX_SOURCES = 256;
/** All differing copies of an object share one DynamoDB item, where escaping can double them. */
const MAX_COPIES_BYTES = 150_000;
const MAX_CURSORS = 64;
/**
 * How long the cursor of an operator or a forgotten source is kept: longer than the stream keeps a record by default.
 */
const CURSOR_MS = 48 * 3_600_000;
const RECENT_SET_ASIDE = 5;
const RECHECK_SOON_MS = 5000;

/** One batch of records on its way into a TED. It changes `objects` in place, and a copy of the state. */
export class Merge {
  readonly state: FeedState;
  readonly table: ObjectTable;
  readonly #limits: TedLimits;

  constructor(objects: Map<string, Advertised>, state: FeedState, limits: TedLimits) {
    this.state = structuredClone(state);
    this.table = new ObjectTable(objects, this.state, limits.staleMs);
    this.#limits = limits;
  }

  /**
   * Applies a record. Returns false, and changes nothing, for a repeat or an older epoch. Timers run on the record's
   * arrival time in the stream, so that a late or retried invocation does not expire them.
   */
  apply(record: TedRecord, arrivedAt: number): boolean {
    const cursor = cursorOf(this.state, record.source);
    if (cursor && (record.epoch - cursor.epoch || record.sequence - cursor.sequence) <= 0) return false;
    this.#setClock(arrivedAt);
    // A session's own record proves that it was alive, however late it is.
    const known = this.#source(record.source);
    if (known?.epoch === record.epoch) this.#renewLease(known, record);
    this.#expireLeases();
    const source = this.#admit(record);
    reviewWatchedLinks(this.state);
    // A table that is still arriving restores nothing.
    this.table.waitToRestoreMs = source?.synced ? (record.waitToRestoreSeconds ?? 0) * 1000 : 0;
    for (const event of record.events) this.#handle(event, source);
    this.#runTimers();
    return true;
  }

  /** Counts a record that could not be read. `id` is its sequence number in the stream. */
  setAside(id: string, reason: string, arrivedAt: number): boolean {
    const { setAside, clockOffset } = this.state;
    const last = setAside.recent.at(-1);
    if (last && BigInt(id) <= BigInt(last.id)) return false;
    setAside.count++;
    setAside.recent = [...setAside.recent, { id, at: arrivedAt + clockOffset, reason }].slice(-RECENT_SET_ASIDE);
    return true;
  }

  #setClock(arrivedAt: number): void {
    const { state } = this;
    state.clockOffset = Math.max(state.clockOffset, state.now - arrivedAt);
    state.now = arrivedAt + state.clockOffset;
  }

  #source(name: string): Source | undefined {
    return this.state.sources.find((source) => source.name === name);
  }

  #renewLease(source: Source, { leaseSeconds }: RecordHeader): void {
    const leased = leaseSeconds !== undefined && source.kind === "session";
    source.leaseUntil = leased ? this.state.now + leaseSeconds * 1000 : undefined;
  }

  #refuse(reason: string, source?: Source): void {
    if (source) source.refused = reason;
    else this.state.refusal = { at: this.state.now, reason };
  }

  /**
   * Records the sender's epoch and sequence number. Returns its source, or undefined for an operator or a refused
   * source.
   */
  #admit(record: RecordHeader): Source | undefined {
    const { source: name, epoch, sequence, kind = "session" } = record;
    let source = this.#source(name);
    if (source === undefined && (kind === "operator" || this.state.sources.length >= MAX_SOURCES)) {
      if (kind !== "operator") this.#refuse(`${name} was refused: a network has at most ${MAX_SOURCES} sources`);
      this.#keepCursor({ name, epoch, sequence });
      return undefined;
    }
    if (source?.epoch !== epoch) source = this.#beginEpoch(record, source);
    if (sequence !== source.sequence + 1) source.resend = true;
    source.sequence = sequence;
    this.#renewLease(source, record);
    if (source.session === "silent") this.#revive(source);
    return source;
  }

  #keepCursor({ name, epoch, sequence }: Cursor): void {
    const { now, cursors } = this.state;
    const others = cursors.filter((cursor) => cursor.name !== name && now - cursor.at < CURSOR_MS);
    this.state.cursors = [...others, { name, epoch, sequence, at: now }].slice(-MAX_CURSORS);
  }

  #beginEpoch(record: RecordHeader, earlier: Source | undefined): Source {
    const { state } = this;
    const objects = earlier?.objects ?? 0;
    const source: Source = {
      name: record.source,
      kind: record.kind === "file" ? "file" : "session",
      collector: record.collector,
      epoch: record.epoch,
      sequence: 0,
      session: "up",
      since: state.now,
      objects,
      oldObjects: objects,
      endOfRib: false,
      synced: false,
      resend: false,
      // A flapping session keeps its first stale deadline. One that returns after that deadline gets a new one, to
      // resend in.
      staleUntil: earlier?.staleUntil !== undefined && earlier.staleUntil > state.now ? earlier.staleUntil : undefined,
      overdue: earlier?.overdue ?? false,
    };
    state.sources = [...state.sources.filter((other) => other !== earlier), source];
    state.sources.sort((a, b) => (a.name < b.name ? -1 : 1));
    state.cursors = state.cursors.filter((cursor) => cursor.name !== source.name);
    if (source.kind === "session" && objects > 0) this.#goStale(source, state.now);
    return source;
  }

  #goStale(source: Source, at: number): void {
    source.staleUntil ??= at + this.#limits.staleMs;
    for (const [id, { copies }, copy] of this.table.advertisedBy(source)) {
      const outdated = copy.contestedAt !== undefined && at - copy.contestedAt <= this.#limits.staleMs;
      this.table.setCopies(id, outdated ? this.#without(copies, (other) => other === copy) : copies, false);
    }
  }

  #endSession(source: Source, session: "silent" | "down", at: number): void {
    source.session = session;
    source.since = at;
    this.#goStale(source, at);
  }

  #revive(source: Source): void {
    source.session = "up";
    source.since = this.state.now;
    if (source.oldObjects === 0) this.#endStaleness(source);
    for (const [id, { copies }] of this.table.advertisedBy(source)) this.table.setCopies(id, copies, false);
  }

  #endStaleness(source: Source): void {
    source.staleUntil = undefined;
    source.overdue = false;
  }

  /**
   * Drops copies that their own sources have not withdrawn. A silent source that returns still takes its copy to be in
   * the TED, so it is asked to resend its table.
   */
  #without(copies: readonly Copy[], drop: (copy: Copy) => boolean): Copy[] {
    return copies.filter((copy) => {
      if (!drop(copy)) return true;
      const source = this.table.sourceOf(copy);
      if (source?.session === "silent" && source.epoch === copy.epoch) source.resend = true;
      return false;
    });
  }

  #handle(event: TedEvent, source: Source | undefined): void {
    // Forgetting a source can end it in the middle of its own record.
    const live = source && isLive(source) ? source : undefined;
    switch (event.type) {
      case "announce":
        if (live) this.#announce(live, event.object);
        break;
      case "withdraw":
        if (live) this.#withdraw(live, entryId(event.object));
        break;
      case "end-of-rib":
        if (live && !live.endOfRib) {
          live.endOfRib = true;
          live.progressAt = this.state.now;
        }
        break;
      case "source-down":
        if (live?.kind === "session") this.#endSession(live, "down", this.state.now);
        break;
      case "set-overlay": {
        const id = entryId(event.overlay);
        const value = this.#accept(id, event.overlay);
        if (value !== undefined && value !== this.table.get(id)?.value) this.table.set(id, { value, copies: [] });
        break;
      }
      case "remove-overlay":
        this.table.set(entryId(event.overlay), undefined);
        break;
      case "release-hold":
        releaseHold(this.state);
        break;
      case "forget-source":
        this.#forget(this.#source(event.source));
        break;
      case "tick":
        break;
    }
  }

  /** The entry's JSON, if it is within the limits. */
  #accept(id: string, entry: TedEntry, source?: Source): string | undefined {
    const { maxObjects } = this.#limits;
    if (this.table.size >= maxObjects && !this.table.get(id)) {
      this.#refuse(`new objects were refused: a network has at most ${maxObjects}`, source);
      return undefined;
    }
    const value = JSON.stringify(entry);
    if (Buffer.byteLength(value) <= MAX_OBJECT_BYTES) return value;
    this.#refuse(`a ${entry.type} was refused: an object has at most ${MAX_OBJECT_BYTES} bytes of JSON`, source);
    return undefined;
  }

  #announce(source: Source, object: TedEntry): void {
    const id = entryId(object);
    const json = this.#accept(id, object, source);
    if (json === undefined) return;
    const before = this.table.get(id);
    const value = before?.value === json ? before.value : json;
    const copies = before?.copies ?? [];
    const own = copies.find((copy) => copy.source === source.name);
    const isStale = (copy: Copy): boolean => this.table.standing(copy) === "stale";
    const stale = copies.some(isStale);
    if (source.endOfRib ? stale : own?.epoch !== source.epoch) source.progressAt = this.state.now;
    const contested = copies.some((copy) => copy.contestedAt !== undefined);
    if (own?.epoch === source.epoch && own.value === value && !stale && !contested) return;

    const others = copies.filter((copy) => copy !== own);
    const bytes = others.reduce((sum, copy) => sum + Buffer.byteLength(copy.value), 0);
    if (bytes > MAX_COPIES_BYTES / 2 && this.#tooManyVersions([...others.map((copy) => copy.value), value], source))
      return;
    const kept = this.#without(others, isStale).map((copy) => ({ ...copy, contestedAt: undefined }));
    this.table.setCopies(id, [...kept, { source: source.name, epoch: source.epoch, value }], false);
  }

  #tooManyVersions(values: string[], source: Source): boolean {
    const bytes = values.reduce((sum, value) => sum + Buffer.byteLength(value), 0);
    if (bytes <= MAX_COPIES_BYTES || new Set(values).size === 1) return false;
    this.#refuse(
      `an update was refused: the differing copies of an object have at most ${MAX_COPIES_BYTES} bytes`,
      source,
    );
    return true;
  }

  #withdraw(source: Source, id: string): void {
    const copies = this.table.get(id)?.copies;
    if (copies === undefined) return;
    const others = copies.filter((copy) => copy.source !== source.name);
    // A source can withdraw only what it advertises, so this says nothing about the other sources' copies.
    if (others.length === copies.length) return;
    if (source.kind === "file") {
      this.table.setCopies(id, others, true);
      return;
    }
    const kept = this.#without(others, (copy) => this.table.standing(copy) === "stale").map((copy) =>
      this.table.standing(copy) === "fresh" ? { ...copy, contestedAt: this.state.now } : copy,
    );
    this.table.setCopies(id, kept, false);
  }

  #forget(source: Source | undefined): void {
    if (source === undefined) return;
    for (const [id, { copies }, copy] of this.table.advertisedBy(source)) {
      const others = copies.filter((other) => other !== copy);
      this.table.setCopies(id, others, true);
    }
    source.session = "down";
    this.state.sources = this.state.sources.filter((other) => other !== source);
    this.#keepCursor(source);
  }

  #expireLeases(): void {
    for (const source of this.state.sources) {
      const end = leaseDeadline(source);
      if (end <= this.state.now) this.#endSession(source, "silent", end);
    }
  }

  #runTimers(): void {
    const { state } = this;
    for (const source of state.sources) if (sweepDeadline(source) <= state.now) this.#sweep(source);
    for (const source of state.sources) if ((source.staleUntil ?? Infinity) <= state.now) this.#expire(source);
    reviewHold(state, this.#limits.staleMs);
    // The links of a mass withdrawal are not at fault, and are all wanted back at once.
    if (state.hold) state.watchedLinks = undefined;
    if (loadDeadline(state) <= state.now) state.loaded = true;
  }

  /** The source's new table is complete: withdraws what it advertised in an earlier epoch and has not sent again. */
  #sweep(source: Source): void {
    source.synced = true;
    this.#endStaleness(source);
    if (source.oldObjects > 0) {
      for (const [id, , copy] of this.table.advertisedBy(source)) {
        if (copy.epoch !== source.epoch) this.#withdraw(source, id);
      }
    }
    // Other sources' overdue objects were kept because no live source covered their area. This one may now. Check again
    // after a pause, in case its End-of-RIB came before the end of its table.
    for (const other of this.state.sources) {
      if (other.overdue) other.staleUntil = Math.min(other.staleUntil ?? Infinity, this.state.now + RECHECK_SOON_MS);
    }
  }

  /**
   * The stale time has passed. Removes the source's stale objects in each area that a live, synchronised session
   * covers.
   */
  #expire(source: Source): void {
    const witnesses = this.state.sources.filter((other) => other.kind === "session" && isLive(other) && other.synced);
    const covered = new Set<string>();
    for (const witness of witnesses) {
      for (const [, object] of this.table.advertisedBy(witness)) covered.add(areaOf(object));
    }
    if (covered.size > 0) {
      for (const [id, object, copy] of this.table.advertisedBy(source)) {
        if (this.table.standing(copy) !== "stale" || !covered.has(areaOf(object))) continue;
        const others = this.#without(object.copies, (other) => other === copy);
        this.table.setCopies(id, others, false);
      }
    }
    source.overdue = (isLive(source) ? source.oldObjects : source.objects) > 0;
    source.staleUntil = source.overdue && witnesses.length > 0 ? this.state.now + this.#limits.staleMs : undefined;
    if (source.objects === 0 && !isLive(source)) this.#forget(source);
  }
}
