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
//
// A gain of any size waits in the same way while taking it would only follow a link's flaps (damping.ts).
import type { Cause } from "../../model/cause.ts";
import type { Metric } from "../../model/request.ts";
import type { BetterList, Path } from "../../model/result.ts";
import { sameSids } from "../../model/segment-list.ts";
import { FIRST_FLEX_ALGO } from "../../path/flex-algo/flex-algo.ts";
import type { Damping } from "./damping.ts";

/** An LSP whose cost has changed this often is plainly in noise, and its first small gain waits like any other. */
const NOISY_FROM_CHANGES = 4;
const MEASURED: readonly Metric[] = ["delay", "minDelay", "delayVariation", "loss"];

interface Wait {
  readonly since: number;
  readonly cause: Cause;
  /** A small gain must last. Any other waits only while a flapping link is down. */
  readonly reason: "small" | "flap";
}

export interface SmallGain {
  /** Set while a better list waits. It may be another list than at first, so long as there has always been one. */
  readonly waiting: Wait | undefined;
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
  /** To take the better list would be to follow a flap. */
  followsFlap: boolean;
  cause: Cause;
  now: number;
}

function costOf({ metrics, objective }: Path): number {
  return metrics[objective] ?? 0;
}

function sameLinks(a: Path, b: Path): boolean {
  const linksOf = ({ segments }: Path): string => segments.map(({ links }) => links).join(" ");
  return linksOf(a) === linksOf(b);
}

/** Whether the IGP has moved the kept list onto other links, as after a failure. In a Flex-Algo, noise alone can. */
function isRerouted(before: Path | undefined, after: Path): boolean {
  return before === undefined || (after.algorithm < FIRST_FLEX_ALGO && !sameLinks(before, after));
}

function isSmall({ objective }: Path, { gainPercent }: BetterList, percent: number): boolean {
  // To have fewer SIDs at a cost that nothing measures is no effect of noise.
  return gainPercent < percent && (gainPercent > 0 || MEASURED.includes(objective));
}

export function afterResult(state: SmallGain, step: ResultStep, { settings }: Damping): SmallGain {
  const { before, after, percent, cause, now } = step;
  const forgotten = !state.waiting && now - state.disturbedAt > settings.smallGainSeconds * 1000;
  let next = forgotten ? NO_SMALL_GAIN : state;
  const riseOfCost = before && after && sameSids(before.sids, after.sids) ? costOf(after) - costOf(before) : 0;
  if (before && after && riseOfCost !== 0 && sameLinks(before, after))
    next = { ...next, costChanges: next.costChanges + 1, disturbedAt: now };
  if (after?.better === undefined)
    return (next.waiting ?? next.released) ? { ...next, waiting: undefined, released: undefined } : next;

  const small = isSmall(after, after.better, percent);
  // Leaving a list that has itself become much worse is a repair, whatever flaps.
  const followsFlap = step.followsFlap && riseOfCost <= (costOf(after) * percent) / 100;
  if (isRerouted(before, after) || !(small || followsFlap)) return { ...next, waiting: undefined, released: cause };
  const isFirst = next.taken === 0 && next.costChanges < NOISY_FROM_CHANGES && next.waiting?.reason !== "small";
  if (isFirst && !followsFlap) return take(next, cause, now);
  const reason = small && !isFirst ? "small" : "flap";
  if (next.waiting?.reason === reason) return next;
  return { ...next, waiting: { since: now, cause, ...next.waiting, reason }, released: undefined, disturbedAt: now };
}

function take(state: SmallGain, cause: Cause, now: number): SmallGain {
  return { ...state, waiting: undefined, released: cause, taken: state.taken + 1, disturbedAt: now };
}

/** When a wait ends, however busy the topology is. */
export function latestEnd(since: number, { settings }: Damping): number {
  return since + settings.smallGainSeconds * 1000;
}

/** Ends the wait if its time has come. The quiet time doubles with each gain taken, which outlasts slow reports too. */
export function afterTime(state: SmallGain, damping: Damping, followsFlap: boolean, now: number): SmallGain {
  if (state.waiting === undefined) return state;
  const { since, cause, reason } = state.waiting;
  if (followsFlap && now < latestEnd(since, damping)) return state;
  if (reason === "flap") return { ...state, waiting: undefined, released: { text: cause.text, at: now } };
  const quietMs = damping.settings.quietSeconds * 1000 * 2 ** Math.min(Math.max(0, state.taken - 1), 20);
  const endsAt = Math.min(latestEnd(since, damping), Math.max(since, damping.topologyChangedAt) + quietMs);
  return now < endsAt ? state : take(state, { text: `${cause.text}, and the gain lasted`, at: now }, now);
}
