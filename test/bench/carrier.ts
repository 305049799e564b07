// The largest deployment that a vendor states for one PCE: `npm run bench -- carrier [SHARE]`, where 0.1 is a tenth of it.
import { setTimeout as sleep } from "node:timers/promises";
import { Dijkstra, generateNetwork, seededRandom } from "./graphs.ts";
import { type Harness, nearlyAll, seconds, until, withHarness } from "./system-harness.ts";

const share = Number(process.argv[2] ?? 1);
const [nodes, sessions, lsps] = [50_000, 2000, 100_000].map((count) => Math.round(count * share));
const objects = generateNetwork({ nodes, linksPerNode: 10, layout: "random" });
const dijkstraMs = new Dijkstra(objects).timeMs();

/** The health check is answered by the thread that sends keepalives, so its slowest answer bounds their delay. */
function watchStalls(harness: Harness) {
  let longestMs = 0;
  let stopped = false;
  const running = (async () => {
    while (!stopped) {
      const askedAt = performance.now();
      await fetch(`${harness.task.url}/healthz`);
      longestMs = Math.max(longestMs, performance.now() - askedAt);
      await sleep(250);
    }
  })();
  return async () => {
    stopped = true;
    await running;
    return longestMs;
  };
}

console.log(`${nodes} nodes, ${10 * nodes} links, ${sessions} sessions, ${lsps} LSPs`);
console.log(`One Dijkstra: ${dijkstraMs.toFixed(1)} ms`);
await withHarness(objects, async (harness) => {
  const say = (work: string, ms: number) =>
    console.log(`${work.padEnd(52)} ${seconds(ms).padStart(8)} ${(ms / dijkstraMs).toFixed(0).padStart(8)} Dijkstras`);
  harness.configure(sessions, lsps);
  const longestStall = watchStalls(harness);

  let startedAt = Date.now();
  await harness.connect();
  await until(async () => (await harness.task.get("/v1/status")).counts.lsps === lsps, 500);
  say("Sessions up and LSPs synchronised", Date.now() - startedAt);

  startedAt = Date.now();
  await harness.advertise();
  await until(() => /network default: \d+ nodes/.test(harness.task.command.output), 500);
  say("Table loaded, with the sessions up", Date.now() - startedAt);

  startedAt = Date.now();
  await until(() => harness.arrivals.length >= lsps, 200);
  say("First LSP placed", harness.arrivals[0] - startedAt);
  say("Every LSP placed", harness.arrivals.at(-1) - startedAt);
  await harness.reconciled(0, 1000);

  const { ends } = await harness.usedLink(seededRandom(3));
  const { tookMs, stageMs } = await harness.change(() => harness.network.failLink(...ends));
  say(`A link fails: 95% of its ${tookMs.length} PCUpds`, nearlyAll(tookMs));
  for (const stage of ["stream", "ingest", "journal", "catch-up", "search", "transfer"])
    say(`  ${stage}`, stageMs(stage));
  say("Every other LSP checked again", stageMs("nearby") + stageMs("sweep"));

  console.log(`Longest wait for the endpoint's thread: ${seconds(await longestStall())}`);
  console.log(`The endpoint's peak memory: ${Math.round(harness.peakMegabytes())} MB`);
  harness.assertNoSessionLost();
  console.log("No session was lost.");
  harness.assertBestLists(50);
});
