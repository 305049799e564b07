import { Mutex } from "../../base/mutex.ts";
import { UserError } from "../../base/user-error.ts";
import type { LedgerWrite, SharedLedger } from "../../control/cluster/shared-ledger.ts";
import { Journal } from "../journal/journal.ts";
import type { Write } from "../journal/packing.ts";
import type { Resources } from "../resources.ts";

export const MAX_LEDGER_KEYS = 1_000_000;
export const MAX_LEDGER_VALUE_BYTES = 1_000_000;
const MIN_SNAPSHOT_ENTRIES = 200;

/** A network's ledger, kept in a journal. */
export class Ledger implements SharedLedger {
  /**
   * The map that callers see. Entries that are being read wait in `#incoming`, so that no caller sees half an entry.
   */
  readonly #values = new Map<string, unknown>();
  #version = 0;
  #incoming = new Map<string, string | undefined>();
  #changed = new Set<string>();
  #writesSinceSnapshot = 0;
  readonly #journal: Journal;
  readonly #mutex = new Mutex();

  constructor(resources: Resources, network: string) {
    this.#journal = new Journal(resources, `ledger#${network}`, {
      apply: (writes) => this.#receive(writes),
      replace: async (contents) => {
        this.#incoming = new Map(contents);
        for (const key of this.#values.keys()) if (!contents.has(key)) this.#incoming.set(key, undefined);
      },
    });
  }

  get version(): number {
    return this.#version;
  }

  get(key: string): unknown {
    return this.#values.get(key);
  }

  /** The entries whose keys have this prefix, in no order. It scans every key. */
  *entries(prefix = ""): Generator<[string, unknown]> {
    for (const entry of this.#values) if (entry[0].startsWith(prefix)) yield entry;
  }

  /** Returns the keys that changed since the last call, by this ledger's own appends too. */
  catchUp(atLeast?: number): Promise<string[]> {
    return this.#mutex.runExclusive(async () => {
      if (atLeast === undefined || this.#version < Math.max(1, atLeast)) await this.#read(atLeast);
      const keys = [...this.#changed];
      this.#changed = new Set();
      return keys;
    });
  }

  /**
   * Commits all of the writes as the version after `expectedVersion`. False means that someone else did: catch up and
   * compute again. After a throw the outcome is unknown until the next `catchUp`.
   */
  append(writes: Iterable<LedgerWrite>, expectedVersion: number): Promise<boolean> {
    return this.#mutex.runExclusive(async () => {
      const journal = this.#journal;
      const encoded = this.#encode(writes);
      if (!journal.recentlyUpToDate || journal.version !== this.#version || this.#version < expectedVersion) {
        await this.#read(expectedVersion);
      }
      if (this.#version !== expectedVersion) return false;
      // Checkpoint and trim before the append, so that their failure is not mistaken for a failed append.
      await this.#tidy();
      if (!(await journal.append(encoded, ""))) return false;
      this.#receive(encoded);
      this.#publish();
      return true;
    });
  }

  #encode(writes: Iterable<LedgerWrite>): Write[] {
    let size = this.#values.size;
    return Array.from(writes, ({ key, value }): Write => {
      const text: string | undefined = JSON.stringify(value);
      if (Buffer.byteLength(text ?? "") > MAX_LEDGER_VALUE_BYTES) {
        throw new UserError(`${key} is too large to store: the limit is ${MAX_LEDGER_VALUE_BYTES} bytes`);
      }
      if (text !== undefined && !this.#values.has(key) && ++size > MAX_LEDGER_KEYS) {
        throw new UserError(`${key} cannot be stored: a network's ledger has at most ${MAX_LEDGER_KEYS} keys`);
      }
      return [key, text];
    });
  }

  async #read(atLeast: number | undefined): Promise<void> {
    await this.#journal.catchUp(atLeast);
    this.#publish();
  }

  #receive(writes: Write[]): void {
    for (const [key, text] of writes) this.#incoming.set(key, text);
    this.#writesSinceSnapshot += writes.length;
  }

  #publish(): void {
    for (const [key, text] of this.#incoming) {
      if (text === JSON.stringify(this.#values.get(key))) continue;
      if (text === undefined) this.#values.delete(key);
      else this.#values.set(key, JSON.parse(text));
      this.#changed.add(key);
    }
    this.#incoming = new Map();
    this.#version = this.#journal.version;
  }

  async #tidy(): Promise<void> {
    const journal = this.#journal;
    const { size } = this.#values;
    const entries = journal.version - (journal.head.checkpoint?.version ?? 0);
    if (entries >= Math.max(MIN_SNAPSHOT_ENTRIES, size / 50) || this.#writesSinceSnapshot > 2 * size + 10_000) {
      await journal.checkpoint(this.#snapshot());
      this.#writesSinceSnapshot = 0;
    }
    await journal.trimBefore(journal.head.checkpoint?.version ?? 0);
  }

  *#snapshot(): Generator<Write> {
    for (const [key, value] of this.#values) yield [key, JSON.stringify(value)];
  }
}
