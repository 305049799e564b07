// The thread that stands in for AWS: DynamoDB, Kinesis, the event source mapping and the Lambda API.
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parentPort, workerData } from "node:worker_threads";
import type { Log } from "../base/log.ts";
import { ENVIRONMENT, FUNCTIONS } from "../store/definition.ts";
import type { Endpoints, Resources } from "../store/resources.ts";
import { checkRoom, describeFolderFault } from "./data-folder.ts";
import { bothAnswer, createTableAndStream, Databases } from "./databases.ts";
import { EventSource } from "./event-source.ts";
import { Expiry } from "./expiry.ts";
import { FunctionPool } from "./function-pool.ts";
import { createLambdaApi } from "./lambda-api.ts";
import { closeServer, LOCAL, listenOnLoopback, localResources } from "./loopback.ts";

export interface ServicesOptions {
  folder: string;
  /** The URL of the built files. */
  dist: string;
  environment: Record<string, string>;
}

export type ServicesMessage =
  | { type: "ready"; endpoints: Endpoints }
  | { type: "failed"; reason: string }
  /** Why nothing can be stored, or undefined when it can again. */
  | { type: "storage"; fault: string | undefined }
  | { type: "log"; level: keyof Log; line: string }
  | { type: "stopped" };

/** Started as needed: two for batches, and one each for repair, dependent LSPs, a query and an inspection. */
const COMPUTE_WORKERS = 6;
const EXPIRY_STEP_MS = 30_000;
const REOPEN_MS = 1000;
const REPEAT_FAULT_MS = 60_000;
const CLOSE_MS = 3000;

const { folder, dist, environment }: ServicesOptions = workerData;
const tell = (message: ServicesMessage): void => parentPort?.postMessage(message);
const log: Log = {
  info: (line) => tell({ type: "log", level: "info", line }),
  warn: (line) => tell({ type: "log", level: "warn", line }),
  error: (line) => tell({ type: "log", level: "error", line }),
};
const databases = new Databases(folder);
const closeDatabases = (): Promise<void> => Promise.race([databases.close(), sleep(CLOSE_MS)]);
let phase: "starting" | "running" | "reopening" | "stopping" = "starting";
let lastFault = { line: "", at: 0 };
let faults = 0;
let resources: Resources | undefined;

async function failToStart(error: unknown): Promise<void> {
  if (phase !== "starting") return;
  phase = "stopping";
  await closeDatabases();
  tell({ type: "failed", reason: describeFolderFault(folder, error) });
}

function reportFault(error: unknown): void {
  const fault = describeFolderFault(folder, error);
  tell({ type: "storage", fault });
  const line = `${fault}; changes wait until that is mended`;
  if (line === lastFault.line && performance.now() - lastFault.at <= REPEAT_FAULT_MS) return;
  lastFault = { line, at: performance.now() };
  log.error(line);
}

/** After one failed write LevelDB is unsafe to write to until it has been opened again. Every client retries. */
async function reopen(error: unknown): Promise<void> {
  phase = "reopening";
  const fault = ++faults;
  reportFault(error);
  await closeDatabases();
  for (let room = false; !room; ) {
    await sleep(REOPEN_MS);
    if (phase !== "reopening") return;
    room = await checkRoom(folder).then(
      () => true,
      (cause: unknown) => {
        reportFault(cause);
        return false;
      },
    );
  }
  if (phase !== "reopening") return;
  phase = "running";
  await databases.open();
  // Opening writes too, and may fail in its turn. So the fault is over only when both stores have answered.
  const current = (): boolean => faults === fault && phase === "running";
  while (current() && !(resources && (await bothAnswer(resources)))) await sleep(REOPEN_MS);
  if (!current()) return;
  lastFault = { line: "", at: 0 };
  log.info(`the data folder ${folder} can be written again`);
  tell({ type: "storage", fault: undefined });
}

// The emulators throw whatever goes wrong, even a client's hanging up.
process.on("uncaughtException", (error) => {
  if ("code" in error && error.code === "ECONNRESET") return;
  if (phase === "starting") void failToStart(error);
  else if (phase === "running") void reopen(error);
});

function poolFor(name: keyof typeof FUNCTIONS, concurrency: number, endpoints: Endpoints): FunctionPool {
  const module = new URL(`functions/${name}/index.mjs`, dist).href;
  const spec = { name, module, concurrency, timeoutMs: FUNCTIONS[name].timeoutSeconds * 1000 };
  const variables = {
    ...environment,
    [ENVIRONMENT.table]: LOCAL.table,
    [ENVIRONMENT.stream]: LOCAL.stream,
    AWS_ENDPOINT_URL_DYNAMODB: endpoints.dynamo,
    AWS_ENDPOINT_URL_KINESIS: endpoints.kinesis,
    AWS_ENDPOINT_URL_LAMBDA: endpoints.lambda,
  };
  return new FunctionPool(spec, new URL("local/function-worker.js", dist), variables, log);
}

async function start(): Promise<void> {
  const functions = new Map<string, FunctionPool>();
  const api = createLambdaApi(functions);
  const endpoints = { ...(await databases.open()), lambda: await listenOnLoopback(api) };
  resources = localResources(endpoints);
  await createTableAndStream(resources);
  if (phase !== "starting") return;

  const ingest = poolFor("ingest", 1, endpoints);
  const compute = poolFor("compute", COMPUTE_WORKERS, endpoints);
  functions.set(LOCAL.computeFunction, compute);
  const source = new EventSource({
    resources,
    log,
    positionFile: join(folder, "position"),
    invoke: async (event) => {
      const outcome = await ingest.invoke(JSON.stringify(event));
      if (!("result" in outcome)) throw new Error(outcome.errorMessage);
    },
  });
  databases.onRecord = () => source.wake();
  const expiry = new Expiry(resources, databases);
  // A failed step is tried again at the next interval. Its cause, such as a full disk, is reported by other writers.
  const expiring = setInterval(() => void expiry.step().catch(() => undefined), EXPIRY_STEP_MS);

  parentPort?.once("message", async () => {
    phase = "stopping";
    clearInterval(expiring);
    await Promise.all([source.stop(), ingest.stop(), compute.stop(), closeServer(api)]);
    resources?.close();
    await closeDatabases();
    tell({ type: "stopped" });
  });
  phase = "running";
  tell({ type: "ready", endpoints });
  ingest.warm();
  compute.warm();
}

await start().catch(failToStart);
