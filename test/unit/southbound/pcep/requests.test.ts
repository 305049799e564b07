import { describe, expect, it } from "vitest";
import { sidsOf } from "../../../../lib/southbound/pcep/ero.ts";
import { errorsIn, frr, lspa, metric, metricsIn, PccHarness, square } from "../../../support/pcc-harness.ts";

function replyTo(attributes, options?, request?) {
  const harness = new PccHarness(options);
  harness.request(attributes, request);
  const sent = harness.run();
  expect(sent).toHaveLength(1);
  const [reply] = sent[0].replies ?? [];
  const [path] = reply?.paths ?? [];
  return {
    ...reply,
    errors: errorsIn(sent),
    labels: path && sidsOf(path.ero),
    metrics: path && metricsIn(path.attributes),
    path,
  };
}

describe("a reply", () => {
  it("carries the objective's value, and each value that was asked for", () => {
    expect(replyTo([metric(12), metric(3, 0, { computed: true })])).toMatchObject({
      labels: [16004, 16003],
      metrics: ["12=11000", "3=2"],
    });
  });

  it("repeats a bound before a value of the same type, which FRR would take in its place", () => {
    expect(replyTo([metric(1, 25, { bound: true })], { capabilities: frr }).metrics).toEqual(["1<=25", "1=20"]);
  });

  it("gives a newer metric type to a peer without RFC 9933 only if it used that type", () => {
    expect(replyTo([metric(22)], { capabilities: frr }).metrics).toEqual(["22=11000"]);
    expect(replyTo([], { capabilities: frr }).metrics).toEqual(["1=20"]);
  });

  it("heeds only the first METRIC of a type and B flag", () => {
    const bounds = [metric(1, Infinity, { bound: true }), metric(1, 5, { bound: true })];
    expect(replyTo(bounds)).toMatchObject({ labels: [16003], metrics: ["1<=Infinity", "1=20"] });
  });

  it("meets a bound that a 32-bit float has rounded down", () => {
    const sketch = { links: [{ a: "ams1", b: "mad1", lossPercent: 0.9 }], routers: { mad1: { routerId: "10.0.0.3" } } };
    expect(replyTo([metric(14, Math.fround(0.9), { bound: true })], { sketch }).labels).toHaveLength(1);
  });

  it("gives back the request's LSP object without its binding SID", () => {
    const harness = new PccHarness();
    const lsp = { plspId: 7, name: "seven", bindings: [{ type: 0, sid: 1111 }] };
    const endPoints = { source: "10.0.0.1", destination: "10.0.0.3" };
    const request = { rp: { id: 1, setupType: 1 }, endPoints, lsp, associations: [], attributes: [] };
    harness.receive({ kind: "request", svecs: [], requests: [request] });
    expect(harness.run()[0].replies[0].lsp).toEqual({ plspId: 7, name: "seven" });
  });

  it("goes in a message of its own", () => {
    const harness = new PccHarness();
    for (const id of [1, 2, 3]) harness.request([], { id });
    expect(harness.run().map(({ replies }) => replies.map(({ rp }) => rp.id))).toEqual([[1], [2], [3]]);
  });

  it("names the objective function when asked to", () => {
    const { path, rp } = replyTo([], {}, { rp: { supplyObjectiveFunction: true } });
    expect(rp.supplyObjectiveFunction).toBe(true);
    expect(path.attributes[0]).toMatchObject({ kind: "objective-function", code: 1 });
  });

  it("to a loose request falls back to algorithm 0", () => {
    expect(replyTo([lspa({ srAlgorithm: { algorithm: 200, strict: false } })]).labels).toEqual([16003]);
  });

  it("honours path MTU under the configured metric type", () => {
    const sketch = { links: square.links.map((link) => ({ ...link, mtu: link.b === "par1" ? 1500 : 9000 })) };
    const options = { sketch, peer: { pmtuMetricType: 127 } };
    expect(replyTo([metric(127, 4000, { bound: true, computed: true })], options).metrics).toEqual([
      "127<=4000",
      "1=40",
      "127=9000",
    ]);
    expect(replyTo([metric(127)], options)).toMatchObject({ labels: [16004, 16003], metrics: ["1=40", "127=9000"] });
  });
});

describe("NO-PATH", () => {
  it("comes with the bound that could not be met, and no other", () => {
    const unmet = metric(12, 1000, { bound: true });
    const reply = replyTo([metric(1, 500, { bound: true }), unmet]);
    expect([reply.noPath.unmetConstraints, reply.attributes]).toEqual([true, [unmet]]);
  });

  it("echoes TLV 66 whatever the cause", () => {
    const srAlgorithm = { algorithm: 128, strict: true };
    expect(replyTo([lspa({ srAlgorithm }), metric(3, 1, { bound: true })]).attributes[0].srAlgorithm).toEqual(
      srAlgorithm,
    );
  });

  it("says in its vector that the destination is unknown", () => {
    expect(replyTo([], {}, { destination: "10.9.9.9" }).noPath.vector).toEqual({ unknownDestination: true });
  });

  it("is held back, for a peer set so, until a path exists", () => {
    const harness = new PccHarness({ peer: { holdUnsolvable: true } });
    harness.fail("ams1-lon1", "ams1-par1");
    harness.request();
    expect(harness.run(10_000)).toEqual([]);
    harness.fail();
    expect(sidsOf(harness.run()[0].replies[0].paths[0].ero)).toEqual([16003]);
  });
});

describe("a request", () => {
  const must = { mustProcess: true };

  it.each([
    ["an MSD above the session's", [metric(11, 9, { bound: true })], {}, "10/9"],
    ["an undefined algorithm", [lspa({ srAlgorithm: { algorithm: 2, strict: true } })], {}, "19/34"],
    ["P2MP minimum delay", [metric(23, 0, must)], {}, "4/5"],
    ["P2MP bandwidth", [metric(25, 0, must)], {}, "4/5"],
    ["an unknown metric", [metric(99, 0, must)], {}, "4/4"],
    ["an unsupported objective function", [{ kind: "objective-function", code: 2, ...must }], {}, "4/4"],
    [
      "more waypoints than the limit",
      [{ kind: "iro", hops: Array(33).fill({ kind: "prefix", address: "10.0.0.2", length: 32 }) }],
      {},
      "4/4",
    ],
    ["RSVP-TE", [], { setupType: 0 }, "21/1"],
  ])("with %s is refused", (_what, attributes, rp, error) => {
    expect(replyTo(attributes, {}, { rp }).errors).toEqual([error]);
  });

  it("is answered without an object that we do not know and need not process", () => {
    expect(replyTo([metric(99), { kind: "objective-function", code: 2 }]).labels).toEqual([16003]);
  });

  it("may lower the MSD", () => {
    expect(replyTo([metric(12), metric(11, 1, { bound: true })]).labels).toEqual([16003]);
  });

  it("that is cancelled is not answered", () => {
    const harness = new PccHarness();
    harness.request();
    const deliver = harness.ask();
    harness.receive({ kind: "notification", groups: [{ rps: [{ id: 1 }], notifications: [{ type: 1, value: 1 }] }] });
    deliver();
    expect(harness.run()).toEqual([]);
  });

  it("past the limit gets an overload notice, which is lifted when the queue has shrunk", () => {
    const harness = new PccHarness({ limits: { requestsPerSession: 2 } });
    for (const id of [1, 2, 3]) harness.request([], { id });
    const story = harness
      .run()
      .map(({ replies, groups }) =>
        replies
          ? `reply ${replies[0].rp.id}`
          : `notice 2/${groups[0].notifications[0].value} ${groups[0].rps.map(({ id }) => id)}`,
      );
    expect(story).toEqual(["notice 2/1 3", "reply 1", "notice 2/2 ", "reply 2"]);
  });

  it("waits while replies are held", () => {
    const harness = new PccHarness();
    harness.setGate({ replies: "watch-only" });
    harness.request();
    expect(harness.run(5000)).toEqual([]);
    harness.setGate({});
    expect(harness.run()).toMatchObject([{ kind: "reply" }]);
  });
});
