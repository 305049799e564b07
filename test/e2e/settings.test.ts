// What each setting in a configuration file does to a running server. A title names the settings that its test shows.
import { once } from "node:events";
import { mkdtemp, readdir, writeFile } from "node:fs/promises";
import { createServer as createHttpServer, get } from "node:http";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { stringify } from "yaml";
import { closeServer, LOCAL, listenOnLoopback } from "../../lib/local/loopback.ts";
import { SimulatedNetwork } from "../../lib/sim/index.ts";
import { ownDeployment, startTask } from "../support/deployment.ts";
import { edgeNetwork, PEER } from "../support/edge-network.ts";
import { Command, eventually, freePort, Server, startFlexpce } from "../support/flexpce.ts";
import { announce, hex, ip, KEEPALIVE, nodeNlri, open, tlv, uint } from "../support/protocol/bgp-bytes.ts";
import { advertise, europe, ownServer } from "../support/routers.ts";
import { isRead, ServiceProxy } from "../support/service-proxy.ts";
import { reservationsBecome, reserved, sketch, wants } from "../support/two-ways.ts";
import { dial, dialAndOpen, peerOn } from "../unit/feeds/collector/peers.ts";

async function withNetwork(config, description = europe) {
  const pce = await ownServer({ config });
  const { network } = await advertise(pce, description);
  onTestFinished(() => network.stop());
  return { pce, network, ams1: await network.headEnd("ams1", { port: pce.pcepPort }) };
}

async function accepts(host, port) {
  const socket = connect({ host, port });
  const connected = await once(socket, "connect").then(
    () => true,
    () => false,
  );
  socket.destroy();
  return connected;
}

it("listens at `host`, http.host, http.port, bgp.port and bmp.port, and keeps its data in `dataDir`", async () => {
  const folder = await mkdtemp(join(tmpdir(), "flexpce-settings-"));
  const [pcep, bgp, bmp, http] = [await freePort(), await freePort(), await freePort(), await freePort()];
  const config = {
    host: "127.0.0.2",
    dataDir: join(folder, "kept"),
    pcep: { port: pcep },
    bgp: { port: bgp },
    bmp: { port: bmp },
    http: { host: "127.0.0.3", port: http },
  };
  await writeFile(join(folder, "flexpce.yaml"), stringify(config));
  const pce = new Server(folder, pcep, bgp, http, {});
  pce.command = new Command(["up", "--config", join(folder, "flexpce.yaml")]);
  onTestFinished(() => pce.stop());
  await pce.logged(/flexpce is up/);

  const listening = (host) => Promise.all([pcep, bgp, bmp, http].map((port) => accepts(host, port)));
  expect(await listening("127.0.0.2")).toEqual([true, true, true, false]);
  expect(await listening("127.0.0.3")).toEqual([false, false, false, true]);
  expect(await readdir(config.dataDir)).toContain("dynamodb");
});

describe("feeds", () => {
  const named = (name) => announce(nodeNlri(), tlv(1026, Buffer.from(name).toString("hex")));
  const accepted = [];
  const passive = createServer((socket) => accepted.push(socket));
  let pce;
  let bmpPort;
  const routersOf = async (network) => (await pce.get(`/v1/topology?network=${network}`)).nodes.map(({ name }) => name);
  const sourcesOf = async (network) => (await pce.get(`/v1/status?network=${network}`)).peers.map((it) => it.source);

  beforeAll(async () => {
    await once(passive.listen(0, "127.0.0.5"), "listening");
    bmpPort = await freePort();
    const active = { active: true, asn: 65000, port: passive.address().port, localAddress: "127.0.0.6" };
    const peers = [
      { address: "127.0.0.2" },
      { address: "127.0.0.3", network: "metro", source: "rr1", localAsn: 64513, holdTimeSeconds: 33 },
      { address: "127.0.0.4", asn: 64999 },
      { address: "127.0.0.5", ...active },
    ];
    const bmpPeers = [{ address: "127.0.0.7", network: "watched", source: "station", view: "post-policy" }];
    const bgp = { asn: 64512, routerId: "192.0.2.77", peers };
    pce = await startFlexpce({ config: { network: "core", bgp, bmp: { port: bmpPort, peers: bmpPeers } } });
  });
  afterAll(async () => {
    await pce?.stop();
    for (const socket of accepted) socket.destroy();
    passive.close();
  });

  it("are answered with bgp.asn and bgp.routerId, and describe `network`", async () => {
    const peer = await dialAndOpen(pce.bgpPort, {}, "127.0.0.2");
    peer.send(named("in-core"));
    await expect.poll(() => routersOf("core"), { timeout: 30_000 }).toEqual(["in-core"]);
    expect(peer.received[0]).toMatchObject({ asn: 64512, routerId: "192.0.2.77" });
    expect((await pce.get("/v1/topology")).network).toBe("core");
  });

  it("have their own bgp.peers[].network, bgp.peers[].source, bgp.peers[].localAsn and bgp.peers[].holdTimeSeconds", async () => {
    const peer = await dialAndOpen(pce.bgpPort, {}, "127.0.0.3");
    peer.send(named("in-metro"));
    await expect.poll(() => routersOf("metro"), { timeout: 30_000 }).toEqual(["in-metro"]);
    expect(peer.received[0]).toMatchObject({ asn: 64513, holdTimeSeconds: 33 });
    expect(await sourcesOf("metro")).toEqual([expect.stringContaining("rr1/")]);
  });

  it("are refused outside bgp.peers[].address, or with another AS number than bgp.peers[].asn", async () => {
    expect(await (await dialAndOpen(pce.bgpPort, {}, "127.0.0.9")).notification()).toBe("6/5");
    expect(await (await dialAndOpen(pce.bgpPort, { asn: 65000 }, "127.0.0.4")).notification()).toBe("2/2");
  });

  it("are dialled with bgp.peers[].active, at bgp.peers[].port and from bgp.peers[].localAddress", async () => {
    const socket = await eventually(() => accepted.findLast(({ destroyed }) => !destroyed));
    expect(socket.remoteAddress).toBe("127.0.0.6");
    const peer = peerOn(socket);
    peer.send(open({ id: "192.0.2.5" }), KEEPALIVE);
    await eventually(() => peer.received.some(({ type }) => type === "keepalive"));
  });

  it("over BMP follow bmp.peers[].address, bmp.peers[].network, bmp.peers[].source and bmp.peers[].view", async () => {
    const route = (flags, name) => {
      const body = hex("00", flags, uint(0, 20), ip("10.0.0.1"), "0000fde8", ip("192.0.2.1"), uint(0, 8), named(name));
      return `03${uint(body.length / 2 + 6, 4)}00${body}`;
    };
    (await dial(bmpPort, "127.0.0.7")).send(route("40", "post-policy"), route("00", "pre-policy"));
    await expect.poll(() => routersOf("watched"), { timeout: 30_000 }).toEqual(["post-policy"]);
    expect(await sourcesOf("watched")).toEqual([expect.stringContaining("station/")]);
    (await dial(bmpPort, "127.0.0.9")).send(route("40", "stranger"));
    await pce.logged(/refused a BMP connection from 127\.0\.0\.9/);
  });
});

describe("the API", () => {
  const [writer, reader] = ["writer-0123456789", "reader-0123456789"];

  it("takes http.tokens[].token, with the rights of http.tokens[].access, and logs http.tokens[].name", async () => {
    const tokens = [
      { name: "noc", token: writer, access: "write" },
      { name: "grafana", token: reader, access: "read" },
    ];
    const pce = await ownServer({ config: { http: { tokens } } });
    const statuses = async (token) => {
      const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" };
      const body = JSON.stringify({ name: "gold", head: "a", tail: "b", color: 7 });
      const url = `${pce.url}/v1/policies`;
      const responses = [
        await fetch(url, { headers }),
        await fetch(`${url}?force=true`, { method: "POST", headers, body }),
      ];
      return responses.map(({ status }) => status);
    };
    expect(await statuses("neither-0123456789")).toEqual([401, 401]);
    expect(await statuses(reader)).toEqual([200, 403]);
    expect(await statuses(writer)).toEqual([200, 201]);
    await pce.logged(/noc.*created policy gold/);
  });

  it("answers under http.allowedHosts, names itself `task` and knows `colors`", async () => {
    const config = { task: "blue", colors: { gold: 9 }, http: { allowedHosts: ["pce.example.net"] } };
    const pce = await ownServer({ config });
    const statusAs = async (host) => {
      const [response] = await once(get(`${pce.url}/v1/status`, { headers: { host } }), "response");
      return response.resume().statusCode;
    };
    expect([await statusAs("pce.example.net"), await statusAs("other.example.net")]).toEqual([200, 403]);
    expect((await pce.get("/v1/status")).tasks).toMatchObject([{ name: "blue", self: true }]);
    expect(await pce.get("/v1/colors")).toEqual({ gold: 9 });
  });
});

describe("a path", () => {
  /** By IGP metric, the red link from a to c is 5% better than the way through b. No link has an ASLA. */
  const triangle = {
    defaults: { msd: 2, asla: false },
    flexAlgos: [{ algorithm: 128, excludeAny: [0] }],
    links: [
      { a: "a", b: "b", igp: 50, mtu: 9000 },
      { a: "b", b: "c", igp: 55 },
      { a: "a", b: "c", igp: 100, colors: [0] },
    ],
  };
  const paths = { serviceLabels: 1, defaultMtu: 4470, mtuAllowance: 12, flexAlgoReadsTopLevel: true };
  const servers = [];
  const networks = [];
  beforeAll(async () => {
    for (const config of [{}, { paths }]) {
      servers.push(await startFlexpce({ config }));
      networks.push((await advertise(servers.at(-1), triangle)).network);
    }
  });
  afterAll(async () => {
    for (const network of networks) network.stop();
    await Promise.all(servers.map((pce) => pce.stop()));
  });
  const resultOn = async (pce, request) => (await pce.api("POST", "/v1/paths", { head: "a", ...request })).result;
  const withoutAndWith = (request) => Promise.all(servers.map((pce) => resultOn(pce, request)));

  it("leaves paths.serviceLabels of the MSD free", async () => {
    expect(await withoutAndWith({ tail: "c", via: [{ router: "b" }] })).toMatchObject([
      { sids: [16002, 16003] },
      { cause: "msd" },
    ]);
  });

  it("has paths.mtuAllowance less MTU", async () => {
    expect(await withoutAndWith({ tail: "b" })).toMatchObject([{ mtu: 9000 }, { mtu: 8988 }]);
  });

  it("crosses a link of unknown MTU only with paths.defaultMtu", async () => {
    expect(await withoutAndWith({ tail: "c", minMtu: 1500 })).toMatchObject([{ status: "no-path" }, { mtu: 4458 }]);
  });

  it("follows top-level colours with paths.flexAlgoReadsTopLevel, as the views and the doctor do", async () => {
    expect(await withoutAndWith({ tail: "c", algorithm: 128 })).toMatchObject([
      { metrics: { igp: 100 } },
      { metrics: { igp: 105 } },
    ]);
    const seen = async (pce) => [
      (await pce.get("/v1/algorithms?algorithm=128")).items[0].areas[0].prunedCount,
      (await pce.get("/v1/topology")).links.filter(({ flexAlgo }) => flexAlgo?.colors).length,
      ...(await pce.get("/v1/doctor")).items.map(({ kind, severity }) => `${severity}: ${kind}`),
    ];
    expect(await Promise.all(servers.map(seen))).toEqual([
      [0, 0, "warning: top-level-attributes"],
      [2, 2, "info: top-level-attributes", "info: cut-router", "info: cut-link"],
    ]);
  });

  it("stays as installed within paths.minGainPercent", async () => {
    const damped = await ownServer({ config: { paths: { minGainPercent: 10 } } });
    networks.push((await advertise(damped, triangle)).network);
    const request = { tail: "c", installed: [16002, 16003] };
    expect((await resultOn(servers[0], request)).sids).toEqual([16003]);
    expect((await resultOn(damped, request)).sids).toEqual([16002, 16003]);
  });

  it("costs paths.peeringMetric on a peering link", async () => {
    const pce = await ownServer({ config: { paths: { peeringMetric: 500 } } });
    networks.push(new SimulatedNetwork(edgeNetwork()));
    await networks.at(-1).advertise({ port: pce.bgpPort });
    expect((await eventually(() => resultOn(pce, { head: "head", tail: PEER.id }))).metrics.igp).toBe(520);
  });
});

it("reserves a link past its bandwidth by placement.oversubscription, and frees it after placement.orphanSeconds", async () => {
  const orphaned = async (orphanSeconds) => {
    const { pce, ams1 } = await withNetwork({ placement: { oversubscription: 1.5, orphanSeconds } }, sketch);
    for (const name of ["one", "two"]) ams1.delegate(wants(name, 7));
    await reservationsBecome(pce, { fra1: 14 });
    ams1.disconnect();
    return pce;
  };
  const patient = await orphaned(3600);
  const hasty = await orphaned(0.2);
  // Sooner than the default of 30 seconds.
  await expect.poll(() => reserved(hasty), { timeout: 25_000 }).toEqual({});
  expect(await reserved(patient)).toEqual({ fra1: 14 });
});

it("sends no path with `watchOnly`, and cannot be resumed", async () => {
  const { pce, ams1 } = await withNetwork({ watchOnly: true });
  const lsp = ams1.delegate({ name: "watched", to: "waw1" });
  await eventually(async () => (await pce.get("/v1/lsps/watched")).path);
  expect((await pce.get("/v1/status")).mode).toBe("watch-only");
  expect((await pce.run("resume")).stderr).toContain("started watch-only");
  expect(lsp.updates).toEqual([]);
});

it("holds no more LSPs than limits.lsps, and opens no more networks than limits.networks", async () => {
  const { pce, network, ams1 } = await withNetwork({ limits: { lsps: 3, networks: 2 } });
  for (const name of ["one", "two"]) ams1.report({ name, to: "waw1" });
  await eventually(async () => (await pce.get("/v1/lsps")).items.length === 2);
  const fra1 = await network.headEnd("fra1", { port: pce.pcepPort });
  for (const name of ["three", "four"]) fra1.report({ name, to: "waw1" });
  await pce.logged(/fra1: down, .*limits\.lsps\b/);

  const importInto = (name) => pce.run("import", "events/networks/europe.yaml", "--network", name);
  expect((await importInto("second")).code).toBe(0);
  expect((await importInto("third")).stderr).toContain("2 networks open, which is limits.networks");
});

describe("a task of a deployment", () => {
  /** A task whose calls to the store pass through `rule`. */
  async function watchedTask(deployment, name, config, rule) {
    const proxy = await new ServiceProxy(deployment.endpoints).listen();
    proxy.add(rule);
    const pce = await startTask(proxy.endpoints, name, { config });
    onTestFinished(() => pce.stop().then(() => proxy.close()));
    return pce;
  }

  it("finds its table, stream and function in the outputs of `stack`", async () => {
    const deployment = await ownDeployment();
    const outputs = Object.entries({
      FlexpceTable: LOCAL.table,
      FlexpceStream: LOCAL.stream,
      FlexpceComputeFunction: LOCAL.computeFunction,
    }).map(([key, value]) => `<member><OutputKey>${key}</OutputKey><OutputValue>${value}</OutputValue></member>`);
    const asked = [];
    const cloudFormation = createHttpServer(async (request, response) => {
      asked.push(new URLSearchParams(await text(request)).get("StackName"));
      const stacks = `<Stacks><member><Outputs>${outputs.join("")}</Outputs></member></Stacks>`;
      response.end(
        `<DescribeStacksResponse><DescribeStacksResult>${stacks}</DescribeStacksResult></DescribeStacksResponse>`,
      );
    });
    const env = { AWS_ENDPOINT_URL_CLOUDFORMATION: await listenOnLoopback(cloudFormation), FLEXPCE_TABLE: "" };
    onTestFinished(() => closeServer(cloudFormation));
    const pce = await deployment.addTask("a", { config: { stack: "Lab" }, env });
    const { network } = await advertise(pce, europe);
    onTestFinished(() => network.stop());
    expect((await pce.api("POST", "/v1/paths", { head: "ams1", tail: "waw1" })).result.sids).toEqual([16003]);
    expect(asked).toEqual(["Lab"]);
  });

  it("reads the journal every `pollMs`", async () => {
    const deployment = await ownDeployment();
    const reads = { slow: 0, quick: 0 };
    for (const [name, pollMs] of [
      ["slow", 10_000],
      ["quick", 5],
    ]) {
      await watchedTask(deployment, name, { pollMs }, (call) => {
        if (isRead(call)) reads[name]++;
        return call.forward();
      });
    }
    Object.assign(reads, { slow: 0, quick: 0 });
    await eventually(() => reads.quick > 300);
    expect(reads.slow).toBeLessThan(reads.quick / 3);
  });

  it.each([1, 3])("has at most `computeConcurrency` invocations under way: %i", async (computeConcurrency) => {
    let release;
    const released = new Promise((resolve) => {
      release = resolve;
    });
    let waiting = 0;
    const pce = await watchedTask(await ownDeployment(), "a", { computeConcurrency }, async (call) => {
      if (call.input.jobs?.length > 0) {
        waiting++;
        await released;
      }
      return call.forward();
    });
    const { network } = await advertise(pce, europe);
    onTestFinished(() => network.stop());
    const ams1 = await network.headEnd("ams1", { port: pce.pcepPort });
    const answers = [];
    for (const to of ["fra1", "waw1", "sto1", "mil1", "lon1"]) {
      answers.push(ams1.request({ to }, 60_000));
      await eventually(async () => (await pce.get("/v1/sessions")).items[0].counters.requests === answers.length);
      await eventually(() => waiting >= Math.min(answers.length, computeConcurrency));
    }
    expect(waiting).toBe(computeConcurrency);
    release();
    expect((await Promise.all(answers)).flatMap(({ sids }) => sids)).toEqual([16002, 16003, 16004, 16005, 16006]);
  });
});
