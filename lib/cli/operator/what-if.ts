import type { Command } from "commander";
import type { Legend } from "../../analysis/legend.ts";
import type {
  FadChange,
  Impact,
  MetricChange,
  Outcome,
  WhatIfReport,
  WhatIfRequest,
} from "../../analysis/what-if/schema.ts";
import { MAX_PAGE_SIZE } from "../../api/schemas/common.ts";
import { plural } from "../../base/format.ts";
import { messageOf, UserError } from "../../base/user-error.ts";
import type { ColorNames } from "../../model/color-names.ts";
import { describeCostChange, describeCounts } from "../../model/effects.ts";
import { describeDisjointness } from "../../model/wording.ts";
import type { LinkSelector } from "../../ted/overlay.ts";
import { METRIC_TYPES } from "../../ted/sketch-schema.ts";
import { parseBytesPerSecond, parseDelayUs } from "../../ted/units.ts";
import { ExitCode } from "../exit-codes.ts";
import { constraintsOf, intentOptionsIn } from "../intent/intent-options.ts";
import { type SourceOptions, withSourceOptions } from "../network-source.ts";
import { openSource } from "../open-source.ts";
import { type Cell, examples, print, printJson, printTable } from "../table.ts";
import { colorBit, listed, parseLink, repeated, u8, u32, wholeNumber } from "../typed-values.ts";
import { rounded, shareOf } from "./bandwidth.ts";

interface WhatIfOptions extends SourceOptions {
  failLink?: LinkSelector[];
  failRouter?: string[];
  failSrlg?: number[];
  drainLink?: LinkSelector[];
  drainRouter?: string[];
  drainSrlg?: number[];
  igpMetric?: MetricChange[];
  teMetric?: MetricChange[];
  delay?: MetricChange[];
  oneWay?: boolean;
  fad?: string[];
  allPairs?: boolean;
  limit: number;
}

function metricChange(field: "igp" | "te" | "delayUs", read: (text: string) => number): (text: string) => MetricChange {
  return (text) => {
    const [, link, value] = /^(.+)=([^=]+)$/.exec(text) ?? [];
    if (link === undefined || value === undefined) throw new UserError("Give a link and a value, as A,B=VALUE.");
    return { link: parseLink(link), [field]: read(value) };
  };
}

const FAD_FIELDS = "metric, exclude-any, include-any, include-all, exclude-srlgs, max-delay or min-bandwidth";

function fadFields(field: string, value: string, colors: ColorNames): Partial<FadChange> {
  const items = value === "" ? [] : value.split(",");
  const bits = (): number[] => items.map((color) => colorBit(color, colors));
  switch (field) {
    case "metric": {
      const named = Object.entries(METRIC_TYPES).find(([name]) => name === value.toLowerCase());
      if (named === undefined && !/^\d+$/.test(value))
        throw new UserError("The metric is igp, delay, te, bandwidth or a type's number.");
      return { metricType: named?.[1] ?? u8(value) };
    }
    case "exclude-any":
      return { excludeAny: bits() };
    case "include-any":
      return { includeAny: bits() };
    case "include-all":
      return { includeAll: bits() };
    case "exclude-srlgs":
      return { excludeSrlgs: items.map((srlg) => u32(srlg)) };
    case "max-delay":
      return { maxDelayUs: parseDelayUs(value) };
    case "min-bandwidth":
      return { minBandwidthBytesPerSecond: parseBytesPerSecond(value) };
    default:
      throw new UserError(`Give ALGORITHM:FIELD=VALUE, where the field is ${FAD_FIELDS}.`);
  }
}

function fadChange(text: string, colors: ColorNames): FadChange {
  const [, algorithm = "", field = "", value = ""] = /^(\d+):([\w-]+)=(.*)$/.exec(text) ?? [];
  try {
    return { ...fadFields(field, value, colors), algorithm: wholeNumber(128, 255)(algorithm) };
  } catch (error) {
    throw new UserError(`--fad ${text}: ${messageOf(error)}`);
  }
}

function requestOf(options: WhatIfOptions, colors: ColorNames): WhatIfRequest {
  const { igpMetric = [], teMetric = [], delay = [], oneWay, drainLink, drainRouter, drainSrlg } = options;
  const constraints = constraintsOf(intentOptionsIn(options), colors);
  const pairs = options.allPairs || (options.topology !== undefined && options.policies === undefined);
  if (options.allPairs && options.policies !== undefined)
    throw new UserError("Give --all-pairs or --policies, not both.");
  if (!pairs && Object.keys(constraints).length > 0)
    throw new UserError("--algo, --objective and --srv6 go with --all-pairs. LSPs have their own.");
  return {
    fail: { links: options.failLink, routers: options.failRouter, srlgs: options.failSrlg },
    drain: { links: drainLink, routers: drainRouter, srlgs: drainSrlg },
    metrics: [...igpMetric, ...teMetric, ...delay].map((change) => ({ ...change, oneWay })),
    fads: options.fad?.map((text) => fadChange(text, colors)),
    pairs: pairs ? constraints : undefined,
    limit: options.limit,
  };
}

function rowOf(
  { effect, name, head, tail, fixed, update, before, after, waiting, held }: Impact,
  { routers, links }: Legend,
): Cell[] {
  const start = [effect, name, head, tail, describeCostChange(before, after)];
  const waits = waiting === undefined ? [] : [`waits: ${waiting}`];
  const wanted = held?.released ?? after;
  const list = fixed ? "not ours" : !("sids" in wanted) ? "no path" : update ? wanted.sids.join(" ") : "same";
  if (!("sids" in after)) return [...start, list, [after.reason, ...waits].join("; ")];
  const crossed = (outcome: Outcome): string[] =>
    ("sids" in outcome ? outcome.links : [])
      .flatMap((id) => links[id] ?? [])
      .map(({ from, to }) => `${routers[from]}>${routers[to]}`);
  const [was, is] = [new Set(crossed(before)), new Set(crossed(after))];
  const some = (verb: string, hops: string[]): string[] =>
    hops.length === 0 ? [] : [`${verb} ${hops.slice(0, 4).join(" ")}${hops.length > 4 ? ` +${hops.length - 4}` : ""}`];
  const moves = [
    ...some(
      "leaves",
      [...was].filter((hop) => !is.has(hop)),
    ),
    ...some(
      "takes",
      [...is].filter((hop) => !was.has(hop)),
    ),
    ...("sids" in before && after.disjointness !== before.disjointness
      ? [describeDisjointness(after.disjointness)]
      : []),
    ...(after.unmet === undefined ? [] : [`keeps its last list: ${after.unmet}`]),
    ...waits,
  ];
  return [...start, list, moves.join("; ")];
}

function printOverflows({ overflows, legend: { links, routers } }: WhatIfReport): void {
  printTable(
    ["WOULD OVERFLOW", "CAPACITY", "TODAY", "OFFERED", "FULL", "ONCE LSPS HAVE MOVED"],
    overflows.map(({ link, capacityBytesPerSecond: capacity, offeredBytesPerSecond: offered, ...loads }) => [
      [links[link]?.from, links[link]?.to].map((id = "") => routers[id]).join(">"),
      rounded(capacity),
      rounded(loads.beforeBytesPerSecond),
      rounded(offered),
      shareOf(offered, capacity),
      rounded(loads.afterBytesPerSecond),
    ]),
  );
  print("");
}

function printReport(report: WhatIfReport, noun: string): void {
  const { examined, counts, impacts, notes, legend } = report;
  if (impacts.length > 0) {
    printTable(
      ["EFFECT", "NAME", "HEAD", "TAIL", "COST", "NEW LIST", "DETAIL"],
      impacts.map((impact) => rowOf(impact, legend)),
    );
    print("");
  }
  if (report.overflows.length > 0) printOverflows(report);
  const affected = Object.values(counts).reduce((sum, count) => sum + count, 0);
  if (examined === 0) print("There are no LSPs to judge. Add --all-pairs to judge a path between every two routers.");
  else print(`Of ${plural(examined, noun)}, ${describeCounts(counts) || "none would be affected"}.`);
  if (affected > impacts.length) print(`The ${impacts.length} gravest are shown. Raise --limit for more.`);
  for (const note of notes) print(note);
}

export function addWhatIfCommand(program: Command): void {
  const command = program
    .command("what-if")
    .summary("see what a failure or a change would do")
    .description(
      "See which LSPs would move, get worse or lose their path. It touches nothing live. Exits with 2 if any would lose its path, or stay on what is drained.",
    )
    .optionsGroup("The scenario (repeat and combine these):")
    .option("--fail-link <a,b[,address]>", "the links between two routers go down", repeated(parseLink))
    .option("--fail-node, --fail-router <routers>", "these go down", listed(String))
    .option("--fail-srlg <numbers>", "every link in these shared-risk groups goes down", listed(u32))
    .option("--drain-link <a,b[,address]>", "it stays up, and flexpce avoids it", repeated(parseLink))
    .option("--drain-node, --drain-router <routers>", "they stay up, and flexpce avoids crossing them", listed(String))
    .option("--drain-srlg <numbers>", "their links stay up, and flexpce avoids them", listed(u32))
    .option("--igp-metric <a,b=number>", "a link's IGP metric changes", repeated(metricChange("igp", u32)))
    .option("--te-metric <a,b=number>", "a link's TE metric changes", repeated(metricChange("te", u32)))
    .option("--delay <a,b=time>", "a link's delay changes", repeated(metricChange("delayUs", parseDelayUs)))
    .option("--one-way", "those three apply from a to b only")
    .option("--fad <algorithm:field=value>", `a definition's ${FAD_FIELDS} changes`, repeated(String))
    .optionsGroup("What to judge (default: the server's LSPs, or a file's pairs of routers):")
    .option("--policies <file>", "with --topology, the policies of this file")
    .option("--all-pairs", "a path between every pair of routers, of at most 100 routers")
    .option("--algo, --algorithm <number>", "the pairs' algorithm", u8)
    .option("--objective <metric>", "the pairs' objective")
    .option("--srv6", "the pairs' SIDs are SRv6")
    .option("--limit <count>", "the most to list, gravest first", wholeNumber(0, MAX_PAGE_SIZE), 50);
  withSourceOptions(command)
    .addHelpText(
      "after",
      examples(
        "what-if --fail-link ams1,fra1",
        "what-if --drain-router fra1 --fail-srlg 101",
        "what-if --igp-metric ams1,lon1=500 --fad 128:exclude-any=red,blue",
        "what-if --fail-router fra1 --topology network.yaml --policies policies.yaml",
      ),
    )
    .action(async (options: WhatIfOptions) => {
      const source = await openSource(options);
      const request = requestOf(options, await source.colors());
      const report = await source.whatIf(request);
      if (options.json) printJson(report);
      else printReport(report, request.pairs === undefined ? "LSP" : "pair");
      if (report.counts.lost + report.counts.stays > 0) process.exitCode = ExitCode.badNews;
      else if (report.counts.unknown > 0) process.exitCode = ExitCode.unknown;
    });
}
