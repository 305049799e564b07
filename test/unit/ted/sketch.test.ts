import { expect, it } from "vitest";
import { entryId } from "../../../lib/ted/identity.ts";
import { TedObject } from "../../../lib/ted/objects.ts";
import { sketchObjects } from "../../../lib/ted/sketch.ts";

const ofType = (sketch, type) => sketchObjects(sketch).filter((object) => object.type === type);
const chain = (count) => Array.from({ length: count - 1 }, (_, n) => ({ a: `r${n}`, b: `r${n + 1}` }));

it("makes two routers with SIDs from one link", () => {
  const sketch = { links: [{ a: "ams1", b: "fra1", delay: "4ms" }] };
  expect(ofType(sketch, "node")).toMatchObject([
    { name: "ams1", routerIds: ["10.0.0.1"], srgb: [{ start: 16000, size: 8000 }] },
    { name: "fra1", routerIds: ["10.0.0.2"] },
  ]);
  expect(ofType(sketch, "prefix")[1]).toMatchObject({
    prefix: "10.0.0.2/32",
    sids: [{ algorithm: 0, index: 2, node: true }],
  });
  expect(ofType(sketch, "link")).toMatchObject([
    {
      localIpv4: "10.128.0.0",
      remoteIpv4: "10.128.0.1",
      igpMetric: 10,
      delayUs: 4000,
      adjacencySids: [{ label: 24000 }],
    },
    { localIpv4: "10.128.0.1", remoteIpv4: "10.128.0.0", aslas: [{ applications: [3], minDelayUs: 4000 }] },
  ]);
});

it("lets a direction beat its link, and a link beat the defaults", () => {
  const sketch = {
    defaults: { igp: 5, mtu: 9000 },
    links: [
      { a: "a", b: "b", igp: 7, ba: { igp: 9, mtu: 1500 } },
      { a: "b", b: "c" },
    ],
  };
  expect(ofType(sketch, "link").map(({ igpMetric, mtu }) => [igpMetric, mtu])).toEqual([
    [7, 9000],
    [9, 1500],
    [5, 9000],
    [5, 9000],
  ]);
});

it("assigns around the router IDs and indexes that are given", () => {
  const routers = { a: {}, b: { routerId: "10.0.0.1", sid: 1 }, c: { sids: { 128: 1002 } } };
  const prefixes = ofType({ routers, flexAlgos: [{ algorithm: 128 }], links: [] }, "prefix");
  expect(prefixes.map(({ prefix, sids }) => [prefix, ...sids.map(({ index }) => index)])).toEqual([
    ["10.0.0.2/32", 2, 2000],
    ["10.0.0.1/32", 1, 1001],
    ["10.0.0.3/32", 3, 1002],
  ]);
});

it("keeps the addresses and SIDs of other links when one is down", () => {
  const links = (down) =>
    ofType(
      {
        links: [
          { a: "a", b: "b", down },
          { a: "a", b: "c" },
        ],
      },
      "link",
    );
  expect(links(true)).toEqual(links(false).slice(2));
});

it("gives named colours free bits, and the definitions the same ones", () => {
  const sketch = {
    flexAlgos: [{ algorithm: 128, excludeAny: ["red"] }],
    links: [{ a: "a", b: "b", colors: [0, "red"] }],
  };
  expect(ofType(sketch, "link")[0].colors).toEqual([0, 1]);
  expect(ofType(sketch, "node")[0]).toMatchObject({ colorNames: { red: 1 }, fads: [{ excludeAny: [1] }] });
});

it("takes 5 µs for each kilometre between coordinates", () => {
  // A degree of the equator is 111.2 km.
  const routers = {
    a: { location: { latitude: 0, longitude: 179.5 } },
    b: { location: { latitude: 0, longitude: -179.5 } },
  };
  expect(ofType({ routers, links: [{ a: "a", b: "b" }] }, "link")[0].minDelayUs).toBe(556);
});

it.each([true, "usid"])("gives SRv6 (%s) a locator, End and End.X in each algorithm", (srv6) => {
  const sketch = { defaults: { srv6 }, flexAlgos: [{ algorithm: 128 }], links: chain(2) };
  expect(
    ofType(sketch, "prefix")
      .filter(({ locator }) => locator?.algorithm === 128)
      .map(({ prefix }) => prefix),
  ).toEqual(["fc00:80:1::/48", "fc00:80:2::/48"]);
  expect(ofType(sketch, "srv6-sid")[1].sid).toBe(srv6 === true ? "fc00:80:1:1::" : "fc00:80:1::");
  expect(ofType(sketch, "link")[0].endXSids.map(({ sid }) => sid)).toEqual(["fc00:0:1:e000::", "fc00:80:1:e000::"]);
  for (const object of sketchObjects(sketch)) expect(TedObject.parse(object)).toEqual(object);
});

it("widens the SRGB for many routers, and keeps adjacency SIDs out of it", () => {
  const objects = sketchObjects({ flexAlgos: [{ algorithm: 128 }], links: chain(5000) });
  const indexes = objects.flatMap(({ sids = [] }) => sids.map(({ index }) => index));
  const [{ start, size }] = objects[0].srgb;
  expect(new Set(indexes).size).toBe(10_000);
  expect(Math.max(...indexes)).toBeLessThan(size);
  expect(objects.at(-1).adjacencySids[0].label).toBe(start + size);
  expect(new Set(objects.map(entryId)).size).toBe(objects.length);
});

it.each([
  [{ links: [{ a: "a", b: "b", dealy: "1ms" }] }, /links\[0\]\.dealy: unknown key.*delay/],
  [{ links: [{ a: "a", b: "b", delay: 4 }] }, /links\[0\]\.delay: .*with its unit/],
  [{ links: [{ a: "a", b: "a" }] }, /both ends are "a"/],
  [{ links: [{ a: "ams", b: "AMS" }] }, /differ only in letter case/],
  [{ colors: { red: 0 }, links: [{ a: "a", b: "b", colors: ["rde"] }] }, /"rde" is not in the table/],
  [
    { routers: { a: { routerId: "10.1.1.1" }, b: { routerId: "10.1.1.1" } }, links: [] },
    /routers\.b\.routerId: a has it too/,
  ],
  [{ routers: { a: { srgb: "23999-16000" } }, links: [] }, /routers\.a\.srgb/],
  [{ flexAlgos: [{ algorithm: 128, advertisedBy: ["z"] }], links: chain(2) }, /no router is named "z"/],
])("names the mistake in %j", (sketch, message) => {
  expect(() => sketchObjects(sketch)).toThrow(message);
});
