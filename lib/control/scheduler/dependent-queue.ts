import type { Cause } from "../../model/cause.ts";
import { isAtLeastAsUrgent, type WorkClass } from "./strategy.ts";

/** A better list for one dependent LSP can free bandwidth anywhere, so none counts as nearer to a change. */
export type DependentClass = Exclude<WorkClass, "reoptimize-nearby">;

export interface Due {
  id: string;
  workClass: DependentClass;
  cause: Cause;
}

/** The IDs of the LSP records that are to be placed, each once, in its most urgent class. */
export class DependentQueue {
  readonly #due: Record<DependentClass, Map<string, Due>> = {
    repair: new Map(),
    placement: new Map(),
    "reoptimize-rest": new Map(),
  };

  count(workClass: DependentClass): number {
    return this.#due[workClass].size;
  }

  get empty(): boolean {
    return this.count("repair") + this.count("placement") + this.count("reoptimize-rest") === 0;
  }

  get(id: string): Due | undefined {
    return this.#due.repair.get(id) ?? this.#due.placement.get(id) ?? this.#due["reoptimize-rest"].get(id);
  }

  add(due: Due): void {
    const known = this.get(due.id);
    if (known && isAtLeastAsUrgent(known.workClass, due.workClass)) return;
    this.delete(due.id);
    this.#due[due.workClass].set(due.id, due);
  }

  delete(id: string): void {
    const known = this.get(id);
    if (known) this.#due[known.workClass].delete(id);
  }

  /**
   * Repairs and then placements, each sorted by `inOrder`. Re-optimisation comes only when there are neither, and in the
   * order in which it was added, so that it starves none.
   */
  *next(inOrder: (a: string, b: string) => number): Generator<Due> {
    const { repair, placement } = this.#due;
    if (repair.size + placement.size === 0) yield* this.#due["reoptimize-rest"].values();
    for (const queue of [repair, placement])
      for (const due of [...queue.values()].sort((a, b) => inOrder(a.id, b.id))) if (queue.has(due.id)) yield due;
  }
}
