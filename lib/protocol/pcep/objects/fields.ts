// The kinds of field that many objects share.
import { isIpv6 } from "../../../base/address.ts";
import type { Reader } from "../../wire/reader.ts";
import type { Writer } from "../../wire/writer.ts";
import { PcepError } from "../error.ts";
import { ErrorCode, FamilyType } from "../iana.ts";
import type { SidStructure } from "../message.ts";

type Flags<Name extends string> = Partial<Record<Name, boolean>>;

export function readFlags<Name extends string>(masks: Readonly<Record<Name, number>>, bits: number): Flags<Name> {
  const flags: Flags<Name> = {};
  for (const name in masks) if (bits & masks[name]) flags[name] = true;
  return flags;
}

export function flagBits<Name extends string>(
  masks: Readonly<Record<Name, number>>,
  flags: Flags<NoInfer<Name>>,
): number {
  let bits = 0;
  for (const name in masks) if (flags[name]) bits |= masks[name];
  return bits;
}

export function malformed(reason: string): PcepError {
  return new PcepError(ErrorCode.malformedObject, reason);
}

export function readHex(reader: Reader): string {
  return reader.bytes().toString("hex");
}

export function writeHex(writer: Writer, hex: string): void {
  const bytes = Buffer.from(hex, "hex");
  if (bytes.length * 2 !== hex.length) throw new RangeError(`"${hex}" is not hex`);
  writer.bytes(bytes);
}

/** Some routers count a name's padding in its length. */
export function readText(reader: Reader): string {
  const bytes = reader.bytes();
  return bytes.toString("utf8", 0, bytes.findLastIndex((byte) => byte !== 0) + 1);
}

export function readAddress(reader: Reader, ipv6: boolean): string {
  return ipv6 ? reader.ipv6() : reader.ipv4();
}

/** The object type for addresses that share a field layout. */
export function familyOf(first: string, ...others: string[]): number {
  const stray = others.find((other) => isIpv6(other) !== isIpv6(first));
  if (stray !== undefined) throw new RangeError(`${first} and ${stray} must be of one address family`);
  return isIpv6(first) ? FamilyType.ipv6 : FamilyType.ipv4;
}

export function readU16s(reader: Reader): number[] {
  return Array.from({ length: Math.ceil(reader.remaining / 2) }, () => reader.u16());
}

export function writeU16s(writer: Writer, values: number[]): void {
  for (const value of values) writer.u16(value);
}

/** A label stack entry and the LSP object's first word are both a 20-bit number above 12 other bits. */
const LOW_BITS = 0x1000;

export function splitWord(word: number): { high: number; low: number } {
  return { high: Math.floor(word / LOW_BITS), low: word % LOW_BITS };
}

export function joinWord(high: number, low = 0): number {
  if (!Number.isInteger(high) || low >= LOW_BITS) throw new RangeError(`${high} and ${low} do not fit 20 and 12 bits`);
  return high * LOW_BITS + low;
}

const SID_BITS = 128;

export function readSidStructure(reader: Reader): SidStructure {
  const structure = { block: reader.u8(), node: reader.u8(), function: reader.u8(), argument: reader.u8() };
  const bits = structure.block + structure.node + structure.function + structure.argument;
  if (bits > SID_BITS) throw new PcepError(ErrorCode.invalidSidStructure, `an SID structure adds up to ${bits} bits`);
  return structure;
}

export function writeSidStructure(writer: Writer, structure: SidStructure): void {
  writer.u8(structure.block).u8(structure.node).u8(structure.function).u8(structure.argument);
}
