// Whole UPDATE messages. A value that its TLV cannot hold throws a RangeError.

import type { TedObject } from "../../ted/objects.ts";
import { encodeBgp } from "../bgp/encode.ts";
import { encodeAttribute } from "./attribute.ts";
import { encodeNlri } from "./nlri.ts";

export interface AnnouncementOptions {
  nextHop?: string;
  /** For an external peer. */
  asPath?: number[];
}

export function encodeAnnouncement(
  object: TedObject,
  { nextHop = "192.0.2.1", asPath }: AnnouncementOptions = {},
): Buffer {
  const reach = { nextHop, nlri: encodeNlri(object) };
  return encodeBgp({ type: "update", reach, linkState: encodeAttribute(object), asPath });
}

export function encodeWithdrawal(object: TedObject): Buffer {
  return encodeBgp({ type: "update", unreach: encodeNlri(object) });
}

export function encodeEndOfRib(): Buffer {
  return encodeBgp({ type: "update", endOfRib: true });
}
