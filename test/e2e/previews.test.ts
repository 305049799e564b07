// A preview builds the same request as the live loop, so it says what then happens.
import { expect, it, onTestFinished } from "vitest";
import { eventually } from "../support/flexpce.ts";
import { ero, object, pcRpt, srp } from "../support/protocol/pcep-bytes.ts";
import { advertise, europe, ownServer } from "../support/routers.ts";
import { labelsOf, WireRouter } from "../support/wire-router.ts";

const [WAW, STO, MIL] = [16003, 16004, 16005];
const hops = (...labels) => ero(...labels.map((label) => `24 08 0009 ${(label << 12).toString(16).padStart(8, "0")}`));
/** Named "gold", to waw1, from 203.0.113.9, which no router has. `flags` 009 delegates it and 008 does not. */
const fromNowhere = (flags) =>
  object("20 10", `00001${flags}`, "0011 0004 676f6c64", "0012 0010 cb007109 0001 0001 cb007109 0a000003");

/** A session that only its peer's `router` setting ties to ams1. */
async function namedBySetting() {
  const pce = await ownServer({ config: { pcep: { peers: [{ address: "127.0.0.1", router: "ams1" }] } } });
  const { network } = await advertise(pce, europe);
  onTestFinished(() => network.stop());
  const router = await WireRouter.dial(pce.pcepPort);
  await router.open();
  const pageOnce = (state) =>
    eventually(async () => {
      const page = await pce.get("/v1/lsps/gold");
      return page.state === state && page.path && page;
    });
  return { pce, router, pageOnce };
}

it("finds a head-end that only `router` names: live, on the LSP's page and in what-if", async () => {
  const { pce, router, pageOnce } = await namedBySetting();
  router.send(pcRpt(srp(0), fromNowhere("009"), ero()));
  expect(labelsOf((await router.next()).updates[0])).toEqual([WAW]);
  router.send(pcRpt(srp(1), fromNowhere("009"), hops(WAW)));
  expect((await pageOnce("placed")).why).toContain("It is the IGP's shortest path.");

  const drain = { link: { a: "ams1", b: "fra1" }, drain: true };
  const { impacts } = await pce.api("POST", "/v1/what-if", { drain: { links: [drain.link] } });
  expect(impacts).toMatchObject([{ name: "gold", effect: "worse", update: true, after: { sids: [STO, WAW] } }]);
  await pce.api("PUT", "/v1/overlays", drain);
  expect(labelsOf((await router.next()).updates[0])).toEqual(impacts[0].after.sids);

  const page = await pageOnce("updating");
  expect(page.installed.sids).toEqual([WAW]);
  expect(page.why.join("\n")).not.toContain("no router in the topology");
});

it("follows the list of such a head-end's LSP that is not delegated", async () => {
  const { pce, router, pageOnce } = await namedBySetting();
  router.send(pcRpt(srp(0), fromNowhere("008"), hops(MIL, WAW)));
  await pageOnce("reported");
  const { impacts } = await pce.api("POST", "/v1/what-if", { fail: { routers: ["mil1"] } });
  expect(impacts).toMatchObject([{ name: "gold", fixed: true, effect: "lost" }]);
});

it("gives a changed policy's dry run the list that it has, where that wins a tie", async () => {
  const links = ["a", "b", "c"].flatMap((middle) => ["s", "t"].map((end) => ({ a: end, b: middle })));
  const pce = await ownServer();
  const { network } = await advertise(pce, { links });
  onTestFinished(() => network.stop());
  await network.headEnd("s", { port: pce.pcepPort });
  const avoiding = (...routers) => {
    const constraints = { exclude: routers.map((router) => ({ router })) };
    return { name: "gold", head: "s", tail: "t", color: 7, constraints };
  };
  const dryRun = async (policy) => (await pce.api("PUT", "/v1/policies/gold?dryRun=true", policy)).result.sids;
  const place = async (policy) => {
    await pce.api("PUT", "/v1/policies/gold", policy);
    return eventually(async () => {
      const { lsp } = await pce.get("/v1/policies/gold");
      const isCurrent = lsp?.intent.constraints.exclude.length === policy.constraints.exclude.length;
      return isCurrent && lsp.state === "placed" && lsp.sids;
    });
  };
  const [byA, byB] = ["a", "b"].map((middle) => [network.prefixSid(middle), network.prefixSid("t")]);

  expect(await dryRun(avoiding("c"))).toEqual(byA);
  expect(await place(avoiding("a", "c"))).toEqual(byB);
  expect(await dryRun(avoiding("c"))).toEqual(byB);
  expect(await place(avoiding("c"))).toEqual(byB);
});
