// What the API answers while nothing can be stored.
import type { FastifyRequest } from "fastify";
import { accessNeeded, isDryRun } from "./access.ts";
import type { Backend } from "./backend.ts";
import { type Api, Problem } from "./route.ts";

function stores(request: FastifyRequest): boolean {
  const { routeOptions, is404 } = request;
  return accessNeeded(request) === "write" && !routeOptions.config.withoutStorage && !isDryRun(request) && !is404;
}

/** A change is refused before it begins, so that none is left queued to take effect at some later time. */
export function refuseWritesWithoutStorage(api: Api, backend: Backend): void {
  api.addHook("preHandler", async (request) => {
    const fault = backend.storageFault;
    if (fault !== undefined && stores(request)) throw new Problem(507, `Nothing was changed, because ${fault}.`);
  });
}

/** For a request that failed while the fault was there. */
export function describeInterrupted(request: FastifyRequest, error: Error, fault: string): string {
  if (!stores(request)) return `There is no answer, because ${fault} (${error.message}).`;
  return `The change was interrupted, because ${fault}. It may still take effect: check when that is mended.`;
}
