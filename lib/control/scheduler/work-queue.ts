import { sameSids } from "../../lsp/ero.ts";
import type { Sid } from "../../model/request.ts";
import type { PathResult } from "../../model/result.ts";
import type { Answer, Job } from "../../path/batch.ts";
import type { Cause } from "./causes.ts";

/** Something that wants paths computed: an LSP, or a router's request. */
export interface Subject {
  /** Undefined while there is nothing to compute. */
  job(): Job | undefined;
  /** What it was last answered. */
  readonly result: PathResult | undefined;
  /** The list that its router has or was last sent, which wins ties. */
  readonly expected?: Sid[] | undefined;
  /** `answer` is null if the last one still holds. `askedAt` is when the question left. */
  answered(answer: Answer | null, cause: Cause, askedAt: number, now: number): void;
}

/**
 * Broken LSPs first, then those that have no path. A change can give any other a better list, so all are looked at
 * again, but most that gain pass through a router at which the change was.
 */
export const URGENCIES = ["broken", "waiting", "nearby", "sweep"] as const;
export type Urgency = (typeof URGENCIES)[number];

interface Entry {
  readonly subject: Subject;
  /** The TED version of its last answer. */
  version: number;
  /** Set from the moment that its answer cannot be trusted until it has a new one. */
  cause: Cause | undefined;
  /** The queue that it is in. */
  due: Urgency | undefined;
  /** The question that is out. */
  asked: Question | undefined;
  /** The links and routers under which it is indexed. */
  keys: readonly string[];
}

export interface Question {
  readonly entry: Entry;
  readonly job: Job;
  readonly urgency: Urgency;
  readonly at: number;
  readonly expected: Sid[] | undefined;
  /** The subject changed after the question left, so the answer is to something else. */
  outdated: boolean;
}

/** One step of the TED, as far as it can matter to paths. */
export interface TopologyUpdate {
  version: number;
  cause: Cause;
  /** A cause for each link ID and router ID that it changed. */
  touched: ReadonlyMap<string, Cause>;
  /** The IDs of the routers at the ends of the changed links, and of all links that leave them. */
  nearby: ReadonlySet<string>;
}

const REVISIONS_KEPT = 256;

function keysOf(result: PathResult | undefined): string[] {
  const path = result?.status === "unfinished" ? result.installed : result;
  return path?.status === "found" ? path.segments.flatMap(({ from, to, links }) => [from, to, ...links]) : [];
}

/** Decides what is computed next, and which answers are still good when they come. */
export class Agenda {
  readonly #entries = new Map<Subject, Entry>();
  readonly #covering = new Map<string, Set<Entry>>();
  readonly #pathless = new Set<Entry>();
  readonly #due: Record<Urgency, Set<Entry>> = {
    broken: new Set(),
    waiting: new Set(),
    nearby: new Set(),
    sweep: new Set(),
  };
  readonly #revisions: TopologyUpdate[] = [];
  /** Goes round all entries. A change does not restart it, so constant churn starves none. */
  #sweep: Iterator<Entry> | undefined;
  #sweepAgain = false;
  readonly #wake: () => void;

  constructor(wake: () => void) {
    this.#wake = wake;
  }

  /** The newest TED version that can have changed a path. */
  get version(): number {
    return this.#revisions.at(-1)?.version ?? 0;
  }

  /** Whether there is nothing left to take. */
  get empty(): boolean {
    return (
      URGENCIES.every((urgency) => this.#due[urgency].size === 0) && this.#sweep === undefined && !this.#sweepAgain
    );
  }

  /** False while the subject waits for an answer in place of one that cannot be trusted. */
  isSettled(subject: Subject): boolean {
    return this.#entries.get(subject)?.cause === undefined;
  }

  /** The subject is new, or what it asks has changed. */
  ask(subject: Subject, cause: Cause): void {
    let entry = this.#entries.get(subject);
    if (entry === undefined) {
      entry = { subject, version: 0, cause: undefined, due: undefined, asked: undefined, keys: [] };
      this.#entries.set(subject, entry);
    }
    if (entry.asked) entry.asked.outdated = true;
    entry.cause ??= cause;
    this.#enqueue(entry, "waiting");
    this.#wake();
  }

  drop(subject: Subject): void {
    const entry = this.#entries.get(subject);
    if (entry === undefined) return;
    if (entry.asked) entry.asked.outdated = true;
    this.#index(entry, []);
    this.#dequeue(entry);
    this.#pathless.delete(entry);
    this.#entries.delete(subject);
  }

  revise(revision: TopologyUpdate): void {
    this.#revisions.push(revision);
    if (this.#revisions.length > REVISIONS_KEPT) this.#revisions.shift();
    for (const [key, cause] of revision.touched) {
      for (const entry of this.#covering.get(key) ?? []) {
        entry.cause ??= cause;
        this.#enqueue(entry, "broken");
      }
    }
    for (const entry of this.#pathless) this.#enqueue(entry, "waiting");
    for (const key of revision.nearby) {
      for (const entry of this.#covering.get(key) ?? []) this.#enqueue(entry, "nearby");
    }
    this.#sweepAgain = true;
    this.#wake();
  }

  /** Up to `limit` questions of one urgency. Those of one head-end are side by side, since they share work. */
  take(urgency: Urgency, limit: number, now: number): Question[] {
    const questions: Question[] = [];
    for (const entry of this.#queued(urgency)) {
      const job = entry.subject.job();
      if (job === undefined) {
        entry.cause = undefined;
        continue;
      }
      entry.asked = { entry, job, urgency, at: now, expected: entry.subject.expected, outdated: false };
      if (questions.push(entry.asked) === limit) break;
    }
    const headOf = ({ job }: Question): string => job.request.head;
    return questions.sort((a, b) => Number(headOf(a) > headOf(b)) - Number(headOf(a) < headOf(b)));
  }

  /** The invocation failed, or did not get this far. */
  putBack(question: Question): void {
    const { entry, urgency } = question;
    if (this.#release(question)) this.#enqueue(entry, urgency);
  }

  settle(question: Question, answer: Answer | null, version: number, now: number): void {
    const { entry } = question;
    if (!this.#release(question) || question.outdated) return;
    // An update left meanwhile, and its list may be as good as this answer's.
    if (answer !== null && question.expected && !sameSids(question.expected, entry.subject.expected)) {
      this.#enqueue(entry, question.urgency === "sweep" ? "nearby" : question.urgency);
      return;
    }
    const keys = answer === null ? entry.keys : keysOf(answer.result);
    const overtaken = version < this.version && this.#touchedSince(version, keys);
    if (overtaken) {
      entry.cause ??= overtaken;
      this.#enqueue(entry, "broken");
      return;
    }
    const cause = entry.cause ?? this.#causeBetween(entry.version, version, now);
    entry.cause = undefined;
    entry.version = version;
    if (answer !== null) this.#index(entry, keys);
    const pathless = (answer?.result ?? entry.subject.result)?.status === "no-path" && !question.job.follow;
    if (pathless) this.#pathless.add(entry);
    else this.#pathless.delete(entry);
    const wasDue = entry.due !== undefined;
    this.#dequeue(entry);
    if (version < this.version) {
      if (pathless || wasDue) this.#enqueue(entry, pathless ? "waiting" : "nearby");
      else this.#sweepAgain = true;
    }
    entry.subject.answered(answer, cause, question.at, now);
  }

  /** False if the subject has gone, or was asked about again. */
  #release(question: Question): boolean {
    const { entry } = question;
    if (entry.asked !== question) return false;
    entry.asked = undefined;
    return this.#entries.get(entry.subject) === entry;
  }

  #enqueue(entry: Entry, urgency: Urgency): void {
    // A broken LSP does not wait for a long sweep to come back.
    if (urgency === "broken" && entry.asked?.urgency === "sweep") entry.asked = undefined;
    if (entry.due !== undefined && URGENCIES.indexOf(entry.due) <= URGENCIES.indexOf(urgency)) return;
    this.#dequeue(entry);
    entry.due = urgency;
    this.#due[urgency].add(entry);
  }

  #dequeue(entry: Entry): void {
    if (entry.due !== undefined) this.#due[entry.due].delete(entry);
    entry.due = undefined;
  }

  *#queued(urgency: Urgency): Generator<Entry> {
    for (const entry of this.#due[urgency]) {
      if (entry.asked) continue;
      this.#dequeue(entry);
      yield entry;
    }
    if (urgency === "sweep") yield* this.#swept();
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
    for (const revision of this.#revisions) {
      if (revision.version <= version) continue;
      const key = keys.find((candidate) => revision.touched.has(candidate));
      if (key !== undefined) return revision.touched.get(key);
    }
    return undefined;
  }

  #causeBetween(after: number, upTo: number, now: number): Cause {
    const last = this.#revisions.findLast(({ version }) => version <= upTo);
    return last && last.version > after ? last.cause : { text: "topology changed", at: now };
  }
}
