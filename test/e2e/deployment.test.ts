// Two endpoint processes on one store.
import { expect, it, onTestFinished } from "vitest";
import { ownDeployment } from "../support/deployment.ts";
import { eventually } from "../support/flexpce.ts";
import { advertise, europe, learned } from "../support/routers.ts";
import { reservationsBecome, sketch, wants } from "../support/two-ways.ts";

it("serves a router from one task with the topology that another collected", async () => {
  const deployment = await ownDeployment();
  const [a, b] = await Promise.all([deployment.addTask("a"), deployment.addTask("b")]);
  const { network } = await advertise(a, europe);
  onTestFinished(() => network.stop());
  await learned(b, network);

  const ams1 = await network.headEnd("ams1", { port: b.pcepPort });
  const lsp = ams1.delegate({ to: "waw1", algorithm: 128 });

  await expect.poll(() => lsp.sids, { timeout: 45_000 }).toEqual([network.prefixSid("waw1", 128)]);
  await eventually(async () => (await a.get("/v1/lsps")).items.length === 1);
});

it("keeps a group apart and books no room twice, before and after a task is killed", { timeout: 180_000 }, async () => {
  const deployment = await ownDeployment();
  const config = { placement: { orphanSeconds: 2 } };
  const [a, b] = await Promise.all(["a", "b"].map((name) => deployment.addTask(name, { config })));
  const { network } = await advertise(b, sketch);
  onTestFinished(() => network.stop());
  await learned(a, network);
  const [toA, toB] = [{ port: a.pcepPort }, { port: b.pcepPort }];
  const ams1 = await network.headEnd("ams1", [toA, toB]);
  const lon1 = await network.headEnd("lon1", [toB, toA]);
  const sto1 = await network.headEnd("sto1", toA);

  const loner = sto1.delegate(wants("loner", 2));
  await reservationsBecome(b, { sto1: 2 });
  const disjoint = { group: 1, type: "link", strict: true };
  const pair = [ams1, lon1].map((router) => router.delegate({ name: "pay", to: "waw1", disjoint }));
  // There is room for 10 and 8, and twelve ask for 2 each at once.
  const rivals = [ams1, lon1].flatMap((router) =>
    [1, 2, 3, 4, 5, 6].map((n) => router.delegate(wants(`rival${n}`, 2))),
  );
  const placed = () => rivals.filter(({ sids }) => sids.length > 0).length;
  const lists = [[network.prefixSid("waw1")], [network.prefixSid("sto1"), network.prefixSid("waw1")]];
  await Promise.all(pair.map((lsp, at) => lsp.installed(lists[at])));
  for (const task of [a, b]) await reservationsBecome(task, { fra1: 10, sto1: 10 });
  const states = async () => (await b.get("/v1/status")).lspStates;
  await expect.poll(states, { timeout: 30_000 }).toEqual({ placed: 12, "no-path": 3 });
  expect(placed()).toBe(9);

  const carrying = [...pair, ...rivals].filter(({ sids }) => sids.length > 0);
  const updates = () => carrying.map((lsp) => lsp.updates.length);
  const before = updates();
  expect(Math.max(...before)).toBeLessThanOrEqual(2);
  await a.kill();
  // Nothing stands behind the booking of sto1, which knew only the dead task, so its room goes to one that waits.
  await eventually(() => placed() === 10);
  await reservationsBecome(b, { fra1: 10, sto1: 10 });
  expect([updates(), loner.updates.length, pair[0].delegatedTo]).toEqual([before, 1, 1]);

  network.failLink("lon1", "sto1");
  const apart = async () => (await b.get("/v1/lsps?search=pay")).items.map(({ sids }) => sids.length);
  await expect.poll(apart, { timeout: 30_000 }).toEqual([2, 1]);
  for (const lsp of rivals) lsp.remove();
  await reservationsBecome(b, {});
});
