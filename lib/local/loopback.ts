import { once } from "node:events";
import type { Server } from "node:http";
import { createResources, type Endpoints, type Resources } from "../store/resources.ts";

export const LOCAL = {
  table: "flexpce",
  stream: "flexpce",
  computeFunction: "compute",
  region: "us-east-1",
  credentials: { accessKeyId: "local", secretAccessKey: "local" },
} as const;

export function localResources(endpoint: Endpoints): Resources {
  return createResources({ ...LOCAL, endpoint });
}

/** Listens on a free port, or on that of an earlier `url`, and returns the server's URL. */
export async function listenOnLoopback(server: Server, url?: string): Promise<string> {
  // The SDK's pooled connections would race with a server that closes idle ones.
  server.keepAliveTimeout = 0;
  await once(server.listen(url ? Number(new URL(url).port) : 0, "127.0.0.1"), "listening");
  const address = server.address();
  if (address === null || typeof address === "string") throw new Error("the server has no port");
  return `http://127.0.0.1:${address.port}`;
}

export function closeServer(server: Server): Promise<void> {
  return new Promise((resolve) => {
    server.close(() => resolve());
    server.on("connection", (socket) => socket.destroy());
    server.closeAllConnections();
  });
}
