import { Readable } from "node:stream";
import { PutRecordsCommand } from "@aws-sdk/client-kinesis";
import storage from "kinesalite/db/index.js";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { Expiry } from "../../../lib/local/expiry.ts";
import { queryPages, writeItems } from "../../../lib/store/table.ts";
import { startStore } from "../../support/store-harness.ts";

const HOUR_MS = 3_600_000;

async function start() {
  const create = vi.spyOn(storage, "create");
  const { resources, databases, stop } = await startStore({ ingest: false });
  const records = create.mock.results.at(-1).value.getStreamDb(resources.stream);
  vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(async () => {
    vi.useRealTimers();
    await stop();
  });
  return {
    resources,
    databases,
    expiry: new Expiry(resources, databases),
    async put(count, PartitionKey) {
      for (let left = count; left > 0; left -= 500) {
        const Records = Array(Math.min(left, 500)).fill({ PartitionKey, Data: Buffer.from("x") });
        await resources.kinesis.send(new PutRecordsCommand({ StreamName: resources.stream, Records }));
      }
    },
    // From LevelDB, since a read through the API hides expired records.
    stored: async () =>
      (await Readable.from(records.createValueStream()).toArray()).map((record) => record.PartitionKey),
  };
}

describe("a step of the embedded stores' expiry", () => {
  it("deletes every record that is past its retention, however many, and no other", async () => {
    const { expiry, put, stored } = await start();
    await put(2500, "old");
    vi.setSystemTime(Date.now() + 2 * HOUR_MS);
    await put(2, "new");
    vi.setSystemTime(Date.now() + 23 * HOUR_MS);
    await expiry.step();
    expect((await stored()).length).toBe(2);
    expect(await stored()).toEqual(["new", "new"]);

    vi.setSystemTime(Date.now() + 2 * HOUR_MS);
    await expiry.step();
    expect(await stored()).toEqual([]);
  });

  it("stops when the databases close", async () => {
    const { resources, databases, put } = await start();
    await put(2500, "old");
    vi.setSystemTime(Date.now() + 25 * HOUR_MS);
    const expiring = databases.expireRecords(resources.stream);
    await databases.close();
    await expect(expiring).resolves.toBeUndefined();
    await databases.open();
  });

  it("deletes the items whose time to live has passed, and scans on while it finds some", async () => {
    const { resources, expiry } = await start();
    const now = Math.floor(Date.now() / 1000);
    const expiresAt = (i) => (i % 500 === 0 ? now - 5 : i % 2 ? now + 500 : undefined);
    const items = Array.from({ length: 1501 }, (_, i) => ({ pk: "p", sk: String(1000 + i), expires: expiresAt(i) }));
    await writeItems(resources, items);
    await expiry.step();
    const left = (await Readable.from(queryPages(resources, "p")).toArray()).flat();
    expect(left.length).toBe(1497);
    expect(left).toEqual(items.filter((_, i) => i % 500 !== 0));
  });
});
