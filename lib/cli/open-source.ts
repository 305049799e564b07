import type { Progress, ResilienceEvent, ResilienceReport, ResilienceRequest } from "../analysis/resilience/schema.ts";
import { readJsonEvents } from "../base/server-sent-events.ts";
import { messageOf, UserError } from "../base/user-error.ts";
import { ApiClient } from "./client.ts";
import type { NetworkSource, SourceOptions } from "./network-source.ts";

/** Always as events: a plain answer could take longer than `fetch` waits for one. */
async function sweep(
  client: ApiClient,
  request: ResilienceRequest,
  onProgress?: (progress: Progress) => void,
): Promise<ResilienceReport> {
  const headers = { "content-type": "application/json", accept: "text/event-stream" };
  const response = await client.fetch("/v1/resilience", { method: "POST", headers, body: JSON.stringify(request) });
  let cause = "the server closed the connection";
  try {
    for await (const event of readJsonEvents<ResilienceEvent>(response)) {
      if (event.type === "report") return event.report;
      if (event.type === "error") cause = event.detail;
      else onProgress?.(event);
    }
  } catch (error) {
    cause = `the connection was lost (${messageOf(error)})`;
  }
  throw new UserError(`The sweep did not finish: ${cause}`);
}

function serverSource(client: ApiClient): NetworkSource {
  return {
    colors: () => client.get("/v1/colors"),
    algorithms: (algorithm) => client.get("/v1/algorithms", { algorithm }),
    doctor: () => client.get("/v1/doctor"),
    path: (request) => client.send("POST", "/v1/paths", request),
    whatIf: (request) => client.send("POST", "/v1/what-if", request),
    resilience: (request, onProgress) => sweep(client, request, onProgress),
    topology: (filter) => client.get("/v1/topology", filter),
  };
}

export async function openSource(options: SourceOptions): Promise<NetworkSource> {
  if (options.topology === undefined) {
    const misplaced = (["config", "policies"] as const).find((key) => options[key] !== undefined);
    if (misplaced !== undefined) throw new UserError(`--${misplaced} goes with --topology. A server has its own.`);
    return serverSource(new ApiClient(options));
  }
  if (options.server !== undefined) throw new UserError("Give --topology or --server, not both.");
  const { fileSource } = await import("./file-source.ts");
  return fileSource(options.topology, options);
}
