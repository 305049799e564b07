// Every cell of the table of transitions: the Updater is brought to the state, and the router causes the event.
import { describe, expect, it } from "vitest";
import { UPDATE_TRANSITIONS } from "../../../../lib/control/lspdb/update-state.ts";
import { singleList } from "../../../../lib/model/segment-list.ts";
import { ENDS, found, MemorySession, NO_PATH } from "../../../support/memory-session.ts";

const [OLD, NEW, OTHER] = [[1], [2], [3]];
const sent = () => new MemorySession().report(OLD).answer(found(...NEW));

/** In each, the last update had the list NEW. */
const STATES = {
  idle: () => sent().report(NEW, { answering: true }),
  sent,
  refused: () => sent().report(OLD, { answering: true, error: "no" }),
  unanswered: () => sent().wait(10_000),
  mismatch: () => sent().report(OTHER, { answering: true }),
};

const EVENTS = {
  send: (router) => router.answer(found(4)),
  "cannot-send": (router) => router.set({ problem: "too long" }).answer(found(4)),
  confirm: (router) => router.report(NEW, { answering: true }),
  refuse: (router) => router.lsps.refused(router.lsp, "no", router.now),
  mismatch: (router) => router.report([5], { answering: true }),
  // Unsettled, so that no retry follows.
  "time-out": (router) => router.set({ settled: false }).wait(10_000),
  abort: (router) => {
    // The router is on the update's list without having confirmed it, and then goes back.
    const back = (sids) => ({ path: { lists: singleList(sids) }, delegated: true });
    router.lsp.setReported({ ...router.lsp.reported, ...back(NEW) });
    router.lsps.aborted(router.lsp, back(OLD), "no", router.now);
  },
  cancel: (router) => router.report(OLD, { delegated: false }),
};

// A dot is an event that changes nothing in that state.
const EXPECTED = `
                idle     sent        refused   unanswered  mismatch
  send          sent     .           sent      sent        sent
  cannot-send   refused  .           refused   refused     refused
  confirm       .        idle        idle      idle        idle
  refuse        .        refused     .         refused     refused
  mismatch      .        mismatch    mismatch  mismatch    mismatch
  time-out      .        unanswered  .         .           .
  abort         refused  refused     .         refused     refused
  cancel        .        idle        idle      idle        idle`;
const [columns, ...rows] = EXPECTED.trim()
  .split("\n")
  .map((line) => line.trim().split(/ +/));
const cells = rows.flatMap(([event, ...next]) => columns.map((state, at) => [state, event, next[at]]));

describe("an update", () => {
  it.each(cells)("in the state %s, at the event %s: %s", (state, event, next) => {
    const router = STATES[state]();
    const before = router.lsp.inFlight;
    expect(before.state).toBe(state);
    EVENTS[event](router);
    const after = router.lsp.inFlight;
    expect([after.state, after.update !== before.update]).toEqual(next === "." ? [state, false] : [next, true]);
    expect(after.update === undefined).toBe(after.state === "idle");
    expect(router.lsps.awaiting(router.installs.length) === router.lsp).toBe(after.state === "sent");
  });

  it("to no path is taken as done after a second without an answer", () => {
    const router = new MemorySession().report(OLD).answer(NO_PATH).wait(500).answer(null);
    expect([router.installs, router.wait(999).lsp.inFlight.state]).toEqual([[[]], "sent"]);
    expect([router.wait(1).lsp.inFlight.state, router.lsp.installedLists]).toEqual(["idle", []]);
  });

  it("has no event that is not tested here", () => {
    expect(Object.keys(UPDATE_TRANSITIONS).sort()).toEqual([...rows.map(([event]) => event), "assume-down"].sort());
  });
});

describe("weighted lists", () => {
  const lists = (first, second) => [
    { weight: first, sids: [1, 2] },
    { weight: second, sids: [3] },
  ];
  const created = () => {
    const router = new MemorySession();
    const policy = { headEnd: "ams1", color: 7, endpoint: "mad1" };
    const intent = { constraints: {} };
    const candidatePath = { name: "gold", policy, dataPlane: "mpls", intent, explicitLists: lists(3, 1) };
    router.lsps.assign([{ name: "gold", ends: ENDS, candidatePath }], true, 0);
    return router.answer(found(1, 2));
  };

  it("go from a candidate path to the southbound, and are confirmed by its report", () => {
    const router = created().report([], { answering: true, lists: lists(3, 1) });
    expect([router.installs, router.lsp.atRest]).toEqual([[lists(3, 1)], true]);
    expect(router.lsp.inFlight.history).toMatchObject([{ to: [1, 2], outcome: "installed" }]);
  });

  it("are a mismatch if the router has other weights", () => {
    const { update } = created().report([], { answering: true, lists: lists(1, 1) }).lsp.inFlight;
    expect(update.problem).toBe(
      "sent 1 2 (weight 3), 3 (weight 1), but the router reports 1 2 (weight 1), 3 (weight 1)",
    );
  });
});
