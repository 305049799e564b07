import { equalAsJson } from "../../base/equal-as-json.ts";
import type { Cause } from "../../model/cause.ts";
import { sameSids } from "../../model/segment-list.ts";
import { grownOn, heldLoad } from "../../path/bandwidth/load.ts";
import { ComputeTimeout } from "../../path/jobs/batch.ts";
import type { MemberAnswer, PlacementSettings, UnitAnswer } from "../../path/jobs/dependent.ts";
import { hasBandwidth, holdingPriorityOf, type LspRecord } from "../../placement/lsp-record.ts";
import { dependentAnswerOf } from "../../placement/place.ts";
import { MAX_ROUND_MEMBERS, Round, type RoundOutcome } from "../../placement/round.ts";
import { nth, type RoundUnit, recordsPlacedWith } from "../../placement/units.ts";
import type { RecordChange, Reservations } from "../reservations/reservations.ts";
import type { WorkItem } from "../work-item.ts";
import { type DependentClass, DependentQueue, type Due } from "./dependent-queue.ts";
import { HeadEndTurns } from "./head-end-turns.ts";
import { Outbox } from "./outbox.ts";
import { type Doubt, Margin, Remeasurements } from "./remeasurement.ts";
import type { Batch, Pace, PlacementStrategy, StrategyDependencies, WorkClass } from "./strategy.ts";
import { type TopologyUpdate, touchedBy, updatesAfter } from "./topology-update.ts";

export interface DependentDependencies extends StrategyDependencies {
  task: string;
  settings: PlacementSettings;
  reservations: Reservations;
  linkName(link: string): string;
}

/** A round, from when its units leave the queue until its results are in the outbox. */
interface RoundInFlight {
  round: Round;
  askedAt: number;
  /** Why each member was due. Those that are left at the end go back into the queue. */
  dues: Map<string, Due>;
  /** Each member's generation in the outbox when the round began. */
  generations: Map<string, number | undefined>;
  /** The links on which more has been reserved since. */
  grownLinks: Set<string>;
  /** The topology updates that have come since. */
  updates: TopologyUpdate[];
}

/**
 * Places LSPs that are in a disjoint group or have bandwidth. Its batches must not overlap. Each one syncs this task's
 * records, computes a round, appends the plans, and only then hands out the results.
 */
export class DependentPlacement implements PlacementStrategy {
  readonly #dependencies: DependentDependencies;
  readonly #reservations: Reservations;
  readonly #queue = new DependentQueue();
  readonly #outbox: Outbox;
  /** This task's LSPs that more unreserved bandwidth could give a better path. */
  readonly #hindered = new Set<string>();
  /** Of the last result of each of this task's LSPs. Undefined if no remeasurement can make any difference. */
  readonly #margins = new Map<string, Margin | undefined>();
  /** Those whose last result was dropped because their Flex-Algo may have rerouted it. */
  readonly #doubted = new Set<string>();
  readonly #turns = new HeadEndTurns();
  /** Halved when an invocation times out. */
  #roundSize = MAX_ROUND_MEMBERS;
  // Each of these four makes many LSPs due. They are queued only when the next round begins, so a burst costs one pass.
  #bandwidthFreed: Cause | undefined;
  #retryPathless: Cause | undefined;
  #reoptimizeAll: Cause | undefined;
  #remeasured = new Remeasurements();
  /** The newest TED version that can have changed a path. */
  #version = 0;
  #inFlight: RoundInFlight | undefined;
  /** Something has happened since the last batch that found nothing to do. */
  #woken = false;

  constructor(dependencies: DependentDependencies) {
    this.#dependencies = dependencies;
    this.#reservations = dependencies.reservations;
    this.#outbox = new Outbox(this.#reservations.table, dependencies.fault);
    this.#reservations.changes.subscribe((changes) => this.#recordsChanged(changes));
  }

  get idle(): boolean {
    const deferred = this.#bandwidthFreed ?? this.#reoptimizeAll ?? this.#remeasured.cause;
    return this.#reservations.inSync && this.#queue.empty && !deferred;
  }

  isSettled(item: WorkItem): boolean {
    return this.#outbox.isSettled(item);
  }

  ask(item: WorkItem, movable: boolean, cause: Cause): void {
    this.#outbox.add(item, movable);
    if (movable) this.#placeAgain(item.id, cause);
    this.#reservations.track(item);
    this.#wake();
  }

  changed(item: WorkItem): void {
    if (!this.#outbox.has(item)) return;
    this.#reservations.track(item);
    this.#wake();
  }

  drop(item: WorkItem, mayCarryTraffic: boolean): void {
    if (!this.#outbox.has(item)) return;
    this.#outbox.delete(item.id);
    this.#reservations.untrack(item, mayCarryTraffic);
    this.#wake();
  }

  topologyChanged(update: TopologyUpdate): void {
    const { table } = this.#reservations;
    this.#version = update.version;
    this.#inFlight?.updates.push(update);
    if (table.records.size === 0) return;
    for (const [link, cause] of update.touched) {
      for (const id of table.links.get(link)?.records ?? []) {
        if (!this.#reservations.isOwn(id)) continue;
        this.#placeAgain(id, cause);
        this.#dependencies.invalidated(id);
      }
    }
    for (const [link, remeasurement] of update.remeasured) {
      for (const id of table.links.get(link)?.records ?? []) {
        const doubt = this.#reservations.isOwn(id) ? this.#marginOf(id)?.take(link, remeasurement) : undefined;
        if (doubt === undefined) continue;
        // A result that is being computed is judged by its own margin.
        this.#margins.set(id, undefined);
        this.#outbox.unsettle(id);
        this.#dependencies.invalidated(id);
        this.#queue.add({ id, cause: doubt.cause, workClass: "repair" });
      }
    }
    this.#defer(update);
    this.#wake();
  }

  tick(): void {
    this.#reservations.tick();
    this.#deliver();
    if (!this.idle) this.#wake();
  }

  /** A batch has the class of its most urgent work, and fills its round with the next most urgent. */
  take(workClass: WorkClass, pace: Pace): Batch | undefined {
    if (!this.#woken || pace === "slow" || workClass !== this.#mostUrgentClass()) return undefined;
    this.#woken = false;
    return async () => {
      let more = true;
      try {
        more = await this.#run(workClass);
        return more;
      } finally {
        this.#woken ||= more;
      }
    };
  }

  /** One LSP's move can free bandwidth or a group's link anywhere, so only remeasurements spare any of them. */
  #defer({ cause, onlyRemeasured, remeasured, screenable }: TopologyUpdate): void {
    // The sweep takes in the LSPs without a path. Retried ahead of it at every report, they would starve it.
    if (!onlyRemeasured) this.#retryPathless = cause;
    if (onlyRemeasured && screenable?.links.every(({ lowest }) => !lowest)) this.#remeasured.add(remeasured);
    else this.#reoptimizeAll = cause;
  }

  #marginOf(id: string): Margin | undefined {
    if (this.#margins.has(id)) return this.#margins.get(id);
    const { request, movable } = this.#reservations.table.record(id).requested;
    return movable ? Margin.of(request, undefined, true) : undefined;
  }

  /** Holds a member's answer from TED `version` against the updates since. */
  #judge(
    { updates }: RoundInFlight,
    version: number,
    [id, { requested }]: [string, LspRecord],
    { result, load }: MemberAnswer,
  ): { valid: boolean; margin: Margin | undefined; doubt: Doubt | undefined } {
    const since = updatesAfter(updates, version);
    const margin = Margin.ofResult(requested.request, result, true);
    const doubt = margin?.catchUp(since);
    const tolerated = doubt === undefined || (doubt.kind === "forwarding" && this.#doubted.has(id));
    return { valid: tolerated && touchedBy(since, Object.keys(load)) === undefined, margin, doubt };
  }

  #mostUrgentClass(): DependentClass {
    if (this.#queue.count("repair") > 0) return "repair";
    const waiting = this.#queue.count("placement") > 0 || this.#bandwidthFreed || this.#retryPathless;
    return waiting || !this.#reservations.inSync ? "placement" : "reoptimize-rest";
  }

  #wake(): void {
    this.#woken = true;
    this.#dependencies.wake();
  }

  #deliver(): void {
    this.#outbox.deliver(this.#dependencies.clock.now());
  }

  /**
   * For any LSP whose result cannot be trusted. New LSPs count as repairs too: both compete for the same bandwidth,
   * which setup priority alone must share out.
   */
  #placeAgain(id: string, cause: Cause): void {
    this.#outbox.invalidate(id);
    this.#queue.add({ id, cause, workClass: "repair" });
  }

  #recordsChanged(changes: readonly RecordChange[]): void {
    const { task, clock } = this.#dependencies;
    const now = clock.now();
    for (const { id, before, after } of changes) {
      if (before) this.#noteRelease(before, after, now);
      if (after) this.#noteGrowth(before, after);
      if (after?.task === task) this.#ownRecordChanged(id, before, after, now);
      else {
        this.#hindered.delete(id);
        this.#margins.delete(id);
        this.#doubted.delete(id);
        this.#outbox.unsettle(id);
      }
    }
    this.#deliver();
    this.#wake();
  }

  /** Others may gain when an LSP gives up bandwidth, lowers its holding priority, or leaves a group. */
  #noteRelease(before: LspRecord, after: LspRecord | undefined, now: number): void {
    const stillHeld = after && holdingPriorityOf(after) <= holdingPriorityOf(before) ? heldLoad(after) : {};
    if (grownOn(stillHeld, heldLoad(before)).length > 0)
      this.#bandwidthFreed ??= { text: "bandwidth was freed", at: now };
    for (const { group } of before.requested.groups) {
      if (after?.requested.groups.some((kept) => kept.group === group)) continue;
      const cause = { text: "a member left its group", at: now };
      for (const id of this.#reservations.table.members(group))
        if (this.#reservations.isOwn(id)) this.#queue.add({ id, cause, workClass: "placement" });
    }
  }

  /** The round in flight may be counting on bandwidth that this LSP has now taken, or holds more firmly. */
  #noteGrowth(before: LspRecord | undefined, after: LspRecord): void {
    if (this.#inFlight === undefined) return;
    const heldBefore = before && holdingPriorityOf(before) <= holdingPriorityOf(after) ? heldLoad(before) : {};
    for (const link of grownOn(heldBefore, heldLoad(after))) this.#inFlight.grownLinks.add(link);
  }

  #ownRecordChanged(id: string, before: LspRecord | undefined, after: LspRecord, now: number): void {
    const { plan, installed, requested, version } = after;
    const movedOffPlan = !sameSids(before?.installed.sids, installed.sids) && !sameSids(installed.sids, plan?.sids);
    if (plan?.evicted !== undefined) this.#placeAgain(id, { text: plan.evicted, at: now });
    else if (before?.task !== after.task || !equalAsJson(before.requested, requested) || movedOffPlan) {
      this.#placeAgain(id, {
        text: requested.groups.length > 0 ? "its group changed" : "its booking changed",
        at: now,
      });
    } else if (plan?.handed && !equalAsJson(before.plan?.handed, plan.handed)) {
      // Another task has placed it. That result is sent unless this task knows of something newer.
      const isOutdated = version < this.#version || this.#queue.get(id)?.workClass === "repair";
      this.#margins.delete(id);
      if (isOutdated) this.#placeAgain(id, plan.handed.cause);
      else this.#outbox.put(id, { ...plan.handed, askedAt: now });
      if (hasBandwidth(after)) this.#hindered.add(id);
    } else if (!sameSids(before.plan?.sids, plan?.sids)) {
      // During a round, the new plan's result is about to be handed out. Otherwise the plan is from an append of ours
      // that seemed to fail and did not, and its result is lost.
      if (this.#inFlight) this.#outbox.unsettle(id);
      else this.#placeAgain(id, { text: "its booking changed", at: now });
    }
  }

  async #run(workClass: WorkClass): Promise<boolean> {
    const synced = await this.#reservations.sync();
    const inFlight = this.#dependencies.canCompute() ? this.#nextRound() : undefined;
    if (inFlight === undefined) return synced;
    this.#inFlight = inFlight;
    try {
      await this.#place(inFlight, workClass);
      this.#roundSize = Math.min(this.#roundSize * 2, MAX_ROUND_MEMBERS);
    } catch (error) {
      if (error instanceof ComputeTimeout) {
        this.#roundSize = Math.ceil(inFlight.generations.size / 2);
        this.#served(inFlight.round.units.slice(0, 1));
      }
      throw error;
    } finally {
      this.#inFlight = undefined;
      for (const { records } of inFlight.round.units) {
        for (const id of records.keys()) {
          const due = inFlight.dues.get(id);
          if (due) this.#queue.add(due);
        }
      }
    }
    return true;
  }

  /** Turns count only once a round has been cut short. Until then, LSPs are placed by ID, which a preview can foresee. */
  #served(units: readonly RoundUnit[]): void {
    for (const { unit } of units) for (const { request } of unit.members) this.#turns.served(request.head);
  }

  /** Every task queues every LSP without a path, so that freed bandwidth goes by priority and not to the quicker task. */
  #queueDeferred(): void {
    const { table } = this.#reservations;
    const setupOf = (id: string): number => table.records.get(id)?.requested.setup ?? 0;
    const inOrder = (a: string, b: string): number => setupOf(a) - setupOf(b) || (a < b ? -1 : 1);
    const add = (ids: Iterable<string>, cause: Cause | undefined, workClass: DependentClass): void => {
      if (cause) for (const id of [...ids].sort(inOrder)) this.#queue.add({ id, cause, workClass });
    };
    add(table.pathless, this.#retryPathless, "placement");
    if (this.#bandwidthFreed) {
      const waiting = [...table.pathless].filter((id) => hasBandwidth(table.record(id)));
      add(waiting, this.#bandwidthFreed, "placement");
      add(this.#hindered, this.#bandwidthFreed, "reoptimize-rest");
    }
    this.#bandwidthFreed = undefined;
    this.#retryPathless = undefined;
    // One sweep ends before the next begins, so that constant churn starves none.
    if (this.#queue.count("reoptimize-rest") > 0) return;
    const own = table.byTask.get(this.#dependencies.task) ?? [];
    add(own, this.#reoptimizeAll, "reoptimize-rest");
    add(this.#reachedBy(this.#remeasured, own), this.#remeasured.cause, "reoptimize-rest");
    this.#reoptimizeAll = undefined;
    this.#remeasured = new Remeasurements();
  }

  *#reachedBy(remeasured: Remeasurements, ids: Iterable<string>): Generator<string> {
    const { table } = this.#reservations;
    const covering = new Set([...remeasured.links].flatMap((link) => [...(table.links.get(link)?.records ?? [])]));
    for (const id of ids) {
      const { request, movable } = table.record(id).requested;
      if (covering.has(id) || (movable && remeasured.bearOn(request, table.pathless.has(id)))) yield id;
      else if (this.#outbox.betterLinksOf(id).some((link) => remeasured.links.has(link))) yield id;
    }
  }

  /** An LSP whose record is dirty stays queued, and so does its group. */
  #nextRound(): RoundInFlight | undefined {
    this.#queueDeferred();
    const { table } = this.#reservations;
    const isDirty = (id: string): boolean => this.#reservations.isDirty(id);
    const round = new Round(table);
    const dues = new Map<string, Due>();
    const generations = new Map<string, number | undefined>();
    const inOrder = (a: string, b: string): number => {
      const [first, second] = [table.records.get(a)?.requested, table.records.get(b)?.requested];
      return (
        (first?.setup ?? 0) - (second?.setup ?? 0) ||
        this.#turns.compare(first?.request.head ?? "", second?.request.head ?? "") ||
        (a < b ? -1 : 1)
      );
    };
    for (const { id, cause } of this.#queue.next(inOrder)) {
      if (round.has(id) || isDirty(id)) continue;
      if (!(this.#reservations.isOwn(id) || table.pathless.has(id))) {
        this.#queue.delete(id);
        continue;
      }
      for (const member of round.add(id, cause, isDirty)?.records.keys() ?? []) {
        const due = this.#queue.get(member);
        if (due) dues.set(member, due);
        generations.set(member, this.#outbox.generationOf(member));
        this.#queue.delete(member);
      }
      if (generations.size >= this.#roundSize) break;
    }
    if (round.units.length === 0) return undefined;
    for (const { unit, records } of round.units)
      unit.smallGainPercent = this.#outbox.smallGainPercentOf(records.keys());
    return { round, askedAt: this.#dependencies.clock.now(), dues, generations, grownLinks: new Set(), updates: [] };
  }

  async #place(inFlight: RoundInFlight, workClass: WorkClass): Promise<void> {
    const { task, settings, clock, compute, canCompute, linkName } = this.#dependencies;
    const { round, grownLinks, updates } = inFlight;
    // Another task may have planned a member on a newer TED than this task has read.
    const versions = round.units.flatMap(({ records }) => Array.from(records.values(), ({ version }) => version));
    const oldest = Math.max(this.#version, ...versions);
    const response = await compute({ jobs: [], dependent: round.job(settings) }, oldest, workClass);
    const [{ version }, answer] = [response, dependentAnswerOf(response)];
    if (answer.units.length < round.units.length) this.#served(round.units.slice(0, answer.units.length));
    const doubted = new Set<string>();
    const isValid = (member: [string, LspRecord], memberAnswer: MemberAnswer): boolean => {
      const { valid, doubt } = this.#judge(inFlight, version, member, memberAnswer);
      if (!valid && doubt?.kind === "forwarding") doubted.add(member[0]);
      return valid;
    };
    const isStale = (unit: RoundUnit, { members }: UnitAnswer): boolean =>
      !this.#isCurrent(unit, inFlight) ||
      [...unit.records].map((member, at) => isValid(member, nth(members, at))).includes(false);

    let outcome: RoundOutcome = { accepted: new Map(), changes: new Map() };
    await this.#reservations.commit(() => {
      const usable = canCompute() ? answer : { ...answer, units: [] };
      outcome = round.admit(usable, { task, now: clock.now(), version, linkName }, { isStale, grownLinks });
      return outcome.changes;
    });
    // The accepted units were computed as if the rejected ones had taken their bandwidth.
    if (outcome.accepted.size < answer.units.length)
      this.#bandwidthFreed ??= { text: "bandwidth was freed", at: clock.now() };
    for (const update of updatesAfter(updates, version)) this.#defer(update);
    this.#handOut(inFlight, outcome, version);
    for (const id of doubted) this.#doubted.add(id);
  }

  /** Whether the unit's members, and no others, are still as they were when it was made. */
  #isCurrent({ records }: RoundUnit, { dues }: RoundInFlight): boolean {
    const { table } = this.#reservations;
    if ([...records].some(([id, record]) => table.records.get(id) !== record)) return false;
    const dueMembers = [...records.keys()].filter((id) => dues.has(id));
    return recordsPlacedWith(table, nth(dueMembers, 0)).size === records.size;
  }

  /** Gives this task's LSPs their results, but for those that something overtook while the plans were appended. */
  #handOut(inFlight: RoundInFlight, { accepted, changes }: RoundOutcome, version: number): void {
    const { dues, generations, askedAt } = inFlight;
    for (const [unit, { members }] of accepted) {
      for (const [at, [id, asked]] of [...unit.records].entries()) {
        const { result, hindered } = nth(members, at);
        const cause = dues.get(id)?.cause ?? unit.cause;
        dues.delete(id);
        if (!this.#reservations.isOwn(id)) continue;
        if (hindered) this.#hindered.add(id);
        else this.#hindered.delete(id);
        if (result === undefined || this.#outbox.generationOf(id) !== generations.get(id)) continue;
        const { plan } = this.#reservations.table.record(id);
        const replanned = !sameSids(plan?.sids, (changes.get(id) ?? asked).plan?.sids);
        const { valid, margin, doubt } = this.#judge(inFlight, version, [id, asked], nth(members, at));
        this.#margins.set(id, margin);
        if (valid) this.#doubted.delete(id);
        else if (doubt?.kind === "forwarding") this.#doubted.add(id);
        if (replanned || !valid) this.#placeAgain(id, cause);
        else this.#outbox.put(id, { result, cause, askedAt });
        if (doubt) this.#queue.add({ id, cause: doubt.cause, workClass: "repair" });
      }
    }
    this.#deliver();
  }
}
