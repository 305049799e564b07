import type { Path } from "../../model/result.ts";
import { type JointJob, type Load, PRIORITIES } from "../dependent/job.ts";
import type { Wires } from "../disjoint/physical-links.ts";
import { capacityOf, FLOAT_SLACK } from "./load.ts";

/** What one LSP may use. */
export interface Entitlement {
  /** It may take the room of LSPs that hold at a lower priority than this. */
  priority: number;
  /** What it has, and may keep whatever else is booked. */
  right: Load;
  credit: Load | undefined;
}

/** What is booked on each link, while a batch is placed. */
export class Room {
  readonly #wires: Wires;
  readonly #oversubscription: number;
  readonly #booked: Map<string, number[]>;
  #capacities: Float64Array | undefined;

  constructor(wires: Wires, { booked, settings }: Pick<JointJob, "booked" | "settings">) {
    this.#wires = wires;
    this.#oversubscription = settings.oversubscription;
    this.#booked = new Map(Object.entries(booked).map(([id, levels]) => [id, levels.slice()]));
  }

  /** Undefined where nothing limits the load: the link is gone, does not say, or leaves a LAN. */
  capacity(id: string): number | undefined {
    const link = this.#wires.graph.linkNumber(id);
    return link === undefined ? undefined : this.#capacityAt(link);
  }

  /** Split as ECMP splits it, and rounded down, so that what the search lets through is within a link's capacity. */
  loadOf(segments: readonly Pick<Path["segments"][number], "links" | "shares">[], bytesPerSecond = 0): Load {
    const { graph } = this.#wires;
    const load: Load = {};
    for (const { links, shares } of segments) {
      for (const [at, id] of links.entries()) {
        const lane = graph.linkIds[this.#wires.lane(graph.linkNumber(id)!)[0]!]!;
        load[lane] = (load[lane] ?? 0) + Math.floor(bytesPerSecond * (shares?.[at] ?? 1));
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
  left(id: string, { priority, right, credit }: Entitlement): number {
    const capacity = this.capacity(id) ?? Infinity;
    let free = capacity;
    const levels = this.#booked.get(id);
    if (levels) for (let level = 0; level <= priority; level++) free -= levels[level]!;
    free = Math.min(capacity, free + (credit?.[id] ?? 0));
    const slack = capacity * FLOAT_SLACK;
    const room = free === Infinity ? free : free > slack ? free + slack : 0;
    // A right was rounded down, once for each segment that covers the link.
    return right[id] ? Math.max(room, right[id] + 2) : room;
  }

  /** The first link that lacks room for the load. */
  bottleneck(load: Load, entitlement: Entitlement): string | undefined {
    return Object.keys(load).find((id) => load[id]! > this.left(id, entitlement));
  }

  /** `left`, by link number. */
  available(entitlement: Entitlement): Float64Array {
    const { graph } = this.#wires;
    this.#capacities ??= Float64Array.from(
      graph.links,
      (_, link) => (this.#capacityAt(link) ?? Infinity) * (1 + FLOAT_SLACK),
    );
    const available = this.#capacities.slice();
    for (const id of [...this.#booked.keys(), ...Object.keys(entitlement.right)]) {
      const link = graph.linkNumber(id);
      if (link === undefined) continue;
      const left = this.left(id, entitlement);
      for (const copy of this.#wires.lane(link)) available[copy] = left;
    }
    return available;
  }

  #capacityAt(link: number): number | undefined {
    const { links, pseudonode, from } = this.#wires.graph;
    const object = links[link];
    return object && !pseudonode[from[link]!] ? capacityOf(object, this.#oversubscription) : undefined;
  }
}
