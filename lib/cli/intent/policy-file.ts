import { z } from "zod";
import { explainIssues, formatPath } from "../../base/schema-errors.ts";
import { UserError } from "../../base/user-error.ts";
import type { ColorNames } from "../../model/color-names.ts";
import { PolicyEntry } from "../../model/policy.ts";
import { Constraints } from "../../model/request.ts";
import { present } from "../../ted/present.ts";
import { readYamlFile } from "../yaml-file.ts";
import { constraintsOf, IntentOptions, Name } from "./intent-options.ts";

const MAX_POLICIES = 100_000;

/** A policy's own fields, and the command's constraint flags as keys. `constraints` takes the API's form. */
const Entry = z.strictObject({
  ...PolicyEntry.shape,
  ...IntentOptions.shape,
  name: Name,
  head: Name,
  tail: Name,
  constraints: Constraints.optional(),
});
const PolicyFile = z.strictObject(
  { policies: z.array(Entry).max(MAX_POLICIES) },
  {
    error: (issue) => (issue.code === "invalid_type" ? "expected the key `policies`, with a list under it" : undefined),
  },
);

function policyOf(entry: z.infer<typeof Entry>, colors: ColorNames): PolicyEntry {
  const [given, fromOptions] = [entry.constraints ?? {}, constraintsOf(entry, colors)];
  const twice = Object.keys(given).find((key) => key !== "bounds" && key !== "exclude" && key in fromOptions);
  if (twice !== undefined) throw new UserError(`constraints.${twice} is also set by a key beside \`constraints\`.`);
  const bounds = [...(given.bounds ?? []), ...(fromOptions.bounds ?? [])];
  const exclude = [...(given.exclude ?? []), ...(fromOptions.exclude ?? [])];
  const own = Object.entries(entry).filter(([key]) => Object.hasOwn(PolicyEntry.shape, key));
  const result = PolicyEntry.safeParse({
    ...Object.fromEntries(own),
    constraints: present({ ...given, ...fromOptions, bounds, exclude }),
  });
  if (!result.success) throw new UserError(explainIssues(PolicyEntry, result.error));
  return result.data;
}

/** Reads all of a file's policies, or refuses it with the line and the cause. */
export async function readPolicyFile(path: string, colors: ColorNames): Promise<PolicyEntry[]> {
  const { value, placeOf } = await readYamlFile(path);
  const file = PolicyFile.safeParse(value);
  if (!file.success) {
    throw new UserError(
      explainIssues(PolicyFile, file.error, (keys) =>
        [placeOf(keys), formatPath(keys.slice(keys.length > 2 ? 2 : 0))].filter(Boolean).join(": "),
      ),
    );
  }
  const names = new Set<string>();
  const identities = new Map<string, string>();
  return file.data.policies.map((entry, index) => {
    try {
      if (names.has(entry.name)) throw new UserError("an earlier policy has this name.");
      const identity = JSON.stringify([
        entry.head.toLowerCase(),
        entry.tail.toLowerCase(),
        entry.color,
        entry.preference,
      ]);
      if (identities.has(identity))
        throw new UserError(`policy ${identities.get(identity)} has the same head, tail, color and preference.`);
      names.add(entry.name);
      identities.set(identity, entry.name);
      return policyOf(entry, colors);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      throw new UserError(`${placeOf(["policies", index])}: policy ${entry.name}: ${error.message}`);
    }
  });
}
