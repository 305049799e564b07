import { expect, it } from "vitest";
import { ownDeployment } from "./deployment.ts";
import { eventually } from "./flexpce.ts";
import { advertise, europe, learned } from "./routers.ts";

it("serves a router from one task with the topology that another collected", async ({ onTestFinished }) => {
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
