import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { serve } from "./served.ts";

const tokens = [
  { name: "noc", token: "reader-0123456789", access: "read" },
  { name: "deploy", token: "writer-0123456789", access: "write" },
];
const [reader, writer] = tokens.map(({ token }) => ({ authorization: `Bearer ${token}` }));
const demo = { failLink() {}, restoreLink() {}, failedLinks: () => [] };

async function operations({ call }) {
  const { paths } = (await call("GET", "/openapi.json")).body;
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => [method.toUpperCase(), path.replace(/\{.*?\}/g, "x")]),
  );
}

describe("tokens", () => {
  it.each(["0.0.0.0", "::", "192.0.2.1", "pce.example.net", "127.example.net"])(
    "will not listen on %s without one",
    async (host) => {
      await expect(serve({ host })).rejects.toThrow(`will not listen on ${host} without a token`);
    },
  );

  it.each(["127.0.0.1", "127.8.9.1", "::1", "localhost"])("needs none on %s", async (host) => {
    const { call } = await serve({ host });
    for (const url of [
      "/",
      "/healthz",
      "/openapi.json",
      "/metrics",
      ...["topology", "algorithms", "sessions", "lsps", "policies"].map((name) => `/v1/${name}`),
    ]) {
      expect([url, (await call("GET", url)).status]).toEqual([url, 200]);
    }
  });

  it("guards every operation but the health check, and leaves the console's files open", async () => {
    const served = await serve({ host: "0.0.0.0", tokens, demo });
    const open = [];
    for (const [method, url] of await operations(served))
      if ((await served.call(method, url)).status !== 401) open.push(url);
    expect(open).toEqual(["/healthz"]);
    expect((await served.call("GET", "/")).status).toBe(200);
  });

  it.each(["Bearer writer-012345678", "Bearer writer-01234567890", "Basic writer-0123456789", "Bearer"])(
    "refuses %j",
    async (authorization) => {
      const { call } = await serve({ tokens });
      expect(await call("GET", "/v1/status", undefined, { authorization })).toMatchObject({
        status: 401,
        headers: { "www-authenticate": "Bearer" },
      });
    },
  );

  it("lets a read-only token compute, and change nothing", async () => {
    const served = await serve({ tokens, demo });
    const allowed = [];
    for (const [method, url] of await operations(served)) {
      if (method !== "GET" && (await served.call(method, url, {}, reader)).status !== 403) allowed.push(url);
    }
    expect(allowed).toEqual(["/v1/paths", "/v1/what-if", "/v1/resilience"]);
    expect((await served.call("GET", "/v1/caller", undefined, reader)).body).toEqual({
      name: "noc at 127.0.0.1",
      access: "read",
    });
  });

  it("logs each change with who made it, and never the token", async () => {
    const { call, logged, network } = await serve({ tokens, demo });
    network.status.hold = { since: 0, until: 1, lostNodes: 30, lostLinks: 60 };
    await network.place("gold", "ams1", "waw1");
    await call("PUT", "/v1/mode", { mode: "paused" }, writer);
    await call("POST", "/v1/policies", { name: "p", head: "ams1", tail: "waw1", color: 1 }, writer);
    await call("DELETE", "/v1/policies/p", undefined, writer);
    const { body } = await call("PUT", "/v1/overlays", { router: "fra1", drain: true }, writer);
    await call("DELETE", `/v1/overlays/${body.id}`, undefined, writer);
    await call("DELETE", "/v1/hold", undefined, writer);
    await call("DELETE", "/v1/lsps/gold/delegation", undefined, writer);
    await call("POST", "/v1/demo/fail", { a: "ams1", b: "fra1" }, writer);
    expect(logged.map((line) => /^audit: deploy at 127\.0\.0\.1 (\w+ \w+)/.exec(line)?.[1])).toEqual([
      "set the",
      "created policy",
      "deleted policy",
      "set overlay",
      "removed overlay",
      "released the",
      "returned the",
      "failed the",
    ]);
    expect(logged.join()).not.toContain("writer-");
  });
});

describe("another site's page", () => {
  it.each([
    [{ host: "other.example:8080" }],
    [{ host: "127.0.0.1.other.example" }],
    [{ host: "127.0.0.1:8080", origin: "http://other.example" }],
    [{ host: "127.0.0.1:8080", origin: "http://127.0.0.1:3000" }],
    [{ host: "127.0.0.1:8080", origin: "null" }],
    [{ host: "127.0.0.1:8080", "sec-fetch-site": "cross-site", "sec-fetch-mode": "no-cors" }],
  ])("is refused with %j", async (headers) => {
    const { call, network } = await serve();
    expect((await call("PUT", "/v1/mode", { mode: "paused" }, headers)).status).toBe(403);
    expect((await call("GET", "/v1/topology", undefined, headers)).status).toBe(403);
    expect(network.mode).toBe("active");
  });

  it.each([
    [{ host: "127.0.0.1:8080", origin: "http://127.0.0.1:8080" }],
    [{ host: "[::1]:8080" }],
    [{ host: "LOCALHOST:9000", origin: "http://localhost:9000" }],
    [{ host: "pce.example.net", origin: "https://pce.example.net" }],
    [{ host: "127.0.0.1:8080", origin: "https://pce.example.net" }],
  ])("is told from our own, with %j", async (headers) => {
    const { call } = await serve({ allowedHosts: ["PCE.example.net"] });
    expect((await call("PUT", "/v1/mode", { mode: "paused" }, headers)).status).toBe(200);
  });

  it("cannot post a form or plain text", async () => {
    const { call } = await serve();
    expect((await call("POST", "/v1/policies", "{}", { "content-type": "text/plain" })).status).toBe(415);
  });
});

describe("the console's files", () => {
  it("are served under a policy that allows nothing from outside, and no other file is", async () => {
    const consoleDirectory = mkdtempSync(join(tmpdir(), "flexpce-console-"));
    onTestFinished(() => rmSync(consoleDirectory, { recursive: true }));
    writeFileSync(join(consoleDirectory, "index.html"), "<title>page</title>");
    writeFileSync(join(consoleDirectory, "main.js"), "export {}");
    const { call } = await serve({ consoleDirectory });
    const page = await call("GET", "/");
    expect(page.body).toBe("<title>page</title>");
    expect(page.headers["content-security-policy"]).toMatch(/^default-src 'none'; script-src 'self';/);
    expect((await call("GET", "/main.js")).headers["content-type"]).toMatch(/^text\/javascript/);
    expect((await call("GET", "/", undefined, { "if-none-match": page.headers.etag })).status).toBe(304);
    expect((await call("GET", "/other.js")).status).toBe(404);
  });
});
