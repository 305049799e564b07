// Compressed SRv6 SIDs (RFC 9800 §4, §6). A container is one 128-bit entry of a segment list.
//
// NEXT-CSID: the first SID's argument holds the following CSIDs, from the left.
// REPLACE-CSID: the first SID is written whole, and the following CSIDs fill the next entries, from the right.
import { addressBytes, formatIpv6 } from "../../base/address.ts";
import type { SidStructure } from "../../ted/objects.ts";
import type { CsidFlavor } from "./behaviors.ts";

export const ADDRESS_BITS = 128;

/** An SID's locator node and function, which are all that a container needs of it. */
export interface Csid {
  /** "none" for an SID without a flavour, which can only end a REPLACE-CSID sequence. */
  flavor: CsidFlavor;
  /** The locator block with its length. Only SIDs of one block are compressed together. */
  block: string;
  blockBits: number;
  bits: number;
  value: bigint;
}

/** The last container of a list, where a further CSID could follow. */
export interface OpenContainer {
  /** The last CSID in it. */
  csid: Csid;
  freeBits: number;
}

/** One way to write an SID at the end of a list. */
export interface Encoding {
  /** As a CSID after the previous one, and not as a whole address. */
  compressed: boolean;
  addedEntries: 0 | 1;
  container: OpenContainer | undefined;
}

/** A REPLACE-CSID SID that we cannot compress. Its router would read the next entry as CSIDs, so none may follow. */
export const LAST_ONLY: Csid = { flavor: "replace", block: "", blockBits: 0, bits: ADDRESS_BITS, value: 0n };

const WHOLE: readonly Encoding[] = [{ compressed: false, addedEntries: 1, container: undefined }];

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

/** An address with all but its first `length` bits cleared. */
export function masked(address: bigint, length: number): bigint {
  return field(address, 0, length) << BigInt(ADDRESS_BITS - length);
}

/** Undefined for an SID that is always written whole, and that any entry may follow. */
export function csidOf(sid: string, flavor: CsidFlavor, structure: SidStructure | undefined): Csid | undefined {
  const uncompressed = flavor === "replace" ? LAST_ONLY : undefined;
  if (structure === undefined) return uncompressed;
  const { block, argument } = structure;
  const bits = structure.node + structure.function;
  if (block === 0 || bits === 0 || block + bits + argument !== ADDRESS_BITS) return uncompressed;
  const address = toBits(sid);
  const value = field(address, block, bits);
  if (masked(address, block + bits) !== address) return uncompressed;
  // §4.2 defines two lengths, and a CSID of 0 would end the sequence.
  if (flavor !== "next" && ((bits !== 16 && bits !== 32) || value === 0n)) return uncompressed;
  return { flavor, block: `${field(address, 0, block).toString(16)}/${block}`, blockBits: block, bits, value };
}

/** §6.4: after a whole REPLACE-CSID SID, or one that fills its container, the next entry must hold packed CSIDs. */
function needsPackedEntry(container: OpenContainer | undefined): boolean {
  return container?.csid.flavor === "replace" && container.freeBits === 0;
}

/** The ways to write an SID after `last`. There is none if the routers would misread it there. */
export function encodingsOf(last: OpenContainer | undefined, csid: Csid | undefined): readonly Encoding[] {
  const joined = last && csid?.block === last.csid.block ? compressedAfter(last, csid) : undefined;
  if (needsPackedEntry(last)) return joined ? [joined] : [];
  if (joined && last?.csid.flavor === "next") return [joined];
  // Ending a REPLACE-CSID sequence early can keep a later SID out of a container's last position.
  return joined ? [joined, ...wholeEncoding(csid)] : wholeEncoding(csid);
}

function wholeEncoding(csid: Csid | undefined): readonly Encoding[] {
  if (csid === undefined || csid.flavor === "none") return WHOLE;
  const freeBits = csid.flavor === "next" ? ADDRESS_BITS - csid.blockBits - csid.bits : 0;
  return [{ compressed: false, addedEntries: 1, container: { csid, freeBits } }];
}

function compressedAfter({ csid: previous, freeBits }: OpenContainer, csid: Csid): Encoding | undefined {
  if (previous.flavor === "next") {
    if (csid.flavor !== "next" || csid.bits > freeBits) return undefined;
    return { compressed: true, addedEntries: 0, container: { csid, freeBits: freeBits - csid.bits } };
  }
  if (csid.flavor === "next" || csid.bits !== previous.bits || previous === LAST_ONLY) return undefined;
  const container = csid.flavor === "replace" ? { csid, freeBits: (freeBits || ADDRESS_BITS) - csid.bits } : undefined;
  return { compressed: true, addedEntries: freeBits === 0 ? 1 : 0, container };
}

/** Whether any SIDs that can follow `b` can follow `a` too, in no more entries. `a` is `spareEntries` shorter so far. */
export function packsNoWorse(
  a: OpenContainer | undefined,
  b: OpenContainer | undefined,
  spareEntries: number,
): boolean {
  if (a === b) return true;
  const alike = a !== undefined && a.csid.block === b?.csid.block && a.csid.flavor === b.csid.flavor;
  if (b?.csid.flavor === "replace") return alike && a.csid.bits === b.csid.bits && a.freeBits === b.freeBits;
  if (needsPackedEntry(a)) return false;
  return spareEntries > 0 || b === undefined || b.freeBits === 0 || (alike && a.freeBits >= b.freeBits);
}

/** The entries of a list, each of whose SIDs is written as the search chose. */
export function pack(sids: readonly { address: string; csid: Csid | undefined; compressed: boolean }[]): string[] {
  const entries: bigint[] = [];
  let last: OpenContainer | undefined;
  for (const { address, csid, compressed } of sids) {
    const { addedEntries, container } = encodingsOf(last, csid).find((it) => it.compressed === compressed)!;
    if (addedEntries === 1) entries.push(compressed ? 0n : toBits(address));
    if (compressed && csid && last) {
      const shift =
        last.csid.flavor === "next" ? last.freeBits - csid.bits : (ADDRESS_BITS - last.freeBits) % ADDRESS_BITS;
      entries.push(entries.pop()! | (csid.value << BigInt(shift)));
    }
    last = container;
  }
  return entries.map(toAddress);
}
