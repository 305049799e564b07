// ExaBGP's JSON follows the TLVs closely, but names every flag as IS-IS would. So it is turned back into TLVs, which
// the BGP-LS decoder then reads for the right protocol.
import { z } from "zod";
import { isIpv6 } from "../../../base/address.ts";
import { AdjacencySidLayouts, PrefixSidLayouts, TlvType } from "../../../protocol/bgp-ls/iana.ts";
import { Reader } from "../../../protocol/wire/reader.ts";
import type { Tlv } from "../../../protocol/wire/tlv.ts";
import { Writer } from "../../../protocol/wire/writer.ts";
import { Address, U8, U16, U32 } from "../../../ted/fields.ts";
import { parseShape } from "../../../ted/shape-error.ts";

export type Pairs = [key: string, value: unknown][];
type Rebuild = (value: unknown, key: string) => Tlv[];

export const Hex = z
  .string()
  .regex(/^(?:0x)?[\da-f]*$/i, "not hex")
  .refine((text) => text.length % 2 === 0, "an odd number of hex digits")
  .transform((text) => Buffer.from(text.replace(/^0x/i, ""), "hex"));

/** The releases differ in whether a value is in a list. */
export function several<T>(item: z.ZodType<T>): z.ZodType<T[]> {
  return z.preprocess((value) => (value === undefined ? [] : [value].flat(2)), z.array(item).max(4096));
}

/** Named from the highest bit down. */
const Flags = z
  .record(z.string(), z.unknown())
  .transform((flags) =>
    Object.entries(flags).reduce((byte, [name, set], bit) => (set && name !== "RSV" ? byte | (0x80 >> bit) : byte), 0),
  );
const U24 = z.int().min(0).max(0xff_ffff);
const Float = z.number().min(0);
const Structure = z.object({ loc_block_len: U8, loc_node_len: U8, func_len: U8, arg_len: U8 });
const Sids = z.object({ sids: several(U32), "undecoded-sids": several(Hex) });
const AdjacencySid = Sids.extend({ flags: Flags, weight: U8 });
const EndX = z.object({
  flags: Flags,
  behavior: U16,
  algorithm: U8,
  weight: U8,
  sid: Address,
  "neighbor-id": z.string().optional(),
  "srv6-sid-structure": Structure.optional(),
});
/** V and L, at the bits where ExaBGP looks for them. */
const ADJACENCY_LABEL = AdjacencySidLayouts.isis.label;
const PREFIX_LABEL = PrefixSidLayouts.isis.label;

function tlv(type: number, write: (writer: Writer) => void): Tlv {
  const writer = new Writer();
  write(writer);
  return { type, value: new Reader(writer.finish()) };
}

function one<T>(type: number, schema: z.ZodType<T>, write: (writer: Writer, value: T) => void): Rebuild {
  return (value, key) => [tlv(type, (writer) => write(writer, parseShape(schema, value, [key])))];
}

function each<T>(
  type: number | ((item: T) => number),
  schema: z.ZodType<T>,
  write: (writer: Writer, item: T) => void,
): Rebuild {
  return (value, key) =>
    parseShape(several(schema), value, [key]).map((item) =>
      tlv(typeof type === "number" ? type : type(item), (writer) => write(writer, item)),
    );
}

function packed(type: number, schema: z.ZodType<number>, width: "u8" | "u24" | "u32" | "f32"): Rebuild {
  return one(type, several(schema), (writer, values) => {
    for (const value of values) writer[width](value);
  });
}

function writeSids(writer: Writer, given: z.infer<typeof Sids>, asLabel: boolean): void {
  for (const sid of given.sids) writer[asLabel ? "u24" : "u32"](asLabel ? sid & 0xff_ffff : sid);
  for (const bytes of given["undecoded-sids"]) writer.bytes(bytes);
}

function writeStructure(writer: Writer, lengths: z.infer<typeof Structure>): void {
  writer.u8(lengths.loc_block_len).u8(lengths.loc_node_len).u8(lengths.func_len).u8(lengths.arg_len);
}

function writeRouterId(writer: Writer, id: string): void {
  writer.bytes(
    /^\d+(?:\.\d+){3}$/.test(id) ? Buffer.from(id.split(".").map(Number)) : Buffer.from(id.replaceAll(".", ""), "hex"),
  );
}

function writeEndX(writer: Writer, endX: z.infer<typeof EndX>): void {
  writer.u16(endX.behavior).u8(endX.flags).u8(endX.algorithm).u8(endX.weight).u8(0);
  writeRouterId(writer, endX["neighbor-id"] ?? "");
  writer.address(endX.sid);
  if (endX["srv6-sid-structure"]) writeStructure(writer.u16(TlvType.sidStructure).u16(4), endX["srv6-sid-structure"]);
}

const text = (type: number): Rebuild =>
  one(type, z.string().max(255), (writer, name) => writer.bytes(Buffer.from(name)));
const addresses = (type: number): Rebuild =>
  each(
    (address: string) => type + Number(isIpv6(address)),
    Address,
    (writer, address) => writer.address(address),
  );
const unused: Rebuild = () => [];

/** By ExaBGP's key, in releases 4.2 and 5. */
const REBUILD = new Map<string, Rebuild>(
  Object.entries({
    "link-local-remote-identifiers": one(
      TlvType.linkIdentifiers,
      z.object({ "local-id": U32, "remote-id": U32 }),
      (writer, ids) => writer.u32(ids["local-id"]).u32(ids["remote-id"]),
    ),
    "node-flags": packed(TlvType.nodeFlags, Flags, "u8"),
    "node-name": text(TlvType.nodeName),
    "area-id": each(TlvType.isisArea, Hex, (writer, area) => writer.bytes(area)),
    "area-ids": each(TlvType.isisArea, z.string().regex(/^\d{1,32}$/), (writer, area) => {
      const hex = BigInt(area).toString(16);
      writer.bytes(Buffer.from(hex.length % 2 === 0 ? hex : `0${hex}`, "hex"));
    }),
    "local-te-router-ids": addresses(TlvType.localIpv4RouterId),
    "local-router-ids": addresses(TlvType.localIpv4RouterId),
    "remote-te-router-id": addresses(TlvType.remoteIpv4RouterId),
    "remote-router-ids": addresses(TlvType.remoteIpv4RouterId),
    "sr-capability-flags": one(
      TlvType.srCapabilities,
      z.object({ flags: Flags, sids: z.array(z.tuple([U24, U24])).max(256) }),
      (writer, { flags, sids }) => {
        writer.u8(flags).u8(0);
        for (const [size, start] of sids) writer.u24(size).u16(TlvType.sidLabel).u16(3).u24(start);
      },
    ),
    "sr-algorithms": packed(TlvType.srAlgorithm, U8, "u8"),
    "srv6-capabilities": one(TlvType.srv6Capabilities, z.unknown(), (writer) => writer.u32(0)),
    "admin-group-mask": packed(TlvType.adminGroup, U32, "u32"),
    "maximum-link-bandwidth": packed(TlvType.maximumBandwidth, Float, "f32"),
    "maximum-reservable-link-bandwidth": packed(TlvType.reservableBandwidth, Float, "f32"),
    "unreserved-bandwidth": packed(TlvType.unreservedBandwidth, Float, "f32"),
    "te-metric": packed(TlvType.teMetric, U32, "u32"),
    "igp-metric": packed(TlvType.igpMetric, U24, "u24"),
    "shared-risk-link-groups": packed(TlvType.srlg, U32, "u32"),
    "link-name": text(TlvType.linkName),
    "sr-adjs": each(TlvType.adjacencySid, AdjacencySid, (writer, sid) =>
      writeSids(writer.u8(sid.flags).u8(sid.weight).u16(0), sid, (sid.flags & ADJACENCY_LABEL) === ADJACENCY_LABEL),
    ),
    "sr-adj-lan-sids": each(
      TlvType.lanAdjacencySid,
      z.object({ flags: Flags, weight: U8, "system-id": z.string(), sid: U32 }),
      (writer, sid) => {
        writeRouterId(writer.u8(sid.flags).u8(sid.weight).u16(0), sid["system-id"]);
        writeSids(writer, { sids: [sid.sid], "undecoded-sids": [] }, (sid.flags & ADJACENCY_LABEL) === ADJACENCY_LABEL);
      },
    ),
    "srv6-endx": each(TlvType.endXSid, EndX, writeEndX),
    "srv6-lan-endx-isis": each(TlvType.isisLanEndXSid, EndX, writeEndX),
    "srv6-lan-endx-ospf": each(TlvType.ospfLanEndXSid, EndX, writeEndX),
    "unidirectional-link-delay": one(TlvType.delay, z.object({ "delay-us": U24 }), (writer, delay) =>
      writer.u32(delay["delay-us"]),
    ),
    "minmax-unidirectional-link-delay": one(
      TlvType.minMaxDelay,
      z.object({ "min-delay-us": U24, "max-delay-us": U24 }),
      (writer, delay) => writer.u32(delay["min-delay-us"]).u32(delay["max-delay-us"]),
    ),
    "unidirectional-delay-variation": packed(TlvType.delayVariation, U24, "u32"),
    "unidirectional-link-loss": one(TlvType.loss, z.object({ "loss-percent": Float.max(51) }), (writer, loss) =>
      writer.u32(Math.round(loss["loss-percent"] / 0.000003)),
    ),
    "unidirectional-residual-bandwidth": packed(TlvType.residualBandwidth, Float, "f32"),
    "unidirectional-available-bandwidth": packed(TlvType.availableBandwidth, Float, "f32"),
    "unidirectional-utilized-bandwidth": packed(TlvType.utilizedBandwidth, Float, "f32"),
    "igp-flags": packed(TlvType.igpFlags, Flags, "u8"),
    "prefix-metric": packed(TlvType.prefixMetric, U32, "u32"),
    "sr-prefix-sids": each(
      TlvType.prefixSid,
      Sids.extend({ "sr-prefix-flags": Flags, "sr-algorithm": U8 }),
      (writer, sid) =>
        writeSids(
          writer.u8(sid["sr-prefix-flags"]).u8(sid["sr-algorithm"]).u16(0),
          sid,
          (sid["sr-prefix-flags"] & PREFIX_LABEL) === PREFIX_LABEL,
        ),
    ),
    "srv6-locators": each(
      TlvType.srv6Locator,
      z.object({ flags: Flags, algorithm: U8, metric: U32 }),
      (writer, locator) => writer.u8(locator.flags).u8(locator.algorithm).u16(0).u32(locator.metric),
    ),
    "sr-prefix-attribute-flags": packed(TlvType.prefixAttributeFlags, Flags, "u8"),
    "sr-source-router-id": each(TlvType.sourceRouterId, Address, (writer, address) => writer.address(address)),
    "srv6-endpoint-behavior": one(
      TlvType.endpointBehavior,
      z.object({ "endpoint-behavior": U16, algorithm: U8 }),
      (writer, end) => writer.u16(end["endpoint-behavior"]).u8(0).u8(end.algorithm),
    ),
    "srv6-sid-structure": one(TlvType.sidStructure, Structure, writeStructure),
    "mpls-mask": unused,
    "link-protection-flags": unused,
    "igp-route-tags": unused,
    "igp-extended-route-tags": unused,
    "ospf-forwarding-address": unused,
  }),
);

/** Release 4.2 writes one TLV as a run of keys. By the run's first key: what release 5 calls the TLV, and that field in it. */
const RUNS = new Map([
  ["sr-capability-flags", { key: "sr-capability-flags", field: "flags" }],
  ["sr-adj-flags", { key: "sr-adjs", field: "flags" }],
  ["sr-adj-lan-flags", { key: "LAN adjacency SID", field: "flags" }],
  ["sr-prefix-flags", { key: "sr-prefix-sids", field: "sr-prefix-flags" }],
]);
const RUN_FIELDS = new Map([
  ["sids", "sids"],
  ["undecoded-sids", "undecoded-sids"],
  ["sr-algorithm", "sr-algorithm"],
  ["sr-adj-weight", "weight"],
  ["sr-adj-lan-weight", "weight"],
]);

function joinRuns(pairs: Pairs): Pairs {
  const joined: Pairs = [];
  let fields: Record<string, unknown> = {};
  for (const [key, value] of pairs) {
    const [run, field] = [RUNS.get(key), RUN_FIELDS.get(key)];
    if (run !== undefined) {
      fields = { [run.field]: value };
      joined.push([run.key, fields]);
    } else if (field !== undefined) fields[field] = value;
    else joined.push([key, value]);
  }
  return joined;
}

export function attributeTlvs(pairs: Pairs, skip: (reason: string) => void): Tlv[] {
  return joinRuns(pairs).flatMap(([key, value]) => {
    const generic = /^generic-lsid-(\d{1,5})$/.exec(key)?.[1];
    const rebuild =
      generic === undefined ? REBUILD.get(key) : each(Number(generic), Hex, (writer, bytes) => writer.bytes(bytes));
    if (rebuild !== undefined) return rebuild(value, key);
    skip(
      key === "attribute-not-implemented"
        ? `TLV ${String(value).slice(0, 5)}, which ExaBGP's JSON leaves out`
        : `ExaBGP's ${key.slice(0, 64)}, which only the raw UPDATE gives in full`,
    );
    return [];
  });
}
