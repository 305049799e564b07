import { describe, expect, it } from "vitest";
import { TedObject } from "../../../lib/ted/objects.ts";
import { Topology } from "../../../lib/ted/topology.ts";
import { forward, replay } from "../../support/oracle/forwarding.ts";
import { coveredLinks } from "../../support/oracle/lists.ts";
import { Oracle } from "../../support/oracle/oracle.ts";
import { Random } from "../../support/oracle/random.ts";
import { randomNetwork } from "../../support/oracle/random-network.ts";
import { hopBound, randomRequest } from "../../support/oracle/random-request.ts";

function* answers(seeds) {
  for (let seed = 0; seed < seeds; seed++) {
    const { layout, entries } = randomNetwork(seed);
    const oracle = new Oracle(Topology.of(entries));
    const random = new Random(seed);
    for (let i = 0; i < 4; i++) {
      const request = randomRequest(random, layout);
      const bounds = [...(request.bounds ?? []), hopBound(layout, request, 5)];
      for (const lists of oracle.families({ ...request, bounds })) yield { oracle, lists, best: lists.best() };
    }
  }
}

describe("the oracle", () => {
  it("finds by its shortcut a list as good as the best of all lists", () => {
    let found = 0;
    for (const { lists, best } of answers(100)) {
      const [first] = [...lists.all()].sort((a, b) => lists.compare(a, b));
      expect(best === undefined).toBe(first === undefined);
      if (best === undefined) continue;
      expect(lists.compare(best, first)).toBe(0);
      found++;
    }
    expect(found).toBeGreaterThan(100);
  });

  it("gives lists that the simulator delivers over the same links", () => {
    for (const { oracle, best } of answers(100)) {
      if (best === undefined) continue;
      const head = best.segments[0].from;
      const traces = replay(oracle, head, best.sids);
      expect(traces.filter(({ dropped, at }) => dropped || at !== best.at).map(({ dropped }) => dropped)).toEqual([]);
      expect(new Set(traces.flatMap(({ legs }) => legs.flat().map(({ id }) => id)))).toEqual(
        new Set(coveredLinks(best)),
      );
    }
  });
});

/** Each wire is [a, b, scope, metric, more link fields]. A router's loopback, of index n, is in the scopes that `homes` gives. */
function network(wires, homes, more = []) {
  const links = wires.flatMap(([a, b, scope, igpMetric = 10, fields = {}]) =>
    [
      [a, b],
      [b, a],
    ].map(([from, to]) => ({
      type: "link",
      protocol: scope.protocol,
      local: at(from, scope).node,
      remote: at(to, scope).node,
      igpMetric,
      adjacencySids: [{ label: 24_000 + to }],
      ...fields,
    })),
  );
  const nodes = wires.flatMap(([a, b, scope]) =>
    [a, b].map((n) => ({ type: "node", ...at(n, scope), name: `r${n}`, srgb: [{ start: 16_000, size: 100 }] })),
  );
  const prefixes = homes.map((scope, n) => loopback(n, n, scope));
  return JSON.parse(JSON.stringify([...nodes, ...links, ...prefixes, ...more])).map((one) => TedObject.parse(one));
}

const [L1, L2] = [{ protocol: "isis-l1" }, { protocol: "isis-l2" }];
const [AREA0, AREA1] = ["0.0.0.0", "0.0.0.1"].map((area) => ({ protocol: "ospfv2", area }));
const at = (n, { protocol, area }) => ({ protocol, node: { id: area ? `10.0.0.${n}` : `0000.0000.000${n}`, area } });
const loopback = (n, by, scope, fields = {}) => ({
  type: "prefix",
  ...at(by, scope),
  prefix: `10.0.0.${n}/32`,
  sids: [{ algorithm: 0, index: n, node: true }],
  ...fields,
});
const bestSids = (entries, request) => new Oracle(Topology.of(entries)).answers(request)[0]?.best.sids;

describe("the oracle, on cases worked out by hand", () => {
  it("sends a backbone loopback's SID over the backbone, however short another area is", () => {
    const wires = [
      [0, 1, AREA0, 100, { colors: [0] }],
      [0, 2, AREA1],
      [2, 1, AREA1],
    ];
    const entries = network(wires, [AREA0, AREA0, AREA1]);
    const red = Topology.of(entries).links;
    expect(forward(entries, "r0", [16_001]).links.map((id) => red.get(id).colors)).toEqual([[0]]);
    expect(bestSids(entries, { head: "r0", tail: "r1", excludeAny: [0] })).toEqual([16_002, 24_001]);
  });

  const levels = (more) =>
    network(
      [
        [0, 1, L1],
        [1, 2, L1],
        [2, 3, L2],
      ],
      [L1, L1, L2, L2],
      more,
    );
  const leaked = (fields) => loopback(3, 2, L1, { down: true, metric: 10, ...fields });

  it("has no route in level 1 to a level 2 loopback", () => {
    expect(forward(levels([]), "r0", [16_002, 16_003]).dropped).toEqual(["r0: no route to 10.0.0.2/32"]);
    expect(bestSids(levels([]), { head: "r0", tail: "r3" })).toEqual([16_001, 24_002, 16_003]);
  });

  it("follows a leaked prefix only if its SID is leaked too", () => {
    expect(bestSids(levels([leaked()]), { head: "r0", tail: "r3" })).toEqual([16_003]);
    expect(bestSids(levels([leaked({ sids: [] })]), { head: "r0", tail: "r3" })).toEqual([16_001, 24_002, 16_003]);
  });

  describe("packs REPLACE-CSID SIDs as RFC 9800 draws them", () => {
    const routers = [1, 2, 3, 4, 5, 6, 7];
    const structure = { block: 48, node: 16, function: 16, argument: 48 };
    const end = (n, fields) => ({
      type: "srv6-sid",
      ...at(n, L2),
      sid: `fc00:0:b:${n}:1::`,
      behavior: 101,
      structure,
      ...fields,
    });
    const chain = (odd = {}) =>
      network(
        routers.map((n) => [n - 1, n, L2]),
        [],
        routers.map((n) => end(n, odd[n])),
      );
    const through = (last) => ({
      head: "r0",
      tail: `r${last}`,
      dataPlane: "srv6",
      via: routers.slice(0, last - 1).map((n) => ({ router: `r${n}` })),
    });
    const elsewhere = (n) => ({ [n]: { sid: `fc01::${n}`, behavior: 1, structure: undefined } });

    it.each([
      ["seven in three entries (figure 5)", {}, 7, ["fc00:0:b:1:1::", "5:1:4:1:3:1:2:1", "::7:1:6:1"]],
      ["a zero position ends a sequence", elsewhere(3), 3, ["fc00:0:b:1:1::", "::2:1", "fc01::3"]],
      [
        "a flavourless SID ends one at position 0",
        { 5: { behavior: 1 }, ...elsewhere(6) },
        6,
        ["fc00:0:b:1:1::", "5:1:4:1:3:1:2:1", "fc01::6"],
      ],
      [
        "a REPLACE-CSID SID cannot, so the sequence is split",
        elsewhere(6),
        6,
        ["fc00:0:b:1:1::", "::2:1", "fc00:0:b:3:1::", "::5:1:4:1", "fc01::6"],
      ],
    ])("%s", (_, odd, last, sids) => {
      const oracle = new Oracle(Topology.of(chain(odd)));
      expect(oracle.isBest(through(last), sids)).toBe(true);
      expect(forward(chain(odd), "r0", sids)).toMatchObject({ delivered: [`r${last}`], dropped: [] });
    });

    it("never puts a whole address after a whole one", () => {
      expect(new Oracle(Topology.of(chain(elsewhere(2)))).isValid(through(2), ["fc00:0:b:1:1::", "fc01::2"])).toBe(
        false,
      );
      expect(forward(chain(elsewhere(2)), "r0", ["fc00:0:b:1:1::", "fc01::2"]).delivered).toEqual([]);
    });
  });
});
