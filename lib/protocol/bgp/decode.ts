import { Reader, TruncatedError } from "../wire/reader.ts";
import { decodeUpdate } from "./decode-update.ts";
import { BgpError } from "./error.ts";
import { hasMarker, isValidLength } from "./framer.ts";
import {
  BGP_VERSION,
  CapabilityCode,
  Errors,
  HEADER_BYTES,
  MARKER_BYTES,
  MessageType,
  OptionalParameter,
  RESTART_TIME_MASK,
  RefreshSubtype,
} from "./iana.ts";
import type { BgpMessage, Capabilities, Family, Open, RouteRefresh } from "./message.ts";

/** Decodes one whole message. Throws a BgpError where the session must end. */
export function decodeBgp(bytes: Uint8Array): BgpMessage {
  return decodeFrom("internal", bytes);
}

/** An UPDATE is judged by whether its sender is in our AS (RFC 7606 §7.5, §7.9, §7.10). */
export function decodeFrom(sender: "internal" | "external", bytes: Uint8Array): BgpMessage {
  if (bytes.length < HEADER_BYTES) {
    throw new BgpError(Errors.badLength, `a header has ${HEADER_BYTES} bytes, but there are ${bytes.length}`);
  }
  if (!hasMarker(bytes)) throw new BgpError(Errors.notSynchronized, "the marker is not all ones");
  const reader = new Reader(bytes, MARKER_BYTES);
  const length = reader.u16();
  const type = reader.u8();
  if (!isValidLength(type, length) || length !== bytes.length) {
    const cause = isValidLength(type, length) ? `there are ${bytes.length}` : `no message of type ${type} has that`;
    const field = bytes.subarray(MARKER_BYTES, MARKER_BYTES + 2);
    throw new BgpError(Errors.badLength, `the header gives a length of ${length} bytes, but ${cause}`, field);
  }
  switch (type) {
    case MessageType.open:
      return decodeOpen(reader);
    case MessageType.update:
      return decodeUpdate(reader, sender === "external");
    case MessageType.notification:
      return { type: "notification", code: reader.u8(), subcode: reader.u8(), data: reader.bytes() };
    case MessageType.keepalive:
      return { type: "keepalive" };
    case MessageType.routeRefresh:
      return decodeRefresh(reader, bytes);
    default:
      throw new BgpError(Errors.badType, `message type ${type} is unknown`, Uint8Array.of(type));
  }
}

function decodeOpen(reader: Reader): Open {
  const version = reader.u8();
  if (version !== BGP_VERSION) {
    throw new BgpError(Errors.unsupportedVersion, `BGP version ${version} is not 4`, Uint8Array.of(0, BGP_VERSION));
  }
  const asn = reader.u16();
  const holdTimeSeconds = reader.u16();
  const routerId = reader.ipv4();
  try {
    const capabilities = readParameters(reader.u8(), reader.bytes());
    return { type: "open", asn: capabilities.asn ?? asn, holdTimeSeconds, routerId, capabilities };
  } catch (error) {
    if (error instanceof TruncatedError) throw new BgpError(Errors.open, "an optional parameter is cut short");
    throw error;
  }
}

function readParameters(plainLength: number, bytes: Uint8Array): Capabilities {
  // RFC 9072 §2.
  const extended = plainLength > 0 && bytes[0] === OptionalParameter.extendedLength;
  const reader = new Reader(bytes, extended ? 1 : 0);
  if ((extended ? reader.u16() : plainLength) !== reader.remaining) {
    throw new BgpError(Errors.open, "the length of the optional parameters disagrees with the message's");
  }
  const capabilities: Capabilities = { families: [] };
  while (reader.remaining > 0) {
    const type = reader.u8();
    const value = reader.slice(extended ? reader.u16() : reader.u8());
    if (type !== OptionalParameter.capabilities) {
      throw new BgpError(Errors.unsupportedParameter, `optional parameter ${type} is not supported`);
    }
    while (value.remaining > 0) readCapability(value.u8(), value.slice(value.u8()), capabilities);
  }
  return capabilities;
}

function readFamily(reader: Reader): Family {
  const afi = reader.u16();
  return { afi, safi: reader.u16() & 0xff };
}

function readFlaggedFamilies(reader: Reader): (Family & { mode: number })[] {
  return Array.from({ length: reader.remaining >> 2 }, () => ({
    afi: reader.u16(),
    safi: reader.u8(),
    mode: reader.u8(),
  }));
}

function readCapability(code: number, value: Reader, into: Capabilities): void {
  switch (code) {
    case CapabilityCode.multiprotocol:
      into.families.push(readFamily(value));
      break;
    case CapabilityCode.routeRefresh:
      into.routeRefresh = true;
      break;
    case CapabilityCode.enhancedRouteRefresh:
      into.enhancedRouteRefresh = true;
      break;
    case CapabilityCode.extendedMessages:
      into.extendedMessages = true;
      break;
    case CapabilityCode.fourByteAs:
      into.asn = value.u32();
      break;
    case CapabilityCode.gracefulRestart:
      into.gracefulRestart = {
        restartTimeSeconds: value.remaining > 0 ? value.u16() & RESTART_TIME_MASK : 0,
        families: readFlaggedFamilies(value).map(({ afi, safi }) => ({ afi, safi })),
      };
      break;
    case CapabilityCode.addPath:
      into.addPath = [...(into.addPath ?? []), ...readFlaggedFamilies(value)];
      break;
    default:
      into.unknown ??= [];
      into.unknown.push(code);
  }
}

function decodeRefresh(reader: Reader, message: Uint8Array): RouteRefresh {
  const badLength = (): BgpError =>
    new BgpError(Errors.refreshLength, `a ROUTE-REFRESH has ${message.length} bytes`, message);
  if (reader.remaining < 4) throw badLength();
  const refresh: RouteRefresh = { type: "route-refresh", afi: reader.u16(), subtype: reader.u8(), safi: reader.u8() };
  // RFC 7313 §5. A request may go on with filters (RFC 5291).
  const isMarker = refresh.subtype === RefreshSubtype.begin || refresh.subtype === RefreshSubtype.end;
  if (isMarker && reader.remaining > 0) throw badLength();
  return refresh;
}
