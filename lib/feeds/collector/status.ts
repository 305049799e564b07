import { z } from "zod";

/** A BGP peer, or a peer that a router monitors over BMP. Counts run from the start of its latest session. */
export const FeedStatus = z.object({
  kind: z.enum(["bgp", "bmp"]),
  network: z.string(),
  source: z.string(),
  address: z.string(),
  /** "loading" lasts until End-of-RIB, which some speakers never send. */
  state: z.enum(["down", "loading", "up"]),
  since: z.iso.datetime(),
  asn: z.int().optional(),
  routerId: z.string().optional(),
  sessions: z.int(),
  updates: z.int(),
  announced: z.int(),
  withdrawn: z.int(),
  skipped: z.array(z.object({ reason: z.string(), count: z.int() })),
  lastError: z.object({ at: z.iso.datetime(), message: z.string() }).optional(),
});
export type FeedStatus = z.infer<typeof FeedStatus>;
