import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import { awsError } from "../support/service-proxy.ts";
import { faultHarness } from "./harness.ts";

const { aws, scenario, survives } = faultHarness(["a"]);

survives("a minute without DynamoDB, and keeps every session", async ({ random }) => {
  const [task] = aws.tasks;
  const refused = new Set();
  const mend = Object.entries(aws.proxies).map(([caller, proxy]) =>
    proxy.add((call) => {
      if (call.service !== "dynamo") return call.forward();
      refused.add(caller);
      return random.maybe(0.7, awsError(503, "ServiceUnavailable"));
    }),
  );
  try {
    await sleep(60_000);
    const status = await task.get("/v1/status");
    expect(status.counts).toMatchObject({ sessions: scenario.headEnds.length, lsps: scenario.placed.length });
    expect(status.alarms.map(({ kind }) => kind)).toContain("stalled");
    expect((await fetch(`${task.url}/healthz`)).status).toBe(200);
  } finally {
    for (const remove of mend) remove();
  }
  expect([...refused]).toEqual(expect.arrayContaining(["tasks", "ingest"]));
  expect(task.command.output).not.toMatch(/PCEP .*: down/);
});
