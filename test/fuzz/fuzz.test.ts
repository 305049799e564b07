import { describe, expect, it } from "vitest";
import { CASE_LIMITS, runCase } from "./runner.ts";
import { targets } from "./targets.ts";

const SEED = 1;

it.each([
  ["pcep", 2000],
  ["session", 60],
  ["bgp", 1500],
  ["bgp-ls", 1000],
  ["bmp", 2000],
])("finds no crash, hang or unbounded allocation in %s", (name, cases) => {
  const outcomes = Array.from({ length: cases }, (_, number) => runCase(name, targets[name], SEED, number));
  // Mutants that all fell at the first check, or none, would prove little.
  const accepted = outcomes.filter((outcome) => outcome === "accepted").length / cases;
  expect(accepted).toBeGreaterThan(0.1);
  expect(accepted).toBeLessThan(1);
});

describe("the fuzzer", () => {
  const kept = [];
  const hang = () => {
    for (;;);
  };

  it.each([
    [
      "a crash",
      () => undefined.length,
      {},
      /undefined.*\nrepeat with: npm run fuzz -- --target broken --seed 1 --case 2/,
    ],
    ["a hang", hang, { hangMs: 50 }, /timed out/],
    ["a large allocation", () => kept.push(Buffer.allocUnsafe(2 ** 29)), {}, /it took \d+ MB/],
  ])("reports %s", (_, target, limits, complaint) => {
    expect(() => runCase("broken", target, SEED, 2, { ...CASE_LIMITS, ...limits })).toThrow(complaint);
  });
});
