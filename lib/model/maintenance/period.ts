// From the times that an operator gave to a start and an end.
import { UserError } from "../../base/user-error.ts";
import type { Overlay } from "../../ted/overlay.ts";
import { type DrainExpiry, WINDOW_LIMITS, type WindowEdit } from "./window.ts";
import { formatZonedTime, parseDurationMs, parseTime, type ZonedTime } from "./zoned-time.ts";

export interface Period {
  start: number;
  end: number;
  timeZone: string;
}

const days = (ms: number): string => `${ms / 86_400_000} days`;

function checkEnd(end: ZonedTime, start: number, now: number, what: string): void {
  const shown = (at: number): string => formatZonedTime({ ...end, at });
  if (end.at - start > WINDOW_LIMITS.lengthMs)
    throw new UserError(`A ${what} may last at most ${days(WINDOW_LIMITS.lengthMs)}.`);
  if (end.at <= now) throw new UserError(`The end, ${shown(end.at)}, has passed: it is ${shown(now)}.`);
  if (end.at <= start) throw new UserError(`The end, ${shown(end.at)}, is not after the start, ${shown(start)}.`);
}

function parseStart(given: string | number, zone: string | undefined, now: number): ZonedTime {
  const start = parseTime(given, { now, zone, after: now - WINDOW_LIMITS.lateMs });
  if (start.at > now + WINDOW_LIMITS.aheadMs)
    throw new UserError(`A window may start at most ${days(WINDOW_LIMITS.aheadMs)} from now.`);
  if (start.at < now - WINDOW_LIMITS.lateMs) {
    const present = formatZonedTime({ ...start, at: now });
    throw new UserError(
      `The start, ${formatZonedTime(start)}, has passed: it is ${present}. To start at once, say "now".`,
    );
  }
  return { ...start, at: Math.max(start.at, now) };
}

/**
 * Of a new window, or of one that had the `earlier` period. An end without a zone is in the start's. A window that is
 * moved without a new end keeps its length.
 */
export function periodOf(given: WindowEdit, now: number, earlier?: Period): Period {
  const { end, duration, extendBy, timeZone = earlier?.timeZone } = given;
  if ([end, duration, extendBy].filter((each) => each !== undefined).length > 1)
    throw new UserError("Give only one of an end, a duration and an extension.");
  const start =
    given.start === undefined && earlier !== undefined
      ? { at: earlier.start, zone: earlier.timeZone }
      : parseStart(given.start ?? "now", timeZone, now);
  const endAt = (): number => {
    const zone = given.start === undefined ? timeZone : /\d:\d/.test(String(given.start)) ? start.zone : timeZone;
    if (end !== undefined) return parseTime(end, { now, zone, after: Math.max(start.at, now) }).at;
    if (duration !== undefined) return start.at + parseDurationMs(duration);
    if (earlier === undefined) throw new UserError("Give the window an end or a duration.");
    return start.at + earlier.end - earlier.start + (extendBy === undefined ? 0 : parseDurationMs(extendBy));
  };
  const period = { start: start.at, end: endAt(), timeZone: start.zone };
  checkEnd({ at: period.end, zone: start.zone }, start.at, now, "window");
  return period;
}

/** Undefined for a drain that has no end. */
export function expiryOf({ drainUntil, drainFor, timeZone }: DrainExpiry, now: number): ZonedTime | undefined {
  if (drainUntil !== undefined && drainFor !== undefined)
    throw new UserError("Give a drain either an end or a duration, not both.");
  const given = drainFor === undefined ? drainUntil : now + parseDurationMs(drainFor);
  const end = given === undefined ? undefined : parseTime(given, { now, zone: timeZone });
  if (end !== undefined) checkEnd(end, now, now, "drain that expires");
  return end;
}

/** Parts an overlay as an operator gives it from its drain's expiry, which the TED does not hold. */
export function splitExpiry(
  given: Overlay & DrainExpiry,
  now: number,
): { overlay: Overlay; until: number | undefined } {
  const { drainUntil: _, drainFor: __, timeZone: ___, ...overlay } = given;
  const until = expiryOf(given, now)?.at;
  if (until !== undefined && !overlay.drain) throw new UserError('drainUntil and drainFor go with "drain": true.');
  return { overlay, until };
}
