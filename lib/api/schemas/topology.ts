import { z } from "zod";
import { Finding } from "../../analysis/doctor/finding.ts";
import { ListedAlgorithm } from "../../analysis/inspect.ts";
import { Legend } from "../../analysis/legend.ts";
import { Location } from "../../ted/fields.ts";
import { AdjacencySid, EndXSid, LabelRange, LinkAttributes, Msd, Protocol } from "../../ted/objects.ts";
import { Overlay } from "../../ted/overlay.ts";

export const NodeView = z.object({
  /** What links, segments and findings call it. */
  id: z.string(),
  name: z.string(),
  routerIds: z.array(z.string()),
  /** A LAN, not a router. */
  pseudonode: z.boolean(),
  /** "isis-l2", "ospfv2 0.0.0.0". */
  areas: z.array(z.string()),
  location: Location.optional(),
  algorithms: z.array(z.int()),
  srgb: z.array(LabelRange),
  msd: Msd.optional(),
  /** The SIDs of its own prefixes. `label` is from its own SRGB. */
  prefixSids: z.array(
    z.object({ prefix: z.string(), algorithm: z.int(), index: z.int().optional(), label: z.int().optional() }),
  ),
  srv6Sids: z.array(z.object({ sid: z.string(), algorithm: z.int().optional(), behavior: z.int().optional() })),
  overload: z.boolean(),
  drained: z.boolean(),
  /** The IDs of the overlays on it. */
  overlays: z.array(z.string()),
});
export type NodeView = z.infer<typeof NodeView>;

/** One direction of a link. Its attributes are those that a request's constraints read, with overlays applied. */
export const LinkView = z.object({
  id: z.string(),
  from: z.string(),
  to: z.string(),
  fromName: z.string(),
  toName: z.string(),
  name: z.string().optional(),
  protocol: Protocol,
  /** The multi-topology ID. */
  topology: z.int(),
  localAddress: z.string().optional(),
  remoteAddress: z.string().optional(),
  igpMetric: z.int().optional(),
  ...LinkAttributes.shape,
  maxBytesPerSecond: z.number().optional(),
  mtu: z.int().optional(),
  /** What a Flex-Algo definition reads. */
  flexAlgo: LinkAttributes.optional(),
  adjacencySids: z.array(AdjacencySid),
  endXSids: z.array(EndXSid),
  drained: z.boolean(),
  /** Present while it waits to be restored. Lists avoid it until then, where they can. */
  waitsUntil: z.number().optional(),
  overlays: z.array(z.string()),
});
export type LinkView = z.infer<typeof LinkView>;

/** A page of nodes, with the links that leave them. */
export const TopologyView = z.object({
  network: z.string(),
  version: z.int(),
  nodes: z.array(NodeView),
  links: z.array(LinkView),
  /** On all pages. */
  total: z.object({ nodes: z.int(), links: z.int() }),
  next: z.string().optional(),
});
export type TopologyView = z.infer<typeof TopologyView>;

export const OverlayView = z.object({
  id: z.string(),
  overlay: Overlay,
  /** How many routers, or directions of links, it applies to now. */
  matches: z.int(),
  /** When its drain ends by itself. */
  drainUntil: z.number().optional(),
  /** The active maintenance windows that drain it. */
  windows: z.array(z.string()).optional(),
});
export type OverlayView = z.infer<typeof OverlayView>;

export const AlgorithmList = z.object({ version: z.int(), items: z.array(ListedAlgorithm), legend: Legend });
export type AlgorithmList = z.infer<typeof AlgorithmList>;

export const DoctorReport = z.object({
  version: z.int(),
  /** How much was examined. */
  routers: z.int(),
  links: z.int(),
  /** Worst first. */
  items: z.array(Finding),
  legend: Legend,
});
export type DoctorReport = z.infer<typeof DoctorReport>;
