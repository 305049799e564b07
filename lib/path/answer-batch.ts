import { hash } from "node:crypto";
import { messageOf } from "../base/user-error.ts";
import type { PathResult } from "../model/result.ts";
import type { Topology } from "../ted/topology.ts";
import type { PathEngine } from "./engine.ts";
import type { Answer, BatchBudget, Job, Workload } from "./jobs/batch.ts";
import type { DependentAnswer } from "./jobs/dependent.ts";
import { placeUnits } from "./place-units.ts";

/** Time is checked between runs of jobs, and a head-end's jobs share work within one. */
const MAX_RUN = 256;

function resultOf(engine: PathEngine, { request, follow }: Job): PathResult {
  return follow ? engine.follow(request, request.installed ?? []) : engine.compute(request);
}

function resultsOf(engine: PathEngine, jobs: readonly Job[], budget: BatchBudget): PathResult[] {
  try {
    const searched = engine.computeAll(jobs.filter((job) => !job.follow).map((job) => job.request)).values();
    return jobs.map((job) => (job.follow ? undefined : searched.next().value) ?? resultOf(engine, job));
  } catch (error) {
    if (jobs.length > 1) return jobs.flatMap((job) => resultsOf(engine, [job], budget));
    return jobs.map((job) => {
      budget.fault(job, error);
      return { status: "unfinished", reason: `the search failed: ${messageOf(error)}` };
    });
  }
}

function answerJobs(engine: PathEngine, jobs: readonly Job[], budget: BatchBudget): (Answer | null)[] {
  const answers: (Answer | null)[] = [];
  let room = budget.room;
  do {
    const start = answers.length;
    let end = start + 1;
    while (end - start < MAX_RUN && end < jobs.length && jobs[end]?.request.head === jobs[start]?.request.head) end++;
    for (const result of resultsOf(engine, jobs.slice(start, end), budget)) {
      const json = JSON.stringify(result);
      const digest = hash("sha1", json, "base64url").slice(0, 12);
      const known = digest === jobs[answers.length]?.known;
      room -= known ? 5 : json.length + 40;
      if (room < 0 && answers.length > 0) return answers;
      answers.push(known ? null : { digest, result });
    }
  } while (answers.length < jobs.length && !budget.outOfTime());
  return answers;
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

/** Answers as many of the jobs as the budget allows, and at least one. */
export function answerBatch(
  topology: Topology,
  engine: PathEngine,
  { whatIf, jobs }: Workload,
  budget: BatchBudget,
): (Answer | null)[] {
  return jobs.length === 0 ? [] : withWhatIf(topology, engine, whatIf, () => answerJobs(engine, jobs, budget));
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
