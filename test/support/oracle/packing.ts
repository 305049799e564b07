// Every way in which a head-end may write SIDs into a segment list: RFC 9800 §4.1, §4.2 and §6.
import { fromBits, type Sid, toBits } from "./sids.ts";

/** A list under construction. */
export interface Stack {
  sids: (number | string)[];
  /** Present while the last SID is a compressed one. */
  open?: {
    flavor: "next" | "replace";
    block: string;
    /** REPLACE-CSID: the length of a CSID. */
    length?: number;
    /** The bits left in the last entry. */
    free: number;
  };
  /** No SID may follow. */
  closed?: boolean;
}

/** Equal for two stacks that take further SIDs alike. */
export const stateOf = ({ open, closed }: Stack) =>
  open ? `${open.flavor} ${open.block} ${open.length} ${open.free}` : `${!!closed}`;

/** The SID as an entry of its own. */
function inFull({ sids }: Stack, { sid, flavor, csid }: Sid): Stack {
  const longer = [...sids, sid];
  if (!flavor || !csid) return { sids: longer, closed: flavor === "replace" };
  const { block, bits } = csid;
  if (flavor === "next") return { sids: longer, open: { flavor, block, free: 128 - block.length - bits.length } };
  return { sids: longer, open: { flavor, block, length: bits.length, free: 0 } };
}

/** A NEXT-CSID container fills from the left. */
function packNext({ sids, open }: Stack, { flavor, csid }: Sid): Stack | undefined {
  if (open?.flavor !== "next" || flavor !== "next" || csid?.block !== open.block) return undefined;
  if (csid.bits.length > open.free) return undefined;
  const entry = fromBits(toBits(sids.at(-1) as string).slice(0, 128 - open.free) + csid.bits);
  return { sids: [...sids.slice(0, -1), entry], open: { ...open, free: open.free - csid.bits.length } };
}

/** A packed REPLACE-CSID container fills from the right. */
function packReplace({ sids, open }: Stack, { flavor, csid }: Sid): Stack | undefined {
  if (open?.flavor !== "replace" || flavor === "next" || csid?.block !== open.block) return undefined;
  if (csid.bits.length !== open.length) return undefined;
  const [before, used] = open.free ? [sids.slice(0, -1), toBits(sids.at(-1) as string).slice(open.free)] : [sids, ""];
  const bits = csid.bits + used;
  return { sids: [...before, fromBits(bits.padStart(128, "0"))], open: flavor && { ...open, free: 128 - bits.length } };
}

export function pushSid(stack: Stack, sid: Sid): Stack[] {
  if (stack.closed) return [];
  if (stack.open?.flavor !== "replace") return [packNext(stack, sid) ?? inFull(stack, sid)];
  const packed = packReplace(stack, sid);
  // Only a zero position tells the router that the next entry is a whole address (§6.4, rules 2 and 3).
  return [...(packed ? [packed] : []), ...(stack.open.free > 0 ? [inFull(stack, sid)] : [])];
}

/** Whether more SIDs could turn the stack into `sids`. */
export function leadsTo({ sids: own, open }: Stack, sids: (number | string)[]): boolean {
  return own.every((sid, i) => {
    const wanted = sids[i];
    if (i < own.length - 1 || !open || typeof wanted !== "string") return sid === wanted;
    const used = (entry: string) =>
      open.flavor === "next" ? toBits(entry).slice(0, 128 - open.free) : toBits(entry).slice(open.free);
    return used(sid as string) === used(wanted);
  });
}
