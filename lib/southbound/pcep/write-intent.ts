// From the engine's constraints to PCEP attributes. PCEP has no form for a router's name or a colour above 31: those are left out.

import { canonicalAddress, isIpv6 } from "../../base/address.ts";
import type { Constraints, Exclusion } from "../../model/request.ts";
import { XroAttribute } from "../../protocol/pcep/iana.ts";
import type * as Pcep from "../../protocol/pcep/message.ts";
import { metricTypeOf } from "./metric-types.ts";

export interface AttributeOptions {
  setupPriority?: number | undefined;
  holdingPriority?: number | undefined;
  pmtuMetricType?: number | undefined;
}

const LOWEST_PRIORITY = 7;
const XRO_ATTRIBUTE = { link: XroAttribute.interface, router: XroAttribute.node, srlg: XroAttribute.srlg } as const;

function maskOf(colors: readonly number[] = []): number {
  return colors.reduce((mask, bit) => (bit < 32 ? (mask | (1 << bit)) >>> 0 : mask), 0);
}

function host(text: string | undefined): { kind: "prefix"; address: string; length: number }[] {
  const address = canonicalAddress(text ?? "");
  return address === undefined ? [] : [{ kind: "prefix", address, length: isIpv6(address) ? 128 : 32 }];
}

function subobjectsOf(exclusion: Exclusion): Pcep.Exclusion[] {
  if ("srlg" in exclusion) return [{ kind: "srlg", srlg: exclusion.srlg }];
  if ("router" in exclusion) return host(exclusion.router).map((hop) => ({ ...hop, attribute: XroAttribute.node }));
  if ("link" in exclusion)
    return host(exclusion.link.address).map((hop) => ({ ...hop, attribute: XroAttribute.interface }));
  const attribute = XRO_ATTRIBUTE[exclusion.of];
  if ("interface" in exclusion) {
    return [
      { kind: "unnumbered", routerId: exclusion.interface.router, interfaceId: exclusion.interface.id, attribute },
    ];
  }
  const [address, length] = exclusion.prefix.split("/");
  return host(address).map((hop) => ({ ...hop, length: Number(length ?? hop.length), attribute }));
}

function lspaOf(constraints: Constraints, { setupPriority, holdingPriority }: AttributeOptions): Pcep.Lspa[] {
  const { algorithm, excludeAny, includeAny, includeAll, protection } = constraints;
  const parts = [algorithm, excludeAny, includeAny, includeAll, protection, setupPriority, holdingPriority];
  if (parts.every((part) => part === undefined)) return [];
  return [
    {
      kind: "lspa",
      excludeAny: maskOf(excludeAny),
      includeAny: maskOf(includeAny),
      includeAll: maskOf(includeAll),
      setupPriority: setupPriority ?? LOWEST_PRIORITY,
      holdingPriority: holdingPriority ?? setupPriority ?? LOWEST_PRIORITY,
      localProtection: protection?.endsWith("-protected"),
      enforceProtection: protection?.startsWith("require"),
      srAlgorithm: algorithm === undefined ? undefined : { algorithm, strict: !constraints.loose },
    },
  ];
}

function metricsOf(
  { bounds = [], objective, minMtu, maximizeMtu }: Constraints,
  pmtuType: number | undefined,
): Pcep.Metric[] {
  const metrics = bounds.map(
    ({ metric, max }): Pcep.Metric => ({ kind: "metric", type: metricTypeOf(metric), value: max, bound: true }),
  );
  if (pmtuType !== undefined && minMtu !== undefined)
    metrics.push({ kind: "metric", type: pmtuType, value: minMtu, bound: true });
  if (objective !== undefined) metrics.push({ kind: "metric", type: metricTypeOf(objective), value: 0 });
  if (pmtuType !== undefined && maximizeMtu) metrics.push({ kind: "metric", type: pmtuType, value: 0 });
  return metrics;
}

export function attributesOf(constraints: Constraints, options: AttributeOptions = {}): Pcep.Attribute[] {
  const attributes: Pcep.Attribute[] = lspaOf(constraints, options);
  const { bandwidthBytesPerSecond, via = [], exclude = [] } = constraints;
  if (bandwidthBytesPerSecond) attributes.push({ kind: "bandwidth", bytesPerSecond: bandwidthBytesPerSecond });
  attributes.push(...metricsOf(constraints, options.pmtuMetricType));
  const hops = via.flatMap(({ router, strict }) => host(router).map((hop) => ({ ...hop, loose: !strict })));
  if (hops.length > 0) attributes.push({ kind: "iro", hops });
  const exclusions = exclude.flatMap((exclusion) =>
    subobjectsOf(exclusion).map((hop) => ({ ...hop, desired: exclusion.soft })),
  );
  if (exclusions.length > 0) attributes.push({ kind: "xro", exclusions });
  return attributes;
}
