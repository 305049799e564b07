import { describe, expect, it } from "vitest";
import { sidsOf } from "../../lib/southbound/pcep/ero.ts";
import { GBPS, Simulation } from "./simulation.ts";

const link = (a, b, igp, more = {}) => ({ a, b, igp, bandwidth: "10G", ...more });
const single = {
  links: [link("s", "m", 1, { bandwidth: "100G" }), link("u", "m", 1, { bandwidth: "100G" }), link("m", "t", 1)],
};
const detour = { links: [...single.links, link("m", "x", 5), link("x", "t", 5)] };
/** The node SID of t. */
const TO_T = [16004];
const wants = (gbps: number, priority?: number, more = {}) => ({
  to: "t",
  bandwidthBytesPerSecond: gbps * GBPS,
  setupPriority: priority,
  ...more,
});

async function add(sim, head: string, name: string, options) {
  const lsp = sim.router(head).add(name, options);
  await sim.run();
  return lsp;
}

describe("bandwidth", () => {
  it("is split as ECMP splits it, hop by hop", async () => {
    const sim = new Simulation({
      links: [
        link("s", "a", 1),
        link("s", "b", 1),
        link("a", "t", 2),
        link("b", "c", 1),
        link("b", "d", 1),
        link("c", "t", 1),
        link("d", "t", 1),
      ],
    });
    await add(sim, "s", "one", wants(8));
    expect(sim.reserved()).toEqual({ "s-a": 4, "a-t": 4, "s-b": 4, "b-c": 2, "b-d": 2, "c-t": 2, "d-t": 2 });
    expect((await add(sim, "s", "two", wants(10))).sids).toHaveLength(1);
  });

  it.each([
    [1, 10],
    [1.5, 15],
    [0.8, 8],
  ])("fills a link to %s times its capacity, and no further", async (oversubscription, placed) => {
    const sim = new Simulation(single, { placement: { oversubscription } });
    for (let at = 0; at < 20; at++) sim.router("s").add(`lsp${at}`, wants(1));
    await sim.run();
    expect(sim.lsps.filter(({ sids }) => sids.length > 0)).toHaveLength(placed);
  });

  it("says which link is full, and places the waiting by priority when room appears", async () => {
    const sim = new Simulation(single, { tasks: ["a", "b"] });
    sim.router("u", ["b", "a"]);
    const holder = await add(sim, "s", "holder", wants(8, 0));
    const [low, high] = [
      await add(sim, "s", "low", wants(6, 6, { holdingPriority: 0 })),
      await add(sim, "u", "high", wants(6, 3)),
    ];
    expect(sim.view(low).noPath.reason).toMatch(/no path has room for 6 ?G.* link m-t of the best one has 2 ?G.* left/);
    sim.router("s").remove(holder);
    await sim.run();
    expect([sim.route(low), sim.route(high)]).toEqual(["none", "u m t"]);
    expect(sim.view(high).history.at(-1).cause).toBe("bandwidth was freed");
  });

  it("counts LSPs that are only reported, once though both tasks hear of them", async () => {
    const sim = new Simulation(detour, { tasks: ["a", "b"] });
    const moved = await add(sim, "s", "delegated", wants(6, 0));
    const reported = await add(sim, "u", "reported", wants(6, 7, { delegate: false, sids: TO_T }));
    expect(sim.reserved()).toEqual({ "u-m": 6, "m-t": 6, "s-m": 6, "m-x": 6, "x-t": 6 });
    sim.router("u").remove(reported);
    await sim.run();
    expect(sim.route(moved)).toBe("s m t");
  });

  it("counts an RSVP-TE LSP on the links of its route", async () => {
    const sim = new Simulation(detour);
    const ero = ["10.128.0.1", "10.128.0.7", "10.128.0.9"].map((address) => ({ kind: "prefix", address, length: 32 }));
    await add(sim, "s", "rsvp", wants(3, 7, { delegate: false, ero }));
    expect(sim.reserved()).toEqual({ "s-m": 3, "m-x": 3, "x-t": 3 });
  });

  it("does not count an LSP against itself when it grows or moves", async () => {
    const sim = new Simulation({ links: [link("s", "m", 1), link("m", "t", 1), link("m", "x", 5), link("x", "t", 5)] });
    const lsp = await add(sim, "s", "one", wants(7));
    sim.router("s").change(lsp, wants(10));
    await sim.run();
    expect([lsp.updates.length, sim.reserved()]).toEqual([1, { "s-m": 10, "m-t": 10 }]);
    sim.router("s").change(lsp, { via: [{ router: "x" }] });
    await sim.run();
    expect(sim.reserved()).toEqual({ "s-m": 10, "m-x": 10, "x-t": 10 });
  });

  it("moves only as many as it must off a link that is found overbooked", async () => {
    const sim = new Simulation(detour);
    for (const name of ["one", "two", "three"]) sim.router("s").add(name, wants(4, 7, { sids: TO_T }));
    await sim.run();
    expect(sim.lsps.map((lsp) => lsp.updates.length).sort()).toEqual([0, 0, 1]);
  });

  it("is given up when an LSP no longer asks for any", async () => {
    const sim = new Simulation(single);
    const lsp = await add(sim, "s", "one", wants(7));
    sim.router("s").change(lsp, wants(0));
    await sim.run();
    expect([sim.table.records.size, sim.view(lsp).state]).toEqual([0, "placed"]);
  });
});

describe("pre-emption", () => {
  it("takes the lowest holding priority, and only after it has left", async () => {
    const sim = new Simulation(detour, { tasks: ["a", "b"] });
    sim.router("u", ["b", "a"]);
    const [eventual, weak] = [await add(sim, "s", "firm", wants(4, 5)), await add(sim, "s", "weak", wants(4, 6))];
    const order = [];
    sim.installed = ({ name }) => order.push(name);
    const strong = await add(sim, "u", "strong", wants(5, 2));
    expect([eventual, weak, strong].map((lsp) => sim.route(lsp))).toEqual(["s m t", "s m x t", "u m t"]);
    expect(order).toEqual(["weak", "strong"]);
    expect(sim.view(weak).history.at(-1).cause).toMatch(/^pre-empted by .*strong on link m-t$/);
  });

  it("needs a setup priority above the other's holding priority", async () => {
    const sim = new Simulation(single);
    const holder = await add(sim, "s", "holder", wants(8, 7, { holdingPriority: 3 }));
    const equal = await add(sim, "u", "equal", wants(8, 3));
    expect([sim.route(holder), sim.route(equal)]).toEqual(["s m t", "none"]);
  });

  it("does not go on for ever between LSPs that set up higher than they hold", async () => {
    const sim = new Simulation(single);
    for (const head of ["s", "u"]) await add(sim, head, "greedy", wants(8, 0, { holdingPriority: 7 }));
    expect(sim.lsps.map((lsp) => sim.route(lsp))).toEqual(["s m t", "none"]);
  });

  it("is not used for a list that is only as good", async () => {
    const sim = new Simulation({ links: [link("s", "a", 1), link("a", "t", 1), link("s", "b", 1), link("b", "t", 1)] });
    const weak = await add(sim, "s", "weak", wants(9, 7, { via: [{ router: "a" }] }));
    const strong = await add(sim, "s", "strong", wants(9, 0));
    expect([weak.updates.length, sim.route(strong)]).toEqual([1, "s b t"]);
  });

  it.each(["refuses", "ignores"])("gives way when the other's router %s the update", async (answers) => {
    const sim = new Simulation(detour);
    const weak = await add(sim, "s", "weak", wants(8, 7));
    sim.router("s").answers = answers;
    const strong = await add(sim, "u", "strong", wants(8, 0));
    await sim.run(120_000, 1000);
    expect([sim.route(weak), sim.route(strong), strong.updates.length]).toEqual(["s m t", "u m x t", 1]);
  });
});

describe("room", () => {
  it("is not given away while a pause keeps its holder from leaving", async () => {
    const sim = new Simulation(detour);
    const first = await add(sim, "s", "first", wants(8));
    await sim.setMode("paused");
    sim.router("s").change(first, { via: [{ router: "x" }] });
    await sim.run();
    const second = await add(sim, "u", "second", wants(8));
    expect(sim.reserved()).toMatchObject({ "m-t": 8, "m-x": 8 });
    expect([sim.view(first).state, first.updates.length, second.updates.length]).toEqual(["held", 1, 0]);
    await sim.setMode("active");
    await sim.run();
    expect([sim.route(first), sim.route(second)]).toEqual(["s m x t", "u m t"]);
  });

  it("is kept for the answer to a request, and passes to the LSP", async () => {
    const sim = new Simulation(single, { tasks: ["a", "b"] });
    const s = sim.router("s");
    s.ask([s.request(1, wants(8))]);
    await sim.run();
    const rival = await add(sim, "u", "rival", wants(8));
    const lsp = await add(sim, "s", "asked", wants(8, 7, { sids: sidsOf(s.replyTo(1).paths[0].ero) }));
    expect([sim.route(lsp), lsp.updates.length, sim.route(rival)]).toEqual(["s m t", 0, "none"]);
    expect(sim.reserved()).toEqual({ "s-m": 8, "m-t": 8 });
    s.ask([s.request(2, wants(9), { lsp: { plspId: lsp.plspId } })]);
    await sim.run();
    expect([s.replyTo(2).paths.length, lsp.updates.length]).toEqual([1, 0]);
  });

  it("is freed when no LSP follows the answer", async () => {
    const sim = new Simulation(single);
    sim.router("s").ask([sim.router("s").request(1, wants(8))]);
    await sim.run();
    const rival = await add(sim, "u", "rival", wants(8));
    await sim.run(10_000);
    expect(sim.route(rival)).toBe("u m t");
  });

  it("outlasts a session for a while, and no longer than the router's next synchronisation", async () => {
    const sim = new Simulation(single);
    await add(sim, "s", "holder", wants(8));
    const rival = await add(sim, "u", "rival", wants(8));
    sim.router("s").disconnect("a");
    await sim.run(20_000, 1000);
    expect(sim.route(rival)).toBe("none");
    sim.router("s").lsps.clear();
    sim.router("s").connect("a");
    await sim.run();
    expect(sim.route(rival)).toBe("u m t");
  });

  it("is freed after a task is killed whose router has no other", async () => {
    const sim = new Simulation(single, { tasks: ["a", "b"] });
    sim.router("s", ["a"]);
    sim.router("u", ["b"]);
    await add(sim, "s", "holder", wants(8));
    const rival = await add(sim, "u", "rival", wants(8));
    sim.kill("a");
    await sim.run(40_000, 1000);
    expect(sim.route(rival)).toBe("none");
    await sim.run(10_000, 1000);
    expect([sim.route(rival), sim.table.records.size]).toEqual(["u m t", 1]);
  });

  it("follows a router to the other task, though the first has not noticed", async () => {
    const sim = new Simulation(detour, { tasks: ["a", "b"] });
    const lsp = await add(sim, "s", "one", wants(8));
    sim.router("s").disconnect("a", { unnoticed: true });
    await sim.run();
    const appends = sim.recordAppends;
    await sim.run(60_000, 1000);
    expect([sim.recordAppends, lsp.updates.length, [...sim.table.byTask.keys()]]).toEqual([appends, 1, ["b"]]);
  });
});

describe("the ledger", () => {
  it("is not touched for ordinary LSPs", async () => {
    const sim = new Simulation(detour);
    const lsp = await add(sim, "s", "plain", { to: "t" });
    sim.fail("m-t");
    await sim.run();
    expect([sim.route(lsp), sim.ledger]).toEqual(["s m x t", []]);
  });

  it("takes many LSPs in a few appends", async () => {
    const sim = new Simulation(detour);
    const s = sim.router("s");
    for (let at = 0; at < 1200; at++) s.add(`lsp${at}`, wants(0.001, 7, { sids: TO_T }));
    sim.drain("a from s");
    await sim.run();
    expect([sim.reserved()["m-t"], sim.recordAppends]).toEqual([1.2, 4]);
  });
});
