import { expect, it } from "vitest";
import { expectOracleHasRoutes, verify } from "./checks.ts";
import { describeLab } from "./lab.ts";
import { ospf6ThreeAreas, ospfThreeAreas, ospfTriangle } from "./networks.ts";
import { verifySeeded } from "./requests.ts";
import { RED } from "./routers/plan.ts";

describeLab("two OSPF areas with a red backbone link", ospfTriangle, (lab) => {
  const offRed = { head: "r0", tail: "r1", excludeAny: [RED] };

  it("has the oracle's routes", () => expectOracleHasRoutes(lab, "mpls"));

  it("sends the other border router's SID over the backbone, whatever that costs", async () => {
    const { sent, links } = await lab.send("r0", [16_002], []);
    expect(links).toEqual({ "r0>r1": sent });
  });

  it("keeps off the red link by way of area 1", async () => {
    const { segments, links } = await verify(lab, offRed);
    expect(segments).toMatchObject([{ sid: 16_003 }, { type: "adjacency" }]);
    expect(links).toEqual(["r0>r2", "r2>r1"]);
  });

  it("carries seeded requests", () => verifySeeded(lab, 20));

  it("uses the SID that a border router advertises into area 1 for itself", async () => {
    await lab.readvertiseSids();
    const { sids, links } = await verify(lab, offRed);
    expect({ sids, links }).toEqual({ sids: [16_003, 16_002], links: ["r0>r2", "r2>r1"] });
  });
});

describeLab("three OSPF areas", ospfThreeAreas, (lab) => {
  it("has the oracle's routes", () => expectOracleHasRoutes(lab, "mpls"));

  it("needs a SID for each area while none is re-advertised", async () => {
    expect((await verify(lab, { head: "a", tail: "g" })).sids).toHaveLength(3);
  });

  it("carries seeded requests", () => verifySeeded(lab, 60));

  it("crosses all three with one re-advertised SID, through both pairs of border routers", async () => {
    await lab.readvertiseSids();
    const { sids, links } = await verify(lab, { head: "a", tail: "g" });
    expect(sids).toEqual([16_007]);
    expect(links).toEqual(["a>b", "a>c", "b>d", "c>d", "c>e", "d>f", "e>g", "f>g"]);
  });

  it("has the oracle's routes for re-advertised SIDs", () => expectOracleHasRoutes(lab, "mpls"));

  it("carries seeded requests on re-advertised SIDs", () => verifySeeded(lab, 80));
});

describeLab("three OSPFv3 areas", ospf6ThreeAreas, (lab) => {
  it("crosses all three with one End SID, whose locator the border routers re-advertise", async () => {
    await lab.useSrv6(({ number }) => (number % 2 ? "plain" : "next-csid"));
    const { sids, links } = await verify(lab, { head: "a", tail: "g", dataPlane: "srv6" });
    expect(sids).toEqual(["fc00:0:7:1::"]);
    expect(links).toEqual(["a>b", "a>c", "b>c", "c>d", "c>e", "d>f", "e>f", "f>g"]);
  });

  it("has the oracle's routes to locators", () => expectOracleHasRoutes(lab, "srv6"));

  it("carries seeded requests", () => verifySeeded(lab, 60, "srv6"));
});
