import { expect, it } from "vitest";
import { Constraints } from "../../../../lib/model/request.ts";
import { attributesOf, constraintsOf } from "../../../../lib/southbound/pcep/constraint-forms.ts";
import { PccHarness } from "../../../support/pcc-harness.ts";

const peer = { pmtuMetricType: 120 };
const EVERY_CONSTRAINT = {
  dataPlane: "srv6",
  algorithm: 1,
  loose: true,
  objective: "delay",
  maximizeMtu: true,
  bounds: [{ metric: "te", max: 70 }],
  minMtu: 9000,
  excludeAny: [0, 31],
  includeAny: [1],
  includeAll: [2, 3],
  exclude: [
    { srlg: 5, soft: true },
    { prefix: "10.1.0.0/16", of: "link" },
  ],
  via: [{ router: "10.0.0.2", strict: true }, { router: "10.0.0.4" }],
  bandwidthBytesPerSecond: 1e6,
  protection: "require-unprotected",
};

it("reads back every constraint that it writes", () => {
  expect(Object.keys(EVERY_CONSTRAINT).sort()).toEqual(Object.keys(Constraints.shape).sort());
  expect(constraintsOf(attributesOf(EVERY_CONSTRAINT, peer), 3, peer)).toEqual(EVERY_CONSTRAINT);
});

it("leaves out what PCEP cannot name: a router's name, a colour above 31, and path MTU without a metric type", () => {
  const constraints = { via: [{ router: "par1" }], exclude: [{ router: "par1" }], excludeAny: [4, 32], minMtu: 9000 };
  expect(constraintsOf(attributesOf(constraints), 1, {})).toEqual({ excludeAny: [4] });
});

it("sends no part of several lists", () => {
  const harness = new PccHarness();
  harness.report({ labels: [16003] });
  const lists = [16003, 17003].map((sid) => ({ weight: 1, sids: [sid] }));
  expect(harness.pcc.install(harness.pcc.lsps.named("one"), lists).problem).toContain("a PCEP update carries one");
  expect(harness.run()).toEqual([]);
});
