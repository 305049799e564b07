import { collectDefaultMetrics, Histogram, Registry } from "prom-client";
import type { Backend } from "../backend.ts";
import type { Api } from "../route.ts";
import { stateMetrics } from "../state-metrics.ts";

/** Serves the program's metrics, with those of the process and of HTTP. Call it before any other route is added. */
export function addMetricsRoute(api: Api, backend: Backend, program: Registry | undefined): void {
  const own = new Registry();
  collectDefaultMetrics({ register: own });
  const durations = new Histogram({
    name: "flexpce_http_request_duration_seconds",
    help: "Time to answer an API request",
    labelNames: ["method", "route", "status"],
    buckets: [0.005, 0.025, 0.1, 0.5, 2.5, 10, 60],
    registers: [own],
  });
  api.addHook("onResponse", async ({ method, routeOptions }, { statusCode, elapsedTime }) => {
    if (routeOptions.url !== undefined)
      durations.observe({ method, route: routeOptions.url, status: statusCode }, elapsedTime / 1000);
  });
  api.get(
    "/metrics",
    { schema: { tags: ["status"], summary: "Prometheus metrics of this task" } },
    async (_, reply) => {
      const texts = await Promise.all([program?.metrics(), stateMetrics(backend), own.metrics()]);
      return reply.type(own.contentType).send(texts.filter((text) => text?.trim()).join("\n"));
    },
  );
}
