// What a disjoint pair costs on 1,000 nodes, in plain Dijkstras over the same graph.

import { PathSettings } from "../../lib/model/request.ts";
import { PathEngine } from "../../lib/path/engine.ts";
import { Topology } from "../../lib/ted/topology.ts";
import { member, placeGroup } from "../simulation/units.ts";
import { Dijkstra, generateNetwork, routerName, seededRandom } from "./graphs.ts";

const NODES = 1000;
const PAIRS = Number(process.argv[2] ?? 200);
const TARGET = 30;
const CASES = [
  { type: "link", ends: "same", objective: "igp" },
  { type: "link", ends: "same", objective: "delay" },
  { type: "link", ends: "neighbouring", objective: "igp" },
  { type: "link", ends: "unrelated", objective: "igp" },
  { type: "node", ends: "same", objective: "igp" },
  { type: "node", ends: "neighbouring", objective: "igp" },
  { type: "srlg", ends: "same", objective: "igp" },
  { type: "node-srlg", ends: "same", objective: "igp" },
];

const objects = generateNetwork({ nodes: NODES });
const engine = new PathEngine(Topology.of(objects), PathSettings.parse({}));
const { graph } = engine.network;
const dijkstraMs = new Dijkstra(objects).timeMs();

function pairsOf({ ends, objective }, seed: number) {
  const random = seededRandom(seed);
  const pick = (count: number) => Math.floor(random() * count);
  const beside = (name: string) => {
    const links = graph.linksFrom(graph.find(name)[0]);
    return graph.name(graph.to[links[pick(links.length)]]);
  };
  const other = { same: (name) => name, neighbouring: beside, unrelated: () => routerName(pick(NODES)) }[ends];
  return Array.from({ length: PAIRS }, () => {
    const from = pick(NODES);
    const [head, tail] = [routerName(from), routerName((from + 1 + pick(NODES - 1)) % NODES)];
    return [member({ head, tail, objective }), member({ head: other(head), tail: other(tail), objective })];
  });
}

function measure(kind, seed: number) {
  return pairsOf(kind, seed).map((members) => {
    const before = process.cpuUsage();
    const answers = placeGroup(engine, members, { type: kind.type });
    const { user, system } = process.cpuUsage(before);
    return {
      dijkstras: (user + system) / 1000 / dijkstraMs,
      found: answers.every(({ status }) => status.met),
      limited: answers.some(({ status }) => status.note?.includes("limit")),
    };
  });
}

// Other pairs first, so that the code is compiled and the routers' shortest-path trees are warm, as in a running function.
for (const seed of [2, 3, 4]) measure(CASES[0], seed);
console.log(
  `${NODES} nodes, ${graph.links.length} links, ${PAIRS} pairs a row. One Dijkstra takes ${dijkstraMs.toFixed(3)} ms.`,
);
const rows = CASES.map((kind) => {
  const runs = measure(kind, 1);
  const sorted = runs.map(({ dijkstras }) => dijkstras).sort((a, b) => a - b);
  const at = (share: number) => Number(sorted[Math.floor((sorted.length - 1) * share)].toFixed(1));
  const count = (key: string) => runs.filter((run) => run[key]).length;
  return {
    ...kind,
    median: at(0.5),
    p90: at(0.9),
    worst: at(1),
    found: count("found"),
    "at the limit": count("limited"),
  };
});
console.table(rows);
const worst = Math.max(...rows.filter(({ type }) => type === "link").map(({ median }) => median));
console.log(`A link-disjoint pair takes a median of at most ${worst} Dijkstras. The target is ${TARGET}.`);
