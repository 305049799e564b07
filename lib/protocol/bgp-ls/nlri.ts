// The Link-State NLRI (RFC 9552 §5.2, 9086 §4, 9514 §6), to and from an object's identity.

import { addressBytes, formatIpv6, isIpv6 } from "../../base/address.ts";
import { type NodeDescriptor, Protocol, type TedLink, type TedObject } from "../../ted/objects.ts";
import { Reader } from "../wire/reader.ts";
import { readTlvs, type Tlv, writeTlv } from "../wire/tlv.ts";
import { Writer } from "../wire/writer.ts";
import { NlriType, PROTOCOL_IDS, TlvType, TOPOLOGY_MASK, tlvName } from "./iana.ts";
import type { Skip } from "./rules.ts";
import { causeOf, check, readRouterId, routerIdBytes, sized, ValueError } from "./values.ts";

const MAX_OTHER_DESCRIPTOR_BYTES = 1024;
const TAKEN = -1;
const PROTOCOLS = new Map(Protocol.options.map((protocol) => [PROTOCOL_IDS[protocol], protocol]));
const NLRI_TYPES: ReadonlySet<number> = new Set(Object.values(NlriType));

const u32 = (value: Reader): number => sized(value, 4).u32();
const ipv4 = (value: Reader): string => sized(value, 4).ipv4();
const ipv6 = (value: Reader): string => sized(value, 16).ipv6();

/** Descriptor TLVs, taken out by type. Their order is not held against the speaker. */
class Descriptors {
  readonly #tlvs: Tlv[];
  #left: number;

  constructor(reader: Reader) {
    this.#tlvs = readTlvs(reader);
    this.#left = this.#tlvs.length;
  }

  take<V>(type: number, read: (value: Reader) => V): V | undefined {
    if (this.#left === 0) return undefined;
    let tlv: Tlv | undefined;
    for (const each of this.#tlvs) {
      if (each.type !== type) continue;
      if (tlv !== undefined) throw new ValueError(`has ${tlvName(type)} twice`);
      tlv = each;
    }
    if (tlv === undefined) return undefined;
    tlv.type = TAKEN;
    this.#left--;
    try {
      return read(tlv.value);
    } catch (error) {
      throw new ValueError(`has a ${tlvName(type)} that ${causeOf(error)}`);
    }
  }

  need<V>(type: number, read: (value: Reader) => V): V {
    const value = this.take(type, read);
    if (value === undefined) throw new ValueError(`lacks ${tlvName(type)}`);
    return value;
  }

  /** Those not taken, in hex. */
  rest(): string | undefined {
    if (this.#left === 0) return undefined;
    const writer = new Writer();
    for (const { type, value } of this.#tlvs)
      if (type !== TAKEN) writeTlv(writer, type, () => writer.bytes(value.bytes()));
    check(writer.length <= MAX_OTHER_DESCRIPTOR_BYTES, "has too many unknown descriptors");
    return writer.finish().toString("hex");
  }
}

function set<T, Key extends keyof T>(into: T, key: Key, value: T[Key] | undefined): void {
  if (value !== undefined) into[key] = value;
}

function readNode(value: Reader): NodeDescriptor {
  const descriptors = new Descriptors(value);
  const igpId = descriptors.take(TlvType.igpRouterId, readRouterId);
  const bgpId = descriptors.take(TlvType.bgpRouterId, ipv4);
  const id = igpId ?? bgpId;
  check(id !== undefined, "lacks a router ID");
  const node: NodeDescriptor = { id };
  set(node, "asn", descriptors.take(TlvType.autonomousSystem, u32));
  set(node, "bgpLsId", descriptors.take(TlvType.bgpLsIdentifier, u32));
  set(node, "area", descriptors.take(TlvType.ospfArea, ipv4));
  set(node, "bgpRouterId", igpId && bgpId);
  set(node, "memberAsn", descriptors.take(TlvType.confederationMember, u32));
  set(node, "otherDescriptors", descriptors.rest());
  return node;
}

function readPrefix(value: Reader, addressLength: 4 | 16): string {
  const bits = value.u8();
  check(bits <= addressLength * 8 && value.remaining >= bits / 8 && value.remaining <= addressLength);
  const bytes = new Uint8Array(addressLength);
  for (let index = 0; index < bits / 8; index++) bytes[index] = value.u8() & (0xff00 >> Math.min(8, bits - index * 8));
  return `${addressLength === 4 ? bytes.join(".") : formatIpv6(bytes)}/${bits}`;
}

function readLink(descriptors: Descriptors, protocol: Protocol, local: NodeDescriptor): TedLink {
  const link: TedLink = { type: "link", protocol, local, remote: descriptors.need(TlvType.remoteNode, readNode) };
  descriptors.take(TlvType.linkIdentifiers, (value) => {
    link.localId = sized(value, 8).u32();
    link.remoteId = value.u32();
  });
  set(link, "localIpv4", descriptors.take(TlvType.ipv4Interface, ipv4));
  set(link, "remoteIpv4", descriptors.take(TlvType.ipv4Neighbor, ipv4));
  set(link, "localIpv6", descriptors.take(TlvType.ipv6Interface, ipv6));
  set(link, "remoteIpv6", descriptors.take(TlvType.ipv6Neighbor, ipv6));
  return link;
}

function readIdentity(type: number, protocol: Protocol, descriptors: Descriptors): TedObject {
  const node = descriptors.need(TlvType.localNode, readNode);
  if (type === NlriType.node) return { type: "node", protocol, node };
  if (type === NlriType.link) return readLink(descriptors, protocol, node);
  if (type === NlriType.srv6Sid) {
    return { type: "srv6-sid", protocol, node, sid: descriptors.need(TlvType.srv6SidInformation, ipv6) };
  }
  const addressLength = type === NlriType.ipv4Prefix ? 4 : 16;
  const prefix = descriptors.need(TlvType.ipReachability, (value) => readPrefix(value, addressLength));
  const ospfRouteType = descriptors.take(TlvType.ospfRouteType, (value) => sized(value, 1).u8());
  // Zero is OSPF's "unspecified".
  return ospfRouteType
    ? { type: "prefix", protocol, node, prefix, ospfRouteType }
    : { type: "prefix", protocol, node, prefix };
}

/** An object with no attributes, or undefined for an NLRI that is unknown or malformed ("NLRI discard"). */
export function readNlri({ type, value }: Tlv, skip: Skip = () => {}): TedObject | undefined {
  if (!NLRI_TYPES.has(type)) {
    skip(`NLRI type ${type} is not understood`);
    return undefined;
  }
  try {
    const id = value.u8();
    const protocol = PROTOCOLS.get(id);
    if (protocol === undefined) {
      skip(`an NLRI's protocol ${id} is not understood`);
      return undefined;
    }
    const instance = value.u64();
    const descriptors = new Descriptors(value);
    const object = readIdentity(type, protocol, descriptors);
    if (instance !== 0n) object.instance = String(instance);
    if (object.type !== "node") {
      const topology = descriptors.take(TlvType.multiTopology, (word) => sized(word, 2).u16() & TOPOLOGY_MASK);
      if (topology) object.topology = topology;
    }
    set(object, "otherDescriptors", descriptors.rest());
    return object;
  } catch (error) {
    skip(`an NLRI of type ${type} ${causeOf(error)}`);
    return undefined;
  }
}

type Entry = [type: number, value: Uint8Array | undefined];

const u32Bytes = (number: number | undefined): Uint8Array | undefined =>
  number === undefined ? undefined : new Writer().u32(number).finish();
const ipBytes = (address: string | undefined): Uint8Array | undefined =>
  address === undefined ? undefined : addressBytes(address);

/** RFC 9552 §5.1: in ascending order of type. */
function encodeDescriptors(entries: Entry[], other: string | undefined): Buffer {
  const others = other ? readTlvs(new Reader(Buffer.from(other, "hex"))) : [];
  const all = [...entries, ...others.map(({ type, value }): Entry => [type, value.bytes()])];
  const writer = new Writer();
  for (const [type, bytes] of all.sort(([a], [b]) => a - b)) if (bytes) writer.u16(type).u16(bytes.length).bytes(bytes);
  return writer.finish();
}

function encodeNode(node: NodeDescriptor, protocol: Protocol): Buffer {
  const id = routerIdBytes(node.id);
  const bgpOnly = protocol === "bgp" && node.bgpRouterId === undefined && id.length === 4;
  const entries: Entry[] = [
    [TlvType.autonomousSystem, u32Bytes(node.asn)],
    [TlvType.bgpLsIdentifier, u32Bytes(node.bgpLsId)],
    [TlvType.ospfArea, ipBytes(node.area)],
    [TlvType.igpRouterId, bgpOnly ? undefined : id],
    [TlvType.bgpRouterId, bgpOnly ? id : ipBytes(node.bgpRouterId)],
    [TlvType.confederationMember, u32Bytes(node.memberAsn)],
  ];
  return encodeDescriptors(entries, node.otherDescriptors);
}

function describe(object: TedObject): [nlriType: number, descriptors: Entry[]] {
  const local: Entry = [
    TlvType.localNode,
    encodeNode(object.type === "link" ? object.local : object.node, object.protocol),
  ];
  if (object.type === "node") return [NlriType.node, [local]];
  const topology: Entry = [
    TlvType.multiTopology,
    object.topology ? new Writer().u16(object.topology).finish() : undefined,
  ];
  switch (object.type) {
    case "link": {
      const { localId, remoteId } = object;
      const ids = (localId ?? remoteId) === undefined ? undefined : new Writer().u32(localId ?? 0).u32(remoteId ?? 0);
      const ends: Entry[] = [
        [TlvType.remoteNode, encodeNode(object.remote, object.protocol)],
        [TlvType.linkIdentifiers, ids?.finish()],
        [TlvType.ipv4Interface, ipBytes(object.localIpv4)],
        [TlvType.ipv4Neighbor, ipBytes(object.remoteIpv4)],
        [TlvType.ipv6Interface, ipBytes(object.localIpv6)],
        [TlvType.ipv6Neighbor, ipBytes(object.remoteIpv6)],
      ];
      return [NlriType.link, [local, topology, ...ends]];
    }
    case "prefix": {
      const [address = "", length] = object.prefix.split("/");
      const bits = Number(length);
      const reach: Entry = [
        TlvType.ipReachability,
        Uint8Array.of(bits, ...addressBytes(address).subarray(0, Math.ceil(bits / 8))),
      ];
      const routeType: Entry = [
        TlvType.ospfRouteType,
        object.ospfRouteType ? Uint8Array.of(object.ospfRouteType) : undefined,
      ];
      return [isIpv6(address) ? NlriType.ipv6Prefix : NlriType.ipv4Prefix, [local, topology, routeType, reach]];
    }
    case "srv6-sid":
      return [NlriType.srv6Sid, [local, topology, [TlvType.srv6SidInformation, addressBytes(object.sid)]]];
  }
}

export function encodeNlri(object: TedObject): Buffer {
  const [type, descriptors] = describe(object);
  const writer = new Writer();
  writeTlv(writer, type, () => {
    writer.u8(PROTOCOL_IDS[object.protocol]).u64(BigInt(object.instance ?? 0));
    writer.bytes(encodeDescriptors(descriptors, object.otherDescriptors));
  });
  return writer.finish();
}
