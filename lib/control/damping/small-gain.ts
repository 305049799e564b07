// When an LSP takes a list that is only a little better than its own.
//
// The compute function is told what a small gain is. Where it finds one, it answers with the installed list, and names
// the other in `better`. So the scheduler goes on watching the list that carries the traffic, and an invalid list is
// never kept. To take the gain, the LSP is "released": it is computed once more, with no gain counted as small.
//
//   no gain ── a small gain ──▶ waiting ── it has lasted, or the topology is quiet ──▶ released ── result ──▶ no gain
//      ▲             │             │                                                      ▲
//      │             └─────────────┼──── the first one, or one that is no noise ──────────┘
//      └──────── the gain goes ────┘
import { isDeepStrictEqual } from "node:util";
import type { Cause } from "../../model/cause.ts";
import type { Metric } from "../../model/request.ts";
import type { BetterList, Path } from "../../model/result.ts";
import { sameSids } from "../../model/segment-list.ts";
import { FIRST_FLEX_ALGO } from "../../path/flex-algo/flex-algo.ts";
import type { Damping } from "./damping.ts";

/** An LSP whose cost has changed this often is plainly in noise, and its first small gain waits like any other. */
const NOISY_FROM_CHANGES = 4;
const MEASURED: readonly Metric[] = ["delay", "minDelay", "delayVariation", "loss"];

export interface SmallGain {
  /** Set while a better list waits. It may be another list than at first, so long as there has always been one. */
  readonly waiting: { readonly since: number; readonly cause: Cause } | undefined;
  /** Set from the end of a wait until the next result: why the LSP moves. */
  readonly released: Cause | undefined;
  /** The small gains that it has taken, and the changes of its cost, since it was last left alone for a whole wait. */
  readonly taken: number;
  readonly costChanges: number;
  readonly disturbedAt: number;
}

export const NO_SMALL_GAIN: SmallGain = {
  waiting: undefined,
  released: undefined,
  taken: 0,
  costChanges: 0,
  disturbedAt: 0,
};

/** Two results in a row. */
export interface ResultStep {
  before: Path | undefined;
  after: Path | undefined;
  /** The LSP's own limit for a small gain. */
  percent: number;
  cause: Cause;
  now: number;
}

function costOf({ metrics, objective }: Path): number | undefined {
  return metrics[objective];
}

/** Whether the gain cannot be put down to noise. */
function isStructural({ before, percent }: ResultStep, after: Path, { gainPercent }: BetterList): boolean {
  if (gainPercent >= percent) return true;
  // The list has fewer SIDs at a cost that nothing measures.
  if (gainPercent === 0 && !MEASURED.includes(after.objective)) return true;
  // The IGP has moved the traffic already, as after a failure. Noise alone can do that in a Flex-Algo.
  const linksOf = (path: Path | undefined): unknown => path?.segments.map(({ links }) => links);
  return after.algorithm < FIRST_FLEX_ALGO && !isDeepStrictEqual(linksOf(before), linksOf(after));
}

export function afterResult(state: SmallGain, step: ResultStep, { settings }: Damping): SmallGain {
  const { before, after, cause, now } = step;
  const forgotten = !state.waiting && now - state.disturbedAt > settings.smallGainSeconds * 1000;
  let next = forgotten ? NO_SMALL_GAIN : state;
  if (before && after && sameSids(before.sids, after.sids) && costOf(before) !== costOf(after))
    next = { ...next, costChanges: next.costChanges + 1, disturbedAt: now };
  if (after?.better === undefined)
    return (next.waiting ?? next.released) ? { ...next, waiting: undefined, released: undefined } : next;
  if (isStructural(step, after, after.better)) return { ...next, waiting: undefined, released: cause };
  if (next.waiting) return next;
  if (next.taken === 0 && next.costChanges < NOISY_FROM_CHANGES) return take(next, cause, now);
  return { ...next, waiting: { since: now, cause }, released: undefined, disturbedAt: now };
}

function take(state: SmallGain, cause: Cause, now: number): SmallGain {
  return { ...state, waiting: undefined, released: cause, taken: state.taken + 1, disturbedAt: now };
}

/** When a wait ends, however busy the topology is. */
export function latestEnd(since: number, { settings }: Damping): number {
  return since + settings.smallGainSeconds * 1000;
}

/** Ends the wait if its time has come. The quiet time doubles with each gain taken, which outlasts slow reports too. */
export function afterTime(state: SmallGain, damping: Damping, now: number): SmallGain {
  if (state.waiting === undefined) return state;
  const { since, cause } = state.waiting;
  const quietMs = damping.settings.quietSeconds * 1000 * 2 ** Math.min(Math.max(0, state.taken - 1), 20);
  const endsAt = Math.min(latestEnd(since, damping), Math.max(since, damping.topologyChangedAt) + quietMs);
  return now < endsAt ? state : take(state, { text: `${cause.text}, and the gain lasted`, at: now }, now);
}
