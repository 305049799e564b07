// The mass-withdrawal hold. When most of a network vanishes at once, the feed is likelier at fault than the network.
import type { Counts, FeedState } from "./sources.ts";

/** Removals this close together are one burst. */
const BURST_GAP_MS = 5000;
const MIN_LOST = 20;
const SETTLE_MS = 2000;
const SETTLE_PARTLY_MS = 30_000;
const KINDS = ["nodes", "links", "prefixes", "srv6Sids"] as const;

function areBack(before: Counts, now: Counts, share: number): boolean {
  return KINDS.every((kind) => now[kind] >= before[kind] * share);
}

function mostLost(before: number, now: number): boolean {
  return before - now > MIN_LOST && now < before / 2;
}

function massLoss(before: Counts, now: Counts): boolean {
  return mostLost(before.nodes, now.nodes) || mostLost(before.links, now.links);
}

/** To be called just before a feed takes an object away. */
export function noteRemoval(state: FeedState, staleMs: number): void {
  const { burst, now, counts } = state;
  const over = burst === undefined || now - burst.lastAt > BURST_GAP_MS || now - burst.since > staleMs;
  // A burst also ends when all is back, or a flapping link would date a mass withdrawal from its first flap.
  if (over || areBack(burst.before, counts, 1)) {
    state.burst = { since: now, lastAt: now, before: { ...counts } };
    return;
  }
  burst.lastAt = now;
  for (const kind of KINDS) {
    burst.before[kind] = Math.max(burst.before[kind], counts[kind]);
  }
}

/**
 * When a hold ends. If every object is back, at once. If most are, once none has been added for a while, since paths
 * also need the prefixes' SIDs, which can come after the nodes and links. At the latest, at `hold.until`.
 */
export function holdDeadline({ hold, counts, grewAt }: FeedState): number {
  if (hold === undefined) return Infinity;
  if (areBack(hold.before, counts, 1)) return grewAt;
  if (areBack(hold.before, counts, 0.9)) return Math.min(hold.until, grewAt + SETTLE_MS);
  return massLoss(hold.before, counts) ? hold.until : Math.min(hold.until, grewAt + SETTLE_PARTLY_MS);
}

export function releaseHold(state: FeedState): void {
  state.hold = undefined;
  state.burst = undefined;
}

export function reviewHold(state: FeedState, staleMs: number): void {
  const { burst, now } = state;
  if (state.hold) {
    if (holdDeadline(state) <= now) releaseHold(state);
  } else if (burst && now - burst.lastAt > BURST_GAP_MS) {
    state.burst = undefined;
  } else if (burst && massLoss(burst.before, state.counts)) {
    state.hold = { since: now, until: now + staleMs, before: { ...burst.before }, withdrawnSince: burst.since };
  }
}
