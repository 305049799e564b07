import { describe, expect, it } from "vitest";
import { examine } from "../../../lib/analysis/doctor/doctor.ts";
import { PathSettings } from "../../../lib/model/request.ts";
import { PathEngine } from "../../../lib/path/engine.ts";
import { cutsOf } from "../../../lib/path/graph/cuts.ts";
import { answerInspection } from "../../../lib/services/compute/inspection.ts";
import { sketchObjects } from "../../../lib/ted/sketch.ts";
import { Topology } from "../../../lib/ted/topology.ts";
import { Random } from "../../support/oracle/random.ts";

const linksOf = (text: string, more = {}) =>
  text.split(" ").map((pair) => ({ a: pair.split("-")[0], b: pair.split("-")[1], ...more }));
const ring = linksOf("a-b b-c c-d d-a");
const findings = (entries) => examine(Topology.of(entries));
const messages = (sketch) => findings(sketchObjects(sketch)).map(({ kind, message }) => `${kind}: ${message}`);

describe("the doctor's single points of failure", () => {
  it("names the routers and links that split a network, the worst first", () => {
    expect(messages({ links: [...ring, ...linksOf("d-e e-f a-g a-g")] })).toEqual([
      "cut-router: The loss of any of 3 routers would split an area or level: d (cuts off 2 routers), a (cuts off 1 router) and e (cuts off 1 router).",
      "cut-link: The loss of any of 2 links would split an area or level: d-e (cuts off 2 routers) and e-f (cuts off 1 router).",
    ]);
  });

  it("has two notes for a tree of any size, and none for a ring or a pair", () => {
    const tree = Array.from({ length: 500 }, (_, at) => ({ a: `r${at >> 1}`, b: `r${at + 1}` }));
    expect(findings(sketchObjects({ links: tree }))).toMatchObject([
      { kind: "cut-router", severity: "info", count: 250 },
      { kind: "cut-link", severity: "info", count: 500 },
    ]);
    expect([messages({ links: ring }), messages({ links: linksOf("a-b") })]).toEqual([[], []]);
  });

  it("names what cuts only a Flex-Algo, and its only advertiser", () => {
    const links = [...linksOf("a-b b-c c-a c-d"), ...linksOf("d-a", { colors: ["red"] }), ...linksOf("a-e")];
    const flexAlgos = [{ algorithm: 128, excludeAny: ["red"], advertisedBy: ["b"] }];
    expect(messages({ links, flexAlgos }).filter((message) => message.includes("lgorithm 128"))).toEqual([
      "single-definition: Algorithm 128 has only one advertiser of its definition: b in isis-l2 AS65000. If that fails, every path in the algorithm there goes with it.",
      "cut-router: The loss of one router would split algorithm 128, though not the IGP: c (cuts off 1 router).",
      "cut-link: The loss of one link would split algorithm 128, though not the IGP: c-d (cuts off 1 router).",
    ]);
  });

  it("takes an overloaded router for no way round", () => {
    expect(messages({ links: ring, routers: { a: { overload: true } } })[0]).toMatch(/^cut-router: .*: c \(cuts off 1/);
  });

  it("names a router whose links all share an SRLG", () => {
    const links = [...linksOf("a-b d-a", { srlgs: [7] }), ...linksOf("b-c c-d")];
    expect(messages({ links })).toEqual(["single-srlg: 1 router has several links, all in one SRLG: a (SRLG 7)."]);
  });

  it("names an area's only border router, and the only one in an algorithm", () => {
    const level1 = (entries, names: string[]) => {
      const ids = new Set(entries.filter(({ name }) => names.includes(name)).map(({ node }) => node.id));
      const isInside = (entry) => [entry.node, entry.local, entry.remote].every((end) => !end || ids.has(end.id));
      return entries.filter(isInside).map((entry) => ({ ...entry, protocol: "isis-l1" }));
    };
    const twoLevels = (links, inner: string[], routers = {}) => {
      const all = sketchObjects({ links: [...ring, ...links], routers, flexAlgos: [{ algorithm: 128 }] });
      const level2 = level1(all, ["a", "b", "c", "d"]).map((entry) => ({ ...entry, protocol: "isis-l2" }));
      return findings([...level2, ...level1(all, inner)]).filter(({ kind }) => kind === "single-border-router");
    };
    expect(twoLevels(linksOf("a-x x-y y-a"), ["a", "x", "y"])).toMatchObject([
      { algorithm: 0, message: expect.stringMatching(/^1 area has only one border router: a in isis-l1/) },
    ]);
    const dual = [linksOf("a-x x-y y-b"), ["a", "b", "x", "y"]];
    expect(twoLevels(...dual)).toEqual([]);
    expect(twoLevels(...dual, { b: { algorithms: [] } })).toMatchObject([{ algorithm: 128, count: 1 }]);
  });

  it("keeps them from an endpoint that does not know their kinds", () => {
    const topology = Topology.of(sketchObjects({ links: linksOf("a-b b-c") }));
    const request = { inspect: "doctor", settings: PathSettings.parse({}) };
    expect(examine(topology)).toHaveLength(2);
    expect(answerInspection({ topology, version: 1 }, request).items).toEqual([]);
  });

  it("finds the cuts that taking each router and link away finds", () => {
    /** The sizes of the connected pieces, largest first. */
    const pieces = (names: Set<string>, links) => {
      const left = new Set(names);
      const sizes = [];
      for (const first of left) {
        const piece = new Set([first]);
        for (const name of piece)
          for (const { a, b } of links)
            if ((a === name || b === name) && names.has(a) && names.has(b)) piece.add(a).add(b);
        for (const name of piece) left.delete(name);
        sizes.push(piece.size);
      }
      return sizes.sort((p, q) => q - p);
    };
    for (let seed = 1; seed <= 100; seed++) {
      const random = new Random("cuts", seed);
      const count = random.int(3, 10);
      const tree = Array.from({ length: count - 1 }, (_, at) => [at + 1, random.int(0, at)]);
      const chords = Array.from({ length: random.int(0, 4) }, () => random.shuffled([...Array(count).keys()]));
      const links = [...tree, ...chords].map(([a, b]) => ({ a: `r${a}`, b: `r${b}` }));
      const names = new Set(links.flatMap(({ a, b }) => [a, b]));
      const expected = [
        ...[...names].map((name) => [
          name,
          count - 1 - pieces(new Set([...names].filter((other) => other !== name)), links)[0],
        ]),
        ...links.map(({ a, b }, at) => [[a, b].sort().join(), count - pieces(names, links.toSpliced(at, 1))[0]]),
      ].filter(([, cutOff]) => cutOff > 0);
      const { network } = new PathEngine(Topology.of(sketchObjects({ links })), PathSettings.parse({}));
      const found = cutsOf(network.plane(0, "mpls")).map(({ routers, cutOff }) => [
        routers
          .map(({ name }) => name)
          .sort()
          .join(),
        cutOff,
      ]);
      expect(found.sort(), `seed ${seed}`).toEqual(expected.sort());
    }
  });
});
