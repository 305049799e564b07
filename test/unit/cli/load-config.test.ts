import { describe, expect, it } from "vitest";
import { loadConfig } from "../../../lib/cli/server/load-config.ts";
import { fileWith } from "./files.ts";

const load = (content, sources = {}) => loadConfig({ file: fileWith(content), env: {}, ...sources });

describe("the configuration", () => {
  it("takes flags over the environment, and that over the file", async () => {
    const { pcep, bgp, http, watchOnly } = await load("pcep: {port: 1}\nbgp: {port: 1}\nhttp: {port: 1}", {
      env: { FLEXPCE_BGP_PORT: "2", FLEXPCE_HTTP_PORT: "2", FLEXPCE_PCEP_PORT: "", FLEXPCE_WATCH_ONLY: "yes" },
      flags: { "http.port": "3", "pcep.port": undefined },
    });
    expect([pcep.port, bgp.port, http.port, watchOnly]).toEqual([1, 2, 3, true]);
  });

  it("comes from the file or the text that the environment gives", async () => {
    const env = { FLEXPCE_CONFIG_TEXT: "network: text" };
    expect((await loadConfig({ env })).network).toBe("text");
    expect((await loadConfig({ env: { ...env, FLEXPCE_CONFIG: fileWith("network: file") } })).network).toBe("file");
  });

  it("reads lists, tables and tokens from the environment", async () => {
    const config = await load("", {
      env: {
        FLEXPCE_HTTP_ALLOWED_HOSTS: "a.example, b.example",
        FLEXPCE_COLORS: "{red: 3}",
        FLEXPCE_PCEP_PEERS: "[{address: 10.0.0.0/8}]",
        FLEXPCE_NETWORK: "101",
        FLEXPCE_READ_TOKEN: "reader-0123456789\n",
      },
    });
    expect(config).toMatchObject({
      network: "101",
      colors: { red: 3 },
      pcep: { peers: [{ address: "10.0.0.0/8" }] },
      http: { allowedHosts: ["a.example", "b.example"], tokens: [{ token: "reader-0123456789", access: "read" }] },
    });
  });

  it.each([
    ["", {}, { enabled: true, smallGainPercent: 3 }],
    ["damping: off", {}, { enabled: false }],
    ["damping: false", { FLEXPCE_DAMPING_GATHER_MS: "20" }, { enabled: false, gatherMs: 20 }],
    ["damping: {gatherMs: 20}", { FLEXPCE_DAMPING: "off" }, { enabled: false, gatherMs: 20 }],
    ["damping: off", { FLEXPCE_DAMPING: "on" }, { enabled: true }],
  ])("takes damping as a switch or a table: %s, %j", async (content, env, expected) => {
    expect((await load(content, { env, warn: expect.unreachable })).damping).toMatchObject(expected);
  });

  it("takes a closing bracket that is level with its key", async () => {
    expect((await load("colors: {\n  red: 3\n}\n")).colors).toEqual({ red: 3 });
  });

  it("takes a section whose lines are all commented out", async () => {
    expect((await load("pcep:\n  # port: 1\n")).pcep.port).toBe(4189);
  });

  it.each([
    ["a byte-order mark", Buffer.from("\ufeffcolors:\r\n  grün: 1\r\n")],
    ["UTF-16", Buffer.from("\ufeffcolors:\r\n  grün: 1\r\n", "utf16le")],
    ["UTF-16 with no mark", Buffer.from("colors:\n  grün: 1\n", "utf16le").swap16()],
    ["bare carriage returns", Buffer.from("colors:\r  grün: 1\r")],
  ])("is read with %s", async (_, bytes) => {
    expect((await load(bytes)).colors).toEqual({ grün: 1 });
  });

  it.each([
    [
      "pcep:\n  port: 1\n  keepAlive: 3",
      {},
      "file.yaml:3: pcep.keepAlive: unknown key. Did you mean keepaliveSeconds?",
    ],
    [
      "bgp:\n  peers:\n    - adress: 10.0.0.1",
      {},
      "file.yaml:3: bgp.peers[0].adress: unknown key. Did you mean address?",
    ],
    ["host: a\nhost: b", {}, "file.yaml:2: Map keys must be unique"],
    [Buffer.from("host: a\ncolors: {grün: 1}", "latin1"), {}, /file\.yaml.*line 2.*UTF-8/],
    ["pcep: {port: 1}", { env: { FLEXPCE_PCEP_PORT: "70000" } }, "FLEXPCE_PCEP_PORT: pcep.port: "],
    ["damping: of", {}, "damping: expected on, off, or a table of settings."],
    ["", { env: { FLEXPCE_DAMPING: "of" } }, "FLEXPCE_DAMPING: damping.enabled: expected boolean"],
    ["", { flags: { "http.port": "web" } }, "the command line: http.port: "],
    ["", { env: { FLEXPCE_TOKEN: "short" } }, "The token FLEXPCE_TOKEN needs 16 to 1024"],
    ["", { env: { FLEXPCE_TOKEN: "x".repeat(16), FLEXPCE_READ_TOKEN: "x".repeat(16) } }, "one is read-only"],
  ])("names the place of a fault: %#", async (content, sources, message) => {
    await expect(load(content, sources)).rejects.toThrow(message);
  });

  it("warns of a misspelt variable", async () => {
    const warnings = [];
    await load("", { env: { FLEXPCE_WATCHONLY: "1", FLEXPCE_URL: "1" }, warn: (line) => warnings.push(line) });
    expect(warnings).toEqual(["FLEXPCE_WATCHONLY is not a setting, and is ignored. Did you mean FLEXPCE_WATCH_ONLY?"]);
  });
});
