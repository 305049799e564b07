// The smallest networks that show what the differential test has found.
import { expect, it } from "vitest";
import { endSid, igpNetwork, link, locator, loopback, router } from "../../support/igp-network.ts";

const [END, END_X, REPLACE_END] = [1, 5, 101];
const srv6 = { dataPlane: "srv6" };
const endX = (a, b) => ({ endXSids: [{ sid: `fc00:0:${a}:e00${b}::`, behavior: END_X, algorithm: 0 }] });

it("follows a locator in one IGP to an End.X SID on a link of another", () => {
  const network = igpNetwork(link(0, "r1-r2"), link("L2", "r2-r3", 10, endX), locator(0, "r2"));
  expect(network.list("r1", "r3", srv6)).toEqual(["fc00:0:2:e003::"]);
});

it("takes its own list as valid where a label is known in two IGPs and routed in the less preferred one", () => {
  const network = igpNetwork(link("L2", "r1-r2"), link(0, "r1-r3"), link(0, "r2-r4"), [
    loopback("L2", "r2"),
    loopback(0, "r2"),
  ]);
  expect(network.list("r1", "r2")).toEqual([16_002]);
  expect(network.follow("r1", "r2", [16_002])).toEqual(["r1>r2"]);
});

it("starts a REPLACE-CSID sequence early, so that its last SID can be followed by a whole one", () => {
  const structure = { block: 32, node: 16, function: 16, argument: 64 };
  const network = igpNetwork(
    ["r1-r2", "r2-r3"].map((ends) => link("L2", ends)),
    link("L2", "r3-r4", 10, endX),
    ["r2", "r3"].map((name) => endSid("L2", name, `fc00:0:${name[1]}:1::`, REPLACE_END, structure)),
  );
  expect(network.list("r1", "r4", srv6)).toEqual(["fc00:0:2:1::", "::3:1", "fc00:0:3:e004::"]);
});

it("names no nearest MSD where a router on the way cannot read the list", () => {
  const ask = (srhMaxSegmentsLeft) =>
    igpNetwork(
      ["r1-r2", "r2-r3"].map((ends) => link("L2", ends)),
      ["r2", "r3"].map((name) => endSid("L2", name, `fc00:0:${name[1]}::`, END)),
      router("L2", "r2", { msd: { srhMaxSegmentsLeft } }),
    ).engine.compute({ head: "r1", tail: "r3", ...srv6, via: [{ router: "r2" }], sessionMsd: 1 });
  const refusal = { status: "no-path", cause: "msd" };
  expect(ask(1)).toEqual({ ...refusal, reason: "needs 2 SIDs, the head-end takes 1", nearest: 2 });
  expect(ask(0)).toEqual({ ...refusal, reason: "needs 2 SIDs, more than the routers on the way can read" });
});

const fads = [{ algorithm: 128, metricType: 2, calculationType: 0, priority: 128 }];
const inAlgorithm = (name) => router("L2", name, { algorithms: [0, 128], fads });
const firstDraft = { algorithm: 128, algorithmFiltersSids: true };

it("keeps a preference for protection where the algorithm only filters SIDs", () => {
  const adjacencySids = [{ label: 24_001 }, { label: 24_002, protected: true }];
  const network = igpNetwork(link("L2", "r1-r2", 10, { adjacencySids }), ["r1", "r2"].map(inAlgorithm));
  expect(network.list("r1", "r2", { ...firstDraft, protection: "prefer-protected" })).toEqual([24_002]);
});

it("prefers the named algorithm's SID in a mixed list, whatever that algorithm's metric", () => {
  const fields = { adjacencySids: [], aslas: [{ applications: [3], teMetric: 500 }] };
  const sids = [
    { algorithm: 0, index: 2, node: true },
    { algorithm: 128, index: 102, node: true },
  ];
  const network = igpNetwork(
    ["r1-r2", "r2-r3"].map((ends) => link("L2", ends, 10, fields)),
    ["r1", "r2"].map(inAlgorithm),
    [loopback("L2", "r2", { sids }), loopback("L2", "r3")],
  );
  expect(network.list("r1", "r3", { ...firstDraft, loose: true, via: [{ router: "r2" }] })).toEqual([16_102, 16_003]);
});

it("does not take a parallel link for the missing direction of a drained one", () => {
  const [oneWay] = link("L2", "r1-r2", 10, { localIpv4: "10.1.1.1", remoteIpv4: "10.1.1.2" });
  const unnumbered = link("L2", "r1-r2", 10, (a, b) => ({ localId: a, remoteId: b }));
  const drain = { type: "overlay", link: { a: "r1", b: "r2", address: "10.1.1.1" }, drain: true };
  expect(igpNetwork(oneWay, unnumbered, drain).list("r2", "r1")).toEqual([24_021]);
});
