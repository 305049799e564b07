// The path engine alone. docs/performance.md has the method.
//   npm run bench -- engine            every graph
//   npm run bench -- engine PATTERN    the graphs and parts whose names match, such as "wan 1000$" or "lsps"
import type { TedObject } from "../../lib/ted/objects.ts";
import { generateAreas } from "./areas.ts";
import { EngineBenchmark, liveMegabytes, quantile } from "./engine-rows.ts";
import { generateNetwork } from "./graphs.ts";
import { cornerToCorner, grid } from "./grids.ts";
import { asStored, graphName, REAL, realNetwork } from "./real-graphs.ts";

/** A tenth of what the slowest seed takes with only a lower bound for each metric on its own. */
const GRID_TARGET = 3000;
const [pattern] = process.argv.slice(2);
const wanted = (name: string) => new RegExp(pattern ?? "").test(name);
const brief = (value: number) => Number(value.toPrecision(value < 10 ? 2 : 3));
const against = (value: number, target: number) => `${brief(value)}${value > target ? " MISS" : ""}`;

function measure(make: () => TedObject[]) {
  const before = liveMegabytes();
  const benchmark = new EngineBenchmark(asStored(make()));
  const { nodes } = benchmark;
  const count = Math.min(nodes > 10_000 ? 40 : nodes > 1000 ? 150 : 500, Math.floor(nodes ** 2 / 8));
  const loadMs = benchmark.loadMs();
  benchmark.warm(nodes > 1000 ? count : Math.min(2 * count, 1000));
  const plain = benchmark.requests(count, false);
  const bounded = benchmark.requests(count >> 1, true);
  const changed = benchmark.afterChanges(nodes > 10_000 ? 21 : 60);
  const megabytes = liveMegabytes() - before;
  const toAll = nodes <= 1000 ? benchmark.toAll(7) : undefined;
  const library = benchmark.library(nodes > 1000 ? 7 : 50);
  return { benchmark, loadMs, plain, bounded, changed, megabytes, toAll, library };
}

function row(cells: (string | number)[]): void {
  console.log(cells.map((cell, at) => (at === 0 ? `${cell}`.padEnd(18) : `${cell}`.padStart(11))).join(""));
}

function report(name: string, make: () => TedObject[]) {
  const { benchmark, ...figures } = measure(make);
  const { plain, bounded, changed, toAll, library } = figures;
  const { found, unfinished, "no-path": none } = benchmark.outcomes;
  row([
    name,
    benchmark.nodes,
    brief(plain.unitMs * 1000),
    against(plain.median, 3),
    against(plain.p99, 50),
    against(bounded.median, 10),
    toAll ? against(toAll.median, 200) : "",
    against(changed.median, 10),
    brief(library.median),
    `${Math.round((100 * none) / (found + none + unfinished))}%`,
    unfinished,
  ]);
  return figures;
}

function reportGrowth(layout: string, small, large): void {
  const growth = (read, target: number) => against(read(large) / read(small), target);
  console.log(
    `  10 times the nodes (${layout}): request x${growth(({ plain }) => plain.medianMs, 15)},`,
    `with a bound x${growth(({ bounded }) => bounded.medianMs, 15)},`,
    `after a change x${growth(({ changed }) => changed.medianMs, 15)},`,
    `first answer x${growth(({ loadMs }) => loadMs, 15)} (target 15);`,
    `memory x${growth(({ megabytes }) => megabytes, 12)} (target 12)`,
  );
}

function reportLsps(shape, heads: number, each: number, failures: number): void {
  const benchmark = new EngineBenchmark(asStored(generateNetwork(shape)));
  const { cold, again } = benchmark.lsps(heads, each, failures);
  const said = ({ ms, allPairs }) => `${brief(ms / 1000)} s, ${brief(allPairs)} all-pairs runs`;
  const middle = again.find(
    ({ ms }) =>
      ms ===
      quantile(
        again.map(({ ms }) => ms),
        0.5,
      ),
  );
  console.log(`${heads * each} LSPs from ${heads} head-ends, ${shape.layout}, ${benchmark.nodes} nodes:`);
  console.log(`  cold: ${said(cold)}; all again after a link fails: ${said(middle)} (${middle.moved} move)`);
  console.log(`  ${Math.round(liveMegabytes())} MB live, answers ${JSON.stringify(benchmark.outcomes)}`);
}

function reportGrids(seeds: number): void {
  const costs = Array.from({ length: seeds }, (_, at) => {
    return new EngineBenchmark(asStored(grid(25, [10, 10, 20], at + 1))).cold(cornerToCorner(25), 5).median;
  });
  console.log(`Two tight bounds, corner to corner of a 25 by 25 grid, ${seeds} seeds:`);
  console.log(
    `  median ${brief(quantile(costs, 0.5))} Dijkstras, slowest ${against(Math.max(...costs), GRID_TARGET)} (target ${GRID_TARGET})`,
  );
}

function reportCarrier(heads: number): void {
  reportLsps({ nodes: 50_000, linksPerNode: 10, layout: "wan" }, heads, 50, 1);
  console.log(`  peak resident memory of this process: ${against(process.resourceUsage().maxRSS / 1024, 2048)} MB`);
}

// The compiler warms up on other graphs than those measured.
for (const layout of ["wan", "random"]) measure(() => generateNetwork({ nodes: 300, seed: 2, layout }));
row(["", "", "Dijkstra", "request", "request", "second", "to all,", "after a", "ngraph", "no", "work"]);
row(["graph", "nodes", "in µs", "median", "99th", "bound", "cold", "change", ".path", "path", "limit"]);
row(["target", "", "", 3, 50, 10, 200, 10]);
for (const file of REAL.filter(wanted)) {
  const objects = await realNetwork(file);
  report(graphName(file), () => objects);
}
for (const layout of ["wan", "random"]) {
  const [small, large] = [1000, 10_000, 50_000].map((nodes) => {
    const name = `${layout} ${nodes}`;
    return wanted(name) ? report(name, () => generateNetwork({ nodes, layout })) : undefined;
  });
  if (small && large) reportGrowth(layout, small, large);
}
if (wanted("areas 1000")) report("areas 1000", () => generateAreas(1000));
if (wanted("grid")) reportGrids(12);
if (wanted("lsps")) for (const layout of ["wan", "random"]) reportLsps({ nodes: 1000, layout }, 100, 100, 3);
if (wanted("memory")) reportCarrier(10);
