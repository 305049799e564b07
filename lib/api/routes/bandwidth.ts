import { z } from "zod";
import { BandwidthView, viewBandwidth } from "../../analysis/bandwidth.ts";
import type { Backend } from "../backend.ts";
import { networkOf } from "../networks.ts";
import type { Api } from "../route.ts";
import { MAX_PAGE_SIZE, NetworkQuery } from "../schemas/common.ts";

const BandwidthQuery = NetworkQuery.extend({
  limit: z.coerce.number().int().min(1).max(MAX_PAGE_SIZE).default(MAX_PAGE_SIZE).describe("Of links, fullest first."),
});

export function addBandwidthRoute(api: Api, backend: Backend): void {
  api.get(
    "/v1/bandwidth",
    {
      schema: {
        tags: ["lsps"],
        summary: "The bandwidth that is reserved on each link",
        querystring: BandwidthQuery,
        response: { 200: BandwidthView },
      },
    },
    async ({ query }) => {
      const network = await networkOf(backend, query.network);
      return viewBandwidth(network, network.reservations, query.limit);
    },
  );
}
