import type { Path } from "../../model/result.ts";
import type { PhysicalLinks } from "../disjoint/physical-links.ts";
import { type DependentJob, type Load, PRIORITIES } from "../jobs/dependent.ts";
import { capacityOf, FLOAT_SLACK } from "./load.ts";

/** What one LSP may use. */
export interface BandwidthAllowance {
  /** It may pre-empt LSPs that hold at a lower priority than this. */
  priority: number;
  /** What it has reserved already, and may keep even on an overbooked link. */
  held: Load;
  /** What the LSP that it replaces has reserved, which the two share. */
  credit: Load | undefined;
}

/** What each link has left at each priority, while a batch is placed. */
export class UnreservedBandwidth {
  readonly #physical: PhysicalLinks;
  readonly #oversubscription: number;
  readonly #reserved: Map<string, number[]>;
  #capacities: Float64Array | undefined;

  constructor(physical: PhysicalLinks, { reserved, settings }: Pick<DependentJob, "reserved" | "settings">) {
    this.#physical = physical;
    this.#oversubscription = settings.oversubscription;
    this.#reserved = new Map(Object.entries(reserved).map(([id, levels]) => [id, levels.slice()]));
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
      const levels = this.#reserved.get(id) ?? new Array<number>(PRIORITIES).fill(0);
      levels[holding]! += sign * load[id]!;
      this.#reserved.set(id, levels);
    }
  }

  /** What an LSP may use of a link. Its own reservation must have been released. */
  left(id: string, { priority, held, credit }: BandwidthAllowance): number {
    const capacity = this.capacity(id) ?? Infinity;
    let free = capacity;
    const levels = this.#reserved.get(id);
    if (levels) for (let level = 0; level <= priority; level++) free -= levels[level]!;
    free = Math.min(capacity, free + (credit?.[id] ?? 0));
    const slack = capacity * FLOAT_SLACK;
    const unreserved = free === Infinity ? free : free > slack ? free + slack : 0;
    // `loadOf` rounded the held load down to whole bytes, and the search does not round. Without this margin the
    // LSP's own list would seem not to fit.
    return held[id] ? Math.max(unreserved, held[id] + 2) : unreserved;
  }

  /** The first link that lacks the bandwidth for the load. */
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
    for (const id of [...this.#reserved.keys(), ...Object.keys(allowance.held)]) {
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
