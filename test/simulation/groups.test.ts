import { describe, expect, it } from "vitest";
import { sidsOf } from "../../lib/southbound/pcep/ero.ts";
import { errorsIn } from "../support/pcc-harness.ts";
import { GBPS, Simulation } from "./simulation.ts";

const links = (text: string, more = {}) => ({
  defaults: { bandwidth: "10G" },
  links: text.split(", ").map((entry) => {
    const [ends, igp, ...srlgs] = entry.split(" ");
    const [a, b] = ends.split("-");
    return { a, b, igp: Number(igp), delay: "1ms", srlgs: srlgs.map(Number) };
  }),
  ...more,
});
/** The shortest path, s a b t, leaves no second one. */
const trap = links("s-a 1, a-b 1, b-t 1, s-b 4, a-t 5");
const three = links("s-a 1, a-t 1, s-b 2, b-t 2, s-c 9, c-t 9");
/** RFC 8800, Figure 4. */
const figure4 = links(
  "pe1-r1 1, r1-r2 10, r2-pe2 1, r1-r3 1, r2-r4 1, pe3-r3 1, r3-r4 1, r4-pe4 1, pe3-r5 1, r5-r6 10, r6-pe4 1",
);

const inGroup = (to: string, disjoint = {}, more = {}) => ({
  to,
  disjoint: { group: 1, type: "link", strict: true, ...disjoint },
  ...more,
});
const told = (lsp) => Object.keys(lsp.updates.at(-1).associations[0].disjointnessStatus).sort();

async function pairOn(sketch, disjoint = {}, options = {}) {
  const sim = new Simulation(sketch, options);
  const pair = ["one", "two"].map((name) => sim.router("s").add(name, inGroup("t", disjoint)));
  await sim.run();
  const routes = () => pair.map((lsp) => sim.route(lsp)).sort();
  return { sim, pair, routes, on: (route) => pair.find((lsp) => sim.route(lsp) === route) };
}

describe("a pair", () => {
  it("is found where the first member's shortest path blocks every second one", async () => {
    const sim = new Simulation(trap);
    const one = sim.router("s").add("one", inGroup("t"));
    await sim.run();
    expect(sim.route(one)).toBe("s a b t");
    const two = sim.router("s").add("two", inGroup("t"));
    await sim.run();
    expect([one, two].map((lsp) => sim.route(lsp)).sort()).toEqual(["s a t", "s b t"]);
    expect(told(two)).toEqual(["link"]);
    expect(sim.view(one).disjointness).toEqual({ achieved: "link", met: true, partners: [sim.view(two).id] });
  });

  it("is apart on every ECMP branch", async () => {
    const { routes } = await pairOn(links("s-a 1, a-t 1, s-b 1, b-t 1"));
    expect(routes()).toEqual(["s a t", "s b t"]);
  });

  it("does not use one link in both directions", async () => {
    const sim = new Simulation(three);
    const pair = [sim.router("s").add("out", inGroup("t")), sim.router("t").add("back", inGroup("s"))];
    await sim.run();
    expect(pair.map((lsp) => sim.route(lsp).split(" ")[1]).sort()).toEqual(["a", "b"]);
  });

  it.each([
    [false, ["pe1 r1 r2 pe2", "pe3 r3 r4 pe4"], ["link"]],
    [true, ["pe1 r1 r3 r4 r2 pe2", "pe3 r5 r6 pe4"], ["link", "shortestFirst"]],
  ])("follows RFC 8800's example across two tasks, with shortest first %s", async (shortestFirst, routes, flags) => {
    const sim = new Simulation(figure4, { tasks: ["a", "b"] });
    const first = sim.router("pe1", ["a", "b"]).add("first", inGroup("pe2", { shortestFirst }));
    const second = sim.router("pe3", ["b", "a"]).add("second", inGroup("pe4"));
    await sim.run();
    expect([sim.route(first), sim.route(second)]).toEqual(routes);
    expect(told(first)).toEqual(flags);
    expect(sim.view(first, "b").disjointness).toEqual(sim.view(first, "a").disjointness);
  });

  it("keeps clear of a member that is only reported", async () => {
    const sim = new Simulation(three);
    sim.router("s").add("fixed", inGroup("t", {}, { delegate: false, sids: [16003] }));
    const other = sim.router("s").add("other", inGroup("t"));
    await sim.run();
    expect(sim.route(other)).toBe("s b t");
  });

  it("gives the survivor its best list when the other leaves", async () => {
    const { sim, on } = await pairOn(three);
    const survivor = on("s b t");
    sim.router("s").remove(on("s a t"));
    await sim.run();
    expect(sim.route(survivor)).toBe("s a t");
    expect(sim.table.records.size).toBe(1);
  });
});

describe("after a failure", () => {
  it("leaves the path with the member that was spared, when a strict pair can no longer be apart", async () => {
    const sim = new Simulation(links("r0-r3 1, r3-r2 16, r2-r5 2, r5-r0 32, r1-r2 8, r1-r4 128, r4-r5 4"));
    const hit = sim.router("r0").add("hit", inGroup("r4", { type: "node", strict: true }));
    const spared = sim.router("r1").add("spared", inGroup("r3", { type: "node", strict: true }));
    await sim.run();
    expect([sim.route(hit), sim.route(spared)]).toEqual(["r0 r5 r4", "r1 r2 r3"]);
    // The IGP finds the first one's list another way, so it is still valid while its empty ERO is being confirmed.
    sim.fail("r4-r5");
    await sim.run();
    expect([sim.route(hit), sim.route(spared), spared.updates.length]).toEqual(["none", "r1 r2 r3", 1]);
  });

  // With s-a gone, the cheapest pair is "s b a t" and "s d t", and moves both.
  const tempting = links("s-a 1, a-t 1, s-b 2, b-c 1, c-t 1, b-a 2, s-d 2, d-c 2, s-e 20, e-t 20");

  it("the unharmed member stays, through later changes, until the link is back", async () => {
    const { sim, routes, on } = await pairOn(tempting, { type: "node" }, { tasks: ["a", "b"] });
    const unharmed = on("s b c t");
    sim.fail("s-a");
    await sim.run();
    expect(routes()).toEqual(["s b c t", "s e t"]);
    sim.advertise({
      ...tempting,
      links: [...tempting.links.map((link, at) => ({ ...link, down: at === 0 })), { a: "e", b: "x" }],
    });
    await sim.run();
    expect(routes()).toEqual(["s b c t", "s e t"]);
    sim.fail();
    await sim.run();
    expect(routes()).toEqual(["s a t", "s b c t"]);
    expect(unharmed.updates).toHaveLength(1);
  });

  it("both move if nothing else is disjoint", async () => {
    const { sim, routes } = await pairOn(tempting, { type: "node" });
    sim.fail("s-a", "s-e");
    await sim.run();
    expect(routes()).toEqual(["s b a t", "s d c t"]);
  });

  it("a strict member gets an empty ERO, and a path again when there is one", async () => {
    const { sim, routes, on } = await pairOn(three);
    const harmed = on("s b t");
    sim.fail("s-b", "s-c");
    await sim.run();
    expect(routes()).toEqual(["none", "s a t"]);
    expect(sim.view(harmed)).toMatchObject({
      state: "no-path",
      noPath: { cause: "disjointness" },
      disjointness: { met: false },
    });
    sim.fail();
    await sim.run();
    expect(routes()).toEqual(["s a t", "s b t"]);
  });

  it("a best-effort member shares, and both routers are told", async () => {
    const { sim, pair, routes } = await pairOn(three, { strict: false });
    sim.fail("s-b", "s-c");
    await sim.run();
    expect(routes()).toEqual(["s a t", "s a t"]);
    expect(pair.map(told)).toEqual([[], []]);
    sim.fail();
    await sim.run();
    expect(pair.map(told)).toEqual([["link"], ["link"]]);
  });
});

describe("a best-effort group", () => {
  it("falls from nodes to links", async () => {
    const { sim, pair } = await pairOn(links("s-a 1, a-m 1, s-m 3, m-t 1, m-b 1, b-t 1"), {
      type: "node",
      strict: false,
    });
    expect(pair.map(told)).toEqual([["link"], ["link"]]);
    expect(sim.view(pair[0]).disjointness).toMatchObject({ achieved: "link", met: false });
  });

  it("shares only what neither can avoid", async () => {
    const { routes } = await pairOn(links("s-m 1, m-a 1, a-t 1, m-b 2, b-t 2"), { strict: false });
    expect(routes()).toEqual(["s m a t", "s m b t"]);
  });

  it("keeps SRLGs apart where it can", async () => {
    const { pair, routes } = await pairOn(links("s-a 1 7, a-t 1, s-b 2, b-t 2 7, s-c 9, c-t 9"), {
      type: "node-srlg",
      strict: false,
    });
    expect(routes()).toEqual(["s a t", "s c t"]);
    expect(told(pair[0])).toEqual(["node", "srlg"]);
  });

  it("does not put more on a shared link than it has room for", async () => {
    const sim = new Simulation(links("s-m 1, m-a 1, a-t 1, m-b 2, b-t 2"));
    const pair = ["one", "two"].map((name) =>
      sim.router("s").add(name, inGroup("t", { strict: false }, { bandwidthBytesPerSecond: 6 * GBPS })),
    );
    await sim.run();
    expect(pair.map((lsp) => sim.view(lsp).noPath?.cause)).toEqual([undefined, "bandwidth"]);
  });
});

describe("a router", () => {
  it("gets 26/7 for a strict member that cannot be disjoint", async () => {
    const { sim, routes } = await pairOn(links("s-t 1"));
    expect(routes()).toEqual(["none", "s t"]);
    expect(errorsIn(sim.router("s").received)).toEqual(["26/7"]);
  });

  it("gets 26/6 for a member that asks for another type, until the others agree", async () => {
    const { sim, pair } = await pairOn(three);
    sim.router("s").change(pair[0], inGroup("t", { type: "node" }));
    await sim.run();
    expect(errorsIn(sim.router("s").received)).toEqual(["26/6"]);
    expect(sim.view(pair[0]).disjointness.note).toMatch(/another type/);
    sim.router("s").change(pair[1], inGroup("t", { type: "node" }));
    await sim.run();
    expect(pair.map((lsp) => sim.view(lsp).disjointness.achieved)).toEqual(["node", "node"]);
  });

  it("that refuses to move has its partner give way", async () => {
    const sim = new Simulation(figure4);
    const first = sim.router("pe1").add("first", inGroup("pe2"));
    await sim.run();
    sim.router("pe1").answers = "refuses";
    const second = sim.router("pe3").add("second", inGroup("pe4"));
    await sim.run(20_000);
    expect([sim.route(first), sim.route(second)]).toEqual(["pe1 r1 r3 r4 r2 pe2", "pe3 r5 r6 pe4"]);
    expect(first.updates).toHaveLength(3);
  });
});

describe("a larger group", () => {
  it("is placed by a heuristic, says so, and leaves out only those that do not fit", async () => {
    const sim = new Simulation({ ...trap, links: [...trap.links, ...links("s-c 9, c-t 9").links] });
    const members = ["m1", "m2", "m3", "m4"].map((name) => sim.router("s").add(name, inGroup("t")));
    await sim.run();
    expect(members.map((lsp) => sim.route(lsp)).sort()).toEqual(["none", "s a t", "s b t", "s c t"]);
    expect(sim.view(members[0]).disjointness.note).toMatch(/heuristic/);
  });

  it("takes no more than 32 members", async () => {
    const sim = new Simulation(three);
    const members = Array.from({ length: 33 }, (_, at) =>
      sim.router("s").add(`m${at}`, inGroup("t", { strict: false })),
    );
    await sim.run();
    expect(errorsIn(sim.router("s").received)).toEqual(["26/7"]);
    expect(members.filter((lsp) => sim.route(lsp) === "none")).toEqual([]);
  });
});

describe("a search that hits its limit", () => {
  it.each([{ placement: { searchLimit: 1 } }, { paths: { workLimit: 1 } }])(
    "says so at placement.searchLimit or paths.workLimit, and keeps what is installed: %j",
    async (settings) => {
      const sim = new Simulation(trap, settings);
      const one = sim.router("s").add("one", inGroup("t", {}, { sids: [16004] }));
      const two = sim.router("s").add("two", inGroup("t", {}, { sids: [16004] }));
      await sim.run();
      expect([one, two].map((lsp) => sim.route(lsp))).toEqual(["s a b t", "s a b t"]);
      expect(sim.view(two)).toMatchObject({ problem: expect.stringMatching(/limit/), disjointness: { met: false } });
    },
  );
});

describe("requests", () => {
  const routeOf = (sim, id) =>
    sim.route({
      router: sim.router("s"),
      options: { to: "t" },
      sids: sidsOf(sim.router("s").replyTo(id).paths[0]?.ero ?? []),
    });
  const svec = (requestIds, flags = { link: true }) => ({ ...flags, requestIds, attributes: [] });

  it("under an SVEC are placed together, even from two messages", async () => {
    const sim = new Simulation(trap);
    const s = sim.router("s");
    s.ask([s.request(1, { to: "t" })], [svec([1, 2])]);
    await sim.run();
    expect(s.replyTo(1)).toBeUndefined();
    s.ask([s.request(2, { to: "t" }), s.request(3, { to: "t" })]);
    await sim.run();
    expect([routeOf(sim, 1), routeOf(sim, 2)].sort()).toEqual(["s a t", "s b t"]);
    expect(routeOf(sim, 3)).toBe("s a b t");
    await sim.run(11_000);
    expect(sim.table.records.size).toBe(0);
  });

  it("get error 7 when one of the set does not come", async () => {
    const sim = new Simulation(trap);
    const s = sim.router("s");
    s.ask([s.request(1, { to: "t" })], [svec([1, 2])]);
    await sim.run(61_000, 1000);
    expect(s.received).toMatchObject([
      { groups: [{ rps: [{ id: 1 }], errors: [{ type: 7, missingRequestIds: [2] }] }] },
    ]);
  });

  it("meet an SVEC and a group at once, and carry the group's status", async () => {
    const sim = new Simulation(three);
    const s = sim.router("s");
    s.add("fixed", inGroup("t", {}, { delegate: false, sids: [16003] }));
    await sim.run();
    s.ask([s.request(1, inGroup("t")), s.request(2, { to: "t" })], [svec([1, 2], { node: true })]);
    await sim.run();
    expect([routeOf(sim, 1), routeOf(sim, 2)]).toEqual(["s b t", "s a t"]);
    expect(s.replyTo(1).associations[0].disjointnessStatus).toEqual({ link: true });
  });

  it("get a NO-PATH that names disjointness", async () => {
    const sim = new Simulation(links("s-t 1"));
    const s = sim.router("s");
    s.ask([s.request(1, { to: "t" }), s.request(2, { to: "t" })], [svec([1, 2])]);
    await sim.run();
    expect(s.replyTo(2).noPath.vector).toEqual({ noDisjointPath: true });
  });
});
