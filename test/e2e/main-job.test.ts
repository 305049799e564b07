import { once } from "node:events";
import { connect } from "node:net";
import { afterAll, afterEach, beforeAll, describe, expect, it } from "vitest";
import { eventually, startFlexpce } from "../support/flexpce.ts";
import { advertise, europe, learned, ownHeadEnd, RED } from "../support/routers.ts";

let pce;
let network;
let reflector;

beforeAll(async () => {
  // These tests fail one link again and again.
  pce = await startFlexpce({ config: { damping: "off" } });
  ({ network, reflector } = await advertise(pce, europe));
});
afterEach(async () => {
  for (const { a, b } of network.failedLinks()) network.restoreLink(a, b);
  await learned(pce, network);
});
afterAll(async () => {
  network?.stop();
  await pce?.stop();
});

const avoidingRed = { to: "waw1", algorithm: 128, excludeAny: [RED] };
const through = (router) => [network.prefixSid(router, 128), network.prefixSid("waw1", 128)];

async function placedLsp(name?) {
  const ams1 = await ownHeadEnd(pce, network, "ams1");
  const lsp = ams1.delegate({ name, ...avoidingRed });
  await lsp.nextUpdate();
  return { ams1, lsp };
}

describe("a delegated LSP", () => {
  it("is placed, moves when a link fails, and moves back when the link returns", async () => {
    const ams1 = await ownHeadEnd(pce, network, "ams1");
    const lsp = ams1.delegate(avoidingRed);
    expect(await lsp.nextUpdate()).toEqual({ sids: [17004, 17003], algorithms: [128, 128], metrics: { 22: 10_000 } });

    network.failLink("ams1", "sto1");
    expect(await lsp.nextUpdate()).toEqual({ sids: [17005, 17003], algorithms: [128, 128], metrics: { 22: 14_000 } });

    network.restoreLink("ams1", "sto1");
    expect((await lsp.nextUpdate()).sids).toEqual([17004, 17003]);
    expect(ams1.errors).toEqual([]);
  });

  it("gets no update for changes that do not matter to it", async () => {
    const { ams1, lsp } = await placedLsp();
    const marker = ams1.delegate({ to: "dub1", objective: "delay" });
    const byLondon = [network.prefixSid("lon1"), network.prefixSid("dub1")];
    await marker.installed(byLondon);

    // Changes arrive in order, so once the marker has moved, those before it have been weighed.
    network.failLink("mil1", "waw1");
    network.changeLink("sto1", "waw1", { teMetric: 77, utilizedBytesPerSecond: 1e6 });
    network.changeLink("ams1", "sto1", { delayUs: 6500 });
    network.failLink("ams1", "lon1");
    await marker.installed([network.prefixSid("dub1")]);
    network.changeLink("ams1", "sto1", { delayUs: 6000 });
    network.restoreLink("ams1", "lon1");
    await marker.installed(byLondon);

    expect(lsp.updates).toHaveLength(1);
  });

  it("moves when a link's delay makes another list better", async () => {
    const { lsp } = await placedLsp();
    network.changeLink("sto1", "waw1", { delayUs: 8500 });
    expect((await lsp.nextUpdate()).sids).toEqual(through("mil1"));
    network.changeLink("sto1", "waw1", { delayUs: 4000 });
    expect((await lsp.nextUpdate()).sids).toEqual(through("sto1"));
  });

  it("moves off a router that fails", async () => {
    const { lsp } = await placedLsp();
    network.failRouter("sto1");
    expect((await lsp.nextUpdate()).sids).toEqual(through("mil1"));
    network.restoreRouter("sto1");
    expect((await lsp.nextUpdate()).sids).toEqual(through("sto1"));
  });

  it("gets an empty list when no path is left, and a path again when there is one", async () => {
    const { lsp } = await placedLsp();
    network.failLink("ams1", "mil1");
    network.failLink("ams1", "sto1");
    expect((await lsp.nextUpdate()).sids).toEqual([]);
    network.restoreLink("ams1", "mil1");
    expect((await lsp.nextUpdate()).sids).toEqual(through("mil1"));
  });

  it("follows the router's new constraints", async () => {
    const { lsp } = await placedLsp();
    lsp.change({ to: "waw1", algorithm: 128 });
    expect((await lsp.nextUpdate()).sids).toEqual([network.prefixSid("waw1", 128)]);
  });

  it("is brought up to date when its router returns after a failure that it missed", async () => {
    const { ams1, lsp } = await placedLsp();
    ams1.disconnect();
    network.failLink("ams1", "sto1");
    await learned(pce, network);
    await eventually(() => ams1.connect().then(() => true));
    expect((await lsp.nextUpdate()).sids).toEqual(through("mil1"));
  });

  it("has each move logged in one line, with its cause and the time taken", async () => {
    const { lsp } = await placedLsp("logged");
    network.failLink("ams1", "sto1");
    await lsp.nextUpdate();
    expect(await pce.logged(/logged at ams1.* down/)).toMatch(
      /logged at ams1: 17004 17003 -> 17005 17003, link ams1-sto1 down, \d+ ms$/,
    );
  });
});

describe("a malformed message", () => {
  /** Sends the bytes from a connection of their own, and returns in hex all that came back before it was closed. */
  async function answerTo(port, hex) {
    const socket = connect(port, pce.host);
    let answer = "";
    socket.on("data", (chunk) => (answer += chunk.toString("hex")));
    socket.write(Buffer.from(hex, "hex"));
    await once(socket, "close");
    return answer;
  }

  /** Runs the mischief, then shows that a feed and a PCEP session from before it still work, and never dropped. */
  async function expectHarmless(mischief) {
    const { lsp } = await placedLsp();
    const beginnings = async () => {
      const { items } = await pce.get("/v1/sessions");
      const { feeds } = await pce.get("/v1/status");
      return [items.find(({ peer }) => peer.endsWith("/ams1")).since, feeds.find(({ objects }) => objects > 0).since];
    };
    await eventually(async () => (await pce.get("/v1/status")).feeds.some(({ state }) => state === "live"));
    const before = await beginnings();
    await mischief();
    network.failLink("ams1", "sto1");
    expect((await lsp.nextUpdate()).sids).toEqual(through("mil1"));
    expect(await beginnings()).toEqual(before);
  }

  const marker = "ff".repeat(16);
  const bgpOpen = `${marker}002b 01 04 fde8 00b4 c0000263 0e 020c 01044004 0047 41040000fde8`.replaceAll(" ", "");
  const bgpKeepalive = `${marker}001304`;

  it("in place of a PCEP Open gets error 1/1, and harms no other session", () =>
    expectHarmless(async () => {
      const reportBeforeOpen = "200a0010" + "2012000800000000" + "07100004";
      expect(await answerTo(pce.pcepPort, reportBeforeOpen)).toMatch(/2006000c0d1.000800000101/);
    }));

  it("within a PCEP session closes it with reason 3, and harms no other", () =>
    expectHarmless(async () => {
      const open = "2001002801100024201e78000010000400000005002200100000000101000000001a000400000008";
      const objectLongerThanMessage = "200a000c" + "201200f000001000";
      expect(await answerTo(pce.pcepPort, `${open}20020004${objectLongerThanMessage}`)).toMatch(
        /2007000c0f1.000800000003$/,
      );
    }));

  it("that lacks its LSP object gets PCEP error 6/8, and its own session goes on", () =>
    expectHarmless(async () => {
      const lon1 = await ownHeadEnd(pce, network, "lon1");
      lon1.sendRaw(Buffer.from("200a0008" + "07100004", "hex"));
      expect((await lon1.request({ to: "ams1" })).sids).toEqual([network.prefixSid("ams1")]);
      expect(lon1.errors).toEqual([{ type: 6, value: 8 }]);
    }));

  it("with a bad BGP marker gets NOTIFICATION 1/1, and harms no other session", () =>
    expectHarmless(async () => {
      expect(await answerTo(pce.bgpPort, `${"00".repeat(16)}001304`)).toMatch(/f{32}0015030101$/);
    }));

  it("whose BGP attributes overrun the UPDATE gets NOTIFICATION 3/1, and harms no other session", () =>
    expectHarmless(async () => {
      const update = `${marker}001702000000ff`;
      expect(await answerTo(pce.bgpPort, bgpOpen + bgpKeepalive + update)).toMatch(/f{32}00..030301/);
    }));

  it("with a broken link-state attribute leaves its own BGP session up", () =>
    expectHarmless(async () => {
      const nodeNameLongerThanAttribute = "801d05" + "040200ff78";
      reflector.sendRaw(Buffer.from(`${marker}001f0200000008${nodeNameLongerThanAttribute}`, "hex"));
    }));
});
