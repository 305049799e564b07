// A node's attribute TLVs (RFC 9552 §5.3.1, 9085 §2.1, 8814, 9351, 9514 §3).
import type { LabelRange, TedNode } from "../../ted/objects.ts";
import { writeTlv } from "../wire/tlv.ts";
import { readFad, writeFad } from "./fad.ts";
import { addresses, name } from "./formats.ts";
import { isOspf, LABEL_MASK, NodeFlags, SR_MPLS_IPV4, TlvType, TOPOLOGY_MASK, TOPOLOGY_OVERLOAD } from "./iana.ts";
import { field, type Rule, type Rules, table } from "./rules.ts";
import { append, check, flagBits, readFlags, readList, readMsd, readSid, sized, writeMsd } from "./values.ts";

const MAX_AREA_BYTES = 20;

function labelRanges(type: number, key: "srgb" | "srlb"): Rule<TedNode> {
  return {
    type,
    repeats: true,
    read(value, node) {
      value.skip(2);
      const ranges: LabelRange[] = [];
      do {
        const size = value.u24();
        check(value.u16() === TlvType.sidLabel, "has a range without a label");
        const { label, index } = readSid(value.slice(value.u16()));
        const start = label ?? index ?? 0;
        check(size > 0 && start <= LABEL_MASK, "has a range that holds no label");
        ranges.push({ start, size });
      } while (value.remaining > 0);
      node[key] = append(node[key], ...ranges);
    },
    write(node, put, protocol) {
      const ranges = node[key];
      if (!ranges?.length) return;
      put((writer) => {
        writer.u8(key === "srgb" && !isOspf(protocol) ? SR_MPLS_IPV4 : 0).u8(0);
        for (const { start, size } of ranges) writeTlv(writer.u24(size), TlvType.sidLabel, () => writer.u24(start));
      });
    },
  };
}

export const NODE_RULES: Rules<TedNode> = table<TedNode>([
  field(TlvType.nodeName, "name", name),
  ...addresses(TlvType.localIpv4RouterId, TlvType.localIpv6RouterId, "routerIds"),
  labelRanges(TlvType.srCapabilities, "srgb"),
  labelRanges(TlvType.srLocalBlock, "srlb"),
  {
    type: TlvType.multiTopology,
    repeats: true,
    read(value, node) {
      const topologies = readList(value, 2, () => value.u16()).map((word) => ({
        id: word & TOPOLOGY_MASK,
        ...(word & TOPOLOGY_OVERLOAD ? { overload: true } : {}),
      }));
      node.topologies = append(node.topologies, ...topologies);
    },
    write({ topologies }, put) {
      if (!topologies?.length) return;
      put((writer) => {
        for (const { id, overload } of topologies) writer.u16(id | (overload ? TOPOLOGY_OVERLOAD : 0));
      });
    },
  },
  {
    type: TlvType.nodeMsd,
    repeats: true,
    read: readMsd,
    write: ({ msd }, put) => msd && put((writer) => writeMsd(writer, msd)),
  },
  {
    type: TlvType.nodeFlags,
    read: (value, node) => readFlags(value.u8(), NodeFlags, node),
    write(node, put) {
      const flags = flagBits(NodeFlags, node);
      if (flags !== 0) put((writer) => writer.u8(flags));
    },
  },
  {
    type: TlvType.isisArea,
    repeats: true,
    read(value, node) {
      check(value.remaining > 0 && value.remaining <= MAX_AREA_BYTES);
      const hex = value.bytes().toString("hex");
      node.isisAreas = append(node.isisAreas, [hex.slice(0, 2), ...(hex.slice(2).match(/.{1,4}/g) ?? [])].join("."));
    },
    write({ isisAreas = [] }, put) {
      for (const area of isisAreas) put((writer) => writer.bytes(Buffer.from(area.replaceAll(".", ""), "hex")));
    },
  },
  {
    type: TlvType.srAlgorithm,
    repeats: true,
    read(value, node) {
      check(value.remaining > 0);
      node.algorithms = [...new Set([...(node.algorithms ?? []), ...value.bytes()])];
    },
    write({ algorithms }, put) {
      if (algorithms?.length) put((writer) => writer.bytes(Uint8Array.from(algorithms)));
    },
  },
  {
    type: TlvType.srv6Capabilities,
    read(value, node) {
      sized(value, 4);
      node.srv6 = true;
    },
    write: ({ srv6 }, put) => srv6 && put((writer) => writer.zeros(4)),
  },
  {
    type: TlvType.flexAlgoDefinition,
    repeats: true,
    read: readFad,
    write({ fads = [] }, put, protocol) {
      for (const fad of fads) put((writer) => writeFad(writer, fad, protocol));
    },
  },
]);
