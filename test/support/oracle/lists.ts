// Segment lists: which are valid, and which are best.
import type { Router } from "../../../lib/ted/routers.ts";
import { type Demand, EPSILON, fromCost, nodeMsd, toCost } from "./demand.ts";
import { leadsTo, pushSid, type Stack, stateOf } from "./packing.ts";
import type { RoutingTables } from "./routes.ts";
import { type Segment, Segments } from "./segments.ts";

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
  readonly segments: Segments;
  readonly #head: Router;
  readonly #tails: readonly Router[];

  constructor(tables: RoutingTables, demand: Demand, head: Router) {
    this.demand = demand;
    this.segments = new Segments(tables, demand);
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
    const byPlace = new Map<string, List[]>();
    let best: List | undefined;
    for (const list of kept) {
      // No list gets better by growing.
      if (best && this.compare(list, best) >= 0) continue;
      for (const longer of this.#extensions(list)) {
        const { preferred, arrivesOverloaded } = longer.segments.at(-1)!;
        const place = `${longer.at.id} ${longer.met} ${arrivesOverloaded} ${stateOf(longer)}`;
        const rivals = byPlace.get(place) ?? [];
        if (!preferred || rivals.some((other) => this.#replaces(other, longer))) continue;
        byPlace.set(place, [...rivals, longer]);
        kept.push(longer);
        if (this.#isWhole(longer) && (!best || this.compare(longer, best) < 0)) best = longer;
      }
    }
    return best;
  }

  /** The valid list that these SIDs spell, if there is one. */
  read(sids: (number | string)[], list = this.#start()): List | undefined {
    if (this.#isWhole(list) && list.sids.join() === sids.join()) return list;
    for (const longer of this.#extensions(list)) {
      const whole = leadsTo(longer, sids) && this.read(sids, longer);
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
    if (list.sids.length >= list.depthLimit && !list.open?.free) return [];
    return this.segments.from(list.at).flatMap((segment) => this.#extend(list, segment));
  }

  /** One list for each way to pack the segment's SID. */
  #extend(list: List, segment: Segment): List[] {
    const { demand } = this;
    const previous = list.segments.at(-1);
    if (previous && (demand.isDrained(list.at) || previous.arrivesOverloaded || segment.leavesOverloaded)) return [];
    const stacks = pushSid(list, segment).filter(({ sids }) => sids.length <= list.depthLimit);
    if (stacks.length === 0) return [];
    const met = this.#meet(segment.to, list.met);
    if (demand.request.via?.[list.met]?.strict && (met === list.met || segment.costs.hops !== 1)) return [];

    const costs = Object.fromEntries(
      demand.metrics.map((metric) => [metric, list.costs[metric] + segment.costs[metric]]),
    );
    if (demand.request.bounds?.some(({ metric, max }) => costs[metric] > toCost(metric, max) + EPSILON)) return [];

    const left = demand.dataPlane === "srv6" ? nodeMsd(segment.owner, "srhMaxSegmentsLeft") : undefined;
    const imposed = previous ? list.depthLimit : demand.depthLimit(segment.branches.map(([first]) => first));
    const mtu = Math.min(list.mtu, segment.mtu);
    return stacks.flatMap((stack) => {
      const depthLimit = Math.min(imposed, stack.sids.length + (left ?? Infinity));
      if (stack.sids.length > depthLimit) return [];
      return [{ ...stack, segments: [...list.segments, segment], at: segment.to, met, costs, mtu, depthLimit }];
    });
  }

  #replaces(a: List, b: List) {
    const room = (list: List) => list.depthLimit - list.sids.length;
    return (
      a.sids.length <= b.sids.length &&
      room(a) >= room(b) &&
      (a.mtu >= b.mtu || !this.demand.request.maximizeMtu) &&
      this.demand.metrics.every((metric) => a.costs[metric] <= b.costs[metric])
    );
  }
}
