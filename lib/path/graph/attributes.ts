// Which of a link's advertised values each reader sees (RFC 9294, RFC 9350 §12).

import type { PathSettings } from "../../model/request.ts";
import { Application, type Asla, type LinkAttributes, type TedLink } from "../../ted/objects.ts";

export type Read<T> = (attributes: LinkAttributes) => T | undefined;

/** Reads one attribute of a link as an application sees it. */
export type LinkReader = <T>(link: TedLink, read: Read<T>) => T | undefined;

export const colorsOf: Read<number[]> = (attributes) => attributes.colors;
export const srlgsOf: Read<number[]> = (attributes) => attributes.srlgs;

function servesAll(asla: Asla): boolean {
  return asla.applications === undefined && asla.userApplications === undefined;
}

/** Beside an ASLA that names the application, one with empty masks is not read at all (RFC 9479 §4.2). */
function forApplication<T>({ aslas }: TedLink, application: number, read: Read<T>): T | undefined {
  if (aslas === undefined) return undefined;
  const names = (asla: Asla): boolean => asla.applications?.includes(application) ?? false;
  const applies = aslas.some(names) ? names : servesAll;
  for (const asla of aslas) {
    const value = applies(asla) ? read(asla) : undefined;
    if (value !== undefined) return value;
  }
  return undefined;
}

function forFlexAlgo<T>(link: TedLink, read: Read<T>): T | undefined {
  return forApplication(link, Application.flexAlgo, read);
}

export function hasFlexAlgoAsla(link: TedLink): boolean {
  return forFlexAlgo(link, () => true) ?? false;
}

/** Junos reads the top level of a link without an ASLA unless it is told not to, against RFC 9350 §12. */
function forFlexAlgoOrTopLevel<T>(link: TedLink, read: Read<T>): T | undefined {
  return hasFlexAlgoAsla(link) ? forFlexAlgo(link, read) : read(link);
}

export type FlexAlgoSettings = Pick<PathSettings, "flexAlgoReadsTopLevel">;

/** What a definition's rules and metric read. */
export function flexAlgoReader({ flexAlgoReadsTopLevel }: FlexAlgoSettings): LinkReader {
  return flexAlgoReadsTopLevel ? forFlexAlgoOrTopLevel : forFlexAlgo;
}

/** What a request's own constraints read. An ASLA overrides the top level one attribute at a time (RFC 9294 §3). */
export function forPolicy<T>(link: TedLink, read: Read<T>): T | undefined {
  return forApplication(link, Application.srPolicy, read) ?? read(link);
}

export function genericMetric(type: number): Read<number> {
  return (attributes) => attributes.genericMetrics?.find((metric) => metric.type === type)?.value;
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
