import { describe, expect, it } from "vitest";
import { sidsOf } from "../../lib/southbound/pcep/ero.ts";
import { GBPS, Simulation } from "./simulation.ts";

const link = (a, b, igp = 1) => ({ a, b, igp, bandwidth: "10G" });
/** t has one link, u has two, and v has one. */
const sketch = { links: [link("s", "m"), link("m", "t"), link("m", "u"), link("s", "u", 5), link("m", "v")] };

/** An LSP to t that the first withdrawals of a burst have taken down. */
async function takenDown(options = {}) {
  const sim = new Simulation(sketch);
  const router = sim.router("s");
  const lsp = router.add("one", { to: "t", ...options });
  await sim.run();
  const [list, began] = [lsp.sids, sim.now];
  sim.fail("m-t");
  await sim.run();
  expect([list.length, lsp.sids]).toEqual([1, []]);
  const hold = async () => {
    sim.setHold(began);
    await sim.run();
  };
  return { sim, router, lsp, list, hold };
}

describe.each([
  ["an independent LSP", {}, {}],
  ["an LSP with bandwidth", { bandwidthBytesPerSecond: 4 * GBPS }, { "s-m": 4, "m-t": 4 }],
  ["a member of a disjoint group", { disjoint: { group: 1, type: "link" } }, {}],
])("a hold gives %s back the list that the burst took", (_, options, reserved) => {
  it("and keeps it when the network returns", async () => {
    const { sim, lsp, list, hold } = await takenDown(options);
    await hold();
    expect([lsp.sids, sim.view(lsp).state]).toEqual([list, "held"]);
    expect(sim.view(lsp).history).toContainEqual(
      expect.objectContaining({ to: list, cause: "restored after a mass withdrawal", outcome: "installed" }),
    );
    sim.fail();
    sim.setHold(undefined);
    await sim.run();
    // A member is also told that it is disjoint again.
    const sent = options.disjoint ? [list, [], list, list] : [list, [], list];
    expect([lsp.updates.map(({ ero }) => sidsOf(ero)), sim.view(lsp).state]).toEqual([sent, "placed"]);
    expect(sim.reserved()).toEqual(reserved);
  });

  it("and takes it down again if the hold ends without the network", async () => {
    const { sim, lsp, hold } = await takenDown(options);
    await hold();
    sim.setHold(undefined);
    await sim.run();
    expect([lsp.sids, lsp.updates.length, sim.view(lsp).state]).toEqual([[], 4, "no-path"]);
    expect(sim.reserved()).toEqual({});
  });
});

describe("a hold", () => {
  it("leaves alone an LSP that was down before the burst, and one that the burst moved", async () => {
    const sim = new Simulation(sketch);
    const router = sim.router("s");
    const [earlier, moved] = [router.add("earlier", { to: "v" }), router.add("moved", { to: "u", objective: "hops" })];
    await sim.run();
    sim.fail("m-v");
    await sim.run(6000);
    const began = sim.now;
    sim.fail("m-v", "s-u");
    await sim.run();
    expect([earlier, moved].map((lsp) => [sim.route(lsp), lsp.updates.length])).toEqual([
      ["none", 2],
      ["s m u", 2],
    ]);
    sim.setHold(began);
    await sim.run();
    expect([earlier.updates.length, moved.updates.length]).toEqual([2, 2]);
  });

  it("restores an LSP whose empty ERO is still unanswered, as FRR leaves it", async () => {
    const sim = new Simulation(sketch);
    const router = sim.router("s");
    const lsp = router.add("one", { to: "t" });
    await sim.run();
    const [list, began] = [lsp.sids, sim.now];
    router.answers = "ignores";
    sim.fail("m-t");
    await sim.run(750);
    expect(lsp.updates.at(-1).ero).toEqual([]);
    lsp.sids = [];
    router.answers = "installs";
    sim.setHold(began);
    await sim.run();
    expect(lsp.sids).toEqual(list);
  });

  it("tries again when the router refuses the list", async () => {
    const { sim, router, lsp, list, hold } = await takenDown();
    router.answers = "refuses";
    await hold();
    expect(lsp.sids).toEqual([]);
    router.answers = "installs";
    await sim.run(5000);
    expect(lsp.sids).toEqual(list);
  });

  it("restores nothing while paused, and does once resumed", async () => {
    const { sim, lsp, list, hold } = await takenDown();
    await sim.setMode("paused");
    await hold();
    expect(lsp.sids).toEqual([]);
    await sim.setMode("active");
    await sim.run();
    expect(lsp.sids).toEqual(list);
  });

  it("does not give back a list that was for other constraints", async () => {
    const { sim, router, lsp, hold } = await takenDown();
    router.change(lsp, { objective: "hops" });
    await sim.run();
    await hold();
    expect(lsp.sids).toEqual([]);
  });
});
