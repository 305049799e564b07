// What real speakers do, in bytes of our own making.
import { expect, it } from "vitest";
import { isPseudonode } from "../../../../lib/ted/identity.ts";
import {
  AS_PATH,
  announce,
  attribute,
  END_OF_RIB,
  ip,
  isisNode,
  linkNlri,
  linkState,
  nodeNlri,
  ORIGIN,
  prefixNlri,
  reach,
  tlv,
  uint,
  unreach,
  update,
} from "../../../support/protocol/bgp-bytes.ts";
import { objectOf, read, topologyOf } from "./read.ts";

const [r1, r2] = [isisNode(1), isisNode(2)];
const ospfNode = (id, area = "0.0.0.0") => tlv(514, ip(area)) + tlv(515, id);
const names = (routers) => routers.map(({ name }) => name);

it("keys an object by its whole NLRI: parallel links, levels, topologies, instances and unknown descriptors", () => {
  const links = [
    linkNlri(),
    linkNlri(r1, r2, tlv(259, ip("10.0.0.1"))),
    linkNlri(r1, r2, tlv(259, ip("10.0.0.5"))),
    linkNlri(r1, r2, tlv(258, "00000001 00000002")),
    linkNlri(r1, r2, "", "01"),
    linkNlri(r1, r2, tlv(263, "0002")),
    linkNlri(r1, r2, tlv(65000, "01")),
    tlv(2, "02", uint(1, 8), tlv(256, r1), tlv(257, r2)),
  ];
  const announced = links.map((link) => announce(link));
  expect(topologyOf(announced).links.size).toBe(8);
  for (const link of links) expect(topologyOf([...announced, update(unreach(link))]).links.size).toBe(7);
});

it("lists repeated SRGB ranges, router IDs and FADs", () => {
  const range = (start) => tlv(1034, "8000 000064", tlv(1161, uint(start, 3)));
  const tlvs = [
    range(100),
    range(900),
    tlv(1028, ip("1.1.1.1")),
    tlv(1028, ip("1.1.1.2")),
    tlv(1039, "80000001"),
    tlv(1039, "81000001"),
  ];
  expect(objectOf(nodeNlri(), ...tlvs)).toMatchObject({
    srgb: [{ start: 100 }, { start: 900 }],
    routerIds: ["1.1.1.1", "1.1.1.2"],
    fads: [{ algorithm: 128 }, { algorithm: 129 }],
  });
});

it("lists repeated SIDs, and takes index 0 as a value", () => {
  expect(objectOf(prefixNlri(), tlv(1158, "0000 0000 00000000"), tlv(1158, "0080 0000 00000001")).sids).toEqual([
    { algorithm: 0, index: 0 },
    { algorithm: 128, index: 1 },
  ]);
});

it("tells an adjacency SID's label from an index by the length, whatever V and L say", () => {
  expect(objectOf(linkNlri(), tlv(1099, "00 00 0000 f05dc0"), tlv(1099, "30 00 0000 00000007")).adjacencySids).toEqual([
    { label: 24000 },
    { index: 7 },
  ]);
});

it.each([
  ["IS-IS", "02"],
  ["OSPFv2", "03"],
  ["OSPFv3", "06"],
])(
  "tells a prefix SID's label from an index by V and L in %s, since older IOS XR's index has three bytes",
  (_, protocol) => {
    const sidsIn = (...tlvs) => objectOf(prefixNlri(r1, undefined, protocol), ...tlvs).sids;
    // Type, length, flags, algorithm, two reserved bytes, value.
    expect(sidsIn("0486 0007 00 00 0000 000065")).toEqual([{ algorithm: 0, index: 101 }]);
    expect(sidsIn("0486 0008 00 00 0000 00000065")).toEqual([{ algorithm: 0, index: 101 }]);
    expect(sidsIn("0486 0007 0c 00 0000 f03ee5")).toEqual([{ algorithm: 0, label: 16101 }]);
    expect(sidsIn("0486 0008 0c 00 0000 00003ee5")).toEqual([{ algorithm: 0, label: 16101 }]);
    // V without L says nothing.
    expect(sidsIn("0486 0007 08 00 0000 003ee5")).toEqual([{ algorithm: 0, label: 16101 }]);
    expect(sidsIn("0486 0008 08 00 0000 00000065")).toEqual([{ algorithm: 0, index: 101 }]);
    expect(sidsIn("0487 000f 00 00 0001", "0486 0007 00 00 0000 000065")).toEqual([
      { algorithm: 0, index: 101, mapped: true },
    ]);
    expect(sidsIn("0486 0006 00 00 0000 0065")).toBeUndefined();
  },
);

it.each([
  ["IS-IS", "02", { node: true, noPhp: true }, { readvertised: true, node: true }],
  ["OSPFv2", "03", { noPhp: true, mapped: true }, { node: true }],
  ["OSPFv3", "06", { noPhp: true, mapped: true }, { node: true }],
])("reads the same flag bits as %s means them", (_, protocol, sid, flags) => {
  const prefix = objectOf(prefixNlri(r1, undefined, protocol), tlv(1158, "60 00 0000 00000001"), tlv(1170, "60"));
  expect([prefix.sids, prefix.flags]).toEqual([[{ algorithm: 0, index: 1, ...sid }], flags]);
});

it("reads an IGP metric of one, two or three bytes, and does not mask one byte to six bits", () => {
  expect(["64", "012c", "011170"].map((value) => objectOf(linkNlri(), tlv(1095, value)).igpMetric)).toEqual([
    100, 300, 70000,
  ]);
});

it("reads a TE metric of three bytes, in attribute 99 or in a transitive attribute 29", () => {
  for (const old of [attribute(0x80, 99, tlv(1092, "000014")), attribute(0xc0, 29, tlv(1092, "000014"))]) {
    expect(read(update(reach(linkNlri()), ORIGIN, AS_PATH, old)).announced).toMatchObject([{ teMetric: 20 }]);
  }
});

it("prefers attribute 29 to 99, in either order", () => {
  const both = [attribute(0x80, 99, tlv(1095, "01")), linkState(tlv(1095, "02"))];
  for (const attributes of [both, both.toReversed()]) {
    expect(read(update(reach(linkNlri()), ORIGIN, AS_PATH, ...attributes)).announced).toMatchObject([{ igpMetric: 2 }]);
  }
});

it("takes an IPv6 next hop, with or without a link-local one", () => {
  for (const hop of [`10${"20".repeat(16)}`, `20${"20".repeat(32)}`]) {
    expect(read(update(attribute(0x80, 14, "4004 47", hop, "00", nodeNlri()), ORIGIN, AS_PATH)).announced).toHaveLength(
      1,
    );
  }
});

it("takes the link-state attribute before the NLRI, or none at all", () => {
  expect(read(update(linkState(tlv(1095, "0a")), ORIGIN, AS_PATH, reach(linkNlri()))).announced).toMatchObject([
    { igpMetric: 10 },
  ]);
  expect(read(update(ORIGIN, AS_PATH, reach(linkNlri()))).announced).toEqual([
    { type: "link", protocol: "isis-l2", local: { id: "0000.0000.0001" }, remote: { id: "0000.0000.0002" } },
  ]);
});

it("takes many NLRIs in one UPDATE that both announces and withdraws", () => {
  const attributes = [
    reach(linkNlri(r1, r2), linkNlri(r2, r1)),
    unreach(nodeNlri()),
    ORIGIN,
    AS_PATH,
    linkState(tlv(1095, "0a")),
  ];
  expect(read(update(...attributes))).toMatchObject({
    announced: [
      { local: { id: "0000.0000.0001" }, igpMetric: 10 },
      { local: { id: "0000.0000.0002" }, igpMetric: 10 },
    ],
    withdrawn: [{ type: "node" }],
  });
});

it("skips unknown NLRI types and TLVs, and an old TLV on a code point that now means something else", () => {
  const tlvs = [tlv(65000, "00"), tlv(1104, "00000001"), tlv(1094, "80"), tlv(1095, "0a")];
  expect(read(announce(tlv(5, "09") + linkNlri(), ...tlvs))).toMatchObject({
    announced: [{ igpMetric: 10, unknownTlvs: [65000, 1104] }],
    skipped: [
      "NLRI type 5 is not understood",
      "TLV 65000 is not understood",
      "TLV 1104 (link mtu) has a wrong length",
      "TLV 1094 (mpls protocol mask) is not used",
    ],
  });
});

it("keeps the object, bare, when its attribute is malformed", () => {
  expect(objectOf(linkNlri(), tlv(1095, "0a"), "0444 0009 00")).toEqual(objectOf(linkNlri()));
});

it("joins a border router's levels, with its router ID in only one", () => {
  const { routers } = topologyOf([
    announce(nodeNlri(r1, "01"), tlv(1026, "6162")),
    announce(nodeNlri(r1, "02"), tlv(1028, ip("10.255.0.1"))),
  ]);
  expect(routers.all).toMatchObject([{ name: "ab", routerIds: ["10.255.0.1"], nodes: [{}, {}] }]);
});

it("does not give a border router the prefixes that it re-advertises with their SIDs", () => {
  const { routers } = topologyOf([
    announce(prefixNlri(r1, undefined, "01"), tlv(1155, "0000000a"), tlv(1158, "40 00 0000 00000001")),
    announce(prefixNlri(r2, undefined, "02"), tlv(1155, "00000014"), tlv(1158, "e0 00 0000 00000001")),
  ]);
  expect(names(routers.find("10.255.0.1"))).toEqual(["0000.0000.0001"]);
});

it("joins an OSPF router's areas, and finds it by its descriptor alone", () => {
  const { routers } = topologyOf(
    ["0.0.0.0", "0.0.0.1"].map((area) => announce(nodeNlri(ospfNode(ip("10.0.0.1"), area), "03"))),
  );
  expect(routers.find("10.0.0.1")).toMatchObject([{ nodes: [{}, {}] }]);
});

it("takes a link before its nodes, and one direction before the other", () => {
  const first = announce(linkNlri(r1, r2));
  expect(names(topologyOf([first]).routers.all)).toEqual(["0000.0000.0001", "0000.0000.0002"]);
  expect(
    names(topologyOf([first, announce(linkNlri(r2, r1)), announce(nodeNlri(r1), tlv(1026, "61"))]).routers.all),
  ).toEqual(["a", "0000.0000.0002"]);
});

it("takes descriptors with no AS number, a node with no algorithm list, and colours as extended groups alone", () => {
  expect(objectOf(nodeNlri())).toStrictEqual({ type: "node", protocol: "isis-l2", node: { id: "0000.0000.0001" } });
  expect(objectOf(linkNlri(), tlv(1173, "00000006 00000100")).colors).toEqual([1, 2, 40]);
});

it("takes links that come after End-of-RIB", () => {
  expect(topologyOf([announce(linkNlri(r1, r2)), END_OF_RIB, announce(linkNlri(r2, r1))]).links.size).toBe(2);
});

it("knows a pseudonode by its 7-byte IS-IS ID or its 8-byte OSPF ID", () => {
  const nodes = [nodeNlri(tlv(515, "00000000000102")), nodeNlri(ospfNode("0a000001 0a010102"), "03"), nodeNlri()].map(
    (nlri) => objectOf(nlri).node,
  );
  expect(nodes.map((node) => [node.id, isPseudonode(node)])).toEqual([
    ["0000.0000.0001.02", true],
    ["10.0.0.1-10.1.1.2", true],
    ["0000.0000.0001", false],
  ]);
});
