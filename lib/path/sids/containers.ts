// Compressed SRv6 SIDs with the NEXT-CSID flavour (RFC 9800 §6.1, §6.2).

import { addressBytes, formatIpv6 } from "../../base/address.ts";
import type { SidStructure } from "../../ted/objects.ts";

const ADDRESS_BITS = 128;

/** What a compressible SID adds to a container. */
export interface Csid {
  /** The locator block with its length. Only SIDs of one block share a container. */
  block: string;
  blockBits: number;
  /** The locator node and the function. */
  bits: number;
  value: bigint;
}

export function toBits(address: string): bigint {
  return addressBytes(address).reduce((bits, byte) => (bits << 8n) | BigInt(byte), 0n);
}

export function toAddress(bits: bigint): string {
  return formatIpv6(Uint8Array.from({ length: 16 }, (_, at) => Number((bits >> BigInt(120 - 8 * at)) & 0xffn)));
}

/** `length` bits of an address, `offset` bits from its start. */
export function field(address: bigint, offset: number, length: number): bigint {
  return BigInt.asUintN(length, address >> BigInt(ADDRESS_BITS - offset - length));
}

/** The bits that are free in a container that this SID begins. */
export function roomAfter(csid: Csid | undefined): number {
  return csid === undefined ? 0 : ADDRESS_BITS - csid.blockBits - csid.bits;
}

export function csidOf(sid: string, structure: SidStructure | undefined): Csid | undefined {
  if (structure === undefined) return undefined;
  const { block, argument } = structure;
  const bits = structure.node + structure.function;
  if (block === 0 || bits === 0 || block + bits + argument !== ADDRESS_BITS) return undefined;
  const address = toBits(sid);
  if (field(address, block + bits, argument) !== 0n) return undefined;
  return { block: blockName(address, block), blockBits: block, bits, value: field(address, block, bits) };
}

export function blockName(address: bigint, blockBits: number): string {
  return `${field(address, 0, blockBits).toString(16)}/${blockBits}`;
}

/** Packs each run of compressible SIDs into as few containers as their order allows. */
export function pack(sids: readonly { sid: string; csid: Csid | undefined }[]): string[] {
  const packed: string[] = [];
  let block: string | undefined;
  let room = 0;
  for (const { sid, csid } of sids) {
    if (csid !== undefined && csid.block === block && csid.bits <= room) {
      room -= csid.bits;
      packed.push(toAddress(toBits(packed.pop()!) | (csid.value << BigInt(room))));
    } else {
      packed.push(sid);
      block = csid?.block;
      room = roomAfter(csid);
    }
  }
  return packed;
}
