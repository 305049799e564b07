import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { stringify } from "yaml";
import { advertise, ownServer } from "../support/routers.ts";
import { GBPS, reservationsBecome, reserved, sketch, wants } from "../support/two-ways.ts";

it("reserves, pre-empts, and shows an operator the load and what a failure would overflow", async () => {
  const pce = await ownServer();
  const { network } = await advertise(pce, sketch);
  onTestFinished(() => network.stop());
  const ams1 = await network.headEnd("ams1", { port: pce.pcepPort });
  const [direct, detour] = [[network.prefixSid("waw1")], [network.prefixSid("sto1"), network.prefixSid("waw1")]];
  const bulk = ams1.delegate(wants("bulk", 8));
  await bulk.installed(direct);
  const video = ams1.delegate(wants("video", 6, 2));
  await Promise.all([video.installed(direct), bulk.installed(detour)]);
  await reservationsBecome(pce, { fra1: 6, sto1: 8 });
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
  expect([await reserved(pce), bulk.updates.length, video.updates.length]).toEqual([{ fra1: 6, sto1: 8 }, 2, 1]);

  network.failLink("fra1", "waw1");
  await bulk.installed([]);
  await reservationsBecome(pce, { sto1: 6 });
  video.remove();
  await reservationsBecome(pce, { sto1: 8 });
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

it("reserves past a link's bandwidth as far as the oversubscription allows", async () => {
  const pce = await ownServer({ config: { placement: { oversubscription: 2 } } });
  const { network } = await advertise(pce, sketch);
  onTestFinished(() => network.stop());
  const ams1 = await network.headEnd("ams1", { port: pce.pcepPort });
  for (const name of ["one", "two", "three"]) ams1.delegate(wants(name, 8));
  await reservationsBecome(pce, { fra1: 16, sto1: 8 });
});

it("gives the shortest-first member its best list, though the pair then costs more", async () => {
  const pce = await ownServer();
  const { network } = await advertise(pce, sketch);
  onTestFinished(() => network.stop());
  const member = async (head, shortestFirst) =>
    (await network.headEnd(head, { port: pce.pcepPort })).delegate({
      to: "waw1",
      disjoint: { group: 1, type: "node", shortestFirst },
    });
  const [direct, detour] = [[network.prefixSid("waw1")], [network.prefixSid("sto1"), network.prefixSid("waw1")]];
  const other = await member("ams1", false);
  await other.installed(direct);
  const first = await member("lon1", true);
  await Promise.all([first.installed(direct), other.installed(detour)]);
  expect([first.sids, other.sids]).toEqual([direct, detour]);
});
