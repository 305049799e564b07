import type { Command } from "commander";
import type { BandwidthView } from "../../analysis/bandwidth.ts";
import { MAX_PAGE_SIZE } from "../../api/schemas/common.ts";
import { formatBandwidth, plural } from "../../base/format.ts";
import { ApiClient, type ServerOptions, withServerOptions } from "../client.ts";
import { examples, print, printJson, printTable } from "../table.ts";
import { wholeNumber } from "../typed-values.ts";

export const rounded = (bytesPerSecond: number): string => formatBandwidth(Number(bytesPerSecond.toPrecision(4)));

export const shareOf = (load: number, capacity: number): string => `${Math.round((100 * load) / capacity)}%`;

function printBookings({ items, total, waiting }: BandwidthView): void {
  if (total === 0) print("No bandwidth is booked.");
  else
    printTable(
      ["FROM", "TO", "BOOKED", "OF", "FULL", "LSPS"],
      items.map(({ fromName, toName, bookedBytesPerSecond: booked, capacityBytesPerSecond: capacity, lsps }) => [
        fromName,
        toName,
        rounded(booked),
        capacity && rounded(capacity),
        capacity && shareOf(booked, capacity),
        lsps,
      ]),
    );
  if (total > items.length)
    print("", `The ${items.length} fullest of ${total} links are shown. Raise --limit for more.`);
  if (waiting > 0)
    print("", `Waiting for a path: ${plural(waiting, "LSP")}. \`flexpce lsps --state no-path\` says why.`);
}

export function addBandwidthCommand(program: Command): void {
  const command = program
    .command("bandwidth")
    .summary("show what is booked on each link")
    .description("Show the bandwidth that LSPs have booked on each direction of each link, fullest first.")
    .option("--limit <count>", "the most links to list", wholeNumber(1, MAX_PAGE_SIZE), 50);
  withServerOptions(command)
    .addHelpText("after", examples("bandwidth", "bandwidth --limit 10 --json"))
    .action(async (options: ServerOptions & { limit: number }) => {
      const view: BandwidthView = await new ApiClient(options).get("/v1/bandwidth", { limit: options.limit });
      if (options.json) printJson(view);
      else printBookings(view);
    });
}
