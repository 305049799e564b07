// Which of a link's advertised values each reader sees (RFC 9294, RFC 9350 §12).

import type { Metric } from "../../model/request.ts";
import { Application, type Asla, type LinkAttributes, type TedLink } from "../../ted/objects.ts";

/** IANA's IGP Metric-Type. */
export const MetricType = { igp: 0, minDelay: 1, te: 2, bandwidth: 3, firstUserDefined: 128 } as const;

export type Read<T> = (attributes: LinkAttributes) => T | undefined;

export const colorsOf: Read<number[]> = (attributes) => attributes.colors;
export const srlgsOf: Read<number[]> = (attributes) => attributes.srlgs;

function servesAll(asla: Asla): boolean {
  return asla.applications === undefined && asla.userApplications === undefined;
}

function forApplication<T>(link: TedLink, application: number, read: Read<T>): T | undefined {
  if (link.aslas === undefined) return undefined;
  let shared: T | undefined;
  for (const asla of link.aslas) {
    const value = read(asla);
    if (value === undefined) continue;
    if (asla.applications?.includes(application)) return value;
    if (servesAll(asla)) shared ??= value;
  }
  return shared;
}

/** What a definition's rules and metric read. Never the top-level value. */
export function forFlexAlgo<T>(link: TedLink, read: Read<T>): T | undefined {
  return forApplication(link, Application.flexAlgo, read);
}

/** What a request's own constraints read. */
export function forPolicy<T>(link: TedLink, read: Read<T>): T | undefined {
  return forApplication(link, Application.srPolicy, read) ?? read(link);
}

export function genericMetric(type: number): Read<number> {
  return (attributes) => attributes.genericMetrics?.find((metric) => metric.type === type)?.value;
}

export function metricOfType(type: number): Metric | undefined {
  if (type >= MetricType.firstUserDefined) return `user${type}`;
  return (["igp", "minDelay", "te", "bandwidth"] as const)[type];
}

export function sharesAny(values: readonly number[] | undefined, wanted: readonly number[] | undefined): boolean {
  return values !== undefined && (wanted?.some((value) => values.includes(value)) ?? false);
}

/** An empty rule asks for nothing. */
export function lacksAny(values: readonly number[] | undefined, wanted: readonly number[] | undefined): boolean {
  return wanted !== undefined && wanted.length > 0 && !sharesAny(values, wanted);
}

export function lacksAll(values: readonly number[] | undefined, wanted: readonly number[] | undefined): boolean {
  return wanted?.some((value) => !values?.includes(value)) ?? false;
}
