// Questions about a whole topology. On a large one they take seconds, so the compute function answers them.
import { promisify } from "node:util";
import { deflateRawSync, inflateRaw } from "node:zlib";
import { z } from "zod";
import { examine, type Finding } from "../../analysis/doctor/doctor.ts";
import { AlgorithmArea, AlgorithmView } from "../../model/algorithm-view.ts";
import { ComputeBatch } from "../../path/batch.ts";
import { describeAlgorithms } from "../../path/flex-algo/algorithms.ts";
import { invokeFunction } from "../../store/lambda.ts";
import type { Resources } from "../../store/resources.ts";
import type { Topology } from "../../ted/topology.ts";

const MAX_PRUNED_LISTED = 10_000;

export const ListedAlgorithm = AlgorithmView.extend({
  areas: z.array(
    AlgorithmArea.extend({ prunedCount: z.int().describe(`\`pruned\` lists the first ${MAX_PRUNED_LISTED}.`) }),
  ),
});
export type ListedAlgorithm = z.infer<typeof ListedAlgorithm>;

export const Inspection = ComputeBatch.pick({ format: true, network: true, version: true, settings: true }).extend({
  inspect: z.enum(["algorithms", "doctor"]),
});
export type Inspection = z.infer<typeof Inspection>;
export type Topic = Inspection["inspect"];

interface Items {
  algorithms: ListedAlgorithm;
  doctor: Finding;
}

export interface Inspected<T extends Topic> {
  version: number;
  items: Items[T][];
}

const INSPECTORS: { [T in Topic]: (topology: Topology) => Items[T][] } = {
  doctor: examine,
  algorithms: (topology) =>
    describeAlgorithms(topology).map((view) => ({
      ...view,
      areas: view.areas.map((area) => ({
        ...area,
        pruned: area.pruned.slice(0, MAX_PRUNED_LISTED),
        prunedCount: area.pruned.length,
      })),
    })),
};

export function inspect<T extends Topic>(ted: { topology: Topology; version: number }, topic: T): Inspected<T> {
  return { version: ted.version, items: INSPECTORS[topic](ted.topology) };
}

/** Compressed, since each algorithm's list of routers counts against Lambda's 6 MB. */
export function packInspected(answer: Inspected<Topic>): string {
  return deflateRawSync(JSON.stringify(answer)).toString("base64");
}

export async function invokeInspection<T extends Topic>(
  resources: Resources,
  request: Inspection & { inspect: T },
): Promise<Inspected<T>> {
  const packed = await invokeFunction(resources, resources.computeFunction, request);
  if (typeof packed !== "string") throw new Error("the compute function's response is not an inspection");
  return JSON.parse((await promisify(inflateRaw)(Buffer.from(packed, "base64"))).toString());
}
