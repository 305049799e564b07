import { z } from "zod";
import { entryId } from "../../ted/identity.ts";
import { LinkOverlay, type Overlay, RouterOverlay } from "../../ted/overlay.ts";
import type { Topology } from "../../ted/topology.ts";
import { canonicalAddress } from "../../wire/address.ts";
import type { Backend } from "../backend.ts";
import { findRouter, LinkIndex } from "../lookup.ts";
import { networkOf } from "../networks.ts";
import { paginate } from "../paging.ts";
import { type Api, audit, Problem } from "../route.ts";
import { NetworkQuery, PageQuery, pageOf, YesNo } from "../schemas/common.ts";
import { OverlayView } from "../schemas/topology.ts";
import { viewOverlays } from "../topology-view.ts";

const type = z.literal("overlay").default("overlay");
const OverlayBody = z.union([LinkOverlay.extend({ type }), RouterOverlay.extend({ type })]);
const WriteQuery = NetworkQuery.extend({
  force: YesNo.optional().describe("Take it though the topology lacks its router or link."),
});

/** One spelling of a target, so that a router's name and its address give one overlay and not two. */
function withKnownTarget(topology: Topology, overlay: Overlay): Overlay {
  const spelling = (text: string): string => {
    const router = findRouter(topology, text);
    const [named, twin] = topology.routers.find(router.name);
    return named === router && twin === undefined ? router.name : router.id;
  };
  if ("router" in overlay) return { ...overlay, router: spelling(overlay.router) };
  const { a, b, address } = overlay.link;
  const [found] = new LinkIndex(topology).find(overlay.link);
  const ends = address?.includes(":")
    ? [found?.link.localIpv6, found?.link.remoteIpv6]
    : [found?.link.localIpv4, found?.link.remoteIpv4];
  const lower = address === undefined ? {} : { address: ends.sort()[0] ?? canonicalAddress(address) };
  return { ...overlay, link: { a: spelling(a), b: spelling(b), ...lower } };
}

function saysNothing(overlay: Overlay): boolean {
  const values = "router" in overlay ? [overlay.location] : [overlay.mtu, overlay.delayUs, overlay.srlgs?.[0]];
  return !overlay.drain && [...values, overlay.note].every((value) => value === undefined);
}

export function addOverlayRoutes(api: Api, backend: Backend): void {
  const tags = ["overlays"];

  api.get(
    "/v1/overlays",
    {
      schema: {
        tags,
        summary: "What operators have said about routers and links",
        querystring: PageQuery,
        response: { 200: pageOf(OverlayView) },
      },
    },
    async ({ query }) =>
      paginate(viewOverlays((await networkOf(backend, query.network)).topology), ({ id }) => id, query),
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
        // One that is stored can be changed while its link is down, which is when a drain is in use.
        const stored = topology.overlays.has(entryId(request.body));
        const given = stored || request.query.force === "true" ? request.body : withKnownTarget(topology, request.body);
        const id = entryId(given);
        const overlay = method === "PATCH" ? { ...topology.overlays.get(id), ...given } : given;
        await (saysNothing(overlay) ? network.removeOverlay(overlay) : network.setOverlay(overlay));
        audit(request, `set overlay ${id} in network ${network.name}: ${JSON.stringify(overlay)}`);
        return viewOverlays(network.topology).find((view) => view.id === id) ?? { id, overlay, matches: 0 };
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
      await network.removeOverlay(overlay);
      audit(request, `removed overlay ${id} in network ${network.name}: ${JSON.stringify(overlay)}`);
      return { id };
    },
  );
}
