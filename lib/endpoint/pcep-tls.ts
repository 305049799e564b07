// PCEP over TLS (RFC 8253, RFC 9916): TLS 1.2 or later, certificates on both sides, and no early data.
import { readFileSync } from "node:fs";
import type { Socket } from "node:net";
import { createServer, type TLSSocket } from "node:tls";
import { messageOf, UserError } from "../wire/user-error.ts";
import type { Config } from "./config.ts";

function pem(key: string, textOrFile: string): string {
  if (textOrFile.includes("-----BEGIN")) return textOrFile;
  try {
    return readFileSync(textOrFile, "utf8");
  } catch (error) {
    throw new UserError(`pcep.tls.${key}: ${messageOf(error)}`);
  }
}

/** Runs the server's side of a handshake, and resolves only if `ca` signed the router's certificate. */
export type Handshake = (socket: Socket) => Promise<TLSSocket>;

export function handshakeFor({ tls, peers }: Config["pcep"]): Handshake | undefined {
  if (tls === undefined) {
    const peer = peers.find((candidate) => (candidate.tls ?? "off") !== "off");
    if (peer)
      throw new UserError(`pcep.peers: ${peer.address} has tls: ${peer.tls}, but pcep.tls gives no certificate`);
    return undefined;
  }
  const files = { cert: pem("cert", tls.cert), key: pem("key", tls.key), ca: pem("ca", tls.ca) };
  const options = { ...files, minVersion: "TLSv1.2", requestCert: true, rejectUnauthorized: false } as const;
  try {
    createServer(options);
  } catch (error) {
    throw new UserError(`pcep.tls: the certificate and key cannot be used: ${messageOf(error)}`);
  }
  // The server never listens. It is there because a bare TLSSocket does not check the peer's certificate.
  return (socket) =>
    new Promise((resolve, reject) => {
      const server = createServer(options, (secured) => {
        if (secured.authorized) return resolve(secured);
        secured.destroy();
        reject(new Error(`its certificate is missing or not trusted (${secured.authorizationError})`));
      });
      server.on("tlsClientError", reject).emit("connection", socket);
    });
}
