import { describe, expect, it } from "vitest";
import { decodeMessage } from "../../../../lib/protocol/pcep/decode.ts";
import { pceCapabilities } from "../../../../lib/protocol/pcep/objects/capabilities.ts";
import {
  END_POINTS,
  ero,
  LABEL_16004,
  lsp,
  lspa,
  message,
  object,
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
import { delivered, established, messagesIn, routerCapabilities, said } from "../../../support/protocol/pcep-peer.ts";

const ALGORITHM_128 = lspa("0042 0004 00000180");
const HOP_IN_128 = "24 0c 0019 03e84000 00000080";
const SRV6_HOP_IN_128 = `28 18 0012 0080 0001 ${V6_ONE}`;
const NO_S = { sr: { msd: 5 } };
const NO_SRV6_S = { srv6: { msds: [] } };
const NO_SRV6 = { setupTypes: [1], srv6: undefined };
const POLICY = object("28 10", `00000000 0006 0001 0a000001 001f 0008 0000004d 0a000002 0039 001c ${"00".repeat(28)}`);
const PROTECTION = object("28 10", "00000000 0001 0001 0a000001");
const RSVP_HOP = "01 08 0a000001 20 00";
const IDENTIFIERS = "0012 0010 0a000001 0001 0001 0a000001 0a000002";
const lspWith = (...tlvs) => object("20 10", "00001001", ...tlvs);
const BULKY = object("22 10", "00000009", "00".repeat(8192));

describe("a PCE", () => {
  it.each([
    ["TLV 66 in a request, without the S flag", NO_S, pcReq(rp(1), END_POINTS, ALGORITHM_128), "19/33"],
    ["TLV 66 in a report, without the S flag", NO_S, pcRpt(srp(0), lsp(1), ero(), ALGORITHM_128), "19/33"],
    ["TLV 66 for SRv6, with the S flag for MPLS only", NO_SRV6_S, pcReq(rp(1, 3), END_POINTS, ALGORITHM_128), "19/33"],
    ["the A flag in an ERO, without the S flag", NO_S, pcRpt(srp(0), lsp(1), ero(HOP_IN_128)), "19/33"],
    ["the A flag in an RRO, without the S flag", NO_S, pcRpt(srp(0), lsp(1), ero(), rro(HOP_IN_128)), "19/33"],
    ["the SRv6 A flag, without the S flag", NO_SRV6_S, pcRpt(srp(0, 3), lsp(1), ero(SRV6_HOP_IN_128)), "19/33"],
    [
      "an LSP that names its creator and has no C flag",
      {},
      pcRpt(srp(0), lspWith("0018 0004 70636531"), ero()),
      "23/2",
    ],
    ["a report past 8 KiB of attributes", {}, pcRpt(srp(0), lsp(1), ero(), BULKY), "20/1"],
    ["a request past 8 KiB of attributes", {}, pcReq(rp(1), END_POINTS, BULKY), "4/4"],
    ["a request for RSVP-TE", {}, pcReq(rp(1, 0), END_POINTS), "21/1"],
    ["a report of an unknown setup type", {}, pcRpt(srp(0, 2), lsp(1), ero()), "21/1"],
    ["SR from a peer that listed only SRv6", { setupTypes: [3], sr: undefined }, pcReq(rp(1), END_POINTS), "21/2"],
    ["MPLS labels in an SRv6 path", {}, pcRpt(srp(0, 3), lsp(1), ero(LABEL_16004)), "21/2"],
    ["SRv6 without the capability", NO_SRV6, pcReq(rp(1, 3), END_POINTS), "19/19"],
    ["an SRv6 subobject in an MPLS path", {}, pcRpt(srp(0), lsp(1), ero(SRV6_HOP)), "19/19"],
    ["the P2MP delay metric", {}, pcReq(rp(1), END_POINTS, object("06 12", "00000017 00000000")), "4/5"],
    ["the P2MP bandwidth metric", {}, pcReq(rp(1), END_POINTS, object("06 12", "00000019 00000000")), "4/5"],
    ["a request with an unsupported association", {}, pcReq(rp(1), END_POINTS, PROTECTION), "26/1"],
  ])("refuses %s, and stays up", (_, peer, bytes, code) => {
    const output = established(peer).receive(bytes, 1);
    expect(said(output)).toEqual([`error ${code}`]);
    expect(output.events.map(({ kind }) => kind)).toEqual(["fault"]);
  });

  it.each([
    ["a report without the stateful capability", { stateful: undefined }, pcRpt(lsp(1), ero()), "19/5"],
    ["an SR Policy association that was not advertised", {}, pcRpt(srp(0), lsp(1), POLICY, ero()), "10/44"],
  ])("closes at %s", (_, peer, bytes, code) => {
    expect(said(established(peer).receive(bytes, 1))).toEqual([`error ${code}`, "close 1"]);
  });

  it.each([
    ["an RSVP-TE LSP, whatever its associations", {}, pcRpt(lspWith(IDENTIFIERS), PROTECTION, ero(RSVP_HOP))],
    ["an SR report without an SRP", {}, pcRpt(lsp(1), ero(HOP_IN_128), ALGORITHM_128)],
    ["an SR Policy from a router built to the drafts", { associationTypes: [6] }, pcRpt(srp(0), lsp(1), POLICY, ero())],
    ["a removal that breaks another rule", NO_S, pcRpt(srp(0), object("20 10", "00001004"), ero(HOP_IN_128))],
  ])("takes %s", (_, peer, bytes) => {
    const output = established(peer).receive(bytes, 1);
    expect(said(output)).toEqual([]);
    expect(delivered(output).reports).toHaveLength(1);
  });

  it.each([
    ["an RSVP-TE LSP without identifiers", pcRpt(lsp(1), ero(RSVP_HOP)), "6/11"],
    ["a reserved binding label", pcRpt(srp(0), lspWith("0037 0007 00000000 00003000"), ero()), "10/2"],
    [
      "one binding label under two types",
      pcRpt(srp(0), lspWith("0037 0007 00000000 00457000", "0037 0008 01000000 00457000"), ero()),
      "32/5",
    ],
  ])("complains of %s, and keeps the LSP", (_, bytes, code) => {
    const output = established().receive(bytes, 1);
    expect(said(output)).toEqual([`error ${code}`]);
    expect(delivered(output).reports.map(({ lsp }) => lsp)).toEqual([{ plspId: 1, delegate: true }]);
  });

  it.each([
    ["an SRP object without a setup type", pcRpt(srp(0, 0), lsp(1), ero(HOP_IN_128), ALGORITHM_128)],
    ["no SRP object and an empty ERO", pcRpt(lsp(1), ero(), ALGORITHM_128)],
  ])("keeps the algorithm of a report with %s", (_, bytes) => {
    const output = established().receive(bytes, 1);
    expect(said(output)).toEqual([]);
    expect(delivered(output).reports[0].intended[0].srAlgorithm).toEqual({ algorithm: 128, strict: true });
  });

  it("ignores TLV 66 on an RSVP-TE LSP", () => {
    const output = established().receive(pcRpt(lspWith(IDENTIFIERS), ero(RSVP_HOP), ALGORITHM_128), 1);
    expect([said(output), delivered(output).reports[0].intended[0].srAlgorithm]).toEqual([[], undefined]);
  });

  it("ignores the reserved bits of TLV 66 and of the extension block, and sends them as zeros", () => {
    const noisy = pcUpd(srp(1), lsp(1), ero("24 0c 0019 03e84000 ffffff80"), lspa("0042 0004 ffffff80"));
    const { bytes } = established().send(decodeMessage(noisy).message, 1);
    expect(toHex(bytes)).toBe(toHex(pcUpd(srp(1), lsp(1), ero(HOP_IN_128), ALGORITHM_128)));
  });

  it("puts the SRv6 algorithm in the reserved field, with the length unchanged", () => {
    const noisy = pcUpd(srp(1, 3), lsp(1), ero(`28 18 0012 ff80 0001 ${V6_ONE}`));
    const { bytes } = established().send(decodeMessage(noisy).message, 1);
    expect(toHex(bytes)).toBe(toHex(pcUpd(srp(1, 3), lsp(1), ero(SRV6_HOP_IN_128))));
  });

  it("reads the algorithm in an SR-RRO and an SRv6-RRO", () => {
    const algorithmIn = (type, hop) =>
      delivered(established().receive(pcRpt(srp(0, type), lsp(1), ero(), rro(hop)), 1)).reports[0].rro[0].algorithm;
    expect([algorithmIn(1, HOP_IN_128), algorithmIn(3, SRV6_HOP_IN_128)]).toEqual([128, 128]);
  });

  it("exchanges the first draft's TLV, but not its A flag, with a peer that has no S flag", () => {
    const session = established(NO_S, { dialect: { draftAlgorithmTlv: 65510 } });
    const draftTlv = lspa("ffe6 0004 00000080");
    const output = session.receive(pcReq(rp(1), END_POINTS, draftTlv), 1);
    expect(delivered(output).requests[0].attributes[0].srAlgorithm).toEqual({ algorithm: 128, strict: true });
    const { bytes } = session.send(decodeMessage(pcUpd(srp(1), lsp(1), ero(HOP_IN_128), ALGORITHM_128)).message, 2);
    expect(toHex(bytes)).toBe(toHex(pcUpd(srp(1), lsp(1), ero(LABEL_16004), draftTlv)));
  });

  it("does not offer the SR Policy association to a peer that reads only the colour TLV", () => {
    const { own } = established({ stateful: { update: true, color: true } });
    expect(own.capabilities).toMatchObject({ stateful: { color: true }, associationTypes: [2], srPolicy: undefined });
  });

  it("names both objects when a request has neither RP nor END-POINTS", () => {
    const [{ groups }] = messagesIn(established().receive(pcReq(lspa()), 1));
    expect(groups[0].errors).toEqual([
      { type: 6, value: 1 },
      { type: 6, value: 3 },
    ]);
  });

  it("takes the first of two CLOSE objects, and sends nothing more", () => {
    const output = established().receive(message(7, object("0f 10", "00000002"), object("0f 10", "00000001")), 1);
    expect([said(output), output.events]).toEqual([
      [],
      [{ kind: "closed", reason: "the peer sent a Close: dead timer" }],
    ]);
  });

  it("ignores TLV 66 when its own S flag is off", () => {
    const session = established({}, { capabilities: pceCapabilities({ srAlgorithm: false }) });
    const output = session.receive(pcReq(rp(1), END_POINTS, ALGORITHM_128), 1);
    expect(said(output)).toEqual([]);
    expect(delivered(output).requests[0].attributes).toEqual(
      decodeMessage(pcReq(rp(1), END_POINTS, lspa())).message.requests[0].attributes,
    );
  });

  it("keeps an LSP whose association it has to refuse", () => {
    const output = established().receive(pcRpt(srp(0), lsp(1), PROTECTION, ero()), 1);
    expect(said(output)).toEqual(["error 26/1"]);
    expect(delivered(output).reports).toMatchObject([{ associations: [] }]);
  });

  it("creates no LSP on a router that has the I flag without the U flag", () => {
    expect(established({ stateful: { instantiate: true } }).agreed.instantiate).toBe(false);
  });

  it("keeps an LSP undelegated when the U flag is missing", () => {
    const output = established({ stateful: {} }).receive(pcRpt(srp(0), lsp(1), ero()), 1);
    expect(messagesIn(output)).toMatchObject([{ groups: [{ errors: [{ type: 19, value: 1 }], lsp: { plspId: 1 } }] }]);
    expect(delivered(output).reports[0].lsp).toEqual({ plspId: 1 });
  });

  it("sends the A flag and TLV 66 only to a peer with the S flag", () => {
    const full = pcUpd(srp(1), lsp(1), ero(HOP_IN_128), ALGORITHM_128);
    const sentTo = (peer) => toHex(established(peer).send(decodeMessage(full).message, 1).bytes);
    expect(sentTo({})).toBe(toHex(full));
    expect(sentTo(NO_S)).toBe(toHex(pcUpd(srp(1), lsp(1), ero(LABEL_16004), lspa())));
  });

  it("speaks the first SR-Algorithm draft to a peer that is set to it", () => {
    const session = established({}, { dialect: { draftAlgorithmTlv: 65510 } });
    const output = session.receive(pcReq(rp(1), END_POINTS, lspa("ffe6 0004 00000080")), 1);
    expect(delivered(output).requests[0].attributes[0].srAlgorithm).toEqual({ algorithm: 128, strict: true });
    const { bytes } = session.send(decodeMessage(pcUpd(srp(1), lsp(1), ero(HOP_IN_128), ALGORITHM_128)).message, 2);
    expect(toHex(bytes)).toBe(
      toHex(pcUpd(srp(1), lsp(1), ero("24 0c 0029 03e84000 00000080"), lspa("ffe6 0004 00000080"))),
    );
  });

  it("heeds the P flag in reports from a peer that relaxes", () => {
    const bytes = pcRpt(srp(0), lsp(1, "20 12"), object("07 12"), object("63 12"));
    expect(said(established({ stateful: { update: true, relax: true } }).receive(bytes, 1))).toEqual(["error 3/1"]);
    expect(said(established().receive(bytes, 1))).toEqual([]);
  });
});

describe("a PCC", () => {
  const update = (...hops) => pcUpd(srp(4), lsp(1), ero(...hops));

  it.each([
    ["more labels than its MSD", {}, update(LABEL_16004, LABEL_16004, LABEL_16004), "10/3"],
    ["more SRv6 SIDs than its MSD", {}, pcUpd(srp(4, 3), lsp(1), ero(SRV6_HOP, SRV6_HOP)), "10/40"],
    ["the implicit null label", {}, update("24 08 0009 00003000"), "10/2"],
    ["a bare NAI without the N flag", {}, update("24 08 1004 0a000002"), "4/4"],
    ["the A flag without the S flag", NO_S, update(HOP_IN_128), "19/33"],
    ["an update without the U flag", { stateful: {} }, update(), "19/1"],
    ["an initiation without the I flag", { stateful: { update: true } }, message(12, srp(4), lsp(0), ero()), "2/0"],
  ])("refuses %s, naming the SRP", (_, own, bytes, code) => {
    const session = established(pceCapabilities(), { role: "pcc", capabilities: { ...routerCapabilities, ...own } });
    const output = session.receive(bytes, 1);
    expect(said(output)).toEqual([`error ${code}`]);
    expect(messagesIn(output)[0].groups[0].srps).toMatchObject([{ id: 4 }]);
    expect(delivered(output)).toBeUndefined();
  });
});
