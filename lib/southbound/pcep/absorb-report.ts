// Folds a state report into what we know of its LSP. Later reports may leave out what the first one said.
import { isDeepStrictEqual } from "node:util";
import { isIpv6 } from "../../base/address.ts";
import type { Disjointness } from "../../model/disjointness.ts";
import type { Intent } from "../../model/intent.ts";
import type { PolicyEntry } from "../../model/policy.ts";
import { typeOf } from "../../path/disjoint/footprint.ts";
import { AssociationType, ErrorCode, SetupType } from "../../protocol/pcep/iana.ts";
import type { Association, Attribute, Binding, EndPoints, Report } from "../../protocol/pcep/message.ts";
import { setupTypeOf } from "../../protocol/pcep/negotiated.ts";
import { readPolicy } from "../../protocol/pcep/sr-policy.ts";
import { instanceStateOf, isUnspecified } from "./instances.ts";
import type { Lsp } from "./lsp.ts";
import { sessionMsd, takesIpv6EndPoints } from "./peer.ts";
import { type Refusal, readIntent, unknownLspaTlvs } from "./read-intent.ts";

const ALL_GROUPS = 0xffff;
const MAX_ASSOCIATIONS = 16;
const MAX_BINDINGS = 8;

function sameGroup(a: Association, b: Association): boolean {
  const sameId = a.id === b.id || (b.remove === true && b.id === ALL_GROUPS);
  return (
    a.type === b.type &&
    a.source === b.source &&
    sameId &&
    a.globalSource === b.globalSource &&
    a.extendedId === b.extendedId
  );
}

/** An LSP stays in a group until a report takes it out with the R flag (RFC 8697 §6.3.1). */
function mergeAssociations(known: Association[], reported: Association[]): Association[] {
  if (reported.length === 0) return known;
  const kept = known.filter((association) => !reported.some((other) => sameGroup(association, other)));
  return [...kept, ...reported.filter((association) => !association.remove)].slice(-MAX_ASSOCIATIONS);
}

/**
 * Likewise a binding SID (RFC 9604 §5). A new label replaces the old one, and so does a new SRv6 SID: not every router
 * withdraws first. One that we have marked for removal goes with the router's answer.
 */
function mergeBindings(known: Binding[], reported: Binding[] = [], answers: boolean): Binding[] {
  if (known.length + reported.length === 0) return known;
  const current = reported.filter(({ remove, sid }) => !remove && sid !== undefined).slice(0, MAX_BINDINGS);
  const gone = (old: Binding): boolean =>
    (old.remove === true && answers) ||
    reported.some(({ sid }) => sid === old.sid) ||
    current.some(({ sid }) => typeof sid === typeof old.sid);
  return [...current, ...known.filter((old) => !gone(old))];
}

/** A group is named by its ID and source, and by the optional rest of its identity (RFC 8697 §6.1.4). */
export function disjointnessOf(associations: readonly Association[]): Disjointness | undefined {
  const association = associations.find(({ type, disjointness }) => type === AssociationType.disjoint && disjointness);
  if (association?.disjointness === undefined) return undefined;
  const { id, source, globalSource, extendedId } = association;
  const { node = false, srlg = false, strict, shortestFirst } = association.disjointness;
  const group = [`${id}@${source}`, globalSource, extendedId].filter((part) => part !== undefined).join("/");
  return { group: group.slice(0, 255), type: typeOf({ node, srlg }), strict, shortestFirst };
}

function setupTypeIn(report: Report, known: number): number {
  const named = setupTypeOf(report);
  return named === SetupType.rsvpTe ? known : named;
}

/** Why this router cannot be given the policy. */
function policyRefusal({ segments = [] }: PolicyEntry, lsp: Lsp): Refusal | undefined {
  const { capabilities, policyForm } = lsp.owner.peer;
  const msd = sessionMsd(capabilities, lsp.setupType) ?? Infinity;
  if (segments.length > msd) {
    const reason = `its ${segments.length} SIDs exceed the router's MSD of ${msd}`;
    return { code: ErrorCode.tooManySrSubobjects, reason };
  }
  if (policyForm === "junos" && isIpv6(lsp.endPoints?.destination ?? "")) {
    return {
      code: ErrorCode.unsupportedParameter,
      reason: "the router takes colours in the Junos form, which is for IPv4 only",
    };
  }
  if (!takesIpv6EndPoints(lsp.owner.peer) && isIpv6(lsp.endPoints?.destination ?? "")) {
    return {
      code: ErrorCode.unsupportedParameter,
      reason: "the router may be FRR, which crashes on an IPv6 endpoint: if it is not, set ipv6EndPoints in pcep.peers",
    };
  }
  return undefined;
}

/** Whether the attributes only give back what we sent, which has our objective and values in the place of the router's. */
function isEcho(lsp: Lsp, attributes: Attribute[]): boolean {
  if (lsp.lastSent === undefined) return false;
  const read = (list: Attribute[]): unknown => ({ ...readIntent(list, lsp.setupType, lsp.owner.peer), report: [] });
  return isDeepStrictEqual(read(attributes), read(lsp.lastSent));
}

/** Reads the LSP's intent from its policy, or from what its router has said. True if it has changed. */
export function refreshIntent(lsp: Lsp): boolean {
  const { peer } = lsp.owner;
  const { constraints, setupPriority, holdingPriority, report, refusal } = lsp.policy
    ? { ...lsp.policy, report: [], refusal: policyRefusal(lsp.policy, lsp) }
    : readIntent(lsp.attributes, lsp.setupType, peer);
  const intent: Intent = {
    head: lsp.endPoints?.source ?? peer.address,
    tail: lsp.endPoints?.destination ?? lsp.intent.tail,
    constraints,
    disjoint: lsp.policy ? lsp.policy.disjoint : disjointnessOf(lsp.associations),
    setupPriority,
    holdingPriority,
  };
  if (isDeepStrictEqual([intent, report, refusal], [lsp.intent, lsp.report, lsp.refusal])) return false;
  Object.assign(lsp, { intent, report, refusal });
  return true;
}

/** From the LSP's identifiers, else its END-POINTS, else an earlier report, else its SR Policy association. */
function endPointsIn(report: Report, lsp: Lsp, policyEndpoint: string | undefined): EndPoints | undefined {
  const given = (address: string | undefined): string | undefined =>
    address === undefined || isUnspecified(address) ? undefined : address;
  const { identifiers } = report.lsp;
  const identified = { source: identifiers?.sender, destination: identifiers?.endpoint };
  const associated = { source: undefined, destination: policyEndpoint };
  const named = [identified, report.endPoints, lsp.endPoints, associated].find((ends) => given(ends?.destination));
  if (named?.destination === undefined) return undefined;
  const sources = [named.source, report.endPoints?.source, identified.source, lsp.endPoints?.source];
  return { source: sources.find(given) ?? lsp.owner.peer.address, destination: named.destination };
}

/** For a report about the LSP's newest instance. */
export function absorbReport(lsp: Lsp, report: Report): void {
  const { lsp: object, srp, intended } = report;
  const { peer } = lsp.owner;
  lsp.plspId = object.plspId;
  lsp.setupType = setupTypeIn(report, lsp.setupType);
  lsp.delegated = object.delegate === true && peer.agreed.update;
  lsp.administrative = object.administrative === true;
  lsp.created = object.create === true;
  lsp.errorCode = object.errorCode;
  Object.assign(lsp, instanceStateOf(report));
  lsp.associations = mergeAssociations(lsp.associations, report.associations);
  lsp.bindings = mergeBindings(lsp.bindings, object.bindings, srp !== undefined && srp.id === lsp.attempt?.srpId);

  const bareAnswer = intended.length === 0 && (srp?.id ?? 0) !== 0 && lsp.lastSent !== undefined;
  // Our updates leave unknown TLVs out, so their absence from an echo does not mean that the router has dropped them.
  const unknownTlvs = unknownLspaTlvs(intended);
  lsp.unknownLspaTlvs = unknownTlvs ?? lsp.unknownLspaTlvs;
  if (!bareAnswer && !isEcho(lsp, intended)) {
    lsp.attributes = intended;
    lsp.unknownLspaTlvs = unknownTlvs;
    // The router's own change stands, even if it later goes back to what we once sent.
    if (lsp.attempt === undefined) lsp.lastSent = undefined;
  }

  const policy = readPolicy({ lsp: object, associations: lsp.associations, attributes: intended });
  lsp.color = policy.color ?? lsp.color;
  lsp.preference = policy.preference ?? lsp.preference;
  lsp.endPoints = endPointsIn(report, lsp, policy.endpoint);
}
