// What a test asks of an LSP, and the PCEP objects that say it.

import { UserError } from "../base/user-error.ts";
import type { Disjointness } from "../model/disjointness.ts";
import { Constraints, type Sid } from "../model/request.ts";
import { AssociationType, SetupType, UNKNOWN_BEHAVIOR } from "../protocol/pcep/iana.ts";
import type { Association, Attribute, Hop } from "../protocol/pcep/message.ts";
import { attributesOf } from "../southbound/pcep/constraint-forms.ts";
import { parseShape } from "../ted/shape-error.ts";

/** Routers in `to`, `via` and `exclude` are names or addresses. */
export interface PathOptions extends Constraints {
  to: string;
  /** LSPs with the same `group`, from 1 to 65534, are one group, whatever their head-ends. */
  disjoint?: (Omit<Disjointness, "group"> & { group: number }) | undefined;
  setupPriority?: number | undefined;
  holdingPriority?: number | undefined;
}

export interface LspOptions extends PathOptions {
  /** The default is "lsp-" and its PLSP-ID. */
  name?: string | undefined;
  /** The list that it starts with. */
  sids?: Sid[] | undefined;
}

/** An LSP, or a request for a path, in PCEP's terms. */
export interface RequestedAttributes {
  setupType: number;
  source: string;
  destination: string;
  associations: Association[];
  attributes: Attribute[];
}

export type AddressOf = (router: string, ipv6: boolean) => string;

/** A group is known by its ID and its source (RFC 8697 §6.1.3), so every head-end gives the same source. */
const GROUP_SOURCE = "192.0.2.1";

function disjointAssociation({
  group,
  type,
  strict,
  shortestFirst,
}: NonNullable<PathOptions["disjoint"]>): Association {
  const disjointness = {
    link: type === "link",
    node: type === "node" || type === "node-srlg",
    srlg: type === "srlg" || type === "node-srlg",
    strict,
    shortestFirst,
  };
  return { type: AssociationType.disjoint, id: group, source: GROUP_SOURCE, disjointness };
}

/** Throws for a constraint that PCEP cannot carry. Dropping it silently would let a test pass that proves nothing. */
function refuseUnsendable(constraints: Constraints, pmtuMetricType: number | undefined): void {
  const { excludeAny = [], includeAny = [], includeAll = [], exclude = [], minMtu, maximizeMtu } = constraints;
  if ([...excludeAny, ...includeAny, ...includeAll].some((bit) => bit > 31)) {
    throw new UserError("PCEP carries colours 0 to 31 only");
  }
  if (exclude.some((exclusion) => "link" in exclusion && exclusion.link.address === undefined)) {
    throw new UserError("PCEP names an excluded link by an interface address: give `address`");
  }
  if ((minMtu !== undefined || maximizeMtu) && pmtuMetricType === undefined) {
    throw new UserError("a path MTU constraint needs the head-end option `pmtuMetricType`");
  }
}

export function requestedAttributesOf(
  head: string,
  options: PathOptions,
  addressOf: AddressOf,
  pmtuMetricType?: number,
): RequestedAttributes {
  const { to, disjoint, setupPriority, holdingPriority, ...rest } = options;
  const constraints = parseShape(Constraints, rest);
  refuseUnsendable(constraints, pmtuMetricType);
  const srv6 = constraints.dataPlane === "srv6";
  constraints.via &&= constraints.via.map((hop) => ({ ...hop, router: addressOf(hop.router, srv6) }));
  constraints.exclude &&= constraints.exclude.map((exclusion) =>
    "router" in exclusion ? { ...exclusion, router: addressOf(exclusion.router, srv6) } : exclusion,
  );
  return {
    setupType: srv6 ? SetupType.srv6 : SetupType.sr,
    source: addressOf(head, srv6),
    destination: addressOf(to, srv6),
    associations: disjoint ? [disjointAssociation(disjoint)] : [],
    attributes: attributesOf(constraints, { setupPriority, holdingPriority, pmtuMetricType }),
  };
}

export function hopsOf(sids: readonly Sid[]): Hop[] {
  return sids.map((sid) =>
    typeof sid === "number" ? { kind: "sr", label: sid } : { kind: "srv6", sid, behavior: UNKNOWN_BEHAVIOR },
  );
}

export function sidsOf(hops: readonly Hop[]): Sid[] {
  return hops.flatMap((hop) => (hop.kind === "sr" ? hop.label : hop.kind === "srv6" ? hop.sid : undefined) ?? []);
}

/** A path as a PCE sent it. */
export interface ReceivedPath {
  /** Empty when there is no path. */
  sids: Sid[];
  /** For each SID, the algorithm that came with it (RFC 9933's A flag). */
  algorithms: (number | undefined)[];
  /** The values that are no bounds, by PCEP metric type. */
  metrics: Record<number, number>;
}

export function receivedPath(ero: readonly Hop[], attributes: readonly Attribute[]): ReceivedPath {
  const metrics: Record<number, number> = {};
  for (const metric of attributes) if (metric.kind === "metric" && !metric.bound) metrics[metric.type] = metric.value;
  return { sids: sidsOf(ero), algorithms: ero.map((hop) => ("algorithm" in hop ? hop.algorithm : undefined)), metrics };
}
