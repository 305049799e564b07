// The model of RFC 9256 §2: an SR Policy has candidate paths, and a candidate path has weighted segment lists.
import type { Intent } from "./intent.ts";
import type { DataPlane, Sid } from "./request.ts";
import type { SegmentLists } from "./segment-list.ts";

/** Identified by head-end, colour and endpoint (§2.1). The two ends are routers' names or addresses. */
export interface SrPolicy {
  readonly headEnd: string;
  readonly color: number;
  readonly endpoint: string;
  /** As this candidate path asks for it. The head-end binds the one of the active candidate path (§6.2). */
  readonly bindingSid: Sid | undefined;
}

/** The unit that is signalled to a head-end (§2.2). Over PCEP, each is one LSP. */
export interface CandidatePath {
  /** Unique in its network. */
  readonly name: string;
  readonly policy: SrPolicy;
  /** Of a policy's valid candidate paths, the head-end uses the one with the highest preference (§2.9). */
  readonly preference: number;
  readonly dataPlane: DataPlane;
  /** A dynamic candidate path's lists are computed from this. An explicit one's are only checked against it. */
  readonly intent: Omit<Intent, "head" | "tail">;
  /** In place of the setting `damping.smallGainPercent`. */
  readonly smallGainPercent: number | undefined;
  /** Where no list meets the intent, it stays on its last one while that still delivers. */
  readonly keepLastList: boolean | undefined;
  /** An explicit candidate path's lists, which are sent as they are. */
  readonly explicitLists: SegmentLists | undefined;
}

/** `sameRouter` says whether two names or addresses stand for one router. */
export function sameSrPolicy(a: SrPolicy, b: SrPolicy, sameRouter: (a: string, b: string) => boolean): boolean {
  return a.color === b.color && sameRouter(a.headEnd, b.headEnd) && sameRouter(a.endpoint, b.endpoint);
}
