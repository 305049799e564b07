// `flexpce up`, where the store dies with the endpoint and lives on one disk.
import { execFileSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, expect } from "vitest";
import { startFlexpce } from "../support/flexpce.ts";
import { describeWith } from "../support/needs.ts";
import { everyRound, tailOf } from "./harness.ts";
import { patiently, Scenario } from "./scenario.ts";

let server;
let scenario;
beforeAll(async () => {
  server = await startFlexpce({ config: { pollMs: 250, damping: "off" } });
  scenario = await new Scenario([server]).start();
});
afterAll(async () => {
  scenario?.stop();
  await server?.stop();
});

const survives = (name, fault) =>
  everyRound(
    `survives ${name}`,
    () => tailOf(server),
    (round) => scenario.play(round, fault),
  );

survives("kill -9 of everything, twice", async ({ random }) => {
  for (let times = 0; times < 2; times++) {
    await sleep(random.int(0, 1000));
    expect(await server.kill()).toMatchObject({ signal: "SIGKILL" });
    await server.start();
  }
});

describeWith({ programs: ["prlimit"] }, "with no room to write", () => {
  const limitFiles = (bytes) => execFileSync("prlimit", [`--pid=${server.command.pid}`, `--fsize=${bytes}:`]);

  survives("a full disk, and says so", async ({ random, stopChurn }) => {
    const before = server.command.output.length;
    const storageAlarm = async () => (await server.get("/v1/status")).alarms.find(({ kind }) => kind === "storage");
    limitFiles(0);
    try {
      await patiently(() => /data folder.*changes wait/.test(server.command.output.slice(before)));
      await sleep(random.int(1000, 5000));
      expect((await patiently(storageAlarm)).message).toContain(`${server.dataDir} has reached the file size limit`);
      await expect(server.api("PUT", "/v1/mode", { mode: "paused" })).rejects.toThrow(
        /507 .*Nothing was changed, because the data folder .* file size limit/,
      );
      expect((await server.get("/v1/status")).counts.sessions).toBe(scenario.headEnds.length);
    } finally {
      limitFiles("unlimited");
    }
    await patiently(async () => (await storageAlarm()) === undefined);
    expect(await server.get("/v1/mode")).toEqual({ mode: "active" });
    await stopChurn();
    await scenario.settled();
    // What was written since must outlast a restart too.
    await server.kill();
    await server.start();
  });
});
