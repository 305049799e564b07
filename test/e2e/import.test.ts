import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFile, writeFile } from "node:fs/promises";
import { request } from "node:http";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { readTopologyFiles } from "../../lib/feeds/import/index.ts";
import { encodeWithdrawal } from "../../lib/protocol/bgp-ls/encode.ts";
import { eventually, root, runFlexpce, startFlexpce } from "../support/flexpce.ts";
import { byId, exabgpUpdate, jsonLines, objects, read, samples } from "../support/import-samples.ts";
import { dataPath, describeWith } from "../support/needs.ts";

let pce;
beforeAll(async () => {
  pce = await startFlexpce();
});
afterAll(() => pce?.stop());

const europe = join(root, "events/networks/europe.yaml");
const named = (name) => `${pce.network}-${name}`;
const run = (network, ...args) => pce.run(...args, "--network", named(network));
const exportText = async (network) => (await fetch(`${pce.url}/v1/export?network=${named(network)}`)).text();
const exported = async (network) => (await read(await exportText(network))).entries;
const sources = async (network) => (await pce.get(`/v1/status?network=${named(network)}`)).feeds;

async function file(name, content) {
  await writeFile(join(pce.folder, name), content);
  return join(pce.folder, name);
}

it("loads a file with nothing but its name, and answers for paths at once", async () => {
  const { code, stdout } = await pce.run("import", europe);
  expect([code, stdout]).toEqual([0, expect.stringContaining("Loaded 7 nodes, 20 directed links, 7 prefixes")]);
  expect((await pce.run("path", "ams1", "mad1")).stdout).toContain("16070");
});

it("replaces an import of the same name, leaves it alone when the new file is broken, and removes it", async () => {
  await run("swap", "import", await file("net.yaml", samples["europe.yaml"]));
  expect((await run("swap", "import", await file("net.yaml", samples["typed.yaml"]))).stdout).toContain("in place of");
  expect(byId(await exported("swap"))).toEqual(byId(objects));

  const broken = await run("swap", "import", await file("net.yaml", `${samples["europe.yaml"]}  - { a: x }\n`));
  expect([broken.code, broken.stderr]).toEqual([1, expect.stringMatching(/net\.yaml, line 35: links\[10\]\.b/)]);
  const clash = await run("swap", "import", europe);
  expect([clash.code, clash.stderr]).toEqual([1, expect.stringContaining("lon1 has the same ID as Zürich")]);
  expect((await run("swap", "import", "--dry-run", "--source", "net.yaml", europe)).stdout).toContain(
    "Nothing was sent",
  );
  expect(byId(await exported("swap"))).toEqual(byId(objects));

  expect((await run("swap", "import", "--list")).stdout).toBe("net.yaml: 10 objects\n");
  expect((await run("swap", "import", "--remove", "net.yaml")).code).toBe(0);
  expect(await exported("swap")).toEqual([]);
});

it("shows an import, a piped overlay and a removal to the next request, however seldom the journal is polled", async () => {
  const slow = await startFlexpce({ config: { pollMs: 10_000 } });
  onTestFinished(() => slow.stop());
  const types = async () =>
    (await read(await (await fetch(`${slow.url}/v1/export`)).text())).entries.map(({ type }) => type);
  const headers = { "content-type": "application/x-ndjson" };
  await fetch(`${slow.url}/v1/imports/net`, { method: "PUT", headers, body: samples["export.jsonl"] });
  expect(await types()).toHaveLength(objects.length);

  const events = [{ type: "set-overlay", overlay: { type: "overlay", router: "Lyon", drain: true } }];
  await slow.api("POST", "/v1/pipes/overlays", { session: "one", sequence: 0, events });
  expect(await types()).toContain("overlay");

  await slow.api("DELETE", "/v1/imports/net");
  expect(await types()).toEqual(["overlay"]);
});

it("changes nothing when an upload breaks off or lacks its end", async () => {
  const url = `${pce.url}/v1/imports/cut?network=${named("cut")}`;
  const headers = { "content-type": "application/x-ndjson" };
  const partial = samples["export.jsonl"].replace(/.*\n$/, "");
  const upload = request(url, { method: "PUT", headers }).on("error", () => {});
  await new Promise((resolve) => upload.write(partial, resolve));
  upload.destroy();
  const refusal = await fetch(url, { method: "PUT", headers, body: partial });
  expect([refusal.status, await refusal.text()]).toEqual([400, expect.stringContaining("breaks off")]);
  expect(await exportText("cut")).toContain("There is no network");
});

it("takes a piped file as a file, and reads its own export back with the overlays", async () => {
  const overlay = { type: "overlay", link: { a: "Genève", b: "Lyon" }, mtu: 1400 };
  const input = samples["exabgp.jsonl"] + jsonLines([{ type: "set-overlay", overlay }]);
  await runFlexpce(["import", "-", "--server", pce.url, "--network", named("from")], { input });
  expect(await sources("from")).toMatchObject([{ name: "file/stdin", kind: "file" }]);

  const backup = join(pce.folder, "backup.jsonl.gz");
  await run("from", "export", backup);
  expect((await run("to", "import", backup)).stdout).toContain("1 overlay");
  expect(byId(await exported("to"))).toEqual(byId([...objects, overlay]));
  expect((await run("to", "export")).stdout).toBe(
    gunzipSync(await readFile(backup))
      .toString()
      .replace("-from", "-to"),
  );
});

it("follows a pipe that pauses, through a restart of the server, in silence on standard output", async () => {
  const args = [join(root, "dist/cli/flexpce.js"), "import", "-", "--server", pce.url, "--network", named("live")];
  const child = spawn(process.execPath, args, { stdio: ["pipe", "pipe", "ignore"] });
  onTestFinished(() => void child.kill("SIGKILL"));
  let stdout = "";
  child.stdout.on("data", (text) => {
    stdout += text;
  });
  child.stdin.write(samples["exabgp.jsonl"]);
  await eventually(async () => expect(byId(await exported("live"))).toEqual(byId(objects)) ?? true);

  await pce.kill();
  child.stdin.write(jsonLines([exabgpUpdate(encodeWithdrawal(objects.at(-1)))]));
  await pce.start();
  await eventually(async () => (await exported("live")).length === objects.length - 1);

  child.stdin.end();
  expect([await once(child, "close"), stdout]).toEqual([[0, null], ""]);
  await expect
    .poll(() => sources("live"), { timeout: 30_000 })
    .toMatchObject([{ name: expect.stringContaining("pipe/stdin/192.0.2.1"), state: "stale" }]);
});

describeWith({ data: ["xrd-gobmp", "zoo", "frr-isis"] }, "real topologies", () => {
  it.each(["xrd-gobmp", "zoo/Kdl.graphml", "frr-isis/session-srv6.hex"])(
    "%s comes out of the TED as it went in",
    async (name) => {
      const network = name.slice(0, 3);
      expect((await run(network, "import", dataPath(name))).code).toBe(0);
      expect(byId(await exported(network))).toEqual(byId((await readTopologyFiles([dataPath(name)])).entries));
    },
  );
});
