// Between segment lists and PCEP's explicit routes.

import { isIpv6 } from "../../base/address.ts";
import type { Sid } from "../../model/request.ts";
import type { Path, Segment, SegmentNai } from "../../model/result.ts";
import { type SegmentLists, singleList } from "../../model/segment-list.ts";
import { UNKNOWN_BEHAVIOR } from "../../protocol/pcep/iana.ts";
import type { Hop, Nai } from "../../protocol/pcep/message.ts";

function naiOf(nai: SegmentNai): Nai {
  switch (nai.type) {
    case "node":
      return { kind: "node", address: nai.address };
    case "adjacency":
      return { kind: "adjacency", local: nai.local, remote: nai.remote };
    case "unnumbered":
      return {
        kind: "interfaces",
        local: nai.localNode,
        localInterface: nai.localId,
        remote: nai.remoteNode,
        remoteInterface: nai.remoteId,
      };
  }
}

function hopOf(sid: Sid, segment: Segment | undefined): Hop {
  const nai = segment?.nai && naiOf(segment.nai);
  const algorithm = segment?.algorithm;
  if (typeof sid === "number") return { kind: "sr", label: sid, nai, algorithm };
  // RFC 9603 §4.3.1 has IPv6 NAIs only.
  const ipv6Nai = nai && isIpv6(nai.kind === "node" ? nai.address : nai.local) ? nai : undefined;
  return {
    kind: "srv6",
    sid,
    behavior: segment?.behavior ?? UNKNOWN_BEHAVIOR,
    structure: segment?.structure,
    nai: ipv6Nai,
    algorithm,
  };
}

/** `path` says what each SID stands for. A container of several compressed SIDs stands for no one thing. */
export function eroOf(sids: readonly Sid[], path: Path | undefined): Hop[] {
  const segments = path?.segments ?? [];
  // One label can mean two things in one list, so labels go by position. An SRv6 SID's later uses are like its first.
  const segmentOf = (sid: Sid, index: number): Segment | undefined =>
    segments.length === sids.length && segments[index]?.sid === sid
      ? segments[index]
      : segments.find((segment) => typeof sid === "string" && segment.sid === sid);
  return sids.map((sid, index) => hopOf(sid, segmentOf(sid, index)));
}

/** Undefined if a hop has no label or SRv6 SID, so that the list cannot be compared with ours. */
export function sidsOf(route: readonly Hop[]): Sid[] | undefined {
  const sids = route.map((hop) => (hop.kind === "sr" ? hop.label : hop.kind === "srv6" ? hop.sid : undefined));
  return sids.length <= 255 && sids.every((sid) => sid !== undefined) ? sids : undefined;
}

/** The same, as a candidate path's lists. */
export function listsOf(route: readonly Hop[]): SegmentLists | undefined {
  const sids = sidsOf(route);
  return sids && singleList(sids);
}
