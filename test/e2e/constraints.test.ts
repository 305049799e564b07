// Each constraint, over PCEP, in a request and in a delegated LSP. The network is a fan of two-link branches from
// `head` to `tail`, each the best in one respect, so the list names the branch that was chosen.
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { SimulatedNetwork } from "../../lib/sim/index.ts";
import { startFlexpce } from "../support/flexpce.ts";
import { learned, ownHeadEnd } from "../support/routers.ts";

const PMTU = 120;
const [RED, BLUE, GREEN] = [0, 1, 2];
const ANYCAST = { prefix: "192.0.2.53/32", sid: 900 };
const PROTECTED_ADDRESS = "192.0.2.1";

const branch = (name, igp, settings = {}) => [
  { a: "head", b: name, igp, ...settings },
  { a: name, b: "tail", igp, ...settings },
];
const branches = [
  branch("cheap", 20, { colors: [RED], srlgs: [7] }),
  branch("second", 21, { mtu: 4000 }),
  branch("priced", 22, { te: 5, colors: [BLUE] }),
  branch("fair", 23, { delay: "5ms" }),
  branch("quick", 24, { delay: "2ms" }),
  branch("floor", 25, { delay: "9ms", minDelay: "1ms" }),
  branch("steady", 26),
  branch("clean", 27, { lossPercent: 0.03 }),
  branch("wide", 28, { bandwidth: "100G", mtu: 9000 }),
  branch("custom", 29, { colors: [BLUE, GREEN] }),
].flat();
const direct = { a: "head", b: "tail", igp: 100, te: 1000, delay: "50ms", lossPercent: 9 };

const fan = {
  defaults: { te: 100, delay: "10ms", lossPercent: 0.6, bandwidth: "1G", mtu: 1500, srv6: true },
  flexAlgos: [
    { algorithm: 128, metric: "delay" },
    { algorithm: 129, metric: "igp" },
    { algorithm: 130, metric: "bandwidth", referenceBandwidth: "1000G" },
    { algorithm: 131, metric: "igp", excludeAny: [RED] },
  ],
  routers: {
    head: { algorithms: [1, 128, 129, 130, 131] },
    tail: { algorithms: [1, 128, 130, 131] },
    cheap: { algorithms: [1, 128, 129, 130, 131] },
    fair: { prefixes: [ANYCAST] },
    wide: { prefixes: [ANYCAST] },
    ...Object.fromEntries(["u1", "u2", "u3", "u4"].map((name) => [name, { srv6: "usid" }])),
  },
  links: [
    ...branches,
    { ...direct, ab: { adjacencySid: 30001 } },
    {
      ...direct,
      protected: true,
      ab: { adjacencySid: 30002, address: PROTECTED_ADDRESS },
      ba: { address: "192.0.2.0" },
    },
    { a: "u1", b: "u2", colors: [RED] },
    { a: "u2", b: "u4" },
    { a: "u1", b: "u3", igp: 11 },
    { a: "u3", b: "u4", igp: 11 },
  ],
};

const network = new SimulatedNetwork(fan);
for (const { a, b } of fan.links) {
  const on = (name, best, usual) => ([a, b].includes(name) ? best : a === "head" && b === "tail" ? usual * 9 : usual);
  const genericMetrics = [{ type: 140, value: on("custom", 1, 100) }];
  network.changeLink(a, b, { delayVariationUs: on("steady", 10, 500), genericMetrics });
}

let pce;
let head;

beforeAll(async () => {
  pce = await startFlexpce({ args: ["--pmtu-metric-type", `${PMTU}`] });
  await network.advertise({ port: pce.bgpPort });
  await learned(pce, network);
  head = await network.headEnd("head", { port: pce.pcepPort }, { pmtuMetricType: PMTU });
});
afterAll(async () => {
  network.stop();
  await pce?.stop();
});

const tail = network.prefixSid("tail");
const by = (router) => [network.prefixSid(router), tail];
const bound = (metric, max) => ({ bounds: [{ metric, max }] });

async function expectPath(constraints, expected, from = head) {
  const options = { to: "tail", ...constraints };
  expect(await from.request(options)).toMatchObject(expected);
  // An LSP that starts with a list gets an update even when the answer is "no path".
  const lsp = from.delegate({ ...options, sids: [constraints.dataPlane === "srv6" ? "fc00:dead::1" : 999] });
  try {
    expect(await lsp.nextUpdate()).toMatchObject(expected);
  } finally {
    lsp.remove();
  }
}

describe("an objective", () => {
  it.each([
    ["the IGP metric, by default", {}, [tail], { 1: 40 }],
    ["the TE metric", { objective: "te" }, by("priced"), { 2: 10 }],
    ["hops", { objective: "hops" }, [30001], { 3: 1 }],
    ["delay", { objective: "delay" }, by("quick"), { 12: 4000 }],
    ["minimum delay", { objective: "minDelay" }, by("floor"), { 22: 2000 }],
    ["delay variation", { objective: "delayVariation" }, by("steady"), { 13: 20 }],
    ["loss", { objective: "loss" }, by("clean"), { 14: expect.closeTo(0.06, 3) }],
    ["a user-defined metric", { objective: "user140" }, by("custom"), { 140: 2 }],
    ["the path MTU", { maximizeMtu: true }, by("wide"), { [PMTU]: 9000 }],
  ])("may be %s, and its value comes back", (_, constraints, sids, metrics) =>
    expectPath(constraints, { sids, metrics }),
  );
});

describe("a constraint", () => {
  it.each([
    ["a delay bound", bound("delay", 10_000), by("fair")],
    ["a delay bound a microsecond lower", bound("delay", 9999), by("quick")],
    ["a TE bound", bound("te", 50), by("priced")],
    ["a hop bound", bound("hops", 1), [30001]],
    ["a minimum-delay bound", bound("minDelay", 3000), by("floor")],
    ["a delay variation bound", bound("delayVariation", 100), by("steady")],
    ["a loss bound", bound("loss", 0.1), by("clean")],
    ["a user-defined bound", bound("user140", 10), by("custom")],
    ["an IGP bound under another objective", { objective: "delay", ...bound("igp", 46) }, by("fair")],
    [
      "two bounds at once",
      { objective: "minDelay", bounds: [...bound("igp", 49).bounds, ...bound("delay", 12_000).bounds] },
      by("quick"),
    ],
    ["a SID depth", { objective: "delay", ...bound("sids", 1) }, [tail]],
    ["an excluded colour", { excludeAny: [RED] }, by("second")],
    ["any of some colours", { includeAny: [BLUE, GREEN] }, by("priced")],
    ["all of some colours", { includeAll: [BLUE, GREEN] }, by("custom")],
    ["an excluded router", { exclude: [{ router: "cheap" }] }, by("second")],
    ["an excluded SRLG", { exclude: [{ srlg: 7 }] }, by("second")],
    [
      "an excluded link",
      { objective: "hops", protection: "prefer-protected", exclude: [{ prefix: PROTECTED_ADDRESS, of: "link" }] },
      [30001],
    ],
    ["a desired exclusion that can be met", { exclude: [{ srlg: 7, soft: true }] }, by("second")],
    ["a desired exclusion that cannot", { includeAny: [RED], exclude: [{ srlg: 7, soft: true }] }, [tail]],
    ["a waypoint", { via: [{ router: "steady" }] }, by("steady")],
    ["a bandwidth", { bandwidthBytesPerSecond: 1.25e9 }, by("wide")],
    ["a least path MTU", { minMtu: 1501 }, by("second")],
    ["required protection", { objective: "hops", protection: "require-protected" }, [30002]],
    ["required lack of protection", { objective: "hops", protection: "require-unprotected" }, [30001]],
    ["an anycast tail", { to: "192.0.2.53" }, [expect.toBeOneOf([16900, network.prefixSid("fair")])]],
  ])("may be %s", (_, constraints, sids) => expectPath(constraints, { sids }));

  it.each([
    ["a bound", bound("delay", 3999)],
    ["a colour", { includeAny: [9] }],
    ["a bandwidth", { bandwidthBytesPerSecond: 1e11 }],
    ["a path MTU", { minMtu: 9001 }],
    ["a mandatory exclusion", { includeAny: [RED], exclude: [{ srlg: 7 }] }],
    ["a tail that no router has", { to: "203.0.113.9" }],
  ])("that cannot be met gives no path: %s", (_, constraints) => expectPath(constraints, { sids: [] }));

  it("may be the session's MSD", async () => {
    const shallow = await ownHeadEnd(pce, network, "tail", { msd: 1 });
    await expectPath({ to: "head", objective: "delay" }, { sids: [network.prefixSid("head")] }, shallow);
  });
});

describe("an algorithm", () => {
  const inAlgorithm = (algorithm, metrics) => ({
    sids: [network.prefixSid("tail", algorithm)],
    algorithms: [algorithm],
    metrics,
  });

  it.each([
    ["strict SPF", { algorithm: 1 }, inAlgorithm(1, { 1: 40 })],
    [
      "a Flex-Algo, whose metric replaces the router's",
      { algorithm: 128, objective: "te" },
      inAlgorithm(128, { 22: 2000 }),
    ],
    ["one with an automatic bandwidth metric", { algorithm: 130 }, inAlgorithm(130, { 24: 20 })],
    ["one that prunes a colour", { algorithm: 131 }, inAlgorithm(131, { 1: 42 })],
    ["strict, and give no path to a tail outside it", { algorithm: 129 }, { sids: [] }],
    ["loose, and give way to algorithm 0", { algorithm: 129, loose: true }, { sids: [tail] }],
  ])("may be %s", (_, constraints, expected) => expectPath(constraints, expected));
});

describe("SRv6", () => {
  const srv6 = { dataPlane: "srv6" };

  it("gives End SIDs between IPv6 endpoints", () =>
    expectPath({ ...srv6, via: [{ router: "quick" }] }, { sids: [network.endSid("quick"), network.endSid("tail")] }));

  it("gives one End.X SID for the way to a router and its link to the tail", () => {
    expect(network.endSid("quick")).toBe("fc00:0:c:1::");
    return expectPath({ ...srv6, objective: "delay" }, { sids: ["fc00:0:c:e001::"] });
  });

  it("gives the SIDs of a Flex-Algo's locator", () =>
    expectPath({ ...srv6, algorithm: 128 }, { sids: [network.endSid("tail", 128)], algorithms: [128] }));

  it("gives an End.X SID for a link off the shortest path", () =>
    expectPath({ ...srv6, objective: "hops" }, { sids: [expect.stringMatching(/^fc00:0:1:e/)], metrics: { 3: 1 } }));

  it("packs compressed SIDs into one container", async () => {
    const u1 = await ownHeadEnd(pce, network, "u1");
    expect([network.endSid("u3"), network.endSid("u4")]).toEqual(["fc00:0:8::", "fc00:0:9::"]);
    await expectPath({ ...srv6, to: "u4", via: [{ router: "u3" }] }, { sids: ["fc00:0:8:9::"] }, u1);
    await expectPath({ ...srv6, to: "u4", excludeAny: [RED] }, { sids: ["fc00:0:8:e001::"] }, u1);
  });
});
