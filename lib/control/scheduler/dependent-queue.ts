import type { Cause } from "./causes.ts";

/** Those whose answers cannot be trusted, those that have no path, and those that may have a better one. */
const ORDER = ["broken", "waiting", "sweep"] as const;
export type Urgency = (typeof ORDER)[number];

export interface Due {
  id: string;
  urgency: Urgency;
  cause: Cause;
}

/** The claims that are to be placed, each once, at its highest urgency. */
export class Queue {
  readonly #due: Record<Urgency, Map<string, Due>> = { broken: new Map(), waiting: new Map(), sweep: new Map() };

  count(urgency: Urgency): number {
    return this.#due[urgency].size;
  }

  get size(): number {
    return ORDER.reduce((sum, urgency) => sum + this.count(urgency), 0);
  }

  get(id: string): Due | undefined {
    return this.#due.broken.get(id) ?? this.#due.waiting.get(id) ?? this.#due.sweep.get(id);
  }

  add(due: Due): void {
    const known = this.get(due.id);
    if (known && ORDER.indexOf(known.urgency) <= ORDER.indexOf(due.urgency)) return;
    this.delete(due.id);
    this.#due[due.urgency].set(due.id, due);
  }

  delete(id: string): void {
    for (const urgency of ORDER) this.#due[urgency].delete(id);
  }

  /** The urgent ones by priority. A sweep comes only when there are none, and keeps its order, so that it starves none. */
  *next(priorityOf: (id: string) => number): Generator<Due> {
    const { broken, waiting, sweep } = this.#due;
    if (broken.size + waiting.size === 0) yield* sweep.values();
    for (const queue of [broken, waiting])
      for (const due of [...queue.values()].sort((a, b) => priorityOf(a.id) - priorityOf(b.id)))
        if (queue.has(due.id)) yield due;
  }
}
