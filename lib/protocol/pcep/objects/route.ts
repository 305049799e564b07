// The lists of subobjects in an ERO, RRO, IRO or XRO.
import { isIpv6 } from "../../../base/address.ts";
import { Reader, TruncatedError } from "../../wire/reader.ts";
import type { Writer } from "../../wire/writer.ts";
import { PcepError } from "../error.ts";
import { ErrorCode, LegacySrSubobjectType, ObjectClass, SubobjectType, XroAttribute } from "../iana.ts";
import type { CodecOptions, Exclusion, HeaderFlags, Hop, SrHop } from "../message.ts";
import { malformed, readAddress, readHex, writeHex } from "./fields.ts";
import { type PcepObject, readSole, writeObject } from "./object.ts";
import { type RouteName, readSrHop, readSrv6Hop, writeSrHop, writeSrv6Hop } from "./segment.ts";

/** L in an ERO or IRO, and X in an XRO. An RRO has no such bit. */
const TOP_BIT = 0x80;
const SUBOBJECT_HEADER_BYTES = 2;

function readSubobjects<Item>(list: Reader, read: (typeByte: number, body: Reader) => Item): Item[] {
  const items: Item[] = [];
  while (list.remaining > 0) {
    const typeByte = list.u8();
    const length = list.u8();
    if (length < 4 || length % 4 !== 0) {
      throw malformed(`a subobject of type ${typeByte & ~TOP_BIT} has length ${length}, which is not whole words`);
    }
    items.push(read(typeByte, list.slice(length - SUBOBJECT_HEADER_BYTES)));
  }
  return items;
}

function writeSubobject(writer: Writer, type: number, topBit: boolean | undefined, body: () => void): void {
  writer.u8(type | (topBit ? TOP_BIT : 0)).sized(1, body, SUBOBJECT_HEADER_BYTES);
}

function readPrefix(body: Reader, type: number): { address: string; length: number } {
  const ipv6 = type === SubobjectType.ipv6;
  const prefix = { address: readAddress(body, ipv6), length: body.u8() };
  if (prefix.length > (ipv6 ? 128 : 32)) throw malformed(`${prefix.address}/${prefix.length} is not a prefix`);
  return prefix;
}

function typeOf(item: Hop | Exclusion): number {
  if (item.kind === "other") return item.type;
  if (item.kind === "prefix") return isIpv6(item.address) ? SubobjectType.ipv6 : SubobjectType.ipv4;
  return SubobjectType[item.kind];
}

/** RSVP-TE has since given type 5 another meaning in an RRO, so what does not read as an SR subobject is left as it is. */
function readLegacySrHop(type: number, body: Reader, loose: boolean, route: RouteName, options: CodecOptions): Hop {
  const bytes = body.bytes();
  try {
    return { ...readSrHop(new Reader(bytes), loose, route, options), subobjectType: type };
  } catch (error) {
    if (!(error instanceof PcepError || error instanceof TruncatedError)) throw error;
    return { kind: "other", ...(loose && { loose }), type, hex: bytes.toString("hex") };
  }
}

export function readHops(list: Reader, route: RouteName, options: CodecOptions): Hop[] {
  return readSubobjects(list, (typeByte, body): Hop => {
    const type = route === "RRO" ? typeByte : typeByte & ~TOP_BIT;
    const loose = type !== typeByte;
    const marks = loose ? { loose } : {};
    if (type === LegacySrSubobjectType.ero || (type === LegacySrSubobjectType.rro && route === "RRO"))
      return readLegacySrHop(type, body, loose, route, options);
    switch (type) {
      case SubobjectType.sr:
        return readSrHop(body, loose, route, options);
      case SubobjectType.srv6:
        return readSrv6Hop(body, loose, route, options);
      case SubobjectType.ipv4:
      case SubobjectType.ipv6:
        return { kind: "prefix", ...marks, ...readPrefix(body, type), flags: body.u8() || undefined };
      case SubobjectType.unnumbered: {
        const flags = body.u16() >> 8 || undefined;
        return { kind: "unnumbered", ...marks, routerId: body.ipv4(), interfaceId: body.u32(), flags };
      }
      default:
        return { kind: "other", ...marks, type, hex: readHex(body) };
    }
  });
}

export function writeHops(writer: Writer, hops: Hop[], options: CodecOptions): void {
  for (const hop of hops) {
    const legacyType = hop.kind === "sr" ? (hop.subobjectType ?? options.srSubobjectType) : undefined;
    writeSubobject(writer, legacyType ?? typeOf(hop), hop.loose, () => writeHop(writer, hop, options));
  }
}

function writeHop(writer: Writer, hop: Hop, options: CodecOptions): void {
  switch (hop.kind) {
    case "sr":
      writeSrHop(writer, hop, options);
      break;
    case "srv6":
      writeSrv6Hop(writer, hop, options);
      break;
    case "prefix":
      writer.address(hop.address).u8(hop.length);
      writer.u8(hop.flags ?? 0);
      break;
    case "unnumbered":
      writer.u8(hop.flags ?? 0).zeros(1);
      writer.address(hop.routerId).u32(hop.interfaceId);
      break;
    case "other":
      writeHex(writer, hop.hex);
  }
}

const MIXTURE = {
  ERO: { sr: ErrorCode.eroMixesSr, srv6: ErrorCode.eroMixesSrv6 },
  RRO: { sr: ErrorCode.rroMixesSr, srv6: ErrorCode.rroMixesSrv6 },
};

function sidForm(hop: SrHop): string {
  if (hop.label !== undefined) return "labels";
  return hop.index === undefined ? "bare NAIs" : "indexes";
}

const routeName = ({ objectClass }: PcepObject): "ERO" | "RRO" => (objectClass === ObjectClass.rro ? "RRO" : "ERO");

/** An ERO or RRO, whose subobjects may be of different kinds. */
export function readMixedRoute(object: PcepObject, options: CodecOptions): Hop[] {
  return readSole(object, (body) => readHops(body, routeName(object), options));
}

/** An ERO or RRO of one kind of subobject. */
export function readRoute(object: PcepObject, options: CodecOptions): Hop[] {
  const hops = readMixedRoute(object, options);
  const error = mixtureError(hops, routeName(object));
  if (error) throw error;
  return hops;
}

/** The checks on a whole list, of RFC 8664 §5.2.1 and §5.3 and RFC 9603 §5.2.1 and §5.3. */
export function mixtureError(hops: readonly Hop[], route: "ERO" | "RRO"): PcepError | undefined {
  const first = hops.find((hop) => hop.kind === "sr" || hop.kind === "srv6");
  if (first && hops.some((hop) => hop.kind !== first.kind)) {
    const name = first.kind === "sr" ? "SR" : "SRv6";
    return new PcepError(MIXTURE[route][first.kind], `the ${route} mixes ${name} subobjects with others`);
  }
  const forms = new Set(hops.filter((hop) => hop.kind === "sr").map(sidForm));
  if (forms.size <= 1) return undefined;
  return new PcepError(ErrorCode.inconsistentSids, `the ${route} mixes ${[...forms].join(" and ")}`);
}

export function writeRoute(
  writer: Writer,
  objectClass: number,
  flags: HeaderFlags,
  hops: Hop[] | undefined,
  options: CodecOptions,
): void {
  if (hops) writeObject(writer, objectClass, flags, () => writeHops(writer, hops, options));
}

export function readExclusions(list: Reader): Exclusion[] {
  return readSubobjects(list, (typeByte, body): Exclusion => {
    const type = typeByte & ~TOP_BIT;
    const marks = type === typeByte ? {} : { desired: true };
    switch (type) {
      case SubobjectType.ipv4:
      case SubobjectType.ipv6:
        return { kind: "prefix", ...marks, ...readPrefix(body, type), attribute: body.u8() };
      case SubobjectType.unnumbered: {
        const attribute = body.u16() & 0xff;
        return { kind: "unnumbered", ...marks, routerId: body.ipv4(), interfaceId: body.u32(), attribute };
      }
      case SubobjectType.srlg:
        return { kind: "srlg", ...marks, srlg: body.u32() };
      default:
        return { kind: "other", ...marks, type, hex: readHex(body) };
    }
  });
}

export function writeExclusions(writer: Writer, exclusions: Exclusion[]): void {
  for (const item of exclusions) writeSubobject(writer, typeOf(item), item.desired, () => writeExclusion(writer, item));
}

function writeExclusion(writer: Writer, exclusion: Exclusion): void {
  switch (exclusion.kind) {
    case "prefix":
      writer.address(exclusion.address).u8(exclusion.length).u8(exclusion.attribute);
      break;
    case "unnumbered":
      writer.zeros(1).u8(exclusion.attribute).address(exclusion.routerId).u32(exclusion.interfaceId);
      break;
    case "srlg":
      writer.u32(exclusion.srlg).zeros(1).u8(XroAttribute.srlg);
      break;
    case "other":
      writeHex(writer, exclusion.hex);
  }
}
