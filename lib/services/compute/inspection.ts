// Inspecting a large topology takes seconds, so the compute function does it. These are the payloads for that.
import { promisify } from "node:util";
import { deflateRawSync, inflateRaw } from "node:zlib";
import { z } from "zod";
import { Finding } from "../../analysis/doctor/doctor.ts";
import { type Inspected, inspect, Topic, type VersionedTopology } from "../../analysis/inspect.ts";
import { ComputeBatch } from "../../path/jobs/batch.ts";
import { invokeFunction } from "../../store/lambda.ts";
import type { Resources } from "../../store/resources.ts";

const NEWER_KINDS: readonly Finding["kind"][] = [
  "top-level-attributes",
  "unseen-route",
  "single-definition",
  "single-border-router",
  "cut-router",
  "cut-link",
  "single-srlg",
];

export const Inspection = ComputeBatch.pick({ format: true, network: true, version: true, settings: true }).extend({
  inspect: Topic,
  /** The kinds of finding that the caller can show. One that does not say is older than `NEWER_KINDS`. */
  findingKinds: z.array(z.string().max(64)).max(256).optional(),
});
export type Inspection = z.infer<typeof Inspection>;

/** During an upgrade the caller is older than this function, and would fail on a kind of finding that it does not know. */
export function answerInspection(
  ted: VersionedTopology,
  { inspect: topic, settings, findingKinds }: Inspection,
): Inspected<Topic> {
  if (topic !== "doctor") return inspect(ted, topic, settings);
  const { version, items } = inspect(ted, topic, settings);
  return {
    version,
    items: items.filter(({ kind }) => findingKinds?.includes(kind) ?? !NEWER_KINDS.includes(kind)),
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
