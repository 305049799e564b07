// What each constraint that rules links out does to them.
import { formatBandwidth } from "../../base/format.ts";
import { type ConstraintValues, LINK_CONSTRAINT_NAMES, type LinkConstraintName } from "../../model/constraints.ts";
import { metricName } from "../../model/metrics.ts";
import type { Constraints, Metric } from "../../model/request.ts";
import type { NoPath } from "../../model/result.ts";
import type { Network } from "../network.ts";
import { resolveExclusions } from "./exclusions.ts";

/** Why a link may not be covered. */
export interface Obstacle {
  cause: NoPath["cause"];
  metric?: Metric;
  /** Completes "link a-b ...". */
  text: string;
}

/** It rules out the links whose value is too low, those that lack a metric, or a list of them. Arrays are by link. */
export type Rule = Obstacle &
  ({ atLeast: number; of: Float64Array } | { needs: Float64Array } | { links: readonly number[] });

type MakeRules<Value> = (value: Value, network: Network, costsOf: (metric: Metric) => Float64Array) => Rule[];

const RULES: { [Name in LinkConstraintName]: MakeRules<ConstraintValues[Name]> } = {
  bounds: (bounds, _, costsOf) =>
    bounds.flatMap(({ metric }) => (metric === "sids" ? [] : { ...lacking(metric), needs: costsOf(metric) })),
  minMtu: (atLeast, { values }) => [{ cause: "mtu", text: "has too small an MTU, or none", atLeast, of: values.mtu() }],
  bandwidthBytesPerSecond(rate, { values }) {
    const text = `is not known to carry ${formatBandwidth(rate)}`;
    return rate > 0 ? [{ cause: "bandwidth", text, atLeast: Math.fround(rate), of: values.bytesPerSecond() }] : [];
  },
  excludeAny: (excludeAny, network) => colorRules(network, { excludeAny }),
  includeAny: (includeAny, network) => colorRules(network, { includeAny }),
  includeAll: (includeAll, network) => colorRules(network, { includeAll }),
  exclude(exclusions, network) {
    const { nodes, links, srlgs } = resolveExclusions(network, exclusions);
    const rules: Rule[] = [
      { cause: "exclusion", text: "is excluded", links },
      { cause: "exclusion", text: "touches an excluded router", links: linksAround(network, nodes) },
    ];
    if (srlgs.length > 0)
      rules.push({
        cause: "exclusion",
        text: "is in an excluded SRLG",
        atLeast: 1,
        of: network.values.avoidsSrlgs(srlgs),
      });
    return rules;
  },
};

function colorRules({ values }: Network, colors: Constraints): Rule[] {
  return [{ cause: "colors", text: "has the wrong colours", atLeast: 1, of: values.meetsColors(colors) }];
}

/** The most specific first: an exclusion explains a link better than a missing metric does. */
export function linkRulesOf(
  constraints: Constraints,
  network: Network,
  costsOf: (metric: Metric) => Float64Array,
): Rule[] {
  const rulesOf = <Name extends LinkConstraintName>(name: Name, value: ConstraintValues[Name] | undefined): Rule[] =>
    value === undefined ? [] : RULES[name](value, network, costsOf);
  return LINK_CONSTRAINT_NAMES.toReversed().flatMap((name) => rulesOf(name, constraints[name]));
}

export function lacking(metric: Metric): Obstacle {
  return { cause: "missing-metric", metric, text: `advertises no ${metricName(metric)}` };
}

export function linksAround({ graph }: Network, nodes: readonly number[]): number[] {
  return nodes.flatMap((node) => [...graph.linksFrom(node), ...graph.linksTo(node)]);
}
