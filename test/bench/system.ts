// The whole product through its sockets, stream, table and handlers: `npm run bench -- system [SCENARIO [ARGUMENT]]`.
import assert from "node:assert/strict";
import { entryId } from "../../lib/ted/identity.ts";
import { Dijkstra, generateNetwork, seededRandom } from "./graphs.ts";
import { changes } from "./system-changes.ts";
import { churn } from "./system-churn.ts";
import { type Harness, median, nearlyAll, seconds, withHarness } from "./system-harness.ts";
import { noise } from "./system-noise.ts";
import { coldStart, failOneLink, itemsWritten, oneLargeRouter } from "./system-scenarios.ts";

const FAILURES = 15;
const STAGES = ["stream", "ingest", "journal", "catch-up", "search", "transfer"];
const ODL = { syncMs: 120_000, updateMs: 300_000 };

const objects = generateNetwork({ nodes: 1000 });
const dijkstra = new Dijkstra(objects);
const allPairsMs = median([1, 2, 3, 4, 5].map(() => dijkstra.timeMs())) * dijkstra.nodeCount;
const row = (Work: string, ms: number, Target: string) => ({
  Work,
  Time: seconds(ms),
  "All-pairs runs": (ms / allPairsMs).toFixed(1),
  Target,
});

async function unusedLink(harness: Harness) {
  const { items } = await harness.task.get("/v1/lsps?limit=10000");
  const used = new Set(items.flatMap(({ path }) => path.segments.flatMap(({ links }) => links)));
  return [...harness.topology.links.values()].find((link) => !used.has(entryId(link)));
}

async function reaction() {
  await withHarness(objects, async (harness) => {
    const coldMs = await coldStart(harness, 10_000);
    await itemsWritten(harness);
    const random = seededRandom(3);
    const trials = [];
    while (trials.length < FAILURES) {
      const trial = await failOneLink(harness, random);
      if (trial.failure.tookMs.length > 0) trials.push(trial);
    }
    const times = trials.map(({ failure }) => nearlyAll(failure.tookMs));
    const repairs = trials.flatMap(({ repair }) => nearlyAll(repair.tookMs) ?? []);
    const unused = await unusedLink(harness);
    const untouched = await harness.change(() =>
      harness.network.announce([{ ...unused, delayUs: unused.delayUs + 1000 }]),
    );
    assert.equal(untouched.tookMs.length, 0);
    harness.assertBestLists();
    harness.assertNoSessionLost();

    const updates = trials.map(({ failure }) => failure.tookMs.length);
    console.table([
      row("10,000 LSPs placed after a cold start", coldMs, "25"),
      row(`A link fails: 95% of its PCUpds, median of ${FAILURES}`, median(times), "4, then 1"),
      row("The same, slowest", Math.max(...times), ""),
      row("The link returns: 95% of its PCUpds, median", median(repairs), ""),
    ]);
    console.log(`PCUpds for a failure: ${Math.min(...updates)} to ${Math.max(...updates)}, median ${median(updates)}`);
    console.log(`PCUpds for a change that touches no LSP: ${untouched.tookMs.length}`);
    const stages = {
      collector: median(trials.flatMap(({ collectorMs }) => collectorMs ?? [])),
      ...Object.fromEntries(
        STAGES.map((stage) => [stage, median(trials.map(({ failure }) => failure.stageMs(stage)))]),
      ),
      send: median(trials.map(({ failure }) => nearlyAll(failure.tookMs) - failure.tookMs[0])),
      "nearby LSPs": median(trials.map(({ failure }) => failure.stageMs("nearby"))),
      "sweep, afterwards": median(trials.map(({ failure }) => failure.stageMs("sweep"))),
    };
    console.table(Object.entries(stages).map(([Stage, ms]) => ({ Stage, "Median ms": Math.round(ms) })));
  });
}

async function sync() {
  const { syncMs, checkedMs, updateMs } = await withHarness(objects, oneLargeRouter);
  console.table([
    row("65,535 LSPs of one router synchronised", syncMs, seconds(ODL.syncMs / 10)),
    row("The same, and each checked", checkedMs, ""),
    row("All of them updated, and reported back", updateMs, seconds(ODL.updateMs / 10)),
  ]);
}

async function growth() {
  const measure = (nodes: number, lsps: number) =>
    withHarness(generateNetwork({ nodes }), async (harness) => {
      const idleMegabytes = harness.peakMegabytes();
      const ms = await coldStart(harness, lsps);
      harness.assertBestLists(30);
      return { ms, megabytes: harness.peakMegabytes() - idleMegabytes };
    });
  const base = await measure(1000, 10_000);
  const rows = { "10,000 LSPs, 8,000 links": base };
  rows["100,000 LSPs"] = await measure(1000, 100_000);
  rows["80,000 links"] = await measure(10_000, 10_000);
  console.table(
    Object.entries(rows).map(([name, { ms, megabytes }]) => ({
      "Cold start": name,
      Time: seconds(ms),
      "Time ratio": (ms / base.ms).toFixed(1),
      "Endpoint's MB above idle": Math.round(megabytes),
      "Memory ratio": (megabytes / base.megabytes).toFixed(1),
    })),
  );
}

const scenarios = {
  reaction,
  changes: () => changes(objects, allPairsMs, Number(process.argv[3] ?? 9)),
  sync,
  growth,
  churn: () => churn(Number(process.argv[3] ?? 1)),
  noise: () => noise(objects, Number(process.argv[3] ?? 5)),
};
const asked = process.argv[2];
assert(asked === undefined || asked in scenarios, `choose from ${Object.keys(scenarios).join(", ")}`);
console.log(`One all-pairs run on 1,000 nodes and 8,000 links: ${allPairsMs.toFixed(0)} ms`);
for (const [name, scenario] of Object.entries(scenarios)) if (name === (asked ?? name)) await scenario();
