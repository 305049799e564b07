// What the compute function is asked, and what it answers.
import { z } from "zod";
import { PathRequest, PathSettings } from "../../model/request.ts";
import type { PathResult } from "../../model/result.ts";
import { NetworkName } from "../../ted/fields.ts";
import { TedObject } from "../../ted/objects.ts";
import { Overlay } from "../../ted/overlay.ts";
import { type DependentAnswer, DependentJob } from "./dependent.ts";

export const MAX_BATCH_JOBS = 5000;

export const Job = z.strictObject({
  request: PathRequest,
  /** Say where `request.installed` leads, rather than search. */
  follow: z.boolean().optional(),
  /** The digest of the answer that the caller has. If that is still the answer, it is not sent again. */
  known: z.string().max(32).optional(),
});
export type Job = z.infer<typeof Job>;

export const ComputeBatch = z.strictObject({
  format: z.literal(1),
  network: NetworkName,
  /** The oldest TED version that may answer. */
  version: z.int().min(0),
  settings: PathSettings,
  /** Changes to the TED, for this batch alone. */
  whatIf: z
    .array(z.strictObject({ id: z.string().max(32), value: z.union([TedObject, Overlay]).optional() }))
    .max(10_000)
    .optional(),
  jobs: z.array(Job).max(MAX_BATCH_JOBS),
  /** LSPs that are in a group or have bandwidth. */
  dependent: DependentJob.optional(),
});
export type ComputeBatch = z.infer<typeof ComputeBatch>;

/** The part of a batch that says what to compute. */
export type Workload = Pick<ComputeBatch, "jobs" | "dependent" | "whatIf">;

export interface Answer {
  digest: string;
  result: PathResult;
}

export interface BatchAnswers {
  version: number;
  /** In the jobs' order; null where `known` still holds. Fewer than the jobs if time or room ran out: ask again for the rest. */
  answers: (Answer | null)[];
  dependent?: DependentAnswer | undefined;
  /** Where the function's time went. */
  catchUpMs: number;
  computeMs: number;
}

/** What one invocation may spend. */
export interface BatchBudget {
  /** Of the answers' JSON. */
  room: number;
  outOfTime(): boolean;
  /** A fault of ours. The job is answered as unfinished, so that it cannot block the others. */
  fault(job: Job, error: unknown): void;
}
