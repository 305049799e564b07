// Every change of a window's state. An event that a state does not list cannot happen in it.
import type { MaintenanceWindow, WindowState } from "../../model/maintenance/window.ts";
import { isFinished } from "../../model/maintenance/wording.ts";

export type WindowEvent =
  /** At its start, the second check has passed or failed. */
  | "checkPassed"
  | "checkFailed"
  /** What the routers report. */
  | "allLeft"
  | "someRemain"
  | "timeUp"
  /** What an operator does. An edit is checked like a new window. */
  | "edit"
  | "end"
  | "cancel";

const ACTIVE = {
  allLeft: "drained",
  someRemain: "draining",
  timeUp: "ended",
  end: "ended",
  cancel: "cancelled",
} as const;

export const TRANSITIONS: Record<WindowState, Partial<Record<WindowEvent, WindowState>>> = {
  scheduled: {
    checkPassed: "draining",
    checkFailed: "refused",
    timeUp: "missed",
    edit: "scheduled",
    cancel: "cancelled",
  },
  refused: { timeUp: "missed", edit: "scheduled", cancel: "cancelled" },
  draining: { ...ACTIVE, edit: "draining" },
  drained: { ...ACTIVE, edit: "drained" },
  ended: {},
  cancelled: {},
  missed: {},
};

/** The window after the event, with the times that the event sets. Undefined if it cannot happen. */
export function transition(window: MaintenanceWindow, event: WindowEvent, now: number): MaintenanceWindow | undefined {
  const state = TRANSITIONS[window.state][event];
  if (state === undefined) return undefined;
  const next = { ...window, state };
  if (state === "missed") next.problem ??= "No task ran between its start and its end.";
  else next.problem = undefined;
  if (event === "checkPassed") next.startedAt = now;
  if (event === "allLeft") next.drainedAt ??= now;
  if (event === "someRemain") next.drainedAt = undefined;
  return isFinished(next) ? { ...next, finishedAt: now, watchedBy: undefined } : next;
}

/** Whether it waits only for its second check. */
export function isDue({ state, start, end }: MaintenanceWindow, now: number): boolean {
  return state === "scheduled" && start <= now && now < end;
}
