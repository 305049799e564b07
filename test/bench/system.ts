// The whole product through its sockets, stream, table and handlers: `npm run bench -- system [SCENARIO [SEED]]`.
import assert from "node:assert/strict";
import { entryId } from "../../lib/ted/identity.ts";
import { Dijkstra, generateNetwork, SRGB, seededRandom } from "./graphs.ts";
import { churn } from "./system-churn.ts";
import { type Harness, LOWEST_DELAY, median, nearlyAll, seconds, until, withHarness } from "./system-harness.ts";

const FAILURES = 15;
const STAGES = ["stream", "ingest", "journal", "catch-up", "search", "transfer"];
const LABEL_SHIFT = 200_000;
const ODL = { lsps: 65_535, syncMs: 120_000, updateMs: 300_000 };

const objects = generateNetwork({ nodes: 1000 });
const dijkstra = new Dijkstra(objects);
const allPairsMs = median([1, 2, 3, 4, 5].map(() => dijkstra.timeMs())) * dijkstra.nodeCount;
const row = (Work: string, ms: number, Target: string) => ({
  Work,
  Time: seconds(ms),
  "All-pairs runs": (ms / allPairsMs).toFixed(1),
  Target,
});

/** Nothing is stored and no function has run. The table and the sessions arrive together. */
async function coldStart(harness: Harness, lsps: number) {
  harness.configure(100, lsps);
  const startedAt = Date.now();
  await Promise.all([harness.advertise(), harness.connect()]);
  await until(() => harness.arrivals.length >= lsps);
  return harness.arrivals.at(-1) - startedAt;
}

async function failOneLink(harness: Harness, random: () => number) {
  const { lsp, ends } = await harness.usedLink(random);
  const failure = await harness.change(() => harness.network.failLink(...ends));
  const moved = (await harness.task.get(`/v1/lsps/${encodeURIComponent(lsp)}`)).history.at(-1);
  const repair = await harness.change(() => harness.network.restoreLink(...ends));
  // The collector saw the withdrawal `tookMs` before it sent this LSP's update.
  const collectorMs = moved.at >= failure.startedAt ? moved.at - moved.tookMs - failure.startedAt : undefined;
  return { failure, repair, collectorMs };
}

async function unusedLink(harness: Harness) {
  const { items } = await harness.task.get("/v1/lsps?limit=10000");
  const used = new Set(items.flatMap(({ path }) => path.segments.flatMap(({ links }) => links)));
  return [...harness.topology.links.values()].find((link) => !used.has(entryId(link)));
}

async function reaction() {
  await withHarness(objects, async (harness) => {
    const coldMs = await coldStart(harness, 10_000);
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
      row("10,000 LSPs placed after a cold start", coldMs, "50"),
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

/** One router with every LSP on its best list. Then its labels move, which changes each list's first label. */
async function oneLargeRouter() {
  await withHarness(objects, async (harness) => {
    await harness.advertise();
    const engine = harness.engine();
    const lists = new Map<string, number[]>();
    harness.configure(1, ODL.lsps, (head, tail) => {
      if (!lists.has(tail)) lists.set(tail, engine.compute({ head, tail, ...LOWEST_DELAY }).sids);
      return lists.get(tail);
    });
    await harness.task.logged(/network default: \d+ nodes/);
    const startedAt = Date.now();
    await harness.connect();
    await until(async () => (await harness.task.get("/v1/sessions")).items[0]?.state === "up", 50);
    const syncMs = Date.now() - startedAt;
    await until(async () => (await harness.task.get("/v1/status")).lspStates.placed === ODL.lsps, 500);
    const checkedMs = Date.now() - startedAt;
    assert.equal(harness.arrivals.length, 0);

    const relabelled = objects.flatMap((object) => {
      if (object.type === "node" && object.name === harness.headEnds[0].name) {
        return { ...object, srgb: [{ ...SRGB, start: SRGB.start + LABEL_SHIFT }] };
      }
      if (object.type !== "link" || harness.endsOf(object)[0] !== harness.headEnds[0].name) return [];
      return { ...object, adjacencySids: [{ label: object.adjacencySids[0].label + LABEL_SHIFT }] };
    });
    const changedAt = Date.now();
    harness.network.announce(relabelled);
    await until(() => harness.arrivals.length >= ODL.lsps);
    await until(async () => (await harness.task.get("/v1/status")).lspStates.placed === ODL.lsps, 250);
    const updateMs = Date.now() - changedAt;
    assert.equal(harness.arrivals.length, ODL.lsps);
    harness.assertBestLists();
    harness.assertNoSessionLost();
    console.table([
      row("65,535 LSPs of one router synchronised", syncMs, seconds(ODL.syncMs / 10)),
      row("The same, and each checked", checkedMs, ""),
      row("All of them updated, and reported back", updateMs, seconds(ODL.updateMs / 10)),
    ]);
  });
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

const scenarios = { reaction, sync: oneLargeRouter, growth, churn: () => churn(Number(process.argv[3] ?? 1)) };
const asked = process.argv[2];
assert(asked === undefined || asked in scenarios, `choose from ${Object.keys(scenarios).join(", ")}`);
console.log(`One all-pairs run on 1,000 nodes and 8,000 links: ${allPairsMs.toFixed(0)} ms`);
for (const [name, scenario] of Object.entries(scenarios)) if (name === (asked ?? name)) await scenario();
