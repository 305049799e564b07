// A changed policy or overlay as the lines of a diff, which the command and the console both show.
import { formatDelay } from "../base/format.ts";
import type { Overlay } from "../ted/overlay.ts";
import { CONSTRAINT_NAMES, phrasesOf } from "./constraints.ts";
import type { Notation } from "./notation.ts";
import type { PolicyEntry } from "./policy.ts";
import { diffPolicies } from "./policy-diff.ts";
import type { ValueChange } from "./revision.ts";
import { subjectOf } from "./revision-wording.ts";

export interface DiffLine {
  sign: "+" | "-";
  text: string;
}

export interface ValueDiff {
  sign: "+" | "-" | "~";
  title: string;
  lines: DiffLine[];
}

/** The title has these. */
const IN_TITLE = ["name", "head", "tail", "color"];

const asStored = (field: string, value: unknown): string =>
  `${field}: ${typeof value === "object" ? JSON.stringify(value) : value}`;

function describePolicyField(policy: PolicyEntry, field: string, value: unknown, notation: Notation): string {
  if (field === "tags") return `tags: ${policy.tags?.join(", ")}`;
  const name = CONSTRAINT_NAMES.find((each) => each === field);
  return (name && phrasesOf(name, policy.constraints[name], notation).join("; ")) || asStored(field, value);
}

function linesOf(before: string | undefined, after: string | undefined): DiffLine[] {
  const removed: DiffLine[] = before === undefined ? [] : [{ sign: "-", text: before }];
  return after === undefined ? removed : [...removed, { sign: "+", text: after }];
}

function policyLines(before: PolicyEntry | undefined, after: PolicyEntry | undefined, notation: Notation): DiffLine[] {
  if (after === undefined)
    return before ? policyLines(undefined, before, notation).map(({ text }) => ({ sign: "-", text })) : [];
  return diffPolicies(before, after).flatMap(({ field, before: was, after: is }) => {
    if (before === undefined && IN_TITLE.includes(field)) return [];
    const old = before && was !== undefined ? describePolicyField(before, field, was, notation) : undefined;
    const next = is === undefined ? undefined : describePolicyField(after, field, is, notation);
    // Rounding can hide the difference.
    return old === next ? linesOf(asStored(field, was), asStored(field, is)) : linesOf(old, next);
  });
}

/** In words, for each field that an overlay has. */
function overlayFields(overlay: Overlay | undefined): Map<string, string> {
  const fields = new Map<string, string>();
  for (const [field, value] of Object.entries(overlay ?? {})) {
    if (value !== undefined && !["type", "router", "link"].includes(field)) fields.set(field, asStored(field, value));
  }
  if (overlay === undefined) return fields;
  if (overlay.drain !== undefined) fields.set("drain", overlay.drain ? "drained" : "not drained");
  if ("router" in overlay) {
    const { location } = overlay;
    if (location) fields.set("location", `location: ${location.latitude},${location.longitude}`);
  } else if (overlay.delayUs !== undefined) fields.set("delayUs", `delay: ${formatDelay(overlay.delayUs)}`);
  return fields;
}

function overlayLines(before: Overlay | undefined, after: Overlay | undefined): DiffLine[] {
  const [was, is] = [overlayFields(before), overlayFields(after)];
  return [...new Set([...was.keys(), ...is.keys()])].flatMap((field) =>
    was.get(field) === is.get(field) ? [] : linesOf(was.get(field), is.get(field)),
  );
}

export function diffOf(change: ValueChange, notation: Notation): ValueDiff {
  const sign = !change.before ? "+" : change.after ? "~" : "-";
  if (change.kind === "overlay")
    return { sign, title: `overlay of ${subjectOf(change)}`, lines: overlayLines(change.before, change.after) };
  const policy = change.after ?? change.before;
  const ends = policy ? `: ${policy.head} to ${policy.tail}, color ${policy.color}` : "";
  return { sign, title: subjectOf(change) + ends, lines: policyLines(change.before, change.after, notation) };
}
