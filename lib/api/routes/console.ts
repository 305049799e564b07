import { hash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { extname, join, sep } from "node:path";
import type { Api } from "../route.ts";

const CONTENT_TYPES: Record<string, string> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".json": "application/json",
  ".txt": "text/plain; charset=utf-8",
  ".svg": "image/svg+xml",
  ".png": "image/png",
  ".woff2": "font/woff2",
};

const NOT_BUILT = `<!doctype html><html lang="en"><meta charset="utf-8"><title>flexpce</title>
<p>This build of flexpce has no console. The API is described at <a href="openapi.json">openapi.json</a>.</html>`;

/** Serves the console. Its files are read once and get a route each, so no request's path reaches the disk. */
export function addConsoleRoutes(api: Api, directory: string): void {
  const files = new Map<string, Buffer>([["index.html", Buffer.from(NOT_BUILT)]]);
  for (const name of existsSync(directory) ? readdirSync(directory, { recursive: true, encoding: "utf8" }) : []) {
    const path = join(directory, name);
    if (statSync(path).isFile()) files.set(name.replaceAll(sep, "/"), readFileSync(path));
  }
  for (const [name, content] of files) {
    const etag = `"${hash("sha256", content, "base64url")}"`;
    const url = name === "index.html" ? "/" : `/${name}`;
    api.get(url, { schema: { hide: true }, config: { access: "public" } }, (request, reply) => {
      reply.headers({ etag, "cache-control": "no-cache" });
      if (request.headers["if-none-match"] === etag) return reply.code(304).send();
      return reply.type(CONTENT_TYPES[extname(name)] ?? "application/octet-stream").send(content);
    });
  }
}
