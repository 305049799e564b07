import { expect } from "vitest";
import { stage } from "./harness.ts";
import { patiently } from "./scenario.ts";

const { cloud, scene, survives } = stage(["a", "b"]);

survives("kill -9 of the primary task, whose routers move to the other and back", async ({ calm, churn }) => {
  const [primary, backup] = cloud.tasks;
  await primary.kill();
  await patiently(() => scene.placed.every(({ lsp }) => lsp.delegatedTo === 1));
  await calm();
  churn.flip(churn.links[0]);
  await scene.allBest();
  const lsps = async () => (await backup.get("/v1/lsps")).items.map(({ task }) => task);
  await patiently(async () => (await lsps()).every((task) => task === "b"));
  expect(await lsps()).toHaveLength(scene.placed.length);

  await primary.start();
  const own = scene.placed.filter(({ lsp }) => !lsp.name.startsWith("policy"));
  await patiently(() => churn.step().then(() => own.every(({ lsp }) => lsp.delegatedTo === 0)));
});
