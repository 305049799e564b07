// Builds the lab's messages and frames without any of flexpce's code.
import ipaddr from "ipaddr.js";

export type Bytes = number | Uint8Array | Bytes[];

/** Numbers are single bytes. */
export const bytes = (...parts: Bytes[]): Buffer =>
  Buffer.concat(parts.flat(Infinity).map((part) => (typeof part === "number" ? Buffer.of(part) : part)));

function unsigned(length: number, value: number) {
  const buffer = Buffer.alloc(length);
  buffer.writeUIntBE(value, 0, length);
  return buffer;
}
export const u16 = (value: number) => unsigned(2, value);
export const u24 = (value: number) => unsigned(3, value);
export const u32 = (value: number) => unsigned(4, value);

export const ip = (address: string) => Buffer.from(ipaddr.parse(address).toByteArray());
/** Hex digits, between which there may be dots or colons. */
export const hex = (text: string) => Buffer.from(text.replace(/[.:]/g, ""), "hex");
