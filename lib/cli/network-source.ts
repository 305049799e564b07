import type { Command } from "commander";
import type { PathAnswer, PathQuestion } from "../analysis/explain/path.ts";
import type { Progress, ResilienceReport, ResilienceRequest } from "../analysis/resilience/schema.ts";
import type { WhatIfReport, WhatIfRequest } from "../analysis/what-if/schema.ts";
import type { AlgorithmList, DoctorReport, TopologyView } from "../api/schemas/topology.ts";
import type { TopologyFilter } from "../api/topology-view.ts";
import type { ColorNames } from "../model/color-names.ts";
import { type ServerOptions, withServerOptions } from "./client.ts";
import { repeated } from "./typed-values.ts";

/** A network to ask about: a server's, or a file's. */
export interface NetworkSource {
  colors(): Promise<ColorNames>;
  /** One page. */
  topology(filter: Omit<TopologyFilter, "limit">): Promise<TopologyView>;
  algorithms(only?: number): Promise<AlgorithmList>;
  doctor(): Promise<DoctorReport>;
  path(request: PathQuestion): Promise<PathAnswer>;
  whatIf(request: WhatIfRequest): Promise<WhatIfReport>;
  resilience(request: ResilienceRequest, onProgress?: (progress: Progress) => void): Promise<ResilienceReport>;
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
