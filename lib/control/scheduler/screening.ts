// Has the compute function say which LSPs the latest changes can affect. An LSP travels as four numbers, and no job.
import { FIRST_FLEX_ALGO } from "../../path/flex-algo/flex-algo.ts";
import type { BatchAnswers } from "../../path/jobs/batch.ts";
import { costCapOf, MAX_SCREENED_LSPS, type Screen, type ScreenRules, screenRulesOf } from "../../path/jobs/screen.ts";
import { jobOf } from "../../placement/lsp-spec.ts";
import type { WorkItem } from "../work-item.ts";
import type { ChangeLog } from "./change-log.ts";

/** Keeps a payload far below Lambda's limit, whatever the LSPs' constraints are. */
const MAX_RULE_CHARACTERS = 500_000;

/** All that screening reads of an LSP and its result. */
export interface Summary {
  /** `ScreenRules`, as JSON. */
  rules: string;
  head: string;
  tail: string;
  costCap: number;
}

export interface Screened {
  readonly item: WorkItem;
  /** The TED version on which its result is known to be right. */
  checked: number;
  /** Made when it is first screened. Its owner clears it with each new result. */
  summary: Summary | undefined;
}

/** One invocation's LSPs, from when they are taken until the answer comes. */
export interface ScreenBatch<Entry> {
  readonly screen: Screen;
  readonly version: number;
  /** By group. */
  readonly entries: Entry[][];
}

export interface ScreeningDependencies<Entry> {
  log: ChangeLog;
  /** False for one that has gone, or will get a new result anyway. */
  isWaiting(entry: Entry): boolean;
  recompute(entry: Entry): void;
}

function summaryOf({ item }: Screened): Summary | undefined {
  const job = jobOf(item.spec());
  const { result } = item;
  // A search that did not finish proves nothing, and may finish next time.
  if (job === undefined || result === undefined || result.status === "unfinished") return undefined;
  const { head, tail } = job.request;
  return { rules: JSON.stringify(screenRulesOf(job)), head, tail, costCap: costCapOf(job, result) };
}

/** Goes round the LSPs in passes. A change does not restart a pass, so constant churn starves none. */
export class Screening<Entry extends Screened> {
  /** Some LSP may be behind the log, and in no pass. */
  wanted = false;
  readonly #dependencies: ScreeningDependencies<Entry>;
  /** The rest of this pass, the last first. Those with the same rules and head-end are side by side. */
  #pass: Entry[] = [];
  #inFlight = false;

  constructor(dependencies: ScreeningDependencies<Entry>) {
    this.#dependencies = dependencies;
  }

  get idle(): boolean {
    return !this.wanted && this.#pass.length === 0;
  }

  /** No answer that is yet to come is from before `oldestInFlight`. */
  take(all: Iterable<Entry>, version: number, oldestInFlight: number): ScreenBatch<Entry> | undefined {
    if (this.#inFlight) return undefined;
    let batch = this.#nextOfPass(version);
    if (batch === undefined && this.wanted) {
      this.#beginPass(all, oldestInFlight);
      batch = this.#nextOfPass(version);
    }
    this.#inFlight = batch !== undefined;
    return batch;
  }

  /** Without a response, its LSPs are screened again. */
  finish({ screen, version, entries }: ScreenBatch<Entry>, response: BatchAnswers | undefined): void {
    const { log, recompute } = this.#dependencies;
    this.#inFlight = false;
    const answer = response?.screen;
    const [affected, readForwarding] = [new Set(answer?.affected), new Set(answer?.readForwarding)];
    const screened = answer?.screened ?? (response ? Infinity : 0);
    const unscreened: Entry[] = [];
    let place = 0;
    for (const [group, { rules }] of screen.groups.entries()) {
      // Two links that fail one after the other may hide each other, if the graph has lost both and the proof knew of
      // one. The next proof then covers both.
      const flexible = (rules.algorithm ?? 0) >= FIRST_FLEX_ALGO;
      const overtaken = readForwarding.has(group) && log.reroutesBetween(version, response?.version ?? 0, flexible);
      for (const entry of entries[group] ?? []) {
        if (place >= screened) unscreened.push(entry);
        else if (answer === undefined || affected.has(place)) {
          if (entry.checked < version) recompute(entry);
        } else if (!overtaken) entry.checked = Math.max(entry.checked, version);
        place++;
      }
    }
    this.#pass = this.#pass.concat(unscreened.reverse());
  }

  /** Its summary, if it is to be screened. */
  #admit(entry: Entry): Summary | undefined {
    const { log, isWaiting, recompute } = this.#dependencies;
    if (entry.checked >= log.newest || entry.checked < log.horizon || !isWaiting(entry)) return undefined;
    entry.summary ??= summaryOf(entry);
    if (entry.summary === undefined) recompute(entry);
    return entry.summary;
  }

  #beginPass(all: Iterable<Entry>, oldestInFlight: number): void {
    this.wanted = false;
    const byRules = new Map<string, Map<string, Entry[]>>();
    let oldest = oldestInFlight;
    for (const entry of all) {
      const summary = this.#admit(entry);
      if (summary === undefined) continue;
      oldest = Math.min(oldest, entry.checked);
      let byHead = byRules.get(summary.rules);
      if (byHead === undefined) {
        byHead = new Map();
        byRules.set(summary.rules, byHead);
      }
      if (byHead.get(summary.head)?.push(entry) === undefined) byHead.set(summary.head, [entry]);
    }
    for (const byHead of byRules.values())
      for (const entries of byHead.values()) for (const entry of entries) this.#pass.push(entry);
    this.#pass.reverse();
    this.#dependencies.log.forgetUpTo(oldest);
  }

  #nextOfPass(version: number): ScreenBatch<Entry> | undefined {
    const places = new Map<string, number>();
    const placeOf = (router: string): number => places.get(router) ?? places.set(router, places.size).size - 1;
    const groups: Screen["groups"] = [];
    const entries: Entry[][] = [];
    let last: { rules: string; lsps: number[]; members: Entry[] } | undefined;
    let [count, characters, oldest] = [0, 0, Infinity];
    while (count < MAX_SCREENED_LSPS && characters < MAX_RULE_CHARACTERS) {
      const entry = this.#pass.pop();
      if (entry === undefined) break;
      const summary = this.#admit(entry);
      if (summary === undefined) continue;
      if (summary.rules !== last?.rules) {
        const rules: ScreenRules = JSON.parse(summary.rules);
        last = { rules: summary.rules, lsps: [], members: [] };
        groups.push({ rules, lsps: last.lsps });
        entries.push(last.members);
        characters += summary.rules.length;
      }
      last.lsps.push(placeOf(summary.head), placeOf(summary.tail), summary.costCap, entry.checked);
      last.members.push(entry);
      oldest = Math.min(oldest, entry.checked);
      count++;
    }
    if (count === 0) return undefined;
    return {
      screen: { ...this.#dependencies.log.after(oldest), routers: [...places.keys()], groups },
      version,
      entries,
    };
  }
}
