import { describe, expect, it } from "vitest";
import { errorsIn, frr, lspa, metric, metricsIn, modern, PccHarness, square } from "../../../support/pcc-harness.ts";

const DELAY = [metric(12)];
const VIA_LON = [16004, 16003];
const labelsOf = (updates) => updates.map(({ labels }) => labels);

/** An LSP of the lowest delay, placed and installed. */
function placed(options?) {
  const harness = new PccHarness(options);
  harness.report({ intended: DELAY });
  const [update] = harness.updates();
  expect(update.labels).toEqual(VIA_LON);
  harness.install(update);
  return harness;
}

describe("a delegated LSP", () => {
  it("gets no update before the end of the synchronisation", () => {
    const harness = new PccHarness({ sync: false });
    harness.report({ lsp: { sync: true } });
    expect(harness.updates(1000)).toEqual([]);
    harness.endSync();
    expect(labelsOf(harness.updates())).toEqual([[16003]]);
  });

  it("is left alone when it arrives on a best list", () => {
    const harness = new PccHarness();
    harness.report({ labels: VIA_LON, intended: DELAY });
    expect(harness.run(20_000)).toEqual([]);
    expect(harness.view().state).toBe("placed");
  });

  it("moves when its link fails, moves back, and records why", () => {
    const harness = placed();
    harness.fail("ams1-lon1");
    const [detour] = harness.updates();
    expect(detour.labels).toEqual([16003]);
    harness.install(detour);
    harness.fail();
    expect(labelsOf(harness.updates())).toEqual([VIA_LON]);
    expect(harness.view().history.map(({ cause, outcome }) => `${cause}: ${outcome}`)).toEqual([
      "delegated: installed",
      "link ams1-lon1 down: installed",
      "link ams1-lon1 up: sent",
    ]);
  });

  it("is recomputed when the router changes its constraints", () => {
    const harness = new PccHarness();
    harness.report({ labels: [16003] });
    expect(harness.updates()).toEqual([]);
    harness.report({ labels: [16003], intended: [lspa({ excludeAny: 1 })] });
    expect(labelsOf(harness.updates())).toEqual([VIA_LON]);
  });

  it("reads its constraints from the intended attributes, not the actual ones", () => {
    const harness = new PccHarness();
    harness.report({ actual: [metric(1, 5, { bound: true })], rro: [], intended: DELAY });
    expect(labelsOf(harness.updates())).toEqual([VIA_LON]);
  });

  it("drops an answer that a change has overtaken", () => {
    const harness = new PccHarness();
    harness.report({ intended: DELAY });
    const deliver = harness.ask();
    harness.fail("ams1-lon1");
    deliver();
    expect(labelsOf(harness.updates())).toEqual([[16003]]);
  });

  it("drops an answer to constraints that it no longer has", () => {
    const harness = new PccHarness();
    harness.report({ intended: DELAY });
    const deliver = harness.ask();
    harness.report({ intended: [metric(1)] });
    deliver();
    expect(labelsOf(harness.updates())).toEqual([[16003]]);
  });

  it("keeps its binding SID through updates, though later reports leave it out", () => {
    const harness = new PccHarness();
    harness.report({ labels: VIA_LON, intended: DELAY, lsp: { bindings: [{ type: 0, sid: 1111, legacy: true }] } });
    harness.report({ labels: VIA_LON, intended: DELAY });
    harness.fail("ams1-lon1");
    expect(harness.updates()[0].lsp.bindings).toEqual([{ type: 0, sid: 1111, legacy: true }]);
  });

  it("is not failed over older IOS XR's MSD in metric type 4", () => {
    const harness = new PccHarness();
    harness.report({ intended: [metric(4, 1, { mustProcess: true }), ...DELAY] });
    expect(labelsOf(harness.updates())).toEqual([[16003]]);
  });

  it("keeps its path when the TED does not know the head-end", () => {
    const harness = new PccHarness({
      sketch: { links: [{ a: "x", b: "y" }], routers: { x: { routerId: "10.9.0.1" }, y: { routerId: "10.9.0.2" } } },
    });
    harness.report({ labels: [16003] });
    expect(harness.run(5000)).toEqual([]);
    expect(harness.view().noPath.cause).toBe("unknown-head");
  });

  it("keeps a valid path when the search hits its work limit", () => {
    const harness = new PccHarness({ settings: { workLimit: 1 } });
    harness.report({ labels: [16003], intended: DELAY });
    expect(harness.run(5000)).toEqual([]);
    expect(harness.view().problem).toMatch(/stopped at its limit/);
  });
});

describe("the attributes of an update", () => {
  it("repeat the constraints, with bounds before computed values and no type that was not asked for", () => {
    const harness = new PccHarness({ capabilities: frr });
    const bandwidth = { kind: "bandwidth", bytesPerSecond: 0 };
    harness.report({ intended: [metric(2), metric(12, 12_000, { bound: true, computed: true }), lspa(), bandwidth] });
    const [{ attributes }] = harness.updates();
    expect(attributes.map(({ kind }) => kind)).toEqual(["lspa", "bandwidth", "metric", "metric", "metric"]);
    expect(metricsIn(attributes)).toEqual(["12<=12000", "2=40", "12=11000"]);
  });

  it("give the FAD's metric in place of the router's, echo TLV 66, and add no FAD constraints", () => {
    const sketch = { ...square, flexAlgos: [{ algorithm: 128, metric: "delay", excludeAny: ["red"] }] };
    const harness = new PccHarness({ sketch });
    const constraint = lspa({ srAlgorithm: { algorithm: 128, strict: true } });
    harness.report({ intended: [constraint, metric(1)] });
    const [{ attributes, ero }] = harness.updates();
    expect(attributes[0]).toMatchObject(constraint);
    expect(metricsIn(attributes)).toEqual(["22=11000"]);
    expect(ero).toEqual([{ kind: "sr", label: 17003, algorithm: 128, nai: { kind: "node", address: "10.0.0.3" } }]);
  });

  it("have no A flag for a peer without the capability", () => {
    const harness = new PccHarness({ capabilities: frr });
    harness.report();
    expect(harness.updates()[0].ero).toEqual([
      { kind: "sr", label: 16003, nai: { kind: "node", address: "10.0.0.3" } },
    ]);
  });

  it("do not become the LSP's intent when the router reports them back", () => {
    const harness = new PccHarness();
    harness.report({ intended: [lspa({ srAlgorithm: { algorithm: 128, strict: false } }), metric(1)] });
    harness.install(harness.updates()[0]);
    harness.advertise({ ...square, flexAlgos: [] });
    const [fallback] = harness.updates();
    expect([fallback.labels, metricsIn(fallback.attributes)]).toEqual([[16003], ["1=20"]]);
  });
});

describe("an LSP without a path", () => {
  it("gets an empty ERO after half a second, with its constraints and TLV 66", () => {
    const harness = new PccHarness();
    const intended = [lspa({ srAlgorithm: { algorithm: 128, strict: true } }), metric(12, 20_000, { bound: true })];
    harness.report({ labels: [17003], intended });
    harness.run();
    harness.fail("ams1-lon1", "ams1-par1");
    expect(harness.updates(450)).toEqual([]);
    expect(harness.updates(100)).toMatchObject([{ labels: [], attributes: intended }]);
    expect(harness.view().state).toBe("no-path");
  });

  it("is not torn down if the path is back within that time", () => {
    const harness = placed();
    harness.fail("ams1-lon1", "ams1-par1");
    harness.run(300);
    harness.fail();
    expect(harness.run(5000)).toEqual([]);
  });

  it("gets its old list again when the router never answered the empty ERO", () => {
    const harness = placed({ capabilities: frr });
    harness.fail("ams1-lon1", "ams1-par1");
    expect(labelsOf(harness.updates(60_000))).toEqual([[]]);
    harness.fail();
    expect(labelsOf(harness.updates())).toEqual([VIA_LON]);
  });

  it("is told so once when it is delegated without a path", () => {
    const harness = new PccHarness();
    harness.report({ tail: "10.9.9.9" });
    expect(labelsOf(harness.updates(60_000))).toEqual([[]]);
  });

  it("earns 19/34 for an algorithm that is not defined, and is left as it is", () => {
    const harness = new PccHarness();
    harness.report({ labels: [16003], intended: [lspa({ srAlgorithm: { algorithm: 5, strict: false } })] });
    const sent = harness.run(5000);
    expect([errorsIn(sent), sent.length, harness.view().state]).toEqual([["19/34"], 1, "failed"]);
  });
});

describe("an optional object that we pass over", () => {
  it("comes back with the I flag to a peer that relaxes, and no other object does", () => {
    const harness = new PccHarness({ capabilities: { ...modern, stateful: { update: true, relax: true } } });
    harness.report({ intended: [metric(99, 5, { bound: true }), metric(3, 5, { bound: true, ignored: true })] });
    const [{ attributes }] = harness.updates();
    expect(attributes.filter(({ ignored }) => ignored).map(({ type }) => type)).toEqual([99]);
  });
});

describe("an update that does not work", () => {
  it("is sent three times in all to a router that answers with another list", () => {
    const harness = new PccHarness();
    harness.report({ labels: [16004, 16003] });
    let sent = 0;
    for (let updates = harness.updates(); updates.length > 0; updates = harness.updates(5000), sent++) {
      harness.install(updates[0], { labels: [16004, 16003] });
    }
    expect([sent, harness.run(60_000), harness.view().state]).toEqual([3, [], "failed"]);
  });

  it("is known as refused from a PCErr that names only the LSP", () => {
    const harness = new PccHarness();
    harness.report();
    harness.run();
    harness.receive({
      kind: "error",
      groups: [{ rps: [], srps: [], errors: [{ type: 19, value: 1 }], lsp: { plspId: 1 } }],
    });
    expect(harness.view()).toMatchObject({ state: "failed", problem: expect.stringContaining("19/1") });
  });

  it("is shown as failed, and not tried again, when it does not fit a message", () => {
    const harness = new PccHarness({ capabilities: { ...modern, associationTypes: [2] } });
    const otherTlvs = [{ type: 999, hex: "00".repeat(8000) }];
    const associations = Array.from({ length: 9 }, (_, id) => ({ type: 2, id, source: "10.0.0.1", otherTlvs }));
    harness.report({ associations });
    expect(harness.run(60_000)).toEqual([]);
    expect(harness.view()).toMatchObject({ state: "failed", problem: expect.stringContaining("does not fit") });
  });

  const timesOf = (harness) => harness.view().history.map(({ at }) => (at - harness.view().history[0].at) / 1000);

  it("is sent again with back-off while the router does not answer", () => {
    const harness = new PccHarness();
    harness.report();
    harness.run(45_000);
    expect(timesOf(harness)).toEqual([0, 11, 23, 37]);
  });

  it("holds back a different list for a second, and no longer", () => {
    const harness = new PccHarness();
    harness.report({ intended: DELAY });
    harness.run();
    harness.fail("ams1-lon1");
    expect(harness.updates(950)).toEqual([]);
    expect(labelsOf(harness.updates(50))).toEqual([[16003]]);
  });

  it("is undone even if the router's last report shows the list that is best again", () => {
    const harness = placed();
    harness.fail("ams1-lon1");
    harness.run();
    harness.fail();
    expect(labelsOf(harness.updates(1000))).toEqual([VIA_LON]);
  });

  it("is sent again with back-off after a PCErr, and shows the error", () => {
    const harness = new PccHarness();
    harness.report();
    for (let ms = 0; ms <= 8000; ms += 50) {
      for (const { srp } of harness.updates(ms && 50))
        harness.receive({ kind: "error", groups: [{ rps: [], srps: [srp], errors: [{ type: 10, value: 2 }] }] });
    }
    expect(timesOf(harness)).toEqual([0, 1, 3, 7]);
    expect(harness.view()).toMatchObject({ state: "failed", problem: expect.stringContaining("10/2") });
  });

  it("shows the router's LSP error code", () => {
    const harness = new PccHarness();
    harness.report();
    harness.install(harness.updates()[0], { labels: [], lsp: { errorCode: 4 } });
    expect(harness.view()).toMatchObject({
      state: "failed",
      problem: expect.stringContaining("unacceptable parameters"),
    });
    expect(harness.updates(1000)).toHaveLength(1);
  });

  it("is shown as a mismatch, and not repeated, when the router cuts the list short", () => {
    const harness = new PccHarness({ capabilities: frr });
    harness.report({ intended: DELAY });
    harness.install(harness.updates()[0], { labels: [16004] });
    expect(harness.run(600_000)).toEqual([]);
    expect(harness.view()).toMatchObject({
      state: "failed",
      problem: "sent 16004 16003, but the router reports 16004",
    });
  });

  it("is not taken as answered by an SRP-ID that the router repeats from before", () => {
    const harness = placed({ capabilities: frr });
    harness.fail("ams1-lon1");
    const [update] = harness.updates();
    harness.report({ srpId: update.srp.id - 1, labels: VIA_LON, intended: DELAY });
    expect(harness.view().state).toBe("updating");
    harness.install(update);
    expect([harness.run(60_000), harness.view().state]).toEqual([[], "placed"]);
  });
});

describe("delegation", () => {
  it("that is revoked ends the updates, and given again resumes them", () => {
    const harness = placed();
    harness.report({ labels: VIA_LON, intended: DELAY, lsp: { delegate: false } });
    harness.fail("ams1-lon1");
    expect([harness.run(5000), harness.view().state]).toEqual([[], "reported"]);
    harness.report({ labels: VIA_LON, intended: DELAY });
    expect(labelsOf(harness.updates())).toEqual([[16003]]);
  });

  it("is returned with an empty update that has no D flag", () => {
    const harness = placed();
    harness.pcc.lsps.returnDelegation(harness.pcc.lsps.named("one"), harness.now);
    harness.fail("ams1-lon1");
    const updates = harness.updates(5000);
    expect(updates.map(({ lsp, labels }) => [lsp.delegate, labels])).toEqual([[undefined, []]]);
  });

  it("of an RSVP-TE LSP lists it and does not touch it", () => {
    const harness = new PccHarness();
    harness.report({ setupType: 0, ero: [{ kind: "prefix", address: "10.1.0.1", length: 32 }] });
    expect(harness.run(5000)).toEqual([]);
    expect(harness.view()).toMatchObject({ setupType: "rsvp-te", state: "reported" });
  });

  it("that is not given still shows where the LSP goes", () => {
    const harness = new PccHarness();
    harness.report({ labels: VIA_LON, lsp: { delegate: false } });
    expect(harness.run()).toEqual([]);
    expect(harness.view().path.metrics.delay).toBe(11_000);
  });
});

describe("reports", () => {
  it("may remove an LSP during the sync, or one that was never reported", () => {
    const harness = new PccHarness({ sync: false });
    harness.report({ lsp: { sync: true } });
    harness.report({ lsp: { remove: true } });
    harness.report({ lsp: { plspId: 9, remove: true } });
    harness.endSync();
    expect([harness.run(1000), harness.pcc.lsps.size]).toEqual([[], 0]);
  });

  it("past the limit of LSPs end the session with a notice", () => {
    const harness = new PccHarness({ limits: { lspsPerSession: 2 } });
    for (const plspId of [1, 2, 3]) harness.report({ lsp: { plspId, name: `lsp${plspId}`, delegate: false } });
    expect(harness.run()).toMatchObject([{ groups: [{ notifications: [{ type: 4, value: 1 }] }] }]);
    expect(harness.closed).toMatch(/limits.lspsPerSession/);
  });
});

describe("holding back", () => {
  it("shows what would be sent, and sends it when the gate opens", () => {
    const harness = placed();
    harness.setGate({ updates: "paused" });
    harness.fail("ams1-lon1");
    expect(harness.run(5000)).toEqual([]);
    expect(harness.view()).toMatchObject({ state: "held", sids: VIA_LON, path: { sids: [16003] } });
    harness.setGate({});
    expect(labelsOf(harness.updates())).toEqual([[16003]]);
  });

  it("sends nothing for a change that came and went meanwhile", () => {
    const harness = placed();
    harness.setGate({ updates: "paused" });
    harness.fail("ams1-lon1");
    harness.run();
    harness.fail();
    harness.setGate({});
    expect(harness.run(5000)).toEqual([]);
  });

  it("keeps to a cap on updates a second", () => {
    const harness = new PccHarness({ peer: { maxUpdatesPerSecond: 4 } });
    for (let plspId = 1; plspId <= 20; plspId++) harness.report({ lsp: { plspId, name: `lsp${plspId}` } });
    expect([harness.updates(999), harness.updates(1000), harness.updates(1000)].map(({ length }) => length)).toEqual([
      5, 4, 4,
    ]);
  });

  it("waits for a router that does not read, and then sends only the latest list", () => {
    const harness = new PccHarness();
    harness.congested = true;
    harness.report({ intended: DELAY });
    harness.run(60_000);
    harness.fail("ams1-lon1");
    harness.congested = false;
    expect(labelsOf(harness.updates(100))).toEqual([[16003]]);
  });
});
