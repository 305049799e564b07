// Builds messages from hex, apart from the encoder. Only the lengths of messages and objects are filled in.
import { readFileSync } from "node:fs";

/** Drops spaces and `#` comments. */
export const hex = (text: string) => text.replace(/#.*|\s/g, "");
export const toHex = (bytes: Uint8Array) => Buffer.from(bytes).toString("hex");

function framed(header: string, parts: string[]) {
  const body = parts.map(hex).join("");
  return hex(header) + (body.length / 2 + 4).toString(16).padStart(4, "0") + body;
}

/** `header` is the class, then the type and flags: "06 12" is a METRIC with the P flag. */
export const object = (header: string, ...body: string[]) => framed(header, body);

export const message = (type: number, ...objects: string[]) =>
  Buffer.from(framed(`20${type.toString(16).padStart(2, "0")}`, objects), "hex");

const word = (value: number) => value.toString(16).padStart(8, "0");
const setupType = (type: number) => (type === 0 ? "" : `001c 0004 ${word(type)}`);

export const rp = (id: number, type = 1) => object("02 12", "00000000", word(id), setupType(type));
export const srp = (id: number, type = 1, header = "21 10") => object(header, "00000000", word(id), setupType(type));
/** Delegated. */
export const lsp = (plspId: number, header = "20 10") => object(header, word(plspId * 0x1000 + 1));
export const ero = (...hops: string[]) => object("07 10", ...hops);
export const rro = (...hops: string[]) => object("08 10", ...hops);
export const lspa = (...tlvs: string[]) => object("09 10", "00000000 00000000 00000000 07070000", ...tlvs);
export const END_POINTS = object("04 12", "0a000001 0a000002");
export const LABEL_16004 = "24 08 0009 03e84000";
export const V6_ONE = "20010db8 00000000 00000000 00000001";
export const V6_TWO = "20010db8 00000000 00000000 00000002";
export const SRV6_HOP = `28 18 0002 0000 0001 ${V6_ONE}`;

export const open = (...tlvs: string[]) => message(1, object("01 10", "20 1e 78 01", ...tlvs));
export const KEEPALIVE = message(2);
export const pcReq = (...objects: string[]) => message(3, ...objects);
export const pcRpt = (...objects: string[]) => message(10, ...objects);
export const pcUpd = (...objects: string[]) => message(11, ...objects);

/** Both directions of a session with FRR 8.4. */
export const frrRecording = readFileSync(new URL("../../fixtures/recorded/frr-8.4-pcep.txt", import.meta.url), "utf8")
  .split("\n")
  .filter((line) => /^pc[ce] /.test(line))
  .map((line) => ({ from: line.slice(0, 3), bytes: Buffer.from(line.slice(4), "hex") }));
