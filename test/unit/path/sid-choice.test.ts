import { describe, expect, it } from "vitest";
import { igpNetwork, link, loopback, RED, router } from "../../support/igp-network.ts";

const FLEX_ALGO = 3;

/** Algorithm 128 takes the lowest delay, among the routers that have an SID for it. */
function inAlgorithm(name) {
  const n = Number(name[1]);
  const fads = [{ algorithm: 128, metricType: 1, calculationType: 0, priority: 1 }];
  const sids = [0, 128].map((algorithm) => ({ algorithm, index: algorithm ? 100 + n : n, node: true }));
  return [router("L2", name, { algorithms: [0, 128], fads }), loopback("L2", name, { sids })];
}
const delay = (minDelayUs, more) => ({ aslas: [{ applications: [FLEX_ALGO], minDelayUs }], ...more });

describe("an adjacency SID's protection", () => {
  const adjacencySids = [{ label: 24001, protected: true }, { label: 24002 }];
  const { list } = igpNetwork(
    link("L2", "r1-r2", 10, delay(5, { adjacencySids })),
    ["r1", "r2"].map((name) => inAlgorithm(name)[0]),
  );

  it.each([
    [0, "prefer-protected", 24001],
    [128, "prefer-protected", 24002],
    [128, "require-protected", 24001],
  ])("in algorithm %i, %s gives %i (RFC 9933 §5.2)", (algorithm, protection, label) => {
    expect(list("r1", "r2", { algorithm, protection })).toEqual([label]);
  });
});

describe("a dual-stack tail", () => {
  const ipv6 = (more) =>
    loopback("L2", "r2", { prefix: "2001:db8::2/128", sids: [{ algorithm: 0, index: 102, node: true }], ...more });

  it("gets the SID of the family that it was named in", () => {
    const { list } = igpNetwork(link("L2", "r1-r2"), loopback("L2", "r2"), ipv6());
    expect(["r2", "10.0.0.2", "2001:db8::2"].map((tail) => list("r1", tail))).toEqual([[16002], [16002], [16102]]);
  });

  it("does not get an SID that routers forward in the IPv6 topology, which SR-MPLS lists are not computed in", () => {
    const links = [link("L2", "r1-r2"), link("L2", "r1-r2", 10, { topology: 2 })];
    const { list } = igpNetwork(links, loopback("L2", "r2"), ipv6({ topology: 2 }));
    expect(list("r1", "2001:db8::2")).toEqual([16002]);
  });
});

describe("the first SR-Algorithm draft", () => {
  const draft = { algorithm: 128, algorithmFiltersSids: true };

  it("takes only the algorithm's prefix SIDs, and keeps the request's objective", () => {
    const { engine, list } = igpNetwork(
      [link("L2", "r1-r2", 10, delay(50)), link("L2", "r2-r4", 10, delay(50))],
      [link("L2", "r1-r3", 50, delay(5)), link("L2", "r3-r4", 50, delay(5))],
      ["r1", "r2", "r3", "r4"].flatMap(inAlgorithm),
    );
    expect(list("r1", "r4", { algorithm: 128, objective: "igp" })).toEqual([16104]);
    expect(engine.compute({ head: "r1", tail: "r4", objective: "igp", ...draft })).toMatchObject({
      sids: [16102, 16104],
      objective: "igp",
      metrics: { igp: 20 },
    });
  });

  it("mixes algorithms where it is loose and neither alone has a list", () => {
    const bare = (minDelayUs, more) => delay(minDelayUs, { adjacencySids: [], ...more });
    const { engine, list } = igpNetwork(
      [link("L2", "r1-r3", 10, bare(50, { colors: [RED] })), link("L2", "r3-r4", 10, bare(5))],
      [link("L2", "r1-r2", 50, bare(5)), link("L2", "r2-r3", 50, bare(5))],
      [...inAlgorithm("r1"), inAlgorithm("r2")[0], ...inAlgorithm("r3"), loopback("L2", "r4")],
    );
    const request = { ...draft, excludeAny: [RED] };
    expect(list("r1", "r4", request)).toMatch(/^r4 has no usable node SID in algorithm 128/);
    expect(list("r1", "r4", { ...request, algorithmFiltersSids: false, loose: true })).toMatch(/^no /);
    const { sids, segments, relaxed } = engine.compute({ head: "r1", tail: "r4", ...request, loose: true });
    expect([sids, segments.map((it) => it.algorithm), relaxed]).toEqual([[16103, 16004], [128, 0], ["algorithm 128"]]);
  });
});
