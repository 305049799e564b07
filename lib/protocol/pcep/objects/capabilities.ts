// What to offer in an Open, and what two Opens add up to.
import type { Fault } from "../error.ts";
import { AssociationType, ErrorCode, ObjectiveFunction, SetupType, Srv6MsdType } from "../iana.ts";
import type { Capabilities } from "../message.ts";

/** What both sides advertised. */
export interface Agreement {
  stateful: boolean;
  update: boolean;
  instantiate: boolean;
  color: boolean;
  relax: boolean;
  sr: boolean;
  srv6: boolean;
  srAlgorithm: boolean;
  srv6Algorithm: boolean;
  srPolicy: boolean;
  setupTypes: number[];
  associationTypes: number[];
}

export const VENDOR_ASSOCIATION_TYPES: readonly number[] = [AssociationType.cisco, AssociationType.junos];

/** What an operator may leave out of our Open (RFC 8231 §9.1, RFC 8664 §6.1, RFC 9603 §7.1). */
export const FEATURES = [
  "stateful",
  "update",
  "initiate",
  "sr-mpls",
  "srv6",
  "sr-policy",
  "color-tlv",
  "relax",
] as const;
export type Feature = (typeof FEATURES)[number];

export interface Offer {
  /** False turns RFC 9933 off. */
  srAlgorithm?: boolean;
  disable?: readonly Feature[];
}

/** What flexpce offers in its Open. */
export function pceCapabilities({ srAlgorithm = true, disable = [] }: Offer = {}): Capabilities {
  const has = (feature: Feature): boolean => !disable.includes(feature);
  const algorithm = srAlgorithm ? { algorithm: true } : {};
  const update = has("update");
  const stateful = { update, instantiate: update && has("initiate"), color: has("color-tlv"), relax: has("relax") };
  const capabilities = {
    stateful: has("stateful") ? stateful : undefined,
    setupTypes: [...(has("sr-mpls") ? [SetupType.sr] : []), ...(has("srv6") ? [SetupType.srv6] : [])],
    sr: has("sr-mpls") ? { msd: 0, unlimitedMsd: true, ...algorithm } : undefined,
    srv6: has("srv6") ? { msds: [], ...algorithm } : undefined,
    associationTypes: [AssociationType.disjoint, AssociationType.srPolicy],
    srPolicy: { stateless: true },
    objectiveFunctions: [ObjectiveFunction.minimumCost, ObjectiveFunction.minimumLoss],
  };
  return has("sr-policy") ? capabilities : withoutSrPolicy(capabilities);
}

function withoutSrPolicy(own: Capabilities): Capabilities {
  const associationTypes = own.associationTypes?.filter((type) => type !== AssociationType.srPolicy);
  return { ...own, associationTypes, srPolicy: undefined };
}

/** A PCE's capabilities in the peer's SR layout, or in both layouts for a peer that has not spoken yet. */
export function answerTo(peer: Capabilities | undefined, offer: Capabilities): Capabilities {
  // A peer that reads only the colour TLV is not offered the SR Policy association: RFC 9863 §2 would then forbid that TLV.
  const colorOnly =
    peer?.stateful?.color && !peer.srPolicy && !peer.associationTypes?.includes(AssociationType.srPolicy);
  const own = colorOnly && offer.stateful?.color ? withoutSrPolicy(offer) : offer;
  const vendorTypes = VENDOR_ASSOCIATION_TYPES.filter((type) => peer?.associationTypes?.includes(type));
  const answer = { ...own, associationTypes: own.associationTypes?.concat(vendorTypes) };
  if (!own.sr) return answer;
  const layout = peer ? peer.sr?.layout : "both";
  answer.sr = { ...own.sr, layout };
  // The draft's layout has no TLV 34, and so no room for SRv6.
  return layout === "draft" ? { ...answer, setupTypes: [SetupType.sr], srv6: undefined } : answer;
}

export function agree(own: Capabilities, peer: Capabilities): Agreement {
  const both = (has: (side: Capabilities) => unknown): boolean => Boolean(has(own) && has(peer));
  const associationTypes = own.associationTypes?.filter((type) => peer.associationTypes?.includes(type)) ?? [];
  return {
    stateful: both((side) => side.stateful),
    update: both((side) => side.stateful?.update),
    // A created LSP is delegated at once (RFC 8281 §6), which takes the U flag.
    instantiate: both((side) => side.stateful?.instantiate && side.stateful.update),
    color: both((side) => side.stateful?.color),
    relax: both((side) => side.stateful?.relax),
    sr: both((side) => side.sr),
    srv6: both((side) => side.srv6),
    srAlgorithm: both((side) => side.sr?.algorithm),
    srv6Algorithm: both((side) => side.srv6?.algorithm),
    srPolicy: associationTypes.includes(AssociationType.srPolicy),
    setupTypes: own.setupTypes.filter((type) => peer.setupTypes.includes(type)),
    associationTypes,
  };
}

/** What is wrong with an Open, whoever sent it (RFC 8664 §5.1, RFC 9603 §5.1). */
export function openFault({ setupTypes, sr, srv6 }: Capabilities): Fault | undefined {
  if (setupTypes.includes(SetupType.sr) && !sr) {
    return { code: ErrorCode.srCapabilityMissing, reason: "the Open lists SR without its capability sub-TLV" };
  }
  if (setupTypes.includes(SetupType.srv6) && !srv6) {
    return { code: ErrorCode.srv6CapabilityMissing, reason: "the Open lists SRv6 without its capability sub-TLV" };
  }
  return undefined;
}

/** What is wrong with the MSDs in a PCC's Open. Those of a PCE mean nothing. */
export function msdFault({ sr, srv6 }: Capabilities): Fault | undefined {
  // Under draft 08 (§5.5), a router with an MSD of 0 gives one in each request.
  if (sr?.msd === 0 && !sr.unlimitedMsd && sr.layout !== "draft") {
    return { code: ErrorCode.msdMustBeNonzero, reason: "the Open has an MSD of 0 without the X flag" };
  }
  const stray = srv6?.msds.find(({ type }) => !Object.values<number>(Srv6MsdType).includes(type));
  return stray && { code: ErrorCode.invalidOpen, reason: `MSD type ${stray.type} is not one of SRv6` };
}

/** RFC 8408 §5. */
export function setupTypeFault(own: Capabilities, peer: Capabilities): Fault | undefined {
  if (peer.assumesRsvpTe || own.setupTypes.some((type) => peer.setupTypes.includes(type))) return undefined;
  const reason = `no path setup type in common: the peer has ${peer.setupTypes.join(", ")}`;
  return { code: ErrorCode.mismatchedSetupType, reason };
}
