// The rules that follow from the two Opens alone, for what comes in and for what goes out.

import { FIRST_UNRESERVED_LABEL, IMPLICIT_NULL_LABEL } from "../../base/mpls.ts";
import { type Fault, type OffendingObjects, PcepError } from "./error.ts";
import { AssociationType, ErrorCode, MetricType, SetupType, Srv6MsdType, TlvType } from "./iana.ts";
import type {
  Association,
  Attribute,
  Binding,
  Capabilities,
  Dialect,
  Hop,
  Message,
  Reply,
  Report,
  Request,
  Update,
} from "./message.ts";
import { type Agreement, agree, VENDOR_ASSOCIATION_TYPES } from "./objects/capabilities.ts";

export const P2MP_METRICS: readonly number[] = [
  MetricType.p2mpIgp,
  MetricType.p2mpTe,
  MetricType.p2mpHops,
  MetricType.p2mpDelay,
  MetricType.p2mpDelayVariation,
  MetricType.p2mpLoss,
  MetricType.p2mpMinDelay,
  MetricType.p2mpBandwidth,
];

/** Some routers send no SRP object, or none with a setup type, unless they answer an update. Then the ERO's hops decide. */
export function setupTypeOf({ srp, ero }: Pick<Report, "srp" | "ero">): number {
  const kind = ero.find((hop) => hop.kind === "sr" || hop.kind === "srv6")?.kind;
  if (srp && srp.setupType !== SetupType.rsvpTe) return srp.setupType;
  return kind === "sr" || kind === "srv6" ? SetupType[kind] : SetupType.rsvpTe;
}

/** RFC 9604 §5. */
function bindingError(bindings: readonly Binding[]): PcepError | undefined {
  const types = new Map<Binding["sid"], number>();
  for (const { sid, type, legacy, remove } of bindings) {
    if (legacy || remove || sid === undefined) continue;
    if (typeof sid === "number" && sid < FIRST_UNRESERVED_LABEL) {
      return new PcepError(ErrorCode.badLabelValue, `the binding label ${sid} is reserved`);
    }
    if ((types.get(sid) ?? type) !== type) {
      return new PcepError(ErrorCode.inconsistentBindingTypes, `the binding SID ${sid} comes with two binding types`);
    }
    types.set(sid, type);
  }
  return undefined;
}

/** Those below 16 that RFC 7274 leaves unassigned. */
const UNASSIGNED_LABELS: readonly number[] = [4, 5, 6, 8, 9, 10, 11, 12];
/** The S bit, among the TC, S and TTL bits of a label stack entry. */
const BOTTOM_OF_STACK = 0x100;

/** Draft 08 §5.3.3 and §5.4.1, RFC 8664 §5.2.1. A router may record implicit null, but cannot impose it. */
function labelError(hops: readonly Hop[], route: "ERO" | "RRO"): PcepError | undefined {
  for (const [index, hop] of hops.entries()) {
    if (hop.kind !== "sr" || hop.label === undefined) continue;
    if (UNASSIGNED_LABELS.includes(hop.label) || (hop.label === IMPLICIT_NULL_LABEL && route === "ERO")) {
      return new PcepError(ErrorCode.badLabelValue, `the ${route} has the reserved label ${hop.label}`);
    }
    if ((hop.entryBits ?? 0) & BOTTOM_OF_STACK && index < hops.length - 1) {
      const reason = `label ${hop.label} is marked as the bottom of the stack, but is not the ${route}'s last`;
      return new PcepError(ErrorCode.badLabelFormat, reason);
    }
  }
  return undefined;
}

/** The code points of draft-ietf-pce-pcep-pmtu, which IANA has not assigned. */
export interface PmtuCodePoints {
  pmtuMetricType?: number | undefined;
  /** Under Error-Type 5. */
  pmtuErrorValue?: number | undefined;
}

const POLICY_VIOLATION = ErrorCode.objectiveFunctionNotAllowed.type;

function hasAlgorithms({ sr, srv6 }: Capabilities, setupType: number): boolean {
  return (setupType === SetupType.sr ? sr : setupType === SetupType.srv6 ? srv6 : undefined)?.algorithm === true;
}

function withoutConstraint(attributes: Attribute[]): Attribute[] {
  return attributes.map((one) => (one.kind === "lspa" ? { ...one, srAlgorithm: undefined } : one));
}

/** What a session may receive and send, given the capabilities in its two Opens. */
export class NegotiatedCapabilities {
  readonly agreed: Agreement;
  readonly #own: Capabilities;
  readonly #peer: Capabilities;
  /** The peer speaks the first SR-Algorithm draft, where the S capability governs only the A flag, and not the TLV. */
  readonly #draft: boolean;
  readonly #pmtu: PmtuCodePoints;

  constructor(own: Capabilities, peer: Capabilities, dialect: Dialect = {}, pmtu: PmtuCodePoints = {}) {
    this.#pmtu = pmtu;
    this.#draft = dialect.draftAlgorithmTlv !== undefined;
    this.agreed = agree(own, peer);
    this.#own = own;
    this.#peer = peer;
  }

  /** What is left of a message once each item that breaks a rule has become a fault; undefined if nothing is. */
  admit(message: Message, faults: Fault[]): Message | undefined {
    const each = <Item extends OffendingObjects>(items: Item[], check: (item: Item) => Item): Item[] =>
      items.flatMap((item) => {
        try {
          return [check(item)];
        } catch (error) {
          if (!(error instanceof PcepError)) throw error;
          faults.push(error.about(item));
          return [];
        }
      });
    switch (message.kind) {
      case "request": {
        const requests = each(message.requests, (request) => this.#request(request));
        return requests.length > 0 ? { ...message, requests } : undefined;
      }
      case "reply": {
        const replies = each(message.replies, (reply) => this.#reply(reply));
        return replies.length > 0 ? { ...message, replies } : undefined;
      }
      case "report": {
        const reports = each(message.reports, (report) => this.#report(report, faults));
        return reports.length > 0 ? { ...message, reports } : undefined;
      }
      case "update": {
        const updates = each(message.updates, (update) => this.#update(update));
        return updates.length > 0 ? { ...message, updates } : undefined;
      }
      case "initiate": {
        const initiations = each(message.initiations, (initiation) => {
          if (this.agreed.instantiate) return this.#command(initiation);
          throw new PcepError(ErrorCode.capabilityNotSupported, "PCE-initiated LSPs were not agreed");
        });
        return initiations.length > 0 ? { ...message, initiations } : undefined;
      }
      default:
        return message;
    }
  }

  /** Leaves out the A flag and the SR-Algorithm TLV, unless both sides set S for the setup type (RFC 9933 §5). */
  restrict(message: Message): Message {
    switch (message.kind) {
      case "request":
        return { ...message, requests: message.requests.map((one) => this.#restrict(one, one.rp.setupType)) };
      case "reply": {
        const replies = message.replies.map((reply) => ({
          ...this.#restrict(reply, reply.rp.setupType),
          paths: reply.paths.map((path) => this.#restrict(path, reply.rp.setupType)),
        }));
        return { ...message, replies };
      }
      case "report":
        return { ...message, reports: message.reports.map((one) => this.#restrict(one, setupTypeOf(one))) };
      case "update":
        return { ...message, updates: message.updates.map((one) => this.#restrict(one, one.srp.setupType)) };
      case "initiate":
        return { ...message, initiations: message.initiations.map((one) => this.#restrict(one, one.srp.setupType)) };
      default:
        return message;
    }
  }

  #restrict<Item extends { ero?: Hop[]; rro?: Hop[]; attributes?: Attribute[]; intended?: Attribute[] }>(
    item: Item,
    setupType: number,
  ): Item {
    if (this.#bothHaveAlgorithms(setupType)) return item;
    const plain = (hop: Hop): Hop =>
      hop.kind === "sr" || hop.kind === "srv6" ? { ...hop, algorithm: undefined } : hop;
    const routes = { ...item, ero: item.ero?.map(plain), rro: item.rro?.map(plain) };
    if (this.#allowsConstraint(setupType)) return routes;
    return {
      ...routes,
      attributes: item.attributes && withoutConstraint(item.attributes),
      intended: item.intended && withoutConstraint(item.intended),
    };
  }

  #request(request: Request): Request {
    const { setupType } = request.rp;
    this.#checkPmtu(request);
    this.#checkSetupType(setupType);
    this.#checkHops(request.rro, setupType);
    const badLabel = this.#reportedLabelError(request);
    if (badLabel) throw badLabel;
    this.#checkPolicy(request.associations);
    const unsupported = request.associations.find((association) => !this.#supports(association));
    if (unsupported) throw unsupportedAssociation(unsupported);
    for (const one of request.attributes) {
      if (one.kind === "metric" && one.mustProcess && P2MP_METRICS.includes(one.type)) {
        const reason = `metric type ${one.type} is for point-to-multipoint paths, which are not supported`;
        throw new PcepError(ErrorCode.unsupportedPerformanceConstraint, reason);
      }
    }
    return { ...request, attributes: this.#attributes(request.attributes, setupType) };
  }

  /** draft-ietf-pce-pcep-pmtu §4.4. Path MTU is computed for Segment Routing only. */
  #checkPmtu({ rp: { setupType }, attributes }: Request): void {
    const { pmtuMetricType, pmtuErrorValue: value } = this.#pmtu;
    if (value === undefined || setupType === SetupType.sr || setupType === SetupType.srv6) return;
    if (attributes.some((one) => one.kind === "metric" && one.type === pmtuMetricType)) {
      throw new PcepError(
        { type: POLICY_VIOLATION, value },
        `path MTU is not supported with path setup type ${setupType}`,
      );
    }
  }

  /** Draft 08 has both sides check the labels that they receive. RFC 8664 leaves that to the PCC. */
  #reportedLabelError({ ero = [], rro = [] }: { ero?: Hop[]; rro?: Hop[] }): PcepError | undefined {
    return this.#peer.sr?.layout === "draft" ? (labelError(ero, "ERO") ?? labelError(rro, "RRO")) : undefined;
  }

  #reply(reply: Reply): Reply {
    const { setupType } = reply.rp;
    const paths = reply.paths.map(({ ero, attributes }) => {
      this.#checkInstallable(ero, setupType);
      return { ero, attributes: this.#attributes(attributes, setupType) };
    });
    return { ...reply, paths, attributes: this.#attributes(reply.attributes, setupType) };
  }

  /** The router owns its LSPs, so a report is kept where only a delegation or a membership has to be refused. */
  #report(report: Report, faults: Fault[]): Report {
    if (!this.agreed.stateful) {
      throw new PcepError(ErrorCode.reportWithoutCapability, "a report came without the stateful capability", true);
    }
    const setupType = setupTypeOf(report);
    if (report.lsp.remove || report.lsp.plspId === 0) return this.#restrict(report, setupType);
    if (setupType !== SetupType.rsvpTe) this.#checkSetupType(setupType);
    // Addresses may stand among a reported ERO's segments.
    const segments = report.ero.filter((hop) => hop.kind === "sr" || hop.kind === "srv6");
    this.#checkHops(segments.length > 0 ? segments : report.ero, setupType);
    this.#checkHops(report.rro, setupType);
    this.#checkPolicy(report.associations);
    if (!report.lsp.create && report.lsp.otherTlvs?.some(({ type }) => type === TlvType.speakerEntityId)) {
      // RFC 8281 §5.3.2.
      throw new PcepError(
        ErrorCode.speakerIdWithoutInitiation,
        "an LSP without the C flag names the PCE that created it",
      );
    }
    // With neither a setup type nor a hop it may be an SR LSP that has lost its path, and must not lose its algorithm too.
    const silent = setupType === SetupType.rsvpTe && report.ero.length === 0;
    const keeps = silent && this.agreed.setupTypes.some((type) => this.#allowsConstraint(type));
    const admitted = { ...report, intended: keeps ? report.intended : this.#attributes(report.intended, setupType) };
    if (setupType === SetupType.rsvpTe && !silent && !report.lsp.identifiers) {
      // RFC 8231 §7.3.1 would also end the session.
      faults.push(new PcepError(ErrorCode.lspIdentifiersMissing, "an RSVP-TE LSP has no identifiers").about(report));
    }
    const badLabel = this.#reportedLabelError(report);
    if (badLabel) faults.push(badLabel.about(report));
    const badBinding = report.lsp.bindings && bindingError(report.lsp.bindings);
    if (badBinding) {
      faults.push(badBinding.about(report));
      admitted.lsp = { ...admitted.lsp, bindings: undefined };
    }
    const unsupported = report.associations.find((association) => !this.#supports(association));
    if (unsupported && setupType !== SetupType.rsvpTe) {
      faults.push(unsupportedAssociation(unsupported).about(report));
      admitted.associations = report.associations.filter((association) => this.#supports(association));
    }
    if (report.lsp.delegate && !this.agreed.update) {
      faults.push(new PcepError(ErrorCode.lspNotDelegated, "delegation needs the U flag in both Opens").about(report));
      admitted.lsp = { ...admitted.lsp, delegate: undefined };
    }
    return admitted;
  }

  #update(update: Update): Update {
    if (!this.agreed.stateful) {
      throw new PcepError(ErrorCode.updateWithoutCapability, "an update came without the stateful capability", true);
    }
    if (!this.agreed.update) throw new PcepError(ErrorCode.lspNotDelegated, "updates need the U flag in both Opens");
    return this.#command(update);
  }

  #command<Command extends Omit<Update, "ero"> & Partial<Update>>(command: Command): Command {
    const { setupType, remove } = command.srp;
    if (remove) return command;
    this.#checkSetupType(setupType);
    this.#checkInstallable(command.ero ?? [], setupType);
    this.#checkPolicy(command.associations);
    return { ...command, attributes: this.#attributes(command.attributes, setupType) };
  }

  /** RFC 8408 §5 would also end the session. It is kept, so that one stray LSP cannot unsettle all the others. */
  #checkSetupType(setupType: number): void {
    if (setupType === SetupType.srv6 && !this.agreed.srv6) {
      throw new PcepError(ErrorCode.srv6WithoutCapability, "SRv6 was not advertised by both sides");
    }
    if (!this.#own.setupTypes.includes(setupType)) {
      const name = setupType === SetupType.rsvpTe ? "RSVP-TE" : `path setup type ${setupType}`;
      throw new PcepError(ErrorCode.unsupportedSetupType, `${name} is not supported`);
    }
    if (!this.#peer.setupTypes.includes(setupType) && !this.#peer.assumesRsvpTe) {
      throw new PcepError(ErrorCode.mismatchedSetupType, `the peer's Open does not list path setup type ${setupType}`);
    }
  }

  #checkHops(hops: Hop[] | undefined, setupType: number): void {
    for (const hop of hops ?? []) {
      if (hop.kind === "srv6" && setupType !== SetupType.srv6) {
        throw new PcepError(
          ErrorCode.srv6WithoutCapability,
          `an SRv6 subobject came with path setup type ${setupType}`,
        );
      }
      if (hop.kind !== "srv6" && setupType === SetupType.srv6) {
        throw new PcepError(ErrorCode.mismatchedSetupType, "an SRv6 path has subobjects of another kind");
      }
      if ("algorithm" in hop && hop.algorithm !== undefined && !this.#bothHaveAlgorithms(setupType)) {
        throw new PcepError(ErrorCode.srAlgorithmWithoutCapability, "the A flag needs the S flag in both Opens");
      }
    }
  }

  /** A PCC's checks on a path that it is given (RFC 8664 §5.2.1, RFC 9603 §5.2.1). */
  #checkInstallable(ero: Hop[], setupType: number): void {
    this.#checkHops(ero, setupType);
    const { sr, srv6 } = this.#own;
    for (const hop of ero) {
      const bareSr = hop.kind === "sr" && hop.label === undefined && hop.index === undefined;
      if ((bareSr && !sr?.resolvesNai) || (hop.kind === "srv6" && hop.sid === undefined && !srv6?.resolvesNai)) {
        throw new PcepError(ErrorCode.unsupportedParameter, "an NAI without an SID needs the N flag");
      }
    }
    const badLabel = labelError(ero, "ERO");
    if (badLabel) throw badLabel;
    if (ero[0]?.kind === "sr" && sr && !sr.unlimitedMsd && sr.msd > 0 && ero.length > sr.msd) {
      throw new PcepError(ErrorCode.tooManySrSubobjects, `${ero.length} SIDs exceed the MSD of ${sr.msd}`);
    }
    // An H.Encaps MSD of 0 still allows one segment, which needs no routing header (RFC 9352 §4.3).
    const depth = srv6?.msds.find(({ type }) => type === Srv6MsdType.encapsulate)?.value;
    if (ero[0]?.kind === "srv6" && depth !== undefined && ero.length > Math.max(depth, 1)) {
      throw new PcepError(ErrorCode.tooManySrv6Subobjects, `${ero.length} SIDs exceed the MSD of ${depth}`);
    }
  }

  /** RFC 9862 §5.1. Routers built to its drafts list the association type and have no capability TLV. */
  #checkPolicy(associations: Association[]): void {
    const advertised = this.agreed.srPolicy || (this.#own.srPolicy && this.#peer.srPolicy);
    if (!advertised && associations.some(({ type }) => type === AssociationType.srPolicy)) {
      throw new PcepError(ErrorCode.srPolicyCapabilityMissing, "an SR Policy association was not advertised", true);
    }
  }

  #supports({ type }: Association): boolean {
    return VENDOR_ASSOCIATION_TYPES.includes(type) || this.#own.associationTypes?.includes(type) === true;
  }

  /** RFC 9933 §5.2: without our own S flag the TLV is ignored. Without only the peer's, it is an error. */
  #attributes(attributes: Attribute[], setupType: number): Attribute[] {
    if (!hasAlgorithms(this.#own, setupType)) return withoutConstraint(attributes);
    if (!this.#allowsConstraint(setupType) && attributes.some((one) => one.kind === "lspa" && one.srAlgorithm)) {
      const reason = "the SR-Algorithm TLV needs the S flag in both Opens";
      throw new PcepError(ErrorCode.srAlgorithmWithoutCapability, reason);
    }
    return attributes;
  }

  #allowsConstraint(setupType: number): boolean {
    return hasAlgorithms(this.#own, setupType) && (this.#draft || hasAlgorithms(this.#peer, setupType));
  }

  #bothHaveAlgorithms(setupType: number): boolean {
    return hasAlgorithms(this.#own, setupType) && hasAlgorithms(this.#peer, setupType);
  }
}

function unsupportedAssociation({ type }: Association): PcepError {
  return new PcepError(ErrorCode.unsupportedAssociationType, `association type ${type} is not supported`);
}
