// Lists across areas and compressed SRv6 lists, from BGP-LS bytes to PCEP bytes.
import { expect, it, onTestFinished } from "vitest";
import { SimulatedNetwork } from "../../lib/sim/index.ts";
import { eventually } from "../support/flexpce.ts";
import { endSid, igpNetwork, link, locator, loopback, readvertised, router } from "../support/igp-network.ts";
import { ownHeadEnd, ownServer } from "../support/routers.ts";

async function served({ objects }) {
  const pce = await ownServer();
  const network = new SimulatedNetwork(objects);
  onTestFinished(() => network.stop());
  await network.advertise({ port: pce.bgpPort });
  const links = objects.filter(({ type }) => type === "link");
  await eventually(async () => (await pce.get("/v1/topology")).links.length === links.length);
  return { pce, network };
}

it("shortens a list when a prefix is leaked into level 1, and repairs it when the leak ends", async () => {
  const links = [link("L1", "r0-r1"), link("L1", "r1-r2"), link("L2", "r2-r3")];
  const loopbacks = [loopback("L1", "r0"), loopback("L1", "r1"), loopback("L2", "r2"), loopback("L2", "r3")];
  const { pce, network } = await served(igpNetwork(links, loopbacks));
  const lsp = (await ownHeadEnd(pce, network, "r0")).delegate({ to: "r3" });
  await lsp.installed([16001, 24012, 16003]);

  const leaked = readvertised("L1", "r2", loopbacks[3], 10);
  network.announce([leaked]);
  await lsp.installed([16003]);
  expect((await pce.run("path", "r0", "r3")).stdout).toMatch(/16003 +prefix +r3 +100% +r0 > r1 > r2 > r3/);
  network.withdraw([leaked]);
  await lsp.installed([16001, 24012, 16003]);
  expect(lsp.updates.at(-2).sids).toEqual([16003]);
});

it("sends REPLACE-CSID SIDs packed, and says what only the whole one is", async () => {
  const structure = { block: 32, node: 16, function: 16, argument: 64 };
  const names = ["r1", "r2", "r3", "r4"];
  const { pce, network } = await served(
    igpNetwork(
      ["r1-r2", "r2-r3", "r3-r4"].map((ends) => link("L2", ends)),
      names.map((name) => router("L2", name, { routerIds: [`10.0.0.${name[1]}`, `2001:db8::${name[1]}`] })),
      names.map((name) => locator("L2", name)),
      names.map((name) => endSid("L2", name, `fc00:0:${name[1]}:1::`, 101, structure)),
    ),
  );
  const r1 = await ownHeadEnd(pce, network, "r1");
  const updates = [];
  r1.onMessage = (message) => updates.push(...(message.updates ?? []));
  const lsp = r1.delegate({ to: "r4", dataPlane: "srv6", via: [{ router: "r2" }, { router: "r3" }] });
  await lsp.installed(["fc00:0:2:1::", "::4:1:3:1"]);
  expect(updates.at(-1).ero.map(({ behavior, structure }) => [behavior, structure])).toEqual([
    [101, structure],
    [0xffff, undefined],
  ]);
  await eventually(async () => (await pce.get("/v1/lsps")).items[0]?.state === "placed");
});
