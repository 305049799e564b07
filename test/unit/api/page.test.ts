import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { serve } from "./served.ts";

it("has every route in docs/api.md, and no other", async () => {
  const page = readFileSync(new URL("../../../docs/api.md", import.meta.url), "utf8");
  const table = page.slice(page.indexOf("## Routes"), page.indexOf("## Paging"));
  const { paths } = await (await serve({ demo: {} })).get("/openapi.json");
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
  );
  expect(Array.from(table.matchAll(/`([A-Z]+ \/.*?)`/g), ([, route]) => route).sort()).toEqual(routes.sort());
});
