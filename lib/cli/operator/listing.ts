import type { Command } from "commander";
import { didYouMean } from "../../base/suggest.ts";
import { UserError } from "../../base/user-error.ts";
import { type ServerOptions, withServerOptions } from "../client.ts";

/** Adds `list` as the default subcommand. A mistyped subcommand therefore reaches it too, as an argument. */
export function addListCommand(
  parent: Command,
  description: string,
  list: (options: ServerOptions) => Promise<void>,
): Command {
  return withServerOptions(parent.command("list", { isDefault: true }).description(description))
    .allowExcessArguments()
    .action(async (options: ServerOptions, { args: [word] }: Command) => {
      if (word === undefined) return list(options);
      const known = parent.commands.map((command) => command.name());
      const advice = didYouMean(word, known) || ` It has ${known.join(", ")}.`;
      throw new UserError(`\`${parent.name()}\` has no command "${word}".${advice}`);
    });
}
