// Questions about a whole topology. On a large one they take seconds, so the compute function answers them.
import { promisify } from "node:util";
import { deflateRawSync, inflateRaw } from "node:zlib";
import { z } from "zod";
import { examine, Finding } from "../../analysis/doctor/doctor.ts";
import { AlgorithmArea, AlgorithmView } from "../../model/algorithm-view.ts";
import type { PathSettings } from "../../model/request.ts";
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
  /** The kinds of finding that the caller can show. One that does not say is older than `top-level-attributes`. */
  findingKinds: z.array(z.string().max(64)).max(256).optional(),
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

interface Ted {
  topology: Topology;
  version: number;
}

export function inspect<T extends Topic>(ted: Ted, topic: T, settings: PathSettings): Inspected<T> {
  return { version: ted.version, items: INSPECTORS[topic](ted.topology, settings) };
}

/** During an upgrade the caller is older than this function, and would fail on a kind of finding that it does not know. */
export function answerInspection(ted: Ted, { inspect: topic, settings, findingKinds }: Inspection): Inspected<Topic> {
  if (topic !== "doctor") return inspect(ted, topic, settings);
  const { version, items } = inspect(ted, topic, settings);
  return {
    version,
    items: items.filter(({ kind }) => findingKinds?.includes(kind) ?? kind !== "top-level-attributes"),
  };
}

/** Compressed, since each algorithm's list of routers counts against Lambda's 6 MB. */
export function packInspected(answer: Inspected<Topic>): string {
  return deflateRawSync(JSON.stringify(answer)).toString("base64");
}

export async function invokeInspection<T extends Topic>(
  resources: Resources,
  request: Inspection & { inspect: T },
): Promise<Inspected<T>> {
  const packed = await invokeFunction(resources, resources.computeFunction, {
    ...request,
    findingKinds: Finding.shape.kind.options,
  });
  if (typeof packed !== "string") throw new Error("the compute function's response is not an inspection");
  return JSON.parse((await promisify(inflateRaw)(Buffer.from(packed, "base64"))).toString());
}
