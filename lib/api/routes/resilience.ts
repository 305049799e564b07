import { PassThrough } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import {
  type Progress,
  ResilienceEvent,
  ResilienceReport,
  ResilienceRequest,
} from "../../analysis/resilience/schema.ts";
import { reportResilience, type SweepOptions } from "../../analysis/resilience/sweep.ts";
import { scopeOfPairs, scopeOfSnapshot, type WhatIfScope } from "../../analysis/what-if/scope.ts";
import type { Log } from "../../base/log.ts";
import { messageOf, UserError } from "../../base/user-error.ts";
import type { Backend, NetworkQueries } from "../backend.ts";
import { networkOf } from "../networks.ts";
import { type Api, Problem } from "../route.ts";
import { NetworkQuery } from "../schemas/common.ts";
import { snapshotOf } from "../snapshot.ts";

const MAX_RUNNING_SWEEPS = 2;
const PROGRESS_MS = 200;
/** Under the idle time of proxies and load balancers. */
const KEEPALIVE_MS = 15_000;
const EVENT_STREAM = "text/event-stream";

type Sweep = (onProgress?: SweepOptions["onProgress"]) => Promise<ResilienceReport>;

async function scopeOf(network: NetworkQueries, { pairs }: ResilienceRequest): Promise<WhatIfScope> {
  if (pairs !== undefined) return scopeOfPairs(network.topology, pairs, {});
  return scopeOfSnapshot(network.topology, await snapshotOf(network));
}

/** Progress is left out while the client is not reading, so nothing piles up for a slow one. */
async function stream(sweep: Sweep, output: PassThrough, log: Log): Promise<void> {
  const send = (event: ResilienceEvent): unknown =>
    output.write(`event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`);
  const keepalive = setInterval(() => output.writableNeedDrain || output.write(":\n\n"), KEEPALIVE_MS);
  let nextAt = 0;
  const onProgress = (progress: Progress): void => {
    if (output.writableNeedDrain || (performance.now() < nextAt && progress.done < progress.total)) return;
    nextAt = performance.now() + PROGRESS_MS;
    send({ type: "progress", ...progress });
  };
  try {
    send({ type: "report", report: await sweep(onProgress) });
  } catch (error) {
    if (!(error instanceof UserError)) log.error(`a failure sweep failed: ${messageOf(error)}`);
    send({ type: "error", detail: messageOf(error) });
  } finally {
    clearInterval(keepalive);
    output.end();
  }
}

export function addResilienceRoute(api: Api, backend: Backend): void {
  let running = 0;
  const content = { "application/json": { schema: ResilienceReport }, [EVENT_STREAM]: { schema: ResilienceEvent } };
  const response: object = { 200: { description: "The report, or events that end with it.", content } };

  api.post(
    "/v1/resilience",
    {
      config: { access: "read" },
      schema: {
        tags: ["paths"],
        summary: "Fail every link, router and SRLG in turn, and rank them",
        description: `With "Accept: ${EVENT_STREAM}", progress comes first. It waits its turn behind repairs, and stops if the client goes away. With ${MAX_RUNNING_SWEEPS} running, the answer is 429.`,
        querystring: NetworkQuery,
        body: ResilienceRequest,
        response,
      },
    },
    async ({ query, body, headers }, reply) => {
      const gone = new AbortController();
      const abort = (): void => gone.abort(new Problem(499, "The client went away."));
      if (reply.raw.once("close", abort).destroyed) abort();
      const network = await networkOf(backend, query.network);
      const scope = await scopeOf(network, body);
      if (running >= MAX_RUNNING_SWEEPS)
        throw new Problem(429, `${running} failure sweeps are running. Try again when one has ended.`);
      running++;
      // One more than may run, so that the next is ready when a turn comes.
      const options = { concurrency: (network.queryConcurrency ?? 1) + 1, signal: gone.signal, pause: nextTurn };
      const sweep: Sweep = (onProgress) =>
        reportResilience(network, body, scope, { ...options, onProgress }).finally(() => running--);
      if (!headers.accept?.includes(EVENT_STREAM)) return sweep();
      const output = new PassThrough();
      void stream(sweep, output, api.operatorLog);
      return reply.type(EVENT_STREAM).header("x-accel-buffering", "no").send(output);
    },
  );
}
