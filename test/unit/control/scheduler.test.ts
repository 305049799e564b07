// The scheduler's invariants, with a compute function and a ledger that answer when the test says so.
import { describe, expect, it } from "vitest";
import { BusyError } from "../../../lib/base/user-error.ts";
import { ClusterState } from "../../../lib/control/cluster/cluster-state.ts";
import { Reservations } from "../../../lib/control/reservations/reservations.ts";
import { MAX_WAITING_QUERIES } from "../../../lib/control/scheduler/queries.ts";
import { Scheduler } from "../../../lib/control/scheduler/scheduler.ts";
import { ComputeTimeout } from "../../../lib/path/jobs/batch.ts";
import { PlacementSettings } from "../../../lib/path/jobs/dependent.ts";
import { specOfRequest } from "../../../lib/placement/lsp-spec.ts";
import { MemoryLedger } from "../../support/memory-ledger.ts";

const cause = { text: "a change", at: 0 };
const pathOver = (link, sid = 16001, algorithm = undefined) => ({
  status: "found",
  sids: [sid],
  segments: [{ from: "a", to: "z", links: [link], algorithm }],
  metrics: { delay: 1000 },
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
  /** Whether results are "no path" with a kept list. */
  keeps = false;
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

  /** Whether the scheduler will look for work again with no time passing. */
  get isAwake() {
    return [...this.#timers].some(({ at }) => at <= this.now);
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
      remeasured: new Map(),
      nearby: new Set(),
    };
    this.scheduler.topologyChanged(update);
    return this.wait();
  }

  /** A link reports a new delay. */
  remeasure(link, delay, steers = []) {
    this.scheduler.topologyChanged({
      version: ++this.version,
      cause,
      touched: new Map(),
      remeasured: new Map([[link, { cause, increase: { delay }, steers }]]),
      onlyRemeasured: true,
      nearby: new Set([link]),
    });
    return this.wait();
  }

  /** The oldest invocation gives up all of its searches. */
  defer() {
    const { jobs, version, resolve } = this.calls.shift();
    resolve({ version, answers: jobs.map(() => null), deferred: [...jobs.keys()] });
    return this.wait();
  }

  /** Answers the oldest invocation: each LSP gets a path over the link that has its name. */
  answer(sid?, count = Infinity) {
    const { jobs, dependent, version, resolve } = this.calls.shift();
    const resultOf = ({ head, algorithm }) => {
      const path = pathOver(head, sid, algorithm);
      return this.keeps ? { status: "no-path", cause: "bound", reason: "too slow", kept: path } : path;
    };
    const answers = jobs.slice(0, count).map(({ request }) => ({ digest: "", result: resultOf(request) }));
    const units = dependent?.units.slice(0, count).map(({ members }) => ({
      members: members.map(({ request }) => ({
        result: resultOf(request),
        load: { [request.head]: 1 },
        installedLoad: {},
      })),
    }));
    resolve({ version, answers, dependent: units && { units, capacity: {} } });
    return this.wait();
  }

  fail(error = new Error("throttled")) {
    this.calls.shift().reject(error);
    return this.wait();
  }
}

/** 100 µs above what every path has. */
const BOUNDED = { bounds: [{ metric: "delay", max: 1100 }] };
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

  it("is neither unsettled nor repaired for a delay report that breaks nothing", async () => {
    const harness = new Harness();
    const one = lsp("one", constraints);
    await harness.ask(one);
    await harness.answer();
    await harness.remeasure("one", 5000);
    expect(harness.scheduler.isSettled(one)).toBe(true);
    expect(harness.running).toEqual([expect.stringMatching(/^reoptimize-\w+: one$/)]);
  });

  it("gets its repair although its new path has reported a delay meanwhile, and is then re-optimised", async () => {
    const harness = new Harness();
    const one = lsp("one", { ...constraints, ...BOUNDED });
    await harness.ask(one);
    await harness.answer(16001);
    await harness.change("one");
    await harness.remeasure("one", 100);
    await harness.answer(16002);
    expect([one.result.sids, harness.scheduler.isSettled(one)]).toEqual([[16002], true]);
    expect(harness.running).toEqual([expect.stringMatching(/^(?!repair).*: one$/)]);
  });

  it("is repaired once reports add up to more than its bound allows, and gets no result that they may have broken", async () => {
    const harness = new Harness();
    const one = lsp("one", { ...constraints, ...BOUNDED });
    await harness.ask(one);
    await harness.remeasure("one", 60);
    await harness.answer(16001);
    expect(harness.scheduler.isSettled(one)).toBe(true);
    await harness.remeasure("one", 41);
    expect(harness.scheduler.isSettled(one)).toBe(false);
    for (let tries = 0; tries < 4; tries++) {
      await harness.remeasure("one", 101);
      await harness.answer(16002);
    }
    expect([one.result.sids, harness.running]).toEqual([[16001], ["repair: one"]]);
    await harness.answer(16003);
    expect(one.result.sids).toEqual([16003]);
  });

  it("gets its kept list, which already breaks its bound, although that list's delay keeps rising", async () => {
    const harness = new Harness();
    harness.keeps = true;
    const one = lsp("one", { ...constraints, bounds: [{ metric: "delay", max: 900 }] });
    await harness.ask(one);
    await harness.remeasure("one", 1);
    await harness.answer();
    expect(one.result?.kept.sids).toEqual([16001]);
    await harness.remeasure("one", 1);
    expect(harness.scheduler.isSettled(one)).toBe(true);
  });

  it("loses one result, and not every one, to a Flex-Algo whose metric never stops changing", async () => {
    const harness = new Harness();
    const one = lsp("one", { ...constraints, algorithm: 128, excludeAny: [1] });
    await harness.ask(one);
    for (const sid of [17001, 17002]) {
      await harness.remeasure("one", 1, [128]);
      await harness.answer(sid);
    }
    expect([one.results.map(({ sids }) => sids), harness.running]).toEqual([[[17002]], ["repair: one"]]);
  });

  it("comes in a batch of half the size after a time-out, which another head-end leads", async () => {
    const harness = new Harness(1);
    await harness.ask(...["a", "b", "c", "d"].map((id) => lsp(id, constraints)));
    await harness.fail(new ComputeTimeout());
    await harness.wait(50);
    expect(harness.running).toEqual([expect.stringMatching(/: b c$/)]);
  });

  it("does not wait behind all of another head-end's", async () => {
    const harness = new Harness(1);
    await harness.ask(...[1, 2, 3].map((n) => lsp(`a${n}`, { ...constraints, head: "a" })), lsp("b", constraints));
    await harness.answer(16001, 1);
    expect(harness.running).toEqual([expect.stringMatching(/: b a a$/)]);
  });

  it("does not get the result that was computed for an earlier LSP with its ID", async () => {
    const harness = new Harness();
    const [old, successor] = [lsp("one", constraints), lsp("one", { ...constraints, algorithm: 128 })];
    await harness.ask(old);
    harness.scheduler.drop(old, { mayCarryTraffic: false });
    await harness.ask(successor);
    await harness.answer(16001);
    await harness.answer(17001);
    expect([old.results, successor.results]).toEqual([[], [pathOver("one", 17001, 128)]]);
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

  it("repairs at once beside a slow search and new LSPs, and lets that search finish", async () => {
    const harness = new Harness(2);
    const [broken, slow] = [lsp("broken"), lsp("slow")];
    await harness.ask(broken);
    await harness.answer();
    await harness.ask(slow);
    await harness.defer();
    await harness.ask(lsp("new"));
    await harness.change("broken");
    expect(harness.running).toEqual(["placement: slow", "placement: new", "repair: broken"]);
    expect(harness.calls.map(({ searchLimitMs }) => searchLimitMs)).toEqual([undefined, 100, 100]);
    expect(slow.results).toEqual([]);
    await harness.answer();
    expect(slow.results).toHaveLength(1);
  });

  it("gives slow repairs all but one invocation", async () => {
    const harness = new Harness(2);
    await harness.ask(lsp("one"), lsp("two"));
    await harness.answer();
    await harness.change("one");
    await harness.change("two");
    const slow = () => harness.calls.filter(({ searchLimitMs }) => searchLimitMs === undefined).length;
    expect(harness.running).toEqual(["repair: one", "repair: two"]);
    await harness.defer();
    await harness.defer();
    expect([slow(), harness.running]).toEqual([1, ["repair: one"]]);
  });

  it("sweeps although reports near another LSP never end", async () => {
    const harness = new Harness(2);
    const far = lsp("far");
    await harness.ask(lsp("near"), far);
    await harness.answer();
    await harness.remeasure("near", 1);
    for (let reports = 0; reports < 4; reports++) {
      await harness.remeasure("near", 1);
      await harness.answer();
    }
    expect(far.results.length).toBeGreaterThan(1);
  });

  it("sweeps although another LSP's repairs never end", async () => {
    const harness = new Harness(2);
    const far = lsp("far");
    await harness.ask(lsp("near"), far);
    await harness.answer();
    await harness.change("near");
    for (let changes = 0; changes < 12; changes++) {
      await harness.change("near");
      await harness.answer();
    }
    expect(far.results.length).toBeGreaterThan(1);
  });

  it("repairs an LSP without waiting for the batch in which it takes a better list", async () => {
    const harness = new Harness(2);
    const one = lsp("one");
    await harness.ask(one);
    await harness.answer();
    await harness.ask(one);
    await harness.change("one");
    expect(harness.running).toEqual(["placement: one", "repair: one"]);
    await harness.answer(16002);
    await harness.answer(16003);
    expect(one.results.map(({ sids }) => sids)).toEqual([[16001], [16003]]);
  });

  it("rests while all that is due waits for a running batch", async () => {
    const harness = new Harness(2);
    const one = lsp("one");
    await harness.ask(one);
    await harness.answer();
    await harness.ask(one);
    await harness.remeasure("one", 1);
    expect([harness.running, harness.isAwake]).toEqual([["placement: one"], false]);
  });

  it("runs queries one at a time, behind repair, which waits for none of them", async () => {
    const harness = new Harness(2);
    await harness.ask(lsp("one"));
    await harness.answer();
    for (const head of ["q1", "q2"]) void harness.scheduler.query({ jobs: [{ request: { head } }] }, 0);
    await harness.wait();
    await harness.change("one");
    expect(harness.running).toEqual(["query: q1", "repair: one"]);
    await harness.answer();
    expect(harness.running).toEqual(["repair: one"]);
    await harness.answer();
    expect(harness.running).toEqual(["query: q2"]);
  });

  it("lets a query go after two seconds of repairs", async () => {
    const harness = new Harness(2);
    await harness.ask(lsp("one"));
    await harness.answer();
    await harness.change("one");
    void harness.scheduler.query({ jobs: [{ request: { head: "q" } }] }, 0);
    await harness.wait(2000);
    await harness.change("one");
    expect(harness.running).toEqual(["repair: one", "query: q"]);
  });

  it("refuses a query only when 500 wait, and those that wait when it stops", async () => {
    const { scheduler } = new Harness();
    const waiting = Array.from({ length: MAX_WAITING_QUERIES }, () => scheduler.query({ jobs: [] }, 0).catch(String));
    await expect(scheduler.query({ jobs: [] }, 0)).rejects.toEqual(
      new BusyError("500 queries are waiting to be computed. Try again in a moment."),
    );
    scheduler.stop();
    expect(new Set(await Promise.all(waiting))).toEqual(new Set(["UserError: This server is stopping. Try again."]));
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
