// Keeps this task's claims true, decides which are placed next, and hands the answers to their LSPs.

import { sameSids } from "../../lsp/ero.ts";
import { exceeds, grownOn, heldLoad } from "../../path/bandwidth/load.ts";
import type { DependentAnswer, DependentJob, PlacementSettings } from "../../path/dependent/job.ts";
import { Admission } from "../../placement/admission.ts";
import { alike, type Changes, type LspRecord, levelOf } from "../../placement/lsp-record.ts";
import { ReservationTable } from "../../placement/reservation-table.ts";
import { bySetupPriority, type Case, caseOf, claimsWith, MAX_ROUND_MEMBERS, nth } from "../../placement/round.ts";
import { type Offer, Seat } from "../reservations/local-lsp.ts";
import { Declaration } from "../reservations/record-update.ts";
import type { Parting, Party } from "../work-item.ts";
import type { Cause } from "./causes.ts";
import { type Due, Queue, type Urgency } from "./dependent-queue.ts";
import type { TopologyUpdate } from "./work-queue.ts";

/** In one append. */
const MAX_DECLARED = 2000;

/** All that takes I/O or a clock. */
export interface Office {
  readonly task: string;
  readonly settings: PlacementSettings;
  now(): number;
  isAlive(task: string): boolean;
  /** The routers whose LSPs this task has all heard. */
  heardPeers(): ReadonlySet<string>;
  linkName(link: string): string;
  /** False while the TED is not fit to compute from. */
  canCompute(): boolean;
  /** Appends what `plan` gives, unless the book is behind: then it catches up, and plans again. It ends caught up. */
  commit(plan: () => Changes): Promise<unknown>;
  /** On that TED version or a later one, of which `revise` has been told by the time that it resolves. */
  compute(job: DependentJob, version: number): Promise<{ version: number; joint: DependentAnswer }>;
  /** There is work for `step`. */
  wake(): void;
  /** A fault of ours in acting on one answer. */
  fault(error: unknown): void;
}

interface Entry extends Case {
  dues: Due[];
  serials: Map<string, number | undefined>;
}

/** What has happened since a round's questions left. */
interface Meanwhile {
  /** The links on which others have booked. */
  grown: Set<string>;
  revisions: TopologyUpdate[];
}

export class Coordinator {
  readonly book = new ReservationTable();
  readonly #office: Office;
  readonly #seats = new Map<string, Seat>();
  readonly #partings = new Map<string, Parting>();
  /** Their claims may not be what this task knows. */
  readonly #dirty = new Set<string>();
  readonly #queue = new Queue();
  /** Answers that wait for room to be vacated. */
  readonly #offers = new Map<string, Offer>();
  /** More room could give these a better path. */
  readonly #hindered = new Set<string>();
  /** Those that are stuck, or kept out of a group. */
  readonly #troubled = new Set<Seat>();
  #freed: Cause | undefined;
  #revised: { waiting?: Cause | undefined; sweep?: Cause | undefined } = {};
  #version = 0;
  #meanwhile: Meanwhile | undefined;

  constructor(office: Office) {
    this.#office = office;
  }

  get idle(): boolean {
    return this.#dirty.size + this.#queue.size === 0 && !(this.#meanwhile ?? this.#freed ?? this.#revised.sweep);
  }

  isSettled({ id }: Party): boolean {
    return this.#seats.get(id)?.settled ?? true;
  }

  /** The party is new, or what it asks has changed. */
  ask(party: Party, cause: Cause): void {
    const { id } = party;
    const known = this.#seats.get(id);
    const seat = known?.party === party ? known : new Seat(party);
    this.#seats.set(id, seat);
    this.#partings.delete(id);
    if (party.movable) this.#unsettle(id, cause);
    else seat.settled = true;
    this.#touch(id);
  }

  /** Its router has said something, or an update has been sent or has failed. */
  changed(party: Party): void {
    if (this.#seats.get(party.id)?.party === party) this.#touch(party.id);
  }

  drop(party: Party, parting: Parting): void {
    const { id } = party;
    const seat = this.#seats.get(id);
    if (seat?.party !== party) return;
    this.#seats.delete(id);
    this.#troubled.delete(seat);
    this.#offers.delete(id);
    this.#partings.set(id, parting);
    this.#touch(id);
    if (!party.coupled) party.stands(undefined);
  }

  revise(revision: TopologyUpdate): void {
    this.#version = revision.version;
    this.#meanwhile?.revisions.push(revision);
    if (this.book.claims.size === 0) return;
    for (const [link, cause] of revision.touched)
      for (const id of this.book.links.get(link)?.claims ?? []) if (this.#isOwn(id)) this.#unsettle(id, cause);
    this.#revised = { waiting: revision.cause, sweep: revision.cause };
    this.#office.wake();
  }

  /** Takes in what any task has appended. */
  absorb(changes: Changes): void {
    const now = this.#office.now();
    const groups = new Set<string>();
    const befores = Array.from(changes.keys(), (id) => this.book.claims.get(id));
    for (const [id, claim] of changes) this.book.set(id, claim);
    for (const [at, [id, after]] of [...changes].entries()) {
      const before = befores[at];
      if (before) this.#noteRelease(before, after, now);
      if (after) this.#noteGrowth(before, after);
      if (after?.task === this.#office.task) this.#noteOwn(id, before, after, now);
      else this.#forget(id);
      if (!alike(before?.wish.groups, after?.wish.groups))
        for (const { group } of [...(before?.wish.groups ?? []), ...(after?.wish.groups ?? [])]) groups.add(group);
      if (this.#seats.has(id) || this.#isOwn(id)) this.#dirty.add(id);
      this.#seats.get(id)?.show(this.book);
    }
    for (const group of groups) for (const id of this.book.members(group)) this.#seats.get(id)?.show(this.book);
    if (groups.size > 0) for (const { exclusion, party } of this.#troubled) if (exclusion) this.#dirty.add(party.id);
    this.#deliver();
    this.#office.wake();
  }

  /** Looks for what time has changed. */
  tick(): void {
    const office = this.#office;
    const now = office.now();
    for (const [task, ids] of this.book.byTask)
      if (task !== office.task && !office.isAlive(task)) for (const id of ids) this.#dirty.add(id);
    const heard = this.book.timed.size > 0 ? office.heardPeers() : undefined;
    for (const id of this.book.timed) {
      const { until = 0, wish } = this.book.claim(id);
      if (until <= now || (!wish.tentative && heard?.has(wish.peer))) this.#dirty.add(id);
    }
    for (const { stuck, party } of this.#troubled) if (stuck && stuck.until <= now) this.#dirty.add(party.id);
    this.#deliver();
    if (!this.idle) office.wake();
  }

  /** Declares what has changed, then places a batch. False if there was nothing to do. Steps must not overlap. */
  async step(): Promise<boolean> {
    let declared = false;
    if (this.#dirty.size > 0) {
      await this.#office.commit(() => {
        const changes = this.#declare();
        declared ||= changes.size > 0;
        return changes;
      });
      if (declared) this.#declare();
    }
    const entries = this.#office.canCompute() ? this.#take() : [];
    if (entries.length === 0) return declared;
    const open = new Set(entries);
    this.#meanwhile = { grown: new Set(), revisions: [] };
    try {
      await this.#place(entries, open, this.#meanwhile);
    } finally {
      this.#meanwhile = undefined;
      for (const { dues } of open) for (const due of dues) this.#queue.add(due);
    }
    return true;
  }

  #isOwn(id: string): boolean {
    return this.book.claims.get(id)?.task === this.#office.task;
  }

  #touch(id: string): void {
    this.#dirty.add(id);
    this.#office.wake();
  }

  /** Its answer cannot be trusted. Without a cause, the new one is already at hand. */
  #unsettle(id: string, cause?: Cause): void {
    const seat = this.#seats.get(id);
    if (seat?.party.movable) seat.settled = false;
    this.#offers.delete(id);
    if (cause === undefined) return;
    if (seat) seat.serial++;
    this.#queue.add({ id, cause, urgency: "broken" });
  }

  #forget(id: string): void {
    this.#hindered.delete(id);
    this.#unsettle(id);
  }

  #noteRelease(before: LspRecord, after: LspRecord | undefined, now: number): void {
    const [was, is] = [heldLoad(before), after && levelOf(after) <= levelOf(before) ? heldLoad(after) : {}];
    if (grownOn(is, was).length > 0) this.#freed ??= { text: "bandwidth was freed", at: now };
    for (const { group } of before.wish.groups) {
      if (after?.wish.groups.some((kept) => kept.group === group)) continue;
      const cause = { text: "a member left its group", at: now };
      for (const id of this.book.members(group))
        if (this.#isOwn(id)) this.#queue.add({ id, cause, urgency: "waiting" });
    }
  }

  #noteGrowth(before: LspRecord | undefined, after: LspRecord): void {
    if (this.#meanwhile === undefined) return;
    const [was, is] = [before && levelOf(before) <= levelOf(after) ? heldLoad(before) : {}, heldLoad(after)];
    for (const link of grownOn(was, is)) this.#meanwhile.grown.add(link);
  }

  #noteOwn(id: string, before: LspRecord | undefined, after: LspRecord, now: number): void {
    const { plan, installed, wish, version } = after;
    const strayed = !sameSids(before?.installed.sids, installed.sids) && !sameSids(installed.sids, plan?.sids);
    if (plan?.evicted !== undefined) this.#unsettle(id, { text: plan.evicted, at: now });
    else if (before?.task !== after.task || !alike(before.wish, wish) || strayed) {
      const text = wish.groups.length > 0 ? "its group changed" : "its booking changed";
      this.#unsettle(id, { text, at: now });
    } else if (plan?.handed && !alike(before.plan?.handed, plan.handed)) {
      const { cause } = plan.handed;
      if (version < this.#version || this.#queue.get(id)?.urgency === "broken") this.#unsettle(id, cause);
      else this.#offer(id, { ...plan.handed, askedAt: now });
      if (wish.request.bandwidthBytesPerSecond) this.#hindered.add(id);
    } else if (!sameSids(before.plan?.sids, plan?.sids)) {
      // Outside a round, this is an append of ours that seemed to fail and did not.
      this.#unsettle(id, this.#meanwhile ? undefined : { text: "its booking changed", at: now });
    }
  }

  /** Leaves in `#dirty` only those that need a change, or that it did not get to. */
  #declare(): Changes {
    const office = this.#office;
    const now = office.now();
    let heard: ReadonlySet<string> | undefined;
    const declaration = new Declaration(this.book, {
      task: office.task,
      now,
      orphanMs: office.settings.orphanSeconds * 1000,
      isAlive: (task) => office.isAlive(task),
      hasHeard: (peer) => {
        heard ??= office.heardPeers();
        return heard.has(peer);
      },
    });
    const { changes } = declaration;
    for (const id of [...this.#dirty]) {
      if (changes.size >= MAX_DECLARED) break;
      const seat = this.#seats.get(id);
      const stake = seat?.stake(now);
      const exclusion = seat && stake && declaration.present(id, stake, seat.since);
      const overdue = (this.book.claims.get(id)?.until ?? 0) <= now;
      if (seat === undefined || (stake === undefined && overdue)) declaration.absent(id, this.#partings.get(id));
      if (changes.has(id)) continue;
      this.#dirty.delete(id);
      this.#partings.delete(id);
      if (seat === undefined) continue;
      const isNews = exclusion !== seat.exclusion;
      seat.exclusion = exclusion;
      if (exclusion || seat.stuck) this.#troubled.add(seat);
      else this.#troubled.delete(seat);
      seat.show(this.book);
      if (exclusion && isNews) seat.party.excluded(exclusion);
    }
    return changes;
  }

  /** Those that wait for a path are due on every task, so that room goes by priority and not to the quicker task. */
  #enqueueWaiting(): void {
    const add = (ids: Iterable<string>, cause: Cause | undefined, urgency: Urgency): void => {
      if (cause) for (const id of ids) this.#queue.add({ id, cause, urgency });
    };
    const { pathless, byTask } = this.book;
    add(pathless, this.#revised.waiting, "waiting");
    if (this.#freed) {
      add(
        [...pathless].filter((id) => this.book.claim(id).wish.request.bandwidthBytesPerSecond),
        this.#freed,
        "waiting",
      );
      add(this.#hindered, this.#freed, "sweep");
    }
    this.#freed = undefined;
    this.#revised.waiting = undefined;
    if (this.#queue.count("sweep") > 0) return;
    add(byTask.get(this.#office.task) ?? [], this.#revised.sweep, "sweep");
    this.#revised.sweep = undefined;
  }

  #take(): Entry[] {
    this.#enqueueWaiting();
    const { book } = this;
    const entries: Entry[] = [];
    const taken = new Set<string>();
    for (const { id, cause } of this.#queue.next((id) => book.claims.get(id)?.wish.setup ?? 0)) {
      if (taken.has(id) || this.#dirty.has(id)) continue;
      if (!(this.#isOwn(id) || book.pathless.has(id))) {
        this.#queue.delete(id);
        continue;
      }
      const claims = claimsWith(book, id);
      const ids = [...claims.keys()];
      if (ids.some((member) => this.#dirty.has(member) || taken.has(member))) continue;
      const dues = ids.flatMap((member) => this.#queue.get(member) ?? []);
      const serials = new Map(ids.map((member) => [member, this.#seats.get(member)?.serial]));
      entries.push({ ...caseOf(book, claims, cause), dues, serials });
      for (const member of ids) {
        this.#queue.delete(member);
        taken.add(member);
      }
      if (taken.size >= MAX_ROUND_MEMBERS) break;
    }
    return entries.sort(bySetupPriority);
  }

  /** Takes out of `open` the entries that are done with. */
  async #place(entries: Entry[], open: Set<Entry>, { grown, revisions }: Meanwhile): Promise<void> {
    const office = this.#office;
    const askedAt = office.now();
    const claims = entries.flatMap((entry) => [...entry.claims.values()]);
    const booked = claims.some(({ wish }) => wish.request.bandwidthBytesPerSecond) ? this.book.booked() : {};
    const job = { settings: office.settings, booked, units: entries.map(({ unit }) => unit) };
    const { version, joint } = await office.compute(
      job,
      Math.max(this.#version, ...claims.map((claim) => claim.version)),
    );
    const overtaken = (load: object): boolean =>
      revisions.some(
        (revision) => revision.version > version && Object.keys(load).some((link) => revision.touched.has(link)),
      );

    let accepted = new Map<Entry, DependentAnswer["units"][number]>();
    let changes = new Map<string, LspRecord>();
    await office.commit(() => {
      const { task, linkName } = office;
      const admission = new Admission(this.book, {
        task,
        now: office.now(),
        version,
        capacity: joint.capacity,
        linkName,
      });
      accepted = new Map();
      for (const [at, answer] of office.canCompute() ? joint.units.entries() : []) {
        const entry = nth(entries, at);
        const stale = !this.#isCurrent(entry) || answer.members.some(({ load }) => overtaken(load));
        if (stale || admission.collides(entry, answer, grown)) continue;
        admission.accept(entry, answer);
        accepted.set(entry, answer);
      }
      changes = admission.finish();
      return changes;
    });
    // The others were placed as if those that lost had taken their room.
    if (accepted.size < joint.units.length) this.#freed ??= { text: "bandwidth was freed", at: office.now() };
    if (version < this.#version) this.#revised = { waiting: revisions.at(-1)?.cause, sweep: revisions.at(-1)?.cause };

    for (const [entry, { members }] of accepted) {
      open.delete(entry);
      for (const [at, [id, asked]] of [...entry.claims].entries()) {
        const { result, hindered, load } = nth(members, at);
        if (!this.#isOwn(id)) continue;
        if (hindered) this.#hindered.add(id);
        else this.#hindered.delete(id);
        if (result === undefined || this.#seats.get(id)?.serial !== entry.serials.get(id)) continue;
        const cause = entry.dues.find((due) => due.id === id)?.cause ?? entry.cause;
        const replanned = !sameSids(this.book.claims.get(id)?.plan?.sids, (changes.get(id) ?? asked).plan?.sids);
        if (replanned || overtaken(load)) this.#unsettle(id, cause);
        else this.#offer(id, { result, cause, askedAt });
      }
    }
    this.#deliver();
  }

  /** Whether its members, and no others, are still as they were asked about. */
  #isCurrent({ claims, dues }: Entry): boolean {
    if ([...claims].some(([id, claim]) => this.book.claims.get(id) !== claim)) return false;
    return claimsWith(this.book, nth(dues, 0).id).size === claims.size;
  }

  #offer(id: string, offer: Offer): void {
    this.#unsettle(id);
    if (this.#seats.get(id)?.party.movable) this.#offers.set(id, offer);
  }

  #deliver(): void {
    const now = this.#office.now();
    for (const [id, offer] of this.#offers) {
      const { plan, installed } = this.book.claims.get(id) ?? {};
      const wait = sameSids(plan?.sids, installed?.sids) ? undefined : plan?.wait;
      const crowded = ([link, capacity]: [string, number]): boolean => exceeds(this.book.held(link), capacity);
      if (wait && now < wait.until && Object.entries(wait.capacity).some(crowded)) continue;
      this.#offers.delete(id);
      try {
        this.#seats.get(id)?.answer(offer, now);
      } catch (error) {
        this.#office.fault(error);
      }
    }
  }
}
