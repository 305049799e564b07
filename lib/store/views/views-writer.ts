import type { LspView, SessionView } from "../../model/views.ts";
import { encodeRecord, ITEM_LIFE_MS, type ViewLog } from "./views-log.ts";

/** A task's own sessions and LSPs in one network. */
export interface ViewSource {
  /** Its BGP and BMP peers, which the store carries without reading. */
  feeds(): readonly unknown[];
  sessions(): SessionView[];
  lsps(): Iterable<LspView>;
  lsp(id: string): LspView | undefined;
}

/** The positions from `first` up to `end` hold every view, once `complete`. */
export interface Extent {
  first: number;
  end: number;
  complete: boolean;
}

/** The JSON in one page. Making a page this large blocks the event loop for a few milliseconds. */
const PAGE_CHARACTERS = 500_000;
const PAGES_PER_FLUSH = 16;
const DROPS_PER_FLUSH = 32;
/**
 * A new full copy is written once the log has this many pages more than twice the last copy. That bounds a new reader's
 * work.
 */
const SLACK_PAGES = 500;

/** Appends the views that changed to a log, and now and then writes all of them again so that the old part can go. */
export class ViewWriter {
  readonly #log: ViewLog;
  readonly #source: ViewSource;
  readonly #due = new Set<string>();
  #sessions = new Map<string, string>();
  #feeds = "";
  #first = 0;
  #end = 0;
  #dropped = 0;
  #complete = false;
  /** The full copy under way, with the LSPs that it still lacks. */
  #copy: { start: number; lacking: Set<string> } | undefined;
  #lastCopy: { at: number; pages: number } | undefined;

  constructor(log: ViewLog, source: ViewSource) {
    this.#log = log;
    this.#source = source;
  }

  get extent(): Extent {
    return { first: this.#first, end: this.#end, complete: this.#complete };
  }

  /** Whether a flush now would have LSPs to write. */
  get behind(): boolean {
    return this.#due.size > 0 || this.#copy !== undefined;
  }

  touch(id: string): void {
    if (this.#lastCopy !== undefined) this.#due.add(id);
  }

  /** With nobody to read the log, it is emptied and nothing is written. */
  async idle(): Promise<void> {
    await this.#dropOld();
    this.#due.clear();
    // Changes now go unwritten. A reader that was only asleep finds itself behind `first`, and so reads everything again.
    if (this.#lastCopy !== undefined) this.#end++;
    this.#first = this.#end;
    this.#complete = false;
    this.#copy = this.#lastCopy = undefined;
  }

  async flush(now: number): Promise<void> {
    await this.#dropOld();
    const last = this.#lastCopy;
    const needsFullCopy =
      last === undefined || now - last.at > ITEM_LIFE_MS / 2 || this.#end - this.#first > 2 * last.pages + SLACK_PAGES;
    if (needsFullCopy && this.#copy === undefined) {
      this.#copy = { start: this.#end, lacking: new Set(Array.from(this.#source.lsps(), (lsp) => lsp.id)) };
      this.#lastCopy = { at: now, pages: 0 };
      for (const peer of this.#sessions.keys()) this.#sessions.set(peer, "");
      this.#feeds = "";
    }
    await this.#writeSessions(now);
    // Changes go first, but get only half of a flush's pages, so that the full copy finishes however busy the network
    // is.
    for (let page = 0; page < PAGES_PER_FLUSH / 2 && this.#due.size > 0; page++) await this.#writeLsps(this.#due, now);
    if (this.#copy === undefined) return;
    const { start, lacking } = this.#copy;
    for (let page = 0; page < PAGES_PER_FLUSH / 2 && lacking.size > 0; page++) await this.#writeLsps(lacking, now);
    if (lacking.size > 0) return;
    this.#lastCopy = { at: this.#lastCopy?.at ?? now, pages: this.#end - start };
    this.#first = start;
    this.#complete = true;
    this.#copy = undefined;
  }

  async #dropOld(): Promise<void> {
    for (let drops = 0; drops < DROPS_PER_FLUSH && this.#dropped < this.#first; drops++) {
      await this.#log.drop(this.#dropped);
      this.#dropped++;
    }
  }

  /** Counters change without an event, so sessions and feeds are compared with what was written. */
  async #writeSessions(now: number): Promise<void> {
    const current = new Map(
      this.#source.sessions().map((value) => [value.peer, encodeRecord({ type: "session", key: value.peer, value })]),
    );
    const changed = [...current].filter(([peer, json]) => this.#sessions.get(peer) !== json).map(([, json]) => json);
    const gone = [...this.#sessions.keys()]
      .filter((peer) => !current.has(peer))
      .map((key) => encodeRecord({ type: "session", key }));
    const feeds = encodeRecord({ type: "feeds", value: this.#source.feeds() });
    if (feeds !== this.#feeds) changed.push(feeds);
    if (changed.length + gone.length > 0) this.#end = await this.#log.write(this.#end, [...changed, ...gone], now);
    this.#sessions = current;
    this.#feeds = feeds;
  }

  async #writeLsps(waiting: Set<string>, now: number): Promise<void> {
    const taken = new Map<string, string>();
    let characters = 0;
    for (const key of waiting) {
      const json = encodeRecord({ type: "lsp", key, value: this.#source.lsp(key) });
      waiting.delete(key);
      taken.set(key, json);
      characters += json.length;
      if (characters >= PAGE_CHARACTERS) break;
    }
    try {
      this.#end = await this.#log.write(this.#end, [...taken.values()], now);
    } catch (error) {
      for (const key of taken.keys()) waiting.add(key);
      throw error;
    }
  }
}
