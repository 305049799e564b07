import { beforeEach, expect, it } from "vitest";
import { MAX_WATCHED_LINKS } from "../../../lib/ted/flaps.ts";
import { link, nodes } from "../../support/ted-objects.ts";
import { MergeFixture } from "./merge-fixture.ts";

const ab = link("a", "b");
const many = (count) => Array.from({ length: count }, (_, at) => link("a", `r${at}`));
let ted: MergeFixture;
beforeEach(() => {
  ted = new MergeFixture();
});

function flap(session, times: number, everySeconds = 1) {
  for (let count = 0; count < times; count++) {
    ted.wait(everySeconds);
    session.withdraw(ab).announce(ab);
  }
}
/** The seconds that each waiting link has left. */
const waits = () => (ted.status.waitingLinks ?? []).map(({ until }) => (until - ted.now) / 1000);

it("makes a link wait from its fourth flap, longer each time, up to two minutes", () => {
  const rr = ted.session("rr").table(ab);
  const seen = Array.from({ length: 9 }, () => flap(rr, 1) ?? waits());
  expect(seen).toEqual([[], [], [], [10], [20], [40], [80], [120], [120]]);
  expect(ted.status.waitingLinks).toMatchObject([{ from: "a", to: "b", flaps: 9 }]);
  ted.wait(119);
  expect(waits()).toEqual([1]);
  ted.wait(1);
  expect(waits()).toEqual([]);
});

it("does not count flaps that are spread over more than a minute", () => {
  flap(ted.session("rr").table(ab), 10, 21);
  expect(waits()).toEqual([]);
});

it.each([
  [69, [20]],
  [71, []],
])("remembers the flaps for a minute after a wait: one more after %i s", (seconds, expected) => {
  const rr = ted.session("rr").table(ab);
  flap(rr, 4);
  flap(rr, 1, seconds);
  expect(waits()).toEqual(expected);
});

it("stores nothing once a link has been left alone", () => {
  const rr = ted.session("rr").table(ab);
  flap(rr, 4);
  ted.wait(71);
  rr.send({ type: "tick" });
  expect(ted.state).not.toHaveProperty("watchedLinks");
});

it("counts a flap once though two feeds tell of it, and not if only one does", () => {
  const feeds = ["rr1", "rr2"].map((name) => ted.session(name).table(ab));
  flap(feeds[0], 5);
  for (let flaps = 0; flaps < 4; flaps++) {
    expect(waits()).toEqual([]);
    for (const feed of feeds) feed.withdraw(ab);
    for (const feed of feeds) feed.announce(ab);
  }
  expect(waits()).toEqual([10]);
});

it("does not count an import's removals", () => {
  flap(ted.session("file", { kind: "file" }).table(ab), 5);
  expect(waits()).toEqual([]);
});

it("gives the wait-to-restore to a link that returns however late, and not to a table that arrives", () => {
  const rr = ted.session("rr", { waitToRestoreSeconds: 30 }).table(ab);
  expect(waits()).toEqual([]);
  rr.withdraw(ab);
  ted.wait(86_400);
  rr.announce(ab);
  expect(waits()).toEqual([30]);
  rr.withdraw(ab);
  expect(waits()).toEqual([]);
});

it("makes no link wait after a mass withdrawal", () => {
  const links = many(50);
  const rr = ted.session("rr", { waitToRestoreSeconds: 30 }).table(...nodes(50), ...links);
  rr.withdraw(...links);
  expect(ted.alarms).toEqual(["mass-withdrawal"]);
  rr.announce(...links);
  expect([ted.alarms, waits()]).toEqual([[], []]);
});

it("watches a bounded number of links", () => {
  const rr = ted.session("rr", { waitToRestoreSeconds: 30 }).table(ab);
  rr.announce(...many(1000));
  expect(waits()).toHaveLength(MAX_WATCHED_LINKS);
});
