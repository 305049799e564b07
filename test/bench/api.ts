// The API at carrier size, with two tasks that both have every LSP: the main thread's CPU time for each request, and
// the longest that it holds the event loop. `views` gives what sharing the LSPs through DynamoDB costs.
//   npm run bench -- api [requests|views [ROUTERS [LSPS]]]
import { existsSync, readFileSync } from "node:fs";
import { Agent, request } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { inspect } from "../../lib/analysis/inspect.ts";
import { createApi } from "../../lib/api/server.ts";
import { countStates } from "../../lib/model/views.ts";
import { SharedViews } from "../../lib/store/views/views.ts";
import { Topology } from "../../lib/ted/topology.ts";
import { intercept, memoryLog, startStore } from "../support/store-harness.ts";
import { lspView, sessionView } from "../support/views.ts";
import { generateNetwork, routerAddress, routerName } from "./graphs.ts";

const mode = process.argv[2] ?? "requests";
const [routers = mode === "views" ? 1000 : 50_000, count = 100_000] = process.argv.slice(3).map(Number);
const HEADS = 1000;
const IDLE_SECONDS = 18;

const topology = Topology.of(generateNetwork({ nodes: routers, linksPerNode: 10 }));
const linkIds = [...topology.links.keys()];
const nameOf = (address) => topology.routers.find(address)[0].name;

function lsp(n) {
  const [head, tail] = [routerAddress(n % HEADS), routerAddress((n * 7919 + 1) % routers)];
  const segments = [0, 1, 2].map((leg) => ({
    type: "prefix",
    from: head,
    to: tail,
    sid: 16_000 + ((n + leg) % routers),
    links: Array.from({ length: 5 }, (_, hop) => linkIds[(n * 15 + leg * 5 + hop) % linkIds.length]),
  }));
  const sids = segments.map(({ sid }) => sid);
  const path = {
    status: "found",
    dataPlane: "mpls",
    algorithm: 0,
    objective: "igp",
    sids,
    segments,
    metrics: { igp: n },
  };
  const history = [{ at: n, from: [], to: sids, cause: "delegated", tookMs: 20, outcome: "installed" }];
  return lspView(`service-${n}`, { peer: head, intent: { head, tail, constraints: {} }, sids, path, history });
}
const stored = new Map(Array.from({ length: count }, (_, n) => lsp(n)).map((view) => [view.id, view]));

const usage = { writes: 0, units: 0, reads: 0 };

/** Both tasks have every LSP, as a primary and a backup do. Views are made on demand, as the endpoint makes them. */
function sourceOf(task) {
  const view = (each) => ({
    ...each,
    task,
    delegated: task === "a",
    head: nameOf(each.intent.head),
    tail: nameOf(each.intent.tail),
  });
  return {
    feeds: () => [],
    sessions: () => Array.from({ length: HEADS }, (_, n) => sessionView(routerAddress(n), { task })),
    lsp: (id) => (stored.has(id) ? view(stored.get(id)) : undefined),
    brokenLsps: () => 0,
    lspStates: () => countStates(stored.values()),
    *lsps() {
      for (const each of stored.values()) yield view(each);
    },
  };
}

function share(store, task) {
  const resources = store.connect();
  intercept(resources.dynamo, (operation, { Item }, send) => {
    if (operation === "Put" || operation === "Delete") {
      usage.writes++;
      usage.units += Math.ceil((Item?.data?.length ?? 1) / 1024);
    } else usage.reads++;
    return send();
  });
  return new SharedViews({ resources, network: "default", task, source: sourceOf(task), log: memoryLog() });
}

/** Milliseconds on the CPU. Only Linux tells the main thread's from the collector's and zlib's. */
const SCHEDSTAT = "/proc/thread-self/schedstat";
const now = existsSync(SCHEDSTAT)
  ? () => Number.parseInt(readFileSync(SCHEDSTAT, "utf8"), 10) / 1e6
  : () => process.cpuUsage().user / 1000;

async function measure(name, work) {
  Object.assign(usage, { writes: 0, units: 0, reads: 0 });
  const start = now();
  let [last, longest] = [start, 0];
  const turn = () => ([last, longest] = [now(), Math.max(longest, now() - last)]);
  const timer = setInterval(turn, 2);
  const note = await work();
  turn();
  clearInterval(timer);
  const figures = [last - start, longest].map((ms) => ms.toFixed(0).padStart(8)).join("");
  console.log(`${name.padEnd(50)}${figures}${(longest / baseline).toFixed(2).padStart(8)}  ${note}`);
}

const sample = [...stored.values()].slice(0, 10_000);
const before = now();
JSON.stringify(sample);
const baseline = now() - before;
console.log(`${topology.routers.all.length} routers, ${topology.links.size} links, ${count} LSPs on each of two tasks`);
console.log(`The baseline, JSON.stringify of ${sample.length} LSPs, takes ${baseline.toFixed(0)} ms.`);
console.log(`${"".padEnd(50)}   total  longest  ratio`);

if (mode === "views") {
  const store = await startStore({ ingest: false });
  const [a, b] = [share(store, "a"), share(store, "b")];
  const billed = () => `${usage.writes} writes of ${usage.units} units, ${usage.reads} reads`;
  await measure("both tasks write their views, and read the other's", async () => {
    do await Promise.all([a.refresh(), b.refresh(), sleep(500)]);
    while (!a.others[0]?.complete || !b.others[0]?.complete);
    return billed();
  });
  await measure(`both tasks idle for ${IDLE_SECONDS} s`, () => sleep(IDLE_SECONDS * 1000).then(billed));
  await Promise.all([a.close(), b.close()]);
  await store.stop();
  process.exit();
}

const backup = { name: "b", complete: true, feeds: [], sessions: new Map(), lsps: new Map() };
for (const view of sourceOf("b").lsps()) backup.lsps.set(view.id, view);
let inspected;
const network = {
  ...sourceOf("a"),
  views: { others: [backup], faults: [], refresh: async () => {} },
  name: "default",
  version: 1,
  topology,
  mode: "active",
  status: { alarms: [], sources: [], setAside: { count: 0, recent: [] } },
  policies: () => [],
  inspect: async () => inspected,
  async compute(jobs) {
    await sleep(3);
    return jobs.map(() => stored.values().next().value.path);
  },
};
const backend = {
  task: "a",
  defaultNetwork: "default",
  producer: { stall: () => undefined },
  networks: () => ["default"],
  openNetworks: () => [network],
  network: async () => network,
};
const api = await createApi(backend, { host: "127.0.0.1", tokens: [], allowedHosts: [], colors: {}, log: console });
const url = await api.listen({ host: "127.0.0.1", port: 0 });
const agent = new Agent();

const call = (path, body?) =>
  measure(
    `${body ? "POST" : "GET"} ${path}`,
    () =>
      new Promise((resolve, reject) => {
        const options = body ? { agent, method: "POST", headers: { "content-type": "application/json" } } : { agent };
        request(url + path, options, (response) => {
          let bytes = 0;
          response.on("data", (chunk) => (bytes += chunk.length));
          response.on("end", () => resolve(`${response.statusCode}, ${Math.ceil(bytes / 1000)} kB`));
        })
          .on("error", reject)
          .end(body && JSON.stringify(body));
      }),
  );
for (const path of [
  ...["status", "sessions", "lsps", "lsps?limit=10000", "lsps?search=vice-77", "lsps?through=r7", "lsps?head=r7"],
  ...["lsps/service-77", "lsps/servise-77", "topology", "topology?router=r7", "topology?router=rr77777"],
  ...["policies", "overlays"],
])
  await call(`/v1/${path}`);
await call("/metrics");
await call("/v1/what-if", { fail: { routers: [routerName(7)], srlgs: [topology.links.get(linkIds[0]).srlgs[0]] } });
// This is the compute function's work.
inspected = inspect(network, "algorithms");
await call("/v1/algorithms");

await api.close();
