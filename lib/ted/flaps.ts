// Which links wait to be restored. Ingest decides it, so every reader of one TED version sees the same links, and a
// restart forgets none. A waiting link stays in the topology: only the choice of lists avoids it.
import { z } from "zod";
import type { TedLink } from "./objects.ts";

/** A link flaps from its fourth withdrawal in this time, and until it has been left alone for this long after a wait. */
const WINDOW_MS = 60_000;
const FLAPS_BEFORE_WAIT = 4;
const FIRST_WAIT_MS = 10_000;
const LONGEST_WAIT_MS = 120_000;
/** Counting each direction. Every journal entry carries them all. */
export const MAX_WATCHED_LINKS = 256;

/** What the TED remembers of a link that was lately withdrawn, or that waits. */
export interface WatchedLink {
  id: string;
  /** Its last few withdrawals within the window, oldest first. */
  withdrawnAt: number[];
  /** Its withdrawals, once it flaps. */
  flaps?: number | undefined;
  /** `from` and `to` are its nodes' IDs, which name it while it is down. */
  wait?: { since: number; until: number; from: string; to: string } | undefined;
  forgetAt: number;
}

/** One direction of a link that waits to be restored. A flapping one is listed while it is down, too. */
export const WaitingLink = z.object({
  id: z.string(),
  from: z.string(),
  to: z.string(),
  /** Absent for a link that does not flap, and only has its wait-to-restore. */
  flaps: z.int().optional(),
  since: z.number(),
  until: z.number(),
});
export type WaitingLink = z.infer<typeof WaitingLink>;

/** The part of a TED's state that these rules read and write. */
export interface LinkWatch {
  now: number;
  watchedLinks?: WatchedLink[] | undefined;
}

function flapWaitMs(flaps: number | undefined): number {
  return flaps === undefined ? 0 : Math.min(FIRST_WAIT_MS * 2 ** (flaps - FLAPS_BEFORE_WAIT), LONGEST_WAIT_MS);
}

/** Undefined if the link is not watched and there is no room for it. */
function watch(state: LinkWatch, id: string): WatchedLink | undefined {
  state.watchedLinks ??= [];
  const known = state.watchedLinks.find((link) => link.id === id);
  if (known || state.watchedLinks.length >= MAX_WATCHED_LINKS) return known;
  const added = { id, withdrawnAt: [], forgetAt: state.now };
  state.watchedLinks.push(added);
  return added;
}

function wait(link: WatchedLink, { local, remote }: TedLink, now: number, ms: number): void {
  link.wait = { since: link.wait?.since ?? now, until: now + ms, from: local.id, to: remote.id };
  link.forgetAt = Math.max(link.forgetAt, link.wait.until + (link.flaps ? WINDOW_MS : 0));
}

/** `read` gives the link, and is called only for one that waits. */
export function linkWithdrawn(state: LinkWatch, id: string, read: () => TedLink): void {
  const { now } = state;
  const link = watch(state, id);
  if (link === undefined) return;
  const recent = [...link.withdrawnAt.filter((at) => now - at <= WINDOW_MS), now];
  link.withdrawnAt = recent.slice(1 - FLAPS_BEFORE_WAIT);
  link.forgetAt = now + WINDOW_MS;
  if (link.flaps !== undefined) link.flaps++;
  else if (recent.length >= FLAPS_BEFORE_WAIT) link.flaps = recent.length;
  // It is expected back, so no LSP is given a list that its return would take away again.
  if (link.flaps) wait(link, read(), now, Math.max(WINDOW_MS, flapWaitMs(link.flaps)));
  else link.wait = undefined;
}

export function linkAppeared(state: LinkWatch, id: string, read: () => TedLink, waitToRestoreMs: number): void {
  const link = waitToRestoreMs > 0 ? watch(state, id) : state.watchedLinks?.find((known) => known.id === id);
  const ms = Math.max(waitToRestoreMs, flapWaitMs(link?.flaps));
  if (link === undefined || ms === 0) return;
  link.forgetAt = (link.withdrawnAt.at(-1) ?? -Infinity) + WINDOW_MS;
  wait(link, read(), state.now, ms);
}

/** Ends the waits that are over, and forgets the links that have been left alone. */
export function reviewWatchedLinks(state: LinkWatch): void {
  if (state.watchedLinks === undefined) return;
  for (const link of state.watchedLinks) if (link.wait && link.wait.until <= state.now) link.wait = undefined;
  const kept = state.watchedLinks.filter(({ wait, forgetAt }) => wait !== undefined || forgetAt >= state.now);
  state.watchedLinks = kept.length > 0 ? kept : undefined;
}

export function waitDeadline({ watchedLinks = [] }: LinkWatch): number {
  return Math.min(...watchedLinks.map(({ wait }) => wait?.until ?? Infinity));
}

/** Undefined if none waits. `wall` turns the TED's time into the clock's. */
export function waitingLinksOf(state: LinkWatch, wall: (time: number) => number): WaitingLink[] | undefined {
  const waiting = (state.watchedLinks ?? []).flatMap(({ id, flaps, wait }) =>
    wait ? [{ id, flaps, ...wait, since: wall(wait.since), until: wall(wait.until) }] : [],
  );
  return waiting.length > 0 ? waiting : undefined;
}
