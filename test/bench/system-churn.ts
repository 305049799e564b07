// Repair on a busy network, as a ratio to the same repair on a quiet one: `npm run bench -- system churn [SEED]`.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { PathSettings } from "../../lib/model/request.ts";
import { PathEngine } from "../../lib/path/engine.ts";
import { HeadEnd } from "../../lib/sim/head-end.ts";
import type { SimulatedLsp } from "../../lib/sim/lsp.ts";
import { Topology } from "../../lib/ted/topology.ts";
import { routerAddress } from "./graphs.ts";
import { cornerToCorner, grid, MSD } from "./grids.ts";
import { type Harness, LOWEST_DELAY, median, seconds, until, withHarness } from "./system-harness.ts";
import { reportDelays } from "./system-scenarios.ts";

const TRIALS = 3;
const GIVE_UP_MS = 10_000;
const REPORTS_PER_SECOND = 600;
const SLOW_LSPS = 250;
const SLOW_QUERIES = 20;

async function place(harness: Harness, sessions: number, lsps: number) {
  harness.configure(sessions, lsps);
  await Promise.all([harness.advertise(), harness.connect()]);
  await until(() => harness.arrivals.length >= lsps);
}

/**
 * For each pair of routers, the LSPs whose lists name the link between them: by its adjacency SID, or, on a network
 * that needs none, by a segment of that one link.
 */
async function namedLinks(harness: Harness) {
  const { items } = await harness.task.get("/v1/lsps?limit=10000");
  const simulated = new Map(
    harness.headEnds.flatMap(({ name, lsps }) => lsps.map((lsp) => [`${name} ${lsp.name}`, lsp])),
  );
  const isAdjacency = ({ type }) => type === "adjacency";
  const names = items.some(({ path }) => path?.segments.some(isAdjacency))
    ? isAdjacency
    : ({ links }) => links.length === 1;
  const named = new Map<string, { lsp: SimulatedLsp; sids: string }[]>();
  for (const { head, name, path } of items) {
    const lsp = simulated.get(`${head} ${name}`);
    if (lsp === undefined || `${lsp.sids}` !== `${path?.sids}`) continue;
    for (const { links } of path.segments.filter(names)) {
      const ends = harness.endsOf(harness.topology.links.get(links[0])).sort().join();
      named.set(ends, [...(named.get(ends) ?? []), { lsp, sids: `${lsp.sids}` }]);
    }
  }
  return named;
}

/** Whether an LSP's list must change when the link fails. A node SID may still be best by another way. */
function mustMoveWithout(harness: Harness, ends: string) {
  const stays = (object) => object.type !== "link" || harness.endsOf(object).sort().join() !== ends;
  const engine = new PathEngine(Topology.of(harness.network.objects().filter(stays)), PathSettings.parse({}));
  return ({ requested: { source: head, destination: tail }, sids }: SimulatedLsp) => {
    const best = engine.compute({ head, tail, ...LOWEST_DELAY, installed: sids });
    return best.status !== "found" || `${best.sids}` !== `${sids}`;
  };
}

/** From failing the link that most lists name until no router has such a list: the median of a few. */
async function repairMs(harness: Harness, ends: string) {
  const [a, b] = ends.split(",");
  const mustMove = mustMoveWithout(harness, ends);
  const times = [];
  while (times.length < TRIALS) {
    let broken = [];
    // The LSPs come back to the link after each trial.
    for (let tries = 0; broken.length === 0; tries++) {
      assert(tries < 20, "no LSP has come back to the link");
      await sleep(1500);
      broken = ((await namedLinks(harness)).get(ends) ?? []).filter(({ lsp }) => mustMove(lsp));
    }
    await sleep(200);
    broken = broken.filter(({ lsp, sids }) => `${lsp.sids}` === sids);
    const startedAt = Date.now();
    harness.network.failLink(a, b);
    const late = () => Date.now() - startedAt > GIVE_UP_MS;
    await until(() => late() || broken.every(({ lsp, sids }) => `${lsp.sids}` !== sids), 5);
    times.push(late() ? Infinity : Date.now() - startedAt);
    harness.network.restoreLink(a, b);
  }
  return median(times);
}

/** Gives a function that makes a row of the table, once it is handed a way to keep the network busy. */
async function measureQuiet(harness: Harness) {
  const [[ends, lists]] = [...(await namedLinks(harness))].sort(([, a], [, b]) => b.length - a.length);
  const quietMs = await repairMs(harness, ends);
  return async (Beside: string, begin: () => Promise<() => unknown>) => {
    const end = await begin();
    const busyMs = await repairMs(harness, ends);
    await end();
    assert(!harness.deployment.output().includes(": down, "), "a session was lost");
    console.log(`Beside ${Beside}: ${seconds(busyMs)}, against ${seconds(quietMs)}`);
    const Ratio = (busyMs / quietMs).toFixed(1);
    return {
      Beside,
      "Lists on the link": lists.length,
      Quiet: seconds(quietMs),
      Busy: seconds(busyMs),
      Ratio,
      Target: 3,
    };
  };
}

/** Each query is asked again as soon as it has its answer. */
async function askSlowQueries(harness: Harness, side: number) {
  let asking = true;
  const clients = Array.from({ length: SLOW_QUERIES }, async () => {
    while (asking) await harness.task.api("POST", "/v1/paths", cornerToCorner(side));
  });
  return () => {
    asking = false;
    return Promise.all(clients);
  };
}

async function delegateSlowLsps(harness: Harness, side: number) {
  const { head, tail, ...constraints } = cornerToCorner(side);
  const addressOf = (name: string) => routerAddress(Number(name.slice(1)));
  const corner = new HeadEnd(head, [{ port: harness.task.pcepPort }], addressOf, { srv6: false, msd: MSD });
  for (let count = 0; count < SLOW_LSPS; count++) corner.delegate({ to: tail, ...constraints });
  await corner.connect();
  return () => {
    const placed = corner.lsps.filter(({ sids }) => sids.length > 0).length;
    assert(placed > 0, "the slow LSPs are starved");
    console.log(`${placed} of the ${SLOW_LSPS} slow LSPs were placed meanwhile`);
    harness.headEnds.push(corner);
  };
}

export async function churn(seed: number) {
  assert(Number.isInteger(seed), "the seed is a whole number");
  const delays = await withHarness(grid(22, [10, 10, 10, 20, 80], seed), async (harness) => {
    await place(harness, 40, 2000);
    return (await measureQuiet(harness))(`${REPORTS_PER_SECOND} delay reports a second`, async () =>
      reportDelays(harness, REPORTS_PER_SECOND, seed),
    );
  });
  const side = 25;
  const searches = await withHarness(grid(side, [10, 10, 20], seed), async (harness) => {
    await place(harness, 20, 500);
    assert(harness.headEnds.every(({ name }) => name !== cornerToCorner(side).head));
    const row = await measureQuiet(harness);
    return [
      await row(`${SLOW_QUERIES} slow queries`, () => askSlowQueries(harness, side)),
      await row(`${SLOW_LSPS} slow LSPs of one head-end`, () => delegateSlowLsps(harness, side)),
    ];
  });
  console.table([delays, ...searches]);
}
