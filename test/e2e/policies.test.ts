// PCE-initiated policies, from the API to simulated routers.
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { readPolicy } from "../../lib/protocol/pcep/sr-policy.ts";
import { ownDeployment } from "../support/deployment.ts";
import { eventually, startFlexpce } from "../support/flexpce.ts";
import { advertise, europe, learned, ownHeadEnd, RED } from "../support/routers.ts";

const [WAW, STO, MIL] = [16003, 16004, 16005];
const gold = { name: "gold", head: "ams1", tail: "waw1", color: 77, constraints: { excludeAny: [RED] } };

/** Keeps what a head-end is told to do, as "create", "adopt", "delete" or "update". */
function watch(headEnd) {
  const orders = [];
  headEnd.onMessage = ({ initiations = [], updates = [] }, pce) => {
    const actionOf = ({ srp, lsp }) => (srp.remove ? "delete" : lsp.plspId === 0 ? "create" : "adopt");
    orders.push(...initiations.map((order) => ({ ...order, pce, action: actionOf(order) })));
    orders.push(...updates.map((order) => ({ ...order, pce, action: "update" })));
  };
  return { orders, actions: () => orders.map(({ action }) => action) };
}

const put = (pce, fields = {}) => pce.api("PUT", `/v1/policies/${fields.name ?? "gold"}`, { ...gold, ...fields });
const inState = (pce, state, name = "gold") =>
  eventually(async () => {
    const view = await pce.get(`/v1/policies/${name}`);
    expect(view.lsp?.state).toBe(state);
    return view;
  });

describe("a policy", () => {
  let pce;
  let network;
  beforeAll(async () => {
    const peers = [{ address: "127.0.0.0/8" }, { address: "127.0.0.7", colorForm: "junos" }];
    pce = await startFlexpce({ config: { damping: "off", pcep: { peers } } });
    ({ network } = await advertise(pce, { ...europe, defaults: { srv6: true } }));
  });
  afterEach(async ({ task }) => {
    if (task.result?.state === "fail") console.error(pce.command.output);
    for (const { policy } of (await pce.get("/v1/policies")).items)
      await pce.api("DELETE", `/v1/policies/${policy.name}`);
    await eventually(async () => (await pce.get("/v1/lsps")).items.length === 0);
    expect(pce.command.output).not.toContain("internal error");
  });
  afterAll(async () => {
    network?.stop();
    await pce?.stop();
  });

  async function router(options?) {
    const headEnd = await ownHeadEnd(pce, network, "ams1", options);
    return { headEnd, ...watch(headEnd) };
  }
  function failLink(a, b) {
    network.failLink(a, b);
    onTestFinished(async () => {
      network.restoreLink(a, b);
      await learned(pce, network);
    });
  }

  it("is created, moved by a failure, changed and deleted", async () => {
    const { headEnd, actions } = await router();
    await pce.api("POST", "/v1/policies", gold);
    const lsp = await headEnd.lsp("gold");
    expect([lsp.sids, lsp.color]).toEqual([[STO, WAW], 77]);
    failLink("ams1", "sto1");
    await lsp.installed([MIL, WAW]);
    await put(pce, { constraints: { algorithm: 128 } });
    await lsp.installed([17003]);
    await pce.api("DELETE", "/v1/policies/gold");
    await eventually(() => headEnd.lsps.length === 0);
    expect([actions(), headEnd.errors]).toEqual([["create", "update", "update", "delete"], []]);
  });

  it("waits for its router, and says so", async () => {
    await put(pce);
    expect((await pce.get("/v1/policies/gold")).waiting).toBe("ams1 has no PCEP session");
    await router();
    await inState(pce, "placed");
  });

  const stateful = { update: true, instantiate: true };
  const LABEL = { type: 0, sid: 1111 };
  const OLD_LABEL = { ...LABEL, legacy: true };
  it.each([
    ["association", "RFC 9862", {}, 200, LABEL],
    [
      "color-tlv",
      "RFC 9863",
      { srPolicy: false, capabilities: { stateful: { ...stateful, color: true } } },
      undefined,
      LABEL,
    ],
    ["cisco", "association type 20", { srPolicy: false, capabilities: { associationTypes: [20] } }, 200, OLD_LABEL],
    ["cisco", "no form at all", { srPolicy: false }, 200, OLD_LABEL],
    [
      "junos",
      "association type 0xFFE1",
      { srPolicy: false, capabilities: { associationTypes: [0xffe1] } },
      200,
      OLD_LABEL,
    ],
    ["junos", "another, but is set to this one", { sourceAddress: "127.0.0.7" }, 200, OLD_LABEL],
  ])("goes in the %s form to a router that advertises %s", async (form, _, options, preference, binding) => {
    const { headEnd, orders } = await router(options);
    await put(pce, { preference: 200, bindingSid: 1111 });
    expect((await inState(pce, "placed")).lsp).toMatchObject({ color: 77, bindingSid: 1111 });
    failLink("ams1", "sto1");
    await (await headEnd.lsp("gold")).installed([MIL, WAW]);
    expect(orders).toHaveLength(2);
    for (const order of orders) {
      expect(readPolicy(order)).toMatchObject({ form, color: 77, ...(preference && { preference }) });
      expect(order.lsp.bindings).toEqual([binding]);
    }
    expect(headEnd.errors).toEqual([]);
  });

  it("for SRv6 has IPv6 endpoints, End SIDs and an SRv6 binding SID", async () => {
    const { headEnd, orders } = await router();
    await put(pce, { constraints: { dataPlane: "srv6", algorithm: 128 }, bindingSid: "2001:db8:b::1" });
    expect((await headEnd.lsp("gold")).sids).toEqual([network.endSid("waw1", 128)]);
    expect(orders).toMatchObject([
      {
        srp: { setupType: 3 },
        endPoints: { source: network.address("ams1", 6), destination: network.address("waw1", 6) },
        lsp: { bindings: [{ type: 2, sid: "2001:db8:b::1" }] },
      },
    ]);
  });

  it("with an explicit list keeps it through a failure, and shows that it no longer delivers", async () => {
    const { headEnd, actions } = await router();
    const segments = [network.adjacencySid("ams1", "mil1"), WAW];
    await put(pce, { segments, constraints: {} });
    expect((await headEnd.lsp("gold")).sids).toEqual(segments);
    failLink("ams1", "mil1");
    await eventually(async () => (await pce.get("/v1/policies/gold")).lsp.problem);
    await put(pce, { segments: [STO, WAW], constraints: {} });
    await (await headEnd.lsp("gold")).installed([STO, WAW]);
    expect(actions()).toEqual(["create", "update"]);
  });

  it("with an explicit list deeper than the router's MSD is not sent", async () => {
    const { actions } = await router({ msd: 1 });
    await put(pce, { segments: [STO, WAW] });
    expect((await inState(pce, "failed")).lsp.problem).toContain("MSD of 1");
    expect(actions()).toEqual([]);
  });

  it.each([
    [{ bindingSid: 7 }, "reserved"],
    [{ segments: [3] }, "implicit null"],
    [{ segments: ["10.0.0.1"] }, "IPv6"],
    [{ constraints: { algorithm: 77 } }, "not defined"],
  ])("with %j is refused", (fields, reason) =>
    expect(put(pce, fields)).rejects.toThrow(new RegExp(`: 4\\d\\d .*${reason}`)),
  );

  it("without a path is created with an empty list, and gets one when there is one", async () => {
    const { headEnd } = await router();
    await put(pce, { constraints: { bounds: [{ metric: "delay", max: 7000 }] } });
    const lsp = await headEnd.lsp("gold");
    expect(lsp.sids).toEqual([]);
    network.changeLink("ams1", "fra1", { delayUs: 1000 });
    onTestFinished(() => network.changeLink("ams1", "fra1", { delayUs: 3000 }));
    await lsp.installed([WAW]);
  });

  it("is made anew when its colour changes, and moves when its head-end does", async () => {
    const [ams1, lon1] = [await router(), await ownHeadEnd(pce, network, "lon1")];
    await put(pce);
    await ams1.headEnd.lsp("gold");
    await put(pce, { color: 78 });
    await eventually(() => ams1.headEnd.lsps[0]?.color === 78);
    await put(pce, { color: 78, head: "lon1" });
    await lon1.lsp("gold");
    await eventually(() => ams1.headEnd.lsps.length === 0);
    expect(ams1.actions()).toEqual(["create", "delete", "create", "delete"]);
  });

  it("is neither created nor deleted during a pause", async () => {
    const { headEnd, actions } = await router();
    await put(pce);
    await inState(pce, "placed");
    await pce.api("PUT", "/v1/mode", { mode: "paused" });
    await pce.api("DELETE", "/v1/policies/gold");
    await put(pce, { name: "silver", color: 5 });
    await eventually(async () => (await pce.get("/v1/lsps")).items[0].problem?.includes("being deleted"));
    await headEnd.request({ to: "waw1" });
    expect(actions()).toEqual(["create"]);
    await pce.api("PUT", "/v1/mode", { mode: "active" });
    await expect.poll(() => headEnd.lsps.map(({ name }) => name), { timeout: 45_000 }).toEqual(["silver"]);
  });

  it("that is deleted while its router is away is removed when the router returns", async () => {
    const { headEnd } = await router({ redelegationMs: 60_000 });
    await put(pce);
    await inState(pce, "placed");
    headEnd.disconnect();
    await eventually(async () => (await pce.get("/v1/sessions")).items.length === 0);
    await pce.api("DELETE", "/v1/policies/gold");
    await headEnd.connect();
    await eventually(() => headEnd.lsps.length === 0);
  });

  it("is adopted after kill -9 where it was orphaned, with no twin and no update", async () => {
    const orphaning = await router({ redelegationMs: 0 });
    const keeping = await ownHeadEnd(pce, network, "lon1", { redelegationMs: 600_000 });
    const kept = watch(keeping);
    await put(pce, { preference: 7, bindingSid: 1111 });
    await put(pce, { name: "silver", head: "lon1" });
    for (const name of ["gold", "silver"]) await inState(pce, "placed", name);
    await pce.kill();
    await pce.start();
    await eventually(() => orphaning.actions().includes("adopt"));
    for (const name of ["gold", "silver"]) await inState(pce, "placed", name);
    expect([orphaning.actions(), kept.actions()]).toEqual([["create", "adopt"], ["create"]]);
    failLink("ams1", "sto1");
    await (await orphaning.headEnd.lsp("gold")).installed([MIL, WAW]);
  });
});

it("has one of two tasks create a policy, and the other adopt it when that one stops", async () => {
  const deployment = await ownDeployment();
  const tasks = await Promise.all([deployment.addTask("a"), deployment.addTask("b")]);
  const { network } = await advertise(tasks[0], europe);
  onTestFinished(() => network.stop());
  await network.advertise({ port: tasks[1].bgpPort });
  await learned(tasks[1], network);
  const ams1 = await network.headEnd(
    "ams1",
    tasks.map(({ pcepPort }) => ({ port: pcepPort })),
  );
  const { orders, actions } = watch(ams1);

  await Promise.all([put(tasks[0]), put(tasks[1], { name: "silver", color: 5 })]);
  for (const task of tasks) for (const name of ["gold", "silver"]) await inState(task, "placed", name);
  const leader = orders[0].pce;
  expect(orders).toMatchObject(Array(2).fill({ action: "create", pce: leader }));

  const [lost, survivor] = [tasks[leader], tasks[1 - leader]];
  await lost.kill("SIGTERM");
  await eventually(() => ams1.lsps.every(({ delegatedTo }) => delegatedTo === 1 - leader));
  await survivor.api("DELETE", "/v1/policies/silver");
  await eventually(() => ams1.lsps.length === 1);
  network.failLink("ams1", "sto1");
  await ams1.lsps[0].installed([MIL, WAW]);
  expect([actions(), ams1.errors]).toEqual([["create", "create", "adopt", "adopt", "delete", "update"], []]);
});
