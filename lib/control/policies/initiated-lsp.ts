import { z } from "zod";
import { canonicalAddress, isIpv6 } from "../../base/address.ts";
import { DataPlane } from "../../model/request.ts";
import type { CandidatePath } from "../../model/sr-policy.ts";
import { type Routers, routerAddress } from "../../ted/routers.ts";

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

/** The address that was given, if it is of the wanted family. Else the router's own of that family, if it has one. */
function addressOf(text: string, ipv6: boolean, routers: Routers): string | undefined {
  const given = canonicalAddress(text);
  if (given !== undefined && isIpv6(given) === ipv6) return given;
  const [router, second] = routers.find(text);
  return router && !second ? routerAddress(router, ipv6) : undefined;
}

/** Undefined while the head-end and the endpoint have no addresses of one family. */
export function initiatedLspOf({ name, policy, dataPlane }: CandidatePath, routers: Routers): InitiatedLsp | undefined {
  const { headEnd: head, endpoint: tail, color } = policy;
  const given = canonicalAddress(tail);
  for (const ipv6 of given ? [isIpv6(given)] : [dataPlane === "srv6", dataPlane !== "srv6"]) {
    const source = addressOf(head, ipv6, routers);
    const destination = addressOf(tail, ipv6, routers);
    if (source && destination) return { name, head, tail, source, destination, color, dataPlane };
  }
  return undefined;
}

/** Whether the candidate path still means this LSP. A router that is missing from the TED for now does not change that. */
export function carriesOut(lsp: InitiatedLsp, candidatePath: CandidatePath, routers: Routers): boolean {
  const { policy, dataPlane } = candidatePath;
  if (lsp.color !== policy.color || lsp.dataPlane !== dataPlane) return false;
  if (lsp.head === policy.headEnd && lsp.tail === policy.endpoint) return true;
  const resolved = initiatedLspOf(candidatePath, routers);
  return resolved?.source === lsp.source && resolved.destination === lsp.destination;
}
