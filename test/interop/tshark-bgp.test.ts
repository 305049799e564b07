// Wireshark's dissector reads the BGP messages that the collector and the simulated routers send.
import { execFileSync } from "node:child_process";
import { expect, it } from "vitest";
import { BgpSession } from "../../lib/protocol/bgp/session.ts";
import { encodeAnnouncement, encodeEndOfRib, encodeWithdrawal } from "../../lib/protocol/bgp-ls/index.ts";
import { sketchObjects } from "../../lib/ted/sketch.ts";
import { describeWith } from "../support/needs.ts";
import {
  bytes,
  GRACEFUL_RESTART,
  KEEPALIVE,
  LINK_STATE_FAMILY,
  message,
  open,
  unreach,
  update,
} from "../support/protocol/bgp-bytes.ts";
import { samples } from "../support/protocol/bgp-ls-samples.ts";

/** For each message, the values of the fields, and of any complaint. */
function dissect(messages, fields) {
  const input = messages.map((each) => `000000 ${each.toString("hex").replace(/../g, "$& ")}\n`).join("");
  const columns = ["_ws.malformed", "_ws.expert.message", ...fields].flatMap((field) => ["-e", field]);
  const script = 'text2pcap -q -T 5000,179 - - | tshark -n -r - -T fields "$@"';
  const output = execFileSync("sh", ["-c", script, "sh", ...columns], { input, encoding: "utf8", stdio: "pipe" });
  const rows = output.split("\n").slice(0, -1);
  expect(rows).toHaveLength(messages.length);
  return rows.map((row) => {
    const [malformed, expert, ...values] = row.split("\t");
    return { complaint: malformed + expert, values: values.filter(Boolean).join(" ") };
  });
}

function sentBy(talk) {
  const session = new BgpSession({ role: "collector", asn: 4_200_000_000, routerId: "192.0.2.9" });
  return [session.start(0), ...talk(session)].flat().flatMap((event) => event.bytes ?? []);
}

const capabilities = [LINK_STATE_FAMILY, GRACEFUL_RESTART, "02 00", "46 00"];
const hello = [open({ capabilities }), KEEPALIVE];

describeWith({ programs: ["tshark", "text2pcap"] }, "tshark", () => {
  it("reads all that the collector says, in a good session and to bad peers", () => {
    const good = sentBy((session) => [
      session.receive(bytes(...hello, message(5, "4004 00 47")), 0),
      session.requestRefresh(),
      session.stop(),
    ]);
    const refusals = [
      ["00".repeat(19)],
      [message(9)],
      [message(4, "00")],
      [message(1, "03 fde8 005a c0000201 00")],
      [open({ hold: 1 })],
      [open({ capabilities: ["02 00"] })],
      [KEEPALIVE],
      [...hello, update(unreach("0001 00"))],
    ].map((texts) => sentBy((session) => [session.receive(bytes(...texts), 0)]).at(-1));
    const fields = [
      ...[
        "type",
        "open.myas",
        "cap.type",
        "cap.4as",
        "update.path_attribute.mp_unreach_nlri.afi",
        "route_refresh.subtype",
      ],
      ...[
        "major_error",
        "minor_error",
        "minor_error_open",
        "minor_error_update",
        "minor_error_state",
        "minor_error_cease",
      ].map((field) => `notify.${field}`),
    ].map((field) => `bgp.${field}`);
    // The refusal 2/7 holds the capability that is missing, of type 1.
    const expected = [
      ...["1 23456 1,2,6,64,65,70 4200000000", "4", "2 16388", "5 1", "5 2", "5 0", "3 6 2"],
      ...["3 1 1", "3 1 3", "3 1 2", "3 2 1", "3 2 6", "3 1 2 7", "3 5 1", "3 3 9"],
    ];
    expect(dissect([...good, ...refusals], fields)).toEqual(expected.map((values) => ({ complaint: "", values })));
  });

  it("reads a simulated network's values, and finds nothing malformed in any kind of object", () => {
    const objects = sketchObjects({
      flexAlgos: [{ algorithm: 128, metric: "delay", priority: 99 }],
      links: [{ a: "ams1", b: "fra1", igp: 300, te: 7, delay: "4ms" }],
    });
    const first = ["node", "link", "prefix"].map((type) => objects.find((object) => object.type === type));
    const every = [...objects, ...samples.map(({ object }) => object)];
    const messages = [
      ...[...first, ...every].map((object) => encodeAnnouncement(object)),
      ...every.map(encodeWithdrawal),
      encodeEndOfRib(),
    ];
    const fields = [
      "bgp.ls.tlv.node_name_value",
      "bgp.ls.sr.tlv.capabilities.sid.label",
      "bgp.ls.sr.tlv.flex_algo.priority",
      "bgp.ls.tlv.metric_value",
      "bgp.ls.igp_te_metric.delay_value",
      "bgp.ls.sr.tlv.adjacency.sid.label",
      "bgp.ls.sr.tlv.prefix.sid.index",
    ];
    const rows = dissect(messages, fields);
    expect(rows.slice(0, 3).map(({ values }) => values)).toEqual([
      "ams1 16000 99",
      "0x00012c 4000,4000 24000",
      "1,1001",
    ]);
    expect(rows.slice(0, 3 + objects.length).filter(({ complaint }) => complaint)).toEqual([]);
    // Wireshark 4.0 knows neither the newer code points nor a topology's overload bit (RFC 9552 §5.2.2.1).
    const newer = /^(?:Unknown|Undefined|Reserved bits of Multi Topology ID|$)/;
    expect(rows.flatMap(({ complaint }) => complaint.split(",")).filter((each) => !newer.test(each))).toEqual([]);
  });
});
