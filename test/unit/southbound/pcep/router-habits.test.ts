// What routers of other makes and ages send, in their bytes. The square is drawn in harness.ts.
import { describe, expect, it } from "vitest";
import { fromLedger, toLedger } from "../../../../lib/control/reservations/stored-record.ts";
import { PolicyEntry } from "../../../../lib/model/policy.ts";
import { newRecord } from "../../../../lib/placement/place.ts";
import { metricsIn, square } from "../../../support/pcc-harness.ts";
import { ero, hex, lspa, object, pcReq, pcRpt, rp, rro, srp } from "../../../support/protocol/pcep-bytes.ts";
import { gold, instance, LON_SID, MAD_SID, TO_MAD, WireSession } from "../../../support/protocol/pcep-wire-session.ts";

const [DELEGATED, KEPT] = [gold("019", instance(1)), gold("018", instance(1))];
const request = (...objects) => pcReq(rp(1), TO_MAD, ...objects);
const pathIn = ({ messages }) => messages[0].replies[0].paths[0];
const labelsIn = (sent) => pathIn(sent)?.ero.map(({ label }) => label);
/** mad1's node SID as the PCE sends it, after the subobject's type. */
const MAD_WITH_NAI = "0c 1001 03e83000 0a000003";
const NO_ALGORITHMS = "0022 0010 00000001 01000000 001a 0004 0000000a";
const DRAFT_08 = "001a 0004 0000000a";
const LEAST_DELAY = object("06 10", "0000000c 00000000");

describe("a report's END-POINTS", () => {
  it.each([
    ["no identifiers", gold("009")],
    ["identifiers without addresses", gold("009", "0012 0010 00000000 0001 0001 00000000 00000000")],
  ])("name the head and tail of an LSP with %s, and later reports may leave them out", (_, lsp) => {
    const router = new WireSession({ capability: NO_ALGORITHMS });
    expect(router.send(pcRpt(srp(0), lsp, TO_MAD, ero())).hex).toContain(hex(`24 ${MAD_WITH_NAI}`));
    router.send(pcRpt(srp(1), lsp, ero(MAD_SID)));
    expect(router.lsp).toMatchObject({ head: "ams1", tail: "mad1", state: "placed" });
  });

  it("may be IPv6", () => {
    const router = new WireSession();
    const ends = object("04 20", "20010db8 00000000 00000000 00000001 20010db8 00000000 00000000 00000003");
    router.send(pcRpt(srp(0), gold("018"), ero(MAD_SID), ends));
    expect(router.lsp.intent).toMatchObject({ head: "2001:db8::1", tail: "2001:db8::3" });
  });

  it("of another type do not cost the LSP", () => {
    const router = new WireSession();
    expect(router.send(pcRpt(srp(0), KEPT, object("04 50", "00000000"), ero(MAD_SID))).errors).toEqual([]);
    expect(router.lsp.tail).toBe("mad1");
  });
});

describe("a list that begins with an address and goes on with labels", () => {
  const FIRST_HOPS = [
    ["an IPv4 subobject", "01 08 0a010101 20 00", "10/10"],
    ["an SR subobject without an SID", "24 08 1004 0a010101", "10/20"],
  ];

  it.each(FIRST_HOPS)("is taken as an SR LSP, and moved once it is delegated: %s", (_, first) => {
    const router = new WireSession();
    expect(router.send(pcRpt(KEPT, ero(first, MAD_SID))).kinds).toEqual([]);
    expect(router.lsp).toMatchObject({ setupType: "sr-mpls", state: "reported" });
    expect(router.send(pcRpt(DELEGATED, ero(first, MAD_SID))).kinds).toEqual(["update"]);
  });

  it.each(FIRST_HOPS)("earns an error in an RRO, and the LSP is kept: %s", (_, first, code) => {
    const router = new WireSession();
    expect(router.send(pcRpt(srp(0), KEPT, ero(MAD_SID), rro(first, MAD_SID))).errors).toEqual([code]);
    expect(router.lsp.sids).toEqual([16003]);
  });
});

describe("a value that makes no sense", () => {
  it.each([
    ["a bandwidth of -1", "05", "bf800000", "10/11"],
    ["a bandwidth that is not a number", "05", "7fc00000", "10/11"],
    ["an infinite bandwidth", "05", "7f800000", "4/4"],
    ["a bound of -1", "06", "0000010c bf800000", "10/11"],
  ])("is ignored without the P flag, and refused with it: %s", (_, objectClass, body, code) => {
    const router = new WireSession();
    const sent = router.send(request(object(`${objectClass} 10`, body)));
    expect(labelsIn(sent)).toEqual([16003]);
    expect(sent.hex).not.toContain(hex(body));
    expect(router.send(request(object(`${objectClass} 12`, body))).errors).toEqual([code]);
    expect(router.send(pcRpt(srp(0), DELEGATED, ero(), object(`${objectClass} 10`, body))).kinds).toEqual(["update"]);
  });

  it("still names the objective in a METRIC without the B flag", () => {
    expect(labelsIn(new WireSession().send(request(object("06 12", "0000000c bf800000"))))).toEqual([16004, 16003]);
  });
});

describe("an unknown LSPA TLV", () => {
  const PRIVATE = "ffe1 0004 00000080";
  const excludeAll = object("09 12", "00000000 00000200 00000000 07070000", PRIVATE);

  it.each([
    ["a reply", request(lspa(PRIVATE))],
    ["NO-PATH", request(excludeAll)],
    ["an update", pcRpt(srp(0), DELEGATED, ero(), lspa(PRIVATE))],
  ])("is left out of the LSPA in %s", (_, asked) => {
    expect(new WireSession().send(asked).hex).toMatch(/091[02]0014.{24}07070000(06|$)/);
  });

  it("is logged for a request", () => {
    const router = new WireSession();
    router.send(request(lspa(PRIVATE)));
    expect(router.harness.lines[0]).toBe(
      "request 1 at ams1 to mad1: the path ignores unknown LSPA TLV 65505 (0x00000080)",
    );
  });

  it("is shown on the LSP through the echo of our update, until the router changes its constraints", () => {
    const router = new WireSession();
    const objective = object("06 10", "00000001 41a00000");
    router.send(pcRpt(srp(0), DELEGATED, ero(), lspa(PRIVATE)));
    router.send(pcRpt(srp(1), DELEGATED, ero(MAD_SID), lspa(), objective));
    expect(router.lsp).toMatchObject({ state: "placed", unknownLspaTlvs: [{ type: 65505, hex: "00000080" }] });
    router.send(pcRpt(srp(0), DELEGATED, ero(MAD_SID), lspa(), LEAST_DELAY));
    expect(router.lsp.unknownLspaTlvs).toBeUndefined();
  });
});

describe("older IOS XR", () => {
  const OLD_LON_SID = "05 0c 1001 03e84000 0a000004";

  it("is answered in SR-ERO subobjects of type 5 once it has used them", () => {
    const router = new WireSession({ capability: DRAFT_08 });
    expect(router.send(request()).hex).toContain(hex(`0710 0010 24 ${MAD_WITH_NAI}`));
    const update = router.send(pcRpt(DELEGATED, ero(OLD_LON_SID, `05 ${MAD_WITH_NAI}`)));
    expect(router.lsp).toMatchObject({ setupType: "sr-mpls", sids: [16004, 16003] });
    for (const sent of [update, router.send(request())])
      expect(sent.hex).toContain(hex(`0710 0010 05 ${MAD_WITH_NAI}`));
  });

  it("may record its route in subobjects of type 5 or 6", () => {
    for (const type of ["05", "06"]) {
      const router = new WireSession({ capability: DRAFT_08 });
      router.send(pcRpt(srp(0), KEPT, ero(), rro(`${type} ${MAD_WITH_NAI}`)));
      expect(router.lsp.sids).toEqual([16003]);
    }
  });

  it("is not mistaken for an RSVP-TE router, whose RRO subobject of type 5 holds attributes", () => {
    const router = new WireSession();
    const address = "01 08 0a010101 20 00";
    expect(router.send(pcRpt(KEPT, ero(address), rro(address, "05 08 0000 80000000"))).kinds).toEqual([]);
    expect(router.send(request()).hex).toContain(hex("0710 0014 24"));
  });

  it("sets the L flag alone, which unlike L with E allows an unprotected SID", () => {
    const direct = { a: "ams1", b: "mad1", igp: 99 };
    const router = new WireSession({ sketch: { links: [...square.links, direct] } });
    const oneHop = object("06 12", "00000103 3f800000");
    const flagged = (flags) => request(object("09 12", `00000000 00000000 00000000 0707${flags}00`), oneHop);
    expect([labelsIn(router.send(flagged("01")))?.length, labelsIn(router.send(flagged("03")))]).toEqual([
      1,
      undefined,
    ]);
  });
});

describe("FRR", () => {
  it("gets one LSP in each update, and none for an LSP that it has removed", () => {
    const router = new WireSession({ capability: NO_ALGORITHMS });
    const second = object("20 10", "00002009", instance(1));
    const { messages } = router.send(pcRpt(srp(0), DELEGATED, ero(), srp(0), second, ero()));
    expect(messages.map(({ updates }) => updates.map(({ lsp }) => lsp.plspId))).toEqual([[1], [2]]);
    router.send(pcRpt(srp(0), gold("00d", instance(1)), ero()));
    expect(router.wait(12_000).messages).toMatchObject([{ updates: [{ lsp: { plspId: 2 } }] }]);
  });

  it("gets its binding SID back in TLV 65505", () => {
    const binding = "ffe1 0006 0000 00457000 0000";
    const router = new WireSession({ capability: NO_ALGORITHMS });
    expect(router.send(pcRpt(srp(0), gold("009", instance(1), binding), ero())).hex).toContain(hex(binding));
  });

  it("may report a computed value as its own METRIC, which then is its objective and no bound", () => {
    const router = new WireSession({ capability: NO_ALGORITHMS });
    const [update] = router.send(pcRpt(srp(0), DELEGATED, ero(), object("06 10", "0000000c 447a0000"))).messages[0]
      .updates;
    expect(metricsIn(update.attributes)).toEqual(["12=11000"]);
  });

  it("may repeat an SRP-ID of its last session, which creates no policy of ours", () => {
    const router = new WireSession({ capability: NO_ALGORITHMS });
    const policy = PolicyEntry.parse({ name: "silver", head: "ams1", tail: "mad1", color: 7 });
    const endPoints = { source: "10.0.0.1", destination: "10.0.0.3" };
    router.harness.assign([{ name: "silver", endPoints, policy }], true);
    expect(router.wait(0).hex).toContain(hex("2110 0014 00000000 00000001"));
    router.send(pcRpt(srp(1), gold("099", instance(1)), ero(MAD_SID)));
    expect([router.lsp.policy, router.harness.view("silver").state]).toEqual([undefined, "updating"]);
  });
});

describe("a router of draft 08", () => {
  it("with an MSD of 0 has a session, and gives its MSD in each request", () => {
    const router = new WireSession({ capability: "001a 0004 00000000" });
    const avoidRed = object("09 12", "00000001 00000000 00000000 07070000");
    const withMsd = (msd) => labelsIn(router.send(request(avoidRed, object("06 12", "0000010b", msd))));
    expect([withMsd("40000000"), withMsd("3f800000")]).toEqual([[16004, 16003], undefined]);
  });

  it.each([
    ["an unassigned label below 16", `24 08 0009 00005000 ${MAD_SID}`, "10/2"],
    ["the bottom-of-stack bit above the bottom", `24 08 000b 03e841ff ${MAD_SID}`, "10/4"],
  ])("earns an error for %s, and keeps its LSP", (_, hops, code) => {
    const router = new WireSession({ capability: DRAFT_08 });
    expect(router.send(pcRpt(srp(0), KEPT, ero(hops))).errors).toEqual([code]);
    expect(router.lsp.state).toBe("reported");
    expect(router.send(pcRpt(srp(0), KEPT, ero(MAD_SID), rro(hops))).errors).toEqual([code]);
    expect(router.send(request(rro(hops)))).toMatchObject({ kinds: ["error"], errors: [code] });
    expect(new WireSession().send(pcRpt(srp(0), KEPT, ero(hops))).errors).toEqual([]);
  });

  it("may use special-purpose labels and whole label stack entries, and may record implicit null", () => {
    const router = new WireSession({ capability: DRAFT_08 });
    const [indicator, explicitNull, implicitNull] = ["00007000", "00000000", "00003000"].map(
      (sid) => `24 08 0009 ${sid}`,
    );
    const list = ero(LON_SID, indicator, explicitNull, "24 08 000b 03e831ff");
    expect(router.send(pcRpt(srp(0), KEPT, list, rro(implicitNull))).errors).toEqual([]);
    expect(router.send(pcRpt(srp(0), KEPT, ero(implicitNull))).errors).toEqual(["10/2"]);
  });
});

describe("path MTU as an objective", () => {
  // The way of least delay, by lon1, has the smaller MTU.
  const links = square.links.map((link) => ({ ...link, mtu: link.igp === 10 ? 9000 : 1500 }));
  const session = () => new WireSession({ sketch: { ...square, links }, peer: { pmtuMetricType: 100 } });
  const LARGEST_MTU = object("06 12", "00000064 00000000");

  it.each([
    ["strict", "00000180"],
    ["loose", "00000080"],
  ])("gives way to the metric of a %s Flex-Algo", (_, value) => {
    const attributes = [lspa(`0042 0004 ${value}`), LARGEST_MTU];
    const sent = session().send(request(...attributes));
    expect([labelsIn(sent), metricsIn(pathIn(sent).attributes)]).toEqual([[17003], ["22=11000", "100=1500"]]);
    const [update] = session().send(pcRpt(srp(0), DELEGATED, ero(), ...attributes)).messages[0].updates;
    expect(update.ero).toMatchObject([{ label: 17003 }]);
  });

  it("counts without a Flex-Algo, and as a bound within one", () => {
    expect(metricsIn(pathIn(session().send(request(LARGEST_MTU, LEAST_DELAY))).attributes)).toContain("100=9000");
    const atLeast9000 = object("06 12", "00000164 460ca000");
    const sent = session().send(request(lspa("0042 0004 00000180"), atLeast9000));
    expect(metricsIn(pathIn(sent).attributes)).toEqual(["22=14000"]);
  });
});

describe("a router of the first SR-Algorithm draft", () => {
  const session = (options = {}) => new WireSession({ dialect: { draftAlgorithmTlv: 65510 }, ...options });
  const STRICT_128 = lspa("ffe6 0004 00000080");

  /** SR-ERO subobjects with the draft's A flag, an IPv4 node's NAI and the algorithm. */
  const hop = (sid, node, algorithm) => `24 10 1021 ${sid} 0a0000${node} 000000${algorithm}`;

  it("gets SIDs of its algorithm under its own objective, whose value comes back", () => {
    const leastIgp = object("06 12", "00000001 00000000");
    // The Flex-Algo's own way to mad1, by lon1, has an IGP metric of 40. Through par1 it is 20.
    const byPar = hex(`${hop("0426a000", "02", "80")} ${hop("0426b000", "03", "80")}`);
    for (const asked of [request(STRICT_128, leastIgp), pcRpt(srp(0), DELEGATED, ero(), STRICT_128, leastIgp)]) {
      const sent = session().send(asked).hex;
      expect(sent).toContain(`07100024${byPar}`);
      expect(sent.slice(-24)).toBe(hex("0612 000c 00000001 41a00000"));
    }
  });

  it("gets SIDs of two algorithms in one list only with its loose flag", () => {
    const sketch = { ...square, routers: { ams1: {}, par1: {}, mad1: { algorithms: [] }, lon1: {} } };
    // mad1 has no SID in the algorithm, lon1 has none outside it, and no link has one.
    const withFewSids = (one) => {
      if (one.type === "link") return { ...one, adjacencySids: undefined };
      return one.prefix === "10.0.0.4/32" ? { ...one, sids: one.sids.filter(({ algorithm }) => algorithm) } : one;
    };
    const router = session();
    router.harness.advertise(sketch, withFewSids);
    expect(labelsIn(router.send(request(STRICT_128, LEAST_DELAY)))).toBeUndefined();
    const mixed = hex(`${hop("0426c000", "04", "80")} ${hop("03e83000", "03", "00")}`);
    expect(router.send(request(lspa("ffe6 0004 00000180"), LEAST_DELAY)).hex).toContain(`07100024${mixed}`);
  });

  it("keeps its objective in an update without a path", () => {
    const router = session();
    router.send(
      pcRpt(srp(0), DELEGATED, ero(), lspa("ffe6 0004 000000c8"), LEAST_DELAY, object("06 12", "00000103 00000000")),
    );
    expect(router.wait(600).hex).toContain(hex("0610 000c 0000000c 00000000"));
  });

  it("gets NO-PATH for an algorithm that is not defined, since it has no error 19/34", () => {
    const sent = session().send(request(lspa("ffe6 0004 00000005"), LEAST_DELAY, object("06 12", "0000010b 3f800000")));
    expect(sent.messages[0].replies[0].noPath).toBeDefined();
  });

  it("has its reading stored outside the request, where the last release does not look", () => {
    const router = session();
    router.send(pcRpt(srp(0), DELEGATED, ero(), STRICT_128));
    const record = JSON.parse(JSON.stringify(toLedger(newRecord(router.harness.pcc.lsps.named("gold").spec()))));
    expect(record.wish.request).not.toHaveProperty("algorithmFiltersSids");
    expect(fromLedger(record).requested.request.algorithmFiltersSids).toBe(true);
    expect(router.lsp.algorithmFiltersSids).toBe(true);
  });
});
