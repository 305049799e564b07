// A thread that runs one built handler, one invocation at a time, as a Lambda execution environment does.
import { randomUUID } from "node:crypto";
import { parentPort, workerData } from "node:worker_threads";
import type { Context } from "aws-lambda";
import { messageOf } from "../base/user-error.ts";
import type { FunctionSpec, Outcome } from "./function-pool.ts";

const { name, module, timeoutMs }: FunctionSpec = workerData;
const loaded: { handler(event: unknown, context: Partial<Context>): Promise<unknown> } = await import(module);

async function run(payload: string): Promise<Outcome> {
  const deadline = performance.now() + timeoutMs;
  try {
    const result = await loaded.handler(JSON.parse(payload), {
      functionName: name,
      functionVersion: "$LATEST",
      invokedFunctionArn: `arn:aws:lambda:${process.env.AWS_REGION}:000000000000:function:${name}`,
      awsRequestId: randomUUID(),
      getRemainingTimeInMillis: () => Math.max(0, Math.round(deadline - performance.now())),
    });
    return { result: JSON.stringify(result) ?? "null" };
  } catch (error) {
    return { errorType: error instanceof Error ? error.name : "Error", errorMessage: messageOf(error) };
  }
}

parentPort?.on("message", async (payload: string) => parentPort?.postMessage(await run(payload)));
