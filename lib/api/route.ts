// What a file of routes needs.
import type { IncomingMessage, Server, ServerResponse } from "node:http";
import type { FastifyBaseLogger, FastifyInstance, FastifyRequest } from "fastify";
import type { ZodTypeProvider } from "fastify-type-provider-zod";
import type { Log } from "../base/log.ts";

export { Problem } from "./problem.ts";

export type Api = FastifyInstance<Server, IncomingMessage, ServerResponse, FastifyBaseLogger, ZodTypeProvider>;

declare module "fastify" {
  interface FastifyInstance {
    operatorLog: Log;
  }
  interface FastifyRequest {
    /** The token's name and the client's address. */
    caller: string;
    /** Empty on a server without tokens. */
    tokenName: string;
    mayWrite: boolean;
  }
  interface FastifyContextConfig {
    /** Absent is "read" for GET and HEAD, and "write" for the rest. */
    access?: "public" | "read" | "write";
    /** Its dry run needs only "read". */
    dryRunReads?: true;
    /** Set on a writing route that works while nothing can be stored. */
    withoutStorage?: true;
  }
}

/** Logs a change with who made it. */
export function audit(request: FastifyRequest, change: string): void {
  request.server.operatorLog.info(`audit: ${request.caller} ${change}`);
}

/** Some clients name a content type on every POST, and the framework then refuses an empty body. */
export async function allowEmptyBody({ headers }: FastifyRequest): Promise<void> {
  if (!Number(headers["content-length"]) && headers["transfer-encoding"] === undefined) delete headers["content-type"];
}
