// From the attributes of a request or a report to the engine's constraints.
import { Constraints, type Exclusion, type Metric, type Protection, type Waypoint } from "../../model/request.ts";
import { ErrorCode, MetricType, ObjectiveFunction, XroAttribute } from "../../protocol/pcep/iana.ts";
import type * as Pcep from "../../protocol/pcep/message.ts";
import { P2MP_METRICS } from "../../protocol/pcep/negotiated.ts";
import { BytesPerSecond } from "../../ted/fields.ts";
import { metricOf } from "./metric-types.ts";
import { dataPlaneOf, type Peer } from "./peer.ts";

/** Why a request or a delegated LSP cannot be served, and the PCErr that says so. */
export interface Refusal {
  code: Pcep.Code;
  reason: string;
}

export interface RequestedIntent {
  constraints: Constraints;
  setupPriority?: number;
  holdingPriority?: number;
  /** The metrics whose computed values the router wants. */
  report: Metric[];
  refusal?: Refusal;
}

type PeerDialect = Pick<Peer, "pmtuMetricType" | "draftAlgorithm">;

const MAX_TLVS_SHOWN = 8;
const MAX_TLV_BYTES_SHOWN = 32;
const STRICT_SPF = 1;
const FIRST_FLEX_ALGO = 128;
const LOWEST_PRIORITY = 7;

function bitsOf(mask: number): number[] {
  const bits: number[] = [];
  for (let rest = mask, bit = 0; rest !== 0; rest >>>= 1, bit++) if (rest & 1) bits.push(bit);
  return bits;
}

/** RFC 9488 §5. */
function protectionOf({ localProtection, enforceProtection }: Pcep.Lspa): Protection | undefined {
  if (enforceProtection) return localProtection ? "require-protected" : "require-unprotected";
  return localProtection ? "prefer-protected" : undefined;
}

function readLspa(lspa: Pcep.Lspa, requested: RequestedIntent, peer: PeerDialect): void {
  const { constraints } = requested;
  for (const rule of ["excludeAny", "includeAny", "includeAll"] as const) {
    if (lspa[rule] !== 0) constraints[rule] = bitsOf(lspa[rule]);
  }
  const protection = protectionOf(lspa);
  if (protection) constraints.protection = protection;
  requested.setupPriority = Math.min(lspa.setupPriority, LOWEST_PRIORITY);
  requested.holdingPriority = Math.min(lspa.holdingPriority, LOWEST_PRIORITY);
  if (lspa.srAlgorithm === undefined) return;
  const { algorithm, strict } = lspa.srAlgorithm;
  constraints.algorithm = algorithm;
  if (!strict) constraints.loose = true;
  // RFC 9933 §5.2.1, whether strict or loose. The first draft has no such error.
  if (!peer.draftAlgorithm && algorithm > STRICT_SPF && algorithm < FIRST_FLEX_ALGO) {
    requested.refusal ??= {
      code: ErrorCode.unsupportedConstraintCombination,
      reason: `algorithm ${algorithm} is not defined`,
    };
  }
}

/** The number that was typed into the router: as a 32-bit float, 0.7 arrives a little below 0.7. */
function asTyped(value: number): number {
  const short = Number(value.toPrecision(6));
  return !Number.isInteger(value) && Math.fround(short) === value ? short : value;
}

function addBound(constraints: Constraints, metric: Metric, value: number): void {
  if (value === Infinity || constraints.bounds?.some((bound) => bound.metric === metric)) return;
  constraints.bounds = [...(constraints.bounds ?? []), { metric, max: asTyped(value) }];
}

/** Only the first LSPA counts, and the first METRIC of each type and B flag (RFC 5440 §7.8). */
export function withoutRepeats(attributes: readonly Pcep.Attribute[]): Pcep.Attribute[] {
  const repeats = (a: Pcep.Attribute, b: Pcep.Attribute): boolean =>
    a.kind === "metric"
      ? b.kind === "metric" && a.type === b.type && !a.bound === !b.bound
      : a.kind === "lspa" && b.kind === "lspa";
  return attributes.filter((attribute, index) => {
    const first = attributes.findIndex((other) => repeats(attribute, other));
    return first < 0 || first === index;
  });
}

/** Under a strict Flex-Algo the FAD sets the objective, and the router's is ignored (RFC 9933 §5.2.2). */
export function followsFad(attributes: readonly Pcep.Attribute[], peer: PeerDialect): boolean {
  const asked = attributes.find((attribute) => attribute.kind === "lspa")?.srAlgorithm;
  return !peer.draftAlgorithm && asked?.strict === true && asked.algorithm >= FIRST_FLEX_ALGO;
}

/** The TLVs in the LSPA that we cannot read, cut to a size to show. One may be a constraint under a private code point. */
export function unknownLspaTlvs(attributes: readonly Pcep.Attribute[]): Pcep.RawTlv[] | undefined {
  const tlvs = attributes.find((attribute) => attribute.kind === "lspa")?.otherTlvs;
  return tlvs?.slice(0, MAX_TLVS_SHOWN).map(({ type, hex }) => ({ type, hex: hex.slice(0, 2 * MAX_TLV_BYTES_SHOWN) }));
}

function readMetric(
  object: Pcep.Metric,
  requested: RequestedIntent,
  pmtuMetricType: number | undefined,
): Refusal | undefined {
  const { constraints } = requested;
  const { type, value } = object;
  if (type === pmtuMetricType) {
    if (!object.bound) constraints.maximizeMtu = true;
    else if (value > 0) constraints.minMtu ??= Math.min(Math.ceil(value), 0xffff);
    return undefined;
  }
  if (type === MetricType.aggregateBandwidth) {
    // Older IOS XR's MSD.
    if (value >= 1) addBound(constraints, "sids", value);
    return undefined;
  }
  const metric = metricOf(type);
  if (metric === undefined) {
    const code = P2MP_METRICS.includes(type)
      ? ErrorCode.unsupportedPerformanceConstraint
      : ErrorCode.unsupportedParameter;
    return { code, reason: `metric type ${type} is not supported` };
  }
  if (object.bound) addBound(constraints, metric, value);
  else constraints.objective ??= metric;
  if (object.computed && !requested.report.includes(metric)) requested.report.push(metric);
  return undefined;
}

function waypointOf(hop: Pcep.Hop): Waypoint | undefined {
  // RFC 7896 gives the L bit its meaning in an IRO.
  const strictness = hop.loose ? {} : { strict: true };
  if (hop.kind === "prefix") return { router: hop.address, ...strictness };
  if (hop.kind === "unnumbered") return { router: hop.routerId, ...strictness };
  return hop.kind !== "other" && hop.nai?.kind === "node" ? { router: hop.nai.address } : undefined;
}

const EXCLUDED_PART = new Map<number, "link" | "router" | "srlg">([
  [XroAttribute.interface, "link"],
  [XroAttribute.node, "router"],
  [XroAttribute.srlg, "srlg"],
]);

function exclusionOf(subobject: Pcep.Exclusion): Exclusion | undefined {
  const softness = subobject.desired ? { soft: true } : {};
  if (subobject.kind === "srlg") return { srlg: subobject.srlg, ...softness };
  if (subobject.kind === "other") return undefined;
  const of = EXCLUDED_PART.get(subobject.attribute);
  if (of === undefined) return undefined;
  return subobject.kind === "prefix"
    ? { prefix: `${subobject.address}/${subobject.length}`, of, ...softness }
    : { interface: { router: subobject.routerId, id: subobject.interfaceId }, of, ...softness };
}

const unsupported = (reason: string): Refusal => ({ code: ErrorCode.unsupportedParameter, reason });

/** Returns what it could not take in. */
function readAttribute(attribute: Pcep.Attribute, requested: RequestedIntent, peer: PeerDialect): Refusal | undefined {
  const { constraints } = requested;
  switch (attribute.kind) {
    case "lspa":
      readLspa(attribute, requested, peer);
      return undefined;
    case "metric":
      return readMetric(attribute, requested, peer.pmtuMetricType);
    case "bandwidth":
      if (attribute.existing || attribute.bytesPerSecond === 0) return undefined;
      if (!BytesPerSecond.safeParse(attribute.bytesPerSecond).success)
        return unsupported(`a bandwidth of ${attribute.bytesPerSecond} bytes a second is out of range`);
      constraints.bandwidthBytesPerSecond ??= attribute.bytesPerSecond;
      return undefined;
    case "objective-function":
      if (attribute.code === ObjectiveFunction.minimumLoss) constraints.objective = "loss";
      else if (attribute.code !== ObjectiveFunction.minimumCost)
        return unsupported(`objective function ${attribute.code} is not supported`);
      return undefined;
    case "iro": {
      const via = attribute.hops.map(waypointOf).filter((waypoint) => waypoint !== undefined);
      if (via.length > 0) constraints.via ??= via;
      return via.length < attribute.hops.length ? unsupported("an IRO subobject names no router") : undefined;
    }
    case "xro": {
      const exclude = attribute.exclusions.map(exclusionOf).filter((exclusion) => exclusion !== undefined);
      if (exclude.length > 0) constraints.exclude = [...(constraints.exclude ?? []), ...exclude];
      const lost = attribute.exclusions.some((subobject) => !subobject.desired && exclusionOf(subobject) === undefined);
      return lost ? unsupported("a mandatory XRO subobject is of a kind that is not supported") : undefined;
    }
    case "vendor":
    case "unknown":
      return undefined;
  }
}

/** Whether `readIntent` passes over all or part of an attribute. */
export function isIgnored(attribute: Pcep.Attribute, peer: PeerDialect): boolean {
  return readAttribute(attribute, { constraints: {}, report: [] }, peer) !== undefined;
}

/** An object that we cannot honour is ignored, unless its P flag is set. */
export function readIntent(
  attributes: readonly Pcep.Attribute[],
  setupType: number,
  peer: PeerDialect,
): RequestedIntent {
  const requested: RequestedIntent = {
    constraints: dataPlaneOf(setupType) === "srv6" ? { dataPlane: "srv6" } : {},
    report: [],
  };
  for (const attribute of withoutRepeats(attributes)) {
    const refusal = readAttribute(attribute, requested, peer);
    if (refusal === undefined || !attribute.mustProcess) continue;
    const isObjective = attribute.kind === "metric" && !attribute.bound && !P2MP_METRICS.includes(attribute.type);
    if (!(isObjective && followsFad(attributes, peer))) requested.refusal ??= refusal;
  }
  // RFC 9933 §5.2.2 ignores the router's objective, and path MTU is one. The engine would put it before the FAD's metric.
  if (!peer.draftAlgorithm && (requested.constraints.algorithm ?? 0) >= FIRST_FLEX_ALGO)
    delete requested.constraints.maximizeMtu;
  // One request past the engine's limits must not spoil the batch that it would travel in.
  const [issue] = Constraints.safeParse(requested.constraints).error?.issues ?? [];
  if (issue) {
    requested.refusal ??= unsupported(`constraint ${issue.path.join(".")}: ${issue.message}`);
    requested.constraints = {};
  }
  requested.report = requested.report.slice(0, 32);
  return requested;
}
