// From the compute function's answers to changes of claims, with the evictions that keep every link within its capacity.

import { sameSids } from "../lsp/ero.ts";
import { exceeds, grownOn, heldLoad, largest } from "../path/bandwidth/load.ts";
import { pathOf } from "../path/bandwidth/member-reservation.ts";
import type { Load, MemberAnswer, UnitAnswer } from "../path/dependent/job.ts";
import { alike, canYield, firmLoad, type LspRecord, type Plan } from "./lsp-record.ts";
import type { ReservationTable } from "./reservation-table.ts";
import { type Case, nth } from "./round.ts";

/** A list waits this long for those that it displaces to leave. By then a router that will not move them is known. */
const WAIT_MS = 30_000;
/** Members of a group may be waiting for each other's room. */
const GROUP_WAIT_MS = 3000;

export interface Setting {
  task: string;
  now: number;
  /** Of the TED that answered. */
  version: number;
  capacity: Load;
  linkName(link: string): string;
}

function planOf({ plan, installed }: LspRecord, { result, load, installedLoad }: MemberAnswer): Plan | undefined {
  if (result === undefined) return undefined;
  const path = pathOf(result);
  const leftAlone = result.status === "unfinished" && !path && plan?.sids.length !== 0;
  const next = leftAlone ? { sids: installed.sids, load: installedLoad } : { sids: path?.sids ?? [], load };
  return sameSids(plan?.sids, next.sids) ? { ...next, wait: plan?.wait, handed: plan?.handed } : next;
}

/** A plan that is replaced before its router has confirmed it may have been sent. */
function withPlan(claim: LspRecord, plan: Plan | undefined): LspRecord {
  const old = claim.plan;
  const outstanding = old?.sids.length && !sameSids(old.sids, claim.installed.sids) && !sameSids(old.sids, plan?.sids);
  return { ...claim, plan, superseded: outstanding ? largest(claim.superseded, old.load) : claim.superseded };
}

export class Admission {
  readonly changes = new Map<string, LspRecord>();
  readonly #book: ReservationTable;
  readonly #setting: Setting;
  /** By link: what the changes add to the book. */
  readonly #added = { held: new Map<string, number>(), firm: new Map<string, number>() };
  /** By link: the answered claims that cover it. */
  readonly #covering = new Map<string, string[]>();
  readonly #moving = new Set<string>();

  constructor(book: ReservationTable, setting: Setting) {
    this.#book = book;
    this.#setting = setting;
  }

  /** Whether the answers would put more on one of these links than it has room for now. */
  collides({ claims }: Case, { members }: UnitAnswer, links: ReadonlySet<string>): boolean {
    const growth = new Map<string, number>();
    for (const [at, claim] of [...claims.values()].entries()) {
      const held = heldLoad(claim);
      for (const [link, load] of Object.entries(nth(members, at).load))
        if (links.has(link)) growth.set(link, (growth.get(link) ?? 0) + Math.max(0, load - (held[link] ?? 0)));
    }
    return [...growth].some(([link, more]) => more > 0 && this.#overflows(link, this.#held(link) + more));
  }

  accept({ claims, cause }: Case, { members, truce }: UnitAnswer): void {
    const { task, version } = this.#setting;
    for (const [at, [id, claim]] of [...claims].entries()) {
      const answer = nth(members, at);
      const { result, installedLoad, status } = answer;
      const installed = { sids: claim.installed.sids, load: installedLoad };
      const next = withPlan({ ...claim, installed, status, truce }, planOf(claim, answer));
      for (const link in firmLoad(next)) {
        const ids = this.#covering.get(link);
        if (ids) ids.push(id);
        else this.#covering.set(link, [id]);
      }
      if (alike(next, claim)) continue;
      const handed = result && claim.task !== task ? { result, cause } : undefined;
      this.#stage(id, { ...next, version, plan: next.plan && { ...next.plan, handed } });
      // An LSP whose traffic is being dropped waits for no one.
      const dropping = answer.down && installed.sids.length > 0;
      if (!dropping && !sameSids(next.plan?.sids, claim.plan?.sids)) this.#moving.add(id);
    }
  }

  /** Call after the last `accept`. */
  finish(): Map<string, LspRecord> {
    for (const link of this.#covering.keys()) if (this.#overflows(link, this.#firm(link))) this.#relieve(link);
    for (const id of this.#moving) this.#holdBack(id);
    return this.changes;
  }

  #claim(id: string): LspRecord {
    return this.changes.get(id) ?? this.#book.claim(id);
  }

  #held(link: string): number {
    return this.#book.held(link) + (this.#added.held.get(link) ?? 0);
  }

  #firm(link: string): number {
    return (this.#book.links.get(link)?.firm ?? 0) + (this.#added.firm.get(link) ?? 0);
  }

  #overflows(link: string, bytesPerSecond: number): boolean {
    const capacity = this.#setting.capacity[link] ?? Infinity;
    return exceeds(bytesPerSecond, capacity) && exceeds(bytesPerSecond - this.#shared(link), capacity);
  }

  #claimsOn(link: string): Set<string> {
    return new Set([...(this.#book.links.get(link)?.claims ?? []), ...(this.#covering.get(link) ?? [])]);
  }

  /** What stands in the book twice: for an LSP, and for the request for its next path. */
  #shared(link: string): number {
    if (this.#book.replacing.size === 0) return 0;
    const on = (id: string | undefined): number =>
      id !== undefined && this.#book.claims.has(id) ? (firmLoad(this.#claim(id))[link] ?? 0) : 0;
    let shared = 0;
    for (const id of this.#book.replacing) shared += Math.min(on(id), on(this.#claim(id).wish.replaces));
    return shared;
  }

  #stage(id: string, claim: LspRecord): void {
    const add = (sums: Map<string, number>, load: Load, sign: number): void => {
      for (const [link, amount] of Object.entries(load)) sums.set(link, (sums.get(link) ?? 0) + sign * amount);
    };
    for (const [one, sign] of [
      [this.#claim(id), -1],
      [claim, 1],
    ] as const) {
      add(this.#added.held, heldLoad(one), sign);
      add(this.#added.firm, firmLoad(one), sign);
    }
    this.changes.set(id, claim);
  }

  /** Evicts the lowest holding priorities, newcomers before those that were there, and no more than it must. */
  #relieve(link: string): void {
    const tenants = Array.from(this.#claimsOn(link), (id) => {
      const claim = this.#claim(id);
      const [load, before] = [firmLoad(claim)[link] ?? 0, this.#book.claim(id)];
      const arriving =
        Number(load > (before.installed.load[link] ?? 0)) + Number(load > (claim.installed.load[link] ?? 0));
      return { id, claim, load, arriving, holding: claim.wish.holding };
    })
      .filter(({ claim, load }) => load > 0 && canYield(claim))
      .sort((a, b) => b.holding - a.holding || b.arriving - a.arriving || b.load - a.load || (a.id < b.id ? 1 : -1));
    let total = this.#firm(link);
    const victims: typeof tenants = [];
    for (const tenant of tenants) {
      if (!this.#overflows(link, total)) break;
      victims.unshift(tenant);
      total -= tenant.load;
    }
    for (const { id, claim, load, holding } of victims) {
      if (!this.#overflows(link, total + load)) {
        total += load;
        continue;
      }
      const stronger = tenants.find((other) => other.arriving > 0 && other.claim.wish.setup < holding);
      const name = this.#setting.linkName(link);
      const evicted = stronger ? `pre-empted by ${stronger.id} on link ${name}` : `link ${name} is overbooked`;
      this.#stage(id, { ...withPlan(claim, { sids: [], load: {}, evicted }), version: this.#setting.version });
    }
  }

  #holdBack(id: string): void {
    const claim = this.#claim(id);
    const { plan, installed, wish } = claim;
    if (plan === undefined) return;
    const crowded = grownOn(installed.load, plan.load).filter((link) => this.#overflows(link, this.#held(link)));
    if (crowded.length === 0) return;
    const capacity = Object.fromEntries(crowded.map((link) => [link, this.#setting.capacity[link] ?? 0]));
    const partners = this.#book.related(wish.groups);
    partners.delete(id);
    const swaps = [...partners].some((other) => crowded.some((link) => this.#claim(other).installed.load[link]));
    const until = this.#setting.now + (swaps ? GROUP_WAIT_MS : WAIT_MS);
    this.changes.set(id, { ...claim, plan: { ...plan, wait: { until, capacity } } });
  }
}
