// Who may join a disjoint group.
import type { Disjointness } from "../model/disjointness.ts";
import { MAX_MEMBERS } from "../path/jobs/dependent.ts";
import type { RequestedAttributes } from "./lsp-record.ts";
import type { ReservationTable } from "./reservation-table.ts";

/** Why a disjoint group cannot take a member: the others ask for another type or strictness, or it has too many. */
export type GroupRefusal = "mismatch" | "full";

export const REFUSAL_NOTES: Record<GroupRefusal, string> = {
  mismatch: "it is not in the group, whose members ask for another type or strictness",
  full: `it is not in the group, which has the most members that are placed together, ${MAX_MEMBERS}`,
};

/** The joins of one write to the table. */
export class GroupAdmission {
  readonly #table: ReservationTable;
  /** By group: those that join it in this write. */
  readonly #joining = new Map<string, Disjointness[]>();

  constructor(table: ReservationTable) {
    this.#table = table;
  }

  /** The groups that take the LSP, and why one does not. */
  admit(id: string, requested: RequestedAttributes): { groups: Disjointness[]; refusal: GroupRefusal | undefined } {
    let refusal: GroupRefusal | undefined;
    const groups = requested.groups.filter((group) => {
      const why = this.#refusalBy(id, requested, group);
      refusal ??= why;
      return why === undefined;
    });
    return { groups, refusal };
  }

  /** RFC 8800 §5.1: a member must ask for what the others do. */
  #refusalBy(id: string, { groups, replaces }: RequestedAttributes, wanted: Disjointness): GroupRefusal | undefined {
    const { records } = this.#table;
    const agrees = (other: Disjointness): boolean => other.type === wanted.type && !other.strict === !wanted.strict;
    const inGroup = (member: string): Disjointness[] =>
      records.get(member)?.requested.groups.filter(({ group }) => group === wanted.group) ?? [];
    if (inGroup(id).some(agrees)) return undefined;
    const joining = this.#joining.get(wanted.group) ?? [];
    const others = [...this.#table.members(wanted.group)].filter((member) => member !== id && member !== replaces);
    if (![...others.flatMap(inGroup), ...joining].every(agrees)) return "mismatch";
    const related = this.#table.related(groups);
    related.delete(id);
    if (related.size + joining.length >= MAX_MEMBERS) return "full";
    this.#joining.set(wanted.group, [...joining, wanted]);
    return undefined;
  }
}
