// A candidate path in the flat form that /v1/policies and policy files have. sr-policy.ts is the model.

import { z } from "zod";
import { isIpv6 } from "../base/address.ts";
import { FIRST_UNRESERVED_LABEL, IMPLICIT_NULL_LABEL } from "../base/mpls.ts";
import { Text, U32 } from "../ted/fields.ts";
import { Intent } from "./intent.ts";
import { type DataPlane, Sid } from "./request.ts";
import { singleList } from "./segment-list.ts";
import type { CandidatePath } from "./sr-policy.ts";

/** It is the LSP's symbolic name on the router, so it keeps to what every router takes. */
export const PolicyName = z
  .string()
  .regex(/^[A-Za-z0-9][\w.-]{0,62}$/, "use up to 63 letters, digits, '.', '_' or '-'");

export const PolicyTag = z
  .string()
  .regex(/^[A-Za-z0-9][\w.:=/-]{0,62}$/, "use up to 63 letters, digits, '.', ':', '=', '/', '_' or '-'");

const PolicySid = Sid.refine(
  (sid) => typeof sid === "number" || isIpv6(sid),
  "an SID is an MPLS label or an IPv6 address",
);
const Segment = PolicySid.refine((sid) => sid !== IMPLICIT_NULL_LABEL, "label 3, implicit null, is not a segment");
const BindingSid = PolicySid.refine(
  (sid) => typeof sid === "string" || sid >= FIRST_UNRESERVED_LABEL,
  "labels below 16 are reserved",
);

/** One named candidate path, with the fields of its SR Policy. Head and tail are names or addresses. */
export const PolicyEntry = Intent.extend({
  name: PolicyName,
  color: U32.min(1),
  preference: U32.default(100),
  bindingSid: BindingSid.optional(),
  constraints: Intent.shape.constraints.default({}),
  /** In place of the setting `damping.smallGainPercent`. */
  smallGainPercent: z.number().min(0).max(100).optional(),
  /** Where no list meets the constraints, it stays on its last one while that still delivers. */
  keepLastList: z.boolean().optional(),
  /** An explicit list, sent as it is, in place of a computed one. */
  segments: z.array(Segment).min(1).max(255).optional(),
  /** These three are for people. No path depends on them, and no router is told them. */
  description: z.string().min(1).max(1000).optional(),
  owner: Text.optional(),
  tags: z.array(PolicyTag).max(32).optional(),
})
  .refine((policy) => new Set(policy.segments?.map((sid) => typeof sid)).size <= 1, {
    path: ["segments"],
    message: "a list holds MPLS labels or SRv6 SIDs, not both",
  })
  .refine(({ constraints: { algorithm = 0 } }) => algorithm <= 1 || algorithm >= 128, {
    path: ["constraints", "algorithm"],
    message: "algorithms 2 to 127 are not defined: use 0, 1 or a Flex-Algo from 128 to 255",
  });
export type PolicyEntry = z.infer<typeof PolicyEntry>;

export function dataPlaneOfPolicy({ constraints, segments }: PolicyEntry): DataPlane {
  if (segments) return typeof segments[0] === "string" ? "srv6" : "mpls";
  return constraints.dataPlane ?? "mpls";
}

export function candidatePathOf(entry: PolicyEntry): CandidatePath {
  const {
    name,
    head,
    color,
    tail,
    bindingSid,
    preference,
    segments,
    smallGainPercent,
    keepLastList,
    description,
    owner,
    tags,
    ...intent
  } = entry;
  return {
    name,
    policy: { headEnd: head, color, endpoint: tail, bindingSid },
    preference,
    dataPlane: dataPlaneOfPolicy(entry),
    intent,
    smallGainPercent,
    keepLastList,
    explicitLists: segments && singleList(segments),
  };
}
