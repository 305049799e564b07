import type { Command } from "commander";
import type { RevisionComparison } from "../../api/schemas/changes.ts";
import { MAX_PAGE_SIZE, type Page } from "../../api/schemas/common.ts";
import { UserError } from "../../base/user-error.ts";
import type { ColorNames } from "../../model/color-names.ts";
import type { Revision, RevisionSummary } from "../../model/revision.ts";
import { printChanges } from "../change/print-changes.ts";
import { type ReviewOptions, review, withCommitOptions } from "../change/review.ts";
import { ApiClient, ApiError, type ServerOptions, withServerOptions } from "../client.ts";
import { examples, formatTime, print, printFields, printJson, printTable } from "../table.ts";
import { wholeNumber } from "../typed-values.ts";
import { addListCommand } from "./listing.ts";

const revisionNumber = wholeNumber(0, Number.MAX_SAFE_INTEGER);

async function list(options: ServerOptions & { limit?: number }): Promise<void> {
  const { items, total } = await new ApiClient(options).get<Page<RevisionSummary>>("/v1/revisions", {
    limit: options.limit,
  });
  if (options.json) return printJson(items);
  if (items.length === 0) return print("There are no revisions. Each change of policies or overlays makes one.");
  printTable(
    ["REVISION", "WHEN", "AUTHOR", "REVERTS", "NOTE", "CHANGE"],
    items.map(({ revision, at, author, reverts, note, summary }) => [
      revision,
      formatTime(at),
      author,
      reverts,
      note,
      summary,
    ]),
  );
  if (total > items.length) print("", `The newest ${items.length} of ${total} are shown. Raise --limit for more.`);
}

async function show(number: number, options: ServerOptions): Promise<void> {
  const client = new ApiClient(options);
  const found: Revision = await client.get(`/v1/revisions/${number}`);
  if (options.json) return printJson(found);
  const { revision, at, author, note, reverts, changes } = found;
  printFields([
    ["Revision", revision],
    ["When", formatTime(at)],
    ["Author", author],
    ["Note", note],
    ["Reverts", reverts],
  ]);
  print("");
  printChanges(changes, await client.get("/v1/colors"));
}

async function compare(from: number, to: number | undefined, options: ServerOptions): Promise<void> {
  const client = new ApiClient(options);
  const comparison: RevisionComparison = await client.get("/v1/revisions/compare", { from, to });
  if (options.json) return printJson(comparison);
  const span = `revision ${comparison.from} to revision ${comparison.to}`;
  if (comparison.changes.length === 0) return print(`Nothing differs from ${span}.`);
  print(`From ${span}:`, "");
  printChanges(comparison.changes, await client.get("/v1/colors"));
}

async function revert(number: number, options: ReviewOptions): Promise<void> {
  const client = new ApiClient(options);
  const colors: ColorNames = await client.get("/v1/colors");
  await review(client, options, colors, async () => ({ path: `/v1/revisions/${number}/revert`, body: {} })).catch(
    (error: unknown) => {
      if (!(error instanceof ApiError) || error.problem.conflicts === undefined) throw error;
      throw new UserError(`${error.message} The flag is --force.`);
    },
  );
}

export function addRevisionsCommand(program: Command): void {
  const revisions = program
    .command("revisions")
    .alias("revision")
    .summary("list, compare and revert changes")
    .description(
      "Each change of policies and overlays is a revision, with its author, note, and values before and after.",
    )
    .addHelpText("after", examples("revisions", "revisions show 12", "revisions compare 9 12", "revisions revert 12"));

  addListCommand(revisions, "list the revisions, newest first", list).option(
    "--limit <count>",
    "the most to list",
    wholeNumber(1, MAX_PAGE_SIZE),
    20,
  );

  withServerOptions(revisions.command("show").description("show one, with its values before and after"))
    .argument("<revision>", "its number", revisionNumber)
    .addHelpText("after", examples("revisions show 12"))
    .action(show);

  withServerOptions(revisions.command("compare").alias("diff").description("show what differs between two"))
    .argument("<from>", "a revision's number, or 0 for the state before the first", revisionNumber)
    .argument("[to]", "another (default: the newest)", revisionNumber)
    .addHelpText("after", examples("revisions compare 9 12", "revisions compare 9"))
    .action(compare);

  const reverting = withCommitOptions(revisions.command("revert"))
    .summary("undo one, as a new revision")
    .description("Put back the values that a revision replaced. It is planned and guarded as `flexpce apply` is.")
    .argument("<revision>", "its number", revisionNumber)
    .option("--dry-run", "show the plan, and change nothing")
    .option("--force", "put them back even where they have changed again since");
  withServerOptions(reverting)
    .addHelpText("after", examples("revisions revert 12 --dry-run", 'revisions revert 12 --note "wrong bound"'))
    .action(revert);
}
