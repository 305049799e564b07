// Disjoint groups on the wire (RFC 8800).

import type { GroupRefusal } from "../../control/work-item.ts";
import type { Disjointness, GroupStatus } from "../../model/disjointness.ts";
import { needOf, typeOf } from "../../path/disjoint/footprint.ts";
import { AssociationType, ErrorCode } from "../../protocol/pcep/iana.ts";
import type { Association, Code } from "../../protocol/pcep/message.ts";

export const GROUP_REFUSAL_CODES: Record<GroupRefusal, Code> = {
  mismatch: ErrorCode.associationMismatch,
  full: ErrorCode.cannotJoinGroup,
};

/** A group is named by its ID and source, and by the optional rest of its identity (RFC 8697 §6.1.4). */
function groupOf({ type, remove, disjointness, id, source, globalSource, extendedId }: Association): Disjointness[] {
  if (type !== AssociationType.disjoint || remove || disjointness === undefined) return [];
  const { node = false, srlg = false, strict, shortestFirst } = disjointness;
  const group = [`${id}@${source}`, globalSource, extendedId].filter((part) => part !== undefined).join("/");
  return [{ group: group.slice(0, 255), type: typeOf({ node, srlg }), strict, shortestFirst }];
}

export function groupsOf(associations: readonly Association[]): Disjointness[] {
  return associations.flatMap(groupOf);
}

/**
 * Gives the first disjoint association its DISJOINTNESS-STATUS TLV (RFC 8800 §5.2). L is set where it was asked for,
 * and where links are all that could be kept apart.
 */
export function withStatus(associations: readonly Association[], status: GroupStatus | undefined): Association[] {
  const first = associations.find(({ type }) => type === AssociationType.disjoint);
  return associations.map((association) => {
    if (association.type !== AssociationType.disjoint) return association;
    if (association !== first || status === undefined) return { ...association, disjointnessStatus: undefined };
    const { achieved, shortest } = status;
    const link = achieved === "link" || association.disjointness?.link;
    const kept = achieved === "none" ? {} : { ...needOf(achieved), link };
    return { ...association, disjointnessStatus: { ...kept, shortestFirst: shortest } };
  });
}
