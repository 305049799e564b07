import type { Msd, Protocol } from "../../ted/objects.ts";

export const NlriType = { node: 1, link: 2, ipv4Prefix: 3, ipv6Prefix: 4, srv6Sid: 6 } as const;

export const PROTOCOL_IDS: Record<Protocol, number> = {
  "isis-l1": 1,
  "isis-l2": 2,
  ospfv2: 3,
  direct: 4,
  static: 5,
  ospfv3: 6,
  bgp: 7,
};

export function isOspf(protocol: Protocol): boolean {
  return protocol === "ospfv2" || protocol === "ospfv3";
}

/** NLRIs and the attribute share one registry. */
export const TlvType = {
  localNode: 256,
  remoteNode: 257,
  linkIdentifiers: 258,
  ipv4Interface: 259,
  ipv4Neighbor: 260,
  ipv6Interface: 261,
  ipv6Neighbor: 262,
  multiTopology: 263,
  ospfRouteType: 264,
  ipReachability: 265,
  nodeMsd: 266,
  linkMsd: 267,
  autonomousSystem: 512,
  bgpLsIdentifier: 513,
  ospfArea: 514,
  igpRouterId: 515,
  bgpRouterId: 516,
  confederationMember: 517,
  srv6SidInformation: 518,
  nodeFlags: 1024,
  opaqueNodeAttribute: 1025,
  nodeName: 1026,
  isisArea: 1027,
  localIpv4RouterId: 1028,
  localIpv6RouterId: 1029,
  remoteIpv4RouterId: 1030,
  remoteIpv6RouterId: 1031,
  sbfdDiscriminators: 1032,
  srCapabilities: 1034,
  srAlgorithm: 1035,
  srLocalBlock: 1036,
  srmsPreference: 1037,
  srv6Capabilities: 1038,
  flexAlgoDefinition: 1039,
  excludeAny: 1040,
  includeAny: 1041,
  includeAll: 1042,
  definitionFlags: 1043,
  flexAlgoPrefixMetric: 1044,
  excludeSrlg: 1045,
  unsupported: 1046,
  excludeMinimumBandwidth: 1049,
  excludeMaximumDelay: 1050,
  referenceBandwidth: 1051,
  bandwidthThresholds: 1052,
  excludeAnyReverse: 1053,
  includeAnyReverse: 1054,
  includeAllReverse: 1055,
  genericMetric: 1056,
  adminGroup: 1088,
  maximumBandwidth: 1089,
  reservableBandwidth: 1090,
  unreservedBandwidth: 1091,
  teMetric: 1092,
  linkProtection: 1093,
  mplsProtocolMask: 1094,
  igpMetric: 1095,
  srlg: 1096,
  opaqueLinkAttribute: 1097,
  linkName: 1098,
  adjacencySid: 1099,
  lanAdjacencySid: 1100,
  peerNodeSid: 1101,
  peerAdjacencySid: 1102,
  peerSetSid: 1103,
  linkMtu: 1104,
  endXSid: 1106,
  isisLanEndXSid: 1107,
  ospfLanEndXSid: 1108,
  delay: 1114,
  minMaxDelay: 1115,
  delayVariation: 1116,
  loss: 1117,
  residualBandwidth: 1118,
  availableBandwidth: 1119,
  utilizedBandwidth: 1120,
  gracefulLinkShutdown: 1121,
  asla: 1122,
  igpFlags: 1152,
  routeTag: 1153,
  extendedRouteTag: 1154,
  prefixMetric: 1155,
  ospfForwardingAddress: 1156,
  opaquePrefixAttribute: 1157,
  prefixSid: 1158,
  range: 1159,
  sidLabel: 1161,
  srv6Locator: 1162,
  prefixAttributeFlags: 1170,
  sourceRouterId: 1171,
  bundleMember: 1172,
  extendedAdminGroup: 1173,
  sourceOspfRouterId: 1174,
  endpointBehavior: 1250,
  srv6PeerNodeSid: 1251,
  sidStructure: 1252,
} as const;

const TLV_NAMES = new Map<number, string>(
  Object.entries(TlvType).map(([key, type]) => [type, key.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`)]),
);

export function tlvName(type: number): string {
  return TLV_NAMES.has(type) ? `TLV ${type} (${TLV_NAMES.get(type)})` : `TLV ${type}`;
}

/** Standard TLVs that no path depends on. */
export const UNUSED_TLVS: ReadonlySet<number> = new Set([
  TlvType.ipv4Interface,
  TlvType.ipv4Neighbor,
  TlvType.ipv6Interface,
  TlvType.ipv6Neighbor,
  TlvType.opaqueNodeAttribute,
  TlvType.sbfdDiscriminators,
  TlvType.srmsPreference,
  TlvType.linkProtection,
  TlvType.mplsProtocolMask,
  TlvType.opaqueLinkAttribute,
  TlvType.gracefulLinkShutdown,
  TlvType.routeTag,
  TlvType.extendedRouteTag,
  TlvType.ospfForwardingAddress,
  TlvType.opaquePrefixAttribute,
  TlvType.bundleMember,
  TlvType.sourceOspfRouterId,
]);

export const MSD_TYPES: [keyof Msd, number][] = [
  ["mpls", 1],
  ["srhMaxSegmentsLeft", 41],
  ["srhMaxEndPop", 42],
  ["srhMaxEncaps", 44],
  ["srhMaxEndD", 45],
];

export const LABEL_MASK = 0xf_ffff;
export const TOPOLOGY_MASK = 0x0fff;
export const TOPOLOGY_OVERLOAD = 0x8000;
export const FIRST_FLEX_ALGO = 128;
/** The IGP, delay and TE metrics, which have TLVs of their own, come before it. */
export const FIRST_GENERIC_METRIC = 3;
export const GROUP_MODE = 0x80;
export const SR_MPLS_IPV4 = 0x80;

export const NodeFlags = { overload: 0x80, attached: 0x40, external: 0x20, areaBorder: 0x10 } as const;
export const DownFlag = { down: 0x80 } as const;
export const EndXFlags = { protected: 0x80, set: 0x40, persistent: 0x20 } as const;
export const Srv6PeerFlags = { protected: 0x80, set: 0x40 } as const;

/** A flag byte's layout, and its V and L bits, which are set for a label. */
export interface SidLayout<Name extends string> {
  flags: Partial<Record<Name, number>>;
  label: number;
}

/** RFC 8667 §2.2.1, RFC 8665 §6.1 and RFC 9086 §5. */
export const AdjacencySidLayouts: Record<
  "isis" | "ospf" | "peering",
  SidLayout<"ipv6" | "protected" | "set" | "persistent">
> = {
  isis: { flags: { ipv6: 0x80, protected: 0x40, set: 0x08, persistent: 0x04 }, label: 0x30 },
  ospf: { flags: { protected: 0x80, set: 0x10, persistent: 0x08 }, label: 0x60 },
  peering: { flags: { protected: 0x20, persistent: 0x10 }, label: 0xc0 },
};

/** RFC 8667 §2.1.1 and RFC 8665 §5. */
export const PrefixSidLayouts: Record<
  "isis" | "ospf",
  SidLayout<"readvertised" | "node" | "noPhp" | "explicitNull" | "mapped">
> = {
  isis: { flags: { readvertised: 0x80, node: 0x40, noPhp: 0x20, explicitNull: 0x10 }, label: 0x0c },
  ospf: { flags: { noPhp: 0x40, mapped: 0x20, explicitNull: 0x10 }, label: 0x0c },
};

/** RFC 7794 and 9352 §6, RFC 7684 §2.1, RFC 8362 §3.1 and 9513 §6. */
export const PrefixFlags: Record<
  "isis" | "ospfv2" | "ospfv3",
  Partial<Record<"external" | "readvertised" | "node" | "anycast", number>>
> = {
  isis: { external: 0x80, readvertised: 0x40, node: 0x20, anycast: 0x08 },
  ospfv2: { node: 0x40, anycast: 0x10 },
  ospfv3: { anycast: 0x80, node: 0x20 },
};
