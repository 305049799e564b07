import { hash } from "node:crypto";
import { messageOf } from "../base/user-error.ts";
import type { PathResult } from "../model/result.ts";
import type { Topology } from "../ted/topology.ts";
import type { PathEngine } from "./engine.ts";
import {
  type BatchAnswers,
  type BatchBudget,
  type Job,
  LONGEST_SEARCH_MS,
  MAX_RUN,
  SLICE_MS,
  TOO_LONG,
  type Workload,
} from "./jobs/batch.ts";
import type { DependentAnswer } from "./jobs/dependent.ts";
import type { ScreenAnswer } from "./jobs/screen.ts";
import { withLastList } from "./last-list.ts";
import { placeUnits } from "./place-units.ts";
import { screenLsps } from "./screen/screen.ts";
import { keptForSmallGain } from "./small-gain.ts";
import { OutOfTime, withDeadline } from "./work.ts";

/** Time for the jobs that the first job's search has answered too, if that search used up the slice. */
const GRACE_MS = 100;

type JobAnswers = Pick<BatchAnswers, "answers" | "deferred">;

/** The results of one head-end's jobs, each with its index, and the first job's before any other search begins. */
function* resultsOf(engine: PathEngine, jobs: readonly Job[], budget: BatchBudget): Generator<[number, PathResult]> {
  const open = new Set(jobs.keys());
  try {
    if (!jobs[0]?.follow) {
      for (const [index, best] of engine.computeEach(jobs.map(({ request }) => request))) {
        const result = bestOrKept(engine, jobs[index]!, best);
        open.delete(index);
        yield [index, result];
      }
    }
  } catch (error) {
    // Any other fault is met again below, where it is known whose it is.
    if (error instanceof OutOfTime) throw error;
  }
  for (const index of open) yield [index, resultOf(engine, jobs[index]!, budget)];
}

/** The best list, or the installed one where the job keeps that. */
function bestOrKept(
  engine: PathEngine,
  { request, smallGainPercent, keepLastList }: Job,
  best: PathResult,
): PathResult {
  if (keepLastList && best.status === "no-path") return withLastList(engine, request, best);
  return keptForSmallGain(engine, request, best, smallGainPercent) ?? best;
}

function resultOf(engine: PathEngine, job: Job, budget: BatchBudget): PathResult {
  const { request, follow } = job;
  try {
    return follow ? engine.follow(request, request.installed ?? []) : bestOrKept(engine, job, engine.compute(request));
  } catch (error) {
    if (error instanceof OutOfTime) throw error;
    budget.fault(job, error);
    return { status: "unfinished", reason: `the search failed: ${messageOf(error)}` };
  }
}

/** The jobs from `start` on that can share work. */
function runFrom(jobs: readonly Job[], start: number): Job[] {
  const { request, follow = false } = jobs[start]!;
  const shares = (job: Job | undefined): boolean =>
    job?.request.head === request.head && (job.follow ?? false) === follow;
  let end = start + 1;
  while (end - start < MAX_RUN && shares(jobs[end])) end++;
  return jobs.slice(start, end);
}

function answerJobs(engine: PathEngine, { jobs, searchLimitMs }: Workload, budget: BatchBudget): JobAnswers {
  const elapsedMs = budget.elapsedMs ?? ((): number => 0);
  const answers: BatchAnswers["answers"] = [];
  const deferred: number[] = [];
  const answered = (): JobAnswers => (deferred.length > 0 ? { answers, deferred } : { answers });
  let room = budget.room;
  /** Undefined until the first job has been dealt with. */
  let endMs: number | undefined;
  do {
    const run = runFrom(jobs, answers.length);
    const results = new Map<number, PathResult>();
    let searchBeganMs = elapsedMs();
    let tooSlow = false;
    const mustStop = (): boolean => {
      const nowMs = elapsedMs();
      tooSlow = nowMs - searchBeganMs > (searchLimitMs ?? LONGEST_SEARCH_MS);
      return tooSlow || nowMs > (endMs ?? Infinity);
    };
    try {
      withDeadline(mustStop, () => {
        for (const [index, result] of resultsOf(engine, run, budget)) {
          results.set(index, result);
          searchBeganMs = elapsedMs();
          if (index === 0) endMs ??= Math.max(SLICE_MS, searchBeganMs + GRACE_MS);
        }
      });
    } catch (error) {
      if (!(error instanceof OutOfTime)) throw error;
    }
    endMs ??= SLICE_MS;
    const defers = tooSlow && searchLimitMs !== undefined;
    if (!defers && answers.length === 0 && !results.has(0)) results.set(0, { status: "unfinished", reason: TOO_LONG });
    for (const [index, job] of run.entries()) {
      const result = results.get(index);
      if (result === undefined) {
        if (!defers) return answered();
        deferred.push(answers.push(null) - 1);
        continue;
      }
      const json = JSON.stringify(result);
      const digest = hash("sha1", json, "base64url").slice(0, 12);
      const known = digest === job.known;
      room -= known ? 5 : json.length + 40;
      if (room < 0 && answers.length > 0) return answered();
      answers.push(known ? null : { digest, result });
    }
  } while (answers.length < jobs.length && elapsedMs() <= SLICE_MS);
  return answered();
}

/** Runs with the changes applied. The topology ends as it began. */
function withWhatIf<T>(topology: Topology, engine: PathEngine, whatIf: Workload["whatIf"], run: () => T): T {
  if (whatIf === undefined) return run();
  const applied = topology.apply(whatIf);
  try {
    engine.update(applied);
    return run();
  } finally {
    engine.update(topology.apply(applied.toReversed().map(({ id, before }) => ({ id, value: before }))));
  }
}

/** Deals with as many of the jobs as the budget allows, and at least one. */
export function answerJobsOf(
  topology: Topology,
  engine: PathEngine,
  workload: Workload,
  budget: BatchBudget,
): JobAnswers {
  if (workload.jobs.length === 0) return { answers: [] };
  return withWhatIf(topology, engine, workload.whatIf, () => answerJobs(engine, workload, budget));
}

/** For a caller whose jobs are never deferred. */
export function answerBatch(
  topology: Topology,
  engine: PathEngine,
  { whatIf, jobs }: Workload,
  budget: BatchBudget,
): BatchAnswers["answers"] {
  return answerJobsOf(topology, engine, { whatIf, jobs }, budget).answers;
}

/** Likewise for LSPs that are in a group or have bandwidth. */
export function answerDependent(
  topology: Topology,
  engine: PathEngine,
  { whatIf, dependent }: Workload,
  budget: BatchBudget,
): DependentAnswer | undefined {
  return dependent && withWhatIf(topology, engine, whatIf, () => placeUnits(engine, dependent, budget));
}

/** Likewise for LSPs that are to be screened. A fault gives no answer, and the caller then computes them all. */
export function answerScreen(engine: PathEngine, { screen }: Workload, budget: BatchBudget): ScreenAnswer | undefined {
  if (screen === undefined) return undefined;
  const { network } = engine;
  try {
    return screenLsps(network, screen, () => (budget.elapsedMs?.() ?? 0) > SLICE_MS);
  } catch (error) {
    budget.fault(undefined, error);
    return undefined;
  }
}
