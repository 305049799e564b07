// What PCEP must remember of an LSP: later reports may leave out what the first one said, and an update repeats it all.
import { isDeepStrictEqual } from "node:util";
import { equalAsJson } from "../../base/equal-as-json.ts";
import type { Lsp, Reported, ReportedPath, Requirements } from "../../control/lspdb/lsp.ts";
import type { Sid } from "../../model/request.ts";
import { SetupType } from "../../protocol/pcep/iana.ts";
import type { Association, Attribute, Binding, EndPoints, Report } from "../../protocol/pcep/message.ts";
import { setupTypeOf as reportedSetupType } from "../../protocol/pcep/negotiated.ts";
import { readPolicy } from "../../protocol/pcep/sr-policy.ts";
import { groupsOf } from "./disjoint-associations.ts";
import { Instances, isUnspecified } from "./instances.ts";
import type { IntentCache } from "./intent-cache.ts";
import { type Peer, setupTypeOf } from "./peer.ts";
import { type Refusal, readIntent, unknownLspaTlvs } from "./read-intent.ts";

const ALL_GROUPS = 0xffff;
const MAX_ASSOCIATIONS = 16;
const MAX_BINDINGS = 8;
/** Shared by every LSP that has none of something. */
const NONE: never[] = [];
const SETUP_TYPES = new Map<number, Reported["setupType"]>([
  [SetupType.rsvpTe, "rsvp-te"],
  [SetupType.sr, "sr-mpls"],
  [SetupType.srv6, "srv6"],
]);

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
function mergeAssociations(known: readonly Association[], reported: Association[]): readonly Association[] {
  if (reported.length === 0) return known;
  const kept = known.filter((association) => !reported.some((other) => sameGroup(association, other)));
  return [...kept, ...reported.filter((association) => !association.remove)].slice(-MAX_ASSOCIATIONS);
}

/**
 * A binding SID also stays until it is removed (RFC 9604 §5). But a new label replaces the old one, and so does a new
 * SRv6 SID, since not every router withdraws first. One that we have withdrawn goes when the router answers that update.
 */
function mergeBindings(
  known: readonly Binding[],
  reported: Binding[] = [],
  answersUpdate: boolean,
): readonly Binding[] {
  if (known.length + reported.length === 0) return known;
  const current = reported.filter(({ remove, sid }) => !remove && sid !== undefined).slice(0, MAX_BINDINGS);
  const gone = (old: Binding): boolean =>
    (old.remove === true && answersUpdate) ||
    reported.some(({ sid }) => sid === old.sid) ||
    current.some(({ sid }) => typeof sid === typeof old.sid);
  return [...current, ...known.filter((old) => !gone(old))];
}

/** From the LSP's identifiers, else its END-POINTS, else what was known before, else its SR Policy association. */
function endPointsIn(
  report: Report,
  known: EndPoints | undefined,
  policyEndpoint: string | undefined,
  peer: Peer,
): EndPoints | undefined {
  const given = (address: string | undefined): string | undefined =>
    address === undefined || isUnspecified(address) ? undefined : address;
  const { identifiers } = report.lsp;
  const identified = { source: identifiers?.sender, destination: identifiers?.endpoint };
  const associated = { source: undefined, destination: policyEndpoint };
  const named = [identified, report.endPoints, known, associated].find((ends) => given(ends?.destination));
  if (named?.destination === undefined) return undefined;
  const sources = [named.source, report.endPoints?.source, identified.source, known?.source];
  const source = sources.find(given) ?? peer.address;
  const { destination } = named;
  return source === known?.source && destination === known.destination ? known : { source, destination };
}

/** PCEP's side of one `Lsp`. It turns each PCRpt into a whole `Reported`. */
export class PcepLsp {
  readonly lsp: Lsp;
  readonly instances = new Instances();
  #setupType: number = SetupType.rsvpTe;
  #administrative = true;
  #endPoints: EndPoints | undefined;
  #attributes: readonly Attribute[] = NONE;
  #associations: readonly Association[] = NONE;
  #bindings: readonly Binding[] = NONE;
  /** The attributes of our last update. */
  #lastSent: Attribute[] | undefined;

  constructor(lsp: Lsp) {
    this.lsp = lsp;
    if (lsp.intended.candidatePath === undefined) return;
    const { head, tail } = lsp.requirements.intent;
    this.#setupType = setupTypeOf(lsp.dataPlane);
    this.#endPoints = { source: head, destination: tail };
  }

  /** 0 until the router has created the LSP. */
  get plspId(): number {
    return this.lsp.reported?.localId ?? 0;
  }

  get setupType(): number {
    return this.#setupType;
  }

  get administrative(): boolean {
    return this.#administrative;
  }

  get endPoints(): EndPoints | undefined {
    return this.#endPoints;
  }

  /** The router's own: an echo of our update does not replace them. */
  get attributes(): readonly Attribute[] {
    return this.#attributes;
  }

  get associations(): readonly Association[] {
    return this.#associations;
  }

  get bindings(): readonly Binding[] {
    return this.#bindings;
  }

  sent(attributes: Attribute[]): void {
    this.#lastSent = attributes;
  }

  /** Marks it for the next update to withdraw. */
  withdrawBinding(sid: Sid): void {
    this.#bindings = this.#bindings.map((binding) => (binding.sid === sid ? { ...binding, remove: true } : binding));
  }

  /** Why the router's attributes cannot be served, with the code for the PCErr. */
  refusal(peer: Peer): Refusal | undefined {
    return readIntent(this.#attributes, this.#setupType, peer).refusal;
  }

  /** For a report about the LSP's newest instance. */
  absorb(report: Report, path: ReportedPath, peer: Peer, intents: IntentCache): Reported {
    const { lsp: object, srp, intended } = report;
    const { reported: earlier, inFlight } = this.lsp;
    const before = [this.#setupType, this.#attributes, this.#associations, this.#endPoints];
    const setupType = reportedSetupType(report);
    // A report that names no setup type reads as RSVP-TE, and does not undo what an earlier one said.
    if (setupType !== SetupType.rsvpTe) this.#setupType = setupType;
    this.#administrative = object.administrative === true;
    this.#associations = mergeAssociations(this.#associations, report.associations);
    this.#bindings = mergeBindings(
      this.#bindings,
      object.bindings,
      srp !== undefined && srp.id === inFlight.update?.id,
    );

    const isEcho = this.#isEcho(report, peer);
    if (!isEcho) this.#attributes = intents.read(intended, this.#setupType).attributes;
    // The router's own change stands, even if it later goes back to what we once sent.
    if (!isEcho && inFlight.state === "idle") this.#lastSent = undefined;

    const policy = readPolicy({ lsp: object, associations: [...this.#associations], attributes: intended });
    this.#endPoints = endPointsIn(report, this.#endPoints, policy.endpoint, peer);
    const after = [this.#setupType, this.#attributes, this.#associations, this.#endPoints];
    const asksTheSame = earlier !== undefined && before.every((part, index) => part === after[index]);
    return {
      localId: object.plspId,
      setupType: SETUP_TYPES.get(this.#setupType) ?? "other",
      delegated: object.delegate === true && peer.agreed.update,
      created: object.create === true,
      path,
      requirements: asksTheSame ? earlier.requirements : this.#readRequirements(peer, intents),
      color: policy.color ?? earlier?.color,
      preference: policy.preference ?? earlier?.preference,
      bindingSid: this.#bindings[0]?.sid,
      // Our updates leave unknown TLVs out, so their absence from an echo does not mean that the router has dropped them.
      unknownTlvs: unknownLspaTlvs(intended) ?? (isEcho ? earlier?.unknownTlvs : undefined),
    };
  }

  /**
   * Whether the report's attributes only give back our last update's, or answer it with none. Ours have the computed
   * objective and values in the place of the router's, so they must not be taken for what it asks.
   */
  #isEcho({ srp, intended }: Report, peer: Peer): boolean {
    if (this.#lastSent === undefined) return false;
    if (intended.length === 0 && (srp?.id ?? 0) !== 0) return true;
    if (equalAsJson(intended, this.#lastSent)) return true;
    const read = (list: Attribute[]): unknown => ({ ...readIntent(list, this.#setupType, peer), report: [] });
    return isDeepStrictEqual(read(intended), read(this.#lastSent));
  }

  #readRequirements(peer: Peer, intents: IntentCache): Requirements {
    const { requested } = intents.read(this.#attributes, this.#setupType);
    const groups = groupsOf(this.#associations);
    return {
      intent: {
        head: this.#endPoints?.source ?? peer.address,
        tail: this.#endPoints?.destination ?? "unknown",
        constraints: requested.constraints,
        disjoint: groups[0],
        setupPriority: requested.setupPriority,
        holdingPriority: requested.holdingPriority,
      },
      groups: groups.length > 0 ? groups : NONE,
      reportedMetrics: requested.report.length > 0 ? requested.report : NONE,
      refusal: requested.refusal?.reason,
    };
  }
}
