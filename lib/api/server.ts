import { STATUS_CODES } from "node:http";
import { fileURLToPath } from "node:url";
import swagger from "@fastify/swagger";
import Fastify, { type FastifyError, type FastifyReply } from "fastify";
import { jsonSchemaTransform, jsonSchemaTransformObject, type ZodTypeProvider } from "fastify-type-provider-zod";
import type { Registry } from "prom-client";
import { z } from "zod";
import type { Log } from "../base/log.ts";
import { explainIssues } from "../base/schema-errors.ts";
import { didYouMean } from "../base/suggest.ts";
import { BusyError, ConflictError, NotFoundError, UnprocessableError, UserError } from "../base/user-error.ts";
import type { ColorNames } from "../model/color-names.ts";
import { type AccessOptions, guard } from "./access.ts";
import type { Backend } from "./backend.ts";
import { type CommitOptions, Committer } from "./changes/committer.ts";
import { type Api, Problem } from "./route.ts";
import { addBandwidthRoute } from "./routes/bandwidth.ts";
import { addChangeRoutes } from "./routes/changes.ts";
import { addConsoleRoutes } from "./routes/console.ts";
import { addDemoRoutes } from "./routes/demo.ts";
import { addEventRoutes } from "./routes/events.ts";
import { addImportRoutes } from "./routes/import.ts";
import { addLspRoutes } from "./routes/lsps.ts";
import { addMetricsRoute } from "./routes/metrics.ts";
import { addOverlayRoutes } from "./routes/overlays.ts";
import { addPathRoutes } from "./routes/paths.ts";
import { addPipeRoutes } from "./routes/pipes.ts";
import { addPolicyRoutes } from "./routes/policies.ts";
import { addResilienceRoute } from "./routes/resilience.ts";
import { addStatusRoutes } from "./routes/status.ts";
import { addTopologyRoutes } from "./routes/topology.ts";
import { addWindowRoutes } from "./routes/windows.ts";
import { ProblemDetails } from "./schemas/common.ts";
import { describeInterrupted, refuseWritesWithoutStorage } from "./storage-fault.ts";

export interface ApiOptions extends AccessOptions, CommitOptions {
  log: Log;
  colors: ColorNames;
  /** The program's own metrics. */
  registry?: Registry;
  /** /healthz answers 503 while this is false. */
  ready?: () => boolean;
  consoleDirectory?: string;
}

const MAX_BODY_BYTES = 1024 * 1024;
/** An LSP's ID is a parameter, and holds a name that the router chose. */
const MAX_PARAMETER_LENGTH = 4096;

const HEADERS = {
  "content-security-policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; font-src 'self'; connect-src 'self'; " +
    "worker-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  "x-content-type-options": "nosniff",
  "referrer-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
  "cache-control": "no-store",
};

function sendProblem(reply: FastifyReply, status: number, detail: string, members: object = {}): void {
  if (status === 401) reply.header("www-authenticate", "Bearer");
  const problem: ProblemDetails = { type: "about:blank", title: STATUS_CODES[status] ?? "Error", status, detail };
  reply
    .code(status)
    .type("application/problem+json")
    .send(JSON.stringify({ ...problem, ...members }));
}

function statusOf(error: FastifyError): number {
  if (error instanceof Problem) return error.status;
  if (error instanceof UnprocessableError) return 422;
  if (error instanceof NotFoundError) return 404;
  if (error instanceof ConflictError) return 409;
  if (error instanceof BusyError) return 429;
  return error instanceof UserError ? 400 : (error.statusCode ?? 500);
}

function answerErrors(api: Api, backend: Backend, log: Log): void {
  api.setErrorHandler<FastifyError>((error, request, reply) => {
    const status = statusOf(error);
    if (status === 500 && backend.storageFault !== undefined)
      return sendProblem(reply, 507, describeInterrupted(request, error, backend.storageFault));
    if (status >= 500 && !(error instanceof Problem))
      log.error(`${request.method} ${request.routeOptions.url} failed: ${error.stack}`);
    const hint =
      status === 413
        ? `: the limit is ${request.routeOptions.bodyLimit} bytes.`
        : status === 415
          ? ": send application/json."
          : "";
    sendProblem(
      reply,
      status,
      error.message + hint,
      error instanceof Problem || error instanceof ConflictError ? error.members : {},
    );
  });
  const paths: string[] = [];
  api.addHook("onRoute", ({ url }) => void paths.push(url));
  api.setNotFoundHandler(({ method, url }, reply) => {
    const [path = ""] = url.split("?");
    if (paths.includes(path)) sendProblem(reply, 405, `${path} does not take ${method}.`);
    else sendProblem(reply, 404, `There is nothing at ${method} ${path}.${didYouMean(path, paths)}`);
  });
}

/** Requests are checked by the schemas that make the OpenAPI document. The compiler checks answers against theirs. */
async function useSchemas(api: Api): Promise<void> {
  api.removeContentTypeParser("text/plain");
  api.setValidatorCompiler<z.ZodType>(({ schema, httpPart }) => (data) => {
    const result = schema.safeParse(data);
    if (result.success) return { value: result.data };
    return {
      error: new Problem(400, `In the ${httpPart === "body" ? "body" : "URL"}, ${explainIssues(schema, result.error)}`),
    };
  });
  api.setSerializerCompiler(() => (data) => JSON.stringify(data));
  const refusal = { description: "A refusal.", content: { "application/problem+json": { schema: ProblemDetails } } };
  await api.register(swagger, {
    openapi: {
      openapi: "3.1.0",
      info: { title: "flexpce", version: "1", description: "The operator API. Times are milliseconds since 1970." },
      components: { securitySchemes: { token: { type: "http", scheme: "bearer" } } },
      security: [{ token: [] }, {}],
    },
    transform: (route) => {
      const answers = route.schema?.response ?? { 200: z.string() };
      return jsonSchemaTransform({ ...route, schema: { ...route.schema, response: { ...answers, default: refusal } } });
    },
    transformObject: jsonSchemaTransformObject,
  });
}

/** The operator API and the console, ready to `listen`. */
export async function createApi(backend: Backend, options: ApiOptions): Promise<Api> {
  const { log, colors, ready = () => true } = options;
  const api: Api = Fastify({
    bodyLimit: MAX_BODY_BYTES,
    routerOptions: { maxParamLength: MAX_PARAMETER_LENGTH, ignoreTrailingSlash: true },
    forceCloseConnections: true,
    frameworkErrors: (error, _, reply) => sendProblem(reply, error.statusCode ?? 400, error.message),
  }).withTypeProvider<ZodTypeProvider>();
  api.decorate("operatorLog", log);
  api.addHook("onRequest", async (_, reply) => void reply.headers(HEADERS));
  guard(api, options);
  answerErrors(api, backend, log);
  refuseWritesWithoutStorage(api, backend);
  await useSchemas(api);

  addMetricsRoute(api, backend, options.registry);
  const health = {
    tags: ["status"],
    summary: "Whether PCEP, BGP and HTTP all listen",
    response: { 200: z.object({ status: z.literal("ok") }) },
  };
  api.get("/healthz", { config: { access: "public" }, schema: health }, async (_, reply) =>
    ready() ? { status: "ok" as const } : sendProblem(reply, 503, "The program is starting or stopping."),
  );
  api.get("/openapi.json", { config: { access: "public" }, schema: { hide: true } }, async () => api.swagger());
  addConsoleRoutes(api, options.consoleDirectory ?? fileURLToPath(new URL("../console", import.meta.url)));

  addStatusRoutes(api, backend);
  addEventRoutes(api, backend);
  addTopologyRoutes(api, backend, colors);
  addLspRoutes(api, backend, colors);
  addBandwidthRoute(api, backend);
  addPathRoutes(api, backend, colors);
  addResilienceRoute(api, backend);
  const committer = new Committer(options);
  addPolicyRoutes(api, backend, committer);
  addOverlayRoutes(api, backend, committer);
  addChangeRoutes(api, backend, committer);
  addWindowRoutes(api, backend);
  addPipeRoutes(api, backend);
  await api.register(async (scope: Api) => addImportRoutes(scope, backend));
  addDemoRoutes(api, backend);
  return api;
}
