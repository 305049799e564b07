// How a policy is kept in the ledger. Release 0.1.0 refuses a `policy/NAME` with a field that it does not know, and runs
// beside later ones during an upgrade. So later fields go in `policy-extra/NAME`, which it ignores.
import { z } from "zod";
import { PolicyEntry } from "../../model/policy.ts";
import type { LedgerReader, LedgerWrite } from "../cluster/shared-ledger.ts";

export const POLICY_PREFIX = "policy/";
export const EXTRA_PREFIX = "policy-extra/";

/** Every field that release 0.1.0 lacks. Give such a field no default, or every policy needs a second key. */
const EXTRA_FIELDS: readonly (keyof PolicyEntry)[] = [
  "description",
  "owner",
  "tags",
  "smallGainPercent",
  "keepLastList",
];

/**
 * Release 0.1.0 replaces or deletes `policy/NAME` and leaves this record. So the record names its SR Policy: it outlasts
 * a change of constraints, but another policy that takes the name does not inherit it.
 */
const Extra = z.object({
  head: z.string(),
  tail: z.string(),
  color: z.int(),
  fields: z.record(z.string(), z.unknown()),
});
const Base = z.looseObject({ head: z.string(), tail: z.string(), color: z.int() });

function fieldsOf(object: object, which: "base" | "extra"): Record<string, unknown> {
  const isExtra = (field: string): boolean => EXTRA_FIELDS.some((extra) => extra === field);
  return Object.fromEntries(
    Object.entries(object).filter(([field, value]) => value !== undefined && isExtra(field) === (which === "extra")),
  );
}

/** The policy that a ledger key is part of, if any. */
export function policyNameOf(key: string): string | undefined {
  const prefix = [POLICY_PREFIX, EXTRA_PREFIX].find((each) => key.startsWith(each));
  return prefix === undefined ? undefined : key.slice(prefix.length);
}

function extraOf(ledger: LedgerReader, name: string): Record<string, unknown> | undefined {
  const stored = ledger.get(EXTRA_PREFIX + name);
  if (stored === undefined) return undefined;
  const { head, tail, color, fields } = Extra.parse(stored);
  const base = Base.safeParse(ledger.get(POLICY_PREFIX + name)).data;
  return base?.head === head && base.tail === tail && base.color === color ? fieldsOf(fields, "extra") : undefined;
}

/** The two keys, joined. Extra fields of a later release are left out. */
export function readPolicy(ledger: LedgerReader, name: string): PolicyEntry | undefined {
  const base = ledger.get(POLICY_PREFIX + name);
  return base === undefined ? undefined : PolicyEntry.parse({ ...base, ...extraOf(ledger, name) });
}

export function hasOrphanedExtra(ledger: LedgerReader, name: string): boolean {
  return ledger.get(EXTRA_PREFIX + name) !== undefined && extraOf(ledger, name) === undefined;
}

/** Stores the policy, or without one deletes it. The writes must go in one append. */
export function policyWrites(ledger: LedgerReader, name: string, policy: PolicyEntry | undefined): LedgerWrite[] {
  const writes: LedgerWrite[] = [{ key: POLICY_PREFIX + name, value: policy && fieldsOf(policy, "base") }];
  const key = EXTRA_PREFIX + name;
  const fields = fieldsOf(policy ?? {}, "extra");
  if (policy && Object.keys(fields).length > 0) {
    writes.push({ key, value: { head: policy.head, tail: policy.tail, color: policy.color, fields } });
  } else if (ledger.get(key) !== undefined) writes.push({ key });
  return writes;
}
