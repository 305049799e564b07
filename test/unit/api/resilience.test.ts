import { describe, expect, it } from "vitest";
import { findRouter, linksAround } from "../../../lib/analysis/lookup.ts";
import { ResilienceReport } from "../../../lib/analysis/resilience/schema.ts";
import { reportResilience } from "../../../lib/analysis/resilience/sweep.ts";
import { snapshotOfPolicies } from "../../../lib/analysis/snapshot.ts";
import { scopeOfSnapshot } from "../../../lib/analysis/what-if/scope.ts";
import { readJsonEvents } from "../../../lib/base/server-sent-events.ts";
import { entryId } from "../../../lib/ted/identity.ts";
import { eventually } from "../../support/flexpce.ts";
import { europe, serve } from "./served.ts";

const within = (ms) => ({ objective: "delay", bounds: [{ metric: "delay", max: ms * 1000 }] });
const sweep = async (call, body = {}) => {
  const answer = await call("POST", "/v1/resilience", body);
  expect(answer.status, JSON.stringify(answer.body)).toBe(200);
  const report = ResilienceReport.parse(answer.body);
  return { ...report, of: (name) => report.items.find((item) => item.name === name) };
};
const post = (url, headers = {}, signal?) =>
  fetch(`${url}/v1/resilience`, {
    method: "POST",
    body: "{}",
    headers: { "content-type": "application/json", ...headers },
    signal,
  });

describe("POST /v1/resilience", () => {
  it("tries every link, router and SRLG, and ranks outages, then bounds", async () => {
    const { call, network } = await serve();
    await network.place("fast", "ams1", "waw1", within(9));
    await network.place("any", "ams1", "waw1");
    await network.place("stub", "dub1", "waw1");
    await network.place("never", "ams1", "waw1", within(1));
    const { items, of, examined, valid, notes } = await sweep(call, { failures: ["link", "router", "srlg"] });
    expect([items.length, examined, valid]).toEqual([8 + 7 + 1, 4, 3]);
    expect(notes).toEqual(["Without a valid list now, and so never counted as lost: 1 LSP."]);
    expect(items.filter(({ lost }) => lost).map(({ kind, name, lost }) => `${kind} ${name} ${lost}`)).toEqual([
      "router ams1 3",
      "router waw1 3",
      "link ams1-fra1 1",
      "link fra1-waw1 1",
      "router fra1 1",
      "srlg 7 1",
      "link ams1-lon1 1",
      "link dub1-lon1 1",
      "router dub1 1",
      "router lon1 1",
    ]);
    expect(of("ams1-fra1")).toMatchObject({
      scenario: { fail: { links: [{ a: "ams1", b: "fra1" }] } },
      outages: 1,
      overBound: 1,
      lsps: [{ name: "fast", consequence: "outage", overBound: true, reason: expect.stringContaining("10ms") }],
    });
    expect(of("ams1")).toMatchObject({ outages: 3, outagesAtRouter: 2, lostAtRouter: 2 });
    expect(of("ams1").lsps.map(({ name, consequence }) => `${name} ${consequence}`)).toEqual([
      "stub outage",
      "any at-router",
      "fast at-router",
    ]);
    const brief = await sweep(call, { failures: ["router"], limit: 1 });
    expect([brief.items.length, brief.of("ams1").lost, brief.of("ams1").lsps.length]).toEqual([7, 3, 1]);
  });

  it("tells a lost backup and a failover from an outage of the SR Policy", async () => {
    const { call, network } = await serve();
    await network.place("first", "lon1", "waw1", { via: [{ router: "fra1" }] }, { color: 5, preference: 200 });
    await network.place("second", "lon1", "waw1", { via: [{ router: "sto1" }] }, { color: 5, preference: 100 });
    await network.place("other", "lon1", "waw1", { via: [{ router: "mil1" }] }, { color: 6, preference: 50 });
    const { of } = await sweep(call);
    expect(of("fra1")).toMatchObject({ lost: 1, outages: 0, failovers: 1, backupsLost: 0 });
    expect(of("sto1")).toMatchObject({ lost: 1, outages: 0, failovers: 0, backupsLost: 1 });
    expect(of("mil1")).toMatchObject({ lost: 1, outages: 1, failovers: 0, backupsLost: 0 });
    expect(of("ams1-lon1")).toMatchObject({ lost: 3, outages: 2, failovers: 0, backupsLost: 0 });
  });

  it("counts a list that is not ours once the IGP takes it over its bound", async () => {
    const { call, network } = await serve();
    await network.place("theirs", "ams1", "waw1", within(9), { delegated: false });
    const { of } = await sweep(call, { failures: ["link"] });
    expect(of("fra1-waw1")).toMatchObject({
      lost: 1,
      outages: 0,
      degraded: 1,
      overBound: 1,
      lsps: [{ reason: expect.stringMatching(/14ms, over the bound/) }],
    });
    expect(of("sto1-waw1").lost).toBe(0);
  });

  it("counts a policy that keeps its last list as lost, and as an outage only once that does not deliver", async () => {
    const { network } = await serve();
    const entry = { name: "kept", head: "lon1", tail: "waw1", color: 1, preference: 100, keepLastList: true };
    const policy = { ...entry, constraints: { bounds: within(11).bounds } };
    const scope = scopeOfSnapshot(network.topology, snapshotOfPolicies([policy]));
    const { items } = await reportResilience(network, { failures: ["link"], limit: 1 }, scope);
    expect(items.slice(0, 2)).toMatchObject([
      { name: "ams1-lon1", lost: 1, outages: 1, degraded: 0 },
      { name: "ams1-fra1", lost: 1, outages: 0, degraded: 1, overBound: 1 },
    ]);
  });

  it("loses a Flex-Algo's LSPs with the only advertiser of its definition, which they never cross", async () => {
    const flexAlgos = [{ algorithm: 128, metric: "delay", advertisedBy: ["mil1"] }];
    const { call, network } = await serve({ sketch: { ...europe, flexAlgos } });
    await network.place("low", "lon1", "fra1", { algorithm: 128 });
    expect((await sweep(call)).of("mil1").lsps).toMatchObject([
      { name: "low", reason: expect.stringMatching(/defines algorithm 128/) },
    ]);
  });

  it("loses an LSP whose tail is the address of a link that it never crosses", async () => {
    const links = [...europe.links, { a: "mil1", b: "fra1", igp: 99, ba: { address: "192.0.2.1" } }];
    const { call, network } = await serve({ sketch: { ...europe, links } });
    await network.place("odd", "lon1", "192.0.2.1");
    expect((await sweep(call)).of("fra1-mil1").lost).toBe(1);
  });

  it("does not take one router of an anycast tail for the LSP's own", async () => {
    const anycast = { prefixes: [{ prefix: "10.9.9.9/32", sid: 99 }] };
    const { call, network } = await serve({
      sketch: { ...europe, routers: { ...europe.routers, fra1: anycast, mil1: anycast } },
    });
    await network.place("loose", "ams1", "10.9.9.9");
    await network.place("tight", "ams1", "10.9.9.9", within(5));
    expect((await sweep(call)).of("fra1")).toMatchObject({ lost: 1, lostAtRouter: 0, lsps: [{ name: "tight" }] });
  });

  it.each([
    ["addresses", (link) => link],
    ["only interface IDs", ({ localIpv4, remoteIpv4, ...link }) => ({ ...link, ...idsFrom(localIpv4, remoteIpv4) })],
  ])("fails parallel links with %s one at a time, and what-if agrees", async (_, rewrite) => {
    const links = [
      { a: "a", b: "b", delay: "1ms" },
      { a: "a", b: "b", delay: "9ms" },
    ];
    const { call, network } = await serve({ sketch: { links } });
    for (const [id, link] of [...network.topology.links])
      network.topology.apply([{ id }, { id: entryId(rewrite(link)), value: rewrite(link) }]);
    await network.place("fast", "a", "b", within(2));
    await network.place("any", "a", "b");
    const { items } = await sweep(call, { failures: ["link"] });
    expect(items.map(({ lost }) => lost)).toEqual([1, 0]);
    expect(new Set(items.map(({ name }) => name)).size).toBe(2);
    for (const { scenario, lost } of items) {
      const { body } = await call("POST", "/v1/what-if", scenario);
      expect([body.links.length, body.counts.lost]).toEqual([2, lost]);
    }
  });

  it("has two invocations at a time, and asks again for the failures that one leaves out", async () => {
    const { call, network } = await serve();
    await network.place("fast", "ams1", "waw1", within(9));
    await network.place("stub", "dub1", "waw1");
    const { items } = await sweep(call);
    const { compute } = network;
    const seen = { running: 0, mostRunning: 0, mostScenarios: 0 };
    network.compute = async (workload) => {
      seen.mostRunning = Math.max(seen.mostRunning, ++seen.running);
      seen.mostScenarios = Math.max(seen.mostScenarios, workload.scenarios?.length ?? 0);
      for (let turn = 0; turn < 5; turn++) await new Promise((resolve) => setImmediate(resolve));
      seen.running--;
      return compute({ ...workload, scenarios: workload.scenarios?.slice(0, 1) });
    };
    expect((await sweep(call)).items).toEqual(items);
    expect(seen.mostRunning).toBe(2);
    expect(seen.mostScenarios).toBeGreaterThan(1);
  });

  it("says when a link has gone meanwhile, and tries the rest", async () => {
    const { call, network } = await serve();
    await network.place("any", "ams1", "waw1");
    const { compute, topology } = network;
    network.compute = (workload) => {
      topology.apply(linksAround(topology, findRouter(topology, "dub1")).map((id) => ({ id })));
      return compute(workload);
    };
    const { items, notes } = await sweep(call, { failures: ["link"] });
    expect(items).toHaveLength(7);
    expect(notes).toEqual([
      expect.stringContaining("1 failure could not be tried, such as link dub1-lon1: There is no link"),
      "2 objects of the topology changed during the sweep.",
    ]);
  });

  it("names what is wrong with a request", async () => {
    const { call } = await serve();
    const refusal = async (body) => (await call("POST", "/v1/resilience", body)).body;
    expect(await refusal({ failures: ["fibre"] })).toMatchObject({
      status: 400,
      detail: expect.stringMatching(/failures/),
    });
    expect(await refusal({ failures: [] })).toMatchObject({ status: 400, detail: expect.stringMatching(/failures/) });
    expect(await refusal({ limit: 1001 })).toMatchObject({ status: 400, detail: expect.stringMatching(/limit/) });
    expect(await refusal({ pairs: { via: [{ router: "nowhere" }] } })).toMatchObject({ status: 422 });
  });

  it("sends progress and then the same report to a client that accepts events, and a fault as an event", async () => {
    const { call, listen, network } = await serve();
    await network.place("stub", "dub1", "waw1");
    const url = await listen();
    const read = async () => {
      const events = [];
      for await (const event of readJsonEvents(await post(url, { accept: "text/event-stream" }))) events.push(event);
      return events;
    };
    const events = await read();
    expect(events[0]).toEqual({ type: "progress", done: 0, total: 16 });
    expect(events.slice(-2)).toEqual([
      { type: "progress", done: 16, total: 16 },
      { type: "report", report: (await call("POST", "/v1/resilience", {})).body },
    ]);
    network.compute = () => Promise.reject(new Error("the function is gone"));
    expect((await read()).at(-1)).toEqual({ type: "error", detail: "the function is gone" });
  });

  it.each([{}, { accept: "text/event-stream" }])("stops for a client that goes away: %o", async (headers) => {
    const { api, call, listen, network, logged } = await serve();
    await network.place("stub", "dub1", "waw1");
    const url = await listen();
    const { compute } = network;
    const waiting = [];
    network.compute = (workload) => new Promise((resolve) => waiting.push(() => resolve(compute(workload))));
    let closed = 0;
    api.server.on("request", (_, response) => response.on("close", () => closed++));
    const client = new AbortController();
    const answers = [1, 2].map(() =>
      post(url, headers, client.signal)
        .then((response) => response.text())
        .catch(() => "gone"),
    );
    await eventually(() => waiting.length === 2);
    expect((await call("POST", "/v1/resilience", {})).status).toBe(429);
    client.abort();
    expect(await Promise.all(answers)).toEqual(["gone", "gone"]);
    await eventually(() => closed === 2);

    let invocations = 0;
    network.compute = (workload) => {
      invocations++;
      return compute(workload);
    };
    for (const answer of waiting) answer();
    // A sweep without LSPs needs no invocation, and is refused until one of the two has ended.
    const lsps = network.lsps;
    network.lsps = () => [];
    await eventually(async () => (await call("POST", "/v1/resilience", {})).status === 200);
    expect(invocations).toBe(0);
    network.lsps = lsps;
    expect((await sweep(call)).of("lon1").lost).toBe(1);
    expect(logged).toEqual([]);
  });
});

function idsFrom(local: string, remote: string) {
  const id = (address: string) => 1 + Number(address.split(".")[3]);
  return { localId: id(local), remoteId: id(remote) };
}
