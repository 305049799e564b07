import { LINK_STATE } from "./iana.ts";

export interface Family {
  afi: number;
  safi: number;
}

export function isLinkState(family: Family): boolean {
  return family.afi === LINK_STATE.afi && family.safi === LINK_STATE.safi;
}

export interface Capabilities {
  families: Family[];
  /** The four-byte AS number. */
  asn?: number;
  routeRefresh?: boolean;
  enhancedRouteRefresh?: boolean;
  extendedMessages?: boolean;
  gracefulRestart?: { restartTimeSeconds: number; families: Family[] };
  /** RFC 7911. The mode holds the bits of `AddPathMode`. */
  addPath?: (Family & { mode: number })[];
  /** The codes of the capabilities that were skipped. */
  unknown?: number[];
}

export interface Open {
  type: "open";
  /** From the four-byte AS capability, where there is one. */
  asn: number;
  holdTimeSeconds: number;
  routerId: string;
  capabilities: Capabilities;
}

/** An error in an UPDATE that leaves the session up (RFC 7606 §2). */
export interface Fault {
  action: "withdraw" | "discard";
  reason: string;
}

/** What an UPDATE says about BGP-LS. NLRIs and the attribute stay bytes here. */
export interface Update {
  type: "update";
  reach?: { nextHop?: string; nlri: Uint8Array };
  unreach?: Uint8Array;
  /** The value of the BGP-LS Attribute. */
  linkState?: Uint8Array;
  endOfRib?: boolean;
  asPath?: number[];
  /** It has routes of another address family, which are not read. */
  otherFamily?: boolean;
  faults?: Fault[];
}

export interface Notification {
  type: "notification";
  code: number;
  subcode: number;
  data: Uint8Array;
}

export interface Keepalive {
  type: "keepalive";
}

export interface RouteRefresh extends Family {
  type: "route-refresh";
  subtype: number;
}

export type BgpMessage = Open | Update | Notification | Keepalive | RouteRefresh;
