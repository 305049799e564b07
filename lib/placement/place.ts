// Plays out what the tasks would do with a set of claims, on a book of its own, if every router did as it was told.

import { sameSids } from "../lsp/ero.ts";
import type { PathResult } from "../model/result.ts";
import type { JointAnswer, JointJob, PlacementSettings } from "../path/dependent/job.ts";
import { Settlement } from "./admission.ts";
import { alike, type Claim } from "./lsp-record.ts";
import { Book } from "./reservation-table.ts";
import { bySetupPriority, type Case, caseOf, claimsWith, MAX_ROUND_MEMBERS, nth } from "./round.ts";

/** Each pass lets one more link of a chain of pre-emptions happen, and there are eight priorities. */
const MAX_PASSES = 10;

export interface Stage {
  settings: PlacementSettings;
  place(job: JointJob): Promise<JointAnswer>;
}

export interface Rehearsal {
  book: Book;
  /** The last answer of each claim that can be moved. */
  results: Map<string, PathResult>;
  /** False if lists still moved in the last pass. */
  atRest: boolean;
}

function carriedOut(claim: Claim): Claim {
  if (claim.plan === undefined || !claim.wish.movable || claim.wish.stuck) return claim;
  const { sids, load, evicted } = claim.plan;
  return { ...claim, installed: { sids, load }, plan: { sids, load, evicted }, superseded: undefined };
}

function casesOf(book: Book, due: ReadonlySet<string>): Case[] {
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
    const settlement = new Settlement(book, { task: "", now: 0, version: 0, capacity, linkName: String });
    for (const [at, answer] of units.entries()) {
      const asked = nth(cases, at);
      settlement.accept(asked, answer);
      for (const [place, id] of [...asked.claims.keys()].entries()) {
        const { result } = nth(answer.members, place);
        if (result) results.set(id, result);
        due.delete(id);
      }
    }
    for (const [id, planned] of settlement.finish()) {
      const [{ installed }, next] = [book.claim(id), carriedOut(planned)];
      changed ||= !sameSids(installed.sids, next.installed.sids) || !alike(installed.load, next.installed.load);
      changed ||= next.plan?.evicted !== undefined;
      book.set(id, next);
    }
  }
  return changed;
}

export async function rehearse(claims: Iterable<[string, Claim]>, stage: Stage): Promise<Rehearsal> {
  const rehearsal: Rehearsal = { book: new Book(), results: new Map(), atRest: false };
  for (const [id, claim] of claims) rehearsal.book.set(id, carriedOut(claim));
  for (let passes = 0; passes < MAX_PASSES && !rehearsal.atRest; passes++)
    rehearsal.atRest = !(await pass(rehearsal, stage));
  return rehearsal;
}
