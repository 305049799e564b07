import { PassThrough } from "node:stream";
import type { Backend } from "../backend.ts";
import { EventStream } from "../event-stream.ts";
import { networkOf } from "../networks.ts";
import { type Api, Problem } from "../route.ts";
import { NetworkQuery } from "../schemas/common.ts";
import { StreamEvent } from "../schemas/status.ts";

const MAX_STREAMS = 100;

export function addEventRoutes(api: Api, backend: Backend): void {
  const open = new Set<PassThrough>();
  api.addHook("preClose", async () => {
    for (const output of open) output.end();
  });

  const response: object = {
    200: { description: "One event's data.", content: { "text/event-stream": { schema: StreamEvent } } },
  };
  const schema = {
    tags: ["status"],
    summary: "Changes as they happen, as server-sent events",
    querystring: NetworkQuery,
    response,
  };
  api.get("/v1/events", { schema, exposeHeadRoute: false }, async (request, reply) => {
    const network = await networkOf(backend, request.query.network);
    await network.views.refresh();
    if (request.socket.destroyed) return reply.hijack();
    if (open.size >= MAX_STREAMS) throw new Problem(429, `This task serves at most ${MAX_STREAMS} event streams.`);
    const output = new PassThrough();
    open.add(output.on("close", () => open.delete(output)));
    new EventStream(backend, network, output);
    return reply.type("text/event-stream").header("x-accel-buffering", "no").send(output);
  });
}
