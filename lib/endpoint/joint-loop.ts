import type { Log } from "../base/log.ts";
import { messageOf } from "../base/user-error.ts";
import type { Agreements } from "../control/cluster/cluster-state.ts";
import { Coordinator, type Office } from "../control/scheduler/dependent.ts";
import type { HeadEnd } from "../lsp/head-end.ts";
import { linkNameIn } from "../path/bandwidth/load.ts";
import type { BatchAnswers } from "../path/batch.ts";
import type { DependentAnswer } from "../path/dependent/job.ts";
import { type Changes, fromLedger, toLedger } from "../placement/lsp-record.ts";
import type { Topology } from "../ted/topology.ts";

const CLAIM_PREFIX = "claim/";
const MAX_RETRY_MS = 5000;

export interface JointLoopOptions
  extends Omit<Office, "now" | "isAlive" | "commit" | "wake" | "heardPeers" | "linkName"> {
  topology: Topology;
  headEnds(): Iterable<HeadEnd>;
  agreements: Agreements;
  log: Log;
}

export function jointAnswerOf({ version, joint }: BatchAnswers): { version: number; joint: DependentAnswer } {
  if (joint === undefined)
    throw new Error("the compute function left out the joint answer: it may be of an older release");
  return { version, joint };
}

/** Runs the coordinator's steps against the ledger and the compute function. */
export class JointLoop {
  readonly coordinator: Coordinator;
  readonly #options: JointLoopOptions;
  #running = false;
  #again = false;
  #failures = 0;
  #retry: NodeJS.Timeout | undefined;
  #stopped = false;

  constructor(options: JointLoopOptions) {
    const { agreements, topology, headEnds } = options;
    this.#options = options;
    this.coordinator = new Coordinator({
      ...options,
      now: Date.now,
      isAlive: (task) => agreements.isAlive(task),
      commit: (plan) =>
        agreements.commitLeased(() =>
          this.#stopped
            ? []
            : Array.from(plan(), ([id, value]) => ({ key: CLAIM_PREFIX + id, value: value && toLedger(value) })),
        ),
      heardPeers: () =>
        new Set(
          [...headEnds()]
            .filter(({ synchronized, peer }) => synchronized && peer.agreed.stateful)
            .map(({ peer }) => peer.key),
        ),
      linkName: (id) => linkNameIn(topology, id),
      wake: () => this.wake(),
    });
  }

  /** Whether this task has claims, which count only while its lease runs. */
  get needsLease(): boolean {
    return !this.#stopped && this.coordinator.book.byTask.has(this.#options.task);
  }

  absorb(keys: readonly string[], read: (key: string) => unknown): void {
    const changes: Changes = new Map();
    for (const key of keys) {
      if (!key.startsWith(CLAIM_PREFIX)) continue;
      const stored = read(key);
      changes.set(key.slice(CLAIM_PREFIX.length), stored === undefined ? undefined : fromLedger(stored));
    }
    if (changes.size > 0) this.coordinator.absorb(changes);
  }

  /** Waits for the end of this turn of the event loop, so that what came together is booked together. */
  wake(): void {
    this.#again = true;
    if (this.#running || this.#stopped) return;
    this.#running = true;
    setImmediate(() => void this.#run());
  }

  tick(): void {
    try {
      this.coordinator.tick();
    } catch (error) {
      this.#options.fault(error);
    }
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#retry);
  }

  async #run(): Promise<void> {
    const { log } = this.#options;
    if (this.#stopped) return;
    this.#again = false;
    try {
      const busy = await this.coordinator.step();
      if (busy && this.#failures > 0) log.info("groups and bandwidth are placed again");
      if (busy) this.#failures = 0;
      this.#running = false;
      if (busy || this.#again) this.wake();
    } catch (error) {
      if (this.#stopped) return;
      if (this.#failures++ === 0) log.error(`cannot place groups and bandwidth, trying again: ${messageOf(error)}`);
      this.#retry = setTimeout(() => void this.#run(), Math.min(25 * 2 ** this.#failures, MAX_RETRY_MS));
    }
  }
}
