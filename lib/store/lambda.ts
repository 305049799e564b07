import { InvokeCommand, type InvokeCommandOutput } from "@aws-sdk/client-lambda";
import { z } from "zod";
import { messageOf } from "../base/user-error.ts";
import { FUNCTIONS } from "./definition.ts";
import type { Resources } from "./resources.ts";

/** Lambda's limit on a synchronous request, and on its response. */
export const MAX_PAYLOAD_BYTES = 6 * 1024 * 1024;

/** Longer than the function's own time-out, so that Lambda reports that first. */
export const DEFAULT_TIMEOUT_MS = (FUNCTIONS.compute.timeoutSeconds + 15) * 1000;

/** `too-large`, of the request or of the response, calls for a smaller batch. The others may succeed on a retry. */
export type InvokeFailure = "too-large" | "throttled" | "timeout" | "function" | "unavailable";

export class InvokeError extends Error {
  override readonly name: string = "InvokeError";
  readonly kind: InvokeFailure;

  constructor(kind: InvokeFailure, message: string) {
    super(message);
    this.kind = kind;
  }
}

const FunctionFailure = z.object({ errorType: z.string().default(""), errorMessage: z.string() });

function failureOfCall(error: unknown): InvokeFailure {
  const name = error instanceof Error ? error.name : "";
  if (name === "TooManyRequestsException" || name === "EC2ThrottledException") return "throttled";
  return name === "RequestTooLargeException" || name === "RequestEntityTooLargeException" ? "too-large" : "unavailable";
}

function failureOfFunction(name: string, body: unknown): InvokeError {
  const { errorType, errorMessage } = FunctionFailure.safeParse(body).data ?? { errorMessage: "no reason given" };
  const message = `${name} failed: ${errorMessage}`;
  if (errorType === "Function.ResponseSizeTooLarge") return new InvokeError("too-large", message);
  const timedOut = errorType === "Sandbox.Timedout" || /Task timed out after/.test(errorMessage);
  return new InvokeError(timedOut || errorType === "TimeoutError" ? "timeout" : "function", message);
}

/** Calls a function with JSON, waits, and returns its JSON. Every failure is an `InvokeError`. */
export async function invokeFunction(
  { lambda }: Resources,
  name: string,
  payload: unknown,
  { timeoutMs = DEFAULT_TIMEOUT_MS }: { timeoutMs?: number | undefined } = {},
): Promise<unknown> {
  const request = Buffer.from(JSON.stringify(payload));
  if (request.length > MAX_PAYLOAD_BYTES) {
    throw new InvokeError("too-large", `a request of ${request.length} bytes is over Lambda's ${MAX_PAYLOAD_BYTES}`);
  }
  const abortSignal = AbortSignal.timeout(timeoutMs);
  let response: InvokeCommandOutput;
  try {
    response = await lambda.send(new InvokeCommand({ FunctionName: name, Payload: request }), { abortSignal });
  } catch (error) {
    if (abortSignal.aborted) throw new InvokeError("timeout", `${name} did not answer within ${timeoutMs} ms`);
    throw new InvokeError(failureOfCall(error), `${name} could not be invoked: ${messageOf(error)}`);
  }
  let body: unknown;
  try {
    body = JSON.parse(response.Payload?.transformToString() || "null");
  } catch {
    throw new InvokeError("function", `${name} answered with something other than JSON`);
  }
  // A handler's error comes back as HTTP 200.
  if (response.FunctionError) throw failureOfFunction(name, body);
  return body;
}
