import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { decodeMessage } from "../../../../lib/protocol/pcep/decode.ts";
import { encodeMessage } from "../../../../lib/protocol/pcep/encode.ts";
import { pceCapabilities } from "../../../../lib/protocol/pcep/objects/capabilities.ts";
import { PcepSession } from "../../../../lib/protocol/pcep/session.ts";
import { readPolicy } from "../../../../lib/protocol/pcep/sr-policy.ts";
import { dataPath, describeWith } from "../../../support/needs.ts";
import { frrRecording, toHex } from "../../../support/protocol/pcep-bytes.ts";

describe("a session with FRR 8.4", () => {
  const fromFrr = frrRecording.filter(({ from }) => from === "pcc").map(({ bytes }) => bytes);

  it("decodes without a fault", () => {
    expect(frrRecording).toHaveLength(30);
    expect(frrRecording.flatMap(({ bytes }) => decodeMessage(bytes).faults)).toEqual([]);
  });

  it("encodes FRR's requests and reports again byte for byte", () => {
    const again = fromFrr.map((bytes) => toHex(encodeMessage(decodeMessage(bytes).message, { relax: true })));
    // The end-of-sync marker has identifiers of zeros, which are kept too.
    expect(again).toEqual(fromFrr.map(toHex));
  });

  it("reads the constraints of FRR's configuration", () => {
    const { message } = decodeMessage(fromFrr.find((bytes) => bytes[1] === 3));
    expect(message.requests[0].attributes).toMatchObject([
      { kind: "lspa", excludeAny: 0x1, includeAny: 0xc, includeAll: 0x4 },
      { kind: "bandwidth", bytesPerSecond: 100_000 },
      { kind: "metric", type: 12, value: 5000, bound: true, mustProcess: true },
      { kind: "metric", type: 3, value: 6, bound: true },
      { kind: "metric", type: 2 },
    ]);
  });

  it("reads FRR's binding SID", () => {
    const { lsp } = decodeMessage(fromFrr.at(-2)).message.reports[0];
    expect(readPolicy({ lsp, associations: [], attributes: [] }).bindingSid).toBe(1111);
  });

  it.each([1, 7, 100_000])("runs through a PCE in chunks of %i bytes", (size) => {
    const session = new PcepSession({ role: "pce", capabilities: pceCapabilities() });
    const stream = Buffer.concat(fromFrr);
    const kinds = [];
    for (let at = 0; at < stream.length; at += size) {
      for (const event of session.receive(stream.subarray(at, at + size), 0).events) kinds.push(event.kind);
    }
    expect(kinds).toEqual(["up", ...Array(fromFrr.length - 3).fill("message"), "closed"]);
  });
});

describeWith({ data: ["odl-pcep"] }, "OpenDaylight's messages", () => {
  const read = () =>
    readFileSync(dataPath("odl-pcep/messages.txt"), "utf8")
      .trim()
      .split("\n")
      .map((line) => line.split(" "))
      .map(([name, text]) => ({ name, ...decodeMessage(Buffer.from(text, "hex")) }));

  it("all decode, but for the invalid ones and two that need what is not supported", () => {
    const all = read();
    const faults = all.flatMap(({ name, faults }) => faults.map(({ code }) => `${name} ${code.type}/${code.value}`));
    expect(all).toHaveLength(49);
    expect([...new Set(faults)]).toEqual([
      "impl/PCRep.invalid 6/1",
      // GLOBAL-CONSTRAINTS with the P flag.
      "impl/PCReq.5 3/1",
      "impl/PCReq.6.invalid 10/1",
      // Point-to-multipoint.
      "impl/PCReq.9 16/2",
      "impl/PCReq.invalid 6/1",
    ]);
  });

  it("keep their value through the encoder", () => {
    for (const { name, message } of read().filter(({ faults }) => faults.length === 0)) {
      expect(decodeMessage(encodeMessage(message)), name).toEqual({ message, faults: [] });
    }
  });
});
