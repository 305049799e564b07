import type { Command } from "commander";
import type { PathAnswer } from "../api/schemas/paths.ts";
import type { AlgorithmList, ColorNames, DoctorReport, TopologyView } from "../api/schemas/topology.ts";
import type { WhatIfReport, WhatIfRequest } from "../api/schemas/what-if.ts";
import type { TopologyFilter } from "../api/topology-view.ts";
import { UserError } from "../base/user-error.ts";
import type { PathRequest } from "../model/request.ts";
import { ApiClient, type ServerOptions, withServerOptions } from "./client.ts";
import { repeated } from "./typed-values.ts";

/** A network to ask about: a server's, or a file's. */
export interface NetworkSource {
  colors(): Promise<ColorNames>;
  /** One page. */
  topology(filter: Omit<TopologyFilter, "limit">): Promise<TopologyView>;
  algorithms(only?: number): Promise<AlgorithmList>;
  doctor(): Promise<DoctorReport>;
  path(request: PathRequest): Promise<PathAnswer>;
  whatIf(request: WhatIfRequest): Promise<WhatIfReport>;
}

export interface SourceOptions extends ServerOptions {
  topology?: string[];
  config?: string;
  policies?: string;
}

export function withSourceOptions(command: Command): Command {
  return withServerOptions(command)
    .optionsGroup("Without a server:")
    .option("-t, --topology <file>", "a file or folder in any format that `flexpce import` reads", repeated(String))
    .option("-c, --config <file>", "a configuration, for its `colors` and `paths`")
    .optionsGroup("Options:");
}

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
