import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { gunzipSync } from "node:zlib";
import { PutRecordCommand } from "@aws-sdk/client-kinesis";
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it, vi } from "vitest";
import { Producer } from "../../../lib/store/stream/producer.ts";
import { TedReplica } from "../../../lib/store/ted/ted-replica.ts";
import { eventually, intercept, memoryLog, startStore } from "../../support/store-harness.ts";
import { announce, link, node, nodeIds, nodes } from "../../support/ted-objects.ts";

let store;
let resources;
let producer;
let replica;
let log;
let network;
let networks = 0;
/** The records that the producer tried to put in the test's network. */
let sent;

const decode = ({ Data }) => JSON.parse(Data[0] === 0x1f ? gunzipSync(Data) : Data);
const putByHand = (record) => {
  const Data = Buffer.from(JSON.stringify({ format: 1, network, sequence: 1, ...record }));
  return store.resources.kinesis.send(
    new PutRecordCommand({ StreamName: resources.stream, PartitionKey: network, Data }),
  );
};

beforeAll(async () => {
  store = await startStore();
});
afterAll(() => store.stop());
beforeEach(() => {
  network = `net${++networks}`;
  resources = store.connect();
  log = memoryLog();
  producer = new Producer(resources, { log });
  replica = new TedReplica(store.resources, network);
  sent = [];
  intercept(resources.kinesis, (_, input, send) => {
    if (input.PartitionKey === network) sent.push(decode(input));
    return send();
  });
});
afterEach(async () => {
  vi.useRealTimers();
  await producer.stop();
});

describe("a feed", () => {
  it("sends both directions of a link in one record, and says when they are applied", async () => {
    const feed = producer.openFeed(network, "rr1");
    feed.announce(link("a", "b"));
    await Promise.resolve();
    feed.announce(link("b", "a"));
    expect(await replica.catchUp(await feed.applied())).toHaveLength(2);
    expect(sent.filter(({ events }) => events.some(({ type }) => type === "announce"))).toHaveLength(1);
  });

  it("keeps one write in flight, retries in order, and pushes back meanwhile", async () => {
    let [inFlight, most, calls] = [0, 0, 0];
    intercept(resources.kinesis, async (_, input, send) => {
      most = Math.max(most, ++inFlight);
      try {
        expect(input.Data.length).toBeLessThan(1_000_000);
        if (++calls % 4 === 1) throw new Error("throttled");
        const answer = await send();
        if (calls % 4 === 2) throw new Error("the answer was lost");
        return answer;
      } finally {
        inFlight--;
      }
    });
    const feed = producer.openFile(network, "big");
    const padding = Array.from({ length: 250 }, () => randomBytes(120).toString("hex"));
    for (const each of nodes(70, { isisAreas: padding })) feed.announce(each);
    const pressure = feed.backpressure();
    expect(pressure).toBeDefined();
    await pressure;
    expect(feed.backpressure()).toBeUndefined();
    feed.endOfRib();
    await replica.catchUp(await feed.applied());
    expect([replica.topology.nodes.size, most]).toEqual([70, 1]);
    const order = sent.map((record) => record.sequence);
    expect(order).toEqual(order.toSorted((x, y) => x - y));
  });

  it("sends its table again under a new epoch when a record is lost", async () => {
    producer.startTedTimers();
    const feed = producer.openFeed(network, "rr1");
    for (const id of ["a", "b"]) feed.announce(node(id));
    feed.endOfRib();
    await producer.flush();
    const mend = intercept(resources.kinesis, async () => ({}));
    feed.withdraw(node("a"));
    feed.announce(node("c"));
    await producer.flush();
    mend();
    feed.announce(node("d"));
    await eventually(replica, () => expect(nodeIds(replica.topology)).toEqual(["b", "c", "d"]));
    expect(new Set(sent.filter(({ source }) => source === "rr1").map(({ epoch }) => epoch)).size).toBe(2);
  });

  it("outranks an epoch from before the clock stepped back, stored or still in the stream", async () => {
    await putByHand({ source: "rr1", epoch: Date.now() + 1e9, events: [] });
    await eventually(replica, () => expect(replica.version).toBe(1));
    const first = producer.openFeed(network, "rr1");
    first.announce(node("a"));
    await first.applied();
    expect(log.lines).toEqual([]);

    await putByHand({ source: "rr2", epoch: Date.now() + 1e9, events: [] });
    const second = producer.openFeed(network, "rr2");
    second.announce(node("b"));
    await replica.catchUp(await second.applied());
    expect(nodeIds(replica.topology)).toEqual(["a", "b"]);
  });

  it("lets nothing of a replaced session follow the new one", async () => {
    const old = producer.openFeed(network, "rr1");
    old.announce(node("a"));
    const current = producer.openFeed(network, "rr1");
    current.announce(node("b"));
    old.close();
    await replica.catchUp(await current.applied());
    expect([nodeIds(replica.topology), replica.status.sources[0]?.state]).toEqual([["b"], "loading"]);
  });

  it("damps a link that flaps, and the last state wins", async () => {
    vi.useFakeTimers({ toFake: ["performance"] });
    const feed = producer.openFeed(network, "rr1");
    for (let flap = 0; flap < 50; flap++) {
      for (const change of [feed.withdraw, feed.announce]) {
        change(link("a", "b"));
        vi.advanceTimersByTime(10);
        await producer.flush();
      }
    }
    expect(sent.length).toBeLessThan(10);
    expect(sent.at(-1).events[0].type).toBe("withdraw");
    vi.advanceTimersByTime(500);
    await replica.catchUp(await feed.applied());
    expect(replica.topology.links.size).toBe(1);
  });

  it("renews its lease while it has nothing to say", async () => {
    vi.useFakeTimers({ toFake: ["performance"] });
    producer.openFeed(network, "rr1");
    await producer.flush();
    vi.advanceTimersByTime(5001);
    while (sent.length < 2) await sleep(10);
    expect(sent[1]).toMatchObject({ sequence: 2, leaseSeconds: 15 });
  });
});

describe("an operator's changes", () => {
  it("resolve to a version that holds them", async () => {
    const overlay = { type: "overlay", link: { a: "ams1", b: "fra1" }, mtu: 1500 };
    await replica.catchUp(await producer.setOverlay(network, overlay));
    expect([...replica.topology.overlays.values()]).toEqual([overlay]);
    const stream = producer.overlayStream(network);
    stream.send(7, [{ type: "remove-overlay", overlay: { type: "overlay", link: { a: "fra1", b: "ams1" } } }], false);
    await replica.catchUp(await stream.reached(7));
    expect([replica.topology.overlays.size, replica.status.sources, replica.overlayRevision]).toEqual([0, [], 7]);

    // An older revision that comes late, as from another task, undoes nothing.
    stream.send(6, [{ type: "set-overlay", overlay }], true);
    await replica.catchUp(await producer.releaseHold(network));
    expect([replica.topology.overlays.size, replica.overlayRevision]).toEqual([0, 7]);
  });

  it("release a hold and forget a source", async () => {
    const feed = producer.openFeed(network, "rr1");
    for (const each of nodes(30)) feed.announce(each);
    await feed.applied();
    for (const each of nodes(29)) feed.withdraw(each);
    feed.close();
    await replica.catchUp(await feed.applied());
    expect(replica.status.hold?.lostNodes).toBe(29);
    await replica.catchUp(await producer.releaseHold(network));
    expect(replica.status.hold).toBeUndefined();
    await replica.catchUp(await producer.forgetSource(network, "rr1"));
    expect(replica.topology.nodes.size).toBe(0);
  });

  it("are refused at once when they cannot be stored", async () => {
    await expect(producer.releaseHold("a/b")).rejects.toThrow("cannot name a network");
    await expect(producer.setOverlay(network, { type: "overlay", router: "" })).rejects.toThrow("overlay");
  });
});

describe("the housekeeper", () => {
  it("leaves a backlog of items while LSPs are being placed, and then has ingest write it", async () => {
    await producer.stop();
    let placing = true;
    let asked = 0;
    producer = new Producer(resources, { log, isPlacing: (name) => name === network && ++asked > 0 && placing });
    producer.startTedTimers();
    const feed = producer.openFile(network, "big");
    for (let id = 0; id < 600; id++) feed.announce(node(`n${id}`));
    feed.endOfRib();
    await replica.catchUp(await feed.applied());
    asked = 0;
    await eventually(replica, () => expect(asked).toBeGreaterThan(10));
    expect(sent.filter(({ kind }) => kind === "operator")).toEqual([]);
    expect(replica.status.nextDeadline).toBeDefined();
    placing = false;
    await eventually(replica, () => expect(replica.status.nextDeadline).toBeUndefined());
  });

  it("declares its own earlier sources down, and runs the timers of an outside collector", async () => {
    await putByHand({ source: "mine", collector: "flexpce", epoch: 1, events: [announce(node("a"))] });
    await putByHand({ source: "other-task", collector: "zone-b", epoch: 1, events: [] });
    await putByHand({ source: "outside", leaseSeconds: 1, epoch: 1, events: [announce(node("b"))] });
    await eventually(replica, () => expect(replica.status.sources).toHaveLength(3));
    producer.startTedTimers();
    await eventually(replica, () =>
      expect(replica.status.sources.map(({ state }) => state)).toEqual(["stale", "loading", "stale"]),
    );
    expect(nodeIds(replica.topology)).toEqual(["a", "b"]);
  });
});
