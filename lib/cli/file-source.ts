// Answers from a file, through the functions that answer the API's routes.
import { answerPath } from "../api/explain.ts";
import { viewAlgorithms, viewFindings } from "../api/findings.ts";
import { checkNames, findRouter, findTails } from "../api/lookup.ts";
import type { ComputedNetwork } from "../api/networks.ts";
import { colorNames, viewTopology } from "../api/topology-view.ts";
import { reportWhatIf } from "../api/what-if/report.ts";
import { pairSubjects, policySubjects } from "../api/what-if/subjects.ts";
import { printable } from "../base/printable.ts";
import { readTopologyFiles } from "../feeds/import/index.ts";
import type { PathSettings } from "../model/request.ts";
import { answerBatch, type BatchBudget, withWhatIf } from "../path/answer-batch.ts";
import type { ComputeBatch } from "../path/batch.ts";
import type { PlacementSettings } from "../path/dependent/job.ts";
import { placeUnits } from "../path/dependent/place.ts";
import { PathEngine } from "../path/engine.ts";
import { inspect } from "../services/compute/inspection.ts";
import { DEFAULT_NETWORK } from "../ted/fields.ts";
import { Topology } from "../ted/topology.ts";
import { readPolicyFile } from "./intent/policy-file.ts";
import type { NetworkSource, SourceOptions } from "./network-source.ts";
import { loadConfig } from "./server/load-config.ts";

const UNLIMITED: BatchBudget = {
  room: Infinity,
  outOfTime: () => false,
  fault: (_, error) => {
    throw error;
  },
};

/** A network that runs the compute function's code in this process. */
export function computedInPlace(
  topology: Topology,
  settings: PathSettings,
  placement: PlacementSettings,
): ComputedNetwork {
  const network = { name: DEFAULT_NETWORK, version: 0, topology, placement, pathSettings: settings };
  return {
    ...network,
    inspect: async (topic) => inspect(network, topic, settings),
    async place(joint, whatIf) {
      const engine = new PathEngine(topology, settings);
      return withWhatIf(topology, engine, whatIf, () => placeUnits(engine, joint, UNLIMITED));
    },
    async compute(jobs, whatIf) {
      const batch: ComputeBatch = { format: 1, network: network.name, version: 0, settings, jobs: [...jobs], whatIf };
      return answerBatch(topology, new PathEngine(topology, settings), batch, UNLIMITED).flatMap(
        (answer) => answer?.result ?? [],
      );
    },
  };
}

export async function fileSource(files: string[], options: SourceOptions): Promise<NetworkSource> {
  const config = await loadConfig({ file: options.config });
  const { entries, notes } = await readTopologyFiles(files);
  for (const note of notes) console.error(`flexpce: ${printable(note)}`);
  const topology = Topology.of(entries);
  const network = computedInPlace(topology, config.paths, config.placement);
  const colors = colorNames(topology, config.colors);
  return {
    colors: async () => colors,
    topology: async (filter) => viewTopology(network, { ...filter, limit: Infinity }),
    algorithms: async (only) => viewAlgorithms(network, only),
    doctor: async () => viewFindings(network),
    path: (request) => answerPath(network, request, colors),
    async whatIf({ pairs = {}, limit, ...scenario }) {
      if (options.policies === undefined) {
        return reportWhatIf(network, scenario, pairSubjects(topology, pairs, scenario), limit);
      }
      const policies = await readPolicyFile(options.policies, colors);
      for (const { head, tail, constraints } of policies) {
        findRouter(topology, head);
        findTails(topology, tail);
        checkNames(topology, constraints);
      }
      return reportWhatIf(network, scenario, policySubjects(policies), limit);
    },
  };
}
