// The engine's metrics under their PCEP METRIC types.
import type { Metric } from "../../model/request.ts";
import { MetricType } from "../../protocol/pcep/iana.ts";

const NAMED: [Metric, number][] = [
  ["igp", MetricType.igp],
  ["te", MetricType.te],
  ["hops", MetricType.hops],
  ["sids", MetricType.sidDepth],
  ["delay", MetricType.delay],
  ["delayVariation", MetricType.delayVariation],
  ["loss", MetricType.loss],
  ["minDelay", MetricType.minDelay],
  ["bandwidth", MetricType.bandwidth],
];
const byType = new Map(NAMED.map(([metric, type]) => [type, metric]));
const byMetric = new Map(NAMED);

export function metricOf(type: number): Metric | undefined {
  return type >= MetricType.firstUserDefined ? `user${type}` : byType.get(type);
}

export function metricTypeOf(metric: Metric): number {
  return byMetric.get(metric) ?? Number(metric.slice("user".length));
}

/** The types of RFC 8233 and before, which any peer takes. FRR crashes on later ones. */
export function isOldMetricType(type: number): boolean {
  return type <= MetricType.p2mpLoss;
}
