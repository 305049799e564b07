// What an address means as a tail, a waypoint or an endpoint: in a file, on a server and over PCEP.
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { exportLines } from "../../lib/feeds/import/events/format.ts";
import { readTopologyFiles } from "../../lib/feeds/import/index.ts";
import { SimulatedNetwork } from "../../lib/sim/index.ts";
import { ANYCAST, edgeNetwork, FAR, NEAR, PEER } from "../support/edge-network.ts";
import { eventually, root, runFlexpce, startFlexpce } from "../support/flexpce.ts";
import { bytes, END_OF_RIB } from "../support/protocol/bgp-bytes.ts";
import { ownHeadEnd, ownServer } from "../support/routers.ts";

/** Runs a command on a file and on a server, and gives the JSON on which they agree. */
async function onBoth(file, pce, ...args) {
  const runs = await Promise.all([runFlexpce([...args, "--json", "--topology", file]), pce.run(...args, "--json")]);
  expect(runs.map(({ stderr }) => stderr)).toEqual(["", ""]);
  const [fromFile, fromServer] = runs.map(({ stdout }) => ({ ...JSON.parse(stdout), version: 0 }));
  expect(fromServer).toEqual(fromFile);
  return fromFile;
}

/** Creates a policy, and gives the END-POINTS and the list that its head-end is sent. */
async function initiated(pce, headEnd, policy) {
  const orders = [];
  headEnd.onMessage = ({ initiations = [] }) => orders.push(...initiations);
  await pce.api("POST", "/v1/policies", { color: 7, ...policy });
  const lsp = await headEnd.lsp(policy.name);
  await eventually(() => lsp.sids.length > 0);
  return { ...orders[0].endPoints, sids: lsp.sids };
}

/** A server that has been sent a file's own bytes over BGP. */
async function served(name, findings = []) {
  const file = join(root, "test/fixtures/cases", name);
  const pce = await ownServer();
  const feed = new SimulatedNetwork([]);
  const { entries } = await readTopologyFiles([file]);
  const network = new SimulatedNetwork(entries);
  onTestFinished(() => feed.stop());
  const reflector = await feed.advertise({ port: pce.bgpPort, endOfRib: false });
  reflector.sendRaw(bytes(await readFile(file, "utf8"), END_OF_RIB));
  const expected = JSON.parse((await runFlexpce(["topology", "--json", "--topology", file])).stdout);
  await eventually(async () => {
    expect(await pce.get("/v1/topology")).toMatchObject({ nodes: expected.nodes, links: expected.links });
    return true;
  });
  const labels = async (...args) => (await onBoth(file, pce, "path", ...args)).result.sids;
  expect((await onBoth(file, pce, "doctor")).items.map(({ kind }) => kind)).toEqual(findings);
  return { pce, labels, r1: await ownHeadEnd(pce, network, "r1") };
}

it("uses OSPF's node SIDs though a reflector dropped TLV 1170", async () => {
  const { labels, r1 } = await served("ospf-no-1170.hex", ["cut-router", "cut-link"]);
  expect(await labels("r1", "r3")).toEqual([16003]);
  expect((await r1.request({ to: "192.0.2.3" })).sids).toEqual([16003]);
});

it("gives each address of a dual-stack router its own SID", async () => {
  const { pce, labels, r1 } = await served("dual-stack.hex");
  expect(await labels("r1", "2001:db8::2")).toEqual([16102]);
  expect(await labels("r1", "192.0.2.2")).toEqual([16002]);
  expect(await labels("r1", "r2")).toEqual([16002]);
  expect(await initiated(pce, r1, { name: "six", head: "r1", tail: "2001:db8::2" })).toMatchObject({
    source: "2001:db8::1",
    destination: "2001:db8::2",
    sids: [16102],
  });

  const replies = [];
  r1.onMessage = (message) => replies.push(...(message.replies ?? []));
  r1.sendRaw(
    bytes(
      "2003 003c # PCReq",
      "0212 0014 00000000 00000063 001c 0004 00000001 # RP, with setup type 1",
      "0422 0024 20010db8000000000000000000000001 20010db8000000000000000000000002 # IPv6 END-POINTS",
    ),
  );
  await eventually(() => replies.length > 0);
  expect(JSON.stringify(replies).match(/"label":\d+/g)).toEqual(['"label":16102']);
});

it("names a router by its node SID's address, though it lists an interface address first", async () => {
  const { pce, labels, r1 } = await served("interface-id-first.hex");
  expect(await labels("r1", "r2")).toEqual([16002]);
  expect((await pce.run("topology")).stdout).toMatch(/^r2 +192\.0\.2\.2 /m);
  expect(await initiated(pce, r1, { name: "named", head: "r1", tail: "r2" })).toMatchObject({
    source: "192.0.2.1",
    destination: "192.0.2.2",
    sids: [16002],
  });
});

describe("at the edge of a network", () => {
  const network = new SimulatedNetwork(edgeNetwork());
  let pce;
  let folder;
  let file;
  beforeAll(async () => {
    folder = await mkdtemp(join(tmpdir(), "flexpce-edge-"));
    file = join(folder, "edge.jsonl");
    await writeFile(file, [...exportLines("default", edgeNetwork())].join(""));
    pce = await startFlexpce();
    await network.advertise({ port: pce.bgpPort });
    await eventually(async () => (await pce.get("/v1/topology")).links.length === 5);
  });
  afterAll(async () => {
    network.stop();
    await pce?.stop();
    await rm(folder, { recursive: true, force: true });
  });
  const path = (...args) => onBoth(file, pce, "path", "head", ...args);

  it("an anycast address is a tail, for the nearest of its routers that can be reached", async () => {
    expect(await path(ANYCAST)).toMatchObject({
      tail: ANYCAST,
      result: { sids: [NEAR] },
      why: expect.arrayContaining([`${ANYCAST} is an anycast address of 2 routers, and this list ends at near.`]),
    });
    expect((await path(ANYCAST, "--exclude-router", "near")).result.sids).toEqual([FAR]);
  });

  it("an egress peer is a tail or a waypoint by its interface address", async () => {
    expect(await path(PEER.address)).toMatchObject({ tail: PEER.id, result: { sids: [FAR, PEER.label] } });
    expect((await path(PEER.id, "--via", PEER.address)).result.sids).toEqual([FAR, PEER.label]);
    expect((await pce.run("path", "head", "203.0.113.9")).stderr).toContain('There is no router "203.0.113.9"');
  });

  it("a router asks for either over PCEP", async () => {
    const head = await ownHeadEnd(pce, network, "head");
    expect((await head.request({ to: ANYCAST })).sids).toEqual([NEAR]);
    expect((await head.request({ to: PEER.address })).sids).toEqual([FAR, PEER.label]);
    expect((await head.request({ to: PEER.id, via: [{ router: PEER.address }] })).sids).toEqual([FAR, PEER.label]);
  });

  it("an operator's request is held to the MSD in the head-end's Open, and is told so", async () => {
    await ownHeadEnd(pce, network, "head", { msd: 1 });
    await eventually(async () => (await pce.get("/v1/sessions")).items[0].router === "head");
    const { code, stdout } = await pce.run("path", "head", PEER.address);
    expect([code, stdout]).toEqual([2, expect.stringMatching(/takes 1\n.*PCEP session gives an MSD of 1\./)]);
    const policy = { name: "deep", head: "head", tail: PEER.address, color: 7 };
    expect((await pce.api("POST", "/v1/policies?dryRun=true", policy)).result).toMatchObject({ cause: "msd" });
  });

  it("either is a policy's endpoint, live and in a what-if", async () => {
    const head = await ownHeadEnd(pce, network, "head");
    const policies = [
      { name: "anycast", head: "head", tail: ANYCAST, color: 7 },
      { name: "egress", head: "head", tail: PEER.address, color: 7 },
    ];
    expect(await initiated(pce, head, policies[0])).toMatchObject({ destination: ANYCAST, sids: [NEAR] });
    expect(await initiated(pce, head, policies[1])).toMatchObject({
      destination: PEER.address,
      sids: [FAR, PEER.label],
    });
    await expect(pce.api("POST", "/v1/policies", { ...policies[0], name: "own", head: "far" })).rejects.toThrow(
      "The head and the tail are the same router, far.",
    );

    const policyFile = join(folder, "policies.yaml");
    await writeFile(policyFile, JSON.stringify({ policies }));
    const scenario = ["what-if", "--fail-router", "near", "--json"];
    const runs = [pce.run(...scenario), runFlexpce([...scenario, "--topology", file, "--policies", policyFile])];
    for (const { stdout } of await Promise.all(runs))
      expect(JSON.parse(stdout).impacts).toMatchObject([{ name: "anycast", effect: "worse", after: { sids: [FAR] } }]);
  });

  it("a policy to an anycast address may not share a binding SID with one to a router that has it", async () => {
    const put = (name, tail) =>
      pce.api("POST", "/v1/policies", { name, head: "head", tail, color: 8, bindingSid: 900 });
    await put("to-any", ANYCAST);
    for (const tail of ["near", "far"])
      await expect(put("to-one", tail)).rejects.toThrow("already has the binding SID");
  });
});
