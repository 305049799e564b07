import { describe, expect, it } from "vitest";
import { readTopology } from "../../../../lib/feeds/import/index.ts";
import { encodeWithdrawal } from "../../../../lib/protocol/bgp-ls/encode.ts";
import {
  byId,
  exabgp,
  exabgpUpdate,
  gobmp,
  graphml,
  inputOf,
  jsonLines,
  objects,
  ofType,
  read,
  samples,
  updates,
} from "../../../support/import-samples.ts";

it("points out a link's end that is not among the routers of a typed network, where most are", async () => {
  const links = "links: [{ a: ams1, b: fra1 }, { a: fra1, b: zrh1 }, { a: zrh1, b: asm1 }]";
  expect((await read(`routers: { ams1, fra1, zrh1 }\n${links}`)).notes.join()).toContain("spelling: asm1.");
  expect((await read(`routers: { ams1 }\n${links}`)).notes.join()).not.toContain("spelling");
});

describe("graphs", () => {
  it("pair REPETITA's directed edges, and read kbit/s, µs and longitude first", async () => {
    const imported = await read(samples["repetita.graph"]);
    expect(ofType(imported, "link")).toMatchObject([
      { igpMetric: 10, delayUs: 2000, maxBytesPerSecond: 125e6, localIpv4: "10.128.0.0" },
      { igpMetric: 30, delayUs: 2500, remoteIpv4: "10.128.0.0" },
    ]);
    expect(imported.entries[0].location).toEqual({ latitude: 47.38, longitude: 8.54 });
    expect(imported.notes.join()).toMatch(/no SIDs, so they were assigned/);
  });

  it("say so when they take small delays for milliseconds, and let the person overrule that", async () => {
    const text = samples["repetita.graph"].replace("2000", "2").replace("2500", "3");
    const guessed = await read(text);
    expect([ofType(guessed, "link")[0].delayUs, guessed.notes[0]]).toEqual([
      2000,
      expect.stringContaining("milliseconds"),
    ]);
    expect(ofType(await read(text, { delayUnit: "us" }), "link")[0].delayUs).toBe(2);
  });

  it("keep parallel edges, tell apart nodes with one label, apply defaults and count loops", async () => {
    const nodes = '<node id="a"><data key="n">X</data></node><node id="b"><data key="n">x</data></node>';
    const edges =
      '<edge source="a" target="b"/><edge source="b" target="a"><data key="w">7</data></edge><edge source="a" target="a"/>';
    const imported = await read(
      graphml(edges + nodes, '<key id="w" for="edge" attr.name="Weight"><default>3</default></key>'),
    );
    expect(ofType(imported, "node").map(({ name }) => name)).toEqual(["X-a", "x-b"]);
    expect(ofType(imported, "link").map(({ igpMetric }) => igpMetric)).toEqual([3, 3, 7, 7]);
    expect(imported.skipped).toEqual([{ reason: "edges from a node to itself", count: 1 }]);
  });

  it("run both ways when a drawing program made every edge directed", async () => {
    expect((await read(samples["graph.graphml"].replace("undirected", "directed"))).loaded.links).toBe(2);
  });

  it("cannot be two in one import", async () => {
    await expect(readTopology([inputOf(samples["typed.yaml"]), inputOf(samples["graph.graphml"])])).rejects.toThrow(
      /one graph/,
    );
  });
});

describe("gobmp", () => {
  it("gives a prefix its node's AS number, even when the prefix comes first, and takes an absent index for 0", async () => {
    const [prefix] = ofType(await read(jsonLines([gobmp.prefix, gobmp.node])), "prefix");
    expect(prefix).toMatchObject({ node: { asn: 65001 }, metric: 0, sids: [{ algorithm: 0, index: 0, node: true }] });
  });

  it.each([
    [false, { index: 101 }],
    [true, { label: 101 }],
  ])("reads a prefix SID whose V and L are %s as %j", async (set, value) => {
    const prefix_attr_tlvs = { ls_prefix_sid: [{ flags: { v_flag: set, l_flag: set }, prefix_sid: 101 }] };
    const [prefix] = ofType(await read(jsonLines([gobmp.node, { ...gobmp.prefix, prefix_attr_tlvs }])), "prefix");
    expect(prefix.sids).toEqual([{ algorithm: 0, ...value }]);
  });

  it("reads its file output, old and new, and skips other families", async () => {
    const base64 = Buffer.from(JSON.stringify(gobmp.node)).toString("base64");
    const unicast = { router_ip: "192.0.2.9", prefix: "10.0.0.0" };
    const { loaded, skipped } = await read(
      jsonLines([base64, gobmp.link, unicast].map((msg_data) => ({ msg_type: 8, msg_data }))),
    );
    expect([loaded.nodes, loaded.links, skipped[0].count]).toEqual([1, 1, 1]);
  });

  it("withdraws a link whose identifiers came only with its attributes", async () => {
    const records = [gobmp.node, { ...gobmp.link, local_link_id: 4 }, { ...gobmp.link, action: "del" }];
    expect((await read(jsonLines(records))).loaded.links).toBe(0);
  });

  it("spells OSPF areas and pseudonodes as BGP-LS gives them, and drops the anomalous bit", async () => {
    const link = {
      ...gobmp.link,
      protocol_id: 3,
      area_id: "258",
      igp_router_id: "10.1.1.1",
      remote_igp_router_id: "0a01.0401.0a01.0102",
      unidir_link_delay: 0x8000_0064,
    };
    expect((await read(jsonLines([link]))).entries).toMatchObject([
      {
        protocol: "ospfv2",
        remote: { id: "10.1.4.1-10.1.1.2", area: "0.0.1.2" },
        delayUs: 100,
        maxBytesPerSecond: 1.25e9,
      },
    ]);
  });
});

describe("ExaBGP", () => {
  const parsed = (attribute, nlri) =>
    JSON.stringify(
      exabgp(
        { type: "update" },
        {
          message: {
            update: { attribute: { "bgp-ls": "ATTRIBUTE" }, announce: { "bgp-ls bgp-ls": { "192.0.2.1": [nlri] } } },
          },
        },
      ),
    ).replace('"ATTRIBUTE"', `{${attribute}}`);

  it("keeps every SID of repeated keys, and reads OSPF's flags as OSPF's", async () => {
    const sid = (algorithm, index) =>
      `"sr-prefix-flags": {"R":0,"N":1,"P":0,"E":0,"V":0,"L":0,"RSV":0}, "sids": [${index}], "sr-algorithm": ${algorithm}`;
    const nlri = {
      "ls-nlri-type": "bgpls-prefix-v4",
      "protocol-id": 3,
      "l3-routing-topology": 0,
      "node-descriptors": { "router-id": "10.0.0.1" },
      "ip-reach-prefix": "10.0.0.1/32",
    };
    expect((await read(parsed(`${sid(0, 1)}, ${sid(128, 101)}`, nlri))).entries[0].sids).toEqual([
      { algorithm: 0, index: 1, noPhp: true },
      { algorithm: 128, index: 101, noPhp: true },
    ]);
  });

  it("reads a prefix SID of three bytes as an index, with V and L clear", async () => {
    const nlri = {
      "ls-nlri-type": "bgpls-prefix-v4",
      "protocol-id": 2,
      "l3-routing-topology": 0,
      "node-descriptors": { "router-id": "000000000001" },
      "ip-reach-prefix": "10.0.0.1/32",
    };
    const flags = '{"R":0,"N":1,"P":0,"E":0,"V":0,"L":0,"RSV":0}';
    for (const attribute of [
      `"sr-prefix-flags": ${flags}, "sids": [], "undecoded-sids": ["0x000065"], "sr-algorithm": 0`,
      '"generic-lsid-1158": ["0x40000000000065"]',
    ])
      expect((await read(parsed(attribute, nlri))).entries[0].sids).toEqual([{ algorithm: 0, index: 101, node: true }]);
  });

  it("reads raw UPDATEs that come as messages of their own", async () => {
    const records = updates.map((bytes) =>
      exabgp(
        { type: "update" },
        { message: { header: bytes.toString("hex", 0, 19), body: bytes.toString("hex", 19) } },
      ),
    );
    expect((await read(jsonLines(records))).entries).toEqual(objects);
  });

  it("keeps the network when a recording ends with its session, and sweeps it after a new session's table", async () => {
    const first = [...updates.map((bytes) => exabgpUpdate(bytes)), exabgp({ type: "state" }, { state: "down" })];
    expect((await read(jsonLines(first))).entries).toEqual(objects);
    const second = [updates[0], updates.at(-1)].map((bytes) => exabgpUpdate(bytes));
    expect((await read(jsonLines([...first, ...second]))).entries).toEqual([objects[0]]);
  });

  it("counts a message of a type that it does not know", async () => {
    expect((await read(jsonLines([{ ...exabgpUpdate(updates[0]), type: "Update" }]))).skipped).toEqual([
      { reason: expect.stringContaining('"Update"'), count: 1 },
    ]);
  });

  it("keeps an object that one of two neighbours withdraws", async () => {
    const other = { address: { peer: "192.0.2.2" } };
    const records = [
      exabgpUpdate(updates[0]),
      exabgpUpdate(updates[0], other),
      exabgpUpdate(encodeWithdrawal(objects[0]), other),
    ];
    expect((await read(jsonLines(records))).entries).toEqual([objects[0]]);
  });
});

it("plays the stream's records, and passes over repeats and other networks", async () => {
  const record = (sequence, type, object, network = "lab") => ({
    format: 1,
    network,
    source: "rr",
    epoch: 1,
    sequence,
    events: [{ type, object }],
  });
  const [a, b, c] = objects;
  const records = [
    record(1, "announce", a),
    record(2, "announce", b),
    record(3, "withdraw", a),
    record(1, "announce", a),
    record(4, "announce", c, "other"),
  ];
  const { entries, skipped } = await read(jsonLines(records));
  expect(byId(entries)).toEqual(byId([b]));
  expect(skipped.map(({ count }) => count)).toEqual([1, 1]);
});
