// What the compute function is asked, and what it answers.
import { z } from "zod";
import { PathRequest, PathSettings } from "../../model/request.ts";
import type { PathResult } from "../../model/result.ts";
import { NetworkName } from "../../ted/fields.ts";
import { TedObject } from "../../ted/objects.ts";
import { Overlay } from "../../ted/overlay.ts";
import { type DependentAnswer, DependentJob } from "./dependent.ts";
import { Screen, type ScreenAnswer } from "./screen.ts";
import { MAX_WATCHES, Watch, type WatchedLinks } from "./watch.ts";

export const MAX_BATCH_JOBS = 5000;
/** This many jobs of one head-end, side by side, share their work. */
export const MAX_RUN = 256;
/** An invocation returns what it has after this long, once it has dealt with its first job or unit. */
export const SLICE_MS = 500;
/** The first is then answered as unfinished, well before the function itself would time out. */
export const LONGEST_SEARCH_MS = 90_000;
export const TOO_LONG = `the search stopped at its limit of ${LONGEST_SEARCH_MS / 1000} s`;

/** An invocation gave no answer in time. It may have been asked too much. */
export class ComputeTimeout extends Error {}

export const Job = z.strictObject({
  request: PathRequest,
  /** Say where `request.installed` leads, rather than search. */
  follow: z.boolean().optional(),
  /** The digest of the answer that the caller has. If that is still the answer, it is not sent again. */
  known: z.string().max(32).optional(),
  /** A valid installed list is the answer, with the best one as its `better`, if that gains less than this. */
  smallGainPercent: z.number().min(0).max(100).optional(),
  /** A "no path" comes with the installed list as `kept`, if that still delivers. */
  keepLastList: z.boolean().optional(),
});
export type Job = z.infer<typeof Job>;

const WhatIf = z
  .array(z.strictObject({ id: z.string().max(32), value: z.union([TedObject, Overlay]).optional() }))
  .max(10_000);

export const MAX_SCENARIOS = 64;

/** A small batch with changes of its own. */
const Scenario = z.strictObject({
  whatIf: WhatIf.optional(),
  jobs: z.array(Job).max(MAX_BATCH_JOBS),
  dependent: DependentJob.optional(),
});

export const ComputeBatch = z.strictObject({
  format: z.literal(1),
  network: NetworkName,
  /** The oldest TED version that may answer. */
  version: z.int().min(0),
  settings: PathSettings,
  /** Changes to the TED, for this batch alone. */
  whatIf: WhatIf.optional(),
  jobs: z.array(Job).max(MAX_BATCH_JOBS),
  /** A job that takes longer is given up and listed in `deferred`, with the rest of its run. Absent, none is. */
  searchLimitMs: z.number().positive().optional(),
  /** The function waits this long before it answers, so that invocations sent together reach different instances. */
  lingerMs: z.int().min(0).max(1000).optional(),
  /** Lists avoid the links that wait to be restored, where they can. */
  avoidWaitingLinks: z.boolean().optional(),
  /** LSPs that are in a group or have bandwidth. */
  dependent: DependentJob.optional(),
  /** LSPs that are to be held against changes, and not computed. */
  screen: Screen.optional(),
  /** Lists whose links are wanted. `whatIf` does not apply to them. */
  watches: z.array(Watch).max(MAX_WATCHES).optional(),
  scenarios: z.array(Scenario).max(MAX_SCENARIOS).optional(),
});
export type ComputeBatch = z.infer<typeof ComputeBatch>;

/** The part of a batch that says what to compute. */
export type Workload = Pick<
  ComputeBatch,
  "jobs" | "searchLimitMs" | "avoidWaitingLinks" | "dependent" | "screen" | "whatIf" | "watches" | "scenarios"
>;

export interface Answer {
  digest: string;
  result: PathResult;
}

export interface BatchAnswers {
  version: number;
  /** In the jobs' order; null where `known` still holds. Fewer than the jobs if time or room ran out: ask again for the rest. */
  answers: (Answer | null)[];
  /** The places in `answers` that hold null for want of an answer: see `searchLimitMs`. */
  deferred?: number[] | undefined;
  dependent?: DependentAnswer | undefined;
  screen?: ScreenAnswer | undefined;
  /** For the first of the `watches`, in their order. */
  watched?: WatchedLinks[] | undefined;
  /** Likewise. */
  scenarios?: Pick<BatchAnswers, "answers" | "dependent">[] | undefined;
  /** Where the function's time went. */
  catchUpMs: number;
  computeMs: number;
}

/** What one invocation may spend. */
export interface BatchBudget {
  /** Of the answers' JSON. */
  room: number;
  /** Since computing began. Without it there is no limit on time. */
  elapsedMs?(): number;
  /** A fault of ours. The job is answered as unfinished, so that it cannot block the others. Screening has no job. */
  fault(job: Job | undefined, error: unknown): void;
}
