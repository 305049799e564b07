import type { Command } from "commander";
import type { DoctorReport } from "../api/schemas/topology.ts";
import { plural } from "../base/format.ts";
import { ExitCode } from "./exit-codes.ts";
import { type SourceOptions, withSourceOptions } from "./network-source.ts";
import { openSource } from "./open-source.ts";
import { examples, print, printJson } from "./table.ts";

function printReport({ items, routers, links }: DoctorReport): void {
  for (const { severity, kind, message, remedy } of items)
    print(`${severity}: ${kind}`, `  ${message}`, `  Remedy: ${remedy}`, "");
  const count = (severity: string): number => items.filter((finding) => finding.severity === severity).length;
  const tally = `${plural(count("error"), "error")}, ${plural(count("warning"), "warning")} and ${plural(count("info"), "note")}`;
  if (routers === 0) print("The topology is empty, so there is nothing to examine.");
  else
    print(
      `${items.length === 0 ? "Nothing wrong" : tally} in ${plural(routers, "router")} and ${plural(links, "link")}.`,
    );
}

export function addDoctorCommand(program: Command): void {
  const command = program
    .command("doctor")
    .summary("list what would make paths wrong or missing")
    .description(
      "List what in the topology would make paths wrong or missing, with remedies. Exits with 2 on an error.",
    )
    .option("--strict", "exit with 2 on a warning too");
  withSourceOptions(command)
    .addHelpText("after", examples("doctor", "doctor --topology dump.json --strict"))
    .action(async (options: SourceOptions & { strict?: boolean }) => {
      const report = await (await openSource(options)).doctor();
      if (options.json) printJson(report);
      else printReport(report);
      const failing = options.strict ? ["error", "warning"] : ["error"];
      if (report.items.some(({ severity }) => failing.includes(severity))) process.exitCode = ExitCode.badNews;
    });
}
