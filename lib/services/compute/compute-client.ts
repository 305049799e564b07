import { UserError } from "../../base/user-error.ts";
import type { PathResult } from "../../model/result.ts";
import { type BatchAnswers, type ComputeBatch, MAX_BATCH_JOBS } from "../../path/batch.ts";
import { InvokeError, invokeFunction } from "../../store/lambda.ts";
import type { Resources } from "../../store/resources.ts";

function isAnswers(value: unknown): value is BatchAnswers {
  return (
    typeof value === "object" &&
    value !== null &&
    "version" in value &&
    "answers" in value &&
    Array.isArray(value.answers)
  );
}

/** One invocation. It may answer only the first of the jobs. */
export async function invokeCompute(resources: Resources, batch: ComputeBatch): Promise<BatchAnswers> {
  let response: unknown;
  try {
    response = await invokeFunction(resources, resources.computeFunction, batch);
  } catch (error) {
    if (!(error instanceof InvokeError && error.kind === "too-large")) throw error;
    if (batch.jobs.length <= 1)
      throw new UserError("The request is too large for the compute function, which takes 6 MB.");
    return invokeCompute(resources, { ...batch, jobs: batch.jobs.slice(0, batch.jobs.length >> 1) });
  }
  if (
    !isAnswers(response) ||
    response.version < batch.version ||
    response.answers.length < Math.min(batch.jobs.length, 1)
  ) {
    throw new Error("the compute function's response is not an answer to the batch");
  }
  return response;
}

/** Invokes until every job has its result. */
export async function computeEvery(resources: Resources, batch: ComputeBatch): Promise<PathResult[]> {
  const results: PathResult[] = [];
  while (results.length < batch.jobs.length) {
    const jobs = batch.jobs
      .slice(results.length, results.length + MAX_BATCH_JOBS)
      .map(({ request, follow }) => ({ request, follow }));
    const { answers } = await invokeCompute(resources, { ...batch, jobs });
    for (const answer of answers) {
      if (answer === null) throw new Error("the compute function left out an answer");
      results.push(answer.result);
    }
  }
  return results;
}
