import { heldLoad } from "../path/bandwidth/load.ts";
import { type DependentJob, PRIORITIES } from "../path/jobs/dependent.ts";
import { eventualLoad, holdingPriorityOf, type LspRecord } from "./lsp-record.ts";

/** What is reserved on one link, in bytes per second. */
export interface LinkLoad {
  /** By holding priority, with the bandwidth that LSPs hold on both lists while they move. */
  readonly held: number[];
  /** The total once they have moved. */
  eventual: number;
  /** The records that cover it, with or without bandwidth. */
  readonly records: Set<string>;
}

const NONE: ReadonlySet<string> = new Set();

function indexUnder(index: Map<string, Set<string>>, key: string, id: string, present: boolean): void {
  const ids = index.get(key) ?? new Set();
  mark(ids, id, present);
  if (ids.size > 0) index.set(key, ids);
  else index.delete(key);
}

function mark(ids: Set<string>, id: string, present: boolean): void {
  if (present) ids.add(id);
  else ids.delete(id);
}

/** All tasks' LSP records, and what they add up to. Loads are whole numbers, so the sums never drift. */
export class ReservationTable {
  readonly records = new Map<string, LspRecord>();
  readonly links = new Map<string, LinkLoad>();
  readonly byTask = new Map<string, Set<string>>();
  /** Those that have been told that there is no path. */
  readonly pathless = new Set<string>();
  /** Those with a state time-out running. */
  readonly timed = new Set<string>();
  /** Requests for an LSP's next path, and the answers to them. */
  readonly replacing = new Set<string>();
  readonly #byGroup = new Map<string, Set<string>>();
  readonly #tentative = new Map<string, Set<string>>();

  set(id: string, record: LspRecord | undefined): void {
    const before = this.records.get(id);
    if (before) this.#count(id, before, false);
    if (record) this.#count(id, record, true);
    if (record) this.records.set(id, record);
    else this.records.delete(id);
  }

  /** For an ID that one of the table's own indexes gave. */
  record(id: string): LspRecord {
    const record = this.records.get(id);
    if (record === undefined) throw new Error(`the reservation table has no record ${id}`);
    return record;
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
        for (const { group } of this.record(id).requested.groups) names.add(group);
      }
    }
    return ids;
  }

  /** The records that cover any of these links. One may come several times. */
  covering(links: readonly string[]): string[] {
    return links.flatMap((link) => [...(this.links.get(link)?.records ?? [])]);
  }

  held(link: string): number {
    return this.links.get(link)?.held.reduce((sum, load) => sum + load, 0) ?? 0;
  }

  reserved(): DependentJob["reserved"] {
    const reserved: DependentJob["reserved"] = {};
    for (const [link, { held }] of this.links) if (held.some(Boolean)) reserved[link] = held.slice();
    return reserved;
  }

  #count(id: string, record: LspRecord, present: boolean): void {
    const { requested, plan, until, task } = record;
    const [held, eventual, level, sign] = [
      heldLoad(record),
      eventualLoad(record),
      holdingPriorityOf(record),
      present ? 1 : -1,
    ];
    for (const [link, amount] of Object.entries(held)) {
      const load = this.links.get(link) ?? {
        held: new Array<number>(PRIORITIES).fill(0),
        eventual: 0,
        records: new Set(),
      };
      load.held[level] = (load.held[level] ?? 0) + sign * amount;
      load.eventual += sign * (eventual[link] ?? 0);
      mark(load.records, id, present);
      if (load.records.size > 0) this.links.set(link, load);
      else this.links.delete(link);
    }
    indexUnder(this.byTask, task, id, present);
    for (const { group } of requested.groups) indexUnder(this.#byGroup, group, id, present);
    if (requested.tentative) indexUnder(this.#tentative, requested.peer, id, present);
    if (plan?.sids.length === 0) mark(this.pathless, id, present);
    if (requested.replaces !== undefined) mark(this.replacing, id, present);
    if (until !== undefined) mark(this.timed, id, present);
  }
}
