import fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  BgpError,
  decodeBgp,
  encodeAnnouncement,
  encodeWithdrawal,
  explainBgp,
} from "../../../../lib/protocol/bgp-ls/index.ts";
import { TedObject } from "../../../../lib/ted/objects.ts";
import {
  AS_PATH,
  announce,
  bytes,
  isisNode,
  KEEPALIVE,
  linkNlri,
  linkState,
  message,
  nodeNlri,
  open,
  prefixNlri,
  reach,
  tlv,
  uint,
  update,
} from "../../../support/protocol/bgp-bytes.ts";
import { samples } from "../../../support/protocol/bgp-ls-samples.ts";
import { objectOf, read } from "./read.ts";

describe.each(samples)("$name", ({ nlri, tlvs, object }) => {
  it("decodes", () => {
    expect(read(announce(nlri, ...tlvs))).toStrictEqual({
      announced: [object],
      withdrawn: [],
      endOfRib: false,
      skipped: [],
    });
    expect(TedObject.parse(object)).toEqual(object);
  });

  it("encodes", () => {
    const encoded = decodeBgp(encodeAnnouncement(object));
    expect(encoded.reach.nlri).toEqual(bytes(nlri));
    expect(encoded.linkState ?? bytes()).toEqual(bytes(...tlvs));
    expect(decodeBgp(encodeWithdrawal(object)).unreach).toEqual(bytes(nlri));
  });
});

describe("a TLV that cannot be used is skipped alone", () => {
  it.each([
    ["a bandwidth that is not a number", tlv(1089, "7fc00000"), 1089],
    ["an infinite bandwidth", tlv(1118, "7f800000"), 1118],
    ["a negative bandwidth", tlv(1091, "bf800000".repeat(8)), 1091],
    ["an empty name", tlv(1098), 1098],
    ["an SID of two bytes", tlv(1099, "30 00 0000 0001"), 1099],
    ["1,025 SRLGs", tlv(1096, "00000001".repeat(1025)), 1096],
    ["colour 4096", tlv(1173, "00000000".repeat(128), "00000001"), 1173],
    ["a generic metric of the TE type", tlv(1056, "02 000001"), 1056],
    ["an ASLA whose sub-TLV is cut short", tlv(1122, "00 00 0000 0444 0004 00"), 1122],
    ["a second IGP metric", tlv(1095, "63"), 1095],
  ])("%s", (_, bad, type) => {
    const { announced, skipped } = read(announce(linkNlri(), tlv(1095, "0a"), bad, tlv(1104, "05dc")));
    expect(announced).toEqual([{ ...objectOf(linkNlri()), igpMetric: 10, mtu: 1500, unknownTlvs: [type] }]);
    expect(skipped).toEqual([expect.stringContaining(`TLV ${type}`)]);
  });
});

describe("an NLRI that cannot be used is skipped alone", () => {
  it.each([
    [nodeNlri(isisNode(1) + isisNode(2)), "twice"],
    [nodeNlri(tlv(512, "0000fde8")), "lacks a router ID"],
    [nodeNlri(tlv(515, "0102030405")), "wrong length"],
    [nodeNlri(isisNode(1), "63"), "protocol 99"],
    [prefixNlri(isisNode(1), tlv(265, "21 0a00000000")), "wrong length"],
    [prefixNlri(isisNode(1), ""), "lacks TLV 265"],
    [tlv(2, "02"), "cut short"],
  ])("case %#", (bad, cause) => {
    const { announced, skipped } = read(announce(bad + nodeNlri()));
    expect(announced).toEqual([objectOf(nodeNlri())]);
    expect(skipped).toEqual([expect.stringContaining(cause)]);
  });
});

describe("a FAD that is not understood in full stays, marked unsupported", () => {
  it.each([
    ["an unknown sub-TLV", tlv(1057, "00"), [1057]],
    ["a sub-TLV that we have no use for elsewhere", tlv(1094, "00"), [1094]],
    ["a mask of three bytes", tlv(1040, "000001"), [1040]],
    ["a constraint given twice", tlv(1041, "00000001") + tlv(1041, "00000002"), [1041]],
    ["an exporter that names no type", tlv(1046, "02"), [1046]],
    ["a sub-TLV past the end", "0410 0008 00", [1039]],
  ])("%s", (_, sub, unsupported) => {
    expect(objectOf(nodeNlri(), tlv(1039, "80 00 00 64", sub)).fads).toMatchObject([{ algorithm: 128, unsupported }]);
  });
});

it("takes a prefix's metric from the link's metric TLV, unless its own is there", () => {
  const [link, own] = [tlv(1095, "00000a"), tlv(1155, "00000014")];
  const metrics = [[link], [link, own], [own, link]].map((tlvs) => objectOf(prefixNlri(), ...tlvs).metric);
  expect(metrics).toEqual([10, 20, 20]);
});

it("ignores a reference bandwidth of zero, as routers do", () => {
  expect(objectOf(nodeNlri(), tlv(1039, "80 03 00 64", tlv(1051, "00".repeat(9)))).fads).toEqual([
    { algorithm: 128, metricType: 3, calculationType: 0, priority: 100 },
  ]);
});

it("takes the first 32 colours from the plain admin group, in either order, and reports a difference", () => {
  const both = [tlv(1088, "00000001"), tlv(1173, "00000002 00000001")];
  for (const tlvs of [both, both.toReversed()]) {
    expect(read(announce(linkNlri(), ...tlvs))).toMatchObject({
      announced: [{ colors: [0, 32] }],
      skipped: [expect.stringContaining("differs")],
    });
  }
});

it("keeps an ASLA with no bit set apart from one with no masks", () => {
  expect(objectOf(linkNlri(), tlv(1122, "04 00 0000 00000000"), tlv(1122, "00 00 0000")).aslas).toEqual([
    { applications: [] },
    {},
  ]);
});

it("leaves out the anomalous flag, topology 0, a prefix's trailing bits and a pseudonode number of 0", () => {
  expect(objectOf(linkNlri(), tlv(1114, "80000005")).delayUs).toBe(5);
  expect(objectOf(prefixNlri(tlv(515, "00000000000100"), tlv(263, "0000") + tlv(265, "1e 0a000103")))).toStrictEqual({
    type: "prefix",
    protocol: "isis-l2",
    node: { id: "0000.0000.0001" },
    prefix: "10.0.1.0/30",
  });
});

it("cuts a name at a NUL and at 255 bytes, and a list at 1,024 entries", () => {
  expect(objectOf(nodeNlri(), tlv(1026, "6100ff")).name).toBe("a");
  const node = objectOf(nodeNlri(), tlv(1026, "61".repeat(300)), tlv(1028, "0a000001").repeat(1030));
  expect([node.name.length, node.routerIds.length, node.unknownTlvs]).toEqual([255, 1024, [1028]]);
});

it("withdraws what an UPDATE without an ORIGIN announces", () => {
  expect(read(update(reach(nodeNlri()), AS_PATH, linkState(tlv(1026, "61"))))).toMatchObject({
    announced: [],
    withdrawn: [objectOf(nodeNlri())],
    skipped: ["ORIGIN is missing, so the UPDATE is treated as a withdrawal"],
  });
});

it("refuses to encode a router ID that BGP-LS cannot hold", () => {
  expect(() => encodeAnnouncement({ type: "node", protocol: "isis-l2", node: { id: "ams1" } })).toThrow(/"ams1"/);
});

describe("damaged input", () => {
  const runs = {
    seed: Number(process.env.FLEXPCE_FUZZ_SEED ?? 1),
    numRuns: Number(process.env.FLEXPCE_FUZZ_RUNS ?? 3000),
  };
  const fitsSchemas = (input) => {
    explainBgp(input);
    try {
      const { announced, withdrawn } = read(input);
      for (const object of [...announced, ...withdrawn]) expect(TedObject.parse(object)).toEqual(object);
    } catch (error) {
      if (!(error instanceof BgpError)) throw error;
    }
  };

  it("gives a BgpError or objects that fit the schemas, whatever bytes change", () => {
    const messages = [open(), ...samples.map(({ nlri, tlvs }) => announce(nlri, ...tlvs))];
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
    const damage = (text, changes) => {
      const input = bytes(text);
      for (const [at, byte] of changes) input[18 + (at % (input.length - 18))] = byte;
      fitsSchemas(input);
    };
    fc.assert(fc.property(fc.constantFrom(...messages), edits, damage), runs);
  }, 3_600_000);

  it("gives objects that fit the schemas, whatever a known TLV holds", () => {
    const places = samples.flatMap(({ nlri, tlvs }) =>
      tlvs.map((each) => [nlri, Number.parseInt(each.slice(0, 4), 16)]),
    );
    const fill = ([nlri, type], value) =>
      fitsSchemas(bytes(announce(nlri, tlv(type, Buffer.from(value).toString("hex")))));
    fc.assert(fc.property(fc.constantFrom(...places), fc.uint8Array({ maxLength: 34, size: "max" }), fill), runs);
  }, 3_600_000);
});

describe("explainBgp", () => {
  it("shows each TLV with its bytes and its meaning", () => {
    expect(
      explainBgp(
        bytes(announce(nodeNlri(), tlv(1026, "721b"), tlv(1036, "0000 0003e8", tlv(1161, "003a98")), tlv(65000, "01"))),
      ),
    ).toEqual({
      problems: [],
      lines: [
        "UPDATE, 101 bytes",
        "  next hop: 192.0.2.1",
        "  announce node",
        "    protocol: isis-l2",
        "    node",
        "      id: 0000.0000.0001",
        "  BGP-LS Attribute, for each isis-l2 node",
        "    TLV 1026 (node name): 721b",
        "      name: r\\u001b",
        "    TLV 1036 (sr local block): 00000003e804890003003a98",
        "      srlb",
        "        start: 15000",
        "        size: 1000",
        "    TLV 65000: 01",
        "      skipped: TLV 65000 is not understood",
      ],
    });
  });

  it.each([
    [open({ hold: 1 }), "unacceptable hold time (2/6)"],
    [KEEPALIVE + open().slice(0, -4), "length of 37 bytes, but there are 35"],
    [message(2, "0000 0009"), "malformed attribute list (3/1)"],
    [announce(linkNlri(), tlv(1092, "01")), "TLV 1092 (te metric) has a wrong length"],
    [announce(linkNlri(), "0444 0009"), "the attribute is discarded"],
    [uint(0, 19), "the marker is not all ones"],
    ["", "there are 0"],
  ])("names what is wrong, case %#", (text, problem) => {
    expect(explainBgp(bytes(text)).problems).toEqual([expect.stringContaining(problem)]);
  });

  it("takes an UPDATE without its header", () => {
    expect(explainBgp(bytes(announce(nodeNlri())).subarray(19)).lines).toContain("  announce node");
  });
});
