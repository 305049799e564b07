// The election of a definition, and what it does to a link (RFC 9350, 9843, 9917).

import { canonicalAddress } from "../../base/address.ts";
import type { PruningRule } from "../../model/algorithm-view.ts";
import { MetricType, metricOfType } from "../../model/metrics.ts";
import type { Fad, TedLink, TedNode } from "../../ted/objects.ts";
import type { Area } from "../graph/areas.ts";
import { colorsOf, genericMetric, lacksAll, lacksAny, sharesAny, srlgsOf } from "../graph/attributes.ts";
import type { Graph } from "../graph/graph.ts";

export const STRICT_SPF = 1;
export const FIRST_FLEX_ALGO = 128;
const PREFIX_METRIC_FLAG = 0;
/** RFC 9843 §4.1.3.2 and §4.1.4.2: the metric of a link below the first threshold. */
const BELOW_THRESHOLDS = { isis: 4_261_412_864, ospf: 4_294_967_295 };
const MAX_DERIVED_METRIC = { isis: 0xff_ffff, ospf: 0xffff_ffff };

export interface Candidate {
  node: number;
  advertiser: TedNode;
  fad: Fad;
}

export function takesPart(node: TedNode | undefined, algorithm: number): boolean {
  return algorithm === 0 || (node?.algorithms?.includes(algorithm) ?? false);
}

/** Why routers leave this definition out of the election, if they do. */
export function whyIgnored(fad: Fad): string | undefined {
  return fad.referenceBandwidth && fad.bandwidthThresholds
    ? "it has both a reference bandwidth and bandwidth thresholds"
    : undefined;
}

/** An area's definitions of an algorithm, the winner first (RFC 9350 §5.3) and the ignored ones last. */
export function candidates(area: Area, algorithm: number): Candidate[] {
  const found: Candidate[] = [];
  for (const [node, advertiser] of area.members) {
    const fad = advertiser.fads?.find((definition) => definition.algorithm === algorithm);
    if (fad !== undefined) found.push({ node, advertiser, fad });
  }
  const ignored = ({ fad }: Candidate): number => Number(whyIgnored(fad) !== undefined);
  return found.sort(
    (a, b) => ignored(a) - ignored(b) || b.fad.priority - a.fad.priority || (sortableId(a) < sortableId(b) ? 1 : -1),
  );
}

function sortableId({ advertiser: { node } }: Candidate): string {
  return canonicalAddress(node.id) === undefined ? node.id : node.id.replace(/\d+/g, (part) => part.padStart(3, "0"));
}

export function winningFad(area: Area, algorithm: number): Fad | undefined {
  const fad = candidates(area, algorithm)[0]?.fad;
  return fad && whyIgnored(fad) === undefined ? fad : undefined;
}

/** The M flag: routes between areas use the algorithm's own prefix metric (RFC 9350 §6.4). */
export function usesPrefixMetric(fad: Fad | undefined): boolean {
  return fad?.flags?.includes(PREFIX_METRIC_FLAG) ?? false;
}

/** What a definition has that we cannot follow, if anything. */
export function unsupportedPart(fad: Fad): string | undefined {
  if (fad.calculationType !== 0) return `calculation type ${fad.calculationType}`;
  if (metricOfType(fad.metricType) === undefined) return `metric type ${fad.metricType}`;
  const flag = fad.flags?.find((bit) => bit !== PREFIX_METRIC_FLAG);
  if (flag !== undefined) return `flag ${flag}`;
  return fad.unsupported?.length ? `sub-TLV ${fad.unsupported.join(", ")}` : undefined;
}

/** Equal for definitions with the same metric and rules. */
export function signature(fad: Fad): string {
  const sets = [fad.excludeAny, fad.excludeSrlgs, fad.includeAny, fad.includeAll];
  const reverseSets = [fad.excludeAnyReverse, fad.includeAnyReverse, fad.includeAllReverse];
  const { referenceBandwidth: reference, bandwidthThresholds: thresholds } = fad;
  return JSON.stringify([
    fad.metricType,
    [...sets, ...reverseSets].map((values) => [...new Set(values)].sort((a, b) => a - b)),
    fad.minBandwidthBytesPerSecond,
    fad.maxDelayUs,
    reference && [reference.bytesPerSecond, reference.granularityBytesPerSecond, reference.group ?? false],
    thresholds && [thresholds.steps.map((step) => [step.bytesPerSecond, step.metric]), thresholds.group ?? false],
  ]);
}

/** The link's metric under the definition, or the first rule that prunes it. */
export function applyFad(graph: Graph, link: number, fad: Fad): number | PruningRule {
  const object = graph.links[link]!;
  const colors = graph.forFlexAlgo(object, colorsOf);
  if (sharesAny(colors, fad.excludeAny)) return "exclude-any";
  if (fad.excludeSrlgs && sharesAny(graph.forFlexAlgo(object, srlgsOf), fad.excludeSrlgs)) return "exclude-srlg";
  if (lacksAny(colors, fad.includeAny)) return "include-any";
  if (lacksAll(colors, fad.includeAll)) return "include-all";
  const metric = fadMetric(graph, link, fad);
  if (metric === undefined) return "missing-metric";
  if (Math.fround(object.maxBytesPerSecond ?? Infinity) < Math.fround(fad.minBandwidthBytesPerSecond ?? 0))
    return "min-bandwidth";
  if (fad.maxDelayUs !== undefined && (minDelayUs(graph, object) ?? 0) > fad.maxDelayUs) return "max-delay";
  const hasReverseRules = fad.excludeAnyReverse ?? fad.includeAnyReverse ?? fad.includeAllReverse;
  if (hasReverseRules === undefined || graph.pseudonode[graph.to[link]!]) return metric;
  const reverse = graph.reverse(link);
  const reverseColors = reverse === undefined ? undefined : graph.forFlexAlgo(graph.links[reverse]!, colorsOf);
  if (sharesAny(reverseColors, fad.excludeAnyReverse)) return "exclude-any-reverse";
  if (lacksAny(reverseColors, fad.includeAnyReverse)) return "include-any-reverse";
  if (lacksAll(reverseColors, fad.includeAllReverse)) return "include-all-reverse";
  return metric;
}

function minDelayUs(graph: Graph, link: TedLink): number | undefined {
  return graph.forFlexAlgo(link, (attributes) => attributes.minDelayUs);
}

function fadMetric(graph: Graph, link: number, fad: Fad): number | undefined {
  const object = graph.links[link]!;
  switch (fad.metricType) {
    case MetricType.igp:
      return object.igpMetric;
    case MetricType.minDelay:
      return minDelayUs(graph, object);
    case MetricType.te:
      return graph.forFlexAlgo(object, (attributes) => attributes.teMetric);
    case MetricType.bandwidth:
      return bandwidthMetric(graph, link, fad);
    default:
      return graph.forFlexAlgo(object, genericMetric(fad.metricType));
  }
}

/** RFC 9843 §4.1.3 and §5. */
function bandwidthMetric(graph: Graph, link: number, fad: Fad): number | undefined {
  const object = graph.links[link]!;
  const advertised = (member: TedLink): number | undefined =>
    graph.forFlexAlgo(member, genericMetric(MetricType.bandwidth));
  const reference = fad.referenceBandwidth?.bytesPerSecond ? fad.referenceBandwidth : undefined;
  const method = reference ?? fad.bandwidthThresholds;
  const group = method?.group
    ? graph
        .alongside(link, graph.from[link]!, graph.to[link]!)
        .sort(graph.byId)
        .map((member) => graph.links[member]!)
    : [object];
  if (method === undefined || group.every((member) => advertised(member) !== undefined)) return advertised(object);
  if (object.maxBytesPerSecond === undefined) return undefined;
  const total = group.reduce((sum, member) => sum + (member.maxBytesPerSecond ?? 0), 0);
  const igp = object.protocol.startsWith("ospf") ? "ospf" : "isis";
  if ("steps" in method)
    return method.steps.findLast((step) => total >= step.bytesPerSecond)?.metric ?? BELOW_THRESHOLDS[igp];
  const granularity = method.granularityBytesPerSecond;
  const rounded = granularity > 0 && granularity <= total ? total - (total % granularity) : total;
  return Math.min(Math.max(1, Math.floor(method.bytesPerSecond / rounded)), MAX_DERIVED_METRIC[igp]);
}
