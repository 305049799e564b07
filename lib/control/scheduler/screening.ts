// Has the compute function say which LSPs the latest changes can affect. Each is sent as four numbers (`ScreenGroup`).
import { FIRST_FLEX_ALGO } from "../../path/flex-algo/flex-algo.ts";
import type { BatchAnswers } from "../../path/jobs/batch.ts";
import {
  costCapOf,
  MAX_SCREENED_LSPS,
  type Screen,
  type ScreenRules,
  screenRulesOf,
  UNCAPPED,
} from "../../path/jobs/screen.ts";
import { requestOf } from "../../placement/lsp-spec.ts";
import type { WorkItem } from "../work-item.ts";
import type { ChangeLog } from "./change-log.ts";

/** Keeps a payload far below Lambda's limit, whatever the LSPs' constraints are. */
const MAX_RULE_CHARACTERS = 500_000;

/** The LSPs that have the same rules. */
interface Group<Entry> {
  readonly key: string;
  readonly rules: ScreenRules;
  readonly byHead: Map<string, Set<Entry>>;
}

/** A router as requests name it. */
interface Name {
  readonly text: string;
  uses: number;
  /** Its place in the `routers` of the last screen that had it. */
  place: number;
}

export interface Screened {
  /** The TED version on which its result is known to be right. */
  checked: number;
  /** These two are for `Screening` alone, which makes them when first needed, so that a cold start does not wait. */
  costCap: number | undefined;
  filed: { group: Group<unknown>; head: Name; tail: Name } | undefined;
  readonly item: WorkItem;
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

/** Goes round the LSPs in passes. A change does not restart a pass, so constant churn starves none. */
export class Screening<Entry extends Screened> {
  /** Some LSP may be behind the log, and in no pass. */
  wanted = false;
  readonly #dependencies: ScreeningDependencies<Entry>;
  readonly #groups = new Map<string, Group<Entry>>();
  readonly #names = new Map<string, Name>();
  readonly #unfiled = new Set<Entry>();
  /** The rest of this pass, the last first. Those with the same rules and head-end are side by side. */
  #pass: Entry[] = [];
  #inFlight = false;

  constructor(dependencies: ScreeningDependencies<Entry>) {
    this.#dependencies = dependencies;
  }

  get idle(): boolean {
    return !this.wanted && this.#pass.length === 0;
  }

  /** It has a new result. */
  remember(entry: Entry): void {
    entry.costCap = undefined;
    if (entry.filed === undefined) this.#unfiled.add(entry);
  }

  /** It has gone, or asks for something else. */
  forget(entry: Entry): void {
    this.#unfiled.delete(entry);
    if (entry.filed === undefined) return;
    const { group, head, tail } = entry.filed;
    entry.filed = undefined;
    const entries = group.byHead.get(head.text);
    if (entries?.delete(entry) && entries.size === 0) group.byHead.delete(head.text);
    if (group.byHead.size === 0) this.#groups.delete(group.key);
    for (const name of [head, tail]) if (--name.uses === 0) this.#names.delete(name.text);
  }

  /** `oldestInFlight` is the oldest TED version from which a result may yet come. The log keeps what came after it. */
  take(version: number, oldestInFlight: number): ScreenBatch<Entry> | undefined {
    if (this.#inFlight) return undefined;
    let batch = this.#nextOfPass(version);
    if (batch === undefined && this.wanted) {
      this.#beginPass(oldestInFlight);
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
      // The compute function may have read a newer TED than the changes that it was sent. If routers forward otherwise
      // on that one, a second failure can hide the first from the proof. The LSPs are then screened again, against both.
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

  /** Whether it is to be screened. */
  #admits(entry: Entry): boolean {
    const { log, isWaiting, recompute } = this.#dependencies;
    if (entry.checked >= log.newest || entry.checked < log.horizon || !isWaiting(entry)) return false;
    if (entry.costCap !== undefined) return true;
    const { result } = entry.item;
    // A search that did not finish proves nothing, and may finish next time.
    if (entry.filed && result && result.status !== "unfinished")
      entry.costCap = costCapOf(entry.filed.group.rules, result);
    else recompute(entry);
    return entry.costCap !== undefined;
  }

  #beginPass(oldestInFlight: number): void {
    this.wanted = false;
    for (const entry of this.#unfiled) this.#file(entry);
    this.#unfiled.clear();
    let oldest = oldestInFlight;
    for (const { byHead } of this.#groups.values()) {
      for (const entries of byHead.values()) {
        for (const entry of entries) {
          if (!this.#admits(entry)) continue;
          oldest = Math.min(oldest, entry.checked);
          this.#pass.push(entry);
        }
      }
    }
    this.#dependencies.log.forgetUpTo(oldest);
  }

  #file(entry: Entry): void {
    const spec = entry.item.spec();
    const request = requestOf(spec);
    const rules = screenRulesOf(request, !spec.movable);
    const key = JSON.stringify(rules);
    const group = this.#groups.get(key) ?? { key, rules, byHead: new Map() };
    this.#groups.set(key, group);
    group.byHead.set(request.head, (group.byHead.get(request.head) ?? new Set()).add(entry));
    entry.filed = { group, head: this.#use(request.head), tail: this.#use(request.tail) };
  }

  #use(text: string): Name {
    const name = this.#names.get(text) ?? { text, uses: 0, place: 0 };
    if (name.uses++ === 0) this.#names.set(text, name);
    return name;
  }

  #nextOfPass(version: number): ScreenBatch<Entry> | undefined {
    const names: Name[] = [];
    const placeOf = (name: Name): number => {
      if (names[name.place] !== name) name.place = names.push(name) - 1;
      return name.place;
    };
    const groups: Screen["groups"] = [];
    const entries: Entry[][] = [];
    let last: { group: Group<unknown>; lsps: number[]; members: Entry[] } | undefined;
    let [count, characters, oldest] = [0, 0, Infinity];
    while (count < MAX_SCREENED_LSPS && characters < MAX_RULE_CHARACTERS) {
      const entry = this.#pass.pop();
      if (entry === undefined) break;
      if (entry.filed === undefined || !this.#admits(entry)) continue;
      const { group, head, tail } = entry.filed;
      if (group !== last?.group) {
        last = { group, lsps: [], members: [] };
        groups.push({ rules: group.rules, lsps: last.lsps });
        entries.push(last.members);
        characters += group.key.length;
      }
      last.lsps.push(placeOf(head), placeOf(tail), entry.costCap ?? UNCAPPED, entry.checked);
      last.members.push(entry);
      oldest = Math.min(oldest, entry.checked);
      count++;
    }
    if (count === 0) return undefined;
    const routers = names.map(({ text }) => text);
    return { screen: { ...this.#dependencies.log.after(oldest), routers, groups }, version, entries };
  }
}
