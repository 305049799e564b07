// Maintenance windows through the command, on two tasks. test/simulation/windows.test.ts has the rules about time.
import { expect, it, onTestFinished } from "vitest";
import { ownDeployment } from "../support/deployment.ts";
import { Command, eventually, runFlexpce } from "../support/flexpce.ts";
import { advertise, europe, learned } from "../support/routers.ts";

it("drains, says who remains, and restores after both tasks are killed", async () => {
  const deployment = await ownDeployment();
  const tasks = await Promise.all(["a", "b"].map((name) => deployment.addTask(name)));
  const [a, b] = tasks;
  const { network } = await advertise(b, europe);
  onTestFinished(() => network.stop());
  await learned(a, network);
  const ams1 = await network.headEnd("ams1", [{ port: a.pcepPort }, { port: b.pcepPort }]);
  const lon1 = await network.headEnd("lon1", { port: b.pcepPort });
  const [direct, detour] = [["waw1"], ["sto1", "waw1"]].map((stops) => stops.map((stop) => network.prefixSid(stop)));
  const gold = ams1.delegate({ name: "gold", to: "waw1" });
  const legacy = lon1.report({ name: "legacy", to: "waw1", sids: direct });
  await gold.installed(direct);
  await eventually(async () => (await a.get("/v1/lsps")).items.filter(({ path }) => path).length === 2);
  const watch = new Command(["watch"], { env: { FLEXPCE_URL: b.url } });
  onTestFinished(() => watch.signal("SIGKILL"));
  await a.api("PATCH", "/v1/overlays", { link: { a: "ams1", b: "fra1" }, mtu: 9000 });

  const year = new Date().getUTCFullYear();
  const soon = new Date(Date.now() + 3 * 86_400_000).toISOString().slice(0, 10);
  const create = (...args) =>
    runFlexpce(["maintenance", "create", ...args], { env: { FLEXPCE_URL: a.url, TZ: "Asia/Tokyo" } });
  const [harmful, later, mistyped] = await Promise.all([
    create("--router", "waw1", "--start", "now", "--for", "1h", "--dry-run"),
    create("later", "--link", "ams1,sto1", "--start", `${soon} 02:00`, "--end", "04:00"),
    create("--link", "ams1,sto1", "--start", `${year + 1}-02-30 02:00`, "--for", "1h"),
  ]);
  expect([harmful.code, mistyped.code, later.code]).toEqual([2, 1, 0]);
  expect(harmful.stdout).toMatch(/2 LSPs would lose their path: (gold, legacy|legacy, gold)\./);
  expect(mistyped.stderr).toContain("no such date");
  expect(later.stdout).toContain(`${soon} 04:00 +09:00 Asia/Tokyo`);
  expect((await b.get("/v1/windows/later")).start).toBe(Date.parse(`${soon}T02:00+09:00`));

  await eventually(() => watch.stdout.includes("default is active"));
  const created = await create("works", "--link", "fra1,ams1", "--start", "now", "--for", "1h");
  expect(created.stdout).toMatch(/stays +legacy|worse +legacy/);
  await gold.installed(detour);
  const works = (task) => task.get("/v1/windows/works");
  await eventually(async () => (await works(a)).summary === "1 LSP has not left: legacy.");
  expect((await a.run("maintenance", "show", "works")).stdout).toMatch(/legacy +lon1 .* it is not delegated/);
  const waiting = b.run("maintenance", "wait", "works");
  legacy.remove();
  expect(await waiting).toMatchObject({ code: 0, stdout: expect.stringContaining("The last LSP has left.") });
  await eventually(() => /window +works is drained/.test(watch.stdout));
  expect((await b.get("/v1/status")).windows.map(({ name, state }) => `${name} ${state}`)).toEqual([
    "works drained",
    "later scheduled",
  ]);
  expect((await a.run("overlay", "undrain", "ams1,fra1")).stdout).toContain("stays drained for window works");

  network.failLink("ams1", "fra1");
  await learned(b, network);
  expect((await a.run("overlay", "drain", "lon1,dub1", "--for", "3s")).stdout).toContain("is drained until");
  await a.api("PATCH", "/v1/windows/works", { end: "+3s" });
  await Promise.all(tasks.map((task) => task.kill()));
  await b.start();
  await eventually(async () => (await works(b)).state === "ended");
  const overlays = async () => (await b.get("/v1/overlays")).items.map(({ overlay }) => overlay);
  await expect
    .poll(overlays, { timeout: 45_000 })
    .toEqual([{ type: "overlay", link: { a: "ams1", b: "fra1" }, mtu: 9000 }]);
  const authors = (await b.get("/v1/revisions")).items.map(({ author }) => author);
  expect(authors.filter((author) => /^window|^drain/.test(author)).sort()).toEqual([
    "drain expiry",
    "window works",
    "window works",
  ]);
  expect((await b.run("maintenance", "cancel", "later")).stdout).toContain("later is cancelled");
});
