import { join, resolve } from "node:path";
import { Worker } from "node:worker_threads";
import type { Log } from "../base/log.ts";
import { messageOf, UserError } from "../base/user-error.ts";
import type { Endpoints, Resources } from "../store/resources.ts";
import { prepareDataFolder } from "./data-folder.ts";
import { LOCAL, localResources } from "./loopback.ts";
import type { ServicesMessage, ServicesOptions } from "./services-worker.ts";

export interface LocalRuntimeOptions {
  dataDir: string;
  log: Log;
  /** Variables for the functions, besides this process's FLEXPCE_ ones. */
  environment?: Record<string, string> | undefined;
}

export interface LocalRuntime {
  resources: Resources;
  /** Where other processes on this machine reach the same services. */
  endpoints: Endpoints;
  /** Sets the listener that is told why nothing can be stored, such as a full disk, and undefined once that is over. */
  onStorageFault(listener: (fault: string | undefined) => void): void;
  stop(): Promise<void>;
}

/** This relative URL is right both from lib/local/ and from the bundle in dist/cli/. */
const DIST = new URL("../../dist/", import.meta.url);

/**
 * The threads' whole environment. It leaves out the user's AWS credentials and profile, so that they cannot be used.
 */
function threadEnvironment(folder: string, extra: Record<string, string> | undefined): Record<string, string> {
  const own: Record<string, string> = {};
  for (const [name, value] of Object.entries(process.env)) if (name.startsWith("FLEXPCE_") && value) own[name] = value;
  return {
    POWERTOOLS_LOG_LEVEL: "ERROR",
    POWERTOOLS_METRICS_DISABLED: "true",
    ...own,
    ...extra,
    AWS_REGION: LOCAL.region,
    AWS_ACCESS_KEY_ID: LOCAL.credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: LOCAL.credentials.secretAccessKey,
    AWS_CONFIG_FILE: join(folder, "no-aws-profile"),
    AWS_SHARED_CREDENTIALS_FILE: join(folder, "no-aws-profile"),
    AWS_EC2_METADATA_DISABLED: "true",
  };
}

/** Starts DynamoDB, Kinesis and the functions in other threads of this process, with their data in a folder. */
export async function startLocalRuntime({ dataDir, log, environment }: LocalRuntimeOptions): Promise<LocalRuntime> {
  const folder = resolve(dataDir);
  await prepareDataFolder(folder);
  const env = threadEnvironment(folder, environment);
  const workerData: ServicesOptions = { folder, dist: DIST.href, environment: env };
  const worker = new Worker(new URL("local/services-worker.js", DIST), { workerData, env, execArgv: [] });
  const ended = new Promise((resolve) => worker.once("exit", resolve));
  let ready = false;
  let storageFault: string | undefined;
  let onFault: ((fault: string | undefined) => void) | undefined;
  const endpoints = await new Promise<Endpoints>((resolve, reject) => {
    worker.on("error", (error) =>
      ready ? log.error(`the embedded runtime died: ${messageOf(error)}`) : reject(error),
    );
    worker.on("message", (message: ServicesMessage) => {
      if (message.type === "log") log[message.level](message.line);
      else if (message.type === "ready") resolve(message.endpoints);
      else if (message.type === "storage") {
        storageFault = message.fault;
        onFault?.(storageFault);
      } else if (message.type === "stopped") void worker.terminate();
      else void worker.terminate().then(() => reject(new UserError(message.reason)));
    });
  });
  ready = true;
  const resources = localResources(endpoints);
  const stop = async (): Promise<void> => {
    resources.close();
    worker.postMessage("stop");
    await ended;
  };
  const onStorageFault: LocalRuntime["onStorageFault"] = (listener) => {
    onFault = listener;
    listener(storageFault);
  };
  return { resources, endpoints, onStorageFault, stop };
}
