import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { encodeAnnouncement } from "../../../../lib/protocol/bgp-ls/index.ts";
import { TedObject } from "../../../../lib/ted/objects.ts";
import { dataPath, describeWith } from "../../../support/needs.ts";
import { announce, hex, message, recorded } from "../../../support/protocol/bgp-bytes.ts";
import { read, topologyOf } from "./read.ts";

const counts = ({ nodes, links, prefixes }) => [nodes.size, links.size, prefixes.size];
const present = (fields) => Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));
const ifSet = (value) => (value ? true : undefined);
const some = (list) => (list?.length ? list : undefined);

/** Rewrites what ExaBGP prints into our names. A key that is not listed fails the test. */
function fromExabgp(nlri, attribute = {}) {
  const systemId = (id) => (id.includes(".") ? id : id.match(/.{1,4}/g).join("."));
  const node = (list) => {
    if (list === undefined) return undefined;
    const all = Object.assign({}, ...list);
    const id = [systemId(all["router-id"]), all["designated-router-id"]].filter(Boolean).join("-");
    return present({
      id,
      asn: all["autonomous-system"],
      bgpLsId: all["bgp-ls-identifier"] && Number(all["bgp-ls-identifier"]),
      area: all["ospf-area-id"],
    });
  };
  const endX = (sid) => {
    const lengths = sid["srv6-sid-structure"];
    return present({
      sid: sid.sid,
      behavior: sid.behavior,
      algorithm: sid.algorithm,
      protected: ifSet(sid.flags.B),
      neighbor: sid["neighbor-id"] && systemId(sid["neighbor-id"]),
      structure: {
        block: lengths.loc_block_len,
        node: lengths.loc_node_len,
        function: lengths.func_len,
        argument: lengths.arg_len,
      },
    });
  };
  const fields = {
    "igp-metric": (igpMetric) => ({ igpMetric }),
    "te-metric": (teMetric) => ({ teMetric }),
    "prefix-metric": (metric) => ({ metric }),
    "node-name": (name) => ({ name }),
    "node-flags": (flags) => ({ overload: ifSet(flags.O), attached: ifSet(flags.T) }),
    "area-ids": (ids) => ({
      isisAreas: ids.map((id) =>
        BigInt(id)
          .toString(16)
          .replace(/(?<=^..(?:....)*)(?=.)/g, "."),
      ),
    }),
    "local-router-ids": (ids) => ({ [nlri["node-descriptors"] ? "routerIds" : "localRouterIds"]: ids }),
    "remote-router-ids": (remoteRouterIds) => ({ remoteRouterIds }),
    "link-local-remote-identifiers": (ids) => ({ interfaceIds: { local: ids["local-id"], remote: ids["remote-id"] } }),
    "admin-group-mask": (mask) => ({ colors: [...Array(32).keys()].filter((bit) => (mask >>> bit) & 1) }),
    "maximum-link-bandwidth": (maxBytesPerSecond) => ({ maxBytesPerSecond }),
    "maximum-reservable-link-bandwidth": (reservableBytesPerSecond) => ({ reservableBytesPerSecond }),
    "unreserved-bandwidth": (unreservedBytesPerSecond) => ({ unreservedBytesPerSecond }),
    "unidirectional-link-delay": (delay) => ({ delayUs: delay["delay-us"] }),
    "minmax-unidirectional-link-delay": (delay) => ({
      minDelayUs: delay["min-delay-us"],
      maxDelayUs: delay["max-delay-us"],
    }),
    "unidirectional-delay-variation": (delayVariationUs) => ({ delayVariationUs }),
    "sr-adjs": (list) => ({
      adjacencySids: list.map(({ sids, flags }) => present({ label: sids[0], protected: ifSet(flags.B) })),
    }),
    "srv6-endx": (list) => ({ endXSids: list.map(endX) }),
    "srv6-lan-endx-isis": (list) => ({ endXSids: list.map(endX) }),
    "sr-prefix-attribute-flags": ({ X, R, N }) => ({
      flags: present({ external: ifSet(X), readvertised: ifSet(R), node: ifSet(N) }),
    }),
    "sr-algorithms": (algorithms) => ({ algorithms }),
    "sr-capability-flags": () => ({}),
    sids: (ranges) => ({ srgb: ranges.map(([size, start]) => ({ start, size })) }),
    // ExaBGP gives these three as hex, so they are read here by hand.
    "generic-lsid-266": () => ({ msd: { mpls: 10 } }),
    "generic-lsid-1036": () => ({ srlb: [{ start: 15000, size: 1000 }] }),
    "generic-lsid-1122": () => ({ aslas: [{ applications: [3], teMetric: 10, minDelayUs: 10, maxDelayUs: 0 }] }),
  };
  return present({
    type: nlri["ls-nlri-type"].split("-")[1],
    protocol: [undefined, "isis-l1", "isis-l2", "ospfv2"][nlri["protocol-id"]],
    instance: nlri["l3-routing-topology"] ? String(nlri["l3-routing-topology"]) : undefined,
    node: node(nlri["node-descriptors"]),
    local: node(nlri["local-node-descriptors"]),
    remote: node(nlri["remote-node-descriptors"]),
    localIpv4: nlri["interface-addresses"]?.[0],
    remoteIpv4: nlri["neighbor-addresses"]?.[0],
    localId: nlri["link-identifiers"]?.[0]?.["link-local-id"],
    remoteId: nlri["link-identifiers"]?.[0]?.["link-remote-id"],
    topology: some(nlri["multi-topology-ids"])?.[0],
    prefix: nlri["ip-reach-prefix"],
    ...Object.assign({}, ...Object.entries(attribute).map(([key, value]) => fields[key](value))),
  });
}

describeWith({ data: ["exabgp-qa"] }, "ExaBGP's decoding cases", () => {
  it.each([1, 2, 3, 4, 5, 6, 7, 8, 9, 10])("case %d decodes to the values that it states", (number) => {
    const [kind, text, json] = readFileSync(dataPath(`exabgp-qa/bgp-ls-${number}`), "utf8").split("\n");
    const stated = JSON.parse(json);
    const update = stated.neighbor?.message.update;
    const nlri = update ? Object.values(update.announce["bgp-ls bgp-ls"]).flat()[0] : stated;
    const whole = kind.startsWith("nlri") ? announce(text) : hex(text).startsWith("ffff") ? text : message(2, text);
    expect(read(whole)).toMatchObject({ skipped: [] });
    expect(read(whole).announced).toEqual([fromExabgp(nlri, update?.attribute["bgp-ls"])]);
  });
});

describeWith({ data: ["odl-bgp"] }, "old routers, from OpenDaylight's tests", () => {
  it.each([
    ["rib-impl-bgp_hex.hex", [5, 20, 28]],
    ["util-bgp_hex.hex", [4, 13, 23]],
    ["linkstate-up.hex", [3, 3, 0]],
  ])("%s loads whole, with a metric on every link", (name, expected) => {
    const topology = topologyOf(recorded(`odl-bgp/${name}`));
    expect(counts(topology)).toEqual(expected);
    for (const link of topology.links.values()) expect(link.igpMetric).toBeTypeOf("number");
  });
});

describeWith({ data: ["frr-isis"] }, "eight FRR routers", () => {
  it("gives every router and link the values that were configured", () => {
    const network = JSON.parse(readFileSync(dataPath("frr-isis/network.json"), "utf8"));
    const topology = topologyOf(recorded("frr-isis/session.hex").slice(0, -1));
    expect(counts(topology)).toEqual([8, 32, 40]);
    for (const [name, router] of Object.entries(network.routers)) {
      const srgb = [{ start: router.srgb.base, size: router.srgb.size }];
      expect(topology.routers.find(router.loopback.split("/")[0])).toMatchObject([
        { name, id: router.system_id, nodes: [{ srgb, msd: { mpls: router.msd } }] },
      ]);
    }
    const links = new Map([...topology.links.values()].map((link) => [link.localIpv4, link]));
    for (const link of network.directed_links) {
      const { local, remote, colors = [], ...attributes } = links.get(link.local);
      expect({ ends: [local.id, remote.id], colors, ...attributes }).toMatchObject({
        ends: [link.from, link.to].map((name) => network.routers[name].system_id),
        remoteIpv4: link.remote,
        igpMetric: link.igp_metric,
        teMetric: link.te_metric,
        delayUs: link.delay_us,
        minDelayUs: link.min_delay_us,
        maxDelayUs: link.max_delay_us,
        colors: link.affinity_bits,
      });
    }
  });

  it("loses both directions of the link that fails", () => {
    expect(counts(topologyOf(recorded("frr-isis/session.hex")))).toEqual([8, 30, 40]);
  });

  it("keeps the node and the outgoing links of a router that is cut off", () => {
    const { nodes, links } = topologyOf(recorded("frr-isis/session-events.hex"));
    const at = (end) => [...links.values()].filter((link) => link[end].id === "0000.0000.0008").length;
    expect([nodes.size, at("local"), at("remote")]).toEqual([8, 4, 0]);
  });

  it.each(["session", "session-events", "session-srv6"])(
    "skips nothing of %s, and reads back what it writes of it",
    (name) => {
      const changes = recorded(`frr-isis/${name}.hex`).map((each) => read(each));
      expect(changes.flatMap(({ skipped }) => skipped)).toEqual([]);
      const objects = changes.flatMap(({ announced }) => announced);
      expect(objects.length).toBeGreaterThanOrEqual(80);
      for (const object of objects)
        expect(read(encodeAnnouncement(object)).announced).toEqual([TedObject.parse(object)]);
    },
  );
});
