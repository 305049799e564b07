import { describe, expect, it } from "vitest";
import { lspView } from "../../support/views.ts";
import { europe, serve } from "./served.ts";

const link = (a, b) => ({ a, b });

async function scenario(body, place) {
  const served = await serve();
  await place(served.network);
  const before = structuredClone(new Map(served.network.topology.entries()));
  const { body: report } = await served.call("POST", "/v1/what-if", body);
  expect(new Map(served.network.topology.entries())).toEqual(before);
  return report;
}

const effects = ({ impacts }) =>
  impacts.map(({ name, effect, update }) => `${name} ${effect}${update ? " by an update" : ""}`);

async function usual(network) {
  await network.place("plain", "ams1", "waw1");
  await network.place("quick", "ams1", "waw1", { algorithm: 128, bounds: [{ metric: "delay", max: 9000 }] });
  await network.place("not-red", "ams1", "waw1", { algorithm: 129 });
  await network.place("west", "ams1", "dub1");
}

describe("what-if", () => {
  it.each([
    ["a failed link", { fail: { links: [link("fra1", "ams1")] } }, ["quick lost by an update", "plain worse"]],
    [
      "a drained link, which the IGP still uses",
      { drain: { links: [link("ams1", "fra1")] } },
      ["quick lost by an update", "plain worse by an update"],
    ],
    ["a failed ECMP branch", { fail: { routers: ["mil1"] } }, ["not-red moved"]],
    ["a drained router", { drain: { routers: ["mil1"] } }, ["not-red moved by an update"]],
    ["a failed tail", { fail: { routers: ["dub1"] } }, ["west lost by an update"]],
    ["a failed SRLG", { fail: { srlgs: [7] } }, ["quick lost by an update", "plain worse", "not-red moved"]],
    [
      "a drained SRLG",
      { drain: { srlgs: [7] } },
      ["quick lost by an update", "plain worse by an update", "not-red moved by an update"],
    ],
    ["a lower IGP metric", { metrics: [{ link: link("ams1", "lon1"), igp: 1 }] }, ["west better"]],
    ["a metric the other way only", { metrics: [{ link: link("lon1", "ams1"), igp: 1, oneWay: true }] }, []],
    ["a longer delay", { metrics: [{ link: link("ams1", "fra1"), delayUs: 3500 }] }, ["quick worse"]],
    ["a definition that drops its rule", { fads: [{ algorithm: 129, excludeAny: [] }] }, ["not-red better"]],
  ])("reports %s, and leaves the topology as it was", async (_, body, expected) => {
    expect(effects(await scenario(body, usual))).toEqual(expected);
  });

  it("gives the cost before and after, and the reason for a loss", async () => {
    const { impacts, counts, examined } = await scenario({ fail: { links: [link("ams1", "fra1")] } }, usual);
    expect([examined, counts.lost, counts.worse]).toEqual([4, 1, 1]);
    expect(impacts[0].after.reason).toMatch(/delay/);
    expect(impacts[1]).toMatchObject({ before: { metrics: { igp: 20 } }, after: { metrics: { igp: 30 } } });
  });

  describe("an LSP that is not delegated", () => {
    const pinned = async (network) => {
      await network.place("loose", "ams1", "waw1", { bounds: [{ metric: "igp", max: 25 }] }, { delegated: false });
      await network.place("pinned", "ams1", "waw1", {}, { delegated: false, sids: [24000, 16003] });
      network.put(lspView("rsvp", { setupType: "rsvp-te", delegated: false, sids: [] }));
    };

    it("is judged on the list that it has", async () => {
      const report = await scenario({ fail: { links: [link("ams1", "fra1")] } }, pinned);
      expect(effects(report)).toEqual(["pinned lost", "loose worse"]);
      expect(report.notes).toEqual([expect.stringContaining("RSVP-TE")]);
    });

    it("is not lost by a drain, but stays on the drained link", async () => {
      expect(effects(await scenario({ drain: { links: [link("ams1", "fra1")] } }, pinned))).toEqual([
        "loose stays",
        "pinned stays",
      ]);
    });
  });

  it("covers the LSPs of other tasks", async () => {
    const report = await scenario({ fail: { routers: ["waw1"] } }, (network) => {
      const lsp = lspView("far", { task: "b" });
      network.views.others.push({ name: "b", complete: false, sessions: new Map(), lsps: new Map([[lsp.id, lsp]]) });
    });
    expect(effects(report)).toEqual(["far lost by an update"]);
    expect(report.notes).toEqual([expect.stringContaining("task b are still being copied")]);
  });

  it("counts every pair, and lists the gravest", async () => {
    const report = await scenario(
      { fail: { links: [link("lon1", "dub1"), link("ams1", "fra1")] }, pairs: {}, limit: 3 },
      () => {},
    );
    expect([report.examined, report.counts.lost]).toEqual([42, 12]);
    expect(report.impacts.map(({ effect }) => effect)).toEqual(["lost", "lost", "lost"]);
  });

  it("fails one of two parallel links by its address", async () => {
    const links = [
      { a: "x", b: "y", ab: { address: "192.0.2.0" }, ba: { address: "192.0.2.1" } },
      { a: "x", b: "y", igp: 11 },
    ];
    const { call } = await serve({ sketch: { links } });
    const { body } = await call("POST", "/v1/what-if", {
      fail: { links: [{ a: "x", b: "y", address: "192.0.2.1" }] },
      pairs: {},
    });
    expect([body.links.length, body.counts.worse, body.counts.lost]).toEqual([2, 2, 0]);
  });

  it("keeps an overlay's other values under a drain", async () => {
    const { call, network } = await serve({ sketch: europe });
    await call("PUT", "/v1/overlays", { link: link("ams1", "lon1"), srlgs: [99] });
    await usual(network);
    const { body } = await call("POST", "/v1/what-if", { drain: { srlgs: [99] } });
    expect(effects(body)).toEqual(["west lost by an update"]);
  });

  it.each([
    [{}, "changes nothing"],
    [{ fail: { srlgs: [8] } }, "No link is in SRLG 8"],
    [{ fail: { links: [{ ...link("ams1", "fra1"), address: "192.0.2.1" }] } }, "has the address 192.0.2.1"],
    [{ fads: [{ algorithm: 200, metricType: 1 }] }, "algorithm 200"],
  ])("refuses %j, which would look harmless", async (body, detail) => {
    expect((await scenario(body, usual)).detail).toContain(detail);
  });
});
