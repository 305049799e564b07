import { PassThrough } from "node:stream";
import { z } from "zod";
import type { Backend } from "../backend.ts";
import { EventStream } from "../event-stream.ts";
import { networkOf } from "../networks.ts";
import { type Api, Problem } from "../route.ts";
import { NetworkQuery } from "../schemas/common.ts";
import { StreamEvent } from "../schemas/status.ts";

const MAX_STREAMS = 100;
/**
 * On a quiet network the socket's buffers hide for weeks that a client does not read. So when all places are taken, a
 * stream that is this old gives way to a new one.
 */
const PLACE_KEPT_MS = 10 * 60_000;

const EventsQuery = NetworkQuery.extend({
  include: z.literal("window").optional().describe("A kind of event that only those get who ask for it."),
});

export function addEventRoutes(api: Api, backend: Backend): void {
  /** When each stream began, oldest first. */
  const open = new Map<PassThrough, number>();
  const makeRoom = (): void => {
    for (const [oldest, since] of open) {
      if (open.size < MAX_STREAMS || performance.now() - since < PLACE_KEPT_MS) return;
      open.delete(oldest);
      oldest.destroy();
    }
  };
  api.addHook("preClose", async () => {
    for (const output of open.keys()) output.end();
  });

  const response: object = {
    200: { description: "One event's data.", content: { "text/event-stream": { schema: StreamEvent } } },
  };
  const schema = {
    tags: ["status"],
    summary: "Changes as they happen, as server-sent events",
    querystring: EventsQuery,
    response,
  };
  api.get("/v1/events", { schema, exposeHeadRoute: false }, async (request, reply) => {
    const network = await networkOf(backend, request.query.network);
    await network.views.refresh();
    if (request.socket.destroyed) return reply.hijack();
    makeRoom();
    if (open.size >= MAX_STREAMS) throw new Problem(429, `This task serves at most ${MAX_STREAMS} event streams.`);
    const output = new PassThrough();
    output.on("close", () => open.delete(output));
    open.set(output, performance.now());
    new EventStream(backend, network, output, request.query.include);
    return reply.type("text/event-stream").header("x-accel-buffering", "no").send(output);
  });
}
