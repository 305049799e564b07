// The bodies of SR and SRv6 subobjects (RFC 8664 §4.3, RFC 9603 §4.3, RFC 9933 §4.2 and §4.3).
import { isIpv6 } from "../../../base/address.ts";
import type { Reader } from "../../wire/reader.ts";
import type { Writer } from "../../wire/writer.ts";
import { PcepError } from "../error.ts";
import { ErrorCode, FamilyType, NaiType, SrFlag, Srv6Flag } from "../iana.ts";
import type { CodecOptions, Dialect, Nai, SrHop, Srv6Hop } from "../message.ts";
import {
  familyOf,
  flagBits,
  joinWord,
  malformed,
  readAddress,
  readFlags,
  readSidStructure,
  splitWord,
  writeSidStructure,
} from "./fields.ts";

export type RouteName = "ERO" | "RRO" | "IRO";

const NAI_TYPE_SHIFT = 12;
const FLAG_FIELD = 0xfff;
/** Type, length, NAI type and flags. */
const FIXED_BYTES = 4;
const SID_BYTES = 4;
const SRV6_BEHAVIOR_BYTES = 4;
const SRV6_SID_BYTES = 16;
const STRUCTURE_BYTES = 8;
const BLOCK_BYTES = 4;

const NAI_FORMATS: { type: number; kind: Nai["kind"]; ipv6: boolean; bytes: number }[] = [
  { type: NaiType.ipv4Node, kind: "node", ipv6: false, bytes: 4 },
  { type: NaiType.ipv6Node, kind: "node", ipv6: true, bytes: 16 },
  { type: NaiType.ipv4Adjacency, kind: "adjacency", ipv6: false, bytes: 8 },
  { type: NaiType.ipv6Adjacency, kind: "adjacency", ipv6: true, bytes: 32 },
  { type: NaiType.unnumbered, kind: "interfaces", ipv6: false, bytes: 16 },
  { type: NaiType.linkLocal, kind: "interfaces", ipv6: true, bytes: 40 },
];
type NaiFormat = (typeof NAI_FORMATS)[number];

function readNai(body: Reader, { kind, ipv6 }: NaiFormat): Nai {
  switch (kind) {
    case "node":
      return { kind, address: readAddress(body, ipv6) };
    case "adjacency":
      return { kind, local: readAddress(body, ipv6), remote: readAddress(body, ipv6) };
    case "interfaces":
      return {
        kind,
        local: readAddress(body, ipv6),
        localInterface: body.u32(),
        remote: readAddress(body, ipv6),
        remoteInterface: body.u32(),
      };
  }
}

function naiTypeOf(nai: Nai | undefined): number {
  if (!nai) return NaiType.absent;
  const ipv6 = (nai.kind === "node" ? familyOf(nai.address) : familyOf(nai.local, nai.remote)) === FamilyType.ipv6;
  return NAI_FORMATS.find((format) => format.kind === nai.kind && format.ipv6 === ipv6)?.type ?? NaiType.absent;
}

function writeNai(writer: Writer, nai: Nai | undefined): void {
  if (nai?.kind === "node") writer.address(nai.address);
  if (nai?.kind === "adjacency") writer.address(nai.local).address(nai.remote);
  if (nai?.kind === "interfaces") {
    writer.address(nai.local).u32(nai.localInterface).address(nai.remote).u32(nai.remoteInterface);
  }
}

function checkNaiFlag(name: string, naiType: number, noNai = false): void {
  if (noNai !== (naiType === NaiType.absent)) {
    throw malformed(`an ${name} subobject has NAI type ${naiType} with the F flag ${noNai ? "set" : "clear"}`);
  }
}

/** RFC 9933 §4.2.1: an extension block may be longer than we know, and a flag that we do not know may bring one. */
function checkLength(name: string, length: number, expected: number, mayBeLonger: boolean): void {
  if (length === expected || (mayBeLonger && length > expected && length % BLOCK_BYTES === 0)) return;
  throw malformed(`an ${name} subobject has length ${length}, but its flags and NAI type call for ${expected}`);
}

function readAlgorithmBlock(body: Reader): number {
  body.skip(BLOCK_BYTES - 1);
  return body.u8();
}

function algorithmMask({ draftAlgorithmTlv }: Dialect): number {
  return draftAlgorithmTlv === undefined ? SrFlag.algorithm : SrFlag.draftAlgorithm;
}

export function readSrHop(body: Reader, loose: boolean, route: RouteName, options: CodecOptions): SrHop {
  const name = `SR-${route}`;
  const length = body.remaining + 2;
  const word = body.u16();
  const { label, fullEntry, noSid, noNai } = readFlags(SrFlag, word);
  const naiType = noNai && options.draftSr ? NaiType.absent : word >> NAI_TYPE_SHIFT;
  const format = NAI_FORMATS.find(({ type }) => type === naiType);
  const hasAlgorithm = (word & algorithmMask(options)) !== 0;

  if (noSid && noNai) {
    const code = route === "RRO" ? ErrorCode.srRroWithoutSidOrNai : ErrorCode.srEroWithoutSidOrNai;
    throw new PcepError(code, `an ${name} subobject has neither an SID nor an NAI`);
  }
  if (!format && naiType !== NaiType.absent) {
    throw new PcepError(ErrorCode.unsupportedSrNaiType, `an ${name} subobject has unknown NAI type ${naiType}`);
  }
  checkNaiFlag(name, naiType, noNai);
  if (noSid && (label || fullEntry)) throw malformed(`an ${name} subobject has no SID, yet its M or C flag is set`);
  if (fullEntry && !label) throw malformed(`an ${name} subobject has the C flag without the M flag`);
  if (loose && !noSid && !label && format && format.kind !== "node") {
    throw malformed(`an ${name} subobject has an adjacency SID index and is marked loose`);
  }
  const expected = FIXED_BYTES + (noSid ? 0 : SID_BYTES) + (format?.bytes ?? 0) + (hasAlgorithm ? BLOCK_BYTES : 0);
  checkLength(name, length, expected, (word & FLAG_FIELD) >= algorithmMask(options));

  const hop: SrHop = { kind: "sr" };
  if (loose) hop.loose = true;
  if (label) {
    const { high, low } = splitWord(body.u32());
    hop.label = high;
    if (fullEntry) hop.entryBits = low;
  } else if (!noSid) hop.index = body.u32();
  if (format) hop.nai = readNai(body, format);
  if (hasAlgorithm) hop.algorithm = readAlgorithmBlock(body);
  return hop;
}

export function writeSrHop(writer: Writer, hop: SrHop, dialect: Dialect): void {
  const sid = hop.label === undefined ? hop.index : joinWord(hop.label, hop.entryBits);
  if (sid === undefined && !hop.nai) throw new RangeError("an SR subobject needs an SID or an NAI");
  const label = hop.label !== undefined;
  const flags = { label, fullEntry: label && hop.entryBits !== undefined, noSid: sid === undefined, noNai: !hop.nai };
  const algorithmBit = hop.algorithm === undefined ? 0 : algorithmMask(dialect);
  writer.u16((naiTypeOf(hop.nai) << NAI_TYPE_SHIFT) | flagBits(SrFlag, flags) | algorithmBit);
  if (sid !== undefined) writer.u32(sid);
  writeNai(writer, hop.nai);
  if (hop.algorithm !== undefined) writer.zeros(BLOCK_BYTES - 1).u8(hop.algorithm);
}

export function readSrv6Hop(body: Reader, loose: boolean, route: RouteName, dialect: Dialect): Srv6Hop {
  const name = `SRv6-${route}`;
  const length = body.remaining + 2;
  const word = body.u16();
  const { noSid, noNai, structure, verify, algorithm } = readFlags(Srv6Flag, word);
  const naiType = word >> NAI_TYPE_SHIFT;
  const format = NAI_FORMATS.find(({ type, ipv6 }) => type === naiType && ipv6);
  // RFC 9603 §4.3.1: the T flag is ignored when there is no SID.
  const hasStructure = structure && !noSid;
  const hasBlock = algorithm && dialect.draftAlgorithmTlv !== undefined;

  if (noSid && noNai) {
    const code = route === "RRO" ? ErrorCode.srv6RroWithoutSidOrNai : ErrorCode.srv6EroWithoutSidOrNai;
    throw new PcepError(code, `an ${name} subobject has neither an SID nor an NAI`);
  }
  if (!format && naiType !== NaiType.absent) {
    throw new PcepError(ErrorCode.unsupportedSrv6NaiType, `an ${name} subobject has NAI type ${naiType}`);
  }
  checkNaiFlag(name, naiType, noNai);
  const optional = (noSid ? 0 : SRV6_SID_BYTES) + (hasStructure ? STRUCTURE_BYTES : 0) + (hasBlock ? BLOCK_BYTES : 0);
  const hasUnknownFlag = (word & FLAG_FIELD) >= Srv6Flag.algorithm << 1;
  checkLength(name, length, FIXED_BYTES + SRV6_BEHAVIOR_BYTES + optional + (format?.bytes ?? 0), hasUnknownFlag);

  body.skip(1);
  const inlineAlgorithm = body.u8();
  const hop: Srv6Hop = { kind: "srv6", behavior: body.u16() };
  if (loose) hop.loose = true;
  if (verify && route !== "RRO") hop.verify = true;
  if (!noSid) hop.sid = body.ipv6();
  if (format) hop.nai = readNai(body, format);
  if (hasStructure) hop.structure = readSidStructure(body.slice(STRUCTURE_BYTES));
  if (algorithm) hop.algorithm = hasBlock ? readAlgorithmBlock(body) : inlineAlgorithm;
  return hop;
}

export function writeSrv6Hop(writer: Writer, hop: Srv6Hop, dialect: Dialect): void {
  const { sid, nai, algorithm, verify } = hop;
  if (sid === undefined ? !nai : !isIpv6(sid)) throw new RangeError("an SRv6 subobject needs an IPv6 SID or an NAI");
  const structure = sid === undefined ? undefined : hop.structure;
  const inBlock = dialect.draftAlgorithmTlv !== undefined;
  const flags = flagBits(Srv6Flag, {
    noSid: sid === undefined,
    noNai: !nai,
    structure: structure !== undefined,
    verify,
    algorithm: algorithm !== undefined,
  });
  writer.u16((naiTypeOf(nai) << NAI_TYPE_SHIFT) | flags).zeros(1);
  writer.u8(inBlock ? 0 : (algorithm ?? 0)).u16(hop.behavior);
  if (sid !== undefined) writer.address(sid);
  writeNai(writer, nai);
  if (structure) {
    writeSidStructure(writer, structure);
    writer.zeros(STRUCTURE_BYTES / 2);
  }
  if (inBlock && algorithm !== undefined) writer.zeros(BLOCK_BYTES - 1).u8(algorithm);
}
