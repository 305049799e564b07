// What a plan says of one change, and what the routers then get.
import { describe, expect, it } from "vitest";
import { answerPath } from "../../lib/analysis/explain/path.ts";
import { installedPaths } from "../../lib/analysis/installed-paths.ts";
import { viewPolicies } from "../../lib/api/policy-views.ts";
import { describeEffect } from "../../lib/model/effects.ts";
import { drain, Operator, policy } from "./operator.ts";
import { GBPS } from "./simulation.ts";

/** From a to d by b is shortest, and by c next. e hangs on d. Router n has label 16000 + n. */
const sketch = {
  routers: { a: {}, b: {}, c: {}, d: {}, e: {} },
  defaults: { bandwidth: "100G" },
  links: [
    { a: "a", b: "b", igp: 100, delay: "10ms" },
    { a: "b", b: "d", igp: 100, delay: "10ms" },
    { a: "a", b: "c", igp: 100, delay: "30ms" },
    { a: "c", b: "d", igp: 102, delay: "30ms" },
    { a: "d", b: "e", delay: "1ms" },
  ],
};
const within = (ms, more = {}) => ({ constraints: { bounds: [{ metric: "delay", max: ms * 1000 }], ...more } });
const wide = { bandwidthBytesPerSecond: 80 * GBPS };
const said = ({ effects }) => effects.map(describeEffect);

async function operatorWith(policies, options = {}) {
  const operator = new Operator(sketch, ["a"], options);
  await operator.make({ policies });
  return operator;
}

describe("a preview", () => {
  it("puts two strictly disjoint 80G policies on two lists", async () => {
    const operator = await operatorWith([]);
    const fields = { constraints: wide, disjoint: { group: "pair", type: "link", strict: true } };
    const change = { policies: [policy("one", "a", "d", fields), policy("two", "a", "d", { ...fields, color: 2 })] };
    const { policies } = await operator.plan(change);
    await operator.make(change);
    expect([operator.route("one"), operator.route("two")].sort()).toEqual(["a b d", "a c d"]);
    expect(Object.fromEntries(policies.map(({ name, result }) => [name, result.sids]))).toEqual(operator.lists());
  });

  it("of a path counts what is reserved, a priority and a group", async () => {
    const disjoint = { group: "pair", type: "link" };
    const operator = await operatorWith([policy("first", "a", "d", { constraints: wide, disjoint })]);
    const ask = (fields) =>
      operator.ask((network) =>
        answerPath(network, { head: "a", tail: "d", ...fields }, {}, network.reservations.records),
      );
    const { result, why } = await ask(wide);
    expect(why.at(-1)).toBe("Alone it would take 16004 (IGP metric 200), which other LSPs' reservations rule out.");
    expect((await ask({ ...wide, setupPriority: 1 })).result.metrics.delay).toBe(20_000);
    expect((await ask({ group: "pair" })).result.metrics.delay).toBe(60_000);
    await expect(ask({ group: "pear" })).rejects.toThrow('No LSP is in a disjoint group "pear"');
    await operator.make({ policies: [policy("second", "a", "d", { color: 2, constraints: wide })] });
    expect([result.metrics.delay, result.sids]).toEqual([60_000, operator.lsp("second").sids]);
  });

  it("names a bystander that is pre-empted", async () => {
    const operator = await operatorWith([policy("bronze", "a", "d", within(25, wide))]);
    const plan = await operator.plan({
      policies: [policy("gold", "a", "d", { color: 2, constraints: wide, setupPriority: 0 })],
    });
    expect(said(plan)).toEqual([
      expect.stringMatching(/^bronze would lose the path: pre-empted by gold on link (a-b|b-d); no path has room/),
      "gold would be created: its policy is created",
    ]);
    expect([plan.lost, plan.outages]).toEqual([["bronze"], ["bronze"]]);
  });

  it("tells a lost backup from an outage, and a deletion from both", async () => {
    const backup = policy("backup", "a", "d", { preference: 50, constraints: { exclude: [{ router: "b" }] } });
    const operator = await operatorWith([policy("primary", "a", "d"), backup]);
    const plan = await operator.plan({ overlays: [drain("a", "c")] });
    expect([plan.lost, plan.outages, plan.effects[0].carriedBy]).toEqual([["backup"], [], "primary"]);
    expect(plan.effects[0].reason).toBe("link a-c drained");
    const typo = await operator.plan({ policies: [{ ...backup, ...within(3.6) }] });
    expect([typo.lost, typo.outages]).toEqual([["backup"], []]);
    const both = await operator.plan({ overlays: [drain("a", "c")], deletePolicies: ["primary"] });
    expect([both.lost, both.outages, both.counts.deleted]).toEqual([["backup"], ["backup"], 1]);
  });

  it("counts a move to a router without a session as a loss", async () => {
    const operator = await operatorWith([policy("gold", "a", "d")]);
    const plan = await operator.plan({ policies: [policy("gold", "b", "d")] });
    expect(said(plan)).toEqual(["gold would lose the path: its policy is changed; it waits: b has no PCEP session"]);
    expect(plan.policies[0].result.sids).toEqual([16004]);
  });

  it("shows the lists that policies would get once their router comes", async () => {
    const waiting = ["one", "two"].map((name, at) => policy(name, "b", "d", { color: 1 + at, constraints: wide }));
    const operator = await operatorWith(waiting);
    const views = await operator.ask((network) => viewPolicies(network, network.policies(), true));
    expect(views.map((view) => view.waiting)).toEqual(["b has no PCEP session", "b has no PCEP session"]);
    operator.sim.router("b");
    await operator.sim.run();
    expect([operator.route("one"), operator.route("two")]).toEqual(["b d", "b a c d"]);
    expect(Object.fromEntries(views.map(({ policy, result }) => [policy.name, result.sids]))).toEqual(operator.lists());
  });

  it("says that a small gain may wait, and it is taken in the end", async () => {
    const operator = await operatorWith([policy("gold", "a", "d")], { damping: {} });
    const [closed, opened] = [{ overlays: [drain("a", "b")] }, { removeOverlays: [drain("a", "b")] }];
    for (const first of [true, false]) {
      expect(said(await operator.plan(closed))).toEqual(["gold would get worse: link a-b drained"]);
      await operator.make(closed);
      expect(said(await operator.plan(opened))).toEqual([
        "gold would get better: link a-b undrained; it waits: the gain is small, so damping may put the move off",
      ]);
      await operator.make(opened);
      expect(operator.route("gold")).toBe(first ? "a b d" : "a c d");
    }
    await operator.sim.run(30_000, 1000);
    expect(operator.route("gold")).toBe("a b d");
  });
});

describe.each([
  ["alone", {}],
  ["with bandwidth", wide],
])("while paused, an LSP %s", (_, more) => {
  async function pausedOnDrained(fields) {
    const operator = await operatorWith([policy("gold", "a", "d", fields)]);
    await operator.sim.setMode("paused");
    const plan = await operator.plan({ overlays: [drain("a", "b")] });
    await operator.make({ overlays: [drain("a", "b")] });
    return { operator, plan };
  }

  it("stays on a drained link, and gets the planned list once resumed", async () => {
    const { operator, plan } = await pausedOnDrained({ constraints: more });
    expect(said(plan)).toEqual([
      "gold would stay on what is drained: link a-b drained; it waits: the network is paused",
    ]);
    const view = operator.view("gold");
    const pathOn = await operator.ask((network) => installedPaths(network, [view]));
    expect([pathOn(view).metrics.igp, view.path.metrics.igp]).toEqual([200, 202]);
    const failure = await operator.plan({ scenario: { fail: { links: [{ a: "a", b: "b" }] } } });
    expect(failure.effects).toMatchObject([{ effect: "worse", before: { sids: [16004], metrics: { igp: 200 } } }]);
    expect(failure.notes[0]).toContain("(the network is paused), and 1 LSP already held");
    await operator.sim.setMode("active");
    await operator.sim.run();
    expect(operator.lsp("gold").sids).toEqual(plan.effects[0].held.released.sids);
  });

  it("is lost to the change that takes its path, and to no later one", async () => {
    const { operator, plan } = await pausedOnDrained(within(25, more));
    expect(plan.lost).toEqual(["gold"]);
    expect((await operator.plan({ overlays: [drain("d", "e")] })).effects).toEqual([]);
    expect((await operator.plan({ removeOverlays: [drain("a", "b")] })).effects).toEqual([]);
  });
});

describe.each([
  ["alone", {}, {}],
  ["with bandwidth", wide, {}],
  ["in a group", {}, { disjoint: { group: "pair", type: "link", strict: true } }],
])("a policy %s that keeps its last list", (_, more, fields) => {
  const gold = (ms, keepLastList = true) => policy("gold", "a", "d", { ...within(ms, more), ...fields, keepLastList });

  it("stays on it through a typo, until that is mended or it is told not to", async () => {
    const operator = await operatorWith([gold(36)]);
    const plan = await operator.plan({ policies: [gold(3.6)] });
    expect([plan.lost, plan.counts.worse, plan.policies[0].result.kept.sids]).toEqual([[], 1, [16004]]);
    expect(plan.warnings).toEqual([expect.stringContaining("gold would keep its last list")]);
    await operator.make({ policies: [gold(3.6)] });
    expect(operator.view("gold")).toMatchObject({ state: "kept", sids: [16004], noPath: { cause: "bound" } });
    expect(operator.lsp("gold").updates.every(({ ero }) => ero.length > 0)).toBe(true);
    expect(operator.sim.reserved()).toEqual(more === wide ? { "a-b": 80, "b-d": 80 } : {});
    await operator.make({ policies: [gold(36)] });
    expect(operator.view("gold").state).toBe("placed");
    await operator.make({ policies: [gold(3.6)] });
    expect((await operator.plan({ policies: [gold(3.6, false)] })).lost).toEqual(["gold"]);
    await operator.make({ policies: [gold(3.6, false)] });
    expect(operator.route("gold")).toBe("none");
  });

  it("stays on a drained link, and gives the list up once it does not deliver", async () => {
    const operator = await operatorWith([gold(36)]);
    const plan = await operator.plan({ overlays: [drain("a", "b")] });
    expect([plan.lost, plan.counts.stays]).toEqual([[], 1]);
    await operator.make({ overlays: [drain("a", "b")] });
    expect([operator.view("gold").state, operator.route("gold")]).toEqual(["kept", "a b d"]);
    operator.sim.fail("b-d", "c-d");
    await operator.sim.run();
    expect([operator.view("gold").state, operator.route("gold")]).toEqual(["no-path", "none"]);
  });
});

it("sends a router nothing when only `keepLastList` or `smallGainPercent` changes", async () => {
  const operator = await operatorWith([policy("gold", "a", "d")]);
  const sent = operator.lsp("gold").updates.length;
  for (const fields of [{ keepLastList: true }, { smallGainPercent: 10 }, {}])
    await operator.make({ policies: [policy("gold", "a", "d", fields)] });
  expect(operator.lsp("gold").updates.length).toBe(sent);
  await operator.make({ policies: [policy("gold", "a", "d", within(36))] });
  expect(operator.lsp("gold").updates.length).toBe(sent + 1);
});

it("plans round a link that waits to be restored, and over it where there is no other way", async () => {
  const operator = await operatorWith([], { damping: {} });
  const { sim } = operator;
  for (let flaps = 0; flaps < 4; flaps++)
    for (const down of [["b-d"], []]) {
      sim.fail(...down);
      await sim.run(500, 500);
    }
  const routes = [];
  for (const change of [{ policies: [policy("gold", "a", "d")] }, { overlays: [drain("a", "c")] }]) {
    const { effects, lost } = await operator.plan(change);
    await operator.make(change);
    expect([lost, effects.map(({ after }) => after.sids)]).toEqual([[], [operator.lists().gold]]);
    routes.push(operator.route("gold"));
  }
  expect(routes).toEqual(["a c d", "a b d"]);
});

it("says that a policy waits because its router has an LSP of that name", async () => {
  const operator = await operatorWith([]);
  operator.sim.router("a").add("gold", { to: "d" });
  await operator.make({ policies: [policy("gold", "a", "d")] });
  const [view] = await operator.ask((network) => viewPolicies(network, network.policies(), false));
  expect(view.waiting).toBe("a already has an LSP of its own named gold");
});

it("comes to rest where a group's members have priorities on both sides of another LSP's", async () => {
  const disjoint = { group: "pair", type: "link" };
  const wanting = (name, gbps, fields) =>
    policy(name, "a", "d", { constraints: { bandwidthBytesPerSecond: gbps * GBPS }, ...fields });
  const operator = await operatorWith([
    wanting("high", 50, { setupPriority: 2, disjoint }),
    wanting("low", 30, { disjoint }),
  ]);
  const change = { policies: [wanting("middle", 80, { setupPriority: 5 })] };
  const plan = await operator.plan(change);
  await operator.make(change, 5000);
  const moved = [];
  operator.sim.installed = ({ name }) => moved.push(name);
  await operator.sim.run(10_000);
  expect([moved, plan.notes, plan.lost]).toEqual([[], [], []]);
  expect(operator.route("low")).toBe(operator.route("high"));
  expect(operator.route("middle")).not.toBe("none");
});
