// The table of constraints. Cache keys, wording and the diagnosis of "no path" all follow from it, and the compiler
// asks for a row for each field of `Constraints`. CONTRIBUTING.md says how to add one.
import { plural } from "../base/format.ts";
import type { LinkSelector } from "../ted/overlay.ts";
import { formatMetric, metricLabel } from "./metrics.ts";
import type { Notation } from "./notation.ts";
import type { Constraints, Exclusion } from "./request.ts";
import type { NoPath } from "./result.ts";

export type ConstraintName = keyof Constraints;
export type ConstraintValues = { [Name in ConstraintName]-?: NonNullable<Constraints[Name]> };

interface Definition<Value> {
  /**
   * Present if the constraint rules links out. It gives the part of the value that decides which: requests for which
   * these are equal share one set of usable links.
   */
  linkKey?(value: Value): string | number;
  /** What it asks, a phrase for each part. None if the value asks nothing. */
  phrases(value: Value, notation: Notation): string[];
  /** Shorter phrases, for a table's cell. */
  brief?(value: Value, notation: Notation): string[];
  /**
   * How "no path" is reported if there would be a path without this constraint. The reason is "no list from a to b"
   * and then `unmet`. Undefined for a constraint that chooses the network or the order of lists, and rules out none.
   */
  blame: { cause: NoPath["cause"]; unmet(constraints: Constraints, notation: Notation): string } | undefined;
}

const MAX_NAMED_EXCLUSIONS = 4;

/** The algorithm, the data plane and the objective are shown on their own, and not among the phrases. */
const CHOICE = { phrases: (): string[] => [], blame: undefined };

const COLOR_BLAME: Definition<number[]>["blame"] = {
  cause: "colors",
  unmet({ excludeAny, includeAny, includeAll }, { color }) {
    const part = (word: string, joint: string, bits: number[] = []): string[] =>
      bits.length > 0 ? [`${word} colour ${bits.map(color).join(` ${joint} `)}`] : [];
    const parts = [part("without", "or", excludeAny), part("with", "or", includeAny), part("with", "and", includeAll)];
    return `keeps to links ${parts.flat().join(", and ")}`;
  },
};

function colorRule(
  links: string,
  joint: string,
  brief: (colors: string[]) => string[],
): Required<Definition<number[]>> {
  return {
    linkKey: (bits) => bits.join(),
    phrases: (bits, { color }) => (bits.length > 0 ? [`${links} coloured ${bits.map(color).join(` ${joint} `)}`] : []),
    brief: (bits, { color }) => (bits.length > 0 ? brief(bits.map(color)) : []),
    blame: COLOR_BLAME,
  };
}

/** Phrases are listed in this order. */
export const CONSTRAINTS = {
  dataPlane: CHOICE,
  algorithm: CHOICE,
  loose: CHOICE,
  objective: CHOICE,
  maximizeMtu: CHOICE,
  bounds: {
    // A link that lacks a bounded metric is not usable, whatever the bound.
    linkKey: (bounds) => bounds.map(({ metric }) => metric).join(),
    phrases: (bounds, notation) =>
      bounds.map(({ metric, max }) => `${metricLabel(metric)} at most ${formatMetric(metric, max, notation)}`),
    brief: (bounds, notation) =>
      bounds.map(({ metric, max }) => `${metricLabel(metric)} ≤ ${formatMetric(metric, max, notation)}`),
    blame: { cause: "bound", unmet: () => "meets the bounds" },
  },
  minMtu: {
    linkKey: (minMtu) => minMtu,
    phrases: (minMtu) => [`MTU at least ${minMtu}`],
    brief: (minMtu) => [`MTU ≥ ${minMtu}`],
    blame: { cause: "mtu", unmet: ({ minMtu }) => `is known to have an MTU of ${minMtu}` },
  },
  bandwidthBytesPerSecond: {
    linkKey: (rate) => rate,
    phrases: (rate, { bandwidth }) => (rate > 0 ? [`bandwidth ${bandwidth(rate)}`] : []),
    brief: (rate, { bandwidth }) => (rate > 0 ? [bandwidth(rate)] : []),
    blame: {
      cause: "bandwidth",
      unmet: ({ bandwidthBytesPerSecond: rate = 0 }, { bandwidth }) => `has room for ${bandwidth(rate)}`,
    },
  },
  excludeAny: colorRule("no link", "or", (colors) => colors.map((color) => `no ${color}`)),
  includeAny: colorRule("only links", "or", (colors) => [colors.join(" or ")]),
  includeAll: colorRule("only links", "and", (colors) => colors.map((color) => `only ${color}`)),
  exclude: {
    linkKey: (exclusions) => JSON.stringify(exclusions),
    phrases: (exclusions) =>
      exclusions.map(
        (it) => `avoid ${"router" in it ? it.router : describeExclusion(it)}${it.soft ? " if possible" : ""}`,
      ),
    brief: ({ length }) => (length > 0 ? [plural(length, "exclusion")] : []),
    blame: {
      cause: "exclusion",
      unmet({ exclude = [] }) {
        const more = exclude.length > MAX_NAMED_EXCLUSIONS ? [`${exclude.length - MAX_NAMED_EXCLUSIONS} more`] : [];
        return `avoids ${[...exclude.slice(0, MAX_NAMED_EXCLUSIONS).map(describeExclusion), ...more].join(" and ")}`;
      },
    },
  },
  via: {
    phrases: (waypoints) => waypoints.map(({ router, strict }) => `${strict ? "next hop" : "via"} ${router}`),
    blame: {
      cause: "waypoint",
      unmet: ({ via = [] }) =>
        `passes ${via.map(({ router, strict }) => router + (strict ? " (strict)" : "")).join(", then ")}`,
    },
  },
  protection: {
    phrases: (protection) => (protection === "prefer-unprotected" ? [] : [`${protection.replace("-", " ")} SIDs`]),
    blame: { cause: "protection", unmet: ({ protection = "" }) => `has only ${protection.replace(/^\w+-/, "")} SIDs` },
  },
} satisfies { [Name in ConstraintName]: Definition<ConstraintValues[Name]> };

/** The same table, typed so that a row can be applied to its own field. */
const DEFINITIONS: { [Name in ConstraintName]: Definition<ConstraintValues[Name]> } = CONSTRAINTS;

/** The constraints that rule links out. The engine has a rule for each. */
export type LinkConstraintName = {
  [Name in ConstraintName]: (typeof CONSTRAINTS)[Name] extends { linkKey: unknown } ? Name : never;
}[ConstraintName];

export const CONSTRAINT_NAMES = Object.keys(CONSTRAINTS).filter((name): name is ConstraintName => name in CONSTRAINTS);
export const LINK_CONSTRAINT_NAMES = CONSTRAINT_NAMES.filter(
  (name): name is LinkConstraintName => DEFINITIONS[name].linkKey !== undefined,
);

function linkKeyOf<Name extends ConstraintName>(name: Name, value: ConstraintValues[Name]): string {
  return `|${name} ${DEFINITIONS[name].linkKey?.(value)}`;
}

/** Equal for constraints that rule out the same links. */
export function usableLinksKey(constraints: Constraints): string {
  let key = "";
  for (const name of LINK_CONSTRAINT_NAMES) {
    const value = constraints[name];
    if (value !== undefined) key += linkKeyOf(name, value);
  }
  return key;
}

export function phrasesOf<Name extends ConstraintName>(
  name: Name,
  value: ConstraintValues[Name] | undefined,
  notation: Notation,
  form: "phrases" | "brief" = "phrases",
): string[] {
  const definition = DEFINITIONS[name];
  return value === undefined ? [] : (definition[form] ?? definition.phrases)(value, notation);
}

/** A phrase for each constraint but the algorithm, the data plane and the objective. */
export function describeConstraints(constraints: Constraints, notation: Notation, form?: "brief"): string[] {
  return CONSTRAINT_NAMES.flatMap((name) => phrasesOf(name, constraints[name], notation, form));
}

/** As the command takes it. */
export function describeLink({ a, b, address }: LinkSelector): string {
  return `${a},${b}${address === undefined ? "" : `,${address}`}`;
}

export function describeExclusion(exclusion: Exclusion): string {
  if ("router" in exclusion) return `router ${exclusion.router}`;
  if ("link" in exclusion) return `link ${describeLink(exclusion.link)}`;
  if ("srlg" in exclusion) return `SRLG ${exclusion.srlg}`;
  const kind = { link: "links", router: "routers", srlg: "SRLGs" }[exclusion.of];
  if ("prefix" in exclusion) return `the ${kind} of ${exclusion.prefix}`;
  return `the ${kind} of interface ${exclusion.interface.id} at ${exclusion.interface.router}`;
}
