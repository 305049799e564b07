// Answers a joint job: gives each unit its lists in turn, within the room that those before it have left.
import { messageOf } from "../../base/user-error.ts";
import type { PathResult } from "../../model/result.ts";
import type { BatchBudget } from "../answer-batch.ts";
import { pathOf, Tenant } from "../bandwidth/member-reservation.ts";
import { Room } from "../bandwidth/unreserved-bandwidth.ts";
import { footprintOf, linksOfPath, needOf } from "../disjoint/footprint.ts";
import { type Entrant, type Placement, placeGroup, statusOf } from "../disjoint/group.ts";
import { type Candidate, Seeker, type Surroundings } from "../disjoint/member-cspf.ts";
import { Wires } from "../disjoint/physical-links.ts";
import type { PathEngine } from "../engine.ts";
import { noPath } from "../search/follow.ts";
import type {
  GroupStatus,
  JointAnswer,
  JointJob,
  Load,
  MemberAnswer,
  PlacementSettings,
  Unit,
  UnitAnswer,
} from "./job.ts";

const HEURISTIC = "a group of more than two is placed by a heuristic, which may miss a set or a cheaper one";

function answerOf(tenant: Tenant, found: PathResult | undefined, status?: GroupStatus): MemberAnswer {
  // "Unfinished" leaves the router as it is, so a plan that it does not have yet must come as a path.
  const kept = pathOf(found);
  const result = kept && kept.sids.join() !== tenant.member.installed.sids.join() ? kept : found;
  const { installedLoad, installedLinks, hindered } = tenant;
  return {
    result,
    load: tenant.loadOf(pathOf(result)),
    installedLoad,
    down: installedLinks.length === 0,
    hindered,
    status,
  };
}

function placeAlone(tenant: Tenant): UnitAnswer {
  if (tenant.member.fixed) return { members: [answerOf(tenant, undefined)] };
  tenant.vacate();
  return { members: [answerOf(tenant, tenant.best())] };
}

/** One group, from its members' own best lists to their answers. */
class GroupUnit {
  readonly #unit: Unit;
  readonly #tenants: readonly Tenant[];
  readonly #around: Surroundings;
  readonly #settings: PlacementSettings;
  /** By member: its answer if it were alone. */
  readonly #alone: (PathResult | undefined)[] = [];

  constructor(engine: PathEngine, wires: Wires, settings: PlacementSettings, unit: Unit, tenants: readonly Tenant[]) {
    const mixed = new Set(unit.members.map(({ request }) => request.dataPlane ?? "mpls")).size > 1;
    this.#unit = unit;
    this.#tenants = tenants;
    this.#settings = settings;
    this.#around = {
      engine,
      wires: mixed ? new Wires(engine.network, true) : wires,
      withSrlgs: unit.rules.some(({ type }) => needOf(type).srlg),
    };
  }

  answer(): UnitAnswer {
    const placement = this.#place();
    const members = this.#tenants.map((tenant, at) => {
      tenant.hindered ||=
        tenant.hasBandwidth && !tenant.member.fixed && placement.lists[at]?.path !== pathOf(this.#alone[at]);
      return answerOf(tenant, this.#result(at, placement), this.#status(at, placement));
    });
    return { members, truce: placement.truce };
  }

  /** Members that end up on the same link may each fit and not both. Then the later one is placed again. */
  #place(): Placement {
    const { wires, engine } = this.#around;
    const { rules, truce } = this.#unit;
    const tenants = this.#tenants;
    const standing = (at: number): number =>
      (tenants[at]!.member.plan?.sids.length === 0 ? 8 : 0) + tenants[at]!.member.setup;
    const open = [...tenants.keys()]
      .filter((at) => !tenants[at]!.member.fixed)
      .sort((a, b) => standing(a) - standing(b));
    for (const at of open) tenants[at]!.vacate();
    const entrants = tenants.map((_, at) => this.#entrant(at));
    const { minGainPercent } = engine.network.settings;
    for (;;) {
      const placement = placeGroup({
        wires,
        entrants,
        rules,
        truce,
        searchLimit: this.#settings.searchLimit,
        minGainPercent,
      });
      const before = open.length;
      for (let at = open[0]; at !== undefined; at = open[0]) {
        const [tenant, list] = [tenants[at]!, placement.lists[at]];
        if (open.length < before && !tenant.fits(list?.path)) break;
        tenant.hold(tenant.loadOf(list?.path), true);
        entrants[at] = { ...entrants[at]!, player: list };
        open.shift();
      }
      if (open.length === 0) return placement;
      for (const at of open) entrants[at] = this.#entrant(at);
    }
  }

  #entrant(at: number): Entrant {
    const tenant = this.#tenants[at]!;
    const { fixed, shortestFirst = false, stuck = false, evicted = false, plan } = tenant.member;
    const { wires, withSrlgs } = this.#around;
    const unmoved = (links: number[]): Candidate | undefined =>
      links.length === 0
        ? undefined
        : { footprint: footprintOf(wires, links, withSrlgs), rank: [0, 0, 0], moved: false };
    const entrant = { shortestFirst, stuck, harmed: false };
    if (fixed) return { ...entrant, player: unmoved(tenant.installedLinks.map((id) => wires.graph.linkNumber(id)!)) };
    const alone = tenant.best();
    this.#alone[at] = alone;
    if (alone.status !== "found") {
      const kept = pathOf(alone);
      return { ...entrant, player: kept && { ...unmoved(linksOfPath(wires, kept))!, path: kept } };
    }
    const player = new Seeker(this.#around, tenant.request, alone, shortestFirst, tenant.available());
    const harmed = evicted || (Boolean(plan?.sids.length) && (tenant.lostLink() || !player.isValid()));
    return { ...entrant, player, harmed };
  }

  #limitNote(): string {
    return `the search for disjoint paths stopped at its limit of ${this.#settings.searchLimit} searches`;
  }

  #result(at: number, { lists, limited }: Placement): PathResult | undefined {
    const alone = this.#alone[at];
    if (alone?.status !== "found") return alone;
    const list = lists[at];
    if (list?.path && limited) return { status: "unfinished", reason: this.#limitNote(), installed: list.path };
    if (list?.path) return list.path;
    if (limited) return { status: "unfinished", reason: this.#limitNote() };
    const types = this.#unit.rules
      .filter(({ strict, members }) => strict && members.includes(at))
      .map(({ type }) => type);
    const room = this.#tenants[at]!.hasBandwidth ? " with room for its bandwidth" : "";
    return noPath(
      "disjointness",
      `no path${room} is ${[...new Set(types)].join("- and ")}-disjoint from the rest of its strict group`,
    );
  }

  #status(at: number, { lists, limited }: Placement): GroupStatus | undefined {
    const rule = this.#unit.rules[this.#tenants[at]!.member.rule ?? 0];
    if (rule === undefined) return undefined;
    const status = statusOf(at, rule, lists);
    const { shortestFirst, fixed } = this.#tenants[at]!.member;
    if (shortestFirst && !fixed && lists[at]) status.shortest = true;
    const notes = [
      limited && this.#limitNote(),
      this.#tenants.filter(({ member }) => !member.fixed).length > 2 && HEURISTIC,
      rule.members.some((other) => other !== at && !lists[other]) && "another member has no path",
    ].filter(Boolean);
    return notes.length > 0 ? { ...status, note: notes.join("; ") } : status;
  }
}

/** Answers as many of the units as the budget allows, and at least one. */
export function placeUnits(engine: PathEngine, job: JointJob, budget: BatchBudget): JointAnswer {
  const wires = new Wires(engine.network);
  const room = new Room(wires, job);
  // Every list is followed first, so that none is given room which the IGP has already filled.
  const tenants = job.units.map(({ members }) => members.map((member) => new Tenant(engine, room, member)));
  const units: UnitAnswer[] = [];
  const capacity: Load = {};
  let space = budget.room;
  for (const [index, unit] of job.units.entries()) {
    const own = tenants[index]!;
    let answer: UnitAnswer;
    try {
      answer =
        unit.rules.length === 0 ? placeAlone(own[0]!) : new GroupUnit(engine, wires, job.settings, unit, own).answer();
    } catch (error) {
      budget.fault({ request: own[0]!.request }, error);
      const result: PathResult = { status: "unfinished", reason: `the search failed: ${messageOf(error)}` };
      answer = { members: own.map((tenant) => answerOf(tenant, tenant.member.fixed ? undefined : result)) };
    }
    for (const [at, { load, installedLoad }] of answer.members.entries()) {
      own[at]!.hold(load);
      for (const id of own[at]!.hasBandwidth ? Object.keys({ ...load, ...installedLoad }) : []) {
        const most = room.capacity(id);
        if (most !== undefined) capacity[id] = most;
      }
    }
    units.push(answer);
    space -= JSON.stringify(answer).length * 2;
    if (space < 0 || budget.outOfTime()) break;
  }
  return { units, capacity };
}
