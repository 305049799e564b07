import { describe, expect, it } from "vitest";
import { expiryOf, periodOf } from "../../../lib/model/maintenance/period.ts";
import { formatZonedTime, parseDurationMs, parseTime } from "../../../lib/model/maintenance/zoned-time.ts";

const now = Date.parse("2027-01-08T20:00:00Z");
const zone = "Europe/Amsterdam";
const utc = (at) => new Date(at).toISOString().replace(":00.000Z", "Z");

describe("a typed time", () => {
  it.each([
    ["2027-01-09 02:00", "2027-01-09T01:00Z", "2027-01-09 02:00 +01:00 Europe/Amsterdam"],
    ["2027-07-09T2:00", "2027-07-09T00:00Z", "2027-07-09 02:00 +02:00 Europe/Amsterdam"],
    ["2027-01-09T02:00:00.000Z", "2027-01-09T02:00Z", "2027-01-09 02:00 UTC"],
    ["2027-01-09 02:00 utc", "2027-01-09T02:00Z", "2027-01-09 02:00 UTC"],
    ["2027-01-09T02:00-0330", "2027-01-09T05:30Z", "2027-01-09 02:00 -03:30"],
    ["2027-01-09 02:00 asia/kathmandu", "2027-01-08T20:15Z", "2027-01-09 02:00 +05:45 Asia/Kathmandu"],
    ["2027-01-09T02:00-05:00[America/New_York]", "2027-01-09T07:00Z", "2027-01-09 02:00 -05:00 America/New_York"],
    ["2027-10-31 02:30 +02:00 Europe/Amsterdam", "2027-10-31T00:30Z", "2027-10-31 02:30 +02:00 Europe/Amsterdam"],
    ["2027-10-31 02:30 +01:00 Europe/Amsterdam", "2027-10-31T01:30Z", "2027-10-31 02:30 +01:00 Europe/Amsterdam"],
    ["22:00", "2027-01-08T21:00Z", "2027-01-08 22:00 +01:00 Europe/Amsterdam"],
    ["02:00", "2027-01-09T01:00Z", "2027-01-09 02:00 +01:00 Europe/Amsterdam"],
    ["06:00 Asia/Tokyo", "2027-01-08T21:00Z", "2027-01-09 06:00 +09:00 Asia/Tokyo"],
    ["+1h30m", "2027-01-08T21:30Z", "2027-01-08 22:30 +01:00 Europe/Amsterdam"],
    ["now", "2027-01-08T20:00Z", "2027-01-08 21:00 +01:00 Europe/Amsterdam"],
  ])("%s is %s, and is shown in a form that reads back", (text, instant, shown) => {
    const time = parseTime(text, { now, zone });
    expect([utc(time.at), formatZonedTime(time)]).toEqual([instant, shown]);
    expect(parseTime(shown, { now, zone: undefined })).toEqual(time);
  });

  it.each([
    ["2027-03-28 02:30", "does not exist in Europe/Amsterdam: its clocks go forward from +01:00 to +02:00"],
    ["2027-10-31 02:30", 'Write "2027-10-31 02:30 +02:00" for the first, or "2027-10-31 02:30 +01:00" for the second'],
    ["2027-04-04 01:45 Australia/Lord_Howe", "comes twice in Australia/Lord_Howe"],
    ["2027-07-09 02:00 +01:00 Europe/Amsterdam", "Europe/Amsterdam is at +02:00 and not at +01:00"],
    ["2027-02-30 02:00", "no such date or time of day"],
    ["25:00", "no such date or time of day"],
    ["2027-01-09", "is not a time"],
    ["9/1/2027 02:00", "is not a time"],
    ["02:00 EST", '"EST" is an abbreviation'],
    ["02:00 Europe/Amsterdm", "Did you mean Europe/Amsterdam?"],
    ["02:00 Tokyo", "Did you mean Asia/Tokyo?"],
    ["02:00 +25:00", 'no time zone "+25:00"'],
    ["+soon", "is not a duration"],
  ])("%s is refused", (text, message) => {
    expect(() => parseTime(text, { now, zone })).toThrow(message);
  });

  it("is given no zone by default", () => {
    expect(() => parseTime("2027-01-09 02:00", { now, zone: undefined })).toThrow("has no time zone");
  });

  it("does not skip to tomorrow from the first of two equal hours", () => {
    const between = Date.parse("2027-10-31T00:45Z");
    expect(() => parseTime("02:30", { now: between, zone })).toThrow("2027-10-31 02:30 comes twice");
  });
});

it("reads durations, and refuses a bare number or none at all", () => {
  expect(["90s", "30min", "1h 30m", "2d"].map(parseDurationMs)).toEqual([90_000, 1_800_000, 5_400_000, 172_800_000]);
  for (const text of ["2", "0m", "", "1.5h", "-1h", "30m1h"])
    expect(() => parseDurationMs(text)).toThrow("not a duration");
});

describe("a window's period", () => {
  const period = (given, earlier) => {
    const { start, end } = periodOf({ timeZone: zone, ...given }, now, earlier);
    return `${utc(start)} ${utc(end)}`;
  };
  const tonight = periodOf({ start: "23:00", end: "01:00", timeZone: zone }, now);

  it("ends at the first such time after its start, in the start's zone", () => {
    expect(period({ start: "23:00", end: "01:00" })).toBe("2027-01-08T22:00Z 2027-01-09T00:00Z");
    expect(period({ start: "2027-02-01 01:00 Asia/Tokyo", end: "03:00" })).toBe("2027-01-31T16:00Z 2027-01-31T18:00Z");
  });

  it("counts a duration in real time across a change of the clocks", () => {
    expect(period({ start: "2027-03-28 01:00", duration: "3h" })).toBe("2027-03-28T00:00Z 2027-03-28T03:00Z");
    expect(period({ start: "2027-03-28 01:00", end: "04:00" })).toBe("2027-03-28T00:00Z 2027-03-28T02:00Z");
  });

  it("takes the present minute as now", () => {
    expect(periodOf({ start: "21:00", duration: "1h", timeZone: zone }, now + 30_000).start).toBe(now + 30_000);
  });

  it("keeps its length when it is moved, and its start when it is extended", () => {
    expect(period({ start: "2027-01-10 23:00" }, tonight)).toBe("2027-01-10T22:00Z 2027-01-11T00:00Z");
    expect(period({ extendBy: "30m" }, tonight)).toBe("2027-01-08T22:00Z 2027-01-09T00:30Z");
  });

  it.each([
    [{ start: "now" }, "an end or a duration"],
    [{ start: "now", end: "23:00", duration: "1h" }, "only one of"],
    [{ start: "2027-01-08 20:00", duration: "3h" }, "has passed: it is 2027-01-08 21:00 +01:00 Europe/Amsterdam"],
    [{ start: "2027-01-10 02:00", end: "2027-01-09 04:00" }, "is not after the start"],
    [{ start: "now", duration: "32d" }, "at most 31 days"],
    [{ start: "+367d", duration: "1h" }, "at most 366 days"],
  ])("refuses %j", (given, message) => {
    expect(() => period(given)).toThrow(message);
  });
});

it("gives a drain's expiry from an end or a duration", () => {
  expect(expiryOf({}, now)).toBeUndefined();
  expect(expiryOf({ drainFor: "2h" }, now).at).toBe(now + 7_200_000);
  expect(utc(expiryOf({ drainUntil: "06:00", timeZone: zone }, now).at)).toBe("2027-01-09T05:00Z");
  expect(() => expiryOf({ drainUntil: now - 1 }, now)).toThrow("has passed");
  expect(() => expiryOf({ drainUntil: "+1h", drainFor: "1h" }, now)).toThrow("not both");
});
