import { describe, expect, it } from "vitest";
import { writeOverlay } from "../../lib/control/changes/overlay-change.ts";
import { TRANSITIONS } from "../../lib/control/maintenance/window-state.ts";
import { splitExpiry } from "../../lib/model/maintenance/period.ts";
import { describeDrain, summarize } from "../../lib/model/maintenance/wording.ts";
import { MaintenanceSimulation } from "./maintenance-simulation.ts";

const MINUTE = 60_000;
/** From s to t: by a, else by b, else by c. `leaf` hangs off t. */
const sketch = {
  links: [
    { a: "s", b: "a", igp: 1, srlgs: [7] },
    { a: "a", b: "t", igp: 1 },
    { a: "s", b: "b", igp: 2, srlgs: [7] },
    { a: "b", b: "t", igp: 2 },
    { a: "s", b: "c", igp: 3 },
    { a: "c", b: "t", igp: 3 },
    { a: "t", b: "leaf", igp: 1 },
  ],
};
const links = (...pairs) => pairs.map((pair) => ({ a: pair.split("-")[0], b: pair.split("-")[1] }));

async function network(options = {}) {
  const sim = new MaintenanceSimulation(sketch, { damping: "off", tasks: ["one", "two"], ...options });
  const gold = sim.router("s").add("gold", { to: "t" });
  await sim.run();
  /** Lets an operator's request run to its end. */
  const settle = async (promise) => {
    promise.catch(() => {});
    await sim.turn(20_000);
    return promise;
  };
  const task = () => sim.living.at(-1);
  const createOn = ({ maintenance }, name, given, flags = {}) =>
    maintenance.create({ name, start: "+10m", duration: "1h", ...given }, { author: "test", ...flags });
  return {
    sim,
    gold,
    settle,
    createOn,
    create: (name, given, flags?) => settle(createOn(task(), name, given, flags)),
    edit: (name, edit) => settle(task().maintenance.edit(name, edit, false)),
    finish: (name, event) => settle(task().maintenance.finish(name, event, "test")),
    window: (name) => task().maintenance.find(name),
    alarms: () => task().maintenance.alarms(),
    async overlay(pair, fields, method = "patch") {
      const given = splitExpiry({ type: "overlay", link: links(pair)[0], ...fields }, sim.now);
      const edit = (draft) => writeOverlay(draft, { method, ...given });
      await settle(task().changes.commit({ author: "test" }, edit));
      await sim.run();
    },
    overlays: () => [...sim.topology.overlays.values()].map(({ type: _, link: __, ...fields }) => fields),
    drained: () =>
      [...sim.topology.overlays.values()]
        .filter(({ drain }) => drain)
        .map((overlay) => describeDrain(overlay).split(",").slice(0, 2).sort().join("-"))
        .sort(),
    /** Leaps ahead, as far as windows are concerned: nothing else happens in a quiet network. */
    async pass(minutes) {
      sim.now += minutes * MINUTE;
      await sim.run();
    },
    authors: () =>
      sim.ledger.flatMap((writes) =>
        writes.flatMap(({ key, value }) => (key.startsWith("revision/") && value ? value.author : [])),
      ),
    async restart(minutesDown = 0) {
      for (const { name } of sim.living) sim.kill(name);
      sim.now += minutesDown * MINUTE;
      sim.start("one");
      await sim.run();
    },
  };
}

it("has no way out of a finished state, and a way to finish from every other", () => {
  const ends = Object.entries(TRANSITIONS).map(([state, events]) => [state, events.timeUp, events.cancel]);
  expect(ends).toEqual([
    ["scheduled", "missed", "cancelled"],
    ["refused", "missed", "cancelled"],
    ["draining", "ended", "cancelled"],
    ["drained", "ended", "cancelled"],
    ["ended", undefined, undefined],
    ["cancelled", undefined, undefined],
    ["missed", undefined, undefined],
  ]);
});

describe("a window", () => {
  it("drains at its start and restores at its end, each once though two tasks run", async () => {
    const { sim, gold, create, window, pass, overlays, authors } = await network();
    const { effects } = await create("works", { links: links("s-a") });
    expect(effects.effects.map(({ name, effect }) => [name, effect])).toEqual([["gold", "worse"]]);
    await pass(9);
    expect([window("works").state, overlays(), sim.route(gold)]).toEqual(["scheduled", [], "s a t"]);
    await pass(1);
    expect([window("works").state, sim.route(gold)]).toEqual(["drained", "s b t"]);
    const appends = sim.ledger.length;
    await pass(59);
    expect(sim.ledger.length).toBe(appends);
    await pass(1);
    expect([window("works").state, overlays(), sim.route(gold)]).toEqual(["ended", [], "s a t"]);
    expect(authors()).toEqual(["window works", "window works"]);
  });

  it("drains an SRLG's links as they are at its start, with one that is down by then", async () => {
    const { sim, gold, create, pass, drained } = await network();
    await create("duct", { srlgs: [7] });
    const changes = { "s-b": { down: true }, "a-t": { srlgs: [7] } };
    sim.advertise({ links: sketch.links.map((link) => ({ ...link, ...changes[`${link.a}-${link.b}`] })) });
    await pass(10);
    expect([drained(), sim.route(gold)]).toEqual([["a-s", "a-t", "b-s"], "s c t"]);
    await pass(60);
    expect(drained()).toEqual([]);
  });

  it("is extended, ended early or cancelled", async () => {
    const { create, edit, finish, window, pass, drained } = await network();
    await create("first", { links: links("s-a") });
    await create("second", { links: links("s-b") });
    await expect(finish("second", "end")).rejects.toThrow("has not started");
    await finish("second", "cancel");
    await pass(10);
    await expect(edit("first", { start: "+1h" })).rejects.toThrow("only its end can be moved");
    await edit("first", { extendBy: "30m" });
    await pass(80);
    expect(drained()).toEqual(["a-s"]);
    await finish("first", "end");
    await pass(0);
    expect([window("first").state, window("second").state, drained()]).toEqual(["ended", "cancelled", []]);
    await expect(edit("first", { extendBy: "1h" })).rejects.toThrow("is ended");
  });

  it("refuses a name that is taken and a target that is not there, and forgets the oldest finished ones", async () => {
    const { sim, create, finish } = await network({ tasks: ["one"] });
    await expect(create("x", { links: links("s-t") })).rejects.toThrow("no link between s and t");
    await expect(create("x", { srlgs: [8] })).rejects.toThrow("No link is in SRLG 8");
    await expect(create("x", {})).rejects.toThrow("a link, a router or an SRLG");
    for (let count = 1; count <= 101; count++) {
      await create(undefined, { links: links("s-t") }, { force: true });
      await finish(`mw${count}`, "cancel");
      sim.now++;
    }
    await expect(create("mw2", { links: links("s-a") })).rejects.toThrow("already, which is cancelled");
    const names = sim.living[0].maintenance.list().map(({ name }) => name);
    expect([names.length, names[0]]).toEqual([100, "mw2"]);
  });
});

describe("the check", () => {
  it("refuses by name what a drain takes away, and what breaks only when the equipment goes down", async () => {
    const { sim, create, window } = await network();
    sim.router("s").add("far", { to: "leaf" });
    sim.router("s").add("pinned", { to: "a", delegate: false, sids: adjacency(sim, "s", "a") });
    sim.router("s").add("local", { to: "c" });
    await sim.run();
    await expect(create("x", { links: links("t-leaf") })).rejects.toThrow("1 LSP would lose its path: far.");
    await expect(create("x", { links: links("s-a") })).rejects.toThrow("1 LSP would lose its path: pinned.");
    await expect(create("x", { routers: ["c"] })).rejects.toThrow("1 LSP would lose its path: local.");
    expect((await create("x", { routers: ["c"] }, { dryRun: true })).refusal).toContain("local");
    expect(() => window("x")).toThrow('no window "x"');
    await create("x", { routers: ["c"], allowOutage: true });
    expect(summarize(window("x"))).toBe("An outage is allowed, and 1 LSP would lose its path: local.");
  });

  it("counts the windows that are in force at one moment, and not all that overlap", async () => {
    const { create, edit } = await network();
    await create("early", { links: links("s-a"), start: "+10m" });
    await create("late", { links: links("s-b"), start: "+70m" });
    await create("long", { links: links("s-c"), start: "+10m", duration: "2h" });
    await expect(edit("late", { start: "+69m" })).rejects.toThrow("gold (together with windows early and long)");
  });

  it("leaves out a drain that ends before the start, but not an extension into another window", async () => {
    const { sim, gold, create, edit, window, pass, overlay } = await network();
    await create("first", { links: links("s-a"), start: "now" });
    await overlay("s-b", { drain: true, drainFor: "1h" });
    await expect(create("soon", { links: links("s-c"), start: "+30m" })).rejects.toThrow("gold");
    await create("next", { links: links("s-b", "s-c"), start: window("first").end + 2000 });
    await expect(edit("first", { extendBy: "5m" })).rejects.toThrow("gold (together with window next)");
    await pass(60);
    expect([window("next").state, sim.route(gold)]).toEqual(["drained", "s a t"]);
  });

  it("does not hold another window's allowed outage against a window", async () => {
    const { create, window, pass } = await network();
    await create("first", { links: links("s-a") });
    await create("rest", { links: links("s-b", "s-c"), start: "+20m", allowOutage: true });
    await create("aside", { links: links("t-leaf") });
    await pass(10);
    expect([window("first").state, window("aside").state]).toEqual(["drained", "drained"]);
  });

  it("lets only one of two windows in that are harmful together, though two tasks take them at once", async () => {
    for (let seed = 1; seed <= 6; seed++) {
      const { sim, createOn, settle } = await network({ seed });
      const [one, two] = sim.living;
      const both = [createOn(one, "x", { srlgs: [7] }), createOn(two, "y", { links: links("s-c") })];
      const outcomes = await settle(Promise.allSettled(both));
      expect(outcomes.map(({ reason }) => reason?.message.includes("gold") ?? false).sort()).toEqual([false, true]);
    }
  });

  it("is made again at the start, where a window that fails drains nothing and raises the alarm", async () => {
    const { sim, gold, create, edit, window, pass, alarms, authors } = await network();
    await create("works", { srlgs: [7] });
    sim.fail("s-c");
    await pass(10);
    expect([window("works").state, authors(), sim.route(gold)]).toEqual(["refused", [], "s a t"]);
    expect(alarms()).toEqual([
      "window works is refused. Nothing was drained. At its start, 1 LSP would lose its path: gold.",
    ]);
    await expect(edit("works", {})).rejects.toThrow("gold");
    sim.fail();
    await pass(1);
    expect(window("works").state).toBe("refused");
    await edit("works", {});
    await pass(0);
    expect([window("works").state, alarms(), sim.route(gold)]).toEqual(["drained", [], "s c t"]);
  });

  it("keeps a window waiting while it cannot be made, and still ends another", async () => {
    const { sim, create, window, pass, alarms, drained } = await network();
    await create("first", { links: links("s-a"), start: "now", duration: "10m" });
    await create("second", { links: links("s-b") });
    await pass(1);
    sim.computeIsDown = true;
    await pass(10);
    expect([window("first").state, window("second").state, drained()]).toEqual(["ended", "scheduled", []]);
    expect(alarms()).toEqual([expect.stringContaining("Its check could not be made")]);
    sim.computeIsDown = false;
    await pass(1);
    expect([window("second").state, alarms()]).toEqual(["drained", []]);
  });
});

/** The label of a link's adjacency SID. */
function adjacency({ topology }, a, b) {
  const [from, to] = [a, b].map((name) => topology.routers.find(name)[0]);
  const id = topology.linksAt(from, "leaving").find((each) => topology.linksAt(to, "entering").includes(each));
  return [topology.links.get(id).adjacencySids[0].label];
}

describe("what remains", () => {
  const reasons = ({ remaining }) => remaining.lsps.map(({ name, reason }) => `${name}: ${reason}`);

  it("is what the routers of every task report, and not what they were sent", async () => {
    const { sim, gold, create, window, pass, alarms } = await network();
    const own = sim.router("a", ["one"]).add("own", { to: "t", delegate: false, sids: gold.sids });
    const slow = sim.router("leaf", ["two"]).add("slow", { to: "s" });
    await sim.run();
    slow.router.answers = "ignores";
    await create("works", { links: links("a-t"), start: "now" });
    await pass(0);
    expect([window("works").state, reasons(window("works")).sort(), alarms()]).toEqual([
      "draining",
      ["own: it is not delegated, so its router chooses its list", "slow: its router has yet to report another list"],
      [],
    ]);
    await pass(2);
    expect(alarms()).toEqual([expect.stringContaining("2 LSPs have not left")]);
    slow.router.answers = "installs";
    own.router.remove(own);
    slow.router.disconnect("two");
    await pass(0);
    slow.router.connect("two");
    await pass(0);
    expect([summarize(window("works")), alarms()]).toEqual(["The last LSP has left.", []]);

    own.router.add("back", { to: "t", delegate: false, sids: own.sids });
    await pass(1);
    expect([window("works").state, window("works").drainedAt]).toEqual(["draining", undefined]);
  });

  it("has an LSP whose update a pause holds, even once its router has no session", async () => {
    const { sim, gold, create, window, pass } = await network();
    await sim.setMode("paused");
    await create("works", { links: links("s-a"), start: "now" });
    await pass(0);
    expect(reasons(window("works"))).toEqual(["gold: its update is held: paused"]);
    for (const task of ["one", "two"]) gold.router.disconnect(task);
    await pass(5);
    expect(reasons(window("works"))).toEqual(["gold: its router has no session to report on"]);
    await sim.setMode("active");
    gold.router.connect("two");
    await pass(0);
    expect(window("works").state).toBe("drained");
  });

  it("keeps an LSP whose list the work has broken", async () => {
    const { sim, create, window, pass } = await network();
    sim.router("s").add("pinned", { to: "a", delegate: false, sids: adjacency(sim, "s", "a") });
    await create("works", { links: links("s-a"), start: "now", allowOutage: true });
    await pass(0);
    sim.fail("s-a");
    await pass(1);
    expect(reasons(window("works"))).toEqual([expect.stringMatching(/^pinned: its list is now broken/)]);
  });

  it("names an LSP that ends at the router, and does not wait for it", async () => {
    const { sim, gold, create, window, pass } = await network();
    sim.router("s").add("local", { to: "a" });
    await create("works", { routers: ["a"], start: "now", allowOutage: true });
    await pass(0);
    expect([window("works").state, sim.route(gold)]).toEqual(["drained", "s b t"]);
    expect(summarize(window("works"))).toBe("The last LSP that can leave has left. 1 LSP starts or ends there: local.");
  });

  it("is watched by the other task once the first has died", async () => {
    const { sim, gold, create, window, pass } = await network();
    const own = gold.router.add("own", { to: "t", delegate: false, sids: gold.sids });
    await create("works", { links: links("s-a"), start: "now" });
    await pass(0);
    sim.kill(window("works").watchedBy);
    own.router.remove(own);
    await pass(0);
    expect([window("works").state, window("works").watchedBy]).toEqual(["drained", sim.living[0].name]);
  });
});

describe("a window restores only what it drained", () => {
  it("keeps an overlay's other values, set before or meanwhile, and restores a link that is down", async () => {
    const { sim, create, pass, overlay, overlays } = await network();
    await overlay("s-a", { note: "leased" });
    await overlay("s-b", { mtu: 1500 });
    await create("works", { links: links("a-s", "s-b") });
    await pass(10);
    await overlay("s-b", { delayUs: 9 });
    sim.fail("s-a", "s-b");
    await pass(60);
    expect(overlays()).toEqual([{ note: "leased" }, { mtu: 1500, delayUs: 9 }]);
  });

  it("keeps an operator's drain, set before or meanwhile", async () => {
    const { create, pass, overlay, drained } = await network();
    await overlay("s-a", { drain: true });
    await create("works", { links: links("s-a", "s-b", "a-t") });
    await pass(10);
    await overlay("s-b", { drain: true });
    await pass(60);
    expect(drained()).toEqual(["a-s", "b-s"]);
  });

  it.each([
    ["an undrain", { drain: false }, "patch"],
    ["a replacement", {}, "put"],
    ["a removal", {}, "remove"],
  ])("takes over an operator's drain at %s", async (_, fields, method) => {
    const { gold, create, pass, overlay, overlays } = await network();
    await overlay("s-a", { drain: true, note: "errors" });
    await create("works", { links: links("s-a") });
    await pass(10);
    const updates = gold.updates.length;
    await overlay("s-a", fields, method);
    expect([overlays(), gold.updates.length]).toEqual([[{ drain: true }], updates]);
    await pass(60);
    expect(overlays()).toEqual([]);
  });

  it("leaves a drain to a window that overlaps it or follows at once", async () => {
    const { gold, create, window, pass, drained } = await network();
    await create("first", { links: links("s-a", "s-b") });
    await create("second", { links: links("s-a"), start: "+40m" });
    await create("third", { links: links("s-a"), start: window("second").end });
    for (const minutes of [10, 30, 30]) await pass(minutes);
    expect(drained()).toEqual(["a-s"]);
    const updates = gold.updates.length;
    await pass(30);
    expect([window("third").state, gold.updates.length]).toEqual(["drained", updates]);
    await pass(60);
    expect(drained()).toEqual([]);
  });
});

describe("a plain drain", () => {
  it("expires with its note, also after a restart", async () => {
    const { pass, overlay, overlays, authors, restart } = await network();
    await overlay("s-a", { drain: true, drainFor: "2h", note: "errors" });
    await overlay("s-b", { drain: true, drainUntil: "+3h", mtu: 1500 });
    await pass(119);
    expect(overlays()).toEqual([
      { drain: true, note: "errors" },
      { drain: true, mtu: 1500 },
    ]);
    await pass(1);
    expect(overlays()).toEqual([{ drain: true, mtu: 1500 }]);
    await restart(120);
    expect([overlays(), authors().slice(2)]).toEqual([[{ mtu: 1500 }], ["drain expiry", "drain expiry"]]);
  });

  it("lasts as long as the last drain said, whatever else is changed", async () => {
    const { pass, overlay, drained } = await network();
    for (const pair of ["s-a", "s-b", "a-t"]) await overlay(pair, { drain: true, drainFor: "1h" });
    await overlay("s-a", { drain: true });
    await overlay("s-b", { drain: true, drainFor: "2h" });
    await overlay("a-t", { mtu: 1500 });
    await expect(overlay("a-t", { drainFor: "1h" })).rejects.toThrow('"drain": true');
    await pass(60);
    expect(drained()).toEqual(["a-s", "b-s"]);
    await pass(60);
    expect(drained()).toEqual(["a-s"]);
  });

  it("and a window on one link each keep it drained for their own time", async () => {
    const { create, pass, overlay, drained } = await network();
    await overlay("s-a", { drain: true, drainFor: "30m" });
    await overlay("s-b", { drain: true, drainFor: "2h" });
    await create("works", { links: links("s-a", "s-b") });
    for (const minutes of [10, 30]) await pass(minutes);
    expect(drained()).toEqual(["a-s", "b-s"]);
    await pass(30);
    expect(drained()).toEqual(["b-s"]);
    await pass(50);
    expect(drained()).toEqual([]);
  });
});

describe("after a restart", () => {
  it("a window whose time has passed is missed, and one that was active is restored", async () => {
    const { create, window, pass, drained, authors, restart } = await network();
    await create("active", { links: links("s-a"), start: "now" });
    await create("never", { links: links("s-b") });
    await pass(0);
    await restart(120);
    expect([window("active").state, window("never").state, drained()]).toEqual(["ended", "missed", []]);
    expect(summarize(window("never"))).toBe("Nothing was drained. No task ran between its start and its end.");
    expect(authors()).toEqual(["window active", "window active"]);
  });

  it("the check waits for the routers, without whose LSPs it would pass", async () => {
    const { sim, gold, create, edit, window, pass, restart } = await network();
    await create("works", { srlgs: [7] });
    sim.fail("s-c");
    await restart(15);
    await edit("works", { extendBy: "1h" });
    await pass(0);
    expect(summarize(window("works"))).toContain("1 router has yet to report since the restart");
    gold.router.connect("one");
    await pass(0);
    expect(window("works").state).toBe("refused");
  });

  it("the check goes ahead without a router that stays away", async () => {
    const { create, window, pass, restart } = await network();
    await create("works", { srlgs: [7] });
    await restart(15);
    await pass(1);
    expect([window("works").state, window("works").check.examined]).toEqual(["drained", 0]);
  });

  it("each step has been taken once, wherever the tasks were killed", async () => {
    for (let seed = 1; seed <= 12; seed++) {
      const { sim, gold, create, window, pass, overlays, authors } = await network({ seed });
      await create("works", { links: links("s-a") });
      for (const [minutes, state, route] of [
        [10, "drained", "s b t"],
        [60, "ended", "s a t"],
      ]) {
        sim.now += minutes * MINUTE;
        for (const task of sim.living) task.tick();
        await sim.turn(seed * (state === "ended" ? 2 : 4));
        for (const name of sim.random.pick([["one"], ["two"], ["one", "two"]])) {
          sim.kill(name);
          sim.start(name);
          gold.router.connect(name);
        }
        await sim.run(10_000, 1000);
        expect([window("works").state, sim.route(gold)], `seed ${seed}`).toEqual([state, route]);
      }
      await pass(0);
      expect([overlays(), authors()], `seed ${seed}`).toEqual([[], ["window works", "window works"]]);
    }
  });
});
