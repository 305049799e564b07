// What a TED remembers of its sources, and when their timers run out. It is stored with every journal entry.
import type { WatchedLink } from "./flaps.ts";

/**
 * Some speakers send End-of-RIB early, so old objects are swept only after no stale one has been refreshed for this
 * long.
 */
const SWEEP_QUIET_MS = 2000;
const SWEEP_QUIET_WITHOUT_END_OF_RIB_MS = 30_000;
const LOAD_QUIET_MS = 300;
const LOAD_QUIET_WITHOUT_END_OF_RIB_MS = 3000;
/** An import's records follow each other at once, so this much silence means that its sender has gone. */
const IMPORT_QUIET_MS = 5000;

/** An import's source is named by this and the import's name. */
export const IMPORT_PREFIX = "file/";

export interface Counts {
  nodes: number;
  links: number;
  prefixes: number;
  srv6Sids: number;
  overlays: number;
}

/** The epoch and sequence number of a sender's last applied record. */
export interface Cursor {
  name: string;
  epoch: number;
  sequence: number;
}

export interface Source extends Cursor {
  kind: "session" | "file";
  collector?: string | undefined;
  /** A silent session has let its lease run out. Its next record revives it, whereas down is final for the epoch. */
  session: "up" | "silent" | "down";
  since: number;
  leaseUntil?: number | undefined;
  objects: number;
  /** Those of `objects` that date from an earlier epoch. */
  oldObjects: number;
  endOfRib: boolean;
  /** When the table was last seen to be still arriving. Absent until the epoch's first object or End-of-RIB. */
  progressAt?: number | undefined;
  /** The epoch's table is whole, and what it lacked has been swept. */
  synced: boolean;
  resend: boolean;
  /**
   * Why part of this epoch's table was refused. A BGP peer sends each object once, so only a new epoch can complete it.
   */
  refused?: string | undefined;
  /** When the stale objects are removed, in those areas that another live source covers. */
  staleUntil?: number | undefined;
  /** The stale time has passed, but stale objects remain because no other source covers their area. */
  overdue: boolean;
}

export interface FeedState {
  /** The newest record's arrival plus `clockOffset`, which grows whenever the stream's clock steps back. */
  now: number;
  clockOffset: number;
  loaded: boolean;
  counts: Counts;
  /** When a node, link, prefix or SID last appeared. */
  grewAt: number;
  /** In the order of their names, which is their order of preference. */
  sources: Source[];
  /**
   * The cursors of operators and forgotten sources, oldest first, so that their repeated records are still recognised.
   */
  cursors: (Cursor & { at: number })[];
  /** The run of removals that is under way. */
  burst?: { since: number; lastAt: number; before: Counts } | undefined;
  /** `withdrawnSince` is when its burst began. A hold that an earlier release stored lacks it. */
  hold?: { since: number; until: number; before: Counts; withdrawnSince?: number } | undefined;
  /** The links that were lately withdrawn, or that wait to be restored. */
  watchedLinks?: WatchedLink[] | undefined;
  refusal?: { at: number; reason: string } | undefined;
  setAside: { count: number; recent: { id: string; at: number; reason: string }[] };
}

export function emptyFeedState(): FeedState {
  return {
    now: 0,
    clockOffset: 0,
    loaded: false,
    counts: { nodes: 0, links: 0, prefixes: 0, srv6Sids: 0, overlays: 0 },
    grewAt: 0,
    sources: [],
    cursors: [],
    setAside: { count: 0, recent: [] },
  };
}

export function cursorOf(state: FeedState, name: string): Cursor | undefined {
  return state.sources.find((source) => source.name === name) ?? state.cursors.find((cursor) => cursor.name === name);
}

/** The sender of revisions' overlays, whichever task that is. A record's epoch is the number of its newest revision. */
export const REVISIONS_SOURCE = "operator/revisions";

/** The newest revision whose overlays the TED has. 0 once its cursor has lapsed, which is long after it was needed. */
export function overlayRevisionOf(state: FeedState): number {
  return cursorOf(state, REVISIONS_SOURCE)?.epoch ?? 0;
}

export function isLive(source: Source): boolean {
  return source.session === "up";
}

export function leaseDeadline(source: Source): number {
  return isLive(source) ? (source.leaseUntil ?? Infinity) : Infinity;
}

/**
 * When to withdraw what the source's new table lacks. Never, if records were lost: the missing objects may still exist.
 */
export function sweepDeadline(source: Source): number {
  if (!isLive(source) || source.synced || source.resend || source.progressAt === undefined) return Infinity;
  if (source.kind === "file") return source.endOfRib ? source.progressAt : Infinity;
  if (!source.endOfRib) return source.progressAt + SWEEP_QUIET_WITHOUT_END_OF_RIB_MS;
  return source.progressAt + (source.oldObjects > 0 ? SWEEP_QUIET_MS : 0);
}

/** When an import that has not reached its end counts as cut off. */
export function importDeadline(source: Source): number {
  if (source.kind !== "file" || source.synced || !source.name.startsWith(IMPORT_PREFIX)) return Infinity;
  return (source.progressAt ?? source.since) + IMPORT_QUIET_MS;
}

export function sourceDeadline(source: Source): number {
  return Math.min(leaseDeadline(source), sweepDeadline(source), source.staleUntil ?? Infinity);
}

export function loadDeadline({ loaded, counts, sources, grewAt }: FeedState): number {
  if (loaded || counts.nodes + counts.links + counts.prefixes === 0) return Infinity;
  const whole = sources.filter((source) => source.endOfRib && source.objects > 0);
  if (whole.some((source) => source.kind === "file")) return grewAt;
  return grewAt + (whole.length > 0 ? LOAD_QUIET_MS : LOAD_QUIET_WITHOUT_END_OF_RIB_MS);
}
