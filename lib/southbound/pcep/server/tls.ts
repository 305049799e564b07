// PCEP over TLS (RFC 8253, RFC 9916): TLS 1.2 or later, certificates on both sides, and no early data.
import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import type { Socket } from "node:net";
import { createServer, type TLSSocket, type TlsOptions } from "node:tls";
import { canonicalAddress } from "../../../base/address.ts";
import { messageOf, UserError } from "../../../base/user-error.ts";
import type { PcepPeer, PcepSettings } from "./settings.ts";

type Files = NonNullable<PcepSettings["tls"]>;

function pem(key: string, textOrFile: string): string {
  if (textOrFile.includes("-----BEGIN")) return textOrFile;
  try {
    return readFileSync(textOrFile, "utf8");
  } catch (error) {
    throw new UserError(`pcep.tls.${key}: ${messageOf(error)}`);
  }
}

function optionsOf({ cert, key, ca, crl }: Files): TlsOptions {
  const options = {
    cert: pem("cert", cert),
    key: pem("key", key),
    // An empty list, since without one Node would trust the public authorities.
    ca: ca === undefined ? [] : [pem("ca", ca)],
    // Split, since Node reads only the first revocation list of a PEM text.
    crl: crl === undefined ? undefined : pem("crl", crl).split(/(?<=-----END X509 CRL-----)\s*(?=\S)/),
    minVersion: "TLSv1.2",
    requestCert: true,
    rejectUnauthorized: false,
  } satisfies TlsOptions;
  try {
    createServer(options);
    for (const authority of options.ca) new X509Certificate(authority);
  } catch (error) {
    throw new UserError(`pcep.tls: the files cannot be used: ${messageOf(error)}`);
  }
  return options;
}

const bare = (fingerprint: string): string => fingerprint.replaceAll(":", "").toLowerCase();

/** RFC 8253 §3.4: the common name counts only where there is no alternative name of that kind. */
function hasName(certificate: X509Certificate, name: string): boolean {
  const address = canonicalAddress(name);
  if (address === undefined) return certificate.checkHost(name, { wildcards: false }) !== undefined;
  if (certificate.subjectAltName?.includes("IP Address:")) return certificate.checkIP(address) !== undefined;
  return certificate.subject?.split("\n").includes(`CN=${address}`) === true;
}

/** Why the router is not trusted, if it is not. */
function distrust(socket: TLSSocket, { fingerprints, certificateName }: PcepPeer): string | undefined {
  const certificate = socket.getPeerX509Certificate();
  if (certificate === undefined) return "it showed no certificate";
  const shown = describeCertificate(certificate);
  if (fingerprints && !fingerprints.map(bare).includes(bare(certificate.fingerprint256))) {
    return `its ${shown} is not among its fingerprints`;
  }
  if (!fingerprints && !socket.authorized) return `its ${shown} is not trusted (${socket.authorizationError})`;
  if (certificateName && !hasName(certificate, certificateName)) return `its ${shown} is not for ${certificateName}`;
  return undefined;
}

export function describeCertificate({ subject, subjectAltName, issuer, fingerprint256 }: X509Certificate): string {
  const names = [subject, subjectAltName].filter(Boolean).join(", ");
  return `certificate for ${names} by ${issuer}, SHA-256 ${fingerprint256}`.replaceAll("\n", " ");
}

export class PcepTls {
  readonly #options: TlsOptions | undefined;

  /** Throws a UserError at settings under which a peer could never come up, or would come up unchecked. */
  constructor({ tls, peers }: PcepSettings) {
    this.#options = tls && optionsOf(tls);
    for (const peer of peers) {
      const mode = this.modeOf(peer);
      const wrong = (what: string): UserError => new UserError(`pcep.peers: ${peer.address} ${what}`);
      if (mode !== "off" && !tls) throw wrong(`has tls: ${mode}, but pcep.tls gives no certificate`);
      if (mode === "off" && (peer.fingerprints || peer.certificateName))
        throw wrong("names a certificate, but has no TLS");
      if (mode !== "off" && !tls?.ca && !peer.fingerprints) throw wrong("needs fingerprints, or pcep.tls.ca");
    }
    if (tls && !tls.ca && peers.length === 0) throw new UserError("pcep.tls needs a ca, or peers with fingerprints");
  }

  modeOf(peer: PcepPeer): NonNullable<PcepPeer["tls"]> {
    return peer.tls ?? (this.#options ? "required" : "off");
  }

  handshake(socket: Socket, peer: PcepPeer): Promise<TLSSocket> {
    // The server never listens. It is there because a bare TLSSocket does not check the peer's certificate. Each
    // handshake has its own, so no session is resumed.
    return new Promise((resolve, reject) => {
      const server = createServer(this.#options ?? {}, (secured) => {
        const reason = distrust(secured, peer);
        if (reason === undefined) return resolve(secured);
        secured.destroy();
        reject(new Error(reason));
      });
      server.on("tlsClientError", reject).emit("connection", socket);
    });
  }
}
