import { describe, expect, it } from "vitest";
import { examine, Finding } from "../../../lib/analysis/doctor/doctor.ts";
import { readTopologyFiles } from "../../../lib/feeds/import/index.ts";
import { answerInspection, Inspection } from "../../../lib/services/compute/inspection.ts";
import { sketchObjects } from "../../../lib/ted/sketch.ts";
import { Topology } from "../../../lib/ted/topology.ts";
import { frrTopology } from "../../support/frr-network.ts";
import { igpNetwork, link, loopback, readvertised, router } from "../../support/igp-network.ts";
import { dataPath, describeWith } from "../../support/needs.ts";
import { Random } from "../../support/oracle/random.ts";
import { randomNetwork } from "../../support/oracle/random-network.ts";

const ring = [
  { a: "ams", b: "fra" },
  { a: "fra", b: "par" },
  { a: "par", b: "lon" },
  { a: "lon", b: "ams" },
];
const network = (sketch = {}) => sketchObjects({ links: ring, defaults: { delay: "1ms" }, ...sketch });
const nodeOf = (entries, name) => entries.find((entry) => entry.type === "node" && entry.name === name);
const prefixOf = (entries, name) =>
  entries.find((entry) => entry.type === "prefix" && entry.node.id === nodeOf(entries, name).node.id);
const linkOf = (entries, from, to) =>
  entries.find(
    ({ local, remote }) => local?.id === nodeOf(entries, from).node.id && remote.id === nodeOf(entries, to).node.id,
  );
const without = (entries, ...gone) => entries.filter((entry) => !gone.includes(entry));

/** Most of these small networks have some. They are the subject of single-points.test.ts. */
const isSinglePoint = ({ kind }) => /^(single|cut)-/.test(kind);

/** The other findings, with routers by name. */
function findings(entries) {
  const topology = Topology.of(entries);
  return examine(topology)
    .filter((finding) => !isSinglePoint(finding))
    .map((finding) => ({
      ...Finding.parse(finding),
      routers: finding.routers.map((id) => topology.routers.byId(id).name).sort(),
    }));
}

describe("the doctor", () => {
  it("finds nothing in a sound network with a Flex-Algo, SRv6 and an anycast SID", () => {
    const anycast = { prefixes: [{ prefix: "10.9.9.9/32", sid: 99 }] };
    const sketch = {
      defaults: { delay: "1ms", srv6: true },
      flexAlgos: [{ algorithm: 128, metric: "delay" }],
      routers: { ams: anycast, par: anycast },
    };
    expect(findings(network(sketch))).toEqual([]);
    expect(findings([])).toEqual([]);
  });

  it("names a border router whose level 1 the feed lacks, until that is exported too", () => {
    const level2 = [link("L2", "r2-r3"), loopback("L2", "r2"), loopback("L2", "r3")];
    const propagated = readvertised("L2", "r2", loopback("L2", "r3"), 10);
    expect(examine(igpNetwork(level2, propagated).topology)).toMatchObject([
      { kind: "unseen-route", routers: ["0000.0000.0002"], message: expect.stringContaining("10.0.0.3/32 at r2") },
    ]);
    expect(examine(igpNetwork(level2, propagated, link("L1", "r2-r3"), loopback("L1", "r3")).topology)).toEqual([]);
  });

  it("keeps that finding from a released endpoint, which does not know its kind", () => {
    const r3 = loopback("L2", "r3");
    const { topology } = igpNetwork(link("L2", "r2-r3"), loopback("L2", "r2"), r3, readvertised("L2", "r2", r3, 10));
    const request = { format: 1, network: "default", version: 0, settings: {}, inspect: "doctor" };
    const items = (more) => answerInspection({ topology, version: 0 }, Inspection.parse({ ...request, ...more })).items;
    expect([items({}).length, items({ findingKinds: ["unseen-route"] }).length]).toEqual([0, 1]);
  });

  it("holds a level 1 router's SRGB against a level 2 index only once that is leaked down", () => {
    const r3 = loopback("L2", "r3", { sids: [{ algorithm: 0, index: 900, node: true }] });
    const small = router("L1", "r1", { srgb: [{ start: 16_000, size: 100 }] });
    const parts = [link("L1", "r1-r2"), link("L2", "r2-r3"), loopback("L1", "r1"), loopback("L1", "r2"), r3, small];
    const border = { kind: "single-border-router" };
    expect(examine(igpNetwork(parts).topology)).toMatchObject([border]);
    expect(examine(igpNetwork(parts, readvertised("L1", "r2", r3, 10)).topology)).toMatchObject([
      { message: "Index 900 (10.0.0.3/32 of r3) is outside the SRGB of r1, where that SID cannot be forwarded." },
      border,
    ]);
  });

  it("names a link that has lost its attributes, once for all algorithms", () => {
    const entries = network({ flexAlgos: [{ algorithm: 128 }] });
    delete linkOf(entries, "fra", "ams").igpMetric;
    expect(findings(entries)).toMatchObject([{ kind: "no-igp-metric", count: 1, routers: ["ams", "fra"] }]);
  });

  it("counts parallel links by their ends, and says when a missing metric is all that splits an algorithm", () => {
    const spur = { a: "ams", b: "osl", asla: false };
    expect(
      findings(network({ flexAlgos: [{ algorithm: 128, metric: "delay" }], links: [...ring, spur, spur] })),
    ).toMatchObject([
      { kind: "pruned-link", count: 4, message: expect.stringContaining("ams to osl (2) and osl to ams (2)") },
      { kind: "top-level-attributes", count: 4, routers: ["ams", "osl"] },
      { kind: "partitioned-algorithm", routers: ["osl"], remedy: expect.stringContaining("That joins the islands") },
    ]);
  });

  it("names the direction of a one-way link that is left", () => {
    const entries = network();
    const found = findings(without(entries, linkOf(entries, "fra", "ams")));
    expect(found).toMatchObject([
      { kind: "one-way-link", routers: ["ams", "fra"], count: 1, message: expect.stringContaining("ams to fra") },
    ]);
    expect(Topology.of(entries).links.get(found[0].links[0])).toBe(linkOf(entries, "ams", "fra"));
  });

  it("accepts a one-way peering link to a router that no feed describes", () => {
    const peering = {
      type: "link",
      protocol: "bgp",
      local: { id: "10.0.0.1" },
      remote: { id: "192.0.2.1", asn: 64500 },
    };
    expect(findings([...network(), peering])).toEqual([]);
  });

  it("reports a router that only links speak of", () => {
    const entries = network();
    expect(findings(without(entries, nodeOf(entries, "par")))).toMatchObject([{ kind: "missing-node", count: 1 }]);
  });

  it("reports two routers with one router ID", () => {
    const entries = network();
    nodeOf(entries, "par").routerIds = nodeOf(entries, "ams").routerIds;
    expect(findings(entries)).toMatchObject([{ kind: "duplicate-router-id", routers: ["ams", "par"] }]);
  });

  it("names both owners of a colliding index", () => {
    const entries = network();
    prefixOf(entries, "par").sids[0].index = 1;
    const message = expect.stringContaining("index 1 (10.0.0.1/32 of ams and 10.0.0.3/32 of par)");
    expect(findings(entries)).toMatchObject([
      { kind: "sid-collision", severity: "error", routers: ["ams", "par"], message },
    ]);
  });

  it("sees no collision in a prefix that a border router passes on, or in another domain's indexes", () => {
    const entries = network();
    const passedOn = { ...prefixOf(entries, "ams"), node: nodeOf(entries, "fra").node, flags: { readvertised: true } };
    const elsewhere = { ...prefixOf(entries, "ams"), instance: "7", prefix: "10.7.0.1/32" };
    expect(findings([...entries, passedOn, elsewhere]).map(({ kind }) => kind)).toEqual(["unseen-route"]);
  });

  it("reports an index one past the end of an SRGB, counting all of its ranges", () => {
    const entries = network();
    nodeOf(entries, "fra").srgb = [
      { start: 16_000, size: 2 },
      { start: 17_000, size: 3 },
    ];
    expect(findings(entries)).toEqual([]);
    nodeOf(entries, "fra").srgb[1].size = 2;
    expect(findings(entries)).toMatchObject([
      { kind: "index-outside-srgb", routers: ["fra", "lon"], remedy: expect.stringContaining("5 labels") },
    ]);
  });

  it("reports a router without an SRGB, unless the domain runs SRv6 alone", () => {
    expect(findings(network({ routers: { par: { mpls: false } } }))).toMatchObject([
      { kind: "no-srgb", routers: ["par"] },
    ]);
    expect(findings(network({ defaults: { mpls: false, srv6: true } }))).toEqual([]);
  });

  it("reports a router that has no SID in an algorithm that it takes part in", () => {
    const entries = network({ flexAlgos: [{ algorithm: 128 }] });
    prefixOf(entries, "lon").sids.pop();
    expect(findings(entries)).toMatchObject([{ kind: "no-node-sid", algorithm: 128, routers: ["lon"] }]);
  });

  it("counts unknown TLVs by type", () => {
    const entries = network();
    linkOf(entries, "ams", "fra").unknownTlvs = [1200, 1201];
    linkOf(entries, "par", "fra").unknownTlvs = [1201];
    const message = expect.stringContaining("1201 (2 times), 1200 (1 time)");
    expect(findings(entries)).toMatchObject([
      { kind: "unknown-tlv", severity: "info", count: 3, routers: ["ams", "par"], message },
    ]);
  });

  it("says why each idle overlay matches nothing", () => {
    const entries = network();
    const overlays = [
      { router: "AMS" },
      { link: { a: "fra", b: "ams", address: linkOf(entries, "ams", "fra").localIpv4 } },
      { router: "oslo" },
      { link: { a: "ams", b: "par" } },
      { link: { a: "ams", b: "lon", address: "192.0.2.1" } },
    ].map((overlay) => ({ type: "overlay", drain: true, ...overlay }));
    const [finding, ...others] = findings([...entries, ...overlays]);
    expect(others).toEqual([]);
    expect(finding.message).toBe(
      "Nothing matches 3 overlays: no link between ams and lon has the address 192.0.2.1, no link joins ams and par and no router is called oslo.",
    );
  });

  it("groups a thousand like faults into one short finding", () => {
    const links = Array.from({ length: 999 }, (_, i) => ({ a: "hub", b: `spoke${i}` }));
    const [finding, ...others] = findings(sketchObjects({ links, defaults: { mpls: false } }));
    expect(others).toEqual([]);
    expect(finding).toMatchObject({
      kind: "no-srgb",
      count: 1000,
      message: expect.stringMatching(/^.{20,150} and 995 more\.$/),
    });
    expect(finding.routers).toHaveLength(100);
  });

  it("puts errors first, and says the same in whatever order the objects came", () => {
    const kinds = new Set();
    for (let seed = 0; seed < 80; seed++) {
      const { entries } = randomNetwork(seed);
      const found = findings(entries);
      expect(findings(new Random(seed).shuffled(entries))).toEqual(found);
      expect(found.map(({ severity }) => severity[0]).join("")).toMatch(/^e*w*i*$/);
      for (const { kind } of found) kinds.add(kind);
    }
    expect(kinds.size).toBeGreaterThan(7);
  });
});

describe("the doctor, on Flex-Algo", () => {
  const lowDelay = { flexAlgos: [{ algorithm: 128, metric: "delay", advertisedBy: ["ams", "fra"] }] };
  const changed = (i, change) => ring.with(i, { ...ring[i], ...change });

  it("names the participants of an algorithm that nobody defines", () => {
    const entries = network({ ...lowDelay, routers: { lon: { algorithms: [] } } });
    for (const name of ["ams", "fra"]) nodeOf(entries, name).fads = undefined;
    expect(findings(entries)).toMatchObject([
      { kind: "no-definition", algorithm: 128, routers: ["ams", "fra", "par"] },
    ]);
  });

  it("names the router whose winning definition cannot be understood", () => {
    const entries = network({ flexAlgos: [{ algorithm: 128, advertisedBy: ["fra"] }] });
    nodeOf(entries, "fra").fads[0].unsupported = [1099];
    expect(findings(entries)).toMatchObject([
      { kind: "unsupported-definition", routers: ["fra"], message: expect.stringContaining("1099") },
    ]);
  });

  it("warns of a losing definition that differs from the winner in more than its priority", () => {
    const entries = network(lowDelay);
    const ams = nodeOf(entries, "ams");
    ams.fads = [{ ...ams.fads[0], priority: 1 }];
    expect(findings(entries)).toEqual([]);
    ams.fads[0].excludeAny = [3];
    expect(findings(entries)).toMatchObject([
      { kind: "definitions-disagree", severity: "warning", routers: ["ams", "fra"] },
    ]);
  });

  it("reports levels whose winners differ", () => {
    const entries = network(lowDelay);
    const fra = nodeOf(entries, "fra");
    const level1 = { ...fra, protocol: "isis-l1" };
    expect(findings([...entries, level1])).toEqual([]);
    level1.fads = [{ ...fra.fads[0], metricType: 0 }];
    expect(findings([...entries, level1])).toMatchObject([
      { kind: "definitions-disagree", severity: "error", algorithm: 128 },
    ]);
  });

  it("tells a link without an ASLA from one without a delay", () => {
    const pruned = { kind: "pruned-link", algorithm: 128, routers: ["ams", "fra"], count: 2 };
    const entries = network({ ...lowDelay, links: changed(0, { asla: false }) });
    expect(findings(entries)).toMatchObject([
      { ...pruned, message: expect.stringContaining("ASLA") },
      { ...pruned, kind: "top-level-attributes" },
    ]);
    for (const link of [linkOf(entries, "ams", "fra"), linkOf(entries, "fra", "ams")])
      link.aslas = [{ applications: [3], teMetric: 5 }];
    expect(findings(entries)).toMatchObject([{ ...pruned, message: expect.stringContaining("minimum delay") }]);
  });

  it("says nothing of links that a definition excludes on purpose, until they split the algorithm", () => {
    const flexAlgos = [{ algorithm: 128, excludeAny: ["red"] }];
    const links = changed(0, { colors: ["red"] });
    expect(findings(network({ flexAlgos, links }))).toEqual([]);
    links[1] = { ...links[1], colors: ["red"] };
    expect(findings(network({ flexAlgos, links }))).toMatchObject([
      { kind: "partitioned-algorithm", algorithm: 128, routers: ["fra"] },
    ]);
  });
});

describeWith({ data: ["frr-isis", "xrd-gobmp", "repetita"] }, "the doctor on real networks", () => {
  const ofFile = async (name) => findings((await readTopologyFiles([dataPath(name)])).entries);

  it.each(["frr-isis/session.hex", "frr-isis/session-srv6.hex", "repetita/Geant2012.graph"])(
    "finds nothing in %s",
    async (name) => expect(await ofFile(name)).toEqual([]),
  );

  it("finds the rival definitions and the island that the FRR routers were given", () => {
    const entries = Array.from(frrTopology("before").entries(), ([, entry]) => entry);
    expect(findings(entries)).toMatchObject([
      { kind: "definitions-disagree", algorithm: 128, routers: ["r1", "r8"] },
      { kind: "definitions-disagree", algorithm: 130, routers: ["r3", "r7"] },
      { kind: "partitioned-algorithm", algorithm: 130, routers: ["r7", "r8"] },
    ]);
  });

  it("finds in the Cisco dump the links that have no delay, and what they cut off, once for each algorithm", async () => {
    const each = (kind) => [128, 129, 130].map((algorithm) => ({ kind, algorithm }));
    expect(await ofFile("xrd-gobmp")).toMatchObject([...each("pruned-link"), ...each("partitioned-algorithm")]);
  });
});
