import { z } from "zod";
import { type DataPlane, Sid } from "../path/request.ts";
import { U32 } from "../ted/fields.ts";
import { Intent } from "./intent.ts";

/** It is the LSP's symbolic name on the router, so it keeps to what every router takes. */
export const PolicyName = z
  .string()
  .regex(/^[A-Za-z0-9][\w.-]{0,62}$/, "use up to 63 letters, digits, '.', '_' or '-'");

/** An SR Policy candidate path that flexpce creates on its head-end (RFC 8281). Head and tail are names or addresses. */
export const Policy = Intent.extend({
  name: PolicyName,
  color: U32.min(1),
  preference: U32.default(100),
  bindingSid: Sid.optional(),
  constraints: Intent.shape.constraints.default({}),
  /** An explicit list, sent as it is, in place of a computed one. */
  segments: z.array(Sid).min(1).max(255).optional(),
}).refine((policy) => new Set(policy.segments?.map((sid) => typeof sid)).size <= 1, {
  path: ["segments"],
  message: "a list holds MPLS labels or SRv6 SIDs, not both",
});
export type Policy = z.infer<typeof Policy>;

export function dataPlaneOfPolicy({ constraints, segments }: Policy): DataPlane {
  if (segments) return typeof segments[0] === "string" ? "srv6" : "mpls";
  return constraints.dataPlane ?? "mpls";
}
