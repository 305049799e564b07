// Whether a window would take a working path away: alone, or together with the windows that overlap it.
import type { ComputedNetwork } from "../../analysis/computed-network.ts";
import { planChange } from "../../analysis/plan/plan-change.ts";
import type { ChangePlan } from "../../analysis/plan/schema.ts";
import type { NetworkSnapshot } from "../../analysis/snapshot.ts";
import { equalAsJson } from "../../base/equal-as-json.ts";
import { type MaintenanceWindow, WINDOW_LIMITS, type WindowCheck } from "../../model/maintenance/window.ts";
import { isFinished } from "../../model/maintenance/wording.ts";
import type { Overlay } from "../../ted/overlay.ts";
import { presentTargets } from "./targets.ts";

type Loss = WindowCheck["lost"][number];

export interface CheckContext {
  network: ComputedNetwork;
  snapshot: NetworkSnapshot;
  /** The overlays whose drains will have ended by the window's start, as they will be then. */
  lifted: Overlay[];
  now: number;
}

/** The sessions whose routers have reported all of their LSPs. */
export function synchronizedPeers({ sessions = [] }: NetworkSnapshot): Set<string> {
  return new Set(sessions.filter(({ state }) => state === "up").map(({ peer }) => peer));
}

/** The windows that are to be in force at some moment of this one that has yet to come. */
export function overlapping(
  window: MaintenanceWindow,
  all: Iterable<MaintenanceWindow>,
  now: number,
): MaintenanceWindow[] {
  return [...all]
    .filter((other) => other.name !== window.name && !isFinished(other) && other.state !== "refused")
    .filter(({ start, end }) => start < window.end && end > Math.max(window.start, now))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** Whether a check that counted the ones would have come out the same with the others. */
export function sameWindows(ones: MaintenanceWindow[], others: MaintenanceWindow[]): boolean {
  const counted = (windows: MaintenanceWindow[]): unknown[] =>
    windows.map(({ name, start, end, allowOutage, drains }) => [name, start, end, allowOutage, drains]);
  return equalAsJson(counted(ones), counted(others));
}

/** Each set of the others that is in force at one moment of the window, largest first. */
function concurrentSets(window: MaintenanceWindow, others: MaintenanceWindow[]): MaintenanceWindow[][] {
  const moments = [window.start, ...others.flatMap(({ start, end }) => [start, end])];
  const sets = moments
    .filter((at) => at >= window.start && at < window.end)
    .map((at) => others.filter(({ start, end }) => start <= at && at < end))
    .filter((set) => set.length > 0);
  const byNames = new Map(sets.map((set) => [set.map(({ name }) => name).join(), set]));
  return [...byNames.values()].sort((a, b) => b.length - a.length);
}

/**
 * Plans both stages of the work: drained, and then down. Neither is always the worse. A fixed list survives a drain and
 * breaks at the failure, and a way round a link that is still up can need more SIDs than the MSD allows.
 */
async function planStages(
  { network, snapshot, lifted }: CheckContext,
  windows: MaintenanceWindow[],
): Promise<{ plan: ChangePlan; lost: Map<string, Loss> }> {
  const targets = presentTargets(
    network.topology,
    windows.flatMap(({ drains }) => drains),
  );
  const drained = await planChange(network, snapshot, { overlays: lifted, scenario: { drain: targets } });
  const down = await planChange(network, snapshot, { overlays: lifted, scenario: { drain: targets, fail: targets } });
  const lost = new Map<string, Loss>();
  for (const { effect, id, name, head, after, reason } of [...down.effects, ...drained.effects]) {
    if (effect === "lost" && !lost.has(id))
      lost.set(id, { id, name, head, reason: after && "reason" in after ? after.reason : reason, with: [] });
  }
  return { plan: drained.lost.length > down.lost.length ? drained : down, lost };
}

/**
 * `effects` are the window's alone. The check has the losses that are its doing, so it leaves out those that the others
 * cause without it, and those that another was allowed to cause together with it.
 */
export async function checkWindow(
  context: CheckContext,
  window: MaintenanceWindow,
  others: MaintenanceWindow[],
): Promise<{ check: WindowCheck; effects: ChangePlan }> {
  const { plan: effects, lost: own } = await planStages(context, [window]);
  const losses = new Map(own);
  const harmless: MaintenanceWindow[][] = [];
  for (const set of concurrentSets(window, others)) {
    if (harmless.some((larger) => set.every((other) => larger.includes(other)))) continue;
    const together = [...(await planStages(context, [window, ...set])).lost.values()].filter(({ id }) => !own.has(id));
    if (together.length === 0) {
      harmless.push(set);
      continue;
    }
    const theirs = (await planStages(context, set)).lost;
    const allowed = set.flatMap(({ allowOutage, check }) => (allowOutage ? check.lost : []));
    const excused = new Set(allowed.filter((lsp) => lsp.with.includes(window.name)).map(({ id }) => id));
    // A later set is no larger, and so names the cause more narrowly.
    for (const lsp of together)
      if (!theirs.has(lsp.id) && !excused.has(lsp.id))
        losses.set(lsp.id, { ...lsp, with: set.map(({ name }) => name) });
  }
  const { snapshot, now } = context;
  const check = {
    at: now,
    examined: snapshot.lsps.length,
    headEnds: synchronizedPeers(snapshot).size,
    lostCount: Math.max(losses.size, effects.lost.length),
    lost: [...losses.values()].sort((a, b) => (a.id < b.id ? -1 : 1)).slice(0, WINDOW_LIMITS.listed),
  };
  return { check, effects };
}
