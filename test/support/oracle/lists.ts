// Segment lists: which are valid, and which are best.
import type { Router } from "../../../lib/ted/routers.ts";
import { type Demand, EPSILON, fromCost, nodeMsd, toCost } from "./demand.ts";
import type { Plane } from "./planes.ts";
import { type Segment, segmentsFrom } from "./segments.ts";
import { pushSid, type Stack, toBits } from "./sids.ts";

export interface List extends Stack {
  segments: Segment[];
  at: Router;
  /** The number of waypoints met. */
  met: number;
  costs: Record<string, number>;
  mtu: number;
  /** The most SIDs that the whole list may have. */
  depthLimit: number;
}

export const coveredLinks = (list: List) => [
  ...new Set(list.segments.flatMap(({ links }) => links.map(({ id }) => id))),
];

export class Lists {
  readonly demand: Demand;
  readonly #planes: Plane[];
  readonly #head: Router;
  readonly #tails: readonly Router[];
  readonly #segments = new Map<Router, Segment[]>();

  constructor(demand: Demand, planes: Plane[], head: Router) {
    this.demand = demand;
    this.#planes = planes;
    this.#head = head;
    this.#tails = demand.find(demand.request.tail);
  }

  /** The list's value in the objective, in the request's units. */
  value(list: List): number {
    const { objective } = this.demand;
    return objective === "sids" ? list.sids.length : fromCost(objective, list.costs[objective]);
  }

  /** Negative when `a` is better, zero on a tie. */
  compare(a: List, b: List): number {
    const mtu = this.demand.request.maximizeMtu ? b.mtu - a.mtu : 0;
    const value = this.value(a) - this.value(b);
    return mtu || (Math.abs(value) > EPSILON ? value : 0) || a.sids.length - b.sids.length;
  }

  /** Every valid list in which no two segments end at one router with the same waypoints met. Exponential. */
  *all(list = this.#start(), seen: string[] = []): Generator<List> {
    if (this.#isWhole(list)) yield list;
    for (const longer of this.#extensions(list)) {
      const place = `${longer.at.id} ${longer.met}`;
      if (longer.segments.at(-1)!.preferred && !seen.includes(place)) yield* this.all(longer, [...seen, place]);
    }
  }

  /** Tries lists in order of length, and gives up on one only if another stands in the same place and is no worse in anything. */
  best(): List | undefined {
    const kept = [this.#start()];
    for (const list of kept) {
      for (const longer of this.#extensions(list)) {
        if (longer.segments.at(-1)!.preferred && !kept.some((other) => this.#replaces(other, longer)))
          kept.push(longer);
      }
    }
    return kept.filter((list) => this.#isWhole(list)).sort((a, b) => this.compare(a, b))[0];
  }

  /** The valid list that these SIDs spell, if there is one. */
  read(sids: (number | string)[], list = this.#start()): List | undefined {
    if (this.#isWhole(list) && list.sids.join() === sids.join()) return list;
    for (const longer of this.#extensions(list)) {
      const closed = longer.open ? longer.sids.slice(0, -1) : longer.sids;
      const wanted = sids[closed.length];
      if (!closed.every((sid, i) => sid === sids[i])) continue;
      if (longer.open && !(typeof wanted === "string" && toBits(wanted).startsWith(longer.open.bits))) continue;
      const whole = this.read(sids, longer);
      if (whole) return whole;
    }
    return undefined;
  }

  #start(): List {
    const costs = Object.fromEntries(this.demand.metrics.map((metric) => [metric, 0]));
    return {
      sids: [],
      segments: [],
      at: this.#head,
      met: this.#meet(this.#head, 0),
      costs,
      mtu: Infinity,
      depthLimit: Infinity,
    };
  }

  #meet(router: Router, met: number): number {
    const next = this.demand.request.via?.[met];
    return next && this.demand.find(next.router).includes(router) ? this.#meet(router, met + 1) : met;
  }

  #isWhole({ at, met }: List) {
    return (
      this.#tails.includes(at) && !this.#tails.includes(this.#head) && met === (this.demand.request.via?.length ?? 0)
    );
  }

  #extensions(list: List): List[] {
    if (!this.#segments.has(list.at)) this.#segments.set(list.at, segmentsFrom(this.demand, this.#planes, list.at));
    return this.#segments.get(list.at)!.flatMap((segment) => this.#extend(list, segment) ?? []);
  }

  #extend(list: List, segment: Segment): List | undefined {
    const { demand } = this;
    const previous = list.segments.at(-1);
    const carries = !demand.isDrained(list.at) && ![previous, segment].some((one) => one?.plane?.isOverloaded(list.at));
    if (previous && !carries) return undefined;
    const met = this.#meet(segment.to, list.met);
    if (demand.request.via?.[list.met]?.strict && (met === list.met || segment.costs.hops !== 1)) return undefined;

    const costs = Object.fromEntries(
      demand.metrics.map((metric) => [metric, list.costs[metric] + segment.costs[metric]]),
    );
    if (demand.request.bounds?.some(({ metric, max }) => costs[metric] > toCost(metric, max) + EPSILON))
      return undefined;

    const stack = pushSid(list, segment);
    const owner = segment.type === "prefix" ? segment.to : segment.from;
    const left = demand.dataPlane === "srv6" ? nodeMsd(owner, "srhMaxSegmentsLeft") : undefined;
    const imposed = previous ? list.depthLimit : demand.depthLimit(segment.branches.map(([first]) => first));
    const depthLimit = Math.min(imposed, stack.sids.length + (left ?? Infinity));
    if (stack.sids.length > depthLimit) return undefined;
    const mtu = Math.min(list.mtu, segment.mtu);
    return { ...stack, segments: [...list.segments, segment], at: segment.to, met, costs, mtu, depthLimit };
  }

  #replaces(a: List, b: List) {
    const room = (list: List) => list.depthLimit - list.sids.length;
    return (
      a.at === b.at &&
      a.met === b.met &&
      a.segments.at(-1)?.plane === b.segments.at(-1)?.plane &&
      a.segments.length > 0 &&
      a.open?.block === b.open?.block &&
      a.open?.bits.length === b.open?.bits.length &&
      a.sids.length <= b.sids.length &&
      room(a) >= room(b) &&
      (a.mtu >= b.mtu || !this.demand.request.maximizeMtu) &&
      this.demand.metrics.every((metric) => a.costs[metric] <= b.costs[metric])
    );
  }
}
