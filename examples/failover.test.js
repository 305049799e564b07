// Run `flexpce up`, and then `node --test examples/failover.test.js`.
import assert from "node:assert/strict";
import { test } from "node:test";
import { SimulatedNetwork } from "flexpce/testing";

const { BGP_PORT = 1179, PCEP_PORT = 4189 } = process.env;
const link = (a, b, delay) => ({ a, b, delay });
const links = [link("oslo", "bern", "9ms"), link("oslo", "kiel", "3ms"), link("kiel", "bern", "4ms")];

test("the LSP leaves a failed link", async (t) => {
  const network = new SimulatedNetwork({ links });
  t.after(() => network.stop());
  await network.advertise({ port: Number(BGP_PORT) });
  const oslo = await network.headEnd("oslo", { port: Number(PCEP_PORT) });
  const lsp = oslo.delegate({ to: "bern", objective: "delay" });
  assert.deepEqual((await lsp.nextUpdate()).sids, [network.prefixSid("kiel"), network.prefixSid("bern")]);
  network.failLink("oslo", "kiel");
  assert.deepEqual((await lsp.nextUpdate()).sids, [network.prefixSid("bern")]);
});
