import type { ValueChange } from "./revision.ts";

/** "policy gold", "link ams1-fra1" or "router fra1". */
export function subjectOf(change: ValueChange): string {
  if (change.kind === "policy") return `policy ${change.name}`;
  const overlay = change.after ?? change.before;
  if (overlay === undefined) return `overlay ${change.id}`;
  if ("router" in overlay) return `router ${overlay.router}`;
  const { a, b, address } = overlay.link;
  return `link ${a}-${b}${address === undefined ? "" : ` (${address})`}`;
}

/** "created policy gold", "drained link ams1-fra1". */
export function describeChange(change: ValueChange): string {
  const subject = subjectOf(change);
  if (change.kind === "policy")
    return `${!change.before ? "created" : change.after ? "changed" : "deleted"} ${subject}`;
  const { before, after } = change;
  if (!before?.drain !== !after?.drain) return `${after?.drain ? "drained" : "undrained"} ${subject}`;
  return `${!before ? "set" : after ? "changed" : "removed"} the overlay of ${subject}`;
}

/** The first few, and how many more there are. */
export function firstFew(items: readonly string[], shown: number): string {
  const more = items.length > shown ? ` and ${items.length - shown} more` : "";
  return items.slice(0, shown).join(", ") + more;
}

/** Whether committing a planned change would store nothing. */
export function changesNothing(plan: { changes: readonly ValueChange[]; drainEnds: readonly string[] }): boolean {
  return plan.changes.length + plan.drainEnds.length === 0;
}
