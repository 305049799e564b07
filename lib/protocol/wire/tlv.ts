import type { Reader } from "./reader.ts";
import type { Writer } from "./writer.ts";

export interface Tlv {
  type: number;
  value: Reader;
}

/** PCEP pads a value to four bytes, outside its length. BGP-LS and BMP do not pad. */
export type Alignment = 1 | 4;

function padding(length: number, alignment: Alignment): number {
  return (alignment - (length % alignment)) % alignment;
}

/** Reads TLVs with two bytes each of type and length, to the reader's end. */
export function readTlvs(reader: Reader, alignment: Alignment = 1): Tlv[] {
  const tlvs: Tlv[] = [];
  while (reader.remaining > 0) {
    const type = reader.u16();
    const length = reader.u16();
    tlvs.push({ type, value: reader.slice(length) });
    reader.skip(Math.min(padding(length, alignment), reader.remaining));
  }
  return tlvs;
}

export function writeTlv(
  writer: Writer,
  type: number,
  value: (writer: Writer) => void,
  alignment: Alignment = 1,
): void {
  const start = writer.length;
  writer.u16(type).sized(2, value);
  writer.zeros(padding(writer.length - start, alignment));
}
