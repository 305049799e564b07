// The Flexible Algorithm Definition (RFC 9351). Sub-TLVs 1049-1055 have only a draft, so they are read in
// the layouts of both IS-IS and OSPF (RFC 9843, 9917), and written in that of the object's protocol.
import type { Fad, Protocol } from "../../ted/objects.ts";
import type { Reader } from "../wire/reader.ts";
import { readTlvs } from "../wire/tlv.ts";
import type { Writer } from "../wire/writer.ts";
import { bandwidth, colors, srlgs } from "./formats.ts";
import { FIRST_FLEX_ALGO, GROUP_MODE, isOspf, PROTOCOL_IDS, TlvType, tlvName } from "./iana.ts";
import { type Context, field, readRules, table, writeRules } from "./rules.ts";
import { append, bitBytes, causeOf, check, readBandwidth, readBits, readList, readUnsigned } from "./values.ts";

const MAX_THRESHOLDS = 256;
const MAX_FLAG_BYTES = 128;
const MAX_UNSUPPORTED = 64;

function readGroupMode(value: Reader, padded: boolean): { group?: true } {
  const flags = value.u8();
  value.skip(padded ? 3 : 0);
  return flags & GROUP_MODE ? { group: true } : {};
}

function writeGroupMode(writer: Writer, group: boolean | undefined, protocol: Protocol): Writer {
  return writer.u8(group ? GROUP_MODE : 0).zeros(isOspf(protocol) ? 3 : 0);
}

/** A definition that is not understood in full must not be used (RFC 9350 §5.3), so the list never ends up empty. */
function markUnsupported(fad: Fad, type: number): void {
  fad.unsupported ??= [];
  if (fad.unsupported.length < MAX_UNSUPPORTED && !fad.unsupported.includes(type)) fad.unsupported.push(type);
}

const RULES = table<Fad>([
  field(TlvType.excludeAny, "excludeAny", colors),
  field(TlvType.includeAny, "includeAny", colors),
  field(TlvType.includeAll, "includeAll", colors),
  field(TlvType.excludeAnyReverse, "excludeAnyReverse", colors),
  field(TlvType.includeAnyReverse, "includeAnyReverse", colors),
  field(TlvType.includeAllReverse, "includeAllReverse", colors),
  srlgs(TlvType.excludeSrlg, "excludeSrlgs"),
  field(TlvType.excludeMinimumBandwidth, "minBandwidthBytesPerSecond", bandwidth),
  field(TlvType.definitionFlags, "flags", {
    read(value): number[] {
      check(value.remaining <= MAX_FLAG_BYTES);
      return readBits(value);
    },
    write: (writer, bits) => writer.bytes(bitBytes(bits)),
  }),
  field(TlvType.excludeMaximumDelay, "maxDelayUs", {
    read: (value): number => readUnsigned(value, 3) & 0xff_ffff,
    write: (writer, delayUs, protocol) => writer.zeros(isOspf(protocol) ? 1 : 0).u24(delayUs),
  }),
  {
    type: TlvType.referenceBandwidth,
    read(value, fad) {
      check(value.remaining === 9 || value.remaining === 12);
      const group = readGroupMode(value, value.remaining === 12);
      const bytesPerSecond = readBandwidth(value);
      const granularityBytesPerSecond = readBandwidth(value);
      // RFC 9843 §4.1.3.1: routers ignore a reference of zero.
      if (bytesPerSecond > 0) fad.referenceBandwidth = { bytesPerSecond, granularityBytesPerSecond, ...group };
    },
    write({ referenceBandwidth: reference }, put, protocol) {
      if (!reference) return;
      put((writer) => {
        writeGroupMode(writer, reference.group, protocol);
        writer.f32(reference.bytesPerSecond).f32(reference.granularityBytesPerSecond);
      });
    },
  },
  {
    type: TlvType.bandwidthThresholds,
    read(value, fad, { protocol }) {
      const fitsOspf = value.remaining % 8 === 4;
      const padded = fitsOspf && value.remaining % 7 === 1 ? isOspf(protocol) : fitsOspf;
      const group = readGroupMode(value, padded);
      const steps = readList(value, padded ? 8 : 7, () => ({
        bytesPerSecond: readBandwidth(value),
        metric: padded ? value.u32() : value.u24(),
      }));
      check(steps.length <= MAX_THRESHOLDS, `has over ${MAX_THRESHOLDS} steps`);
      fad.bandwidthThresholds = { steps, ...group };
    },
    write({ bandwidthThresholds: thresholds }, put, protocol) {
      if (!thresholds) return;
      put((writer) => {
        writeGroupMode(writer, thresholds.group, protocol);
        for (const { bytesPerSecond, metric } of thresholds.steps) {
          if (isOspf(protocol)) writer.f32(bytesPerSecond).u32(metric);
          else writer.f32(bytesPerSecond).u24(metric);
        }
      });
    },
  },
  {
    type: TlvType.unsupported,
    read(value, fad) {
      const id = value.u8();
      const wide = id === PROTOCOL_IDS.ospfv2 || id === PROTOCOL_IDS.ospfv3;
      if (value.remaining === 0) markUnsupported(fad, TlvType.unsupported);
      while (value.remaining > 0) markUnsupported(fad, wide ? value.u16() : value.u8());
    },
    write({ unsupported }, put, protocol) {
      if (!unsupported?.length) return;
      const wide = isOspf(protocol);
      put((writer) => {
        writer.u8(PROTOCOL_IDS[protocol]);
        for (const type of unsupported) {
          if (wide) writer.u16(type);
          else if (type <= 0xff) writer.u8(type);
        }
      });
    },
  },
]);

export function readFad(value: Reader, into: { fads?: Fad[] | undefined }, { protocol, skip }: Context): void {
  const fad: Fad = { algorithm: value.u8(), metricType: value.u8(), calculationType: value.u8(), priority: value.u8() };
  check(fad.algorithm >= FIRST_FLEX_ALGO, `defines an algorithm below ${FIRST_FLEX_ALGO}`);
  const unknown = (type: number): void => markUnsupported(fad, type);
  try {
    const tlvs = readTlvs(value);
    for (const { type } of tlvs) if (!RULES.has(type)) unknown(type);
    readRules(RULES, tlvs, fad, { protocol, skip, unknown });
  } catch (error) {
    // Dropping the definition would let one of lower priority win, which is not the one that the routers use.
    skip(`${tlvName(TlvType.flexAlgoDefinition)} has a sub-TLV that ${causeOf(error)}`);
    unknown(TlvType.flexAlgoDefinition);
  }
  into.fads = append(into.fads, fad);
}

export function writeFad(writer: Writer, fad: Fad, protocol: Protocol): void {
  writer.u8(fad.algorithm).u8(fad.metricType).u8(fad.calculationType).u8(fad.priority);
  writeRules(RULES, writer, fad, protocol);
}
