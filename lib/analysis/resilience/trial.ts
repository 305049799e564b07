// One failure: what-if's placement, on only the LSPs that the failure can reach.

import type { PathResult } from "../../model/result.ts";
import { capacityOf, exceeds, grownOn, heldLoad } from "../../path/bandwidth/load.ts";
import type { LspRecord } from "../../placement/lsp-record.ts";
import { type Placement, place, settle } from "../../placement/place.ts";
import { ReservationTable } from "../../placement/reservation-table.ts";
import { recordsPlacedWith } from "../../placement/units.ts";
import type { ComputedNetwork } from "../computed-network.ts";
import { offeredLoad } from "../what-if/overflows.ts";
import type { ScenarioChange } from "../what-if/scenario.ts";
import type { Baseline } from "./baseline.ts";
import type { OverfilledLink } from "./schema.ts";
import { isValid } from "./verdict.ts";

export interface Trial {
  /** By ID, for those that were placed again. The others keep a valid list if they have one. */
  results: Map<string, PathResult>;
  /** Fullest first. */
  overfilled: OverfilledLink[];
  converged: boolean;
}

/** A copy of the table for each failure would cost more than the placement. */
class UndoableTable extends ReservationTable {
  /** By ID: the records as they were before their first change. */
  readonly replaced = new Map<string, LspRecord>();

  override set(id: string, record: LspRecord | undefined): void {
    const before = this.records.get(id);
    if (before !== undefined && !this.replaced.has(id)) this.replaced.set(id, before);
    super.set(id, record);
  }

  undo(): void {
    for (const [id, record] of this.replaced) super.set(id, record);
    this.replaced.clear();
  }
}

/** Tries failures one after another. Several of these can share a baseline. */
export class Trials {
  readonly #network: ComputedNetwork;
  readonly #baseline: Baseline;
  readonly #table = new UndoableTable();

  constructor(network: ComputedNetwork, baseline: Baseline) {
    this.#network = network;
    this.#baseline = baseline;
    for (const [id, record] of baseline.placement.table.records) this.#table.set(id, record);
  }

  async run(change: ScenarioChange, suspects: ReadonlySet<string>): Promise<Trial> {
    const dependent = [...suspects].filter((id) => this.#table.records.has(id));
    const overfilled = await this.#overfilled(change, dependent);
    const { results, converged } = await this.#placeDependent(change, dependent);
    // As in `place`, those that the rounds gave no result are placed on their own.
    const rest = [...suspects].filter((id) => !results.has(id));
    for (const [id, result] of await this.#placeAlone(change, rest)) results.set(id, result);
    return { results, overfilled, converged };
  }

  /** Most lists are still valid on the IGP's new routes. Those need no search, since a better one would change no count. */
  async #placeAlone({ writes }: ScenarioChange, ids: readonly string[]): Promise<Map<string, PathResult>> {
    const specs = ids.flatMap((id) => {
      const spec = this.#baseline.specs.get(id);
      return spec ? [{ id, spec, fixed: { ...spec, movable: false } }] : [];
    });
    const { results } = await place(
      this.#network,
      { lsps: new Map(specs.map(({ id, fixed }) => [id, fixed])) },
      writes,
    );
    const broken = specs.filter(({ id, spec, fixed }) => spec.movable && !isValid(fixed, results.get(id)));
    const searched = await place(this.#network, { lsps: new Map(broken.map(({ id, spec }) => [id, spec])) }, writes);
    return new Map([...results, ...searched.results]);
  }

  /** The set grows by those that are pre-empted, and those that want bandwidth which another has left. */
  async #placeDependent({ writes }: ScenarioChange, suspects: readonly string[]): Promise<Placement> {
    const table = this.#table;
    const placement: Placement = { results: new Map(), table, evictions: new Map(), converged: suspects.length === 0 };
    const due = new Set(suspects);
    const wake = (links: readonly string[]): void => {
      for (const link of links) for (const id of this.#baseline.wanting(link)) due.add(id);
    };
    // A list that the IGP takes elsewhere leaves its links before any other is placed.
    for (const id of suspects) wake(Object.keys(table.record(id).installed.load));
    const reach = (): Set<string> => {
      for (const [id, before] of table.replaced) {
        if (!due.has(id)) for (const member of recordsPlacedWith(table, id).keys()) due.add(member);
        wake(grownOn(heldLoad(table.record(id)), heldLoad(before)));
      }
      return due;
    };
    try {
      await settle(this.#network, placement, writes, {}, reach);
      return placement;
    } finally {
      table.undo();
    }
  }

  async #overfilled(change: ScenarioChange, suspects: readonly string[]): Promise<OverfilledLink[]> {
    const { topology, placement } = this.#network;
    const records = suspects.map((id) => this.#table.record(id));
    const added = await offeredLoad(this.#network, this.#table, change, records);
    for (const { installed } of records)
      for (const [link, amount] of Object.entries(installed.load)) added.set(link, (added.get(link) ?? 0) - amount);
    const overfilled: OverfilledLink[] = [];
    for (const [link, more] of added) {
      const object = topology.links.get(link);
      const capacity = object && capacityOf(object, placement.oversubscription);
      const offered = (this.#baseline.load.get(link) ?? 0) + more;
      if (more > 0 && capacity !== undefined && exceeds(offered, capacity))
        overfilled.push({ link, capacityBytesPerSecond: capacity, offeredBytesPerSecond: offered });
    }
    const share = (it: OverfilledLink): number => it.offeredBytesPerSecond / it.capacityBytesPerSecond;
    return overfilled.sort((a, b) => share(b) - share(a) || (a.link < b.link ? -1 : 1));
  }
}
