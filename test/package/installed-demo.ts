// For scripts/test-package.sh: the demo of the package that is installed in the current folder must place its LSPs.
import assert from "node:assert/strict";
import { resolve } from "node:path";
import { eventually, startFlexpce } from "../support/flexpce.ts";

const pce = await startFlexpce({ script: resolve("node_modules/.bin/flexpce"), args: ["--demo"] });
try {
  await eventually(async () => {
    const { items } = await pce.get("/v1/lsps");
    return items.length > 0 && items.every(({ state }) => state === "placed");
  });
  assert.match(await (await fetch(pce.url)).text(), /<script/);
  assert.equal(pce.command.stderr, "");
} finally {
  await pce.stop();
}
