import { describe, expect, it } from "vitest";
import { endSid, igpNetwork, link, locator, loopback, RED, readvertised, router } from "../../support/igp-network.ts";

const red = { colors: [RED] };
const withoutRed = { excludeAny: [RED] };

describe("OSPF areas", () => {
  const borders = [
    [link(0, "r0-r1", 100, red), link(1, "r0-r2"), link(1, "r2-r1")],
    [loopback(0, "r0"), loopback(0, "r1"), loopback(1, "r2")],
  ];

  it("keeps a backbone prefix's SID in the backbone, however cheap another area is", () => {
    const network = igpNetwork(borders.flat());
    expect(network.follow("r0", "r1", [16001])).toEqual(["r0>r1"]);
    expect(network.list("r0", "r1", withoutRed)).toEqual([16002, 24021]);
  });

  it("uses a border router's summary of its own loopback", () => {
    const summaries = [readvertised(1, "r1", loopback(0, "r1"), 0), readvertised(1, "r0", loopback(0, "r1"), 100)];
    const network = igpNetwork(borders.flat(), summaries);
    expect(network.list("r0", "r1", withoutRed)).toEqual([16002, 16001]);
  });

  // r1 is in area 1, r2 and r3 are its border routers, and r5 is behind r4 in area 2.
  const far = loopback(2, "r5");
  const threeAreas = [
    [link(1, "r1-r2"), link(1, "r1-r3"), link(1, "r2-r3", 1), link(0, "r2-r4", 20), link(0, "r3-r4", 20, red)],
    [link(2, "r4-r5"), loopback(0, "r2"), readvertised(1, "r2", loopback(0, "r2"), 0), far],
    [readvertised(0, "r4", far, 10), readvertised(1, "r2", far, 30), readvertised(1, "r3", far, 30)],
  ].flat();

  it("crosses three areas with one SID, and covers the way through each equal border router", () => {
    const network = igpNetwork(threeAreas);
    expect(network.list("r1", "r5")).toEqual([16005]);
    expect(network.follow("r1", "r5", [16005])).toEqual(["r1>r2", "r1>r3", "r2>r4", "r3>r4", "r4>r5"]);
    expect(network.list("r1", "r5", withoutRed)).toEqual([16002, 16005]);
  });

  it("has a border router read only the backbone's summaries", () => {
    const network = igpNetwork(threeAreas, readvertised(1, "r3", far, 1));
    expect(network.follow("r2", "r5", [16005])).toEqual(["r2>r4", "r4>r5"]);
  });

  it("does not use an SID that one of the preferred summaries lacks", () => {
    const network = igpNetwork(threeAreas, readvertised(1, "r3", far, 30, { sids: [] }));
    expect(network.follow("r1", "r5", [16005])).toBe("the route that r1 prefers to r5 is advertised without the SID");
    expect(network.list("r1", "r5")).toEqual([16002, 16005]);
  });

  it("follows a summary's metric as it changes, and ignores one at LSInfinity", () => {
    const network = igpNetwork(threeAreas);
    expect(network.list("r1", "r5", withoutRed)).toEqual([16002, 16005]);
    network.announce(readvertised(1, "r3", far, 40));
    expect(network.list("r1", "r5", withoutRed)).toEqual([16005]);
    network.announce(readvertised(1, "r2", far, 0xff_ffff), readvertised(1, "r3", far, 0xff_ffff));
    expect(network.follow("r1", "r5", [16005])).toBe("r1 has no route to r5 within an area");
  });
});

describe("IS-IS levels", () => {
  const links = [link("L1", "r0-r1"), link("L1", "r1-r2"), link("L2", "r2-r3")];
  const loopbacks = [loopback("L1", "r0"), loopback("L1", "r1"), loopback("L2", "r2"), loopback("L2", "r3")];

  it("does not send a level 2 loopback's SID into level 1", () => {
    const network = igpNetwork(links, loopbacks);
    expect(network.list("r0", "r3")).toEqual([16001, 24012, 16003]);
    expect(network.follow("r0", "r3", [16002, 16003])).toBe("r0 has no route to r2 within an area");
  });

  it("takes one SID each way once prefixes are leaked down and propagated up", () => {
    const passedOn = [readvertised("L1", "r2", loopbacks[3], 10), readvertised("L2", "r2", loopbacks[0], 20)];
    const network = igpNetwork(links, loopbacks, passedOn);
    expect([network.list("r0", "r3"), network.list("r3", "r0")]).toEqual([[16003], [16000]]);
    network.withdraw(passedOn);
    expect(network.list("r3", "r0")).toEqual([16002, 16000]);
  });

  it("prefers level 1 to level 2, and level 2 to a leaked route, whatever they cost", () => {
    const network = igpNetwork(
      [link("L1", "r1-r2", 100), link("L2", "r1-r3", 50), link("L2", "r3-r2", 1), link("L1", "r1-r4", 1)],
      [link("L2", "r4-r3", 1), loopback("L1", "r2"), loopback("L2", "r2"), loopback("L2", "r3")],
      readvertised("L1", "r4", loopback("L2", "r3"), 1),
    );
    expect(network.follow("r1", "r2", [16002])).toEqual(["r1>r2"]);
    expect(network.follow("r1", "r3", [16003])).toEqual(["r1>r3"]);
  });

  it("leaves level 2 at the first router that has a level 1 route", () => {
    const network = igpNetwork(
      [link("L2", "r1-r2"), link("L2", "r2-r3"), link("L1", "r2-r4", 50, red), link("L1", "r4-r3", 50)],
      [loopback("L1", "r3"), loopback("L2", "r3"), loopback("L2", "r2")],
    );
    expect(network.follow("r1", "r3", [16003])).toEqual(["r1>r2", "r2>r4", "r4>r3"]);
    expect(network.list("r1", "r3", withoutRed)).toEqual([16002, 24023]);
  });

  it("does not cross a router whose level 1 route no feed shows", () => {
    const network = igpNetwork(
      [link("L2", "r1-r2"), link("L2", "r2-r3"), loopback("L2", "r2"), loopback("L2", "r3")],
      readvertised("L2", "r2", loopback("L2", "r3"), 50),
    );
    expect(network.follow("r1", "r3", [16003])).toBe(
      "r2 re-advertises r3 from a route that the topology does not show",
    );
    expect(network.list("r1", "r3")).toEqual([16002, 24023]);
  });

  it("names that router where there are no adjacency SIDs to pass it with, and takes no installed list down for it", () => {
    const network = igpNetwork(
      ["r1-r2", "r2-r3"].map((ends) => link("L2", ends, 10, { adjacencySids: undefined })),
      [loopback("L2", "r2"), loopback("L2", "r3"), readvertised("L2", "r2", loopback("L2", "r3"), 50)],
    );
    expect(network.list("r1", "r3")).toBe(
      "r2 re-advertises r3 from a route that the topology does not show, and no other SIDs lead from r1 to r3",
    );
    const withList = (installed) => network.engine.compute({ head: "r1", tail: "r3", installed }).status;
    expect([[16003], [16002], [16003, 24999]].map(withList)).toEqual(["unfinished", "no-path", "no-path"]);
  });

  it("does not pass between levels at an overloaded router", () => {
    const leaked = readvertised("L1", "r2", loopbacks[3], 10);
    const network = igpNetwork(links, loopbacks, leaked, router("L2", "r2", { overload: true }));
    expect(network.list("r0", "r3")).toMatch(/crosses an overloaded router, such as r2/);
  });

  it("routes an SRv6 SID by its locator, also where that is leaked as a plain prefix", () => {
    const srv6 = { dataPlane: "srv6" };
    const ends = [endSid("L1", "r2", "fc00:0:2:1::", 1), endSid("L2", "r3", "fc00:0:3:1::", 1)];
    const network = igpNetwork(links, ends, locator("L1", "r2"), locator("L2", "r3"));
    expect(network.list("r0", "r3", srv6)).toEqual(["fc00:0:2:1::", "fc00:0:3:1::"]);
    network.announce(readvertised("L1", "r2", locator("L2", "r3"), 10, { locator: undefined }));
    expect(network.list("r0", "r3", srv6)).toEqual(["fc00:0:3:1::"]);
  });
});

describe("a prefix that is redistributed into another IGP", () => {
  const chain = (area) => ["r1-r2", "r2-r3", "r3-r4", "r4-r5"].map((ends) => link(area, ends));
  const copyOfR4 = (area, border) => ({
    ...loopback(area, border),
    prefix: "10.0.0.4/32",
    sids: undefined,
    flags: { external: true },
  });

  it.each(["L1", "L2"])("keeps its SID across the router that redistributes it into %s", (level) => {
    const network = igpNetwork(chain(0), loopback(0, "r4"), link(level, "r2-r6"), copyOfR4(level, "r2"));
    expect(network.list("r1", "r4")).toEqual([16004]);
  });

  it("keeps its SID where two routers redistribute it, and each sees the other's cheaper copy", () => {
    const second = [link("L2", "r2-r5"), ["r2", "r5"].flatMap((name) => [router("L2", name), copyOfR4("L2", name)])];
    const network = igpNetwork(
      chain("L2"),
      loopback("L2", "r4"),
      second.flat().map((object) => ({ ...object, instance: "2" })),
    );
    expect(network.list("r1", "r4")).toEqual([16004]);
    expect(network.follow("r1", "r4", [16004])).toEqual(["r1>r2", "r2>r3", "r3>r4"]);
  });
});
