// Folds a state report into what we know of its LSP. Later reports may leave out what the first one said.
import { isDeepStrictEqual } from "node:util";
import { AssociationType, SetupType } from "../pcep/iana.ts";
import type { Association, Attribute, Binding, Report } from "../pcep/message.ts";
import { readPolicy } from "../pcep/sr-policy.ts";
import { sidsOf } from "./ero.ts";
import type { Disjointness, Intent } from "./intent.ts";
import type { Lsp } from "./lsp.ts";
import { readDemands } from "./read-intent.ts";

const ALL_GROUPS = 0xffff;
const MAX_ASSOCIATIONS = 16;
const UNSPECIFIED = new Set(["0.0.0.0", "::"]);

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

/** Likewise a binding SID (RFC 9604 §5). */
function mergeBindings(known: Binding[], reported: Binding[] | undefined): Binding[] {
  if (!reported?.length) return known;
  const current = reported.filter((binding) => !binding.remove);
  return current.length > 0 ? current : known.filter(({ sid }) => !reported.some((binding) => binding.sid === sid));
}

/** A group is named by its ID and source, and by the optional rest of its identity (RFC 8697 §6.1.4). */
export function disjointnessOf(associations: readonly Association[]): Disjointness | undefined {
  const association = associations.find(({ type, disjointness }) => type === AssociationType.disjoint && disjointness);
  if (association?.disjointness === undefined) return undefined;
  const { id, source, globalSource, extendedId } = association;
  const { node, srlg, strict, shortestFirst } = association.disjointness;
  const group = [`${id}@${source}`, globalSource, extendedId].filter((part) => part !== undefined).join("/");
  const type = node ? (srlg ? "node-srlg" : "node") : srlg ? "srlg" : "link";
  return { group: group.slice(0, 255), type, strict, shortestFirst };
}

function setupTypeIn({ srp, ero }: Report, known: number): number {
  if (srp && srp.setupType !== SetupType.rsvpTe) return srp.setupType;
  // Some routers send no SRP object, or none with a setup type, unless they answer an update.
  const kind = ero[0]?.kind;
  return kind === "sr" ? SetupType.sr : kind === "srv6" ? SetupType.srv6 : known;
}

/** Whether the attributes only give back what we sent, which has our objective and values in the place of the router's. */
function isEcho(lsp: Lsp, attributes: Attribute[]): boolean {
  if (lsp.lastSent === undefined) return false;
  const read = (list: Attribute[]): unknown => ({ ...readDemands(list, lsp.setupType, lsp.owner.peer), report: [] });
  return isDeepStrictEqual(read(attributes), read(lsp.lastSent));
}

/** Reads the LSP's intent from its policy, or from what its router has said. True if it has changed. */
export function refreshIntent(lsp: Lsp): boolean {
  const { peer } = lsp.owner;
  const { constraints, setupPriority, holdingPriority, report, refusal } = lsp.policy
    ? { ...lsp.policy, report: [], refusal: undefined }
    : readDemands(lsp.attributes, lsp.setupType, peer);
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

export function absorbReport(lsp: Lsp, report: Report): void {
  const { lsp: object, srp, ero, rro, intended } = report;
  const { peer } = lsp.owner;
  lsp.plspId = object.plspId;
  lsp.setupType = setupTypeIn(report, lsp.setupType);
  lsp.delegated = object.delegate === true && peer.agreed.update;
  lsp.administrative = object.administrative === true;
  lsp.created = object.create === true;
  lsp.operational = object.operational ?? 0;
  lsp.errorCode = object.errorCode;
  lsp.instance = object.identifiers?.lspId ?? lsp.instance;
  lsp.sids = sidsOf(ero.length === 0 && !lsp.delegated && rro ? rro : ero);
  lsp.associations = mergeAssociations(lsp.associations, report.associations);
  lsp.bindings = mergeBindings(lsp.bindings, object.bindings);

  const bareAnswer = intended.length === 0 && (srp?.id ?? 0) !== 0 && lsp.lastSent !== undefined;
  if (!bareAnswer && !isEcho(lsp, intended)) {
    lsp.attributes = intended;
    // The router's own change stands, even if it later goes back to what we once sent.
    if (lsp.attempt === undefined) lsp.lastSent = undefined;
  }

  const policy = readPolicy({ lsp: object, associations: lsp.associations, attributes: intended });
  lsp.color = policy.color ?? lsp.color;
  lsp.preference = policy.preference ?? lsp.preference;
  const given = (address: string | undefined): string | undefined =>
    UNSPECIFIED.has(address ?? "") ? undefined : address;
  const destination = given(object.identifiers?.endpoint) ?? lsp.endPoints?.destination ?? given(policy.endpoint);
  const source = given(object.identifiers?.sender) ?? lsp.endPoints?.source ?? peer.address;
  if (destination !== undefined) lsp.endPoints = { source, destination };
}
