import { describe, expect, it } from "vitest";
import { ComputeTimeout } from "../../../lib/path/jobs/batch.ts";
import { KEEP_WARM_MS, keepWarm, MAX_BEHIND } from "../../../lib/services/compute/keep-warm.ts";
import { Patience } from "../../../lib/services/compute/patience.ts";

/** After twenty quick invocations of each kind. `compute` gives the time-outs that were set for one that takes so long. */
async function warmedUp() {
  let [now, waits, takesMs] = [0, [], []];
  const invoke = async (_workload, _version, timeoutMs) => {
    waits.push(timeoutMs);
    const ms = takesMs.shift();
    now += Math.min(ms, timeoutMs);
    if (ms > timeoutMs) throw new ComputeTimeout();
  };
  const patience = new Patience(invoke, () => now);
  const compute = async (kind, ...ms) => {
    [waits, takesMs] = [[], ms];
    const workload = { jobs: [], searchLimitMs: kind === "repair" ? 100 : undefined };
    const answered = await patience.compute(workload, 0, kind === "query").then(
      () => true,
      () => false,
    );
    return { waits, answered };
  };
  for (let count = 0; count < 20; count++) for (const kind of ["repair", "query"]) await compute(kind, 50);
  return compute;
}

describe("waiting for the compute function", () => {
  it("gives a lost connection up after five seconds", async () => {
    expect(await (await warmedUp())("repair", Infinity)).toEqual({ waits: [5000], answered: false });
  });

  it("waits longer each time, so that an instance can load a large topology", async () => {
    const compute = await warmedUp();
    const tries = [await compute("repair", 40_000), await compute("repair", 40_000), await compute("repair", 40_000)];
    expect(tries.flatMap(({ waits }) => waits)).toEqual([5000, 15_000, 45_000]);
    expect(tries.map(({ answered }) => answered)).toEqual([false, false, true]);
  });

  it("sends a query again, and does not let its time lengthen the wait for a repair", async () => {
    const compute = await warmedUp();
    expect(await compute("query", Infinity, 60_000)).toEqual({ waits: [10_000, 135_000], answered: true });
    expect((await compute("repair", 50)).waits).toEqual([5000]);
  });
});

it("keeps two instances warm while there are LSPs, whatever becomes of those invocations", () => {
  const timers = new Set();
  const after = (ms, action) => {
    expect(ms).toBe(KEEP_WARM_MS);
    timers.add(action);
    return () => timers.delete(action);
  };
  const wait = () => [...timers].filter((action) => timers.delete(action)).map((action) => action());
  const sent = [];
  let needed = false;
  const { stop } = keepWarm(
    { after },
    () => needed,
    (batch) => Promise.reject(sent.push(batch)),
  );
  wait();
  expect(sent).toEqual([]);
  needed = true;
  wait();
  wait();
  expect(sent).toEqual(Array(4).fill({ jobs: [], lingerMs: 100 }));
  stop();
  expect(timers.size).toBe(0);
});

it("has the spare instance catch up after many changes, but not as a table loads or a link fails", () => {
  const sent = [];
  const keeper = keepWarm(
    { after: () => {} },
    () => true,
    async (batch) => sent.push(batch),
  );
  keeper.topologyChanged(Array(10 * MAX_BEHIND).fill({ after: {} }));
  keeper.topologyChanged(Array(MAX_BEHIND - 1).fill({ before: {}, after: {} }));
  keeper.topologyChanged([{ before: {}, after: undefined }]);
  expect(sent).toEqual([]);
  keeper.topologyChanged([{ before: {}, after: {} }]);
  expect(sent).toEqual([{ jobs: [] }]);
});
