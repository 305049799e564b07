// What a router's request or report asks for, and whether that can be served. constraint-forms.ts reads each constraint.
import { Constraints, type Metric } from "../../model/request.ts";
import { ErrorCode, MetricType, ObjectiveFunction } from "../../protocol/pcep/iana.ts";
import type * as Pcep from "../../protocol/pcep/message.ts";
import { P2MP_METRICS } from "../../protocol/pcep/negotiated.ts";
import {
  constraintsOf,
  FIRST_FLEX_ALGO,
  isValidBandwidth,
  LOWEST_PRIORITY,
  metricIn,
  type PeerDialect,
} from "./constraint-forms.ts";
import { exclusionOf, waypointOf } from "./route-subobjects.ts";

/** Why a request or a delegated LSP cannot be served, and the PCErr that says so. */
export interface Refusal {
  code: Pcep.Code;
  reason: string;
}

export interface RequestedIntent {
  constraints: Constraints;
  setupPriority: number | undefined;
  holdingPriority: number | undefined;
  /** The metrics whose computed values the router wants. */
  report: Metric[];
  refusal: Refusal | undefined;
}

const MAX_TLVS_SHOWN = 8;
const MAX_TLV_BYTES_SHOWN = 32;
const MAX_REPORTED_METRICS = 32;
const STRICT_SPF = 1;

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

const unsupported = (reason: string): Refusal => ({ code: ErrorCode.unsupportedParameter, reason });

/** The part of an attribute that no constraint stands for, if there is one. */
function unreadPartOf(attribute: Pcep.Attribute, peer: PeerDialect): Refusal | undefined {
  switch (attribute.kind) {
    case "metric": {
      const { type } = attribute;
      if (type === peer.pmtuMetricType || type === MetricType.aggregateBandwidth || metricIn(attribute, peer))
        return undefined;
      const code = P2MP_METRICS.includes(type)
        ? ErrorCode.unsupportedPerformanceConstraint
        : ErrorCode.unsupportedParameter;
      return { code, reason: `metric type ${type} is not supported` };
    }
    case "bandwidth":
      if (attribute.existing || attribute.bytesPerSecond === 0 || isValidBandwidth(attribute)) return undefined;
      return unsupported(`a bandwidth of ${attribute.bytesPerSecond} bytes a second is out of range`);
    case "objective-function": {
      const { code } = attribute;
      if (code === ObjectiveFunction.minimumCost || code === ObjectiveFunction.minimumLoss) return undefined;
      return unsupported(`objective function ${code} is not supported`);
    }
    case "iro":
      return attribute.hops.every(waypointOf) ? undefined : unsupported("an IRO subobject names no router");
    case "xro":
      if (attribute.exclusions.every((subobject) => subobject.desired || exclusionOf(subobject))) return undefined;
      return unsupported("a mandatory XRO subobject is of a kind that is not supported");
    case "lspa":
    case "vendor":
    case "unknown":
      return undefined;
  }
}

/** Whether `readIntent` passes over all or part of an attribute. */
export function isIgnored(attribute: Pcep.Attribute, peer: PeerDialect): boolean {
  return unreadPartOf(attribute, peer) !== undefined;
}

/** RFC 9933 §5.2.1, whether strict or loose. The first draft has no such error. */
function undefinedAlgorithm({ srAlgorithm }: Pcep.Lspa, peer: PeerDialect): Refusal | undefined {
  const algorithm = srAlgorithm?.algorithm ?? 0;
  if (peer.draftAlgorithm || algorithm <= STRICT_SPF || algorithm >= FIRST_FLEX_ALGO) return undefined;
  return { code: ErrorCode.unsupportedConstraintCombination, reason: `algorithm ${algorithm} is not defined` };
}

/** An object that we cannot honour is ignored, unless its P flag is set. The first such object gives the refusal. */
function refusalIn(attributes: readonly Pcep.Attribute[], peer: PeerDialect): Refusal | undefined {
  for (const attribute of attributes) {
    const isObjective = attribute.kind === "metric" && !attribute.bound && !P2MP_METRICS.includes(attribute.type);
    const mandatory = attribute.mustProcess && !(isObjective && followsFad(attributes, peer));
    const refusal =
      attribute.kind === "lspa" ? undefinedAlgorithm(attribute, peer) : mandatory && unreadPartOf(attribute, peer);
    if (refusal) return refusal;
  }
  return undefined;
}

export function readIntent(given: readonly Pcep.Attribute[], setupType: number, peer: PeerDialect): RequestedIntent {
  const attributes = withoutRepeats(given);
  const lspa = attributes.find((attribute) => attribute.kind === "lspa");
  const constraints = constraintsOf(attributes, setupType, peer);
  const report = attributes.flatMap((one) =>
    one.kind === "metric" && one.computed ? (metricIn(one, peer) ?? []) : [],
  );
  // One request past the engine's limits must not spoil the batch that it would travel in.
  const [issue] = Constraints.safeParse(constraints).error?.issues ?? [];
  return {
    constraints: issue ? {} : constraints,
    setupPriority: lspa && Math.min(lspa.setupPriority, LOWEST_PRIORITY),
    holdingPriority: lspa && Math.min(lspa.holdingPriority, LOWEST_PRIORITY),
    report: [...new Set(report)].slice(0, MAX_REPORTED_METRICS),
    refusal:
      refusalIn(attributes, peer) ?? (issue && unsupported(`constraint ${issue.path.join(".")}: ${issue.message}`)),
  };
}
