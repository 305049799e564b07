import { canonicalJson } from "../base/canonical-json.ts";
import type { PolicyEntry } from "./policy.ts";

export interface FieldChange {
  field: string;
  before?: unknown;
  after?: unknown;
}

/** An empty list asks nothing, so it counts as absent. */
function canonical(value: unknown): string | undefined {
  return Array.isArray(value) && value.length === 0 ? undefined : canonicalJson(value);
}

/** The fields that differ, with the constraints taken one by one. */
export function diffPolicies(before: PolicyEntry | undefined, after: PolicyEntry): FieldChange[] {
  const fieldsOf = ({ constraints, ...own }: PolicyEntry): Map<string, unknown> =>
    new Map(Object.entries({ ...own, ...constraints }));
  const [was, is] = [before === undefined ? new Map() : fieldsOf(before), fieldsOf(after)];
  return [...new Set([...was.keys(), ...is.keys()])]
    .filter((field) => canonical(was.get(field)) !== canonical(is.get(field)))
    .map((field) => ({ field, before: was.get(field), after: is.get(field) }));
}
