// Writes policies and overlays as the file that policy-file.ts reads.
import { isDeepStrictEqual } from "node:util";
import { Document, isScalar, Scalar, visit } from "yaml";
import type { z } from "zod";
import { formatBandwidth, formatDelay } from "../../base/format.ts";
import { printable } from "../../base/printable.ts";
import { UserError } from "../../base/user-error.ts";
import type { ColorNames } from "../../model/color-names.ts";
import { CONSTRAINT_NAMES, type ConstraintName, type ConstraintValues, describeLink } from "../../model/constraints.ts";
import { colorNameOf } from "../../model/notation.ts";
import type { PolicyEntry } from "../../model/policy.ts";
import type { Constraints } from "../../model/request.ts";
import { present } from "../../ted/present.ts";
import { constraintsOf, IntentOptions } from "./intent-options.ts";

type Keys = z.input<typeof IntentOptions>;

const BOUND_KEYS: Record<string, (max: number) => Keys> = {
  delay: (max) => ({ maxDelay: formatDelay(max) }),
  minDelay: (max) => ({ maxMinDelay: formatDelay(max) }),
  delayVariation: (max) => ({ maxDelayVariation: formatDelay(max) }),
  loss: (max) => ({ maxLoss: `${max}%` }),
  igp: (maxIgp) => ({ maxIgp }),
  te: (maxTe) => ({ maxTe }),
  hops: (maxHops) => ({ maxHops }),
  sids: (maxSids) => ({ maxSids }),
};

const named = (bits: number[], colors: ColorNames): (string | number)[] =>
  bits.map((bit) => colorNameOf(bit, colors) ?? bit);

/** Each constraint in the keys that people write. They need not be exact: `keysOf` checks. */
const KEYS: { [Name in ConstraintName]: (value: ConstraintValues[Name], colors: ColorNames) => Keys } = {
  dataPlane: (plane) => ({ srv6: plane === "srv6" }),
  algorithm: (algorithm) => ({ algorithm }),
  loose: (loose) => ({ loose }),
  objective: (objective) => ({ objective }),
  maximizeMtu: (maximizeMtu) => ({ maximizeMtu }),
  bounds: (bounds) => Object.assign({}, ...bounds.map(({ metric, max }) => BOUND_KEYS[metric]?.(max))),
  minMtu: (minMtu) => ({ minMtu }),
  bandwidthBytesPerSecond: (rate) => ({ bandwidth: formatBandwidth(rate) }),
  excludeAny: (bits, colors) => ({ excludeColor: named(bits, colors) }),
  includeAny: (bits, colors) => ({ includeAnyColor: named(bits, colors) }),
  includeAll: (bits, colors) => ({ includeAllColors: named(bits, colors) }),
  exclude: (exclusions) =>
    present({
      excludeRouter: exclusions.flatMap((it) => ("router" in it ? it.router : [])),
      excludeLink: exclusions.flatMap((it) => ("link" in it ? describeLink(it.link) : [])),
      excludeSrlg: exclusions.flatMap((it) => ("srlg" in it ? it.srlg : [])),
    }),
  via: (waypoints) => ({ via: waypoints.map(({ router }) => router) }),
  protection: (protection) => ({ protection }),
};

/** Undefined unless the keys are read back as this very value. */
function keysOf<Name extends ConstraintName>(
  name: Name,
  value: ConstraintValues[Name],
  colors: ColorNames,
): Keys | undefined {
  const keys = KEYS[name](value, colors);
  const { data } = IntentOptions.safeParse(keys);
  try {
    return data && isDeepStrictEqual(constraintsOf(data, colors), { [name]: value }) ? keys : undefined;
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
}

/** What has no exact form with units and names stays under `constraints`, as the API has it. */
export function entryOfPolicy(policy: PolicyEntry, colors: ColorNames): object {
  const { name, description, owner, tags, head, tail, color, preference, constraints, ...rest } = policy;
  const given: Constraints = present(constraints);
  const [keys, inexact] = [{}, {}];
  for (const field of CONSTRAINT_NAMES) {
    const value = given[field];
    if (value === undefined) continue;
    const exact = keysOf(field, value, colors);
    Object.assign(exact ? keys : inexact, exact ?? { [field]: value });
  }
  const own = present({ name, description, owner, tags, head, tail, color, preference });
  return { ...own, ...keys, ...rest, constraints: Object.keys(inexact).length > 0 ? inexact : undefined };
}

/** Lines that are safe to print: YAML reads the escapes of `printable` only between double quotes. */
export function yamlLines(value: object): string[] {
  const document = new Document(value, { aliasDuplicateObjects: false, merge: true });
  visit(document, {
    Scalar(_, node) {
      if (typeof node.value === "string" && printable(node.value) !== node.value) node.type = Scalar.QUOTE_DOUBLE;
    },
    Seq(_, node) {
      node.flow = node.items.every(isScalar);
    },
  });
  const text = document.toString({ lineWidth: 0, doubleQuotedAsJSON: true, flowCollectionPadding: false });
  return text.slice(0, -1).split("\n").map(printable);
}
