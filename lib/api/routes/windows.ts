import { z } from "zod";
import type { CheckedWindow } from "../../control/maintenance/maintenance.ts";
import { WindowEdit, WindowName, WindowRequest, WindowState, WindowView } from "../../model/maintenance/window.ts";
import type { Backend, NetworkQueries } from "../backend.ts";
import { authorOf } from "../changes/author.ts";
import { networkOf } from "../networks.ts";
import { paginate } from "../paging.ts";
import { type Api, allowEmptyBody, audit } from "../route.ts";
import { NetworkQuery, PageQuery, pageOf, YesNo } from "../schemas/common.ts";
import { CheckedWindowView } from "../schemas/windows.ts";
import { viewWindow } from "../window-view.ts";

const tags = ["maintenance"];
const params = z.object({ name: WindowName });
const ListQuery = PageQuery.extend({ state: WindowState.optional() });
const EditQuery = NetworkQuery.extend({ dryRun: YesNo.optional().describe("Check it, and store nothing.") });
const CreateQuery = EditQuery.extend({
  force: YesNo.optional().describe("Take a link or a router that the topology lacks, such as one that is down."),
});
const REFUSAL = "One that would take a working path away is refused with 409, unless it has `allowOutage`.";

function viewChecked({ topology }: NetworkQueries, checked: CheckedWindow): CheckedWindowView {
  return { ...checked, window: viewWindow(topology, checked.window) };
}

function describe({ name, targetsText, startText, endText, allowOutage }: WindowView): string {
  return `window ${name} on ${targetsText}, from ${startText} to ${endText}${allowOutage ? ", outage allowed," : ""}`;
}

export function addWindowRoutes(api: Api, backend: Backend): void {
  api.get(
    "/v1/windows",
    {
      schema: {
        tags,
        summary: "Maintenance windows, by their start",
        querystring: ListQuery,
        response: { 200: pageOf(WindowView) },
      },
    },
    async ({ query }) => {
      const network = await networkOf(backend, query.network);
      await network.maintenance.refresh();
      const chosen = network.maintenance.list().filter(({ state }) => state === (query.state ?? state));
      const page = paginate(chosen, ({ start, name }) => `${String(start).padStart(15, "0")} ${name}`, query);
      return { ...page, items: page.items.map((window) => viewWindow(network.topology, window)) };
    },
  );

  api.get(
    "/v1/windows/:name",
    {
      schema: {
        tags,
        summary: "A window, and the LSPs that have yet to leave it",
        querystring: NetworkQuery,
        params,
        response: { 200: WindowView },
      },
    },
    async (request) => {
      const network = await networkOf(backend, request.query.network);
      await network.maintenance.refresh();
      return viewWindow(network.topology, network.maintenance.find(request.params.name));
    },
  );

  api.post(
    "/v1/windows",
    {
      config: { dryRunReads: true },
      schema: {
        tags,
        summary: "Check a maintenance window, and schedule it",
        description: REFUSAL,
        querystring: CreateQuery,
        body: WindowRequest,
        response: { 200: CheckedWindowView, 201: CheckedWindowView },
      },
    },
    async (request, reply) => {
      const network = await networkOf(backend, request.query.network);
      const [dryRun, force] = [request.query.dryRun === "true", request.query.force === "true"];
      const options = { author: authorOf(request), dryRun, force };
      const answer = viewChecked(network, await network.commands.createWindow(request.body, options));
      if (!dryRun) audit(request, `scheduled ${describe(answer.window)} in network ${network.name}`);
      return reply.code(dryRun ? 200 : 201).send(answer);
    },
  );

  api.patch(
    "/v1/windows/:name",
    {
      schema: {
        tags,
        summary: "Move or extend a window, or try a refused one again",
        description: REFUSAL,
        querystring: EditQuery,
        params,
        body: WindowEdit,
        response: { 200: CheckedWindowView },
      },
    },
    async (request) => {
      const network = await networkOf(backend, request.query.network);
      const dryRun = request.query.dryRun === "true";
      const answer = viewChecked(network, await network.commands.editWindow(request.params.name, request.body, dryRun));
      if (!dryRun) audit(request, `changed ${describe(answer.window)} in network ${network.name}`);
      return answer;
    },
  );

  for (const event of ["end", "cancel"] as const) {
    const summary = event === "end" ? "End an active window now" : "Cancel a window, and lift any drains that it set";
    api.post(
      `/v1/windows/:name/${event}`,
      {
        onRequest: allowEmptyBody,
        schema: { tags, summary, querystring: NetworkQuery, params, response: { 200: WindowView } },
      },
      async (request) => {
        const network = await networkOf(backend, request.query.network);
        const window = await network.commands.finishWindow(request.params.name, event, authorOf(request));
        audit(request, `${window.state} window ${window.name} in network ${network.name}`);
        return viewWindow(network.topology, window);
      },
    );
  }
}
