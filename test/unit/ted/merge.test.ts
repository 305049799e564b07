import { beforeEach, describe, expect, it } from "vitest";
import { MAX_SOURCES } from "../../../lib/ted/merge.ts";
import { announce, link, node, nodes } from "../../support/ted-objects.ts";
import { MergeFixture } from "./merge-fixture.ts";

const [a, b, c] = ["a", "b", "c"].map((id) => node(id));
const named = (name) => node("a", { name });
const leased = { leaseSeconds: 15 };
let ted: MergeFixture;
beforeEach(() => {
  ted = new MergeFixture();
});

describe("several sources", () => {
  it("keeps an object while any live source advertises it", () => {
    const rr1 = ted.session("rr1").table(a, b);
    const rr2 = ted.session("rr2").table(a, b);
    rr1.withdraw(a);
    expect(ted.nodes).toEqual(["a", "b"]);
    rr2.withdraw(a);
    expect(ted.nodes).toEqual(["b"]);
  });

  it("takes the value of the first source by name, whichever spoke last", () => {
    const rr2 = ted.session("rr2").table(named("two"));
    const rr1 = ted.session("rr1").table(named("one"));
    rr2.announce(named("later"));
    expect(ted.nodes).toEqual(["a=one"]);
    rr1.down();
    expect(ted.nodes).toEqual(["a=later"]);
    rr2.down();
    expect(ted.nodes).toEqual(["a=later"]);
  });

  it("lets a live source's update and withdrawal beat a stale copy", () => {
    const rr1 = ted.session("rr1").table(named("old"), b);
    const rr2 = ted.session("rr2").table(named("old"), b);
    rr1.down();
    rr2.announce(named("new")).withdraw(b).down();
    expect(ted.nodes).toEqual(["a=new"]);
  });
});

describe("repeats and gaps", () => {
  it("ignores a repeated record and an older epoch", () => {
    const old = ted.session("rr1").table(a);
    const current = ted.session("rr1").table(a, b).withdraw(b);
    expect(ted.apply({ source: "rr1", epoch: current.epoch, sequence: 1, events: [announce(b)] })).toBe(false);
    old.announce(c);
    expect(ted.nodes).toEqual(["a"]);
  });

  it("asks for the table again after a gap, and sweeps nothing meanwhile", () => {
    ted.session("rr1").table(a, b);
    const again = ted.session("rr1").announce(a);
    again.loseRecord();
    again.table();
    ted.wait(60);
    expect(ted.nodes).toEqual(["a", "b"]);
    expect(ted.source("rr1")?.resend).toBe(true);
    ted.session("rr1").table(a, b);
    expect(ted.source("rr1")?.resend).toBe(false);
  });

  it("does not bring a forgotten source back by a repeat", () => {
    const { epoch } = ted.session("rr1").table(a);
    ted.operator.send({ type: "forget-source", source: "rr1" });
    ted.apply({ source: "rr1", epoch, sequence: 1, events: [announce(a)] });
    expect(ted.nodes).toEqual([]);
    expect(ted.status.sources).toEqual([]);
  });
});

describe("losing a feed", () => {
  it("sweeps two seconds after the last refresh that follows an End-of-RIB", () => {
    ted.session("rr1").table(a, b, c).down();
    const again = ted.session("rr1").table(a);
    ted.wait(1.9);
    again.announce(b);
    ted.wait(1.9);
    expect(ted.source("rr1")).toMatchObject({ state: "loading", objects: 3, staleObjects: 1 });
    ted.wait(0.1);
    expect(ted.nodes).toEqual(["a", "b"]);
    expect(ted.source("rr1")).toMatchObject({ state: "live", objects: 2, staleObjects: 0 });
  });

  it("sweeps after 30 seconds of quiet where no End-of-RIB comes", () => {
    ted.session("rr1").announce(a, b);
    ted.session("rr1").announce(a);
    ted.wait(29);
    expect(ted.nodes).toEqual(["a", "b"]);
    ted.wait(1);
    expect(ted.nodes).toEqual(["a"]);
  });

  it("sweeps nothing for a session that has sent nothing", () => {
    ted.session("rr1").table(a);
    ted.session("rr1").send();
    ted.wait(3600);
    expect([ted.nodes, ted.alarms]).toEqual([["a"], ["last-source"]]);
  });

  it("drops stale objects after the stale time, and then the source", () => {
    ted.session("rr1").table(a, b).down();
    ted.session("rr2").table(a);
    ted.wait(299);
    expect([ted.nodes, ted.alarms]).toEqual([["a", "b"], []]);
    ted.wait(1);
    expect(ted.nodes).toEqual(["a"]);
    expect(ted.source("rr1")).toBeUndefined();
  });

  it("does not put the stale time off for a session that flaps", () => {
    ted.session("rr2").table(a);
    ted.session("rr1").table(b);
    for (let minute = 0; minute < 5; minute++) {
      ted.session("rr1").down();
      ted.wait(60);
    }
    expect(ted.nodes).toEqual(["a"]);
  });

  it("keeps the last source's objects under an alarm, until another source has its table", () => {
    ted.session("rr1").table(a, b).down();
    ted.wait(86_400);
    expect([ted.nodes, ted.alarms]).toEqual([["a", "b"], ["last-source"]]);
    ted.session("rr2").table(a);
    ted.wait(5);
    expect([ted.nodes, ted.alarms]).toEqual([["a"], []]);
  });

  it("keeps a domain whose only feed is lost, though another domain's lives", () => {
    ted.session("east").table(a);
    ted
      .session("west")
      .table(node("w", { instance: "2" }))
      .down();
    ted.wait(3600);
    expect([ted.nodes, ted.alarms]).toEqual([["a", "w"], ["last-source"]]);
  });

  it("measures time on through a step back of the stream's clock", () => {
    ted.session("rr1").table(a, b);
    ted.now -= 3_600_000;
    ted.session("rr1").table(a);
    ted.wait(2);
    expect(ted.nodes).toEqual(["a"]);
  });
});

describe("a collector that dies without a word", () => {
  it("goes stale when its lease runs out, and no longer hides another's withdrawal", () => {
    ted.session("rr1", leased).table(a, b);
    ted.session("rr2").table(a, b).withdraw(b);
    ted.wait(14);
    expect(ted.nodes).toEqual(["a", "b"]);
    ted.wait(1);
    expect(ted.nodes).toEqual(["a"]);
    expect(ted.source("rr1")?.state).toBe("stale");
  });

  it("does not hold a withdrawal against it that was undone, or is long past", () => {
    const rr1 = ted.session("rr1").table(a, b);
    const rr2 = ted.session("rr2").table(a, b).withdraw(a);
    ted.wait(301);
    rr2.withdraw(b).announce(b).down();
    rr1.down();
    expect(ted.nodes).toEqual(["a", "b"]);
  });

  it.each([
    ["before", (withdraw, lose) => [withdraw(), lose()]],
    ["after", (withdraw, lose) => [lose(), withdraw()]],
  ])("keeps a link that a feed which never had it withdraws %s the loss", (_, inOrder) => {
    const rr1 = ted.session("rr1").table(a, b, link("a", "b"));
    const rr2 = ted.session("rr2").table(a, b);
    inOrder(
      () => rr2.withdraw(link("a", "b")),
      () => rr1.down(),
    );
    expect(ted.status.counts.links).toBe(1);
  });

  it("counts a withdrawal's age from the first time that it was sent", () => {
    const rr1 = ted.session("rr1").table(a, b);
    const rr2 = ted.session("rr2").table(a, b).withdraw(b);
    ted.wait(301);
    rr2.withdraw(b);
    rr1.down();
    expect(ted.nodes).toEqual(["a", "b"]);
  });

  it("is live again at its next record, and resends only if it lost something", () => {
    const rr1 = ted.session("rr1", leased).table(named("one"), b);
    const rr2 = ted.session("rr2").table(named("two"), b);
    ted.wait(20);
    expect(ted.nodes).toEqual(["a=two", "b"]);
    rr1.send();
    expect(ted.nodes).toEqual(["a=one", "b"]);
    expect(ted.source("rr1")).toMatchObject({ state: "live", resend: false });
    ted.wait(20);
    rr2.withdraw(b);
    rr1.send();
    expect(ted.source("rr1")?.resend).toBe(true);
  });
});

describe("a mass withdrawal", () => {
  const all = nodes(100);

  it("holds when over half of the nodes go within seconds, until they are back", () => {
    const rr1 = ted.session("rr1").table(...all);
    rr1.withdraw(...all.slice(0, 50));
    expect(ted.status.hold).toBeUndefined();
    ted.wait(3);
    rr1.withdraw(all[50]);
    expect([ted.status.hold?.lostNodes, ted.alarms]).toEqual([51, ["mass-withdrawal"]]);
    rr1.announce(...all.slice(0, 30));
    ted.wait(10);
    expect(ted.status.hold).toBeDefined();
    rr1.announce(...all);
    expect([ted.status.hold, ted.alarms]).toEqual([undefined, []]);
  });

  it("dates the withdrawals from the first of their burst, not from an earlier failure or flap", () => {
    const rr1 = ted
      .session("rr1")
      .table(a, b, ...all)
      .withdraw(a);
    ted.wait(6);
    for (let flap = 0; flap < 10; flap++) {
      rr1.withdraw(b).announce(b);
      ted.wait(1);
    }
    const began = ted.now;
    for (let at = 0; at < 60; at += 10) {
      rr1.withdraw(...all.slice(at, at + 10));
      ted.wait(1);
    }
    expect(ted.status.hold).toMatchObject({ withdrawnSince: began, since: began + 5000 });
  });

  it("holds when an early End-of-RIB sweeps most of the links", () => {
    const links = all.map((each) => link("hub", each.node.id));
    ted.session("rr1").table(...all, ...links);
    ted.session("rr1").table(...all);
    ted.wait(2);
    expect(ted.status.hold).toMatchObject({ lostNodes: 0, lostLinks: 100 });
  });

  it("waits for the prefixes as well, and for quiet if a few routers stay away", () => {
    const prefixes = all.map((each, i) => ({ ...each, type: "prefix", prefix: `10.0.0.${i}/32` }));
    const rr1 = ted.session("rr1").table(...all, ...prefixes);
    rr1.withdraw(...prefixes, ...all).announce(...all);
    ted.wait(5);
    rr1.announce(...prefixes.slice(3));
    expect(ted.status.hold).toBeDefined();
    ted.wait(2);
    expect(ted.status.hold).toBeUndefined();
  });

  it.each([
    ["the stale time", () => ted.wait(1)],
    ["an operator's word", () => ted.operator.send({ type: "release-hold" })],
  ])("ends at %s", (_, end) => {
    const rr1 = ted.session("rr1").table(...all);
    rr1.withdraw(...all.slice(10));
    ted.wait(299);
    expect(ted.status.hold).toBeDefined();
    end();
    rr1.withdraw(all[0]);
    expect(ted.status.hold).toBeUndefined();
  });

  it("does not hold for 20 objects, nor for a slow decline", () => {
    const rr1 = ted.session("rr1").table(...all);
    for (let at = 0; at < 100; at += 20) {
      rr1.withdraw(...all.slice(at, at + 20));
      expect(ted.status.hold).toBeUndefined();
      ted.wait(6);
    }
  });
});

describe("an imported file", () => {
  const file = () => ted.session("lab.yaml", { kind: "file" });

  it("never goes stale", () => {
    file().table(a).down();
    ted.session("rr1").table(b);
    ted.wait(86_400);
    expect([ted.nodes, ted.alarms]).toEqual([["a", "b"], []]);
  });

  it("is replaced by the next import once that is whole, with no hold", () => {
    file().table(...nodes(100));
    const again = file().announce(a);
    ted.wait(3600);
    expect(ted.nodes).toHaveLength(101);
    again.table();
    expect([ted.nodes, ted.status.hold]).toEqual([["a"], undefined]);
  });

  describe("that is cut off", () => {
    const imported = () => ted.session("file/lab", { kind: "file" });
    const messages = () => ted.status.alarms.map(({ message }) => message);

    it("raises an alarm that counts the old and the new, until it is loaded again", () => {
      imported().table(...nodes(100));
      imported().announce(a, b);
      ted.wait(4);
      expect(ted.alarms).toEqual([]);
      ted.wait(1);
      expect(messages()).toEqual([
        "the import lab was cut off, so the topology mixes 2 of its objects with 100 of the import that it replaces. " +
          "Load it again with `flexpce import --source lab FILE`, or run `flexpce import --remove lab`",
      ]);
      ted.wait(86_400);
      expect(ted.alarms).toEqual(["incomplete-import"]);
      imported().table(a);
      ted.wait(60);
      expect([ted.nodes, ted.alarms]).toEqual([["a"], []]);
    });

    it("raises it for a first import too, until that is removed", () => {
      imported().announce(a);
      ted.wait(5);
      expect(messages()).toEqual([expect.stringContaining("the topology has only 1 of its objects")]);
      ted.operator.send({ type: "forget-source", source: "file/lab" });
      expect([ted.nodes, ted.alarms]).toEqual([[], []]);
    });

    it("is not one that is merely long", () => {
      const long = imported();
      for (const node of nodes(10)) {
        long.announce(node);
        ted.wait(4);
        expect(ted.alarms).toEqual([]);
      }
    });
  });

  it("gives way to a session, even a stale one, but not to one that was stale before it came", () => {
    file().table(named("file"));
    ted.session("rr1").table(named("router")).down();
    expect(ted.nodes).toEqual(["a=router"]);
    file().table(named("file"));
    expect(ted.nodes).toEqual(["a=file"]);
  });
});

describe("the first table", () => {
  it.each([
    ["an End-of-RIB and a quiet moment", (session) => session.table(a), 0.3],
    ["a longer quiet without one", (session) => session.announce(a), 3],
  ])("has loaded after %s, and stays so", (_, send, seconds) => {
    send(ted.session("rr1"));
    ted.wait(seconds - 0.01);
    expect(ted.status.loaded).toBe(false);
    ted.wait(0.01);
    ted.session("rr1").down();
    expect(ted.status.loaded).toBe(true);
  });

  it("has not loaded while it is empty", () => {
    ted.session("rr1").table();
    ted.wait(60);
    expect(ted.status.loaded).toBe(false);
  });
});

describe("overlays", () => {
  it("outlive every feed, and go when removed by their router's name", () => {
    ted.operator.send({ type: "set-overlay", overlay: { type: "overlay", router: "A", drain: true } });
    ted.session("rr1").table(a).withdraw(a).down();
    ted.wait(3600);
    expect(ted.status.counts.overlays).toBe(1);
    ted.operator.send({ type: "remove-overlay", overlay: { type: "overlay", router: "a" } });
    expect(ted.objects.size).toBe(0);
  });
});

describe("limits", () => {
  it("refuses new objects past the limit under an alarm, and still takes updates", () => {
    ted = new MergeFixture({ maxObjects: 2 });
    ted.session("rr1").table(a, b, c).announce(named("new"));
    expect([ted.nodes, ted.alarms]).toEqual([["a=new", "b"], ["limit"]]);
  });

  it("keeps that alarm for as long as the refused objects are missing", () => {
    ted = new MergeFixture({ maxObjects: 2 });
    ted.session("rr1").table(a, b, c).withdraw(a);
    ted.wait(3600);
    expect([ted.nodes, ted.alarms]).toEqual([["b"], ["limit"]]);
    ted.session("rr1").table(b, c);
    expect([ted.nodes, ted.alarms]).toEqual([["b", "c"], []]);
  });

  it("keeps the differing copies of an object within one item", () => {
    const big = (name, count) => node("a", { name, isisAreas: Array(count).fill("x".repeat(250)) });
    ted.session("rr0").table(big("over", 500));
    expect(ted.nodes).toEqual([]);
    for (const name of ["rr5", "rr4", "rr3", "rr2", "rr1"]) ted.session(name).table(big(name, 280));
    expect([ted.nodes, ted.alarms]).toEqual([["a=rr4"], ["limit", "limit", "limit", "limit"]]);
  });

  it("refuses a source too many", () => {
    for (let i = 0; i <= MAX_SOURCES; i++) ted.session(`rr${i}`).announce(node(`r${i}`));
    expect([ted.nodes.length, ted.alarms]).toEqual([MAX_SOURCES, ["limit"]]);
  });
});
