import { describe, expect, it } from "vitest";
import { examine } from "../../../lib/analysis/doctor/doctor.ts";
import { PathSettings } from "../../../lib/model/request.ts";
import { PathEngine } from "../../../lib/path/engine.ts";
import { SimulatedNetwork } from "../../../lib/sim/index.ts";
import { routerAddress } from "../../../lib/ted/routers.ts";
import { Topology } from "../../../lib/ted/topology.ts";

const [INTERFACE, LOOPBACK, OTHER] = ["10.1.1.2", "192.0.2.2", "192.0.2.102"];
const NODE_SID = { sids: [{ algorithm: 0, index: 2, node: true }] };
const at = (system, protocol = "isis-l2") => ({ protocol, node: { id: `0000.0000.000${system}` } });
const node = (fields = {}, system = 2) => ({
  type: "node",
  ...at(system),
  routerIds: [INTERFACE, LOOPBACK],
  ...fields,
});
const host = (address, fields = {}, system = 2) => ({
  type: "prefix",
  ...at(system),
  prefix: `${address}/${address.includes(":") ? 128 : 32}`,
  metric: 0,
  ...fields,
});
const routerIn = (...objects) => Topology.of(objects).routers.byId("0000.0000.0002");

describe("a router's address", () => {
  it.each([
    ["the router ID with its node SID", [host(INTERFACE), host(LOOPBACK, NODE_SID)], LOOPBACK],
    ["that of its node SID, though it is no router ID", [host(LOOPBACK), host(OTHER, NODE_SID)], OTHER],
    ["a router ID, of two with node SIDs", [host(OTHER, NODE_SID), host(LOOPBACK, NODE_SID)], LOOPBACK],
    [
      "that of algorithm 0",
      [host(INTERFACE, { sids: [{ algorithm: 128, index: 9, node: true }] }), host(LOOPBACK, NODE_SID)],
      LOOPBACK,
    ],
    ["a loopback, where it has no node SID", [host(LOOPBACK)], LOOPBACK],
    ["never a shared one", [host(LOOPBACK), host(OTHER, NODE_SID), host(OTHER, NODE_SID, 3)], LOOPBACK],
    ["never one that it passes on", [host(LOOPBACK), host(OTHER, { ...NODE_SID, down: true })], LOOPBACK],
    ["its first router ID, where nothing tells", [], INTERFACE],
  ])("is %s", (_, prefixes, address) => {
    expect(routerAddress(routerIn(node(), ...prefixes), false)).toBe(address);
  });

  it("is chosen in each family", () => {
    const router = routerIn(node(), host("2001:db8::2", NODE_SID), host(LOOPBACK, NODE_SID));
    expect([routerAddress(router, false), routerAddress(router, true)]).toEqual([LOOPBACK, "2001:db8::2"]);
  });

  it("names a router that has no name, and leaves the order of its router IDs, on which stored keys rest", () => {
    expect(routerIn(node(), host(LOOPBACK, NODE_SID))).toMatchObject({
      name: LOOPBACK,
      routerIds: [INTERFACE, LOOPBACK],
    });
  });

  it("is what the simulator uses", () => {
    expect(new SimulatedNetwork([node({ name: "r2" }), host(LOOPBACK, NODE_SID)]).address("r2")).toBe(LOOPBACK);
  });

  it("names the router in the NAI of an unnumbered link", () => {
    const link = (from, to) => ({
      type: "link",
      protocol: "isis-l2",
      local: at(from).node,
      remote: at(to).node,
      localId: from,
      remoteId: to,
      igpMetric: 10,
      adjacencySids: [{ label: 24000 }],
    });
    const head = node({ name: "r1", routerIds: ["192.0.2.1"] }, 1);
    const topology = Topology.of([head, node({ name: "r2" }), host(LOOPBACK, NODE_SID), link(1, 2), link(2, 1)]);
    const { segments } = new PathEngine(topology, PathSettings.parse({})).compute({ head: "r1", tail: "r2" });
    expect(segments).toMatchObject([{ nai: { type: "unnumbered", localNode: "192.0.2.1", remoteNode: LOOPBACK } }]);
  });
});

it.each([
  ["on its router ID, where TLV 1170 is lost", LOOPBACK, undefined, []],
  ["on another address, where TLV 1170 is lost", OTHER, undefined, ["no-node-sid"]],
  ["on its router ID, where TLV 1170 has N clear", LOOPBACK, {}, ["no-node-sid"]],
])("judges an OSPF router's SID %s", (_, address, flags, kinds) => {
  const ospf = { protocol: "ospfv2", node: { id: LOOPBACK, area: "0.0.0.0" } };
  const topology = Topology.of([
    { type: "node", ...ospf, srgb: [{ start: 16000, size: 100 }] },
    host(address, { ...ospf, flags, sids: [{ algorithm: 0, index: 2 }] }),
  ]);
  expect(examine(topology).map(({ kind }) => kind)).toEqual(kinds);
});
