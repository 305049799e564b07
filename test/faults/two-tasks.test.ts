import { expect } from "vitest";
import { faultHarness } from "./harness.ts";
import { patiently } from "./scenario.ts";

const { aws, scenario, survives } = faultHarness(["a", "b"]);

survives("kill -9 of the primary task, whose routers move to the other and back", async ({ stopChurn, churn }) => {
  const [primary, backup] = aws.tasks;
  await primary.kill();
  await patiently(() => scenario.placed.every(({ lsp }) => lsp.delegatedTo === 1));
  await stopChurn();
  churn.flip(churn.links[0]);
  await scenario.allBest();
  const lsps = async () => (await backup.get("/v1/lsps")).items.map(({ task }) => task);
  await patiently(async () => (await lsps()).every((task) => task === "b"));
  expect(await lsps()).toHaveLength(scenario.placed.length);

  await primary.start();
  const own = scenario.placed.filter(({ lsp }) => !lsp.name.startsWith("policy"));
  await patiently(() => churn.step().then(() => own.every(({ lsp }) => lsp.delegatedTo === 0)));
});
