import { setImmediate as yieldToEventLoop } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { Mutex } from "../../base/mutex.ts";
import { decodeEntry } from "../../ted/copies.ts";
import { overlayRevisionOf } from "../../ted/sources.ts";
import type { TedStatus } from "../../ted/status.ts";
import { type PassedOver, type TedChange, Topology } from "../../ted/topology.ts";
import { Journal } from "../journal/journal.ts";
import type { Resources } from "../resources.ts";
import { parseNote, readTedItems, statusOfNote, type Timing, tedJournalName } from "./ted-layout.ts";

const OBJECTS_BETWEEN_YIELDS = 1000;

/** A network's TED in memory, kept up from the journal. */
export class TedReplica {
  /** Always the same object. While `catchUp` runs, it can be between two versions. */
  readonly topology = new Topology();
  #version = 0;
  #status = statusOfNote(parseNote(""));
  #overlayRevision = 0;
  #timing: Timing | undefined;
  /** Applied but not yet returned, so that a failed `catchUp` loses none. */
  #changes = new Map<string, TedChange>();
  #firstNote: string | undefined;
  #passing: PassedOver = { undone: new Map(), between: new Map(), unknown: false };
  #passedOver = this.#passing;
  readonly #journal: Journal;
  readonly #mutex = new Mutex();

  constructor(resources: Resources, network: string) {
    this.#journal = new Journal(resources, tedJournalName(network), {
      apply: (writes, { note }) => {
        for (const [id, text] of writes) this.#write(id, text);
        if (this.#changes.size > 0) this.#firstNote ??= note;
      },
      replace: (contents) => this.#replace(contents),
      items: () => readTedItems(resources, network),
    });
  }

  get version(): number {
    return this.#version;
  }

  get status(): TedStatus {
    return this.#status;
  }

  /** The newest revision whose overlays it has, or 0. */
  get overlayRevision(): number {
    return this.#overlayRevision;
  }

  /** The timing of the oldest change that the last `catchUp` returned. */
  get timing(): Timing | undefined {
    return this.#timing;
  }

  /** The changes that the last `catchUp` read but did not return, because later ones undid them. */
  get passedOver(): PassedOver {
    return this.#passedOver;
  }

  /**
   * Returns the net changes since the last call that succeeded. Given a version, it reads nothing if it has got that
   * far, and throws if the journal has not.
   */
  catchUp(atLeast?: number): Promise<TedChange[]> {
    return this.#mutex.runExclusive(async () => {
      const there = atLeast !== undefined && this.#version >= Math.max(1, atLeast) && this.#changes.size === 0;
      if (!there) await this.#journal.catchUp(atLeast);
      const changes = [...this.#changes.values()];
      const { version, note } = this.#journal;
      if (version !== this.#version) {
        const parsed = parseNote(note);
        this.#status = statusOfNote(parsed);
        this.#overlayRevision = overlayRevisionOf(parsed.state);
      }
      this.#version = version;
      this.#timing = changes.length > 0 ? parseNote(this.#firstNote ?? note).timing : undefined;
      this.#changes = new Map();
      this.#firstNote = undefined;
      [this.#passedOver, this.#passing] = [this.#passing, { undone: new Map(), between: new Map(), unknown: false }];
      return changes;
    });
  }

  #write(id: string, text: string | undefined): void {
    const current = this.topology.get(id);
    const value = text === undefined ? undefined : decodeEntry(text);
    if (isDeepStrictEqual(current, value)) return;
    const earlier = this.#changes.get(id);
    if (earlier && current?.type === "link") {
      const states = this.#passing.between.get(id);
      if (states) states.push(current);
      else this.#passing.between.set(id, [current]);
    }
    if (earlier && isDeepStrictEqual(earlier.before, value)) {
      this.topology.apply([{ id, value: earlier.before }]);
      this.#changes.delete(id);
      this.#passing.undone.set(id, { id, before: earlier.after, after: earlier.before });
      return;
    }
    this.topology.apply([{ id, value }]);
    this.#changes.set(id, { id, before: earlier ? earlier.before : current, after: value });
  }

  async #replace(contents: Map<string, string>): Promise<void> {
    this.#passing.unknown = this.#version > 0;
    let done = 0;
    for (const [id] of this.topology.entries()) {
      if (!contents.has(id)) this.#write(id, undefined);
      if (++done % OBJECTS_BETWEEN_YIELDS === 0) await yieldToEventLoop();
    }
    for (const [id, text] of contents) {
      this.#write(id, text);
      if (++done % OBJECTS_BETWEEN_YIELDS === 0) await yieldToEventLoop();
    }
  }
}
