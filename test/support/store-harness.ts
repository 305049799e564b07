// DynamoDB, Kinesis and ingest in the test's own thread and in memory. It needs no build.
import { vi } from "vitest";
import { createTableAndStream, Databases } from "../../lib/local/databases.ts";
import { EventSource } from "../../lib/local/event-source.ts";
import { localResources } from "../../lib/local/loopback.ts";
import { Ingest } from "../../lib/services/ingest/ingest.ts";
import { DEFAULT_LIMITS } from "../../lib/ted/merge.ts";

/** A log that keeps its lines. */
export function memoryLog() {
  const lines: string[] = [];
  const keep = (line: string) => void lines.push(line);
  return { lines, info: keep, warn: keep, error: keep };
}

/** With `ingest: false` nothing reads the stream. `connect()` gives further clients, for `intercept`. */
export async function startStore({ ingest = true, limits = {} } = {}) {
  const databases = new Databases(undefined);
  const urls = await databases.open();
  const opened = [];
  const connect = () => {
    const resources = localResources({ ...urls, lambda: urls.dynamo });
    opened.push(resources);
    return resources;
  };
  const resources = connect();
  await createTableAndStream(resources);
  const log = memoryLog();
  const ingestResources = connect();
  const handler = new Ingest(ingestResources, { ...DEFAULT_LIMITS, ...limits });
  const invoke = async ({ Records }) => void (await handler.handle(Records.map((record) => record.kinesis)));
  const source = ingest ? new EventSource({ resources: ingestResources, log, invoke }) : undefined;
  databases.onRecord = () => source?.wake();
  const stop = async () => {
    await source?.stop();
    for (const each of opened) each.close();
    await databases.close();
  };
  return { databases, resources, ingestResources, connect, log, stop };
}

/**
 * Puts `around(operation, input, send)` in the way of every call of a client, to watch it or to inject a fault.
 * `send(input?)` makes the real call. Returns a function that takes it away again.
 */
export function intercept(client, around) {
  const real = client.send;
  client.send = (command, options) =>
    around(command.constructor.name.replace(/Command$/, ""), command.input, (input = command.input) =>
      real.call(client, new command.constructor(input), options),
    );
  return () => {
    client.send = real;
  };
}

/** Keeps a replica up until `check` no longer throws. */
export function eventually(replica, check) {
  return vi.waitFor(
    async () => {
      await replica.catchUp();
      check();
    },
    { timeout: 40_000, interval: 15 },
  );
}
