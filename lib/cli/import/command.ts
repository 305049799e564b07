import { type Command, Option } from "commander";
import { withServerOptions } from "../client.ts";
import type { ImportOptions } from "./options.ts";

const EXAMPLES = `
The format is told from the content: a typed network in YAML or JSON, GraphML, REPETITA, gobmp or ExaBGP JSON,
BGP or BMP messages in hex, pcap or pcapng, or an export. Any of them may be in gzip.

Examples:
  flexpce import network.yaml
  flexpce import gobmp-dump/ --network lab
  tcpdump -U -w - port 179 | flexpce import --live -`;

export function addImportCommand(program: Command): void {
  const command = program
    .command("import")
    .description("load a topology from files, or follow a live pipe")
    .argument("[file...]", "files or a folder, read as one topology, or - for standard input")
    .option("--source <name>", "its name; an earlier import of that name is replaced (default: the file's name)")
    .option("--dry-run", "read and count, without a server")
    .option("--merge", "load it even if other routers in the network have the same IDs")
    .addOption(
      new Option("--live", "send standard input's changes as they come (default: once it pauses)").conflicts("dryRun"),
    )
    .option("--no-live", "read standard input to its end first, however slow it is")
    .option("--encoding <name>", "of text that is not UTF-8 or UTF-16, such as windows-1252")
    .addOption(new Option("--delay-unit <unit>", "of a graph's delays").choices(["us", "ms", "s"]))
    .addOption(new Option("--list", "list what has been imported").conflicts("remove"))
    .addOption(new Option("--remove <name>", "take an import out of the TED").conflicts("dryRun"))
    .addHelpText("after", EXAMPLES);
  withServerOptions(command).action(async (files: string[], options: ImportOptions) => {
    const { runImport } = await import("./files.ts");
    await runImport(files, options);
  });
}
