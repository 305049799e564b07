import type { PathRequest } from "../model/request.ts";
import type { SessionView } from "../model/views.ts";
import type { NetworkBackend } from "./backend.ts";
import { Deployment } from "./deployment.ts";

/** Holds a request to the MSD in its head-end's Open, as that router's own LSPs are, unless it gives one itself. */
export async function withSessionMsd(network: NetworkBackend, request: PathRequest): Promise<PathRequest> {
  const [head, second] = network.topology.routers.find(request.head);
  if (request.sessionMsd !== undefined || head === undefined || second !== undefined) return request;
  const isHead = ({ router }: SessionView): boolean => router === head.name;
  const session = network.sessions().find(isHead) ?? (await Deployment.current(network)).sessions().find(isHead);
  const { msd, srv6Msd } = session?.remote ?? {};
  // A router that can push no SRH can still send to one SID (RFC 9352 §4.3).
  const sessionMsd = request.dataPlane === "srv6" ? (srv6Msd === undefined ? undefined : Math.max(1, srv6Msd)) : msd;
  return sessionMsd === undefined ? request : { ...request, sessionMsd };
}
