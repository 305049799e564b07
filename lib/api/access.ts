import { hash, timingSafeEqual } from "node:crypto";
import type { FastifyRequest } from "fastify";
import { canonicalAddress, isLoopback, peerAddress } from "../base/address.ts";
import { UserError } from "../base/user-error.ts";
import { type Api, Problem } from "./route.ts";

export interface Token {
  name: string;
  token: string;
  access: "read" | "write";
}

export interface AccessOptions {
  /** The address that the server will listen on. */
  host: string;
  tokens: readonly Token[];
  /** The names under which a proxy or DNS offers the server. */
  allowedHosts: readonly string[];
}

function isLocal(hostname: string): boolean {
  const address = canonicalAddress(hostname.replace(/^\[(.*)\]$/, "$1"));
  return address === undefined ? hostname === "localhost" : isLoopback(address);
}

function parseUrl(text: string): URL | undefined {
  return URL.canParse(text) ? new URL(text) : undefined;
}

/** Refuses what another site's page could send: directly (Origin), or by pointing its own name at us (Host). */
function checkSite(request: FastifyRequest, { tokens, allowedHosts }: AccessOptions): void {
  const allowed = (url: URL): boolean => allowedHosts.some((name) => name.toLowerCase() === url.hostname);
  const { host = "", origin } = request.headers;
  const target = parseUrl(`http://${host}`);
  // With tokens, a page that borrows our address still has no token, so any name will do.
  if (tokens.length === 0 && !(target && (isLocal(target.hostname) || allowed(target)))) {
    throw new Problem(403, `This server does not answer to the name "${host}". Add it to http.allowedHosts.`);
  }
  const source = origin === undefined ? undefined : parseUrl(origin);
  const foreign =
    origin === undefined
      ? request.headers["sec-fetch-site"] === "cross-site" && request.headers["sec-fetch-mode"] !== "navigate"
      : !(source && (source.host === target?.host || allowed(source)));
  if (foreign) throw new Problem(403, "Requests from another site's page are refused.");
}

export function isDryRun({ query }: FastifyRequest): boolean {
  return typeof query === "object" && query !== null && "dryRun" in query && query.dryRun === "true";
}

export function accessNeeded(request: FastifyRequest): "public" | "read" | "write" {
  const { access, dryRunReads } = request.routeOptions.config;
  return access ?? (["GET", "HEAD"].includes(request.method) || (dryRunReads && isDryRun(request)) ? "read" : "write");
}

/** Checks every request's site and token, and names its caller. Throws if the server would be open to the network. */
export function guard(api: Api, options: AccessOptions): void {
  if (options.tokens.length === 0 && !isLocal(options.host)) {
    throw new UserError(
      `The API will not listen on ${options.host} without a token. Set FLEXPCE_TOKEN or http.tokens, or listen on 127.0.0.1.`,
    );
  }
  // Digests have one length, so the comparison's time tells nothing about a token.
  const digest = (text: string): Buffer => hash("sha256", text, "buffer");
  const known = options.tokens.map((token) => ({ ...token, digest: digest(token.token) }));

  api.decorateRequest("caller", "");
  api.decorateRequest("tokenName", "");
  api.decorateRequest("mayWrite", known.length === 0);
  api.addHook("onRequest", async (request) => {
    const from =
      request.socket.remoteAddress === undefined ? "a closed socket" : peerAddress(request.socket.remoteAddress);
    request.caller = `anonymous at ${from}`;
    checkSite(request, options);
    const needs = accessNeeded(request);
    if (needs === "public" || known.length === 0) return;

    const given = /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? "")?.[1];
    if (given === undefined) throw new Problem(401, "This server needs a token, as `Authorization: Bearer TOKEN`.");
    const givenDigest = digest(given);
    const [token] = known.filter((candidate) => timingSafeEqual(candidate.digest, givenDigest));
    if (token === undefined) throw new Problem(401, "The token is not one of this server's.");
    request.caller = `${token.name} at ${from}`;
    request.tokenName = token.name;
    request.mayWrite = token.access === "write";
    if (needs === "write" && !request.mayWrite) throw new Problem(403, `The token "${token.name}" is read-only.`);
  });
}
