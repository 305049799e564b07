import type { Path } from "../../model/result.ts";
import { type DependentJob, type Load, PRIORITIES } from "../dependent/job.ts";
import type { PhysicalLinks } from "../disjoint/physical-links.ts";
import { capacityOf, FLOAT_SLACK } from "./load.ts";

/** What one LSP may use. */
export interface BandwidthAllowance {
  /** It may take the room of LSPs that hold at a lower priority than this. */
  priority: number;
  /** What it has, and may keep whatever else is booked. */
  held: Load;
  credit: Load | undefined;
}

/** What is booked on each link, while a batch is placed. */
export class UnreservedBandwidth {
  readonly #physical: PhysicalLinks;
  readonly #oversubscription: number;
  readonly #booked: Map<string, number[]>;
  #capacities: Float64Array | undefined;

  constructor(physical: PhysicalLinks, { booked, settings }: Pick<DependentJob, "booked" | "settings">) {
    this.#physical = physical;
    this.#oversubscription = settings.oversubscription;
    this.#booked = new Map(Object.entries(booked).map(([id, levels]) => [id, levels.slice()]));
  }

  /** Undefined where nothing limits the load: the link is gone, does not say, or leaves a LAN. */
  capacity(id: string): number | undefined {
    const link = this.#physical.graph.linkNumber(id);
    return link === undefined ? undefined : this.#capacityAt(link);
  }

  /** Split as ECMP splits it, and rounded down, so that what the search lets through is within a link's capacity. */
  loadOf(segments: readonly Pick<Path["segments"][number], "links" | "shares">[], bytesPerSecond = 0): Load {
    const { graph } = this.#physical;
    const load: Load = {};
    for (const { links, shares } of segments) {
      for (const [at, id] of links.entries()) {
        const first = graph.linkIds[this.#physical.sameDirection(graph.linkNumber(id)!)[0]!]!;
        load[first] = (load[first] ?? 0) + Math.floor(bytesPerSecond * (shares?.[at] ?? 1));
      }
    }
    return load;
  }

  add(load: Load, holding: number, sign: 1 | -1 = 1): void {
    for (const id in load) {
      if (load[id] === 0) continue;
      const levels = this.#booked.get(id) ?? new Array<number>(PRIORITIES).fill(0);
      levels[holding]! += sign * load[id]!;
      this.#booked.set(id, levels);
    }
  }

  /** For an LSP whose own load has been taken off. */
  left(id: string, { priority, held, credit }: BandwidthAllowance): number {
    const capacity = this.capacity(id) ?? Infinity;
    let free = capacity;
    const levels = this.#booked.get(id);
    if (levels) for (let level = 0; level <= priority; level++) free -= levels[level]!;
    free = Math.min(capacity, free + (credit?.[id] ?? 0));
    const slack = capacity * FLOAT_SLACK;
    const unreserved = free === Infinity ? free : free > slack ? free + slack : 0;
    // A right was rounded down, once for each segment that covers the link.
    return held[id] ? Math.max(unreserved, held[id] + 2) : unreserved;
  }

  /** The first link that lacks room for the load. */
  bottleneck(load: Load, allowance: BandwidthAllowance): string | undefined {
    return Object.keys(load).find((id) => load[id]! > this.left(id, allowance));
  }

  /** `left`, by link number. */
  available(allowance: BandwidthAllowance): Float64Array {
    const { graph } = this.#physical;
    this.#capacities ??= Float64Array.from(
      graph.links,
      (_, link) => (this.#capacityAt(link) ?? Infinity) * (1 + FLOAT_SLACK),
    );
    const available = this.#capacities.slice();
    for (const id of [...this.#booked.keys(), ...Object.keys(allowance.held)]) {
      const link = graph.linkNumber(id);
      if (link === undefined) continue;
      const left = this.left(id, allowance);
      for (const copy of this.#physical.sameDirection(link)) available[copy] = left;
    }
    return available;
  }

  #capacityAt(link: number): number | undefined {
    const { links, pseudonode, from } = this.#physical.graph;
    const object = links[link];
    return object && !pseudonode[from[link]!] ? capacityOf(object, this.#oversubscription) : undefined;
  }
}
