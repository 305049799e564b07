// An upgrade on AWS replaces the functions first, then one task at a time. These tests run each state in between:
// the functions are always this commit's, and the tasks are the last release's, this commit's, or one of each.
import { describe, expect, it, onTestFinished } from "vitest";
import { ownDeployment } from "../support/deployment.ts";
import { eventually } from "../support/flexpce.ts";
import { describeWith } from "../support/needs.ts";
import { advertise, europe, learned, RED } from "../support/routers.ts";
import { GBPS, reservationsBecome, sketch as twoWays, wants } from "../support/two-ways.ts";
import { RELEASE_COMMIT, releasedCommand } from "./release.ts";

const POLL = { timeout: 45_000, interval: 100 };
const avoidRed = { excludeAny: [RED] };

/** Starts a task of each version named, "released" or "new". The first collects the topology. */
async function startTasks(versions: string[], description) {
  const deployment = await ownDeployment();
  const tasks = await Promise.all(
    versions.map((version) =>
      deployment.addTask(version, {
        script: version === "released" ? releasedCommand : undefined,
        config: { placement: { orphanSeconds: 2 } },
      }),
    ),
  );
  const { network } = await advertise(tasks[0], description);
  onTestFinished(() => network.stop());
  for (const task of tasks) await learned(task, network);
  return {
    tasks,
    network,
    /** The segment list through these routers. */
    via: (...routers: string[]) => routers.map((router) => network.prefixSid(router)),
    /** Connects a router to these tasks, the primary first. */
    connect: (router: string, ...pces) =>
      network.headEnd(
        router,
        pces.map(({ pcepPort }) => ({ port: pcepPort })),
      ),
    /** A retry can hide a payload or a record that one side cannot read, but the log cannot. */
    expectNoErrors: () => expect(deployment.output()).not.toMatch(/ error: |internal error|unreadable|cannot |failed/),
  };
}

const itemsOf = async (task, path: string) => (await task.get(path)).items;

const statesBecome = (task, states: Record<string, number>) =>
  expect.poll(async () => (await task.get("/v1/status")).lspStates, POLL).toEqual(states);

/** The new task answers all that the released one does, whichever of them wrote it. It may add fields. */
function expectSameViews(tasks) {
  const [released, current] = ["released", "new"].map((name) => tasks.find((task) => task.options.task === name));
  return eventually(async () => {
    for (const path of ["/v1/lsps", "/v1/sessions", "/v1/policies", "/v1/bandwidth"])
      expect(await itemsOf(current, path)).toMatchObject(await itemsOf(released, path));
    return true;
  });
}

describeWith({ commit: RELEASE_COMMIT }, "a rolling upgrade", () => {
  it("leaves the released task placing, repairing and explaining with the new functions", async () => {
    const { tasks, network, via, connect, expectNoErrors } = await startTasks(["released"], europe);
    const [released] = tasks;
    const ams1 = await connect("ams1", released);
    const lsp = ams1.delegate({ name: "plain", to: "waw1", ...avoidRed });
    const flexAlgo = ams1.delegate({ name: "fast", to: "waw1", algorithm: 128 });
    const impossible = ams1.delegate({ name: "impossible", to: "waw1", bounds: [{ metric: "delay", max: 7000 }] });
    await Promise.all([lsp.installed(via("sto1", "waw1")), flexAlgo.installed([network.prefixSid("waw1", 128)])]);
    await statesBecome(released, { placed: 2, "no-path": 1 });
    expect((await ams1.request({ to: "waw1", ...avoidRed })).sids).toEqual(via("sto1", "waw1"));

    const whatIf = await released.api("POST", "/v1/what-if", { fail: { links: [{ a: "ams1", b: "sto1" }] } });
    expect(whatIf.impacts).toMatchObject([{ name: "plain", effect: "worse" }]);
    expect((await released.get("/v1/lsps/impossible")).why.join(" ")).toMatch(/delay/);
    expect(await itemsOf(released, "/v1/algorithms")).toContainEqual(expect.objectContaining({ algorithm: 128 }));
    expect((await released.run("doctor")).stderr).toBe("");

    network.failLink("ams1", "sto1");
    await lsp.installed(via("mil1", "waw1"));
    network.changeLink("ams1", "fra1", { delayUs: 1000 });
    await impossible.installed(via("waw1"));
    expect([lsp.updates.length, flexAlgo.updates.length, ams1.errors]).toEqual([2, 1, []]);
    expectNoErrors();
  });

  describe.each([
    ["released", "new"],
    ["new", "released"],
  ])("with the %s task writing and the %s task reading", (...versions) => {
    it("shares policies, the mode and views, and each task repairs its own LSPs", async () => {
      const { tasks, network, via, connect, expectNoErrors } = await startTasks(versions, europe);
      const [writer, reader] = tasks;
      const [ams1, waw1] = [await connect("ams1", reader), await connect("waw1", writer)];
      const gold = { name: "gold", head: "ams1", tail: "waw1", color: 77, preference: 7, constraints: avoidRed };
      await writer.api("POST", "/v1/policies", gold);
      await writer.api("POST", "/v1/policies", { ...gold, name: "fixed", color: 78, segments: via("lon1", "waw1") });
      const back = waw1.delegate({ name: "back", to: "ams1", ...avoidRed });
      const [forth, fixed] = [await ams1.lsp("gold"), await ams1.lsp("fixed")];
      await back.installed(via("sto1", "ams1"));
      expect([forth.sids, forth.color, fixed.sids]).toEqual([via("sto1", "waw1"), 77, via("lon1", "waw1")]);
      await writer.api("DELETE", "/v1/policies/fixed");
      for (const task of tasks) await statesBecome(task, { placed: 2 });

      network.failLink("ams1", "sto1");
      await Promise.all([forth.installed(via("mil1", "waw1")), back.installed(via("mil1", "ams1"))]);
      await expectSameViews(tasks);
      const causeOf = async (task, name) => (await task.get(`/v1/lsps/${name}`)).history.at(-1)?.cause;
      await expect.poll(() => causeOf(reader, "back"), POLL).toMatch(/^link (ams1-sto1|sto1-ams1) down$/);

      await writer.api("PUT", "/v1/mode", { mode: "paused" });
      await expect.poll(async () => (await reader.get("/v1/mode")).mode, POLL).toBe("paused");
      expect([ams1.errors, waw1.errors]).toEqual([[], []]);
      expectNoErrors();
    });

    it("honours the other's reservations and disjoint groups", async () => {
      const { tasks, network, via, connect, expectNoErrors } = await startTasks(versions, twoWays);
      const [writer, reader] = tasks;
      const [ams1, lon1] = [await connect("ams1", writer), await connect("lon1", reader)];
      const [direct, detour] = [via("waw1"), via("sto1", "waw1")];

      const bulk = ams1.delegate(wants("bulk", 8));
      await bulk.installed(direct);
      const late = lon1.delegate(wants("late", 3));
      await late.installed(detour);
      expect(late.updates).toHaveLength(1);
      // A higher priority at the reader pre-empts the writer's LSP, which then fits nowhere.
      const video = lon1.delegate(wants("video", 6, 2));
      await Promise.all([video.installed(direct), bulk.installed([])]);
      bulk.remove();
      late.remove();
      for (const task of tasks) await reservationsBecome(task, { fra1: 6 });

      const disjoint = { group: 1, type: "link", strict: true };
      const first = ams1.delegate({ name: "pay", to: "waw1", disjoint, bandwidthBytesPerSecond: GBPS });
      await first.installed(direct);
      const second = lon1.delegate({ name: "pay", to: "waw1", disjoint });
      await second.installed(detour);
      expect([first.updates.length, second.updates.length]).toEqual([1, 1]);
      await expectSameViews(tasks);

      // lon1 can now leave only through fra1, so the writer must move its member to keep the pair apart.
      network.failLink("lon1", "sto1");
      await Promise.all([first.installed(detour), second.installed(direct)]);
      for (const task of tasks) await reservationsBecome(task, { fra1: 6, sto1: 1 });
      expectNoErrors();
    });
  });

  it("lets the new task store revisions and tags beside the released one, which carries them out", async () => {
    const { tasks, via, connect, expectNoErrors } = await startTasks(["released", "new"], europe);
    const [released, current] = tasks;
    const ams1 = await connect("ams1", released);
    await expect.poll(async () => (await itemsOf(current, "/v1/sessions")).length, POLL).toBe(1);
    const gold = { name: "gold", head: "ams1", tail: "waw1", color: 7 };
    const labels = { description: "Payments", owner: "core", tags: ["prod"] };
    const overlays = [{ link: { a: "ams1", b: "fra1" }, drain: true }];
    await current.api("POST", "/v1/changes", { policies: [{ ...gold, ...labels }], overlays });
    const lsp = await ams1.lsp("gold");
    await lsp.installed(via("sto1", "waw1"));

    // The released task's edits make no revision. They keep the tags, and a new task builds on them.
    await released.api("PUT", "/v1/policies/gold", { ...gold, preference: 5 });
    await released.api("PATCH", "/v1/overlays", { link: overlays[0].link, mtu: 1400 });
    const { overlay } = await current.api("PATCH", "/v1/overlays", { link: overlays[0].link, drain: false });
    expect(overlay).toMatchObject({ mtu: 1400, drain: false });
    await lsp.installed(via("waw1"));
    expect((await current.get("/v1/policies/gold")).policy).toMatchObject({ preference: 5, ...labels });
    await expect(current.api("POST", "/v1/revisions/1/revert")).rejects.toThrow(/409.*policy gold, link ams1-fra1/);

    await released.api("DELETE", "/v1/policies/gold");
    await released.api("POST", "/v1/policies", { ...gold, tail: "mil1" });
    await expect.poll(async () => (await current.get("/v1/policies/gold")).policy.tail, POLL).toBe("mil1");
    expect([await itemsOf(current, "/v1/policies?tag=prod"), (await current.get("/v1/revisions")).total]).toEqual([
      [],
      2,
    ]);
    expectNoErrors();
  });

  it("hands the released task's routers to the new task, and moves no traffic in doing so", async () => {
    const { tasks, network, via, connect, expectNoErrors } = await startTasks(["released", "new"], twoWays);
    const [released, current] = tasks;
    await network.advertise({ port: current.bgpPort });
    const [ams1, lon1] = [await connect("ams1", released, current), await connect("lon1", released, current)];
    const [direct, detour] = [via("waw1"), via("sto1", "waw1")];
    const bulk = ams1.delegate(wants("bulk", 8));
    await bulk.installed(direct);
    const video = ams1.delegate(wants("video", 6));
    await video.installed(detour);

    const disjoint = { group: 1, type: "link", strict: true };
    const pair = [ams1, lon1].map((router) => router.delegate({ name: "pay", to: "waw1", disjoint }));
    await Promise.all([pair[0].installed(direct), pair[1].installed(detour)]);
    // Either task may create a policy's LSP. With the new one stopped, it is the released one.
    await current.kill("SIGTERM");
    await released.api("POST", "/v1/policies", { name: "gold", head: "lon1", tail: "waw1", color: 7 });
    const gold = await lon1.lsp("gold");
    await current.start();
    await expect.poll(async () => (await itemsOf(current, "/v1/sessions")).length, POLL).toBe(4);
    const lsps = [bulk, video, ...pair, gold];
    expect(lsps.map(({ delegatedTo }) => delegatedTo)).toEqual([0, 0, 0, 0, 0]);
    const updates = () => lsps.map((lsp) => lsp.updates.length);
    const before = updates();

    await released.kill("SIGTERM");
    const owners = async () => (await itemsOf(current, "/v1/lsps")).map(({ task, state }) => `${task} ${state}`);
    await expect.poll(owners, POLL).toEqual(Array(5).fill("new placed"));
    await reservationsBecome(current, { fra1: 8, sto1: 6 });
    expect([updates(), lon1.lsps.length]).toEqual([before, 2]);

    network.failLink("lon1", "sto1");
    await Promise.all([pair[0].installed(detour), pair[1].installed(direct)]);
    await current.api("DELETE", "/v1/policies/gold");
    await eventually(() => lon1.lsps.length === 1);
    expect([ams1.errors, lon1.errors]).toEqual([[], []]);
    expectNoErrors();
  });
});
