// Two tasks on one store write at once, and one is killed in the middle of a change.
import { afterAll, beforeAll, expect, it } from "vitest";
import { startDeployment, startTask } from "../support/deployment.ts";
import { eventually } from "../support/flexpce.ts";
import { advertise, europe, learned } from "../support/routers.ts";
import { ServiceProxy } from "../support/service-proxy.ts";

let [deployment, proxy, a, b, network, ams1] = [];
const gold = { name: "gold", head: "ams1", tail: "waw1", color: 1 };

beforeAll(async () => {
  deployment = await startDeployment();
  proxy = await new ServiceProxy(deployment.endpoints).listen();
  const viaProxy = { ...deployment.endpoints, kinesis: proxy.endpoints.kinesis };
  [a, b] = await Promise.all([startTask(viaProxy, "a"), deployment.addTask("b")]);
  ({ network } = await advertise(b, europe));
  await learned(a, network);
  ams1 = await network.headEnd("ams1", { port: b.pcepPort });
});

afterAll(async () => {
  network?.stop();
  await a?.stop();
  await proxy?.close();
  await deployment?.stop();
});

async function send(task, method, path, body, headers = {}) {
  const init = { method, headers: { "content-type": "application/json", ...headers }, body: JSON.stringify(body) };
  const response = await fetch(task.url + path, init);
  return { status: response.status, etag: response.headers.get("etag"), body: await response.json() };
}
const statuses = async (calls) => (await Promise.all(calls)).map(({ status }) => status).sort();
const newestRevision = async () => (await b.get("/v1/revisions?limit=1")).total;

it("keeps every field of an overlay that both tasks patch at once, each patch as a revision", async () => {
  const links = europe.links.slice(6).map(({ a, b }) => ({ a, b }));
  const patches = [{ mtu: 1400 }, { delayUs: 2500 }, { srlgs: [5] }, { note: "patched" }];
  const before = await newestRevision();
  const answers = await Promise.all(
    links.flatMap((link) =>
      patches.map((fields, at) => [a, b][at % 2].api("PATCH", "/v1/overlays", { link, ...fields })),
    ),
  );
  const revisions = answers.map(({ revision }) => revision - before).sort((x, y) => x - y);
  expect(revisions).toEqual(answers.map((_, at) => at + 1));
  const whole = links.map(() => Object.assign({}, ...patches));
  for (const task of [a, b]) {
    const overlays = async () => (await task.get("/v1/overlays")).items.map(({ overlay }) => overlay);
    await expect.poll(overlays, { timeout: 45_000 }).toMatchObject(whole);
  }
});

it("lets one of several rivals create a name, replace a policy by its ETag, or set the mode by its ETag", async () => {
  const rivals = [a, b, a, b];
  const path = "/v1/policies/rival";
  const rival = { ...gold, name: "rival", head: "lon1" };
  const posts = await Promise.all(
    rivals.map((task, at) => send(task, "POST", "/v1/policies", { ...rival, color: at + 1 })),
  );
  expect(await statuses(posts)).toEqual([201, 409, 409, 409]);
  const { etag } = posts.find(({ status }) => status === 201);
  const puts = rivals.map((task, at) => send(task, "PUT", path, { ...rival, preference: at }, { "if-match": etag }));
  expect(await statuses(puts)).toEqual([200, 412, 412, 412]);
  expect(await statuses(rivals.map((task) => send(task, "DELETE", path, {})))).toEqual([200, 404, 404, 404]);

  const active = { "if-match": (await send(a, "GET", "/v1/mode")).etag };
  const modes = rivals.map((task) => send(task, "PUT", "/v1/mode", { mode: "paused" }, active));
  expect(await statuses(modes)).toEqual([200, 412, 412, 412]);
  await b.api("PUT", "/v1/mode", { mode: "active" });
});

it("refuses one of two drains, one on each task, that together would take a path away", async () => {
  const bounds = [{ metric: "delay", max: 11_000 }];
  await b.api("POST", "/v1/changes", { policies: [{ ...gold, constraints: { bounds } }] });
  await (await ams1.lsp("gold")).installed([network.prefixSid("waw1")]);
  await eventually(async () => (await a.get("/v1/lsps")).items[0]?.state === "placed");
  const drains = [send(a, "POST", "/v1/changes", { overlays: [{ router: "fra1", drain: true }] })];
  drains.push(send(b, "POST", "/v1/changes", { overlays: [{ router: "sto1", drain: true }] }));
  const [made, refused] = (await Promise.all(drains)).sort((x, y) => x.status - y.status);
  expect([made.status, refused.status, refused.body.lost]).toEqual([200, 409, ["gold"]]);
  await a.api("POST", `/v1/revisions/${made.body.revision}/revert`);
});

it("completes, whole, a change whose task is killed after the commit and before the TED has the overlays", async () => {
  const revision = (await newestRevision()) + 1;
  const sent = new Promise<void>((resolve) =>
    proxy.add(({ input }) => {
      if (Buffer.from(input.Data, "base64").includes(`"epoch":${revision},`)) resolve();
      return undefined;
    }),
  );
  const overlays = [
    { link: { a: "ams1", b: "fra1" }, srlgs: [9] },
    { link: { a: "ams1", b: "sto1" }, srlgs: [9] },
  ];
  const policies = [{ ...gold, name: "silver", color: 2, constraints: { exclude: [{ srlg: 9 }] } }];
  const asked = send(a, "POST", "/v1/changes", { overlays, policies, note: "cut short" }).catch(() => undefined);
  await sent;
  await a.kill();
  await asked;

  // Without both overlays, the policy would go by fra1 or sto1.
  const silver = await ams1.lsp("silver");
  const byMil1 = ["mil1", "waw1"].map((router) => network.prefixSid(router));
  expect([silver.sids, silver.updates.filter(({ sids }) => sids.join() !== byMil1.join())]).toEqual([byMil1, []]);
  expect(await b.get(`/v1/revisions/${revision}`)).toMatchObject({ note: "cut short", policies: 1, overlays: 2 });
});
