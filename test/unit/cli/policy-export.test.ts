import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { entriesOfOverlays, entryOfOverlay } from "../../../lib/cli/intent/overlay-entry.ts";
import { entryOfPolicy, yamlLines } from "../../../lib/cli/intent/policy-export.ts";
import { readChangeFile } from "../../../lib/cli/intent/policy-file.ts";
import { PolicyEntry } from "../../../lib/model/policy.ts";
import { diffPolicies } from "../../../lib/model/policy-diff.ts";
import { Constraints, Protection } from "../../../lib/model/request.ts";
import { fileWith } from "./files.ts";

// "7" is both a name and a bit's number.
const colors = { red: 3, Red: 4, 7: 5 };
const { constantFrom, record, oneof, array, nat } = fc;
const few = (item) => array(item, { maxLength: 3 });
const some = (fields) => record(fields, { requiredKeys: [] });
const text = oneof(
  constantFrom("ams1", "101", "007", "1e3", "no", "null", "<<", "a,b", "a-b", " x ", "# y", "a\nb", "\u202e", "\u0085"),
  fc.string({ unit: "binary", minLength: 1 }),
);
const u32 = nat(2 ** 31 - 1);
const amount = oneof(u32, constantFrom(0.1, 36_000, 125e6, 1e-7), fc.double({ min: 0, max: 1e13, noNaN: true }));
const link = record(
  { a: text, b: text, address: constantFrom("10.0.0.1", "2001:db8::1") },
  { requiredKeys: ["a", "b"] },
);
const metric = constantFrom("igp", "te", "hops", "delay", "minDelay", "delayVariation", "loss", "sids", "user130");
const constraints = {
  dataPlane: constantFrom("mpls", "srv6"),
  algorithm: constantFrom(0, 1, 128),
  loose: fc.boolean(),
  objective: metric,
  maximizeMtu: fc.boolean(),
  bounds: few(record({ metric, max: amount })),
  minMtu: nat(65_535),
  excludeAny: few(nat(8)),
  includeAny: few(nat(8)),
  includeAll: few(nat(8)),
  exclude: few(
    oneof(
      record({ router: text, soft: fc.boolean() }, { requiredKeys: ["router"] }),
      record({ link }),
      record({ srlg: u32 }),
      fc.constant({ prefix: "10.0.0.0/8", of: "link" }),
    ),
  ),
  via: few(record({ router: text, strict: fc.boolean() }, { requiredKeys: ["router"] })),
  bandwidthBytesPerSecond: amount,
  protection: constantFrom(...Protection.options),
};
const policy = record(
  {
    head: text,
    tail: text,
    constraints: some(constraints),
    preference: u32,
    bindingSid: constantFrom(16, "2001:db8::5"),
    segments: constantFrom([16_001, 24_000], ["2001:db8::1"]),
    disjoint: record({ group: text, type: constantFrom("link", "node"), strict: fc.boolean() }),
    setupPriority: nat(7),
    holdingPriority: nat(7),
    description: text,
    owner: text,
    tags: few(constantFrom("gold", "2024", "1.10", "team=a", "a:b")),
  },
  { requiredKeys: ["head", "tail"] },
);
const sample = (arbitrary) => JSON.parse(JSON.stringify(fc.sample(arbitrary, { seed: 15, numRuns: 150 })));
const exported = (file) => yamlLines(file).join("\n");

describe("an export", () => {
  it("has units and colours' names where those are exact", () => {
    const own = { name: "p", head: "a", tail: "101", color: 1, preference: 100, tags: ["gold"] };
    const asked = { bounds: [{ metric: "delay", max: 36_000 }], excludeAny: [3], bandwidthBytesPerSecond: 1_234_567 };
    expect(yamlLines(entryOfPolicy({ ...own, constraints: asked }, colors))).toEqual([
      "name: p",
      "tags: [gold]",
      "head: a",
      'tail: "101"',
      "color: 1",
      "preference: 100",
      "maxDelay: 36ms",
      "excludeColor: [red]",
      "constraints:",
      "  bandwidthBytesPerSecond: 1234567",
    ]);
  });

  it("is read back as the same policies", async () => {
    expect(Object.keys(constraints).sort()).toEqual(Object.keys(Constraints.shape).sort());
    const policies = sample(policy).map((it, n) => PolicyEntry.parse({ ...it, name: `0${n}`, color: n + 1 }));
    const file = fileWith(exported({ policies: policies.map((it) => entryOfPolicy(it, colors)) }));
    const read = (await readChangeFile(file, colors)).policies;
    expect(policies.flatMap((it, n) => diffPolicies(it, read[n]))).toEqual([]);
  });

  it("leaves out a drain that would end by itself", () => {
    const drained = (router, more?) => ({ type: "overlay", router, drain: true, note: "works", ...more });
    const location = { latitude: 1, longitude: 2 };
    const views = [
      { overlay: drained("a") },
      { overlay: drained("b"), drainUntil: 1 },
      { overlay: drained("c", { location }), windows: ["night"] },
    ];
    expect(entriesOfOverlays(views)).toEqual([
      { router: "a", drain: true, note: "works" },
      { router: "c", location },
    ]);
  });

  it("is read back as the same overlays", async () => {
    const location = record({ latitude: constantFrom(-0.000_000_1, 52.37), longitude: constantFrom(4.9, -180) });
    const overlay = oneof(
      record({ router: text, drain: fc.boolean(), note: text, location }, { requiredKeys: ["router", "drain"] }),
      record(
        { link, note: text, mtu: nat(65_535), delayUs: u32, srlgs: few(u32) },
        { requiredKeys: ["link", "delayUs"] },
      ),
    );
    const overlays = sample(overlay).map((it, n) => ({
      type: "overlay",
      ...it,
      ...(it.link ? { link: { ...it.link, a: `${n}_${it.link.a}` } } : { router: `${n}_${it.router}` }),
    }));
    const file = fileWith(exported({ overlays: overlays.map(entryOfOverlay) }));
    expect((await readChangeFile(file, colors)).overlays).toEqual(overlays);
  });
});
