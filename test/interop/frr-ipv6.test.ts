// FRR 8.4 crashes on IPv6 END-POINTS in a PCInitiate, so this test has a pathd of its own.
import { expect, it, onTestFinished } from "vitest";
import { eventually } from "../support/flexpce.ts";
import { describeWith } from "../support/needs.ts";
import { advertise, europe, ownServer } from "../support/routers.ts";
import { needsFrr, startFrr } from "./frr-router.ts";

describeWith(needsFrr, "FRR pathd", () => {
  it("is not sent a policy to an IPv6 endpoint, and the operator is told why", async () => {
    const pce = await ownServer({ config: { pcep: { peers: [{ address: "127.0.0.1", router: "ams1" }] } } });
    const { network } = await advertise(pce, { ...europe, defaults: { srv6: true } });
    onTestFinished(() => network.stop());
    const frr = await startFrr({ routerId: network.address("ams1"), pcepPort: pce.pcepPort, policies: "" });
    onTestFinished(() => frr.stop());
    await eventually(async () => (await pce.get("/v1/sessions")).items[0]?.state === "up");
    const put = (name, tail) => pce.api("PUT", `/v1/policies/${name}`, { name, head: "ams1", tail, color: 6 });
    const lspOf = async (name) => (await pce.get(`/v1/policies/${name}`)).lsp;
    await put("six", network.address("waw1", 6));
    await eventually(async () => (await lspOf("six"))?.problem?.includes("crashes on an IPv6 endpoint"));
    await put("four", "waw1");
    await eventually(async () => (await lspOf("four"))?.state === "placed");
    expect([frr.alive(), frr.conversations.length]).toEqual([true, 1]);
  });
});
