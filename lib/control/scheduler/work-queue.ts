import type { Cause } from "../../model/cause.ts";
import type { Sid } from "../../model/request.ts";
import type { PathResult } from "../../model/result.ts";
import { pathOf, sameSids } from "../../model/segment-list.ts";
import { type Answer, type BatchAnswers, type Job, MAX_RUN } from "../../path/jobs/batch.ts";
import { jobOf, requestOf } from "../../placement/lsp-spec.ts";
import type { WorkItem } from "../work-item.ts";
import { ChangeLog } from "./change-log.ts";
import { HeadEndQueue, HeadEndTurns } from "./head-end-turns.ts";
import { KeyIndex } from "./key-index.ts";
import { bearOnPathless, Margin } from "./remeasurement.ts";
import { type ScreenBatch, type Screened, Screening } from "./screening.ts";
import { isAtLeastAsUrgent, type Pace, WORK_CLASSES, type WorkClass } from "./strategy.ts";
import { type TopologyUpdate, touchedBy, updatesAfter } from "./topology-update.ts";

interface Entry extends Screened {
  headEnd: string;
  pace: Pace;
  /** The TED version of its last answer. */
  version: number;
  /** Of that answer, so that the compute function need not send the same one again. */
  digest: string | undefined;
  /** Set from the moment that its answer cannot be trusted until it has a new one. */
  cause: Cause | undefined;
  /** The first remeasurement on its path since its last answer, which explains a move better than one elsewhere. */
  remeasuredBy: Cause | undefined;
  /** Of its last answer. Undefined if no remeasurement can invalidate that. */
  margin: Margin | undefined;
  /** Its last answer was dropped because its Flex-Algo may have rerouted it. */
  doubted: boolean;
  pathless: boolean;
  dropped: boolean;
  /** The queue that it is in. */
  due: WorkClass | undefined;
  /** Its computation in flight. */
  asked: Computation | undefined;
  /** The links and routers under which it is indexed. */
  keys: readonly string[];
  /** Of a better list that waits. */
  betterLinks: readonly string[];
}

/** One item's job, from when it is taken until it is settled or put back. */
export interface Computation {
  readonly entry: Entry;
  readonly job: Job;
  readonly workClass: WorkClass;
  readonly at: number;
  /** The oldest TED version that may answer. */
  readonly version: number;
  /** The list that was to win ties. */
  readonly current: Sid[] | undefined;
  /** The item was asked about again, or dropped, since. Its answer is of no use. */
  outdated: boolean;
}

/** For their causes. More are kept while a computation is older than they are. */
const UPDATES_KEPT = 256;
const DISPLACING_LINKS_KEPT = 256;
const NO_KEYS: readonly string[] = [];

function queues(): Record<Pace, HeadEndQueue<Entry>> {
  return { quick: new HeadEndQueue(), slow: new HeadEndQueue() };
}

/** The IDs of the routers at which its segments end, and of the links that they cover. */
function keysOf(result: PathResult | undefined): string[] {
  const keys: string[] = [];
  for (const { from, to, links } of pathOf(result)?.segments ?? []) {
    keys.push(from, to);
    for (const link of links) keys.push(link);
  }
  return keys;
}

/** The independent LSPs: which are due in each class, and whether an answer is still good when it comes. */
export class WorkQueue {
  readonly #entries = new Map<WorkItem, Entry>();
  /** By link or router ID: the entries whose paths it is on. */
  readonly #covering = new KeyIndex<Entry>();
  /** By link ID: the entries for which a better list over it waits. */
  readonly #awaiting = new KeyIndex<Entry>();
  /** By link ID, the oldest first: those that its change sent to repair. They are the likeliest to gain from its return. */
  readonly #displaced = new Map<string, Entry[]>();
  readonly #pathless = new Set<Entry>();
  readonly #due: Record<WorkClass, Record<Pace, HeadEndQueue<Entry>>> = {
    repair: queues(),
    placement: queues(),
    "reoptimize-nearby": queues(),
    "reoptimize-rest": queues(),
  };
  readonly #turns = new HeadEndTurns();
  /** The oldest first. */
  readonly #inFlight = new Set<Computation>();
  readonly #updates: TopologyUpdate[] = [];
  readonly #log = new ChangeLog();
  readonly #screening = new Screening<Entry>({
    log: this.#log,
    isWaiting: (entry) => !entry.asked && entry.due === undefined && !entry.dropped && !entry.pathless,
    recompute: (entry) => {
      this.#reoptimize(entry);
      this.#wake();
    },
  });
  /** Goes round the entries that cannot be screened. A change does not restart it, so constant churn starves none. */
  #sweep: Iterator<Entry> | undefined;
  #sweepAgain = false;
  readonly #wake: () => void;
  readonly #invalidated: ((id: string) => void) | undefined;

  constructor(wake: () => void, invalidated?: (id: string) => void) {
    this.#invalidated = invalidated;
    this.#wake = wake;
  }

  /** The newest TED version that can have changed a path. */
  get version(): number {
    return this.#updates.at(-1)?.version ?? 0;
  }

  get size(): number {
    return this.#entries.size;
  }

  /** Whether there is nothing left to take. */
  get empty(): boolean {
    return (
      WORK_CLASSES.every((workClass) => this.#due[workClass].quick.empty && this.#due[workClass].slow.empty) &&
      this.#sweep === undefined &&
      !this.#sweepAgain &&
      this.#screening.idle
    );
  }

  /** False while the item waits for an answer in place of one that cannot be trusted. */
  isSettled(item: WorkItem): boolean {
    return this.#entries.get(item)?.cause === undefined;
  }

  /** The item is new, or what it asks has changed. */
  ask(item: WorkItem, cause: Cause): void {
    const headEnd = item.spec().intent.head;
    let entry = this.#entries.get(item);
    if (entry === undefined) {
      entry = {
        item,
        headEnd,
        pace: "quick",
        version: 0,
        checked: 0,
        costCap: undefined,
        filed: undefined,
        digest: undefined,
        cause: undefined,
        remeasuredBy: undefined,
        margin: undefined,
        doubted: false,
        pathless: false,
        dropped: false,
        due: undefined,
        asked: undefined,
        keys: NO_KEYS,
        betterLinks: NO_KEYS,
      };
      this.#entries.set(item, entry);
    }
    if (entry.headEnd !== headEnd) this.#refile(entry, { headEnd });
    if (entry.asked) entry.asked.outdated = true;
    entry.cause ??= cause;
    this.#screening.forget(entry);
    this.#enqueue(entry, "placement");
    this.#wake();
  }

  drop(item: WorkItem): void {
    const entry = this.#entries.get(item);
    if (entry === undefined) return;
    if (entry.asked) entry.asked.outdated = true;
    this.#index(entry, NO_KEYS, NO_KEYS);
    this.#dequeue(entry);
    this.#pathless.delete(entry);
    this.#entries.delete(item);
    entry.dropped = true;
    this.#screening.forget(entry);
  }

  topologyChanged(update: TopologyUpdate): void {
    this.#updates.push(update);
    const [oldest] = this.#inFlight;
    const needed = this.#updates.findIndex(({ version }) => version > (oldest?.version ?? Infinity));
    this.#updates.splice(0, Math.min(this.#updates.length - UPDATES_KEPT, needed < 0 ? Infinity : needed));
    for (const [key, cause] of update.touched) {
      const entries = [...this.#covering.under(key)];
      for (const entry of entries) this.#repair(entry, cause);
      if (entries.length > 0 && update.nearby.has(key)) this.#displaced.set(key, entries);
    }
    for (const key of this.#displaced.keys()) {
      const isBack = update.nearby.has(key) && !update.touched.has(key) && !update.remeasured.has(key);
      for (const entry of isBack ? (this.#displaced.get(key) ?? []) : []) this.#reoptimize(entry);
      if (isBack || this.#displaced.size > DISPLACING_LINKS_KEPT) this.#displaced.delete(key);
    }
    for (const [link, remeasurement] of update.remeasured) {
      for (const entry of this.#covering.under(link)) {
        entry.remeasuredBy ??= remeasurement.cause;
        const doubt = entry.margin?.take(link, remeasurement);
        if (doubt) this.#repair(entry, doubt.cause);
      }
    }
    for (const entry of this.#pathless) this.#retry(entry, [update]);
    for (const key of update.nearby) {
      for (const entry of this.#covering.under(key)) this.#enqueue(entry, "reoptimize-nearby");
      for (const entry of this.#awaiting.under(key)) this.#enqueue(entry, "reoptimize-nearby");
    }
    this.#log.add(update);
    if (this.#log.newest === update.version) this.#fellBehind(update.version - 1);
    this.#wake();
  }

  /** The next LSPs to screen. Those that a change may affect become due. */
  takeScreen(): ScreenBatch<Entry> | undefined {
    const [oldest] = this.#inFlight;
    return this.#screening.take(this.version, oldest?.version ?? Infinity);
  }

  finishScreen(batch: ScreenBatch<Entry>, response: BatchAnswers | undefined): void {
    this.#screening.finish(batch, response);
  }

  /** Up to `limit` jobs of one class. The head-ends are in turn, and one's jobs are side by side, since they share work. */
  take(workClass: WorkClass, limit: number, now: number, pace: Pace = "quick"): Computation[] {
    const computations: Computation[] = [];
    for (const entry of this.#queued(workClass, pace)) {
      const { item } = entry;
      const spec = item.spec();
      const job = item.ready ? jobOf(spec, item.result && entry.digest) : undefined;
      if (job === undefined) {
        entry.cause = undefined;
        entry.checked = Math.max(entry.checked, this.version);
        continue;
      }
      entry.asked = { entry, job, workClass, at: now, version: this.version, current: spec.current, outdated: false };
      this.#inFlight.add(entry.asked);
      if (computations.push(entry.asked) === limit) break;
    }
    return computations.sort(
      ({ entry: { headEnd: a }, job: first }, { entry: { headEnd: b }, job: second }) =>
        this.#turns.compare(a, b) ||
        Number(a > b) - Number(a < b) ||
        Number(first.follow ?? false) - Number(second.follow ?? false),
    );
  }

  /** The compute function has spent time on it, so that its head-end has had its turn. `pace` is how it went. */
  served({ entry }: Computation, pace: Pace): void {
    this.#turns.served(entry.headEnd);
    if (entry.pace !== pace) this.#refile(entry, { pace });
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
    const result = answer?.result ?? entry.item.result;
    const { request, follow } = computation.job;
    const path = follow ? undefined : pathOf(result);
    const margin = follow ? undefined : Margin.ofResult(request, result, false);
    const since = updatesAfter(this.#updates, version);
    const doubt = margin?.catchUp(since);
    const invalidBy =
      touchedBy(since, keys) ?? (doubt?.kind === "forwarding" && entry.doubted ? undefined : doubt?.cause);
    entry.doubted = invalidBy !== undefined && (entry.doubted || doubt?.kind === "forwarding");
    if (invalidBy) {
      entry.cause ??= invalidBy;
      this.#enqueue(entry, "repair");
      return;
    }
    const cause = entry.cause ?? entry.remeasuredBy ?? this.#causeBetween(entry.version, version, now);
    entry.cause = undefined;
    entry.remeasuredBy = undefined;
    entry.margin = margin;
    entry.version = entry.checked = version;
    this.#screening.remember(entry);
    if (answer !== null) {
      entry.digest = answer.digest;
      this.#index(entry, keys, path?.better?.links ?? NO_KEYS);
    }
    const pathless = result?.status === "no-path" && !follow;
    entry.pathless = pathless;
    if (pathless) this.#pathless.add(entry);
    else this.#pathless.delete(entry);
    this.#dequeue(entry);
    // The answer is valid, but a change that it has not seen may allow a better one.
    if (doubt) this.#enqueue(entry, "repair");
    else if (pathless) this.#retry(entry, since);
    else if (since.some(({ nearby }) => [keys, entry.betterLinks].some((it) => it.some((key) => nearby.has(key)))))
      this.#enqueue(entry, "reoptimize-nearby");
    if (version < this.#log.newest) this.#fellBehind(version);
    entry.item.answered(answer?.result ?? null, cause, computation.at, now);
  }

  /** False if the item has gone, or a newer computation has replaced this one. */
  #release(computation: Computation): boolean {
    const { entry } = computation;
    this.#inFlight.delete(computation);
    if (entry.asked !== computation) return false;
    entry.asked = undefined;
    return this.#entries.get(entry.item) === entry;
  }

  /** Some entry has not been held against the changes since this version. */
  #fellBehind(version: number): void {
    if (version < this.#log.horizon) this.#sweepAgain = true;
    else this.#screening.wanted = true;
  }

  /** For an entry without a path. */
  #retry(entry: Entry, updates: readonly TopologyUpdate[]): void {
    const bears = ({ remeasured }: TopologyUpdate): boolean =>
      bearOnPathless(requestOf(entry.item.spec()), remeasured.values());
    if (updates.some(({ onlyRemeasured }) => !onlyRemeasured)) this.#enqueue(entry, "placement");
    else if (entry.due === undefined && updates.some(bears)) this.#enqueue(entry, "reoptimize-nearby");
  }

  #reoptimize(entry: Entry): void {
    if (!entry.dropped) this.#enqueue(entry, "reoptimize-nearby");
  }

  #repair(entry: Entry, cause: Cause): void {
    entry.cause ??= cause;
    this.#enqueue(entry, "repair");
    this.#invalidated?.(entry.item.id);
  }

  #enqueue(entry: Entry, workClass: WorkClass): void {
    // A broken LSP does not wait for a long batch of less urgent work to come back.
    if (workClass === "repair" && entry.asked?.workClass !== "repair") entry.asked = undefined;
    if (entry.due !== undefined && isAtLeastAsUrgent(entry.due, workClass)) return;
    this.#dequeue(entry);
    entry.due = workClass;
    this.#due[workClass][entry.pace].add(entry);
  }

  #dequeue(entry: Entry): void {
    if (entry.due !== undefined) this.#due[entry.due][entry.pace].delete(entry);
    entry.due = undefined;
  }

  /** Changes what the entry is queued under. */
  #refile(entry: Entry, changes: Partial<Pick<Entry, "headEnd" | "pace">>): void {
    const { due } = entry;
    this.#dequeue(entry);
    Object.assign(entry, changes);
    if (due !== undefined) this.#enqueue(entry, due);
  }

  *#queued(workClass: WorkClass, pace: Pace): Generator<Entry> {
    for (const entry of this.#due[workClass][pace].take(this.#turns, MAX_RUN, ({ asked }) => !asked)) {
      entry.due = undefined;
      yield entry;
    }
    if (workClass === "reoptimize-rest" && pace === "quick") yield* this.#swept();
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
      if (entry.checked >= this.#log.horizon || entry.asked || entry.due !== undefined || entry.pathless) continue;
      if (entry.pace === "quick") yield entry;
      else this.#enqueue(entry, "reoptimize-rest");
    }
  }

  #index(entry: Entry, keys: readonly string[], betterLinks: readonly string[]): void {
    entry.keys = this.#covering.refile(entry, entry.keys, keys);
    entry.betterLinks = this.#awaiting.refile(entry, entry.betterLinks, betterLinks);
  }

  #causeBetween(after: number, upTo: number, now: number): Cause {
    const last = this.#updates.findLast(({ version }) => version <= upTo);
    return last && last.version > after ? last.cause : { text: "topology changed", at: now };
  }
}
