// What `plan`, `apply` and `revisions revert` share: plan a change, show it, and commit what was shown.
import { isDeepStrictEqual } from "node:util";
import type { Command } from "commander";
import type { ChangeOptions, ChangeResult } from "../../api/schemas/changes.ts";
import { plural } from "../../base/format.ts";
import { UserError } from "../../base/user-error.ts";
import type { ColorNames } from "../../model/color-names.ts";
import { changesNothing, firstFew } from "../../model/revision-wording.ts";
import { type ApiClient, ApiError, type ServerOptions } from "../client.ts";
import { ExitCode } from "../exit-codes.ts";
import { print, printJson } from "../table.ts";
import { wholeNumber } from "../typed-values.ts";
import { printChanges } from "./print-changes.ts";
import { printEffects } from "./print-effects.ts";
import { confirm, onTerminal, printError } from "./terminal.ts";

export interface ReviewOptions extends ServerOptions {
  dryRun?: boolean;
  note?: string;
  allowOutage?: boolean;
  baseRevision?: number;
  force?: boolean;
  yes?: boolean;
}

/** A request to a route that answers with a `ChangeResult`. */
export interface Proposal {
  path: string;
  body: ChangeOptions;
  /** Printed under the plan. */
  remarks?: string[];
}

const MAX_PLANS = 10;
const MAX_NAMED = 20;

export function withCommitOptions(command: Command): Command {
  return command
    .option("-m, --note <text>", "why; it is kept with the revision")
    .option("--allow-outage", "go ahead though an LSP would lose its path")
    .option(
      "--base-revision <number>",
      "refuse unless this is still the newest revision",
      wholeNumber(0, Number.MAX_SAFE_INTEGER),
    )
    .option("-y, --yes", "do not ask on a terminal");
}

const isOutdated = (error: unknown): boolean => error instanceof ApiError && error.problem.revision !== undefined;

function statusOf({ lost, policies, counts }: ChangeResult, { allowOutage }: ReviewOptions): number | undefined {
  const pathless = policies.some(({ action, result }) => action !== "unchanged" && result?.status === "no-path");
  if ((lost.length > 0 || pathless) && !allowOutage) return ExitCode.badNews;
  const unfinished = counts.unknown > 0 || policies.some(({ result }) => result?.status === "unfinished");
  return unfinished ? ExitCode.unknown : undefined;
}

function describeLoss({ lost }: ChangeResult): string {
  return `${plural(lost.length, "LSP")} would lose ${lost.length === 1 ? "its path" : "their paths"}: ${firstFew(lost, MAX_NAMED)}.`;
}

function printPlan(plan: ChangeResult, { remarks = [] }: Proposal, colors: ColorNames): void {
  if (changesNothing(plan)) {
    print(`There is nothing to change at revision ${plan.revision}.`);
    for (const warning of plan.warnings) print(`Warning: ${warning}`);
  } else {
    printChanges(plan.changes, colors);
    for (const line of plan.drainEnds) print(line);
    print("");
    printEffects(plan);
    for (const { name, action, result } of plan.policies) {
      const listed = plan.effects.some(({ policy }) => policy === name);
      if (action === "replaced" && result?.status === "no-path" && !listed)
        print(`Warning: Policy ${name} would still have no path: ${result.reason}.`);
    }
  }
  for (const remark of remarks) print(remark);
}

function describeApplied({ revision, changes }: ChangeResult): string {
  if (changes.length === 0) return "Applied. A drain's end makes no revision.";
  return `Applied as revision ${revision}. \`flexpce revisions revert ${revision}\` undoes it.`;
}

function sameOutcome(shown: ChangeResult, again: ChangeResult): boolean {
  const gist = ({ changes, counts, lost, effects }: ChangeResult): unknown => ({ changes, counts, lost, effects });
  return isDeepStrictEqual(gist(shown), gist(again));
}

/** Resolves to the last answer of the server. `propose` is asked again whenever another change has come first. */
export async function review(
  client: ApiClient,
  options: ReviewOptions,
  colors: ColorNames,
  propose: () => Promise<Proposal>,
): Promise<ChangeResult> {
  const { dryRun, note, allowOutage, baseRevision: pinned, force, json } = options;
  const send = ({ path, body }: Proposal, baseRevision: number | undefined, dryRun?: true): Promise<ChangeResult> =>
    client.send("POST", path, { ...body, note, allowOutage, baseRevision }, { dryRun, force });
  function finish(result: ChangeResult, applied: boolean): ChangeResult {
    process.exitCode = statusOf(result, options);
    if (json) printJson({ applied, ...result });
    return result;
  }

  let shown: ChangeResult | undefined;
  for (let plans = 1; ; plans++) {
    try {
      const proposal = await propose();
      const plan = await send(proposal, pinned ?? proposal.body.baseRevision, true);
      if (shown !== undefined && !sameOutcome(shown, plan))
        throw new UserError(
          `Nothing was changed: revision ${plan.revision} came first, and alters the plan. Run it again.`,
        );
      if (shown === undefined && !json) printPlan(plan, proposal, colors);
      if (changesNothing(plan)) return finish(plan, false);
      const refused = plan.lost.length > 0 && !allowOutage;
      if (dryRun) {
        if (!json) print("", `This is a plan on revision ${plan.revision}. Nothing was changed.`);
        if (!json && refused) print(`It needs --allow-outage, because ${describeLoss(plan)}`);
        return finish(plan, false);
      }
      if (refused) {
        printError(`Nothing was changed. ${describeLoss(plan)} --allow-outage goes ahead.`);
        return finish(plan, false);
      }
      if (shown === undefined && !options.yes && onTerminal(options)) await confirm("\nApply this?");
      shown = plan;
      const result = await send(proposal, plan.revision);
      // No revision covers the topology, so a link may have failed since the plan.
      const unforeseen = result.lost.filter((name) => !plan.lost.includes(name));
      printError(
        ...unforeseen.map((name) => `warning: ${name} loses its path too: the network changed after the plan`),
      );
      if (!json) print("", describeApplied(result));
      return finish(result, true);
    } catch (error) {
      if (!isOutdated(error) || pinned !== undefined || plans === MAX_PLANS) throw error;
    }
  }
}
