import { execFileSync } from "node:child_process";
import { expect, it } from "vitest";
import { readTopology } from "../../../../lib/feeds/import/index.ts";
import { Writer } from "../../../../lib/protocol/wire/writer.ts";
import { inputOf, objects, read, updates } from "../../../support/import-samples.ts";
import { describeWith } from "../../../support/needs.ts";

const stream = Buffer.concat(updates);
/** Close to the end of sequence space, so that it wraps. */
const FIRST = 2 ** 32 - 300;

function ip({ at, length, port = 179, bytes = stream }) {
  const payload = bytes.subarray(at, at + length);
  const header = new Writer()
    .u16(0x4500)
    .u16(40 + payload.length)
    .u32(0)
    .u8(64)
    .u8(6)
    .u16(0)
    .address("192.0.2.1")
    .address("192.0.2.2");
  return header
    .u16(port)
    .u16(50000)
    .u32((FIRST + at) >>> 0)
    .u32(0)
    .u16(0x5018)
    .zeros(6)
    .bytes(payload)
    .finish();
}

function pcap(packets, linkType = 101, link = "", trailer = "") {
  const file = new Writer().u32(0xa1b2c3d4).u16(2).u16(4).zeros(8).u32(65535).u32(linkType);
  for (const packet of packets) {
    const frame = Buffer.concat([Buffer.from(link, "hex"), ip(packet), Buffer.from(trailer, "hex")]);
    file.zeros(8).u32(frame.length).u32(frame.length).bytes(frame);
  }
  return file.finish();
}

const cut = (length, bytes = stream) =>
  Array.from({ length: Math.ceil(bytes.length / length) }, (_, n) => ({ at: n * length, length, bytes }));

it.each([
  ["Ethernet with two VLAN tags and a checksum", 1, `${"00".repeat(12)}88a80001810000020800`, "deadbeef"],
  ["Ethernet with MPLS", 1, `${"00".repeat(12)}884703e810ff03e821ff`, ""],
  ["Linux cooked", 113, `${"00".repeat(14)}0800`, ""],
  ["Linux cooked, version 2", 276, `0800${"00".repeat(18)}`, ""],
  ["BSD loopback", 0, "02000000", ""],
])("reads %s", async (_name, linkType, link, trailer) => {
  const { entries, skipped } = await readTopology([inputOf(pcap(cut(100), linkType, link, trailer), 11)]);
  expect([entries, skipped]).toEqual([objects, []]);
});

it("reassembles segments that are tiny, out of order, repeated and overlapping", async () => {
  const [first, ...rest] = cut(7);
  const { entries, skipped } = await read(
    pcap([first, ...rest.toReversed().slice(0, 50), { at: 3, length: 30 }, ...rest, first]),
  );
  expect([entries, skipped]).toEqual([objects, []]);
});

it("starts at the first whole message of a capture that began late, and counts the bytes before it", async () => {
  const { entries, skipped } = await read(pcap(cut(50).slice(1)));
  expect(entries).toEqual(objects.slice(1));
  expect(skipped).toEqual([{ reason: expect.stringContaining("only part of"), count: updates[0].length - 50 }]);
});

it("loses only the message that a dropped packet was in, and says so", async () => {
  const { entries, skipped } = await read(pcap(cut(50).toSpliced(1, 1)));
  expect(entries).toEqual(objects.slice(1));
  expect(skipped).toContainEqual({ reason: "bytes of BGP that the capture lacks", count: 50 });
});

it("finds BGP on any port, and passes over other traffic", async () => {
  const web = { at: 0, length: 99, port: 80, bytes: Buffer.from("GET / HTTP/1.1") };
  const { entries, skipped } = await read(pcap([web, ...cut(100).map((packet) => ({ ...packet, port: 1179 }))]));
  expect([entries, skipped.length]).toEqual([objects, 1]);
});

it("finds BMP", async () => {
  const monitoring = (update) =>
    new Writer()
      .u8(3)
      .u32(48 + update.length)
      .u8(0)
      .zeros(42)
      .bytes(update)
      .finish();
  const bytes = Buffer.concat(updates.map(monitoring));
  expect((await read(pcap(cut(300, bytes).map((packet) => ({ ...packet, port: 11019 }))))).entries).toEqual(objects);
});

it("refuses a capture that breaks off, and names a link type that it does not know", async () => {
  await expect(read(pcap(cut(100)).subarray(0, 200))).rejects.toThrow(
    /^in, byte 180: the capture breaks off after packet 1/,
  );
  expect((await read(pcap(cut(100), 105))).skipped[0].reason).toContain("link type 105");
});

describeWith({ programs: ["text2pcap"] }, "captures that Wireshark wrote", () => {
  it.each([
    ["pcapng", "-4", "192.0.2.1,192.0.2.2"],
    ["pcap", "-6", "2001:db8::1,2001:db8::2"],
    ["nsecpcap", "-4", "192.0.2.1,192.0.2.2"],
  ])("are read in %s with %s", async (format, family, addresses) => {
    const input = cut(333)
      .map(({ at }) => `000000 ${stream.toString("hex", at, at + 333).replace(/../g, "$& ")}\n`)
      .join("");
    const command = `cat | text2pcap -q -F ${format} ${family} ${addresses} -T 179,50000 - - | cat`;
    expect((await read(execFileSync("sh", ["-c", command], { input, stdio: "pipe" }))).entries).toEqual(objects);
  });
});
