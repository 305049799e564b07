import fc from "fast-check";
import { expect, it } from "vitest";
import { DEFAULT_LIMITS } from "../../../lib/ted/merge.ts";
import { node } from "../../support/ted-objects.ts";
import { MergeFixture } from "./merge-fixture.ts";

const NAMES = ["rr1", "rr2", "rr3"];
const step = fc.record({
  what: fc.constantFrom("announce", "announce", "withdraw", "restart", "down", "lose", "wait"),
  name: fc.constantFrom(...NAMES),
  id: fc.constantFrom("a", "b", "c", "d"),
  value: fc.constantFrom("x", "y", "z"),
  seconds: fc.constantFrom(1, 3, 20, 400),
});

// The model is what each router believes. It knows nothing of copies, epochs or timers.
it("ends with what the live routers advertise, after any history of sessions, losses and silences", () => {
  const property = fc.property(fc.array(step, { maxLength: 50, size: "max" }), (steps) => {
    const ted = new MergeFixture();
    const startedAt = ted.now;
    /** What some router has sent and then stopped advertising. */
    const givenUp = new Set();
    const routers = new Map(NAMES.map((name) => [name, { table: new Map(), sent: new Set(), session: undefined }]));
    const connect = (name) => {
      const router = routers.get(name);
      const objects = [...router.table].map(([id, value]) => node(id, { name: value }));
      router.session = ted.session(name, { leaseSeconds: 15 }).table(...objects);
      for (const id of router.table.keys()) router.sent.add(id);
    };
    const pass = (seconds) => {
      for (let left = seconds; left > 0; left -= 10) {
        for (const [name, { session }] of routers) {
          session?.send();
          if (session && ted.source(name)?.resend) connect(name);
        }
        ted.wait(Math.min(left, 10));
      }
    };

    for (const { what, name, id, value, seconds } of steps) {
      const router = routers.get(name);
      const before = ted.nodes.map((each) => each.charAt(0));
      if ((what === "withdraw" || what === "lose") && router.sent.has(id)) givenUp.add(id);
      if (what === "announce") {
        if (router.session) router.sent.add(id);
        router.table.set(id, value);
        router.session?.announce(node(id, { name: value }));
        if (router.session) expect(ted.nodes.join()).toContain(`${id}=`);
      } else if (what === "withdraw") {
        router.table.delete(id);
        router.session?.withdraw(node(id));
      } else if (what === "lose") {
        router.table.delete(id);
        router.session?.loseRecord();
      } else if (what === "down") {
        router.session?.down();
        router.session = undefined;
      } else if (what === "restart") connect(name);
      else {
        const alone = [...routers.values()].every(({ session }) => session === undefined);
        ted.wait(seconds);
        if (alone) expect(ted.nodes.map((each) => each.charAt(0))).toEqual(before);
      }
      // Until the stale time has passed, only what a router has given up may go.
      const lost = before.filter((each) => !givenUp.has(each) && !ted.nodes.join().includes(`${each}=`));
      const overdue = ted.now - startedAt >= DEFAULT_LIMITS.staleMs;
      if (!overdue) expect(lost).toEqual([]);
      expect(ted.status.counts.nodes).toBe(ted.objects.size);
      for (const source of ted.state.sources) {
        const own = [...ted.objects.values()].flatMap(({ copies }) => copies.filter((c) => c.source === source.name));
        const old = own.filter((copy) => copy.epoch !== source.epoch);
        expect([source.objects, source.oldObjects]).toEqual([own.length, old.length]);
      }
    }

    routers.get("rr2").table.set("anchor", "x");
    connect("rr2");
    pass(320);
    const expected = new Map();
    for (const { session, table } of [...routers.values()].reverse()) {
      if (session) for (const [id, value] of table) expected.set(id, `${id}=${value}`);
    }
    expect(ted.nodes).toEqual([...expected.values()].sort());
    expect(ted.alarms).toEqual([]);
  });
  fc.assert(property, { seed: 9552, numRuns: 150 });
});
