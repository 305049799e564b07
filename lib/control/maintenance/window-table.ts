// The windows and the expiring drains in the ledger, and the one rule that lifts a drain.
//
// A window holds its overlays while it is active, and while it waits for the check at its start. A `drain` flag is
// lifted once no window holds it and the operator's own time for it is up (changes/drain-holders.ts). So a window lifts
// only what windows have set, and one that starts as another ends lets no traffic back in between.
//
// Invariants:
// 1. A window's state, the flags and their keys change in one append, so a task can die between any two steps.
// 2. Only `drain` is ever changed. The overlay's other fields are read inside the commit, and kept.
// 3. No topology is needed to lift a drain, so it is lifted while its link is down too.
import { Listeners } from "../../base/listeners.ts";
import { MaintenanceWindow, WINDOW_LIMITS } from "../../model/maintenance/window.ts";
import { isActive, isFinished } from "../../model/maintenance/wording.ts";
import type { Overlay } from "../../ted/overlay.ts";
import type { Draft } from "../changes/draft.ts";
import { DRAIN_PREFIX, OperatorDrain, overlayIdOf, overlayOn, WINDOW_PREFIX } from "../changes/drain-holders.ts";
import { saysNothing } from "../changes/overlay-change.ts";
import type { ClusterState } from "../cluster/cluster-state.ts";
import { isDue } from "./window-state.ts";

/** A note goes with the operator's own drain, as at an undrain. It outlives a window's. */
function withoutDrain(overlay: Overlay, { until }: OperatorDrain = {}): Overlay | undefined {
  const { drain: _, ...rest } = overlay;
  return saysNothing(until === undefined ? rest : { ...rest, drain: false }) ? undefined : rest;
}

export class WindowTable {
  /** Gives the name of a window that any task has changed, or nothing for a drain's expiry. */
  readonly changes = new Listeners<string | undefined>();
  readonly #windows = new Map<string, MaintenanceWindow>();
  readonly #drains = new Map<string, OperatorDrain>();

  constructor(cluster: ClusterState) {
    const update = <T>(map: Map<string, T>, name: string, value: T | undefined): void =>
      void (value === undefined ? map.delete(name) : map.set(name, value));
    cluster.changes.subscribe((keys) => {
      for (const key of keys) {
        if (key.startsWith(WINDOW_PREFIX)) {
          const name = key.slice(WINDOW_PREFIX.length);
          update(this.#windows, name, MaintenanceWindow.safeParse(cluster.ledger.get(key)).data);
          this.changes.emit(name);
        } else if (key.startsWith(DRAIN_PREFIX)) {
          update(this.#drains, key.slice(DRAIN_PREFIX.length), OperatorDrain.safeParse(cluster.ledger.get(key)).data);
          this.changes.emit(undefined);
        }
      }
    });
  }

  /** The same object for as long as the window is not written again. */
  get(name: string): MaintenanceWindow | undefined {
    return this.#windows.get(name);
  }

  /** By their start. */
  list(): MaintenanceWindow[] {
    return [...this.#windows.values()].sort((a, b) => a.start - b.start || (a.name < b.name ? -1 : 1));
  }

  /** When the operator's own drain expires, if it does. */
  expiryOf(id: string): number | undefined {
    return this.#drains.get(id)?.until;
  }

  /** Whether nothing but a window could keep it drained at that time. */
  isOverBy(id: string, at: number): boolean {
    const drain = this.#drains.get(id);
    return drain !== undefined && (drain.until ?? 0) <= at;
  }

  /** Stores the window, sets the flags that it lacks, and lifts those that it was the last to hold. */
  put(draft: Draft, next: MaintenanceWindow, now: number): void {
    const others = this.list().filter(({ name }) => name !== next.name);
    const ids = [...(this.get(next.name)?.drains ?? []), ...next.drains].map(overlayIdOf);
    this.#lift(draft, new Set(ids), [...others, next], now);
    for (const target of isActive(next) ? next.drains : []) {
      const id = overlayIdOf(target);
      const overlay = draft.overlay(id) ?? overlayOn(target);
      if (overlay.drain) continue;
      draft.setOverlay(id, { ...overlay, drain: true });
      draft.write({ key: DRAIN_PREFIX + id, value: {} });
    }
    draft.write({ key: WINDOW_PREFIX + next.name, value: next });
    const finished = others.filter(isFinished).sort((a, b) => (b.finishedAt ?? 0) - (a.finishedAt ?? 0));
    for (const { name } of finished.slice(WINDOW_LIMITS.finished - Number(isFinished(next))))
      draft.write({ key: WINDOW_PREFIX + name });
  }

  /** The overlays of the plain drains whose time is up. A window may still hold them. */
  expired(now: number): string[] {
    return [...this.#drains].filter(([, { until = Infinity }]) => until <= now).map(([id]) => id);
  }

  liftExpired(draft: Draft, now: number): void {
    this.#lift(draft, this.expired(now), this.list(), now);
  }

  #lift(draft: Draft, ids: Iterable<string>, windows: MaintenanceWindow[], now: number): void {
    const over = [...ids].filter((id) => this.isOverBy(id, now));
    if (over.length === 0) return;
    const holders = windows.filter((window) => isActive(window) || isDue(window, now));
    const held = new Set(holders.flatMap(({ drains }) => drains.map(overlayIdOf)));
    for (const id of over.filter((each) => !held.has(each))) {
      const overlay = draft.overlay(id);
      if (overlay?.drain) draft.setOverlay(id, withoutDrain(overlay, this.#drains.get(id)));
      draft.write({ key: DRAIN_PREFIX + id });
    }
  }
}
