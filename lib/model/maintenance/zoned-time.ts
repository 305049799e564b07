// Times and durations as operators type them. A time of day means nothing without a zone, so none is ever assumed.
import { Temporal } from "temporal-polyfill";
import { didYouMean } from "../../base/suggest.ts";
import { UserError } from "../../base/user-error.ts";

/** `zone` is an IANA name, "UTC" or an offset such as "+01:00". */
export interface ZonedTime {
  at: number;
  zone: string;
}

const OFFSET = String.raw`[+-]\d\d(?::?\d\d)?`;
const TIME = new RegExp(
  String.raw`^(?:(?<date>\d{4}-\d\d-\d\d)[T ]\s*)?(?<hour>\d\d?)(?<rest>:\d\d(?::\d\d(?:\.\d{1,9})?)?)` +
    String.raw`(?:\s*(?:(?<utc>Z)|(?<offset>${OFFSET})))?(?:\s*\[(?<bracketed>[^\]]+)\]|\s+(?<named>[a-z][\w/+-]*))?$`,
  "i",
);
const DURATION = /^(?:(\d{1,4})d)?(?:(\d{1,5})h)?(?:(\d{1,6})m(?:in)?)?(?:(\d{1,8})s)?$/;

/** "90s", "30m", "1h30m" or "2d". A day is 24 hours, whatever the clocks do in it. */
export function parseDurationMs(text: string): number {
  const [days = 0, hours = 0, minutes = 0, seconds = 0] =
    DURATION.exec(text.replaceAll(" ", ""))
      ?.slice(1)
      .map((part) => Number(part ?? 0)) ?? [];
  const ms = (((days * 24 + hours) * 60 + minutes) * 60 + seconds) * 1000;
  if (ms === 0) throw new UserError(`"${text}" is not a duration. Give one such as 90s, 30m, 1h30m or 2d.`);
  return ms;
}

/** Gives the zone's usual spelling. */
export function parseZone(text: string): string {
  if (/^(?:Z|UTC|GMT)$/i.test(text)) return "UTC";
  const advice = "Give a name such as Europe/Amsterdam, an offset such as +01:00, or UTC.";
  // Some of these are in the database, but not as people mean them: "EST" has no summer time, and "IST" is three zones.
  if (/^[a-z]{2,4}t$/i.test(text) && !/^egypt$/i.test(text))
    throw new UserError(`"${text}" is an abbreviation, which can mean several time zones. ${advice}`);
  try {
    if (/^[a-z+-]/i.test(text)) return new Temporal.ZonedDateTime(0n, text).timeZoneId;
  } catch {
    // The error below says more.
  }
  const known = Intl.supportedValuesOf("timeZone");
  const city = known.find((name) => name.toLowerCase().endsWith(`/${text.toLowerCase()}`));
  const guess = city === undefined ? didYouMean(text, known) : ` Did you mean ${city}?`;
  throw new UserError(`There is no time zone "${text}".${guess || ` ${advice}`}`);
}

function inZone({ at, zone }: ZonedTime): Temporal.ZonedDateTime {
  return Temporal.Instant.fromEpochMilliseconds(at).toZonedDateTimeISO(zone);
}

function formatLocal(local: Temporal.PlainDateTime): string {
  return local.toString({ smallestUnit: local.second === 0 ? "minute" : "second" }).replace("T", " ");
}

/** "2027-01-09 02:00 +01:00 Europe/Amsterdam", which `parseTime` reads. */
export function formatZonedTime(time: ZonedTime): string {
  const zoned = inZone(time);
  const offset = time.zone === "UTC" || time.zone === zoned.offset ? "" : ` ${zoned.offset}`;
  return `${formatLocal(zoned.toPlainDateTime())}${offset} ${time.zone}`;
}

/** The one instant at which the zone's clocks show this time, with this offset if one is given. */
function instantOf(local: Temporal.PlainDateTime, zone: string, offset: string | undefined): number {
  const earlier = local.toZonedDateTime(zone, { disambiguation: "earlier" });
  const later = local.toZonedDateTime(zone, { disambiguation: "later" });
  const shown = formatLocal(local);
  if (!earlier.toPlainDateTime().equals(local)) {
    const change = `its clocks go forward from ${earlier.offset} to ${later.offset}`;
    throw new UserError(`${shown} does not exist in ${zone}: ${change}. Choose an earlier or a later time.`);
  }
  if (offset === undefined) {
    if (earlier.equals(later)) return earlier.epochMilliseconds;
    const choices = `"${shown} ${earlier.offset}" for the first, or "${shown} ${later.offset}" for the second`;
    throw new UserError(`${shown} comes twice in ${zone}, as its clocks go back. Write ${choices}.`);
  }
  const meant = [earlier, later].find((each) => each.offset === offset);
  if (meant === undefined) throw new UserError(`At ${shown}, ${zone} is at ${earlier.offset} and not at ${offset}.`);
  return meant.epochMilliseconds;
}

export interface TimeContext {
  now: number;
  /** For a time that names none. */
  zone: string | undefined;
  /** A time without a date is the first such after this. Without it, after `now`. */
  after?: number;
}

/** Milliseconds since 1970, "now", "+30m", or a time of day with or without a date, an offset and a zone. */
export function parseTime(given: string | number, context: TimeContext): ZonedTime {
  const { now, after = now } = context;
  const shownIn = (): string => parseZone(context.zone ?? "UTC");
  if (typeof given === "number") return { at: given, zone: shownIn() };
  const text = given.trim();
  if (text.toLowerCase() === "now") return { at: now, zone: shownIn() };
  if (text.startsWith("+")) return { at: now + parseDurationMs(text.slice(1)), zone: shownIn() };

  const parts = TIME.exec(text)?.groups;
  if (parts === undefined) {
    const forms = '"2027-01-09 02:00", "2027-01-09 02:00 Europe/Amsterdam", 2027-01-09T02:00+01:00, 02:00, +30m or now';
    throw new UserError(`"${text}" is not a time. Give one such as ${forms}.`);
  }
  const offset = parts.utc === undefined ? parts.offset && parseZone(parts.offset) : "+00:00";
  const zoneText = parts.bracketed ?? parts.named ?? parts.utc ?? offset ?? context.zone;
  if (zoneText === undefined)
    throw new UserError(`"${text}" has no time zone. Add an offset or a zone's name to it, or give timeZone.`);
  const zone = parseZone(zoneText);
  const from = inZone({ at: after, zone }).toPlainDateTime();
  let local: Temporal.PlainDateTime;
  try {
    local = Temporal.PlainDateTime.from(
      `${parts.date ?? from.toPlainDate()}T${parts.hour?.padStart(2, "0")}${parts.rest}`,
    );
  } catch {
    throw new UserError(`There is no such date or time of day as "${text}".`);
  }
  if (parts.date === undefined) {
    // On the night that the clocks go back, a time that the wall clock has passed may be yet to come again.
    const last = local.toZonedDateTime(offset ?? zone, { disambiguation: "later" });
    if (last.epochMilliseconds <= after) local = local.add({ days: 1 });
  }
  return { at: instantOf(local, zone, offset), zone };
}
