// The cheapest set of lists that are disjoint over every ECMP branch. docs/disjoint-and-bandwidth.md explains it.
import { MinHeap } from "../graph/heap.ts";
import { Work, withinLimit } from "../work.ts";
import { cheapestFlow } from "./flow.ts";
import {
  concerns,
  type Footprint,
  footprintOf,
  isEndOf,
  Kind,
  type Need,
  type Risk,
  riskOf,
  sharedRisks,
} from "./footprint.ts";
import { type Candidate, compareRanks, type ExcludedRisk, excludeAsEnd, MemberCspf, type Rank } from "./member-cspf.ts";
import type { PhysicalLinks } from "./physical-links.ts";

/** A member that may be moved, or the list of one that may not. */
export type SearchMember = MemberCspf | Candidate;

export interface DisjointnessProblem {
  physical: PhysicalLinks;
  members: readonly SearchMember[];
  /** By member: the valid list that it has. */
  current: readonly (Candidate | undefined)[];
  need(a: number, b: number): Need | undefined;
  /** Two members may share what neither can avoid. */
  tolerant: boolean;
  /** In single-path searches. */
  limit: number;
}

export interface Outcome {
  /** By member. */
  best: Candidate[] | undefined;
  /** The search hit its limit, so there may be a set, or a cheaper one. */
  limited: boolean;
}

interface Conflict {
  risk: Risk;
  between: [number, number];
}

/** A state of the branch and bound: each member's excluded risks, and its best list under them. */
interface Branch {
  excluded: readonly (readonly ExcludedRisk[])[];
  lists: Candidate[];
}

/** What a branch counts against the limit, in searches. One whose lists are all cached still takes time. */
const BRANCH_WORK = 1 / 20;

export function totalRank(lists: readonly Candidate[]): Rank {
  const sum = (at: 0 | 1 | 2): number => lists.reduce((total, { rank }) => total + rank[at], 0);
  return [sum(0), sum(1), sum(2)];
}

/** Negative if `a` is better: by cost, then by fewer moves, then by fewer SIDs. */
function compareSets(a: readonly Candidate[], b: readonly Candidate[]): number {
  const moves = (lists: readonly Candidate[]): number => lists.filter(({ moved }) => moved).length;
  const sids = (lists: readonly Candidate[]): number =>
    lists.reduce((sum, { path }) => sum + (path?.sids.length ?? 0), 0);
  return compareRanks(totalRank(a), totalRank(b)) || moves(a) - moves(b) || sids(a) - sids(b);
}

export class DisjointSearch {
  readonly #problem: DisjointnessProblem;
  readonly #work: Work;
  /** The places of the members that may be moved. */
  readonly #free: number[];
  #best: Candidate[] | undefined;
  /** No set costs less. */
  #floor = 0;

  constructor(problem: DisjointnessProblem) {
    this.#problem = problem;
    this.#work = new Work(problem.limit);
    this.#free = [...problem.members.keys()].filter((at) => problem.members[at] instanceof MemberCspf);
  }

  /** Exact for up to two members that may be moved. For more, the best of a few orders, or else the first set found. */
  run(): Outcome {
    const finished = withinLimit(() => {
      this.#search();
      return true;
    });
    return { best: this.#best, limited: !finished };
  }

  /** The lists that the members have, if they are a solution. */
  standing(): Candidate[] | undefined {
    const { members, current } = this.#problem;
    const lists = members.flatMap((member, at) => (member instanceof MemberCspf ? (current[at] ?? []) : member));
    return lists.length === members.length && withinLimit(() => this.#conflicts(lists))?.length === 0
      ? lists
      : undefined;
  }

  #search(): void {
    const { members, current } = this.#problem;
    this.#best = this.standing();
    const pinned = members.map((member) => (member instanceof MemberCspf ? undefined : member.footprint));
    const excluded = members.map((member, at) =>
      member instanceof MemberCspf ? this.#exclusionsAgainst(at, pinned) : [],
    );
    const lists = members.flatMap((member, at) =>
      member instanceof MemberCspf ? (member.find(excluded[at]!, this.#work) ?? []) : member,
    );
    if (lists.length < members.length || this.#offer(lists)) return;

    const root = { excluded, lists };
    const guide = this.#flow(root);
    if (guide === "impossible") return;
    const seeds = [
      ...this.#free.filter((at) => current[at]).map((at) => () => this.#inTurn(at, current[at])),
      ...(guide ? [() => this.#inTurn(this.#free[0]!, undefined, guide)] : []),
      ...this.#free.map((at) => () => this.#inTurn(at, undefined)),
    ];
    for (const seed of seeds) {
      if (this.#isSettled()) return;
      const set = seed();
      if (set) this.#offer(set);
    }
    if (this.#best === undefined && this.#conflicts(lists).some((conflict) => this.#isUnavoidable(conflict))) return;
    this.#branchAndBound(root);
  }

  /** True if the set is a solution. */
  #offer(lists: Candidate[]): boolean {
    if (this.#conflicts(lists).length > 0) return false;
    if (this.#best === undefined || compareSets(lists, this.#best) < 0) this.#best = lists;
    return true;
  }

  #isSettled(): boolean {
    if (this.#floor === 0 || this.#best === undefined) return false;
    // A set that takes a link which waits to be restored can be beaten by a dearer one.
    const [relaxed, , cost] = totalRank(this.#best);
    return relaxed === 0 && cost <= this.#floor;
  }

  #runs(at: number, risk: Risk): boolean {
    const member = this.#problem.members[at]!;
    return (member instanceof MemberCspf ? member.unavoidable(this.#work) : member.footprint.risks).has(risk);
  }

  #isUnavoidable({ risk, between }: Conflict): boolean {
    const mayEnd = (member: SearchMember): boolean =>
      member instanceof MemberCspf ? member.mayEndAt(risk) : isEndOf(member.footprint, risk);
    // Two that cross an anycast router may yet both end there.
    return !between.every((at) => mayEnd(this.#problem.members[at]!)) && between.every((at) => this.#runs(at, risk));
  }

  #conflicts(lists: readonly Candidate[]): Conflict[] {
    const { members, need, tolerant } = this.#problem;
    const conflicts: Conflict[] = [];
    for (const a of this.#free) {
      for (const [b, other] of members.entries()) {
        const needed = other instanceof MemberCspf && b <= a ? undefined : need(a, b);
        if (needed === undefined) continue;
        for (const risk of sharedRisks(lists[a]!.footprint, lists[b]!.footprint, needed))
          conflicts.push({ risk, between: [a, b] });
      }
    }
    return tolerant ? conflicts.filter((conflict) => !this.#isUnavoidable(conflict)) : conflicts;
  }

  #cspf(at: number): MemberCspf {
    const member = this.#problem.members[at];
    if (member instanceof MemberCspf) return member;
    throw new Error("a fixed list cannot be searched");
  }

  /** What a member must avoid to be clear of the footprints of others. */
  #exclusionsAgainst(at: number, footprints: readonly (Footprint | undefined)[]): ExcludedRisk[] {
    const { need, tolerant } = this.#problem;
    const cspf = this.#cspf(at);
    const excluded = new Set<ExcludedRisk>();
    for (const [other, footprint] of footprints.entries()) {
      const needed = other === at ? undefined : need(at, other);
      if (footprint === undefined || needed === undefined) continue;
      for (const risk of footprint.risks) {
        if (!concerns(needed, risk) || (tolerant && this.#isUnavoidable({ risk, between: [at, other] }))) continue;
        if (!cspf.mayEndAt(risk)) excluded.add(risk);
        else if (!isEndOf(footprint, risk)) excluded.add(excludeAsEnd(risk));
        else if (risk !== riskOf(Kind.node, cspf.head) && cspf.tails.length > 1) excluded.add(risk);
      }
    }
    return [...excluded];
  }

  /** Places one member after another from `first` on, each clear of those before it and of the guides of those after. */
  #inTurn(
    first: number,
    given: Candidate | undefined,
    guides: (Footprint | undefined)[] = [],
  ): Candidate[] | undefined {
    const lists = this.#problem.members.map((member) => (member instanceof MemberCspf ? undefined : member));
    const start = this.#free.indexOf(first);
    for (const at of [...this.#free.slice(start), ...this.#free.slice(0, start)]) {
      const taken = lists.map((list, other) => list?.footprint ?? guides[other]);
      lists[at] =
        (at === first ? given : undefined) ?? this.#cspf(at).find(this.#exclusionsAgainst(at, taken), this.#work);
      if (lists[at] === undefined) return undefined;
    }
    return lists.filter((list) => list !== undefined);
  }

  /** Raises the floor. Returns, by member, a path along which a cheapest set is likely to lie. */
  #flow({ excluded, lists }: Branch): (Footprint | undefined)[] | "impossible" | undefined {
    const { physical, need, tolerant } = this.#problem;
    const { graph } = physical;
    const free = this.#free;
    const needs = free.flatMap((a) => free.filter((b) => b > a).map((b) => need(a, b)));
    if (needs.length === 0 || needs.includes(undefined)) return undefined;
    const costs = new Float64Array(graph.links.length).fill(Infinity);
    for (const at of free) {
      const own = this.#cspf(at).linkCosts()?.slice();
      if (own === undefined) return undefined;
      for (const link of this.#cspf(at).linksOf(excluded[at]!)) own[link] = Infinity;
      for (let link = 0; link < costs.length; link++) if (own[link]! < costs[link]!) costs[link] = own[link]!;
    }
    const sources = free.map((at) => this.#cspf(at).head);
    const sinks = free.map((at) => this.#cspf(at).tails[0]!);
    const byNode = needs.every((needed) => needed?.node);
    const tolerated = (risk: Risk): boolean => tolerant && free.filter((at) => this.#runs(at, risk)).length > 1;
    const flow = cheapestFlow({
      graph,
      costs,
      sources,
      sinks,
      sharesLink: (link) => tolerated(riskOf(Kind.link, physical.bothDirections(link)[0]!)),
      sharesNode: (node) =>
        graph.pseudonode[node]
          ? tolerated(riskOf(Kind.lan, node))
          : !byNode || sources.includes(node) || sinks.includes(node) || tolerated(riskOf(Kind.node, node)),
    });
    if (flow === undefined) return "impossible";
    this.#floor = flow.cost + totalRank(lists.filter((_, at) => !free.includes(at)))[2];
    const bySrlg = needs.some((needed) => needed?.srlg);
    return lists.map((_, at) => {
      const path = flow.paths[free.indexOf(at)];
      return path?.length ? footprintOf(physical, path, bySrlg) : undefined;
    });
  }

  /** Where two lists share a risk, one of them must do without it. Branches are taken up cheapest first. */
  #branchAndBound(root: Branch): void {
    const { members } = this.#problem;
    const branches = [root];
    const queue = new MinHeap();
    const seen = new Set<string>();
    queue.push(0, 0);
    while (queue.size > 0 && !this.#isSettled() && !(this.#best && this.#free.length > 2)) {
      const { excluded, lists } = branches[queue.pop()]!;
      if (this.#best && compareRanks(totalRank(lists), totalRank(this.#best)) >= 0) continue;
      this.#work.spend(BRANCH_WORK);
      const { risk, between } = this.#conflicts(lists)[0]!;
      for (const at of between) {
        const member = members[at];
        if (!(member instanceof MemberCspf) || risk === riskOf(Kind.node, member.head)) continue;
        const own = [...excluded[at]!, isEndOf(lists[at]!.footprint, risk) ? excludeAsEnd(risk) : risk].sort(
          (a, b) => a - b,
        );
        const key = excluded.with(at, own).join(" ");
        const list = seen.has(key) ? undefined : member.find(own, this.#work);
        seen.add(key);
        if (list === undefined || this.#offer(lists.with(at, list))) continue;
        const branch = { excluded: excluded.with(at, own), lists: lists.with(at, list) };
        queue.push(totalRank(branch.lists)[2], branches.push(branch) - 1);
      }
    }
  }
}
