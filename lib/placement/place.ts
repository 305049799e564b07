// Plays out what the tasks would do with a set of claims, on a book of its own, if every router did as it was told.

import { sameSids } from "../lsp/ero.ts";
import type { PathResult } from "../model/result.ts";
import type { DependentAnswer, DependentJob, PlacementSettings } from "../path/dependent/job.ts";
import { Admission } from "./admission.ts";
import { alike, type LspRecord } from "./lsp-record.ts";
import { ReservationTable } from "./reservation-table.ts";
import { bySetupPriority, type Case, caseOf, claimsWith, MAX_ROUND_MEMBERS, nth } from "./round.ts";

/** Each pass lets one more link of a chain of pre-emptions happen, and there are eight priorities. */
const MAX_PASSES = 10;

export interface Stage {
  settings: PlacementSettings;
  place(job: DependentJob): Promise<DependentAnswer>;
}

export interface Rehearsal {
  book: ReservationTable;
  /** The last answer of each claim that can be moved. */
  results: Map<string, PathResult>;
  /** False if lists still moved in the last pass. */
  atRest: boolean;
}

function carriedOut(claim: LspRecord): LspRecord {
  if (claim.plan === undefined || !claim.wish.movable || claim.wish.stuck) return claim;
  const { sids, load, evicted } = claim.plan;
  return { ...claim, installed: { sids, load }, plan: { sids, load, evicted }, superseded: undefined };
}

function casesOf(book: ReservationTable, due: ReadonlySet<string>): Case[] {
  const cases: Case[] = [];
  const taken = new Set<string>();
  for (const id of due) {
    if (taken.size >= MAX_ROUND_MEMBERS) break;
    const claims = claimsWith(book, id);
    if ([...claims.keys()].some((member) => taken.has(member))) continue;
    for (const member of claims.keys()) taken.add(member);
    cases.push(caseOf(book, claims, { text: "supposed", at: 0 }));
  }
  return cases.sort(bySetupPriority);
}

/** Places every claim once. True if that changed any list or load. */
async function pass({ book, results }: Rehearsal, { settings, place }: Stage): Promise<boolean> {
  const due = new Set([...book.claims.keys()].sort((a, b) => book.claim(a).wish.setup - book.claim(b).wish.setup));
  let changed = false;
  while (due.size > 0) {
    const cases = casesOf(book, due);
    const { units, capacity } = await place({ settings, booked: book.booked(), units: cases.map(({ unit }) => unit) });
    const admission = new Admission(book, { task: "", now: 0, version: 0, capacity, linkName: String });
    for (const [at, answer] of units.entries()) {
      const asked = nth(cases, at);
      admission.accept(asked, answer);
      for (const [place, id] of [...asked.claims.keys()].entries()) {
        const { result } = nth(answer.members, place);
        if (result) results.set(id, result);
        due.delete(id);
      }
    }
    for (const [id, planned] of admission.finish()) {
      const [{ installed }, next] = [book.claim(id), carriedOut(planned)];
      changed ||= !sameSids(installed.sids, next.installed.sids) || !alike(installed.load, next.installed.load);
      changed ||= next.plan?.evicted !== undefined;
      book.set(id, next);
    }
  }
  return changed;
}

export async function rehearse(claims: Iterable<[string, LspRecord]>, stage: Stage): Promise<Rehearsal> {
  const rehearsal: Rehearsal = { book: new ReservationTable(), results: new Map(), atRest: false };
  for (const [id, claim] of claims) rehearsal.book.set(id, carriedOut(claim));
  for (let passes = 0; passes < MAX_PASSES && !rehearsal.atRest; passes++)
    rehearsal.atRest = !(await pass(rehearsal, stage));
  return rehearsal;
}
