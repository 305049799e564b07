// The UPDATE message, with the error handling of RFC 7606 and RFC 9552 §8.2.2.
import { Reader } from "../wire/reader.ts";
import { BgpError } from "./error.ts";
import { AttributeFlag, AttributeType, Errors, Origin, SegmentType } from "./iana.ts";
import { type Fault, isLinkState, type Update } from "./message.ts";

interface Rule {
  name: string;
  /** The Optional and Transitive bits. */
  flags: number;
  /** Which of the two are checked, if not both. */
  mask?: number;
  onError: Fault["action"] | "reset";
  /** From an external peer it is ignored, whatever it holds. */
  internal?: boolean;
  isValid(length: number): boolean;
}

const { optional, transitive } = AttributeFlag;
const rule = (name: string, flags: number, onError: Rule["onError"], isValid: Rule["isValid"]): Rule => ({
  name,
  flags,
  onError,
  isValid,
});
const exactly = (size: number) => (length: number) => length === size;
const several = (size: number) => (length: number) => length > 0 && length % size === 0;
const atLeast = (size: number) => (length: number) => length >= size;

/** RFC 7606 §7. */
const RULES: Record<number, Rule> = {
  [AttributeType.origin]: rule("ORIGIN", transitive, "withdraw", exactly(1)),
  [AttributeType.asPath]: rule("AS_PATH", transitive, "withdraw", atLeast(0)),
  // RFC 4760 §3: it is for IPv4 routes, and says nothing of those in MP_REACH_NLRI.
  [AttributeType.nextHop]: rule("NEXT_HOP", transitive, "discard", exactly(4)),
  [AttributeType.multiExitDisc]: rule("MULTI_EXIT_DISC", optional, "withdraw", exactly(4)),
  [AttributeType.localPref]: { ...rule("LOCAL_PREF", transitive, "withdraw", exactly(4)), internal: true },
  [AttributeType.atomicAggregate]: rule("ATOMIC_AGGREGATE", transitive, "discard", exactly(0)),
  [AttributeType.aggregator]: rule("AGGREGATOR", optional | transitive, "discard", (n) => n === 6 || n === 8),
  [AttributeType.communities]: rule("COMMUNITIES", optional | transitive, "withdraw", several(4)),
  [AttributeType.originatorId]: { ...rule("ORIGINATOR_ID", optional, "withdraw", exactly(4)), internal: true },
  [AttributeType.clusterList]: { ...rule("CLUSTER_LIST", optional, "withdraw", several(4)), internal: true },
  [AttributeType.mpReachNlri]: rule("MP_REACH_NLRI", optional, "reset", atLeast(5)),
  [AttributeType.mpUnreachNlri]: rule("MP_UNREACH_NLRI", optional, "reset", atLeast(3)),
  [AttributeType.extendedCommunities]: rule("EXTENDED COMMUNITIES", optional | transitive, "withdraw", several(8)),
  // Older routers mark it transitive.
  [AttributeType.linkState]: { ...rule("the BGP-LS Attribute", optional, "discard", atLeast(0)), mask: optional },
};

/** Decodes an UPDATE's body: what follows the header. */
export function decodeUpdate(reader: Reader, external = false): Update {
  const withdrawn = lengthPrefixed(reader, "withdrawn routes");
  const attributes = lengthPrefixed(reader, "path attributes");
  const update: Update = { type: "update" };
  const hasIpv4Routes = reader.remaining > 0;
  if (hasIpv4Routes || withdrawn.remaining > 0) update.otherFamily = true;
  if (withdrawn.remaining > 0) checkIpv4Prefixes(withdrawn.bytes());
  if (hasIpv4Routes) checkIpv4Prefixes(reader.bytes());

  const seen = readAttributes(attributes.bytes(), update, external);
  if (hasIpv4Routes || seen.has(AttributeType.mpReachNlri)) {
    if (!seen.has(AttributeType.origin)) addFault(update, "withdraw", "ORIGIN is missing");
    if (!seen.has(AttributeType.asPath)) addFault(update, "withdraw", "AS_PATH is missing");
  } else {
    // RFC 7606 §5.2: the routes to withdraw may be in what could not be read.
    const fault = update.faults?.find(({ action }) => action === "withdraw");
    if (fault) throw new BgpError(Errors.malformedAttributeList, fault.reason);
  }
  if (update.unreach?.length === 0) {
    delete update.unreach;
    if (update.reach === undefined) update.endOfRib = true;
  }
  return update;
}

function lengthPrefixed(reader: Reader, what: string): Reader {
  const length = reader.remaining >= 2 ? reader.u16() : Number.POSITIVE_INFINITY;
  if (length > reader.remaining) {
    throw new BgpError(Errors.malformedAttributeList, `the ${what} run past the end of the message`);
  }
  return reader.slice(length);
}

/** A session that BMP or a capture shows may use ADD-PATH, which puts a path ID before each prefix (RFC 7911 §3). */
function checkIpv4Prefixes(bytes: Buffer): void {
  const fits = (pathIdBytes: number): boolean => {
    let offset = 0;
    while (offset < bytes.length) {
      const bits = bytes[offset + pathIdBytes];
      if (bits === undefined || bits > 32) return false;
      offset += pathIdBytes + 1 + Math.ceil(bits / 8);
    }
    return offset === bytes.length;
  };
  if (!fits(0) && !fits(4)) throw new BgpError(Errors.invalidNetwork, "an IPv4 prefix is malformed");
}

function addFault(update: Update, action: Fault["action"], reason: string): void {
  update.faults ??= [];
  if (!update.faults.some((fault) => fault.reason === reason)) update.faults.push({ action, reason });
}

function readAttributes(attributes: Buffer, update: Update, external: boolean): Set<number> {
  const reader = new Reader(attributes);
  const seen = new Set<number>();
  while (reader.remaining > 0) {
    const start = reader.offset;
    const flags = reader.u8();
    const wide = (flags & AttributeFlag.extendedLength) !== 0;
    if (reader.remaining < (wide ? 3 : 2)) {
      addFault(update, "withdraw", "the last path attribute's header is cut short");
      break;
    }
    const type = reader.u8();
    const length = wide ? reader.u16() : reader.u8();
    const known = RULES[type];
    const name = known?.name ?? `attribute ${type}`;
    if (known?.onError === "reset" && (length > reader.remaining || seen.has(type))) {
      throw new BgpError(Errors.malformedAttributeList, `${name} ${seen.has(type) ? "comes twice" : "is cut short"}`);
    }
    if (length > reader.remaining) {
      addFault(update, "withdraw", `${name} runs past the end of the path attributes`);
      break;
    }
    const value = reader.slice(length);
    try {
      if (seen.has(type)) addFault(update, "discard", `${name} comes again`);
      else if (known === undefined && !(flags & optional)) {
        throw new BgpError(Errors.unrecognizedWellKnown, `${name} is marked well-known, but is unknown`);
      } else if (known === undefined || (!(external && known.internal) && isWellFormed(known, flags, length, update))) {
        readAttribute(type, value, update, seen);
      }
    } catch (error) {
      // RFC 4271 §6.3: the NOTIFICATION carries the attribute.
      throw error instanceof BgpError ? error.withData(attributes.subarray(start, reader.offset)) : error;
    }
    seen.add(type);
  }
  return seen;
}

function isWellFormed(known: Rule, actual: number, length: number, into: Update): boolean {
  const { name, flags, mask = optional | transitive, onError, isValid } = known;
  const flagsAgree = (actual & mask) === flags;
  if (flagsAgree && isValid(length)) return true;
  const reason = `${name} has the wrong ${flagsAgree ? "length" : "flags"}`;
  if (onError === "reset") throw new BgpError(flagsAgree ? Errors.optionalAttribute : Errors.attributeFlags, reason);
  addFault(into, onError, reason);
  return false;
}

function readAttribute(type: number, value: Reader, update: Update, seen: Set<number>): void {
  switch (type) {
    case AttributeType.origin:
      if (value.u8() > Origin.incomplete) addFault(update, "withdraw", "ORIGIN has an undefined value");
      break;
    case AttributeType.asPath: {
      if (value.remaining === 0) break;
      // A message from a file comes without its session, so either width of AS number passes.
      const bytes = value.bytes();
      const path = readAsPath(new Reader(bytes), 4) ?? readAsPath(new Reader(bytes), 2);
      if (path) update.asPath = path;
      else addFault(update, "withdraw", "AS_PATH is malformed");
      break;
    }
    case AttributeType.mpReachNlri:
      if (isLinkState({ afi: value.u16(), safi: value.u8() })) update.reach = readReach(value);
      else update.otherFamily = true;
      break;
    case AttributeType.mpUnreachNlri:
      if (isLinkState({ afi: value.u16(), safi: value.u8() })) update.unreach = readNlris(value, "MP_UNREACH_NLRI");
      else if (value.remaining > 0) update.otherFamily = true;
      break;
    case AttributeType.linkState:
    case AttributeType.earlyLinkState: {
      if (type === AttributeType.earlyLinkState && seen.has(AttributeType.linkState)) break;
      const bytes = value.bytes();
      delete update.linkState;
      if (isTlvSequence(bytes)) update.linkState = bytes;
      else addFault(update, "discard", "a TLV runs past the end of the BGP-LS Attribute");
      break;
    }
  }
}

function readAsPath(reader: Reader, width: 2 | 4): number[] | undefined {
  const path: number[] = [];
  while (reader.remaining >= 2) {
    const type = reader.u8();
    const count = reader.u8();
    if (type < SegmentType.set || type > SegmentType.confederationSet) return undefined;
    if (count === 0 || count * width > reader.remaining) return undefined;
    for (let index = 0; index < count; index++) path.push(width === 4 ? reader.u32() : reader.u16());
  }
  return reader.remaining === 0 ? path : undefined;
}

function readReach(value: Reader): Update["reach"] {
  const length = value.u8();
  if (length >= value.remaining) throw new BgpError(Errors.optionalAttribute, "the next hop runs past MP_REACH_NLRI");
  const hop = value.slice(length);
  value.skip(1);
  const nlri = readNlris(value, "MP_REACH_NLRI");
  if (length === 4) return { nextHop: hop.ipv4(), nlri };
  // A link-local address may follow the global one. Nothing is forwarded to a next hop, so any other length passes.
  return length === 16 || length === 32 ? { nextHop: hop.ipv6(), nlri } : { nlri };
}

function readNlris(value: Reader, attribute: string): Uint8Array {
  const bytes = value.bytes();
  if (!isTlvSequence(bytes)) throw new BgpError(Errors.optionalAttribute, `an NLRI runs past the end of ${attribute}`);
  return bytes;
}

function isTlvSequence(bytes: Buffer): boolean {
  let offset = 0;
  while (offset + 4 <= bytes.length) offset += 4 + bytes.readUInt16BE(offset + 2);
  return offset === bytes.length;
}
