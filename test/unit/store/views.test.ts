import { randomBytes } from "node:crypto";
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { Deployment } from "../../../lib/api/deployment.ts";
import { writeItems } from "../../../lib/store/table.ts";
import { SharedViews } from "../../../lib/store/views/views.ts";
import { ViewWriter } from "../../../lib/store/views/views-writer.ts";
import { intercept, memoryLog, startStore } from "../../support/store-harness.ts";
import { lspView, sessionView } from "../../support/views.ts";

let store;
let networks = 0;
beforeAll(async () => {
  store = await startStore({ ingest: false });
});
afterAll(() => store.stop());

const until = (check) => vi.waitFor(check, { timeout: 40_000, interval: 20 });

function deployment() {
  const network = `net${networks++}`;
  const clock = { now: Date.now() };
  const start = (task) => {
    const lsps = new Map();
    const sessions = [];
    const source = { feeds: () => [], sessions: () => sessions, lsps: () => lsps.values(), lsp: (id) => lsps.get(id) };
    const resources = store.connect();
    const log = memoryLog();
    const seen = { pages: [], drops: 0, failing: false };
    intercept(resources.dynamo, async (operation, input, send) => {
      if (seen.failing) throw new Error("throttled");
      if (operation === "Put" && input.Item.data) seen.pages.push(input.Item.data.length);
      if (operation === "Delete") seen.drops++;
      return send();
    });
    const views = new SharedViews({ resources, network, task, source, log, tickMs: 15, now: () => clock.now });
    onTestFinished(() => views.close());
    const set = (id, view) => {
      if (view) lsps.set(id, view);
      else lsps.delete(id);
      views.touch(id);
    };
    return {
      views,
      sessions,
      seen,
      log,
      put: (name, fields = {}) => set(`10.0.0.1:${name}`, lspView(name, { task, ...fields })),
      remove: (name) => set(`10.0.0.1:${name}`, undefined),
      /** Waits until what this task answers for the deployment passes the check. */
      answers: (check) =>
        until(async () => {
          const all = await Deployment.current({ ...source, views });
          check(await all.lsps(), all);
        }),
    };
  };
  return { network, clock, start };
}

const names = (lsps) => lsps.map(({ name }) => name).sort();

describe("views shared between tasks", () => {
  it("shows one task the sessions and LSPs of another, as they come, change and go", async () => {
    const { start } = deployment();
    const a = start("a");
    a.put("early");
    a.sessions.push(sessionView("10.0.0.1"));
    const b = start("b");
    await b.answers((lsps, all) =>
      expect([names(lsps), all.sessions(), all.gaps()]).toEqual([["early"], a.sessions, []]),
    );

    a.put("late", { sids: [1] });
    a.remove("early");
    a.sessions[0] = sessionView("10.0.0.1", { lsps: 9 });
    await b.answers((lsps, all) =>
      expect([lsps, all.sessions()]).toMatchObject([[{ name: "late", sids: [1] }], [{ lsps: 9 }]]),
    );
    a.sessions.pop();
    await b.answers((_, all) => expect(all.sessions()).toEqual([]));
  });

  it("lists an LSP that both tasks know once, as the task with the delegation has it", async () => {
    const { start } = deployment();
    const [a, b] = [start("a"), start("b")];
    a.put("gold", { delegated: false });
    b.put("gold", { delegated: true });
    for (const task of [a, b]) {
      await task.answers((lsps, all) => {
        expect(lsps).toMatchObject([{ task: "b" }]);
        expect(all.copies("10.0.0.1:gold").map((copy) => copy.task)).toEqual(["b", "a"]);
      });
    }
  });

  it("writes no views while alone, packs many into an item, and then writes only what changed", async () => {
    const { start } = deployment();
    const a = start("a");
    for (let i = 0; i < 5000; i++) a.put(`lsp-${i}`);
    await a.answers((lsps) => expect(lsps).toHaveLength(5000));
    expect(a.seen.pages).toEqual([]);

    const b = start("b");
    await b.answers((lsps) => expect(lsps).toHaveLength(5000));
    expect(a.seen.pages.splice(0).length).toBeLessThan(10);

    for (const sid of [1, 2, 3]) a.put("lsp-7", { sids: [sid] });
    await b.answers((_, all) => expect(all.copies("10.0.0.1:lsp-7")[0].sids).toEqual([3]));
    expect(a.seen.pages).toHaveLength(1);
    expect(a.seen.pages[0]).toBeLessThan(1000);
  });

  it("carries a view that is larger than a DynamoDB item", async () => {
    const { start } = deployment();
    const [a, b] = [start("a"), start("b")];
    const problem = randomBytes(500_000).toString("base64");
    a.put("huge", { problem });
    await b.answers((lsps) => expect(lsps[0]?.problem === problem).toBe(true));
  });

  it("drops a task's views when it stops, and when its heartbeat does", async () => {
    const { start, clock } = deployment();
    const [a, b, c] = [start("a"), start("b"), start("c")];
    a.put("of-a");
    b.put("of-b");
    await c.answers((lsps) => expect(names(lsps)).toEqual(["of-a", "of-b"]));
    await a.views.close();
    await c.answers((lsps) => expect(names(lsps)).toEqual(["of-b"]));
    b.seen.failing = true;
    await until(() => expect(b.views.faults).not.toEqual([]));
    clock.now += 21_000;
    await c.answers((lsps) => expect(lsps).toEqual([]));
  });

  it("loses no change to a failed write, and says so once meanwhile", async () => {
    const { start } = deployment();
    const [a, b] = [start("a"), start("b")];
    a.put("first");
    await b.answers((lsps) => expect(lsps).toHaveLength(1));
    a.seen.failing = true;
    a.put("second");
    await until(() => expect(a.views.faults).toEqual(["Cannot share this task's sessions and LSPs: throttled"]));
    a.seen.failing = false;
    await b.answers((lsps) => expect(names(lsps)).toEqual(["first", "second"]));
    await until(() => expect(a.views.faults).toEqual([]));
    expect(a.log.lines).toHaveLength(1);
  });

  it("writes everything again before its items expire, and a reader that slept misses no removal", async () => {
    const { start, clock } = deployment();
    const [a, b] = [start("a"), start("b")];
    a.put("kept");
    a.put("removed");
    await b.answers((lsps) => expect(lsps).toHaveLength(2));
    a.remove("removed");
    await until(() => expect(a.seen.pages.length).toBeGreaterThan(1));
    clock.now += 13 * 3600_000;
    await until(() => expect(a.seen.drops).toBeGreaterThan(1));
    await b.answers((lsps, all) => expect([names(lsps), all.gaps()]).toEqual([["kept"], []]));
  });

  it("leaves a gap in its log when it stops writing, so that a reader that had caught up starts again", async () => {
    const log = { write: async (position) => position + 1, drop: async () => {} };
    const writer = new ViewWriter(log, { feeds: () => [], sessions: () => [], lsps: () => [lspView("a")], lsp() {} });
    await writer.flush(0);
    const read = writer.extent.end;
    await writer.idle();
    await writer.idle();
    expect(writer.extent).toEqual({ first: read + 1, end: read + 1, complete: false });
  });

  it("tells a subscriber of another task's changes unasked", async () => {
    const { start } = deployment();
    const [a, b] = [start("a"), start("b")];
    const events = [];
    b.views.subscribe((event) => events.push(event));
    a.put("gold");
    await until(() => expect(events).toContainEqual({ type: "lsp", id: "10.0.0.1:gold" }));
  });

  it("refuses the views of a newer release, and still answers with its own", async () => {
    const { start, network, clock } = deployment();
    await writeItems(store.resources, [{ pk: `views#${network}`, sk: "b", format: 2, at: clock.now }]);
    const a = start("a");
    a.put("own");
    await a.answers((lsps, all) =>
      expect([names(lsps), all.gaps().join()]).toEqual([["own"], expect.stringContaining("format 2")]),
    );
  });
});
