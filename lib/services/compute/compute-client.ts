import { UserError } from "../../base/user-error.ts";
import { type BatchAnswers, type ComputeBatch, ComputeTimeout } from "../../path/jobs/batch.ts";
import { InvokeError, invokeFunction } from "../../store/lambda.ts";
import type { Resources } from "../../store/resources.ts";
import { type AnswersPayload, decodeAnswers, encodeBatch } from "./payload.ts";

function isAnswers(value: unknown): value is AnswersPayload {
  return (
    typeof value === "object" &&
    value !== null &&
    "version" in value &&
    "answers" in value &&
    Array.isArray(value.answers)
  );
}

/** One invocation. It may answer only the first of the jobs. */
export async function invokeCompute(
  resources: Resources,
  batch: ComputeBatch,
  timeoutMs?: number,
): Promise<BatchAnswers> {
  let response: unknown;
  try {
    response = await invokeFunction(resources, resources.computeFunction, encodeBatch(batch), { timeoutMs });
  } catch (error) {
    if (error instanceof InvokeError && error.kind === "timeout") throw new ComputeTimeout(error.message);
    if (!(error instanceof InvokeError && error.kind === "too-large")) throw error;
    if (batch.jobs.length <= 1)
      throw new UserError("The request is too large for the compute function, which takes 6 MB.");
    return invokeCompute(resources, { ...batch, jobs: batch.jobs.slice(0, batch.jobs.length >> 1) }, timeoutMs);
  }
  if (
    !isAnswers(response) ||
    response.version < batch.version ||
    response.answers.length < Math.min(batch.jobs.length, 1)
  ) {
    throw new Error("the compute function's response is not an answer to the batch");
  }
  return decodeAnswers(response);
}
