// .ci/skips.sh and test/support/needs.ts together, on a sample suite in a checkout of their own.
import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { root } from "../../support/flexpce.ts";

function runCi(needs, { withShared = false } = {}) {
  const parent = mkdtempSync(join(tmpdir(), "flexpce-ci-"));
  onTestFinished(() => rmSync(parent, { recursive: true }));
  const cwd = join(parent, "checkout");
  for (const file of [".ci/skips.sh", "docs/testing.md", "test/support/needs.ts", "test/support/data.ts"])
    cpSync(join(root, file), join(cwd, file));
  symlinkSync(join(root, "node_modules"), join(cwd, "node_modules"));
  if (withShared) mkdirSync(join(parent, "shared"));
  writeFileSync(
    join(cwd, "test/sample.test.ts"),
    `import { describeWith } from "./support/needs.ts"; describeWith(${JSON.stringify(needs)}, "a sample", () => {});`,
  );
  const script = "source .ci/skips.sh; node_modules/.bin/vitest run; report_skips";
  const env = { PATH: process.env.PATH, NO_COLOR: "1" };
  const { status, stdout, stderr } = spawnSync("bash", ["-euc", script], { cwd, env, encoding: "utf8" });
  return { status, output: stdout + stderr };
}

it("passes without outside data or history, and says what it skipped and where the data is from", () => {
  const { status, output } = runCi({ data: ["zoo"], commit: "1234567890" });
  expect(output).toContain("test/sample.test.ts: a sample (needs the test data zoo, commit 1234567");
  expect(output).toMatch(/`zoo`.*InternetTopologyZoo/);
  expect(status).toBe(0);
});

it.each([
  ["data that a present folder lacks", { data: ["zoo"] }, true, "Error: needs the test data zoo"],
  ["a missing program", { data: ["zoo"], programs: ["no-such-program"] }, false, "zoo, no-such-program"],
])("fails for %s", (_, needs, withShared, message) => {
  expect(runCi(needs, { withShared })).toEqual({ status: 1, output: expect.stringContaining(message) });
});
