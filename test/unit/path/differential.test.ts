import { describe, expect, it } from "vitest";
import { trials } from "../../support/oracle/trials.ts";

/** FLEXPCE_ORACLE_SCALE=20 runs twenty times the seeds. */
const scale = Number(process.env.FLEXPCE_ORACLE_SCALE ?? 1);

/** Runs a trial on each seed, and gives the things that it exercised fewer than `least` times. */
function rarelySeen(name: string, seeds: number, least: number) {
  const counts = new Map<string, number>();
  const count = (feature, occurred = true) => counts.set(feature, (counts.get(feature) ?? 0) + Number(occurred));
  for (let seed = 0; seed < seeds * scale; seed++) {
    try {
      trials[name](seed, count);
    } catch (error) {
      throw new Error(`${error.message}\nTo see it: npx tsx test/support/oracle/run.ts ${name} ${seed}`, {
        cause: error,
      });
    }
  }
  expect(counts.size).toBeGreaterThan(0);
  return [...counts].filter(([, times]) => times < least);
}

describe("the engine, on seeded random networks", { timeout: 240_000 * scale }, () => {
  it("gives a best list, which forwards as it says, or no path where there is none", () => {
    expect(rarelySeen("best", 500, 4)).toEqual([]);
  });

  it("packs long lists of compressed SIDs into the fewest entries", () => {
    expect(rarelySeen("containers", 30, 3)).toEqual([]);
  });

  it("keeps an installed list exactly when it is a best one, and tells a valid list from a broken one", () => {
    expect(rarelySeen("installed", 60, 5)).toEqual([]);
  });

  it("answers the same in whatever order the topology and the requests come", () => {
    expect(rarelySeen("order", 100, 100)).toEqual([]);
  });

  it("answers a batch as it answers each request", () => {
    expect(rarelySeen("batch", 60, 100)).toEqual([]);
  });

  it("answers after a series of changes as a fresh engine does", () => {
    expect(rarelySeen("changes", 50, 30)).toEqual([]);
  });

  it("names as the nearest value the first that gives a path", () => {
    expect(rarelySeen("nearest", 150, 5)).toEqual([]);
  });
});
