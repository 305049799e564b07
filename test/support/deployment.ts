// A deployment on one machine: one store, which is the embedded runtime, and any number of `flexpce serve` tasks on it.
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { LOCAL } from "../../lib/local/loopback.ts";
import { startLocalRuntime } from "../../lib/local/runtime.ts";
import type { Endpoints } from "../../lib/store/resources.ts";
import { type Server, type ServerOptions, startFlexpce } from "./flexpce.ts";

/** What a task or a function needs to find the services at these endpoints, and no others. */
export function environmentFor(endpoints: Endpoints) {
  const noProfile = join(tmpdir(), "flexpce-no-aws-profile");
  return {
    AWS_ENDPOINT_URL_DYNAMODB: endpoints.dynamo,
    AWS_ENDPOINT_URL_KINESIS: endpoints.kinesis,
    AWS_ENDPOINT_URL_LAMBDA: endpoints.lambda,
    AWS_REGION: LOCAL.region,
    AWS_ACCESS_KEY_ID: LOCAL.credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: LOCAL.credentials.secretAccessKey,
    AWS_CONFIG_FILE: noProfile,
    AWS_SHARED_CREDENTIALS_FILE: noProfile,
    AWS_EC2_METADATA_DISABLED: "true",
    FLEXPCE_TABLE: LOCAL.table,
    FLEXPCE_STREAM: LOCAL.stream,
    FLEXPCE_COMPUTE_FUNCTION: LOCAL.computeFunction,
  };
}

/** Starts `flexpce serve` on free ports. */
export function startTask(endpoints: Endpoints, task: string, options: ServerOptions = {}) {
  return startFlexpce({ ...options, task, env: { ...environmentFor(endpoints), ...options.env } });
}

interface DeploymentOptions {
  /** For the functions, as in `{ FLEXPCE_STALE_SECONDS: "5" }`. */
  environment?: Record<string, string>;
  /** The root of another built checkout, whose store, functions and tasks run in place of these. */
  build?: string;
}

/** Call `stop` when done. */
export async function startDeployment({ environment, build }: DeploymentOptions = {}) {
  const start = build ? (await import(join(build, "lib/local/runtime.ts"))).startLocalRuntime : startLocalRuntime;
  const script = build && join(build, "dist/cli/flexpce.js");
  const dataDir = await mkdtemp(join(tmpdir(), "flexpce-store-"));
  const storeLog: string[] = [];
  const note = (line: string) => void storeLog.push(line);
  const runtime = await start({ dataDir, environment, log: { info: note, warn: note, error: note } });
  const tasks: Server[] = [];
  return {
    resources: runtime.resources,
    endpoints: runtime.endpoints,
    tasks,

    /** After the task's `kill`, its `start` brings it back under the same name, on the same ports. */
    async addTask(name: string, options?: ServerOptions) {
      const task = await startTask(runtime.endpoints, name, { script, ...options });
      tasks.push(task);
      return task;
    },

    /** The logs of the store and of each task's latest run. */
    output() {
      const logs = tasks.map((task) => `== ${task.options.task}\n${task.command.output}`);
      return ["== store", ...storeLog, ...logs].join("\n");
    },

    async stop() {
      await Promise.all(tasks.map((task) => task.stop()));
      await runtime.stop();
      await rm(dataDir, { recursive: true, force: true });
    },
  };
}

export type Deployment = Awaited<ReturnType<typeof startDeployment>>;

/** A deployment for this test alone. Its logs are shown if the test fails. */
export async function ownDeployment(options?: Parameters<typeof startDeployment>[0]) {
  const deployment = await startDeployment(options);
  onTestFinished(async ({ task }) => {
    if (task.result?.state === "fail") console.error(deployment.output());
    await deployment.stop();
  });
  return deployment;
}
