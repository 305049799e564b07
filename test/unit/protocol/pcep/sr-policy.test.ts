import { describe, expect, it } from "vitest";
import { decodeMessage } from "../../../../lib/protocol/pcep/decode.ts";
import { encodeMessage } from "../../../../lib/protocol/pcep/encode.ts";
import { policyForm, readPolicy, writePolicy } from "../../../../lib/protocol/pcep/sr-policy.ts";
import { ero, hex, object, pcUpd, srp, toHex } from "../../../support/protocol/pcep-bytes.ts";

const gold = { head: "10.0.0.1", endpoint: "10.0.0.2", color: 77, preference: 200, bindingSid: 1111 };
const BINDING = "0037 0007 00000000 004570 00";
const LEGACY_BINDING = "ffe1 0006 0000 00457000 0000";
const CANDIDATE_PATH = `001c 0a000000 00000000 ${"00".repeat(16)} 000000c8`;
const lspWith = (...tlvs) => object("20 10", "00005000", ...tlvs);

describe("an SR Policy's forms", () => {
  it.each([
    {
      form: "association",
      objects: [
        lspWith(BINDING),
        object(
          "28 10",
          `00000000 0006 0001 0a000001 001f 0008 0000004d 0a000002 0039 ${CANDIDATE_PATH} 003b 0004 000000c8`,
        ),
        ero(),
      ],
      facts: { preference: 200, endpoint: "10.0.0.2" },
    },
    {
      form: "junos",
      objects: [
        lspWith(LEGACY_BINDING),
        object(
          "28 10",
          `00000000 ffe1 0000 0a000001 ffe3 0008 0000004d 0a000002 ffe4 ${CANDIDATE_PATH} ffe5 0004 000000c8`,
        ),
        ero(),
      ],
      facts: { preference: 200, endpoint: "10.0.0.2" },
    },
    {
      form: "cisco",
      objects: [lspWith(LEGACY_BINDING), ero(), object("22 10", "00000009 0001 0004 0000004d 0003 0004 000000c8")],
      facts: { preference: 200 },
    },
    { form: "color-tlv", objects: [lspWith(BINDING, "0043 0004 0000004d"), ero()], facts: {} },
  ])("writes and reads the $form form", ({ form, objects, facts }) => {
    const bytes = pcUpd(srp(1), ...objects);
    const { lsp, ...carriers } = writePolicy(gold, form);
    const update = { srp: { id: 1, setupType: 1 }, lsp: { plspId: 5, ...lsp }, ero: [], ...carriers };
    expect(toHex(encodeMessage({ kind: "update", updates: [update] }))).toBe(toHex(bytes));
    expect(readPolicy(decodeMessage(bytes).message.updates[0])).toEqual({
      form,
      color: 77,
      bindingSid: 1111,
      ...facts,
    });
  });

  it("takes the association's colour over the colour TLV", () => {
    expect(readPolicy({ ...writePolicy(gold, "association"), lsp: { color: 5 } }).color).toBe(77);
  });

  it("finds nothing in Cisco information that is not TLVs", () => {
    expect(
      readPolicy({ associations: [], attributes: [{ kind: "vendor", enterprise: 9, hex: hex("0001 ffff") }] }),
    ).toEqual({});
  });

  it("refuses IPv6 in the Junos form", () => {
    expect(() => writePolicy({ ...gold, endpoint: "2001:db8::2" }, "junos")).toThrow("IPv4 only");
  });

  it.each([
    ["RFC 9862", { associationTypes: [6, 20], srPolicy: {}, stateful: { color: true } }, "association"],
    ["a draft of RFC 9862", { associationTypes: [6] }, "association"],
    ["older IOS XR", { associationTypes: [2, 20] }, "cisco"],
    ["older Junos", { associationTypes: [0xffe1] }, "junos"],
    ["RFC 9863", { stateful: { color: true } }, "color-tlv"],
    ["FRR or Nokia, which list no association", {}, "cisco"],
  ])("chooses the form for %s", (_, capabilities, form) => {
    expect(policyForm({ setupTypes: [1], ...capabilities })).toBe(form);
  });

  it("lets an override win", () =>
    expect(policyForm({ setupTypes: [1], associationTypes: [6] }, "junos")).toBe("junos"));
});
