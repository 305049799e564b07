import { describe, expect, it } from "vitest";
import { buildGraph, findEdge, findRouter, selectorOf } from "../../../lib/console/graph.ts";
import { forceLayout } from "../../../lib/console/map/force-layout.ts";
import { geographicLayout, project } from "../../../lib/console/map/geography.ts";
import { Geometry, pointOn, thingAt } from "../../../lib/console/map/view.ts";
import { bandwidth, delay, visible } from "../../../lib/console/words.ts";
import { branchesOf } from "../../../lib/model/branches.ts";

const node = (id, longitude?, latitude?) => ({
  id,
  name: id,
  routerIds: [],
  location: longitude === undefined ? undefined : { longitude, latitude },
});
const both = (a, b, subnet = "") => [
  { id: `${a}>${b}${subnet}`, from: a, to: b, localAddress: `${subnet}.1`, remoteAddress: `${subnet}.2` },
  { id: `${b}>${a}${subnet}`, from: b, to: a, localAddress: `${subnet}.2`, remoteAddress: `${subnet}.1` },
];
const hops = (text) => text.split(" ").map((hop) => ({ from: hop[0], to: hop[1] }));

function sightOf(nodes, links, k = 1000) {
  const graph = buildGraph({ nodes, links });
  const geometry = new Geometry(graph, geographicLayout(graph));
  const box = geometry.boxOf(graph.routers, []);
  const sight = geometry.sight({ k, x: 400 - box.x * k, y: 300 - box.y * k, width: 800, height: 600 });
  return { box, sight, at: (name) => sight.dots.find(({ router }) => router.name === name) };
}

describe("the graph", () => {
  it("joins both directions of a link, and tells parallel links apart by an address", () => {
    const graph = buildGraph({
      nodes: [node("a"), node("b")],
      links: [...both("a", "b", "10.0.1"), ...both("b", "a", "10.0.2")],
    });
    expect(graph.edges.map((edge) => [edge.links.length, edge.parallelOffset, selectorOf(edge).address])).toEqual([
      [2, -0.5, "10.0.1.1"],
      [2, 0.5, "10.0.2.1"],
    ]);
    expect(findEdge(graph, { a: "B", b: "a", address: "10.0.2.2" })).toBe(graph.edges[1]);
  });

  it("keeps a withdrawn link as one that is down, once", () => {
    const graph = buildGraph({ nodes: [node("a"), node("b")], links: [] }, both("a", "b"), [{ a: "a", b: "b" }]);
    expect(graph.edges.map(({ links }) => links)).toEqual([[]]);
    expect(graph.hops.get("a>b").edge).toBe(graph.edges[0]);
  });

  it("refers to namesakes by their IDs", () => {
    const graph = buildGraph({
      nodes: [
        { ...node("1"), name: "core" },
        { ...node("2"), name: "CORE" },
      ],
      links: [],
    });
    expect(graph.routers.map(({ ref }) => findRouter(graph, ref).id)).toEqual(["1", "2"]);
  });
});

describe("ECMP branches", () => {
  it("split the traffic evenly at each hop, over parallel links too", () => {
    const { listed } = branchesOf(hops("ab ab ac ad bz cz de df ez fz"), "a", 10);
    expect(listed.map(({ routers, share }) => `${routers.join("")} ${share}`)).toEqual([
      "abz 0.5",
      "acz 0.25",
      "adez 0.125",
      "adfz 0.125",
    ]);
  });

  it("go on to the end where an End.X SID leads back to a router on the way", () => {
    const { listed, count } = branchesOf(hops("ab bc cb"), "a", 10);
    expect([listed.map(({ routers }) => routers.join("")), count]).toEqual([["abcb"], 1]);
  });

  it("are counted, not listed, where there are a billion", () => {
    const diamonds = Array.from({ length: 30 }, (_, i) =>
      ["n", "s"].flatMap((side) => [
        { from: `${i}`, to: side + i },
        { from: side + i, to: `${i + 1}` },
      ]),
    );
    const { listed, count } = branchesOf(diamonds.flat(), "0", 16);
    expect([listed.length, count]).toEqual([16, 2 ** 30]);
  });
});

describe("the geographic map", () => {
  it("is Mercator's, which is square at 85.05 degrees", () => {
    expect(project(180, 85).x).toBe(0.5);
    expect(project(180, 85).y).toBeCloseTo(-0.5, 2);
  });

  it("takes a link over the Pacific the short way", () => {
    const { box, sight, at } = sightOf([node("tyo", 140, 36), node("sjc", -122, 37)], both("tyo", "sjc"));
    expect(box.width * 360).toBeCloseTo(98);
    expect(at("tyo").x).toBeLessThan(at("sjc").x);
    expect(sight.curves).toHaveLength(1);
  });

  it("puts a router without coordinates between its neighbours", () => {
    const { at } = sightOf([node("a", 0, 0), node("x"), node("b", 90, 0)], [...both("a", "x"), ...both("x", "b")]);
    expect(at("x")).toMatchObject({ guessed: true, x: expect.closeTo((at("a").x + at("b").x) / 2) });
  });

  it("leaves each of the routers in one building, and one with no links, room to be clicked", () => {
    const nodes = [
      node("a", 5, 52),
      node("b", 5, 52),
      node("c", 5, 52),
      node("stub"),
      node("alone"),
      node("far", 60, 20),
    ];
    const { sight } = sightOf(nodes, [...both("a", "far"), ...both("a", "stub")]);
    expect(sight.dots.map((dot) => thingAt(sight, { x: dot.x + 4, y: dot.y }).name).sort()).toEqual(
      nodes.map(({ name }) => name).sort(),
    );
  });

  it("bends a link round a router that it only passes", () => {
    const { sight, at } = sightOf([node("a", 0, 0), node("x", 45, 0), node("b", 90, 0)], both("a", "b"));
    const middle = pointOn(sight.curves[0], 0.5);
    expect(Math.abs(middle.y - at("x").y)).toBeGreaterThan(sight.radius + 2);
    expect(thingAt(sight, middle)).toBe(sight.curves[0].edge);
  });
});

describe("the graph's layout", () => {
  const size = 10;
  const grid = {
    count: size * size,
    edges: Array.from({ length: size * size }, (_, i) => [
      ...(i % size ? [[i - 1, i]] : []),
      ...(i >= size ? [[i - size, i]] : []),
    ]).flat(),
  };

  it("draws a grid with no links that cross, the same each time", () => {
    const points = forceLayout(grid);
    const side = (p, q, r) => Math.sign((q.x - p.x) * (r.y - p.y) - (q.y - p.y) * (r.x - p.x));
    const lines = grid.edges.map((edge) => edge.map((end) => points[end]));
    const crossed = lines.filter(([a, b]) =>
      lines.some(([c, d]) => side(a, b, c) * side(a, b, d) < 0 && side(c, d, a) * side(c, d, b) < 0),
    );
    expect(crossed).toEqual([]);
    expect(forceLayout(grid)).toEqual(points);
  });

  it("gives routers with no links places of their own", () => {
    expect(
      new Set(forceLayout({ count: 5, edges: [] }).map(({ x, y }) => `${x.toFixed(2)} ${y.toFixed(2)}`)).size,
    ).toBe(5);
  });
});

describe("values", () => {
  it("are rounded as people say them", () => {
    expect([49_999_998_976, 124_999_992, 0].map(bandwidth)).toEqual(["400 Gbps", "1 Gbps", "0 bps"]);
    expect([250, 2279, 74_905].map(delay)).toEqual(["250 µs", "2.28 ms", "74.9 ms"]);
  });

  it("have their control characters spelled out", () => {
    expect(visible("São\u001b[2J\u202e")).toBe("São\\u001b[2J\\u202e");
  });
});
