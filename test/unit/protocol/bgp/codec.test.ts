import { describe, expect, it } from "vitest";
import { decodeBgp } from "../../../../lib/protocol/bgp/decode.ts";
import { encodeBgp } from "../../../../lib/protocol/bgp/encode.ts";
import { describeNotification } from "../../../../lib/protocol/bgp/error.ts";
import { BgpFramer } from "../../../../lib/protocol/bgp/framer.ts";
import {
  AS_PATH,
  announce,
  attribute,
  bytes,
  KEEPALIVE,
  linkState,
  message,
  nodeNlri,
  ORIGIN,
  open,
  reach,
  tlv,
  unreach,
  update,
} from "../../../support/protocol/bgp-bytes.ts";

const MARKER = "ff".repeat(16);
const family = { afi: 16388, safi: 71 };

describe.each([
  [
    "an OPEN with a four-byte AS",
    `0039 01
     04 5ba0 005a c0000209    # version, AS_TRANS, hold time, identifier
     1c 02 1a                 # one optional parameter, of capabilities
     01 04 4004 00 47         # link-state
     02 00                    # route refresh
     06 00                    # extended messages
     40 06 0078 4004 47 00    # graceful restart
     41 04 fa56ea00           # AS 4200000000
     46 00                    # enhanced route refresh`,
    {
      type: "open",
      asn: 4_200_000_000,
      holdTimeSeconds: 90,
      routerId: "192.0.2.9",
      capabilities: {
        families: [family],
        routeRefresh: true,
        extendedMessages: true,
        gracefulRestart: { restartTimeSeconds: 120, families: [family] },
        asn: 4_200_000_000,
        enhancedRouteRefresh: true,
      },
    },
  ],
  ["a KEEPALIVE", "0013 04", { type: "keepalive" }],
  ["a NOTIFICATION", "0017 03 01 02 0012", { type: "notification", code: 1, subcode: 2, data: bytes("0012") }],
  ["a ROUTE-REFRESH", "0017 05 4004 01 47", { type: "route-refresh", ...family, subtype: 1 }],
  ["End-of-RIB", "001e 02 0000 0007 90 0f 0003 4004 47", { type: "update", endOfRib: true }],
  [
    "an external peer's UPDATE",
    `003f 02 0000 0028
     90 0e 000d 4004 47 04 c0000201 00 03e7 0000    # MP_REACH_NLRI with an empty NLRI of type 999
     40 01 01 00                                    # ORIGIN
     40 02 06 02 01 0000fde9                        # AS_PATH
     90 1d 0006 0402 0002 7231                      # the BGP-LS Attribute`,
    {
      type: "update",
      reach: { nextHop: "192.0.2.1", nlri: bytes("03e70000") },
      asPath: [65001],
      linkState: bytes("040200027231"),
    },
  ],
])("%s", (_, text, value) => {
  it("decodes", () => expect(decodeBgp(bytes(MARKER, text))).toEqual(value));
  it("encodes", () => expect(encodeBgp(value)).toEqual(bytes(MARKER, text)));
});

describe("OPEN", () => {
  it("reads extended optional parameters, and lists unknown capabilities", () => {
    const extended = message(1, "04 fde8 005a c0000201", "ff ff 000b", "02 0008", "01 04 4004 00 47", "80 00");
    expect(decodeBgp(bytes(extended))).toMatchObject({
      asn: 65000,
      capabilities: { families: [family], unknown: [128] },
    });
  });

  it("writes extended optional parameters past 255 bytes", () => {
    const capabilities = { families: Array.from({ length: 43 }, () => family) };
    const encoded = encodeBgp({ type: "open", asn: 1, holdTimeSeconds: 0, routerId: "1.1.1.1", capabilities });
    expect(encoded.subarray(28, 35)).toEqual(bytes("ff ff 0105 02 0102"));
  });
});

describe("a fault that ends the session", () => {
  it.each([
    ["a bad marker", `00${KEEPALIVE.slice(2)}`, 1, 1],
    ["a length below the header's", `${MARKER} 0012 04`, 1, 2],
    ["a KEEPALIVE with a body", message(4, "00"), 1, 2],
    ["an OPEN over 4,096 bytes", message(1, "00".repeat(4096)), 1, 2],
    ["an unknown type", message(9), 1, 3],
    ["BGP version 3", message(1, "03 fde8 005a c0000201 00"), 2, 1],
    ["an unknown optional parameter", message(1, "04 fde8 005a c0000201 02 0100"), 2, 4],
    ["a capability that is cut short", open({ capabilities: ["41 04 00"] }), 2, 0],
    ["withdrawn routes past the end", message(2, "0009 0000"), 3, 1],
    ["attributes past the end", message(2, "0000 0009"), 3, 1],
    ["MP_REACH_NLRI twice", update(reach(), reach(), ORIGIN, AS_PATH), 3, 1],
    ["a bad attribute with no route to withdraw", update("40 01 02 0000"), 3, 1],
    ["an unknown well-known attribute", update("40 c8 00"), 3, 2],
    ["a transitive MP_UNREACH_NLRI", update(attribute(0xc0, 15, "4004 47")), 3, 4],
    ["an NLRI past the end of MP_REACH_NLRI", update(reach("0001 0040 02"), ORIGIN, AS_PATH), 3, 9],
    ["an NLRI past the end of MP_UNREACH_NLRI", update(unreach("0001 00")), 3, 9],
    ["a next hop past the end", update(attribute(0x80, 14, "4004 47 10 00")), 3, 9],
    ["an IPv4 prefix of 33 bits", message(2, "0006 21 0a00004000 0000"), 3, 10],
    ["a long end-of-refresh", message(5, "4004 02 47 00"), 7, 1],
  ])("%s", (_, text, code, subcode) => {
    expect(() => decodeBgp(bytes(text))).toThrow(
      expect.objectContaining({ notification: expect.objectContaining({ code, subcode }) }),
    );
  });
});

it.each([
  ["an unknown well-known attribute", "40 c8 01 07"],
  ["wrong flags", attribute(0xc0, 15, "4004 47")],
  ["an NLRI past the end", unreach("0001 00")],
])("sends the attribute back in the NOTIFICATION for %s", (_, bad) => {
  expect(() => decodeBgp(bytes(update(ORIGIN, bad, AS_PATH)))).toThrow(
    expect.objectContaining({ notification: expect.objectContaining({ data: bytes(bad) }) }),
  );
});

describe("a fault that leaves the session up (RFC 7606)", () => {
  const name = linkState(tlv(1026, "61"));
  it.each([
    ["a missing ORIGIN", [AS_PATH], "withdraw"],
    ["a missing AS_PATH", [ORIGIN], "withdraw"],
    ["an undefined ORIGIN", ["40 01 01 03", AS_PATH], "withdraw"],
    ["an optional ORIGIN", ["80 01 01 00", AS_PATH], "withdraw"],
    ["an empty AS_PATH segment", [ORIGIN, "40 02 02 0200"], "withdraw"],
    ["a short LOCAL_PREF", [ORIGIN, AS_PATH, "40 05 01 64"], "withdraw"],
    ["empty COMMUNITIES", [ORIGIN, AS_PATH, "c0 08 00"], "withdraw"],
    ["a last attribute past the end", [ORIGIN, AS_PATH, "80 1d 09 00"], "withdraw"],
    ["a last header that is cut short", [ORIGIN, AS_PATH, "90 1d 00"], "withdraw"],
    ["an empty NEXT_HOP, which is not for these routes", [ORIGIN, AS_PATH, "40 03 00"], "discard"],
    ["a short AGGREGATOR", [ORIGIN, AS_PATH, "c0 07 01 00"], "discard"],
    ["a second BGP-LS Attribute", [ORIGIN, AS_PATH, name, name], "discard"],
    ["a TLV past the end of the BGP-LS Attribute", [ORIGIN, AS_PATH, linkState("0402 0009 61")], "discard"],
  ])("%s", (_, attributes, action) => {
    expect(decodeBgp(bytes(update(reach(nodeNlri()), ...attributes)))).toMatchObject({ faults: [{ action }] });
  });

  it("takes two-byte AS numbers in a path", () => {
    expect(decodeBgp(bytes(update(reach(), ORIGIN, "40 02 04 0201 fde9"))).asPath).toEqual([65001]);
  });
});

it("passes over IPv4 routes with path IDs, as a monitored session may have", () => {
  expect(decodeBgp(bytes(message(2, "0008 00000064 18 c00002 0000")))).toEqual({ type: "update", otherFamily: true });
});

it("does not take another family's End-of-RIB for its own", () => {
  for (const text of [update(), update(attribute(0x80, 15, "0002 01"))]) {
    expect(decodeBgp(bytes(text))).toEqual({ type: "update" });
  }
});

it("shows the operator's reason for a shutdown", () => {
  const notification = decodeBgp(bytes(message(3, "06 02 02 6869")));
  expect(describeNotification(notification)).toBe("administrative shutdown (6/2): hi");
});

describe("the framer", () => {
  const messages = [open(), KEEPALIVE, announce(nodeNlri(), tlv(65000, "00".repeat(5000))), KEEPALIVE].map((text) =>
    bytes(text),
  );

  it.each([1, 7, 19, 100_000])("cuts a stream that comes %d bytes at a time", (size) => {
    const stream = Buffer.concat(messages);
    const framer = new BgpFramer();
    const found = [];
    for (let at = 0; at < stream.length; at += size) found.push(...framer.push(stream.subarray(at, at + size)));
    expect(found).toEqual(messages);
  });

  it("gives the messages before a bad header, then that header, and no more", () => {
    const framer = new BgpFramer();
    expect(framer.push(bytes(KEEPALIVE, "00".repeat(19), KEEPALIVE))).toEqual([bytes(KEEPALIVE), Buffer.alloc(19)]);
    expect(framer.push(bytes(KEEPALIVE))).toEqual([]);
  });
});
