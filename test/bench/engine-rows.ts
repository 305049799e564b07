// The measurements of the engine's benchmark. Times are in plain Dijkstra runs on the same graph, timed in between.
// biome-ignore lint/correctness/noUnresolvedImports: Biome misreads this CommonJS package's default export.
import createGraph from "ngraph.graph";
import { aStar } from "ngraph.path";
import { type PathRequest, PathSettings } from "../../lib/model/request.ts";
import type { PathResult } from "../../lib/model/result.ts";
import { PathEngine } from "../../lib/path/engine.ts";
import type { TedObject } from "../../lib/ted/objects.ts";
import { Topology } from "../../lib/ted/topology.ts";
import { cpuMs, Dijkstra, RARE_COLOR, routerAddress, seededRandom } from "./graphs.ts";

const SETTINGS = PathSettings.parse({});
/** The second bound, as a multiple of the pair's lowest IGP cost. */
const IGP_SLACK = 1.2;

export const quantile = (values: number[], share: number) =>
  values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))];

/** The clock counts other programs, and CPU time counts the compiler's threads: the lower is nearer to the truth. */
function shortMs(work: () => unknown): number {
  let clock = 0;
  const cpu = cpuMs(() => {
    const start = performance.now();
    work();
    clock = performance.now() - start;
  });
  return Math.min(cpu, clock);
}

export function liveMegabytes(): number {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 2 ** 20;
}

export class EngineBenchmark {
  readonly nodes: number;
  readonly topology: Topology;
  /** How many answers had each status. */
  readonly outcomes = { found: 0, "no-path": 0, unfinished: 0 };
  readonly #byDelay: Dijkstra;
  readonly #byIgp: Dijkstra;
  readonly #random = seededRandom(7);
  readonly #asked = new Set<number>();
  #engine: PathEngine;
  #baselineMs: number[] = [];

  constructor(objects: TedObject[]) {
    this.topology = Topology.of(objects);
    this.nodes = this.topology.routers.all.length;
    this.#byDelay = new Dijkstra(objects);
    this.#byIgp = new Dijkstra(objects, (link) => link.igpMetric);
    this.#engine = new PathEngine(this.topology, SETTINGS);
  }

  /** A new engine's first answer. */
  loadMs(): number {
    this.#engine = new PathEngine(this.topology, SETTINGS);
    return shortMs(() => this.#engine.compute(this.#request(this.#pair())));
  }

  warm(requests: number): void {
    for (let done = 0; done < requests; done++) this.#engine.compute(this.#request(this.#pair()));
  }

  /** Lowest delay, a colour excluded, MSD 5; and with `bounded`, a bound on the IGP metric too. */
  requests(count: number, bounded: boolean) {
    return this.#sample(count, (pair) => {
      const request = this.#request(pair);
      if (bounded) request.bounds = [{ metric: "igp", max: this.#byIgp.from(pair[0])[pair[1]] * IGP_SLACK }];
      return () => this.#count([this.#engine.compute(request)]);
    });
  }

  /** In turn a link fails, returns, and changes its metric and delay. The engine's catching up is timed too. */
  afterChanges(count: number) {
    const ids = [...this.topology.links.keys()];
    let writes = [];
    return this.#sample(count, (pair, turn) => {
      if (turn % 3 === 0) {
        const first = 2 * this.#upTo(ids.length / 2);
        writes = ids.slice(first, first + 2).map((id) => ({ id, value: this.topology.links.get(id) }));
      }
      const changed = writes.map(({ id, value }) => {
        const dearer = { ...value, igpMetric: value.igpMetric + 10, delayUs: value.delayUs + 100 };
        return { id, value: [undefined, value, dearer][turn % 3] };
      });
      const request = this.#request(pair);
      return () => {
        this.#engine.update(this.topology.apply(changed));
        this.#count([this.#engine.compute(request)]);
      };
    });
  }

  /** A new engine each time, with its graph made and nothing cached, and a delay bound that a tenth of the nodes lie beyond. */
  toAll(count: number) {
    return this.#sample(count, ([head]) => {
      const bounds = [{ metric: "delay", max: quantile([...this.#byDelay.from(head)], 0.9) }];
      const requests = Array.from({ length: this.nodes }, (_, tail) => ({
        head: routerAddress(head),
        tail: routerAddress(tail),
        bounds,
        sessionMsd: 10,
      })).toSpliced(head, 1);
      const engine = new PathEngine(this.topology, SETTINGS);
      engine.network.plane(0, "mpls");
      return () => this.#count(engine.computeAll(requests));
    });
  }

  /** The same request several times, on an engine that has loaded the graph and has no trees. */
  cold(request: PathRequest, count: number) {
    return this.#sample(count, () => {
      const engine = new PathEngine(this.topology, SETTINGS);
      engine.compute(this.#request([0, 1]));
      return () => this.#count([engine.compute(request)]);
    });
  }

  /** One unconstrained shortest path by ngraph.path. */
  library(count: number) {
    const graph = createGraph({ multigraph: true });
    const links = [...this.topology.links.values()];
    for (const { local, remote, delayUs } of links) graph.addLink(local.id, remote.id, delayUs);
    const ids = [...this.topology.nodes.values()].map(({ node }) => node.id);
    const finder = aStar(graph, { oriented: true, distance: (_from, _to, link) => link.data });
    return this.#sample(count, ([head, tail]) => finder.find.bind(finder, ids[head], ids[tail]));
  }

  /** Lowest-delay LSPs on a new engine, then all again with their lists installed after each of some links fails. */
  lsps(heads: number, each: number, failures: number) {
    const engine = new PathEngine(this.topology, SETTINGS);
    const batches: PathRequest[][] = Array.from({ length: heads }, (_, at) => {
      const head = Math.floor(((at + 0.5) * this.nodes) / heads);
      return Array.from({ length: each }, () => {
        const tail = (head + 1 + this.#upTo(this.nodes - 1)) % this.nodes;
        return { head: routerAddress(head), tail: routerAddress(tail), objective: "delay", sessionMsd: 10 };
      });
    });
    const answerAll = () => {
      this.#baselineMs = [];
      let [ms, moved] = [0, 0];
      for (const [at, batch] of batches.entries()) {
        if (at % Math.ceil(heads / 50) === 0) this.#timeBaseline();
        let results: PathResult[];
        ms += shortMs(() => (results = engine.computeAll(batch)));
        this.#count(results);
        for (const [index, { sids }] of results.entries()) {
          moved += Number(`${sids}` !== `${batch[index].installed}`);
          batch[index].installed = sids;
        }
      }
      return { ms, moved, allPairs: ms / quantile(this.#baselineMs, 0.5) / this.nodes };
    };
    const cold = answerAll();
    const ids = [...this.topology.links.keys()];
    const again = Array.from({ length: failures }, () => {
      const first = 2 * this.#upTo(ids.length / 2);
      engine.update(this.topology.apply(ids.slice(first, first + 2).map((id) => ({ id }))));
      return answerAll();
    });
    this.#engine = engine;
    return { cold, again };
  }

  #sample(count: number, prepare: (pair: number[], turn: number) => () => unknown) {
    this.#baselineMs = [];
    const times = Array.from({ length: count }, (_, turn) => {
      const work = prepare(this.#pair(), turn);
      if (turn % Math.ceil(count / 20) === 0) this.#timeBaseline();
      return shortMs(work);
    });
    const unit = quantile(this.#baselineMs, 0.5);
    const medianMs = quantile(times, 0.5);
    return { medianMs, unitMs: unit, median: medianMs / unit, p99: quantile(times, 0.99) / unit };
  }

  /** Small graphs are run several times over, so that the timer's own cost does not flatter the engine. */
  #timeBaseline(): void {
    const runs = Math.ceil(4000 / this.nodes);
    const sweep = () => {
      for (let run = 0; run < runs; run++) this.#byDelay.from(this.#upTo(this.nodes));
    };
    this.#baselineMs.push(shortMs(sweep) / runs);
  }

  #upTo(count: number): number {
    return Math.floor(this.#random() * count);
  }

  /** A pair that has not been asked for before. */
  #pair(): number[] {
    if (this.#asked.size === this.nodes * (this.nodes - 1)) throw new Error("every pair has been asked for");
    for (;;) {
      const [head, tail] = [this.#upTo(this.nodes), this.#upTo(this.nodes)];
      if (head === tail || this.#asked.has(head * this.nodes + tail)) continue;
      this.#asked.add(head * this.nodes + tail);
      return [head, tail];
    }
  }

  #request([head, tail]: number[]): PathRequest {
    const ends = { head: routerAddress(head), tail: routerAddress(tail) };
    return { ...ends, objective: "delay", excludeAny: [RARE_COLOR], sessionMsd: 5 };
  }

  #count(results: PathResult[]): void {
    for (const { status } of results) this.outcomes[status]++;
  }
}
