// Storage alone, from producer to reader.
//   npx tsx test/bench/storage.ts times LINKS    on the embedded runtime (build first)
//   npx tsx test/bench/storage.ts usage LINKS    what AWS would bill, as dynalite counts it
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startLocalRuntime } from "../../lib/local/runtime.ts";
import { Producer } from "../../lib/store/producer.ts";
import { TedReplica } from "../../lib/store/ted-replica.ts";
import { intercept, startStore } from "../store/harness.ts";

const [mode = "times", links = 8000] = [process.argv[2], process.argv[3] && Number(process.argv[3])];
const routers = links / 10;
const protocol = "isis-l2";
const address = (first, n) => `${first}.${n >> 16}.${(n >> 8) & 255}.${n & 255}`;
const descriptor = (n) => ({ id: `0000.${n.toString(16).padStart(8, "0").replace(/.{4}/, "$&.")}`, asn: 65000 });

function link(n) {
  const delayUs = 100 + ((n * 7919) % 20_000);
  return {
    type: "link",
    protocol,
    local: descriptor(n % routers),
    remote: descriptor((n * 31 + Math.floor(n / routers) + 1) % routers),
    localIpv4: address(10, 2 * n),
    remoteIpv4: address(10, 2 * n + 1),
    igpMetric: 10 + (n % 90),
    teMetric: 10 + (n % 70),
    delayUs,
    maxBytesPerSecond: 12.5e9,
    adjacencySids: [{ label: 24_000 + Math.floor(n / routers) }],
    aslas: [{ applications: [3], minDelayUs: delayUs, maxDelayUs: delayUs + 50, colors: [n % 4] }],
  };
}

function* table() {
  for (let n = 0; n < routers; n++) {
    const [node, loopback] = [descriptor(n), address(172, n)];
    yield {
      type: "node",
      protocol,
      node,
      name: `r${n}`,
      routerIds: [loopback],
      srgb: [{ start: 16_000, size: 64_000 }],
    };
    yield { type: "prefix", protocol, node, prefix: `${loopback}/32`, sids: [{ algorithm: 0, index: n, node: true }] };
  }
  for (let n = 0; n < links; n++) yield link(n);
}

async function until(replica, done, pauseMs) {
  for (await replica.catchUp(); !done(); await replica.catchUp()) await sleep(pauseMs);
}

/** Runs each stage inside `measure`. */
async function run(resources, measure) {
  const producer = new Producer(resources, { log: console });
  producer.keepHouse();
  const feed = producer.openFeed("default", "rr1");
  const replica = new TedReplica(resources, "default");
  let gone = 0;
  const withdrawLinks = async () => {
    for (let i = 0; i < 10; i++) {
      feed.withdraw(link(gone++));
      await until(replica, () => replica.topology.links.size === links - gone, 2);
    }
  };
  await measure("load, until a reader has all", async () => {
    const read = until(replica, () => replica.topology.links.size === links, 100);
    for (const object of table()) {
      feed.announce(object);
      const pressure = feed.backpressure();
      if (pressure) await pressure;
    }
    feed.endOfRib();
    await read;
  });
  await measure("10 withdrawals while items are written", withdrawLinks);
  await measure("a cold reader", () => new TedReplica(resources, "default").catchUp());
  await measure("the rest of the items", () => until(replica, () => replica.status.nextDeadline > Date.now(), 200));
  await measure("10 withdrawals", withdrawLinks);
  if (mode === "usage") await measure("20 idle seconds, with no reader", () => sleep(20_000));
  await producer.stop();
}

if (mode === "usage") {
  const store = await startStore();
  let usage = {};
  const count = (name, amount) => (usage[name] = (usage[name] ?? 0) + amount);
  for (const { dynamo, kinesis } of [store.resources, store.ingestResources]) {
    intercept(dynamo, async (operation, input, send) => {
      const answer = await send({ ...input, ReturnConsumedCapacity: "TOTAL" });
      const units = [answer.ConsumedCapacity].flat().reduce((sum, each) => sum + (each?.CapacityUnits ?? 0), 0);
      count(/Get|Query/.test(operation) ? "read units" : "write units", Math.max(1, units));
      return answer;
    });
    intercept(kinesis, (operation, input, send) => {
      if (operation === "PutRecord") count("stream records", 1);
      if (operation === "PutRecord") count("stream bytes", input.Data.length);
      return send();
    });
  }
  await run(store.resources, async (stage, work) => {
    usage = {};
    await work();
    console.log(stage, JSON.stringify(usage));
  });
  await store.stop();
} else {
  const dataDir = mkdtempSync(join(tmpdir(), "flexpce-"));
  const runtime = await startLocalRuntime({ dataDir, log: console });
  await run(runtime.resources, async (stage, work) => {
    const [start, cpu] = [performance.now(), process.cpuUsage()];
    await work();
    const { user, system } = process.cpuUsage(cpu);
    const [wall, busy] = [(performance.now() - start) / 1e3, (user + system) / 1e6].map((s) => s.toFixed(2));
    console.log(`${stage}: ${wall} s, ${busy} s of CPU, ${Math.round(process.memoryUsage.rss() / 1e6)} MB`);
  });
  await runtime.stop();
  rmSync(dataDir, { recursive: true });
}
