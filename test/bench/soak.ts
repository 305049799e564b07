// Failures, flaps, delay reports and other churn against `flexpce up`, with each thread's memory after garbage collection as time passes.
//   npm run bench -- soak [MINUTES]
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { SimulatedNetwork } from "../../lib/sim/index.ts";
import { entryId } from "../../lib/ted/identity.ts";
import { eventually, startFlexpce } from "../support/flexpce.ts";
import { Random } from "../support/oracle/random.ts";
import { randomWan } from "../support/wan.ts";

const MINUTES = Number(process.argv[2] ?? 10);
assert(MINUTES > 0, "give the minutes as a number");
const SAMPLES = 10;
const ROUTERS = 30;
const HEAD_ENDS = 10;
const LSPS_EACH = 10;
const STEP_MS = 250;
const REPORTS_PER_STEP = 10;
/** One link after another flaps once a second for this many steps, and is then left to serve its wait. */
const FLAPPING_STEPS = 40;
const STEPS_PER_FLAPPING_LINK = 400;
/** Between the middle of the run, when caches and histories have filled, and its end. */
const MAX_GROWTH = 1.1;

const probe = new URL("memory-probe.mjs", import.meta.url);
const pce = await startFlexpce({ config: { pollMs: 250 }, env: { NODE_OPTIONS: `--expose-gc --import=${probe}` } });
const random = new Random("soak");
const wan = randomWan(random, ROUTERS, 2 * ROUTERS);
const network = new SimulatedNetwork(wan);
const reflectors = [await network.advertise({ port: pce.bgpPort }), await network.advertise({ port: pce.bgpPort })];
await eventually(async () => (await pce.get("/v1/status")).counts.routers === ROUTERS);

const farFrom = (at: number) => `r${(at + random.int(5, ROUTERS - 5)) % ROUTERS}`;
const delegate = (at: number) => headEnds[at].delegate({ to: farFrom(at), objective: "delay" });
const headEnds = [];
for (let at = 0; at < HEAD_ENDS; at++) {
  headEnds.push(await network.headEnd(`r${at}`, { port: pce.pcepPort }));
  for (let n = 0; n < LSPS_EACH; n++) delegate(at);
}

let made = 0;
const reconnect = (speaker) => {
  speaker.disconnect();
  return eventually(() => speaker.connect().then(() => true));
};
/** Whatever is made has a name that was never used, so that a map which forgets nothing shows. */
const actions: [weight: number, act: (at: number) => unknown][] = [
  [
    6,
    () => {
      for (const { a, b } of network.failedLinks()) network.restoreLink(a, b);
      const { a, b } = random.pick(wan.links);
      if (random.chance(0.5)) network.failLink(a, b);
      else network.changeLink(a, b, { delayUs: random.int(1000, 30_000) });
    },
  ],
  [
    6,
    (at) => {
      for (const lsp of headEnds[at].lsps.filter(({ name }) => name.startsWith("lsp")).slice(0, 3)) {
        lsp.remove();
        delegate(at);
      }
    },
  ],
  [
    2,
    () => {
      const earlier = network.objects().filter(({ type, sids }) => type === "prefix" && !sids);
      const { protocol, node } = network.objects().find(({ type }) => type === "node");
      const prefix = () => `2001:db8:${(++made).toString(16)}::/48`;
      network.withdraw(earlier);
      network.announce(Array.from({ length: 10 }, () => ({ type: "prefix", protocol, node, prefix: prefix() })));
    },
  ],
  [2, (at) => headEnds[at].request({ to: farFrom(at), objective: "te" })],
  [2, () => pce.get(random.pick(["/v1/lsps", "/v1/status", "/v1/topology"]))],
  [
    1,
    async (at) => {
      for (const { policy } of (await pce.get("/v1/policies")).items)
        await pce.api("DELETE", `/v1/policies/${policy.name}`);
      await pce.api("POST", "/v1/policies", { name: `p${++made}`, head: `r${at}`, tail: farFrom(at), color: made });
    },
  ],
  [1, (at) => reconnect(random.chance(0.1) ? random.pick(reflectors) : headEnds[at])],
];
const weighted = actions.flatMap(([weight, act]) => Array(weight).fill(act));

const firstDelays = new Map(
  network.objects().flatMap((object) => (object.type === "link" ? [[entryId(object), object.delayUs]] : [])),
);

/** Each is within 2% of the link's first delay, and so also undoes an action's large change. */
function reportDelays() {
  const links = network.objects().filter(({ type }) => type === "link");
  for (let reports = 0; reports < REPORTS_PER_STEP; reports++) {
    const link = random.pick(links);
    network.announce([
      { ...link, delayUs: Math.round((firstDelays.get(entryId(link)) * random.int(980, 1020)) / 1000) },
    ]);
  }
}

function flap(step: number) {
  if (step % STEPS_PER_FLAPPING_LINK >= FLAPPING_STEPS || step % 2 !== 0) return;
  const { a, b } = wan.links[Math.floor(step / STEPS_PER_FLAPPING_LINK) % wan.links.length];
  if (step % 4 === 0) network.failLink(a, b);
  else network.restoreLink(a, b);
}

async function sample() {
  const before = pce.command.stderr.length;
  pce.command.signal("SIGUSR2");
  return JSON.parse(await eventually(() => /^memory (.*)\n/m.exec(pce.command.stderr.slice(before))?.[1]));
}

const rows = [];
try {
  const startedAt = Date.now();
  for (let steps = 0; rows.length < SAMPLES; steps++) {
    await random.pick(weighted)(random.int(0, HEAD_ENDS - 1));
    reportDelays();
    flap(steps);
    await sleep(STEP_MS);
    const minute = ((rows.length + 1) * MINUTES) / SAMPLES;
    if (Date.now() - startedAt >= minute * 60_000) rows.push({ minute, steps, ...(await sample()) });
  }
  assert.match(pce.command.output, /is flapping, and waits/);
  assert.doesNotMatch(pce.command.output, /internal error/);
} finally {
  network.stop();
  await pce.stop();
  console.log("MB of heap and buffers in use after garbage collection, and the process's resident MB");
  console.table(rows);
}

const [middle, last] = [rows[SAMPLES / 2 - 1], rows.at(-1)];
const threads = Object.keys(middle).filter((key) => !["minute", "steps", "resident"].includes(key));
const growing = threads.filter((thread) => last[thread] > middle[thread] * MAX_GROWTH);
console.log(growing.length > 0 ? `Growing: ${growing.join(", ")}` : "Memory is flat.");
process.exitCode = growing.length > 0 ? 1 : 0;
