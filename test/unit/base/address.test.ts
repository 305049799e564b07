import { expect, it } from "vitest";
import { addressBytes } from "../../../lib/base/address.ts";

it.each([
  ["0.0.0.0", "00000000"],
  ["192.0.2.10", "c000020a"],
  ["255.100.0.255", "ff6400ff"],
  ["2001:db8::1", "20010db8000000000000000000000001"],
])("gives the bytes of %s", (address, hex) => {
  expect(Buffer.from(addressBytes(address)).toString("hex")).toBe(hex);
});

it.each(["ams1", "192.0.2", "192.0.2.256", ""])("refuses %j, which must not reach a router as some address", (text) => {
  expect(() => addressBytes(text)).toThrow(`"${text}" is not an IP address`);
});
