// One GoBGP reflects a simulated router's table to flexpce three ways, each into a network of its own.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { readTopologyFiles } from "../../lib/feeds/import/index.ts";
import { SimulatedNetwork } from "../../lib/sim/index.ts";
import { sketchObjects } from "../../lib/ted/sketch.ts";
import { eventually, freePort, root, startFlexpce } from "../support/flexpce.ts";
import { byId, read } from "../support/import-samples.ts";
import { describeWith } from "../support/needs.ts";

const ASN = 4_200_000_000;
const [ROUTER, GOBGP, GOBGP_OUTGOING, FLEXPCE_OUTGOING] = ["127.0.0.2", "127.0.0.3", "127.0.0.4", "127.0.0.5"];
const REFLECTED = ["passive", "active"];
const NETWORKS = [...REFLECTED, "bmp"];

const sketch = {
  flexAlgos: [{ algorithm: 128, metric: "delay", excludeAny: [3] }],
  defaults: { mtu: 9000, te: 7, srv6: true },
  links: [
    { a: "ams1", b: "fra1", igp: 10, delay: "4ms" },
    { a: "fra1", b: "zrh1", igp: 10, delay: "3ms", srlgs: [5] },
    { a: "ams1", b: "zrh1", igp: 30, delay: "1ms", colors: [3] },
  ],
};

const passedOn = sketchObjects(sketch).filter(({ type }) => type !== "srv6-sid");

const neighbor = (address, transport, more = {}) => ({
  config: { "neighbor-address": address, "peer-as": ASN },
  transport: { config: transport },
  timers: { config: { "connect-retry": 1, "idle-hold-time-after-reset": 1 } },
  "graceful-restart": { config: { enabled: true } },
  "afi-safis": [{ config: { "afi-safi-name": "ls" }, "mp-graceful-restart": { config: { enabled: true } } }],
  ...more,
});

describeWith({ programs: ["gobgpd"] }, "GoBGP", () => {
  let pce;
  let network;
  let gobgp;
  let startGobgp;
  let gobgpLog = "";

  const ted = async (name) => read(await (await fetch(`${pce.url}/v1/export?network=${name}`)).text());
  const all = (names, check) => Promise.all(names.map((name) => eventually(() => check(name))));
  const feedsAre = (state, names = NETWORKS) =>
    all(
      names,
      async (name) => `${(await pce.get(`/v1/status?network=${name}`)).feeds.map((feed) => feed.state)}` === state,
    );
  const linksAre = (count, names = NETWORKS) => all(names, async (name) => (await ted(name)).loaded.links === count);
  const stopGobgp = async () => gobgp?.kill("SIGKILL") && (await once(gobgp, "exit"));

  beforeAll(async () => {
    const [port, bmpPort, apiPort] = [await freePort(), await freePort(), await freePort()];
    const peers = [
      { address: GOBGP_OUTGOING, network: "passive" },
      { address: GOBGP, network: "active", active: true, port, asn: ASN, localAddress: FLEXPCE_OUTGOING },
    ];
    const bmp = { port: bmpPort, peers: [{ address: "127.0.0.0/8", network: "bmp" }] };
    pce = await startFlexpce({ config: { bgp: { peers }, bmp } });

    const client = { "route-reflector": { config: { "route-reflector-client": true } } };
    const config = {
      global: { config: { as: ASN, "router-id": "192.0.2.100", port, "local-address-list": [GOBGP] } },
      neighbors: [
        neighbor(ROUTER, { "passive-mode": true }),
        neighbor(FLEXPCE_OUTGOING, { "passive-mode": true }, client),
        neighbor(pce.host, { "local-address": GOBGP_OUTGOING, "remote-port": pce.bgpPort }, client),
      ],
      "bmp-servers": [{ config: { address: pce.host, port: bmpPort, "route-monitoring-policy": "pre-policy" } }],
    };
    const file = join(pce.folder, "gobgpd.json");
    await writeFile(file, JSON.stringify(config));
    startGobgp = () => {
      const args = ["-t", "json", "-f", file, "--api-hosts", `127.0.0.1:${apiPort}`, "--pprof-disable"];
      gobgp = spawn("gobgpd", args, { stdio: ["ignore", "pipe", "pipe"] });
      for (const stream of [gobgp.stdout, gobgp.stderr]) stream.on("data", (text) => (gobgpLog += text));
    };
    startGobgp();

    // BMP must be up first: what GoBGP held before the station came has lost its definitions.
    await feedsAre("live", REFLECTED).catch(async () => {
      // The first sessions have been seen not to come up, for no known reason. This shows why, and tries once more.
      const statuses = await Promise.all(REFLECTED.map((name) => pce.get(`/v1/status?network=${name}`)));
      console.error(JSON.stringify(statuses.map(({ feeds }) => feeds)), pce.command.output, gobgpLog);
      await stopGobgp();
      startGobgp();
      await feedsAre("live", REFLECTED);
    });
    network = new SimulatedNetwork(sketch);
    await network.advertise({ host: GOBGP, port, sourceAddress: ROUTER, asn: ASN });
    await linksAre(6);
  }, 180_000);

  afterAll(async () => {
    network?.stop();
    await stopGobgp();
    await pce?.stop();
  });

  it("passes every TLV on over pre-policy BMP, but no SRv6 SID NLRI", async () => {
    await eventually(async () => expect(byId((await ted("bmp")).entries)).toEqual(byId(passedOn)) ?? true);
  });

  it.each(REFLECTED)("reflects enough for paths in algorithm 0 when flexpce is %s", async (name) => {
    const essentials = (entries) =>
      Object.fromEntries(
        Object.entries(byId(entries)).map(([id, { name, srgb, igpMetric, teMetric, adjacencySids }]) => [
          id,
          { name, srgb, igpMetric, teMetric, adjacencySids },
        ]),
      );
    await eventually(async () => expect(essentials((await ted(name)).entries)).toEqual(essentials(passedOn)) ?? true);
    expect((await pce.run("path", "ams1", "zrh1", "--network", name)).stdout).toContain("16003");
  });

  it("drops definitions, ASLAs, delays, MTUs and SRv6 as a reflector, and the operator is told", async () => {
    const kept = new Set((await ted("passive")).entries.flatMap(Object.keys));
    expect(["fads", "aslas", "delayUs", "mtu", "endXSids", "locator"].filter((key) => kept.has(key))).toEqual([]);
    await pce.logged(/participants in Flex-Algo 128 but no definition/);
    const { items } = await pce.get("/v1/doctor?network=passive");
    expect(items).toContainEqual(expect.objectContaining({ kind: "no-definition", algorithm: 128 }));
  });

  it("sends its table again when the operator asks", async () => {
    const announced = async () => (await pce.get("/v1/status?network=active")).peers[0].announced;
    const before = await announced();
    expect((await pce.run("refresh", "--network", "active")).stdout).toContain(`Asked bgp:${GOBGP}/192.0.2.100`);
    await eventually(async () => (await announced()) === before + passedOn.length);
    expect((await pce.run("refresh", "--network", "bmp")).stderr).toContain("No BGP peer");
  });

  it("drops OSPF's N flag with TLV 1170 as a reflector, and an SID on a router's ID is still its node SID", async () => {
    const { entries } = await readTopologyFiles([join(root, "test/fixtures/cases/ospf-no-1170.hex")]);
    const ospf = entries.map((entry) => (entry.type === "prefix" ? { ...entry, flags: { node: true } } : entry));
    const flagsIn = async (name) =>
      (await ted(name)).entries
        .filter(({ type, protocol }) => type === "prefix" && protocol === "ospfv2")
        .map(({ flags }) => flags?.node);
    network.announce(ospf);
    await linksAre(10);
    await expect.poll(() => flagsIn("bmp"), { timeout: 30_000 }).toEqual([true, true, true]);
    await expect.poll(() => flagsIn("passive"), { timeout: 30_000 }).toEqual([undefined, undefined, undefined]);
    await eventually(async () => (await ted("passive")).loaded.nodes === 6);
    expect((await pce.api("POST", "/v1/paths?network=passive", { head: "r1", tail: "r3" })).result.sids).toEqual([
      16003,
    ]);
    network.withdraw(ospf);
    await linksAre(6);
  });

  it("passes on a link's failure and its return", async () => {
    network.failLink("ams1", "fra1");
    await linksAre(4);
    network.restoreLink("ams1", "fra1");
    await linksAre(6);
  });

  it("leaves the topology standing when it dies, and after its return what has gone is swept", async () => {
    await stopGobgp();
    await feedsAre("stale");
    await linksAre(6);
    network.failLink("fra1", "zrh1");
    startGobgp();
    await feedsAre("live", REFLECTED);
    await linksAre(4, REFLECTED);
  });
});
