import type { Cause } from "../../model/cause.ts";
import type { Sid } from "../../model/request.ts";
import type { PathResult } from "../../model/result.ts";
import { pathOf, sameSids } from "../../model/segment-list.ts";
import type { Answer, Job } from "../../path/jobs/batch.ts";
import { jobOf } from "../../placement/lsp-spec.ts";
import type { WorkItem } from "../work-item.ts";
import { isAtLeastAsUrgent, WORK_CLASSES, type WorkClass } from "./strategy.ts";
import type { TopologyUpdate } from "./topology-update.ts";

interface Entry {
  readonly item: WorkItem;
  /** The TED version of its last answer. */
  version: number;
  /** Of that answer, so that the compute function need not send the same one again. */
  digest: string | undefined;
  /** Set from the moment that its answer cannot be trusted until it has a new one. */
  cause: Cause | undefined;
  /** The queue that it is in. */
  due: WorkClass | undefined;
  /** Its computation in flight. */
  asked: Computation | undefined;
  /** The links and routers under which it is indexed. */
  keys: readonly string[];
}

/** One item's job, from when it is taken until it is settled or put back. */
export interface Computation {
  readonly entry: Entry;
  readonly job: Job;
  readonly workClass: WorkClass;
  readonly at: number;
  /** The list that was to win ties. */
  readonly current: Sid[] | undefined;
  /** The item was asked about again, or dropped, since. Its answer is of no use. */
  outdated: boolean;
}

const UPDATES_KEPT = 256;

/** The IDs of the routers at which its segments end, and of the links that they cover. */
function keysOf(result: PathResult | undefined): string[] {
  const path = pathOf(result);
  return path?.segments.flatMap(({ from, to, links }) => [from, to, ...links]) ?? [];
}

/** The independent LSPs: which are due in each class, and whether an answer is still good when it comes. */
export class WorkQueue {
  readonly #entries = new Map<WorkItem, Entry>();
  /** By link or router ID: the entries whose paths it is on. */
  readonly #covering = new Map<string, Set<Entry>>();
  readonly #pathless = new Set<Entry>();
  readonly #due: Record<WorkClass, Set<Entry>> = {
    repair: new Set(),
    placement: new Set(),
    "reoptimize-nearby": new Set(),
    "reoptimize-rest": new Set(),
  };
  readonly #updates: TopologyUpdate[] = [];
  /** Goes round all entries. A change does not restart it, so constant churn starves none. */
  #sweep: Iterator<Entry> | undefined;
  #sweepAgain = false;
  readonly #wake: () => void;

  constructor(wake: () => void) {
    this.#wake = wake;
  }

  /** The newest TED version that can have changed a path. */
  get version(): number {
    return this.#updates.at(-1)?.version ?? 0;
  }

  /** Whether there is nothing left to take. */
  get empty(): boolean {
    return (
      WORK_CLASSES.every((workClass) => this.#due[workClass].size === 0) &&
      this.#sweep === undefined &&
      !this.#sweepAgain
    );
  }

  /** False while the item waits for an answer in place of one that cannot be trusted. */
  isSettled(item: WorkItem): boolean {
    return this.#entries.get(item)?.cause === undefined;
  }

  /** The item is new, or what it asks has changed. */
  ask(item: WorkItem, cause: Cause): void {
    let entry = this.#entries.get(item);
    if (entry === undefined) {
      entry = { item, version: 0, digest: undefined, cause: undefined, due: undefined, asked: undefined, keys: [] };
      this.#entries.set(item, entry);
    }
    if (entry.asked) entry.asked.outdated = true;
    entry.cause ??= cause;
    this.#enqueue(entry, "placement");
    this.#wake();
  }

  drop(item: WorkItem): void {
    const entry = this.#entries.get(item);
    if (entry === undefined) return;
    if (entry.asked) entry.asked.outdated = true;
    this.#index(entry, []);
    this.#dequeue(entry);
    this.#pathless.delete(entry);
    this.#entries.delete(item);
  }

  topologyChanged(update: TopologyUpdate): void {
    this.#updates.push(update);
    if (this.#updates.length > UPDATES_KEPT) this.#updates.shift();
    for (const [key, cause] of update.touched) {
      for (const entry of this.#covering.get(key) ?? []) {
        entry.cause ??= cause;
        this.#enqueue(entry, "repair");
      }
    }
    for (const entry of this.#pathless) this.#enqueue(entry, "placement");
    for (const key of update.nearby) {
      for (const entry of this.#covering.get(key) ?? []) this.#enqueue(entry, "reoptimize-nearby");
    }
    this.#sweepAgain = true;
    this.#wake();
  }

  /** Up to `limit` jobs of one class. Those of one head-end are side by side, since they share work. */
  take(workClass: WorkClass, limit: number, now: number): Computation[] {
    const computations: Computation[] = [];
    for (const entry of this.#queued(workClass)) {
      const { item } = entry;
      const spec = item.spec();
      const job = item.ready ? jobOf(spec, item.result && entry.digest) : undefined;
      if (job === undefined) {
        entry.cause = undefined;
        continue;
      }
      entry.asked = { entry, job, workClass, at: now, current: spec.current, outdated: false };
      if (computations.push(entry.asked) === limit) break;
    }
    const headOf = ({ job }: Computation): string => job.request.head;
    return computations.sort((a, b) => Number(headOf(a) > headOf(b)) - Number(headOf(a) < headOf(b)));
  }

  /** The invocation failed, or did not get this far. */
  putBack(computation: Computation): void {
    const { entry, workClass } = computation;
    if (this.#release(computation)) this.#enqueue(entry, workClass);
  }

  /** Hands out an answer from TED `version`, or queues the item again. Null means that its last answer still holds. */
  settle(computation: Computation, answer: Answer | null, version: number, now: number): void {
    const { entry } = computation;
    if (!this.#release(computation) || computation.outdated) return;
    // The router was sent another list meanwhile. That one wins ties now, and may be as good as this answer's.
    if (answer !== null && computation.current && !sameSids(computation.current, entry.item.spec().current)) {
      this.#enqueue(entry, computation.workClass === "reoptimize-rest" ? "reoptimize-nearby" : computation.workClass);
      return;
    }
    const keys = answer === null ? entry.keys : keysOf(answer.result);
    const overtaken = version < this.version && this.#touchedSince(version, keys);
    if (overtaken) {
      entry.cause ??= overtaken;
      this.#enqueue(entry, "repair");
      return;
    }
    const cause = entry.cause ?? this.#causeBetween(entry.version, version, now);
    entry.cause = undefined;
    entry.version = version;
    if (answer !== null) {
      entry.digest = answer.digest;
      this.#index(entry, keys);
    }
    const pathless = (answer?.result ?? entry.item.result)?.status === "no-path" && !computation.job.follow;
    if (pathless) this.#pathless.add(entry);
    else this.#pathless.delete(entry);
    const wasDue = entry.due !== undefined;
    this.#dequeue(entry);
    // The answer is valid, but a change that it has not seen may allow a better one.
    if (version < this.version) {
      if (pathless || wasDue) this.#enqueue(entry, pathless ? "placement" : "reoptimize-nearby");
      else this.#sweepAgain = true;
    }
    entry.item.answered(answer?.result ?? null, cause, computation.at, now);
  }

  /** False if the item has gone, or a newer computation has replaced this one. */
  #release(computation: Computation): boolean {
    const { entry } = computation;
    if (entry.asked !== computation) return false;
    entry.asked = undefined;
    return this.#entries.get(entry.item) === entry;
  }

  #enqueue(entry: Entry, workClass: WorkClass): void {
    // A broken LSP does not wait for a long sweep to come back.
    if (workClass === "repair" && entry.asked?.workClass === "reoptimize-rest") entry.asked = undefined;
    if (entry.due !== undefined && isAtLeastAsUrgent(entry.due, workClass)) return;
    this.#dequeue(entry);
    entry.due = workClass;
    this.#due[workClass].add(entry);
  }

  #dequeue(entry: Entry): void {
    if (entry.due !== undefined) this.#due[entry.due].delete(entry);
    entry.due = undefined;
  }

  *#queued(workClass: WorkClass): Generator<Entry> {
    for (const entry of this.#due[workClass]) {
      if (entry.asked) continue;
      this.#dequeue(entry);
      yield entry;
    }
    if (workClass === "reoptimize-rest") yield* this.#swept();
  }

  *#swept(): Generator<Entry> {
    for (;;) {
      const next = this.#sweep?.next();
      if (next === undefined || next.done) {
        this.#sweep = this.#sweepAgain ? this.#entries.values() : undefined;
        this.#sweepAgain = false;
        if (this.#sweep === undefined) return;
        continue;
      }
      const entry = next.value;
      if (entry.version < this.version && !entry.asked && entry.due === undefined) yield entry;
    }
  }

  #index(entry: Entry, keys: readonly string[]): void {
    for (const key of entry.keys) {
      const entries = this.#covering.get(key);
      if (entries?.delete(entry) && entries.size === 0) this.#covering.delete(key);
    }
    entry.keys = keys;
    for (const key of keys) {
      const entries = this.#covering.get(key);
      if (entries) entries.add(entry);
      else this.#covering.set(key, new Set([entry]));
    }
  }

  #touchedSince(version: number, keys: readonly string[]): Cause | undefined {
    for (const update of this.#updates) {
      if (update.version <= version) continue;
      const key = keys.find((candidate) => update.touched.has(candidate));
      if (key !== undefined) return update.touched.get(key);
    }
    return undefined;
  }

  #causeBetween(after: number, upTo: number, now: number): Cause {
    const last = this.#updates.findLast(({ version }) => version <= upTo);
    return last && last.version > after ? last.cause : { text: "topology changed", at: now };
  }
}
