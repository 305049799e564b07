// The embedded DynamoDB and Kinesis.
import type { Server, ServerResponse } from "node:http";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { CreateTableCommand, DeleteTableCommand, DescribeTableCommand } from "@aws-sdk/client-dynamodb";
import { CreateStreamCommand, DeleteStreamCommand, DescribeStreamSummaryCommand } from "@aws-sdk/client-kinesis";
import { STREAM, TABLE } from "../store/definition.ts";
import type { Resources } from "../store/resources.ts";
import { closeServer, listenOnLoopback } from "./loopback.ts";
import { dynalite } from "./patched-dynalite.ts";
import { type Kinesalite, kinesalite } from "./patched-kinesalite.ts";

/** Creating the table or the stream takes milliseconds. One that lasts this long was cut short by a crash. */
const STUCK_MS = 3000;
/** How long `close` waits for running operations. One that hit a disk error never finishes. */
const DRAIN_MS = 1000;

export class Databases {
  urls: { dynamo: string; kinesis: string } | undefined;
  /** Called when the stream has taken a record. */
  onRecord: () => void = () => undefined;
  #servers: Server[] = [];
  #deleteRecordsBefore: Kinesalite["deleteRecordsBefore"] | undefined;
  #expiring: Promise<unknown> | undefined;
  #closing = new AbortController();
  readonly #unanswered = new Set<ServerResponse>();
  readonly #folder: string | undefined;

  /** Without a folder, all is kept in memory. */
  constructor(folder: string | undefined) {
    this.#folder = folder;
  }

  /** Opens on the same ports as last time. LevelDB's faults come as uncaught errors: the emulators offer no other way. */
  async open(): Promise<{ dynamo: string; kinesis: string }> {
    const within = (name: string): string | undefined => this.#folder && join(this.#folder, name);
    const { server: stream, deleteRecordsBefore } = kinesalite({
      path: within("kinesis"),
      createStreamMs: 0,
      deleteStreamMs: 0,
    });
    this.#deleteRecordsBefore = deleteRecordsBefore;
    this.#closing = new AbortController();
    const table = dynalite({ path: within("dynamodb"), createTableMs: 0, deleteTableMs: 0 });
    this.#servers = [stream, table];
    stream.on("request", (request, response) => {
      this.#unanswered.add(response);
      for (const earlier of this.#unanswered) if (earlier.writableEnded) this.#unanswered.delete(earlier);
      if (String(request.headers["x-amz-target"]).includes(".PutRecord")) response.on("finish", () => this.onRecord());
    });
    this.urls = {
      kinesis: await listenOnLoopback(stream, this.urls?.kinesis),
      dynamo: await listenOnLoopback(table, this.urls?.dynamo),
    };
    return this.urls;
  }

  /** Deletes all of the stream's records that are past their retention. One call may run at a time. */
  async expireRecords(stream: string): Promise<void> {
    const cutoff = Date.now() - STREAM.retentionHours * 3_600_000;
    const deleting = this.#deleteRecordsBefore?.(stream, cutoff, this.#closing.signal);
    this.#expiring = deleting?.catch(() => undefined);
    await deleting;
  }

  /** Waits for running operations first: kinesalite would close its LevelDB under them, which can crash the process. */
  async close(): Promise<void> {
    const servers = this.#servers.splice(0);
    this.#closing.abort();
    for (const server of servers) server.on("connection", (socket) => socket.destroy()).closeAllConnections();
    const running = (): boolean => [...this.#unanswered].some((response) => !response.writableEnded);
    for (const until = performance.now() + DRAIN_MS; running() && performance.now() < until; ) await sleep(5);
    this.#unanswered.clear();
    await Promise.race([this.#expiring, sleep(DRAIN_MS, undefined, { ref: false })]);
    await Promise.all(servers.map(closeServer));
  }
}

interface Provisioning {
  status(): Promise<string | undefined>;
  create(): Promise<unknown>;
  remove(): Promise<unknown>;
}

async function provide({ status, create, remove }: Provisioning): Promise<void> {
  for (let since = performance.now(); ; await sleep(2)) {
    const found = await status().catch((error: unknown) => {
      if (error instanceof Error && error.name === "ResourceNotFoundException") return undefined;
      throw error;
    });
    if (found === "ACTIVE") return;
    if (found !== undefined && performance.now() - since < STUCK_MS) continue;
    await (found === undefined ? create() : remove());
    since = performance.now();
  }
}

function streamProvisioning({ kinesis, stream: StreamName }: Resources): Provisioning {
  return {
    status: async () =>
      (await kinesis.send(new DescribeStreamSummaryCommand({ StreamName }))).StreamDescriptionSummary?.StreamStatus,
    create: () => kinesis.send(new CreateStreamCommand({ StreamName, ShardCount: STREAM.shards })),
    remove: () => kinesis.send(new DeleteStreamCommand({ StreamName })),
  };
}

/** Puts an empty stream in the place of the present one. */
export async function replaceStream(resources: Resources): Promise<void> {
  const provisioning = streamProvisioning(resources);
  await provisioning.remove();
  await provide(provisioning);
}

/** Whether the table and the stream can be read. */
export function bothAnswer(resources: Resources): Promise<boolean> {
  const table = resources.dynamo.send(new DescribeTableCommand({ TableName: resources.table }));
  return Promise.all([table, streamProvisioning(resources).status()]).then(
    () => true,
    () => false,
  );
}

export async function createTableAndStream(resources: Resources): Promise<void> {
  const { dynamo, table: TableName } = resources;
  const definition = new CreateTableCommand({
    TableName,
    BillingMode: "PAY_PER_REQUEST",
    AttributeDefinitions: [
      { AttributeName: TABLE.partitionKey, AttributeType: "S" },
      { AttributeName: TABLE.sortKey, AttributeType: "S" },
    ],
    KeySchema: [
      { AttributeName: TABLE.partitionKey, KeyType: "HASH" },
      { AttributeName: TABLE.sortKey, KeyType: "RANGE" },
    ],
  });
  await Promise.all([
    provide(streamProvisioning(resources)),
    provide({
      status: async () => (await dynamo.send(new DescribeTableCommand({ TableName }))).Table?.TableStatus,
      create: () => dynamo.send(definition),
      remove: () => dynamo.send(new DeleteTableCommand({ TableName })),
    }),
  ]);
}
