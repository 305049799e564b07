export const BGP_VERSION = 4;
export const BGP_PORT = 179;
export const MARKER_BYTES = 16;
export const HEADER_BYTES = 19;
/** Without extended messages (RFC 8654), and always for an OPEN. */
export const MAX_PLAIN_BYTES = 4096;
/** Stands in the two-byte field for a larger AS number (RFC 6793). */
export const AS_TRANS = 23456;

export const LINK_STATE = { afi: 16388, safi: 71 } as const;

export const MessageType = { open: 1, update: 2, notification: 3, keepalive: 4, routeRefresh: 5 } as const;

export const OptionalParameter = { capabilities: 2, extendedLength: 255 } as const;

export const CapabilityCode = {
  multiprotocol: 1,
  routeRefresh: 2,
  extendedMessages: 6,
  gracefulRestart: 64,
  fourByteAs: 65,
  addPath: 69,
  enhancedRouteRefresh: 70,
} as const;

export const AddPathMode = { receive: 1, send: 2 } as const;
export const RESTART_TIME_MASK = 0x0fff;

export const AttributeFlag = { optional: 0x80, transitive: 0x40, extendedLength: 0x10 } as const;

export const AttributeType = {
  origin: 1,
  asPath: 2,
  nextHop: 3,
  multiExitDisc: 4,
  localPref: 5,
  atomicAggregate: 6,
  aggregator: 7,
  communities: 8,
  originatorId: 9,
  clusterList: 10,
  mpReachNlri: 14,
  mpUnreachNlri: 15,
  extendedCommunities: 16,
  linkState: 29,
  /** What speakers used before 29 was assigned. */
  earlyLinkState: 99,
} as const;

export const Origin = { igp: 0, egp: 1, incomplete: 2 } as const;
export const SegmentType = { set: 1, sequence: 2, confederationSequence: 3, confederationSet: 4 } as const;

/** RFC 7313 §3.2. */
export const RefreshSubtype = { request: 0, begin: 1, end: 2 } as const;

export interface ErrorCode {
  code: number;
  subcode: number;
  text: string;
}

const error = (code: number, subcode: number, text: string): ErrorCode => ({ code, subcode, text });

/** NOTIFICATION codes and subcodes (RFC 4271, 4486, 5492, 6608, 7313, 8538). */
export const Errors = {
  header: error(1, 0, "message header error"),
  notSynchronized: error(1, 1, "connection not synchronized"),
  badLength: error(1, 2, "bad message length"),
  badType: error(1, 3, "bad message type"),
  open: error(2, 0, "OPEN message error"),
  unsupportedVersion: error(2, 1, "unsupported version number"),
  badPeerAs: error(2, 2, "bad peer AS"),
  badIdentifier: error(2, 3, "bad BGP identifier"),
  unsupportedParameter: error(2, 4, "unsupported optional parameter"),
  unacceptableHoldTime: error(2, 6, "unacceptable hold time"),
  unsupportedCapability: error(2, 7, "unsupported capability"),
  update: error(3, 0, "UPDATE message error"),
  malformedAttributeList: error(3, 1, "malformed attribute list"),
  unrecognizedWellKnown: error(3, 2, "unrecognized well-known attribute"),
  attributeFlags: error(3, 4, "attribute flags error"),
  optionalAttribute: error(3, 9, "optional attribute error"),
  invalidNetwork: error(3, 10, "invalid network field"),
  holdTimerExpired: error(4, 0, "hold timer expired"),
  stateMachine: error(5, 0, "finite state machine error"),
  unexpectedInOpenSent: error(5, 1, "unexpected message in OpenSent"),
  unexpectedInOpenConfirm: error(5, 2, "unexpected message in OpenConfirm"),
  unexpectedInEstablished: error(5, 3, "unexpected message in Established"),
  cease: error(6, 0, "cease"),
  maximumPrefixes: error(6, 1, "maximum number of prefixes reached"),
  shutdown: error(6, 2, "administrative shutdown"),
  deconfigured: error(6, 3, "peer de-configured"),
  reset: error(6, 4, "administrative reset"),
  rejected: error(6, 5, "connection rejected"),
  configurationChange: error(6, 6, "other configuration change"),
  collision: error(6, 7, "connection collision resolution"),
  outOfResources: error(6, 8, "out of resources"),
  hardReset: error(6, 9, "hard reset"),
  refreshLength: error(7, 1, "invalid ROUTE-REFRESH message length"),
} as const;

export const BMP_VERSION = 3;
export const BMP_HEADER_BYTES = 6;

export const BmpType = {
  routeMonitoring: 0,
  statistics: 1,
  peerDown: 2,
  peerUp: 3,
  initiation: 4,
  termination: 5,
} as const;

/** RFC 9069. */
export const BMP_LOC_RIB_PEER = 3;
export const BmpPeerFlag = { ipv6: 0x80, postPolicy: 0x40, adjRibOut: 0x10 } as const;
export const BMP_SYSTEM_NAME = 2;

export const BMP_DOWN_REASONS: Record<number, string> = {
  1: "the router closed the session with a NOTIFICATION",
  2: "the router closed the session",
  3: "the peer closed the session with a NOTIFICATION",
  4: "the peer closed the session",
  5: "the peer is no longer monitored",
  6: "the router stopped monitoring its own table",
};
