import { afterAll, afterEach, beforeAll, expect, it, vi } from "vitest";
import { RETENTION_MS } from "../../../lib/store/journal/journal.ts";
import { Ledger } from "../../../lib/store/ledger/ledger.ts";
import { queryPages } from "../../../lib/store/table.ts";
import { intercept, startStore } from "../../support/store-harness.ts";

let store;
beforeAll(async () => {
  store = await startStore({ ingest: false });
});
afterAll(() => store.stop());
afterEach(() => vi.useRealTimers());

it("shows an append at once to its writer, and to others when they catch up", async () => {
  const [one, two] = [new Ledger(store.resources, "plain"), new Ledger(store.resources, "plain")];
  const odd = "policy/a\tb\n";
  const writes = [odd, "policy/c", "claim/x"].map((key) => ({ key, value: { text: "line\nbreak" } }));
  expect(await one.append(writes, 0)).toBe(true);
  expect(await one.append([{ key: "policy/c" }], 1)).toBe(true);
  expect([one.version, one.get("policy/c")]).toEqual([2, undefined]);
  expect(await two.catchUp()).toEqual([odd, "claim/x"]);
  expect([...two.entries("policy/")]).toEqual([[odd, { text: "line\nbreak" }]]);
  expect(await one.catchUp()).toEqual([odd, "policy/c", "claim/x"]);
});

it("lets one of several rivals win each version", async () => {
  const count = async () => {
    const ledger = new Ledger(store.resources, "rivals");
    for (let won = 0; won < 5; ) {
      await ledger.catchUp();
      if (await ledger.append([{ key: "n", value: (ledger.get("n") ?? 0) + 1 }], ledger.version)) won++;
    }
  };
  await Promise.all([count(), count(), count()]);
  const ledger = new Ledger(store.resources, "rivals");
  await ledger.catchUp();
  expect([ledger.get("n"), ledger.version]).toEqual([15, 15]);
});

it("knows its own entry when the SDK sends it twice", async () => {
  const resources = store.connect();
  intercept(resources.dynamo, (operation, _, send) => (operation === "Put" ? send().then(() => send()) : send()));
  expect(await new Ledger(resources, "twice").append([{ key: "a", value: 1 }], 0)).toBe(true);
});

it("replaces old entries by a snapshot, and a task that slept through that loses its append", async () => {
  const [busy, sleeper] = [new Ledger(store.resources, "old"), new Ledger(store.resources, "old")];
  await sleeper.append([{ key: "gone", value: 1 }], 0);
  await sleeper.catchUp();
  const many = Array.from({ length: 6000 }, (_, i) => ({ key: `booking/${i}`, value: i }));
  await busy.append([...many, { key: "gone" }], 1);
  await busy.append(
    many.slice(1).map(({ key }) => ({ key })),
    2,
  );
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + RETENTION_MS + 1 });
  await busy.append([{ key: "new", value: 2 }], 3);
  const { value: entries } = await queryPages(store.resources, "ledger#old#journal").next();
  expect(entries.map(({ sk }) => Number(sk))).toEqual([3, 4]);

  expect(await sleeper.append([{ key: "late", value: 3 }], 1)).toBe(false);
  expect((await sleeper.catchUp()).sort()).toEqual(["booking/0", "gone", "new"]);
  expect(Object.fromEntries(sleeper.entries())).toEqual({ "booking/0": 0, new: 2 });
});

it("refuses a value that is too large", async () => {
  const append = new Ledger(store.resources, "large").append([{ key: "k", value: "x".repeat(1_000_001) }], 0);
  await expect(append).rejects.toThrow("k is too large to store");
});
