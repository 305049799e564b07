import { Listeners } from "../../base/listeners.ts";
import { Mutex } from "../../base/mutex.ts";
import { Mode } from "../../model/views.ts";
import type { Clock } from "../clock.ts";
import { isAlive, LEASE_PREFIX, renewal } from "./leases.ts";
import type { LedgerReader, LedgerWrite, SharedLedger } from "./shared-ledger.ts";

const MODE_KEY = "mode";
const MAX_ATTEMPTS = 50;
/** For an operator's write, which nothing repeats. A task loses every append while another works through a queue of them. */
export const OPERATOR_ATTEMPTS = 2000;

/**
 * One task's part in what the tasks of a network share through the ledger. It keeps the mode and the leases itself.
 * The reservations and the policies subscribe for their keys, and write through `commit`.
 */
export class ClusterState {
  readonly task: string;
  /** Gives the keys that any task has changed, this one included. */
  readonly changes = new Listeners<readonly string[]>();
  readonly #ledger: SharedLedger;
  readonly #clock: Clock;
  /** This task's own appends go one at a time, so that they lose only to other tasks'. */
  readonly #mutex = new Mutex();
  /** The version that subscribers have been told of. The ledger may have read further. */
  #version = 0;

  constructor(task: string, ledger: SharedLedger, clock: Clock) {
    this.task = task;
    this.#ledger = ledger;
    this.#clock = clock;
  }

  get ledger(): LedgerReader {
    return this.#ledger;
  }

  get mode(): Mode {
    return Mode.parse(this.#ledger.get(MODE_KEY) ?? "active");
  }

  /** `check` is given the mode that this one replaces, inside the commit, and throws to refuse. */
  async setMode(mode: Mode, check?: (current: Mode) => void): Promise<void> {
    if (check) await this.catchUp();
    await this.commit(() => {
      check?.(this.mode);
      return [{ key: MODE_KEY, value: mode }];
    }, OPERATOR_ATTEMPTS);
  }

  async catchUp(): Promise<void> {
    this.#announce(await this.#ledger.catchUp());
  }

  /**
   * Appends what `plan` gives, on the condition that no other task has appended since. If one has, subscribers hear of
   * that and `plan` runs again, so a write is always planned on the state that it changes. False if it gave nothing.
   */
  commit(plan: () => LedgerWrite[], maxAttempts = MAX_ATTEMPTS): Promise<boolean> {
    return this.#mutex.runExclusive(async () => {
      for (let attempt = 0; attempt < maxAttempts; attempt++) {
        const writes = plan();
        if (writes.length === 0) return false;
        const won = await this.#ledger.append(writes, this.#version);
        this.#announce(await this.#ledger.catchUp(won ? this.#ledger.version : undefined));
        if (won) return true;
      }
      throw new Error("other tasks kept the ledger busy");
    });
  }

  /** Likewise for writes that count only while this task is alive: its lease is renewed in the same append. */
  commitLeased(plan: () => LedgerWrite[]): Promise<boolean> {
    return this.commit(() => {
      const writes = plan();
      return writes.length === 0 ? [] : [...this.#renewal(), ...writes];
    });
  }

  isAlive(task: string): boolean {
    return isAlive(this.#ledger, task, this.#clock.now());
  }

  /** Appends nothing unless the lease is `needed` and due. */
  async renewLease(needed: () => boolean): Promise<void> {
    await this.commit(() => (needed() ? this.#renewal() : []));
  }

  /** Ends this task's lease, so that another can take over at once. */
  async resign(): Promise<void> {
    const key = LEASE_PREFIX + this.task;
    await this.commit(() => (this.#ledger.get(key) === undefined ? [] : [{ key }]));
  }

  #renewal(): LedgerWrite[] {
    return renewal(this.#ledger, this.task, this.#clock.now());
  }

  #announce(keys: readonly string[]): void {
    this.#version = this.#ledger.version;
    if (keys.length > 0) this.changes.emit(keys);
  }
}
