// Metrics and constraints in words, for explanations and tables.

import type { LinkSelector } from "../ted/overlay.ts";
import { formatBandwidth, formatDelay } from "../ted/units.ts";
import type { ColorNames } from "./color-names.ts";
import type { Achieved } from "./disjointness.ts";
import type { Constraints, Exclusion, Metric } from "./request.ts";

const METRIC_NAMES: Partial<Record<string, string>> = {
  igp: "IGP metric",
  te: "TE metric",
  minDelay: "min delay",
  delayVariation: "delay variation",
  bandwidth: "bandwidth metric",
  sids: "SIDs",
} satisfies Partial<Record<Metric, string>>;

export function metricName(metric: string): string {
  return METRIC_NAMES[metric] ?? metric;
}

export function metricValue(metric: string, value: number): string {
  if (/delay/i.test(metric)) return formatDelay(value);
  return metric === "loss" ? `${Number(value.toPrecision(4))}%` : String(value);
}

export function describeMetric(metric: string, value: number): string {
  return `${metricName(metric)} ${metricValue(metric, value)}`;
}

export function plural(count: number, noun: string, nouns = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : nouns}`;
}

export function describeColors(bits: readonly number[], names: ColorNames): string {
  const entries = Object.entries(names);
  return bits.map((bit) => entries.find(([, known]) => known === bit)?.[0] ?? bit).join(",");
}

export function describeLink({ a, b, address }: LinkSelector): string {
  return `${a},${b}${address === undefined ? "" : `,${address}`}`;
}

function describeExclusion(exclusion: Exclusion): string {
  if ("router" in exclusion) return exclusion.router;
  if ("link" in exclusion) return `link ${describeLink(exclusion.link)}`;
  if ("srlg" in exclusion) return `SRLG ${exclusion.srlg}`;
  const what = exclusion.of === "srlg" ? "SRLGs" : `${exclusion.of}s`;
  if ("prefix" in exclusion) return `the ${what} of ${exclusion.prefix}`;
  return `the ${what} of ${exclusion.interface.router}'s interface ${exclusion.interface.id}`;
}

/** A phrase for each constraint but the algorithm and the objective. */
export function describeConstraints(constraints: Constraints, colors: ColorNames): string[] {
  const { bounds = [], exclude = [], via = [], minMtu, bandwidthBytesPerSecond: bandwidth, protection } = constraints;
  const colorRule = (rule: string, joint: string, bits: number[] = []): string | false =>
    bits.length > 0 && `${rule} coloured ${bits.map((bit) => describeColors([bit], colors)).join(` ${joint} `)}`;
  return [
    ...bounds.map(({ metric, max }) => `${metricName(metric)} at most ${metricValue(metric, max)}`),
    minMtu !== undefined && `MTU at least ${minMtu}`,
    bandwidth !== undefined && bandwidth > 0 && `bandwidth ${formatBandwidth(bandwidth)}`,
    colorRule("no link", "or", constraints.excludeAny),
    colorRule("only links", "or", constraints.includeAny),
    colorRule("only links", "and", constraints.includeAll),
    ...exclude.map((exclusion) => `avoid ${describeExclusion(exclusion)}${exclusion.soft ? " if possible" : ""}`),
    ...via.map(({ router, strict }) => `${strict ? "next hop" : "via"} ${router}`),
    protection !== undefined && protection !== "prefer-unprotected" && `${protection.replace("-", " ")} SIDs`,
  ].filter((phrase) => phrase !== false);
}

export function apartness(achieved: Achieved = "none"): string {
  return achieved === "none" ? "not disjoint" : `${achieved}-disjoint`;
}
