// A prefix's attribute TLVs (RFC 9552 §5.3.3, 9085 §2.3, 9351 §4, 9514 §5).
import type { PrefixSid, Protocol, TedPrefix } from "../../ted/objects.ts";
import type { Reader } from "../wire/reader.ts";
import { readTlvs, writeTlv } from "../wire/tlv.ts";
import type { Writer } from "../wire/writer.ts";
import { metric } from "./formats.ts";
import { DownFlag, isOspf, LABEL_MASK, PrefixFlags, PrefixSidLayouts, TlvType } from "./iana.ts";
import { field, type Rules, table } from "./rules.ts";
import {
  append,
  check,
  flagBits,
  readAddress,
  readFlags,
  readSid,
  readUnsigned,
  type SidValue,
  sized,
  writeSid,
} from "./values.ts";

/** V and L tell a label from an index, since older IOS XR sends its index in 3 bytes. Where they disagree, the length does. */
function readPrefixSidValue(value: Reader, flags: number, labelFlags: number): SidValue {
  if ((flags & labelFlags) === 0) return { index: readUnsigned(value, 3) };
  return (flags & labelFlags) === labelFlags ? { label: readUnsigned(value, 3) & LABEL_MASK } : readSid(value);
}

function readPrefixSid(value: Reader, protocol: Protocol): PrefixSid {
  const flags = value.u8();
  const algorithm = value.u8();
  value.skip(2);
  const layout = PrefixSidLayouts[isOspf(protocol) ? "ospf" : "isis"];
  const sid: PrefixSid = { algorithm, ...readPrefixSidValue(value, flags, layout.label) };
  readFlags(flags, layout.flags, sid);
  return sid;
}

function writePrefixSid(writer: Writer, sid: PrefixSid, protocol: Protocol): void {
  const { flags, label } = PrefixSidLayouts[isOspf(protocol) ? "ospf" : "isis"];
  writer.u8(flagBits(flags, sid) | (sid.label === undefined ? 0 : label));
  writeSid(writer.u8(sid.algorithm).zeros(2), sid);
}

/** IS-IS has no flag for a mapping server's SID: only the Range TLV says so. */
function needsRange(sid: PrefixSid, protocol: Protocol): boolean {
  return sid.rangeSize !== undefined || (sid.mapped === true && !isOspf(protocol));
}

function prefixFlagsOf(protocol: Protocol): (typeof PrefixFlags)["isis"] {
  return PrefixFlags[protocol === "ospfv2" || protocol === "ospfv3" ? protocol : "isis"];
}

export const PREFIX_RULES: Rules<TedPrefix> = table<TedPrefix>([
  field(TlvType.prefixMetric, "metric", metric),
  {
    // RFC 9085 §2.3.5 and RFC 9514 §5.1 name the link's metric TLV as the mark of a prefix that is reached.
    type: TlvType.igpMetric,
    read(value, prefix) {
      prefix.metric ??= readUnsigned(value, 1);
    },
    write() {},
  },
  field(TlvType.sourceRouterId, "sourceRouterId", { read: readAddress, write: (writer, id) => writer.address(id) }),
  field(TlvType.prefixAttributeFlags, "flags", {
    read(value, protocol): NonNullable<TedPrefix["flags"]> {
      const flags = {};
      readFlags(value.u8(), prefixFlagsOf(protocol), flags);
      return flags;
    },
    write: (writer, flags, protocol) => writer.u8(flagBits(prefixFlagsOf(protocol), flags)),
  }),
  {
    type: TlvType.igpFlags,
    read: (value, prefix) => readFlags(value.u8(), DownFlag, prefix),
    write: ({ down }, put) => down && put((writer) => writer.u8(DownFlag.down)),
  },
  {
    type: TlvType.prefixSid,
    repeats: true,
    read(value, prefix, { protocol }) {
      prefix.sids = append(prefix.sids, readPrefixSid(value, protocol));
    },
    write({ sids = [] }, put, protocol) {
      for (const sid of sids) if (!needsRange(sid, protocol)) put((writer) => writePrefixSid(writer, sid, protocol));
    },
  },
  {
    type: TlvType.range,
    repeats: true,
    read(value, prefix, { protocol }) {
      value.skip(2);
      const rangeSize = value.u16();
      const sids = readTlvs(value)
        .filter(({ type }) => type === TlvType.prefixSid)
        .map((tlv) => ({ ...readPrefixSid(tlv.value, protocol), mapped: true, ...(rangeSize > 1 && { rangeSize }) }));
      check(rangeSize > 0 && sids.length > 0, "maps no prefix to an SID");
      prefix.sids = append(prefix.sids, ...sids);
    },
    write({ sids = [] }, put, protocol) {
      for (const sid of sids) {
        if (!needsRange(sid, protocol)) continue;
        put((writer) => {
          writer.zeros(2).u16(sid.rangeSize ?? 1);
          writeTlv(writer, TlvType.prefixSid, () => writePrefixSid(writer, sid, protocol));
        });
      }
    },
  },
  {
    type: TlvType.flexAlgoPrefixMetric,
    repeats: true,
    read(value, prefix) {
      const algorithm = sized(value, 8).u8();
      value.skip(3);
      prefix.algorithmMetrics = append(prefix.algorithmMetrics, { algorithm, metric: value.u32() });
    },
    write({ algorithmMetrics = [] }, put) {
      for (const { algorithm, metric } of algorithmMetrics) put((writer) => writer.u8(algorithm).zeros(3).u32(metric));
    },
  },
  {
    type: TlvType.srv6Locator,
    read(value, prefix, { protocol }) {
      const flags = value.u8();
      const algorithm = value.u8();
      value.skip(2);
      prefix.locator = { algorithm, metric: value.u32() };
      // OSPFv3 has its prefix options in this byte.
      if (!isOspf(protocol)) readFlags(flags, DownFlag, prefix.locator);
    },
    write({ locator }, put, protocol) {
      if (!locator) return;
      const flags = isOspf(protocol) ? 0 : flagBits(DownFlag, locator);
      put((writer) => writer.u8(flags).u8(locator.algorithm).zeros(2).u32(locator.metric));
    },
  },
]);
