// Finds the TCP segment in a captured frame.
import { Reader, TruncatedError } from "../../../protocol/wire/reader.ts";

export interface Segment {
  source: string;
  destination: string;
  sourcePort: number;
  destinationPort: number;
  sequence: number;
  acknowledged: number | undefined;
  syn: boolean;
  /** FIN or RST. */
  last: boolean;
  payload: Buffer;
}

/** tcpdump.org's LINKTYPE values. */
const LinkType = {
  null: 0,
  ethernet: 1,
  bsdRaw: 12,
  raw: 101,
  ciscoHdlc: 104,
  loop: 108,
  linuxCooked: 113,
  ipv4: 228,
  ipv6: 229,
  linuxCooked2: 276,
} as const;
const EtherType = { ipv4: 0x0800, ipv6: 0x86dd, mpls: 0x8847 } as const;
const VLAN_TAGS = [0x8100, 0x88a8, 0x9100];
const TCP = 6;
/** Hop-by-hop, routing and destination options. */
const IPV6_EXTENSIONS = [0, 43, 60];
const TcpFlag = { fin: 1, syn: 2, rst: 4, ack: 16 } as const;
const NOT_TCP = "packets that are not TCP";

/** Reads up to the IP header, and says whether one follows. Undefined for a link type that we do not know. */
function passLinkLayer(linkType: number, reader: Reader): boolean | undefined {
  const typed = (before: number, after: number): boolean => {
    reader.skip(before);
    let type = reader.u16();
    reader.skip(after);
    while (VLAN_TAGS.includes(type)) type = reader.u32() & 0xffff;
    for (let bottom = type !== EtherType.mpls; !bottom; ) bottom = (reader.u32() & 0x100) !== 0;
    return Object.values(EtherType).some((known) => known === type);
  };
  switch (linkType) {
    case LinkType.ethernet:
      return typed(12, 0);
    case LinkType.linuxCooked:
      return typed(14, 0);
    case LinkType.linuxCooked2:
      return typed(0, 18);
    case LinkType.ciscoHdlc:
      return typed(2, 0);
    case LinkType.null:
    case LinkType.loop:
      reader.skip(4);
      return true;
    case LinkType.bsdRaw:
    case LinkType.raw:
    case LinkType.ipv4:
    case LinkType.ipv6:
      return true;
    default:
      return undefined;
  }
}

/** `length` is the segment's. With segmentation offload the IP header gives none, and the frame's counts. */
function readTcp(reader: Reader, source: string, destination: string, length: number): Segment {
  const tcp = reader.slice(length > 0 ? length : reader.remaining);
  const [sourcePort, destinationPort, sequence, acknowledged, words, flags] = [
    tcp.u16(),
    tcp.u16(),
    tcp.u32(),
    tcp.u32(),
    tcp.u8() >> 4,
    tcp.u8(),
  ];
  tcp.skip(words * 4 - 14);
  const [syn, last] = [(flags & TcpFlag.syn) !== 0, (flags & (TcpFlag.fin | TcpFlag.rst)) !== 0];
  return {
    source,
    destination,
    sourcePort,
    destinationPort,
    sequence,
    acknowledged: flags & TcpFlag.ack ? acknowledged : undefined,
    syn,
    last,
    payload: tcp.bytes(),
  };
}

function readIp(reader: Reader): Segment | string {
  const first = reader.u8();
  if (first >> 4 === 4) {
    const headerBytes = (first & 15) * 4;
    const [, length, , fragment, , protocol, , source, destination] = [
      reader.u8(),
      reader.u16(),
      reader.u16(),
      reader.u16(),
      reader.u8(),
      reader.u8(),
      reader.u16(),
      reader.ipv4(),
      reader.ipv4(),
    ];
    if (protocol !== TCP) return NOT_TCP;
    if (fragment & 0x3fff) return "IP fragments";
    reader.skip(headerBytes - 20);
    return readTcp(reader, source, destination, length - headerBytes);
  }
  if (first >> 4 !== 6) return NOT_TCP;
  reader.skip(3);
  let [length, next] = [reader.u16(), reader.u8()];
  reader.skip(1);
  const [source, destination] = [reader.ipv6(), reader.ipv6()];
  while (IPV6_EXTENSIONS.includes(next)) {
    next = reader.u8();
    const bytes = 8 + reader.u8() * 8;
    reader.skip(bytes - 2);
    length -= bytes;
  }
  return next === TCP ? readTcp(reader, source, destination, length) : NOT_TCP;
}

/** The segment, or the reason why the frame has none. */
export function tcpSegment(linkType: number, frame: Buffer): Segment | string {
  const reader = new Reader(frame);
  try {
    const isIp = passLinkLayer(linkType, reader);
    if (isIp === undefined) return `packets of link type ${linkType}, which we do not read`;
    return isIp ? readIp(reader) : NOT_TCP;
  } catch (error) {
    if (error instanceof TruncatedError) return "packets that were cut short: capture with -s 0";
    throw error;
  }
}
