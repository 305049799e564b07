// A link-state database as BGP-LS NLRIs and attributes: RFC 9552, with 9085 (SR-MPLS), 8814 (MSD) and 9514 (SRv6).
import { type Bytes, bytes, hex, ip, u16, u24, u32 } from "../bytes.ts";
import type { LsLink, LsNode, LsPrefix, Srv6Sid } from "./lsdb.ts";

export interface Route {
  nlri: Buffer;
  attribute: Buffer;
}

const PROTOCOL_IDS = { "isis-l1": 1, "isis-l2": 2, ospfv2: 3, ospfv3: 6 };
const NLRI = { node: 1, link: 2, ipv4Prefix: 3, ipv6Prefix: 4, srv6Sid: 6 };

function tlv(type: number, ...parts: Bytes[]) {
  const value = bytes(parts);
  return bytes(u16(type), u16(value.length), value);
}

/** A TLV, or nothing where the value is absent. */
const optional = <T>(type: number, value: T | undefined, write: (value: T) => Bytes) =>
  value === undefined ? [] : tlv(type, write(value));

const isOspf = (node: LsNode) => node.ospfArea !== undefined;
const igpId = (node: LsNode, id: string) => (isOspf(node) ? ip(id) : hex(id));
const descriptor = (node: LsNode, id: string) => [optional(514, node.ospfArea, ip), tlv(515, igpId(node, id))];
const nlri = (type: number, node: LsNode, ...descriptors: Bytes[]) =>
  tlv(type, PROTOCOL_IDS[node.protocol], Buffer.alloc(8), tlv(256, descriptor(node, node.id)), descriptors);
const structure = (sid: Srv6Sid) => tlv(1252, sid.structure);

function nodeRoute(node: LsNode): Route {
  const ipv4AndIpv6 = isOspf(node) ? 0 : 0xc0;
  return {
    nlri: nlri(NLRI.node, node),
    attribute: bytes(
      optional(266, node.msd, (msd) => [1, msd]),
      tlv(1024, (node.attached ? 0x40 : 0) | (node.areaBorder ? 0x10 : 0)),
      optional(1026, node.name, (name) => Buffer.from(name)),
      optional(1027, node.isisArea, hex),
      optional(1028, node.routerId, ip),
      optional(1034, node.srgb, ({ start, size }) => [ipv4AndIpv6, 0, u24(size), tlv(1161, u24(start))]),
      optional(1035, node.srgb ?? node.endSid, () => 0),
      optional(1038, node.endSid, () => u32(0)),
    ),
  };
}

function linkRoute(node: LsNode, link: LsLink): Route {
  const neighbor = (id?: string) => (id === undefined ? [] : igpId(node, id));
  const [local, remote] = link.localAddress?.includes(":") ? [261, 262] : [259, 260];
  return {
    nlri: nlri(
      NLRI.link,
      node,
      tlv(257, descriptor(node, link.to)),
      optional(local, link.localAddress, ip),
      optional(remote, link.remoteAddress, ip),
    ),
    attribute: bytes(
      optional(1088, link.adminGroup, u32),
      optional(1092, link.teMetric, u32),
      tlv(1095, isOspf(node) ? u16(link.metric) : u24(link.metric)),
      link.adjacencySids.map(({ label, flags, lanNeighbor }) =>
        tlv(lanNeighbor ? 1100 : 1099, flags, 0, u16(0), neighbor(lanNeighbor), u24(label)),
      ),
      // After the behaviour come the flags, the algorithm, the weight and a reserved byte.
      (link.endXSids ?? []).map((sid) =>
        tlv(
          sid.lanNeighbor ? 1107 : 1106,
          u16(sid.behavior),
          u32(0),
          neighbor(sid.lanNeighbor),
          ip(sid.sid),
          structure(sid),
        ),
      ),
    ),
  };
}

export function prefixRoute(node: LsNode, { prefix, metric, interArea, sid, flags, locator }: LsPrefix): Route {
  const [address, length] = prefix.split("/");
  return {
    nlri: nlri(
      address.includes(":") ? NLRI.ipv6Prefix : NLRI.ipv4Prefix,
      node,
      isOspf(node) ? tlv(264, interArea ? 2 : 1) : [],
      tlv(265, Number(length), ip(address).subarray(0, Math.ceil(Number(length) / 8))),
    ),
    attribute: bytes(
      tlv(1155, u32(metric)),
      optional(1158, sid, (one) => [one.flags, 0, u16(0), u32(one.index)]),
      locator ? tlv(1162, u32(0), u32(metric)) : [],
      optional(1170, flags, (bits) => bits),
    ),
  };
}

const endSidRoute = (node: LsNode, sid: Srv6Sid): Route => ({
  nlri: nlri(NLRI.srv6Sid, node, tlv(518, ip(sid.sid))),
  attribute: bytes(tlv(1250, u16(sid.behavior), 0, 0), structure(sid)),
});

export const routesOf = (node: LsNode): Route[] => [
  nodeRoute(node),
  ...node.links.map((link) => linkRoute(node, link)),
  ...node.prefixes.map((prefix) => prefixRoute(node, prefix)),
  ...(node.endSid ? [endSidRoute(node, node.endSid)] : []),
];
