import { equalAsJson } from "../../base/equal-as-json.ts";
import type { Cause } from "../../model/cause.ts";
import type { PathResult } from "../../model/result.ts";
import { pathOf, sameSids } from "../../model/segment-list.ts";
import { exceeds } from "../../path/bandwidth/load.ts";
import type { ReservationTable } from "../../placement/reservation-table.ts";
import type { WorkItem } from "../work-item.ts";

export interface PlannedResult {
  result: PathResult;
  cause: Cause;
  askedAt: number;
}

interface Recipient {
  readonly item: WorkItem;
  /** The last result that it was given is its record's plan. */
  settled: boolean;
  /** Changes whenever a result that is being computed for its ID becomes out of date. */
  generation: number;
}

/** Hands planned results to this task's dependent LSPs, each once the LSPs that it displaces have left its links. */
export class Outbox {
  readonly #table: ReservationTable;
  readonly #fault: (error: unknown) => void;
  readonly #recipients = new Map<string, Recipient>();
  readonly #waiting = new Map<string, PlannedResult>();
  #generations = 0;

  constructor(table: ReservationTable, fault: (error: unknown) => void) {
    this.#table = table;
    this.#fault = fault;
  }

  has(item: WorkItem): boolean {
    return this.#recipients.get(item.id)?.item === item;
  }

  /** One that cannot be moved waits for no result, so it is settled. */
  add(item: WorkItem, movable: boolean): void {
    this.#recipients.set(item.id, { item, settled: !movable, generation: ++this.#generations });
  }

  delete(id: string): void {
    this.#recipients.delete(id);
    this.#waiting.delete(id);
  }

  isSettled(item: WorkItem): boolean {
    const recipient = this.#recipients.get(item.id);
    return recipient?.item !== item || recipient.settled;
  }

  /** For LSPs that are placed together. One that may take any gain decides for all; else each judges its own result. */
  smallGainPercentOf(ids: Iterable<string>): number | undefined {
    const specs = [...ids].flatMap((id) => this.#recipients.get(id)?.item.spec() ?? []);
    const percents = specs.filter(({ movable }) => movable).map(({ smallGainPercent = 0 }) => smallGainPercent);
    return percents.length === 0 || percents.includes(0) ? undefined : Math.max(...percents);
  }

  /** The links of a better list that waits, in the result that the LSP has or is about to get. */
  betterLinksOf(id: string): readonly string[] {
    return pathOf(this.#waiting.get(id)?.result ?? this.#recipients.get(id)?.item.result)?.better?.links ?? [];
  }

  generationOf(id: string): number | undefined {
    return this.#recipients.get(id)?.generation;
  }

  /** Neither the result that the LSP has, nor one that waits here, may be sent. */
  unsettle(id: string): void {
    const recipient = this.#recipients.get(id);
    if (recipient?.item.spec().movable) recipient.settled = false;
    this.#waiting.delete(id);
  }

  /** Nor may one that is being computed. */
  invalidate(id: string): void {
    this.unsettle(id);
    const recipient = this.#recipients.get(id);
    if (recipient) recipient.generation = ++this.#generations;
  }

  /** The result's list must be the plan that the table has. */
  put(id: string, planned: PlannedResult): void {
    this.unsettle(id);
    if (this.#recipients.get(id)?.item.spec().movable) this.#waiting.set(id, planned);
  }

  deliver(now: number): void {
    for (const [id, { result, cause, askedAt }] of this.#waiting) {
      const recipient = this.#recipients.get(id);
      if (recipient === undefined || this.#mustWait(id, now)) continue;
      this.#waiting.delete(id);
      recipient.settled = true;
      const { item } = recipient;
      try {
        item.answered(equalAsJson(result, item.result) ? null : result, cause, askedAt, now);
      } catch (error) {
        this.#fault(error);
      }
    }
  }

  #mustWait(id: string, now: number): boolean {
    const { plan, installed } = this.#table.records.get(id) ?? {};
    if (plan?.wait === undefined || now >= plan.wait.until || sameSids(plan.sids, installed?.sids)) return false;
    return Object.entries(plan.wait.capacity).some(([link, capacity]) => exceeds(this.#table.held(link), capacity));
  }
}
