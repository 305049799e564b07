// `policy apply` and `policy set`. Scripts read their output and exit status, so those stay as released.
import type { ChangeRequest, ChangeResult } from "../../api/schemas/changes.ts";
import type { PolicyView } from "../../api/schemas/paths.ts";
import { plural } from "../../base/format.ts";
import { UserError } from "../../base/user-error.ts";
import type { ColorNames } from "../../model/color-names.ts";
import { describeConstraints } from "../../model/constraints.ts";
import { plainNotation } from "../../model/notation.ts";
import { PolicyEntry } from "../../model/policy.ts";
import { diffPolicies, type FieldChange } from "../../model/policy-diff.ts";
import { Constraints } from "../../model/request.ts";
import type { PathResult } from "../../model/result.ts";
import { type OutageOptions, outageAllowed, warnOfPlan } from "../change/outage.ts";
import { unlistedPolicies } from "../change/tag-scope.ts";
import { ApiClient, ApiError, type Query } from "../client.ts";
import { ExitCode } from "../exit-codes.ts";
import { print, printJson } from "../table.ts";
import { describeCosts } from "./print-path.ts";

export interface ApplyOptions extends OutageOptions {
  note?: string;
  file?: string;
  dryRun?: boolean;
  prune?: boolean;
  tag?: string;
  force?: boolean;
}

interface Step {
  action: "create" | "replace" | "delete";
  policy: PolicyEntry;
  changes: FieldChange[];
  result?: PathResult | undefined;
  waiting?: string | undefined;
}

function describeField(field: string, value: unknown, colors: ColorNames): string {
  const phrases = describeConstraints(Constraints.safeParse({ [field]: value }).data ?? {}, plainNotation(colors));
  return phrases.join("; ") || `${field}: ${typeof value === "object" ? JSON.stringify(value) : value}`;
}

function printStep({ action, policy, changes, result, waiting }: Step, colors: ColorNames): void {
  const sign = { create: "+", replace: "~", delete: "-" }[action];
  print(`${sign} ${policy.name}: ${policy.head} to ${policy.tail}, color ${policy.color}`);
  for (const { field, before, after } of changes) {
    if (action === "create" && ["name", "head", "tail", "color"].includes(field)) continue;
    if (action === "create" && field === "preference" && after === PolicyEntry.shape.preference.parse(undefined))
      continue;
    if (before !== undefined) print(`    - ${describeField(field, before, colors)}`);
    if (after !== undefined) print(`    + ${describeField(field, after, colors)}`);
  }
  if (result === undefined) return;
  print(
    result.status === "found"
      ? `    path: ${result.sids.join(" ")} (${describeCosts(result)})`
      : `    no path: ${result.reason}`,
  );
  if (waiting !== undefined) print(`    waits: ${waiting}`);
}

function stepsOf(
  current: PolicyEntry[],
  wanted: PolicyEntry[],
  { prune = false, tag }: ApplyOptions,
): { steps: Step[]; unchanged: number; unlisted: number } {
  const byName = new Map(current.map((policy) => [policy.name, policy]));
  const unlisted = unlistedPolicies(current, wanted, tag);
  const writes = wanted.flatMap((policy): Step | [] => {
    const before = byName.get(policy.name);
    const changes = diffPolicies(before, policy);
    return changes.length === 0 ? [] : { action: before === undefined ? "create" : "replace", policy, changes };
  });
  const deletions = Array.from(prune ? unlisted : [], (policy): Step => ({ action: "delete", policy, changes: [] }));
  const of = (action: Step["action"]): Step[] => writes.filter((step) => step.action === action);
  return {
    steps: [...deletions, ...of("replace"), ...of("create")],
    unchanged: wanted.length - writes.length,
    unlisted: prune ? 0 : unlisted.length,
  };
}

/** One commit, which the server guards only if its setting says so. */
async function commit(client: ApiClient, steps: Step[], options: ApplyOptions): Promise<ChangeResult> {
  const { dryRun, force, note } = options;
  const change: ChangeRequest = {
    policies: steps.flatMap(({ action, policy }) => (action === "delete" ? [] : policy)),
    deletePolicies: steps.flatMap(({ action, policy }) => (action === "delete" ? policy.name : [])),
    note,
  };
  const send = (query: Query): Promise<ChangeResult> => client.send("POST", "/v1/changes", change, { force, ...query });
  try {
    if (dryRun) return await send({ dryRun });
    return await send({ guard: "setting", allowOutage: await outageAllowed(options, () => send({ dryRun: true })) });
  } catch (error) {
    if (!(error instanceof ApiError) || error.status !== 422) throw error;
    throw new UserError(`${error.message} Nothing was changed. --force takes it all the same.`);
  }
}

export async function applyPolicies(
  read: (colors: ColorNames) => Promise<PolicyEntry[]>,
  options: ApplyOptions,
): Promise<void> {
  const { dryRun = false } = options;
  const client = new ApiClient(options);
  const colors: ColorNames = await client.get("/v1/colors");
  const wanted = await read(colors);
  const { steps, unchanged, unlisted } = stepsOf(
    (await client.list<PolicyView>("/v1/policies")).map(({ policy }) => policy),
    wanted,
    options,
  );

  if (steps.length > 0) {
    const plan = await commit(client, steps, options);
    const planned = new Map(plan.policies.map((policy) => [policy.name, policy]));
    for (const step of steps) {
      step.result = planned.get(step.policy.name)?.result;
      step.waiting = planned.get(step.policy.name)?.waiting;
      if (!options.json) printStep(step, colors);
    }
    warnOfPlan(plan, dryRun);
  }

  const statuses = steps.map(({ result }) => result?.status);
  if (statuses.includes("no-path")) process.exitCode = ExitCode.badNews;
  else if (statuses.includes("unfinished")) process.exitCode = ExitCode.unknown;
  if (options.json) return printJson({ dryRun, steps, unchanged, unlisted });
  const count = (action: Step["action"]): number => steps.filter((step) => step.action === action).length;
  const [created, replaced, deleted] = dryRun
    ? ["to create", "to replace", "to delete"]
    : ["created", "replaced", "deleted"];
  if (steps.length > 0) print("");
  print(
    `${count("create")} ${created}, ${count("replace")} ${replaced}, ${count("delete")} ${deleted}, ${unchanged} unchanged.${dryRun ? " This was a dry run." : ""}`,
  );
  if (unlisted > 0 && options.file !== undefined)
    print(
      `The server has ${plural(unlisted, "policy", "policies")} that the file does not list. --prune deletes those.`,
    );
}
