import { z } from "zod";

/** The most router IDs, and the most link IDs, that one finding lists. */
export const MAX_LISTED = 100;

/** Something in a topology that would make paths wrong or missing. Like faults are one finding. */
export const Finding = z.object({
  kind: z.enum([
    "one-way-link",
    "no-igp-metric",
    "missing-node",
    "duplicate-router-id",
    "sid-collision",
    "index-outside-srgb",
    "no-srgb",
    "no-node-sid",
    "unseen-route",
    "no-definition",
    "unsupported-definition",
    "definitions-disagree",
    "pruned-link",
    "top-level-attributes",
    "partitioned-algorithm",
    "unknown-tlv",
    "unmatched-overlay",
    "single-definition",
    "single-border-router",
    "cut-router",
    "cut-link",
    "single-srlg",
    "tied-preference",
  ]),
  severity: z.enum(["error", "warning", "info"]),
  algorithm: z.int().optional(),
  /** How many links, routers, indexes, TLVs or overlays it stands for, listed or not. */
  count: z.int(),
  /** `Router.id` of the routers concerned. */
  routers: z.array(z.string()),
  /** `entryId` of the links concerned. */
  links: z.array(z.string()),
  /** Holds names that routers and operators chose. */
  message: z.string(),
  remedy: z.string(),
});
export type Finding = z.infer<typeof Finding>;
