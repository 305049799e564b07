import { z } from "zod";
import { placeLink } from "../../analysis/lookup.ts";
import { capacityOf } from "../../path/bandwidth/load.ts";
import { hasBandwidth } from "../../placement/lsp-record.ts";
import type { Backend, NetworkQueries } from "../backend.ts";
import { networkOf } from "../networks.ts";
import type { Api } from "../route.ts";
import { BandwidthView, type LinkBooking } from "../schemas/bandwidth.ts";
import { MAX_PAGE_SIZE, NetworkQuery } from "../schemas/common.ts";

const BandwidthQuery = NetworkQuery.extend({
  limit: z.coerce.number().int().min(1).max(MAX_PAGE_SIZE).default(MAX_PAGE_SIZE).describe("Of links, fullest first."),
});

function viewBandwidth({ reservations: table, placement, topology }: NetworkQueries, limit: number): BandwidthView {
  const { oversubscription } = placement;
  const loaded = [...table.links].flatMap(([id, load]) => {
    const [link, booked] = [topology.links.get(id), table.held(id)];
    const capacity = link && capacityOf(link, oversubscription);
    return link && booked > 0 ? { id, load, booked, capacity, share: booked / (capacity ?? Infinity) } : [];
  });
  loaded.sort((a, b) => b.share - a.share || b.booked - a.booked || (a.id < b.id ? -1 : 1));
  const items = loaded.slice(0, limit).flatMap(({ id, load, booked, capacity }): LinkBooking[] => {
    const placed = placeLink(topology, id);
    if (placed === undefined) return [];
    const { from, to } = placed;
    return [
      {
        id,
        from: from.id,
        to: to.id,
        fromName: from.name,
        toName: to.name,
        capacityBytesPerSecond: capacity,
        bookedBytesPerSecond: booked,
        byPriority: load.held,
        lsps: [...load.records].filter((record) => hasBandwidth(table.record(record))).length,
      },
    ];
  });
  const waiting = [...table.pathless].filter((id) => hasBandwidth(table.record(id))).length;
  return { oversubscription, waiting, total: loaded.length, items };
}

export function addBandwidthRoute(api: Api, backend: Backend): void {
  api.get(
    "/v1/bandwidth",
    {
      schema: {
        tags: ["lsps"],
        summary: "The bandwidth that is booked on each link",
        querystring: BandwidthQuery,
        response: { 200: BandwidthView },
      },
    },
    async ({ query }) => viewBandwidth(await networkOf(backend, query.network), query.limit),
  );
}
