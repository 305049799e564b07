import { describe, expect, it } from "vitest";
import { PolicyEntry } from "../../../../lib/model/policy.ts";
import { readPolicy } from "../../../../lib/protocol/pcep/sr-policy.ts";
import { AMS, errorsIn, frr, MAD, metricsIn, modern, PccHarness } from "../../../support/pcc-harness.ts";

const gold = (fields = {}) => PolicyEntry.parse({ name: "gold", head: "ams1", tail: "mad1", color: 77, ...fields });
const ours = { plspId: 5, name: "gold", create: true };
const assign = (harness, policy, leading = true) =>
  harness.assign([{ name: "gold", endPoints: { source: AMS, destination: MAD }, policy }], leading);

function created(policy = gold(), options?) {
  const harness = new PccHarness(options);
  assign(harness, policy);
  const [initiation, ...others] = harness.updates();
  expect(others).toEqual([]);
  harness.install(initiation, { lsp: ours, intended: [] });
  return { harness, initiation };
}

describe("a policy", () => {
  it("is created with END-POINTS, its name and a computed list, and then moves like any LSP", () => {
    const { harness, initiation } = created(gold({ constraints: { objective: "delay" } }));
    expect(initiation).toMatchObject({
      lsp: { plspId: 0, name: "gold" },
      endPoints: { source: AMS, destination: MAD },
      labels: [16004, 16003],
    });
    expect([harness.run(60_000), harness.view("gold").state]).toEqual([[], "placed"]);
    harness.fail("ams1-lon1");
    expect(harness.run()).toMatchObject([{ kind: "update", updates: [{ lsp: { plspId: 5 } }] }]);
  });

  it.each([
    ["association", { ...modern, associationTypes: [6], srPolicy: {} }],
    ["color-tlv", { ...modern, stateful: { ...modern.stateful, color: true } }],
    ["cisco", frr],
  ])("carries its colour and binding SID in the %s form", (form, capabilities) => {
    const { initiation } = created(gold({ bindingSid: 1111 }), { capabilities });
    expect(readPolicy(initiation)).toMatchObject({ form, color: 77, bindingSid: 1111 });
  });

  it("gives a peer without RFC 9933 no TLV 66 and no metric type that would crash it", () => {
    const { initiation } = created(
      gold({ constraints: { algorithm: 128, bounds: [{ metric: "minDelay", max: 20_000 }] } }),
      { capabilities: frr },
    );
    expect(initiation.labels).toEqual([17003]);
    expect([metricsIn(initiation.attributes), initiation.attributes[0].srAlgorithm]).toEqual([[], undefined]);
  });

  it("with an explicit list is sent as it is, and stays through a failure", () => {
    const { harness, initiation } = created(gold({ segments: [16004, 16003] }));
    expect(initiation.labels).toEqual([16004, 16003]);
    harness.fail("ams1-lon1", "lon1-mad1");
    expect(harness.run(5000)).toEqual([]);
  });

  it("without a path is created with an empty ERO", () => {
    const harness = new PccHarness();
    assign(harness, gold({ constraints: { algorithm: 200 } }));
    expect(harness.updates(600)).toMatchObject([{ lsp: { plspId: 0 }, labels: [] }]);
  });

  it("is updated when its preference changes, though the list stays", () => {
    const { harness } = created(gold(), { capabilities: frr });
    assign(harness, gold({ preference: 200 }));
    expect(harness.updates().map((update) => [update.labels, readPolicy(update).preference])).toEqual([[[16003], 200]]);
  });

  it("with an explicit list deeper than the MSD is not sent until it is shortened", () => {
    const harness = new PccHarness({ capabilities: { ...modern, sr: { msd: 1 } } });
    assign(harness, gold({ segments: [16004, 16003] }));
    expect(harness.run(1000)).toEqual([]);
    expect(harness.view("gold")).toMatchObject({ state: "failed", problem: "its 2 SIDs exceed the router's MSD of 1" });
    assign(harness, gold({ segments: [16003] }));
    expect(harness.updates()).toMatchObject([{ lsp: { plspId: 0 }, labels: [16003] }]);
  });

  it("to an IPv6 endpoint is not sent in the Junos form, and says why", () => {
    const harness = new PccHarness({ capabilities: { ...modern, associationTypes: [0xffe1] } });
    const endPoints = { source: "2001:db8::1", destination: "2001:db8::3" };
    harness.assign([{ name: "gold", endPoints, policy: gold() }], true);
    expect([harness.run(1000), harness.view("gold").problem]).toEqual([[], expect.stringContaining("IPv4 only")]);
  });

  it.each([
    ["changes", 2222, [{ sid: 1111, remove: true }, { sid: 2222 }]],
    ["is taken out", undefined, [{ sid: 1111, remove: true }]],
  ])("withdraws its old binding SID once when that %s", (_, bindingSid, sent) => {
    const capabilities = { ...modern, associationTypes: [6], srPolicy: {} };
    const { harness, initiation } = created(gold({ bindingSid: 1111 }), { capabilities });
    harness.report({ labels: initiation.labels, lsp: { ...ours, bindings: initiation.lsp.bindings } });
    assign(harness, gold({ bindingSid }));
    const [update] = harness.updates();
    expect(update.lsp.bindings).toEqual(sent.map((binding) => ({ type: 0, ...binding })));
    harness.install(update, { lsp: { ...ours, bindings: update.lsp.bindings.slice(1) } });
    harness.fail("ams1-par1", "ams1-lon1");
    expect(harness.updates(600)[0].lsp.bindings ?? []).toEqual(update.lsp.bindings.slice(1));
  });

  it("names our AS number, and marks its constraints as binding for a peer that relaxes", () => {
    const capabilities = {
      ...modern,
      stateful: { ...modern.stateful, relax: true },
      associationTypes: [6],
      srPolicy: {},
    };
    const { initiation } = created(gold({ constraints: { algorithm: 128 } }), {
      capabilities,
      peer: { localAsn: 64500 },
    });
    expect(initiation.associations).toMatchObject([
      { mustProcess: true, policy: { candidatePath: { originatorAsn: 64500 } } },
    ]);
    expect(initiation.attributes[0]).toMatchObject({ kind: "lspa", mustProcess: true });
  });

  it("is deleted with the D flag set", () => {
    const { harness } = created();
    assign(harness, undefined);
    expect(harness.updates()).toMatchObject([{ srp: { remove: true }, lsp: { plspId: 5, delegate: true } }]);
    harness.report({ lsp: { ...ours, remove: true } });
    expect([harness.pcc.lsps.hasInitiated("gold"), harness.run(60_000)]).toEqual([false, []]);
  });

  it("that is deleted while its creation is on the way is deleted once the router reports it", () => {
    const harness = new PccHarness();
    assign(harness, gold());
    const [initiation] = harness.updates();
    assign(harness, undefined);
    harness.install(initiation, { lsp: ours });
    expect(harness.updates(10_000)).toMatchObject([{ srp: { remove: true }, lsp: { plspId: 5 } }]);
  });

  it("is created again if the router removes it", () => {
    const { harness } = created();
    harness.report({ lsp: { ...ours, remove: true } });
    expect(harness.updates(5000)).toMatchObject([{ lsp: { plspId: 0, name: "gold" } }]);
  });

  it("is not created by a task that does not lead on its router", () => {
    const harness = new PccHarness();
    assign(harness, gold(), false);
    expect(harness.run(60_000)).toEqual([]);
  });

  it("earns 19/7 if the router revokes its delegation", () => {
    const { harness } = created();
    harness.report({ labels: [16003], lsp: { ...ours, delegate: false } });
    expect(errorsIn(harness.run())).toEqual(["19/7"]);
  });
});

describe("after a restart", () => {
  it("a policy that the router still delegates gets no twin and no update, though its report has no constraints", () => {
    const harness = new PccHarness({ sync: false });
    harness.report({ labels: [16004, 16003], lsp: { ...ours, sync: true } });
    harness.endSync();
    assign(harness, gold({ constraints: { objective: "delay" } }));
    expect([harness.run(60_000), harness.view("gold").policy]).toEqual([[], "gold"]);
  });

  it("a router that answers the creation with an older list of its own is updated", () => {
    const harness = new PccHarness({ capabilities: frr });
    assign(harness, gold({ constraints: { algorithm: 128 } }));
    harness.install(harness.updates()[0], { lsp: ours, labels: [16003] });
    expect(harness.updates(1000)).toMatchObject([{ lsp: { plspId: 5 }, labels: [17003] }]);
  });

  it("an orphan is adopted by its PLSP-ID", () => {
    const harness = new PccHarness();
    harness.report({ labels: [16003], lsp: { ...ours, delegate: false } });
    assign(harness, gold());
    const [adoption, ...others] = harness.run(5000);
    expect([adoption, others]).toMatchObject([{ kind: "initiate", initiations: [{ lsp: { plspId: 5 } }] }, []]);
    harness.report({ labels: [16003], lsp: ours });
    expect(harness.run(60_000)).toEqual([]);
  });

  it("an LSP with the C flag that is not in our store is never deleted", () => {
    const harness = new PccHarness({ capabilities: frr });
    harness.report({ labels: [16003], lsp: { create: true } });
    assign(harness, undefined);
    expect(harness.run(60_000)).toEqual([]);
  });

  it("a router's own LSP of the same name is left to it", () => {
    const harness = new PccHarness();
    harness.report({ labels: [16003], lsp: { ...ours, create: false } });
    assign(harness, gold({ constraints: { objective: "delay" } }));
    expect(harness.run(60_000)).toEqual([]);
    expect(harness.lines.join()).toMatch(/has an LSP of its own by that name/);
  });
});

it("gives an explicit list's updates their causes, and times each from its own", () => {
  const { harness } = created(gold({ segments: [16003] }));
  harness.run(60_000);
  assign(harness, gold({ segments: [16004, 16003] }));
  harness.run();
  expect(harness.view("gold").history).toMatchObject([
    { cause: "policy created", tookMs: 0 },
    { cause: "policy changed", tookMs: 0 },
  ]);
});
