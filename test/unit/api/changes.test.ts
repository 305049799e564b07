import { describe, expect, it, vi } from "vitest";
import { ComputeTimeout } from "../../../lib/path/jobs/batch.ts";
import { InvokeError } from "../../../lib/store/lambda.ts";
import { sessionView } from "../../support/views.ts";
import { serve } from "./served.ts";

const gold = { name: "gold", head: "ams1", tail: "waw1", color: 1 };
const drain = (a, b) => ({ link: { a, b }, drain: true });

/** One LSP, "west", that has no way round lon1. */
async function served(options?) {
  const api = await serve({ planWaitMs: 60_000, ...options });
  await api.network.place("west", "ams1", "dub1");
  api.network.sessionViews.push(sessionView("10.0.0.1"));
  const change = (body, query = "", headers?) => api.call("POST", `/v1/changes${query}`, body, headers);
  const stored = async () => ({
    policies: api.network.policies().map(({ name }) => name),
    overlays: (await api.get("/v1/overlays")).items.map(({ overlay }) => overlay),
    revisions: (await api.get("/v1/revisions")).total,
  });
  return { ...api, change, stored };
}
const NOTHING = { policies: [], overlays: [], revisions: 0 };

/** Runs `meanwhile` during the next computation. */
function duringNextPlan(network, meanwhile) {
  const { compute } = network;
  network.compute = async (workload) => {
    network.compute = compute;
    const answer = await compute(workload);
    await meanwhile();
    return answer;
  };
}

describe("a change", () => {
  it("is one revision, with its author, its note and its values before and after", async () => {
    const { change, get, call } = await served();
    await call("PUT", "/v1/policies/old", { ...gold, name: "old" });
    const body = { policies: [gold], deletePolicies: ["old"], overlays: [drain("AMS1", "fra1")], note: "fibre work" };
    const { status, body: answer } = await change(body, "", { "flexpce-author": "Zo%C3%AB" });
    expect([status, answer.revision, answer.lost]).toEqual([200, 2, []]);
    expect(answer.effects.map(({ name, effect }) => `${name} ${effect}`)).toEqual(["old deleted", "gold created"]);
    const revision = await get("/v1/revisions/2");
    expect(revision).toMatchObject({ revision: 2, author: "Zoë", note: "fibre work", policies: 2, overlays: 1 });
    expect(revision.summary).toBe("created policy gold, deleted policy old, drained link ams1-fra1");
    const defaults = { preference: 100, constraints: {} };
    expect(revision.changes).toEqual([
      { kind: "policy", name: "gold", after: { ...gold, ...defaults } },
      { kind: "policy", name: "old", before: { ...gold, ...defaults, name: "old" } },
      { kind: "overlay", id: expect.any(String), after: { type: "overlay", ...drain("ams1", "fra1") } },
    ]);
  });

  it("clears a field of an overlay by deleting the overlay and setting the rest", async () => {
    const { change, stored } = await served();
    const link = { a: "ams1", b: "fra1" };
    const [{ id }] = (await change({ overlays: [{ link, mtu: 1500, delayUs: 9 }] })).body.changes;
    await change({ deleteOverlays: [id], overlays: [{ link, mtu: 1500 }] });
    expect(await stored()).toEqual({ policies: [], overlays: [{ type: "overlay", link, mtu: 1500 }], revisions: 2 });
  });

  it("that takes a path away is refused by name and whole, unless an outage is allowed", async () => {
    const { change, stored } = await served();
    const body = { policies: [gold], overlays: [{ router: "lon1", drain: true }] };
    expect(await change(body, "?dryRun=true")).toMatchObject({ status: 200, body: { revision: 0, lost: ["west"] } });
    const refusal = await change(body);
    expect(refusal).toMatchObject({ status: 409, body: { lost: ["west"], plan: { counts: { lost: 1 } } } });
    expect(refusal.body.detail).toContain("1 LSP would lose its path: west.");
    expect(await stored()).toEqual(NOTHING);
    expect(await change({ ...body, allowOutage: true })).toMatchObject({ status: 200, body: { revision: 1 } });
  });

  it.each([
    [{ policies: [gold, gold] }, 400, "names policy gold twice"],
    [{ policies: [gold], deletePolicies: ["gold"] }, 400, "names policy gold twice"],
    [{ policies: [gold], deleteOverlays: ["x"] }, 422, 'no overlay "x"'],
    [{ policies: [gold], deletePolicies: ["silver"] }, 422, 'no policy "silver"'],
    [{ policies: [gold, { ...gold, name: "far", tail: "waw2" }] }, 422, "Policy far: "],
    [{ policies: [gold], overlays: [drain("ams1", "fra1"), drain("ams1", "waw1")] }, 422, "overlays[1]: "],
    [{ policies: [1, 2].map((color) => ({ ...gold, name: `p${color}`, color, bindingSid: 99 })) }, 400, "binding SID"],
    [{ policies: [gold], baseRevision: 3 }, 409, "the newest is 0"],
    [{ policies: [{ ...gold, tags: ["two words"] }] }, 400, "tags"],
  ])("with a fault stores nothing: %j", async (body, status, detail) => {
    const { change, stored } = await served();
    expect(await change(body)).toMatchObject({ status, body: { detail: expect.stringContaining(detail) } });
    expect(await stored()).toEqual(NOTHING);
  });

  it("may swap two policies' binding SIDs, and makes no revision when it changes nothing", async () => {
    const { change } = await served();
    const bound = (...sids) => sids.map((bindingSid, at) => ({ ...gold, name: `p${at}`, color: at + 1, bindingSid }));
    await change({ policies: bound(98, 99) });
    expect((await change({ policies: bound(99, 98), baseRevision: 1 })).body.revision).toBe(2);
    expect((await change({ policies: bound(99, 98) })).body).toMatchObject({ revision: 2, changes: [] });
  });

  it("is planned again if another revision gets in first, so that two harmless drains make no outage", async () => {
    const { change, call, network, stored } = await served();
    await network.place("east", "ams1", "waw1");
    await change({ overlays: [drain("ams1", "mil1")] });
    duringNextPlan(network, () => call("PATCH", "/v1/overlays", drain("ams1", "sto1")));
    expect(await change({ overlays: [drain("ams1", "fra1")] })).toMatchObject({
      status: 409,
      body: { lost: ["east"] },
    });
    expect((await stored()).revisions).toBe(2);
  });

  it.each([new InvokeError("unavailable", "compute is down"), new ComputeTimeout("compute does not answer")])(
    "is made without a plan while $message, but only if an outage is allowed",
    async (error) => {
      const { change, stored, network } = await served();
      network.compute = () => Promise.reject(error);
      const body = { overlays: [drain("ams1", "fra1")] };
      const refused = { status: 503, body: { detail: `No plan can be made: ${error.message}` } };
      for (const query of ["", "?guard=setting", "?dryRun=true&allowOutage=true"])
        expect(await change(body, query)).toMatchObject(refused);
      expect(await stored()).toEqual(NOTHING);
      expect(await change({ ...body, allowOutage: true })).toMatchObject({
        status: 200,
        body: { revision: 1, unplanned: true, effects: [], warnings: [expect.stringContaining("was not checked")] },
      });
      expect((await stored()).overlays).toEqual([{ type: "overlay", ...drain("ams1", "fra1") }]);
    },
  );

  it("is refused if it takes the path that an LSP has yet to be moved to", async () => {
    const { change, network } = await served();
    await network.place("east", "ams1", "waw1");
    await change({ overlays: [drain("ams1", "fra1"), drain("ams1", "mil1")] });
    expect(await change({ overlays: [drain("ams1", "sto1")] })).toMatchObject({
      status: 409,
      body: { lost: ["east"] },
    });
  });

  it("names the token in its author, and is planned but not made with a read-only one", async () => {
    const tokens = ["write", "read"].map((access) => ({ name: `${access}r`, token: access.repeat(5), access }));
    const { change, call } = await served({ tokens });
    const as = (access, more = {}) => ({ authorization: `Bearer ${access.repeat(5)}`, ...more });
    expect((await change({ policies: [gold] }, "?dryRun=true", as("read"))).status).toBe(200);
    expect((await change({ policies: [gold] }, "", as("read"))).status).toBe(403);
    await change({ policies: [gold] }, "", as("write"));
    await call("DELETE", "/v1/policies/gold?note=done", undefined, as("write", { "flexpce-author": "noc" }));
    expect((await call("GET", "/v1/revisions", undefined, as("read"))).body.items).toMatchObject([
      { author: "noc via writer", note: "done" },
      { author: "writer" },
    ]);
  });
});

describe("revisions", () => {
  /** Revision n sets gold's preference to n. The first three are archived. */
  async function fiveRevisions() {
    const api = await served();
    for (const preference of [1, 2, 3, 4, 5]) {
      await api.call("PUT", "/v1/policies/gold", { ...gold, preference });
      if (preference === 3) await api.network.changes.history.archive();
    }
    return api;
  }

  it("leave the ledger for the archive, and are listed and compared across both", async () => {
    const { get, call, network } = await fiveRevisions();
    expect(network.ledger.entries("revision/").map(([key]) => key)).toEqual(["revision/4", "revision/5"]);
    const first = await get("/v1/revisions?limit=3");
    const second = await get(`/v1/revisions?limit=3&after=${first.next}`);
    expect([first, second].map(({ items }) => items.map(({ revision }) => revision).join())).toEqual(["5,4,3", "2,1"]);
    expect([second.total, second.next]).toEqual([5, undefined]);

    const compared = async (query) =>
      (await get(`/v1/revisions/compare?${query}`)).changes.map(({ before, after }) => [
        before?.preference,
        after?.preference,
      ]);
    expect(await compared("from=1&to=4")).toEqual([[1, 4]]);
    expect(await compared("from=5&to=2")).toEqual([[5, 2]]);
    expect(await compared("from=0")).toEqual([[undefined, 5]]);
    expect(await compared("from=3&to=3")).toEqual([]);
    for (const path of ["6", "0", "compare?from=6"])
      expect((await call("GET", `/v1/revisions/${path}`)).body.detail).toContain("Those that are kept are 1 to 5.");
  });

  it("are reverted with no body, but not over a later change unless forced", async () => {
    const { call, network, get } = await fiveRevisions();
    const revert = (path) => call("POST", `/v1/revisions/${path}`, undefined, { "content-type": "application/json" });
    const preference = () => network.policies()[0]?.preference;
    expect(await revert("2/revert")).toMatchObject({ status: 409, body: { conflicts: ["policy gold"] } });
    expect([(await revert("5/revert?dryRun=true")).body.revision, preference()]).toEqual([5, 5]);
    expect([(await revert("5/revert")).body.revision, preference()]).toEqual([6, 4]);
    expect((await revert("5/revert")).body).toMatchObject({ revision: 6, changes: [] });
    expect([(await revert("1/revert?force=true")).body.revision, preference()]).toEqual([7, undefined]);
    expect(await get("/v1/revisions/7")).toMatchObject({ reverts: 1, summary: "deleted policy gold" });
  });

  it("are guarded when they are reverted", async () => {
    const { call, stored } = await served();
    const { id } = (await call("PUT", "/v1/overlays", { router: "lon1", drain: true })).body;
    await call("DELETE", `/v1/overlays/${id}`);
    expect(await call("POST", "/v1/revisions/2/revert")).toMatchObject({ status: 409, body: { lost: ["west"] } });
    expect((await call("POST", "/v1/revisions/2/revert", { allowOutage: true })).status).toBe(200);
    expect((await stored()).overlays).toMatchObject([{ router: "lon1", drain: true }]);
  });
});

describe("a write of one policy or overlay", () => {
  const harmful = { router: "lon1", drain: true };

  it("warns of the paths that it takes away, and says so first on a dry run", async () => {
    const { call, stored } = await served();
    expect((await call("PATCH", "/v1/overlays?dryRun=true", harmful)).body).toMatchObject({
      warnings: ["1 LSP would lose its path: west."],
      plan: { effects: [{ name: "west", effect: "lost" }] },
    });
    expect(await stored()).toEqual(NOTHING);
    expect(await call("PATCH", "/v1/overlays", harmful)).toMatchObject({
      status: 200,
      body: { revision: 1, matches: 1, lost: ["west"], warnings: ["1 LSP will lose its path: west."] },
    });
  });

  it("is guarded too with `outageGuard` set to all", async () => {
    const { call, stored, network } = await served({ outageGuard: "all" });
    expect(await call("PATCH", "/v1/overlays", harmful)).toMatchObject({ status: 409, body: { lost: ["west"] } });
    expect(await stored()).toEqual(NOTHING);
    expect((await call("POST", "/v1/policies", gold)).status).toBe(201);
    await network.place("gold", "ams1", "waw1", {}, { policy: "gold", color: 1 });
    const typo = { ...gold, constraints: { bounds: [{ metric: "delay", max: 3600 }] } };
    expect(await call("PUT", "/v1/policies/gold", typo)).toMatchObject({ status: 409, body: { lost: ["gold"] } });
    expect((await call("PUT", "/v1/policies/gold?allowOutage=true", typo)).body.lost).toEqual(["gold"]);
  });

  it("computes nothing where no path can be lost", async () => {
    const { call, network } = await served({ outageGuard: "all" });
    const compute = vi.spyOn(network, "compute");
    const answers = [
      await call("POST", "/v1/policies", { ...gold, constraints: { bandwidthBytesPerSecond: 1e6 } }),
      await call("PUT", "/v1/policies/gold", { ...gold, constraints: { bandwidthBytesPerSecond: 1e6 }, tags: ["a"] }),
      await call("PATCH", "/v1/overlays", { router: "lon1", note: "new chassis" }),
      await call("DELETE", "/v1/policies/gold"),
    ];
    expect(answers.map(({ body }) => [body.revision, body.lost])).toEqual([1, 2, 3, 4].map((n) => [n, []]));
    expect(compute).not.toHaveBeenCalled();
  });

  it.each([
    ["fails", {}, () => Promise.reject(new Error("compute is down")), "compute is down"],
    ["never answers", { planWaitMs: 20 }, () => new Promise(() => {}), "the plan takes over 0.02 s"],
  ])("goes through, and says that it was not checked, while compute %s", async (_, options, compute, why) => {
    const { call, network } = await served(options);
    network.compute = compute;
    const { status, body } = await call("PATCH", "/v1/overlays", harmful);
    expect([status, body.revision, body.lost]).toEqual([200, 1, undefined]);
    expect(body.warnings).toEqual([`Whether this takes a path away was not checked: ${why}`]);
  });

  it("loses nothing to another that comes at the same time", async () => {
    const { call, stored } = await served();
    const link = { a: "ams1", b: "fra1" };
    const patches = [{ drain: true }, { mtu: 1400 }, { delayUs: 5 }];
    await Promise.all(patches.map((fields) => call("PATCH", "/v1/overlays", { link, ...fields })));
    expect((await stored()).overlays).toEqual([{ type: "overlay", link, drain: true, mtu: 1400, delayUs: 5 }]);
    const posts = await Promise.all([1, 2].map((color) => call("POST", "/v1/policies", { ...gold, color })));
    expect(posts.map(({ status }) => status).sort()).toEqual([201, 409]);
  });

  it.each([
    ["/v1/policies/gold", gold, { ...gold, owner: "core" }],
    ["/v1/overlays", { router: "fra1", note: "one" }, { router: "fra1", note: "two" }],
    ["/v1/mode", { mode: "paused" }, { mode: "active" }],
  ])("takes If-Match and If-None-Match: %s", async (url, first, second) => {
    const { call } = await served();
    const put = async (body, headers) => (await call("PUT", url, body, headers)).status;
    const written = await call("PUT", url, first);
    const { etag } = (await call("GET", written.body.id ? `${url}/${written.body.id}` : url)).headers;
    expect(etag).toBe(written.headers.etag);
    expect([await put(second, { "if-none-match": "*" }), await put(second, { "if-match": `W/${etag}` })]).toEqual([
      412, 412,
    ]);
    expect(await put(second, { "if-match": "unquoted" })).toBe(400);
    const rivals = await Promise.all([1, 2].map(() => put(second, { "if-match": `"other", ${etag}` })));
    expect(rivals.sort()).toEqual([200, 412]);
  });
});

it("lists the policies that have a tag", async () => {
  const { change, get } = await served();
  await change({
    policies: [
      { ...gold, tags: ["team=core", "prod"] },
      { ...gold, name: "other", tags: ["prod"] },
    ],
  });
  expect(await get("/v1/policies?tag=team=core")).toMatchObject({ total: 1, items: [{ policy: { name: "gold" } }] });
});
