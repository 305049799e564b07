import { once } from "node:events";
import { createServer } from "node:net";
import { describe, expect, it, onTestFinished } from "vitest";
import { BgpPeer } from "../../../../lib/feeds/collector/settings.ts";
import { FeedStatus } from "../../../../lib/feeds/collector/status.ts";
import { listen } from "../../../../lib/net/listen.ts";
import { settingsFor } from "../../../../lib/net/peer-settings.ts";
import {
  announce,
  END_OF_RIB,
  GRACEFUL_RESTART,
  isisNode,
  KEEPALIVE,
  LINK_STATE_FAMILY,
  linkNlri,
  message,
  nodeNlri,
  open,
  tlv,
  unreach,
  update,
} from "../../../support/protocol/bgp-bytes.ts";
import { dial, dialAndOpen, peerOn, startCollector, until } from "./peers.ts";

const peers = (...list) => list.map((peer) => BgpPeer.parse(peer));

/** A peer that listens, for the collector to connect to. */
async function listeningPeer(port = 0) {
  const accepted = [];
  const server = createServer((socket) => accepted.push(socket));
  onTestFinished(() => void server.close());
  const bound = await listen(server, "a test", "127.0.0.1", port);
  const next = async () => peerOn(await until(() => accepted.shift() ?? expect.unreachable()));
  return {
    server,
    port: bound,
    next,
    settings: peers({ address: "127.0.0.1", asn: 65000, active: true, port: bound }),
  };
}

it("passes a peer's table and changes on, and counts them", async () => {
  const { collector, feeds, bgpPort } = await startCollector();
  const peer = await dialAndOpen(bgpPort);
  peer.send(
    announce(nodeNlri(), tlv(65000)),
    announce(linkNlri(), tlv(65000)),
    END_OF_RIB,
    update(unreach(linkNlri())),
  );
  await until(() => expect(feeds[0]?.withdrawn).toHaveLength(1));
  expect(feeds).toMatchObject([
    { network: "default", source: "bgp:127.0.0.1/192.0.2.1", announced: [{}, {}], ended: true },
  ]);
  expect(FeedStatus.array().parse(collector.status())).toMatchObject([
    {
      state: "up",
      asn: 65000,
      updates: 4,
      announced: 2,
      withdrawn: 1,
      skipped: [{ reason: "TLV 65000 is not understood", count: 2 }],
    },
  ]);
});

it("names a source alike after a reconnect, and apart for another identifier", async () => {
  const { collector, feeds, bgpPort } = await startCollector({ sourcePrefix: "zone-a" });
  (await dialAndOpen(bgpPort)).socket.end();
  await until(() => expect(feeds).toMatchObject([{ closed: true }]));
  expect(collector.status()).toMatchObject([
    { state: "down", lastError: { message: "the peer closed the connection" } },
  ]);
  await dialAndOpen(bgpPort);
  await until(() => expect(feeds).toHaveLength(2));
  await dialAndOpen(bgpPort, { id: "192.0.2.2" });
  await until(() => expect(feeds).toHaveLength(3));
  expect(feeds.map(({ source }) => source)).toEqual(
    ["1", "1", "2"].map((last) => `zone-a/bgp:127.0.0.1/192.0.2.${last}`),
  );
});

it("applies the settings of the longest match, and refuses an address that has none", async () => {
  const settings = peers(
    { address: "127.0.1.0/24" },
    { address: "127.0.1.7", network: "core", source: "rr1", localAsn: 7, holdTimeSeconds: 30 },
  );
  const { feeds, lines, bgpPort } = await startCollector({ peers: settings });
  const known = await dialAndOpen(bgpPort, {}, "127.0.1.7");
  await until(() => expect(known.received[0]).toMatchObject({ asn: 7, holdTimeSeconds: 30 }));
  expect(await (await dialAndOpen(bgpPort)).notification()).toBe("6/5");
  await until(() => expect(feeds).toMatchObject([{ network: "core", source: "rr1/192.0.2.1" }]));
  expect(lines).toContain("refused a BGP connection from 127.0.0.1: it is not a configured peer");
});

it("welcomes loopback addresses alone when no peers are configured", () => {
  const welcome = ["127.0.0.1", "127.9.9.9", "::1", "10.0.0.1", "2001:db8::1"].filter((address) =>
    settingsFor([], address),
  );
  expect(welcome).toEqual(["127.0.0.1", "127.9.9.9", "::1"]);
});

it.each([
  [{ address: "10.0.0.0/24", asn: 1, active: true }, "one address"],
  [{ address: "10.0.0.1", active: true }, "its AS number"],
  [{ address: "10.0.0.1", port: 179 }, "for an active peer"],
  [{ address: "10.0.0.1", holdTimeSeconds: 2 }, "3 or more"],
])("refuses the settings %j", (peer, cause) => {
  expect(() => BgpPeer.parse(peer)).toThrow(cause);
});

it("logs nothing for a connection that says nothing, welcome or not", async () => {
  const { collector, lines, bgpPort, bmpPort } = await startCollector({
    peers: peers({ address: "127.0.1.0/24", asn: 1 }),
  });
  for (const [port, from] of [
    [bgpPort, "127.0.1.1"],
    [bgpPort, "127.0.0.1"],
    [bmpPort, "127.0.0.1"],
  ]) {
    (await dial(port, from)).socket.resetAndDestroy();
    const check = await dial(port, from);
    check.socket.end();
    await check.closed;
  }
  expect([lines, collector.status()]).toEqual([[], []]);
});

it("refuses a peer past the limit", async () => {
  const { feeds, bgpPort } = await startCollector({ maxPeers: 1 });
  await dialAndOpen(bgpPort);
  await until(() => expect(feeds).toHaveLength(1));
  expect(await (await dialAndOpen(bgpPort, { id: "192.0.2.2" })).notification()).toBe("6/8");
});

it("answers a malformed message with its NOTIFICATION, and harms no other session", async () => {
  const { feeds, bgpPort } = await startCollector();
  const good = await dialAndOpen(bgpPort);
  await until(() => expect(feeds).toHaveLength(1));
  for (const [text, expected] of [
    ["00".repeat(19), "1/1"],
    [message(9), "1/3"],
    [update(unreach("0001 00ff")), "3/9"],
  ]) {
    const bad = await dialAndOpen(bgpPort, { id: "192.0.2.2" });
    bad.send(text);
    expect(await bad.notification()).toBe(expected);
  }
  good.send(announce(linkNlri(), "0447 00ff"), announce(nodeNlri()));
  await until(() => expect(feeds[0]).toMatchObject({ announced: [{ type: "link" }, { type: "node" }], closed: false }));
});

it("ends only the one session when the store throws", async () => {
  const { lines, bgpPort } = await startCollector({ openFeed: () => expect.unreachable("no store") });
  await (await dialAndOpen(bgpPort)).closed;
  expect(lines[0]).toContain("no store");
});

it("ends a silent peer's session at the hold time, but not one that it has paused", async () => {
  const { feeds, store, bgpPort } = await startCollector();
  const silent = await dialAndOpen(bgpPort, { hold: 4, id: "192.0.2.2" });
  await until(() => expect(feeds).toHaveLength(1));
  let resume;
  store.busy = new Promise((resolve) => {
    resume = resolve;
  });
  const paused = await dialAndOpen(bgpPort, { hold: 3 });
  await until(() => expect(feeds).toHaveLength(2));
  paused.send(announce(nodeNlri()));
  expect(await silent.notification()).toBe("4/0");
  await until(() => expect(paused.received.filter(({ type }) => type === "keepalive").length).toBeGreaterThan(4));
  expect(feeds[1]).toMatchObject({ announced: [], closed: false });
  store.busy = undefined;
  resume();
  await until(() => expect(feeds[1]).toMatchObject({ announced: [{}], closed: false }));
});

it("lets other work run between the pieces of a table", async () => {
  const OBJECTS = 20_000;
  const perTurn = [];
  let inThisTurn = 0;
  const count = () => {
    if (inThisTurn++ > 0) return;
    setImmediate(() => {
      perTurn.push(inThisTurn);
      inThisTurn = 0;
    });
  };
  const { bgpPort } = await startCollector({ openFeed: () => ({ announce: count, close() {}, backpressure() {} }) });
  const one = announce(nodeNlri(), tlv(1026, "61"));
  (await dialAndOpen(bgpPort)).send(one.repeat(OBJECTS));
  await until(() => expect(perTurn.reduce((sum, count) => sum + count, 0)).toBe(OBJECTS));
  expect((Math.max(...perTurn) * one.length) / 2).toBeLessThan(3 * 65_536);
});

it("takes an extended message, of nearly 65,535 bytes", async () => {
  const { feeds, bgpPort } = await startCollector();
  const nlris = Array.from({ length: 2400 }, (_, index) => nodeNlri(isisNode(index)));
  const extended = announce(nlris.join(""), tlv(1035, "00"));
  expect(extended.length / 2).toBeGreaterThan(64_000);
  (await dialAndOpen(bgpPort, { capabilities: [LINK_STATE_FAMILY, "06 00"] })).send(extended);
  await until(() => expect(feeds[0].announced).toHaveLength(2400));
  expect(feeds[0].announced.at(-1)).toMatchObject({ node: { id: "0000.0000.095f" }, algorithms: [0] });
});

it("closes with a Cease", async () => {
  const { collector, feeds, bgpPort } = await startCollector();
  const peer = await dialAndOpen(bgpPort);
  await until(() => expect(feeds).toHaveLength(1));
  await collector.close();
  expect([await peer.notification(), feeds[0].closed]).toEqual(["6/2", true]);
});

it("takes an enhanced refresh as a new table", async () => {
  const { collector, feeds, bgpPort } = await startCollector();
  const peer = await dialAndOpen(bgpPort, { capabilities: [LINK_STATE_FAMILY, "02 00", "46 00"] });
  await until(() => expect(feeds).toHaveLength(1));
  expect([collector.refresh("another"), collector.refresh("default")]).toEqual([[], [feeds[0].source]]);
  await until(() => expect(peer.received.at(-1)).toMatchObject({ type: "route-refresh" }));
  peer.send(message(5, "4004 01 47"), announce(nodeNlri()), message(5, "4004 02 47"));
  await until(() =>
    expect(feeds).toMatchObject([{ closed: true }, { source: feeds[0].source, announced: [{}], ended: true }]),
  );
});

it("warns of a Flex-Algo that has participants but no definition", async () => {
  const { lines, bgpPort } = await startCollector();
  const peer = await dialAndOpen(bgpPort);
  peer.send(
    announce(nodeNlri(), tlv(1035, "00 80 81")),
    END_OF_RIB,
    announce(nodeNlri(isisNode(2)), tlv(1039, "80000001")),
  );
  await until(() => expect(lines.at(-1)).toContain("participants in Flex-Algo 129 but no definition"));
});

it("names the port and the cause when it cannot listen", async () => {
  const { collector, bgpPort } = await startCollector();
  await expect(collector.listenBmp("127.0.0.1", bgpPort)).rejects.toMatchObject({
    name: "UserError",
    message: `cannot listen for BMP on 127.0.0.1:${bgpPort}: the port is in use`,
  });
});

describe("an active peer", () => {
  it("is tried until it listens, and again after its session ends", async () => {
    const { server, port, settings } = await listeningPeer();
    await once(server.close(), "close");
    const { collector, feeds } = await startCollector({ peers: settings });
    collector.connectPeers();
    await until(() => expect(collector.status()[0].lastError?.message).toContain("ECONNREFUSED"));
    const { next } = await listeningPeer(port);
    const first = await next();
    first.send(open(), KEEPALIVE);
    first.socket.end();
    (await next()).send(open(), KEEPALIVE);
    await until(() => expect(feeds).toMatchObject([{ closed: true }, { closed: false }]));
    expect(collector.status()).toMatchObject([{ state: "loading", sessions: 2 }]);
  });

  it.each([
    ["ours", "192.0.2.200"],
    ["theirs", "10.0.0.1"],
  ])("keeps %s of two crossed connections when our identifier is %s", async (kept, routerId) => {
    const { next, settings } = await listeningPeer();
    const { collector, feeds, lines, bgpPort } = await startCollector({ peers: settings, routerId });
    collector.connectPeers();
    const [ours, theirs] = [await next(), await dial(bgpPort)];
    for (const peer of [ours, theirs]) peer.send(open());
    const [winner, loser] = kept === "ours" ? [ours, theirs] : [theirs, ours];
    expect(await loser.notification()).toBe("6/7");
    winner.send(KEEPALIVE);
    await until(() => expect(feeds).toHaveLength(1));
    expect(lines).toEqual([expect.stringContaining("is up")]);
  });
});

describe("a second connection from a peer that has a session", () => {
  it("is refused", async () => {
    const { feeds, bgpPort } = await startCollector();
    await dialAndOpen(bgpPort);
    await until(() => expect(feeds).toHaveLength(1));
    expect(await (await dialAndOpen(bgpPort)).notification()).toBe("6/7");
    expect(feeds).toMatchObject([{ closed: false }]);
  });

  it("replaces the first if the peer has graceful restart", async () => {
    const { collector, feeds, bgpPort } = await startCollector();
    const restarting = { capabilities: [LINK_STATE_FAMILY, GRACEFUL_RESTART] };
    const first = await dialAndOpen(bgpPort, restarting);
    await until(() => expect(feeds).toHaveLength(1));
    await dialAndOpen(bgpPort, restarting);
    await first.closed;
    expect(feeds).toMatchObject([{ closed: true }, { closed: false }]);
    expect(collector.status()).toMatchObject([{ state: "loading" }]);
  });
});
