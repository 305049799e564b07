import { isIpv6 } from "../../base/address.ts";
import type { SessionFacts } from "../../control/lspdb/session.ts";
import type { Constraints, DataPlane } from "../../model/request.ts";
import type { CandidatePath } from "../../model/sr-policy.ts";
import type { PccTraits } from "../../placement/lsp-spec.ts";
import { AssociationType, SetupType, Srv6MsdType } from "../../protocol/pcep/iana.ts";
import type { Capabilities, Message } from "../../protocol/pcep/message.ts";
import type { Agreement } from "../../protocol/pcep/objects/capabilities.ts";
import type { PolicyForm } from "../../protocol/pcep/sr-policy.ts";

/** What is fixed about a router for the life of its session: by the two Opens, and by the configuration. */
export interface Peer {
  /** The address, and the speaker entity ID if there is one. */
  key: string;
  address: string;
  /** Which router the operator says this is. */
  configuredRouter: string | undefined;
  /** What else may identify the router: the address, and the speaker entity ID. */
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

/** Where a router's messages are sent. */
export interface Channel {
  send(message: Message): void;
  /** True while the router has not read what it was sent. */
  readonly congested: boolean;
  close(reason: string): void;
}

export function factsOf({ key, agreed, maxUpdatesPerSecond }: Peer): SessionFacts {
  return {
    protocol: "PCEP",
    key,
    reportsLsps: agreed.stateful,
    initiates: agreed.instantiate ? { mpls: agreed.sr, srv6: agreed.srv6 } : undefined,
    carriesGroupStatus: agreed.associationTypes.includes(AssociationType.disjoint),
    maxUpdatesPerSecond,
  };
}

/**
 * FRR's pathd crashes on a PCInitiate with IPv6 END-POINTS. It does not identify itself, so it is recognised by an Open that has
 * SR-MPLS in RFC 8664's form and no later extension.
 */
export function takesEndPoint({ ipv6EndPoints, capabilities }: Peer, destination: string): boolean {
  if (!isIpv6(destination)) return true;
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

/** Why this router cannot be given the candidate path, if it cannot. */
export function candidatePathRefusal(
  peer: Peer,
  { explicitLists }: CandidatePath,
  destination: string,
  setupType: number,
): string | undefined {
  const msd = sessionMsd(peer.capabilities, setupType) ?? Infinity;
  const tooDeep = explicitLists?.find(({ sids }) => sids.length > msd);
  if (tooDeep) return `its ${tooDeep.sids.length} SIDs exceed the router's MSD of ${msd}`;
  if (peer.policyForm === "junos" && isIpv6(destination))
    return "the router takes colours in the Junos form, which is for IPv4 only";
  if (!takesEndPoint(peer, destination))
    return "the router may be FRR, which crashes on an IPv6 endpoint: if it is not, set ipv6EndPoints in pcep.peers";
  return undefined;
}
