// Damping as an operator meets it. test/simulation has the rules and their times.
import { expect, it, onTestFinished } from "vitest";
import { ownDeployment } from "../support/deployment.ts";
import { eventually } from "../support/flexpce.ts";
import { advertise, europe, ownServer } from "../support/routers.ts";

const HOUR = 3600;
const lspNamed = (pce, name) => pce.get(`/v1/lsps/${name}`);
const becomes = (pce, name, fields) =>
  eventually(async () => {
    const lsp = await lspNamed(pce, name);
    expect(lsp).toMatchObject({ state: "placed", ...fields });
    return lsp;
  });

it("shows a small gain and a flapping link on both tasks, and keeps the link waiting through kill -9", async () => {
  const deployment = await ownDeployment();
  const config = { damping: { smallGainSeconds: HOUR, quietSeconds: HOUR, waitToRestoreSeconds: HOUR } };
  const [a, b] = await Promise.all(["a", "b"].map((task) => deployment.addTask(task, { config })));
  const { network } = await advertise(a, europe);
  onTestFinished(() => network.stop());
  await eventually(async () => (await a.get("/v1/status")).feeds[0].state === "live");
  const ams1 = await network.headEnd("ams1", { port: a.pcepPort });
  const [direct, bySto] = [["waw1"], ["sto1", "waw1"]].map((stops) => stops.map((stop) => network.prefixSid(stop)));
  const set = (name, color, ...more) =>
    a.run("policy", "set", name, "ams1", "waw1", "--color", color, "--objective", "delay", ...more);
  await Promise.all([set("calm", "1"), set("eager", "2", "--small-gain-percent", "0")]);
  for (const name of ["calm", "eager"]) await becomes(a, name, { sids: direct });

  // The way by sto1 takes 10 ms, and that by fra1 5 ms and this link.
  network.changeLink("ams1", "fra1", { delayUs: 5001 });
  for (const name of ["calm", "eager"]) await becomes(a, name, { sids: bySto });
  network.changeLink("ams1", "fra1", { delayUs: 4950 });
  await becomes(a, "eager", { sids: direct });
  const { damped } = await becomes(b, "calm", { sids: bySto, path: { better: { sids: direct, gainPercent: 0.5 } } });
  expect(damped.until - damped.since).toBe(HOUR * 1000);
  const until = new Date(damped.until).toISOString();
  expect((await b.run("lsps")).stdout).toContain(`a better list (${direct}, 0.5% better) waits until ${until}`);

  const linkCount = async () => (await a.get("/v1/status")).counts.links;
  const all = await linkCount();
  for (let flaps = 0; flaps < 4; flaps++) {
    network.failLink("fra1", "waw1");
    await eventually(async () => (await linkCount()) === all - 2);
    network.restoreLink("fra1", "waw1");
    await eventually(async () => (await linkCount()) === all);
  }
  await becomes(a, "eager", { sids: bySto });
  const waitingLinks = await eventually(async () => {
    const { waitingLinks } = await a.get("/v1/status");
    expect(waitingLinks).toMatchObject([1, 2].map(() => ({ flaps: 4, up: true })));
    return waitingLinks.every(({ since, until }) => until - since >= HOUR * 1000) && waitingLinks;
  });

  await a.kill();
  await a.start();
  for (const task of [a, b]) {
    await eventually(async () => expect((await task.get("/v1/status")).waitingLinks).toEqual(waitingLinks) ?? true);
    expect((await task.api("POST", "/v1/paths", { head: "ams1", tail: "waw1" })).result.sids).toEqual(bySto);
  }
  const [status, links] = await Promise.all([a.run("status"), b.run("topology", "--links")]);
  expect(status.stdout).toMatch(/link fra1-waw1 has flapped 4 times, and waits to be restored until 2\d{3}-/);
  expect(links.stdout.match(/^(fra1 +waw1|waw1 +fra1) .* waits until 2\d{3}-/gm)).toHaveLength(2);
  expect(ams1.lsps.map(({ sids }) => sids)).toEqual([bySto, bySto]);
});

it.each([
  ["ends a wait by itself", {}],
  ["has no wait with FLEXPCE_DAMPING=off", { FLEXPCE_DAMPING: "off" }],
])("%s", async (_, env) => {
  const off = "FLEXPCE_DAMPING" in env;
  const pce = await ownServer({ env, config: { damping: { waitToRestoreSeconds: off ? HOUR : 2 } } });
  // The IGP prefers the slower way by sto1, so the link's failure and its return each need another list.
  const links = europe.links.map((link) => ({ ...link, igp: link.a === "fra1" ? 25 : link.igp }));
  const { network } = await advertise(pce, { links });
  onTestFinished(() => network.stop());
  await eventually(async () => (await pce.get("/v1/status")).feeds[0].state === "live");
  const ams1 = await network.headEnd("ams1", { port: pce.pcepPort });
  ams1.delegate({ name: "one", to: "waw1", objective: "delay" });
  const { path } = await becomes(pce, "one", { path: { metrics: { delay: 8000 } } });
  network.failLink("fra1", "waw1");
  await becomes(pce, "one", { path: { metrics: { delay: 10_000 } } });
  const restoredAt = Date.now();
  network.restoreLink("fra1", "waw1");
  const { history } = await becomes(pce, "one", { path: { metrics: path.metrics } });
  // Some streams date a record in whole seconds.
  expect(history.at(-1).at - restoredAt).toBeGreaterThanOrEqual(off ? 0 : 1000);
});
