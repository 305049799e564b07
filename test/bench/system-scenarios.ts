// What `system` measures, and `release` measures of two builds.
import assert from "node:assert/strict";
import { readNewest } from "../../lib/store/journal/journal.ts";
import { parseNote, tedJournalName } from "../../lib/store/ted/ted-layout.ts";
import { SRGB, seededRandom } from "./graphs.ts";
import { type Harness, LOWEST_DELAY, until } from "./system-harness.ts";

const REPORT_EVERY_MS = 50;
const LABEL_SHIFT = 200_000;
/** As in OpenDaylight's own test. */
const MOST_LSPS = 65_535;

/** Nothing is stored and no function has run. The table and the sessions arrive together. */
export async function coldStart(harness: Harness, lsps: number) {
  harness.configure(100, lsps);
  const startedAt = Date.now();
  await Promise.all([harness.advertise(), harness.connect()]);
  await until(() => harness.arrivals.length >= lsps);
  return harness.arrivals.at(-1) - startedAt;
}

/** After a large load ingest has items left to write, and a record waits behind some of them. That is not the usual state. */
export function itemsWritten({ deployment }: Harness) {
  return until(async () => {
    const newest = await readNewest(deployment.resources, tedJournalName("default"), undefined);
    return !parseNote(newest.note).backlog;
  }, 200);
}

export async function failOneLink(harness: Harness, random: () => number) {
  const { lsp, ends } = await harness.usedLink(random);
  const failure = await harness.change(() => harness.network.failLink(...ends));
  const moved = (await harness.task.get(`/v1/lsps/${encodeURIComponent(lsp)}`)).history.at(-1);
  const repair = await harness.change(() => harness.network.restoreLink(...ends));
  // The collector saw the withdrawal `tookMs` before it sent this LSP's update.
  const collectorMs = moved.at >= failure.startedAt ? moved.at - moved.tookMs - failure.startedAt : undefined;
  return { failure, repair, collectorMs };
}

/** One router with every LSP on its best list. Then its labels move, which changes each list's first label. */
export async function oneLargeRouter(harness: Harness) {
  const objects = [...harness.network.objects()];
  await harness.advertise();
  const engine = harness.engine();
  const lists = new Map<string, number[]>();
  harness.configure(1, MOST_LSPS, (head, tail) => {
    if (!lists.has(tail)) lists.set(tail, engine.compute({ head, tail, ...LOWEST_DELAY }).sids);
    return lists.get(tail);
  });
  await harness.task.logged(/network default: \d+ nodes/);
  await itemsWritten(harness);
  const startedAt = Date.now();
  await harness.connect();
  await until(async () => (await harness.task.get("/v1/sessions")).items[0]?.state === "up", 50);
  const syncMs = Date.now() - startedAt;
  await until(async () => (await harness.task.get("/v1/status")).lspStates.placed === MOST_LSPS, 500);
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
  await until(() => harness.arrivals.length >= MOST_LSPS);
  await until(async () => (await harness.task.get("/v1/status")).lspStates.placed === MOST_LSPS, 250);
  const updateMs = Date.now() - changedAt;
  assert.equal(harness.arrivals.length, MOST_LSPS);
  harness.assertBestLists();
  harness.assertNoSessionLost();
  return { syncMs, checkedMs, updateMs };
}

/** Random links report a delay within 2% of their first, until the function that this returns is called. */
export function reportDelays(harness: Harness, perSecond: number, seed: number) {
  const random = seededRandom(seed);
  const links = [...harness.topology.links.values()];
  const timer = setInterval(() => {
    const reports = Array.from({ length: (perSecond * REPORT_EVERY_MS) / 1000 }, () => {
      const link = links[Math.floor(random() * links.length)];
      return { ...link, delayUs: Math.round(link.delayUs * (0.98 + 0.04 * random())) };
    });
    harness.network.announce(reports);
  }, REPORT_EVERY_MS);
  return () => clearInterval(timer);
}
