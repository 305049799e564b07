// Answers from a file, through the functions that answer the API's routes.

import type { ComputedNetwork } from "../analysis/computed-network.ts";
import { answerPath } from "../analysis/explain/path.ts";
import { inspect } from "../analysis/inspect.ts";
import { checkNames, findRouter, findTails } from "../analysis/lookup.ts";
import { reportResilience } from "../analysis/resilience/sweep.ts";
import { snapshotOfPolicies } from "../analysis/snapshot.ts";
import { reportWhatIf } from "../analysis/what-if/report.ts";
import type { Scenario } from "../analysis/what-if/schema.ts";
import { scopeOfPairs, scopeOfSnapshot, type WhatIfScope } from "../analysis/what-if/scope.ts";
import { viewAlgorithms, viewFindings } from "../api/findings.ts";
import { colorNames, viewTopology } from "../api/topology-view.ts";
import { printable } from "../base/printable.ts";
import { readTopologyFiles } from "../feeds/import/index.ts";
import type { Constraints, PathSettings } from "../model/request.ts";
import { answerBatch, answerDependent } from "../path/answer-batch.ts";
import { answerScenarios } from "../path/answer-scenarios.ts";
import { PathEngine } from "../path/engine.ts";
import type { BatchBudget } from "../path/jobs/batch.ts";
import type { PlacementSettings } from "../path/jobs/dependent.ts";
import { answerWatches } from "../path/watched-links.ts";
import { DEFAULT_NETWORK } from "../ted/fields.ts";
import { Topology } from "../ted/topology.ts";
import { readPolicyFile } from "./intent/policy-file.ts";
import type { NetworkSource, SourceOptions } from "./network-source.ts";
import { loadConfig } from "./server/load-config.ts";

const UNLIMITED: BatchBudget = {
  room: Infinity,
  fault: (_, error) => {
    throw error;
  },
};

/** A network that runs the compute function's code in this process. Give an engine only if the topology never changes. */
export function computedInPlace(
  topology: Topology,
  settings: PathSettings,
  placement: PlacementSettings,
  warmEngine?: PathEngine,
): ComputedNetwork {
  const network = { name: DEFAULT_NETWORK, version: 0, topology, placement, pathSettings: settings };
  return {
    ...network,
    inspect: async (topic) => inspect(network, topic, settings),
    async compute(workload) {
      const engine = warmEngine ?? new PathEngine(topology, settings);
      const answers = answerBatch(topology, engine, workload, UNLIMITED);
      const dependent = answerDependent(topology, engine, workload, UNLIMITED);
      const scenarios = answerScenarios(topology, engine, workload, UNLIMITED);
      const watched = answerWatches(engine, workload.watches, UNLIMITED);
      return { version: 0, answers, dependent, watched, scenarios, catchUpMs: 0, computeMs: 0 };
    },
  };
}

export async function fileSource(files: string[], options: SourceOptions): Promise<NetworkSource> {
  const config = await loadConfig({ file: options.config });
  const { entries, notes } = await readTopologyFiles(files);
  for (const note of notes) console.error(`flexpce: ${printable(note)}`);
  const topology = Topology.of(entries);
  const network = computedInPlace(topology, config.paths, config.placement, new PathEngine(topology, config.paths));
  const colors = colorNames(topology, config.colors);
  const scopeOf = async (pairs: Constraints | undefined, scenario: Scenario): Promise<WhatIfScope> => {
    if (options.policies === undefined) return scopeOfPairs(topology, pairs ?? {}, scenario);
    const policies = await readPolicyFile(options.policies, colors);
    for (const { head, tail, constraints } of policies) {
      findRouter(topology, head);
      findTails(topology, tail);
      checkNames(topology, constraints);
    }
    return scopeOfSnapshot(topology, snapshotOfPolicies(policies));
  };
  return {
    colors: async () => colors,
    topology: async (filter) => viewTopology(network, { ...filter, limit: Infinity }),
    algorithms: async (only) => viewAlgorithms(network, only),
    doctor: async () => viewFindings(network),
    path: (request) => answerPath(network, request, colors),
    async whatIf({ pairs, limit, ...scenario }) {
      return reportWhatIf(network, scenario, await scopeOf(pairs, scenario), limit);
    },
    async resilience({ pairs, ...request }, onProgress) {
      return reportResilience(network, request, await scopeOf(pairs, {}), { onProgress });
    },
  };
}
