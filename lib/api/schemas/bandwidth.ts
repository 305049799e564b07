import { z } from "zod";

/** One direction of a link. */
export const LinkBooking = z.object({
  /** As in the topology. */
  id: z.string(),
  from: z.string(),
  to: z.string(),
  fromName: z.string(),
  toName: z.string(),
  /** What may be booked, with the oversubscription applied. Absent if the link advertises no bandwidth. */
  capacityBytesPerSecond: z.number().optional(),
  /** An LSP that is being moved counts on both its lists. */
  bookedBytesPerSecond: z.number(),
  /** By holding priority. LSPs that cannot be moved count at 0. */
  byPriority: z.array(z.number()),
  /** How many have bandwidth on it. */
  lsps: z.int(),
});
export type LinkBooking = z.infer<typeof LinkBooking>;

export const BandwidthView = z.object({
  oversubscription: z.number(),
  /** The LSPs with bandwidth that have no path. */
  waiting: z.int(),
  /** How many links have bookings. */
  total: z.int(),
  /** Fullest first. */
  items: z.array(LinkBooking),
});
export type BandwidthView = z.infer<typeof BandwidthView>;
