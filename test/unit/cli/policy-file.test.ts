import { describe, expect, it } from "vitest";
import { readChangeFile, readPolicyFile } from "../../../lib/cli/intent/policy-file.ts";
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

describe("a file with overlays", () => {
  const readOverlays = (...entries) =>
    readChangeFile(fileWith(`overlays:\n${entries.map((entry) => `  - {${entry}}\n`).join("")}`), {});

  it("gives them in the API's form, and says nothing of the policies", async () => {
    expect(await readOverlays("link: a-b, delay: 4ms, srlgs: 7", 'router: 101, location: "52.37,4.9"')).toEqual({
      policies: undefined,
      deletePolicies: [],
      deleteOverlays: [],
      overlays: [
        { type: "overlay", link: { a: "a", b: "b" }, delayUs: 4000, srlgs: [7] },
        { type: "overlay", router: "101", location: { latitude: 52.37, longitude: 4.9 } },
      ],
    });
  });

  it.each([
    [["link: a-b, delay: 4"], "file.yaml:2: delay: give a delay with its unit"],
    [["link: a-b, drained: true"], "file.yaml:2: drained: unknown key. Did you mean drain?"],
    [["link: a-b"], "file.yaml:2: overlay: it sets nothing."],
    [["router: a, mtu: 1500"], "file.yaml:2: overlay: `mtu`, `delay` and `srlgs` are for a link."],
    [["link: a-b, drain: true", "link: b-a, mtu: 1500"], "file.yaml:3: overlay: an earlier overlay has this target."],
  ])("is refused with the line and the cause: %j", async (entries, message) => {
    await expect(readOverlays(...entries)).rejects.toThrow(message);
  });

  it("is refused by the commands that would leave the overlays out", async () => {
    const file = fileWith("policies: []\noverlays: [{router: a, drain: true}]");
    await expect(readPolicyFile(file, {})).rejects.toThrow("This command reads only `policies`.");
  });
});
