// What AWS would bill for the whole product: two tasks, each with a reflector, and routers that peer with both.
// Every call passes a proxy that counts it. docs/cost.md has the figures.
//   npm run bench -- storage [ROUTERS...]
import { setTimeout as sleep } from "node:timers/promises";
import { SimulatedNetwork } from "../../lib/sim/index.ts";
import { readNewest } from "../../lib/store/journal/journal.ts";
import { parseNote, tedJournalName } from "../../lib/store/ted/ted-layout.ts";
import { EmulatedAws } from "../support/emulated-aws.ts";
import { eventually } from "../support/flexpce.ts";
import { Random } from "../support/oracle/random.ts";
import { isRead } from "../support/service-proxy.ts";
import { randomWan } from "../support/wan.ts";

const LINKS_PER_ROUTER = 3;
const LSPS_PER_ROUTER = 5;
const HEAD_ENDS = 100;
const IDLE_SECONDS = 30;
const DELAY_REPORTS = 30;
const DYNAMODB_CALL_MS = 5;
const PATIENCE_MS = 900_000;
/** Each second, for one shard and for one partition. */
const CEILINGS = { "stream records": 1000, "stream bytes": 2 ** 20, "read units": 3000, "write units": 1000 };

/** Totals since the last `take`, and the busiest second of any one shard or partition. */
class Meter {
  #totals = {};
  #seconds = new Map<string, number>();
  #since = performance.now();

  count(name: string, amount: number, places: string[] = []) {
    this.#totals[name] = (this.#totals[name] ?? 0) + amount;
    for (const place of places) {
      const key = `${name}\t${place}\t${Math.floor(performance.now() / 1000)}`;
      this.#seconds.set(key, (this.#seconds.get(key) ?? 0) + amount / places.length);
    }
  }

  take() {
    const peaks = {};
    for (const [key, amount] of this.#seconds) {
      const [name] = key.split("\t");
      peaks[name] = Math.max(peaks[name] ?? 0, amount);
    }
    const usage = { totals: this.#totals, peaks, seconds: (performance.now() - this.#since) / 1000 };
    [this.#totals, this.#seconds, this.#since] = [{}, new Map(), performance.now()];
    return usage;
  }
}

function partitionsOf({ Key, Item, RequestItems, ExpressionAttributeValues }) {
  const batch = RequestItems && Object.values(RequestItems).flat();
  const keys = batch?.map(({ PutRequest, DeleteRequest }) => PutRequest?.Item ?? DeleteRequest.Key);
  return (keys ?? [Key ?? Item ?? { pk: ExpressionAttributeValues[":pk"] }]).map(({ pk }) => pk.S);
}

const cpuReports = new BroadcastChannel("function-cpu");

/** A function's time is its CPU time and an allowance for each call, since the emulators' own pace says nothing of AWS. */
function meterOn(aws: EmulatedAws) {
  const meter = new Meter();
  cpuReports.onmessage = ({ data: { name, cpuMs } }) => {
    meter.count(`${name} invocations`, 1);
    meter.count(`${name} ms`, cpuMs);
  };
  for (const [caller, proxy] of Object.entries(aws.proxies)) {
    proxy.add(async (call) => {
      if (call.service === "lambda") return call.forward();
      if (caller !== "tasks") meter.count(`${caller} ms`, DYNAMODB_CALL_MS);
      if (call.service === "kinesis") {
        meter.count("stream records", 1, ["shard"]);
        meter.count("stream bytes", Buffer.byteLength(call.input.Data, "base64"), ["shard"]);
        return call.forward();
      }
      const reply = await call.forward({ ...call.input, ReturnConsumedCapacity: "TOTAL" });
      const { ConsumedCapacity, Count } = JSON.parse(reply.body);
      const consumed = [ConsumedCapacity].flat();
      // AWS charges a unit for a read that finds nothing, and for a write whose condition fails.
      const units = Math.max(1, ...consumed.map((each) => each?.CapacityUnits ?? 0));
      const name = isRead(call) ? "read units" : "write units";
      const partitions = partitionsOf(call.input);
      meter.count(name, units, partitions);
      for (const pk of partitions)
        meter.count(`${name}: ${kindOf(pk)}${Count === 0 ? ", nothing new" : ""}`, units / partitions.length);
      return reply;
    });
  }
  return meter;
}

function kindOf(partition: string) {
  const [family, , part] = partition.split("#");
  return family === "ted" ? `TED ${part}` : family.replace("-log", "");
}

async function measure(routers: number) {
  const random = new Random("storage", routers);
  const wan = randomWan(random, routers, routers * LINKS_PER_ROUTER);
  const network = new SimulatedNetwork(wan);
  const aws = await new EmulatedAws(new URL("metered-function.mjs", import.meta.url)).start();
  try {
    const meter = meterOn(aws);
    const tasks = await Promise.all(["a", "b"].map((name) => aws.addTask(name)));
    const [primary] = tasks;
    const lsps = [];
    let lastUpdateAt = 0;
    const quiet = async () => {
      const { note } = await readNewest(aws.resources, tedJournalName("default"));
      return !parseNote(note).backlog && performance.now() - lastUpdateAt > 5000;
    };
    const patiently = async (check) => eventually(() => sleep(500).then(check), PATIENCE_MS);
    const stages = {};

    meter.take();
    for (const task of tasks) await network.advertise({ port: task.bgpPort });
    for (let head = 0; head < HEAD_ENDS; head++) {
      const at = Math.floor((head * routers) / HEAD_ENDS);
      const pces = tasks.map(({ pcepPort }) => ({ port: pcepPort }));
      const headEnd = await network.headEnd(`r${at}`, pces, { msd: 30 });
      headEnd.onMessage = ({ kind }) => {
        if (kind === "update") lastUpdateAt = performance.now();
      };
      const tail = () => `r${(at + random.int(1, routers - 1)) % routers}`;
      for (let n = 0; n < (routers * LSPS_PER_ROUTER) / HEAD_ENDS; n++)
        lsps.push(headEnd.delegate({ to: tail(), objective: "delay" }));
      const policy = { name: `p${head}`, head: `r${at}`, tail: tail(), color: 100 };
      if (head < 10) await eventually(() => primary.api("POST", "/v1/policies", policy), PATIENCE_MS);
    }
    await patiently(() => lsps.every((lsp) => lsp.updates.length > 0) && quiet());
    stages["full load"] = meter.take();

    await sleep(IDLE_SECONDS * 1000);
    const idle = meter.take();
    const scaled = (usage, factor) => Object.entries(usage.totals).map(([name, total]) => [name, total * factor]);
    stages["idle hour"] = { ...idle, totals: Object.fromEntries(scaled(idle, 3600 / idle.seconds)) };

    const links = network.objects().filter(({ type }) => type === "link");
    for (let at = 0; at < DELAY_REPORTS; at++) {
      const link = random.pick(links);
      network.announce([{ ...link, delayUs: Math.round(link.delayUs * (at % 2 ? 1.01 : 0.99)) }]);
      await sleep(1000);
    }
    await patiently(quiet);
    const reports = meter.take();
    stages["1,000 delay reports"] = { ...reports, totals: Object.fromEntries(scaled(reports, 1000 / DELAY_REPORTS)) };

    const failLink = async (link) => {
      const before = lsps.map((lsp) => lsp.updates.length);
      lastUpdateAt = performance.now();
      network.failLink(link.a, link.b);
      await patiently(() => lsps.some((lsp, i) => lsp.updates.length > before[i]) && quiet());
      const usage = meter.take();
      for (const [name, total] of scaled(idle, usage.seconds / idle.seconds))
        usage.totals[name] = Math.max(0, (usage.totals[name] ?? 0) - total);
      usage.totals["LSPs moved"] = lsps.filter((lsp, i) => lsp.updates.length > before[i]).length;
      return usage;
    };
    const fastest = wan.links.toSorted((x, y) => Number.parseInt(x.delay, 10) - Number.parseInt(y.delay, 10));
    stages["a failure"] = await failLink(fastest[0]);
    await Promise.all([aws.kill("ingest"), aws.kill("compute")]);
    stages["a failure, cold"] = await failLink(fastest[1]);

    console.log(`\n${routers} routers, ${network.objects().length} objects, ${lsps.length} LSPs`);
    report(stages);
  } finally {
    network.stop();
    await aws.stop();
  }
}

function report(stages) {
  const row = (value) => Object.fromEntries(Object.entries(stages).map(([stage, usage]) => [stage, value(usage)]));
  const names = new Set(Object.values(stages).flatMap(({ totals }) => Object.keys(totals)));
  const rows = [...names].sort().map((name) => [name, row(({ totals }) => Math.round(totals[name] ?? 0))]);
  for (const [name, ceiling] of Object.entries(CEILINGS)) {
    rows.push([
      `busiest second, % of limit: ${name}`,
      row(({ peaks }) => Math.ceil((100 * (peaks[name] ?? 0)) / ceiling)),
    ]);
  }
  console.table(Object.fromEntries([...rows, ["seconds measured", row(({ seconds }) => Math.round(seconds))]]));
}

for (const routers of process.argv.length > 2 ? process.argv.slice(2).map(Number) : [100, 2000]) await measure(routers);
cpuReports.close();
