import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { exportLines } from "../../../../lib/feeds/import/events/format.ts";
import { readTopologyFiles } from "../../../../lib/feeds/import/index.ts";
import { Topology } from "../../../../lib/ted/topology.ts";
import { byId, ofType, read } from "../../../support/import-samples.ts";
import { dataPath, describeWith } from "../../../support/needs.ts";

const load = (name) => readTopologyFiles([dataPath(name)]);
const text = (name) => readFileSync(dataPath(name), "utf8");

describeWith(
  { data: ["xrd-gobmp", "odl-bgp", "repetita", "zoo", "frr-isis", "recorded", "exabgp-qa"] },
  "real topologies",
  () => {
    it.each([
      ["xrd-gobmp", 19, 112, 117, 53],
      ["odl-bgp/rib-impl-bgp_hex.hex", 5, 20, 28, 0],
      ["odl-bgp/util-bgp_hex.hex", 4, 13, 23, 0],
      ["odl-bgp/linkstate-up.hex", 3, 3, 0, 0],
      ["repetita/Abilene.graph", 11, 28, 11, 0],
      ["repetita/Geant2012.graph", 40, 122, 40, 0],
      ["repetita/Cogentco.graph", 197, 490, 197, 0],
      ["repetita/rf1221_real_hard.graph", 104, 302, 104, 0],
      ["repetita/rf1239_real_hard.graph", 315, 1944, 315, 0],
      ["repetita/rf1755_real_hard.graph", 87, 322, 87, 0],
      ["zoo/Geant2012.graphml", 40, 122, 40, 0],
      ["zoo/Kdl.graphml", 754, 1798, 754, 0],
      ["frr-isis/session.hex", 8, 30, 40, 0],
      ["frr-isis/session-events.hex", 8, 28, 40, 0],
      ["frr-isis/session-srv6.hex", 8, 60, 78, 8],
      ["recorded/exabgp-4.2.jsonl", 6, 22, 6, 0],
      ["recorded/exabgp-4.2-packets.jsonl", 6, 22, 6, 0],
      ["recorded/gobgp-3.10-bmp.hex", 6, 22, 6, 0],
    ])("%s loads whole, and survives export and import", async (name, nodes, links, prefixes, srv6Sids) => {
      const { entries, loaded } = await load(name);
      expect(loaded).toEqual({ nodes, links, prefixes, srv6Sids, overlays: 0 });
      expect((await read([...exportLines("default", entries)].join(""))).entries).toEqual(entries);
    });

    it("FRR's session has all 32 links before one fails", async () => {
      expect((await read(text("frr-isis/session.hex").split("# link r2-r4 down")[0])).loaded.links).toBe(32);
    });

    it("the Cisco dump is 17 routers and 2 peers, with its definitions, ASLAs, peering SIDs and compressed SIDs", async () => {
      const imported = await load("xrd-gobmp");
      const links = ofType(imported, "link");
      expect(imported.skipped).toEqual([]);
      expect(Topology.of(imported.entries).routers.all).toHaveLength(19);
      expect(ofType(imported, "node").find(({ fads }) => fads).fads).toMatchObject(
        [1, 2, 3].map((bit) => ({ algorithm: 127 + bit, metricType: 1, includeAny: [bit] })),
      );
      expect(links.filter(({ aslas }) => aslas?.[0].applications.includes(3))).toHaveLength(86);
      expect(links.flatMap(({ aslas = [] }) => aslas)).toContainEqual(
        expect.objectContaining({ colors: [1, 2], minDelayUs: 20 }),
      );
      expect(links.filter(({ maxBytesPerSecond }) => maxBytesPerSecond === 125e6)).toHaveLength(108);
      expect(
        links
          .filter(({ protocol }) => protocol === "bgp")
          .map(({ adjacencySids }) => adjacencySids[0].label)
          .sort(),
      ).toEqual([24022, 24023, 24025, 24026]);
      expect(links.find(({ endXSids }) => endXSids).endXSids[0]).toMatchObject({
        behavior: 57,
        structure: { block: 32, node: 16, function: 16, argument: 64 },
      });
    });

    it("one network is the same by ExaBGP's raw UPDATEs and by GoBGP's BMP, and ExaBGP's parsed JSON has its SIDs", async () => {
      const [raw, bmp, parsed] = await Promise.all(
        ["exabgp-4.2-packets.jsonl", "gobgp-3.10-bmp.hex", "exabgp-4.2.jsonl"].map((name) => load(`recorded/${name}`)),
      );
      expect(byId(bmp.entries)).toEqual(byId(raw.entries));
      expect(byId(raw.entries)).toMatchObject(byId(parsed.entries));
      const sids = ({ entries }) => entries.map(({ sids, adjacencySids, srgb }) => [sids, adjacencySids, srgb]);
      expect(sids(parsed)).toEqual(sids(raw));
      expect(parsed.skipped).toContainEqual({ reason: "TLV 1039, which ExaBGP's JSON leaves out", count: 5 });
    });

    it.each([2, 3, 4, 5, 6, 7, 8, 9, 10])("ExaBGP 5's JSON of its case %i says what the bytes say", async (number) => {
      const [, hex, json] = text(`exabgp-qa/bgp-ls-${number}`).split("\n");
      const body = hex.replace(/[\s:]/g, "");
      const message = /^f{32}/i.test(body)
        ? body
        : `${"f".repeat(32)}${(body.length / 2 + 19).toString(16).padStart(4, "0")}02${body}`;
      const [fromJson, fromBytes] = [await read(json), await read(message)];
      expect(fromJson.entries).toHaveLength(1);
      expect(fromJson.entries).toEqual(fromBytes.entries);
    });
  },
);
