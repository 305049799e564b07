import { UserError } from "../base/user-error.ts";
import { ApiClient } from "./client.ts";
import type { NetworkSource, SourceOptions } from "./network-source.ts";

function serverSource(client: ApiClient): NetworkSource {
  return {
    colors: () => client.get("/v1/colors"),
    algorithms: (algorithm) => client.get("/v1/algorithms", { algorithm }),
    doctor: () => client.get("/v1/doctor"),
    path: (request) => client.send("POST", "/v1/paths", request),
    whatIf: (request) => client.send("POST", "/v1/what-if", request),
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
