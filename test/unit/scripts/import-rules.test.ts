import { spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { importFaults } from "../../../scripts/import-rules.ts";
import { LAYERS } from "../../../scripts/layers.ts";
import { root } from "../../support/flexpce.ts";

const faultsOf = (files, exceptions = {}) =>
  importFaults(new Map(Object.entries(files)), LAYERS, { imports: [], clockIn: [], circlesIn: [], ...exceptions });

describe("the table of layers", () => {
  it.each([
    ["lib/store/a.ts", 'import "../ted/b.ts"; import "node:fs"; Date.now();'],
    ["lib/ted/a.ts", 'import "zod"; new Date(at); clock.setTimeout(f); // Date.now(); import "node:fs"'],
    ["lib/console/a.tsx", 'import type { A } from "../api/b.ts"; export const page = <p>it\'s</p>;'],
  ])("lets %s have: %s", (path, text) => {
    expect(faultsOf({ [path]: text })).toEqual([]);
  });

  it.each([
    ["lib/ted/a.ts", 'import { b } from "../store/b.ts";', "lib/store is below lib/ted"],
    ["lib/ted/a.ts", 'import type { B } from "../store/b.ts";', "lib/store is below lib/ted"],
    ["lib/ted/a.ts", 'export * from "../store/b.ts";', "lib/store is below lib/ted"],
    ["lib/ted/a.ts", 'export { b } from "../store/b.ts";', "lib/store is below lib/ted"],
    ["lib/ted/a.ts", 'await import("../store/b.ts");', "lib/store is below lib/ted"],
    ["lib/ted/a.ts", 'type B = import("../store/b.ts").B;', "lib/store is below lib/ted"],
    ["lib/protocol/bgp/a.ts", 'import "../bgp-ls/b.ts";', "lib/protocol/bgp-ls is below lib/protocol/bgp"],
    ["lib/control/x/a.ts", 'import type { B } from "../../protocol/pcep/b.ts";', "may not import lib/protocol"],
    ["lib/control/a.ts", 'import "@aws-sdk/client-lambda";', "no I/O, no clock and no AWS"],
    ["lib/path/a.ts", 'import "node:fs";', "no I/O, no clock and no AWS"],
    ["lib/model/a.ts", 'import "node:crypto";', "may not import node:"],
    ["lib/control/a.ts", "const é = '€'; const now = Date.now;", "uses Date.now"],
    ["lib/control/a.ts", "setTimeout(f, 1);", "uses setTimeout"],
    ["lib/path/a.ts", "performance.now();", "uses performance.now"],
    ["lib/console/a.tsx", 'import { b } from "../api/b.ts";', "the types of lib/api"],
    ["lib/cli/a.ts", 'import "../../test/support/b.ts";', "that is in no layer"],
    ["lib/brand-new/a.ts", "", "its folder is in no layer"],
  ])("refuses in %s: %s", (path, text, reason) => {
    expect(faultsOf({ [path]: text })).toEqual([expect.stringContaining(reason)]);
  });

  const circle = { "lib/store/x/a.ts": 'import "../y/b.ts";', "lib/store/y/c.ts": 'import "../x/d.ts";' };

  it("finds a circle between folders, though no file is in one", () => {
    expect(faultsOf(circle)[0]).toBe(
      "lib/store/x/ is in a circle:\n  lib/store/x/a.ts imports lib/store/y/b.ts\n  lib/store/y/c.ts imports lib/store/x/d.ts",
    );
    expect(faultsOf({ "lib/cli/main.ts": 'import "./x/a.ts";', "lib/cli/x/a.ts": 'import "../table.ts";' })).toEqual(
      [],
    );
  });

  it("grants an exception only while it is needed", () => {
    const exceptions = { imports: [["lib/ted", "lib/store/b.ts"]], clockIn: ["lib/ted"], circlesIn: ["lib/store"] };
    expect(faultsOf({ ...circle, "lib/ted/a.ts": 'import "../store/b.ts"; Date.now();' }, exceptions)).toEqual([]);
    expect(faultsOf({}, exceptions)).toEqual(Array(3).fill(expect.stringContaining("no longer needed")));
  });
});

it("has both commands of `npm run lint` fail on a faulty tree", () => {
  const folder = mkdtempSync(join(tmpdir(), "flexpce-lint-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const files = {
    "lib/ted/a.ts": 'import type { B } from "./b.ts";\nexport type A = B[];',
    "lib/ted/b.ts": 'import type { A } from "./a.ts";\nexport type B = { a: A };',
    "lib/brand-new/c.ts": "",
    "functions/d.ts": "",
    "infra/e.ts": "",
  };
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  copyFileSync(join(root, "biome.json"), join(folder, "biome.json"));
  const run = (program, ...args) =>
    spawnSync(join(root, "node_modules/.bin", program), args, { cwd: folder, encoding: "utf8" });
  expect(run("biome", "lint", "--vcs-enabled=false", "lib")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("noImportCycles"),
  });
  expect(run("tsx", join(root, "scripts/check-imports.ts"))).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("lib/brand-new/c.ts: its folder is in no layer"),
  });
});
