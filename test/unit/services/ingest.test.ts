import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it, vi } from "vitest";
import { TopologyTracker } from "../../../lib/control/scheduler/topology-update.ts";
import { Ingest, SET_ASIDE_PARTITION } from "../../../lib/services/ingest/ingest.ts";
import { RETENTION_MS } from "../../../lib/store/journal/journal.ts";
import { versionKey } from "../../../lib/store/journal/packing.ts";
import { deleteUpTo, getItem, queryPages, writeItems } from "../../../lib/store/table.ts";
import { listNetworks } from "../../../lib/store/ted/networks.ts";
import { readTedItems } from "../../../lib/store/ted/ted-layout.ts";
import { TedReplica } from "../../../lib/store/ted/ted-replica.ts";
import { CHECKPOINT_OBJECTS } from "../../../lib/store/ted/ted-writer.ts";
import { decodeEntry } from "../../../lib/ted/copies.ts";
import { entryId } from "../../../lib/ted/identity.ts";
import { intercept, startStore } from "../../support/store-harness.ts";
import { announce, END_OF_RIB, link, node, nodeIds, nodes, withdraw } from "../../support/ted-objects.ts";

let store;
let resources;
let network;
let networks = 0;
let position = 0;
let sequence;

beforeAll(async () => {
  store = await startStore({ ingest: false });
});
afterAll(() => store.stop());
// No emulator shows a read that is not consistent, so every test here looks for one.
let inconsistent;
let reads;
beforeEach(() => {
  newNetwork();
  resources = store.connect();
  inconsistent = [];
  reads = [];
  intercept(resources.dynamo, (operation, input, send) => {
    if (/Get|Query|Scan/.test(operation)) {
      reads.push(input.Key?.pk ?? input.ExpressionAttributeValues[":pk"]);
      if (input.ConsistentRead !== true) inconsistent.push(input);
    }
    return send();
  });
});
afterEach(() => {
  vi.useRealTimers();
  expect(inconsistent).toEqual([]);
});

function newNetwork() {
  network = `net${++networks}`;
  sequence = 0;
}
const raw = (data, partitionKey = network) => ({
  partitionKey,
  sequenceNumber: String(++position),
  data: Buffer.from(data).toString("base64"),
  approximateArrivalTimestamp: Date.now() / 1000,
});
const record = (events, header = {}) =>
  raw(JSON.stringify({ format: 1, network, source: "rr1", epoch: 1, sequence: ++sequence, events, ...header }));
const noisy = (id) => node(id, { isisAreas: Array.from({ length: 300 }, () => randomBytes(180).toString("base64")) });
const later = (ms) => vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + ms });
const head = () => getItem(resources, { pk: `ted#${network}#head`, sk: "head" });
const expireJournal = () => deleteUpTo(resources, `ted#${network}#journal`, versionKey(1e9));

async function cold() {
  const replica = new TedReplica(resources, network);
  await replica.catchUp();
  return replica;
}
async function partition(pk) {
  const items = [];
  for await (const page of queryPages(resources, pk)) items.push(...page);
  return items;
}
async function itemIds() {
  const ids = [];
  for await (const page of readTedItems(resources, network)) ids.push(...page.map(([, v]) => decodeEntry(v).node.id));
  return ids.sort();
}
async function drain(ingest, replica) {
  do {
    await ingest.handle([record([])]);
    await replica.catchUp();
  } while (replica.status.nextDeadline <= Date.now());
}

describe("ingest and a reader", () => {
  it("carry each change once, with its timing, and none for an object that is sent again", async () => {
    const ingest = new Ingest(resources);
    const replica = await cold();
    await ingest.handle([record([announce(node("a")), announce(node("b"))], { seenAt: 5 })]);
    expect((await replica.catchUp()).map((change) => change.after)).toEqual([node("a"), node("b")]);
    expect(replica.timing?.seenAt).toBe(5);
    await ingest.handle([record([announce(node("a")), withdraw(node("b"))], { epoch: 2, sequence: 1 })]);
    expect(await replica.catchUp(2)).toEqual([{ id: expect.any(String), before: node("b"), after: undefined }]);
    expect(await listNetworks(resources)).toContain(network);
    await expect(replica.catchUp(3)).rejects.toThrow("has reached version 2, not 3");
  });

  it("have paths looked at again after a change that came and went between two reads", async () => {
    const ingest = new Ingest(resources);
    await ingest.handle([record([announce(node("a")), announce(link("a", "b"))])]);
    const replica = await cold();
    const tracker = new TopologyTracker(replica.topology);
    const update = async () => tracker.update(await replica.catchUp(), replica.version, 0, replica.passedOver);
    for (const event of [announce, withdraw]) await ingest.handle([record([event(link("a", "c"))])]);
    expect(await update()).toMatchObject({
      version: 3,
      touched: new Map([[entryId(link("a", "c")), expect.anything()]]),
    });
    await ingest.handle([record([])]);
    expect(await update()).toBeUndefined();
  });

  it("poll with one query, and with none for a version that is already there", async () => {
    await new Ingest(resources).handle([record([announce(node("a"))])]);
    const replica = await cold();
    reads = [];
    await replica.catchUp(1);
    await replica.catchUp();
    expect(reads).toEqual([`ted#${network}#journal`]);
  });

  it("keep networks apart", async () => {
    const [first, firstRecord] = [network, record([announce(node("a"))])];
    newNetwork();
    await new Ingest(resources).handle([firstRecord, record([announce(node("b"))])]);
    expect(nodeIds((await cold()).topology)).toEqual(["b"]);
    network = first;
    expect(nodeIds((await cold()).topology)).toEqual(["a"]);
  });

  it("commit nothing for a batch that comes again", async () => {
    const batch = [record([announce(node("a"))]), record([withdraw(node("a"))])];
    await new Ingest(resources).handle(batch);
    expect(await new Ingest(resources).handle(batch)).toMatchObject({ repeats: 2, objectsWritten: 0 });
    expect((await cold()).version).toBe(1);
  });

  it("stay right when warm instances take turns", async () => {
    const instances = [new Ingest(resources), new Ingest(resources)];
    for (const [i, each] of nodes(4).entries()) await instances[i % 2].handle([record([announce(each)])]);
    const replica = await cold();
    expect(replica.status.sources[0]).toMatchObject({ objects: 4, resend: false });
    expect(await itemIds()).toEqual(nodeIds(replica.topology));
  });

  it("read the sample Lambda event", async () => {
    const event = JSON.parse(readFileSync(new URL("../../../events/lambda/ingest.json", import.meta.url), "utf8"));
    await new Ingest(resources).handle(event.Records.map((each) => each.kinesis));
    network = "default";
    expect((await cold()).status.counts).toEqual({ nodes: 2, links: 2, prefixes: 2, srv6Sids: 0, overlays: 1 });
  });
});

describe("unreadable records", () => {
  it("are set aside with their reasons, once, and do not block the rest", async () => {
    const batch = [
      raw("{"),
      raw(""),
      raw(gzipSync(Buffer.alloc(9 * 1024 * 1024, " "))),
      raw(gzipSync("{}").subarray(0, 12)),
      raw(JSON.stringify({ format: 2 })),
      { ...record([], { source: "astray" }), partitionKey: "no such name" },
      record([announce(node("a"))], { sequence: 1 }),
    ];
    const ingest = new Ingest(resources);
    await ingest.handle(batch);
    await ingest.handle(batch);
    const aside = await partition(SET_ASIDE_PARTITION);
    const reasons = batch.map(({ sequenceNumber }) => aside.find((item) => item.sk === sequenceNumber)?.reason);
    expect(reasons).toEqual([
      expect.stringContaining("neither JSON nor gzipped JSON"),
      expect.stringContaining("neither JSON nor gzipped JSON"),
      "the record inflates to more than 8388608 bytes",
      expect.stringContaining("unexpected end of file"),
      expect.stringContaining("has format 2"),
      `the partition key must be the network's name, ${network}`,
      undefined,
    ]);
    const { topology, status } = await cold();
    expect([nodeIds(topology), status.setAside.count, status.alarms[0]?.kind]).toEqual([["a"], 5, "set-aside"]);
  });

  it("make no network of a stray partition key", async () => {
    await new Ingest(resources).handle([raw("junk")]);
    expect(await listNetworks(resources)).not.toContain(network);
  });
});

describe("faults", () => {
  it.each([
    ["before", "cold"],
    ["after", "cold"],
    ["before", "warm"],
    ["after", "warm"],
  ])("a crash %s any write is finished by a %s retry, and no reader sees half a batch", async (when, retry) => {
    const [before, after] = [nodes(30), [...nodes(30).slice(28), noisy("x"), noisy("y")]];
    const ids = (objects) => objects.map((each) => each.node.id).sort();
    let crashes = 0;
    for (let crashed = true; crashed; crashes++) {
      newNetwork();
      const own = store.connect();
      const ingest = new Ingest(own);
      await ingest.handle([record(before.map(announce))]);
      const batch = [record(before.slice(0, 28).map(withdraw)), record(after.map(announce))];
      let writes = 0;
      const mend = intercept(own.dynamo, async (operation, _, send) => {
        if (/Get|Query/.test(operation) || writes++ < crashes) return send();
        if (when === "after" && writes === crashes + 1) await send();
        throw new Error("killed");
      });
      crashed = await ingest.handle(batch).then(
        () => false,
        () => true,
      );
      mend();
      expect([ids(before), ids(after)]).toContainEqual(nodeIds((await cold()).topology));
      await (retry === "warm" ? ingest : new Ingest(resources)).handle(batch);
      await expireJournal();
      const replica = await cold();
      expect([nodeIds(replica.topology), replica.version]).toEqual([ids(after), 2]);
    }
    // A part, the entry, two batches of items, the mark, and a run that does not crash.
    expect(crashes).toBe(6);
  });

  it("writes what DynamoDB leaves unprocessed", async () => {
    intercept(resources.dynamo, async (operation, input, send) => {
      if (operation !== "BatchWrite") return send();
      const requests = input.RequestItems[resources.table];
      await send({ RequestItems: { [resources.table]: requests.slice(0, 7) } });
      return { UnprocessedItems: requests.length > 7 ? { [resources.table]: requests.slice(7) } : {} };
    });
    await new Ingest(resources).handle([record(nodes(60).map(announce))]);
    expect(await itemIds()).toHaveLength(60);
  });

  it("loses no change to a reader that is throttled halfway", async () => {
    const replica = await cold();
    const ingest = new Ingest(store.resources);
    await ingest.handle([record([announce(node("a"))])]);
    await ingest.handle([record([announce(noisy("x")), announce(noisy("y"))])]);
    const mend = intercept(resources.dynamo, (operation, _, send) =>
      operation === "Get" ? Promise.reject(new Error("throttled")) : send(),
    );
    await expect(replica.catchUp()).rejects.toThrow("throttled");
    mend();
    expect((await replica.catchUp()).map((change) => change.after.node.id)).toEqual(["a", "x", "y"]);
  });

  it("splits an entry that is larger than an item, and pages through items", async () => {
    const big = Array.from({ length: 20 }, (_, i) => noisy(`n${i}`));
    await new Ingest(resources).handle([record(big.map(announce))]);
    expect((await partition(`ted#${network}#journal`))[0].parts).toBeGreaterThan(2);
    expect([...(await cold()).topology.nodes.values()]).toEqual(big);
    const items = big.map((each, i) => ({ pk: network, sk: String(i), text: JSON.stringify(each) }));
    await writeItems(resources, items);
    reads = [];
    expect(await partition(network)).toHaveLength(20);
    expect(reads.length).toBeGreaterThan(1);
  });

  it("refuses a newer format", async () => {
    await writeItems(resources, [{ pk: `ted#${network}#head`, sk: "head", format: 2 }]);
    await expect(cold()).rejects.toThrow("data of format 2, and this release reads format 1");
    await expect(new Ingest(resources).handle([record([])])).rejects.toThrow("format 2");
  });
});

describe("an old journal", () => {
  it("is trimmed, and a reader that was left behind reloads and gets only the net changes", async () => {
    const ingest = new Ingest(resources);
    await ingest.handle([record(["a", "b"].map((id) => announce(node(id))))]);
    const replica = await cold();
    await ingest.handle([record([withdraw(node("a"))])]);
    later(RETENTION_MS + 1);
    await ingest.handle([record([announce(node("c"))])]);
    expect(await partition(`ted#${network}#journal`)).toHaveLength(1);
    const changes = await replica.catchUp();
    expect(changes.map(({ before, after }) => [before, after])).toEqual([
      [node("a"), undefined],
      [undefined, node("c")],
    ]);
  });

  it("does not let a writer that slept take a trimmed version again", async () => {
    const [sleeper, busy] = [new Ingest(resources), new Ingest(resources)];
    await sleeper.handle([record([announce(node("a"))])]);
    await busy.handle([record([announce(node("b"))])]);
    later(RETENTION_MS + 1);
    await busy.handle([record([announce(node("c"))])]);
    await sleeper.handle([record([announce(node("d"))])]);
    expect(nodeIds((await cold()).topology)).toEqual(["a", "b", "c", "d"]);
  });

  it("is noticed to be gone altogether, by the mark", async () => {
    const ingest = new Ingest(resources);
    await ingest.handle([record([announce(node("a"))])]);
    const replica = await cold();
    await ingest.handle([record([announce(node("b"))])]);
    await expireJournal();
    expect((await replica.catchUp(2)).map((change) => change.after)).toEqual([node("b")]);
  });

  it("gives a large TED to readers before its items, and later from a checkpoint or, failing that, the items", async () => {
    const all = nodes(CHECKPOINT_OBJECTS);
    await new Ingest(resources).handle([record([...all.map(announce), END_OF_RIB])]);
    const replica = await cold();
    expect([replica.topology.nodes.size, await itemIds()]).toEqual([all.length, []]);

    const ingest = new Ingest(resources);
    const renamed = nodes(all.length, { name: "new" });
    await ingest.handle([record(nodes(all.length, { name: "interim" }).map(announce))]);
    await ingest.handle([record(renamed.map(announce))]);
    await ingest.handle([record([])]);
    const { checkpoint, mark } = await head();
    expect(checkpoint.version).toBeGreaterThan(mark?.version ?? 0);

    const successor = new Ingest(resources);
    await drain(successor, replica);
    later(RETENTION_MS + 1);
    await successor.handle([record([])]);
    expect((await head()).trimmed.version).toBe(checkpoint.version - 1);
    reads = [];
    expect((await cold()).topology.nodes).toEqual(replica.topology.nodes);
    expect(reads.filter((pk) => pk.includes("#items"))).toEqual([]);

    for (const i of [0, 1, 2, 3]) await deleteUpTo(resources, `ted#${network}#checkpoint#${i}`, "~");
    expect((await cold()).topology.nodes).toEqual(replica.topology.nodes);
  });
});
