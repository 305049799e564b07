import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { stringify } from "yaml";
import { ownDeployment } from "./deployment.ts";
import { deployedStack, eventually } from "./flexpce.ts";
import { advertise, learned, ownServer } from "./routers.ts";

const GBPS = 125e6;
const link = (a, b, igp, bandwidth = "10Gbps") => ({ a, b, igp, bandwidth });

/**
 * Two head-ends share two ways to waw1, and the one through fra1 is shorter.
 *
 *   ams1 ─┬─ fra1 ─┬─ waw1
 *   lon1 ─┴─ sto1 ─┘
 */
const sketch = {
  links: [
    link("ams1", "fra1", 10, "100Gbps"),
    link("ams1", "sto1", 20, "100Gbps"),
    link("lon1", "fra1", 10, "100Gbps"),
    link("lon1", "sto1", 15, "100Gbps"),
    link("fra1", "waw1", 10),
    link("sto1", "waw1", 10),
  ],
};
const wants = (name, gbps, setupPriority = 7) => ({
  name,
  to: "waw1",
  bandwidthBytesPerSecond: gbps * GBPS,
  setupPriority,
});

/** Gbit/s on the two links into waw1. */
async function booked(pce) {
  const { items } = await pce.get("/v1/bandwidth");
  const into = items.filter(({ toName }) => toName === "waw1");
  return Object.fromEntries(into.map(({ fromName, bookedBytesPerSecond }) => [fromName, bookedBytesPerSecond / GBPS]));
}

const booksBecome = (pce, loads) => expect.poll(() => booked(pce), { timeout: 60_000, interval: 100 }).toEqual(loads);

it("books, pre-empts, and shows an operator the load and what a failure would overflow", async () => {
  const pce = await ownServer();
  const { network } = await advertise(pce, sketch);
  onTestFinished(() => network.stop());
  const ams1 = await network.headEnd("ams1", { port: pce.pcepPort });
  const [direct, detour] = [[network.prefixSid("waw1")], [network.prefixSid("sto1"), network.prefixSid("waw1")]];
  const bulk = ams1.delegate(wants("bulk", 8));
  await bulk.installed(direct);
  const video = ams1.delegate(wants("video", 6, 2));
  await Promise.all([video.installed(direct), bulk.installed(detour)]);
  await booksBecome(pce, { fra1: 6, sto1: 8 });
  expect((await pce.get("/v1/lsps/bulk")).history.at(-1).cause).toMatch(/^pre-empted by .*video on link fra1-waw1$/);
  expect((await pce.run("bandwidth")).stdout).toMatch(/^sto1 +waw1 +8 ?Gbps +10 ?Gbps +80% +1$/m);

  const report = await pce.api("POST", "/v1/what-if", { fail: { links: [{ a: "fra1", b: "waw1" }] } });
  expect(report.impacts.map(({ name, effect }) => [name, effect])).toEqual([
    ["bulk", "lost"],
    ["video", "worse"],
  ]);
  expect(report.overflows).toMatchObject([
    { beforeBytesPerSecond: 8 * GBPS, offeredBytesPerSecond: 14 * GBPS, afterBytesPerSecond: 6 * GBPS },
  ]);
  const drained = await pce.run("what-if", "--drain-link", "fra1,waw1");
  expect(drained.stdout).toMatch(/^sto1>waw1 +10 ?Gbps +8 ?Gbps +14 ?Gbps +140% +6 ?Gbps$/m);
  expect([await booked(pce), bulk.updates.length, video.updates.length]).toEqual([{ fra1: 6, sto1: 8 }, 2, 1]);

  network.failLink("fra1", "waw1");
  await bulk.installed([]);
  await booksBecome(pce, { sto1: 6 });
  video.remove();
  await booksBecome(pce, { sto1: 8 });
});

it("keeps two policies apart, and says how far, live and from a file", async () => {
  const pce = await ownServer();
  const { network } = await advertise(pce, sketch);
  onTestFinished(() => network.stop());
  const policies = ["ams1", "lon1"].map((head) => ({
    name: `pay-${head}`,
    head,
    tail: "waw1",
    color: 7,
    disjoint: { group: "payments", type: "node" },
  }));
  for (const policy of policies) {
    await network.headEnd(policy.head, { port: pce.pcepPort });
    await pce.api("POST", "/v1/policies", policy);
  }
  const standing = async () =>
    (await pce.get("/v1/lsps")).items.map(({ state, sids, disjointness }) => [
      state,
      sids.length,
      disjointness?.achieved,
    ]);
  await expect.poll(standing, { timeout: 30_000 }).toEqual([
    ["placed", 1, "node"],
    ["placed", 2, "node"],
  ]);
  expect((await pce.run("lsp", "pay-lon1")).stdout).toMatch(/^Group:? +node-disjoint from .*pay-ams1$/m);

  const files = { topology: sketch, policies: { policies } };
  for (const [name, content] of Object.entries(files))
    await writeFile(join(pce.folder, `${name}.yaml`), stringify(content));
  const fromFile = Object.keys(files).flatMap((name) => [`--${name}`, join(pce.folder, `${name}.yaml`)]);
  for (const source of [[], fromFile]) {
    const { impacts } = JSON.parse((await pce.run("what-if", "--fail-router", "sto1", "--json", ...source)).stdout);
    expect(impacts.map(({ effect, before, after }) => [effect, before.disjointness, after.disjointness])).toEqual(
      Array(2).fill(["worse", "node", "none"]),
    );
  }
});

describe.skipIf(deployedStack)("two tasks on one store", () => {
  it("keep a group apart and book no room twice, before and after one is killed", { timeout: 180_000 }, async () => {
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
    await booksBecome(b, { sto1: 2 });
    const disjoint = { group: 1, type: "link", strict: true };
    const pair = [ams1, lon1].map((router) => router.delegate({ name: "pay", to: "waw1", disjoint }));
    // There is room for 10 and 8, and twelve ask for 2 each at once.
    const rivals = [ams1, lon1].flatMap((router) =>
      [1, 2, 3, 4, 5, 6].map((n) => router.delegate(wants(`rival${n}`, 2))),
    );
    const placed = () => rivals.filter(({ sids }) => sids.length > 0).length;
    const lists = [[network.prefixSid("waw1")], [network.prefixSid("sto1"), network.prefixSid("waw1")]];
    await Promise.all(pair.map((lsp, at) => lsp.installed(lists[at])));
    for (const task of [a, b]) await booksBecome(task, { fra1: 10, sto1: 10 });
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
    await booksBecome(b, { fra1: 10, sto1: 10 });
    expect([updates(), loner.updates.length, pair[0].delegatedTo]).toEqual([before, 1, 1]);

    network.failLink("lon1", "sto1");
    const apart = async () => (await b.get("/v1/lsps?search=pay")).items.map(({ sids }) => sids.length);
    await expect.poll(apart, { timeout: 30_000 }).toEqual([2, 1]);
    for (const lsp of rivals) lsp.remove();
    await booksBecome(b, {});
  });
});
