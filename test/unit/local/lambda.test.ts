import { InvokeCommand } from "@aws-sdk/client-lambda";
import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { FunctionPool } from "../../../lib/local/function-pool.ts";
import { createLambdaApi } from "../../../lib/local/lambda-api.ts";
import { closeServer, listenOnLoopback, localResources } from "../../../lib/local/loopback.ts";
import { invokeFunction, MAX_PAYLOAD_BYTES } from "../../../lib/store/lambda.ts";
import { memoryLog } from "../../support/store-harness.ts";

const log = memoryLog();
const script = new URL("../../../dist/local/function-worker.js", import.meta.url);
const pool = (name, timeoutMs, file = "sample-function.mjs") => {
  const module = new URL(file, import.meta.url).href;
  return [name, new FunctionPool({ name, module, timeoutMs, concurrency: 2 }, script, {}, log)];
};
const pools = new Map([
  pool("sample", 50_000),
  pool("brief", 200),
  pool("stuck", 50_000),
  pool("absent", 50_000, "none"),
]);
const server = createLambdaApi(pools);
let resources;
const invoke = (payload, name = "sample", options = {}) => invokeFunction(resources, name, payload, options);

beforeAll(async () => {
  const url = await listenOnLoopback(server);
  resources = localResources({ dynamo: url, kinesis: url, lambda: url });
});
afterAll(async () => {
  resources.close();
  await Promise.all([closeServer(server), ...[...pools.values()].map((each) => each.stop())]);
});

describe("the SDK's client against the embedded Lambda", () => {
  it("uses at most two workers, and the warmest when one will do", async () => {
    const together = await Promise.all(Array.from({ length: 8 }, () => invoke({})));
    expect(new Set(together.map(({ threadId }) => threadId)).size).toBeLessThanOrEqual(2);
    expect((await invoke({})).threadId).toBe((await invoke({})).threadId);
  });

  it("reports a handler's error and keeps the worker, but replaces one that crashes", async () => {
    const { threadId } = await invoke({});
    await expect(invoke({ act: "throw" })).rejects.toMatchObject({
      kind: "function",
      message: "sample failed: no good",
    });
    expect((await invoke({})).threadId).toBe(threadId);
    await expect(invoke({ act: "exit" })).rejects.toThrow("exited with status 3");
    expect((await invoke({})).threadId).not.toBe(threadId);
    await expect(invoke({}, "absent")).rejects.toThrow("Cannot find module");
  });

  it("ends a handler that overruns", async () => {
    await expect(invoke({ act: "spin" }, "brief")).rejects.toMatchObject({ kind: "timeout" });
  });

  it("holds requests and responses to 6 MB", async () => {
    await expect(invoke({ size: MAX_PAYLOAD_BYTES })).rejects.toMatchObject({ kind: "too-large" });
    await expect(invoke("x".repeat(MAX_PAYLOAD_BYTES))).rejects.toMatchObject({ kind: "too-large" });
    const direct = new InvokeCommand({ FunctionName: "sample", Payload: Buffer.alloc(MAX_PAYLOAD_BYTES + 1) });
    await expect(resources.lambda.send(direct)).rejects.toMatchObject({ name: "RequestTooLargeException" });
  });

  it("gives up waiting when told to, and is throttled by a full queue", async () => {
    const stuck = pools.get("stuck");
    const abandoned = invoke({ act: "spin" }, "stuck", { timeoutMs: 50 });
    await expect(abandoned).rejects.toMatchObject({ kind: "timeout" });
    while (!stuck.throttled) void stuck.invoke('{"act":"spin"}');
    await expect(invoke({}, "stuck")).rejects.toMatchObject({ kind: "throttled" });
    await stuck.stop();
    await expect(invoke({}, "unknown")).rejects.toMatchObject({ kind: "unavailable" });
  });

  it("shows a handler's error lines as plain text", async () => {
    await invoke({ act: "log" });
    await vi.waitFor(() => expect(log.lines).toEqual(["sample: look here"]), 30_000);
  });
});
