import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, it } from "vitest";
import { root } from "../support/flexpce.ts";
import { ownServer } from "../support/routers.ts";

it("passes the example of a user's test, which imports the built flexpce/testing", async () => {
  const pce = await ownServer();
  const env = { ...process.env, BGP_PORT: `${pce.bgpPort}`, PCEP_PORT: `${pce.pcepPort}` };
  const args = ["--test", "--test-reporter=tap", "examples/failover.test.js"];
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: root, env });
  expect(stdout).toMatch(/^# pass 1$/m);
});
