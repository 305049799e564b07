import { expect, it } from "vitest";
import { decodeRecords, encodeRecord } from "../../../lib/store/views/views-log.ts";
import { lspView, sessionView } from "../../support/views.ts";
import { serve } from "./served.ts";

const gold = { name: "gold", head: "ams1", tail: "waw1", color: 7, preference: 100, constraints: {} };
const session = (remote = {}, fields = {}) => {
  const view = sessionView("10.0.0.1", { router: "ams1", ...fields });
  return { ...view, remote: { ...view.remote, ...remote } };
};

async function serving(policies, { sessions = [session()], lsps = [], mode = "active" } = {}) {
  const served = await serve();
  Object.assign(served.network, { sessionViews: sessions, mode });
  for (const policy of policies) await served.call("PUT", `/v1/policies/${policy.name}`, policy);
  for (const lsp of lsps) served.network.put(lsp);
  return served;
}

it("says why a policy has no LSP", async () => {
  const { network, get, call } = await serving([]);
  const cases = [
    ["ams9 is not in the topology", { policy: { head: "ams9" } }],
    ["waw9 is not in the topology", { policy: { tail: "waw9" } }],
    ["ams1 has no PCEP session", { sessions: [] }],
    ["ams1 does not accept PCE-initiated LSPs", { sessions: [session({ update: false })] }],
    ["ams1 does not offer Segment Routing over MPLS in its PCEP session", { sessions: [session({ srMpls: false })] }],
    ["ams1 does not offer Segment Routing over IPv6 (SRv6) in its PCEP session", { policy: { segments: ["fc00::3"] } }],
    ["ams1 is still reporting its LSPs", { sessions: [session({}, { state: "synchronizing" })] }],
    ["ams1 already has an LSP of its own named gold", { lsps: [lspView("gold")] }],
    ["ams1 has yet to delete the earlier LSP of that name", { lsps: [lspView("gold", { retired: true })] }],
    ["the network is paused", { mode: "paused" }],
    ["it is about to be sent to ams1", {}],
  ];
  for (const [reason, { policy, sessions = [session()], lsps = [], mode = "active" }] of cases) {
    Object.assign(network, {
      sessionViews: sessions,
      mode,
      lsps: () => lsps,
    });
    await call("PUT", "/v1/policies/gold?force=true", { ...gold, ...policy });
    expect((await get("/v1/policies/gold")).waiting).toBe(reason);
  }
});

it("shows the list that a waiting policy would get, and the policy even if that cannot be computed", async () => {
  const { get, network } = await serving([gold], { sessions: [] });
  expect((await get("/v1/policies/gold")).result.sids).toEqual([16003]);
  expect((await get("/v1/policies?preview=true")).items[0].result.sids).toEqual([16003]);
  network.compute = () => Promise.reject(new Error("it is down"));
  expect((await get("/v1/policies/gold")).result.reason).toBe("no path could be computed: it is down");
});

it("warns of candidate paths with one colour and preference, however their ends are spelt", async () => {
  const others = [
    { ...gold, name: "silver", tail: "10.0.0.3" },
    { ...gold, name: "backup", preference: 50 },
    { ...gold, name: "blue", color: 8 },
  ];
  const { get, call } = await serving([gold, ...others], { lsps: [lspView("own", { color: 8, preference: 100 })] });
  const tie = (names) => [
    expect.stringContaining(`${names} are candidate paths from ams1 to waw1 with the same colour`),
  ];
  const { items } = await get("/v1/policies");
  expect(Object.fromEntries(items.map(({ policy, warnings }) => [policy.name, warnings]))).toEqual({
    gold: tie("gold and silver"),
    silver: tie("gold and silver"),
    blue: tie("blue and own"),
    backup: undefined,
  });
  const finding = (await get("/v1/doctor")).items.find(({ kind }) => kind === "tied-preference");
  expect(finding).toMatchObject({ severity: "warning", count: 2 });
  const { body } = await call("POST", "/v1/policies?dryRun=true", { ...gold, name: "spare", preference: 50 });
  expect(body.plan.warnings).toEqual(tie("backup and spare"));
});

it("finds an LSP on the link that its router's list crosses, and not on that of a held one", async () => {
  const { get, network } = await serving([], { mode: "paused" });
  await network.place("held", "ams1", "waw1", { exclude: [{ router: "fra1" }] }, { sids: [16003], state: "held" });
  const names = async (query) => (await get(`/v1/lsps?${query}`)).items.map(({ name }) => name);
  expect([await names("link=ams1,fra1"), await names("through=fra1")]).toEqual([["held"], ["held"]]);
  expect([await names("link=ams1,sto1"), await names("through=mil1")]).toEqual([[], []]);
  const [{ installed, path }] = (await get("/v1/lsps?installed=true")).items;
  expect([installed.metrics.igp, path.metrics.igp]).toEqual([20, 30]);
});

it("shares a kept LSP in a state that the last release knows, and reads it back", () => {
  const recordOf = (fields) => ({
    type: "lsp",
    key: "k",
    value: lspView("gold", { noPath: { cause: "bound" }, ...fields }),
  });
  const records = [recordOf({ state: "kept", path: { sids: [16003] } }), recordOf({ state: "no-path" })];
  const text = `[${records.map(encodeRecord)}]`;
  expect(JSON.parse(text).map(({ value }) => value.state)).toEqual(["no-path", "no-path"]);
  expect(decodeRecords(text)).toEqual(records);
});
