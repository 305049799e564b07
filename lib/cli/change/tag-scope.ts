// `--tag` confines a file to the policies that have the tag, so that several teams can each apply their own.
import { UserError } from "../../base/user-error.ts";
import type { PolicyEntry } from "../../model/policy.ts";

export const TAG_HELP = "confine the file, and --prune, to the policies with this tag";

/**
 * The stored policies that the file could list and does not. Throws if the file reaches outside the tag. It may take
 * over a policy that has no tags at all, which is how an existing one gets its first.
 */
export function unlistedPolicies(
  stored: readonly PolicyEntry[],
  listed: readonly PolicyEntry[],
  tag: string | undefined,
  deleted: readonly string[] = [],
): PolicyEntry[] {
  const within = ({ tags = [] }: PolicyEntry): boolean => tag === undefined || tags.includes(tag);
  const untagged = listed.find((policy) => !within(policy));
  if (untagged !== undefined)
    throw new UserError(`The file's policy ${untagged.name} lacks the tag ${tag}. Add it to its \`tags\`.`);
  const [put, named] = [new Set(listed.map(({ name }) => name)), new Set(deleted)];
  for (const policy of stored) {
    const { name, tags = [] } = policy;
    if (within(policy) || !(named.has(name) || (put.has(name) && tags.length > 0))) continue;
    const has = tags.length > 0 ? `is tagged ${tags.join(", ")}` : "has no tag";
    throw new UserError(`The server's policy ${name} ${has}, so --tag ${tag} does not let this file change it.`);
  }
  return stored.filter((policy) => within(policy) && !put.has(policy.name) && !named.has(policy.name));
}
