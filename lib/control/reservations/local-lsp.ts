import { sameSids } from "../../lsp/ero.ts";
import type { PathResult } from "../../model/result.ts";
import type { DisjointnessView } from "../../model/views.ts";
import { MAX_MEMBERS } from "../../path/dependent/job.ts";
import { alike } from "../../placement/lsp-record.ts";
import type { ReservationTable } from "../../placement/reservation-table.ts";
import type { Cause } from "../scheduler/causes.ts";
import type { Exclusion, Party, Stake } from "../work-item.ts";

/** A router that would not move an LSP is not counted on again for this long, or two LSPs would chase each other. */
const STUCK_MS = 300_000;

export const EXCLUSIONS: Record<Exclusion, string> = {
  mismatch: "it is not in the group, whose members ask for another type or strictness",
  full: `it is not in the group, which has the most members that are placed together, ${MAX_MEMBERS}`,
};

export interface Offer {
  result: PathResult;
  cause: Cause;
  askedAt: number;
}

/** A party on this task, and what it has been told. */
export class Seat {
  readonly party: Party;
  /** Goes up whenever an answer that is on its way would be to something else. */
  serial = 0;
  /** Its last answer is the plan that the book has. */
  settled = false;
  /** When it became ours to move. */
  since: number | undefined;
  exclusion: Exclusion | undefined;
  stuck: { sids: Stake["sids"]; until: number } | undefined;
  #standing: DisjointnessView | undefined;

  constructor(party: Party) {
    this.party = party;
  }

  stake(now: number): Stake | undefined {
    const stake = this.party.stake();
    if (stake === undefined) return undefined;
    const { wish, sids } = stake;
    this.since = wish.movable ? (this.since ?? now) : undefined;
    if (wish.stuck) this.stuck = { sids, until: now + STUCK_MS };
    else if (this.stuck && !(wish.movable && now < this.stuck.until && sameSids(sids, this.stuck.sids)))
      this.stuck = undefined;
    return this.stuck ? { ...stake, wish: { ...wish, stuck: true } } : stake;
  }

  show(book: ReservationTable): void {
    const { id } = this.party;
    const { status, wish } = book.claims.get(id) ?? {};
    const members = wish?.groups[0] ? [...book.members(wish.groups[0].group)] : [];
    const partners = members.filter((other) => other !== id && !book.claim(other).wish.tentative).sort();
    const standing: DisjointnessView | undefined = this.exclusion
      ? { achieved: "none", met: false, partners: [], note: EXCLUSIONS[this.exclusion] }
      : status && { ...status, partners };
    if (alike(standing, this.#standing)) return;
    this.#standing = standing;
    this.party.stands(standing);
  }

  answer({ result, cause, askedAt }: Offer, now: number): void {
    this.settled = true;
    this.party.answered(alike(result, this.party.result) ? null : { result, digest: "" }, cause, askedAt, now);
  }
}
