// The clock here moves only when the search looks at it, so no test depends on the machine's speed.
import { describe, expect, it } from "vitest";
import { PathSettings } from "../../../lib/model/request.ts";
import { answerDependent, answerJobsOf } from "../../../lib/path/answer-batch.ts";
import { PathEngine } from "../../../lib/path/engine.ts";
import { TOO_LONG } from "../../../lib/path/jobs/batch.ts";
import { PlacementSettings } from "../../../lib/path/jobs/dependent.ts";
import { OutOfTime, Work, withDeadline, withinLimit } from "../../../lib/path/work.ts";
import { Topology } from "../../../lib/ted/topology.ts";
import { cornerToCorner, grid } from "../../bench/grids.ts";

const SIDE = 25;
const topology = Topology.of(grid(SIDE, [10, 10, 20], 1));
const newEngine = () => new PathEngine(topology, PathSettings.parse({}));
const slow = { request: cornerToCorner(SIDE) };
const quick = (head) => ({ request: { head, tail: "r20" } });
const slowResult = newEngine().compute(slow.request);
const best = (job) => (job === slow ? slowResult : newEngine().compute(job.request));

function budget(stepMs) {
  let now = 0;
  return { room: 1e9, elapsedMs: () => (now += stepMs), fault: (_, error) => expect.unreachable(error.stack) };
}

function run(workload, stepMs = 20, engine = newEngine()) {
  const { answers, deferred } = answerJobsOf(topology, engine, workload, budget(stepMs));
  return { results: answers.map((answer) => answer?.result), deferred };
}

describe("the time budget", () => {
  it("stops a search that has work left, and is no work limit", () => {
    let checks = 0;
    const search = () => {
      for (const work = new Work(1e9); ; ) work.spend(100);
    };
    expect(() =>
      withDeadline(
        () => ++checks > 3,
        () => withinLimit(search),
      ),
    ).toThrow(OutOfTime);
    expect(() => new Work(1)).not.toThrow();
  });

  it("returns what it has from the middle of one head-end's jobs, and leaves the engine sound", () => {
    const engine = newEngine();
    expect(run({ jobs: [quick("r0"), slow, slow] }, 50, engine).results).toEqual([best(quick("r0"))]);
    expect(engine.compute(slow.request)).toEqual(best(slow));
  });

  it("lets the first search finish, which the released endpoint relies on", () => {
    expect(best(slow).status).toBe("found");
    expect(run({ jobs: [slow, slow] })).toEqual({ results: [best(slow)], deferred: undefined });
  });

  it("defers a slow search with the rest of its run if asked to, and goes on to the next head-end", () => {
    const { results, deferred } = run({ jobs: [slow, slow, quick("r1")], searchLimitMs: 100 });
    expect([results, deferred]).toEqual([
      [undefined, undefined, best(quick("r1"))],
      [0, 1],
    ]);
  });

  it("answers even the first as unfinished before the function would time out", () => {
    expect(run({ jobs: [slow] }, 20_000).results).toEqual([{ status: "unfinished", reason: TOO_LONG }]);
  });

  it("holds for dependent LSPs too", () => {
    const member = { fixed: false, setup: 7, holding: 7, installed: { sids: [], load: {} } };
    const place = (...jobs) => {
      const units = jobs.map(({ request }) => ({ members: [{ ...member, request }], rules: [] }));
      const dependent = { settings: PlacementSettings.parse({}), reserved: {}, units };
      const answer = answerDependent(topology, newEngine(), { jobs: [], dependent }, budget(50));
      return answer.units.map(({ members }) => members[0].result);
    };
    expect(place(quick("r1"), slow)).toEqual([best(quick("r1"))]);
    expect(place(slow, quick("r1"))).toEqual([best(slow)]);
  });
});
