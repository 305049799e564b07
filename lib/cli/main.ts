#!/usr/bin/env node
import { Command, Help } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { printable } from "../base/printable.ts";
import { UserError } from "../base/user-error.ts";
import { ApiError } from "./client.ts";
import { addDecodeCommand } from "./decode/decode.ts";
import { ExitCode } from "./exit-codes.ts";
import { addExportCommand } from "./export.ts";
import { addImportCommand } from "./import/command.ts";
import { addOperatorCommands } from "./operator/commands.ts";
import { addServeCommand } from "./server/serve.ts";
import { addUpCommand } from "./server/up.ts";
import { examples } from "./table.ts";

const program = new Command("flexpce")
  .description("A Segment Routing PCE: BGP-LS in, Flex-Algo paths out over PCEP")
  .version(manifest.version, "-V, --version", "print the version")
  .helpOption("-h, --help", "print this help")
  .helpCommand(false)
  .showHelpAfterError("Add --help for the usage and examples.")
  .configureHelp({
    subcommandTerm: (command) => new Help().subcommandTerm(command).replace(/\|\S+| \[options\]/g, ""),
  })
  .configureOutput({
    outputError: (text, write) =>
      write(
        text
          .replace(/^error:/, "flexpce:")
          .split("\n")
          .map(printable)
          .join("\n"),
      ),
  })
  .addHelpText(
    "after",
    `${examples("up --demo", "path ams1 sin1 --algo 128", "lsp voice-ams-sin", "what-if --fail-link ams1,fra1")}

Exit status: 0 all is well, 1 the command failed, 2 the answer is bad news,
3 a search hit its work limit. \`flexpce COMMAND --help\` has more.`,
  );

program.commandsGroup("Run:");
addUpCommand(program);
addServeCommand(program);
addOperatorCommands(program);
program.commandsGroup("Files:");
addImportCommand(program);
addExportCommand(program);
addDecodeCommand(program);
program.commandsGroup("Help:").helpCommand("help [command]", "print a command's help");

// Standard output can close early, as when it is piped to `head`.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
  process.exit();
});

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  console.error(`flexpce: ${printable(error.message)}`);
  process.exit(error instanceof ApiError && error.problem.lost ? ExitCode.badNews : ExitCode.failed);
}
