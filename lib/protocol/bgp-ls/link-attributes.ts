// The link attributes that stand both at the top level and inside an ASLA TLV (RFC 9294 §3).
import type { LinkAttributes } from "../../ted/objects.ts";
import type { Tlv } from "../wire/tlv.ts";
import { bandwidth, metric, srlgs } from "./formats.ts";
import { FIRST_GENERIC_METRIC, isOspf, TlvType } from "./iana.ts";
import { type Format, field, type Rule, type Rules, readRules, type Skip, table } from "./rules.ts";
import { append, check, readColors, sized, writeColors } from "./values.ts";

const MAX_U24 = 0xff_ffff;
/** Loss is counted in steps of 0.000003 % (RFC 8570 §4.4). */
const LOSS_STEP_MILLIONTHS = 3;

/** The first byte holds the anomalous flag. A larger value is sent as the greatest one (RFC 8570 §4.1). */
const measured: Format<number> = {
  read: (value) => sized(value, 4).u32() & MAX_U24,
  write: (writer, number) => writer.u32(Math.min(number, MAX_U24)),
};

const inFirstWord = (color: number): boolean => color < 32;

/** RFC 7308 §2.3.1: beside extended groups, the plain one gives the first 32 bits. */
function adminGroup(type: number): Rule<LinkAttributes> {
  const plain = type === TlvType.adminGroup;
  return {
    type,
    read(value, into, { skip }) {
      const colors = readColors(plain ? sized(value, 4) : value);
      if (into.colors === undefined) {
        into.colors = colors;
        return;
      }
      const [first, extended] = plain ? [colors, into.colors] : [into.colors, colors];
      if (first.join() !== extended.filter(inFirstWord).join()) {
        skip("the first word of an extended admin group differs from the admin group");
      }
      into.colors = [...first, ...extended.filter((color) => !inFirstWord(color))];
    },
    write({ colors }, put) {
      if (colors === undefined || (!plain && colors.every(inFirstWord))) return;
      put((writer) => writeColors(writer, plain ? colors.filter(inFirstWord) : colors));
    },
  };
}

export const APPLICATION_RULES: Rules<LinkAttributes> = table<LinkAttributes>([
  adminGroup(TlvType.adminGroup),
  adminGroup(TlvType.extendedAdminGroup),
  srlgs(TlvType.srlg, "srlgs"),
  field(TlvType.teMetric, "teMetric", metric),
  field(TlvType.delay, "delayUs", measured),
  field(TlvType.delayVariation, "delayVariationUs", measured),
  field(TlvType.residualBandwidth, "residualBytesPerSecond", bandwidth),
  field(TlvType.availableBandwidth, "availableBytesPerSecond", bandwidth),
  field(TlvType.utilizedBandwidth, "utilizedBytesPerSecond", bandwidth),
  field(TlvType.loss, "lossPercent", {
    read: (value, protocol): number => (measured.read(value, protocol) * LOSS_STEP_MILLIONTHS) / 1e6,
    write: (writer, percent) => writer.u32(Math.min(Math.round((percent * 1e6) / LOSS_STEP_MILLIONTHS), MAX_U24 - 1)),
  }),
  {
    type: TlvType.minMaxDelay,
    read(value, into) {
      into.minDelayUs = sized(value, 8).u32() & MAX_U24;
      into.maxDelayUs = value.u32() & MAX_U24;
    },
    write({ minDelayUs, maxDelayUs }, put) {
      if (minDelayUs === undefined) return;
      put((writer) => writer.u32(Math.min(minDelayUs, MAX_U24)).u32(Math.min(maxDelayUs ?? minDelayUs, MAX_U24)));
    },
  },
  {
    // Only a draft: read in the layouts of both IS-IS and OSPF (RFC 9843 §2.1, §2.2).
    type: TlvType.genericMetric,
    repeats: true,
    read(value, into) {
      const type = value.u8();
      const padded = value.remaining === 7;
      value.skip(padded ? 3 : 0);
      const number = padded ? value.u32() : sized(value, 3).u24();
      check(type >= FIRST_GENERIC_METRIC, "holds a metric that has a TLV of its own");
      check(!into.genericMetrics?.some((other) => other.type === type), "repeats a metric type");
      into.genericMetrics = append(into.genericMetrics, { type, value: number });
    },
    write({ genericMetrics = [] }, put, protocol) {
      for (const { type, value } of genericMetrics) {
        const padded = isOspf(protocol) || value > MAX_U24;
        put((writer) => (padded ? writer.u8(type).zeros(3).u32(value) : writer.u8(type).u24(value)));
      }
    },
  },
]);

/** Reads the sub-TLVs of an ASLA TLV, which are the same in every protocol. */
export function readLinkAttributes(tlvs: Tlv[], skip: Skip = () => {}): LinkAttributes {
  return readRules(APPLICATION_RULES, tlvs, {}, { protocol: "direct", skip, unknown: () => {} });
}
