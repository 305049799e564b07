// What one task sends to one network's TED. It also polls the TED, to learn what has been applied and what was lost.
import { randomBytes } from "node:crypto";
import type { Log } from "../../base/log.ts";
import { messageOf } from "../../base/user-error.ts";
import type { TedEvent } from "../../ted/events.ts";
import { cursorOf, overlayRevisionOf, REVISIONS_SOURCE } from "../../ted/sources.ts";
import { statusOfNote } from "../ted/ted-layout.ts";
import type { OrderedStreamWriter } from "./ordered-writer.ts";
import { Outbox, type Sender } from "./outbox.ts";
import { SourceFeed, TICK } from "./source-feed.ts";

const IDLE_POLL_MS = 1000;
const BUSY_POLL_MS = 100;
/** The TED is polled faster for this long after a send, since the record may have started a timer or revealed a gap. */
const BUSY_FOR_MS = 300;
const RETICK_MS = 1000;
/** A change fails if the TED gets no new version for this long while it waits. */
const WAIT_LIMIT_MS = 60_000;
const STALL_MS = 20_000;
const MAX_WAITING = 10_000;

interface Waiter {
  /** Whether what was sent is in the TED as last seen. */
  done(): boolean;
  since: number;
  resolve(version: number): void;
  reject(error: Error): void;
}

export class NetworkProducer {
  readonly writer: OrderedStreamWriter;
  /** Each source's newest session, until all that it sent has been applied. */
  readonly #feeds = new Map<string, SourceFeed>();
  readonly #everOpened = new Set<string>();
  readonly #operator: Outbox;
  #revisions: Outbox | undefined;
  #commands = 0;
  readonly #waiters = new Set<Waiter>();
  #polling = false;
  #polledAt = -Infinity;
  #pollFailed = false;
  #ticked = { version: 0, at: -Infinity };
  #stallLogged = false;
  readonly #collector: string;
  readonly #maxObjects: number;
  readonly #log: Log;

  constructor(writer: OrderedStreamWriter, collector: string, maxObjects: number, log: Log) {
    this.#maxObjects = maxObjects;
    this.writer = writer;
    this.#collector = collector;
    this.#log = log;
    const source = `operator-${randomBytes(6).toString("base64url")}`;
    this.#operator = new Outbox({ network: writer.network, source, kind: "operator" });
  }

  get awaited(): boolean {
    return this.#waiters.size > 0;
  }

  /** Why the TED may be out of date although its feeds look live. */
  get stall(): string | undefined {
    const { unseenSince, failure } = this.writer;
    if (unseenSince === undefined || performance.now() - unseenSince < STALL_MS) return undefined;
    const why = failure ?? (this.#pollFailed ? "the table cannot be read" : "ingest is behind or failing");
    return `nothing sent has reached the TED for over ${STALL_MS / 1000} s: ${why}`;
  }

  open(sender: Omit<Sender, "network">): SourceFeed {
    this.#feeds.get(sender.source)?.abandon();
    const feed = new SourceFeed(this.writer, { network: this.writer.network, ...sender }, this.#maxObjects, this.#log);
    this.#feeds.set(sender.source, feed);
    this.#everOpened.add(sender.source);
    return feed;
  }

  closeFeeds(): void {
    for (const feed of this.#feeds.values()) feed.close();
  }

  /** Resolves to a TED version that holds all that the feed has been given so far. */
  applied(feed: SourceFeed): Promise<number> {
    const { source } = feed.outbox.sender;
    let target: { outbox: Outbox; sequence: number } | undefined;
    return this.#wait(() => {
      const { outbox } = feed;
      // A feed that has left the list was either applied or replaced by a newer session.
      if (this.#feeds.get(source) !== feed) return true;
      if (target?.outbox !== outbox) {
        target = outbox.empty && !feed.damping ? { outbox, sequence: outbox.sequence } : undefined;
      }
      return target !== undefined && this.#reached(outbox, target.sequence);
    });
  }

  command(event: TedEvent): Promise<number> {
    if (this.#waiters.size >= MAX_WAITING) {
      return Promise.reject(new Error(`${MAX_WAITING} changes already wait for the TED of ${this.writer.network}`));
    }
    const outbox = this.#operator;
    outbox.add(String(++this.#commands), JSON.stringify(event));
    this.writer.send(outbox);
    let sequence: number | undefined;
    return this.#wait(() => {
      if (outbox.empty) sequence ??= outbox.sequence;
      return sequence !== undefined && this.#reached(outbox, sequence);
    });
  }

  /** Sends the overlays of revisions up to this one as one record, in place of any such record that is still unsent. */
  sendRevision(revision: number, events: TedEvent[], isRepeat: boolean): void {
    this.#revisions?.clear();
    const outbox = new Outbox({ network: this.writer.network, source: REVISIONS_SOURCE, kind: "operator" });
    this.#revisions = outbox;
    outbox.epoch = revision;
    outbox.mayRepeat = true;
    for (const [index, event] of events.entries()) outbox.add(String(index), JSON.stringify(event));
    this.writer.send(outbox);
    // A tick always makes a version, so its absence shows a stalled ingest.
    if (isRepeat) this.#sendTick();
  }

  revisionReached(revision: number): Promise<number> {
    return this.#wait(
      () => this.writer.seen !== undefined && overlayRevisionOf(this.writer.seen.note.state) >= revision,
    );
  }

  /**
   * Call many times a second. Ingest runs only when a record arrives, so with `runsTimers` this also sends a tick
   * record whenever one of the TED's timers is due. A backlog of items counts as one, unless the task is `placing` LSPs:
   * the journal has all that the items will, and on one machine the two compete for the processors.
   */
  tick(runsTimers: boolean, placing: boolean): void {
    const now = performance.now();
    for (const feed of this.#feeds.values()) feed.tick(now);
    if (runsTimers) this.#tickIfDue(now, placing);
    this.#logStall();
    const busy = now - this.writer.sentAt < BUSY_FOR_MS || (this.writer.seen?.note.backlog && !placing);
    const pauseMs = this.#pollFailed ? IDLE_POLL_MS : this.awaited ? 0 : busy ? BUSY_POLL_MS : IDLE_POLL_MS;
    const interested = runsTimers || this.awaited || this.#feeds.size > 0;
    if (interested && !this.#polling && now - this.#polledAt >= pauseMs) void this.#pollTed(runsTimers);
  }

  failWaiters(reason: string, olderThanMs = 0): void {
    const now = performance.now();
    for (const waiter of this.#waiters) {
      if (now - Math.max(waiter.since, this.writer.seen?.at ?? 0) < olderThanMs) continue;
      this.#waiters.delete(waiter);
      waiter.reject(new Error(reason));
    }
  }

  #logStall(): void {
    const { stall } = this;
    if (stall && !this.#stallLogged) this.#log.warn(`network ${this.writer.network}: ${stall}`);
    if (!stall && this.#stallLogged) this.#log.info(`network ${this.writer.network}: the alarm "stalled" has cleared`);
    this.#stallLogged = stall !== undefined;
  }

  #wait(done: () => boolean): Promise<number> {
    return new Promise((resolve, reject) => this.#waiters.add({ done, since: performance.now(), resolve, reject }));
  }

  #reached({ sender, epoch }: Outbox, sequence: number): boolean {
    if (sequence === 0) return true;
    const state = this.writer.seen?.note.state;
    const cursor = state && cursorOf(state, sender.source);
    if (state?.sources.some((source) => source.name === sender.source && source.resend)) return false;
    return cursor !== undefined && cursor.epoch === epoch && cursor.sequence >= sequence;
  }

  async #pollTed(runsTimers: boolean): Promise<void> {
    this.#polling = true;
    try {
      await this.writer.pollTed();
      this.#pollFailed = false;
      this.#review();
      if (runsTimers) this.#declareEarlierSourcesDown();
    } catch (error) {
      if (!this.#pollFailed) this.#log.warn(`network ${this.writer.network}: cannot read the TED: ${messageOf(error)}`);
      this.#pollFailed = true;
    }
    const stuck = `the TED of ${this.writer.network} has stood still for ${WAIT_LIMIT_MS / 1000} s; the change is still queued`;
    this.failWaiters(stuck, WAIT_LIMIT_MS);
    this.#polledAt = performance.now();
    this.#polling = false;
  }

  #review(): void {
    const { seen } = this.writer;
    if (seen === undefined) return;
    for (const [source, feed] of this.#feeds) {
      feed.review(seen.note.state);
      const { outbox } = feed;
      if (feed.closed && outbox.empty && this.#reached(outbox, outbox.sequence)) this.#feeds.delete(source);
    }
    for (const waiter of this.#waiters) {
      if (!waiter.done()) continue;
      this.#waiters.delete(waiter);
      waiter.resolve(seen.version);
    }
  }

  /**
   * Ends the sessions that an earlier run of this task left up when it was killed, without waiting for their leases.
   */
  #declareEarlierSourcesDown(): void {
    for (const { name, kind, collector, session } of this.writer.seen?.note.state.sources ?? []) {
      if (kind !== "session" || collector !== this.#collector || session !== "up") continue;
      if (!this.#everOpened.has(name)) this.open({ source: name, collector }).close();
    }
  }

  #tickIfDue(now: number, placing: boolean): void {
    const { seen } = this.writer;
    const deadline = seen && statusOfNote(placing ? { state: seen.note.state } : seen.note).nextDeadline;
    if (seen === undefined || deadline === undefined || !this.writer.idle) return;
    // The stream's time is also estimated from the newest entry's, in case this machine's clock is behind.
    const { now: entryTime, clockOffset } = seen.note.state;
    const sinceEntry = entryTime - clockOffset + (now - seen.at);
    const pauseMs = seen.version === this.#ticked.version || sinceEntry < deadline ? RETICK_MS : 0;
    if (Math.max(Date.now(), sinceEntry) < deadline || now - this.#ticked.at < pauseMs) return;
    this.#ticked = { version: seen.version, at: now };
    this.#sendTick();
  }

  #sendTick(): void {
    this.#operator.add("tick", TICK);
    this.writer.send(this.#operator);
  }
}
