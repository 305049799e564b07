import { type Command, InvalidArgumentError } from "commander";
import type { FailureItem, FailureKind, Progress, ResilienceReport } from "../../analysis/resilience/schema.ts";
import { plural } from "../../base/format.ts";
import { UserError } from "../../base/user-error.ts";
import { ExitCode } from "../exit-codes.ts";
import { constraintsOf, intentOptionsIn } from "../intent/intent-options.ts";
import { type SourceOptions, withSourceOptions } from "../network-source.ts";
import { openSource } from "../open-source.ts";
import { type Cell, examples, print, printJson, printTable } from "../table.ts";
import { listed, u8, wholeNumber } from "../typed-values.ts";
import { shareOf } from "./bandwidth.ts";

const KINDS: FailureKind[] = ["link", "router", "srlg"];
const MAX_NAMES = 1000;
const NAMED_IN_TABLE = 3;
/** Between two reports of progress: on a terminal, which keeps one line, and in a log. */
const PROGRESS_MS = { terminal: 100, log: 5000 };

/** What can make the command fail. No network survives the loss of an LSP's own head or tail, so that has its own. */
const CRITERIA = {
  outage: (item) => item.outages - item.outagesAtRouter,
  lost: (item) => item.lost - item.lostAtRouter,
  bound: (item) => item.overBound,
  overfill: (item) => item.overfilled,
  "at-router": (item) => item.lostAtRouter,
  never: () => 0,
} satisfies Record<string, (item: FailureItem) => number>;

interface Criterion {
  name: string;
  count(item: FailureItem): number;
  /** What one failure may cost. */
  allowed: number;
}

interface ResilienceOptions extends SourceOptions {
  failures?: FailureKind[];
  failOn?: Criterion[];
  allPairs?: boolean;
  limit: number;
  names: number;
  quiet?: boolean;
}

function failureKind(text: string): FailureKind {
  const kind = KINDS.find((each) => [each, `${each}s`].includes(text === "node" ? "router" : text));
  if (kind === undefined) throw new InvalidArgumentError("Give link, router or srlg.");
  return kind;
}

function criterion(text: string): Criterion {
  const [, name, allowed = "0"] = /^([a-z-]+)(?::(\d{1,9}))?$/.exec(text) ?? [];
  const known = Object.entries(CRITERIA).find(([each]) => each === name);
  if (known === undefined)
    throw new InvalidArgumentError(`Give one of ${Object.keys(CRITERIA).join(", ")}, with :N to allow N in a failure.`);
  return { name: known[0], count: known[1], allowed: Number(allowed) };
}

/** On standard error, so that the output stays clean. */
function progressLine(): { show(progress: Progress): void; end(): void } {
  const { isTTY } = process.stderr;
  const everyMs = isTTY ? PROGRESS_MS.terminal : PROGRESS_MS.log;
  let nextAt = 0;
  return {
    show({ done, total }) {
      if (performance.now() < nextAt && done < total) return;
      nextAt = performance.now() + everyMs;
      const text =
        done === 0
          ? `Computing today's lists, for ${plural(total, "failure")}`
          : `Tried ${done} of ${plural(total, "failure")} (${Math.floor((100 * done) / total)}%)`;
      process.stderr.write(isTTY ? `\r\x1b[K${text}` : `${text}\n`);
    },
    end: () => void (isTTY && process.stderr.write("\r\x1b[K")),
  };
}

function rowOf(item: FailureItem, { legend }: ResilienceReport): Cell[] {
  const names = item.lsps
    .filter(({ consequence }) => consequence !== "at-router")
    .slice(0, NAMED_IN_TABLE)
    .map(({ name, head, tail, consequence }) => {
      const label = name || `${head}>${tail}`;
      return consequence === "outage" ? label : `${label} (${consequence})`;
    });
  const more = CRITERIA.lost(item) - names.length;
  const links = item.overfilledLinks.slice(0, 1).map(({ link, offeredBytesPerSecond, capacityBytesPerSecond }) => {
    const ends = [legend.links[link]?.from, legend.links[link]?.to].map((id = "") => legend.routers[id]);
    return `${ends.join(">")} at ${shareOf(offeredBytesPerSecond, capacityBytesPerSecond)}`;
  });
  const lsps = names.length === 0 ? [] : [`${names.join(", ")}${more > 0 ? ` +${more}` : ""}`];
  const { outages, outagesAtRouter, overBound, overfilled, lost, degraded, failovers, backupsLost, unknown } = item;
  const counts = [outagesAtRouter, overBound, overfilled, lost, degraded, failovers, backupsLost, unknown];
  return [`${item.kind} ${item.name}`, outages, ...counts.map((it) => it || undefined), [...lsps, ...links].join("; ")];
}

function printReport(report: ResilienceReport, noun: string, limit: number, criteria: Criterion[]): void {
  const { items, examined, notes } = report;
  const harms = [CRITERIA.lost, CRITERIA.overfill, (item: FailureItem) => item.unknown];
  const harmful = items.filter(
    (item) => harms.some((count) => count(item) > 0) || criteria.some(({ count }) => count(item) > 0),
  );
  if (harmful.length > 0 && limit > 0) {
    const counts = [
      "OUTAGES",
      "AT ROUTER",
      "OVER BOUND",
      "OVERFILLED",
      "LSPS LOST",
      "DEGRADED",
      "FAILOVERS",
      "BACKUPS",
      "UNKNOWN",
    ];
    printTable(
      ["FAILURE", ...counts, "WHICH"],
      harmful.slice(0, limit).map((item) => rowOf(item, report)),
    );
    print("");
  }
  const failing = (count: (item: FailureItem) => number): number => items.filter((item) => count(item) > 0).length;
  const shortOfOutage = (item: FailureItem): number => (CRITERIA.outage(item) > 0 ? 0 : CRITERIA.lost(item));
  const tally: [number, string][] = [
    [failing(CRITERIA.outage), "would cause an outage"],
    [failing(shortOfOutage), "would take a valid list but cause no outage"],
    [failing(CRITERIA.bound), "would break a bound"],
    [failing(CRITERIA.overfill), "would overfill a link"],
  ];
  const phrases = tally.flatMap(([count, phrase]) => (count > 0 ? [`${count} ${phrase}`] : []));
  if (examined === 0) print("There are no LSPs to judge. Add --all-pairs to judge a path between every two routers.");
  else {
    const tried = `${plural(items.length, "failure")} tried on ${plural(examined, noun)}`;
    print(`Of ${tried}, ${phrases.join(", ") || "none would cause an outage"}.`);
  }
  if (failing(CRITERIA["at-router"]) > 0) print(`That leaves aside the ${noun}s that start or end at a failed router.`);
  if (harmful.length > limit) print(`The ${limit} gravest are shown. Raise --limit for more.`);
  for (const note of notes) print(note);
}

async function resilience(options: ResilienceOptions): Promise<void> {
  const source = await openSource(options);
  const constraints = constraintsOf(intentOptionsIn(options), await source.colors());
  const pairs = options.allPairs || (options.topology !== undefined && options.policies === undefined);
  if (options.allPairs && options.policies !== undefined)
    throw new UserError("Give --all-pairs or --policies, not both.");
  if (!pairs && Object.keys(constraints).length > 0)
    throw new UserError("--algo, --objective and --srv6 go with --all-pairs. LSPs have their own.");
  const request = { failures: [...new Set(options.failures ?? KINDS)], pairs: pairs ? constraints : undefined };
  const progress = options.quiet ? undefined : progressLine();
  const report = await source.resilience({ ...request, limit: options.names }, progress?.show).finally(progress?.end);
  const criteria = options.failOn ?? [criterion("outage")];
  if (options.json) printJson(report);
  else printReport(report, pairs ? "pair" : "LSP", options.limit, criteria);
  if (report.items.some((item) => criteria.some(({ count, allowed }) => count(item) > allowed)))
    process.exitCode = ExitCode.badNews;
  else if (criteria.some(({ name }) => name !== "never") && report.items.some(({ unknown }) => unknown > 0))
    process.exitCode = ExitCode.unknown;
}

export function addResilienceCommand(program: Command): void {
  const command = program
    .command("resilience")
    .summary("fail every link, router and SRLG in turn")
    .description(
      "Fail every link, router and SRLG in turn, and rank them by the harm done. It touches nothing live. Exits with 2 if a failure would cause an outage, or as --fail-on says.",
    )
    .option("--failures <kinds>", "any of link, router and srlg (default: all)", listed(failureKind))
    .option(
      "--fail-on <what[:allowed]>",
      `exit with 2 on any of ${Object.keys(CRITERIA).join(", ")} (default: outage)`,
      listed(criterion),
    )
    .option("--limit <count>", "the most failures in the table; JSON has all", wholeNumber(0, 100_000), 20)
    .option("--names <count>", "the most LSPs and links that JSON lists for a failure", wholeNumber(0, MAX_NAMES), 20)
    .option("-q, --quiet", "show no progress")
    .optionsGroup("What to judge (default: the server's LSPs, or a file's pairs of routers):")
    .option("--policies <file>", "with --topology, the policies of this file")
    .option("--all-pairs", "a path between every pair of routers, of at most 100 routers")
    .option("--algo, --algorithm <number>", "the pairs' algorithm", u8)
    .option("--objective <metric>", "the pairs' objective")
    .option("--srv6", "the pairs' SIDs are SRv6");
  withSourceOptions(command)
    .addHelpText(
      "after",
      examples(
        "resilience",
        "resilience --failures link,srlg --fail-on lost,overfill",
        "resilience --topology network.yaml --policies policies.yaml --fail-on outage:2 --json",
      ),
    )
    .action(resilience);
}
