import { z } from "zod";
import { Mode } from "../../model/views.ts";
import type { Backend } from "../backend.ts";
import { checkPreconditions, etagOf } from "../changes/etag.ts";
import { impliedNetwork, networkOf } from "../networks.ts";
import { type Api, audit, Problem } from "../route.ts";
import { NetworkQuery } from "../schemas/common.ts";
import { Caller, NetworkList, Status } from "../schemas/status.ts";
import { viewStatus } from "../status.ts";

const ModeSetting = z.strictObject({ mode: Mode });
const Refreshed = z.object({ sources: z.array(z.string()) });
const common = { tags: ["status"], querystring: NetworkQuery };

export function addStatusRoutes(api: Api, backend: Backend): void {
  api.get(
    "/v1/status",
    { schema: { ...common, summary: "The mode, alarms, feeds and tasks", response: { 200: Status } } },
    async ({ query }) => {
      const network = await networkOf(backend, query.network);
      await network.views.refresh();
      return viewStatus(backend, network);
    },
  );

  api.get(
    "/v1/networks",
    { schema: { ...common, summary: "The networks", response: { 200: NetworkList } } },
    async () => {
      const implied = impliedNetwork(backend);
      const names = new Set([...backend.networks(), ...(implied === undefined ? [] : [implied])]);
      return { items: [...names].sort().map((name) => ({ name })), default: implied };
    },
  );

  api.get(
    "/v1/caller",
    { schema: { ...common, summary: "Who you are, and what you may do", response: { 200: Caller } } },
    async (request): Promise<Caller> => ({
      name: request.caller,
      access: request.mayWrite ? "write" : "read",
    }),
  );

  api.get(
    "/v1/mode",
    { schema: { ...common, summary: "Whether updates are sent", response: { 200: ModeSetting } } },
    async ({ query }, reply) => {
      const { mode } = await networkOf(backend, query.network);
      reply.header("etag", etagOf(mode));
      return { mode };
    },
  );

  api.put(
    "/v1/mode",
    {
      schema: {
        ...common,
        summary: "Pause, resume or only watch, on every task",
        body: ModeSetting,
        response: { 200: ModeSetting },
      },
    },
    async (request, reply) => {
      const { mode } = request.body;
      const network = await networkOf(backend, request.query.network);
      await network.commands.setMode(mode, (current) => checkPreconditions(request, "the mode", current));
      audit(request, `set the mode of network ${network.name} to ${mode}`);
      reply.header("etag", etagOf(mode));
      return { mode };
    },
  );

  api.post(
    "/v1/feeds/refresh",
    {
      config: { withoutStorage: true },
      schema: { ...common, summary: "Ask this task's BGP peers for their tables again", response: { 200: Refreshed } },
    },
    async (request) => {
      const { name } = await networkOf(backend, request.query.network);
      const sources = backend.refreshFeeds(name);
      if (sources.length === 0)
        throw new Problem(409, `No BGP peer of network ${name} on this task offers route refresh.`);
      audit(request, `asked the BGP peers of network ${name} for their tables again`);
      return { sources };
    },
  );

  api.delete(
    "/v1/hold",
    {
      schema: { ...common, summary: "Accept a mass withdrawal as real, and let paths move", response: { 200: Status } },
    },
    async (request) => {
      const network = await networkOf(backend, request.query.network);
      if (network.status.hold === undefined) throw new Problem(404, `Network ${network.name} has no hold to release.`);
      await network.commands.releaseHold();
      audit(request, `released the hold on network ${network.name}`);
      return viewStatus(backend, network);
    },
  );
}
