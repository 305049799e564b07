// Admission control: turns the compute function's answers into new LSP records, and pre-empts what it must to keep every
// link within its capacity.

import { equalAsJson } from "../base/equal-as-json.ts";
import { addTo } from "../base/multimap.ts";
import { pathOf, sameSids } from "../model/segment-list.ts";
import { exceeds, grownOn, heldLoad, largest } from "../path/bandwidth/load.ts";
import type { Load, MemberAnswer, UnitAnswer } from "../path/jobs/dependent.ts";
import { eventualLoad, isPreemptible, type LspRecord, type Plan } from "./lsp-record.ts";
import type { ReservationTable } from "./reservation-table.ts";
import { nth, type RoundUnit } from "./units.ts";

/** A list waits this long for those that it displaces to leave. By then a router that will not move them is known. */
const WAIT_MS = 30_000;
/** Members of a group may be waiting for each other's bandwidth. */
const GROUP_WAIT_MS = 3000;

export interface AdmissionContext {
  /** The task that is placing. */
  task: string;
  now: number;
  /** Of the TED that answered. */
  version: number;
  linkName(link: string): string;
}

function planOf({ plan, installed }: LspRecord, { result, load, installedLoad }: MemberAnswer): Plan | undefined {
  if (result === undefined) return undefined;
  const path = pathOf(result);
  const leftAlone = result.status === "unfinished" && !path && plan?.sids.length !== 0;
  const next = leftAlone ? { sids: installed.sids, load: installedLoad } : { sids: path?.sids ?? [], load };
  return sameSids(plan?.sids, next.sids) ? { ...next, wait: plan?.wait, handed: plan?.handed } : next;
}

/** The old plan may have been sent and not yet confirmed. Its bandwidth then stays reserved, as `superseded`. */
function withPlan(record: LspRecord, plan: Plan | undefined): LspRecord {
  const old = record.plan;
  const outstanding = old?.sids.length && !sameSids(old.sids, record.installed.sids) && !sameSids(old.sids, plan?.sids);
  return { ...record, plan, superseded: outstanding ? largest(record.superseded, old.load) : record.superseded };
}

export class Admission {
  readonly changes = new Map<string, LspRecord>();
  readonly #table: ReservationTable;
  readonly #capacity: Load;
  readonly #context: AdmissionContext;
  /** By link: what the changes add to the table. */
  readonly #added = { held: new Map<string, number>(), eventual: new Map<string, number>() };
  /** By link: the answered records that cover it. */
  readonly #covering = new Map<string, string[]>();
  /** Those that get a new list, which may have to wait for others to leave. */
  readonly #moving = new Set<string>();

  constructor(table: ReservationTable, capacity: Load, context: AdmissionContext) {
    this.#capacity = capacity;
    this.#table = table;
    this.#context = context;
  }

  /** Whether the answers would put more on one of these links than it has left now. */
  collides({ records }: RoundUnit, { members }: UnitAnswer, links: ReadonlySet<string>): boolean {
    const growth = new Map<string, number>();
    for (const [at, record] of [...records.values()].entries()) {
      const held = heldLoad(record);
      for (const [link, load] of Object.entries(nth(members, at).load))
        if (links.has(link)) growth.set(link, (growth.get(link) ?? 0) + Math.max(0, load - (held[link] ?? 0)));
    }
    return [...growth].some(([link, more]) => more > 0 && this.#overflows(link, this.#held(link) + more));
  }

  accept({ records, cause }: RoundUnit, { members, hysteresis }: UnitAnswer): void {
    const { task, version } = this.#context;
    for (const [at, [id, record]] of [...records].entries()) {
      const answer = nth(members, at);
      const { result, installedLoad, status } = answer;
      const installed = { sids: record.installed.sids, load: installedLoad };
      const next = withPlan({ ...record, installed, status, hysteresis }, planOf(record, answer));
      for (const link in eventualLoad(next)) addTo(this.#covering, link, id);
      if (equalAsJson(next, record)) continue;
      const handed = result && record.task !== task ? { result, cause } : undefined;
      this.#stage(id, { ...next, version, plan: next.plan && { ...next.plan, handed } });
      // An LSP whose traffic is being dropped waits for no one.
      const dropping = answer.down && installed.sids.length > 0;
      if (!dropping && !sameSids(next.plan?.sids, record.plan?.sids)) this.#moving.add(id);
    }
  }

  /** Call after the last `accept`. */
  finish(): Map<string, LspRecord> {
    for (const link of this.#covering.keys()) if (this.#overflows(link, this.#eventual(link))) this.#preempt(link);
    for (const id of this.#moving) this.#holdBack(id);
    return this.changes;
  }

  #record(id: string): LspRecord {
    return this.changes.get(id) ?? this.#table.record(id);
  }

  #held(link: string): number {
    return this.#table.held(link) + (this.#added.held.get(link) ?? 0);
  }

  #eventual(link: string): number {
    return (this.#table.links.get(link)?.eventual ?? 0) + (this.#added.eventual.get(link) ?? 0);
  }

  #overflows(link: string, bytesPerSecond: number): boolean {
    const capacity = this.#capacity[link] ?? Infinity;
    return exceeds(bytesPerSecond, capacity) && exceeds(bytesPerSecond - this.#shared(link), capacity);
  }

  #recordsOn(link: string): Set<string> {
    return new Set([...(this.#table.links.get(link)?.records ?? []), ...(this.#covering.get(link) ?? [])]);
  }

  /** What is reserved twice: for an LSP, and for the request for its next path. */
  #shared(link: string): number {
    if (this.#table.replacing.size === 0) return 0;
    const on = (id: string | undefined): number =>
      id !== undefined && this.#table.records.has(id) ? (eventualLoad(this.#record(id))[link] ?? 0) : 0;
    let shared = 0;
    for (const id of this.#table.replacing) shared += Math.min(on(id), on(this.#record(id).requested.replaces));
    return shared;
  }

  #stage(id: string, record: LspRecord): void {
    const add = (sums: Map<string, number>, load: Load, sign: number): void => {
      for (const [link, amount] of Object.entries(load)) sums.set(link, (sums.get(link) ?? 0) + sign * amount);
    };
    for (const [one, sign] of [
      [this.#record(id), -1],
      [record, 1],
    ] as const) {
      add(this.#added.held, heldLoad(one), sign);
      add(this.#added.eventual, eventualLoad(one), sign);
    }
    this.changes.set(id, record);
  }

  /** Pre-empts the lowest holding priorities, newcomers before those that were there, and no more than it must. */
  #preempt(link: string): void {
    const candidates = Array.from(this.#recordsOn(link), (id) => {
      const record = this.#record(id);
      const [load, before] = [eventualLoad(record)[link] ?? 0, this.#table.record(id)];
      const arriving =
        Number(load > (before.installed.load[link] ?? 0)) + Number(load > (record.installed.load[link] ?? 0));
      return { id, record, load, arriving, holding: record.requested.holding };
    })
      .filter(({ record, load }) => load > 0 && isPreemptible(record))
      .sort((a, b) => b.holding - a.holding || b.arriving - a.arriving || b.load - a.load || (a.id < b.id ? 1 : -1));
    let total = this.#eventual(link);
    const victims: typeof candidates = [];
    for (const candidate of candidates) {
      if (!this.#overflows(link, total)) break;
      victims.unshift(candidate);
      total -= candidate.load;
    }
    for (const { id, record, load, holding } of victims) {
      if (!this.#overflows(link, total + load)) {
        total += load;
        continue;
      }
      const stronger = candidates.find((other) => other.arriving > 0 && other.record.requested.setup < holding);
      const name = this.#context.linkName(link);
      const evicted = stronger ? `pre-empted by ${stronger.id} on link ${name}` : `link ${name} is overbooked`;
      this.#stage(id, { ...withPlan(record, { sids: [], load: {}, evicted }), version: this.#context.version });
    }
  }

  /** Has a new list wait while the LSPs that it displaces are still on its links. */
  #holdBack(id: string): void {
    const record = this.#record(id);
    const { plan, installed, requested } = record;
    if (plan === undefined) return;
    const crowded = grownOn(installed.load, plan.load).filter((link) => this.#overflows(link, this.#held(link)));
    if (crowded.length === 0) return;
    const capacity = Object.fromEntries(crowded.map((link) => [link, this.#capacity[link] ?? 0]));
    const partners = this.#table.related(requested.groups);
    partners.delete(id);
    const swaps = [...partners].some((other) => crowded.some((link) => this.#record(other).installed.load[link]));
    const until = this.#context.now + (swaps ? GROUP_WAIT_MS : WAIT_MS);
    this.changes.set(id, { ...record, plan: { ...plan, wait: { until, capacity } } });
  }
}
