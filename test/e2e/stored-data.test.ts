// test/fixtures/write-data-folder.ts wrote the folder. Every later release must pass these tests as they are.
import { cp, mkdtemp, readFile, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { SimulatedNetwork } from "../../lib/sim/index.ts";
import { eventually, freePort, root, Server } from "../support/flexpce.ts";
import { europe } from "../support/routers.ts";

async function serverOnFixture() {
  const folder = await mkdtemp(join(tmpdir(), "flexpce-e2e-"));
  const pce = new Server(folder, await freePort(), await freePort(), await freePort(), {});
  await cp(join(root, "test/fixtures/data-format-1"), pce.dataDir, { recursive: true });
  onTestFinished(() => pce.stop());
  return pce;
}

describe("a data folder of format 1", () => {
  it("gives back its topologies, overlays, policies and mode, and takes more", async () => {
    const pce = await serverOnFixture();
    await pce.start();

    expect(await pce.get("/v1/status")).toMatchObject({
      mode: "paused",
      counts: { routers: 7, links: 18, policies: 2, overlays: 2 },
      setAside: { count: 1 },
    });
    expect((await pce.get("/v1/status?network=lab")).counts).toMatchObject({ routers: 7, links: 20 });
    expect(JSON.stringify(await pce.get("/v1/overlays"))).toContain("new line cards");
    const network = new SimulatedNetwork({ ...europe, defaults: { bandwidth: "10Gbps", srv6: true } });
    onTestFinished(() => network.stop());
    const { result } = await pce.api("POST", "/v1/paths", { head: "ams1", tail: "waw1", algorithm: 128 });
    expect(result.sids).toEqual([network.prefixSid("waw1", 128)]);

    await pce.api("PUT", "/v1/mode", { mode: "active" });
    const ams1 = await network.headEnd("ams1", { port: pce.pcepPort });
    expect(await ams1.lsp("gold")).toMatchObject({ color: 100, sids: result.sids });
    expect(await ams1.lsp("booked")).toMatchObject({ color: 200, sids: [network.prefixSid("waw1")] });

    await network.advertise({ port: pce.bgpPort });
    network.failLink("ams1", "fra1");
    await eventually(async () => (await pce.get("/v1/status")).counts.links === 16);
    expect(pce.command.output).not.toMatch(/ error: /);
  });

  it("is refused, and left as it is, once it says that its format is newer", async () => {
    const pce = await serverOnFixture();
    await writeFile(join(pce.dataDir, "format"), "999\n");
    const current = () => readFile(join(pce.dataDir, "dynamodb/CURRENT"), "utf8");
    const before = await current();

    await expect(pce.start()).rejects.toThrow(/has format 999, and this release reads format \d+: upgrade flexpce/);
    expect((await pce.command.ended).code).not.toBe(0);
    expect(await current()).toBe(before);
  });
});
