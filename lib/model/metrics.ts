// The metrics' names and units.
import { type Notation, plainNotation } from "./notation.ts";
import type { Metric } from "./request.ts";

interface MetricWording {
  /** In a sentence: "the lowest hop count". */
  name: string;
  /** Before a value or over a column, if that is shorter: "hops 3". */
  label?: string;
  unit: "delay" | "percent" | "number";
}

const METRICS: Partial<Record<string, MetricWording>> = {
  igp: { name: "IGP metric", unit: "number" },
  te: { name: "TE metric", unit: "number" },
  hops: { name: "hop count", label: "hops", unit: "number" },
  delay: { name: "delay", unit: "delay" },
  minDelay: { name: "minimum delay", label: "min delay", unit: "delay" },
  delayVariation: { name: "delay variation", unit: "delay" },
  loss: { name: "loss", unit: "percent" },
  bandwidth: { name: "bandwidth metric", unit: "number" },
  sids: { name: "SID count", label: "SIDs", unit: "number" },
} satisfies Record<Exclude<Metric, `user${number}`>, MetricWording>;

/** IANA's IGP Metric-Type. */
export const MetricType = { igp: 0, minDelay: 1, te: 2, bandwidth: 3, firstUserDefined: 128 } as const;
/** The metrics that a Flex-Algo definition can have, other than user-defined ones, by `MetricType`. */
export const FAD_METRICS = ["igp", "minDelay", "te", "bandwidth"] as const;

export function metricOfType(type: number): Metric | undefined {
  return type >= MetricType.firstUserDefined ? `user${type}` : FAD_METRICS[type];
}

export function metricName(metric: string): string {
  return METRICS[metric]?.name ?? metric.replace("user", "user-defined metric ");
}

export function metricLabel(metric: string): string {
  return METRICS[metric]?.label ?? METRICS[metric]?.name ?? metric;
}

export function formatMetric(metric: string, value: number, notation: Notation = plainNotation()): string {
  return notation[METRICS[metric]?.unit ?? "number"](value);
}

export function describeMetric(metric: string, value: number): string {
  return `${metricLabel(metric)} ${formatMetric(metric, value)}`;
}
