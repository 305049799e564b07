// The addresses between which a policy's LSP is created.
import { canonicalAddress, isIpv6 } from "../base/address.ts";
import type { CandidatePath } from "../model/sr-policy.ts";
import { type Routers, routerAddress } from "../ted/routers.ts";

/** The address that was given, if it is of the wanted family. Else the router's own of that family, if it has one. */
function addressOf(text: string, ipv6: boolean, routers: Routers): string | undefined {
  const given = canonicalAddress(text);
  if (given !== undefined && isIpv6(given) === ipv6) return given;
  const [router, second] = routers.find(text);
  return router && !second ? routerAddress(router, ipv6) : undefined;
}

/** Undefined while the head-end and the endpoint have no addresses of one family. */
export function endsOfCandidatePath(
  { policy: { headEnd, endpoint }, dataPlane }: CandidatePath,
  routers: Routers,
): { source: string; destination: string } | undefined {
  const given = canonicalAddress(endpoint);
  for (const ipv6 of given ? [isIpv6(given)] : [dataPlane === "srv6", dataPlane !== "srv6"]) {
    const source = addressOf(headEnd, ipv6, routers);
    const destination = addressOf(endpoint, ipv6, routers);
    if (source && destination) return { source, destination };
  }
  return undefined;
}
