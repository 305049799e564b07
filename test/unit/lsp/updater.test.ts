import { describe, expect, it } from "vitest";
import { errorsIn, frr, lspa, metric, metricsIn, modern, Rig, square } from "./rig.ts";

const DELAY = [metric(12)];
const VIA_LON = [16004, 16003];
const labelsOf = (updates) => updates.map(({ labels }) => labels);

/** An LSP of the lowest delay, placed and installed. */
function placed(options?) {
  const rig = new Rig(options);
  rig.report({ intended: DELAY });
  const [update] = rig.updates();
  expect(update.labels).toEqual(VIA_LON);
  rig.install(update);
  return rig;
}

describe("a delegated LSP", () => {
  it("gets no update before the end of the synchronisation", () => {
    const rig = new Rig({ sync: false });
    rig.report({ lsp: { sync: true } });
    expect(rig.updates(1000)).toEqual([]);
    rig.endSync();
    expect(labelsOf(rig.updates())).toEqual([[16003]]);
  });

  it("is left alone when it arrives on a best list", () => {
    const rig = new Rig();
    rig.report({ labels: VIA_LON, intended: DELAY });
    expect(rig.run(20_000)).toEqual([]);
    expect(rig.view().state).toBe("placed");
  });

  it("moves when its link fails, moves back, and records why", () => {
    const rig = placed();
    rig.fail("ams1-lon1");
    const [detour] = rig.updates();
    expect(detour.labels).toEqual([16003]);
    rig.install(detour);
    rig.fail();
    expect(labelsOf(rig.updates())).toEqual([VIA_LON]);
    expect(rig.view().history.map(({ cause, outcome }) => `${cause}: ${outcome}`)).toEqual([
      "delegated: installed",
      "link ams1-lon1 down: installed",
      "link ams1-lon1 up: sent",
    ]);
  });

  it("is recomputed when the router changes its constraints", () => {
    const rig = new Rig();
    rig.report({ labels: [16003] });
    expect(rig.updates()).toEqual([]);
    rig.report({ labels: [16003], intended: [lspa({ excludeAny: 1 })] });
    expect(labelsOf(rig.updates())).toEqual([VIA_LON]);
  });

  it("reads its constraints from the intended attributes, not the actual ones", () => {
    const rig = new Rig();
    rig.report({ actual: [metric(1, 5, { bound: true })], rro: [], intended: DELAY });
    expect(labelsOf(rig.updates())).toEqual([VIA_LON]);
  });

  it("drops an answer that a change has overtaken", () => {
    const rig = new Rig();
    rig.report({ intended: DELAY });
    const deliver = rig.ask();
    rig.fail("ams1-lon1");
    deliver();
    expect(labelsOf(rig.updates())).toEqual([[16003]]);
  });

  it("drops an answer to constraints that it no longer has", () => {
    const rig = new Rig();
    rig.report({ intended: DELAY });
    const deliver = rig.ask();
    rig.report({ intended: [metric(1)] });
    deliver();
    expect(labelsOf(rig.updates())).toEqual([[16003]]);
  });

  it("keeps its binding SID through updates, though later reports leave it out", () => {
    const rig = new Rig();
    rig.report({ labels: VIA_LON, intended: DELAY, lsp: { bindings: [{ type: 0, sid: 1111, legacy: true }] } });
    rig.report({ labels: VIA_LON, intended: DELAY });
    rig.fail("ams1-lon1");
    expect(rig.updates()[0].lsp.bindings).toEqual([{ type: 0, sid: 1111, legacy: true }]);
  });

  it("is not failed over older IOS XR's MSD in metric type 4", () => {
    const rig = new Rig();
    rig.report({ intended: [metric(4, 1, { mustProcess: true }), ...DELAY] });
    expect(labelsOf(rig.updates())).toEqual([[16003]]);
  });

  it("keeps its path when the TED does not know the head-end", () => {
    const rig = new Rig({
      sketch: { links: [{ a: "x", b: "y" }], routers: { x: { routerId: "10.9.0.1" }, y: { routerId: "10.9.0.2" } } },
    });
    rig.report({ labels: [16003] });
    expect(rig.run(5000)).toEqual([]);
    expect(rig.view().noPath.cause).toBe("unknown-head");
  });

  it("keeps a valid path when the search hits its work limit", () => {
    const rig = new Rig({ settings: { workLimit: 1 } });
    rig.report({ labels: [16003], intended: DELAY });
    expect(rig.run(5000)).toEqual([]);
    expect(rig.view().problem).toMatch(/stopped at its limit/);
  });
});

describe("the attributes of an update", () => {
  it("repeat the constraints, with bounds before computed values and no type that was not asked for", () => {
    const rig = new Rig({ capabilities: frr });
    const bandwidth = { kind: "bandwidth", bytesPerSecond: 0 };
    rig.report({ intended: [metric(2), metric(12, 12_000, { bound: true, computed: true }), lspa(), bandwidth] });
    const [{ attributes }] = rig.updates();
    expect(attributes.map(({ kind }) => kind)).toEqual(["lspa", "bandwidth", "metric", "metric", "metric"]);
    expect(metricsIn(attributes)).toEqual(["12<=12000", "2=40", "12=11000"]);
  });

  it("give the FAD's metric in place of the router's, echo TLV 66, and add no FAD constraints", () => {
    const sketch = { ...square, flexAlgos: [{ algorithm: 128, metric: "delay", excludeAny: ["red"] }] };
    const rig = new Rig({ sketch });
    const constraint = lspa({ srAlgorithm: { algorithm: 128, strict: true } });
    rig.report({ intended: [constraint, metric(1)] });
    const [{ attributes, ero }] = rig.updates();
    expect(attributes[0]).toMatchObject(constraint);
    expect(metricsIn(attributes)).toEqual(["22=11000"]);
    expect(ero).toEqual([{ kind: "sr", label: 17003, algorithm: 128, nai: { kind: "node", address: "10.0.0.3" } }]);
  });

  it("have no A flag for a peer without the capability", () => {
    const rig = new Rig({ capabilities: frr });
    rig.report();
    expect(rig.updates()[0].ero).toEqual([{ kind: "sr", label: 16003, nai: { kind: "node", address: "10.0.0.3" } }]);
  });

  it("do not become the LSP's intent when the router reports them back", () => {
    const rig = new Rig();
    rig.report({ intended: [lspa({ srAlgorithm: { algorithm: 128, strict: false } }), metric(1)] });
    rig.install(rig.updates()[0]);
    rig.advertise({ ...square, flexAlgos: [] });
    const [fallback] = rig.updates();
    expect([fallback.labels, metricsIn(fallback.attributes)]).toEqual([[16003], ["1=20"]]);
  });
});

describe("an LSP without a path", () => {
  it("gets an empty ERO after half a second, with its constraints and TLV 66", () => {
    const rig = new Rig();
    const intended = [lspa({ srAlgorithm: { algorithm: 128, strict: true } }), metric(12, 20_000, { bound: true })];
    rig.report({ labels: [17003], intended });
    rig.run();
    rig.fail("ams1-lon1", "ams1-par1");
    expect(rig.updates(450)).toEqual([]);
    expect(rig.updates(100)).toMatchObject([{ labels: [], attributes: intended }]);
    expect(rig.view().state).toBe("no-path");
  });

  it("is not torn down if the path is back within that time", () => {
    const rig = placed();
    rig.fail("ams1-lon1", "ams1-par1");
    rig.run(300);
    rig.fail();
    expect(rig.run(5000)).toEqual([]);
  });

  it("gets its old list again when the router never answered the empty ERO", () => {
    const rig = placed({ capabilities: frr });
    rig.fail("ams1-lon1", "ams1-par1");
    expect(labelsOf(rig.updates(60_000))).toEqual([[]]);
    rig.fail();
    expect(labelsOf(rig.updates())).toEqual([VIA_LON]);
  });

  it("is told so once when it is delegated without a path", () => {
    const rig = new Rig();
    rig.report({ tail: "10.9.9.9" });
    expect(labelsOf(rig.updates(60_000))).toEqual([[]]);
  });

  it("earns 19/34 for an algorithm that is not defined, and is left as it is", () => {
    const rig = new Rig();
    rig.report({ labels: [16003], intended: [lspa({ srAlgorithm: { algorithm: 5, strict: false } })] });
    const sent = rig.run(5000);
    expect([errorsIn(sent), sent.length, rig.view().state]).toEqual([["19/34"], 1, "failed"]);
  });
});

describe("an optional object that we pass over", () => {
  it("comes back with the I flag to a peer that relaxes, and no other object does", () => {
    const rig = new Rig({ capabilities: { ...modern, stateful: { update: true, relax: true } } });
    rig.report({ intended: [metric(99, 5, { bound: true }), metric(3, 5, { bound: true, ignored: true })] });
    const [{ attributes }] = rig.updates();
    expect(attributes.filter(({ ignored }) => ignored).map(({ type }) => type)).toEqual([99]);
  });
});

describe("an update that does not work", () => {
  it("is sent three times in all to a router that answers with another list", () => {
    const rig = new Rig();
    rig.report({ labels: [16004, 16003] });
    let sent = 0;
    for (let updates = rig.updates(); updates.length > 0; updates = rig.updates(5000), sent++) {
      rig.install(updates[0], { labels: [16004, 16003] });
    }
    expect([sent, rig.run(60_000), rig.view().state]).toEqual([3, [], "failed"]);
  });

  it("is known as refused from a PCErr that names only the LSP", () => {
    const rig = new Rig();
    rig.report();
    rig.run();
    rig.receive({
      kind: "error",
      groups: [{ rps: [], srps: [], errors: [{ type: 19, value: 1 }], lsp: { plspId: 1 } }],
    });
    expect(rig.view()).toMatchObject({ state: "failed", problem: expect.stringContaining("19/1") });
  });

  it("is shown as failed, and not tried again, when it does not fit a message", () => {
    const rig = new Rig({ capabilities: { ...modern, associationTypes: [2] } });
    const otherTlvs = [{ type: 999, hex: "00".repeat(8000) }];
    const associations = Array.from({ length: 9 }, (_, id) => ({ type: 2, id, source: "10.0.0.1", otherTlvs }));
    rig.report({ associations });
    expect(rig.run(60_000)).toEqual([]);
    expect(rig.view()).toMatchObject({ state: "failed", problem: expect.stringContaining("does not fit") });
  });

  const timesOf = (rig) => rig.view().history.map(({ at }) => (at - rig.view().history[0].at) / 1000);

  it("is sent again with back-off while the router does not answer", () => {
    const rig = new Rig();
    rig.report();
    rig.run(45_000);
    expect(timesOf(rig)).toEqual([0, 11, 23, 37]);
  });

  it("holds back a different list for a second, and no longer", () => {
    const rig = new Rig();
    rig.report({ intended: DELAY });
    rig.run();
    rig.fail("ams1-lon1");
    expect(rig.updates(950)).toEqual([]);
    expect(labelsOf(rig.updates(50))).toEqual([[16003]]);
  });

  it("is undone even if the router's last report shows the list that is best again", () => {
    const rig = placed();
    rig.fail("ams1-lon1");
    rig.run();
    rig.fail();
    expect(labelsOf(rig.updates(1000))).toEqual([VIA_LON]);
  });

  it("is sent again with back-off after a PCErr, and shows the error", () => {
    const rig = new Rig();
    rig.report();
    for (let ms = 0; ms <= 8000; ms += 50) {
      for (const { srp } of rig.updates(ms && 50))
        rig.receive({ kind: "error", groups: [{ rps: [], srps: [srp], errors: [{ type: 10, value: 2 }] }] });
    }
    expect(timesOf(rig)).toEqual([0, 1, 3, 7]);
    expect(rig.view()).toMatchObject({ state: "failed", problem: expect.stringContaining("10/2") });
  });

  it("shows the router's LSP error code", () => {
    const rig = new Rig();
    rig.report();
    rig.install(rig.updates()[0], { labels: [], lsp: { errorCode: 4 } });
    expect(rig.view()).toMatchObject({ state: "failed", problem: expect.stringContaining("unacceptable parameters") });
    expect(rig.updates(1000)).toHaveLength(1);
  });

  it("is shown as a mismatch, and not repeated, when the router cuts the list short", () => {
    const rig = new Rig({ capabilities: frr });
    rig.report({ intended: DELAY });
    rig.install(rig.updates()[0], { labels: [16004] });
    expect(rig.run(600_000)).toEqual([]);
    expect(rig.view()).toMatchObject({ state: "failed", problem: "sent 16004 16003, but the router reports 16004" });
  });

  it("is not taken as answered by an SRP-ID that the router repeats from before", () => {
    const rig = placed({ capabilities: frr });
    rig.fail("ams1-lon1");
    const [update] = rig.updates();
    rig.report({ srpId: update.srp.id - 1, labels: VIA_LON, intended: DELAY });
    expect(rig.view().state).toBe("updating");
    rig.install(update);
    expect([rig.run(60_000), rig.view().state]).toEqual([[], "placed"]);
  });
});

describe("delegation", () => {
  it("that is revoked ends the updates, and given again resumes them", () => {
    const rig = placed();
    rig.report({ labels: VIA_LON, intended: DELAY, lsp: { delegate: false } });
    rig.fail("ams1-lon1");
    expect([rig.run(5000), rig.view().state]).toEqual([[], "reported"]);
    rig.report({ labels: VIA_LON, intended: DELAY });
    expect(labelsOf(rig.updates())).toEqual([[16003]]);
  });

  it("is returned with an empty update that has no D flag", () => {
    const rig = placed();
    rig.headEnd.returnDelegation(rig.headEnd.named("one"), rig.now);
    rig.fail("ams1-lon1");
    const updates = rig.updates(5000);
    expect(updates.map(({ lsp, labels }) => [lsp.delegate, labels])).toEqual([[undefined, []]]);
  });

  it("of an RSVP-TE LSP lists it and does not touch it", () => {
    const rig = new Rig();
    rig.report({ setupType: 0, ero: [{ kind: "prefix", address: "10.1.0.1", length: 32 }] });
    expect(rig.run(5000)).toEqual([]);
    expect(rig.view()).toMatchObject({ setupType: "rsvp-te", state: "reported" });
  });

  it("that is not given still shows where the LSP goes", () => {
    const rig = new Rig();
    rig.report({ labels: VIA_LON, lsp: { delegate: false } });
    expect(rig.run()).toEqual([]);
    expect(rig.view().path.metrics.delay).toBe(11_000);
  });
});

describe("reports", () => {
  it("may remove an LSP during the sync, or one that was never reported", () => {
    const rig = new Rig({ sync: false });
    rig.report({ lsp: { sync: true } });
    rig.report({ lsp: { remove: true } });
    rig.report({ lsp: { plspId: 9, remove: true } });
    rig.endSync();
    expect([rig.run(1000), rig.headEnd.lsps.size]).toEqual([[], 0]);
  });

  it("past the limit of LSPs end the session with a notice", () => {
    const rig = new Rig({ limits: { lspsPerSession: 2 } });
    for (const plspId of [1, 2, 3]) rig.report({ lsp: { plspId, name: `lsp${plspId}`, delegate: false } });
    expect(rig.run()).toMatchObject([{ groups: [{ notifications: [{ type: 4, value: 1 }] }] }]);
    expect(rig.closed).toMatch(/limits.lspsPerSession/);
  });
});

describe("holding back", () => {
  it("shows what would be sent, and sends it when the gate opens", () => {
    const rig = placed();
    rig.setGate({ updates: "paused" });
    rig.fail("ams1-lon1");
    expect(rig.run(5000)).toEqual([]);
    expect(rig.view()).toMatchObject({ state: "held", sids: VIA_LON, path: { sids: [16003] } });
    rig.setGate({});
    expect(labelsOf(rig.updates())).toEqual([[16003]]);
  });

  it("sends nothing for a change that came and went meanwhile", () => {
    const rig = placed();
    rig.setGate({ updates: "paused" });
    rig.fail("ams1-lon1");
    rig.run();
    rig.fail();
    rig.setGate({});
    expect(rig.run(5000)).toEqual([]);
  });

  it("keeps to a cap on updates a second", () => {
    const rig = new Rig({ peer: { maxUpdatesPerSecond: 4 } });
    for (let plspId = 1; plspId <= 20; plspId++) rig.report({ lsp: { plspId, name: `lsp${plspId}` } });
    expect([rig.updates(999), rig.updates(1000), rig.updates(1000)].map(({ length }) => length)).toEqual([5, 4, 4]);
  });

  it("waits for a router that does not read, and then sends only the latest list", () => {
    const rig = new Rig();
    rig.congested = true;
    rig.report({ intended: DELAY });
    rig.run(60_000);
    rig.fail("ams1-lon1");
    rig.congested = false;
    expect(labelsOf(rig.updates(100))).toEqual([[16003]]);
  });
});
