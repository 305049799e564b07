// Brings a claim in line with what this task knows. No path is computed for that.

import { sameSids } from "../../lsp/ero.ts";
import type { Disjointness } from "../../model/intent.ts";
import { heldLoad, largest } from "../../path/bandwidth/load.ts";
import { MAX_MEMBERS } from "../../path/dependent/job.ts";
import { alike, type Changes, type LspRecord, type RequestedAttributes } from "../../placement/lsp-record.ts";
import type { ReservationTable } from "../../placement/reservation-table.ts";
import type { Exclusion, Parting, Stake } from "../work-item.ts";

/** How long the answer to a request keeps its room and its place in its group, for the router to report the LSP. */
export const PROMISE_MS = 10_000;

export interface Circumstances {
  task: string;
  now: number;
  orphanMs: number;
  isAlive(task: string): boolean;
  /** Whether this task has heard all of a router's LSPs. */
  hasHeard(peer: string): boolean;
}

/** The changes of one append. */
export class Declaration {
  readonly changes: Changes = new Map();
  readonly #book: ReservationTable;
  readonly #at: Circumstances;
  /** By group: those that join it in this append. */
  readonly #joining = new Map<string, Disjointness[]>();

  constructor(book: ReservationTable, circumstances: Circumstances) {
    this.#book = book;
    this.#at = circumstances;
  }

  /** For an LSP or a request that this task has. `since` is when it was delegated here. */
  present(id: string, stake: Stake, since: number | undefined): Exclusion | undefined {
    const claim = this.#book.claims.get(id);
    if (claim && !this.#mayKeep(claim, since)) return undefined;
    let exclusion: Exclusion | undefined;
    const groups = stake.wish.groups.filter((group) => {
      const obstacle = this.#obstacle(id, stake.wish, group);
      exclusion ??= obstacle;
      return obstacle === undefined;
    });
    const wish = { ...stake.wish, groups };
    const plan = wish.movable ? claim?.plan : undefined;
    const changed = claim === undefined || !sameSids(claim.installed.sids, stake.sids);
    const promised = changed && !wish.tentative ? this.#redeem(stake) : undefined;
    // Until the new list has been followed, it is taken to be on any link that the router may have been sent to.
    const load = !changed
      ? claim.installed.load
      : claim?.plan && sameSids(claim.plan.sids, stake.sids)
        ? claim.plan.load
        : largest(claim && stake.sids.length > 0 ? heldLoad(claim) : undefined, promised);
    this.#write(id, {
      format: 1,
      task: this.#at.task,
      since,
      wish,
      version: claim?.version ?? 0,
      installed: { sids: stake.sids, load },
      plan,
      // A router that has let updates pass is not waited for. Should it install one after all, it will report that.
      superseded: stake.updating && !wish.stuck ? claim?.superseded : undefined,
      status: groups.length > 0 ? claim?.status : undefined,
      truce: groups.length > 0 ? claim?.truce : undefined,
    });
    return exclusion;
  }

  /** For a claim that has no party on this task. `parting` is how one left, if it just did. */
  absent(id: string, parting: Parting | undefined): void {
    const { task, now, orphanMs, isAlive, hasHeard } = this.#at;
    const claim = this.#book.claims.get(id);
    if (claim === undefined || this.changes.has(id)) return;
    const { wish, plan, until, version, status, truce } = claim;
    const abandoned = claim.task === task || !isAlive(claim.task);
    if (!abandoned && until === undefined) return;
    const ended = until !== undefined && until <= now;
    if (parting === "gone" || ended || (!wish.tentative && hasHeard(wish.peer))) this.#write(id, undefined);
    else if (until === undefined) {
      // A task that died may have answered a request just before.
      const promise = wish.tentative && plan?.sids.length ? { sids: plan.sids, load: plan.load } : undefined;
      const orphan: LspRecord = {
        format: 1,
        task,
        until: now + (promise ? PROMISE_MS : orphanMs),
        wish: { ...wish, movable: false, stuck: undefined },
        version,
        installed: promise ?? claim.installed,
        superseded:
          promise || sameSids(plan?.sids, claim.installed.sids)
            ? claim.superseded
            : largest(plan?.load, claim.superseded),
        status,
        truce,
      };
      this.#write(id, wish.tentative && !promise ? undefined : orphan);
    } else if (abandoned) this.#write(id, { ...claim, task });
  }

  /** The delegation decides, and between two tasks that both believe they have it, the later one. */
  #mayKeep(claim: LspRecord, since: number | undefined): boolean {
    const { task, isAlive } = this.#at;
    if (claim.task === task || claim.until !== undefined || !isAlive(claim.task)) return true;
    if (since === undefined) return false;
    return claim.since === undefined || since > claim.since || (since === claim.since && task < claim.task);
  }

  /** RFC 8800 §5.1: a member must ask for what the others do. */
  #obstacle(id: string, { groups, replaces }: RequestedAttributes, wanted: Disjointness): Exclusion | undefined {
    const { claims } = this.#book;
    const agrees = (other: Disjointness): boolean => other.type === wanted.type && !other.strict === !wanted.strict;
    const inGroup = (member: string): Disjointness[] =>
      claims.get(member)?.wish.groups.filter(({ group }) => group === wanted.group) ?? [];
    if (inGroup(id).some(agrees)) return undefined;
    const joining = this.#joining.get(wanted.group) ?? [];
    const others = [...this.#book.members(wanted.group)].filter((member) => member !== id && member !== replaces);
    if (![...others.flatMap(inGroup), ...joining].every(agrees)) return "mismatch";
    const related = this.#book.related(groups);
    related.delete(id);
    if (related.size + joining.length >= MAX_MEMBERS) return "full";
    this.#joining.set(wanted.group, [...joining, wanted]);
    return undefined;
  }

  /** Ends the promise that an LSP has come to fulfil, and returns its load. */
  #redeem({ wish, sids }: Stake): LspRecord["installed"]["load"] | undefined {
    for (const id of sids.length > 0 ? this.#book.tentative(wish.peer) : []) {
      const claim = this.#book.claim(id);
      const given = claim.plan ?? claim.installed;
      const taken = this.changes.has(id) && this.changes.get(id) === undefined;
      if (taken || claim.wish.request.tail !== wish.request.tail || !sameSids(given.sids, sids)) continue;
      this.changes.set(id, undefined);
      return given.load;
    }
    return undefined;
  }

  #write(id: string, claim: LspRecord | undefined): void {
    if (!alike(claim, this.#book.claims.get(id))) this.changes.set(id, claim);
  }
}
