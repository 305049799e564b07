// The field formats that several TLVs share. What is read here fits the topology's schemas, or throws.

import { addressBytes, canonicalAddress, formatIpv6 } from "../../base/address.ts";
import type { Msd } from "../../ted/objects.ts";
import { type Reader, TruncatedError } from "../wire/reader.ts";
import type { Writer } from "../wire/writer.ts";
import { LABEL_MASK, MSD_TYPES } from "./iana.ts";

/** The schemas' limits. */
const MAX_LIST = 1024;
const MAX_COLORS = 4096;
const MAX_TEXT_BYTES = 255;
const LIST_TOO_LONG = `takes a list past ${MAX_LIST} entries`;
const COLOR_TOO_HIGH = `has a colour past bit ${MAX_COLORS - 1}`;
const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));

/** A TLV's value cannot be used. The message goes on from the TLV's name: "has a wrong length". */
export class ValueError extends Error {
  override readonly name: string = "ValueError";
}

/** The cause, if the error is the peer's fault. Ours is thrown on. */
export function causeOf(error: unknown): string {
  if (error instanceof ValueError) return error.message;
  if (error instanceof TruncatedError) return "is cut short";
  throw error;
}

export function check(condition: boolean, cause = "has a wrong length"): asserts condition {
  if (!condition) throw new ValueError(cause);
}

export function sized(value: Reader, length: number): Reader {
  check(value.remaining === length);
  return value;
}

export function append<T>(list: T[] | undefined, ...items: T[]): T[] {
  check((list?.length ?? 0) + items.length <= MAX_LIST, LIST_TOO_LONG);
  list?.push(...items);
  return list ?? items;
}

/** One or more items of `size` bytes, to the reader's end. */
export function readList<T>(value: Reader, size: number, item: () => T): T[] {
  check(value.remaining > 0 && value.remaining % size === 0);
  check(value.remaining / size <= MAX_LIST, LIST_TOO_LONG);
  const items: T[] = [];
  while (value.remaining > 0) items.push(item());
  return items;
}

export function readUnsigned(value: Reader, leastBytes: number): number {
  check(value.remaining >= leastBytes && value.remaining <= 4);
  let number = 0;
  while (value.remaining > 0) number = number * 256 + value.u8();
  return number;
}

export function readBandwidth(value: Reader): number {
  const bytesPerSecond = value.f32();
  check(Number.isFinite(bytesPerSecond) && bytesPerSecond >= 0, "holds no valid bandwidth");
  return Math.abs(bytesPerSecond);
}

export function readName(value: Reader): string {
  const bytes = value.bytes();
  const end = bytes.indexOf(0);
  const name = bytes.toString("utf8", 0, Math.min(end < 0 ? bytes.length : end, MAX_TEXT_BYTES));
  check(name !== "", "is empty");
  return name;
}

export function readAddress(value: Reader): string {
  return value.remaining === 4 ? value.ipv4() : sized(value, 16).ipv6();
}

/** Sets the fields whose bits are set, and leaves the others out. */
export function readFlags<Name extends string>(
  byte: number,
  layout: Partial<Record<Name, number>>,
  into: Partial<Record<NoInfer<Name>, boolean>>,
): void {
  for (const name in layout) if (byte & (layout[name] ?? 0)) into[name] = true;
}

export function flagBits<Name extends string>(
  layout: Partial<Record<Name, number>>,
  from: Partial<Record<NoInfer<Name>, boolean>>,
): number {
  let byte = 0;
  for (const name in layout) if (from[name]) byte |= layout[name] ?? 0;
  return byte;
}

/** Administrative groups: bit 0 is the lowest bit of the first word (RFC 7308). */
export function readColors(value: Reader): number[] {
  check(value.remaining % 4 === 0);
  const colors: number[] = [];
  for (let base = 0; value.remaining > 0; base += 32) {
    for (let word = value.u32(), bit = base; word !== 0; word >>>= 1, bit++) if (word & 1) colors.push(bit);
    check((colors.at(-1) ?? 0) < MAX_COLORS, COLOR_TOO_HIGH);
  }
  return colors;
}

export function writeColors(writer: Writer, colors: number[]): void {
  const words = new Uint32Array((Math.max(0, ...colors) >> 5) + 1);
  for (const color of colors) words[color >> 5] = (words[color >> 5] ?? 0) | (1 << (color & 31));
  for (const word of words) writer.u32(word);
}

/** Flags and application masks: bit 0 is the highest bit of the first byte. */
export function readBits(value: Reader): number[] {
  const bits: number[] = [];
  for (let base = 0; value.remaining > 0; base += 8) {
    const byte = value.u8();
    for (let bit = 0; byte !== 0 && bit < 8; bit++) if (byte & (0x80 >> bit)) bits.push(base + bit);
  }
  return bits;
}

export function bitBytes(bits: number[]): Uint8Array {
  const bytes = new Uint8Array(((Math.max(0, ...bits) >> 5) + 1) * 4);
  for (const bit of bits) bytes[bit >> 3] = (bytes[bit >> 3] ?? 0) | (0x80 >> (bit & 7));
  return bytes;
}

export interface SidValue {
  label?: number | undefined;
  index?: number | undefined;
}

/** The length tells a label from an index. Speakers are less careful with an adjacency SID's V and L flags. */
export function readSid(value: Reader): SidValue {
  return value.remaining === 3 ? { label: value.u24() & LABEL_MASK } : { index: sized(value, 4).u32() };
}

export function writeSid(writer: Writer, { label, index }: SidValue): void {
  if (label !== undefined) writer.u24(label);
  else if (index !== undefined) writer.u32(index);
  else throw new RangeError("an SID has neither a label nor an index");
}

export function readMsd(value: Reader, into: { msd?: Msd | undefined }): void {
  check(value.remaining % 2 === 0);
  while (value.remaining > 0) {
    const type = value.u8();
    const depth = value.u8();
    const [field] = MSD_TYPES.find(([, code]) => code === type) ?? [];
    if (field === undefined) continue;
    into.msd ??= {};
    into.msd[field] ??= depth;
  }
}

export function writeMsd(writer: Writer, msd: Msd): void {
  for (const [field, type] of MSD_TYPES) if (msd[field] !== undefined) writer.u8(type).u8(msd[field]);
}

function readHexWord(value: Reader): string {
  return `${HEX[value.u8()]}${HEX[value.u8()]}`;
}

/** RFC 9552 §5.2.1.4: the length tells the kind of ID. */
export function readRouterId(value: Reader): string {
  switch (value.remaining) {
    case 4:
      return value.ipv4();
    case 6:
    case 7: {
      const system = `${readHexWord(value)}.${readHexWord(value)}.${readHexWord(value)}`;
      const pseudonode = value.remaining > 0 ? value.u8() : 0;
      return pseudonode === 0 ? system : `${system}.${HEX[pseudonode]}`;
    }
    case 8:
      return `${value.ipv4()}-${value.ipv4()}`;
    default:
      return formatIpv6(sized(value, 16).bytes());
  }
}

export function routerIdBytes(id: string): Uint8Array {
  if (/^[\da-f]{4}(?:\.[\da-f]{4}){2}(?:\.[\da-f]{2})?$/i.test(id)) return Buffer.from(id.replaceAll(".", ""), "hex");
  const parts = id.split("-");
  if (parts.length > 2 || parts.some((part) => canonicalAddress(part) === undefined)) {
    throw new RangeError(`"${id}" is neither an IS-IS nor an OSPF router ID`);
  }
  return Buffer.concat(parts.map(addressBytes));
}
