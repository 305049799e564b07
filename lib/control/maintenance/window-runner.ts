// Takes windows through their states as time passes.
//
// Every task runs this. A step is decided on one version of a window, and is committed only if that is still the
// stored one, so of two tasks only one takes it. What remains on a drain is written by one task at a time, since two
// tasks' views differ for a moment after each report, and each would correct the other.
import { equalAsJson } from "../../base/equal-as-json.ts";
import type { Log } from "../../base/log.ts";
import { messageOf } from "../../base/user-error.ts";
import type { MaintenanceWindow } from "../../model/maintenance/window.ts";
import { countCrossing, describeLoss, isActive, isFinished, summarize } from "../../model/maintenance/wording.ts";
import { overlayIdOf } from "../changes/drain-holders.ts";
import { overlapping, sameWindows } from "./check.ts";
import type { Observer, ObserverDependencies } from "./observer.ts";
import { currentDrains } from "./targets.ts";
import { isDue, transition, type WindowEvent } from "./window-state.ts";
import type { WindowTable } from "./window-table.ts";

const RETRY_MS = 1000;
/** A check is made again if a change is committed while it runs, but a stream of changes must not hold a window up. */
const MAX_OVERTAKEN = 3;
/** Between looks at the LSPs. With many, the rest is instead this many times as long as the look took. */
const WATCH_MS = { draining: 500, drained: 5000 };
const WATCH_REST = 10;

export interface RunnerDependencies extends ObserverDependencies {
  log: Log;
}

export class WindowRunner {
  readonly #dependencies: RunnerDependencies;
  readonly #table: WindowTable;
  readonly #observer: Observer;
  readonly #overtaken = new WeakMap<MaintenanceWindow, number>();
  #nextStartAt = 0;
  #watched = { at: 0, tookMs: 0 };

  constructor(dependencies: RunnerDependencies, table: WindowTable, observer: Observer) {
    this.#dependencies = dependencies;
    this.#table = table;
    this.#observer = observer;
  }

  /** Ends what is over. It computes nothing, so that no failed or slow check can keep a link drained. */
  async finishDue(): Promise<void> {
    const { changes, clock } = this.#dependencies;
    for (const { name } of this.#table.list()) {
      const window = this.#table.get(name);
      if (window === undefined || isFinished(window)) continue;
      if (window.end <= clock.now()) await this.#step(window, "timeUp");
      // Only a task of an earlier release can have cleared the flag.
      else if (isActive(window) && this.#lacksDrain(window)) await this.#step(window, undefined);
    }
    if (this.#table.expired(clock.now()).length === 0) return;
    // A window may hold an expired drain for hours, and each commit reads the store first.
    const trial = changes.draft();
    this.#table.liftExpired(trial, clock.now());
    if (trial.writes.length === 0) return;
    const note = "The drain's time is up.";
    await changes.commit({ author: "drain expiry", note }, (draft) => this.#table.liftExpired(draft, clock.now()));
  }

  /** Starts what is due, and looks at what remains on the drains. */
  async startAndWatch(): Promise<void> {
    const { clock } = this.#dependencies;
    for (const { name } of clock.now() >= this.#nextStartAt ? this.#table.list() : []) {
      const window = this.#table.get(name);
      if (window !== undefined && isDue(window, clock.now())) await this.#start(window);
    }
    await this.#watch();
  }

  #lacksDrain({ drains }: MaintenanceWindow): boolean {
    const draft = this.#dependencies.changes.draft();
    return drains.some((target) => !draft.overlay(overlayIdOf(target))?.drain);
  }

  /** The second check, and its outcome. It throws if the check cannot be made. */
  async #recheck(window: MaintenanceWindow, others: MaintenanceWindow[]): Promise<Partial<MaintenanceWindow>> {
    const { controller, deployment } = this.#dependencies;
    const snapshot = await deployment.snapshot();
    const [gap] = this.#observer.gaps(window, snapshot);
    if (gap !== undefined) return { problem: gap };
    const current = { ...window, drains: currentDrains(controller.topology, window) };
    const { check } = await this.#observer.check(current, others, snapshot);
    if (check.lostCount > 0 && !window.allowOutage) return { check, problem: `At its start, ${describeLoss(check)}.` };
    // Stored with the drain, so that a restart right after it does not forget who was there.
    const remaining = this.#observer.remaining(current, snapshot, await this.#observer.routes(snapshot));
    return { check, drains: current.drains, remaining, watchedBy: controller.cluster.task };
  }

  async #start(window: MaintenanceWindow): Promise<void> {
    const { clock, changes } = this.#dependencies;
    const { revision } = changes.draft();
    const othersNow = (): MaintenanceWindow[] => overlapping(window, this.#table.list(), clock.now());
    const others = othersNow();
    const outcome = await this.#recheck(window, others).catch(
      (error: unknown): Partial<MaintenanceWindow> => ({ problem: `Its check could not be made: ${messageOf(error)}` }),
    );
    if (outcome.check === undefined) {
      this.#nextStartAt = clock.now() + RETRY_MS;
      if (window.problem === undefined) await this.#step(window, undefined, outcome);
      return;
    }
    const event = outcome.problem === undefined ? "checkPassed" : "checkFailed";
    const overtaken = (this.#overtaken.get(window) ?? 0) + 1;
    this.#overtaken.set(window, overtaken);
    const current = (): boolean => changes.draft().revision === revision || overtaken > MAX_OVERTAKEN;
    const stillHolds = (): boolean => isDue(window, clock.now()) && sameWindows(others, othersNow()) && current();
    await this.#step(window, event, outcome, stillHolds);
  }

  async #watch(): Promise<void> {
    const { controller, clock, deployment } = this.#dependencies;
    const { task } = controller.cluster;
    const active = this.#table.list().filter(isActive);
    const restMs = active.some(({ state }) => state === "draining") ? WATCH_MS.draining : WATCH_MS.drained;
    const at = clock.now();
    if (active.length === 0 || at < this.#watched.at + Math.max(restMs, WATCH_REST * this.#watched.tookMs)) return;
    this.#watched = { at, tookMs: 0 };
    const alive = await deployment.otherTasks();
    const own = active.filter(({ watchedBy = task }) => !alive.includes(watchedBy));
    if (own.length === 0) return;
    const snapshot = await deployment.snapshot();
    this.#watched.tookMs = Math.min(clock.now() - at, RETRY_MS);
    const routes = await this.#observer.routes(snapshot);
    for (const window of own) {
      const remaining = this.#observer.remaining(window, snapshot, routes);
      const clear = countCrossing(remaining) === 0 && remaining.gaps.length === 0;
      const same = clear === (window.state === "drained") && equalAsJson(remaining, window.remaining);
      if (!same || window.watchedBy !== task)
        await this.#step(window, clear ? "allLeft" : "someRemain", { remaining, watchedBy: task });
    }
  }

  /** Commits the event and the values, unless the window has been written since it was read. */
  async #step(
    window: MaintenanceWindow,
    event: WindowEvent | undefined,
    values: Partial<MaintenanceWindow> = {},
    stillHolds: () => boolean = () => true,
  ): Promise<void> {
    const { changes, clock, log, deployment } = this.#dependencies;
    const moved = event === undefined ? window : transition(window, event, clock.now());
    if (moved === undefined) return;
    const next = { ...moved, ...values };
    const { value: taken } = await changes.commit({ author: `window ${window.name}`, note: noteOn(next) }, (draft) => {
      if (this.#table.get(window.name) !== window || !stillHolds()) return false;
      this.#table.put(draft, next, clock.now());
      return true;
    });
    if (!taken || (next.state === window.state && next.problem === window.problem)) return;
    const line = `network ${deployment.network.name}: window ${next.name} is ${next.state}. ${summarize(next)}`;
    if (next.problem === undefined) log.info(line);
    else log.warn(line);
  }
}

/** Of the revision that a window's step makes. */
export function noteOn(window: MaintenanceWindow): string {
  const step = isActive(window) ? "starts" : window.finishedBy ? `is ${window.state} by ${window.finishedBy}` : "ends";
  return `The window ${step}${window.note === undefined ? "." : `: ${window.note}`}`.slice(0, 255);
}
