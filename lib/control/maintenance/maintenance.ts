// Maintenance windows in one network: what operators ask for. window-runner.ts does the rest as time passes.
import type { ChangePlan } from "../../analysis/plan/schema.ts";
import { didYouMean } from "../../base/suggest.ts";
import { BusyError, ConflictError, NotFoundError, UserError } from "../../base/user-error.ts";
import { periodOf } from "../../model/maintenance/period.ts";
import {
  type MaintenanceWindow,
  WINDOW_LIMITS,
  type WindowCheck,
  type WindowEdit,
  type WindowRequest,
} from "../../model/maintenance/window.ts";
import { countCrossing, describeLoss, isActive, isFinished, summarize } from "../../model/maintenance/wording.ts";
import { holdersOf } from "../changes/drain-holders.ts";
import { overlapping, sameWindows } from "./check.ts";
import { Observer } from "./observer.ts";
import { resolveTargets } from "./targets.ts";
import { noteOn, type RunnerDependencies, WindowRunner } from "./window-runner.ts";
import { transition } from "./window-state.ts";
import { WindowTable } from "./window-table.ts";

/** A check is made again if a window that overlaps is stored while it runs. */
const MAX_CHECKS = 5;
export const LATE_ALARM_MS = 30_000;
export const DRAINING_ALARM_MS = 120_000;

export interface CheckedWindow {
  window: MaintenanceWindow;
  /** Absent if nothing had to be checked. */
  effects?: ChangePlan | undefined;
  /** Why it is refused. Only a dry run returns this, and does not throw it. */
  refusal?: string | undefined;
}

function isAlarming(window: MaintenanceWindow, now: number): boolean {
  const { state, start, startedAt = now, problem, remaining } = window;
  if (state === "scheduled") return problem !== undefined && now - start >= LATE_ALARM_MS;
  const stuck = countCrossing(remaining) > 0 || Boolean(remaining?.gaps.length);
  return state === "refused" || (state === "draining" && stuck && now - startedAt >= DRAINING_ALARM_MS);
}

export class Maintenance {
  readonly #table: WindowTable;
  readonly #dependencies: RunnerDependencies;
  readonly #observer: Observer;
  readonly #runner: WindowRunner;
  #alarms = "";

  constructor(dependencies: RunnerDependencies) {
    const { cluster, events } = dependencies.controller;
    this.#dependencies = dependencies;
    this.#table = new WindowTable(cluster);
    this.#observer = new Observer(dependencies, this.#table);
    this.#runner = new WindowRunner(dependencies, this.#table, this.#observer);
    this.#table.changes.subscribe((name) =>
      events.emit(name === undefined ? { type: "status" } : { type: "window", name }),
    );
  }

  /** The owner calls these two over and over, each in a loop of its own. */
  async finishDue(): Promise<void> {
    const alarms = this.alarms().join();
    if (alarms !== this.#alarms) this.#dependencies.controller.events.emit({ type: "status" });
    this.#alarms = alarms;
    await this.#runner.finishDue();
  }

  startAndWatch(): Promise<void> {
    return this.#runner.startAndWatch();
  }

  alarms(): string[] {
    const now = this.#dependencies.clock.now();
    const alarming = this.#table.list().filter((window) => isAlarming(window, now));
    return alarming.map((window) => `window ${window.name} is ${window.state}. ${summarize(window)}`);
  }

  /** Reads what the other tasks have stored. */
  refresh(): Promise<void> {
    return this.#dependencies.controller.cluster.catchUp();
  }

  list(): MaintenanceWindow[] {
    return this.#table.list();
  }

  /** When the operator's own drain of an overlay ends, and which windows drain it. */
  drainOf(id: string): { drainUntil: number | undefined; windows: string[] | undefined } {
    const [until = 0, windows] = [this.#table.expiryOf(id), holdersOf(this.list(), id)];
    const drainUntil = until > this.#dependencies.clock.now() ? until : undefined;
    return { drainUntil, windows: windows.length > 0 ? windows : undefined };
  }

  find(name: string): MaintenanceWindow {
    const window = this.#table.get(name);
    if (window !== undefined) return window;
    const names = this.#table.list().map((each) => each.name);
    throw new NotFoundError(`There is no window "${name}".${didYouMean(name, names)}`);
  }

  create(
    request: WindowRequest,
    { author, dryRun, force }: { author: string; dryRun: boolean; force: boolean },
  ): Promise<CheckedWindow> {
    const { controller, clock } = this.#dependencies;
    const now = clock.now();
    return this.#checkAndStore(dryRun, () => {
      const name = request.name ?? this.#freeName();
      const taken = this.#table.get(name);
      if (taken) throw new ConflictError(`There is a window "${name}" already, which is ${taken.state}.`);
      if (this.#table.list().filter((other) => !isFinished(other)).length >= WINDOW_LIMITS.unfinished)
        throw new ConflictError(`There are ${WINDOW_LIMITS.unfinished} unfinished windows, which is the limit.`);
      return {
        name,
        ...periodOf(request, now),
        ...resolveTargets(controller.topology, request, force),
        allowOutage: request.allowOutage ?? false,
        note: request.note,
        author,
        createdAt: now,
        state: "scheduled",
        check: { at: now, examined: 0, headEnds: 0, lostCount: 0, lost: [] },
      };
    });
  }

  /** A refused window is scheduled again by any edit that passes the check. */
  edit(name: string, edit: WindowEdit, dryRun: boolean): Promise<CheckedWindow> {
    const now = this.#dependencies.clock.now();
    return this.#checkAndStore(dryRun, () => {
      const window = this.find(name);
      const next = transition(window, "edit", now);
      if (next === undefined) throw new ConflictError(`Window ${name} is ${window.state}, and cannot be changed.`);
      if (isActive(window) && edit.start !== undefined)
        throw new UserError(`Window ${name} has started, so only its end can be moved.`);
      const { allowOutage = window.allowOutage, note = window.note } = edit;
      return { ...next, ...periodOf(edit, now, window), allowOutage, note };
    });
  }

  /** Lifts its drains, if it has set any. */
  async finish(name: string, event: "end" | "cancel", by: string): Promise<MaintenanceWindow> {
    const { changes, clock } = this.#dependencies;
    const finished = (): MaintenanceWindow => {
      const window = this.find(name);
      const next = transition(window, event, clock.now());
      if (next !== undefined) return { ...next, finishedBy: by };
      const why = isFinished(window) ? `is ${window.state} already` : "has not started. Cancel it instead";
      throw new ConflictError(`Window ${name} ${why}.`);
    };
    await this.refresh();
    await changes.commit({ author: `window ${name}`, note: noteOn(finished()) }, (draft) =>
      this.#table.put(draft, finished(), clock.now()),
    );
    return this.find(name);
  }

  #freeName(): string {
    const numbers = this.#table.list().map(({ name }) => Number(/^mw(\d{1,9})$/.exec(name)?.[1] ?? 0));
    return `mw${Math.max(0, ...numbers) + 1}`;
  }

  /**
   * The part of a window that has to be checked. An active one is in force already, so that is only the time by which
   * it is extended.
   */
  #unchecked(window: MaintenanceWindow): MaintenanceWindow | undefined {
    const earlierEnd = this.#table.get(window.name)?.end ?? window.start;
    if (!isActive(window)) return window;
    return window.end > earlierEnd ? { ...window, start: earlierEnd } : undefined;
  }

  #overlapping(window: MaintenanceWindow | undefined): MaintenanceWindow[] {
    const others = window ? overlapping(window, this.#table.list(), this.#dependencies.clock.now()) : [];
    if (others.length <= WINDOW_LIMITS.overlapping) return others;
    throw new ConflictError(`It overlaps ${others.length} windows, and the limit is ${WINDOW_LIMITS.overlapping}.`);
  }

  async #check(window: MaintenanceWindow, others: MaintenanceWindow[]): Promise<CheckedWindow> {
    const part = this.#unchecked(window);
    if (part === undefined) return { window };
    const { check, effects } = await this.#observer.check(part, others, await this.#dependencies.deployment.snapshot());
    // An edit just after a restart must not lower the number of routers that the check at its start waits for.
    check.headEnds = Math.max(check.headEnds, window.check.headEnds);
    // Work that overruns must be able to keep its drain, unless that does new harm together with another window.
    const lost = check.lost.filter((lsp) => lsp.with.length > 0);
    const own: WindowCheck = isActive(window) ? { ...check, lost, lostCount: lost.length } : check;
    const refused = own.lostCount > 0 && !window.allowOutage;
    const refusal = refused ? `The window is refused, since ${describeLoss(own)}.` : undefined;
    return {
      window: { ...window, check: isActive(window) ? withLosses(window.check, lost) : check },
      effects,
      refusal,
    };
  }

  /** `propose` gives the window as it is to be stored, from the stored state. It is run again inside the commit. */
  async #checkAndStore(dryRun: boolean, propose: () => MaintenanceWindow): Promise<CheckedWindow> {
    const { changes, clock } = this.#dependencies;
    await this.refresh();
    for (let attempt = 0; attempt < MAX_CHECKS; attempt++) {
      const proposed = propose();
      const others = this.#overlapping(this.#unchecked(proposed));
      const checked = await this.#check(proposed, others);
      if (dryRun) return checked;
      const { window, effects, refusal } = checked;
      const lost = window.check.lost.map(({ name }) => name);
      if (refusal !== undefined)
        throw new ConflictError(`${refusal} Allow an outage to go ahead.`, { lost, plan: effects });
      const authorship = { author: `window ${window.name}`, note: "The window is moved." };
      const { value: stored } = await changes.commit(authorship, (draft) => {
        const next = { ...propose(), check: window.check };
        const same = isActive(next) === isActive(window) && sameWindows([next], [window]);
        if (!same || !sameWindows(others, this.#overlapping(this.#unchecked(next)))) return undefined;
        this.#table.put(draft, next, clock.now());
        return next;
      });
      if (stored) return { ...checked, window: stored };
    }
    throw new BusyError("Other windows kept changing while this one was checked. Try again.");
  }
}

function withLosses(check: WindowCheck, more: WindowCheck["lost"]): WindowCheck {
  const added = more.filter(({ id }) => !check.lost.some((lsp) => lsp.id === id));
  const lost = [...check.lost, ...added].slice(0, WINDOW_LIMITS.listed);
  return { ...check, lost, lostCount: check.lostCount + added.length };
}
