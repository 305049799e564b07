import { pathOf, sameLists } from "../../model/segment-list.ts";
import type { Lsp } from "./lsp.ts";

/** Most repairs take less, and are not worth an event and a write of the shared views before their update's. */
const ANNOUNCE_AFTER_MS = 500;
/** A change can break tens of thousands at once, and looking at all of them in every tick would slow their repair. */
const CHECKS_PER_TICK = 500;
export const BROKEN_ALARM_MS = 30_000;

/** Whether the router has lists that are known to be valid, or has none. */
function isRepaired(lsp: Lsp): boolean {
  const { wanted, installedLists, computed } = lsp;
  if (!lsp.managed || installedLists?.length === 0) return true;
  if (!lsp.settled) return false;
  if (wanted && !sameLists(wanted, installedLists)) return false;
  return pathOf(computed.result) !== undefined;
}

interface Entry {
  since: number;
  announced: boolean;
}

/** The managed LSPs whose installed lists a change may have made invalid, until their routers have valid ones. */
export class BrokenLsps {
  readonly #broken = new Map<Lsp, Entry>();
  /** Goes round `#broken`, from one tick to the next. */
  #round = this.#broken.entries();
  readonly #changed: (lsp: Lsp) => void;

  /** An LSP's state changes without any of its values when it is unsettled, so `changed` is told of that. */
  constructor(changed: (lsp: Lsp) => void) {
    this.#changed = changed;
  }

  add(lsp: Lsp, now: number): void {
    if (lsp.managed && !this.#broken.has(lsp)) this.#broken.set(lsp, { since: now, announced: false });
  }

  delete(lsp: Lsp): void {
    this.#broken.delete(lsp);
  }

  tick(now: number): void {
    for (let checks = Math.min(this.#broken.size, CHECKS_PER_TICK); checks > 0; checks--) {
      const [lsp, entry] = this.#next();
      if (isRepaired(lsp)) this.#broken.delete(lsp);
      // It is announced while it is unsettled, and again when that ends.
      const waiting = !lsp.settled && this.#broken.has(lsp) && now - entry.since >= ANNOUNCE_AFTER_MS;
      if (waiting !== entry.announced) this.#changed(lsp);
      entry.announced = waiting;
    }
  }

  /** How many have been so for long enough to raise the alarm. */
  overdue(now: number): number {
    let count = 0;
    for (const [lsp, { since }] of this.#broken) count += Number(now - since >= BROKEN_ALARM_MS && !isRepaired(lsp));
    return count;
  }

  /** There must be one. */
  #next(): [Lsp, Entry] {
    const { value } = this.#round.next();
    if (value) return value;
    this.#round = this.#broken.entries();
    return this.#next();
  }
}
