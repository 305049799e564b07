// The largest deployment that a vendor states for one PCE: `npm run bench -- carrier [SHARE]`, where 0.1 is a tenth of it.
import { setTimeout as sleep } from "node:timers/promises";
import { Dijkstra, generateNetwork, seededRandom } from "./graphs.ts";
import { nearlyAll, type Rig, seconds, until, withRig } from "./system-harness.ts";

const share = Number(process.argv[2] ?? 1);
const [nodes, sessions, lsps] = [50_000, 2000, 100_000].map((count) => Math.round(count * share));
const objects = generateNetwork({ nodes, linksPerNode: 10, layout: "random" });
const dijkstraMs = new Dijkstra(objects).timeMs();

/** The health check is answered by the thread that sends keepalives, so its slowest answer bounds their delay. */
function watchStalls(rig: Rig) {
  let longestMs = 0;
  let stopped = false;
  const running = (async () => {
    while (!stopped) {
      const askedAt = performance.now();
      await fetch(`${rig.task.url}/healthz`);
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
await withRig(objects, async (rig) => {
  const say = (work: string, ms: number) =>
    console.log(`${work.padEnd(52)} ${seconds(ms).padStart(8)} ${(ms / dijkstraMs).toFixed(0).padStart(8)} Dijkstras`);
  rig.configure(sessions, lsps);
  const longestStall = watchStalls(rig);

  let startedAt = Date.now();
  await rig.connect();
  await until(async () => (await rig.task.get("/v1/status")).counts.lsps === lsps, 500);
  say("Sessions up and LSPs synchronised", Date.now() - startedAt);

  startedAt = Date.now();
  await rig.advertise();
  await until(() => /network default: \d+ nodes/.test(rig.task.command.output), 500);
  say("Table loaded, with the sessions up", Date.now() - startedAt);

  startedAt = Date.now();
  await until(() => rig.arrivals.length >= lsps, 200);
  say("First LSP placed", rig.arrivals[0] - startedAt);
  say("Every LSP placed", rig.arrivals.at(-1) - startedAt);
  await rig.reconciled(0, 1000);

  const { ends } = await rig.usedLink(seededRandom(3));
  const { tookMs, stageMs } = await rig.change(() => rig.network.failLink(...ends));
  say(`A link fails: 95% of its ${tookMs.length} PCUpds`, nearlyAll(tookMs));
  say("Every other LSP checked again", stageMs("sweep"));

  console.log(`Longest wait for the endpoint's thread: ${seconds(await longestStall())}`);
  console.log(`The endpoint's peak memory: ${Math.round(rig.peakMegabytes())} MB`);
  rig.assertNoSessionLost();
  console.log("No session was lost.");
  rig.assertBestLists(50);
});
