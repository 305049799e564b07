// A link's attribute TLVs (RFC 9552 §5.3.2, 9085 §2.2, 9086, 9294, 9514 §4).
import type { AdjacencySid, Asla, EndXSid, Protocol, TedLink } from "../../ted/objects.ts";
import { readTlvs } from "../wire/tlv.ts";
import { addresses, bandwidth, name, sidStructure } from "./formats.ts";
import { AdjacencySidLayouts, EndXFlags, isOspf, TlvType } from "./iana.ts";
import { APPLICATION_RULES } from "./link-attributes.ts";
import { field, type Rule, type Rules, readRules, table, writeRules } from "./rules.ts";
import {
  append,
  bitBytes,
  check,
  flagBits,
  readBandwidth,
  readBits,
  readFlags,
  readList,
  readMsd,
  readRouterId,
  readSid,
  readUnsigned,
  routerIdBytes,
  sized,
  writeMsd,
  writeSid,
} from "./values.ts";

const MAX_MASK_BYTES = 8;
const SYSTEM_ID_BYTES = 6;

function adjacencySid(type: number, peering?: AdjacencySid["peering"]): Rule<TedLink> {
  const lan = type === TlvType.lanAdjacencySid;
  const layoutOf = (protocol: Protocol): (typeof AdjacencySidLayouts)["isis"] =>
    AdjacencySidLayouts[peering ? "peering" : isOspf(protocol) ? "ospf" : "isis"];
  return {
    type,
    repeats: true,
    read(value, link, { protocol }) {
      const flags = value.u8();
      const weight = value.u8();
      value.skip(2);
      const neighbor = lan && readRouterId(value.slice(isOspf(protocol) ? 4 : SYSTEM_ID_BYTES));
      const sid: AdjacencySid = readSid(value);
      readFlags(flags, layoutOf(protocol).flags, sid);
      if (weight !== 0) sid.weight = weight;
      if (neighbor) sid.neighbor = neighbor;
      if (peering) sid.peering = peering;
      if (peering === "set") sid.set = true;
      link.adjacencySids = append(link.adjacencySids, sid);
    },
    write({ adjacencySids = [] }, put, protocol) {
      const { flags, label } = layoutOf(protocol);
      for (const sid of adjacencySids) {
        // BGP-LS has no TLV yet for an adjacency SID of one algorithm.
        if (sid.algorithm || sid.peering !== peering || (!peering && lan !== (sid.neighbor !== undefined))) continue;
        put((writer) => {
          writer.u8(flagBits(flags, sid) | (sid.label === undefined ? 0 : label));
          writer.u8(sid.weight ?? 0).zeros(2);
          if (lan && sid.neighbor) writer.bytes(routerIdBytes(sid.neighbor));
          writeSid(writer, sid);
        });
      }
    },
  };
}

const END_X_RULES = table<EndXSid>([field(TlvType.sidStructure, "structure", sidStructure)]);

function endXSid(type: number, neighborBytes: number): Rule<TedLink> {
  return {
    type,
    repeats: true,
    read(value, link, context) {
      const behavior = value.u16();
      const flags = value.u8();
      const algorithm = value.u8();
      const weight = value.u8();
      value.skip(1);
      const neighbor = neighborBytes > 0 && readRouterId(value.slice(neighborBytes));
      const sid: EndXSid = { sid: value.ipv6(), behavior, algorithm };
      readFlags(flags, EndXFlags, sid);
      if (weight !== 0) sid.weight = weight;
      if (neighbor) sid.neighbor = neighbor;
      link.endXSids = append(link.endXSids, readRules(END_X_RULES, readTlvs(value), sid, context));
    },
    write({ endXSids = [] }, put, protocol) {
      for (const sid of endXSids) {
        const neighbor = sid.neighbor === undefined ? new Uint8Array() : routerIdBytes(sid.neighbor);
        if (neighbor.length !== neighborBytes) continue;
        put((writer) => {
          writer.u16(sid.behavior).u8(flagBits(EndXFlags, sid)).u8(sid.algorithm);
          writer.u8(sid.weight ?? 0).u8(0);
          writeRules(END_X_RULES, writer.bytes(neighbor).address(sid.sid), sid, protocol);
        });
      }
    },
  };
}

const asla: Rule<TedLink> = {
  type: TlvType.asla,
  repeats: true,
  read(value, link, context) {
    const standardBytes = value.u8();
    const userBytes = value.u8();
    check(standardBytes <= MAX_MASK_BYTES && userBytes <= MAX_MASK_BYTES, "has a mask of over 8 bytes");
    value.skip(2);
    const applications = readBits(value.slice(standardBytes));
    const userApplications = readBits(value.slice(userBytes));
    const attributes: Asla = {};
    // Masks with no bit set serve no application, unlike masks of no length, which serve all.
    if (applications.length > 0 || (standardBytes + userBytes > 0 && userApplications.length === 0)) {
      attributes.applications = applications;
    }
    if (userApplications.length > 0) attributes.userApplications = userApplications;
    readRules(APPLICATION_RULES, readTlvs(value), attributes, context);
    link.aslas = append(link.aslas, attributes);
  },
  write({ aslas = [] }, put, protocol) {
    for (const attributes of aslas) {
      const standard = attributes.applications ? bitBytes(attributes.applications) : new Uint8Array();
      const user = attributes.userApplications ? bitBytes(attributes.userApplications) : new Uint8Array();
      put((writer) => {
        writer.u8(standard.length).u8(user.length).zeros(2).bytes(standard).bytes(user);
        writeRules(APPLICATION_RULES, writer, attributes, protocol);
      });
    }
  },
};

export const LINK_RULES: Rules<TedLink> = table<TedLink>([
  ...APPLICATION_RULES.values(),
  ...addresses(TlvType.localIpv4RouterId, TlvType.localIpv6RouterId, "localRouterIds"),
  ...addresses(TlvType.remoteIpv4RouterId, TlvType.remoteIpv6RouterId, "remoteRouterIds"),
  field(TlvType.linkName, "name", name),
  field(TlvType.maximumBandwidth, "maxBytesPerSecond", bandwidth),
  field(TlvType.reservableBandwidth, "reservableBytesPerSecond", bandwidth),
  field(TlvType.unreservedBandwidth, "unreservedBytesPerSecond", {
    read: (value): number[] => readList(sized(value, 32), 4, () => readBandwidth(value)),
    write(writer, byPriority) {
      for (const bytesPerSecond of byPriority) writer.f32(bytesPerSecond);
    },
  }),
  field(TlvType.igpMetric, "igpMetric", {
    // RFC 9552 §5.3.2.4 masks one byte to six bits, but FRR sends any metric up to 255 in one byte.
    read: (value): number => readUnsigned(value, 1),
    write: (writer, metric, protocol) =>
      isOspf(protocol) && metric <= 0xffff ? writer.u16(metric) : writer.u24(metric),
  }),
  field(TlvType.linkMtu, "mtu", {
    read: (value): number => sized(value, 2).u16(),
    write: (writer, mtu) => writer.u16(mtu),
  }),
  field(TlvType.linkIdentifiers, "interfaceIds", {
    read: (value): { local: number; remote: number } => ({ local: sized(value, 8).u32(), remote: value.u32() }),
    write: (writer, { local, remote }) => writer.u32(local).u32(remote),
  }),
  {
    type: TlvType.linkMsd,
    repeats: true,
    read: readMsd,
    write: ({ msd }, put) => msd && put((writer) => writeMsd(writer, msd)),
  },
  adjacencySid(TlvType.adjacencySid),
  adjacencySid(TlvType.lanAdjacencySid),
  adjacencySid(TlvType.peerNodeSid, "node"),
  adjacencySid(TlvType.peerAdjacencySid, "adjacency"),
  adjacencySid(TlvType.peerSetSid, "set"),
  endXSid(TlvType.endXSid, 0),
  endXSid(TlvType.isisLanEndXSid, SYSTEM_ID_BYTES),
  endXSid(TlvType.ospfLanEndXSid, 4),
  asla,
]);
