import { expect, it } from "vitest";
import { BmpPeer } from "../../../../lib/feeds/collector/settings.ts";
import { describeWith } from "../../../support/needs.ts";
import {
  announce,
  END_OF_RIB,
  hex,
  ip,
  isisNode,
  LINK_STATE_FAMILY,
  nodeNlri,
  open,
  recorded,
  tlv,
  uint,
  unreach,
  update,
} from "../../../support/protocol/bgp-bytes.ts";
import { dial, startCollector, until } from "./peers.ts";

const bmp = (type, ...body) => `03${uint(hex(...body).length / 2 + 6, 4)}${uint(type, 1)}${hex(...body)}`;
const [PRE, POST, OUT] = ["00", "40", "10"];
const header = (peer, flags = PRE, id = `192.0.2.${peer}`) =>
  hex("00", flags, uint(0, 20), ip(`10.0.0.${peer}`), "0000fde8", ip(id), uint(0, 8));
const peerUp = (peer, ours = [], theirs = []) =>
  bmp(
    3,
    header(peer),
    uint(0, 20),
    open({ id: "192.0.2.100", capabilities: [LINK_STATE_FAMILY, ...ours] }),
    open({ capabilities: [LINK_STATE_FAMILY, ...theirs] }),
  );
const route = (peer, flags, name) =>
  bmp(0, header(peer, flags), announce(nodeNlri(isisNode(peer)), tlv(1026, Buffer.from(name).toString("hex"))));
const summary = (feeds) =>
  feeds.map(({ announced, closed }) => [announced.map(({ name }) => name).join(), closed ? "closed" : "open"]);

it("makes each monitored peer a source, which ends when that peer goes down", async () => {
  const { feeds, bmpPort } = await startCollector();
  const router = await dial(bmpPort);
  router.send(
    peerUp(1),
    peerUp(2),
    route(1, PRE, "a"),
    route(2, PRE, "b"),
    bmp(200, "00"),
    bmp(2, header(1), "04"),
    route(2, PRE, "c"),
  );
  await until(() =>
    expect(summary(feeds)).toEqual([
      ["a", "closed"],
      ["b,c", "open"],
    ]),
  );
  expect(feeds[1].source).toBe("bmp:127.0.0.1/192.0.2.100/192.0.2.2@10.0.0.2");
  router.send(bmp(2, header(2, PRE, "0.0.0.0"), "04"));
  await until(() => expect(feeds[1].closed).toBe(true));
});

it("makes no source of a peer that announces no BGP-LS", async () => {
  const { feeds, bmpPort } = await startCollector();
  (await dial(bmpPort)).send(peerUp(1), bmp(0, header(1), END_OF_RIB), route(1, OUT, "ours"), route(2, PRE, "b"));
  await until(() => expect(summary(feeds)).toEqual([["b", "open"]]));
});

it("never mixes views: it starts anew at the first pre-policy route, and stays there", async () => {
  const { feeds, bmpPort } = await startCollector();
  const filtered = bmp(0, header(1, POST), update(unreach(nodeNlri())));
  (await dial(bmpPort)).send(
    route(1, POST, "post1"),
    route(1, PRE, "pre1"),
    route(1, POST, "post2"),
    filtered,
    route(1, PRE, "pre2"),
  );
  await until(() =>
    expect(summary(feeds)).toEqual([
      ["post1", "closed"],
      ["pre1,pre2", "open"],
    ]),
  );
  expect(feeds[1].withdrawn).toEqual([]);
});

it("reads only the configured view", async () => {
  const { feeds, bmpPort } = await startCollector({
    bmpPeers: [BmpPeer.parse({ address: "127.0.0.1", view: "post-policy" })],
  });
  (await dial(bmpPort)).send(route(1, PRE, "pre"), route(1, POST, "post"));
  await until(() => expect(summary(feeds)).toEqual([["post", "open"]]));
});

it("leaves out a peer that uses ADD-PATH, and says so", async () => {
  const { feeds, lines, bmpPort } = await startCollector();
  const [receives, sends] = [["45 04 4004 47 01"], ["45 04 4004 47 02"]];
  (await dial(bmpPort)).send(
    peerUp(1, receives, sends),
    peerUp(2, receives, receives),
    route(1, PRE, "a"),
    route(2, PRE, "b"),
  );
  await until(() => expect(summary(feeds)).toEqual([["b", "open"]]));
  expect(lines[0]).toContain("ADD-PATH");
});

it("skips a malformed UPDATE, and closes on malformed BMP", async () => {
  const { collector, feeds, bmpPort } = await startCollector();
  const router = await dial(bmpPort);
  router.send(
    route(1, PRE, "a"),
    bmp(0, header(1), update(unreach("0001 00ff"))),
    route(1, PRE, "b"),
    "03 7fffffff 00",
  );
  await router.closed;
  expect(summary(feeds)).toEqual([["a,b", "closed"]]);
  expect(collector.status()).toMatchObject([
    { skipped: [{ count: 1 }], lastError: { message: expect.stringContaining("is over 1048576") } },
  ]);
});

it("lets a router's new connection take over from its old one", async () => {
  const { feeds, bmpPort } = await startCollector();
  const old = await dial(bmpPort);
  old.send(peerUp(1), route(1, PRE, "old"));
  await until(() => expect(feeds).toHaveLength(1));
  (await dial(bmpPort)).send(peerUp(1), route(1, PRE, "new"));
  await old.closed;
  expect(summary(feeds)).toEqual([
    ["old", "closed"],
    ["new", "open"],
  ]);
});

describeWith({ data: ["recorded/gobgp-3.10-bmp.hex"] }, "GoBGP's recorded stream", () => {
  it("gives six nodes with their definitions, and skips nothing", async () => {
    const { collector, feeds, bmpPort } = await startCollector();
    (await dial(bmpPort)).socket.write(Buffer.concat(recorded("recorded/gobgp-3.10-bmp.hex")));
    await until(() => expect(feeds).toMatchObject([{ closed: true }]));
    const nodes = feeds[0].announced.filter(({ type }) => type === "node");
    expect(nodes).toHaveLength(6);
    expect(nodes[0].fads).toMatchObject([{ metricType: 1 }, { excludeAny: [0] }, { excludeSrlgs: [7] }]);
    expect(collector.status()).toMatchObject([{ updates: 34, skipped: [] }]);
  });
});
