// The search's bounds and shortcuts begin only on networks too large for the oracle. So each is held against a search
// that has none, and that one against a table of every segment's cost.
import { describe, expect, it } from "vitest";
import { PathSettings } from "../../../lib/model/request.ts";
import { MAX_SIDS } from "../../../lib/path/constraints/problem.ts";
import { PathEngine } from "../../../lib/path/engine.ts";
import { prepare } from "../../../lib/path/prepared-request.ts";
import { describeList } from "../../../lib/path/search/describe-list.ts";
import { Lagrangian } from "../../../lib/path/search/lagrangian.ts";
import { LastSegment } from "../../../lib/path/search/last-segment.ts";
import { Search } from "../../../lib/path/search/search.ts";
import { listOf, noEstimate } from "../../../lib/path/search/solve.ts";
import { Work } from "../../../lib/path/work.ts";
import { Topology } from "../../../lib/ted/topology.ts";
import { Dijkstra, generateNetwork, RARE_COLOR, routerName } from "../../bench/graphs.ts";
import { cornerToCorner, grid } from "../../bench/grids.ts";
import { Random } from "../../support/oracle/random.ts";
import { randomCase } from "../../support/oracle/trials.ts";

const engineOf = (objects, settings = {}) => new PathEngine(Topology.of(objects), PathSettings.parse(settings));

function problemsOf(engine, request) {
  const { first } = prepare(engine.network, request, undefined);
  return Array.isArray(first) ? first : [];
}

/** The best list, from a search of all lists with no lower bound but `joint`. */
function unguided(problem, { joint = undefined, maxDepth = MAX_SIDS } = {}) {
  const [search, cost] = [new Search(problem, new Work(Infinity)), noEstimate(problem)];
  const limits = { maxCost: problem.maxCost, maxDepthAtMaxCost: MAX_SIDS, maxDepth, patience: Infinity };
  const found = search.run({ ...limits, cost, bounded: problem.bounds.map(() => cost), joint, eachTail: true });
  const [best] = [...found.values()].sort((a, b) => a.cost - b.cost);
  return best && listOf(search, best);
}

function expectUnguidedAnswer(engine, request) {
  const [problem] = problemsOf(engine, request);
  const [list, result] = [unguided(problem), engine.compute(request)];
  expect(result).toEqual(list ? describeList(problem, list, undefined) : { ...result, status: "no-path" });
  return result;
}

describe("Lagrangian bounds", () => {
  it("lose no best list, on networks with every feature", () => {
    const seen = { found: 0, refuted: 0, waypoints: 0 };
    for (let seed = 0; seed < 100; seed++) {
      const { engine, requests, random } = randomCase(seed);
      for (const request of requests) {
        const bounds = [
          { metric: "te", max: random.int(30, 120) },
          random.pick([
            { metric: "delay", max: random.int(400, 1600) },
            { metric: "loss", max: random.int(1, 4) },
          ]),
        ];
        for (const problem of problemsOf(engine, { ...request, bounds })) {
          if (problem.spec.tails.length > 1) continue;
          const [joint, best] = [new Lagrangian(problem, Infinity, new Work(Infinity)), unguided(problem)];
          expect(unguided(problem, { joint }), `seed ${seed}`).toEqual(best);
          expect(joint.least).toBeLessThanOrEqual(best?.cost ?? Infinity);
          seen[best ? "found" : "refuted"] += Number(best !== undefined || joint.least === Infinity);
          seen.waypoints += Number(best !== undefined && problem.spec.waypoints.length > 0);
        }
      }
    }
    expect(Math.min(...Object.values(seen))).toBeGreaterThan(5);
  });

  it.each([1, 2, 3])("give the same answer under two tight bounds on grid %i", (seed) => {
    const engine = engineOf(grid(11, [10, 10, 20], seed));
    const { bounds, ...request } = cornerToCorner(11);
    const statuses = [550, 700, 800, 900].map(
      (max) => expectUnguidedAnswer(engine, { ...request, bounds: [{ metric: "te", max }, bounds[1]] }).status,
    );
    expect(statuses).toContain("found");
  });

  it("settle two tight bounds on a large grid in a small part of the steps", () => {
    // With only a bound for each metric on its own, this takes millions of steps.
    const engine = engineOf(grid(25, [10, 10, 20], 7), { workLimit: 100_000 });
    expect(engine.compute(cornerToCorner(25)).metrics).toEqual({ delay: 112_001, te: 1700, igp: 590 });
  });
});

describe("the bound for a last segment", () => {
  it("is never above the cost of one SID, on networks with every feature", () => {
    let exact = 0;
    for (let seed = 0; seed < 90; seed++) {
      const { engine, requests } = randomCase(seed);
      for (const problem of requests.flatMap((request) => problemsOf(engine, request))) {
        const { head, plane } = problem.spec;
        const best = unguided(problem, { maxDepth: 1 });
        if (best === undefined || plane.isOverloaded(head, 0)) continue;
        const last = new LastSegment(problem);
        const bound = Math.max(...Array.from({ length: 10 }, () => last.from(head)));
        expect(bound, `seed ${seed}`).toBeLessThanOrEqual(best.cost);
        exact += Number(bound > 0 && bound === best.cost);
      }
    }
    expect(exact).toBeGreaterThan(30);
  });
});

/** By head and tail: the delay of the worst IGP path or the best link, where no link has the excluded colour. */
function segmentTable(objects) {
  const numbers = new Map(objects.filter(({ type }) => type === "node").map(({ node }, at) => [node.id, at]));
  const links = objects
    .filter(({ type }) => type === "link")
    .map(({ local, remote, igpMetric, delayUs, colors }) => ({
      from: numbers.get(local.id),
      to: numbers.get(remote.id),
      igpMetric,
      delay: colors?.includes(RARE_COLOR) ? Infinity : delayUs,
    }));
  const byIgp = new Dijkstra(objects, (link) => link.igpMetric);
  return [...numbers.values()].map((head) => {
    const distance = byIgp.from(head);
    const costs = new Array(numbers.size).fill(0);
    const shortest = links.filter(({ from, to, igpMetric }) => distance[from] + igpMetric === distance[to]);
    for (const { from, to, delay } of shortest.sort((a, b) => distance[a.to] - distance[b.to]))
      costs[to] = Math.max(costs[to], costs[from] + delay);
    for (const { from, to, delay } of links) if (from === head) costs[to] = Math.min(costs[to], delay);
    return costs;
  });
}

describe("on a wan with much ECMP", () => {
  const NODES = 300;
  const objects = generateNetwork({ nodes: NODES, seed: 5 });
  const tails = Array.from({ length: NODES }, (_, tail) => routerName(tail));

  it("a small MSD gives the cost and SID count that a table of all segments does", () => {
    const [table, random] = [segmentTable(objects), new Random("small MSD")];
    let limited = 0;
    for (let turn = 0; turn < 12; turn++) {
      const [engine, head] = [engineOf(objects), random.int(0, NODES - 1)];
      const byDepth = [table[head]];
      while (byDepth.length < 5)
        byDepth.push(table.map((_, to) => Math.min(...byDepth.at(-1).map((cost, via) => cost + table[via][to]))));
      for (const tail of random.shuffled([...tails.keys()].filter((node) => node !== head)).slice(0, 12)) {
        const sessionMsd = random.int(2, 4);
        const request = {
          head: tails[head],
          tail: tails[tail],
          objective: "delay",
          excludeAny: [RARE_COLOR],
          sessionMsd,
        };
        const { metrics, sids = [] } = expectUnguidedAnswer(engine, request);
        const least = byDepth[sessionMsd - 1][tail];
        const depth = least === Infinity ? 0 : byDepth.findIndex((costs) => costs[tail] === least) + 1;
        expect([metrics?.delay ?? Infinity, sids.length]).toEqual([least, depth]);
        limited += Number(byDepth[4][tail] < least);
      }
    }
    expect(limited).toBeGreaterThan(50);
  });

  it.each([
    ["the lowest delay", { objective: "delay", sessionMsd: 6 }, false],
    ["a delay bound", { bounds: [{ metric: "delay", max: 14_000 }], sessionMsd: 8 }, true],
    ["a delay bound and few SIDs", { bounds: [{ metric: "delay", max: 14_000 }], sessionMsd: 2 }, true],
    ["a hop bound", { objective: "delay", bounds: [{ metric: "hops", max: 5 }], excludeAny: [RARE_COLOR] }, true],
  ])("one search to every node gives each its own answer or reason, for %s", (_, constraints, someBeyond) => {
    const requests = tails.map((tail) => ({ head: "r200", tail, ...constraints }));
    const [results, single] = [engineOf(objects).computeAll(requests), engineOf(objects)];
    expect(results).toEqual(requests.map((request) => single.compute(request)));
    expect(results.filter(({ status }) => status === "found").length).toBeGreaterThan(50);
    expect(results.filter(({ reason }) => reason?.startsWith("the lowest")).length > 5).toBe(someBeyond);
  });

  it("a shared search that runs out of work leaves each request its own", () => {
    const requests = tails.map((tail) => ({ head: "r200", tail, objective: "delay" }));
    const results = engineOf(objects, { workLimit: 20_000 }).computeAll(requests);
    expect(results).toEqual(engineOf(objects).computeAll(requests));
  });
});
