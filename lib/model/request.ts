import { z } from "zod";
import { Address, BytesPerSecond, Colors, Label, Prefix, Text, U8, U16, U32 } from "../ted/fields.ts";
import { LinkSelector } from "../ted/overlay.ts";

/**
 * Delays are in microseconds and loss in percent. `bandwidth` is RFC 9843's additive metric, `sids` the list's depth,
 * and `user128` to `user255` the user-defined metrics.
 */
export const Metric = z.union([
  z.enum(["igp", "te", "hops", "delay", "minDelay", "delayVariation", "loss", "bandwidth", "sids"]),
  z.templateLiteral(["user", z.int()]).refine((name) => /^user(12[89]|1[3-9]\d|2[0-4]\d|25[0-5])$/.test(name)),
]);
export type Metric = z.infer<typeof Metric>;

export const DataPlane = z.enum(["mpls", "srv6"]);
export type DataPlane = z.infer<typeof DataPlane>;

/** RFC 9488's four modes. Absent is "prefer-unprotected", as with L and E both clear. */
export const Protection = z.enum([
  "require-protected",
  "prefer-protected",
  "prefer-unprotected",
  "require-unprotected",
]);
export type Protection = z.infer<typeof Protection>;

/** One unnumbered interface. */
const Interface = z.strictObject({ router: Text, id: U32 });
/** Kept when a path can keep it (RFC 5521's X flag). Otherwise an exclusion is a must. */
const soft = { soft: z.boolean().optional() };

export const Exclusion = z.union([
  z.strictObject({ router: Text, ...soft }),
  z.strictObject({ link: LinkSelector, ...soft }),
  z.strictObject({ srlg: U32, ...soft }),
  /** The links with an interface address in the prefix, the routers with any address in it, or those links' SRLGs. */
  z.strictObject({ prefix: Prefix, of: z.enum(["link", "router", "srlg"]), ...soft }),
  z.strictObject({ interface: Interface, of: z.enum(["link", "router", "srlg"]), ...soft }),
]);
export type Exclusion = z.infer<typeof Exclusion>;

/** A router (by name or any of its addresses) at which a segment must end. A strict one is one link from the one before. */
export const Waypoint = z.strictObject({ router: Text, strict: z.boolean().optional() });
export type Waypoint = z.infer<typeof Waypoint>;

/** What an LSP, a policy or an operator asks of a path. */
export const Constraints = z.strictObject({
  /** Absent is "mpls". */
  dataPlane: DataPlane.optional(),
  algorithm: U8.optional(),
  /** With no path in the algorithm, answer as if none had been named. */
  loose: z.boolean().optional(),
  objective: Metric.optional(),
  /** Maximise the path MTU first; the objective breaks ties. */
  maximizeMtu: z.boolean().optional(),
  bounds: z
    .array(z.strictObject({ metric: Metric, max: z.number().min(0) }))
    .max(16)
    .optional(),
  minMtu: U16.optional(),
  excludeAny: Colors.optional(),
  includeAny: Colors.optional(),
  includeAll: Colors.optional(),
  exclude: z.array(Exclusion).max(256).optional(),
  via: z.array(Waypoint).max(32).optional(),
  bandwidthBytesPerSecond: BytesPerSecond.optional(),
  protection: Protection.optional(),
});
export type Constraints = z.infer<typeof Constraints>;

/** An MPLS label, or an SRv6 SID or container of compressed SIDs, as the head-end imposes it. */
export const Sid = z.union([Label, Address]);
export type Sid = z.infer<typeof Sid>;

export const PathRequest = Constraints.extend({
  /** Names or addresses, as `Routers.find` takes them. */
  head: Text,
  tail: Text,
  /** The PCEP session's address, tried when `head` matches no router. */
  headFallback: Text.optional(),
  /** The PCEP session's MSD. The lower of it and the IGP's applies. Absent is no limit. */
  sessionMsd: U8.optional(),
  /**
   * The first SR-Algorithm draft's reading: `algorithm` only chooses the prefix SIDs. The objective stays the request's,
   * adjacency SIDs may use any link, and `loose` mixes in SIDs of algorithm 0 where there is no path without them.
   */
  algorithmFiltersSids: z.boolean().optional(),
  /** The list that the head-end has now. It wins ties. */
  installed: z.array(Sid).max(255).optional(),
  /** Metrics to give in the answer, beside the objective and the bounded ones. */
  report: z.array(Metric).max(32).optional(),
});
export type PathRequest = z.infer<typeof PathRequest>;

/** The operator's choices, the same for every request. */
export const PathSettings = z.strictObject({
  /** Labels kept free in the MSD for services. */
  serviceLabels: U8.default(0),
  /** The MTU of a link that advertises none. Without it, such a link is unusable where the MTU matters. */
  defaultMtu: U16.optional(),
  /** Bytes taken off every path MTU, for the labels or headers of a fast reroute. */
  mtuAllowance: U16.default(0),
  /** The IGP metric of a BGP peering link that has none. */
  peeringMetric: U32.default(10),
  /** Junos's default: a Flex-Algo reads the top-level attributes of a link that has no ASLA for it. */
  flexAlgoReadsTopLevel: z.boolean().default(false),
  /** A valid installed list stays unless another is better by more than this share of its objective. */
  minGainPercent: z.number().min(0).max(100).default(0),
  /** Search steps for one request. */
  workLimit: z.int().min(1).max(1e9).default(20_000_000),
});
export type PathSettings = z.infer<typeof PathSettings>;
