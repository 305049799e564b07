// The attributes that go with a path, or with the lack of one.
import type { NoPath, Path } from "../../model/result.ts";
import { SetupType } from "../../protocol/pcep/iana.ts";
import type { Attribute, Metric } from "../../protocol/pcep/message.ts";
import { isOldMetricType, metricOf, metricTypeOf } from "./metric-types.ts";
import { type Peer, setupTypeOf } from "./peer.ts";
import { followsFad, isIgnored, withoutRepeats } from "./read-intent.ts";

const isMetric = (attribute: Attribute): attribute is Metric => attribute.kind === "metric";

/** What may go back to the router. A TLV that we cannot read must not: the router would take it as honoured. */
export function echoable(attributes: readonly Attribute[]): Attribute[] {
  return withoutRepeats(attributes).map((attribute) =>
    "otherTlvs" in attribute && attribute.otherTlvs ? { ...attribute, otherTlvs: undefined } : attribute,
  );
}

/** Whether the peer has said that it knows the metric types of RFC 9933. */
export function knowsNewMetrics({ agreed, draftAlgorithm }: Peer, setupType: number): boolean {
  return !draftAlgorithm && (setupType === SetupType.srv6 ? agreed.srv6Algorithm : agreed.srAlgorithm);
}

/**
 * The objective's value first, because a router that reports these back takes the first for its objective. Under a
 * Flex-Algo that is the FAD's metric, in place of the router's (RFC 9933 §5.2.2). Then the values that it asked for.
 */
function computedMetrics(asked: readonly Metric[], path: Path, peer: Peer): Metric[] {
  const objectiveType = metricTypeOf(path.objective);
  const understood =
    isOldMetricType(objectiveType) ||
    knowsNewMetrics(peer, setupTypeOf(path.dataPlane)) ||
    asked.some(({ type }) => type === objectiveType);
  const wanted = asked.filter((metric) => metric.computed || (metric.type === peer.pmtuMetricType && !metric.bound));
  const types = new Set([...(understood ? [objectiveType] : []), ...wanted.map(({ type }) => type)]);
  return [...types].flatMap((type): Metric[] => {
    const value = type === peer.pmtuMetricType ? path.mtu : path.metrics[metricOf(type) ?? ""];
    const own = asked.find((metric) => metric.type === type && !metric.bound);
    return value === undefined ? [] : [{ ...own, kind: "metric", type, value }];
  });
}

/** In the order of RFC 5541 §3.2, with bounds before values: FRR keeps the first METRIC of each type. */
const ORDER: Attribute["kind"][] = ["objective-function", "lspa", "bandwidth", "metric", "iro", "xro", "vendor"];

/** An update replaces the LSP's constraints, so it repeats them all (RFC 8231 §6.2). */
export function updateAttributes(reported: readonly Attribute[], path: Path | undefined, peer: Peer): Attribute[] {
  const intended = echoable(reported);
  const asked = intended.filter(isMetric);
  const objectives = (): Metric[] =>
    asked.filter((metric) => !metric.bound && (metric.type === peer.pmtuMetricType || !followsFad(intended, peer)));
  const metrics = [
    ...asked.filter((metric) => metric.bound),
    ...(path ? computedMetrics(asked, path, peer) : objectives()),
  ];
  const attributes = ORDER.flatMap((kind) =>
    kind === "metric" ? metrics : intended.filter((attribute) => attribute.kind === kind),
  );
  // RFC 9753 §3.3.1: a clear I flag says that the object was taken into account.
  return attributes.map((attribute) => {
    const ignored = peer.agreed.relax && isIgnored(attribute, peer);
    return ignored === (attribute.ignored === true) ? attribute : { ...attribute, ignored };
  });
}

/** A reply repeats a bound only if it gives a value of the same type, which FRR would otherwise take for the bound. */
export function replyAttributes(attributes: readonly Attribute[], path: Path, peer: Peer): Attribute[] {
  const requested = echoable(attributes);
  const asked = requested.filter(isMetric);
  const values = computedMetrics(asked, path, peer);
  const bounds = asked.filter((metric) => metric.bound && values.some(({ type }) => type === metric.type));
  const echoed = requested.filter(
    (attribute) =>
      attribute.kind === "lspa" ||
      (attribute.kind === "bandwidth" && !attribute.existing && !isIgnored(attribute, peer)),
  );
  return [...echoed, ...bounds, ...values];
}

function isUnmet(attribute: Attribute, { cause, metric }: NoPath, peer: Peer): boolean {
  switch (attribute.kind) {
    case "lspa":
      // RFC 9933 §5.2 wants the SR-Algorithm TLV back whatever the cause.
      return attribute.srAlgorithm !== undefined || cause === "colors" || cause === "protection";
    case "metric":
      if (!attribute.bound) return false;
      if (attribute.type === peer.pmtuMetricType) return cause === "mtu";
      return metricOf(attribute.type) === (cause === "msd" ? "sids" : metric);
    case "bandwidth":
      return cause === "bandwidth" && !attribute.existing;
    case "iro":
      return cause === "waypoint";
    case "xro":
      return cause === "exclusion";
    default:
      return false;
  }
}

/** The request's own objects that stood in the way (RFC 5440 §7.5). */
export function unmetAttributes(requested: readonly Attribute[], noPath: NoPath, peer: Peer): Attribute[] {
  return echoable(requested).filter((attribute) => isUnmet(attribute, noPath, peer));
}
