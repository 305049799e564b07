// What is reserved on each link, as operators see it.

import { z } from "zod";
import { capacityOf } from "../path/bandwidth/load.ts";
import { hasBandwidth } from "../placement/lsp-record.ts";
import type { ReservationTable } from "../placement/reservation-table.ts";
import type { ComputedNetwork } from "./computed-network.ts";
import { placeLink } from "./lookup.ts";

/** One direction of a link. */
export const LinkReservation = z.object({
  /** As in the topology. */
  id: z.string(),
  from: z.string(),
  to: z.string(),
  fromName: z.string(),
  toName: z.string(),
  /** What may be reserved, with the oversubscription applied. Absent if the link advertises no bandwidth. */
  capacityBytesPerSecond: z.number().optional(),
  /** An LSP that is being moved counts on both its lists. */
  bookedBytesPerSecond: z.number(),
  /** By holding priority. LSPs that cannot be moved count at 0. */
  byPriority: z.array(z.number()),
  /** How many have bandwidth on it. */
  lsps: z.int(),
});
export type LinkReservation = z.infer<typeof LinkReservation>;

export const BandwidthView = z.object({
  oversubscription: z.number(),
  /** The LSPs with bandwidth that have no path. */
  waiting: z.int(),
  /** How many links have reservations. */
  total: z.int(),
  /** Fullest first. */
  items: z.array(LinkReservation),
});
export type BandwidthView = z.infer<typeof BandwidthView>;

export function viewBandwidth(
  { placement, topology }: ComputedNetwork,
  table: ReservationTable,
  limit: number,
): BandwidthView {
  const { oversubscription } = placement;
  const loaded = [...table.links].flatMap(([id, load]) => {
    const [link, reserved] = [topology.links.get(id), table.held(id)];
    const capacity = link && capacityOf(link, oversubscription);
    return link && reserved > 0 ? { id, load, reserved, capacity, share: reserved / (capacity ?? Infinity) } : [];
  });
  loaded.sort((a, b) => b.share - a.share || b.reserved - a.reserved || (a.id < b.id ? -1 : 1));
  const items = loaded.slice(0, limit).flatMap(({ id, load, reserved, capacity }): LinkReservation[] => {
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
        bookedBytesPerSecond: reserved,
        byPriority: load.held,
        lsps: [...load.records].filter((record) => hasBandwidth(table.record(record))).length,
      },
    ];
  });
  const waiting = [...table.pathless].filter((id) => hasBandwidth(table.record(id))).length;
  return { oversubscription, waiting, total: loaded.length, items };
}
