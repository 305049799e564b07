// One FRR pathd, as the router ams1 of a simulated network. The tests are steps of one scenario, and run in order.
import { afterAll, afterEach, beforeAll, expect, it } from "vitest";
import { decodeMessage } from "../../lib/protocol/pcep/decode.ts";
import { SimulatedNetwork } from "../../lib/sim/index.ts";
import { eventually, startFlexpce } from "../support/flexpce.ts";
import { describeWith } from "../support/needs.ts";
import { europe } from "../support/routers.ts";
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
  exit
  policy color 2 endpoint 10.0.0.2
   name TO-FRA
   candidate-path preference 100 name TIGHT dynamic
    metric bound pd 2000 required
   exit
  exit`;
/** FRR drops its paths 30 s into an outage. Its random pause between connections doubles meanwhile, up to this. */
const LONGEST_BACK_OFF_MS = 120_000;
const OWN = "TO-WAW-BOUNDED";
const TIGHT = "TO-FRA-TIGHT";
const DELAY_BOUND = { kind: "metric", type: 12, bound: true, value: 15_000 };

describeWith(needsFrr, "FRR pathd", () => {
  let pce;
  let network;
  let frr;

  beforeAll(async () => {
    pce = await startFlexpce({
      config: { damping: "off", pcep: { peers: [{ address: "127.0.0.1", holdUnsolvable: true }] } },
    });
    network = new SimulatedNetwork({ ...europe, links: [...europe.links, ...slowAndCheap] });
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

  it("asks for a path before there is a topology, gets it once there is, and delegates it", async () => {
    await eventually(() => said("fromRouter", "request").length >= 2);
    await network.advertise({ port: pce.bgpPort });
    await reported(OWN, through("sto1"));
    await allPlaced(1);
    expect(said("fromPce", "reply")).toHaveLength(1);
    expect(said("fromPce", "update")).toEqual([]);
  });

  it("gets the answer to an unsolvable request once it can be solved", async () => {
    await pce.logged(/to fra1: no path.*reply held/);
    network.changeLink("ams1", "fra1", { delayUs: 1500 });
    await reported(TIGHT, [network.prefixSid("fra1")]);
    await allPlaced(2);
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

  it("takes a PCE-initiated policy with the right colour and binding SID", async () => {
    const policy = { name: "quick", head: "ams1", tail: "dub1", color: 77, bindingSid: 1111 };
    await pce.api("PUT", "/v1/policies/quick", { ...policy, constraints: { objective: "delay" } });
    await reported("quick", [network.prefixSid("lon1"), network.prefixSid("dub1")]);
    await allPlaced(3);
    expect(await policiesOnRouter()).toEqual(["10.0.0.2 2", "10.0.0.3 1", `${network.address("dub1")} 77`]);
    expect(await frr.show("sr-te policy detail")).toMatch(/Color: 77 +Name: quick +BSID: 1111/);
  });

  it("sees no twin and no needless update when flexpce restarts after kill -9", async () => {
    const [before, sessions] = [await policiesOnRouter(), frr.conversations.length];
    await pce.kill();
    await pce.start();
    await eventually(() => frr.conversations.length > sessions);
    await allPlaced(3);

    // Two LSPs still move, and those moves are the only updates of the new session.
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
  });

  it("loses the policy when it is deleted, and keeps its own", async () => {
    await pce.api("DELETE", "/v1/policies/quick");
    await eventually(() => lastReport("quick").lsp.remove);
    await allPlaced(2);
    expect(await frr.show("sr-te policy detail")).not.toContain("quick");
    expect(lastReport(OWN).lsp.remove).toBeUndefined();
    expect(await policiesOnRouter()).toEqual(["10.0.0.2 2", "10.0.0.3 1"]);
  });

  it("takes a Flex-Algo policy, and a change to it, without an A flag or a metric type that would crash it", async () => {
    const policy = { name: "flex", head: "ams1", tail: "waw1", color: 128 };
    const constraints = { algorithm: 128, bounds: [{ metric: "minDelay", max: 50_000 }] };
    await pce.api("PUT", "/v1/policies/flex", { ...policy, constraints });
    await reported("flex", [17003]);
    await pce.api("PUT", "/v1/policies/flex", { ...policy, constraints: { ...constraints, excludeAny: [0] } });
    await reported("flex", [17004, 17003]);
    await pce.api("PUT", "/v1/policies/flex", { ...policy, constraints });
    await reported("flex", [17003]);
  });

  it("cuts a list of ten labels short, which is shown and not sent again", async () => {
    const segments = Array.from({ length: 10 }, (_, index) => network.prefixSid(index % 2 ? "dub1" : "lon1"));
    await pce.api("PUT", "/v1/policies/long", { name: "long", head: "ams1", tail: "dub1", color: 9, segments });
    await reported("long", segments.slice(0, 9));
    await eventually(async () => (await pce.get("/v1/policies/long")).lsp.problem?.includes("but the router reports"));
    network.failLink("ams1", "sto1");
    await reported(OWN, through("mil1"));
    expect(said("fromPce", "update").filter(({ updates }) => updates[0].lsp.name === "long")).toEqual([]);
  });

  it(
    "gets its policies back, each once, after an outage in which it dropped their paths",
    async () => {
      await pce.api("DELETE", "/v1/policies/long");
      await allPlaced(3);
      const [before, sessions] = [await policiesOnRouter(), frr.conversations.length];
      await pce.kill("SIGTERM");
      await eventually(async () => !(await frr.show("sr-te policy detail")).includes("created by PCE"));
      await pce.start();
      await eventually(() => frr.conversations.length > sessions, LONGEST_BACK_OFF_MS);
      await allPlaced(3);
      await reported("flex", [17003]);
      await reported(OWN, through("mil1"));
      expect(await policiesOnRouter()).toEqual(before);
    },
    2 * LONGEST_BACK_OFF_MS,
  );
});
