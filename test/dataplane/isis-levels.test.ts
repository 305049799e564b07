import { expect, it } from "vitest";
import { expectOracleHasRoutes, verify } from "./checks.ts";
import { describeLab } from "./lab.ts";
import { isisChain, isisTwoBorders } from "./networks.ts";
import { verifySeeded } from "./requests.ts";

describeLab("an IS-IS border router whose loopback is in level 2 only", isisChain, (lab) => {
  it("has the oracle's routes", () => expectOracleHasRoutes(lab, "mpls"));

  it("loses a list that starts with the border router's SID", async () => {
    const { links, delivered } = await lab.send("r0", [16_003, 17_004], []);
    expect({ links, delivered }).toEqual({ links: {}, delivered: {} });
  });

  it("is entered by an adjacency SID", async () => {
    const { sids, segments, links } = await verify(lab, { head: "r0", tail: "r3" });
    expect(sids).toEqual([16_002, expect.any(Number), 17_004]);
    expect(segments.map(({ type }) => type)).toEqual(["prefix", "adjacency", "prefix"]);
    expect(links).toEqual(["r0>r1", "r1>r2", "r2>r3"]);
  });

  it("carries seeded requests", () => verifySeeded(lab, 30));
});

describeLab("two IS-IS levels with two border routers", isisTwoBorders, (lab) => {
  it("has the oracle's routes", () => expectOracleHasRoutes(lab, "mpls"));

  it("does not take a node SID for the level 2 link, where level 1 has a route", async () => {
    expect(Object.keys((await lab.send("y", [17_003], [])).links).sort()).toEqual(["p>x", "q>p", "y>q"]);
    const { segments, links } = await verify(lab, { head: "y", tail: "x" });
    expect(segments).toMatchObject([{ type: "adjacency" }]);
    expect(links).toEqual(["y>x"]);
  });

  it("carries seeded requests", () => verifySeeded(lab, 80));

  it("has the oracle's routes to locators", async () => {
    await lab.useSrv6(({ number }) => (number % 2 ? "next-csid" : "plain"));
    expectOracleHasRoutes(lab, "srv6");
  });

  it("carries seeded SRv6 requests", () => verifySeeded(lab, 60, "srv6"));
});
