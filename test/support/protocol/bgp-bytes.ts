// Builds test input in hex, without the encoders under test.
import { readFileSync } from "node:fs";
import { dataPath } from "../needs.ts";

/** Joins hex, leaving out white space and `#` comments. */
export const hex = (...parts: string[]) =>
  parts
    .join("\n")
    .replace(/#.*|\s/g, "")
    .toLowerCase();
export const bytes = (...parts: string[]) => Buffer.from(hex(...parts), "hex");
export const uint = (value: number, size: number) => value.toString(16).padStart(size * 2, "0");
export const ip = (address: string) => Buffer.from(address.split(".").map(Number)).toString("hex");

const sized = (size: number, parts: string[], extra = 0) =>
  uint(hex(...parts).length / 2 + extra, size) + hex(...parts);

export const tlv = (type: number, ...value: string[]) => uint(type, 2) + sized(2, value);
export const message = (type: number, ...body: string[]) => "ff".repeat(16) + sized(2, [uint(type, 1), ...body], 18);
export const attribute = (flags: number, type: number, ...value: string[]) =>
  uint(flags | 0x10, 1) + uint(type, 1) + sized(2, value);
export const update = (...attributes: string[]) => message(2, "0000", sized(2, attributes));

export const ORIGIN = "40010100";
export const AS_PATH = "400200";
export const reach = (...nlris: string[]) => attribute(0x80, 14, "4004 47 04 c0000201 00", ...nlris);
export const unreach = (...nlris: string[]) => attribute(0x80, 15, "4004 47", ...nlris);
export const linkState = (...tlvs: string[]) => attribute(0x80, 29, ...tlvs);
export const announce = (nlri: string, ...tlvs: string[]) => update(reach(nlri), ORIGIN, AS_PATH, linkState(...tlvs));

export const KEEPALIVE = message(4);
export const END_OF_RIB = update(unreach());
export const LINK_STATE_FAMILY = "01 04 4004 00 47";
export const GRACEFUL_RESTART = "40 06 0078 4004 47 00";

export function open({ asn = 65000, hold = 90, id = "192.0.2.1", capabilities = [LINK_STATE_FAMILY] } = {}) {
  return message(1, "04", uint(asn, 2), uint(hold, 2), ip(id), sized(1, ["02", sized(1, capabilities)]));
}

const INSTANCE = uint(0, 8);
export const isisNode = (system: number) => tlv(515, uint(system, 6));
export const nodeNlri = (descriptors = isisNode(1), protocol = "02") =>
  tlv(1, protocol, INSTANCE, tlv(256, descriptors));
export const linkNlri = (local = isisNode(1), remote = isisNode(2), descriptors = "", protocol = "02") =>
  tlv(2, protocol, INSTANCE, tlv(256, local), tlv(257, remote), descriptors);
export const prefixNlri = (node = isisNode(1), descriptors = tlv(265, "20 0aff0001"), protocol = "02") =>
  tlv(3, protocol, INSTANCE, tlv(256, node), descriptors);

/** The messages of a file of outside input, which has one a line. */
export function recorded(name: string) {
  return readFileSync(dataPath(name), "utf8")
    .split("\n")
    .filter((line) => hex(line) !== "")
    .map((line) => bytes(line));
}
