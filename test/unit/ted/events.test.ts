import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { readRecord, recordJsonSchema } from "../../../lib/ted/events.ts";
import { announce, node } from "../../support/ted-objects.ts";

const json = (path) => JSON.parse(readFileSync(new URL(`../../../events/${path}`, import.meta.url), "utf8"));
const header = { format: 1, network: "default", source: "rr1", epoch: 1, sequence: 1 };

describe("the record format", () => {
  it("has a current JSON Schema (npm run schema writes it)", () => {
    expect(json("record.schema.json")).toEqual(recordJsonSchema());
  });

  it.each(readdirSync(new URL("../../../events/records", import.meta.url)))("reads the sample %s whole", (name) => {
    expect(readRecord(json(`records/${name}`))).toEqual({ record: json(`records/${name}`) });
  });

  it("skips a bad event, says where it was, and keeps the rest", () => {
    const events = [announce(node("a")), announce(node("b", { routerIds: ["300.0.0.1"] })), announce(node("c"))];
    const { record, fault } = readRecord({ ...header, events });
    expect(record?.events).toEqual([events[0], events[2]]);
    expect(fault).toBe("1 of 3 events skipped; events[1].object.routerIds[0]: not an IP address");
  });

  it.each([
    [{ ...header, format: 2, news: true }, "the record has format 2, and this release reads format 1"],
    [{ ...header, sequence: 0, events: [] }, /^sequence: /],
    [{ ...header, network: "a#b", events: [] }, /^network: use up to 63 letters/],
    [header, /^events: /],
    [null, /^the record: /],
  ])("refuses %j", (record, fault) => {
    expect(readRecord(record)).toEqual({ fault: expect.stringMatching(fault) });
  });
});
