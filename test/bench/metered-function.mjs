// A built handler that tells of its thread's CPU time after each invocation. The first includes its start. Linux only.
import { readFileSync } from "node:fs";

const name = process.env.AWS_LAMBDA_FUNCTION_NAME;
const built = await import(`../../dist/functions/${name}/index.mjs`);
const channel = new BroadcastChannel("function-cpu");
let toldMs = 0;

export async function handler(event, context) {
  try {
    return await built.handler(event, context);
  } finally {
    const usedMs = Number.parseInt(readFileSync("/proc/thread-self/schedstat", "utf8"), 10) / 1e6;
    channel.postMessage({ name, cpuMs: usedMs - toldMs });
    toldMs = usedMs;
  }
}
