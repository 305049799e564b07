// Puts the small workloads of several failures into one invocation, which otherwise costs more than their searches.

import { type BatchAnswers, MAX_SCENARIOS, type Workload } from "../../path/jobs/batch.ts";
import type { Computer } from "../../placement/place.ts";

/** In units of about one job's bytes, and far below the function's 6 MB. */
const MAX_WEIGHT = 2000;

interface Waiting {
  workload: Workload;
  weight: number;
  resolve(answers: BatchAnswers): void;
  reject(error: unknown): void;
}

function weightOf({ jobs, whatIf = [], dependent, watches }: Workload): number {
  if (watches !== undefined) return Infinity;
  const members = dependent?.units.reduce((sum, unit) => sum + unit.members.length, 0) ?? 0;
  return jobs.length + whatIf.length + members * 5 + Object.keys(dependent?.reserved ?? {}).length / 5;
}

/** Has at most `concurrency` invocations at once. `pause` lets those that were just answered ask again. */
export function batching(
  compute: Computer["compute"],
  concurrency: number,
  pause: () => Promise<unknown>,
): Computer["compute"] {
  const waiting: Waiting[] = [];
  let running = 0;

  const take = (): Waiting[] => {
    let weight = 0;
    const tooMany = waiting.findIndex((next, at) => {
      weight += next.weight;
      return at === MAX_SCENARIOS || (at > 0 && weight > MAX_WEIGHT);
    });
    return waiting.splice(0, tooMany < 0 ? waiting.length : tooMany);
  };

  const invoke = async (taken: Waiting[]): Promise<void> => {
    const [only, second] = taken;
    if (only && !second) return only.resolve(await compute(only.workload));
    const scenarios = taken.map(({ workload: { whatIf, jobs, dependent } }) => ({ whatIf, jobs, dependent }));
    const { scenarios: answers, ...common } = await compute({ jobs: [], scenarios });
    if (!answers?.length) throw new Error("the compute function left out the scenarios");
    for (const [at, answer] of answers.entries()) taken[at]?.resolve({ ...common, ...answer });
    waiting.unshift(...taken.slice(answers.length));
  };

  const run = async (): Promise<void> => {
    running++;
    for (await pause(); waiting.length > 0; await pause()) {
      const taken = take();
      await invoke(taken).catch((error: unknown) => {
        for (const { reject } of taken) reject(error);
      });
    }
    running--;
  };

  return (workload) =>
    new Promise((resolve, reject) => {
      waiting.push({ workload, weight: weightOf(workload), resolve, reject });
      if (running < concurrency) void run();
    });
}
