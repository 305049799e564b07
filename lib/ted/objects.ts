// The four kinds of topology object, one per BGP-LS NLRI. Each is an identity (the NLRI) plus attributes.
// An absent field was not advertised. These schemas are the public event format: add to them, never change them.
import { z } from "zod";
import { Address, BytesPerSecond, Colors, Label, Location, Prefix, Srlgs, Text, U8, U16, U32 } from "./fields.ts";

const list = <T extends z.ZodType>(item: T): z.ZodOptional<z.ZodArray<T>> => z.array(item).max(1024).optional();
const flag = z.boolean().optional();

/** Descriptor TLVs that we do not know, in hex. They are part of the identity all the same (RFC 9552 §5.1). */
const otherDescriptors = z.string().max(2048).optional();

export const Protocol = z.enum(["isis-l1", "isis-l2", "ospfv2", "ospfv3", "direct", "static", "bgp"]);
export type Protocol = z.infer<typeof Protocol>;

export const NodeDescriptor = z.strictObject({
  /**
   * IS-IS: "0000.0000.0001", and "0000.0000.0001.02" for a pseudonode. OSPF: "10.0.0.1", and for a pseudonode
   * "10.0.0.1-10.1.1.2" (OSPFv3 gives its interface ID in the same dotted form). BGP: the BGP router ID.
   */
  id: z.string().min(1).max(64),
  asn: U32.optional(),
  bgpLsId: U32.optional(),
  /** The OSPF area, dotted. */
  area: Address.optional(),
  /** Only where it comes beside an IGP router ID. */
  bgpRouterId: Address.optional(),
  memberAsn: U32.optional(),
  otherDescriptors,
});
export type NodeDescriptor = z.infer<typeof NodeDescriptor>;

const scope = {
  protocol: Protocol,
  /** The NLRI's 64-bit instance ID, in decimal. Absent is 0. */
  instance: z
    .string()
    .regex(/^\d{1,20}$/)
    .optional(),
  otherDescriptors,
};

/** The multi-topology ID. Absent is 0. */
const topology = U16.optional();
/** The types of the attribute TLVs that were skipped. */
const unknownTlvs = list(U16);

export const LabelRange = z.strictObject({ start: Label, size: U32 });
export type LabelRange = z.infer<typeof LabelRange>;

/** Maximum SID depths (RFC 8814): types 1, 41, 42, 44 and 45. */
export const Msd = z.strictObject({
  mpls: U8.optional(),
  srhMaxSegmentsLeft: U8.optional(),
  srhMaxEndPop: U8.optional(),
  srhMaxEncaps: U8.optional(),
  srhMaxEndD: U8.optional(),
});
export type Msd = z.infer<typeof Msd>;

/** A Flexible Algorithm Definition (RFC 9350, 9843, 9917). */
export const Fad = z.strictObject({
  algorithm: U8,
  /** IANA's IGP Metric-Type: 0 IGP, 1 minimum delay, 2 TE, 3 bandwidth, 128-255 user-defined. */
  metricType: U8,
  calculationType: U8,
  priority: U8,
  excludeAny: Colors.optional(),
  includeAny: Colors.optional(),
  includeAll: Colors.optional(),
  excludeSrlgs: Srlgs.optional(),
  /** The numbers of the flag bits that are set. Bit 0 is M, the prefix metric flag. */
  flags: list(U16),
  minBandwidthBytesPerSecond: BytesPerSecond.optional(),
  maxDelayUs: U32.optional(),
  referenceBandwidth: z
    .strictObject({ bytesPerSecond: BytesPerSecond, granularityBytesPerSecond: BytesPerSecond, group: flag })
    .optional(),
  bandwidthThresholds: z
    .strictObject({
      steps: z.array(z.strictObject({ bytesPerSecond: BytesPerSecond, metric: U32 })).max(256),
      group: flag,
    })
    .optional(),
  excludeAnyReverse: Colors.optional(),
  includeAnyReverse: Colors.optional(),
  includeAllReverse: Colors.optional(),
  /** The types of sub-TLVs that we or the exporter (TLV 1046) could not read. A winner with any gives no path. */
  unsupported: list(U16),
});
export type Fad = z.infer<typeof Fad>;

export const NodeIdentity = z.strictObject({ type: z.literal("node"), ...scope, node: NodeDescriptor });

export const TedNode = NodeIdentity.extend({
  name: Text.optional(),
  routerIds: list(Address),
  isisAreas: list(Text),
  overload: flag,
  attached: flag,
  external: flag,
  areaBorder: flag,
  topologies: list(z.strictObject({ id: U16, overload: flag })),
  srgb: list(LabelRange),
  srlb: list(LabelRange),
  /** Absent means algorithm 0 alone. */
  algorithms: list(U8),
  fads: list(Fad),
  msd: Msd.optional(),
  srv6: flag,
  /** From files only: BGP-LS has no coordinates. */
  location: Location.optional(),
  /** From files only: the bit numbers of the network's colours, by name. */
  colorNames: z.record(Text, z.int().min(0).max(4095)).optional(),
  unknownTlvs,
});
export type TedNode = z.infer<typeof TedNode>;

/** The link attributes that can differ by application (RFC 9294). */
export const LinkAttributes = z.strictObject({
  teMetric: U32.optional(),
  colors: Colors.optional(),
  srlgs: Srlgs.optional(),
  delayUs: U32.optional(),
  minDelayUs: U32.optional(),
  maxDelayUs: U32.optional(),
  delayVariationUs: U32.optional(),
  lossPercent: z.number().min(0).max(100).optional(),
  residualBytesPerSecond: BytesPerSecond.optional(),
  availableBytesPerSecond: BytesPerSecond.optional(),
  utilizedBytesPerSecond: BytesPerSecond.optional(),
  /** RFC 9843 §2: type 3 is the bandwidth metric, 128-255 are user-defined. */
  genericMetrics: list(z.strictObject({ type: U8, value: U32 })),
});
export type LinkAttributes = z.infer<typeof LinkAttributes>;

/** Bits of an ASLA's standard application mask. */
export const Application = { rsvpTe: 0, srPolicy: 1, lfa: 2, flexAlgo: 3 } as const;

export const Asla = LinkAttributes.extend({
  /** Bit numbers. With both lists absent, the masks have length zero and the attributes serve any application. */
  applications: list(U8),
  userApplications: list(U8),
});
export type Asla = z.infer<typeof Asla>;

export const AdjacencySid = z.strictObject({
  /** An SID has a label or an index. */
  label: Label.optional(),
  index: U32.optional(),
  protected: flag,
  /** Shared by several adjacencies: the S or G flag, or a PeerSet SID. */
  set: flag,
  persistent: flag,
  /** IS-IS's F flag: the adjacency carries IPv6. */
  ipv6: flag,
  weight: U8.optional(),
  algorithm: U8.optional(),
  /** On a link to a pseudonode, the neighbour's IGP router ID. */
  neighbor: z.string().min(1).max(64).optional(),
  /** A BGP peering SID (RFC 9086). */
  peering: z.enum(["node", "adjacency", "set"]).optional(),
});
export type AdjacencySid = z.infer<typeof AdjacencySid>;

/** Lengths in bits (RFC 9514 §8). */
export const SidStructure = z.strictObject({ block: U8, node: U8, function: U8, argument: U8 });
export type SidStructure = z.infer<typeof SidStructure>;

export const EndXSid = z.strictObject({
  sid: Address,
  behavior: U16,
  algorithm: U8,
  protected: flag,
  set: flag,
  persistent: flag,
  weight: U8.optional(),
  neighbor: z.string().min(1).max(64).optional(),
  structure: SidStructure.optional(),
});
export type EndXSid = z.infer<typeof EndXSid>;

/** One direction of a link. */
export const LinkIdentity = z.strictObject({
  type: z.literal("link"),
  ...scope,
  local: NodeDescriptor,
  remote: NodeDescriptor,
  localId: U32.optional(),
  remoteId: U32.optional(),
  localIpv4: Address.optional(),
  remoteIpv4: Address.optional(),
  localIpv6: Address.optional(),
  remoteIpv6: Address.optional(),
  topology,
});

export const TedLink = LinkIdentity.extend({
  ...LinkAttributes.shape,
  name: Text.optional(),
  igpMetric: U32.optional(),
  maxBytesPerSecond: BytesPerSecond.optional(),
  reservableBytesPerSecond: BytesPerSecond.optional(),
  unreservedBytesPerSecond: z.array(BytesPerSecond).length(8).optional(),
  mtu: U16.optional(),
  msd: Msd.optional(),
  /** Link identifiers that came in the attribute, and so are no part of the identity. */
  interfaceIds: z.strictObject({ local: U32, remote: U32 }).optional(),
  localRouterIds: list(Address),
  remoteRouterIds: list(Address),
  adjacencySids: list(AdjacencySid),
  endXSids: list(EndXSid),
  aslas: list(Asla),
  unknownTlvs,
});
export type TedLink = z.infer<typeof TedLink>;

export const PrefixSid = z.strictObject({
  algorithm: U8,
  /** An SID has an index or a label. */
  index: U32.optional(),
  label: Label.optional(),
  /** IS-IS's N and R flags. OSPF has them on the prefix. */
  node: flag,
  readvertised: flag,
  noPhp: flag,
  explicitNull: flag,
  /** From a mapping server: OSPF's M flag, or a Range TLV. */
  mapped: flag,
  /** From a Range TLV: this many prefixes, counted from this one, take consecutive SIDs. Absent is 1. */
  rangeSize: U16.optional(),
});
export type PrefixSid = z.infer<typeof PrefixSid>;

export const PrefixIdentity = z.strictObject({
  type: z.literal("prefix"),
  ...scope,
  node: NodeDescriptor,
  prefix: Prefix,
  /** 1 intra-area, 2 inter-area, 3-6 external and NSSA. */
  ospfRouteType: U8.optional(),
  topology,
});

export const TedPrefix = PrefixIdentity.extend({
  metric: U32.optional(),
  sids: list(PrefixSid),
  /** Present when Prefix Attribute Flags (TLV 1170) are. */
  flags: z.strictObject({ node: flag, readvertised: flag, external: flag, anycast: flag }).optional(),
  /** IS-IS's up/down bit: leaked from level 2. */
  down: flag,
  sourceRouterId: Address.optional(),
  algorithmMetrics: list(z.strictObject({ algorithm: U8, metric: U32 })),
  /** The prefix is an SRv6 locator. */
  locator: z.strictObject({ algorithm: U8, metric: U32, down: flag }).optional(),
  unknownTlvs,
});
export type TedPrefix = z.infer<typeof TedPrefix>;

export const Srv6SidIdentity = z.strictObject({
  type: z.literal("srv6-sid"),
  ...scope,
  node: NodeDescriptor,
  sid: Address,
  topology,
});

export const TedSrv6Sid = Srv6SidIdentity.extend({
  behavior: U16.optional(),
  algorithm: U8.optional(),
  structure: SidStructure.optional(),
  /** BGP PeerNode SIDs (RFC 9514 §7.2). */
  peers: list(z.strictObject({ asn: U32, bgpRouterId: Address, protected: flag, set: flag, weight: U8.optional() })),
  unknownTlvs,
});
export type TedSrv6Sid = z.infer<typeof TedSrv6Sid>;

/** Every attribute is optional, so an identity alone is an object too: that is what a withdrawal names. */
export const TedObject = z.discriminatedUnion("type", [TedNode, TedLink, TedPrefix, TedSrv6Sid]);
export type TedObject = z.infer<typeof TedObject>;
