// The failure sweep through the command: on a server, whose compute function does the work, and on files.
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { eventually, runFlexpce, startFlexpce } from "../support/flexpce.ts";
import { advertise, europe } from "../support/routers.ts";

const sketch = { ...europe, defaults: { bandwidth: "100G" } };
const ends = { head: "ams1", tail: "waw1" };
/** `fast` has only the way through fra1, and the two that fill a link each cannot share the way through sto1. */
const policies = [
  { name: "fast", ...ends, color: 1, preference: 200, objective: "delay", maxDelay: "9ms" },
  { name: "fast-backup", ...ends, color: 1 },
  { name: "gold", ...ends, color: 2, bandwidth: "80G", setupPriority: 1 },
  { name: "bronze", ...ends, color: 3, bandwidth: "80G", maxDelay: "11ms" },
];

let pce;
let network;
let files;
beforeAll(async () => {
  pce = await startFlexpce();
  ({ network } = await advertise(pce, sketch));
  await network.headEnd("ams1", { port: pce.pcepPort });
  const [topologyFile, policyFile] = [join(pce.folder, "network.json"), join(pce.folder, "policies.json")];
  await writeFile(topologyFile, JSON.stringify(sketch));
  await writeFile(policyFile, JSON.stringify({ policies }));
  files = ["--topology", topologyFile, "--policies", policyFile];
  expect(await pce.run("policy", "apply", "-f", policyFile)).toMatchObject({ code: 0 });
  await eventually(async () => (await pce.get("/v1/status")).lspStates.placed === policies.length);
});
afterAll(async () => {
  network?.stop();
  await pce?.stop();
});

it("ranks the same failures on a server as on files, and shows progress", async () => {
  const runs = await Promise.all([pce.run("resilience", "--json"), runFlexpce(["resilience", "--json", ...files])]);
  const [served, filed] = runs.map(({ stdout }) =>
    JSON.parse(stdout).items.map(({ lsps, overfilledLinks, ...item }) => ({
      ...item,
      // BGP-LS rounds a link's capacity, and a file does not.
      overfilledLinks: overfilledLinks.map(({ link, offeredBytesPerSecond }) => [link, offeredBytesPerSecond]),
      lsps: lsps.map(({ name, consequence }) => `${name} ${consequence}`),
    })),
  );
  expect(served).toEqual(filed);
  expect(served.find(({ name }) => name === "ams1-fra1")).toMatchObject({
    lost: 2,
    outages: 1,
    failovers: 1,
    overfilled: 2,
    lsps: ["bronze outage", "fast failover"],
  });
  for (const run of runs) expect(run).toMatchObject({ code: 2, stderr: expect.stringContaining("Tried 16 of 16") });
});

it("prints a table, and fails as --fail-on says", async () => {
  const sweep = (...flags) => pce.run("resilience", "--quiet", ...flags);
  const [allowed, overfilled, mistyped] = await Promise.all([
    sweep("--fail-on", "outage:1"),
    sweep("--failures", "link", "--fail-on", "outage:1,overfill"),
    sweep("--fail-on", "outrage"),
  ]);
  expect([allowed.code, overfilled.code, mistyped.code]).toEqual([0, 2, 1]);
  expect(allowed.stderr).toBe("");
  expect(allowed.stdout).toMatch(/^link ams1-fra1 +1 .* bronze, fast \(failover\); \w+>\w+ at 160%$/m);
  expect(mistyped.stderr).toContain("Give one of outage, lost, bound");
});
