import { describe, expect, it } from "vitest";
import { decodeMessage } from "../../../../lib/protocol/pcep/decode.ts";
import { encodeMessage } from "../../../../lib/protocol/pcep/encode.ts";
import { MalformedError } from "../../../../lib/protocol/pcep/error.ts";
import {
  END_POINTS,
  ero,
  LABEL_16004,
  lsp,
  lspa,
  message,
  object,
  open,
  pcReq,
  pcRpt,
  pcUpd,
  rp,
  rro,
  SRV6_HOP,
  srp,
  toHex,
  V6_ONE,
} from "../../../support/protocol/pcep-bytes.ts";
import { vectors } from "../../../support/protocol/pcep-vectors.ts";

const codes = (bytes, options?) => decodeMessage(bytes, options).faults.map(({ code }) => `${code.type}/${code.value}`);
const reportWith = (...objects) => pcRpt(srp(1), lsp(5), ...objects);
function firstReport(bytes, options?) {
  const { message, faults } = decodeMessage(bytes, options);
  expect(faults).toEqual([]);
  return message.reports[0];
}

describe.each(vectors)("$name", ({ bytes, value, options }) => {
  it("decodes", () => expect(decodeMessage(bytes, options)).toEqual({ message: value, faults: [] }));
  it("encodes", () => expect(toHex(encodeMessage(value, options))).toBe(toHex(bytes)));
});

describe("SR and SRv6 subobjects", () => {
  it.each([
    ["neither SID nor NAI", "24 04 000c", "10/6", "10/7"],
    ["an unknown NAI type", "24 0c 7001 03e84000 0a000002", "10/13"],
    ["NAI type 0 without F", "24 08 0001 03e84000", "10/11"],
    ["an NAI type with F", "24 08 1009 03e84000", "10/11"],
    ["M without an SID", "24 08 1005 0a000002", "10/11"],
    ["C without M", "24 08 000a 00000004", "10/11"],
    ["the A flag without its block", "24 08 0019 03e84000", "10/11"],
    ["a block without the A flag", "24 0c 0009 03e84000 00000080", "10/11"],
    ["a length of 0", "24 00 0009", "10/11"],
    ["a length past the object", "24 10 0009 03e84000", "10/11"],
    ["SRv6 with neither SID nor NAI", "28 08 0003 00000001", "10/42", "10/35"],
    ["SRv6 with an IPv4 NAI", `28 1c 1000 00000001 ${V6_ONE} 0a000002`, "10/41"],
    ["SRv6 with T and no structure", `28 18 0006 00000001 ${V6_ONE}`, "10/11"],
    ["SRv6 with spare bytes", `28 1c 0012 00800001 ${V6_ONE} 00000080`, "10/11"],
    ["an SID structure over 128 bits", `28 20 0006 00000001 ${V6_ONE} 40400100 00000000`, "10/37"],
  ])("refuses %s", (_, hops, inEro, inRro = inEro) => {
    expect(codes(reportWith(ero(hops)))).toEqual([inEro]);
    expect(codes(reportWith(ero(), rro(hops)))).toEqual([inRro]);
  });

  it.each([
    ["SR among other subobjects", `01 08 0a000001 20 00 ${LABEL_16004}`, "10/5", "10/10"],
    ["labels with indexes", `${LABEL_16004} 24 08 0008 00000004`, "10/20"],
    ["labels with bare NAIs", `${LABEL_16004} 24 08 1004 0a000002`, "10/20"],
    ["SRv6 among other subobjects", `${SRV6_HOP} 01 08 0a000001 20 00`, "10/43", "10/36"],
  ])("refuses %s in an update and in an RRO, but not in a report's ERO", (_, hops, inEro, inRro = inEro) => {
    expect(codes(pcUpd(srp(1), lsp(1), ero(hops)))).toEqual([inEro]);
    expect(codes(reportWith(ero(), rro(hops)))).toEqual([inRro]);
    expect(codes(reportWith(ero(hops)))).toEqual([]);
  });

  it("refuses a loose adjacency SID index", () => {
    expect(codes(reportWith(ero("a4 10 3000 00000004 0a010100 0a010101")))).toEqual(["10/11"]);
  });

  // RFC 8664 §5.2.1: the NAI type, and the length with an SID.
  it.each([
    [1, 12],
    [2, 24],
    [3, 16],
    [4, 40],
    [5, 24],
    [6, 48],
  ])("checks the length of NAI type %i, with and without S and A", (type, length) => {
    const hop = (flags, bytes) =>
      reportWith(ero(toHex(Buffer.from([36, bytes, type << 4, flags])), "01".repeat(bytes - 4)));
    for (const [flags, right] of [
      [0x01, length],
      [0x04, length - 4],
      [0x11, length + 4],
      [0x14, length],
    ]) {
      expect(codes(hop(flags, right))).toEqual([]);
      expect(codes(hop(flags, right - 4))).toEqual(["10/11"]);
      expect(codes(hop(flags, right + 4))).toEqual(flags & 0x10 ? [] : ["10/11"]);
    }
  });

  it("ignores the rest of a longer extension block", () => {
    const { ero: hops } = firstReport(reportWith(ero("24 10 0019 03e84000 ffffff80 deadbeef", LABEL_16004)));
    expect(hops).toEqual([
      { kind: "sr", label: 16004, algorithm: 128 },
      { kind: "sr", label: 16004 },
    ]);
  });

  it("ignores the algorithm of a block that another flag brought", () => {
    expect(firstReport(reportWith(ero("24 0c 0029 03e84000 00000080"))).ero).toEqual([{ kind: "sr", label: 16004 }]);
  });

  it("ignores an SRv6 algorithm without the A flag", () => {
    expect(firstReport(reportWith(ero(`28 18 0002 0080 0001 ${V6_ONE}`))).ero[0].algorithm).toBeUndefined();
  });

  it("takes an NAI type with no NAI from a peer that speaks draft 08", () => {
    expect(firstReport(reportWith(ero("24 08 1009 03e84000")), { draftSr: true }).ero).toEqual([
      { kind: "sr", label: 16004 },
    ]);
  });
});

describe("a message with several items", () => {
  it("loses only the faulty request, and names it", () => {
    const { message, faults } = decodeMessage(pcReq(rp(1), END_POINTS, rp(2), rp(3), END_POINTS));
    expect(message.requests.map(({ rp }) => rp.id)).toEqual([1, 3]);
    expect(faults).toMatchObject([{ code: { type: 6, value: 3 }, rp: { id: 2 } }]);
  });

  it("loses only the faulty report, and names it", () => {
    const { message, faults } = decodeMessage(pcRpt(lsp(1), ero(), srp(9), lsp(2), ero("24 04 000c"), lsp(3), ero()));
    expect(message.reports.map(({ lsp }) => lsp.plspId)).toEqual([1, 3]);
    expect(faults).toMatchObject([{ code: { type: 10, value: 6 }, srp: { id: 9 }, lsp: { plspId: 2 } }]);
  });

  it("lays an SVEC's fault on the requests that it names", () => {
    const svec = object("0b 10", "00000001 00000002") + object("63 12");
    const { message, faults } = decodeMessage(pcReq(svec, rp(1), END_POINTS, rp(2), END_POINTS));
    expect(message.requests.map(({ rp }) => rp.id)).toEqual([1]);
    expect(faults).toMatchObject([{ code: { type: 3, value: 1 }, rp: { id: 2 } }]);
  });
});

describe("the grammar", () => {
  const request = (...objects) => pcReq(rp(1), END_POINTS, ...objects);
  const association = (body) => reportWith(object("28 10", body), ero());
  const policy = `0000 0000 0006 0001 0a000001 001f 0008 0000004d 0a000002 0039 001c ${"00".repeat(28)}`;

  it.each([
    ["a request without an RP", pcReq(END_POINTS), "6/1"],
    ["an empty PCReq", pcReq(), "6/1"],
    ["request ID 0", pcReq(rp(0), END_POINTS), "8/0"],
    ["an RP without its P flag", pcReq(object("02 10", "00000000 00000001"), END_POINTS), "10/1"],
    ["the P2MP flag", pcReq(object("02 12", "00001000 00000001"), END_POINTS), "16/2"],
    ["P2MP endpoints", pcReq(rp(1), object("04 32", "00000001 0a000001 0a000002")), "16/2"],
    [
      "a reoptimisation of bandwidth with no RRO",
      pcReq(object("02 12", "00000008 00000001"), END_POINTS, object("05 10", "447a0000")),
      "6/2",
    ],
    ["an unknown class with P", request(object("63 12")), "3/1"],
    ["an unknown type with P", request(object("06 22", "00000000 00000000")), "3/2"],
    ["LOAD-BALANCING with P", request(object("0e 12", "00000003 00000000")), "4/1"],
    ["generalized bandwidth with P", request(object("05 32", "00000000")), "4/6"],
    ["another vendor's information with P", request(object("22 12", "00000a4c")), "4/2"],
    ["a metric that is not a number", request(object("06 12", "00000101 7fc00000")), "10/11"],
    ["a prefix longer than its address", request(object("11 10", "00000000 01 08 0a000001 21 01")), "10/11"],
    ["a short SR-Algorithm TLV", request(lspa("0042 0002 0000 0000")), "10/11"],
    ["a report without an LSP", pcRpt(srp(1), ero()), "6/8"],
    ["a report without an ERO", reportWith(), "6/9"],
    ["a P2MP report", pcRpt(object("20 10", "00005100"), ero()), "19/11"],
    ["an update without an SRP", pcUpd(lsp(5), ero()), "6/10"],
    ["an update without an ERO", pcUpd(srp(1), lsp(5)), "6/9"],
    ["a disjoint group without its configuration", association("0000 0000 0002 0001 0a000001"), "6/15"],
    [
      "a disjoint group with another objective",
      association("0000 0000 0002 0001 0a000001 002e 0004 00000001 0004 0002 0001 0000"),
      "10/32",
    ],
    [
      "an SR Policy without a candidate path",
      association("0000 0000 0006 0001 0a000001 001f 0008 0000004d 0a000002"),
      "6/21",
    ],
    ["an SR Policy of colour 0", association(policy.replace("0000004d", "00000000")), "26/20"],
    ["two SR Policies", reportWith(object("28 10", policy), object("28 10", policy), ero()), "26/7"],
    ["an empty list of setup types", open("0022 0004 00000000"), "10/11"],
  ])("answers %s", (_, bytes, code) => expect(codes(bytes)).toEqual([code]));

  it("keeps an unknown object that may be ignored", () => {
    const [{ attributes }] = decodeMessage(request(object("63 10", "01020304"))).message.requests;
    expect(attributes).toEqual([{ kind: "unknown", objectClass: 99, objectType: 1, hex: "01020304" }]);
  });

  it("heeds the P flag in a report only when both sides relax", () => {
    const bytes = pcRpt(lsp(5, "20 12"), object("07 12"), object("63 12"));
    expect(codes(bytes)).toEqual([]);
    expect(codes(bytes, { relax: true })).toEqual(["3/1"]);
    expect(codes(pcRpt(lsp(5, "20 12"), ero()), { relax: true })).toEqual(["10/1"]);
  });

  it("does not fail over IOS XR's bandwidth of type 5 or its metric of type 4", () => {
    expect(codes(request(object("05 52", "00000000"), object("06 12", "00000104 41200000")))).toEqual([]);
  });

  it("reads only the first SR-Algorithm TLV", () => {
    const { intended } = firstReport(reportWith(ero(), lspa("0042 0004 00000180 0042 0004 00000081")));
    expect(intended[0].srAlgorithm).toEqual({ algorithm: 128, strict: true });
    expect(intended[0].otherTlvs).toBeUndefined();
  });

  it("takes a removal and the end of synchronisation without an ERO", () => {
    expect(codes(pcRpt(object("20 10", "00005004"), object("20 10", "00000000")))).toEqual([]);
  });

  it("takes all attributes as intended when an LSPA and nothing else surrounds a final RRO", () => {
    const report = firstReport(reportWith(ero(), lspa(), object("06 10", "0000010c 459c4000"), rro()));
    expect(report).toMatchObject({ actual: [], intended: [{ kind: "lspa" }, { kind: "metric" }] });
  });

  it("finds the request of a cancellation that puts its RP last", () => {
    const { groups } = decodeMessage(message(5, object("0c 10", "00000101"), rp(4))).message;
    expect(groups).toMatchObject([{ rps: [{ id: 4 }], notifications: [{ type: 1, value: 1 }] }]);
  });

  it("prefers the RFC's SR capability to the draft's", () => {
    const bytes = open("001a 0004 00000005 0022 0010 00000001 01000000 001a 0004 0000040a");
    expect(decodeMessage(bytes).message.open.capabilities.sr).toEqual({ msd: 10, algorithm: true, layout: "both" });
  });

  it.each([
    "2002",
    "40020004",
    "20020008",
    "2002000800000000",
    "200a000820100000",
    "200a000c2010000600000000",
    "200a000820100010",
  ])("calls %s malformed", (text) => expect(() => decodeMessage(Buffer.from(text, "hex"))).toThrow(MalformedError));
});

describe("the encoder", () => {
  const encodeEro = (hops) => () =>
    encodeMessage({
      kind: "update",
      updates: [{ srp: { id: 1, setupType: 1 }, lsp: { plspId: 1 }, associations: [], ero: hops, attributes: [] }],
    });

  it.each([
    ["a label over 20 bits", [{ kind: "sr", label: 1 << 20 }]],
    [
      "an adjacency of two address families",
      [{ kind: "sr", label: 16, nai: { kind: "adjacency", local: "10.0.0.1", remote: "::1" } }],
    ],
    ["an SRv6 SID that is an IPv4 address", [{ kind: "srv6", behavior: 1, sid: "10.0.0.1" }]],
    ["a hop with neither SID nor NAI", [{ kind: "sr" }]],
    ["a message over 65,535 bytes", Array(9000).fill({ kind: "sr", label: 16 })],
  ])("refuses %s", (_, hops) => expect(encodeEro(hops)).toThrow(RangeError));
});
