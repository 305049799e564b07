// From LSP records to the units that the compute function places. A unit is one LSP, or all members of related groups.

import type { Cause } from "../model/cause.ts";
import { heldLoad } from "../path/bandwidth/load.ts";
import { MAX_MEMBERS, type Member, type Rule, type Unit } from "../path/jobs/dependent.ts";
import { holdingPriorityOf, type LspRecord } from "./lsp-record.ts";
import type { ReservationTable } from "./reservation-table.ts";

/** A unit, with the records that it was made from, in the order of its members. */
export interface RoundUnit {
  records: Map<string, LspRecord>;
  unit: Unit;
  cause: Cause;
}

/** The compute function answers in the order in which it was asked, once for each. */
export function nth<T>(items: readonly T[], at: number): T {
  const item = items[at];
  if (item === undefined) throw new Error(`a computation and its answer differ in length, at ${at}`);
  return item;
}

/** The record and those that it must be placed with, in an order that is the same on every task. */
export function recordsPlacedWith(table: ReservationTable, id: string): Map<string, LspRecord> {
  const { groups } = table.record(id).requested;
  const related = groups.length === 0 ? [id] : [...table.related(groups)].sort();
  // An LSP and the request for its next path need not be disjoint.
  const replaced = related.map((other) => table.record(other).requested.replaces);
  const ids = related.filter(
    (other) => (other === id || !replaced.includes(other)) && table.record(other).requested.replaces !== id,
  );
  const kept =
    ids.indexOf(id) < MAX_MEMBERS ? ids.slice(0, MAX_MEMBERS) : ids.slice(0, ids.indexOf(id) + 1).slice(-MAX_MEMBERS);
  return new Map(kept.map((other) => [other, table.record(other)]));
}

function memberOf(table: ReservationTable, record: LspRecord, groups: readonly string[]): Member {
  const { requested, installed, plan, superseded } = record;
  const replaced = requested.replaces === undefined ? undefined : table.records.get(requested.replaces);
  return {
    request: requested.request,
    fixed: !requested.movable,
    setup: requested.setup,
    holding: holdingPriorityOf(record),
    rule: requested.groups[0] && groups.indexOf(requested.groups[0].group),
    shortestFirst: requested.groups.some(({ shortestFirst }) => shortestFirst) || undefined,
    installed,
    route: requested.route,
    plan: plan && { sids: plan.sids, load: plan.load },
    superseded,
    credit: replaced && holdingPriorityOf(replaced) <= requested.setup ? heldLoad(replaced) : undefined,
    evicted: plan?.evicted !== undefined || undefined,
    stuck: requested.stuck,
    keepLastList: requested.keepLastList,
  };
}

export function unitOf(table: ReservationTable, records: readonly LspRecord[]): Unit {
  const rules = new Map<string, Rule>();
  for (const [at, { requested }] of records.entries()) {
    for (const { group, type, strict = false } of requested.groups) {
      const rule = rules.get(group) ?? { members: [], type, strict };
      rule.members.push(at);
      rules.set(group, rule);
    }
  }
  return {
    members: records.map((record) => memberOf(table, record, [...rules.keys()])),
    rules: [...rules.values()],
    hysteresis: records.find(({ hysteresis }) => hysteresis)?.hysteresis,
  };
}
