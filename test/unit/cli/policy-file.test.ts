import { describe, expect, it } from "vitest";
import { readPolicyFile } from "../../../lib/cli/intent/policy-file.ts";
import { fileWith } from "./files.ts";

const read = (...entries) =>
  readPolicyFile(fileWith(`policies:\n${entries.map((entry) => `  - {${entry}}\n`).join("")}`), { red: 3 });
const base = "name: p, head: ams1, tail: 101, color: 1";

describe("a policy file", () => {
  it("gives units and colours in the API's form, beside constraints already in it", async () => {
    const own = "constraints: {exclude: [{srlg: 7, soft: true}]}";
    expect(await read(`${base}, maxDelay: 1.5ms, bandwidth: 1G, excludeColor: Red, excludeLink: a-b, ${own}`)).toEqual([
      {
        name: "p",
        head: "ams1",
        tail: "101",
        color: 1,
        preference: 100,
        constraints: {
          bounds: [{ metric: "delay", max: 1500 }],
          bandwidthBytesPerSecond: 125e6,
          excludeAny: [3],
          exclude: [{ srlg: 7, soft: true }, { link: { a: "a", b: "b" } }],
        },
      },
    ]);
  });

  it.each([
    [[`${base}, maxDelay: 90`], "file.yaml:2: maxDelay: give a delay with its unit"],
    [[`${base}, maxDealy: 9ms`], "file.yaml:2: maxDealy: unknown key. Did you mean maxDelay?"],
    [[`${base}, excludeColor: blue`], 'file.yaml:2: policy p: There is no colour "blue". The colours are red.'],
    [[base, base], "file.yaml:3: policy p: an earlier policy has this name."],
    [[base, "name: q, head: AMS1, tail: 101, color: 1, preference: 100"], "policy p has the same head, tail"],
    [[`${base}, algorithm: 128, constraints: {algorithm: 129}`], "constraints.algorithm is also set"],
    [[], "expected array"],
  ])("is refused with the line and the cause: %j", async (entries, message) => {
    await expect(read(...entries)).rejects.toThrow(message);
  });
});
