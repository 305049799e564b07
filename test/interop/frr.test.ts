// One FRR pathd, as the router ams1 of a simulated network. The tests are steps of one story, and run in order.
import { afterAll, afterEach, beforeAll, expect, it } from "vitest";
import { decodeMessage } from "../../lib/pcep/decode.ts";
import { eventually, startFlexpce } from "../e2e/flexpce.ts";
import { advertise, europe } from "../e2e/routers.ts";
import { describeWith } from "../needs.ts";
import { needsFrr, startFrr } from "./frr-router.ts";

// Without its delay bound the LSP would rather go through par1 than through mil1.
const slowAndCheap = [
  { a: "ams1", b: "par1", igp: 18, delay: "20ms" },
  { a: "par1", b: "waw1", igp: 18, delay: "20ms" },
];
const policies = `  policy color 1 endpoint 10.0.0.3
   name TO-WAW
   candidate-path preference 100 name BOUNDED dynamic
    metric bound pd 15000 required
    affinity exclude-any 0x00000001
   exit
  exit`;
const OWN = "TO-WAW-BOUNDED";
const DELAY_BOUND = { kind: "metric", type: 12, bound: true, value: 15_000 };

describeWith(needsFrr, "FRR pathd", () => {
  let pce;
  let network;
  let frr;

  beforeAll(async () => {
    pce = await startFlexpce();
    ({ network } = await advertise(pce, { ...europe, links: [...europe.links, ...slowAndCheap] }));
    frr = await startFrr({ routerId: network.address("ams1"), pcepPort: pce.pcepPort, policies });
  });
  afterEach(({ task }) => {
    if (task.result?.state === "fail") console.error(pce.command.output);
    expect(frr.alive()).toBe(true);
    expect([...said("fromRouter", "error"), ...said("fromPce", "error")]).toEqual([]);
  });
  afterAll(async () => {
    await frr?.stop();
    network?.stop();
    await pce?.stop();
  });

  /** The messages of one kind in the latest session. */
  const said = (direction, kind) =>
    (frr.conversations.at(-1)?.[direction] ?? [])
      .map((bytes) => decodeMessage(bytes).message)
      .filter((message) => message.kind === kind);
  const lastReport = (name) =>
    said("fromRouter", "report")
      .flatMap(({ reports }) => reports)
      .findLast(({ lsp }) => lsp.name === name);
  const through = (router) => [network.prefixSid(router), network.prefixSid("waw1")];

  const reported = (name, labels) =>
    eventually(() => {
      const report = lastReport(name);
      expect(report?.ero.map(({ label }) => label)).toEqual(labels);
      expect(report.lsp.delegate).toBe(true);
      return report;
    });
  const allPlaced = (count) =>
    eventually(async () => {
      expect((await pce.get("/v1/lsps")).items.map(({ state }) => state)).toEqual(Array(count).fill("placed"));
      return true;
    });
  /** The endpoint and colour of each policy that the router has. */
  const policiesOnRouter = async () =>
    [...(await frr.show("sr-te policy")).matchAll(/^ *([\d.]+) +(\d+) /gm)].map(([, to, color]) => `${to} ${color}`);

  it("asks for a path, and delegates it", async () => {
    await reported(OWN, through("sto1"));
    await allPlaced(1);
    expect(said("fromRouter", "request")).toHaveLength(1);
    expect(said("fromPce", "update")).toEqual([]);
  });

  it("reports new labels after a link fails and after it returns, with its delay bound intact", async () => {
    network.failLink("ams1", "sto1");
    expect((await reported(OWN, through("mil1"))).intended).toContainEqual(expect.objectContaining(DELAY_BOUND));
    network.restoreLink("ams1", "sto1");
    expect((await reported(OWN, through("sto1"))).intended).toContainEqual(expect.objectContaining(DELAY_BOUND));
    expect(said("fromPce", "update")).toHaveLength(2);
  });

  it("takes a path again after an empty one, which it does not acknowledge", async () => {
    network.failLink("ams1", "mil1");
    network.failLink("ams1", "sto1");
    await eventually(() => said("fromPce", "update").at(-1).updates[0].ero.length === 0);
    network.restoreLink("ams1", "mil1");
    await reported(OWN, through("mil1"));
    network.restoreLink("ams1", "sto1");
    await reported(OWN, through("sto1"));
  });

  it("takes a PCE-initiated policy with the right colour", async () => {
    const policy = { name: "quick", head: "ams1", tail: "dub1", color: 77, constraints: { objective: "delay" } };
    await pce.api("PUT", "/v1/policies/quick", policy);
    await reported("quick", [network.prefixSid("lon1"), network.prefixSid("dub1")]);
    await allPlaced(2);
    expect(await policiesOnRouter()).toEqual(["10.0.0.3 1", `${network.address("dub1")} 77`]);
  });

  it.each(["SIGKILL", "SIGTERM"])(
    "sees no twin and no needless update when flexpce restarts after %s",
    async (signal) => {
      const [before, sessions] = [await policiesOnRouter(), frr.conversations.length];
      await pce.kill(signal);
      await pce.start();
      await eventually(() => frr.conversations.length > sessions);
      await allPlaced(2);

      // Both LSPs still move, and those moves are the only updates of the new session.
      network.failLink("ams1", "sto1");
      network.failLink("ams1", "lon1");
      await reported(OWN, through("mil1"));
      await reported("quick", [network.prefixSid("dub1")]);
      expect(said("fromPce", "update")).toHaveLength(2);
      const creations = said("fromPce", "initiate").filter(({ initiations }) => initiations[0].lsp.plspId === 0);
      expect(creations).toEqual([]);
      expect(await policiesOnRouter()).toEqual(before);

      network.restoreLink("ams1", "sto1");
      network.restoreLink("ams1", "lon1");
      await reported(OWN, through("sto1"));
      await reported("quick", [network.prefixSid("lon1"), network.prefixSid("dub1")]);
    },
  );

  it("loses the policy when it is deleted, and keeps its own", async () => {
    await pce.api("DELETE", "/v1/policies/quick");
    await eventually(() => lastReport("quick").lsp.remove);
    await allPlaced(1);
    expect(await frr.show("sr-te policy detail")).not.toContain("quick");
    expect(lastReport(OWN).lsp.remove).toBeUndefined();
  });
});
