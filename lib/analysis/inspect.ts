// Questions about a whole topology.

import { z } from "zod";
import { AlgorithmArea, AlgorithmView } from "../model/algorithm-view.ts";
import type { PathSettings } from "../model/request.ts";
import { describeAlgorithms } from "../path/flex-algo/algorithms.ts";
import type { Topology } from "../ted/topology.ts";
import { examine, type Finding } from "./doctor/doctor.ts";

const MAX_PRUNED_LISTED = 10_000;

export const ListedAlgorithm = AlgorithmView.extend({
  areas: z.array(
    AlgorithmArea.extend({ prunedCount: z.int().describe(`\`pruned\` lists the first ${MAX_PRUNED_LISTED}.`) }),
  ),
});
export type ListedAlgorithm = z.infer<typeof ListedAlgorithm>;

export const Topic = z.enum(["algorithms", "doctor"]);
export type Topic = z.infer<typeof Topic>;

interface Items {
  algorithms: ListedAlgorithm;
  doctor: Finding;
}

export interface Inspected<T extends Topic> {
  version: number;
  items: Items[T][];
}

const INSPECTORS: { [T in Topic]: (topology: Topology, settings: PathSettings) => Items[T][] } = {
  doctor: examine,
  algorithms: (topology, settings) =>
    describeAlgorithms(topology, settings).map((view) => ({
      ...view,
      areas: view.areas.map((area) => ({
        ...area,
        pruned: area.pruned.slice(0, MAX_PRUNED_LISTED),
        prunedCount: area.pruned.length,
      })),
    })),
};

export interface VersionedTopology {
  topology: Topology;
  version: number;
}

export function inspect<T extends Topic>(ted: VersionedTopology, topic: T, settings: PathSettings): Inspected<T> {
  return { version: ted.version, items: INSPECTORS[topic](ted.topology, settings) };
}
