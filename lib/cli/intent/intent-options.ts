// A path's constraints as people write them: with units, and colours by name. Flags and policy files share them.
import type { Command } from "commander";
import { z } from "zod";
import { explainIssues } from "../../base/schema-errors.ts";
import { UserError } from "../../base/user-error.ts";
import type { ColorNames } from "../../model/color-names.ts";
import type { ConstraintName } from "../../model/constraints.ts";
import { Constraints, Metric, Protection } from "../../model/request.ts";
import { Text, U8, U16, U32 } from "../../ted/fields.ts";
import { present } from "../../ted/present.ts";
import { Bandwidth, Delay } from "../../ted/units.ts";
import { colorBit, listed, parseLink, repeated, u8, u16, u32 } from "../typed-values.ts";

/** YAML reads a name such as 101 as a number. */
export const Name = z.union([Text, z.int()], "expected a name").transform(String);

/** A list, or its one item alone. */
export const many = <T>(item: z.ZodType<T>): z.ZodOptional<z.ZodType<T[]>> =>
  z.preprocess((value) => (Array.isArray(value) ? value : [value]), z.array(item).max(4096)).optional();

const LOSS_HINT = "give a percentage, such as 0.1%";
const Percent = z
  .string(LOSS_HINT)
  .regex(/^(?:\d{1,2}(?:\.\d{1,9})?|100) ?%$/, LOSS_HINT)
  .transform((text) => Number.parseFloat(text));

const OBJECTIVES = "igp, te, delay, min-delay, delay-variation, loss, hops, sids, bandwidth, user128-user255 or mtu";
const camelCase = (text: string): string => text.replace(/-(\w)/g, (_, letter: string) => letter.toUpperCase());
const Objective = z.string().transform((text, context) => {
  const name = camelCase(/^[A-Z]+$/.test(text) ? text.toLowerCase() : text);
  const metric = name === "mtu" ? name : Metric.safeParse(name).data;
  if (metric === undefined) context.addIssue(`expected ${OBJECTIVES}`);
  return metric ?? z.NEVER;
});

export const IntentOptions = z.strictObject({
  algorithm: U8.optional(),
  loose: z.boolean().optional(),
  srv6: z.boolean().optional(),
  objective: Objective.optional(),
  maximizeMtu: z.boolean().optional(),
  maxDelay: Delay.optional(),
  maxMinDelay: Delay.optional(),
  maxDelayVariation: Delay.optional(),
  maxLoss: Percent.optional(),
  maxIgp: U32.optional(),
  maxTe: U32.optional(),
  maxHops: U32.optional(),
  maxSids: U8.optional(),
  minMtu: U16.optional(),
  bandwidth: Bandwidth.optional(),
  excludeColor: many(Name),
  includeAnyColor: many(Name),
  includeAllColors: many(Name),
  excludeRouter: many(Name),
  excludeLink: many(Text),
  excludeSrlg: many(U32),
  via: many(Name),
  protection: Protection.optional(),
});
export type IntentOptions = z.infer<typeof IntentOptions>;

export function constraintsOf(intent: IntentOptions, colors: ColorNames): Constraints {
  const {
    algorithm,
    loose,
    objective,
    minMtu,
    protection,
    excludeRouter = [],
    excludeLink = [],
    excludeSrlg = [],
  } = intent;
  const bits = (names?: string[]): number[] | undefined => names?.map((name) => colorBit(name, colors));
  const limits: [Metric, number | undefined][] = [
    ["delay", intent.maxDelay],
    ["minDelay", intent.maxMinDelay],
    ["delayVariation", intent.maxDelayVariation],
    ["loss", intent.maxLoss],
    ["igp", intent.maxIgp],
    ["te", intent.maxTe],
    ["hops", intent.maxHops],
    ["sids", intent.maxSids],
  ];
  const constraints: Constraints = present({
    dataPlane: intent.srv6 ? "srv6" : undefined,
    algorithm,
    loose: loose || undefined,
    objective: objective === "mtu" ? undefined : objective,
    maximizeMtu: intent.maximizeMtu || objective === "mtu" || undefined,
    bounds: limits.flatMap(([metric, max]) => (max === undefined ? [] : { metric, max })),
    minMtu,
    excludeAny: bits(intent.excludeColor),
    includeAny: bits(intent.includeAnyColor),
    includeAll: bits(intent.includeAllColors),
    exclude: [
      ...excludeRouter.map((router) => ({ router })),
      ...excludeLink.map((text) => ({ link: parseLink(text) })),
      ...excludeSrlg.map((srlg) => ({ srlg })),
    ],
    via: intent.via?.map((router) => ({ router })),
    bandwidthBytesPerSecond: intent.bandwidth,
    protection,
  } satisfies { [Name in ConstraintName]: Constraints[Name] });
  const { error } = Constraints.safeParse(constraints);
  if (error !== undefined) throw new UserError(explainIssues(Constraints, error));
  return constraints;
}

export function withIntentOptions(command: Command): Command {
  return command
    .optionsGroup("What to optimise:")
    .option("--algo, --algorithm <number>", "the SR algorithm: 0, 1, or a Flex-Algo from 128 to 255", u8)
    .option("--loose", "fall back to algorithm 0 if the algorithm has no path")
    .option("--srv6", "SRv6 SIDs in place of MPLS labels")
    .option("--objective <metric>", `${OBJECTIVES} (default: igp; a Flex-Algo has its own)`)
    .option("--maximize-mtu", "the largest path MTU first; the objective breaks ties")
    .optionsGroup("Bounds, which hold on every ECMP branch:")
    .option("--max-delay <time>", "average delay, such as 90ms")
    .option("--max-min-delay <time>", "minimum delay, the metric of a delay Flex-Algo")
    .option("--max-delay-variation <time>", "jitter")
    .option("--max-loss <percent>", "such as 0.1%")
    .option("--max-igp <number>", "IGP metric", u32)
    .option("--max-te <number>", "TE metric", u32)
    .option("--max-hops <number>", "links", u32)
    .option("--max-sids <number>", "depth of the list, below the head-end's MSD", u8)
    .option("--min-mtu <bytes>", "path MTU", u16)
    .option("--bandwidth <rate>", "needed on every link, such as 10Gbps")
    .optionsGroup("Where it may go (repeat a flag for several):")
    .option("--exclude-color <colors>", "no link with any of these, by name or bit number", listed(String))
    .option("--include-any-color <colors>", "only links with one of these", listed(String))
    .option("--include-all-colors <colors>", "only links with all of these", listed(String))
    .option("--exclude-node, --exclude-router <routers>", "not through these", listed(String))
    .option("--exclude-link <a,b[,address]>", "not over this link", repeated(String))
    .option("--exclude-srlg <numbers>", "no link in these shared-risk groups", listed(u32))
    .option("--via <routers>", "through these, in order", listed(String))
    .option("--protection <mode>", Protection.options.join(", "))
    .optionsGroup("Options:");
}

/** Picks the options that state an intent out of a command's flags. */
export function intentOptionsIn(options: object): IntentOptions {
  const given = Object.entries(options).filter(([key]) => Object.hasOwn(IntentOptions.shape, key));
  const result = IntentOptions.safeParse(Object.fromEntries(given));
  if (result.success) return result.data;
  const flag = ([key]: readonly PropertyKey[]): string =>
    `--${String(key).replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
  throw new UserError(explainIssues(IntentOptions, result.error, flag));
}
