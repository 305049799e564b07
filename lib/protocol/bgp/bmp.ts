// The BGP Monitoring Protocol (RFC 7854, 8671, 9069), as a station reads it.
import { Reader, TruncatedError } from "../wire/reader.ts";
import { readTlvs } from "../wire/tlv.ts";
import { decodeBgp } from "./decode.ts";
import { BgpError } from "./error.ts";
import { BgpFramer, Framer } from "./framer.ts";
import {
  AddPathMode,
  BMP_DOWN_REASONS,
  BMP_HEADER_BYTES,
  BMP_LOC_RIB_PEER,
  BMP_SYSTEM_NAME,
  BMP_VERSION,
  BmpPeerFlag,
  BmpType,
} from "./iana.ts";
import { isLinkState, type Open } from "./message.ts";

export const MAX_BMP_BYTES = 1 << 20;

/** The stream cannot be read on. BMP has no way to say so but to close the connection. */
export class BmpError extends Error {
  override readonly name: string = "BmpError";
}

export interface MonitoredPeer {
  address: string;
  asn: number;
  routerId: string;
  /** The peer's type and distinguisher in hex, for a peer outside the global instance. */
  instance?: string;
  view: "pre-policy" | "post-policy" | "loc-rib" | "adj-rib-out";
}

export type BmpMessage =
  | { type: "initiation"; systemName?: string }
  | { type: "termination" }
  /** `localRouterId` is the monitored router's own. With `addPath`, the peer's BGP-LS NLRIs carry path IDs. */
  | { type: "peer-up"; peer: MonitoredPeer; localRouterId?: string; addPath?: boolean }
  | { type: "peer-down"; peer: MonitoredPeer; reason: string }
  /** `message` is a whole BGP UPDATE. */
  | { type: "route-monitoring"; peer: MonitoredPeer; message: Uint8Array }
  | { type: "other"; code: number };

export class BmpFramer extends Framer {
  constructor() {
    super(BMP_HEADER_BYTES, (bytes, offset) => {
      const length = bytes.readUInt32BE(offset + 1);
      return bytes[offset] === BMP_VERSION && length >= BMP_HEADER_BYTES && length <= MAX_BMP_BYTES
        ? length
        : undefined;
    });
  }
}

export function decodeBmp(bytes: Uint8Array): BmpMessage {
  const reader = new Reader(bytes);
  try {
    const version = reader.u8();
    if (version !== BMP_VERSION) throw new BmpError(`BMP version ${version} is not ${BMP_VERSION}`);
    const length = reader.u32();
    if (length > MAX_BMP_BYTES) throw new BmpError(`a BMP message of ${length} bytes is over ${MAX_BMP_BYTES}`);
    if (length !== bytes.length) throw new BmpError(`a BMP message of ${bytes.length} bytes claims ${length}`);
    return readBody(reader.u8(), reader);
  } catch (error) {
    if (error instanceof TruncatedError) throw new BmpError(`a BMP message is cut short: it ${error.message}`);
    throw error;
  }
}

function readBody(code: number, reader: Reader): BmpMessage {
  switch (code) {
    case BmpType.routeMonitoring:
      return { type: "route-monitoring", peer: readPeer(reader), message: reader.bytes() };
    case BmpType.peerUp:
      return readPeerUp(reader);
    case BmpType.peerDown: {
      const peer = readPeer(reader);
      const reason = reader.u8();
      return { type: "peer-down", peer, reason: BMP_DOWN_REASONS[reason] ?? `reason ${reason}` };
    }
    case BmpType.initiation: {
      const name = readTlvs(reader).find(({ type }) => type === BMP_SYSTEM_NAME)?.value;
      return name ? { type: "initiation", systemName: name.bytes().toString("utf8", 0, 255) } : { type: "initiation" };
    }
    case BmpType.termination:
      return { type: "termination" };
    default:
      return { type: "other", code };
  }
}

function readPeer(reader: Reader): MonitoredPeer {
  const type = reader.u8();
  const flags = reader.u8();
  const distinguisher = reader.u64();
  const ipv6 = type !== BMP_LOC_RIB_PEER && (flags & BmpPeerFlag.ipv6) !== 0;
  reader.skip(ipv6 ? 0 : 12);
  const address = ipv6 ? reader.ipv6() : reader.ipv4();
  const peer: MonitoredPeer = { address, asn: reader.u32(), routerId: reader.ipv4(), view: viewOf(type, flags) };
  reader.skip(8);
  if (type !== 0) peer.instance = `${type}-${distinguisher.toString(16)}`;
  return peer;
}

function viewOf(type: number, flags: number): MonitoredPeer["view"] {
  if (type === BMP_LOC_RIB_PEER) return "loc-rib";
  if (flags & BmpPeerFlag.adjRibOut) return "adj-rib-out";
  return flags & BmpPeerFlag.postPolicy ? "post-policy" : "pre-policy";
}

function readPeerUp(reader: Reader): BmpMessage {
  const peer = readPeer(reader);
  // The local address and the two ports.
  reader.skip(20);
  const [sent, received] = new BgpFramer().push(reader.bytes()).slice(0, 2).map(readOpen);
  if (sent === undefined || received === undefined) return { type: "peer-up", peer };
  const offers = (open: Open, mode: number): boolean =>
    open.capabilities.addPath?.some((entry) => isLinkState(entry) && (entry.mode & mode) !== 0) ?? false;
  // RFC 9069 §5.2: for the router's own table, the capability's presence is what counts.
  const addPath =
    peer.view === "loc-rib"
      ? offers(sent, AddPathMode.receive | AddPathMode.send)
      : offers(sent, AddPathMode.receive) && offers(received, AddPathMode.send);
  return { type: "peer-up", peer, localRouterId: sent.routerId, ...(addPath && { addPath }) };
}

/** Undefined if it is malformed: one peer's bad OPEN must not end the stream that carries the others' routes. */
function readOpen(bytes: Uint8Array): Open | undefined {
  try {
    const message = decodeBgp(bytes);
    return message.type === "open" ? message : undefined;
  } catch (error) {
    if (error instanceof BgpError) return undefined;
    throw error;
  }
}
