import type { PathRequest } from "../model/request.ts";
import type { SessionView } from "../model/views.ts";
import { pccOfSession } from "../placement/lsp-spec.ts";
import type { NetworkQueries } from "./backend.ts";
import { Deployment } from "./deployment.ts";

/** A router's session with any task, this one's first. */
export async function sessionOf(network: NetworkQueries, router: string): Promise<SessionView | undefined> {
  const [head, second] = network.topology.routers.find(router);
  if (head === undefined || second !== undefined) return undefined;
  const isHead = (session: SessionView): boolean => session.router === head.name;
  return network.sessions().find(isHead) ?? (await Deployment.current(network)).sessions().find(isHead);
}

/** Holds a request to the MSD in its head-end's Open, as that router's own LSPs are, unless it gives one itself. */
export async function withSessionMsd(network: NetworkQueries, request: PathRequest): Promise<PathRequest> {
  if (request.sessionMsd !== undefined) return request;
  return { ...request, ...pccOfSession(await sessionOf(network, request.head), request.dataPlane) };
}
