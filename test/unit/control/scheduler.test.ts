// The scheduler's invariants, with a compute function and a ledger that answer when the test says so.
import { describe, expect, it } from "vitest";
import { ClusterState } from "../../../lib/control/cluster/cluster-state.ts";
import { Reservations } from "../../../lib/control/reservations/reservations.ts";
import { Scheduler } from "../../../lib/control/scheduler/scheduler.ts";
import { PlacementSettings } from "../../../lib/path/jobs/dependent.ts";
import { specOfRequest } from "../../../lib/placement/lsp-spec.ts";
import { MemoryLedger } from "../../support/memory-ledger.ts";

const cause = { text: "a change", at: 0 };
const pathOver = (link, sid = 16001) => ({
  status: "found",
  sids: [sid],
  segments: [{ from: "a", to: "z", links: [link] }],
});

function lsp(id, constraints = {}) {
  const item = {
    id,
    ready: true,
    results: [],
    spec: () => specOfRequest({ head: id, tail: "z", ...constraints }),
    installed: () => ({ peer: id, sids: [], updating: false }),
    answered(result) {
      item.results.push(result);
      item.result = result ?? item.result;
    },
    groupStatusChanged() {},
  };
  return item;
}

class Harness {
  now = 0;
  version = 0;
  canCompute = true;
  /** The invocations that have not been answered. */
  calls = [];
  logged = [];
  ledger = new MemoryLedger();
  #timers = new Set();

  constructor(concurrency = 2) {
    const after = (ms, action) => {
      const timer = { at: this.now + ms, action };
      this.#timers.add(timer);
      return () => this.#timers.delete(timer);
    };
    const clock = { now: () => this.now, defer: (action) => after(0, action), after };
    const settings = PlacementSettings.parse({});
    const cluster = new ClusterState("a", this.ledger, clock);
    const note = (line) => this.logged.push(line);
    this.scheduler = new Scheduler({
      task: "a",
      clock,
      settings,
      concurrency,
      reservations: new Reservations({ cluster, clock, settings, synchronizedPeers: () => new Set() }),
      compute: (workload, _version, purpose) =>
        new Promise((resolve, reject) =>
          this.calls.push({ ...workload, purpose, version: this.version, resolve, reject }),
        ),
      canCompute: () => this.canCompute,
      linkName: String,
      log: { info: note, warn: note, error: note },
      fault: (error) => note(`fault: ${error.message}`),
    });
  }

  /** "repair: one two" for each invocation that is out. */
  get running() {
    return this.calls.map(({ purpose, jobs, dependent }) => {
      const asked = dependent?.units.flatMap(({ members }) => members) ?? jobs;
      return `${purpose}: ${asked.map(({ request }) => request.head).join(" ")}`;
    });
  }

  async wait(ms = 0) {
    this.now += ms;
    for (let turns = 0; turns < 5; turns++) {
      for (const timer of [...this.#timers]) if (timer.at <= this.now && this.#timers.delete(timer)) timer.action();
      await new Promise(setImmediate);
    }
  }

  ask(...items) {
    for (const item of items) this.scheduler.ask(item, cause);
    return this.wait();
  }

  change(...touched) {
    const update = {
      version: ++this.version,
      cause,
      touched: new Map(touched.map((id) => [id, cause])),
      nearby: new Set(),
    };
    this.scheduler.topologyChanged(update);
    return this.wait();
  }

  /** Answers the oldest invocation: each LSP gets a path over the link that has its name. */
  answer(sid?) {
    const { jobs, dependent, version, resolve } = this.calls.shift();
    const answers = jobs.map(({ request }) => ({ digest: "", result: pathOver(request.head, sid) }));
    const units = dependent?.units.map(({ members }) => ({
      members: members.map(({ request: { head } }) => ({
        result: pathOver(head, sid),
        load: { [head]: 1 },
        installedLoad: {},
      })),
    }));
    resolve({ version, answers, dependent: units && { units, capacity: {} } });
    return this.wait();
  }

  fail() {
    this.calls.shift().reject(new Error("throttled"));
    return this.wait();
  }
}

const BANDWIDTH = { bandwidthBytesPerSecond: 1 };

describe.each([
  ["an independent LSP", {}],
  ["an LSP with bandwidth", BANDWIDTH],
])("%s", (_, constraints) => {
  it("is not settled from a change on its path until its next result", async () => {
    const harness = new Harness();
    const one = lsp("one", constraints);
    await harness.ask(one);
    await harness.answer();
    expect(harness.scheduler.isSettled(one)).toBe(true);
    await harness.change("one");
    expect([harness.scheduler.isSettled(one), harness.running]).toEqual([false, ["repair: one"]]);
    await harness.answer();
    expect(harness.scheduler.isSettled(one)).toBe(true);
  });

  it.each([
    ["a change has touched its path", (harness) => harness.change("one")],
    ["it has been asked about again", (harness, one) => harness.ask(one)],
  ])("is computed again, and given no result, if meanwhile %s", async (_, interfere) => {
    const harness = new Harness();
    const one = lsp("one", constraints);
    await harness.ask(one);
    await interfere(harness, one);
    await harness.answer(16001);
    expect(one.results).toEqual([]);
    await harness.answer(16002);
    expect(one.results).toEqual([pathOver("one", 16002)]);
  });

  it("does not get the result that was computed for an earlier LSP with its ID", async () => {
    const harness = new Harness();
    const [old, successor] = [lsp("one", constraints), lsp("one", { ...constraints, algorithm: 128 })];
    await harness.ask(old);
    harness.scheduler.drop(old, { mayCarryTraffic: false });
    await harness.ask(successor);
    await harness.answer(16001);
    await harness.answer(17001);
    expect([old.results, successor.results]).toEqual([[], [pathOver("one", 17001)]]);
  });

  it("is tried again after a growing pause, with one line in the log for the outage and one for its end", async () => {
    const harness = new Harness();
    const one = lsp("one", constraints);
    await harness.ask(one);
    for (const pauseMs of [50, 100, 200]) {
      await harness.fail();
      await harness.wait(pauseMs - 1);
      expect(harness.running).toEqual([]);
      await harness.wait(1);
    }
    await harness.answer();
    expect(one.results).toHaveLength(1);
    expect(harness.logged).toEqual([
      expect.stringMatching(/trying again: throttled$/),
      expect.stringMatching(/again$/),
    ]);
    expect(harness.scheduler.idle).toBe(true);
  });

  it("gets no result that comes during a hold, and is computed again after it", async () => {
    const harness = new Harness();
    const one = lsp("one", constraints);
    await harness.ask(one);
    harness.canCompute = false;
    await harness.answer();
    expect([one.results, harness.running]).toEqual([[], []]);
    harness.canCompute = true;
    harness.scheduler.wake();
    harness.scheduler.tick();
    await harness.wait();
    await harness.answer();
    expect(one.results).toHaveLength(1);
  });
});

describe("the scheduler", () => {
  it("repairs before it sweeps, and keeps an invocation free of the sweep", async () => {
    const harness = new Harness(2);
    await harness.ask(lsp("one"), lsp("two"), lsp("three"));
    await harness.answer();
    await harness.change("one");
    expect(harness.running).toEqual(["repair: one"]);
    await harness.answer();
    expect(harness.running).toEqual(["reoptimize-rest: three two"]);
    await harness.change();
    expect(harness.running).toEqual(["reoptimize-rest: three two"]);
    await harness.change("two");
    expect(harness.running).toEqual(["reoptimize-rest: three two", "repair: two"]);
  });

  it("places independent LSPs while the ledger is down, and hands out no plan that the ledger lacks", async () => {
    const harness = new Harness(1);
    const [plain, wide] = [lsp("plain"), lsp("wide", BANDWIDTH)];
    await harness.ask(wide);
    harness.ledger.down = true;
    await harness.answer();
    await harness.ask(plain);
    await harness.answer();
    expect([plain.results.length, wide.results.length]).toEqual([1, 0]);
    harness.ledger.down = false;
    await harness.wait(50);
    await harness.answer();
    expect([wide.results.length, harness.ledger.get("claim/wide").plan.sids]).toEqual([1, [16001]]);
  });

  it("gives the others their results when one LSP throws on its own", async () => {
    const harness = new Harness();
    const [faulty, other] = [lsp("faulty"), lsp("other")];
    faulty.answered = () => {
      throw new Error("a bug");
    };
    await harness.ask(faulty, other);
    await harness.answer();
    expect([other.results.length, harness.logged]).toEqual([1, ["fault: a bug"]]);
  });
});
