// Turns gobmp's four BGP-LS messages into topology objects.

import { isIpv6 } from "../../../base/address.ts";
import { MSD_TYPES, TlvType } from "../../../protocol/bgp-ls/iana.ts";
import { readLinkAttributes } from "../../../protocol/bgp-ls/link-attributes.ts";
import { readBits, readColors } from "../../../protocol/bgp-ls/values.ts";
import { Reader } from "../../../protocol/wire/reader.ts";
import { Writer } from "../../../protocol/wire/writer.ts";
import type {
  AdjacencySid,
  Asla,
  Msd,
  NodeDescriptor,
  PrefixSid,
  Protocol,
  SidStructure,
  TedLink,
  TedNode,
  TedPrefix,
  TedSrv6Sid,
} from "../../../ted/objects.ts";
import { present } from "../../../ted/present.ts";
import { ipv4 } from "../../../ted/sketch-routers.ts";
import { igpRouterId, instanceId } from "../identifiers.ts";
import type * as gobmp from "./schema.ts";

export type Skip = (reason: string) => void;
export interface Header extends gobmp.Common {
  protocol: Protocol;
}

const BYTES_PER_KBIT = 125;
/** RFC 8570 §4.4. */
const LOSS_UNIT_PERCENT = 0.000003;

function isSet(flags: gobmp.Flags, ...names: string[]): true | undefined {
  return names.some((name) => flags?.[`${name}_flag`] === true) || undefined;
}

function colors(words: number[] | null | undefined): number[] | undefined {
  const writer = new Writer();
  for (const word of words ?? []) writer.u32(word);
  return readColors(new Reader(writer.finish()));
}

function msd(depths: gobmp.NodeMessage["node_msd"]): Msd | undefined {
  if (!depths) return undefined;
  const known: Msd = {};
  for (const [field, type] of MSD_TYPES) known[field] = depths.find(({ msd_type }) => msd_type === type)?.msd_value;
  return present(known);
}

function structure(lengths: gobmp.Structure | null | undefined): SidStructure | undefined {
  return lengths
    ? {
        block: lengths.locator_block_length,
        node: lengths.locator_node_length,
        function: lengths.function_length,
        argument: lengths.argument_length,
      }
    : undefined;
}

function scope(header: Header): { protocol: Protocol; instance: string | undefined } {
  return { protocol: header.protocol, instance: instanceId(header.domain_id) };
}

function descriptor(header: Header, id: string | undefined, asn: number | undefined): NodeDescriptor {
  // gobmp writes an OSPF area in decimal, and uses the field for other things in other protocols.
  const area = header.protocol.startsWith("ospf") ? header.area_id || undefined : undefined;
  return present({
    id: igpRouterId(id ?? ""),
    asn: asn || undefined,
    bgpLsId: header.ls_id || undefined,
    area: area && /^\d+$/.test(area) ? ipv4(Number(area)) : area,
  });
}

export function nodeOf(header: Header, message: gobmp.NodeMessage): TedNode {
  const flags = message.node_flags;
  return present({
    type: "node",
    ...scope(header),
    node: descriptor(header, header.igp_router_id, message.asn),
    name: message.name || undefined,
    routerIds: header.router_id ? [header.router_id] : undefined,
    isisAreas: header.protocol.startsWith("isis") ? header.area_id?.split(",").filter(Boolean) : undefined,
    overload: isSet(flags, "o"),
    attached: isSet(flags, "t"),
    external: isSet(flags, "e"),
    areaBorder: isSet(flags, "b"),
    topologies: message.mt_id_tlv?.map(({ mt_id, o_flag }) => present({ id: mt_id, overload: o_flag || undefined })),
    srgb: message.ls_sr_capabilities?.sr_capability_subtlv?.map(({ sid, range }) => ({ start: sid, size: range })),
    srlb: message.sr_local_block?.subranges?.map(({ label, range_size }) => ({ start: label, size: range_size })),
    algorithms: message.sr_algorithm ?? undefined,
    fads: message.flex_algo_definition?.map(({ sub_tlv: rules, ...fad }) =>
      present({
        algorithm: fad.flex_algo,
        metricType: fad.metric_type,
        calculationType: fad.calculation_type,
        priority: fad.priority,
        excludeAny: colors(rules?.exclude_any),
        includeAny: colors(rules?.include_any),
        includeAll: colors(rules?.include_all),
        excludeSrlgs: rules?.exclude_srlg ?? undefined,
        flags: isSet(rules?.flags, "m") && [0],
      }),
    ),
    msd: msd(message.node_msd),
    srv6: message.srv6_capabilities_tlv ? true : undefined,
  });
}

function adjacencySid({ flags, sid, weight }: gobmp.Sid, peering?: AdjacencySid["peering"]): AdjacencySid {
  return present({
    ...(isSet(flags, "v") ? { label: sid } : { index: sid }),
    protected: isSet(flags, "b"),
    set: isSet(flags, "s", "g") ?? (peering === "set" || undefined),
    persistent: isSet(flags, "p"),
    ipv6: isSet(flags, "f"),
    weight: weight || undefined,
    peering,
  });
}

function aslas(message: gobmp.LinkMessage, skip: Skip): Asla[] | undefined {
  return message.app_spec_link_attr?.map(({ std_app_id_bit_mask: standard, ud_app_id_bit_mask: user, sub_tlvs }) => {
    const tlvs = (sub_tlvs ?? []).map((tlv) => ({
      type: tlv.sub_tlv_type,
      value: new Reader(Buffer.from(tlv.sub_tlv_value ?? "", "base64")),
    }));
    // A mask that is there with no bit set serves no application, so its empty list stays.
    return {
      ...(standard && { applications: readBits(new Reader(Buffer.from(standard, "base64"))) }),
      ...(user && { userApplications: readBits(new Reader(Buffer.from(user, "base64"))) }),
      ...readLinkAttributes(tlvs, skip),
    };
  });
}

export function linkOf(header: Header, message: gobmp.LinkMessage, skip: Skip): TedLink {
  const peering = header.protocol === "bgp";
  const {
    local_link_ip: localIp,
    remote_link_ip: remoteIp,
    local_link_id: localId,
    remote_link_id: remoteId,
  } = message;
  const ofFamily = (address: string | undefined, six: boolean): string | undefined =>
    address && isIpv6(address) === six ? address : undefined;
  // gobmp does not say whether link identifiers came in the NLRI or the attribute. They are taken as part of the link's
  // identity only when it has no addresses.
  const hasIds = localId !== 0 || remoteId !== 0;
  const unnumbered = !localIp && !remoteIp;
  // It passes these on as they were on the wire: with the anomalous bit, or as the bits of a float.
  const low24 = (value: number | undefined): number | undefined =>
    value === undefined ? undefined : value & 0xff_ffff;
  const float = (bits: number | undefined): number | undefined =>
    bits && new Float32Array(Uint32Array.of(bits).buffer)[0];
  const bytes = (kbps: number | undefined): number | undefined => kbps && kbps * BYTES_PER_KBIT;
  const loss = low24(message.unidir_packet_loss);
  if (message.max_link_bw !== 0 && message.max_link_bw_kbps === undefined)
    skip("bandwidths from a gobmp before March 2023, whose unit depends on its release");
  const peerSids = [
    ["node", message.peer_node_sid],
    ["adjacency", message.peer_adj_sid],
    ["set", message.peer_set_sid],
  ] as const;
  return present({
    type: "link",
    ...scope(header),
    local: present({
      ...descriptor(header, peering ? message.bgp_router_id : header.igp_router_id, message.local_node_asn),
      memberAsn: message.member_as || undefined,
    }),
    remote: descriptor(
      header,
      peering ? message.bgp_remote_router_id : message.remote_igp_router_id,
      message.remote_node_asn,
    ),
    ...(hasIds && (unnumbered ? { localId, remoteId } : { interfaceIds: { local: localId, remote: remoteId } })),
    localIpv4: ofFamily(localIp, false),
    remoteIpv4: ofFamily(remoteIp, false),
    localIpv6: ofFamily(localIp, true),
    remoteIpv6: ofFamily(remoteIp, true),
    topology: message.mt_id_tlv?.mt_id || undefined,
    name: message.link_name || undefined,
    igpMetric: peering ? message.igp_metric || undefined : message.igp_metric,
    teMetric: message.te_default_metric,
    colors: colors([message.admin_group]),
    srlgs: message.srlg ?? undefined,
    maxBytesPerSecond: bytes(message.max_link_bw_kbps),
    reservableBytesPerSecond: bytes(message.max_resv_bw_kbps),
    unreservedBytesPerSecond: message.unresv_bw_kbps?.map((kbps) => kbps * BYTES_PER_KBIT),
    delayUs: low24(message.unidir_link_delay),
    minDelayUs: low24(message.unidir_link_delay_min_max?.[0]),
    maxDelayUs: low24(message.unidir_link_delay_min_max?.[1]),
    delayVariationUs: low24(message.unidir_delay_variation),
    lossPercent: loss && Number((loss * LOSS_UNIT_PERCENT).toFixed(6)),
    residualBytesPerSecond: float(message.unidir_residual_bw),
    availableBytesPerSecond: float(message.unidir_available_bw),
    utilizedBytesPerSecond: float(message.unidir_bw_utilization),
    msd: msd(message.link_msd),
    localRouterIds: header.router_id ? [header.router_id] : undefined,
    remoteRouterIds: message.remote_router_id ? [message.remote_router_id] : undefined,
    adjacencySids: [
      ...(message.ls_adjacency_sid ?? []).map((sid) => adjacencySid(sid)),
      ...peerSids.flatMap(([kind, sid]) => (sid ? [adjacencySid(sid, kind)] : [])),
    ],
    endXSids: message.srv6_endx_sid?.map(({ sid, endpoint_behavior: behavior, algorithm, flags, weight, sub_tlvs }) =>
      present({
        sid,
        behavior,
        algorithm,
        protected: isSet(flags, "b"),
        set: isSet(flags, "s"),
        persistent: isSet(flags, "p"),
        weight: weight || undefined,
        structure: structure(sub_tlvs?.find(({ type }) => type === TlvType.sidStructure)),
      }),
    ),
    aslas: aslas(message, skip),
  });
}

function prefixSid({ flags, algo, prefix_sid }: gobmp.PrefixSid, inRange: boolean): PrefixSid {
  return present({
    algorithm: algo,
    ...(isSet(flags, "v") ? { label: prefix_sid } : { index: prefix_sid }),
    node: isSet(flags, "n"),
    readvertised: isSet(flags, "r"),
    noPhp: isSet(flags, "p", "np"),
    explicitNull: isSet(flags, "e"),
    mapped: inRange || isSet(flags, "m"),
  });
}

export function prefixOf(header: Header, message: gobmp.PrefixMessage, asn: number | undefined): TedPrefix {
  const { prefix_attr_tlvs: attributes, srv6_locator: locator } = message;
  const flags = attributes?.flags;
  return present({
    type: "prefix",
    ...scope(header),
    node: descriptor(header, header.igp_router_id, asn),
    prefix: `${message.prefix}/${message.prefix_len}`,
    ospfRouteType: message.ospf_route_type || undefined,
    topology: message.mt_id_tlv?.mt_id || undefined,
    metric: message.prefix_metric || (locator ? undefined : 0),
    sids: [
      ...(attributes?.ls_prefix_sid ?? []).map((sid) => prefixSid(sid, false)),
      ...(attributes?.range?.prefix_sid ?? []).map((sid) => prefixSid(sid, true)),
    ],
    flags: flags
      ? present({ node: isSet(flags, "n"), readvertised: isSet(flags, "r"), external: isSet(flags, "x") })
      : undefined,
    down: isSet(message.igp_flags, "d"),
    sourceRouterId: attributes?.source_router_id || undefined,
    algorithmMetrics: message.flex_algo_prefix_metric?.map(({ flex_algo, metric }) => ({
      algorithm: flex_algo,
      metric,
    })),
    locator: locator
      ? present({ algorithm: locator.algo, metric: locator.metric, down: isSet(locator.flags, "d") })
      : undefined,
  });
}

export function srv6SidOf(header: Header, message: gobmp.Srv6SidMessage): TedSrv6Sid {
  const peer = message.srv6_bgp_peer_node_sid;
  return present({
    type: "srv6-sid",
    ...scope(header),
    node: descriptor(header, header.igp_router_id, message.local_node_asn),
    sid: message.srv6_sid,
    topology: message.mt_id_tlv?.mt_id || undefined,
    behavior: message.srv6_endpoint_behavior?.endpoint_behavior,
    algorithm: message.srv6_endpoint_behavior?.algo,
    structure: structure(message.srv6_sid_structure),
    peers: peer?.peer_id
      ? [
          present({
            asn: peer.peer_asn,
            bgpRouterId: Buffer.from(peer.peer_id, "base64").join("."),
            protected: isSet(peer.flags, "b"),
            set: isSet(peer.flags, "s"),
            weight: peer.weight || undefined,
          }),
        ]
      : undefined,
  });
}
