import { addressBytes } from "../../base/address.ts";
import { Writer } from "../wire/writer.ts";
import {
  AS_TRANS,
  AttributeFlag,
  AttributeType,
  BGP_VERSION,
  CapabilityCode,
  LINK_STATE,
  MARKER_BYTES,
  MessageType,
  OptionalParameter,
  Origin,
  SegmentType,
} from "./iana.ts";
import type { BgpMessage, Capabilities, Open, Update } from "./message.ts";

const MARKER = Buffer.alloc(MARKER_BYTES, 0xff);
const DEFAULT_LOCAL_PREF = 100;

/** Encodes one whole message. One over 4,096 bytes is only for a peer that offered extended messages. */
export function encodeBgp(message: BgpMessage): Buffer {
  return new Writer()
    .bytes(MARKER)
    .sized(2, (writer) => writeBody(writer, message), MARKER_BYTES + 2)
    .finish();
}

function writeBody(writer: Writer, message: BgpMessage): Writer {
  switch (message.type) {
    case "open":
      return writeOpen(writer.u8(MessageType.open), message);
    case "update":
      return writer
        .u8(MessageType.update)
        .u16(0)
        .sized(2, () => writeAttributes(writer, message));
    case "notification":
      return writer.u8(MessageType.notification).u8(message.code).u8(message.subcode).bytes(message.data);
    case "keepalive":
      return writer.u8(MessageType.keepalive);
    case "route-refresh":
      return writer.u8(MessageType.routeRefresh).u16(message.afi).u8(message.subtype).u8(message.safi);
  }
}

function writeOpen(writer: Writer, open: Open): Writer {
  writer.u8(BGP_VERSION).u16(open.asn > 0xffff ? AS_TRANS : open.asn);
  writer.u16(open.holdTimeSeconds).address(open.routerId);
  const capabilities = encodeCapabilities(open.capabilities);
  if (capabilities.length === 0) return writer.u8(0);
  const extended = capabilities.length + 2 > 0xff;
  if (extended) writer.u8(0xff).u8(OptionalParameter.extendedLength);
  const width = extended ? 2 : 1;
  return writer.sized(width, () =>
    writer.u8(OptionalParameter.capabilities).sized(width, () => writer.bytes(capabilities)),
  );
}

export function encodeCapabilities(capabilities: Capabilities): Buffer {
  const writer = new Writer();
  const put = (code: number, value: () => void = () => {}): Writer => writer.u8(code).sized(1, value);
  const { asn, gracefulRestart, addPath } = capabilities;
  for (const { afi, safi } of capabilities.families) put(CapabilityCode.multiprotocol, () => writer.u16(afi).u16(safi));
  if (capabilities.routeRefresh) put(CapabilityCode.routeRefresh);
  if (capabilities.extendedMessages) put(CapabilityCode.extendedMessages);
  if (gracefulRestart) {
    put(CapabilityCode.gracefulRestart, () => {
      writer.u16(gracefulRestart.restartTimeSeconds);
      for (const { afi, safi } of gracefulRestart.families) writer.u16(afi).u8(safi).u8(0);
    });
  }
  if (asn !== undefined) put(CapabilityCode.fourByteAs, () => writer.u32(asn));
  if (addPath) {
    put(CapabilityCode.addPath, () => {
      for (const { afi, safi, mode } of addPath) writer.u16(afi).u8(safi).u8(mode);
    });
  }
  if (capabilities.enhancedRouteRefresh) put(CapabilityCode.enhancedRouteRefresh);
  return writer.finish();
}

/** Without an AS path the UPDATE is an internal peer's. AS numbers take four bytes. */
function writeAttributes(writer: Writer, { reach, unreach, linkState, endOfRib, asPath }: Update): void {
  const short = (type: number, value: () => void): Writer =>
    writer.u8(AttributeFlag.transitive).u8(type).sized(1, value);
  const long = (type: number, value: () => void): Writer =>
    writer
      .u8(AttributeFlag.optional | AttributeFlag.extendedLength)
      .u8(type)
      .sized(2, value);
  const family = (): Writer => writer.u16(LINK_STATE.afi).u8(LINK_STATE.safi);

  // RFC 7606 §5.1: MP_REACH_NLRI and MP_UNREACH_NLRI come before the other attributes.
  if (unreach || endOfRib) long(AttributeType.mpUnreachNlri, () => family().bytes(unreach ?? new Uint8Array()));
  if (!reach) return;
  const nextHop = addressBytes(reach.nextHop ?? "0.0.0.0");
  long(AttributeType.mpReachNlri, () => family().u8(nextHop.length).bytes(nextHop).u8(0).bytes(reach.nlri));
  short(AttributeType.origin, () => writer.u8(Origin.igp));
  short(AttributeType.asPath, () => {
    if (asPath?.length) writer.u8(SegmentType.sequence).u8(asPath.length);
    for (const asn of asPath ?? []) writer.u32(asn);
  });
  if (!asPath?.length) short(AttributeType.localPref, () => writer.u32(DEFAULT_LOCAL_PREF));
  if (linkState?.length) long(AttributeType.linkState, () => writer.bytes(linkState));
}
