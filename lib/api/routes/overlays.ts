import { z } from "zod";
import { saysNothing, withKnownTarget } from "../../control/changes/overlay-change.ts";
import { entryId } from "../../ted/identity.ts";
import { LinkOverlay, type Overlay, RouterOverlay } from "../../ted/overlay.ts";
import type { Backend } from "../backend.ts";
import { networkOf } from "../networks.ts";
import { paginate } from "../paging.ts";
import { type Api, audit, Problem } from "../route.ts";
import { NetworkQuery, PageQuery, pageOf, YesNo } from "../schemas/common.ts";
import { OverlayView } from "../schemas/topology.ts";
import { viewOverlay } from "../topology-view.ts";

const type = z.literal("overlay").default("overlay");
const OverlayBody = z.union([LinkOverlay.extend({ type }), RouterOverlay.extend({ type })]);
const WriteQuery = NetworkQuery.extend({
  force: YesNo.optional().describe("Take it though the topology lacks its router or link."),
});

const ListQuery = PageQuery.extend({
  target: z.string().max(1024).optional().describe("A router, or a link as `A,B` or `A,B,ADDRESS`."),
});

function overlayOn(target: string): Overlay {
  const [a = "", b, address] = target.split(",");
  return b === undefined ? { type: "overlay", router: a } : { type: "overlay", link: { a, b, address } };
}

export function addOverlayRoutes(api: Api, backend: Backend): void {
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
      const { topology } = await networkOf(backend, query.network);
      const wanted =
        query.target === undefined ? undefined : entryId(withKnownTarget(topology, overlayOn(query.target)));
      const chosen = [...topology.overlays].filter(([id]) => id === (wanted ?? id));
      const page = paginate(chosen, ([id]) => id, query);
      return { ...page, items: page.items.map(([id, overlay]) => viewOverlay(topology, id, overlay)) };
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
        querystring: WriteQuery,
        body: OverlayBody,
        response: { 200: OverlayView },
      },
      handler: async (request) => {
        const network = await networkOf(backend, request.query.network);
        const { topology } = network;
        const given = request.query.force === "true" ? request.body : withKnownTarget(topology, request.body);
        const id = entryId(given);
        const overlay = method === "PATCH" ? { ...topology.overlays.get(id), ...given } : given;
        await (saysNothing(overlay) ? network.commands.removeOverlay(overlay) : network.commands.setOverlay(overlay));
        audit(request, `set overlay ${id} in network ${network.name}: ${JSON.stringify(overlay)}`);
        return viewOverlay(topology, id, overlay);
      },
    });
  }

  const Id = z.object({ id: z.string().max(32) });
  api.delete(
    "/v1/overlays/:id",
    { schema: { tags, summary: "Remove an overlay", querystring: NetworkQuery, params: Id, response: { 200: Id } } },
    async (request) => {
      const { id } = request.params;
      const network = await networkOf(backend, request.query.network);
      const overlay = network.topology.overlays.get(id);
      if (overlay === undefined) throw new Problem(404, `There is no overlay "${id}".`);
      await network.commands.removeOverlay(overlay);
      audit(request, `removed overlay ${id} in network ${network.name}: ${JSON.stringify(overlay)}`);
      return { id };
    },
  );
}
