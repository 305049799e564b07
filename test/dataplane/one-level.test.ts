import { describe, expect, it } from "vitest";
import { coveredLinks, expectCarried, expectOracleHasRoutes, verify, verifyPolicy } from "./checks.ts";
import { describeLab } from "./lab.ts";
import { oneLevel } from "./networks.ts";
import { verifySeeded, without } from "./requests.ts";
import { RED } from "./routers/plan.ts";

const types = (path) => path.segments.map(({ type }) => type);

describeLab("one IS-IS level", oneLevel, (lab) => {
  describe("SR-MPLS", () => {
    it("has the oracle's routes", () => expectOracleHasRoutes(lab, "mpls"));

    it("spreads one node SID over every equal path, through three SRGBs", async () => {
      const { sids, links } = await verify(lab, { head: "a", tail: "g" });
      expect(sids).toEqual([16_007]);
      expect(links).toEqual(["a>b", "a>c", "b>d (lower)", "b>d (upper)", "c>e", "d>lan", "e>lan", "lan>g"]);
    });

    it("takes a label from the SRGB of the router that reads it", async () => {
      const { sids } = await verify(lab, { head: "a", tail: "h", via: [{ router: "e" }] });
      expect(sids).toEqual([16_005, 21_008]);
    });

    it("keeps off the red one of two parallel links", async () => {
      const { links } = await verify(lab, { head: "a", tail: "d", excludeAny: [RED] });
      expect(links).toEqual(["a>b", "b>d (lower)"]);
    });

    it("keeps off an excluded link", async () => {
      const { links } = await verify(lab, {
        head: "a",
        tail: "e",
        exclude: [without(lab.plan, "c-e")],
        objective: "hops",
      });
      expect(links).toEqual(["a>b", "b>e"]);
    });

    it("crosses the LAN to the neighbour that an adjacency SID names", async () => {
      const request = { head: "d", tail: "e", protection: "require-unprotected" };
      const paths = [await verify(lab, request), await verify(lab, { ...request, tail: "g" })];
      expect(paths.map(types)).toEqual([["adjacency"], ["adjacency"]]);
      expect(paths.map(({ links }) => links)).toEqual([
        ["d>lan", "lan>e"],
        ["d>lan", "lan>g"],
      ]);
    });

    it("fails the check when a wrong label is planted, though every packet arrives", async () => {
      const request = { head: "a", tail: "d", excludeAny: [RED] };
      const path = await lab.compute(request);
      const upper = await lab.compute({ head: "b", tail: "d", exclude: [without(lab.plan, "lower")] });
      const policy = await lab.createPolicy({ head: "a", tail: "d", segments: path.sids.with(-1, upper.sids[0]) });
      await lab.installed(policy);
      const traffic = await lab.send("a", [policy.bindingSid], coveredLinks(lab, path));
      expect(traffic.delivered).toEqual({ d: traffic.sent });
      expect(traffic.links).toEqual({ "a>b": traffic.sent, "b>d (upper)": traffic.sent });
      expect(() => expectCarried(lab, request, path, traffic)).toThrow(/the counters for/);
    });

    describe("when a link fails", () => {
      const policies = [];
      /** Gives the links of the first. */
      async function verifyPolicies() {
        const paths = [];
        for (const policy of policies) paths.push(await verifyPolicy(lab, policy));
        return paths[0].links;
      }

      it("starts with policies across it", async () => {
        for (const tail of "dfgh") policies.push(await lab.createPolicy({ head: "a", tail, excludeAny: [RED] }));
        for (const tail of "ab") policies.push(await lab.createPolicy({ head: "h", tail }));
        expect(await verifyPolicies()).toEqual(["a>b", "b>d (lower)"]);
      });

      it("moves them", async () => {
        await lab.setLink("lower", "down");
        expect(await verifyPolicies()).toEqual(["a>c", "c>e", "e>lan", "lan>d"]);
      });

      it("has the oracle's routes", () => expectOracleHasRoutes(lab, "mpls"));

      it("carries seeded requests", () => verifySeeded(lab, 30));

      it("moves them back after the repair", async () => {
        await lab.setLink("lower", "up");
        expect(await verifyPolicies()).toEqual(["a>b", "b>d (lower)"]);
      });
    });

    it("carries seeded requests", () => verifySeeded(lab, 120));
  });

  describe("SRv6", () => {
    const dataPlane = "srv6";
    const offRed = { head: "a", tail: "d", excludeAny: [RED], dataPlane };

    it("spreads one End SID over every equal path", async () => {
      await lab.useSrv6(() => "plain");
      const { sids, links } = await verify(lab, { head: "a", tail: "g", dataPlane });
      expect(sids).toEqual(["fc00:0:7:1::"]);
      expect(links).toEqual(["a>b", "a>c", "b>d (lower)", "b>d (upper)", "c>e", "d>lan", "e>lan", "lan>g"]);
    });

    it("has the oracle's routes", () => expectOracleHasRoutes(lab, dataPlane));

    it("uses an End.X SID at its own router", async () => {
      const { sids, links } = await verify(lab, { ...offRed, head: "b" });
      expect({ sids, links }).toEqual({ sids: ["fc00:0:2:e044::"], links: ["b>d (lower)"] });
    });

    it("uses an End.X SID from afar, through its locator", async () => {
      const { sids, links } = await verify(lab, offRed);
      expect({ sids, links }).toEqual({ sids: ["fc00:0:2:e044::"], links: ["a>b", "b>d (lower)"] });
    });

    it("carries seeded requests", () => verifySeeded(lab, 60, dataPlane));

    it("packs NEXT-CSID SIDs into one container", async () => {
      await lab.useSrv6(() => "next-csid");
      const { sids } = await verify(lab, { head: "a", tail: "h", via: [{ router: "e" }, { router: "f" }], dataPlane });
      expect(sids).toEqual(["fc00:0:5:6:8::"]);
    });

    it("carries seeded requests in containers", () => verifySeeded(lab, 60, dataPlane));

    it("carries seeded requests where routers differ in their SIDs' format", async () => {
      await lab.useSrv6(({ number }) => ["plain", "next-csid", "next-csid-local"][number % 3]);
      await verifySeeded(lab, 60, dataPlane);
    });
  });
});
