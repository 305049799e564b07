// Wireshark's dissector reads every kind of PCEP message that the running command sends.
import { execFileSync } from "node:child_process";
import { afterAll, beforeAll, expect, it } from "vitest";
import { eventually, startFlexpce } from "../support/flexpce.ts";
import { describeWith } from "../support/needs.ts";
import { ero, lspa, message, object, pcReq, pcRpt, rp, srp, toHex } from "../support/protocol/pcep-bytes.ts";
import { advertise, europe } from "../support/routers.ts";
import { lspToWaw, SR_WITH_S, SR_WITHOUT_S, STATEFUL, TO_WAW, WireRouter } from "../support/wire-router.ts";

const FIELDS = ["pcep.msg", "pcep.subobj.sr.sid.label", "pcep.error.type", "pcep.tlv.symbolic-path-name"];

/** For each message: any complaint, then the values of `FIELDS`. */
function dissect(frames: Uint8Array[]) {
  const input = frames.map((frame) => `000000 ${toHex(frame).replace(/../g, "$& ")}\n`).join("");
  const columns = ["_ws.malformed", "_ws.expert.message", ...FIELDS].flatMap((field) => ["-e", field]);
  const script = 'text2pcap -q -T 4189,5000 - - | tshark -n -r - -T fields "$@"';
  const output = execFileSync("sh", ["-c", script, "sh", ...columns], { input, encoding: "utf8", stdio: "pipe" });
  return output
    .split("\n")
    .slice(0, -1)
    .map((row) => row.split("\t").filter(Boolean).join(" "));
}

describeWith({ programs: ["tshark", "text2pcap"] }, "tshark", () => {
  let pce;
  let network;
  beforeAll(async () => {
    const peers = ["association", "color-tlv", "cisco", "junos"].map((colorForm, index) => ({
      address: `127.0.1.${index}`,
      router: "ams1",
      colorForm,
    }));
    const config = { limits: { requestsPerSession: 1 }, pcep: { peers: [{ address: "127.0.0.1" }, ...peers] } };
    pce = await startFlexpce({ config });
    ({ network } = await advertise(pce, { ...europe, defaults: { srv6: true } }));
  });
  afterAll(async () => {
    network?.stop();
    await pce?.stop();
  });

  async function exchange(router, ...messages) {
    for (const bytes of messages) {
      router.send(bytes);
      await router.next();
    }
  }

  it("finds nothing malformed in our Opens, replies, updates, errors, notices and Close", async () => {
    const avoidRed = object("09 12", "00000001 00000000 00000000 07070000");
    const bound = (value) => object("06 12", "0000030c", value);
    const router = await WireRouter.dial(pce.pcepPort);
    await router.next();
    router.frames.push(...(await draftOpen()));
    await router.next();
    const both = "0022 001a 00000002 01030000 001a 0004 0000040a 001b 0006 00000004 2c04 0000";
    router.send(
      message(1, object("01 10", "20 1e 78 01", STATEFUL, both)),
      message(2),
      pcRpt(object("20 10", "00000000"), ero()),
    );
    await router.next();
    await exchange(
      router,
      pcReq(rp(1), TO_WAW, avoidRed, bound("47435000")),
      pcReq(rp(2), TO_WAW, lspa("0042 0004 00000180")),
      pcReq(rp(3, 3), TO_WAW),
      pcReq(rp(4), TO_WAW, bound("3f800000")),
      pcReq(rp(5), object("04 12", "0a000001 c0000263")),
      pcReq(rp(6)),
      pcRpt(srp(0), lspToWaw(1), ero(), avoidRed, object("11 10", "00000000 01 08 0a000004 20 01")),
      pcRpt(srp(0), lspToWaw(2), ero(), bound("3f800000")),
      pcReq(rp(7), TO_WAW, rp(8), TO_WAW),
    );
    await eventually(() => router.frames.length === 14);
    router.send(Buffer.from("20030005ff", "hex"));
    await router.lastWords();
    // Wireshark 4.0 does not know the SRv6 subobject.
    expect(dissect(router.frames).map((row) => row.replace("Non defined subobject (40) ", ""))).toEqual([
      ...["1", "1", "2", "4 16004,16003", "4 17003", "4", "4", "4", "6 6"],
      ...["11 16005,16003 lsp-1", "11 lsp-2", "5", "4 16003", "5", "7"],
    ]);
  });

  async function draftOpen() {
    const router = await WireRouter.dial(pce.pcepPort);
    await router.open(STATEFUL, "001a 0004 0000000a");
    await router.leave();
    return router.frames.slice(0, 1);
  }

  it.each([0, 1, 2, 3])("finds nothing malformed in a policy's creation and deletion, in form %i", async (form) => {
    const router = await WireRouter.dial(pce.pcepPort, `127.0.1.${form}`);
    await router.open(STATEFUL, form === 0 ? SR_WITH_S : SR_WITHOUT_S);
    const policy = {
      name: "gold",
      head: "ams1",
      tail: "waw1",
      color: 77,
      bindingSid: 1111,
      constraints: { algorithm: 128 },
    };
    await pce.api("POST", "/v1/policies", policy);
    const [{ srp: asked }] = (await router.next()).initiations;
    const created = object("20 10", "00001089 0011 0004 676f6c64 0012 0010 0a000001 0001 0001 0a000001 0a000003");
    router.send(pcRpt(srp(asked.id), created, ero("24 08 0009 0426b000")));
    await eventually(async () => (await pce.get("/v1/policies/gold")).lsp.state === "placed");
    await pce.api("DELETE", "/v1/policies/gold");
    await router.next();
    router.send(pcRpt(object("20 10", "00001004"), ero()));
    await eventually(async () => (await pce.get("/v1/lsps")).items.length === 0);
    expect(dissect(router.frames)).toEqual(["1", "2", "12 17003 gold", "12"]);
  });
});
