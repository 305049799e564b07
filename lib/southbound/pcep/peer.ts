import type { Constraints, DataPlane } from "../../model/request.ts";
import type { PccTraits } from "../../placement/lsp-spec.ts";
import { SetupType, Srv6MsdType } from "../../protocol/pcep/iana.ts";
import type { Capabilities } from "../../protocol/pcep/message.ts";
import type { Agreement } from "../../protocol/pcep/objects/capabilities.ts";
import type { PolicyForm } from "../../protocol/pcep/sr-policy.ts";

/** What is fixed about a router for the life of its session: by the two Opens, and by the configuration. */
export interface Peer {
  /** The address, and the speaker entity ID if there is one. */
  key: string;
  address: string;
  /** Which router the operator says this is. */
  configuredRouter: string | undefined;
  /** What else may tell: the address, and the speaker entity ID. */
  aliases: string[];
  /** The address that the router connected to. */
  localAddress: string;
  /** Our AS number, if one is configured. */
  localAsn?: number | undefined;
  /** It speaks the first SR-Algorithm draft, which has none of RFC 9933's metric types. */
  draftAlgorithm?: boolean | undefined;
  capabilities: Capabilities;
  agreed: Agreement;
  policyForm: PolicyForm;
  pmtuMetricType: number | undefined;
  /** Whether a PCInitiate may have IPv6 END-POINTS, if the operator has said. */
  ipv6EndPoints?: boolean | undefined;
  holdUnsolvable: boolean;
  maxUpdatesPerSecond: number | undefined;
}

/**
 * FRR's pathd crashes on a PCInitiate with IPv6 END-POINTS. It gives no name, so it is known by an Open that has
 * SR-MPLS in RFC 8664's form and no later extension.
 */
export function takesIpv6EndPoints({ ipv6EndPoints, capabilities }: Peer): boolean {
  const { setupTypes, sr, associationTypes, stateful } = capabilities;
  const hasMore =
    setupTypes.length > 1 || !sr || sr.layout || sr.algorithm || associationTypes?.length || stateful?.color;
  return ipv6EndPoints ?? Boolean(hasMore);
}

/** Undefined for a setup type that is not Segment Routing. */
export function dataPlaneOf(setupType: number): DataPlane | undefined {
  if (setupType === SetupType.sr) return "mpls";
  return setupType === SetupType.srv6 ? "srv6" : undefined;
}

export function setupTypeOf(dataPlane: DataPlane | undefined): number {
  return dataPlane === "srv6" ? SetupType.srv6 : SetupType.sr;
}

/** In the first SR-Algorithm draft (§4.2) the algorithm only chooses the SIDs, even a Flex-Algo. */
export function algorithmFiltersSids({ draftAlgorithm }: Peer, { algorithm }: Constraints): true | undefined {
  return draftAlgorithm && algorithm ? true : undefined;
}

/** Undefined is no limit. A router of draft 08 with an MSD of 0 gives one in each request instead. */
export function sessionMsd({ sr, srv6 }: Capabilities, setupType: number): number | undefined {
  if (setupType === SetupType.srv6) {
    const depth = srv6?.msds.find((msd) => msd.type === Srv6MsdType.encapsulate)?.value;
    // One segment needs no routing header (RFC 9352 §4.3).
    return depth === undefined ? undefined : Math.max(depth, 1);
  }
  return sr === undefined || sr.unlimitedMsd || sr.msd === 0 ? undefined : sr.msd;
}

export function pccTraitsOf(peer: Peer, setupType: number, filtersSids: true | undefined): PccTraits {
  return {
    headFallback: peer.configuredRouter ?? peer.address,
    sessionMsd: sessionMsd(peer.capabilities, setupType),
    algorithmFiltersSids: filtersSids,
  };
}
