import type { Command } from "commander";
import type { ChangeRequest } from "../../api/schemas/changes.ts";
import type { Page } from "../../api/schemas/common.ts";
import type { PolicyView } from "../../api/schemas/paths.ts";
import type { OverlayView } from "../../api/schemas/topology.ts";
import { plural } from "../../base/format.ts";
import { UserError } from "../../base/user-error.ts";
import type { ColorNames } from "../../model/color-names.ts";
import { diffPolicies } from "../../model/policy-diff.ts";
import type { RevisionSummary } from "../../model/revision.ts";
import { changesNothing } from "../../model/revision-wording.ts";
import { ApiClient, ApiError, withServerOptions } from "../client.ts";
import { ExitCode } from "../exit-codes.ts";
import type { ChangeFile } from "../intent/policy-file.ts";
import { examples } from "../table.ts";
import { type Proposal, type ReviewOptions, review, withCommitOptions } from "./review.ts";
import { TAG_HELP, unlistedPolicies } from "./tag-scope.ts";

interface FileOptions extends ReviewOptions {
  file: string;
  prune?: boolean;
  tag?: string;
  check?: boolean;
}

/** Undefined if it has none. The server answers 422 for one that the topology lacks too. */
async function overlayIdOf(client: ApiClient, target: string): Promise<string | undefined> {
  try {
    return (await client.list<OverlayView>("/v1/overlays", { target }))[0]?.id;
  } catch (error) {
    if (error instanceof ApiError && error.status === 422) return undefined;
    throw error;
  }
}

async function proposalOf(client: ApiClient, file: ChangeFile, { prune, tag }: FileOptions): Promise<Proposal> {
  // The revision is read first, so that it is no newer than the policies from which the deletions are worked out.
  const [newest] = (await client.get<Page<RevisionSummary>>("/v1/revisions", { limit: 1 })).items;
  const views = await client.list<PolicyView>("/v1/policies");
  const stored = new Map(views.map(({ policy }) => [policy.name, policy]));
  const { policies = [], deletePolicies, overlays } = file;
  const unlisted = unlistedPolicies([...stored.values()], policies, tag, deletePolicies);
  const body: ChangeRequest = {
    policies: policies.filter((policy) => diffPolicies(stored.get(policy.name), policy).length > 0),
    // One that has gone is left out, so that the file can be applied twice.
    deletePolicies: [
      ...deletePolicies.filter((name) => stored.has(name)),
      ...(prune ? unlisted : []).map(({ name }) => name),
    ],
    overlays,
    baseRevision: newest?.revision ?? 0,
  };
  const remarks = deletePolicies
    .filter((name) => !stored.has(name))
    .map((name) => `There is no policy ${name} to delete.`);
  const deleteOverlays: string[] = [];
  for (const target of file.deleteOverlays) {
    const id = await overlayIdOf(client, target);
    if (id === undefined) remarks.push(`There is no overlay on ${target} to delete.`);
    else deleteOverlays.push(id);
  }
  if (!prune && file.policies !== undefined && unlisted.length > 0) {
    const others = `${plural(unlisted.length, "policy", "policies")}${tag === undefined ? "" : ` tagged ${tag}`}`;
    remarks.push(`The server has ${others} that the file does not list. --prune deletes those.`);
  }
  const change: ChangeRequest = { ...body, deleteOverlays };
  return { path: "/v1/changes", body: change, remarks };
}

async function applyFile(options: FileOptions): Promise<void> {
  const { readChangeFile } = await import("../intent/policy-file.ts");
  const client = new ApiClient(options);
  const colors: ColorNames = await client.get("/v1/colors");
  const file = await readChangeFile(options.file, colors);
  if (options.prune && file.policies === undefined)
    throw new UserError("--prune needs the key `policies` in the file. To delete them all, write `policies: []`.");
  const result = await review(client, options, colors, () => proposalOf(client, file, options)).catch(
    (error: unknown) => {
      if (!(error instanceof ApiError) || error.status !== 422) throw error;
      throw new UserError(`${error.message} Nothing was changed. --force takes it all the same.`);
    },
  );
  if (options.check && !changesNothing(result)) process.exitCode = ExitCode.badNews;
}

const SAMPLE = `
The file:
  policies:                # each replaces the policy of its name
    - name: ams-sin-fast
      head: ams1
      tail: sin1
      color: 100
      maxDelay: 90ms       # the flags of \`flexpce path\`, in camel case
      tags: [voice]
  deletePolicies: [old-one]
  overlays:                # each keeps the values that it does not give
    - link: ams1,fra1
      drain: true
  deleteOverlays:          # these go first
    - ams1,lon1
`;
const STATUSES =
  "Exits with 2 if an LSP would lose its path or a new or changed policy would have none, unless --allow-outage is given.";

function withFileOptions(command: Command): Command {
  return command
    .requiredOption("-f, --file <file>", "YAML or JSON, or - for standard input")
    .option("--prune", "delete the policies that the file does not list")
    .option("--tag <tag>", TAG_HELP)
    .option("--force", "take routers and links that the topology lacks");
}

export function addApplyCommands(program: Command): void {
  const planning = withFileOptions(program.command("plan"))
    .summary("show what a file of policies and overlays would do")
    .description(
      `Show what \`apply\` would change, and what that would do to each LSP. It changes nothing. ${STATUSES}`,
    )
    .option("--allow-outage", "exit with 0 though an LSP would lose its path")
    .option("--check", "exit with 2 if the server differs from the file at all");
  withServerOptions(planning)
    .addHelpText("after", SAMPLE + examples("plan -f change.yaml", "plan -f voice.yaml --prune --tag voice"))
    .action((options: FileOptions) => applyFile({ ...options, dryRun: true }));

  const applying = withCommitOptions(withFileOptions(program.command("apply")))
    .summary("apply a file of policies and overlays, as one commit")
    .description(
      `Plan a file, and apply it as one revision. It is refused if it takes a working path away. ${STATUSES}`,
    );
  withServerOptions(applying)
    .addHelpText(
      "after",
      SAMPLE + examples('apply -f change.yaml --note "fibre works"', "apply -f voice.yaml --prune --tag voice"),
    )
    .action(applyFile);
}
