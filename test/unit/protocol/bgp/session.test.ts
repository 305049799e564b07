import { expect, it } from "vitest";
import { decodeBgp } from "../../../../lib/protocol/bgp/decode.ts";
import { BgpSession } from "../../../../lib/protocol/bgp/session.ts";
import {
  AS_PATH,
  announce,
  bytes,
  END_OF_RIB,
  GRACEFUL_RESTART,
  KEEPALIVE,
  LINK_STATE_FAMILY,
  message,
  nodeNlri,
  ORIGIN,
  open,
  reach,
  update,
} from "../../../support/protocol/bgp-bytes.ts";

const sent = (events) => events.filter(({ type }) => type === "send").map((event) => decodeBgp(event.bytes));
const types = (events) => events.map(({ type }) => type);

function started(options = {}) {
  const session = new BgpSession({ role: "collector", routerId: "192.0.2.9", ...options });
  session.start(0);
  return session;
}

function established(peer = {}, options = {}) {
  const session = started(options);
  session.receive(bytes(open(peer), KEEPALIVE), 0);
  return session;
}

it("without an AS number, waits for the peer's OPEN and answers in its AS", () => {
  const session = new BgpSession({ role: "collector", routerId: "192.0.2.9" });
  expect(session.start(0)).toEqual([]);
  const events = session.receive(bytes(open({ asn: 23456, capabilities: [LINK_STATE_FAMILY, "41 04 fa56ea00"] })), 0);
  expect(sent(events)).toMatchObject([{ type: "open", asn: 4_200_000_000 }, { type: "keepalive" }]);
  expect(types(session.receive(bytes(KEEPALIVE), 0))).toEqual(["established"]);
});

it("with an AS number, opens at once and offers graceful restart for link-state", () => {
  expect(sent(new BgpSession({ role: "collector", asn: 7, routerId: "192.0.2.9" }).start(0))).toMatchObject([
    { asn: 7, capabilities: { extendedMessages: true, gracefulRestart: { families: [{ afi: 16388, safi: 71 }] } } },
  ]);
});

it("sends its End-of-RIB to a peer with graceful restart, which may wait for it", () => {
  const events = started().receive(bytes(open({ capabilities: [LINK_STATE_FAMILY, GRACEFUL_RESTART] }), KEEPALIVE), 0);
  expect(sent(events).at(-1)).toEqual({ type: "update", endOfRib: true });
});

it.each([
  ["another AS than the configured one", open({ asn: 65001 }), 2, 2],
  ["a hold time of 2 s", open({ hold: 2 }), 2, 6],
  ["an identifier of zero", open({ id: "0.0.0.0" }), 2, 3],
  ["our own identifier", open({ id: "192.0.2.9" }), 2, 3],
  ["a peer without link-state", open({ capabilities: ["01 04 0001 00 01"] }), 2, 7],
  ["a KEEPALIVE before the OPEN", KEEPALIVE, 5, 1],
  ["an UPDATE before the KEEPALIVE", open() + END_OF_RIB, 5, 2],
  ["a second OPEN", open() + KEEPALIVE + open(), 5, 3],
])("refuses %s", (_, text, code, subcode) => {
  const events = started({ asn: 65000, peerAsn: 65000 }).receive(bytes(text), 0);
  expect(sent(events).at(-1)).toMatchObject({ type: "notification", code, subcode });
  expect(events.at(-1).type).toBe("closed");
});

it("keeps the lower hold time: a keepalive each third of it, and a NOTIFICATION after it", () => {
  const session = established({ hold: 9 });
  expect(session.tick(2999)).toEqual([]);
  expect(sent(session.tick(3000))).toEqual([{ type: "keepalive" }]);
  session.receive(bytes(END_OF_RIB), 5000);
  expect(sent(session.tick(13_999))).toEqual([{ type: "keepalive" }]);
  expect(sent(session.tick(14_000))).toMatchObject([{ code: 4 }]);
  expect(session.tick(20_000)).toEqual([]);
});

it("has no timers with a hold time of zero", () => {
  expect(established({ hold: 0 }).tick(1e9)).toEqual([]);
});

it("gives up on a peer that sends no OPEN", () => {
  expect(types(started().tick(60_000))).toEqual(["send", "closed"]);
});

it("does not count the time in which we were not reading", () => {
  const session = established({ hold: 9 });
  expect(sent(session.tick(100_000, false))).toEqual([{ type: "keepalive" }]);
  expect(sent(session.tick(108_000))).toEqual([{ type: "keepalive" }]);
});

it("delivers the UPDATEs that came before a fatal fault, and none after", () => {
  const good = announce(nodeNlri());
  expect(types(established().receive(bytes(good, message(9), good), 0))).toEqual(["update", "send", "closed"]);
});

it("does not answer a NOTIFICATION", () => {
  expect(established().receive(bytes(message(3, "06 04")), 0)).toEqual([
    { type: "closed", reason: "the peer sent administrative reset (6/4)" },
  ]);
});

it("asks for a refresh only where the peer offered it", () => {
  expect(established().requestRefresh()).toEqual([]);
  const able = established({ capabilities: [LINK_STATE_FAMILY, "02 00"] });
  expect(sent(able.requestRefresh())).toEqual([{ type: "route-refresh", afi: 16388, safi: 71, subtype: 0 }]);
});

it("answers an enhanced refresh with an empty table, and tells a speaker to send its own", () => {
  const request = bytes(message(5, "4004 00 47"));
  const peer = { capabilities: [LINK_STATE_FAMILY, "02 00", "46 00"] };
  expect(sent(established(peer).receive(request, 0))).toMatchObject([{ subtype: 1 }, { subtype: 2 }]);
  expect(established(peer, { role: "speaker" }).receive(request, 0)).toEqual([{ type: "refresh" }]);
});

it("ignores the marks of a refresh before the first End-of-RIB, and an end without a beginning", () => {
  const [begin, end] = [message(5, "4004 01 47"), message(5, "4004 02 47")];
  const session = established({ capabilities: [LINK_STATE_FAMILY, GRACEFUL_RESTART, "02 00", "46 00"] });
  expect(session.receive(bytes(begin, end), 0)).toEqual([]);
  expect(types(session.receive(bytes(END_OF_RIB, end, begin, end, end), 0))).toEqual([
    "update",
    "refresh-begin",
    "refresh-end",
  ]);
});

it.each([
  ["LOCAL_PREF", "40 05 01 64"],
  ["ORIGINATOR_ID", "80 09 00"],
  ["CLUSTER_LIST", "80 0a 01 00"],
])("holds a malformed %s against an internal peer alone", (_, bad) => {
  const faults = (asn) =>
    established({ asn }, { asn: 65000 }).receive(bytes(update(reach(nodeNlri()), ORIGIN, AS_PATH, bad)), 0)[0].update
      .faults;
  expect([faults(65000), faults(65001)]).toMatchObject([[{ action: "withdraw" }], undefined]);
});
