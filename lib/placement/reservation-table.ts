import { heldLoad } from "../path/bandwidth/load.ts";
import { type DependentJob, PRIORITIES } from "../path/dependent/job.ts";
import { firmLoad, type LspRecord, levelOf } from "./lsp-record.ts";

/** What is booked on one link, in bytes per second. */
export interface LinkLoad {
  /** By holding priority, with the room that LSPs hold on both lists while they move. */
  readonly held: number[];
  /** Once they have moved. */
  firm: number;
  /** The claims that cover it, with or without bandwidth. */
  readonly claims: Set<string>;
}

const NONE: ReadonlySet<string> = new Set();

function file(index: Map<string, Set<string>>, key: string, id: string, present: boolean): void {
  const ids = index.get(key) ?? new Set();
  mark(ids, id, present);
  if (ids.size > 0) index.set(key, ids);
  else index.delete(key);
}

function mark(ids: Set<string>, id: string, present: boolean): void {
  if (present) ids.add(id);
  else ids.delete(id);
}

/** All tasks' claims, and what they add up to. Loads are whole numbers, so the sums never drift. */
export class ReservationTable {
  readonly claims = new Map<string, LspRecord>();
  readonly links = new Map<string, LinkLoad>();
  readonly byTask = new Map<string, Set<string>>();
  /** Those that have been told that there is no path. */
  readonly pathless = new Set<string>();
  /** Those that end at a set time. */
  readonly timed = new Set<string>();
  /** Requests for an LSP's next path, and the answers to them. */
  readonly replacing = new Set<string>();
  readonly #byGroup = new Map<string, Set<string>>();
  readonly #tentative = new Map<string, Set<string>>();

  set(id: string, claim: LspRecord | undefined): void {
    const before = this.claims.get(id);
    if (before) this.#count(id, before, false);
    if (claim) this.#count(id, claim, true);
    if (claim) this.claims.set(id, claim);
    else this.claims.delete(id);
  }

  /** For an ID that one of the book's own indexes gave. */
  claim(id: string): LspRecord {
    const claim = this.claims.get(id);
    if (claim === undefined) throw new Error(`the book has no claim ${id}`);
    return claim;
  }

  members(group: string): ReadonlySet<string> {
    return this.#byGroup.get(group) ?? NONE;
  }

  /** A router's requests, and the answers that it has yet to report as LSPs. */
  tentative(peer: string): ReadonlySet<string> {
    return this.#tentative.get(peer) ?? NONE;
  }

  /** The members of these groups, of the other groups that those are in, and so on. */
  related(groups: Iterable<{ group: string }>): Set<string> {
    const ids = new Set<string>();
    const names = new Set(Array.from(groups, ({ group }) => group));
    for (const name of names) {
      for (const id of this.members(name)) {
        ids.add(id);
        for (const { group } of this.claim(id).wish.groups) names.add(group);
      }
    }
    return ids;
  }

  held(link: string): number {
    return this.links.get(link)?.held.reduce((sum, load) => sum + load, 0) ?? 0;
  }

  booked(): DependentJob["booked"] {
    const booked: DependentJob["booked"] = {};
    for (const [link, { held }] of this.links) if (held.some(Boolean)) booked[link] = held.slice();
    return booked;
  }

  #count(id: string, claim: LspRecord, present: boolean): void {
    const { wish, plan, until, task } = claim;
    const [held, firm, level, sign] = [heldLoad(claim), firmLoad(claim), levelOf(claim), present ? 1 : -1];
    for (const [link, amount] of Object.entries(held)) {
      const load = this.links.get(link) ?? { held: new Array<number>(PRIORITIES).fill(0), firm: 0, claims: new Set() };
      load.held[level] = (load.held[level] ?? 0) + sign * amount;
      load.firm += sign * (firm[link] ?? 0);
      mark(load.claims, id, present);
      if (load.claims.size > 0) this.links.set(link, load);
      else this.links.delete(link);
    }
    file(this.byTask, task, id, present);
    for (const { group } of wish.groups) file(this.#byGroup, group, id, present);
    if (wish.tentative) file(this.#tentative, wish.peer, id, present);
    if (plan?.sids.length === 0) mark(this.pathless, id, present);
    if (wish.replaces !== undefined) mark(this.replacing, id, present);
    if (until !== undefined) mark(this.timed, id, present);
  }
}
