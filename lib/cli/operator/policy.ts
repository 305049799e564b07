import type { Command } from "commander";
import type { ChangeResult, WriteReport } from "../../api/schemas/changes.ts";
import type { PolicyView } from "../../api/schemas/paths.ts";
import type { OverlayView } from "../../api/schemas/topology.ts";
import { explainIssues } from "../../base/schema-errors.ts";
import { UserError } from "../../base/user-error.ts";
import type { ColorNames } from "../../model/color-names.ts";
import { PolicyEntry } from "../../model/policy.ts";
import type { PathResult } from "../../model/result.ts";
import { type OutageOptions, outageAllowed, warnOf, withOutageOption } from "../change/outage.ts";
import { TAG_HELP } from "../change/tag-scope.ts";
import { printError } from "../change/terminal.ts";
import { ApiClient, type ServerOptions, withServerOptions } from "../client.ts";
import { constraintsOf, intentOptionsIn, withIntentOptions } from "../intent/intent-options.ts";
import { examples, print, printFields, printJson, printTable } from "../table.ts";
import { listed, u32 } from "../typed-values.ts";
import { addListCommand } from "./listing.ts";
import { costOf, troubleOf } from "./lsps.ts";
import { sortedOverlays } from "./overlay.ts";
import { type ApplyOptions, applyPolicies } from "./policy-apply.ts";
import { describeCosts } from "./print-path.ts";

interface ListOptions extends ServerOptions {
  tag?: string;
  owner?: string;
}

interface SetOptions extends ApplyOptions {
  description?: string;
  owner?: string;
  tags?: string[];
  color: number;
  preference?: number;
  bindingSid?: number | string;
  smallGainPercent?: number;
  keepLastList?: boolean;
}

const urlOf = (name: string): string => `/v1/policies/${encodeURIComponent(name)}`;

async function chosen(client: ApiClient, { tag, owner }: ListOptions, preview?: true): Promise<PolicyView[]> {
  const views = await client.list<PolicyView>("/v1/policies", { tag, preview });
  return views.filter(({ policy }) => owner === undefined || policy.owner === owner);
}

function wouldGet(result: PathResult | undefined): string | undefined {
  if (result?.status === "unfinished") return `its path is unknown: ${result.reason}`;
  if (result?.status !== "found") return result && `it would have no path: ${result.reason}`;
  return `it would get ${result.sids.join(" ")} (${describeCosts(result)})`;
}

async function list(options: ListOptions): Promise<void> {
  const views = await chosen(new ApiClient(options), options, true);
  if (options.json) return printJson(views);
  if (views.length === 0 && (options.tag ?? options.owner) !== undefined) return print("No policy matches.");
  if (views.length === 0) return print("There are no policies. `flexpce policy apply --help` shows how to make one.");
  printTable(
    ["NAME", "HEAD", "TAIL", "COLOR", "PREF", "ALGO", "BSID", "STATE", "SIDS", "COST", "OWNER", "TAGS", "NOTE"],
    views.map(({ policy, lsp, ...rest }) => [
      policy.name,
      policy.head,
      policy.tail,
      policy.color,
      policy.preference,
      policy.segments === undefined ? (policy.constraints.algorithm ?? 0) : "explicit",
      lsp?.bindingSid ?? policy.bindingSid,
      lsp?.state ?? "waiting",
      lsp?.sids.join(" "),
      lsp && costOf(lsp),
      policy.owner,
      policy.tags?.join(","),
      [lsp && troubleOf(lsp), rest.waiting, wouldGet(rest.result)].filter(Boolean).join("; "),
    ]),
  );
  for (const warning of new Set(views.flatMap(({ warnings = [] }) => warnings))) printError(`warning: ${warning}`);
}

async function show(name: string, options: ServerOptions): Promise<void> {
  const client = new ApiClient(options);
  const view: PolicyView = await client.get(urlOf(name));
  if (options.json) return printJson(view);
  const { entryOfPolicy, yamlLines } = await import("../intent/policy-export.ts");
  const { policy, lsp, waiting, result, warnings } = view;
  print(...yamlLines(entryOfPolicy(policy, await client.get("/v1/colors"))), "");
  printFields([
    ["State", lsp?.state ?? "waiting"],
    ["On the router", lsp?.sids.join(" ")],
    ["Cost", lsp && costOf(lsp)],
    ["Note", lsp === undefined ? waiting : troubleOf(lsp)],
    ["Path", wouldGet(result)],
    ["Warning", warnings?.join(" ")],
  ]);
}

async function exportPolicies(options: ListOptions & { overlays?: boolean }): Promise<void> {
  const { entryOfPolicy, yamlLines } = await import("../intent/policy-export.ts");
  const { entriesOfOverlays } = await import("../intent/overlay-entry.ts");
  const client = new ApiClient(options);
  const colors: ColorNames = await client.get("/v1/colors");
  const policies = (await chosen(client, options)).map(({ policy }) => entryOfPolicy(policy, colors));
  const overlays = options.overlays ? await client.list<OverlayView>("/v1/overlays") : undefined;
  const file = {
    policies,
    overlays: overlays && entriesOfOverlays(sortedOverlays(overlays)),
  };
  if (options.json) printJson(file);
  else for (const line of yamlLines(file)) print(line);
}

async function remove(given: string[], options: OutageOptions & { note?: string }): Promise<void> {
  const client = new ApiClient(options);
  const names = [...new Set(given)];
  // Look every name up first, so that nothing is deleted if one is wrong.
  for (const name of names) await client.get(urlOf(name));
  const allowOutage = await outageAllowed(options, () =>
    client.send<ChangeResult>("POST", "/v1/changes", { deletePolicies: names }, { dryRun: true }),
  );
  for (const name of names) {
    const report: WriteReport = await client.send("DELETE", urlOf(name), undefined, {
      allowOutage,
      note: options.note,
    });
    if (!options.json) print(`Deleted ${name}.`);
    warnOf(report);
  }
  if (options.json) printJson({ deleted: names });
}

function withNoteAndOutage(command: Command): Command {
  return withOutageOption(command.option("-m, --note <text>", "why; it is kept with the revision"));
}

function withFilters(command: Command): Command {
  return command.option("--tag <tag>", "only those with this tag").option("--owner <name>", "only this owner's");
}

function policyOfFlags(fields: object, options: SetOptions, colors: ColorNames): PolicyEntry {
  const { color, preference, bindingSid, smallGainPercent, keepLastList, description, owner, tags } = options;
  const own = { color, preference, bindingSid, smallGainPercent, keepLastList, description, owner, tags };
  const constraints = constraintsOf(intentOptionsIn(options), colors);
  const { data, error } = PolicyEntry.safeParse({ ...fields, ...own, constraints });
  if (error !== undefined) throw new UserError(explainIssues(PolicyEntry, error));
  return data;
}

const SET_EXAMPLE = "policy set ams-sin-fast ams1 sin1 --color 100 --algo 128";
const FORCE = "take a policy that names routers or links which the topology lacks";
const SAMPLE = `
The file:
  policies:
    - name: ams-sin-fast
      head: ams1
      tail: sin1
      color: 100
      algorithm: 128       # these take the names of the flags of \`flexpce path\`
      maxDelay: 90ms
      excludeColor: [red]
`;

export function addPolicyCommand(program: Command): void {
  const policy = program
    .command("policy")
    .alias("policies")
    .summary("keep SR Policies on routers")
    .description("SR Policies that flexpce creates on their head-ends, and keeps on their best paths.")
    .addHelpText("after", examples("policy", "policy apply -f policies.yaml --dry-run", SET_EXAMPLE));

  withFilters(addListCommand(policy, "list the policies, with the state of each on its router", list));

  withServerOptions(policy.command("show").description("show one policy, and its state").argument("<name>"))
    .addHelpText("after", examples("policy show ams-sin-fast"))
    .action(show);

  const exporting = policy
    .command("export")
    .description("print the policies as a file that `apply` reads")
    .option("--overlays", "add the overlays, which `flexpce apply` reads");
  withServerOptions(withFilters(exporting))
    .addHelpText("after", examples("policy export > policies.yaml", "policy export --tag voice"))
    .action(exportPolicies);

  const applying = policy
    .command("apply")
    .summary("make the policies those of a file")
    .description(
      "Make the policies those of a file, showing what changes. Exits with 2 if a new or changed one has no path.",
    )
    .requiredOption("-f, --file <file>", "YAML or JSON, or - for standard input")
    .option("--dry-run", "show the changes and the paths, and change nothing")
    .option("--prune", "delete the policies that the file does not list")
    .option("--tag <tag>", TAG_HELP)
    .option("--force", FORCE);
  withServerOptions(withNoteAndOutage(applying))
    .addHelpText(
      "after",
      SAMPLE + examples("policy apply -f policies.yaml --dry-run", "policy apply -f policies.yaml --prune"),
    )
    .action(async (options: ApplyOptions & { file: string }) => {
      const { readPolicyFile } = await import("../intent/policy-file.ts");
      await applyPolicies((colors) => readPolicyFile(options.file, colors), options);
    });

  const setting = policy
    .command("set")
    .alias("create")
    .summary("create or replace one policy")
    .description("Create or replace one policy, with the flags of `flexpce path`. Exits with 2 if it has no path.")
    .argument("<name>")
    .argument("<head>", "a router's name or address")
    .argument("<tail>", "a router's name or address")
    .requiredOption("--color <number>", "the SR Policy's colour", u32)
    .option("--preference <number>", "of the candidate path (default: 100)", u32)
    .option("--binding-sid <sid>", "a label or an SRv6 SID", (text) => (/^\d+$/.test(text) ? Number(text) : text))
    .option("--keep-last-list", "where no list meets the constraints, stay on the last one while it delivers")
    .option("--small-gain-percent <number>", "a smaller gain must last before it moves the LSP (default: 3)", Number)
    .option("--description <text>", "what it is for")
    .option("--owner <name>", "who answers for it")
    .option("--tag, --tags <tags>", "such as a team's name, between commas", listed(String))
    .option("--dry-run", "show the change and the path, and change nothing")
    .option("--force", FORCE);
  withServerOptions(withIntentOptions(withNoteAndOutage(setting)))
    .addHelpText("after", examples(SET_EXAMPLE))
    .action((name: string, head: string, tail: string, options: SetOptions) =>
      applyPolicies(async (colors) => [policyOfFlags({ name, head, tail }, options, colors)], options),
    );

  const deleting = policy.command("delete").description("delete policies, and remove them from their routers");
  withServerOptions(withNoteAndOutage(deleting.argument("<names...>")))
    .addHelpText("after", examples("policy delete ams-sin-fast"))
    .action(remove);
}
