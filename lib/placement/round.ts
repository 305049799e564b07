// From claims to the units that the compute function places.

import type { Cause } from "../control/scheduler/causes.ts";
import { heldLoad } from "../path/bandwidth/load.ts";
import { MAX_MEMBERS, type Member, type Rule, type Unit } from "../path/dependent/job.ts";
import { type LspRecord, levelOf } from "./lsp-record.ts";
import type { ReservationTable } from "./reservation-table.ts";

/** In one invocation. */
export const MAX_ROUND_MEMBERS = 500;

/** A unit, with the claims that it was made from, in the order of its members. */
export interface Case {
  claims: Map<string, LspRecord>;
  unit: Unit;
  cause: Cause;
}

/** Answers come in the order of the questions, one for each. */
export function nth<T>(items: readonly T[], at: number): T {
  const item = items[at];
  if (item === undefined) throw new Error(`a joint question and its answer differ in length, at ${at}`);
  return item;
}

/** The claim and those that it must be placed with, in an order that is the same on every task. */
export function claimsWith(book: ReservationTable, id: string): Map<string, LspRecord> {
  const { groups } = book.claim(id).wish;
  const related = groups.length === 0 ? [id] : [...book.related(groups)].sort();
  // An LSP and the request for its next path need not be apart.
  const replaced = related.map((other) => book.claim(other).wish.replaces);
  const ids = related.filter(
    (other) => (other === id || !replaced.includes(other)) && book.claim(other).wish.replaces !== id,
  );
  const kept =
    ids.indexOf(id) < MAX_MEMBERS ? ids.slice(0, MAX_MEMBERS) : ids.slice(0, ids.indexOf(id) + 1).slice(-MAX_MEMBERS);
  return new Map(kept.map((other) => [other, book.claim(other)]));
}

function memberOf(book: ReservationTable, claim: LspRecord, groups: readonly string[]): Member {
  const { wish, installed, plan, superseded } = claim;
  const replaced = wish.replaces === undefined ? undefined : book.claims.get(wish.replaces);
  return {
    request: wish.request,
    fixed: !wish.movable,
    setup: wish.setup,
    holding: levelOf(claim),
    rule: wish.groups[0] && groups.indexOf(wish.groups[0].group),
    shortestFirst: wish.groups.some(({ shortestFirst }) => shortestFirst) || undefined,
    installed,
    route: wish.route,
    plan: plan && { sids: plan.sids, load: plan.load },
    superseded,
    credit: replaced && levelOf(replaced) <= wish.setup ? heldLoad(replaced) : undefined,
    evicted: plan?.evicted !== undefined || undefined,
    stuck: wish.stuck,
  };
}

export function caseOf(book: ReservationTable, claims: Map<string, LspRecord>, cause: Cause): Case {
  const all = [...claims.values()];
  const rules = new Map<string, Rule>();
  for (const [at, { wish }] of all.entries()) {
    for (const { group, type, strict = false } of wish.groups) {
      const rule = rules.get(group) ?? { members: [], type, strict };
      rule.members.push(at);
      rules.set(group, rule);
    }
  }
  const members = all.map((claim) => memberOf(book, claim, [...rules.keys()]));
  return { claims, cause, unit: { members, rules: [...rules.values()], truce: all.find(({ truce }) => truce)?.truce } };
}

/** Room goes to the highest setup priority first. */
export function bySetupPriority(a: Case, b: Case): number {
  const best = ({ unit }: Case): number => Math.min(...unit.members.map(({ setup, fixed }) => (fixed ? 8 : setup)));
  return best(a) - best(b);
}
