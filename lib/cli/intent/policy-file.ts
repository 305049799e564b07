// The file that `plan`, `apply` and `policy apply` read.
import { z } from "zod";
import { explainIssues, formatPath } from "../../base/schema-errors.ts";
import { UserError } from "../../base/user-error.ts";
import type { ColorNames } from "../../model/color-names.ts";
import { PolicyEntry, PolicyName, PolicyTag } from "../../model/policy.ts";
import { Constraints } from "../../model/request.ts";
import { entryId } from "../../ted/identity.ts";
import type { Overlay } from "../../ted/overlay.ts";
import { present } from "../../ted/present.ts";
import { readYamlFile, type YamlFile } from "../yaml-file.ts";
import { constraintsOf, IntentOptions, many, Name } from "./intent-options.ts";
import { OverlayEntry, overlayOf } from "./overlay-entry.ts";

const MAX_ENTRIES = 100_000;

/** A policy's own fields, and the command's constraint flags as keys. `constraints` takes the API's form. */
const Entry = z.strictObject({
  ...PolicyEntry.shape,
  ...IntentOptions.shape,
  name: Name,
  head: Name,
  tail: Name,
  owner: Name.optional(),
  tags: many(Name.pipe(PolicyTag)),
  constraints: Constraints.optional(),
});
const listOf = <T extends z.ZodType>(item: T): z.ZodOptional<z.ZodArray<T>> =>
  z.array(item).max(MAX_ENTRIES).optional();
const EXPECTED = "expected the key `policies`, with a list under it";
const File = z
  .strictObject(
    {
      policies: listOf(Entry),
      deletePolicies: listOf(Name.pipe(PolicyName)),
      overlays: listOf(OverlayEntry),
      deleteOverlays: listOf(Name),
    },
    { error: (issue) => (issue.code === "invalid_type" ? EXPECTED : undefined) },
  )
  .refine((file) => Object.keys(file).length > 0, EXPECTED);

export interface ChangeFile {
  /** Undefined if the file lacks the key, and so says nothing of which policies there should be. */
  policies: PolicyEntry[] | undefined;
  deletePolicies: string[];
  overlays: Overlay[];
  /** Each a router, or a link as A,B or A,B,ADDRESS. */
  deleteOverlays: string[];
}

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

/** Puts the place before a complaint. */
function at<T>(place: () => string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof UserError ? new UserError(`${place()}: ${error.message}`) : error;
  }
}

function policiesOf(
  entries: z.infer<typeof Entry>[],
  deleted: ReadonlySet<string>,
  { placeOf }: YamlFile,
  colors: ColorNames,
): PolicyEntry[] {
  const names = new Set<string>();
  const identities = new Map<string, string>();
  return entries.map((entry, index) =>
    at(
      () => `${placeOf(["policies", index])}: policy ${entry.name}`,
      () => {
        if (names.has(entry.name)) throw new UserError("an earlier policy has this name.");
        if (deleted.has(entry.name)) throw new UserError("`deletePolicies` names it too.");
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
      },
    ),
  );
}

function overlaysOf(entries: z.infer<typeof OverlayEntry>[], { placeOf }: YamlFile): Overlay[] {
  const targets = new Set<string>();
  return entries.map((entry, index) =>
    at(
      () => `${placeOf(["overlays", index])}: overlay`,
      () => {
        const overlay = overlayOf(entry);
        if (targets.has(entryId(overlay))) throw new UserError("an earlier overlay has this target.");
        targets.add(entryId(overlay));
        return overlay;
      },
    ),
  );
}

/** Reads all of a file, or refuses it with the line and the cause. */
export async function readChangeFile(path: string, colors: ColorNames): Promise<ChangeFile> {
  const yaml = await readYamlFile(path);
  const file = File.safeParse(yaml.value);
  if (!file.success) {
    throw new UserError(
      explainIssues(File, file.error, (keys) =>
        [yaml.placeOf(keys), formatPath(keys.slice(keys.length > 2 ? 2 : 0))].filter(Boolean).join(": "),
      ),
    );
  }
  const { policies, deletePolicies, overlays = [], deleteOverlays } = file.data;
  const deleted = new Set(deletePolicies);
  return {
    policies: policies && policiesOf(policies, deleted, yaml, colors),
    deletePolicies: [...deleted],
    overlays: overlaysOf(overlays, yaml),
    deleteOverlays: [...new Set(deleteOverlays)],
  };
}

/** For the commands that take policies alone. */
export async function readPolicyFile(path: string, colors: ColorNames): Promise<PolicyEntry[]> {
  const { policies, deletePolicies, overlays, deleteOverlays } = await readChangeFile(path, colors);
  if (policies !== undefined && deletePolicies.length + overlays.length + deleteOverlays.length === 0) return policies;
  throw new UserError(
    "This command reads only `policies`. `flexpce plan` and `flexpce apply` read `overlays`, `deletePolicies` and `deleteOverlays` too.",
  );
}
