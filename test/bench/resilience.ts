// What a sweep of every link failure costs, beside as many what-ifs. Both run in this process, on one warm engine.

import { reportResilience } from "../../lib/analysis/resilience/sweep.ts";
import { snapshotOfPolicies } from "../../lib/analysis/snapshot.ts";
import { reportWhatIf } from "../../lib/analysis/what-if/report.ts";
import { scopeOfSnapshot } from "../../lib/analysis/what-if/scope.ts";
import { computedInPlace } from "../../lib/cli/file-source.ts";
import { PolicyEntry } from "../../lib/model/policy.ts";
import { PathSettings } from "../../lib/model/request.ts";
import { PathEngine } from "../../lib/path/engine.ts";
import { PlacementSettings } from "../../lib/path/jobs/dependent.ts";
import { place } from "../../lib/placement/place.ts";
import { Topology } from "../../lib/ted/topology.ts";
import { generateNetwork, routerName, seededRandom } from "./graphs.ts";

const [only = "", nodes = "1000"] = process.argv.slice(2);
const NODES = Number(nodes);
const LSPS = NODES * 10;
const WHAT_IFS = 3;
const TARGET = 0.1;
const GBPS = 125e6;

const topology = Topology.of(generateNetwork({ nodes: NODES }));
const settings = PathSettings.parse({});
const engine = new PathEngine(topology, settings);
const network = computedInPlace(topology, settings, PlacementSettings.parse({}), engine);

/** Half take the IGP's path. The rest take the least delay, and half of those may get at most a tenth slower. */
function constraintsOf(at: number, head: string, tail: string) {
  if (at % 2 === 0) return {};
  if (at % 4 === 1) return { objective: "delay" };
  const { delay } = engine.compute({ head, tail, objective: "delay" }).metrics;
  return { objective: "delay", bounds: [{ metric: "delay", max: delay * 1.1 }] };
}

const CASES = {
  independent: (policy) => [policy],
  "bandwidth and groups": (policy, at) => {
    const bandwidthBytesPerSecond = at % 10 < 2 ? GBPS : undefined;
    const own = { ...policy, setupPriority: at % 8, constraints: { ...policy.constraints, bandwidthBytesPerSecond } };
    if (at % 49 > 0) return [own];
    const disjoint = { group: `g${at}`, type: "link" };
    const member = { ...own, disjoint, constraints: { ...own.constraints, bounds: undefined } };
    return [member, { ...member, name: `${own.name}-backup`, preference: 50 }];
  },
};

function policiesOf(expand) {
  const random = seededRandom(1);
  const pick = (count: number) => Math.floor(random() * count);
  return Array.from({ length: LSPS }, (_, at) => {
    const from = pick(NODES);
    const [head, tail] = [routerName(from), routerName((from + 1 + pick(NODES - 1)) % NODES)];
    return expand({ name: `p${at}`, color: at + 1, head, tail, constraints: constraintsOf(at, head, tail) }, at);
  })
    .flat()
    .slice(0, LSPS)
    .map((policy) => PolicyEntry.parse(policy));
}

/** As on a server at rest, where every LSP has its list, which spares a what-if most of its searching. */
async function settled(scope) {
  const lsps = new Map(scope.lsps.map(({ id, spec }) => [id, spec]));
  const { results, table } = await place(network, { lsps, records: scope.records });
  const installed = (lsp) => ({ ...lsp, spec: { ...lsp.spec, current: results.get(lsp.id).sids } });
  return { ...scope, lsps: scope.lsps.map(installed), records: table.records };
}

async function cpuSeconds(work): Promise<[number, unknown]> {
  const before = process.cpuUsage();
  const result = await work();
  const { user, system } = process.cpuUsage(before);
  return [(user + system) / 1e6, result];
}

const rows = [];
for (const [name, expand] of Object.entries(CASES).filter(([name]) => name.includes(only))) {
  const scope = await settled(scopeOfSnapshot(topology, snapshotOfPolicies(policiesOf(expand))));
  const [sweep, { items }] = await cpuSeconds(() => reportResilience(network, { failures: ["link"], limit: 0 }, scope));
  const whatIfs = [];
  // From the gravest to the mildest.
  for (let at = 0; at < WHAT_IFS; at++) {
    const item = items[Math.floor(((items.length - 1) * at) / (WHAT_IFS - 1))];
    const [seconds, { counts }] = await cpuSeconds(() => reportWhatIf(network, item.scenario, scope, 0));
    if (counts.lost !== item.lost) throw new Error(`${item.name}: ${item.lost} lost, but ${counts.lost} in a what-if`);
    whatIfs.push(seconds);
  }
  const each = whatIfs.reduce((sum, seconds) => sum + seconds) / WHAT_IFS;
  rows.push({
    LSPs: name,
    failures: items.length,
    "with a loss": items.filter(({ lost }) => lost > 0).length,
    "sweep, CPU s": Number(sweep.toFixed(1)),
    "one what-if, CPU s": Number(each.toFixed(2)),
    "the cheapest": Number(Math.min(...whatIfs).toFixed(2)),
    ratio: Number((sweep / (each * items.length)).toPrecision(2)),
  });
}
console.log(`${NODES} routers and ${LSPS} LSPs.`);
console.table(rows);
const worst = Math.max(...rows.map(({ ratio }) => ratio));
console.log(`A sweep takes at most ${worst} of a what-if for each failure. The target is ${TARGET}.`);
