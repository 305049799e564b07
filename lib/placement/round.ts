import type { Cause } from "../model/cause.ts";
import {
  type DependentAnswer,
  type DependentJob,
  type PlacementSettings,
  PRIORITIES,
  type UnitAnswer,
} from "../path/jobs/dependent.ts";
import { Admission, type AdmissionContext } from "./admission.ts";
import { hasBandwidth, type LspRecord } from "./lsp-record.ts";
import type { ReservationTable } from "./reservation-table.ts";
import { nth, type RoundUnit, recordsPlacedWith, unitOf } from "./units.ts";

/** In one invocation. */
export const MAX_ROUND_MEMBERS = 500;

/** What has happened since a round's job was made. Nothing does in a preview. */
export interface Interference {
  /** Whether the unit's records, or the links of its answer, have changed. */
  isStale(unit: RoundUnit, answer: UnitAnswer): boolean;
  /** The links on which others have reserved more. */
  grownLinks: ReadonlySet<string>;
}

export interface RoundOutcome {
  accepted: Map<RoundUnit, UnitAnswer>;
  /** The new records of those that were placed, and of those that they pre-empt. */
  changes: Map<string, LspRecord>;
}

const UNDISTURBED: Interference = { isStale: () => false, grownLinks: new Set() };

function bestSetupPriority({ unit }: RoundUnit): number {
  return Math.min(...unit.members.map(({ setup, fixed }) => (fixed ? PRIORITIES : setup)));
}

/** One step of dependent placement, live or in a preview: `add` LSPs, have `job` computed, and `admit` the answer. */
export class Round {
  readonly units: RoundUnit[] = [];
  readonly #table: ReservationTable;
  readonly #members = new Set<string>();

  constructor(table: ReservationTable) {
    this.#table = table;
  }

  get full(): boolean {
    return this.#members.size >= MAX_ROUND_MEMBERS;
  }

  has(id: string): boolean {
    return this.#members.has(id);
  }

  /** Adds the LSP and those that it is placed with. Undefined if one of them is in the round already, or must wait. */
  add(id: string, cause: Cause, mustWait?: (id: string) => boolean): RoundUnit | undefined {
    const records = recordsPlacedWith(this.#table, id);
    const ids = [...records.keys()];
    if (ids.some((member) => this.has(member) || mustWait?.(member))) return undefined;
    for (const member of ids) this.#members.add(member);
    const added = { records, cause, unit: unitOf(this.#table, [...records.values()]) };
    this.units.push(added);
    return added;
  }

  /** Puts `units` in the order in which they are given bandwidth: the highest setup priority first. */
  job(settings: PlacementSettings): DependentJob {
    this.units.sort((a, b) => bestSetupPriority(a) - bestSetupPriority(b));
    const needsBandwidth = this.units.some(({ records }) => [...records.values()].some(hasBandwidth));
    const reserved = needsBandwidth ? this.#table.reserved() : {};
    return { settings, reserved, units: this.units.map(({ unit }) => unit) };
  }

  /** Checks the answer against the table as it is now. It changes nothing, so it can be repeated on a newer table. */
  admit(
    { units, capacity }: DependentAnswer,
    context: AdmissionContext,
    { isStale, grownLinks }: Interference = UNDISTURBED,
  ): RoundOutcome {
    const admission = new Admission(this.#table, capacity, context);
    const accepted = new Map<RoundUnit, UnitAnswer>();
    for (const [at, answer] of units.entries()) {
      const unit = nth(this.units, at);
      if (isStale(unit, answer) || admission.collides(unit, answer, grownLinks)) continue;
      admission.accept(unit, answer);
      accepted.set(unit, answer);
    }
    return { accepted, changes: admission.finish() };
  }
}
