import { expect, it } from "vitest";
import { STATE_ROWS, stateRowOf } from "../../../../lib/control/lspdb/lsp-state.ts";
import { viewOfLsp } from "../../../../lib/control/lspdb/lsp-view.ts";
import { singleList } from "../../../../lib/model/segment-list.ts";
import { ENDS, found, MemorySession, NO_PATH } from "../../../support/memory-session.ts";

const onList1 = (options?) => new MemorySession().report([1], options);
const unfinished = (installed?) => ({ status: "unfinished", reason: "the limit", installed });
const retired = () => {
  const router = onList1().set({ congested: true });
  router.lsps.assign([{ name: "gold", ends: ENDS }], true, 0);
  return router;
};
const onExplicitList = () => {
  const router = new MemorySession();
  const policy = { headEnd: "ams1", color: 7, endpoint: "mad1" };
  const candidatePath = {
    name: "gold",
    policy,
    dataPlane: "mpls",
    intent: { constraints: {} },
    explicitLists: singleList([1]),
  };
  router.lsps.assign([{ name: "gold", ends: ENDS, candidatePath }], true, 0);
  return router.answer(found(1)).report([1], { answering: true });
};

// biome-ignore format: a table
const CASES = [
  ["asks for what cannot be served", () => onList1({ refusal: "metric 99" }), "failed", "metric 99"],
  ["retired", retired, "reported", "its policy is gone, and it is being deleted"],
  ["not ours to move", () => onList1({ delegated: false }).answer({ ...found(1), relaxed: ["too long"] }), "reported", "too long"],
  ["being taken down", () => onList1().answer(NO_PATH).wait(500).answer(null), "no-path", undefined],
  ["awaiting its report", () => onList1().answer(found(2)), "updating", undefined],
  ["the wanted lists have failed", () => onList1().answer(found(2)).wait(10_000), "failed", "the router has not answered the update"],
  ["not computed yet", () => onList1().set({ gate: { updates: "no topology" } }), "computing", "no topology"],
  ["touched by a change during a hold", () => onList1().answer(found(1)).set({ gate: { computing: "a hold" }, settled: false }), "held", "a hold"],
  ["about to take a better list", () => onList1().answer({ ...found(1), better: { sids: [2], gainPercent: 1 } }), "computing", undefined],
  ["its list may be broken", () => onList1().answer(found(1)).set({ settled: false }), "computing", "a change may have broken its list"],
  ["search unfinished, installed list valid", () => onList1().answer(unfinished(found(1))), "placed", "the limit"],
  ["search unfinished, no valid list", () => onList1().answer(unfinished()), "failed", "the limit"],
  ["an update is kept back", () => onList1().set({ gate: { updates: "paused" } }).answer(found(2)), "held", "paused"],
  ["no path exists, and the last list is kept", () => onList1().answer({ ...NO_PATH, kept: found(1) }), "kept", `it keeps its last list: ${NO_PATH.reason}`],
  ["no path exists", () => onList1().answer(NO_PATH), "no-path", undefined],
  ["an update waits for its turn", () => onList1().set({ congested: true }).answer(found(2)), "updating", undefined],
  ["its explicit list leads nowhere", () => onExplicitList().answer(NO_PATH), "failed", NO_PATH.reason],
  ["on the wanted lists", () => onList1().set({ gate: { updates: "paused" } }).answer(found(1)), "placed", undefined],
];

it.each(CASES)("shows an LSP: %s", (row, scenario, state, problem) => {
  const { lsp, gate } = scenario();
  expect(stateRowOf(lsp, gate).name).toBe(row);
  expect(viewOfLsp(lsp, { gate, nameOf: String }, {})).toMatchObject({ state, problem });
});

it("has a case for each row of the table", () => {
  expect(CASES.map(([row]) => row)).toEqual(STATE_ROWS.map(({ name }) => name));
});
