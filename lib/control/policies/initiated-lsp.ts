import { z } from "zod";
import { DataPlane } from "../../model/request.ts";
import type { CandidatePath } from "../../model/sr-policy.ts";
import { endsOfCandidatePath } from "../../placement/policy-ends.ts";
import type { Routers } from "../../ted/routers.ts";

export const INITIATED_LSP_PREFIX = "instance/";

/**
 * The ledger's record of an LSP that we create for a candidate path. It is written before the LSP is created and removed
 * after the LSP is, and only an LSP with such a record is ours to delete. It holds what a router cannot change in place.
 */
export const InitiatedLsp = z.object({
  name: z.string(),
  /** As the SR Policy names them. */
  head: z.string(),
  tail: z.string(),
  source: z.string(),
  destination: z.string(),
  color: z.int(),
  dataPlane: DataPlane,
});
export type InitiatedLsp = z.infer<typeof InitiatedLsp>;

export function initiatedLspKey({ name, source }: InitiatedLsp): string {
  return `${INITIATED_LSP_PREFIX}${name}/${source}`;
}

/** Undefined while the head-end and the endpoint have no addresses of one family. */
export function initiatedLspOf(candidatePath: CandidatePath, routers: Routers): InitiatedLsp | undefined {
  const { name, policy, dataPlane } = candidatePath;
  const ends = endsOfCandidatePath(candidatePath, routers);
  return ends && { name, head: policy.headEnd, tail: policy.endpoint, ...ends, color: policy.color, dataPlane };
}

/** Whether the candidate path still means this LSP. A router that is missing from the TED for now does not change that. */
export function carriesOut(lsp: InitiatedLsp, candidatePath: CandidatePath, routers: Routers): boolean {
  const { policy, dataPlane } = candidatePath;
  if (lsp.color !== policy.color || lsp.dataPlane !== dataPlane) return false;
  if (lsp.head === policy.headEnd && lsp.tail === policy.endpoint) return true;
  const resolved = initiatedLspOf(candidatePath, routers);
  return resolved?.source === lsp.source && resolved.destination === lsp.destination;
}
