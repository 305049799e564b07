#!/usr/bin/env node
import { Command } from "commander";
import { printable } from "../wire/printable.ts";
import { UserError } from "../wire/user-error.ts";
import { addDecodeCommand } from "./decode.ts";
import { addExportCommand } from "./export.ts";
import { addImportCommand } from "./import.ts";
import { addOperatorCommands } from "./operator/commands.ts";
import { addServeCommand } from "./serve.ts";
import { addUpCommand } from "./up.ts";

const program = new Command("flexpce")
  .description("A Segment Routing path computation element: BGP-LS in, Flex-Algo paths out over PCEP")
  .showSuggestionAfterError();

addUpCommand(program);
addServeCommand(program);
addOperatorCommands(program);
addImportCommand(program);
addExportCommand(program);
addDecodeCommand(program);

// As when the output goes to `head`.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
  process.exit();
});

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  console.error(`flexpce: ${printable(error.message)}`);
  process.exit(1);
}
