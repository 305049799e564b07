import { expect, it } from "vitest";
import { backOffMs } from "../../../lib/base/back-off.ts";

it("doubles from the first pause up to the limit, however long the failures last", () => {
  const pauses = [0, 1, 2, 3, 4, 5000].map((failures) => backOffMs({ firstMs: 100, maxMs: 500 }, failures));
  expect(pauses).toEqual([100, 100, 200, 400, 500, 500]);
});

it("takes at most the jitter's share off a pause", () => {
  const policy = { firstMs: 1000, maxMs: 30_000, jitter: 0.25 };
  expect([0, 0.5, 1].map((draw) => backOffMs(policy, 2, () => draw))).toEqual([2000, 1750, 1500]);
});
