import { once } from "node:events";
import type { Server } from "node:net";
import { isIpv6 } from "../base/address.ts";
import { messageOf, UserError } from "../base/user-error.ts";

const CAUSES: Record<string, string> = {
  EADDRINUSE: "the port is in use",
  EACCES: "permission denied (a port below 1024 needs root)",
  EADDRNOTAVAIL: "this machine has no such address",
  ENOTFOUND: "the host name is unknown",
};

/** Starts a server for the protocol `what`, and gives its port. Port 0 picks a free one. */
export async function listen(server: Server, what: string, host: string, port: number): Promise<number> {
  try {
    await once(server.listen({ host, port, backlog: 4096 }), "listening");
  } catch (error) {
    const cause = (error instanceof Error && "code" in error && CAUSES[String(error.code)]) || messageOf(error);
    throw new UserError(`cannot listen for ${what} on ${isIpv6(host) ? `[${host}]` : host}:${port}: ${cause}`);
  }
  const address = server.address();
  return typeof address === "object" && address !== null ? address.port : port;
}
