import { expect, it } from "vitest";
import { BusyError } from "../../../lib/base/user-error.ts";
import { serve } from "./served.ts";

it("answers 429, with the reason, when too many queries wait", async () => {
  const { network, call, logged } = await serve();
  network.compute = () => Promise.reject(new BusyError("500 queries are waiting to be computed."));
  const { status, body } = await call("POST", "/v1/paths", { head: "ams1", tail: "waw1" });
  expect([status, body.detail, logged]).toEqual([429, "500 queries are waiting to be computed.", []]);
});

it("raises an alarm while LSPs stay on broken lists", async () => {
  const { network, call } = await serve();
  expect((await call("GET", "/v1/status")).body.alarms).toEqual([]);
  network.brokenLsps = () => 2;
  expect((await call("GET", "/v1/status")).body.alarms).toEqual([
    { kind: "broken-lsps", message: "2 LSPs on this task may have been on a broken list for over 30 s" },
  ]);
  const { body } = await call("GET", "/metrics");
  expect(body).toContain('flexpce_broken_lsps{network="default"} 2');
  expect(body).toContain('flexpce_alarms{network="default",kind="broken-lsps"} 1');
});
