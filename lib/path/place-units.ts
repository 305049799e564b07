// Dependent computation: gives each unit its lists in turn, within the bandwidth that those before it have left.
import { messageOf } from "../base/user-error.ts";
import type { GroupStatus } from "../model/disjointness.ts";
import type { Path, PathResult } from "../model/result.ts";
import { noPath } from "../model/result.ts";
import { pathOf, sameSids } from "../model/segment-list.ts";
import { MemberReservation } from "./bandwidth/member-reservation.ts";
import { UnreservedBandwidth } from "./bandwidth/unreserved-bandwidth.ts";
import { footprintOf, linksOfPath, needOf } from "./disjoint/footprint.ts";
import { type GroupMember, type Placement, placeGroup, statusOf } from "./disjoint/group.ts";
import { type Candidate, type CspfContext, MemberCspf } from "./disjoint/member-cspf.ts";
import { PhysicalLinks } from "./disjoint/physical-links.ts";
import type { PathEngine } from "./engine.ts";
import { type BatchBudget, LONGEST_SEARCH_MS, SLICE_MS, TOO_LONG } from "./jobs/batch.ts";
import type {
  DependentAnswer,
  DependentJob,
  Load,
  MemberAnswer,
  PlacementSettings,
  Unit,
  UnitAnswer,
} from "./jobs/dependent.ts";
import { withBetter } from "./small-gain.ts";
import { OutOfTime, withDeadline } from "./work.ts";

const HEURISTIC = "a group of more than two is placed by a heuristic, which may miss a set or a cheaper one";

function answerOf(reservation: MemberReservation, found: PathResult | undefined, status?: GroupStatus): MemberAnswer {
  // "Unfinished" leaves the router as it is, so a plan that it does not have yet must come as a path.
  const kept = found?.status === "unfinished" ? found.installed : undefined;
  const result = kept && !sameSids(kept.sids, reservation.member.installed.sids) ? kept : found;
  const { installedLoad, installedLinks, hindered } = reservation;
  return {
    result,
    load: reservation.loadOf(pathOf(result)),
    installedLoad,
    down: installedLinks.length === 0,
    hindered,
    status,
  };
}

function placeAlone(reservation: MemberReservation, { smallGainPercent }: Unit): UnitAnswer {
  if (reservation.member.fixed) return { members: [answerOf(reservation, undefined)] };
  reservation.release();
  return { members: [answerOf(reservation, reservation.bestOrKept(smallGainPercent))] };
}

/** One group, from its members' own best lists to their answers. */
class GroupUnit {
  readonly #unit: Unit;
  readonly #reservations: readonly MemberReservation[];
  readonly #context: CspfContext;
  readonly #settings: PlacementSettings;
  /** By member: its answer if it were alone. */
  readonly #alone: (PathResult | undefined)[] = [];

  constructor(
    engine: PathEngine,
    physical: PhysicalLinks,
    settings: PlacementSettings,
    unit: Unit,
    reservations: readonly MemberReservation[],
  ) {
    const mixed = new Set(unit.members.map(({ request }) => request.dataPlane ?? "mpls")).size > 1;
    this.#unit = unit;
    this.#reservations = reservations;
    this.#settings = settings;
    this.#context = {
      engine,
      physical: mixed ? new PhysicalLinks(engine.network, true) : physical,
      withSrlgs: unit.rules.some(({ type }) => needOf(type).srlg),
    };
  }

  answer(): UnitAnswer {
    const placement = this.#place();
    const members = this.#reservations.map((reservation, at) => {
      reservation.hindered ||=
        reservation.hasBandwidth && !reservation.member.fixed && placement.lists[at]?.path !== pathOf(this.#alone[at]);
      return answerOf(reservation, this.#result(at, placement), this.#status(at, placement));
    });
    return { members, hysteresis: placement.hysteresis };
  }

  /** Members that end up on the same link may each fit and not both. Then the later one is placed again. */
  #place(): Placement {
    const { physical, engine } = this.#context;
    const { rules, hysteresis, smallGainPercent } = this.#unit;
    const reservations = this.#reservations;
    const precedence = (at: number): number =>
      (reservations[at]!.member.plan?.sids.length === 0 ? 8 : 0) + reservations[at]!.member.setup;
    const open = [...reservations.keys()]
      .filter((at) => !reservations[at]!.member.fixed)
      .sort((a, b) => precedence(a) - precedence(b));
    for (const at of open) reservations[at]!.release();
    const groupMembers = reservations.map((_, at) => this.#groupMember(at));
    const { minGainPercent } = engine.network.settings;
    for (;;) {
      const placement = placeGroup({
        physical,
        groupMembers,
        rules,
        hysteresis,
        searchLimit: this.#settings.searchLimit,
        minGainPercent,
        smallGainPercent,
      });
      const before = open.length;
      for (let at = open[0]; at !== undefined; at = open[0]) {
        const [reservation, list] = [reservations[at]!, placement.lists[at]];
        if (open.length < before && !reservation.fits(list?.path)) break;
        reservation.hold(reservation.loadOf(list?.path), true);
        groupMembers[at] = { ...groupMembers[at]!, search: list };
        open.shift();
      }
      if (open.length === 0) return placement;
      for (const at of open) groupMembers[at] = this.#groupMember(at);
    }
  }

  #groupMember(at: number): GroupMember {
    const reservation = this.#reservations[at]!;
    const { fixed, shortestFirst = false, stuck = false, evicted = false, plan } = reservation.member;
    const { physical, withSrlgs } = this.#context;
    const unmoved = (links: number[]): Candidate | undefined =>
      links.length === 0
        ? undefined
        : { footprint: footprintOf(physical, links, withSrlgs), rank: [0, 0, 0], moved: false };
    const groupMember = { shortestFirst, stuck, harmed: false, denied: plan?.sids.length === 0 };
    if (fixed)
      return {
        ...groupMember,
        search: unmoved(reservation.installedLinks.map((id) => physical.graph.linkNumber(id)!)),
      };
    const alone = reservation.best();
    this.#alone[at] = alone;
    if (alone.status !== "found") {
      const kept = pathOf(alone);
      return { ...groupMember, search: kept && { ...unmoved(linksOfPath(physical, kept))!, path: kept } };
    }
    const searchWithin = (available: Float64Array | undefined): MemberCspf =>
      new MemberCspf(this.#context, reservation.request, alone, shortestFirst, available);
    const sparing = plan?.sids.length && !evicted ? this.#availableForPartners(reservation, alone) : undefined;
    const modest = sparing && searchWithin(sparing);
    const search = modest?.isValid() ? modest : searchWithin(reservation.available());
    const harmed = evicted || (Boolean(plan?.sids.length) && (reservation.lostLink() || !search.isValid()));
    return { ...groupMember, search, harmed };
  }

  /**
   * A member with a valid list pre-empts at its own priority only for its own best list. Any other move is for its
   * partners' sake, and has their priority. Otherwise it could evict the LSP that has just evicted one of them, for ever.
   */
  #availableForPartners(reservation: MemberReservation, best: Path): Float64Array | undefined {
    const priority = Math.max(...this.#unit.members.map(({ setup, fixed }) => (fixed ? 0 : setup)));
    if (priority === reservation.member.setup) return undefined;
    const [own, shared] = [reservation.available(), reservation.available({ ...reservation.allowance, priority })];
    if (own && shared) for (const link of linksOfPath(this.#context.physical, best)) shared[link] = own[link]!;
    return shared;
  }

  #limitNote(): string {
    return `the search for disjoint paths stopped at its limit of ${this.#settings.searchLimit} searches`;
  }

  #result(at: number, { lists, limited, better }: Placement): PathResult | undefined {
    const alone = this.#alone[at];
    if (alone?.status !== "found") return alone;
    const list = lists[at];
    if (list?.path && limited) return { status: "unfinished", reason: this.#limitNote(), installed: list.path };
    const other = better?.lists[at];
    if (list?.path && better && other?.path && other.moved)
      return withBetter(list.path, other.path, better.gainPercent);
    if (list?.path) return list.path;
    if (limited) return { status: "unfinished", reason: this.#limitNote() };
    const types = this.#unit.rules
      .filter(({ strict, members }) => strict && members.includes(at))
      .map(({ type }) => type);
    const fitting = this.#reservations[at]!.hasBandwidth ? " with room for its bandwidth" : "";
    return noPath(
      "disjointness",
      `no path${fitting} is ${[...new Set(types)].join("- and ")}-disjoint from the rest of its strict group`,
    );
  }

  #status(at: number, { lists, limited }: Placement): GroupStatus | undefined {
    const rule = this.#unit.rules[this.#reservations[at]!.member.rule ?? 0];
    if (rule === undefined) return undefined;
    const status = statusOf(at, rule, lists);
    const { shortestFirst, fixed } = this.#reservations[at]!.member;
    if (shortestFirst && !fixed && lists[at]) status.shortest = true;
    const notes = [
      limited && this.#limitNote(),
      this.#reservations.filter(({ member }) => !member.fixed).length > 2 && HEURISTIC,
      rule.members.some((other) => other !== at && !lists[other]) && "another member has no path",
    ].filter(Boolean);
    return notes.length > 0 ? { ...status, note: notes.join("; ") } : status;
  }
}

/** Answers as many of the units as the budget allows, and at least one. */
export function placeUnits(engine: PathEngine, job: DependentJob, budget: BatchBudget): DependentAnswer {
  const physical = new PhysicalLinks(engine.network);
  const unreserved = new UnreservedBandwidth(physical, job);
  // Every list is followed first, so that none is given bandwidth which the IGP has already filled.
  const reservations = job.units.map(({ members }) =>
    members.map((member) => new MemberReservation(engine, unreserved, member)),
  );
  const units: UnitAnswer[] = [];
  const capacity: Load = {};
  let space = budget.room;
  const outOfTime = (): boolean => (budget.elapsedMs?.() ?? 0) > (units.length === 0 ? LONGEST_SEARCH_MS : SLICE_MS);
  for (const [index, unit] of job.units.entries()) {
    const own = reservations[index]!;
    let answer: UnitAnswer;
    try {
      answer = withDeadline(outOfTime, () =>
        unit.rules.length === 0
          ? placeAlone(own[0]!, unit)
          : new GroupUnit(engine, physical, job.settings, unit, own).answer(),
      );
    } catch (error) {
      if (!(error instanceof OutOfTime)) budget.fault({ request: own[0]!.request }, error);
      else if (units.length > 0) break;
      const reason = error instanceof OutOfTime ? TOO_LONG : `the search failed: ${messageOf(error)}`;
      const result: PathResult = { status: "unfinished", reason };
      answer = {
        members: own.map((reservation) => answerOf(reservation, reservation.member.fixed ? undefined : result)),
      };
    }
    for (const [at, { load, installedLoad }] of answer.members.entries()) {
      own[at]!.hold(load);
      for (const id of own[at]!.hasBandwidth ? Object.keys({ ...load, ...installedLoad }) : []) {
        const most = unreserved.capacity(id);
        if (most !== undefined) capacity[id] = most;
      }
    }
    units.push(answer);
    space -= JSON.stringify(answer).length * 2;
    if (space < 0 || outOfTime()) break;
  }
  return { units, capacity };
}
