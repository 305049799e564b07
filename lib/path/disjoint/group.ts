// Which lists a disjoint group gets: how far it is relaxed, and who is spared a move.

import type { Achieved, DisjointType, GroupStatus } from "../../model/disjointness.ts";
import type { Hysteresis, Rule } from "../jobs/dependent.ts";
import { gainPercentOf } from "../small-gain.ts";
import { type Need, needOf, sharedRisks, typeOf } from "./footprint.ts";
import { type Candidate, compareRanks, MemberCspf } from "./member-cspf.ts";
import type { PhysicalLinks } from "./physical-links.ts";
import { type DisjointnessProblem, DisjointSearch, type SearchMember, totalRank } from "./search.ts";

export interface GroupMember {
  /** Its CSPF, or its list if that is fixed. Undefined if it has no path, even alone. */
  search: SearchMember | undefined;
  shortestFirst: boolean;
  /** A failure has hit the list that it had. */
  harmed: boolean;
  /** It was last given no path. Its router may still have a valid list, until it is sent the empty one. */
  denied: boolean;
  /** Its router will not be moved, so the others give way to it if they can. */
  stuck: boolean;
}

export interface Group {
  physical: PhysicalLinks;
  groupMembers: readonly GroupMember[];
  rules: readonly Rule[];
  hysteresis: Hysteresis | undefined;
  searchLimit: number;
  minGainPercent: number;
  smallGainPercent?: number | undefined;
}

export interface Placement {
  /** By member. */
  lists: (Candidate | undefined)[];
  hysteresis?: Hysteresis | undefined;
  limited: boolean;
  /** The cheapest lists, where `lists` are kept because those gain too little. */
  better?: { lists: Placement["lists"]; gainPercent: number };
}

/** What a best-effort group tries to keep, in order. */
const FALLBACKS: Need[] = [needOf("node-srlg"), needOf("node"), needOf("srlg"), needOf("link")];

interface Level {
  /** The most that is asked of best-effort rules. Undefined leaves only the strict ones. */
  cap: Need | undefined;
  tolerant: boolean;
}

function levelsOf(rules: readonly Rule[]): Level[] {
  const soft = rules.filter(({ strict }) => !strict).map(({ type }) => needOf(type));
  const asked: Level = { cap: FALLBACKS[0], tolerant: false };
  if (soft.length === 0) return [asked];
  const mixed = soft.length < rules.length;
  const caps = FALLBACKS.filter(({ node, srlg }) => soft.some((need) => (need.node || !node) && (need.srlg || !srlg)));
  return [
    asked,
    ...caps.map((cap) => ({ cap, tolerant: !mixed })),
    ...(mixed ? [{ cap: undefined, tolerant: false }] : []),
  ];
}

class Placer {
  readonly #group: Group;
  readonly #current: (Candidate | undefined)[];
  /** The members that have a path. */
  readonly #present: number[];
  readonly #movable: number[];
  #limited = false;

  constructor(group: Group) {
    const { groupMembers } = group;
    this.#group = group;
    this.#current = groupMembers.map(({ search }) => (search instanceof MemberCspf ? search.current() : search));
    this.#present = [...groupMembers.keys()].filter((at) => groupMembers[at]!.search);
    this.#movable = this.#present.filter((at) => groupMembers[at]!.search instanceof MemberCspf);
  }

  place(): Placement {
    const levels = levelsOf(this.#group.rules);
    for (const level of levels) {
      const placement = this.#together(level);
      if (placement) return placement;
    }
    return { lists: this.#oneByOne(levels.at(-1)!), limited: this.#limited };
  }

  #need(a: number, b: number, { cap }: Level): Need | undefined {
    const { groupMembers, rules } = this.#group;
    // RFC 8800 §5.5: one that goes first gives way to none.
    const yields = (at: number): boolean =>
      groupMembers[at]!.search instanceof MemberCspf && !groupMembers[at]!.shortestFirst;
    if (!yields(a) && !yields(b)) return undefined;
    let need: Need | undefined;
    for (const { members, type, strict } of rules) {
      const most = strict ? FALLBACKS[0] : cap;
      if (most === undefined || !members.includes(a) || !members.includes(b)) continue;
      const { node, srlg } = needOf(type);
      need = { node: need?.node || (node && most.node), srlg: need?.srlg || (srlg && most.srlg) };
    }
    return need;
  }

  #searchOf(level: Level, among: readonly number[], pinned: readonly (Candidate | undefined)[]): DisjointSearch {
    const { physical, groupMembers, searchLimit } = this.#group;
    const problem: DisjointnessProblem = {
      physical,
      members: among.map((at) => pinned[at] ?? groupMembers[at]!.search!),
      current: among.map((at) => this.#current[at]),
      need: (a, b) => this.#need(among[a]!, among[b]!, level),
      tolerant: level.tolerant,
      limit: searchLimit,
    };
    return new DisjointSearch(problem);
  }

  #solve(
    level: Level,
    among: readonly number[],
    pinned: readonly (Candidate | undefined)[] = [],
  ): Candidate[] | undefined {
    const { best, limited } = this.#searchOf(level, among, pinned).run();
    this.#limited ||= limited;
    return best;
  }

  /** Leaves these members where they are, and places the others around them. */
  #around(level: Level, staying: readonly number[]): Candidate[] | undefined {
    const { groupMembers } = this.#group;
    const settled = this.#present.filter(
      (at) => staying.includes(at) || !(groupMembers[at]!.search instanceof MemberCspf),
    );
    if (!this.#searchOf(level, settled, []).standing()) return undefined;
    return this.#solve(
      level,
      this.#present,
      this.#current.map((list, at) => (staying.includes(at) ? list : undefined)),
    );
  }

  #placement(set: readonly Candidate[], hysteresis?: Hysteresis): Placement {
    const lists = this.#group.groupMembers.map((_, at) => set[this.#present.indexOf(at)]);
    return { lists, hysteresis, limited: this.#limited };
  }

  #together(level: Level): Placement | undefined {
    const { groupMembers, hysteresis, minGainPercent, smallGainPercent = 0 } = this.#group;
    const valid = this.#movable.filter((at) => this.#current[at]);
    const cheapest = this.#solve(level, this.#present);
    if (this.#limited) {
      const kept = this.#around(level, valid) ?? cheapest;
      return kept && this.#placement(kept, hysteresis);
    }
    if (cheapest === undefined) return undefined;
    const optimum = totalRank(cheapest);

    const stuck = valid.filter((at) => groupMembers[at]!.stuck);
    const failure = this.#movable.some((at) => groupMembers[at]!.harmed);
    const spared = stuck.length > 0 ? stuck : failure ? valid.filter((at) => !groupMembers[at]!.harmed) : [];
    const gentle = spared.length > 0 ? this.#around(level, spared) : undefined;
    if (gentle) {
      const total = totalRank(gentle);
      return this.#placement(
        gentle,
        compareRanks(total, optimum) > 0 ? { total: total[2], optimum: optimum[2] } : undefined,
      );
    }

    const standing = this.#searchOf(level, this.#present, []).standing();
    if (standing === undefined) return this.#placement(cheapest);
    const [relaxed, narrowness, total] = totalRank(standing);
    const holds = hysteresis?.total === total && optimum[2] >= hysteresis.optimum;
    const worthMoving = compareRanks(optimum, [relaxed, narrowness, total * (1 - minGainPercent / 100)]) < 0;
    const kept = this.#placement(standing, hysteresis);
    if (holds || !worthMoving) return kept;
    const best = this.#placement(cheapest);
    const gainPercent = gainPercentOf(total, optimum[2]);
    const small = !failure && relaxed === optimum[0] && narrowness === optimum[1] && gainPercent < smallGainPercent;
    return small ? { ...kept, better: { lists: best.lists, gainPercent } } : best;
  }

  /**
   * Places as many as can be disjoint: first those with `shortestFirst`, then those with a valid list that no failure
   * has hit, then those with any valid list. The rest get no path if they are strict.
   */
  #oneByOne(level: Level): (Candidate | undefined)[] {
    const { groupMembers, rules } = this.#group;
    const lists = groupMembers.map(({ search }) => (search instanceof MemberCspf ? undefined : search));
    const precedence = (at: number): number => {
      const { shortestFirst, harmed, denied } = groupMembers[at]!;
      return shortestFirst ? 0 : !this.#current[at] ? 3 : harmed || denied ? 2 : 1;
    };
    const apart = this.#present.filter((at) => lists[at]);
    for (const at of this.#movable.toSorted((a, b) => precedence(a) - precedence(b))) {
      const { search } = groupMembers[at]!;
      const among = [...apart, at];
      // A search that hit its limit has proved nothing, and takes no list away.
      const kept = this.#limited ? this.#current[at] : undefined;
      const rearranges = !this.#limited && among.length < this.#present.length;
      const set =
        this.#solve(level, among, lists.with(at, kept)) ?? (rearranges ? this.#solve(level, among) : undefined);
      if (set) {
        for (const [place, member] of among.entries()) lists[member] = set[place];
        apart.push(at);
      } else if (search instanceof MemberCspf && !rules.some(({ strict, members }) => strict && members.includes(at))) {
        lists[at] = search.best;
      }
    }
    return lists;
  }
}

export function placeGroup(group: Group): Placement {
  return new Placer(group).place();
}

/** How far a member is apart from the others of a rule. */
export function statusOf(at: number, { members, type }: Rule, lists: Placement["lists"]): GroupStatus {
  const own = lists[at]?.footprint;
  const others = members.flatMap((other) => (other === at ? [] : (lists[other]?.footprint ?? [])));
  const holds = (kind: DisjointType): boolean =>
    own !== undefined && others.every((other) => sharedRisks(own, other, needOf(kind)).length === 0);
  const { node, srlg } = needOf(type);
  const achieved: Achieved = holds("link")
    ? typeOf({ node: node && holds("node"), srlg: srlg && holds("srlg") })
    : "none";
  return { achieved, met: achieved === type };
}
