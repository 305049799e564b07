// Lambda's Invoke operation, for the SDK's own client.
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { MAX_PAYLOAD_BYTES } from "../store/lambda.ts";
import type { FunctionPool } from "./function-pool.ts";

const INVOKE_PATH = /^\/2015-03-31\/functions\/([\w-]+)\/invocations$/;
const JSON_TYPE = { "content-type": "application/json" };

function refuse(response: ServerResponse, status: number, type: string, message: string): void {
  response.writeHead(status, { ...JSON_TYPE, "x-amzn-errortype": type }).end(JSON.stringify({ Type: "User", message }));
}

/** The request's body, or undefined if it is over Lambda's limit. */
async function readPayload(request: IncomingMessage): Promise<string | undefined> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of request) {
    bytes += chunk.length;
    if (bytes <= MAX_PAYLOAD_BYTES) chunks.push(chunk);
  }
  return bytes > MAX_PAYLOAD_BYTES ? undefined : Buffer.concat(chunks).toString() || "{}";
}

export function createLambdaApi(functions: ReadonlyMap<string, FunctionPool>): Server {
  const serve = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    const name = INVOKE_PATH.exec(request.url ?? "")?.[1] ?? "";
    const pool = functions.get(name);
    const payload = await readPayload(request);
    // A web page can post to loopback, but cannot add this header.
    if (request.headers.authorization === undefined) {
      return refuse(response, 403, "MissingAuthenticationTokenException", "Missing Authentication Token");
    }
    if (request.method !== "POST" || pool === undefined) {
      return refuse(response, 404, "ResourceNotFoundException", `Function not found: ${name}`);
    }
    if (payload === undefined) {
      return refuse(response, 413, "RequestTooLargeException", `Request must be at most ${MAX_PAYLOAD_BYTES} bytes`);
    }
    if (pool.throttled) return refuse(response, 429, "TooManyRequestsException", "Rate Exceeded.");
    const outcome = await pool.invoke(payload);
    if ("result" in outcome) response.writeHead(200, JSON_TYPE).end(outcome.result);
    else response.writeHead(200, { ...JSON_TYPE, "x-amz-function-error": "Unhandled" }).end(JSON.stringify(outcome));
  };
  return createServer((request, response) => void serve(request, response).catch(() => response.destroy()));
}
