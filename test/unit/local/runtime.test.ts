import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterEach, beforeEach, describe, expect, it, onTestFinished, vi } from "vitest";
import { describeFolderFault } from "../../../lib/local/data-folder.ts";
import { startLocalRuntime } from "../../../lib/local/runtime.ts";
import { Producer } from "../../../lib/store/stream/producer.ts";
import { TedReplica } from "../../../lib/store/ted/ted-replica.ts";
import { eventually, memoryLog, startStore } from "../../support/store-harness.ts";
import { node } from "../../support/ted-objects.ts";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
let dataDir;
let log;
let running;
beforeEach(() => {
  dataDir = mkdtempSync(join(tmpdir(), "flexpce-"));
  log = memoryLog();
  running = [];
});
afterEach(async () => {
  for (const part of running.reverse()) await part.stop();
  rmSync(dataDir, { recursive: true });
});

async function start() {
  const runtime = await startLocalRuntime({ dataDir, log });
  const producer = new Producer(runtime.resources, { log });
  running.push(runtime, producer);
  return { ...runtime, producer, replica: new TedReplica(runtime.resources, "default") };
}

describe("the embedded runtime", () => {
  it("keeps others out of its folder, and loses nothing that the stream took to kill -9", async () => {
    const child = spawn(process.execPath, ["--import", "tsx", here("churn.ts"), dataDir]);
    onTestFinished(() => void child.kill("SIGKILL"));
    const output = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"]) child[name].on("data", (text) => (output[name] += text));
    const taken = () => Number(output.stdout.split("\n").at(-2));
    await vi.waitFor(() => expect(taken()).toBeGreaterThan(40), 50_000);
    await expect(start()).rejects.toThrow(`the data folder ${dataDir} is in use by another flexpce`);
    child.kill("SIGKILL");
    await once(child, "close");

    const { producer, replica } = await start();
    producer.startTedTimers();
    await eventually(replica, () => expect(replica.status.sources[0]?.state).toBe("stale"));
    expect([taken(), taken() + 2]).toContain(replica.topology.nodes.size);
    expect([output.stderr, log.lines]).toEqual(["", []]);
  });

  it("goes on ingesting after the clock has gone back an hour", async () => {
    const store = await startStore();
    const producer = new Producer(store.resources, { log });
    running.push(store, producer);
    const feed = producer.openFeed("default", "rr1");
    feed.announce(node("a"));
    await feed.applied();

    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() - 3_600_000, shouldAdvanceTime: true });
    onTestFinished(() => void vi.useRealTimers());
    feed.announce(node("b"));
    const replica = new TedReplica(store.resources, "default");
    await eventually(replica, () => expect(replica.topology.nodes.size).toBe(2));
    expect(store.log.lines).toContain("the clock has gone back, so the embedded stream starts afresh");
  });

  it("refuses a file in the folder's place", async () => {
    writeFileSync(join(dataDir, "file"), "");
    const onFile = startLocalRuntime({ dataDir: join(dataDir, "file", "data"), log });
    await expect(onFile).rejects.toThrow("a file is in its place");
  });

  it.each([
    ["EACCES: permission denied, mkdir '/d'", "cannot write to the data folder /d: permission denied"],
    ["IO error: /d/dynamodb/000003.log: No space left on device", "the disk of the data folder /d is full"],
  ])("words %s in one line", (message, line) => {
    expect(describeFolderFault("/d", new Error("Database failed to open", { cause: new Error(message) }))).toBe(line);
  });
});
