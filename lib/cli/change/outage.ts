// For the commands that change one thing at once: `policy` and `overlay`. They go ahead and warn, but ask a person first.
import type { Command } from "commander";
import type { ChangePlan, PlannedEffect } from "../../analysis/plan/schema.ts";
import type { WriteReport } from "../../api/schemas/changes.ts";
import { describeEffect } from "../../model/effects.ts";
import { ApiError, type ServerOptions } from "../client.ts";
import { confirm, onTerminal, printError } from "./terminal.ts";

export interface OutageOptions extends ServerOptions {
  allowOutage?: boolean;
}

const MAX_LISTED = 20;

export function withOutageOption(command: Command): Command {
  return command.option("--allow-outage", "go ahead without asking, though an LSP would lose its path");
}

function describeLosses({ effects, lost }: ChangePlan, takes: (effect: PlannedEffect) => boolean): string[] {
  const taken = effects.filter(takes);
  const more = Math.max(taken.length, lost.length) - MAX_LISTED;
  return [...taken.slice(0, MAX_LISTED).map(describeEffect), ...(more > 0 ? [`and ${more} more`] : [])];
}

const isLost = ({ effect }: PlannedEffect): boolean => effect === "lost";
const takesPath = (planned: PlannedEffect): boolean =>
  isLost(planned) || (planned.effect === "deleted" && planned.before !== undefined && "sids" in planned.before);

/**
 * Whether an outage is allowed: by the flag or, on a terminal, by the answer to a question that lists it. Throws if the
 * answer is no.
 */
export async function outageAllowed(
  options: OutageOptions,
  dryRun: () => Promise<ChangePlan | undefined>,
): Promise<true | undefined> {
  if (options.allowOutage) return true;
  if (!onTerminal(options)) return undefined;
  const plan = await dryRun().catch((error: unknown) => {
    if (!(error instanceof ApiError)) throw error;
    return error;
  });
  if (plan instanceof ApiError) {
    // The change itself will be refused for the same reason, with the command's own advice.
    if (plan.status < 500 && plan.status !== 429) return undefined;
    printError(`Whether this takes a path away cannot be checked: ${plan.message}`);
    await confirm("Go ahead?");
    return undefined;
  }
  const losses = plan ? describeLosses(plan, takesPath) : [];
  if (losses.length === 0) return undefined;
  printError(...losses);
  await confirm("Go ahead?");
  return true;
}

/** Says on standard error what a change has taken away. Standard output stays as scripts know it. */
export function warnOf({ lost = [], warnings }: Pick<WriteReport, "lost" | "warnings">): void {
  // The server's first warning then sums up the same losses.
  const others = warnings.slice(lost.length > 0 ? 1 : 0);
  printError(...[...lost.map((name) => `${name} loses its path`), ...others].map((line) => `warning: ${line}`));
}

export function warnOfPlan({ effects, lost, warnings }: ChangePlan, dryRun: boolean): void {
  const losses = dryRun ? effects.filter(isLost).map(describeEffect) : lost.map((name) => `${name} loses its path`);
  // Standard output already says which new policy has no path.
  const others = warnings.filter((warning) => !/^Policy \S+ would have no path/.test(warning));
  printError(...[...losses, ...others].map((line) => `warning: ${line}`));
}
