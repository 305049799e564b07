// Seeded networks of any size, as topology objects, and the plain Dijkstra that benchmarks are measured against.
import type { TedLink, TedObject } from "../../lib/ted/objects.ts";

export interface NetworkShape {
  nodes: number;
  /** Directed links per node: an even number. */
  linksPerNode?: number;
  seed?: number;
  msd?: number;
  /**
   * "wan": routers on a continent, each joined to the nearest of those built before it, so that the first form a
   * backbone. Delay follows distance, and the IGP metric follows it in coarse steps, which gives much ECMP.
   * "random": a ring with random chords, whose IGP metrics and delays have nothing to do with each other.
   */
  layout?: "wan" | "random";
}

export interface Edge {
  a: number;
  b: number;
  igpMetric: number;
  delayUs: number;
}

/** One link in ten has this colour. Colours 1 to 3 are each on half of the links. */
export const RARE_COLOR = 0;
export const SRGB = { start: 16_000, size: 80_000 };
const FIRST_ADJACENCY_LABEL = 100_000;
const CONTINENT_KM = 4000;
const FIBRE_US_PER_KM = 5;

/** Numbers in [0, 1), by a Weyl sequence through MurmurHash3's finaliser. */
export function seededRandom(seed: number): () => number {
  let state = seed;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  };
}

const dotted = (first: number, n: number) => `${first}.${n >> 16}.${(n >> 8) & 255}.${n & 255}`;
export const routerName = (node: number) => `r${node}`;
export const routerAddress = (node: number) => dotted(10, node + 1);

function wanEdges(nodes: number, each: number, random: () => number): Edge[] {
  const side = Math.ceil(Math.sqrt(nodes / 2));
  const cells: number[][] = Array.from({ length: side * side }, () => []);
  const [x, y] = [new Float64Array(nodes), new Float64Array(nodes)];
  const edges: Edge[] = [];
  for (let a = 0; a < nodes; a++) {
    [x[a], y[a]] = [random() * side, random() * side];
    const [column, row] = [Math.floor(x[a]), Math.floor(y[a])];
    const distance = (b: number) => Math.hypot(x[a] - x[b], y[a] - y[b]);
    // The first routers have too few before them, and the next ones make up for it.
    const wanted = Math.min(a, each * (a + 1) - edges.length);
    let near: number[] = [];
    for (let reach = 1; near.length < wanted; reach *= 2) {
      near = [];
      for (let r = Math.max(0, row - reach); r <= Math.min(side - 1, row + reach); r++)
        for (let c = Math.max(0, column - reach); c <= Math.min(side - 1, column + reach); c++)
          for (const b of cells[r * side + c]) if (distance(b) <= reach) near.push(b);
    }
    for (const b of near.sort((p, q) => distance(p) - distance(q)).slice(0, wanted)) {
      const km = (distance(b) / side) * CONTINENT_KM;
      const detour = 1.1 + random() * 0.5;
      edges.push({
        a,
        b,
        igpMetric: 10 * Math.ceil(km / 200),
        delayUs: 20 + Math.round(km * detour * FIBRE_US_PER_KM),
      });
    }
    cells[row * side + column].push(a);
  }
  return edges;
}

function randomEdges(nodes: number, each: number, random: () => number): Edge[] {
  const upTo = (count: number) => Math.floor(random() * count);
  return Array.from({ length: nodes * each }, (_, at) => {
    const a = at % nodes;
    const b = (a + 1 + (at < nodes ? 0 : upTo(nodes - 1))) % nodes;
    return { a, b, igpMetric: 1 + upTo(100), delayUs: 100 + upTo(10_000) };
  });
}

/** One IS-IS level with algorithm 0: every node, then every loopback, then each edge's two directions side by side. */
export function objectsOf(nodes: number, edges: Edge[], msd: number, random: () => number): TedObject[] {
  const protocol = "isis-l2";
  const descriptors = Array.from({ length: nodes }, (_, node) => ({
    id: `0000.${(node + 1).toString(16).padStart(8, "0").replace(/.{4}/, "$&.")}`,
    asn: 65_000,
  }));
  const objects: TedObject[] = [];
  for (const [index, node] of descriptors.entries()) {
    const [name, routerIds] = [routerName(index), [routerAddress(index)]];
    objects.push({ type: "node", protocol, node, name, routerIds, srgb: [SRGB], algorithms: [0], msd: { mpls: msd } });
  }
  for (const [index, node] of descriptors.entries()) {
    const sids = [{ algorithm: 0, index, node: true }];
    objects.push({ type: "prefix", protocol, node, prefix: `${routerAddress(index)}/32`, metric: 0, sids });
  }
  const degrees = new Int32Array(nodes);
  for (const [at, { a, b, igpMetric, delayUs }] of edges.entries()) {
    const colors = [0, 1, 2, 3].filter((color) => random() < (color === RARE_COLOR ? 0.1 : 0.5));
    // Links that leave a router may share one of its three ducts.
    const srlgs = [3 * a + Math.floor(random() * 3)];
    const maxBytesPerSecond = Math.fround(random() < 0.5 ? 12.5e9 : 50e9);
    for (const [side, [from, to]] of [
      [a, b],
      [b, a],
    ].entries())
      objects.push({
        type: "link",
        protocol,
        local: descriptors[from],
        remote: descriptors[to],
        localIpv4: dotted(100, 2 * at + side),
        remoteIpv4: dotted(100, 2 * at + 1 - side),
        igpMetric,
        teMetric: igpMetric,
        delayUs,
        ...(colors.length > 0 && { colors }),
        srlgs,
        maxBytesPerSecond,
        adjacencySids: [{ label: FIRST_ADJACENCY_LABEL + degrees[from]++ }],
      });
  }
  return objects;
}

export function generateNetwork({
  nodes,
  linksPerNode = 8,
  seed = 1,
  msd = 10,
  layout = "wan",
}: NetworkShape): TedObject[] {
  const random = seededRandom(seed);
  const edges = (layout === "wan" ? wanEdges : randomEdges)(nodes, linksPerNode / 2, random);
  return objectsOf(nodes, edges, msd, random);
}

/** Textbook Dijkstra to every node: compressed rows, a binary heap in typed arrays, and no allocation in a run. */
export class Dijkstra {
  readonly nodeCount: number;
  readonly #start: Int32Array;
  readonly #to: Int32Array;
  readonly #weight: Float64Array;
  readonly #distance: Float64Array;
  readonly #parent: Int32Array;
  readonly #heapKeys: Float64Array;
  readonly #heapNodes: Int32Array;

  /** Nodes are numbered in the order of their objects. */
  constructor(objects: readonly TedObject[], weightOf: (link: TedLink) => number = (link) => link.delayUs!) {
    const ids = new Set(objects.filter(({ type }) => type === "node").map(({ node }) => node.id));
    const numbers = new Map([...ids].map((id, at) => [id, at]));
    const links = objects.filter((object) => object.type === "link");
    this.nodeCount = numbers.size;
    this.#start = new Int32Array(numbers.size + 1);
    for (const { local } of links) this.#start[numbers.get(local.id) + 1]++;
    for (let node = 0; node < numbers.size; node++) this.#start[node + 1] += this.#start[node];
    this.#to = new Int32Array(links.length);
    this.#weight = new Float64Array(links.length);
    const next = this.#start.slice();
    for (const link of links) {
      const at = next[numbers.get(link.local.id)]++;
      this.#to[at] = numbers.get(link.remote.id);
      this.#weight[at] = weightOf(link);
    }
    this.#distance = new Float64Array(numbers.size);
    this.#parent = new Int32Array(numbers.size);
    this.#heapKeys = new Float64Array(links.length + 1);
    this.#heapNodes = new Int32Array(links.length + 1);
  }

  /** The distance of each node. The next run overwrites it. */
  from(source: number): Float64Array {
    const start = this.#start;
    const to = this.#to;
    const weight = this.#weight;
    const parent = this.#parent;
    const keys = this.#heapKeys;
    const nodes = this.#heapNodes;
    const distance = this.#distance.fill(Infinity);
    distance[source] = keys[0] = 0;
    nodes[0] = source;
    for (let size = 1; size > 0; ) {
      const reached = keys[0];
      const node = nodes[0];
      const last = keys[--size];
      let hole = 0;
      for (let child = 1; child < size; child = 2 * hole + 1) {
        child += +(keys[child + 1] < keys[child]);
        if (keys[child] >= last) break;
        keys[hole] = keys[child];
        nodes[hole] = nodes[child];
        hole = child;
      }
      keys[hole] = last;
      nodes[hole] = nodes[size];
      if (reached > distance[node]) continue;
      for (let link = start[node], end = start[node + 1]; link < end; link++) {
        const far = to[link];
        const further = reached + weight[link];
        if (further >= distance[far]) continue;
        distance[far] = further;
        parent[far] = node;
        let at = size++;
        for (; at > 0 && keys[(at - 1) >> 1] > further; at = (at - 1) >> 1) {
          keys[at] = keys[(at - 1) >> 1];
          nodes[at] = nodes[(at - 1) >> 1];
        }
        keys[at] = further;
        nodes[at] = far;
      }
    }
    return distance;
  }

  /** The CPU time of one run, as the mean over about 50 ms of runs. One all-pairs run is `nodeCount` times this. */
  timeMs(): number {
    const runs = Math.ceil(500_000 / this.nodeCount);
    const sweep = () => {
      for (let run = 0; run < runs; run++) this.from((run * 7919) % this.nodeCount);
    };
    sweep();
    return cpuMs(sweep) / runs;
  }
}

/** CPU time, which other programs on the machine disturb less than the clock. It counts the collector's threads too. */
export function cpuMs(work: () => unknown): number {
  const before = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}
