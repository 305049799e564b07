import type { Answer, Job } from "../path/batch.ts";
import type { PathResult } from "../path/result.ts";
import type { Cause } from "./causes.ts";

/** Something that wants paths computed: an LSP, or a router's request. */
export interface Subject {
  /** Undefined while there is nothing to compute. */
  job(): Job | undefined;
  /** What it was last answered. */
  readonly result: PathResult | undefined;
  /** `answer` is null if the last one still holds. `askedAt` is when the question left. */
  answered(answer: Answer | null, cause: Cause, askedAt: number, now: number): void;
}

/** Broken LSPs first, then those that have no path, then those that a change may have given a better one. */
export type Urgency = "broken" | "waiting" | "sweep";

interface Entry {
  readonly subject: Subject;
  /** The TED version of its last answer. */
  version: number;
  /** Set from the moment that its answer cannot be trusted until it has a new one. */
  cause: Cause | undefined;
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
  /** The subject changed after the question left, so the answer is to something else. */
  outdated: boolean;
}

/** One step of the TED, as far as it can matter to paths. */
export interface Revision {
  version: number;
  cause: Cause;
  /** A cause for each link ID and router ID that it changed. */
  touched: ReadonlyMap<string, Cause>;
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
  readonly #due = { broken: new Set<Entry>(), waiting: new Set<Entry>() };
  readonly #revisions: Revision[] = [];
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
    return this.#due.broken.size + this.#due.waiting.size === 0 && this.#sweep === undefined && !this.#sweepAgain;
  }

  /** False while the subject waits for an answer in place of one that cannot be trusted. */
  isSettled(subject: Subject): boolean {
    return this.#entries.get(subject)?.cause === undefined;
  }

  /** The subject is new, or what it asks has changed. */
  ask(subject: Subject, cause: Cause): void {
    let entry = this.#entries.get(subject);
    if (entry === undefined) {
      entry = { subject, version: 0, cause: undefined, asked: undefined, keys: [] };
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
    for (const set of [this.#pathless, this.#due.broken, this.#due.waiting]) set.delete(entry);
    this.#entries.delete(subject);
  }

  revise(revision: Revision): void {
    this.#revisions.push(revision);
    if (this.#revisions.length > REVISIONS_KEPT) this.#revisions.shift();
    for (const [key, cause] of revision.touched) {
      for (const entry of this.#covering.get(key) ?? []) {
        entry.cause ??= cause;
        this.#enqueue(entry, "broken");
      }
    }
    for (const entry of this.#pathless) this.#enqueue(entry, "waiting");
    this.#sweepAgain = true;
    this.#wake();
  }

  /** Up to `limit` questions of one urgency. */
  take(urgency: Urgency, limit: number, now: number): Question[] {
    const questions: Question[] = [];
    for (const entry of urgency === "sweep" ? this.#swept() : this.#queued(this.#due[urgency])) {
      const job = entry.subject.job();
      if (job === undefined) {
        entry.cause = undefined;
        continue;
      }
      entry.asked = { entry, job, urgency, at: now, outdated: false };
      if (questions.push(entry.asked) === limit) break;
    }
    return questions;
  }

  /** The invocation failed, or did not get this far. */
  putBack(question: Question): void {
    const { entry, urgency } = question;
    if (this.#release(question)) this.#enqueue(entry, urgency === "broken" ? "broken" : "waiting");
  }

  settle(question: Question, answer: Answer | null, version: number, now: number): void {
    const { entry } = question;
    if (!this.#release(question) || question.outdated) return;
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
    this.#due.broken.delete(entry);
    this.#due.waiting.delete(entry);
    if (version < this.version) {
      if (pathless) this.#enqueue(entry, "waiting");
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

  #enqueue(entry: Entry, urgency: "broken" | "waiting"): void {
    if (urgency === "broken") {
      this.#due.waiting.delete(entry);
      // A broken LSP does not wait for a long sweep to come back.
      if (entry.asked?.urgency === "sweep") entry.asked = undefined;
    }
    if (!this.#due.broken.has(entry)) this.#due[urgency].add(entry);
  }

  *#queued(queue: Set<Entry>): Generator<Entry> {
    for (const entry of queue) {
      if (entry.asked) continue;
      queue.delete(entry);
      yield entry;
    }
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
      const queued = this.#due.broken.has(entry) || this.#due.waiting.has(entry);
      if (entry.version < this.version && !entry.asked && !queued) yield entry;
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
