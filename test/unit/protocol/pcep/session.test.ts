import { describe, expect, it } from "vitest";
import { ErrorCode } from "../../../../lib/protocol/pcep/iana.ts";
import {
  END_POINTS,
  ero,
  KEEPALIVE,
  lsp,
  message,
  object,
  open,
  pcReq,
  pcRpt,
  pcUpd,
  rp,
  srp,
} from "../../../support/protocol/pcep-bytes.ts";
import {
  delivered,
  established,
  messagesIn,
  newSession,
  openWith,
  routerCapabilities,
  said,
} from "../../../support/protocol/pcep-peer.ts";

const START_TLS = message(13);
const proposal = (timers) => message(6, object("0d 10", "00000104"), object("01 10", `20 ${timers} 00`));

describe("opening", () => {
  it("brings a PCE and a PCC up, with what both advertised", () => {
    const [pce, pcc] = [newSession(), newSession({ role: "pcc", capabilities: routerCapabilities, speakerId: "ams1" })];
    expect(said(pce.start(0))).toEqual([]);
    const answer = pce.receive(pcc.start(0).bytes, 1);
    expect(said(answer)).toEqual(["open", "keepalive"]);
    const { events } = pce.receive(pcc.receive(answer.bytes, 2).bytes, 3);
    const agreed = { update: true, color: false, srAlgorithm: true, srPolicy: false, setupTypes: [1, 3] };
    expect(events).toMatchObject([{ kind: "up", peer: { speakerId: "ams1" }, agreed }]);
    expect(pcc.agreed).toEqual(pce.agreed);
  });

  it.each([undefined, "draft", "both"])("answers in the peer's SR layout: %s", (layout) => {
    const [{ open }] = messagesIn(newSession().receive(openWith({ sr: { msd: 5, layout } }), 0));
    expect(open.capabilities.sr).toEqual({ msd: 0, unlimitedMsd: true, algorithm: true, layout });
  });

  it("opens in both layouts to a peer that waits for it", () => {
    const session = newSession();
    session.start(0);
    expect(session.deadline).toBe(500);
    expect(messagesIn(session.tick(500))[0].open.capabilities.sr.layout).toBe("both");
    expect(said(session.receive(openWith(), 600))).toEqual(["keepalive"]);
  });

  it("takes a router that knows only RSVP-TE and lists no setup type", () => {
    expect(said(newSession().receive(open("0010 0004 00000001"), 0))).toEqual(["open", "keepalive"]);
  });

  it.each([
    ["a Keepalive first", KEEPALIVE, "1/1"],
    ["an Open without its object", message(1), "1/1"],
    ["another version", Buffer.from("GET / HTTP/1.1"), "1/8"],
    ["another version in the OPEN object", message(1, object("01 10", "401e7801")), "1/8"],
    ["an OPEN object cut short", message(1, object("01 10")), "1/1"],
    ["an empty list of setup types", open("0022 0004 00000000"), "10/11"],
    ["SR without its sub-TLV", openWith({ sr: undefined }), "10/12"],
    ["SRv6 without its sub-TLV", openWith({ srv6: undefined }), "10/34"],
    ["MSD 0 without X", openWith({ sr: { msd: 0 } }), "10/21"],
    ["an MSD type that is not SRv6's", openWith({ srv6: { msds: [{ type: 1, value: 5 }] } }), "1/1"],
    ["no setup type in common", open("0022 0005 00000001 00 000000"), "21/2"],
  ])("sends its Open and then an error at %s", (_, bytes, code) => {
    const session = newSession();
    expect(said(session.receive(bytes, 0))).toEqual(["open", `error ${code}`]);
    expect(session.state).toBe("closed");
  });

  it("gives up after a minute without an Open", () => {
    const session = newSession();
    session.start(0);
    session.tick(500);
    expect(session.deadline).toBe(60_000);
    expect(said(session.tick(60_000))).toEqual(["error 1/2"]);
    expect(session.deadline).toBeUndefined();
  });

  it("gives up after a minute without a Keepalive", () => {
    const session = newSession();
    session.receive(openWith(), 1000);
    expect(said(session.tick(60_999))).toEqual([]);
    expect(said(session.tick(61_000))).toEqual(["error 1/7"]);
  });

  it("takes the timers that the peer proposes, once", () => {
    const session = newSession();
    session.receive(openWith(), 0);
    expect(messagesIn(session.receive(proposal("0a 28"), 1))).toMatchObject([
      { open: { keepaliveSeconds: 10, deadSeconds: 40 } },
    ]);
    expect(said(session.receive(proposal("05 14"), 2))).toEqual(["error 1/6"]);
  });

  it("says why the peer refused it", () => {
    const session = newSession();
    session.receive(openWith(), 0);
    const { events } = session.receive(message(6, object("0d 10", "00000103")), 1);
    expect(events).toEqual([
      { kind: "closed", reason: "the peer refused the session with error 1/3 (unacceptable session)" },
    ]);
  });

  it("refuses a second session", () => {
    expect(said(newSession().refuse(ErrorCode.secondSession, "one is up", 0))).toEqual(["open", "error 9/1"]);
  });
});

describe("an established session", () => {
  it("sends a Keepalive only when it has been silent", () => {
    const session = established();
    session.send({ kind: "notification", groups: [{ rps: [], notifications: [{ type: 2, value: 2 }] }] }, 10_000);
    expect(session.deadline).toBe(40_000);
    expect(said(session.tick(39_999))).toEqual([]);
    expect(said(session.tick(40_000))).toEqual(["keepalive"]);
  });

  it("closes when the peer's dead timer runs out after its last whole message", () => {
    const session = established({}, {}, { keepaliveSeconds: 1, deadSeconds: 4 });
    session.receive(KEEPALIVE, 3000);
    session.receive(KEEPALIVE.subarray(0, 2), 6000);
    expect(session.deadline).toBe(7000);
    expect(said(session.tick(7000))).toEqual(["close 2"]);
  });

  it("has no timer when neither side sends keepalives", () => {
    expect(established({}, { keepaliveSeconds: 0 }, { keepaliveSeconds: 0 }).deadline).toBeUndefined();
  });

  it("delivers what came before a malformed message, then closes and falls silent", () => {
    const session = established();
    const output = session.receive(Buffer.concat([pcRpt(lsp(1), ero()), Buffer.from("200a0002", "hex"), KEEPALIVE]), 1);
    expect(output.events.map(({ kind }) => kind)).toEqual(["message", "closed"]);
    expect(said(output)).toEqual(["close 3"]);
    expect(said(session.send({ kind: "keepalive" }, 2))).toEqual([]);
  });

  it("names the faulty request in its error, and delivers the others", () => {
    const output = established().receive(pcReq(rp(1), rp(2), END_POINTS), 1);
    expect(messagesIn(output)).toMatchObject([{ groups: [{ rps: [{ id: 1 }], errors: [{ type: 6, value: 3 }] }] }]);
    expect(delivered(output).requests).toMatchObject([{ rp: { id: 2 } }]);
  });

  it("closes at the fifth unknown message in a minute", () => {
    const session = established();
    for (const time of [0, 1, 2, 3, 60_000]) expect(said(session.receive(message(99), time))).toEqual(["error 2/0"]);
    expect(said(session.receive(message(99), 60_000))).toEqual(["error 2/0", "close 5"]);
  });

  it("closes at the fifth unknown request in a minute", () => {
    const output = established().receive(pcReq(...Array(9).fill(rp(0) + END_POINTS)), 1);
    expect(said(output)).toEqual([...Array(5).fill("error 8/0"), "close 4"]);
  });

  it("refuses a message meant for a router", () => {
    expect(said(established().receive(pcUpd(srp(1), lsp(1), ero()), 1))).toEqual(["error 2/0"]);
  });

  it("survives a second Open", () => {
    const session = established();
    expect(said(session.receive(openWith(), 1))).toEqual(["error 9/1"]);
    expect(session.state).toBe("up");
  });

  it("never answers an error with an error", () => expect(said(established().receive(message(6), 1))).toEqual([]));

  it("ends without a word at the peer's Close", () => {
    const output = established().receive(message(7, object("0f 10", "00000002")), 1);
    expect(output.events).toEqual([{ kind: "closed", reason: "the peer sent a Close: dead timer" }]);
    expect(said(output)).toEqual([]);
  });

  it("says goodbye", () => expect(said(established().close(1))).toEqual(["close 1"]));
});

describe("StartTLS", () => {
  it("is agreed before any Open, and hands over the handshake's first bytes", () => {
    const pce = newSession({ tls: "required" });
    const pcc = newSession({ role: "pcc", capabilities: routerCapabilities, tls: "required" });
    const hello = Buffer.from("160301", "hex");
    const answer = pce.receive(Buffer.concat([pcc.start(0).bytes, hello]), 0);
    expect(said(answer)).toEqual(["start-tls"]);
    expect(answer.events).toEqual([{ kind: "start-tls", pending: hello }]);
    expect(pcc.receive(answer.bytes, 1).events).toMatchObject([{ kind: "start-tls" }]);
    pce.secured(2);
    expect(said(pce.receive(pcc.secured(2).bytes, 3))).toEqual(["open", "keepalive"]);
  });

  it("lets a plain router in when it is optional, and does not speak first", () => {
    const session = newSession({ tls: "optional" });
    session.start(0);
    expect(said(session.tick(59_000))).toEqual([]);
    expect(said(session.receive(openWith(), 59_000))).toEqual(["open", "keepalive"]);
  });

  it.each([
    ["required", "an Open", openWith(), "1/1"],
    ["optional", "a Keepalive", KEEPALIVE, "25/2"],
    ["off", "StartTLS", START_TLS, "25/4"],
  ])("when %s, refuses %s and shows no capabilities", (tls, _, bytes, code) => {
    const session = newSession({ tls });
    expect(said(session.receive(bytes, 0))).toEqual([`error ${code}`]);
    expect(session.state).toBe("closed");
  });

  it("comes too late on an established session", () => {
    expect(said(established({}, { tls: "optional" }).receive(START_TLS, 1))).toEqual(["error 25/1", "close 1"]);
  });

  it("waits a minute for the first message", () => {
    const session = newSession({ tls: "required" });
    session.start(0);
    expect(said(session.tick(session.deadline))).toEqual(["error 25/5"]);
  });

  it("drops a stalled handshake without writing into it", () => {
    const session = newSession({ tls: "required" });
    session.receive(START_TLS, 0);
    expect(session.tick(60_000)).toMatchObject({ bytes: { length: 0 }, events: [{ kind: "closed" }] });
  });
});
