// This build beside the last release, in one run: `npm run bench -- release [PATTERN [ROUNDS]]`.
// The two take turns, and each row is the median of its rounds' ratios, so that a machine whose speed drifts favours neither.
import { join } from "node:path";
import type { TedObject } from "../../lib/ted/objects.ts";
import { root } from "../support/flexpce.ts";
import { releaseRoot, setup } from "../upgrade/release.ts";
import { generateNetwork, seededRandom } from "./graphs.ts";
import { asStored, graphName, REAL, realNetwork } from "./real-graphs.ts";
import { type Harness, median, nearlyAll, withHarness } from "./system-harness.ts";
import { coldStart, failOneLink, itemsWritten, oneLargeRouter } from "./system-scenarios.ts";

/** Milliseconds, by row, for the build at this root. */
type Measure = (build: string) => Promise<Record<string, number>>;

const FAILURES = 15;
const [pattern = "", rounds = "3"] = process.argv.slice(2);

function engineOn(network: () => TedObject[] | Promise<TedObject[]>): Measure {
  return async (build) => {
    // The same class, under the release's name for it.
    const { Subject, EngineBenchmark = Subject } = await import(join(build, "test/bench/engine-rows.ts"));
    const benchmark = new EngineBenchmark(asStored(await network()));
    const count = Math.min(benchmark.nodes > 1000 ? 150 : 500, Math.floor(benchmark.nodes ** 2 / 8));
    benchmark.warm(2 * count);
    const plain = benchmark.requests(count, false);
    return {
      median: plain.medianMs,
      "99th percentile": plain.p99 * plain.unitMs,
      "second bound": benchmark.requests(count >> 1, true).medianMs,
      "after a change": benchmark.afterChanges(60).medianMs,
      ...(benchmark.nodes <= 1000 && { "to all, cold": benchmark.toAll(5).medianMs }),
    };
  };
}

function systemWith(scenario: (harness: Harness) => ReturnType<Measure>): Measure {
  return (build) => {
    process.env.FLEXPCE_BENCH_BUILD = build;
    return withHarness(generateNetwork({ nodes: 1000 }), scenario);
  };
}

const measures: Record<string, Measure> = {
  ...Object.fromEntries(REAL.map((file) => [`engine ${graphName(file)}`, engineOn(() => realNetwork(file))])),
  "engine wan 1000": engineOn(() => generateNetwork({ nodes: 1000 })),
  "engine random 1000": engineOn(() => generateNetwork({ nodes: 1000, layout: "random" })),
  "engine wan 10000": engineOn(() => generateNetwork({ nodes: 10_000 })),
  "system reaction": systemWith(async (harness) => {
    const coldMs = await coldStart(harness, 10_000);
    await itemsWritten(harness);
    const random = seededRandom(3);
    const trials = [];
    for (let done = 0; done < FAILURES; done++) trials.push(await failOneLink(harness, random));
    const typical = (step: string) => median(trials.flatMap((trial) => nearlyAll(trial[step].tookMs) ?? []));
    return { "cold start": coldMs, "a link fails": typical("failure"), "it returns": typical("repair") };
  }),
  "system sync": systemWith(async (harness) => {
    const { syncMs, checkedMs, updateMs } = await oneLargeRouter(harness);
    return { "65,535 LSPs synchronised": syncMs, "each checked": checkedMs, "all updated": updateMs };
  }),
};

setup();
// The compiler warms up on another graph than those measured.
for (const build of [root, releaseRoot, root, releaseRoot]) {
  await engineOn(() => generateNetwork({ nodes: 300, seed: 2 }))(build);
}
const cells = (first: string, ...others: string[]) => first.padEnd(44) + others.map((it) => it.padStart(12)).join("");
console.log(cells("", "release ms", "this ms", "ratio", "lowest", "highest"));
for (const [name, measure] of Object.entries(measures).filter(([name]) => new RegExp(pattern).test(name))) {
  const pairs = [];
  for (let round = 0; round < Number(rounds); round++) {
    const pair = {};
    for (const build of round % 2 ? [root, releaseRoot] : [releaseRoot, root]) pair[build] = await measure(build);
    pairs.push(pair);
  }
  for (const row of Object.keys(pairs[0][root])) {
    const times = [releaseRoot, root].map((build) => median(pairs.map((pair) => pair[build][row])));
    const ratios = pairs.map((pair) => pair[root][row] / pair[releaseRoot][row]);
    const spread = [median(ratios), Math.min(...ratios), Math.max(...ratios)].map((ratio) => ratio.toFixed(2));
    console.log(cells(`${name}: ${row}`, ...times.map((ms) => `${Number(ms.toPrecision(3))}`), ...spread));
  }
}
