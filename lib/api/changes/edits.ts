// What a change and a revert set in a draft.
import { checkPolicy } from "../../analysis/policy-preview.ts";
import { equalAsJson } from "../../base/equal-as-json.ts";
import { didYouMean } from "../../base/suggest.ts";
import { UnprocessableError } from "../../base/user-error.ts";
import type { Draft } from "../../control/changes/draft.ts";
import { withKnownTarget, writeOverlay } from "../../control/changes/overlay-change.ts";
import { splitExpiry } from "../../model/maintenance/period.ts";
import type { Revision, ValueChange } from "../../model/revision.ts";
import { firstFew, subjectOf } from "../../model/revision-wording.ts";
import type { NetworkQueries } from "../backend.ts";
import { Problem } from "../problem.ts";
import type { ChangeRequest } from "../schemas/changes.ts";

const CONFLICTS_IN_MESSAGE = 10;

/** Says which entry of a long request is at fault. */
function within<T>(place: string, step: () => T): T {
  try {
    return step();
  } catch (error) {
    throw error instanceof UnprocessableError ? new UnprocessableError(`${place}: ${error.message}`) : error;
  }
}

/** `force` takes routers and links that the topology lacks. */
export function editChange(draft: Draft, network: NetworkQueries, change: ChangeRequest, force: boolean): void {
  const { policies = [], deletePolicies = [], deleteOverlays = [], overlays = [] } = change;
  const named = new Set<string>();
  for (const name of [...policies.map((policy) => policy.name), ...deletePolicies]) {
    if (named.has(name)) throw new Problem(400, `The change names policy ${name} twice.`);
    named.add(name);
  }
  for (const policy of policies) {
    // One that stays as it is passes, even while its router is missing.
    if (!force && !equalAsJson(draft.policy(policy.name), policy))
      within(`Policy ${policy.name}`, () => checkPolicy(draft.topology, policy));
    draft.setPolicy(policy.name, policy);
  }
  for (const name of deletePolicies) {
    if (draft.policy(name) === undefined) {
      const known = network.policies().map((policy) => policy.name);
      throw new UnprocessableError(`There is no policy "${name}" to delete.${didYouMean(name, known)}`);
    }
    draft.setPolicy(name, undefined);
  }
  for (const id of new Set(deleteOverlays)) {
    const overlay = draft.overlay(id);
    if (overlay === undefined) throw new UnprocessableError(`There is no overlay "${id}" to delete.`);
    writeOverlay(draft, { method: "remove", overlay });
  }
  for (const [index, body] of overlays.entries()) {
    const { overlay: given, until } = splitExpiry(body, Date.now());
    const overlay = force ? given : within(`overlays[${index}]`, () => withKnownTarget(draft, given));
    writeOverlay(draft, { method: "patch", overlay, until });
  }
}

/** Puts back each value that the revision replaced. `force` does so even where it has been changed again. */
export function editRevert(draft: Draft, { revision, changes }: Revision, force: boolean): void {
  const changedAgain = (change: ValueChange): boolean => {
    const current = change.kind === "policy" ? draft.policy(change.name) : draft.overlay(change.id);
    return !equalAsJson(current, change.after) && !equalAsJson(current, change.before);
  };
  const conflicts = force ? [] : changes.filter(changedAgain).map(subjectOf);
  if (conflicts.length > 0) {
    const what = `${firstFew(conflicts, CONFLICTS_IN_MESSAGE)} ${conflicts.length === 1 ? "has" : "have"} changed again`;
    const remedy = "Revert the later revisions first, or force this revert, which discards what they set there.";
    throw new Problem(409, `Since revision ${revision}, ${what}. ${remedy}`, { conflicts });
  }
  for (const change of changes) {
    if (change.kind === "policy") draft.setPolicy(change.name, change.before);
    else if (change.before) writeOverlay(draft, { method: "revert", overlay: change.before });
    else if (change.after) writeOverlay(draft, { method: "remove", overlay: change.after });
  }
}
