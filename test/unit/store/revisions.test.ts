// Revisions in the real ledger and archive, at their limits.
import { afterAll, beforeAll, expect, it } from "vitest";
import { commitFedOverlays } from "../../../lib/api/changes/fed-overlays.ts";
import { writeOverlay } from "../../../lib/control/changes/overlay-change.ts";
import { REVISIONS_KEPT } from "../../../lib/control/changes/revision-history.ts";
import { PolicyEntry } from "../../../lib/model/policy.ts";
import { Ledger } from "../../../lib/store/ledger/ledger.ts";
import { StoredRevisions } from "../../../lib/store/revisions/stored-revisions.ts";
import { queryPages } from "../../../lib/store/table.ts";
import { Topology } from "../../../lib/ted/topology.ts";
import { memoryChanges } from "../../support/memory-changes.ts";
import { startStore } from "../../support/store-harness.ts";

let store;
beforeAll(async () => {
  store = await startStore({ ingest: false });
});
afterAll(() => store.stop());

const by = { author: "test" };
const drainOf = (router) => ({ method: "put", overlay: { type: "overlay", router, drain: true } });

function taskOn(network) {
  const topology = new Topology();
  const stored = {
    ledger: new Ledger(store.resources, network),
    archive: new StoredRevisions(store.resources, network),
  };
  return { topology, ...memoryChanges(topology, (writes) => topology.apply(writes), stored) };
}

async function itemsIn(partitions) {
  let count = 0;
  for (const pk of partitions) for await (const page of queryPages(store.resources, pk)) count += page.length;
  return count;
}

it("keeps a change of 10,000 policies whole, out of the ledger, until it is past the retention", async () => {
  const { changes, ledger } = taskOn("large");
  const made = await changes.commit(by, (draft) => {
    for (let n = 1; n <= 10_000; n++) {
      const fields = { head: "a", tail: "b", color: n, bindingSid: 1000 + n, description: `"😀" ${n}` };
      draft.setPolicy(`p${n}`, PolicyEntry.parse({ name: `p${n}`, ...fields }));
    }
  });
  await changes.history.archive();
  expect([...ledger.entries("revision")]).toEqual([["revision", 1]]);
  const read = await changes.history.revision(1);
  expect([read.policies, read.changes.length, read.changes.at(-1)]).toEqual([10_000, 10_000, made.changes.at(-1)]);
  const parts = [0, 1, 2, 3].map((n) => `revisions#large#parts#${n}`);
  expect(await itemsIn(parts)).toBeGreaterThan(0);

  await ledger.append([{ key: "revision", value: REVISIONS_KEPT }], ledger.version);
  await changes.commit(by, (draft) => draft.setPolicy("p1", undefined));
  await changes.history.archive();
  expect(await changes.history.span()).toEqual({ oldest: 2, newest: REVISIONS_KEPT + 1 });
  expect([await itemsIn(parts), await itemsIn(["revisions#large"])]).toEqual([0, 1]);
});

it("refuses more overlays than one record holds, and splits an import's", async () => {
  const network = taskOn("many");
  const writes = Array.from({ length: 8000 }, (_, n) => drainOf(`router-${n}`));
  const all = (draft) => writes.map((write) => writeOverlay(draft, write));
  await expect(network.changes.commit(by, all)).rejects.toThrow("and the limit is 600000. Split it.");
  await commitFedOverlays(network, by, writes);
  expect([network.topology.overlays.size, network.changes.draft().revision]).toEqual([8000, 2]);
});

it("uses no number that the TED has seen and a restored ledger has not", async () => {
  const { changes, ted, topology } = taskOn("restored");
  ted.overlayRevision = 5;
  const { revision } = await changes.commit(by, (draft) => writeOverlay(draft, drainOf("ams1")));
  expect([revision, topology.overlays.size]).toEqual([6, 1]);
});
