import { expect, it } from "vitest";
import { formatBandwidth, formatDelay } from "../../../lib/base/format.ts";
import { parseBytesPerSecond, parseDelayUs } from "../../../lib/ted/units.ts";

it("reads delays in any of their spellings", () => {
  expect(["90ms", "4.5 MS", "250us", "250µs", "250μs", ".5s"].map(parseDelayUs)).toEqual([
    90_000, 4500, 250, 250, 250, 500_000,
  ]);
});

it("reads bandwidths in bits and gives bytes", () => {
  expect(["10Gbps", "10G", "10 Gbit/s", "10000mbps", "10Gb/s"].map(parseBytesPerSecond)).toEqual(Array(5).fill(1.25e9));
});

it.each(["90", "-1ms", "4,5ms", "1h", "5000s", ""])("refuses the delay %j", (text) => {
  expect(() => parseDelayUs(text)).toThrow(/with its unit/);
});

it.each(["10", "10GB/s", "10GBps", "10GB", "fast"])("refuses the bandwidth %j", (text) => {
  expect(() => parseBytesPerSecond(text)).toThrow(/in bits per second/);
});

it("writes the largest unit that fits", () => {
  expect([formatDelay(0), formatDelay(999), formatDelay(4500), formatBandwidth(1.25e9)]).toEqual([
    "0us",
    "999us",
    "4.5ms",
    "10Gbps",
  ]);
});
