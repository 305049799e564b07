import { expect, it } from "vitest";
import { areDisjoint, everyList, least, leastTotal, randomPairs, readList } from "./pair-oracle.ts";
import { member, placeGroup } from "./units.ts";

const SEEDS = Number(process.env.SIMULATION_SEEDS ?? 120);

it("finds a disjoint pair whenever brute force does, at the least total cost", { timeout: SEEDS * 1500 }, () => {
  const seen = { found: 0, impossible: 0, trapped: 0, dearer: 0, relaxed: 0 };
  for (let seed = 1; seed <= SEEDS; seed++) {
    const { pairs, engine, oracle } = randomPairs(seed);
    for (const { first, second, type, shortestFirst } of pairs) {
      const about = `seed ${seed}: ${JSON.stringify({ first, second, type, shortestFirst })}`;
      const [all, seconds] = [everyList(oracle, first), everyList(oracle, second)];
      if (all.length === 0 || seconds.length === 0) continue;
      const shortest = all.filter(({ cost }) => cost <= least(all) + 1e-9);
      const total = leastTotal(shortestFirst ? shortest : all, seconds, type);
      const members = [member(first, { shortestFirst }), member(second)];
      const answers = placeGroup(engine, members, { type });
      const read = ({ result }, at) => result.sids && readList(oracle, members[at].request, result.sids);

      if (total === Infinity) {
        seen.impossible++;
        expect(
          answers.map(({ result }) => result.cause ?? result.status),
          about,
        ).toEqual(["found", "disjointness"]);
        const eased = placeGroup(engine, members, { type, strict: false });
        const [a, b] = eased.map(read);
        expect(
          eased.map(({ status }) => status.met),
          about,
        ).toEqual([false, false]);
        const byLink = leastTotal(shortestFirst ? shortest : all, seconds, "link") < Infinity;
        expect(a && b, about).toBeDefined();
        expect([areDisjoint(a, b, "link"), eased[0].status.achieved !== "none"], about).toEqual([byLink, byLink]);
        if (byLink) seen.relaxed++;
        continue;
      }
      const [a, b] = answers.map(read);
      expect(a && b && areDisjoint(a, b, type), about).toBe(true);
      expect(a.cost + b.cost, about).toBeCloseTo(total, 6);
      expect(
        answers.map(({ status }) => status.achieved),
        about,
      ).toEqual([type, type]);
      seen.found++;
      if (total > least(all) + least(seconds)) seen.dearer++;
      if (leastTotal(shortest, seconds, type) > total) seen.trapped++;
    }
  }
  if (process.env.SIMULATION_SEEDS) console.log(seen);
  for (const [kind, count] of Object.entries(seen)) expect(count, kind).toBeGreaterThan(2);
});
