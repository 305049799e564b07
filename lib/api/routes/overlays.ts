import { z } from "zod";
import { withKnownTarget, writeOverlay } from "../../control/changes/overlay-change.ts";
import { splitExpiry } from "../../model/maintenance/period.ts";
import { entryId } from "../../ted/identity.ts";
import type { Overlay } from "../../ted/overlay.ts";
import type { Backend } from "../backend.ts";
import type { Committer } from "../changes/committer.ts";
import { checkPreconditions, etagOf } from "../changes/etag.ts";
import { networkOf } from "../networks.ts";
import { paginate } from "../paging.ts";
import { type Api, audit, Problem } from "../route.ts";
import { ForcedWriteQuery, OverlayBody, WriteQuery, WriteReport } from "../schemas/changes.ts";
import { NetworkQuery, PageQuery, pageOf } from "../schemas/common.ts";
import { OverlayView } from "../schemas/topology.ts";
import { viewOverlay } from "../topology-view.ts";

const Id = z.object({ id: z.string().max(32) });
const ListQuery = PageQuery.extend({
  target: z.string().max(1024).optional().describe("A router, or a link as `A,B` or `A,B,ADDRESS`."),
});

function overlayOn(target: string): Overlay {
  const [a = "", b, address] = target.split(",");
  return b === undefined ? { type: "overlay", router: a } : { type: "overlay", link: { a, b, address } };
}

function existing(overlay: Overlay | undefined, id: string): Overlay {
  if (overlay === undefined) throw new Problem(404, `There is no overlay "${id}".`);
  return overlay;
}

export function addOverlayRoutes(api: Api, backend: Backend, committer: Committer): void {
  const tags = ["overlays"];

  api.get(
    "/v1/overlays",
    {
      schema: {
        tags,
        summary: "What operators have said about routers and links",
        querystring: ListQuery,
        response: { 200: pageOf(OverlayView) },
      },
    },
    async ({ query }) => {
      const network = await networkOf(backend, query.network);
      const { topology, changes } = network;
      const wanted =
        query.target === undefined ? undefined : entryId(withKnownTarget(changes.draft(), overlayOn(query.target)));
      const chosen = [...topology.overlays].filter(([id]) => id === (wanted ?? id));
      const page = paginate(chosen, ([id]) => id, query);
      return { ...page, items: page.items.map(([id, overlay]) => viewOverlay(network, id, overlay)) };
    },
  );

  api.get(
    "/v1/overlays/:id",
    {
      schema: {
        tags,
        summary: "One overlay, with its ETag",
        querystring: NetworkQuery,
        params: Id,
        response: { 200: OverlayView },
      },
    },
    async ({ query, params: { id } }, reply) => {
      const network = await networkOf(backend, query.network);
      const overlay = existing(network.changes.draft().overlay(id), id);
      reply.header("etag", etagOf(overlay));
      return viewOverlay(network, id, overlay);
    },
  );

  for (const method of ["PUT", "PATCH"] as const) {
    const summary =
      method === "PUT"
        ? "Set a router's or a link's overlay"
        : "Change the given fields of a router's or a link's overlay";
    api.route({
      method,
      url: "/v1/overlays",
      schema: {
        tags,
        summary,
        description: "An overlay that is left saying nothing is removed.",
        querystring: ForcedWriteQuery,
        body: OverlayBody,
        response: { 200: OverlayView.extend(WriteReport.shape) },
      },
      handler: async (request, reply) => {
        const { query } = request;
        const { overlay: body, until } = splitExpiry(request.body, Date.now());
        const network = await networkOf(backend, query.network);
        const { value, report } = await committer.write(request, network, query, (draft) => {
          const given = query.force === "true" ? body : withKnownTarget(draft, body);
          const id = entryId(given);
          checkPreconditions(request, `overlay ${id}`, draft.overlay(id));
          const overlay = writeOverlay(draft, { method: method === "PUT" ? "put" : "patch", overlay: given, until });
          return { id, overlay, stored: draft.overlay(id) };
        });
        const { id, overlay, stored } = value;
        if (query.dryRun !== "true") {
          const expiry = until === undefined ? "" : `, drained until ${new Date(until).toISOString()}`;
          audit(request, `set overlay ${id} in network ${network.name}: ${JSON.stringify(overlay)}${expiry}`);
          await network.changes.applied(report.revision);
          if (stored) reply.header("etag", etagOf(stored));
        }
        return { ...viewOverlay(network, id, overlay), ...(until && { drainUntil: until }), ...report };
      },
    });
  }

  api.delete(
    "/v1/overlays/:id",
    {
      schema: {
        tags,
        summary: "Remove an overlay",
        querystring: WriteQuery,
        params: Id,
        response: { 200: Id.extend(WriteReport.shape) },
      },
    },
    async (request) => {
      const {
        query,
        params: { id },
      } = request;
      const network = await networkOf(backend, query.network);
      const { value: overlay, report } = await committer.write(request, network, query, (draft) => {
        const overlay = existing(draft.overlay(id), id);
        checkPreconditions(request, `overlay ${id}`, overlay);
        return writeOverlay(draft, { method: "remove", overlay });
      });
      if (query.dryRun !== "true") {
        audit(request, `removed overlay ${id} in network ${network.name}: ${JSON.stringify(overlay)}`);
        await network.changes.applied(report.revision);
      }
      return { id, ...report };
    },
  );
}
