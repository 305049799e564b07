import type { Command } from "commander";
import type { ListedAlgorithm } from "../../analysis/inspect.ts";
import type { Legend } from "../../analysis/legend.ts";
import { formatBandwidth, formatDelay } from "../../base/format.ts";
import type { ColorNames } from "../../model/color-names.ts";
import { metricLabel, metricOfType } from "../../model/metrics.ts";
import { describeColors } from "../../model/notation.ts";
import type { Fad } from "../../ted/objects.ts";
import { type SourceOptions, withSourceOptions } from "../network-source.ts";
import { openSource } from "../open-source.ts";
import { examples, print, printFields, printJson, printTable } from "../table.ts";
import { u8 } from "../typed-values.ts";

type Area = ListedAlgorithm["areas"][number];

const MOST_NAMED = 40;

function rulesOf(fad: Fad, colors: ColorNames): string {
  const rule = (name: string, bits: number[] = []): string | false =>
    bits.length > 0 && `${name} ${describeColors(bits, colors)}`;
  return [
    rule("exclude-any", fad.excludeAny),
    rule("include-any", fad.includeAny),
    rule("include-all", fad.includeAll),
    fad.excludeSrlgs?.length && `exclude-srlg ${fad.excludeSrlgs.join(",")}`,
    fad.minBandwidthBytesPerSecond !== undefined && `min-bandwidth ${formatBandwidth(fad.minBandwidthBytesPerSecond)}`,
    fad.maxDelayUs !== undefined && `max-delay ${formatDelay(fad.maxDelayUs)}`,
    fad.referenceBandwidth && `reference-bandwidth ${formatBandwidth(fad.referenceBandwidth.bytesPerSecond)}`,
    fad.bandwidthThresholds && "bandwidth thresholds",
    rule("exclude-any-reverse", fad.excludeAnyReverse),
    rule("include-any-reverse", fad.includeAnyReverse),
    rule("include-all-reverse", fad.includeAllReverse),
  ]
    .filter(Boolean)
    .join("; ");
}

function problemOf({ consistent }: ListedAlgorithm, area: Area): string | undefined {
  return area.unusable ?? (consistent ? undefined : "the areas' winners differ, so no path crosses between them");
}

function printArea(view: ListedAlgorithm, area: Area, { routers, links }: Legend, colors: ColorNames): void {
  const named = (ids: string[]): string => {
    const names = ids.map((id) => routers[id] ?? id).sort();
    return (
      names.slice(0, MOST_NAMED).join(", ") +
      (names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : "")
    );
  };
  printFields([
    ["Algorithm", `${view.algorithm} in ${area.area}`],
    ["Metric", area.metric && metricLabel(area.metric)],
    ["Rules", area.winner && rulesOf(area.winner.fad, colors)],
    ["Winner", area.winner && `${area.winner.name}: ${area.winner.why}`],
    ["Problem", problemOf(view, area)],
    ["Taking part", named(area.participants)],
    ["Not taking part", named(area.absent)],
  ]);
  if (area.definitions.length > 0) {
    print("");
    printTable(
      ["DEFINED BY", "PRIORITY", "METRIC", "RULES", "IGNORED"],
      area.definitions.map(({ name, fad, ignored }) => [
        name,
        fad.priority,
        metricLabel(metricOfType(fad.metricType) ?? `type ${fad.metricType}`),
        rulesOf(fad, colors),
        ignored,
      ]),
    );
  }
  if (area.pruned.length > 0) {
    print("");
    const rows = area.pruned.map(({ link, from, to, rule }) => [
      routers[from] ?? from,
      routers[to] ?? to,
      links[link]?.localAddress,
      rule,
    ]);
    printTable(["PRUNED FROM", "TO", "ADDRESS", "BY RULE"], rows.sort());
    if (area.prunedCount > rows.length) print(`And ${area.prunedCount - rows.length} more.`);
  }
}

export function addAlgorithmsCommand(program: Command): void {
  const command = program
    .command("algorithms")
    .alias("algorithm")
    .summary("list the algorithms, or explain one")
    .description("List the algorithms, or show one's definitions, winner and pruned links.")
    .argument("[number]", "an algorithm", u8);
  withSourceOptions(command)
    .addHelpText("after", examples("algorithms", "algorithms 128", "algorithms --topology dump.json"))
    .action(async (only: number | undefined, options: SourceOptions) => {
      const source = await openSource(options);
      const [list, colors] = await Promise.all([source.algorithms(only), source.colors()]);
      if (options.json) return printJson(list);
      const areas = list.items.flatMap((view) => view.areas.map((area) => ({ view, area })));
      if (areas.length === 0) return print("There are no algorithms, as the topology has no routers.");
      if (only !== undefined) {
        for (const [index, { view, area }] of areas.entries()) {
          if (index > 0) print("");
          printArea(view, area, list.legend, colors);
        }
        return;
      }
      printTable(
        ["ALGORITHM", "AREA", "METRIC", "RULES", "WINNER", "ROUTERS", "PRUNED LINKS", "PROBLEM"],
        areas.map(({ view, area }) => [
          view.algorithm,
          area.area,
          area.metric && metricLabel(area.metric),
          area.winner && rulesOf(area.winner.fad, colors),
          area.winner?.name,
          `${area.participants.length} of ${area.participants.length + area.absent.length}`,
          area.prunedCount,
          problemOf(view, area),
        ]),
      );
    });
}
