import { describe, expect, it } from "vitest";
import { Topology } from "../../../lib/ted/topology.ts";
import { replay } from "../../support/oracle/forwarding.ts";
import { coveredLinks } from "../../support/oracle/lists.ts";
import { Oracle } from "../../support/oracle/oracle.ts";
import { Random } from "../../support/oracle/random.ts";
import { randomNetwork } from "../../support/oracle/random-network.ts";
import { randomRequest } from "../../support/oracle/random-request.ts";

function* answers(seeds) {
  for (let seed = 0; seed < seeds; seed++) {
    const { layout, entries } = randomNetwork(seed);
    const oracle = new Oracle(Topology.of(entries));
    const random = new Random(seed);
    for (let i = 0; i < 4; i++) {
      const request = randomRequest(random, layout);
      const bounds = [...(request.bounds ?? []), { metric: "hops", max: 5 }];
      for (const lists of oracle.families({ ...request, bounds })) yield { oracle, lists, best: lists.best() };
    }
  }
}

describe("the oracle", () => {
  it("finds by its shortcut a list as good as the best of all lists", () => {
    let found = 0;
    for (const { lists, best } of answers(100)) {
      const [first] = [...lists.all()].sort((a, b) => lists.compare(a, b));
      expect(best === undefined).toBe(first === undefined);
      if (best === undefined) continue;
      expect(lists.compare(best, first)).toBe(0);
      found++;
    }
    expect(found).toBeGreaterThan(100);
  });

  it("gives lists that the simulator delivers over the same links", () => {
    for (const { oracle, best } of answers(100)) {
      if (best === undefined) continue;
      const head = best.segments[0].from;
      const traces = replay(oracle, head, best.sids);
      expect(traces.filter(({ dropped, at }) => dropped || at !== best.at).map(({ dropped }) => dropped)).toEqual([]);
      expect(new Set(traces.flatMap(({ legs }) => legs.flat().map(({ id }) => id)))).toEqual(
        new Set(coveredLinks(best)),
      );
    }
  });
});
