import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it, onTestFinished } from "vitest";
import { SimulatedNetwork } from "../../lib/sim/index.ts";
import { eventually } from "../support/flexpce.ts";
import { advertise, europe, learned, ownServer, RED } from "../support/routers.ts";

const avoidingRed = { to: "waw1", excludeAny: [RED] };
const [BY_STO1, BY_MIL1] = [
  [16004, 16003],
  [16005, 16003],
];

async function placed(description = europe) {
  const pce = await ownServer();
  const { network, reflector } = await advertise(pce, description);
  onTestFinished(() => network.stop());
  const ams1 = await network.headEnd("ams1", { port: pce.pcepPort });
  const lsp = ams1.delegate(avoidingRed);
  expect((await lsp.nextUpdate()).sids).toEqual(BY_STO1);
  const status = () => pce.get("/v1/status");
  const feedsAre = (...states) =>
    eventually(async () => `${(await status()).feeds.map(({ state }) => state).sort()}` === `${states}`);
  await feedsAre("live");
  return { pce, network, reflector, ams1, lsp, status, feedsAre };
}

describe("feeds", () => {
  it("may be lost, one and then all, without an update, and a returning one sweeps what it no longer has", async () => {
    const { pce, network, reflector, ams1, lsp, status, feedsAre } = await placed();
    const second = await network.advertise({ port: pce.bgpPort });
    await feedsAre("live", "live");

    // The first feed's stale copy of the link must not outlive the second's withdrawal.
    reflector.disconnect();
    await feedsAre("live", "stale");
    network.failLink("ams1", "sto1");
    expect((await lsp.nextUpdate()).sids).toEqual(BY_MIL1);
    network.restoreLink("ams1", "sto1");
    expect((await lsp.nextUpdate()).sids).toEqual(BY_STO1);

    second.disconnect();
    await feedsAre("stale", "stale");
    expect((await status()).alarms).not.toEqual([]);
    expect((await ams1.request(avoidingRed)).sids).toEqual(BY_STO1);

    network.failLink("ams1", "sto1");
    await Promise.all([reflector.connect(), second.connect()]);
    expect((await lsp.nextUpdate()).sids).toEqual(BY_MIL1);
    await learned(pce, network);
    await eventually(async () => (await status()).alarms.length === 0);
  });

  it("hold the paths when most of the network vanishes, until it returns or an operator says go", async () => {
    const outskirts = Array.from({ length: 30 }, (_, index) => ({ a: "dub1", b: `edge${index}` }));
    const { pce, network, lsp, status } = await placed({ ...europe, links: [...europe.links, ...outskirts] });
    const everything = network.objects();

    network.withdraw(everything);
    await eventually(async () => (await status()).hold);
    expect((await status()).alarms).not.toEqual([]);
    await eventually(async () => (await pce.get("/v1/lsps")).items[0].state === "held");
    network.announce(everything);
    await eventually(async () => !(await status()).hold);
    await learned(pce, network);
    network.failLink("ams1", "sto1");
    expect((await lsp.nextUpdate()).sids).toEqual(BY_MIL1);

    // The head-end stays: the LSPs of a router that the topology lacks are left as they are.
    network.withdraw(everything.filter((object) => object.type !== "node" || object.name !== "ams1"));
    await eventually(async () => (await status()).hold);
    expect(lsp.sids).toEqual(BY_MIL1);
    await pce.api("DELETE", "/v1/hold");
    expect((await lsp.nextUpdate()).sids).toEqual([]);
  });

  it("leave no LSP down when one withdraws its whole table over 8 s", async () => {
    const tails = Array.from({ length: 40 }, (_, index) => `edge${index}`);
    const outskirts = tails.map((b) => ({ a: "dub1", b }));
    const { pce, network, ams1, status } = await placed({ ...europe, links: [...europe.links, ...outskirts] });
    const lsps = [...tails, ...tails, ...tails].map((to) => ams1.delegate({ to }));
    const down = () => lsps.filter(({ sids }) => sids.length === 0).length;
    await eventually(async () => down() === 0);
    const lists = lsps.map(({ sids }) => sids);
    const everything = network.objects();

    // The tails' links go first. The withdrawal pauses until an LSP is down, so that a busy machine shows the same.
    const [links, others] = [true, false].map((is) => everything.filter(({ type }) => (type === "link") === is));
    const inOrder = [...links.toReversed(), ...others];
    const step = Math.ceil(links.length / 16);
    const steps = Math.ceil(inOrder.length / step);
    for (let at = 0; at < steps; at++) {
      network.withdraw(inOrder.slice(at * step, (at + 1) * step));
      await sleep(8000 / steps);
      if (at === 3) await eventually(async () => down() > 0);
    }
    await eventually(async () => (await status()).hold);
    await eventually(async () => {
      expect(down()).toBe(0);
      return true;
    });
    expect(lsps.map(({ sids }) => sids)).toEqual(lists);
    expect((await status()).hold).toBeDefined();

    const updates = lsps.map((lsp) => lsp.updates.length);
    network.announce(everything);
    await learned(pce, network);
    await eventually(async () => (await pce.get("/v1/lsps?limit=200")).items.every(({ state }) => state === "placed"));
    expect(lsps.map((lsp) => lsp.updates.length)).toEqual(updates);
  });

  it("of two networks with the same names and addresses are kept apart", async (context) => {
    context.skip(process.platform !== "linux", "needs more loopback addresses than 127.0.0.1");
    const suffix = Math.random().toString(36).slice(2, 8);
    const sites = [
      { name: `east-${suffix}`, address: "127.0.1.1", network: new SimulatedNetwork(europe) },
      { name: `west-${suffix}`, address: "127.0.2.1", network: new SimulatedNetwork(europe) },
    ];
    const peers = sites.map(({ name, address }) => ({ address, network: name }));
    const pce = await ownServer({ config: { bgp: { peers }, pcep: { peers } } });
    const [east, west] = await Promise.all(
      sites.map(async ({ name, address: sourceAddress, network }) => {
        onTestFinished(() => network.stop());
        await network.advertise({ port: pce.bgpPort, sourceAddress });
        await learned(pce, network, name);
        const ams1 = await network.headEnd("ams1", { port: pce.pcepPort }, { sourceAddress });
        const lsp = ams1.delegate(avoidingRed);
        expect((await lsp.nextUpdate()).sids).toEqual(BY_STO1);
        return { network, ams1, lsp };
      }),
    );

    east.network.failLink("ams1", "sto1");
    expect((await east.lsp.nextUpdate()).sids).toEqual(BY_MIL1);
    expect((await west.ams1.request(avoidingRed)).sids).toEqual(BY_STO1);

    west.network.failLink("ams1", "fra1");
    expect((await west.lsp.nextUpdate()).sids).toEqual([16003]);
    expect((await east.ams1.request(avoidingRed)).sids).toEqual(BY_MIL1);
    expect(east.lsp.updates).toHaveLength(2);
  });
});
